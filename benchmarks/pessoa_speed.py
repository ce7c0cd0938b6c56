"""What a PESSOA user waits for. Run it twice, so that the kernels are cached."""

import numpy as np
from measuring import median_seconds, peak_megabytes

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
    model = pessoa()

    def path(periods: int) -> float:
        return median_seconds(
            lambda: ssj.nonlinear_response(ssj.steady_state(model), SHOCKS, periods)
        )

    short = path(400)
    print(f"nonlinear path, 400 periods, factoring included  {short:7.3f} s")
    print(f"peak memory of the process                       {peak_megabytes():7.0f} MB")
    print(f"4,000 periods over 400                           {path(4000) / short:7.1f} x")
    print(
        f"edit a block, steady state and nonlinear path    {median_seconds(after_an_edit):7.3f} s"
    )

    ss, sizes = ssj.steady_state(model), np.random.default_rng(0).normal(0, 0.001, 40)
    news = {date: {"risk_premium": ssj.ar1(size, 0.9)} for date, size in enumerate(sizes)}
    together = median_seconds(lambda: ssj.simulate(ss, news), 3)
    apart = median_seconds(lambda: [ssj.nonlinear_response(ss, s) for s in news.values()], 3)
    print(f"forty surprises over forty single paths          {together / apart:7.2f} x")


if __name__ == "__main__":
    main()
