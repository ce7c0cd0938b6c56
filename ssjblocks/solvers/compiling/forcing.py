"""Shocks laid out on a program's leaves, over the infinite horizon."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.core.calendar import Calendar
from ssjblocks.core.shocks import laid_out
from ssjblocks.errors import ModelError
from ssjblocks.solvers.compiling.program import Program, joined

_CANCELLED = 1e-15  # of the lasting shocks that add up to it
_FADED = 1e-250  # smaller numbers soon become subnormal, and so slow


@dataclass(frozen=True, eq=False)
class Piece:
    """`size` (node, period) from `start` on; with `rho`, its one column decays geometrically."""

    nodes: Ints
    size: Floats
    rho: float | None = None
    start: int = 0


@dataclass(frozen=True, eq=False)
class Forcing:
    """The deviations of the leaves that move, as a sum of pieces."""

    pieces: tuple[Piece, ...] = ()

    @classmethod
    def of(
        cls, program: Program, shocks: Mapping[str, Any] | None, calendar: Calendar = None
    ) -> "Forcing":
        if shocks is not None and not hasattr(shocks, "items"):
            raise ModelError('shocks go by name, as in {"Z": ssj.ar1(0.01, 0.9)}.')
        pieces = []
        for name, shock in ({} if shocks is None else shocks).items():
            advice = " Shock an input that it depends on, or hold it on a path with ssj.Condition."
            program.wiring.require_input(name, "cannot shock", advice)
            for term in laid_out(shock, program.axes[name], f"the shock to '{name}'", calendar):
                hit = term.size.any(axis=1)
                pieces.append(Piece(program.nodes[name][hit], term.size[hit], term.rho, term.start))
        return cls(tuple(pieces))

    @cached_property
    def moving(self) -> Ints:
        """The leaves that move, sorted."""
        return np.unique(joined(piece.nodes for piece in self.pieces))

    @cached_property
    def settled(self) -> int:
        """The period from which every piece is geometric or over."""
        ends = (p.start + (p.size.shape[1] if p.rho is None else 0) for p in self.pieces)
        return max(ends, default=0)

    @cached_property
    def final(self) -> Floats:
        """The deviations that last for ever."""
        final, gross = np.zeros((2, len(self.moving)))
        for piece in self.pieces:
            if piece.rho == 1:
                final[self.rows(piece.nodes)] += piece.size[:, 0]
                gross[self.rows(piece.nodes)] += np.abs(piece.size[:, 0])
        return np.where(np.abs(final) > _CANCELLED * gross, final, 0.0)

    @property
    def persistence(self) -> float:
        """The slowest decay among the pieces that die out."""
        return max((abs(p.rho) for p in self.pieces if p.rho and p.rho != 1), default=0.0)

    def rows(self, nodes: Ints) -> Ints:
        return np.searchsorted(self.moving, nodes)

    def path(self, periods: int) -> Floats:
        """The deviations as (leaf, period)."""
        path = np.zeros((len(self.moving), periods))
        for piece in self.pieces:
            left = max(periods - piece.start, 0)
            if piece.rho is None:
                values = piece.size[:, :left]
            else:
                decay = piece.rho ** np.arange(left)
                values = piece.size * np.where(np.abs(decay) > _FADED, decay, 0.0)
            path[self.rows(piece.nodes), piece.start : piece.start + values.shape[1]] += values
        return path

    def tails(self, period: int) -> dict[float, Floats]:
        """The deviations at a period from `settled` on, split by their rate of decay."""
        tails: dict[float, Floats] = {}
        for piece in self.pieces:
            if piece.rho is not None and piece.size.any():
                tail = tails.setdefault(piece.rho, np.zeros(len(self.moving)))
                decay = piece.rho ** (period - piece.start)
                tail[self.rows(piece.nodes)] += piece.size[:, 0] * decay
        return tails

    def passing(self) -> "Forcing":
        """What is left of the shocks once the lasting part is taken as the new steady state."""
        if not self.final.any():
            return self
        return self + Forcing((Piece(self.moving, -self.final[:, None], 1.0),))

    def scaled(self, share: float) -> "Forcing":
        return Forcing(tuple(replace(piece, size=share * piece.size) for piece in self.pieces))

    def __add__(self, other: "Forcing") -> "Forcing":
        return Forcing(self.pieces + other.pieces) if other.pieces else self

    def advanced(self, periods: int) -> "Forcing":
        """The same shocks, with time counted from `periods` later."""
        # Pieces of one form are merged, so that many surprises do not pile up.
        merged: dict[tuple[Any, ...], Piece] = {}
        for piece in self.pieces:
            gone, start = max(periods - piece.start, 0), max(piece.start - periods, 0)
            size = piece.size[:, gone:] if piece.rho is None else piece.size * piece.rho**gone
            form = (piece.nodes.tobytes(), piece.rho, start, size.shape)
            size = size + merged[form].size if form in merged else size
            merged[form] = Piece(piece.nodes, size, piece.rho, start)
        return Forcing(tuple(merged.values()))
