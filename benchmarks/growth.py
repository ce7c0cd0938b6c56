"""How time and memory grow with the horizon, the industries, the equations and a grid.

Pass words to run only the rows that hold them.
"""

import sys
import time

import generated_paths
import numpy as np
from measuring import SHARED, Outcome, apart, median_seconds, peak_megabytes, timed

import ssjblocks as ssj
from ssjblocks import models

SHOCK = {"risk_premium": ssj.ar1(0.0025, 0.8)}
BEA = SHARED / "data" / "bea_use_2019.xlsx"
SIZES = {
    "horizon": (400, 1000, 4000),
    "industries": (20, 71, 200),
    "bea_industries": (71,),
    "equations": (500, 2000, 5000),
    "long_lags": (20, 100),
    "asset_points": (500, 5000),
}


def horizon(periods):
    model = models.pessoa()
    return timed(lambda: ssj.nonlinear_response(ssj.steady_state(model), SHOCK, periods).attrs)


def industries(count):
    """From nothing to every sector's productivity response, on a random dense network."""
    _productivity_responses(_random_table(2))  # loads the kernels
    return _productivity_responses(_random_table(count))


def bea_industries(_):
    """The same on the published table, whose industries differ greatly in size."""
    _productivity_responses(_random_table(2))  # loads the kernels
    return _productivity_responses(ssj.read_io_table(BEA))


def equations(count):
    """A nonlinear path of a ring of regions, with five sparse equations each."""
    return generated_paths.ours("ring", count)


def long_lags(count):
    """A nonlinear path of 400 equations, of which some look 20 periods each way."""
    return generated_paths.ours("long_lags", count)


def asset_points(count):
    """Krusell-Smith from nothing: its steady state, Jacobians and a nonlinear path."""

    def work():
        ss = ssj.steady_state(models.krusell_smith(count))
        return ssj.nonlinear_response(ss, {"Z": ssj.ar1(0.01, 0.8)}).attrs

    return timed(work, 3)


def _random_table(size):
    flows = np.random.default_rng(0).uniform(0.5, 1.5, (size, size)) / size
    added = {"labour": np.full(size, 0.6), "capital": np.full(size, 0.4)}
    final = flows.sum(axis=0) + 1 - flows.sum(axis=1)
    uses = {"consumption": 0.6 * final, "investment": 0.2 * final, "government": 0.2 * final}
    return ssj.IOTable([f"s{k}" for k in range(size)], flows, added, uses)


def _productivity_responses(table):
    start = time.perf_counter()
    ss = ssj.steady_state(models.multisector(table))
    ssj.impulse_responses(ss, {"a": 0.01}, outputs=["GDP", "y"])
    return Outcome(time.perf_counter() - start, None, peak_megabytes())


def floor():
    """A nonlinear solve of PESSOA, over the evaluations of its equations within it."""
    from unittest.mock import patch

    from ssjblocks.kernels.tape import Tape

    ss, calls, run = ssj.steady_state(models.pessoa()), [], Tape.run
    with patch.object(Tape, "run", lambda *given: calls.append(given) or run(*given)):
        ssj.nonlinear_response(ss, SHOCK, 400)
    alone = median_seconds(lambda: [run(*given) for given in calls[:-1]], 21)
    return median_seconds(lambda: ssj.nonlinear_response(ss, SHOCK, 400), 21) / alone


def main(words):
    print("| Grows | Size | Seconds | Times the first | Peak MB |\n|---|---|---|---|---|")
    for name, sizes in SIZES.items():
        if not all(word in name for word in words):
            continue
        if name == "bea_industries" and not BEA.exists():
            print(f"| {name} | ../shared/data/{BEA.name} is absent |")
            continue
        times = []
        for size in sizes:
            outcome = apart(f"growth.{name}", size)
            times.append(outcome.seconds)
            print(
                f"| {name} | {size:,} | {outcome.seconds:.3g} | {times[-1] / times[0]:.3g} | "
                f"{outcome.megabytes:,.0f} |",
                flush=True,
            )
    if not words:
        print(f"A nonlinear solve takes {floor():.1f} times its residual evaluations.")


if __name__ == "__main__":
    main(sys.argv[1:])
