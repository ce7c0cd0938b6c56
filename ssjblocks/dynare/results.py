"""`DynareResult`: what one command found, and how it is printed."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ssjblocks.errors import listing

__all__ = ["DynareResult"]

_SHOWN_PERIODS = (0, 1, 2, 3, 4, 8, 12, 20)
_WIDEST = 12
# Rounding error: as a share of a row's largest number, and in a number that stands alone.
_ROUNDING, _TINY = 1e-13, 1e-15
_LEAST_ROOT, _GREATEST_ROOT = 1e-10, 1e10
_TITLES = {
    "paths": "Paths",
    "linear": "Paths with no constraint",
    "binding": "Whether each constraint binds",
    "smoothed": "Smoothed variables",
    "shocks": "Shocks",
    "forecast": "Forecast",
    "low": "Lower end of the band",
    "high": "Upper end of the band",
    "unconditional": "Forecast with no conditions",
}

Section = tuple[str, Any]


class DynareResult(Mapping[str, Any]):
    """What one computing command of a .mod file found. Each part is a key and an attribute.

    Attributes:
        command: its name, such as "stoch_simul".
        place: where it stands in the file.
        options: those in force, as text.
    """

    def __init__(
        self,
        command: str,
        place: str,
        options: Mapping[str, str],
        variables: Sequence[str],
        parts: Mapping[str, Any],
    ) -> None:
        self.command = command
        self.place = place
        self.options = dict(options)
        self._variables = list(variables)
        self._parts = dict(parts)

    def __getitem__(self, name: str) -> Any:
        if name not in self._parts:
            raise KeyError(f"the result of {self.command} has no '{name}'. It has {listing(self)}.")
        return self._parts[name]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        try:
            return self[name]
        except KeyError as error:
            raise AttributeError(error.args[0]) from None

    def __iter__(self) -> Iterator[str]:
        return iter(self._parts)

    def __len__(self) -> int:
        return len(self._parts)

    def __repr__(self) -> str:
        return f"<Result of {self.command}, with {listing(self, quote=False)}>"

    def __str__(self) -> str:
        texts = [f"== {self.command} ({self.place.rpartition(', column')[0]}) =="]
        for name, part in self._parts.items():
            for title, content in _SECTIONS.get(name, _over_time)(name, part, self._variables):
                if isinstance(content, pd.DataFrame | pd.Series):
                    content = content.to_string(float_format="{:.6g}".format)
                texts.append(f"{title}\n{content}" if content != "" else title)
        return "\n\n".join(texts)


def _cleaned(table: pd.DataFrame) -> pd.DataFrame:
    """Without the rounding error that stands for zero."""
    sizes = table.abs().replace(np.inf, 0.0).max(axis=1)
    is_zero = table.abs().le(_ROUNDING * sizes + _TINY, axis=0)
    return table.mask(is_zero, 0.0).rename_axis(index=None, columns=None)


def _over_time(name: str, part: xr.Dataset, variables: list[str]) -> Iterator[Section]:
    names = [
        each for each in part.data_vars if str(each).rstrip("_") in variables or each in variables
    ] or [*part.data_vars]
    last = part.sizes["t"] - 1
    periods = sorted({t for t in (*_SHOWN_PERIODS, last) if t <= last})
    columns = part["date"].values[periods] if "date" in part.coords else [f"t={t}" for t in periods]
    rows = [part.variables[each].values[periods] for each in names]
    yield _TITLES.get(name, name), _cleaned(pd.DataFrame(np.array(rows, float), names, columns))


def _steady_state(_: str, ss: Any, variables: list[str]) -> Iterator[Section]:
    levels = pd.Series({name: ss[name] for name in variables if name in ss})
    yield "Steady state", levels.mask(levels.abs() < _TINY, 0.0)


def _roots(_: str, report: Any, __: list[str]) -> Iterator[Section]:
    verdict = report.message[0].upper() + report.message[1:]
    moduli = " ".join(
        f"{x:.4g}" for x in map(abs, report.roots) if _LEAST_ROOT < x < _GREATEST_ROOT
    )
    yield "Roots, by modulus", f"{moduli or 'none but zero and infinity'}\n{verdict}"


def _policy(_: str, table: pd.DataFrame, __: list[str]) -> Iterator[Section]:
    yield "Policy and transition functions", _cleaned(table)


def _moments(_: str, found: xr.Dataset, __: list[str]) -> Iterator[Section]:
    after = found.attrs.get("filter", "none")
    table = pd.DataFrame({name: found[name].to_series() for name in ("mean", "std")})
    title = f"Moments, {found.attrs['method']}"
    if after != "none":
        title += f", after the filter {after}"
    yield title, _cleaned(table.assign(variance=table["std"] ** 2))
    if "variance_share" in found:
        yield (
            "Variance decomposition, in percent",
            _cleaned((100 * found["variance_share"]).round(2).to_pandas()),
        )
    for horizon in found["horizon"].values if "horizon" in found.dims else ():
        shares = 100 * found["forecast_error_share"].sel(horizon=horizon)
        yield (
            f"Variance decomposition at horizon {horizon}, in percent",
            _cleaned(shares.round(2).to_pandas()),
        )
    if "correlation" in found and found.sizes["variable"] <= _WIDEST:
        yield "Correlations", _cleaned(found["correlation"].round(4).to_pandas())
    if "autocorrelation" in found and found.sizes["lag"]:
        yield "Autocorrelations", _cleaned(found["autocorrelation"].round(4).to_pandas())


def _responses(_: str, irfs: xr.Dataset, variables: list[str]) -> Iterator[Section]:
    for shock in irfs["shock"].values:
        yield from _over_time(f"Response to {shock}", irfs.sel(shock=shock), variables)


def _decomposition(_: str, parts: xr.Dataset, __: list[str]) -> Iterator[Section]:
    rows = {name: variable.values[-1] for name, variable in parts.data_vars.items()}
    table = pd.DataFrame(rows, parts["shock"].values).T
    yield "Shock decomposition of the last period", _cleaned(table)


def _number(name: str, value: float, _: list[str]) -> Iterator[Section]:
    yield f"{name.replace('_', ' ').capitalize()}: {value:.6f}", ""


_SECTIONS: dict[str, Callable[[str, Any, list[str]], Iterator[Section]]] = {
    "steady_state": _steady_state,
    "determinacy": _roots,
    "policy": _policy,
    "moments": _moments,
    "irfs": _responses,
    "decomposition": _decomposition,
    "simulation": lambda *_: iter(()),
    "rule": lambda _, rule, __: iter([("Optimal rule", repr(rule))]),
    "estimate": lambda _, fit, __: iter([("Estimates", fit.summary())]),
    "mode": lambda _, mode, __: iter([("Mode", pd.Series(mode))]),
    **dict.fromkeys(("log_likelihood", "log_prior", "log_posterior"), _number),
}
