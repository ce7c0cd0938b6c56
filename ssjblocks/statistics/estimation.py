"""Bayesian estimation: the posterior mode, then Markov chains from around it."""

import math
import time
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ssjblocks.core.arrays import as_count
from ssjblocks.core.model import Model
from ssjblocks.core.showing.tables import html_table
from ssjblocks.errors import ModelError, listing
from ssjblocks.files.writing import PathLike, require_writable
from ssjblocks.memory import require_memory
from ssjblocks.progress import progress_bar
from ssjblocks.solvers.numerics import quietly, threads_for
from ssjblocks.solvers.steady.steady_state import SteadyState
from ssjblocks.statistics import run_file
from ssjblocks.statistics.chains import STRETCH, Run
from ssjblocks.statistics.filtering.observations import Observations
from ssjblocks.statistics.filtering.sample import with_trend_start
from ssjblocks.statistics.posterior import Posterior
from ssjblocks.statistics.priors import Prior
from ssjblocks.statistics.state_space import Correlation, ShockSizes

__all__ = ["Estimate", "estimate"]

_SECONDS_BETWEEN_SAVES = 5
_BEST_SCALE = 2.38  # of a random walk's proposals, in one dimension


@dataclass(frozen=True, repr=False)
class Estimate:
    """What `estimate` found.

    Attributes:
        model, shock_sd: at the mode, ready for `moments` or `smooth`.
        log_posterior: at the mode; it is `log_likelihood` plus the log prior.
        log_marginal_likelihood: Laplace's approximation; None if a prior is flat.
        options: the likelihood's other arguments, at the mode.
        posterior, sample_stats: the draws over `chain` and `draw`, as ArviZ takes them.
    """

    priors: dict[str, Prior]
    mode: dict[str, float]
    standard_errors: dict[str, float]
    log_posterior: float
    log_likelihood: float
    log_marginal_likelihood: float | None
    model: Model
    shock_sd: dict[str, Any]
    posterior: xr.Dataset
    sample_stats: xr.Dataset
    options: dict[str, Any] | None = None

    def summary(self) -> pd.DataFrame:
        """Each value's prior and mode and, if there are draws, its mean and 90% interval."""
        rows: dict[str, dict[str, Any]] = {}
        for name, prior in self.priors.items():
            rows[name] = {"prior": prior.family}
            if prior.family != "flat":
                rows[name] |= {"prior mean": prior.mean, "prior sd": prior.sd}
            rows[name] |= {"mode": self.mode[name], "standard error": self.standard_errors[name]}
            if (draws := self.posterior[name].values).size:
                low, high = np.quantile(draws, [0.05, 0.95])
                rows[name] |= {"mean": draws.mean(), "5%": low, "95%": high}
        return pd.DataFrame.from_dict(rows, orient="index")

    def _repr_html_(self) -> str:
        table = self.summary().round(4)
        return html_table(
            f"Log posterior at the mode: {self.log_posterior:.4f}",
            ["", *table.columns],
            table.itertuples(),
        )

    def __repr__(self) -> str:
        table = self.summary().round(4).to_string()
        return f"Log posterior at the mode: {self.log_posterior:.4f}\n{table}"


@quietly
def estimate(
    model: Model | SteadyState,
    priors: Mapping[str, Prior | None] | Sequence[str],
    data: Any,
    *,
    shock_sd: ShockSizes | None = None,
    measurement_error: Mapping[str, float] | None = None,
    correlation: Correlation = None,
    start: Mapping[str, float] | None = None,
    draws: int = 0,
    warmup: int = 1000,
    chains: int = 4,
    seed: int = 0,
    path: PathLike | None = None,
    executor: Executor | None = None,
    progress: bool = True,
    **options: Any,
) -> Estimate:
    """Find the posterior mode with standard errors, then take `draws` from each chain.

    Args:
        priors: by input name, or as "sd(e)" and "rho(e)" for a shock's size and persistence,
            "error(y)" for a series' measurement error and "corr(e, u)" for a correlation. A
            prior of None is flat, and a list of names alone asks for maximum likelihood.
        shock_sd, measurement_error, correlation: those that are not estimated.
        start: where the search for the mode begins; by default, at the prior means, or with
            no prior at the present value.
        warmup: steps of each chain that tune its proposals, and are left out.
        path: a file that the run saves to as it goes, and resumes from if it exists.
        executor: runs the chains side by side.
        options: the others of `log_likelihood`, such as `presample`.
    """
    model = model.model if isinstance(model, SteadyState) else model
    options |= {"measurement_error": measurement_error, "correlation": correlation}
    data = Observations.of(data)
    options = with_trend_start(options, data)
    posterior = Posterior(model, priors, data, shock_sd, options, start)
    return estimate_posterior(posterior, draws, warmup, chains, seed, path, executor, progress)


