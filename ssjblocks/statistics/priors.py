"""Prior distributions, given by mean and standard deviation as in papers."""

import math
from dataclasses import dataclass
from functools import cached_property

from scipy.special import betaln

from ssjblocks.core.arrays import as_value
from ssjblocks.errors import ModelError, listing, suggest

__all__ = ["Prior"]

_FAMILIES = ("normal", "beta", "gamma", "inverse_gamma", "inverse_gamma_2", "uniform")


@dataclass(frozen=True)
class Prior:
    """A distribution with this mean and standard deviation.

    "inverse_gamma" is of type 1, for a standard deviation, and "inverse_gamma_2" for a variance;
    their `sd` may be infinite. `lower` and `upper` cut the support without rescaling the density.
    """

    family: str
    mean: float
    sd: float
    lower: float = -math.inf
    upper: float = math.inf

    def __post_init__(self) -> None:
        if self.family not in _FAMILIES:
            raise ModelError(
                f"there is no prior '{self.family}'.{suggest(self.family, _FAMILIES)} Choose from "
                f"{listing(_FAMILIES)}."
            )
        as_value(self.mean, "a prior's mean")
        if self.sd != math.inf or not self.family.startswith("inverse"):
            as_value(self.sd, "a prior's standard deviation")
        possible = self.sd > 0 and (self.mean > 0 or self.family in ("normal", "uniform"))
        if not possible or (self.family == "beta" and self.sd**2 >= self.mean * (1 - self.mean)):
            raise ModelError(
                f"no {self.family} distribution has mean {self.mean} and standard deviation "
                f"{self.sd}."
            )
        if not self.support[0] < self.support[1]:
            raise ModelError(f"the bounds of {self} leave nothing of its support.")

    @cached_property
    def support(self) -> tuple[float, float]:
        reach = math.sqrt(3) * self.sd
        own = {
            "normal": (-math.inf, math.inf),
            "beta": (0.0, 1.0),
            "uniform": (self.mean - reach, self.mean + reach),
        }
        low, high = own.get(self.family, (0.0, math.inf))
        return max(low, self.lower), min(high, self.upper)

    def log_density(self, x: float) -> float:
        if not self.support[0] < x < self.support[1]:
            return -math.inf
        a, b, constant = self._shape
        match self.family:
            case "normal":
                return constant - 0.5 * ((x - self.mean) / self.sd) ** 2
            case "beta":
                return constant + (a - 1) * math.log(x) + (b - 1) * math.log1p(-x)
            case "gamma":
                return constant + (a - 1) * math.log(x) - b * x
            case "inverse_gamma":
                return constant - (2 * a + 1) * math.log(x) - b / x / x
            case "inverse_gamma_2":
                return constant - (a + 1) * math.log(x) - b / x
        return constant

    @cached_property
    def _shape(self) -> tuple[float, float, float]:
        """The usual two parameters, and the log of the density's constant."""
        mean, variance = self.mean, self.sd**2
        match self.family:
            case "normal":
                return 0.0, 0.0, -0.5 * math.log(2 * math.pi * variance)
            case "uniform":
                return 0.0, 0.0, -0.5 * math.log(12 * variance)
            case "beta":
                total = mean * (1 - mean) / variance - 1
                return mean * total, (1 - mean) * total, -betaln(mean * total, (1 - mean) * total)
            case "gamma":
                a, b = mean**2 / variance, mean / variance
            case "inverse_gamma_2":
                a = mean**2 / variance + 2
                b = mean * (a - 1)
            case _:
                a = 1.0 if variance == math.inf else _type_one_shape(mean**2 / (mean**2 + variance))
                b = mean**2 * math.exp(2 * (math.lgamma(a) - math.lgamma(a - 0.5)))
        return (
            a,
            b,
            a * math.log(b) - math.lgamma(a) + math.log(2) * (self.family == "inverse_gamma"),
        )


def _type_one_shape(ratio: float) -> float:
    """The shape at which the squared mean is this share of the mean square."""

    def excess(log_gap: float) -> float:
        a = 1 + math.exp(log_gap)
        return log_gap + 2 * (math.lgamma(a - 0.5) - math.lgamma(a)) - math.log(ratio)

    from scipy.optimize import brentq

    return 1 + math.exp(brentq(excess, -60, 14, xtol=1e-14))
