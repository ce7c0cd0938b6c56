"""The models that the command knows, and what a bare `run` shows of each."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from ssjblocks import models
from ssjblocks.core.model import Model
from ssjblocks.models.pessoa import key_ratios


@dataclass(frozen=True)
class Entry:
    build: Callable[..., Model]
    summary: str
    shock: str
    size: float
    persistence: float
    variables: tuple[str, ...]
    ratios: Callable[[Any], Mapping[str, float]] | None = None


CATALOGUE = {
    "pessoa": Entry(
        models.pessoa,
        "Banco de Portugal's small euro-area economy, with a financial accelerator",
        *("risk_premium", 0.0025, 0.8),
        ("real_GDP", "C", "I", "X", "M", "rer"),
        key_ratios,
    ),
    "rbc": Entry(
        models.rbc, "A real business cycle model", *("Z", 0.01, 0.9), ("Y", "C", "I", "L", "K", "w")
    ),
    "new_keynesian": Entry(
        models.new_keynesian,
        "The three-equation New Keynesian model",
        *("e_R", 0.0025, 0.5),
        ("y", "pi", "i", "r"),
    ),
}