def estimate_posterior(
    posterior: Posterior,
    draws: int = 0,
    warmup: int = 1000,
    chains: int = 4,
    seed: int = 0,
    path: PathLike | None = None,
    executor: Executor | None = None,
    progress: bool = True,
) -> Estimate:
    model, priors = posterior.model, posterior.priors
    draws = as_count(draws, "draws", 0)
    chains = as_count(chains, "chains", 1)
    seed = as_count(seed, "seed", 0)
    warmup = STRETCH * math.ceil(as_count(warmup, "warmup", 0) / STRETCH)
    # The steps so far are copied each time that the chains grow.
    require_memory(
        16 * chains * (warmup + draws if draws else 1) * (len(priors) + 1),
        f"{chains:,} chains of {warmup + draws:,} steps",
        "Ask for fewer draws or chains, or a shorter warmup.",
    )
    with threads_for(len(model.outputs)):
        if path is not None and require_writable(path).exists():
            run = _resumed(posterior, path, chains, seed, warmup)
        else:
            run = _at_the_mode(posterior, chains, seed, warmup, progress)
        run = _sampled(run, posterior, draws, path, executor, progress)
    at_mode, sizes, options = posterior.settings(run.mode)
    return Estimate(
        posterior.priors,
        dict(zip(priors, run.mode.tolist(), strict=True)),
        dict(zip(priors, np.sqrt(np.diag(run.covariance)).tolist(), strict=True)),
        run.peak,
        run.peak - posterior.log_prior(run.mode),
        _laplace(run, priors),
        at_mode,
        sizes,
        *run_file.draws_of(run, posterior.priors, draws),
        options,
    )


def _laplace(run: Run, priors: Mapping[str, Prior]) -> float | None:
    """The log marginal likelihood, which a flat prior leaves undefined."""
    if any(prior.family == "flat" for prior in priors.values()):
        return None
    volume = 0.5 * (len(run.mode) * math.log(2 * math.pi) + np.linalg.slogdet(run.covariance)[1])
    return run.peak + float(volume)


def _at_the_mode(
    posterior: Posterior,
    chains: int,
    seed: int,
    warmup: int,
    progress: bool,
) -> Run:
    from ssjblocks.statistics.mode import covariance_at, find_mode

    mode = find_mode(posterior, posterior.checked_start(), progress)
    posterior.anchor(mode)
    scales = np.full(chains, _BEST_SCALE / math.sqrt(len(mode)))
    steps = np.empty((chains, 0, len(mode) + 1))
    return Run(mode, covariance_at(posterior, mode), posterior(mode), seed, warmup, scales, steps)


def _resumed(posterior: Posterior, path: PathLike, chains: int, seed: int, warmup: int) -> Run:
    run, names = run_file.load(path)
    same = {
        "estimated names": names == list(posterior.priors),
        "seed": run.seed == seed,
        "warmup": run.warmup == warmup,
        "number of chains": len(run.scales) == chains,
    }
    if same["estimated names"]:
        same["model, priors or data"] = math.isclose(
            posterior(run.mode), run.peak, rel_tol=1e-9, abs_tol=1e-7
        )
    if differing := [what for what, agrees in same.items() if not agrees]:
        raise ModelError(
            f"'{path}' holds a run that differs in its {listing(differing, quote=False)}. Choose "
            f"another path."
        )
    posterior.anchor(run.mode)
    return run


def _sampled(
    run: Run,
    posterior: Posterior,
    draws: int,
    path: PathLike | None,
    executor: Executor | None,
    progress: bool,
) -> Run:
    def save() -> float:
        if path is not None:
            run_file.save(
                run,
                posterior.priors,
                max(draws, run.steps.shape[1] - run.warmup - STRETCH + 1),
                path,
            )
        return time.monotonic()

    total = STRETCH * math.ceil((run.warmup + draws) / STRETCH) if draws else 0
    if path is not None and not require_writable(path).exists():
        save()
    saved, before = time.monotonic(), run.steps.shape[1]
    try:
        with progress_bar("chains", progress, total=total, initial=before) as bar:
            while run.steps.shape[1] < total:
                run = run.extended(posterior, executor)
                bar.update(STRETCH)
                if time.monotonic() - saved > _SECONDS_BETWEEN_SAVES:
                    saved = save()
    finally:
        if run.steps.shape[1] > before:
            save()
    return run
