"""`Evidence`: a file's data, and how its options tie them to the model."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import linalg

from ssjblocks.core.arrays import Floats
from ssjblocks.core.model import Model, specification_of, with_more
from ssjblocks.dynare.commands.data import sample_of
from ssjblocks.dynare.language.syntax import parse
from ssjblocks.dynare.running.context import Context
from ssjblocks.dynare.running.state import Options, State
from ssjblocks.errors import ModelError
from ssjblocks.solvers.compiling.program import compile_model
from ssjblocks.solvers.steady.steady_state import baseline_of, steady_state
from ssjblocks.statistics.posterior import Posterior
from ssjblocks.statistics.state_space import UNIT_ROOT, Innovations, StateSpace

_WIDE_VARIANCE = 10.0  # of each state, under lik_init=2
_UNSEEN = 1e-6  # a series' loading on the unit roots that counts as none
_NO_TRUNCATION = 1e-8  # a share of a prior that is too small to matter


class Evidence:
    """Where logs or means are taken, the `model` computes what is observed under another name."""

    def __init__(self, run: Context) -> None:
        state, options, observed = run.state, run.state.options, run.contents.observed
        if not observed:
            raise ModelError("the file needs varobs, to say which variables are observed.")
        if options.number("prior_trunc", 0) > _NO_TRUNCATION:
            raise ModelError("option 'prior_trunc' is not supported. Give the priors bounds.")
        self.is_diffuse = options.is_on("diffuse_filter") or options.get("lik_init") == "3"
        self.is_in_logs = options.is_on("loglinear")
        self.data, self.first = sample_of(run)
        if self.is_in_logs and not options.is_on("logdata"):
            if (self.data <= 0).any(axis=None):
                raise ModelError(
                    "loglinear takes the data's logs, but they are not all positive. See logdata."
                )
            self.data = np.log(self.data)
        self.means = self.data.mean() if options.is_on("prefilter") else None
        self.data = self.data if self.means is None else self.data - self.means
        is_changed = self.is_in_logs or self.means is not None
        self.columns = {name: f"{name}_observed" if is_changed else name for name in observed}
        self.slopes = {name: f"{name}_trend" for name in state.trends if name in observed}
        self.model = self._observing(run)
        self.options: dict[str, Any] = {"presample": options.count("presample", 0)}
        if self.is_diffuse:
            self.options["first_variance"] = math.inf
        elif options.get("lik_init", "1") != "1":
            self._start_wide(options)
        if self.slopes:
            trends = {self.columns[name]: slope for name, slope in self.slopes.items()}
            self.options |= {"trends": trends, "trend_start": 1 - self.first}
        self.scales = list(state.scales) if options.is_on("heteroskedastic_filter") else []
        self.data = self.data.rename(columns=self.columns)

    def fixed_options(self, state: State) -> dict[str, Any]:
        """The likelihood's options that the state gives, under the file's own names."""
        sizes = state.sizes
        errors = {name: sizes.sd(name) for name in sizes.variances if name in self.columns}
        return self.options | {
            "measurement_error": errors,
            "correlation": sizes.implied | sizes.correlations,
        }

    def translated(self, sizes: Mapping[str, Any], options: Mapping[str, Any]) -> dict[str, Any]:
        """Options under the names that the data have here, with the shocks' changing sizes."""
        column, found = self.columns.get, dict(options)
        errors, pairs = (options.get(key) or {} for key in ("measurement_error", "correlation"))
        found["measurement_error"] = {column(name, name): size for name, size in errors.items()}
        found["correlation"] = {
            tuple(column(name, name) for name in pair): value
            for pair, value in pairs.items()
            if all(name in sizes or name in errors for name in pair)
        }
        scales = {move.name: np.ones(self.first - 1 + len(self.data)) for move in self.scales}
        for move in self.scales:
            size = sizes[move.name] if move.word == "values" else 1.0
            move._replace(amounts=move.amounts / size).apply(scales[move.name])
        if scales:
            found["shock_scale"] = {name: path[self.first - 1 :] for name, path in scales.items()}
        return found

    def _observing(self, run: Context) -> Model:
        state = run.state
        builder = run.economy.builder()
        outputs = {}
        # With unit roots the equations have many steady states, and the stated one must hold.
        is_pinned = self.is_diffuse or state.options.is_on("nocheck")
        model = (
            run.economy.model(state, is_pinned=True)
            if is_pinned
            else run.economy.linear_model(state)
        )
        for name, slope in self.slopes.items():
            outputs[slope] = builder.rewritten(
                parse(state.trends[name], "expression"), state.trends[name]
            )
        for name, column in self.columns.items():
            seen: Any = ("call", "log", name) if self.is_in_logs else name
            if self.means is not None:
                middle = self.first + (len(self.data) - 1) / 2
                trend = ("chain", middle, "*", outputs.get(self.slopes.get(name, ""), 0.0))
                seen = ("chain", seen, "-", ("call", "@initial", seen), "-", trend)
            if column != name:
                outputs[column] = seen
        return with_more(model, [builder.block("observations", outputs)]) if outputs else model

    def _start_wide(self, options: Options) -> None:
        """Dynare's wide start is in the first period, which then teaches nothing."""
        program = compile_model(specification_of(self.model))
        is_a_state = np.isin(program.gather(self.columns), program.tracked[program.lagged]).any()
        if (
            options["lik_init"] != "2"
            or is_a_state
            or not self.options["presample"]
            or self.means is not None
        ):
            raise ModelError(
                "option 'lik_init' is supported as 1 or 3. As 2, it needs a presample, no "
                "prefilter, and no lag of an observed variable."
            )
        self.data, self.first = self.data.iloc[1:], self.first + 1
        self.options = {
            "presample": self.options["presample"] - 1,
            "first_variance": _WIDE_VARIANCE,
        }


