"""Our heterogeneous-agent models as `sequence-jacobian` solves them, on the same grids.

They are its own examples, with finer grids. Each gives its steady state, then its model with the
unknowns and targets of the dynamics.
"""

from functools import partial

import sequence_jacobian as sj
from sequence_jacobian.examples import hank as one_asset_example
from sequence_jacobian.examples import krusell_smith as real_example
from sequence_jacobian.examples import two_asset as two_asset_example


def krusell_smith_calibration(points=500):
    """A function that calibrates Krusell-Smith, the model and its household."""
    parts = real_example
    household = parts.hh.add_hetinputs([parts.income, parts.make_grids])
    static = sj.create_model([household, parts.firm_ss, parts.mkt_clearing])
    values = {"eis": 1.0, "delta": 0.025, "alpha": 0.11, "rho": 0.966, "sigma": 0.5, "Y": 1.0}
    values |= {"L": 1.0, "nS": 7, "nA": points, "amax": 200, "r": 0.01}

    def calibrate():
        bracket = {"beta": (0.98 / 1.01, 0.999 / 1.01)}
        return static.solve_steady_state(values, bracket, {"asset_mkt": 0.0}, solver="brentq")

    return calibrate, sj.create_model([household, parts.firm, parts.mkt_clearing]), household


def hank(points):
    static, coarse, model, *_ = one_asset_example.dag()
    free, match = {"beta": 0.9822, "vphi": 0.786}, {"asset_mkt": 0.0, "NE": 1.0}
    ss = _on_finer_grids(static, model, coarse, {"nS": 7, "nA": points}, free, match)
    return ss, model, ["w", "Y", "pi"], ["asset_mkt", "labor_mkt", "nkpc_res"]


def two_asset_calibration(liquid, illiquid):
    """A function that calibrates two-asset HANK, and its model with unknowns and targets."""
    static, coarse, model, unknowns, targets, _ = two_asset_example.dag()
    free, match = {"beta": 0.974, "chi1": 6.0}, {"asset_mkt": 0.0, "B": "Bh"}
    grids = {"nB": liquid, "nA": illiquid, "nK": 50}
    return (
        partial(_on_finer_grids, static, model, coarse, grids, free, match),
        model,
        unknowns,
        targets,
    )


def two_asset_hank(liquid, illiquid):
    calibrate, *dynamics = two_asset_calibration(liquid, illiquid)
    return calibrate(), *dynamics


def _on_finer_grids(static, model, coarse, grids, free, match):
    values = {name: coarse[name] for name in static.inputs | model.inputs if name not in free}
    found = static.solve_steady_state(values | grids, free, match, solver="broyden_custom")
    return model.steady_state(found)
