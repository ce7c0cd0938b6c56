"""`estimation`, and the commands that run the smoother."""

import math
from typing import Any

import numpy as np
import xarray as xr

from ssjblocks.core.arrays import Floats
from ssjblocks.dynare.commands.evidence import Evidence, FilePosterior, diffuse_terms
from ssjblocks.dynare.commands.linear import Linear
from ssjblocks.dynare.commands.steady import Parts
from ssjblocks.dynare.language.places import beside
from ssjblocks.dynare.language.statements import Statement
from ssjblocks.dynare.language.syntax import WORD
from ssjblocks.dynare.matlab import values
from ssjblocks.dynare.matlab.stored import read_mat
from ssjblocks.dynare.running.context import Context
from ssjblocks.dynare.running.priors import priors_and_start, set_values
from ssjblocks.errors import ModelError, listing
from ssjblocks.statistics.estimation import Estimate, estimate_posterior
from ssjblocks.statistics.filtering.kalman import Filter
from ssjblocks.statistics.filtering.sample import Options, Sample

_SAMPLING = ("draws", "warmup", "chains", "seed", "path", "executor", "progress")
# The order of the values in Dynare's mode files.
_STORED_ORDER = ("sd", "error", "shocks", "errors", "parameters")


def fill_in_starts(run: Context) -> None:
    """A parameter that only `estimated_params` gives a value starts with that."""
    state = run.state
    if unset := [key for key in state.estimated.rows if math.isnan(state.parameters.get(key, 0.0))]:
        start = priors_and_start(state)[1]
        set_values(run, {key: start[key] for key in unset})


def posterior_of(run: Context, **options: Any) -> FilePosterior:
    """`options` are those of `ssj.estimate`, in place of the file's."""
    state = run.state
    priors, start = priors_and_start(state)
    if not priors or not run.contents.observed:
        raise ModelError(f"{run.contents.path.name} needs estimated_params and varobs.")
    if state.options.count("order", 1) != 1 and "linear" not in run.contents.model_options:
        raise ModelError("an estimation is supported at order=1 only.")
    start |= _stored_mode(run, list(priors)) | (options.pop("start", None) or {})
    set_values(run, {key: start[key] for key in priors if key in state.parameters})
    evidence = Evidence(run)
    sizes = options.pop("shock_sd", {name: state.sizes.sd(name) for name in run.shocks})
    return FilePosterior(
        evidence,
        state,
        priors,
        evidence.data,
        sizes,
        evidence.fixed_options(state) | options,
        start,
    )


def fitted(run: Context, **options: Any) -> Estimate:
    sampling = {name: options.pop(name) for name in _SAMPLING if name in options}
    return estimate_posterior(posterior_of(run, **options), **sampling)


def estimation(run: Context, statement: Statement) -> Parts:
    state, options = run.state, run.state.options
    parts: Parts = {}
    if state.estimated.rows or state.estimated.fault:
        parts = _estimates(run)
        set_values(run, state.estimates.get("posterior_mean") or parts["mode"])
    if options.is_on("smoother") or options.is_on("forecast") or not parts:
        parts = Smoother(run, statement).parts() | parts
    return parts


def _estimates(run: Context) -> Parts:
    state = run.state
    options = run.state.options
    posterior = posterior_of(run)
    # Only the name of a prior's shape is text.
    is_bayesian = any(
        isinstance(x, str) for fields, _ in state.estimated.rows.values() for x in fields
    )
    steps = options.count("mh_replic", 20_000) if is_bayesian else 0
    warmup = int(steps * options.number("mh_drop", 0.5))
    is_searched = options.get("mode_compute") != "0"
    parts: Parts = {}
    x = posterior.checked_start()
    if is_searched or steps:
        chains = options.count("mh_nblocks", 2, 1)
        fit = parts["estimate"] = estimate_posterior(
            posterior, draws=steps - warmup, warmup=warmup, chains=chains, progress=False
        )
        x = np.array([*fit.mode.values()]) if is_searched else x
    mode = dict(zip(posterior.priors, x.tolist(), strict=True))
    state.estimates = {"posterior_mode" if is_bayesian else "mle_mode": mode}
    if steps:
        for name, centre in (("posterior_mean", np.mean), ("posterior_median", np.median)):
            state.estimates[name] = {key: float(centre(fit.posterior[key].values)) for key in mode}
    likelihood = posterior.log_likelihood(x)
    prior = posterior.log_prior(x) if is_bayesian else 0.0
    return parts | {
        "mode": mode,
        "log_likelihood": likelihood,
        "log_prior": prior,
        "log_posterior": likelihood + prior,
    }


