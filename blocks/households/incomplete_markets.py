"""Households with uninsurable income risk `e`, as in Auclert, Bardóczy, Rognlie and Straub (2021).

Each function makes a block named "household" on the chain and the grids that it is given. Every
kind of income but a `lump_sum` is in proportion to `e`. The input `borrowing_limit` is the least
that may be held, by default the bottom of the grid.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ssjblocks import Block, Chain, Consumer, heterogeneous
from ssjblocks.blocks.households import savings_steps
from ssjblocks.blocks.households.utility import crra, with_hours
from ssjblocks.blocks.labels import described, glossary

__all__ = ["labour_supply_household", "one_asset_household", "two_asset_household"]


def _first_guess(a: Any, e: Any, eis: float) -> Any:
    return (0.3 * e + 0.05 * (a - a.min())) ** (-1 / eis)


def _saving(
    Va: Any,
    e: Any,
    a: Any,
    r: float,
    income: float,
    beta: float,
    eis: float,
    borrowing_limit: float | None = None,
    _windfall: float = 0.0,
) -> dict[str, Any]:
    """Consumes and saves out of `income`. Gives total assets `A` and consumption `C`."""
    earned, limits = income * e.ravel() + _windfall, _limits(e, a, borrowing_limit)
    Va, a, c = savings_steps.one_asset(Va, a, earned, limits, r, beta, eis)
    return {"Va": Va, "a": a, "c": c}


def _working(
    Va: Any,
    e: Any,
    a: Any,
    r: float,
    w: float,
    income: float,
    beta: float,
    eis: float,
    frisch: float,
    labour_weight: float,
    lump_sum: float = 0.0,
    borrowing_limit: float | None = None,
    _windfall: float = 0.0,
) -> dict[str, Any]:
    """Also chooses hours at the wage `w`, with separable utility. `L` is effective hours."""
    skill, limits = e.ravel(), _limits(e, a, borrowing_limit)
    Va, a, c, n = savings_steps.with_labour(
        Va,
        a,
        w * skill,
        income * skill + lump_sum + _windfall,
        limits,
        r,
        beta,
        eis,
        frisch,
        labour_weight,
    )
    return {"Va": Va, "a": a, "c": c, "n": n, "effective": e * n}


def _limits(e: Any, a: Any, limit: float | None) -> Any:
    """Stored blocks may have no such input."""
    return np.array([a[0] if limit is None else limit] * e.size)


def one_asset_household(chain: Chain | Callable[..., Chain], grid: Any) -> Block:
    """Inputs `r`, `income`, `beta` and `eis`; outputs `A` and `C`."""
    return _on_one_grid(_saving, chain, grid, {"A": "a", "C": "c"}, crra)


def labour_supply_household(chain: Chain | Callable[..., Chain], grid: Any) -> Block:
    """Also has the inputs `w`, `frisch`, `labour_weight` and `lump_sum`, and the output `L`."""
    outputs = {"A": "a", "C": "c", "L": "effective"}
    household = _on_one_grid(_working, chain, grid, outputs, with_hours)
    return household.declare(labels={"income": glossary()["income"]})


def _on_one_grid(
    step: Callable[..., Any], chain: Any, grid: Any, outputs: dict[str, str], utility: Any
) -> Block:
    household = heterogeneous(
        exogenous={"e": chain},
        grids={"a": grid},
        backward={"Va": _first_guess},
        outputs=outputs,
        positive=["c"],
        limits={"a": "borrowing_limit"},
        consumer=Consumer(windfall="_windfall", utility=utility),
        name="household",
        role="households",
    )(step)
    return described(household, "closed")


def two_asset_household(
    chain: Chain | Callable[..., Chain], liquid: Any, illiquid: Any, tightness: Any
) -> Block:
    """Holds liquid `B` at `r_b` and illiquid `A` at `r_a`, and pays `adjustment_costs` to move `A`.

    The cost is `chi_1 / chi_2 * |d| ** chi_2 * (held + chi_0) ** (1 - chi_2)`, where `d` is the
    deposit and `held` what is in the account. `tightness` is a grid, from 0, for the multiplier of
    the borrowing limit. `marginal_utility` is the mean of `e` times that of consumption.
    """
    falling = np.sort(np.array(tightness, float))[::-1].copy()

    def step(
        Vb: Any,
        Va: Any,
        e: Any,
        b: Any,
        a: Any,
        r_b: float,
        r_a: float,
        income: float,
        beta: float,
        eis: float,
        chi_0: float,
        chi_1: float,
        chi_2: float,
        borrowing_limit: float,
        _windfall: float,
    ) -> dict[str, Any]:
        chi, earned = np.array([chi_0, chi_1, chi_2]), income * e.ravel() + _windfall
        found = savings_steps.two_assets(
            Vb, Va, b.ravel(), a, falling, earned, r_b, r_a, beta, eis, chi, borrowing_limit
        )
        return dict(
            zip(("Vb", "Va", "b", "a", "c", "cost"), found, strict=True),
            weighted=e / (1 + r_b) * found[0],
        )

    household = heterogeneous(
        exogenous={"e": chain},
        grids={"b": liquid, "a": illiquid},
        backward={
            "Vb": lambda a, b, eis: (0.5 + b - b.min() + 1.15 * a) ** (-1 / eis),
            "Va": lambda a, b, eis: (0.55 + 1.1 * (b - b.min()) + a) ** (-1 / eis),
        },
        outputs={
            "B": "b",
            "A": "a",
            "C": "c",
            "adjustment_costs": "cost",
            "marginal_utility": "weighted",
        },
        positive=["c"],
        limits={"b": "borrowing_limit"},
        consumer=Consumer(windfall="_windfall", utility=crra),
        name="household",
        role="households",
    )(step)
    return described(household, "closed")
