"""One period in the life of many agents: a draw, a discrete choice, and choices on grids.

Arrays run over ages, exogenous states, options and grids, of which a block may lack the first and
the third. Masses are flat. Before the discrete choice, the option is that of the last period.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ssjblocks.core.arrays import Floats
from ssjblocks.dense.stencil import Stencil


@dataclass(slots=True)
class Setting:
    """All that one period's inputs determine."""

    #: The step's arguments, apart from the backward variables.
    known: dict[str, Any]
    shape: tuple[int, ...]
    #: The transition into this period, and the number of states that share each of its rows.
    transition: Floats
    row_size: int
    #: The scale of the taste shocks, and the cost of each switch.
    scale: float = 0.0
    cost: Any = None
    #: The mass that is born, over the states of one age.
    newborn: Any = None

    def expectation(self, values: Floats, out: Floats | None = None) -> Floats:
        """Values as seen before the exogenous states are drawn."""
        out = np.empty(values.shape) if out is None else out
        np.matmul(self.transition, self._by_draw(values), self._by_draw(out))
        return out

    def drawn(self, mass: Floats) -> Floats:
        return (self.transition.T @ self._by_draw(mass)).reshape(mass.shape)

    def by_option(self, values: Floats) -> Floats:
        return values.reshape(-1, len(self.cost), self.row_size // len(self.cost))

    def of_age(self, age: int) -> "Setting":
        own = {key: self.known[key][age : age + 1] for key in ("age", "survival")}
        return replace(self, known=self.known | own, shape=(1, *self.shape[1:]))

    def _by_draw(self, values: Floats) -> Floats:
        return values.reshape(-1, len(self.transition), self.row_size)


@dataclass(slots=True)
class Period:
    """One period's choices, made in view of the backward variables `ahead`."""

    results: dict[str, Floats]
    setting: Setting
    ahead: Any = None
    #: Its own backward variables, as seen before its states are drawn.
    expected: Any = None
    #: The chance of each discrete choice, as (other states, last option, option, grid point).
    odds: Any = None
    #: The mass before and after the discrete choice, and that which is handed on.
    entering: Any = None
    mass: Any = None
    after: Any = None
    #: In a steady state, what has been found of its Jacobians.
    news: Any = None

    def chosen(self, entering: Floats) -> Floats:
        """The mass after the discrete choice."""
        if self.odds is None:
            return entering
        return (self.odds * self.setting.by_option(entering)[:, :, None]).sum(axis=1).ravel()

    def averaged(self, values: Floats) -> Floats:
        """Values as seen before the discrete choice. Leading axes are cases."""
        if self.odds is None:
            return values
        options = values.reshape(-1, len(self.odds), 1, *self.odds.shape[2:])
        return (self.odds * options).sum(axis=3).reshape(values.shape)

    def through_choice(self, stencil: Stencil) -> Stencil:
        """The map followed by `averaged`."""
        return stencil if self.odds is None else self.mixing(self.odds).after(stencil)

    def mixing(self, weights: Floats) -> Stencil:
        """The sum over options, with weights that are shaped like the odds."""
        rows, count, _, points = weights.shape
        states = np.arange(rows * count * points).reshape(rows, 1, count, points)
        index = np.broadcast_to(states, weights.shape)
        entries = (np.moveaxis(each, 2, 0).reshape(count, -1) for each in (index, weights))
        return Stencil.even(*entries)


def logit(values: Floats, setting: Setting) -> tuple[Floats, Floats]:
    """The odds of each option, and the expected value of the best, taste shocks included."""
    odds = setting.by_option(values)[:, None] - setting.cost[:, :, None]
    best = odds.max(axis=2)
    odds -= best[:, :, None]
    odds /= setting.scale
    np.exp(odds, out=odds)
    total = odds.sum(axis=2)
    odds /= total[:, :, None]
    return odds, (best + setting.scale * np.log(total)).reshape(values.shape)
