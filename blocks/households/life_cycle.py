"""Households that age, retire and die. Each function makes a block named "household"."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ssjblocks import Ages, Block, Chain, Consumer, ModelError, heterogeneous
from ssjblocks.blocks.households import savings_steps
from ssjblocks.blocks.households.utility import crra, with_hours
from ssjblocks.blocks.labels import described

__all__ = ["life_cycle_household", "life_cycle_workers"]


def life_cycle_household(
    chain: Chain | Callable[..., Chain],
    grid: Any,
    profile: Any,
    survival: Any,
    pension: Any = None,
    *,
    births: str | float | None = None,
) -> Block:
    """Earns `w * profile[age] * e + pension[age]`. Gives `A`, `C` and `bequests`.

    Its other inputs are `r`, `beta`, `eis` and `borrowing_limit`. Those who die value what they
    leave by `beta * bequest_weight * u(a_next + bequest_shift)`. `A` includes those `bequests`.

    Args:
        survival, births: as for `ssj.Ages`.
    """
    wages = _by_age(profile, "profile", survival)
    pensions = _by_age(np.zeros(len(wages)) if pension is None else pension, "pension", wages)

    def step(
        Va: Any,
        age: Any,
        survival: Any,
        e: Any,
        a: Any,
        r: float,
        w: float,
        beta: float,
        eis: float,
        borrowing_limit: float,
        _windfall: float,
        bequest_weight: float = 0.0,
        bequest_shift: float = 0.0,
    ) -> dict[str, Any]:
        """Saves for old age, against risk and for its heirs."""
        earnings, ahead = w * wages[age] * e + pensions[age], survival * Va
        if bequest_weight:
            ahead += (1 - survival) * bequest_weight * _estate(a, bequest_shift, a) ** (-1 / eis)
        rows = ahead.reshape(-1, len(a))
        limits = _limits(survival, e, borrowing_limit)
        found = savings_steps.one_asset(rows, a, earnings.ravel() + _windfall, limits, r, beta, eis)
        Va, a, c = (each.reshape(ahead.shape) for each in found)
        return {"Va": Va, "a": a, "c": c, "earnings": np.broadcast_to(earnings, c.shape)}

    def utility(
        c: Any,
        a: Any,
        a_next: Any,
        survival: Any,
        beta: float,
        eis: float,
        bequest_weight: float,
        bequest_shift: float,
    ) -> Any:
        left = crra(_estate(a_next, bequest_shift, a), eis)
        return crra(c, eis) + beta * (1 - survival) * bequest_weight * left

    outputs = {"A": "a", "C": "c", "bequests": "a_left"}
    return _household(step, chain, grid, Ages(survival, births), outputs, utility)


def life_cycle_workers(
    chain: Chain | Callable[..., Chain],
    grid: Any,
    profile: Any,
    survival: Any,
    *,
    births: str | float | None = None,
) -> Block:
    """Chooses hours at the wage `w * profile[age] * e`, and is retired where that is 0.

    All get a `lump_sum`, and the retired a `pension`. It has no wish to leave `bequests`, and also
    gives effective hours `L` and the masses `living` and `retired`.
    """
    skills = _by_age(profile, "profile", survival)

    def step(
        Va: Any,
        age: Any,
        survival: Any,
        e: Any,
        a: Any,
        r: float,
        w: float,
        pension: float,
        beta: float,
        eis: float,
        frisch: float,
        labour_weight: float,
        borrowing_limit: float,
        _windfall: float,
        lump_sum: float = 0.0,
    ) -> dict[str, Any]:
        """Works, saves for old age and against risk, and retires."""
        skill, retired = skills[age] * e, 1.0 * (skills[age] * np.ones(e.shape) == 0)
        income, rows = pension * retired + lump_sum + _windfall, (survival * Va).reshape(-1, len(a))
        limits, tastes = _limits(survival, e, borrowing_limit), (beta, eis, frisch, labour_weight)
        found = savings_steps.with_labour(
            rows, a, w * skill.ravel(), income.ravel(), limits, r, *tastes
        )
        Va, a, c, n = (each.reshape(Va.shape) for each in found)
        counts = {
            "alive": np.broadcast_to(1.0, c.shape),
            "retired": np.broadcast_to(retired, c.shape),
        }
        return {
            "Va": Va,
            "a": a,
            "c": c,
            "n": n,
            "effective": skill * n,
            "earnings": w * skill * n + pension * retired,
        } | counts

    outputs = {"A": "a", "C": "c", "L": "effective", "bequests": "a_left"}
    outputs |= {"living": "alive", "retired": "retired"}
    return _household(step, chain, grid, Ages(survival, births), outputs, with_hours)


def _household(
    step: Callable[..., Any],
    chain: Any,
    grid: Any,
    ages: Ages,
    outputs: dict[str, str],
    utility: Any,
) -> Block:
    household = heterogeneous(
        exogenous={"e": chain},
        grids={"a": grid},
        ages=ages,
        backward=["Va"],
        outputs=outputs,
        positive=["c"],
        limits={"a": "borrowing_limit"},
        consumer=Consumer(windfall="_windfall", utility=utility),
        name="household",
        role="households",
    )(step)
    return described(household, "closed")


def _limits(survival: Any, e: Any, limit: float) -> Any:
    """Nobody lends to those who are sure to die."""
    return np.where(survival.ravel() > 0, limit, max(limit, 0.0)).repeat(e.size)


def _estate(left: Any, shift: float, grid: Any) -> Any:
    return np.maximum(left + shift, savings_steps.CRUMB * (grid[-1] - grid[0]))


def _by_age(values: Any, name: str, like: Any) -> Any:
    numbers = np.array(values, float)
    if numbers.ndim != 1 or not np.isfinite(numbers).all():
        raise ModelError(f"in block 'household': {name} needs one number for each age.")
    if not callable(like) and np.ndim(like) == 1 and len(numbers) != len(like):
        raise ModelError(
            f"in block 'household': {name} has {len(numbers)} numbers, for {len(like)} ages."
        )
    return numbers
