"""What a person waits for."""

import os
import subprocess
import sys
import tempfile
import time

import numpy as np
from measuring import median_seconds

import ssjblocks as ssj
from ssjblocks.models import pessoa
from ssjblocks.models.smets_wouters import PRIORS, SHOCK_SD, smets_wouters

SHOCKS = {"risk_premium": ssj.ar1(0.0025, 0.8)}
LIBRARIES = (
    "import networkx, numba, numpy, xarray, "
    "scipy.linalg, scipy.sparse.csgraph, scipy.sparse.linalg, scipy.special"
)
EVERYTHING = "from ssjblocks import *; from ssjblocks.models import *"


def after_an_edit() -> None:
    @ssj.block
    def discounting(R: ssj.Var, inflation: ssj.Var, theta: ssj.Var) -> ssj.Outputs:
        R_real = R / inflation(+1)
        sdf = 0.9999 * theta / R_real
        return R_real, sdf

    ssj.nonlinear_response(ssj.steady_state(pessoa().replace("discounting", discounting)), SHOCKS)


def start_up(folder: str) -> None:
    # An installed package has its bytecode, which a checkout may be set not to write.
    fresh = os.environ | {"NUMBA_CACHE_DIR": folder, "PYTHONPYCACHEPREFIX": folder}
    fresh.pop("PYTHONDONTWRITEBYTECODE", None)

    def seconds(*words: str) -> float:
        start = time.perf_counter()
        subprocess.run(
            [sys.executable, *words], cwd=folder, env=fresh, check=True, capture_output=True
        )
        return time.perf_counter() - start

    run, ask = ("-m", "ssjblocks", "run", "pessoa"), ("-m", "ssjblocks", "--help")
    print(f"the first `ssjblocks run pessoa`, compiling      {seconds(*run):7.1f} s")
    # Taking turns, and the least of each, keeps other work on the machine out of the ratios.
    commands = [run, ask, ("-c", LIBRARIES), ("-c", EVERYTHING)]
    rounds = [[seconds(*command) for command in commands] for _ in range(5)]
    later, helped, libraries, everything = np.min(rounds, axis=0)
    print(f"a later one                                      {later:7.1f} s")
    print(f"that over importing the libraries that it needs  {later / libraries:7.2f} x")
    print(f"`ssjblocks --help`                               {helped:7.2f} s")
    print(f"that over importing all of ssjblocks             {helped / everything:7.2f} x")


def forecasts() -> None:
    ss, given = ssj.steady_state(smets_wouters()), {"ffr": [1.0] * 4}
    observed = ["dy", "dc", "di", "dw", "hours", "inflation", "ffr"]
    data = ss.levels(ssj.stochastic_simulation(ss, SHOCK_SD, T=156, seed=0))[observed]
    one = median_seconds(lambda: ssj.forecast(ss, SHOCK_SD, data, given=given))
    print(f"a forecast of Smets-Wouters with a given path    {one:7.3f} s")
    fit = ssj.estimate(ss, PRIORS, data, draws=1000, warmup=100, progress=False)
    start = time.perf_counter()
    distinct = ssj.forecast(fit, data, given=given).draws.sizes["draw"]
    seconds = time.perf_counter() - start
    print(f"the same over 1,000 draws, {distinct:4} distinct         {seconds:7.1f} s")


def optimal_path() -> None:
    problem = {"loss": {"pi": 1.0, "y": 0.1, "r": 0.1}, "using": "e_r", "discount": 0.99}
    model, slump, bounds = smets_wouters(), {"e_b": [-1.0] * 4}, {"r": (-1.0, None)}
    seconds = median_seconds(
        lambda: ssj.optimal_policy(ssj.steady_state(model), slump, bounds=bounds, **problem)
    )
    print(f"a bounded optimal path for Smets-Wouters         {seconds:7.3f} s")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        start_up(folder)
    print(
        f"edit a block, steady state and nonlinear path    {median_seconds(after_an_edit):7.3f} s"
    )

    ss, sizes = ssj.steady_state(pessoa()), np.random.default_rng(0).normal(0, 0.001, 40)
    news = {date: {"risk_premium": ssj.ar1(size, 0.9)} for date, size in enumerate(sizes)}
    together = median_seconds(lambda: ssj.simulate(ss, news), 3)
    apart = median_seconds(lambda: [ssj.nonlinear_response(ss, s) for s in news.values()], 3)
    print(f"forty surprises over forty single paths          {together / apart:7.2f} x")
    forecasts()
    optimal_path()


if __name__ == "__main__":
    main()
