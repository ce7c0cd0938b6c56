"""Prior distributions, given by mean and standard deviation as in papers."""

import math
from dataclasses import dataclass
from functools import cached_property

from scipy.special import betaln

from ssjblocks.core.arrays import as_value
from ssjblocks.errors import ModelError, listing, suggest

__all__ = ["Prior"]

_FAMILIES = ("normal", "beta", "gamma", "inverse_gamma", "inverse_gamma_2", "uniform", "flat")


@dataclass(frozen=True)
class Prior:
    """A distribution with this mean and standard deviation.

    "inverse_gamma" is of type 1, for a standard deviation, and "inverse_gamma_2" for a variance;
    their `sd` may be infinite. `lower` and `upper` cut the support without rescaling the density.
    `origin` moves the start of a beta's or a gamma's support from 0, and `end` a beta's end from 1.
    The mean and standard deviation are then still those of the value itself.
    """

    family: str
    mean: float
    sd: float
    lower: float = -math.inf
    upper: float = math.inf
    origin: float = 0.0
    end: float = 1.0

    @classmethod
    def flat(cls, start: float, lower: float = -math.inf, upper: float = math.inf) -> "Prior":
        """No prior at all, so that the mode is the likelihood's. The search begins at `start`."""
        return cls("flat", start, abs(start) or 1.0, lower, upper)

    def __post_init__(self) -> None:
        if self.family not in _FAMILIES:
            raise ModelError(
                f"there is no prior '{self.family}'.{suggest(self.family, _FAMILIES)} Choose from "
                f"{listing(_FAMILIES)}."
            )
        as_value(self.mean, "a prior's mean")
        if self.sd != math.inf or not self.family.startswith("inverse"):
            as_value(self.sd, "a prior's standard deviation")
        is_free = self.family in ("normal", "uniform", "flat")
        origin, end = (
            float(as_value(each, "a prior's support")) for each in (self.origin, self.end)
        )
        if (origin and is_free) or (end != 1 and self.family != "beta"):
            raise ModelError(f"a {self.family} prior has no such end to move. See lower and upper.")
        greatest_variance = (self.mean - origin) * (end - self.mean)
        is_too_wide = self.family == "beta" and self.sd**2 >= greatest_variance
        if not (self.sd > 0 and (is_free or self.mean > origin)) or is_too_wide:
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
            "flat": (-math.inf, math.inf),
            "beta": (self.origin, self.end),
            "uniform": (self.mean - reach, self.mean + reach),
        }
        low, high = own.get(self.family, (self.origin, math.inf))
        return max(low, self.lower), min(high, self.upper)

    def log_density(self, x: float) -> float:
        if not self.support[0] < x < self.support[1]:
            return -math.inf
        a, b, constant = self._shape
        if self.origin or self.end != 1:
            x, constant = (x - self.origin) / self._width, constant - math.log(self._width)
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

    @property
    def _width(self) -> float:
        return self.end - self.origin if self.family == "beta" else 1.0

    @cached_property
    def _shape(self) -> tuple[float, float, float]:
        """The usual two parameters, and the log of the density's constant."""
        mean, variance = (self.mean - self.origin) / self._width, (self.sd / self._width) ** 2
        match self.family:
            case "flat":
                return 0.0, 0.0, 0.0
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
        constant = a * math.log(b) - math.lgamma(a)
        if self.family == "inverse_gamma":  # the density is that of a square root
            constant += math.log(2)
        return a, b, constant


def _type_one_shape(ratio: float) -> float:
    """The shape at which the squared mean is this share of the mean square."""

    def excess(log_gap: float) -> float:
        a = 1 + math.exp(log_gap)
        return log_gap + 2 * (math.lgamma(a - 0.5) - math.lgamma(a)) - math.log(ratio)

    from scipy.optimize import brentq

    return 1 + math.exp(brentq(excess, -60, 14, xtol=1e-14))
