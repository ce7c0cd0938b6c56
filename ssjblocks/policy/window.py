"""`Window`: a policy problem over so many periods, as matrices."""

from dataclasses import dataclass

import numpy as np

from ssjblocks.core.arrays import Floats
from ssjblocks.errors import ModelError, listing

#: A bound holds if it is missed by less than this share of its variable's size.
SLACK = 1e-9


class TooShort(Exception):
    """A bound binds up to the end of a window, which then says nothing of the path."""


@dataclass(frozen=True)
class Window:
    """Instruments move in `horizon` periods. The loss counts later ones too, to leave no escape.

    A goal is a variable of the loss times the root of its weight. A margin is how far a variable is
    inside its bound. Each has its path with no moves, as (row, t), and its Jacobian in the moves,
    as (row, t, s, instrument).
    """

    discount: float
    goals: Floats
    on_goals: Floats
    margins: Floats
    on_margins: Floats
    labels: list[str]

    @property
    def horizon(self) -> int:
        return self.on_goals.shape[2]

    @property
    def instruments(self) -> int:
        return self.on_goals.shape[3]

    def goals_after(self, moves: Floats) -> Floats:
        return self.goals + np.tensordot(self.on_goals, moves, 2)

    def margins_after(self, moves: Floats) -> Floats:
        """Each in units of its own largest size, so that one tolerance serves all."""
        margins = self.margins + np.tensordot(self.on_margins, moves, 2)
        sizes = np.abs(np.hstack([self.margins, margins])).max(axis=1, keepdims=True)
        return margins / (sizes + 1e-300)

    def conflict(self, rows: np.ndarray, periods: np.ndarray) -> ModelError:
        parts = []
        for row in dict.fromkeys(rows.tolist()):
            dates = listing(np.unique(periods[rows == row]), quote=False, most=4)
            parts.append(f"{self.labels[row]} at t={dates}")
        return ModelError(
            f"the bounds cannot all hold: no moves of the instruments meet {'; '.join(parts)}. "
            "Widen a bound, or add an instrument."
        )
