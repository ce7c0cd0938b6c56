"""The authors' own estimation."""

from typing import Any

import pandas as pd

import ssjblocks as ssj
from ssjblocks.models.smets_wouters.linear import estimated
from ssjblocks.models.smets_wouters.values import PRIORS, SHOCK_SD

_PRESAMPLE, _FIRST_VARIANCE = 4, 10.0


def repeat_estimation(data: pd.DataFrame, **options: Any) -> ssj.Estimate:
    """Estimate the model as its authors did, starting from their mode.

    The first four quarters of the data only start the filter, so their sample of 1966 to 2004 needs
    data from 1965Q1. `options` are those of `ssj.estimate`, such as `draws`.
    """
    if not isinstance(data, pd.DataFrame):
        raise ssj.ModelError("the data must be a DataFrame, such as ssj.read_data gives.")
    model = estimated()
    published = {**model.values, **{f"sd({name})": size for name, size in SHOCK_SD.items()}}
    # Their wide start is in the data's first period, and leaves nothing to learn from that period.
    settings: dict[str, Any] = {
        "start": {name: published[name] for name in PRIORS},
        "presample": _PRESAMPLE - 1,
        "first_variance": _FIRST_VARIANCE,
    }
    return ssj.estimate(model, PRIORS, data.iloc[1:], **settings | options)
