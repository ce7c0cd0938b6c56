"""A figure of the responses at a setting, beside those at the start, that is quick to redraw."""

import io
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from ssjblocks.core.model import specification_of
from ssjblocks.errors import ModelError, ModelWarning, listing
from ssjblocks.output.exploring.controls import Controls
from ssjblocks.output.paths import move_lines, panel_titles, plot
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
        self.notes: list[str] = []
        self.png = b""
        self._draw(self._first, controls.start)
        self.notes = self._of_absent(self._first)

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
        from matplotlib import pyplot

        self.result = result
        agents = [setting[name] for name in self._controls.switches]
        if result is not None and agents != self._drawn_for:
            absent = self._absent(result, self._first)
            shown: Any = [name for name in self._variables if name not in absent]
            if isinstance(self._variables, Mapping):
                shown = {name: self._variables[name] for name in shown}
            self._figure = plot({_NOW: result, _START: self._first}, shown or None)
            pyplot.close(self._figure)
            # Laying the panels out takes most of a drawing's time, so it is done once.
            self._figure.draw_without_rendering()
            self._figure.set_layout_engine("none")
            self._drawn_for = agents
        else:
            move_lines(self._figure, _NOW, result)
        image = io.BytesIO()
        self._figure.savefig(image, format="png", dpi=_DOTS_PER_INCH)
        self.png = image.getvalue()


def _is_the_same(now: xr.Variable, before: xr.Variable | None) -> bool:
    if before is None or before.shape != now.shape:
        return False
    return np.allclose(now.values, before.values, rtol=_ROUNDING, atol=_ROUNDING)
