"""A figure of the responses at a setting, beside those at the start, that is quick to redraw."""

import io
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import xarray as xr

from ssjblocks.errors import ModelError, ModelWarning, listing
from ssjblocks.output.exploring.controls import Controls
from ssjblocks.output.paths import move_lines, panel_titles, plot
from ssjblocks.solvers.steady.steady_state import SteadyState, steady_state

_START, _NOW = "at the start", "now"
_DOTS_PER_INCH = 90
_PANELS = 6


class Picture:
    def __init__(
        self, controls: Controls, respond: Callable[[SteadyState], xr.Dataset], variables: Any
    ) -> None:
        self._controls, self._respond = controls, respond
        self._first, _ = self._solved(controls.start)
        if variables is None:
            variables = dict([*panel_titles({_START: self._first}, None).items()][:_PANELS])
        elif not isinstance(variables, str | Mapping):
            variables = list(variables)
        self._variables = variables
        self._drawn_for: list[Any] | None = None
        #: The responses at the last setting, or None if it had none.
        self.result: xr.Dataset | None = None
        #: What went wrong there, or was warned of.
        self.notes: list[str] = []
        self.png = b""
        self._draw(self._first, controls.start)

    def move_to(self, setting: Mapping[str, Any]) -> None:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ModelWarning)
            try:
                result, idle = self._solved(setting)
                self._draw(result, setting)
                notes = [f"These agents do not use {listing(idle)}."] if idle else []
            except ModelError as error:
                self._draw(None, setting)
                notes = [f"There is no answer at this setting: {error}"]
        warned = (str(each.message) for each in caught if each.category is ModelWarning)
        self.notes = notes + [f"Warning: {message}" for message in dict.fromkeys(warned)]

    def _solved(self, setting: Mapping[str, Any]) -> tuple[xr.Dataset, list[str]]:
        model, idle = self._controls.model(setting)
        ss = steady_state(model)
        return ss.usual_units(self._respond(ss)), idle

    def _draw(self, result: xr.Dataset | None, setting: Mapping[str, Any]) -> None:
        from matplotlib import pyplot

        self.result = result
        agents = [setting[name] for name in self._controls.switches]
        if result is not None and agents != self._drawn_for:
            self._figure = plot({_NOW: result, _START: self._first}, self._variables)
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
