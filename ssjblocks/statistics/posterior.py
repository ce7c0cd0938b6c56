"""The posterior density of a model's estimated values."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ssjblocks.core.arrays import Floats, as_value
from ssjblocks.core.model import Model, specification_of
from ssjblocks.core.shocks import Shock, Term, ar1
from ssjblocks.errors import ModelError, listing, suggest
from ssjblocks.solvers.steady.steady_state import steady_state
from ssjblocks.statistics.filtering.observations import Observations
from ssjblocks.statistics.filtering.sample import Options
from ssjblocks.statistics.likelihood import log_likelihood
from ssjblocks.statistics.priors import Prior
from ssjblocks.statistics.state_space import ShockSizes

_SPECIAL = re.compile(r"(sd|rho|error|corr)\((.+)\)")
_OPTIONS = {"error": "measurement_error", "corr": "correlation"}
_RANGES = {"sd": (0, math.inf), "error": (0, math.inf), "rho": (-1, 1), "corr": (-1, 1)}


class Parameters:
    """Named values that are estimated, as a vector, among those that stay fixed."""

    def __init__(
        self,
        model: Model,
        names: Iterable[str],
        shock_sd: ShockSizes | None,
        options: Mapping[str, Any],
    ) -> None:
        self.model = model
        self.names = list(names)
        self._sizes = dict(shock_sd or {})
        specification_of(model)
        Options.of(options)
        self._options, self._roles = dict(options), [self._role(name) for name in self.names]
        if not self.names:
            raise ModelError("name one or more values to estimate.")
        random = {*self._sizes, *(name for kind, name in self._roles if kind == "sd")}
        for kind, name in self._roles:
            if kind == "rho" and name not in random:
                raise ModelError(
                    f"'rho({name})' has a prior, but '{name}' has no standard deviation."
                )
            if kind in ("sd", "rho") and len(getattr(self._sizes.get(name), "terms", ())) > 1:
                raise ModelError(
                    f"cannot estimate '{kind}({name})': it is a sum of several shocks."
                )

    def settings(self, x: Floats) -> tuple[Model, dict[str, Any], dict[str, Any]]:
        """The model, its `shock_sd`, and the other arguments of `log_likelihood` at `x`."""
        found: dict[str, dict[Any, Any]] = {kind: {} for kind in ("value", "sd", "rho", *_OPTIONS)}
        for (kind, name), value in zip(self._roles, x.tolist(), strict=True):
            found[kind][name] = value
        sizes, options = dict(self._sizes), dict(self._options)
        for name in found["sd"] | found["rho"]:
            fixed = sizes.get(name)
            term = fixed.terms[0] if isinstance(fixed, Shock) else Term(fixed, 0.0)
            rho = found["rho"].get(name, term.rho or 0.0)
            if name not in found["sd"]:
                sizes[name] = ar1(term.size, rho) * term.factor
            elif name in found["rho"] or isinstance(fixed, Shock):
                sizes[name] = ar1(found["sd"][name], rho)
            else:
                sizes[name] = found["sd"][name]
        for kind, option in _OPTIONS.items():
            if found[kind]:
                # A pair may have been given the other way round.
                others = {
                    k: v
                    for k, v in (options.get(option) or {}).items()
                    if not (kind == "corr" and k[::-1] in found[kind])
                }
                options[option] = others | found[kind]
        return self.model.update(found["value"]), sizes, options

    def present(self) -> dict[str, float]:
        """What the model, `shock_sd` and the options now have for the estimated values."""
        found = {}
        for key, (kind, name) in zip(self.names, self._roles, strict=True):
            size = self._sizes.get(name)
            term = size.terms[0] if isinstance(size, Shock) else Term(size)
            is_number = isinstance(term.size, int | float)
            known = {"value": self.model.values.get(name), "rho": term.rho}
            known["sd"] = term.size * term.factor if is_number and term.size else None
            for own, option in _OPTIONS.items():
                known[own] = (self._options.get(option) or {}).get(name)
            if isinstance(value := known[kind], int | float):
                found[key] = float(value)
        return found

    def vector(self, values: Mapping[str, float]) -> Floats:
        for name in values:
            if name not in self.names:
                raise ModelError(f"'{name}' has a start, but no prior.{suggest(name, self.names)}")
        if lacking := [name for name in self.names if name not in values]:
            raise ModelError(f"nothing gives a first value for {listing(lacking)}. Pass start=.")
        return np.array(
            [as_value(values[name], f"the start of '{name}'") for name in self.names], float
        )

    def flat_prior(self, key: str, start: float) -> Prior:
        """It allows all that such a value can be."""
        kind = self._roles[self.names.index(key)][0]
        return Prior.flat(start, *_RANGES.get(kind, (-math.inf, math.inf)))

    def _role(self, key: str) -> tuple[str, Any]:
        found = _SPECIAL.fullmatch(key)
        if found is None:
            specification_of(self.model).wiring.require_input(key, "cannot estimate")
            if key in self._sizes:
                raise ModelError(f"'{key}' is a shock. Put its prior under 'sd({key})'.")
            return "value", key
        kind, name = found.groups()
        if kind == "corr":
            return kind, tuple(part.strip() for part in name.split(","))
        return kind, name.strip()


class Posterior(Parameters):
    """Takes the estimated values as a vector, in the order of the priors."""

    def __init__(
        self,
        model: Model,
        priors: Mapping[str, Prior | None] | Iterable[str],
        data: Any,
        shock_sd: ShockSizes | None,
        options: Mapping[str, Any],
        start: Mapping[str, float] | None = None,
    ) -> None:
        given = dict.fromkeys(priors) if isinstance(priors, list | tuple) else priors
        if isinstance(priors, list | tuple) and len(set(priors)) < len(priors):
            raise ModelError(f"a name is listed twice among {listing(priors)}.")
        if (
            not isinstance(given, Mapping)
            or not given
            or not all(
                isinstance(name, str) and isinstance(prior, Prior | None)
                for name, prior in given.items()
            )
        ):
            raise ModelError('priors go by name, as in {"habit": ssj.Prior("beta", 0.7, 0.1)}.')
        super().__init__(model, given, shock_sd, options)
        means = {name: prior.mean for name, prior in given.items() if prior}
        self.start = self.vector(self.present() | means | dict(start or {}))
        self.priors = {
            name: prior or self.flat_prior(name, value)
            for (name, prior), value in zip(given.items(), self.start.tolist(), strict=True)
        }
        self.observed = Observations.of(data)

    def log_prior(self, x: Floats) -> float:
        return sum(map(Prior.log_density, self.priors.values(), x.tolist()))

    def log_likelihood(self, x: Floats) -> float:
        model, sizes, others = self.settings(x)
        return log_likelihood(steady_state(model), sizes, self.observed, **others)

    def __call__(self, x: Floats) -> float:
        """The log posterior; minus infinity where the model has no unique solution."""
        prior = self.log_prior(x)
        try:
            total = prior + self.log_likelihood(x) if prior > -math.inf else prior
        except (ModelError, np.linalg.LinAlgError) as error:
            if isinstance(error.__cause__, MemoryError):  # that says nothing against these values
                raise
            return -math.inf
        return total if math.isfinite(total) else -math.inf

    def checked_start(self) -> Floats:
        x = self.start
        for value, (name, prior) in zip(x, self.priors.items(), strict=True):
            if prior.log_density(value) == -math.inf:
                low, high = prior.support
                raise ModelError(
                    f"'{name}' starts at {value:g}, outside its prior's support, ({low:g}, "
                    f"{high:g})."
                )
        self.anchor(x)
        return x

    def anchor(self, x: Floats) -> None:
        """Solve at `x`, raising any error, and let other steady states be found from there."""
        model, sizes, others = self.settings(x)
        try:
            log_likelihood(steady_state(model), sizes, self.observed, **others)
        except ModelError as error:
            raise type(error)(f"at the starting values, {error}") from None
        self.model = model
