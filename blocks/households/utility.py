"""The utility that the heterogeneous households maximise."""

from typing import Any

import numpy as np

_NEAR_LOG = 1e-3


def crra(c: Any, eis: float) -> Any:
    """Near log utility a constant is taken out, which would swamp the rest."""
    power = 1 - 1 / eis
    if power == 0:
        return np.log(c)
    return np.expm1(power * np.log(c)) / power if abs(power) < _NEAR_LOG else c**power / power


def with_hours(c: Any, n: Any, eis: float, frisch: float, labour_weight: float) -> Any:
    return crra(c, eis) - labour_weight * np.maximum(n, 0.0) ** (1 + 1 / frisch) / (1 + 1 / frisch)
