"""The posterior density of a model's estimated values."""

import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from ssjblocks.core.arrays import Floats
from ssjblocks.core.model import Model, specification_of
from ssjblocks.core.shocks import Shock, ar1
from ssjblocks.errors import ModelError, suggest
from ssjblocks.solvers.steady.steady_state import steady_state
from ssjblocks.statistics.likelihood import log_likelihood
from ssjblocks.statistics.observations import Observations
from ssjblocks.statistics.priors import Prior
from ssjblocks.statistics.state_space import Correlation, ShockSizes

_SPECIAL = re.compile(r"(sd|rho|error|corr)\((.+)\)")


class Posterior:
    """Takes the estimated values as a vector, in the order of the priors."""

    def __init__(
        self,
        model: Model,
        priors: Mapping[str, Prior],
        data: Any,
        shock_sd: ShockSizes | None,
        measurement_error: Mapping[str, float] | None,
        correlation: Correlation,
    ) -> None:
        if (
            not isinstance(priors, Mapping)
            or not priors
            or not all(isinstance(p, Prior) for p in priors.values())
        ):
            raise ModelError('priors go by name, as in {"habit": ssj.Prior("beta", 0.7, 0.1)}.')
        self.model, self.priors, self.observed = model, dict(priors), Observations.of(data)
        self._fixed: tuple[dict[Any, Any], ...] = (
            dict(shock_sd or {}),
            dict(measurement_error or {}),
            dict(correlation or {}),
        )
        self._roles = [self._role(name) for name in priors]
        random = {*self._fixed[0], *(name for kind, name in self._roles if kind == "sd")}
        for kind, name in self._roles:
            if kind == "rho" and name not in random:
                raise ModelError(
                    f"'rho({name})' has a prior, but '{name}' has no standard deviation."
                )

    def settings(self, x: Floats) -> tuple[Model, dict[str, Any], dict[str, Any]]:
        """The model, its `shock_sd`, and the other arguments of `log_likelihood` at `x`."""
        sizes, errors, correlation = (dict(part) for part in self._fixed)
        values: dict[str, float] = {}
        persistence: dict[str, float] = {}
        places = {
            "value": values,
            "sd": sizes,
            "rho": persistence,
            "error": errors,
            "corr": correlation,
        }
        for (kind, name), value in zip(self._roles, x.tolist(), strict=True):
            places[kind][name] = value
        for name, fixed in self._fixed[0].items():
            if isinstance(fixed, Shock) and (sizes[name] is not fixed or name in persistence):
                persistence.setdefault(name, fixed.terms[0].rho or 0.0)
                sizes[name] = fixed.terms[0].size if sizes[name] is fixed else sizes[name]
        sizes |= {name: ar1(sizes[name], rho) for name, rho in persistence.items()}
        return (
            self.model.update(values),
            sizes,
            {"measurement_error": errors, "correlation": correlation},
        )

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

    def checked_start(self, start: Mapping[str, float] | None) -> Floats:
        for name in start or {}:
            if name not in self.priors:
                raise ModelError(f"'{name}' has a start, but no prior.{suggest(name, self.priors)}")
        x = np.array(
            [(start or {}).get(name, prior.mean) for name, prior in self.priors.items()], float
        )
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

    def _role(self, key: str) -> tuple[str, Any]:
        found = _SPECIAL.fullmatch(key)
        if found is None:
            specification_of(self.model).wiring.require_input(key, "cannot estimate")
            if key in self._fixed[0]:
                raise ModelError(f"'{key}' is a shock. Put its prior under 'sd({key})'.")
            return "value", key
        kind, name = found.groups()
        return kind, tuple(
            part.strip() for part in name.split(",")
        ) if kind == "corr" else name.strip()
