"""An estimation's file: netCDF, with the groups that ArviZ reads and one for resuming."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from ssjblocks.errors import ModelError
from ssjblocks.files.writing import PathLike, stored_name, written_whole
from ssjblocks.statistics.chains import Run
from ssjblocks.statistics.priors import Prior

FORMAT_VERSION = 1


def draws_of(run: Run, priors: Mapping[str, Prior], draws: int) -> tuple[xr.Dataset, xr.Dataset]:
    """The draws after the warm-up, and their log posterior, over `chain` and `draw`."""
    kept, dims = run.steps[:, run.warmup : run.warmup + draws], ("chain", "draw")
    coords = {dim: np.arange(size) for dim, size in zip(dims, kept.shape, strict=False)}
    values = {name: (dims, kept[:, :, at]) for at, name in enumerate(priors)}
    return xr.Dataset(values, coords), xr.Dataset({"lp": (dims, kept[:, :, -1])}, coords)


def save(run: Run, priors: Mapping[str, Prior], draws: int, path: PathLike) -> None:
    state = xr.Dataset(
        {
            "mode": ("parameter", run.mode),
            "covariance": (("parameter", "other"), run.covariance),
            "scales": ("chain", run.scales),
            "steps": (("chain", "step", "value"), run.steps),
        },
        {"parameter": list(priors)},
        {
            "format_version": FORMAT_VERSION,
            "peak": run.peak,
            "seed": str(run.seed),
            "warmup": run.warmup,
        },
    )
    posterior, statistics = draws_of(run, priors, draws)
    posterior = posterior.rename_vars({name: stored_name(name) for name in priors})
    groups = {"posterior": posterior, "sample_stats": statistics, "ssjblocks": state}.items()
    with written_whole(path) as draft:
        for name, group in groups:
            group.to_netcdf(
                draft, mode="a" if draft.exists() else "w", group=name, engine="h5netcdf"
            )


def load(path: PathLike) -> tuple[Run, list[str]]:
    """A saved run, and the names that it estimates."""
    try:
        state = xr.load_dataset(path, group="ssjblocks", engine="h5netcdf")
        attrs = state.attrs
        if attrs["format_version"] > FORMAT_VERSION:
            raise ModelError(f"'{path}' was written by a later ssjblocks. Upgrade to resume it.")
        mode, covariance, scales, steps = (
            state[name].values for name in ("mode", "covariance", "scales", "steps")
        )
        run = Run(
            mode,
            covariance,
            float(attrs["peak"]),
            int(attrs["seed"]),
            int(attrs["warmup"]),
            scales,
            steps,
        )
    except (OSError, KeyError, ValueError):
        raise ModelError(
            f"'{path}' exists, but is not a saved estimation. Choose another path."
        ) from None
    return run, state.parameter.values.tolist()
