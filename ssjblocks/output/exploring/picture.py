"""A figure of the responses at a setting, beside those at the start, that is quick to redraw."""

import io
import warnings
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

from ssjblocks.core.model import specification_of
from ssjblocks.errors import ModelError, ModelWarning, listing
from ssjblocks.output.exploring.controls import Controls
from ssjblocks.output.paths import panel_titles, panels_of, plot
from ssjblocks.solvers.compiling.results import name_in_result
from ssjblocks.solvers.steady.steady_state import SteadyState, steady_state

_START, _NOW = "at the start", "now"
_DOTS_PER_INCH = 90
_PANELS = 6
_ROUNDING = 1e-12  # of responses in percent


class Picture:
    def __init__(
        self, controls: Controls, respond: Callable[[SteadyState], xr.Dataset], variables: Any
    ) -> None:
        self._controls, self._respond = controls, respond
        self._first, _ = self._solved(controls.start)
        if variables is None:
            variables = list(panel_titles({_START: self._first}, None))[:_PANELS]
        elif not isinstance(variables, Mapping):
            variables = [variables] if isinstance(variables, str) else list(variables)
        self._variables = variables
        self._setting: Mapping[str, Any] = controls.start
        self._drawn_for: list[Any] | None = None
        #: The responses at the last setting, or None if it had none.
        self.result: xr.Dataset | None = None
        #: What went wrong there, or was warned of.
        self.notes = self._of_absent(self._first)
        self.png = b""
        self._draw(self._first, controls.start)

    def move_to(self, setting: Mapping[str, Any]) -> None:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ModelWarning)
            try:
                result, notes = self._solved(setting)
                notes = (notes or self._of_no_effect(result, setting)) + self._of_absent(result)
                self._draw(result, setting)
            except ModelError as error:
                self._draw(None, setting)
                notes = [f"There is no answer at this setting: {error}"]
        self._setting = setting
        warned = (str(each.message) for each in caught if each.category is ModelWarning)
        self.notes = notes + [f"Warning: {message}" for message in dict.fromkeys(warned)]

    def _solved(self, setting: Mapping[str, Any]) -> tuple[xr.Dataset, list[str]]:
        model, notes = self._controls.model(setting)
        ss = steady_state(model)
        return ss.usual_units(self._respond(ss)), notes

    def _of_no_effect(self, result: xr.Dataset, setting: Mapping[str, Any]) -> list[str]:
        moved = [name for name in setting if setting[name] != self._setting[name]]
        if self.result is None or not moved or not set(moved) <= set(self._controls.sliders):
            return []
        now, before = result.variables, self.result.variables
        if not all(_is_the_same(now[name], before.get(name)) for name in result.data_vars):
            return []
        return [
            f"Moving {listing(moved)} has changed no response. Values that were computed from it "
            "outside the model's blocks, as in a .mod file, do not follow it."
        ]

    def _of_absent(self, result: xr.Dataset) -> list[str]:
        absent = self._absent(result)
        return [f"These agents have no {listing(absent)}."] if absent else []

    def _absent(self, *results: xr.Dataset) -> list[str]:
        """The variables asked for that only other agents have."""
        return [
            name
            for name in self._variables
            if not any(name_in_result(result, name) in result.data_vars for result in results)
            and any(name in specification_of(x).wiring.names for x in self._controls.models)
        ]

    def _draw(self, result: xr.Dataset | None, setting: Mapping[str, Any]) -> None:
        self.result = result
        agents = [setting[name] for name in self._controls.switches]
        if result is not None and agents != self._drawn_for:
            self._plot(result)
            # Panels that `plot` chose for itself may be others at the next setting.
            self._drawn_for = agents if self._shown else None
        else:
            self._move_lines(result)
        image = io.BytesIO()
        self._figure.savefig(image, format="png", dpi=_DOTS_PER_INCH)
        self.png = image.getvalue()

    def _plot(self, result: xr.Dataset) -> None:
        from matplotlib import pyplot

        absent = self._absent(result, self._first)
        shown: Any = [name for name in self._variables if name not in absent]
        if isinstance(self._variables, Mapping):
            shown = {name: self._variables[name] for name in shown}
        self._shown = shown or None
        self._figure = plot({_NOW: result, _START: self._first}, self._shown)
        self._lines = [line for line, _ in self._lines_with_values(result)]
        pyplot.close(self._figure)
        # Laying the panels out takes most of a drawing's time, so it is done once.
        self._figure.draw_without_rendering()
        self._figure.set_layout_engine("none")

    def _move_lines(self, result: xr.Dataset | None) -> None:
        for line in self._lines:
            line.set_visible(result is not None)
        if result is not None:
            for line, values in self._lines_with_values(result):
                line.set_ydata(values)
        for box in self._figure.axes:
            box.relim(visible_only=True)
            box.autoscale_view(scalex=False)

    def _lines_with_values(self, result: xr.Dataset) -> Iterator[tuple[Any, Any]]:
        """The present setting's lines, which come first in each panel."""
        panels = panels_of({_NOW: result, _START: self._first}, self._shown)
        for box, (_, paths) in zip(self._figure.axes, panels, strict=True):
            if _NOW in paths:
                columns = paths[_NOW].values.reshape(result.sizes["t"], -1).T
                yield from zip(box.lines, columns, strict=False)


def _is_the_same(now: xr.Variable, before: xr.Variable | None) -> bool:
    if before is None or before.shape != now.shape:
        return False
    return np.allclose(now.values, before.values, rtol=_ROUNDING, atol=_ROUNDING)
