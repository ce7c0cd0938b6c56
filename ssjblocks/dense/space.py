"""An agent's states, checked once, and the setting that each period's inputs give them."""

from collections.abc import Mapping
from dataclasses import replace
from functools import reduce
from math import prod
from typing import Any

import numpy as np

from ssjblocks.core.arrays import Floats
from ssjblocks.core.declarations import require_among
from ssjblocks.dense.called import Called, names_read, value_of
from ssjblocks.dense.lottery import shares_at
from ssjblocks.dense.period import Setting
from ssjblocks.dense.states import (
    SUM_TOLERANCE,
    Ages,
    Chain,
    Choice,
    checked_grid,
    checked_survival,
    stationary,
)
from ssjblocks.errors import ModelError, listing
from ssjblocks.memory import require_memory

# The fewest arrays over all states that finding a steady state holds at once.
_WORKING_ARRAYS = 20
SMALLER = "Use smaller grids, or fewer periods."


class Space:
    def __init__(
        self,
        exogenous: Mapping[str, Any],
        grids: Mapping[str, Any],
        choices: Mapping[str, Choice],
        ages: Ages | None,
    ) -> None:
        self.grids = {key: checked_grid(grid, key) for key, grid in grids.items()}
        self.chains = {key: _checked_chain(chain, key) for key, chain in exogenous.items()}
        self.choices = {key: _checked_choice(choice, key) for key, choice in choices.items()}
        if len(choices) > 1:
            raise ModelError("it takes one discrete choice. List the combinations as its options.")
        self.ages = None if ages is None else _checked_ages(ages)
        #: The axes of its arrays, in order.
        self.dims = [*exogenous, *choices, *grids]
        if ages is not None:
            self.dims.insert(0, "age")
        if len(set(self.dims)) < len(self.dims):
            raise ModelError(f"its states {listing(self.dims)} need distinct names.")
        parts: list[Any] = list(self.chains.values())
        parts += [part for each in self.choices.values() for part in (each.scale, each.cost)]
        if self.ages:
            parts += [self.ages.survival, self.ages.births]
            require_among(self.ages.newborns, self.dims[1:], "state of newborns", "states")
            for key, choice in self.choices.items():
                if choice.cost is not None and key not in self.ages.newborns:
                    raise ModelError(
                        f"switching '{key}' has a cost, so say which option newborns come from, as "
                        f'in ssj.Ages(survival, newborns={{"{key}": [1, 0]}}).'
                    )
        self.functions = [part for part in parts if isinstance(part, Called)]
        #: The inputs that move the states or the chances of reaching them.
        self.inputs = [name for part in parts for name in names_read(part)]

    @property
    def names(self) -> list[str]:
        """What a step may ask for."""
        return [*self.dims] if self.ages is None else [*self.dims, "survival"]

    def name_of_result(self, key: str) -> str:
        """What users call a step's result. The choice of a state `a` is `a_next`."""
        return f"{key}_next" if key in self.dims else key

    def setting(self, inputs: dict[str, Any], other: Setting | None = None) -> Setting:
        """`other` lends what the inputs leave as it was."""
        if other is not None and all(inputs[key] == other.known[key] for key in self.inputs):
            parts = other.shape, other.transition, other.row_size, other.scale, other.cost
            return Setting(other.known | inputs, *parts, other.newborn)
        chains = {key: _chain_at(chain, key, inputs) for key, chain in self.chains.items()}
        axes = {key: chain.values for key, chain in chains.items()}
        axes |= {key: choice.options for key, choice in self.choices.items()} | self.grids
        if self.ages:
            survival = checked_survival(value_of(self.ages.survival, inputs))
            axes = {"age": np.arange(len(survival))} | axes
        shape = tuple(map(len, axes.values()))
        draws = prod(len(axes[key]) for key in chains)
        if other is not None and shape != other.shape:
            raise ModelError("the number of its states must not change with its inputs.")
        numbers = draws**2 + _WORKING_ARRAYS * prod(shape)
        require_memory(8 * numbers, f"{prod(shape):,} states", SMALLER)
        known = inputs | {
            key: x.reshape(-1, *[1] * (len(axes) - 1 - at))
            for at, (key, x) in enumerate(axes.items())
        }
        transition = reduce(np.kron, (chain.transition for chain in chains.values()))
        row_size = prod(len(axes[key]) for key in (*self.choices, *self.grids))
        setting = Setting(known, shape, transition, row_size)
        for key, choice in self.choices.items():
            setting.scale, setting.cost = _tastes_at(choice, key, inputs)
        if self.ages:
            known["survival"] = survival.reshape(known["age"].shape)
            setting.newborn = self._newborn(self.ages, chains, inputs)
        return setting

    def _newborn(self, ages: Ages, chains: Mapping[str, Chain], inputs: dict[str, Any]) -> Floats:
        given, births = ages.newborns, value_of(ages.births, inputs)
        if not births > 0:
            raise ModelError(f"births must be positive, not {births!r}.")
        shares = [
            _shares(given[key], chain.values, key)
            if key in given
            else stationary(chain.transition, f"'{key}'")
            for key, chain in chains.items()
        ]
        for key, choice in self.choices.items():
            first = np.arange(len(choice.options)) == 0
            shares.append(_shares(given.get(key, first), choice.options, key))
        for key, grid in self.grids.items():
            if not grid[0] <= (level := given.get(key, 0.0)) <= grid[-1]:
                raise ModelError(
                    f"newborns start with {key} = {level:g}, which is off its grid. Extend that, "
                    "or give newborns= another level."
                )
            shares.append(shares_at(grid, level))
        return births * reduce(np.multiply.outer, shares).ravel()


