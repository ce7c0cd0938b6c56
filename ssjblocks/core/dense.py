"""Blocks whose outputs depend on their inputs at every date."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ssjblocks.core.arrays import Floats
from ssjblocks.core.block import Block
from ssjblocks.core.symbols import symbol
from ssjblocks.core.var import Var
from ssjblocks.errors import ModelError


@dataclass(frozen=True)
class Rest:
    """A dense block in a steady state. Inputs and outputs are in the order it was written with."""

    inputs: Floats
    outputs: Floats
    inside: Any = None


class DenseBlock(Block):
    """In the model's graph, each output is an unknown that must equal what the block computes."""

    @abstractmethod
    def rest(self, inputs: Floats, near: Rest | None, tol: float) -> Rest:
        """The steady state at these inputs, found from one `near` it."""

    @abstractmethod
    def jacobians(self, rest: Rest, inputs: Sequence[int], periods: int) -> Floats:
        """Derivatives as (input, output, t, s)."""

    @abstractmethod
    def path(
        self, start: Any, end: Rest, inputs: Floats, keep: int = 0
    ) -> tuple[Floats, list[Any]]:
        """Outputs over time, from the state `start`, and what is inside in the first periods."""

    def start_of(self, inside: Any) -> Any:
        """What a steady state or a period hands on to the next period."""
        return None

    def require_sound(self, rest: Rest) -> None:
        """Refuse a steady state that solves the equations but should not be trusted."""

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
                    f"input '{name}' has a dimension. Use a renamed copy for each type."
                )
        recorder = next(iter(inputs.values())).recorder
        outputs, computed = (
            [Var(recorder, recorder.leaves(())) for _ in self._outputs] for _ in "ab"
        )
        # The zero makes the checks of structure see that the outputs read the inputs.
        link = 0 * sum(inputs.values())
        residuals = [output - value + link for output, value in zip(outputs, computed, strict=True)]
        parts = (inputs.values(), outputs, computed, residuals)
        recorder.dense.append((self, *(np.array([x.nodes for x in part]) for part in parts)))
        return dict(zip(self._outputs, outputs, strict=True))


def summed_along_diagonals(news: Floats) -> Floats:
    """Turn fake-news matrices into Jacobians, in place."""
    for t in range(1, news.shape[-2]):
        news[..., t, 1:] += news[..., t - 1, :-1]
    return news


def news_of(jacobians: Floats) -> Floats:
    news = jacobians.copy()
    news[..., 1:, 1:] -= jacobians[..., :-1, :-1]
    return news