class FilePosterior(Posterior):
    """The posterior as Dynare defines it."""

    def __init__(self, evidence: Evidence, state: State, *arguments: Any) -> None:
        self._evidence, sizes = evidence, state.sizes
        self._covariances = {
            k: v for k, v in sizes.covariances.items() if k not in sizes.correlations
        }
        super().__init__(evidence.model, *arguments)

    def settings(self, x: Floats) -> tuple[Model, dict[str, Any], dict[str, Any]]:
        model, sizes, options = super().settings(x)
        known = sizes | (options.get("measurement_error") or {})
        pairs = dict(options.get("correlation") or {})
        for (one, other), covariance in self._covariances.items():
            is_estimated = {f"corr({one}, {other})", f"corr({other}, {one})"} & set(self.names)
            if not is_estimated and known.get(one) and known.get(other):
                pairs[one, other] = covariance / (known[one] * known[other])
        return model, sizes, self._evidence.translated(sizes, options | {"correlation": pairs})

    def log_likelihood(self, x: Floats) -> float:
        found = super().log_likelihood(x)
        if not self._evidence.is_diffuse:
            return found
        model, sizes, _ = self.settings(x)
        return found + diffuse_terms(self._evidence, model, sizes)


def diffuse_terms(evidence: Evidence, model: Model, sizes: Mapping[str, Any]) -> float:
    """What Dynare counts for the values that only show where the unit roots started.

    It takes the first period's states to be flat in their own units.
    """
    baseline = baseline_of(steady_state(model))
    program = baseline.program
    observed = baseline.program.gather(evidence.columns.values())
    system = StateSpace.of_innovations(baseline, Innovations.of(program, sizes), observed)
    if not len(system.A):
        return 0.0
    _, basis, count = linalg.schur(system.A, sort=lambda re, im: np.hypot(re, im) > UNIT_ROOT)
    if not count:
        return 0.0

    levels = baseline.around.levels[program.lagged]
    units = np.where(evidence.is_in_logs & (levels > 0), levels, 1.0)[:, None]
    first = system.A @ basis[:, :count] / units
    lasting = basis[:, :count] @ np.linalg.inv(np.linalg.qr(first, "r"))
    total = 0.0
    for t, row in enumerate(evidence.data.to_numpy()):
        for series in np.flatnonzero(~np.isnan(row)):
            loose = system.C[series] @ lasting
            if (size := np.linalg.norm(loose)) > _UNSEEN:
                if t >= evidence.options["presample"]:
                    total -= 0.5 * math.log(2 * math.pi) + math.log(size)
                lasting = lasting @ linalg.null_space(loose[None])
        if not lasting.size:
            break
        lasting = system.A @ lasting
    return total