def _held(part: Any) -> Any:
    return Called(part) if callable(part) and not isinstance(part, Called) else part


def _checked_chain(chain: Any, name: str) -> Chain | Called:
    if isinstance(chain, Chain):
        return chain.checked(name)
    return chain if isinstance(chain, Called) else Called(chain)


def _chain_at(chain: Chain | Called, name: str, inputs: Mapping[str, Any]) -> Chain:
    if isinstance(chain, Chain):
        return chain
    if not isinstance(found := chain(inputs), Chain):
        raise ModelError(f"the function for '{name}' must return an ssj.Chain.")
    return found.checked(name)


def _checked_choice(choice: Choice, name: str) -> Choice:
    if not isinstance(choice, Choice):
        raise ModelError(f"'{name}' must be an ssj.Choice, not {type(choice).__name__}.")
    options = np.array(choice.options, float)
    if options.ndim != 1 or len(options) < 2 or len(set(options)) < len(options):
        raise ModelError(f"the options of '{name}' must be two or more different numbers.")
    cost = choice.cost
    cost = _held(cost) if cost is None or callable(cost) else np.array(cost, float)
    return replace(choice, options=options, cost=cost)


def _tastes_at(choice: Choice, name: str, inputs: Mapping[str, Any]) -> tuple[float, Floats]:
    scale, count = value_of(choice.scale, inputs), len(choice.options)
    if not scale > 0:
        raise ModelError(f"the taste shocks of '{name}' need a positive scale, not {scale!r}.")
    given = value_of(choice.cost, inputs)
    cost = np.zeros((count, count)) if given is None else np.array(given, float)
    if cost.shape != (count, count) or not np.isfinite(cost.min(axis=1)).all():
        raise ModelError(
            f"the cost of '{name}' must be a {count} by {count} matrix that leaves an option open "
            "in each row."
        )
    return scale, cost


def _checked_ages(ages: Ages) -> Ages:
    if not isinstance(ages, Ages):
        raise ModelError(f"ages must be an ssj.Ages, not {type(ages).__name__}.")
    survival = _held(ages.survival) if callable(ages.survival) else checked_survival(ages.survival)
    births = ages.births
    if births is None:
        defaults = survival.arguments if isinstance(survival, Called) else {}
        if lacking := [name for name, value in defaults.items() if value is None]:
            raise ModelError(
                f"nothing says how many are born. Give births=, or give {listing(lacking)} a "
                "default in the survival function, at which the living then have mass 1."
            )
        births = 1 / (1 + np.cumprod(checked_survival(value_of(survival, defaults))).sum())
    return Ages(survival, births, dict(ages.newborns))


def _shares(given: Any, values: Floats, name: str) -> Floats:
    shares = np.array(given, float)
    if (
        shares.shape != values.shape
        or shares.min() < 0
        or not abs(shares.sum() - 1) < SUM_TOLERANCE
    ):
        raise ModelError(f"newborns need {len(values)} shares for '{name}', which sum to 1.")
    return shares
