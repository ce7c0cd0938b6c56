"""How time and memory grow with the horizon, the industries and the equations."""

import tempfile
import time
from pathlib import Path

import numpy as np
import xarray as xr
from measuring import Outcome, apart, median_seconds, peak_megabytes, timed

import ssjblocks as ssj
from ssjblocks import models

SHOCK = {"risk_premium": ssj.ar1(0.0025, 0.8)}


def horizon(periods):
    model = models.pessoa()
    return timed(lambda: ssj.nonlinear_response(ssj.steady_state(model), SHOCK, periods).attrs)


def industries(count):
    """From nothing to every sector's productivity response, on a random dense network."""
    random, start = np.random.default_rng(0), None
    for size in (2, count):  # the first only loads the kernels
        flows = random.uniform(0.5, 1.5, (size, size)) / size
        added = {"labour": np.full(size, 0.6), "capital": np.full(size, 0.4)}
        final = flows.sum(axis=0) + 1 - flows.sum(axis=1)
        uses = {"consumption": 0.6 * final, "investment": 0.2 * final, "government": 0.2 * final}
        table, start = (
            ssj.IOTable([f"s{k}" for k in range(size)], flows, added, uses),
            time.perf_counter(),
        )
        ssj.impulse_responses(
            ssj.steady_state(models.multisector(table)), {"a": 0.01}, outputs=["GDP", "y"]
        )
    return Outcome(time.perf_counter() - start, None, peak_megabytes())


@ssj.block(
    unknowns={"y": 0.0, "pi": 0.0},
    targets=["demand", "supply"],
    dims={"y": "region", "pi": "region", "i": "region"},
)
def regions(y, pi, i, slope, e=0.0):
    """Five equations for each of many New Keynesian economies that trade."""
    i = 0.7 * i(-1) + 0.3 * (1.5 * pi + 0.1 * y) + e
    r, exports = i - pi(+1), 0.1 * (y.mean() - y)
    demand = y - y(+1) + r - exports
    supply = pi - 0.99 * pi(+1) - slope * y - 0.1 * pi * y
    return i, r, exports, demand, supply


def equations(count):
    for size in (2, count // 5):
        slope, start = (
            xr.DataArray(np.linspace(0.05, 0.2, size), dims="region"),
            time.perf_counter(),
        )
        ss = ssj.steady_state(ssj.Model([regions], {"slope": slope}, guess={"i": 0.0}))
        ssj.nonlinear_response(ss, {"e": [0.01]})
    return Outcome(time.perf_counter() - start, None, peak_megabytes())


def long_lags(count):
    """Reading and solving a .mod file of 400 equations, of which some look 20 periods each way."""
    ssj.linear_response(ssj.steady_state(models.rbc()), {"Z": [1.0]})
    reach = [20 if k < count else 1 for k in range(400)]
    rows = [
        f"x{k} = 0.4*x{k}(-{far}) + 0.3*x{k}(+{far}) + 0.1*x{(k + 1) % 400} + e;"
        for k, far in enumerate(reach)
    ]
    with tempfile.TemporaryDirectory() as folder:
        path, start = Path(folder, "long.mod"), time.perf_counter()
        path.write_text(
            f"var {' '.join(f'x{k}' for k in range(400))}; varexo e; model; {' '.join(rows)} end;"
        )
        ssj.linear_response(ssj.steady_state(ssj.read_dynare(path).model), {"e": [1.0]})
    return Outcome(time.perf_counter() - start, None, peak_megabytes())


def floor():
    """A nonlinear solve of PESSOA, over the evaluations of its equations within it."""
    from unittest.mock import patch

    from ssjblocks.kernels.tape import Tape

    ss, calls, run = ssj.steady_state(models.pessoa()), [], Tape.run
    with patch.object(
        Tape, "run", lambda tape, paths: calls.append((tape, paths)) or run(tape, paths)
    ):
        ssj.nonlinear_response(ss, SHOCK, 400)
    alone = median_seconds(lambda: [tape.run(paths) for tape, paths in calls[:-1]], 21)
    return median_seconds(lambda: ssj.nonlinear_response(ss, SHOCK, 400), 21) / alone


if __name__ == "__main__":
    print("| Grows | Size | Seconds | Peak MB |\n|---|---|---|---|")
    for name, sizes in {
        "horizon": (400, 1000, 4000),
        "industries": (20, 71, 200),
        "equations": (500, 2000, 5000),
        "long_lags": (20, 100),
    }.items():
        for size in sizes:
            outcome = apart(f"growth.{name}", size)
            print(
                f"| {name} | {size:,} | {outcome.seconds:.3g} | {outcome.megabytes:,.0f} |",
                flush=True,
            )
    print(f"A nonlinear solve takes {floor():.1f} times its residual evaluations.")
