"""The progress bar that long work shows."""

import warnings
from typing import Any


def progress_bar(title: str, shown: bool, **options: Any) -> Any:
    """It appears only once the work has taken two seconds."""
    with warnings.catch_warnings():
        # In a notebook without widgets, tqdm would warn that it falls back to text.
        warnings.simplefilter("ignore")
        from tqdm.auto import tqdm
    return tqdm(desc=title, delay=2, disable=not shown, **options)
