"""Households that choose whether to work."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ssjblocks import Block, Chain, Choice, Consumer, heterogeneous, interpolate
from ssjblocks.blocks.households.envelope import upper_envelope
from ssjblocks.blocks.households.savings_steps import CRUMB
from ssjblocks.blocks.households.utility import crra
from ssjblocks.blocks.labels import described

__all__ = ["participation_household"]


def participation_household(chain: Chain | Callable[..., Chain], grid: Any) -> Block:
    """Works for `w * e` or takes a `benefit`, and saves. Gives `A`, `C` and the share `N` at work.

    Work costs `disutility`, and `entry_cost` more after a period without it. The taste shocks have
    the scale `taste_scale`. Its other inputs are `r`, `beta`, `eis` and `borrowing_limit`.
    """
    household = heterogeneous(
        exogenous={"e": chain},
        choices={"n": Choice([0, 1], value="V", scale="taste_scale", cost=_entry)},
        grids={"a": grid},
        backward={"V": _first_value, "Va": _first_slope},
        outputs={"A": "a", "C": "c", "N": "works"},
        positive=["c"],
        limits={"a": "borrowing_limit"},
        consumer=Consumer(windfall="_windfall", utility=_utility),
        name="household",
        role="households",
    )(_saving)
    return described(household, "closed")


def _saving(
    V: Any,
    Va: Any,
    e: Any,
    n: Any,
    a: Any,
    r: float,
    w: float,
    beta: float,
    eis: float,
    benefit: float,
    disutility: float,
    borrowing_limit: float,
    _windfall: float,
) -> dict[str, Any]:
    """Chooses whether to work, and how much to save."""
    earnings = np.where(n > 0, w * e, benefit)
    cash = (1 + r) * a + earnings + _windfall
    # Those who are too far below the limit to reach it, or have nothing, get a crumb.
    least = borrowing_limit + CRUMB * (a[-1] - a[0])
    enough = np.where(
        (a < borrowing_limit) | (cash >= borrowing_limit), np.maximum(cash, least), cash
    )
    saved = upper_envelope(enough, a, beta * Va, eis, borrowing_limit)
    c = enough - saved
    return {
        "V": _utility(c, n, eis, disutility) + beta * interpolate(saved, a, V),
        "Va": (1 + r) * c ** (-1 / eis),
        "a": saved - (enough - cash) * (a < borrowing_limit),
        "c": c,
        "works": n + np.zeros(c.shape),
        "earnings": earnings + np.zeros(c.shape),
    }


def _entry(entry_cost: float = 0.0) -> Any:
    return [[0.0, entry_cost], [0.0, 0.0]]


def _utility(c: Any, n: Any, eis: float, disutility: float) -> Any:
    return crra(c, eis) - disutility * n


def _first_value(a: Any, e: Any, w: float, eis: float) -> Any:
    return crra(0.5 * w * e + 0.05 * (a - a[0]), eis) / 0.05


def _first_slope(a: Any, e: Any, w: float, eis: float) -> Any:
    return (0.5 * w * e + 0.05 * (a - a[0])) ** (-1 / eis)