def _stored_mode(run: Context, keys: list[str]) -> dict[str, float]:
    options = run.state.options
    name = options.text("mode_file")
    if not name or not options.is_on("mode_file"):
        return {}
    if (path := beside(run.contents.path.parent, name.removesuffix(".mat"), [".mat"])) is None:
        raise ModelError(f"there is no mode_file '{name}'. Remove the option to search afresh.")
    stored = read_mat(path)
    ordered = sorted(keys, key=lambda key: _STORED_ORDER.index(_stored_group(run, key)))
    mode = values.numbers(stored["xparam1"]).ravel().tolist() if "xparam1" in stored else []
    if len(mode) != len(keys) or not _are_named_alike(ordered, stored.get("parameter_names")):
        raise ModelError(f"{path.name} does not hold the mode of {listing(ordered)}.")
    return dict(zip(ordered, mode, strict=True))


def _stored_group(run: Context, key: str) -> str:
    kind, *names = WORD.findall(key)
    if not names:
        return "parameters"
    if kind == "corr":
        return "shocks" if names[0] in run.shocks else "errors"
    return kind


def _are_named_alike(keys: list[str], stored: Any) -> bool:
    """A mode file may have no names. Those of its correlations are not compared."""
    if not isinstance(stored, list):
        return True
    return all(
        key.startswith("corr(") or WORD.findall(key)[-1] == name
        for key, name in zip(keys, stored, strict=False)
    )


def use_parameter_set(run: Context, name: str | None) -> None:
    """With no name, that of the last estimation."""
    state = run.state
    if name == "prior_mean":
        set_values(run, {key: prior.mean for key, prior in priors_and_start(state)[0].items()})
    elif name != "calibration":
        usual = (
            x for x in ("posterior_mean", "posterior_mode", "mle_mode") if x in state.estimates
        )
        if (chosen := name or next(usual, None)) not in state.estimates:
            known = listing(["calibration", "prior_mean", *state.estimates])
            raise ModelError(f"the parameter_set must be one of {known} here.")
        set_values(run, state.estimates[str(chosen)])


def calib_smoother(run: Context, statement: Statement) -> Parts:
    chosen = statement.options.get("parameter_set")
    use_parameter_set(run, chosen.text if chosen else "calibration")
    return Smoother(run, statement).parts()


def shock_decomposition(run: Context, statement: Statement) -> Parts:
    use_parameter_set(run, run.state.options.get("parameter_set"))
    return {"decomposition": Smoother(run, statement).decomposition()}


class Smoother:
    """What the data say at the present values."""

    def __init__(self, run: Context, statement: Statement) -> None:
        self._run, self._evidence = run, Evidence(run)
        evidence = self._evidence
        self.linear = linear = Linear(run, statement, evidence.model)
        options = evidence.translated(linear.sizes, evidence.fixed_options(run.state))
        kalman = Filter(
            linear.baseline,
            Sample.of(linear.baseline, linear.sizes, evidence.data, Options.of(options)),
        )
        found = kalman.run()
        states = len(linear.system.A)
        self._innovations, first = kalman.smoothed(found)
        self._first, self.last = first[:states], found.mean[:states]
        self._log_likelihood, self.periods = found.log_likelihood, len(evidence.data)

    def trends(self, periods: Any) -> Floats:
        """What the observed variables have beside the model's own level, as (name, period)."""
        evidence, linear = self._evidence, self.linear
        found = np.zeros((len(linear.names), len(periods)))
        for at, name in enumerate(linear.names):
            slope = linear.ss[evidence.slopes[name]] if name in evidence.slopes else 0.0
            found[at] = slope * np.add(periods, evidence.first)
            if evidence.means is not None and name in evidence.columns:
                found[at] += (
                    evidence.means[name] + linear.ss[evidence.columns[name]] - linear.centre[at]
                )
        return found

    def parts(self) -> Parts:
        linear, evidence = self.linear, self._evidence
        deviations = linear.system.run(self._innovations, self._first).T
        paths = deviations + self.trends(range(self.periods))
        shocks = {
            name: ("t", path)
            for name, path in zip(linear.shocks.names, self._innovations.T, strict=True)
        }
        extra = (
            diffuse_terms(evidence, evidence.model, linear.sizes) if evidence.is_diffuse else 0.0
        )
        parts = {
            "smoothed": self._dated(
                linear.dataset(paths, are_levels=True, method="Kalman smoother")
            ),
            "shocks": self._dated(xr.Dataset(shocks, {"t": range(self.periods)})),
            "log_likelihood": self._log_likelihood + extra,
        }
        if horizon := self._run.state.options.count("forecast", 0):
            trends = self.trends(range(self.periods, self.periods + horizon))
            parts |= linear.forecast(
                self.last, horizon, self._run.state.options.number("conf_sig", 0.9), trends
            )
        return parts

    def decomposition(self) -> xr.Dataset:
        linear = self.linear
        paths = linear.system.run_by_shock(self._innovations, self._first)
        causes = [*linear.shocks.names, "initial state"]
        return self._dated(
            linear.dataset(
                paths.swapaxes(0, 1), are_levels=False, method="Kalman smoother", shock=causes
            )
        )

    def _dated(self, result: xr.Dataset) -> xr.Dataset:
        index = self._evidence.data.index
        if index.dtype.kind in "iu" or "date" in result:
            return result
        return result.assign_coords(date=("t", list(map(str, index))))
