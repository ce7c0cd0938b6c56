"""`welfare_gain`: one model against another, in units of consumption."""

import math
from typing import Any

import numpy as np
from scipy.optimize import brentq

from ssjblocks.core.block import EquationBlock
from ssjblocks.core.model import Model, specification_of, with_guess, with_more
from ssjblocks.core.objectives import Objective, discount_value, with_objective
from ssjblocks.errors import ModelError, SolveError, listing, warn
from ssjblocks.risk.solution import second_order
from ssjblocks.solvers.steady.steady_state import SteadyState, steady_state
from ssjblocks.statistics.state_space import Correlation, ShockSizes

__all__ = ["welfare_gain"]

_SUFFIX = " compared"
_SHARE, _SCALED, _UTILITY, _WELFARE = (
    name + _SUFFIX for name in ("share", "consumption", "utility", "welfare")
)
_TRIAL, _NEGLIGIBLE, _FARTHEST = 0.01, 1e-10, 8.0  # logarithms of a factor on consumption
_ROUNDING, _LEAST_ACCURACY = 1e-15, 1e-4


def welfare_gain(
    old: Model | SteadyState,
    new: Model | SteadyState,
    shock_sd: ShockSizes,
    *,
    utility: Objective,
    discount: float | str,
    consumption: str = "C",
    conditional: bool = True,
    correlation: Correlation = None,
) -> float:
    """The share by which consumption under `old` must rise, for ever, to be as good as `new`.

    Args:
        utility: a period's utility: a function of the model's names, a block, or a name whose block
            reads `consumption`.
        discount: a number, or the name of one in the model.
        conditional: whether each economy starts at its own steady state. Otherwise the
            unconditional means of welfare are compared.
    """
    before, after = (_with_welfare(each, utility, discount, consumption) for each in (old, new))

    def welfare(model: Model, share: float) -> float:
        ss = steady_state(model.update({_SHARE: float(share)}))
        found = second_order(ss, shock_sd, correlation, outputs=_WELFARE)
        if conditional:
            return float(ss[_WELFARE] + found.risk_correction[_WELFARE])
        if found.std[_WELFARE] == float("inf"):
            raise ModelError("welfare has a unit root, and so no mean. Use conditional=True.")
        return float(found.mean[_WELFARE])

    factors = [discount_value(steady_state(each), discount) for each in (before, after)]
    if not math.isclose(*factors, rel_tol=1e-9):
        raise ModelError(
            f"the two models discount at {factors[0]:g} and {factors[1]:g}, so their welfare "
            "cannot be compared. Give discount= one number."
        )
    _warn_of_other_tastes(before, after)
    goal, own = welfare(after, 0.0), welfare(before, 0.0)
    slope, rounding = (welfare(before, _TRIAL) - own) / _TRIAL, _ROUNDING * abs(own)
    if slope * _TRIAL < -rounding:
        raise ModelError(f"utility must rise with '{consumption}', and does not.")
    if not rounding < max(_LEAST_ACCURACY * abs(goal - own), _NEGLIGIBLE * slope) or slope <= 0:
        raise ModelError(
            f"utility hardly rises with '{consumption}' beside its own size, so rounding error "
            "would swamp the gain. Drop any constant from it, or choose units in which "
            f"'{consumption}' is near 1."
        )
    if goal == own:
        return 0.0

    def excess(log_factor: float) -> float:
        return welfare(before, math.expm1(log_factor)) - goal

    near, far = 0.0, min(max(1.1 * (goal - own) / slope, -0.1), 0.1)
    while abs(near) < _FARTHEST:
        if excess(far) * (own - goal) <= 0:
            return math.expm1(brentq(excess, near, far, xtol=1e-13))
        near, far = far, 1.5 * far
    raise SolveError("no share of consumption makes up for the difference in welfare.")


def _warn_of_other_tastes(before: Model, after: Model) -> None:
    wiring = specification_of(before).wiring
    old, new = before.values, after.values
    read = [name for name in wiring.by_name[_UTILITY].inputs if name in old and name in new]
    if changed := [name for name in read if not np.array_equal(old[name], new[name])]:
        warn(
            f"the utility reads {listing(changed)}, in which the two models differ. If that is a "
            "matter of taste, the gain compares two different people, and means nothing."
        )


def _with_welfare(
    given: Model | SteadyState, utility: Objective, discount: float | str, consumption: str
) -> Model:
    """The model with a copy of the utility that reads scaled consumption, and its present value."""
    ss = given if isinstance(given, SteadyState) else steady_state(given)
    model, name = with_objective(ss.model, utility)
    wiring = specification_of(model).wiring
    wiring.require_name(consumption, "cannot take as consumption")
    block = wiring.block_for(name)
    if block is None or consumption not in block.inputs:
        raise ModelError(
            f"the utility '{name}' does not come from a block that reads '{consumption}'. Give "
            "utility= a function of the model's names, and consumption= the one to scale."
        )
    beta = discount_value(ss, discount, can_be_one=False)
    copy = block.detached(_SUFFIX).rename(_UTILITY, **{consumption: _SCALED})
    names = {"C": consumption, "share": _SHARE, "scaled": _SCALED}
    scaling = EquationBlock(_scaled).rename(_SCALED, **names)
    names = {"U": name + _SUFFIX, "W": _WELFARE, "gap": "gap" + _SUFFIX, "beta": "beta" + _SUFFIX}
    summing = EquationBlock(_summed, unknowns={"W": 1.0}, targets="gap").rename(_WELFARE, **names)
    if isinstance(discount, str):
        summing, values = summing.rename(**{names["beta"]: discount}), {}
    else:
        values = {names["beta"]: beta}
    guess = {name: ss[name] for name in ss.model.unknowns}
    return with_guess(with_more(model, [scaling, copy, summing], values), guess)


def _scaled(C: Any, share: Any = 0.0) -> Any:
    return {"scaled": (1 + share) * C}


def _summed(U: Any, W: Any, beta: Any) -> Any:
    return {"gap": U + beta * W(+1) - W}
