"""Blocks known only by their Jacobians: given ones, and those of agents who foresee less."""

import copy
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from ssjblocks.core.arrays import Floats, as_value
from ssjblocks.core.block import Block
from ssjblocks.core.dense import DenseBlock, Rest, Table, news_of, summed_along_diagonals
from ssjblocks.dense.types import Types
from ssjblocks.errors import ModelError, listing
from ssjblocks.memory import require_memory

__all__ = ["cognitive_discounting", "jacobian_block", "sticky_expectations"]


def jacobian_block(
    name: str, jacobians: Mapping[str, Mapping[str, Any]], around: Mapping[str, Any]
) -> Block:
    """A linear block from square matrices `jacobians[output][input]`, with rows t and columns s.

    Beyond their size, each diagonal keeps its last value.

    Args:
        around: the steady state at which they were taken, for each input and output.
    """
    return _Linear(name, jacobians, around)


def sticky_expectations(block: Block, stickiness: float) -> Block:
    """Each period, this share of agents does not update its view of the future. All see today."""
    return _inattentive(block, stickiness, sticky=True)


def cognitive_discounting(block: Block, attention: float) -> Block:
    """Agents take a deviation k periods ahead to be `attention ** k` of its true size."""
    return _inattentive(block, attention, sticky=False)


def _inattentive(block: Block, share: float, sticky: bool) -> Block:
    if not isinstance(block, Types):
        return _Inattentive(block, share, sticky)
    changed = copy.copy(block)
    changed.one = _Inattentive(block.one, share, sticky)
    return changed


class _Linear(DenseBlock):
    def __init__(
        self, name: str, jacobians: Mapping[str, Mapping[str, Any]], around: Mapping[str, Any]
    ) -> None:
        super().__init__(name, [key for row in jacobians.values() for key in row], jacobians)
        matrices = {
            (i, o): np.array(m, float) for o, row in jacobians.items() for i, m in row.items()
        }
        size = len(np.atleast_1d(next(iter(matrices.values()), [])))
        if not size or any(
            m.shape != (size, size) or not np.isfinite(m).all() for m in matrices.values()
        ):
            raise ModelError(
                f"in block '{name}': the Jacobians must be finite, square and of one size."
            )
        if lacking := [key for key in (*self.inputs, *self.outputs) if key not in around]:
            raise ModelError(
                f"in block '{name}': around needs the steady state of {listing(lacking)}."
            )
        zero = np.zeros((size, size))
        self._news = news_of(
            np.array([[matrices.get((i, o), zero) for o in self.outputs] for i in self.inputs])
        )
        self._around = [
            np.array([as_value(around[k], k) for k in keys]) for keys in (self.inputs, self.outputs)
        ]

    def rest(self, inputs: Floats, near: Rest | None, tol: float) -> Rest:
        return Rest(
            inputs,
            self._around[1] + (inputs - self._around[0]) @ self._news.sum(axis=(2, 3)),
            np.append(inputs, np.zeros(self._news.shape[1:3])),
        )

    def jacobians(self, rest: Rest, inputs: Sequence[int], periods: int) -> Floats:
        needed = 8 * len(inputs) * len(self.outputs) * periods**2
        require_memory(needed, f"Jacobians over {periods:,} periods", "Lower T.")
        news = self._news[list(inputs), :, :periods, :periods]
        return summed_along_diagonals(
            np.pad(news, [(0, 0)] * 2 + [(0, periods - news.shape[-1])] * 2)
        )

    def path(
        self, start: Floats, end: Rest, inputs: Floats, keep: int, room: dict[Any, Floats]
    ) -> tuple[Floats, list[Any]]:
        """The state is the inputs of the steady state left, and the effects still to come."""
        before, pending = start[: len(inputs)], start[len(inputs) :].reshape(len(end.outputs), -1)
        size, periods = self._news.shape[-1], inputs.shape[1]
        changes = (
            np.hstack([inputs, np.repeat(end.inputs[:, None], size, axis=1)]) - before[:, None]
        )
        windows = np.lib.stride_tricks.sliding_window_view(changes, size, axis=1)[:, :periods]
        effects = np.einsum("iots,ius->uot", self._news, windows, optimize=True)
        outputs, kept = np.empty((len(end.outputs), periods)), []
        for t in range(periods):
            pending = pending + effects[t]
            outputs[:, t] = pending[:, 0]
            pending = np.pad(pending[:, 1:], ((0, 0), (0, 1)))
            kept.append(np.append(before, pending))
        return outputs + self.rest(before, None, 0.0).outputs[:, None], kept[:keep]

    def start_of(self, inside: Any) -> Floats:
        return inside


class _Inattentive(DenseBlock):
    def __init__(self, block: Block, share: float, sticky: bool) -> None:
        if not isinstance(block, DenseBlock):
            raise ModelError(
                "only a heterogeneous or Jacobian block can be transformed. Make one of an "
                "equation block with ssj.jacobian_block."
            )
        if not 0 <= share <= 1:
            raise ModelError(
                f"in block '{block.name}': the share must lie between 0 and 1, not {share!r}."
            )
        self.__dict__.update(block.__dict__, _attentive=block, _same_as=None)
        self._attentive: DenseBlock
        self._share, self._sticky = share, sticky

    def rest(self, inputs: Floats, near: Rest | None, tol: float) -> Rest:
        return self._attentive.rest(inputs, near, tol)

    def gross(self, rest: Rest) -> Floats:
        return self._attentive.gross(rest)

    def require_sound(self, rest: Rest) -> None:
        self._attentive.require_sound(rest)

    def require_unique(self, rest: Rest) -> None:
        self._attentive.require_unique(rest)

    def units(self, rest: Rest) -> Floats:
        return self._attentive.units(rest)

    def start_of(self, inside: Any) -> Floats:
        return self._attentive.start_of(inside)

    @property
    def has_distribution(self) -> bool:  # type: ignore[override]
        return self._attentive.has_distribution

    @property
    def stocks(self) -> dict[str, str | None]:
        now = dict(zip(self._attentive.outputs, self.outputs, strict=True))
        return {now[held]: left and now[left] for held, left in self._attentive.stocks.items()}

    def start_from(self, mass: xr.DataArray, rest: Rest) -> Floats:
        return self._attentive.start_from(mass, rest)

    def holdings(self, start: Floats, rest: Rest) -> Floats:
        return self._attentive.holdings(start, rest)

    def drift(self, start: Floats, rest: Rest, periods: int) -> Floats:
        return self._attentive.drift(start, rest, periods)

    def table(self, rest: Rest) -> Table:
        return self._attentive.table(rest)

    def jacobians(self, rest: Rest, inputs: Sequence[int], periods: int) -> Floats:
        full, share = self._attentive.jacobians(rest, inputs, periods), self._share
        if not self._sticky:
            return summed_along_diagonals(news_of(full) * share ** np.arange(periods))
        full[..., 1:] *= 1 - share
        for t in range(1, periods):
            full[..., t, 1:] += share * full[..., t - 1, :-1]
        return full

    def path(
        self, start: Floats, end: Rest, inputs: Floats, keep: int, room: dict[Any, Floats]
    ) -> tuple[Floats, list[Any]]:
        raise ModelError(
            f"block '{self.name}' has transformed Jacobians, which say nothing of nonlinear paths. "
            "Use linear_response."
        )
