"""Blocks whose outputs depend on their inputs at every date."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from ssjblocks.core.arrays import Floats
from ssjblocks.core.block import Block
from ssjblocks.core.expressions.var import Var
from ssjblocks.core.showing.symbols import symbol
from ssjblocks.errors import ModelError

#: Arrays with their dimensions, by name. One that is named like its last dimension labels it.
Table = dict[str, tuple[tuple[str, ...], Any]]


@dataclass(frozen=True)
class Rest:
    """A dense block in a steady state. Inputs and outputs are in the order it was written with."""

    inputs: Floats
    outputs: Floats
    inside: Any = None
    #: The tolerance that it was iterated to, if it was.
    tol: float = 0.0
    #: Why it should not be trusted, once `require_sound` has refused it.
    fault: str | None = None
    #: The inputs in which its Jacobians have turned out to differ by side or by size.
    kinks: set[int] = field(default_factory=set)


class DenseBlock(Block):
    """In the model's graph, each output is an unknown that must equal what the block computes."""

    has_distribution = False

    @abstractmethod
    def rest(self, inputs: Floats, near: Rest | None, tol: float) -> Rest:
        """The steady state at these inputs, found from one `near` it."""

    @abstractmethod
    def jacobians(self, rest: Rest, inputs: Sequence[int], periods: int) -> Floats:
        """Derivatives as (input, output, t, s)."""

    @abstractmethod
    def path(
        self, start: Floats, end: Rest, inputs: Floats, keep: int, room: dict[Any, Floats]
    ) -> tuple[Floats, list[Any]]:
        """Outputs over time, from the state `start`, and what is inside in the first periods.

        `room` is the block's to keep arrays in between calls, as fresh memory is slow to come by.
        """

    @abstractmethod
    def start_of(self, inside: Any) -> Floats:
        """What a steady state or a period hands on to the next period."""

    def gross(self, rest: Rest) -> Floats:
        """The size of the terms that each output adds up, as where debts offset savings."""
        return np.abs(rest.outputs)

    def require_sound(self, rest: Rest) -> None:
        """Refuse a steady state that solves the equations but should not be trusted."""

    def require_unique(self, rest: Rest) -> None:
        """Refuse one of many steady states at these inputs. It is asked once, as it may be slow."""

    def units(self, rest: Rest) -> Floats:
        """For each input, a change that is large to the block."""
        return np.ones(len(rest.inputs))

    @property
    def stocks(self) -> dict[str, str | None]:
        """The outputs that its agents carry on, each with any output for what they lose of it."""
        return {}

    # A block that has a distribution defines the next five.

    def start_from(self, mass: xr.DataArray, rest: Rest) -> Floats:
        """The start at which t = 0 has this mass."""
        raise NotImplementedError

    def holdings(self, start: Floats, rest: Rest) -> Floats:
        """For each output among the `stocks`, what the agents of t = 0 bring in."""
        raise NotImplementedError

    def drift(self, start: Floats, rest: Rest, periods: int) -> Floats:
        """The outputs' deviations from a start, at the inputs of the steady state."""
        raise NotImplementedError

    def table(self, rest: Rest) -> Table:
        raise NotImplementedError

    def tables(
        self, start: Floats, ends: tuple[Rest, Rest], inputs: Floats, keep: int
    ) -> list[Table]:
        """The first periods of a path from one steady state to another."""
        raise NotImplementedError

    def _equations(self) -> list[str]:
        paths = ", ".join(f"{symbol(name)}_{{s}}" for name in self.inputs)
        return [
            rf"{symbol(name)}_t &= \mathcal{{F}}^{{{symbol(name)}}}_t(\{{{paths}\}}_{{s \ge 0}})"
            for name in self.outputs
        ]

    def _trace(self, inputs: dict[str, Var]) -> Mapping[str, Any]:
        for name, value in inputs.items():
            if value.dims:
                raise ModelError(
                    f"input '{name}' has a dimension. If it runs over types of agent, give their "
                    "shares with ssj.permanent_types."
                )
        outputs = self._recorded([*inputs.values()], len(self._outputs))
        return dict(zip(self._outputs, outputs, strict=True))

    def _recorded(self, inputs: list[Var], count: int) -> list[Var]:
        """Put the block into the graph, with single numbers as its inputs and outputs."""
        recorder = inputs[0].recorder
        outputs = [Var(recorder, recorder.leaves(())) for _ in range(count)]
        computed = [Var(recorder, recorder.leaves(())) for _ in range(count)]
        # The zero makes the checks of structure see that the outputs read the inputs.
        link = 0 * sum(inputs)
        residuals = [output - value + link for output, value in zip(outputs, computed, strict=True)]
        parts = (inputs, outputs, computed, residuals)
        recorder.dense.append((self, *(np.array([x.nodes for x in part]) for part in parts)))
        return outputs


def stacked_tables(tables: Sequence[Table], dim: str, labels: Sequence[Any]) -> Table:
    found: Table = {dim: ((dim,), np.array(labels))}
    for name, (dims, _) in tables[0].items():
        if all(name in table for table in tables):
            found[name] = (dim, *dims), np.array([table[name][1] for table in tables])
    return found


def summed_along_diagonals(news: Floats) -> Floats:
    """Turn fake-news matrices into Jacobians, in place."""
    rows = np.moveaxis(news, -2, 0)
    for earlier, later in zip(rows[:-1, ..., :-1], rows[1:, ..., 1:], strict=True):
        np.add(later, earlier, out=later)
    return news


def news_of(jacobians: Floats) -> Floats:
    news = jacobians.copy()
    news[..., 1:, 1:] -= jacobians[..., :-1, :-1]
    return news
