"""The widgets. Only this module needs ipywidgets."""

import base64
import math
from collections.abc import Mapping
from typing import Any

import ipywidgets as widgets
import xarray as xr

from ssjblocks.core.showing.tables import NO_MATHEMATICS, escaped
from ssjblocks.output.exploring.controls import Controls, Slider, Switch
from ssjblocks.output.exploring.picture import Picture

_WIDE_LABELS = {"description_width": "initial"}


class Panel(widgets.VBox):
    """Controls above a figure. Setting a control's `value` redraws it, as dragging does."""

    def __init__(self, controls: Controls, picture: Picture) -> None:
        self._picture = picture
        self._image = widgets.Image(value=picture.png, layout={"max_width": "100%"})
        self._notes = widgets.HTML()
        self.controls: Mapping[str, Any] = {
            **{name: _buttons(name, switch) for name, switch in controls.switches.items()},
            **{name: _slider(name, slider) for name, slider in controls.sliders.items()},
        }
        for control in self.controls.values():
            control.observe(self._redraw, "value")
        self._show()
        above = widgets.HBox([*self.controls.values()], layout={"flex_flow": "row wrap"})
        super().__init__([above, self._image, self._notes], layout={"align_items": "flex-start"})

    @property
    def result(self) -> xr.Dataset | None:
        """The responses on show, in usual units, or None where the setting has none."""
        return self._picture.result

    @property
    def notes(self) -> list[str]:
        """The error or the warnings at the present setting."""
        return list(self._picture.notes)

    def _redraw(self, _change: object) -> None:
        self._picture.move_to({name: control.value for name, control in self.controls.items()})
        self._show()

    def _show(self) -> None:
        self._image.value = self._picture.png
        lines = "<br>".join(map(escaped, self.notes))
        self._notes.value = f'<div class="{NO_MATHEMATICS}">{lines}</div>'

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        """A reader with no kernel, as on a web page, sees the figure as it stands."""
        still = base64.b64encode(self._picture.png).decode()
        return super()._repr_mimebundle_(**options) | {"image/png": still}

    def __repr__(self) -> str:
        return f"<Controls for {', '.join(self.controls)}>"


def _buttons(name: str, switch: Switch) -> Any:
    return widgets.ToggleButtons(
        options=list(switch.choices),
        description=name.replace("_", " "),
        style=_WIDE_LABELS | {"button_width": "auto"},
        layout={"width": "100%"},
    )


def _slider(name: str, slider: Slider) -> Any:
    decimals = max(-math.floor(math.log10(slider.step)), 0)
    return widgets.FloatSlider(
        value=slider.start,
        min=slider.low,
        max=slider.high,
        step=slider.step,
        description=name,
        tooltip=slider.meaning,
        readout_format=f".{decimals}f",
        style=_WIDE_LABELS,
        layout={"width": "28em"},
    )
