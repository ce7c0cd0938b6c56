"""Real data to try things on."""

import numpy as np
import pandas as pd

from ssjblocks.errors import ModelError

__all__ = ["us_data"]


def us_data() -> pd.DataFrame:
    """US growth of real GDP per head, consumer price inflation and the Treasury bill rate.

    All are in percent a quarter, from 1959Q2 to 2009Q3. `statsmodels` ships them, compiled by
    Skipper Seabold from the St. Louis Fed's FRED and the Bureau of Labor Statistics.
    """
    try:
        from statsmodels.datasets import macrodata
    except ImportError:
        raise ModelError(
            "these data come with statsmodels. "
            'In the ssjblocks folder, run: pip install ".[notebooks]"'
        ) from None
    raw = macrodata.load_pandas().data
    raw.index = pd.period_range(
        f"{raw.year.iloc[0]:.0f}Q{raw.quarter.iloc[0]:.0f}", periods=len(raw), freq="Q"
    )
    series = {
        "growth": 100 * np.log(raw["realgdp"] / raw["pop"]).diff(),
        "inflation": 100 * np.log(raw["cpi"]).diff(),
        "interest": raw["tbilrate"] / 4,
    }
    return pd.DataFrame(series).iloc[1:]
