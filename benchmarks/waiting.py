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

SHOCKS = {"risk_premium": ssj.ar1(0.0025, 0.8)}


def after_an_edit() -> None:
    @ssj.block
    def discounting(R: ssj.Var, inflation: ssj.Var, theta: ssj.Var) -> ssj.Outputs:
        R_real = R / inflation(+1)
        sdf = 0.9999 * theta / R_real
        return R_real, sdf

    ssj.nonlinear_response(ssj.steady_state(pessoa().replace("discounting", discounting)), SHOCKS)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:

        def python(*words: str) -> None:
            fresh = os.environ | {"NUMBA_CACHE_DIR": folder}
            subprocess.run(
                [sys.executable, *words], cwd=folder, env=fresh, check=True, capture_output=True
            )

        command, start = ("-m", "ssjblocks", "run", "pessoa"), time.perf_counter()
        python(*command)
        print(
            f"the first `ssjblocks run pessoa`, compiling      {time.perf_counter() - start:7.1f} s"
        )
        print(
            "a later one                                      "
            f"{median_seconds(lambda: python(*command), 3):7.1f} s"
        )
        print(
            "a process that only imports ssjblocks            "
            f"{median_seconds(lambda: python('-c', 'import ssjblocks'), 3):7.1f} s"
        )
    print(
        f"edit a block, steady state and nonlinear path    {median_seconds(after_an_edit):7.3f} s"
    )

    ss, sizes = ssj.steady_state(pessoa()), np.random.default_rng(0).normal(0, 0.001, 40)
    news = {date: {"risk_premium": ssj.ar1(size, 0.9)} for date, size in enumerate(sizes)}
    together = median_seconds(lambda: ssj.simulate(ss, news), 3)
    apart = median_seconds(lambda: [ssj.nonlinear_response(ss, s) for s in news.values()], 3)
    print(f"forty surprises over forty single paths          {together / apart:7.2f} x")


if __name__ == "__main__":
    main()
