"""Results as netCDF, whole: a group for each Dataset, and an outline of how they fit together."""

import json
from pathlib import Path
from typing import Any

import xarray as xr

from ssjblocks.errors import ModelError
from ssjblocks.files.text import read_bytes
from ssjblocks.files.writing import PathLike, written_whole
from ssjblocks.output.saving.outline import Packer, Unpacker

FORMAT_VERSION = 1

_VERSION, _OUTLINE = "ssjblocks_format_version", "ssjblocks_outline"
_ENGINES: dict[bytes, Any] = {b"\x89HD": "h5netcdf", b"CDF": "scipy"}


def write(results: Any, path: PathLike) -> None:
    packer = Packer()
    outline = packer.packed(results)
    if not isinstance(outline, dict):
        raise ModelError(f"cannot save a {type(results).__name__}: it is not a result.")
    root = packer.groups.pop("", xr.Dataset())
    root.attrs |= {_VERSION: FORMAT_VERSION, _OUTLINE: json.dumps(outline)}
    with written_whole(path) as draft:
        root.to_netcdf(draft, engine="h5netcdf")
        for name, group in packer.groups.items():
            group.to_netcdf(draft, "a", group=name, engine="h5netcdf")


def read(path: PathLike) -> Any:
    if not (file := Path(str(path)).expanduser()).is_file():
        read_bytes(path, 0)  # which says why not
    try:
        with file.open("rb") as opened:
            engine = _ENGINES.get(opened.read(3))
        if engine is None:
            raise ModelError(f"'{path}' is not a netCDF file.")
        with xr.open_dataset(file, engine=engine, decode_cf=False) as root:
            attrs, is_empty = root.attrs, not root.variables
        if _OUTLINE not in attrs:
            if is_empty:
                raise ModelError(
                    f"'{path}' holds no results. An estimation's file opens with ArviZ."
                )
            return xr.load_dataset(file, engine=engine)
        if attrs[_VERSION] > FORMAT_VERSION:
            raise ModelError(f"'{path}' was written by a later ssjblocks. Upgrade to load it.")
        unpacker = Unpacker(lambda name: xr.load_dataset(file, engine=engine, group=name or None))
        return unpacker.unpacked(json.loads(attrs[_OUTLINE]))
    except ModelError:
        raise
    except Exception as error:  # a damaged file fails in many ways, in several libraries
        raise ModelError(f"'{path}' is damaged, or cannot be read: {error}.") from None
