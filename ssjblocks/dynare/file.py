"""`read_dynare`, and what it returns."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import xarray as xr

from ssjblocks.core.arrays import as_count
from ssjblocks.core.model import Model
from ssjblocks.dynare.building import build_model
from ssjblocks.dynare.contents import Contents
from ssjblocks.dynare.estimated import priors_and_start
from ssjblocks.dynare.experiment import run_experiment
from ssjblocks.dynare.macros import expand
from ssjblocks.dynare.reader import read_contents
from ssjblocks.errors import ModelError, ModelWarning, counted, listing
from ssjblocks.files.series import read_data
from ssjblocks.files.writing import PathLike
from ssjblocks.solvers.numerics import quietly
from ssjblocks.statistics.estimation import Estimate, estimate
from ssjblocks.statistics.priors import Prior

__all__ = ["DynareFile", "read_dynare"]

# Options that change the answer, each with the value at which it does not.
_SIMULATION_OPTIONS = {
    "linear_approximation": None,
    "endogenous_terminal_period": None,
    "datafile": None,
    "endval_steady": None,
}
_ESTIMATION_OPTIONS = {
    "prefilter": "0",
    "lik_init": "1",
    "order": "1",
    "loglinear": None,
    "logdata": None,
    "diffuse_filter": None,
    "dsge_var": None,
    "endogenous_prior": None,
    "prior_trunc": "0",
}


class DynareFile:
    """A .mod file, as read up to its first computing command.

    Attributes:
        model: its equations, one block each, which `replace` finds by tag or by number.
        shock_sd, correlation, measurement_error: from its `shocks` blocks.
        variables, observed: the names under `var` and `varobs`.
        long_names: those that it gives.
        command, options: that command's name, and its options as text.
    """

    def __init__(self, contents: Contents, name: str) -> None:
        self._contents, self.command, self.options = contents, contents.command, contents.options
        ignores_bounds = self.is_deterministic and "lmmcp" not in self.options
        self.model = build_model(contents, name, complementarity=not ignores_bounds)
        self.variables, self.observed = tuple(contents.names("var")), tuple(contents.observed)
        self.long_names, sizes = contents.long_names, contents.deviations
        self.shock_sd = {name: sizes.get(name, 0.0) for name in contents.names("varexo")}
        self.measurement_error = {
            name: sd for name, sd in sizes.items() if name not in self.shock_sd
        }
        self.correlation = {
            (a, b): value if word == "corr" else value / (sizes[a] * sizes[b])
            for (a, b), (word, value) in contents.pairs.items()
            if word == "corr" or (sizes.get(a) and sizes.get(b))
        }

    @property
    def is_deterministic(self) -> bool:
        """Whether its command is a perfect-foresight simulation."""
        return self.command in ("simul", "perfect_foresight_setup")

    @property
    def priors(self) -> dict[str, Prior]:
        """From `estimated_params`, as `ssj.estimate` takes them."""
        return priors_and_start(self._contents)[0]

    @quietly
    def perfect_foresight(self, model: Model | None = None, T: int | None = None) -> xr.Dataset:
        """Run the file's experiment, and return levels, with t = 0 its first simulated period.

        Args:
            model: a changed version of `.model` to run it on.
            T: the horizon, in place of the file's. As in Dynare, the path is cut off there.
        """
        periods = self.options.get("periods", "") if self.is_deterministic else ""
        if T is None and not periods.isdigit():
            raise ModelError(
                f"{self.model.name} sets no number of periods for a perfect-foresight simulation. "
                f"Pass T."
            )
        self._refuse(_SIMULATION_OPTIONS if self.is_deterministic else {})
        return run_experiment(
            self._contents, model or self.model, as_count(int(periods) if T is None else T, "T", 1)
        )

    def likelihood_options(self) -> dict[str, Any]:
        """What it says of the likelihood, as `log_likelihood`, `smooth` and `forecast` take it."""
        own = self.options if self.command in ("estimation", "calib_smoother") else {}
        self._refuse(_ESTIMATION_OPTIONS if own else {})
        if any(word == "observation_trends" for word, _, _ in self._contents.estimated):
            raise ModelError(
                f"{self.model.name}: observation_trends is not supported. See trends=."
            )
        if not (presample := own.get("presample", "0")).isdigit():
            raise ModelError("presample must be a plain number.")
        errors = {"measurement_error": dict(self.measurement_error)}
        return errors | {"correlation": dict(self.correlation), "presample": int(presample)}

    def estimate(self, data: Any, **options: Any) -> Estimate:
        """Call `ssj.estimate` with the file's priors, on the `varobs` of a DataFrame or a file."""
        own, fixed = self.options if self.command == "estimation" else {}, self.likelihood_options()
        priors, start = priors_and_start(self._contents)
        if not priors or not self.observed:
            raise ModelError(
                f"{self.model.name} needs estimated_params and varobs before its first computing "
                f"command."
            )
        frame = (
            read_data(data)
            if isinstance(data, str | Path)
            else data.to_dataframe()
            if isinstance(data, xr.Dataset)
            else data
        )
        if missing := [name for name in self.observed if name not in frame]:
            raise ModelError(f"the data lack {listing(missing)}, which varobs names.")
        first, count = own.get("first_obs", "1"), own.get("nobs", str(len(frame)))
        if not (first + count).isdigit():
            raise ModelError("first_obs and nobs must be plain numbers.")
        fixed |= {"shock_sd": self.shock_sd, "start": start}
        frame = frame[list(self.observed)].iloc[int(first) - 1 :].iloc[: int(count)]
        return estimate(self.model, priors, frame, **fixed | options)

    def _refuse(self, options: Mapping[str, str | None]) -> None:
        if used := [
            name for name, plain in options.items() if self.options.get(name, plain) != plain
        ]:
            raise ModelError(
                f"{self.model.name}: option {listing(used)} of {self.command} changes the result, "
                f"and "
                "is not supported. Remove it, and prepare the data or the experiment in Python."
            )

    def __repr__(self) -> str:
        return f"<DynareFile {self.model.name}: {counted(len(self.variables), 'equation')}>"


@quietly
def read_dynare(path: PathLike, defines: Mapping[str, Any] | None = None) -> DynareFile:
    """Read a .mod file. Nothing in it is run as code.

    Args:
        defines: macro variables, as with Dynare's -D; the file's own `@#define` overrides them.
    """
    if not isinstance(path, str) and not hasattr(path, "__fspath__"):
        raise ModelError(f"expected the path of a .mod file, not {path!r}.")
    file = Path(path).expanduser()
    source = expand(file, defines)
    for script in (
        file.with_name(f"{file.stem}_steadystate.m"),
        file.with_name(f"{file.stem}_steadystate2.m"),
    ):
        if script.exists():
            raise ModelError(
                f"{file}, line 1: Dynare would run {script.name}, which may set parameters too. "
                f"Move its "
                "formulas to a steady_state_model block, or its values to initval, and remove it."
            )
    contents = read_contents(source)
    result = DynareFile(contents, file.name)
    if contents.skipped:
        lines = [f"'{span.text.splitlines()[0][:30]}'" for span in contents.skipped]
        some = listing(lines, quote=False, most=5)
        message = f"{file.name}: skipped MATLAB that does not change the model: {some}."
        warnings.warn(message, ModelWarning, stacklevel=3)
    return result
