"""A slider beside a box, for a value that need not lie on the slider's steps.

The browser snaps a slider and its readout to the steps. So the slider here only counts steps, which
also lets its range change freely, and the box shows the value itself.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any

import ipywidgets as widgets

from fishwidgets.io.reading.paste import cell_value
from fishwidgets.panels.framework.controls import Controls, typed

STEPS = 200


class Dial:
    """`read` gives the label, the value and the slider's top; `changes` takes a new value."""

    def __init__(
        self,
        add: Controls,
        name: str,
        tooltip: str,
        read: Callable[[], tuple[str, Any, float]],
        changes: Callable[[Any], Mapping[str, Any]],
        *beside: Any,
    ) -> None:
        self._read, self.top = read, 1.0
        self.slider = widgets.IntSlider(
            max=STEPS, readout=False, tooltip=tooltip, layout={"display": "contents"}
        )
        self.box = widgets.Text(
            continuous_update=False, layout={"flex": "0 0 78px", "min_width": "0"}
        )
        add.bind(name, self.slider, self._show, lambda step: changes(self._value_at(step)))
        add.bind(f"{name} value", self.box, lambda: None, lambda text: changes(cell_value(text)))
        self.widget = widgets.Box(
            [self.slider, self.box, *beside],
            layout={"flex_flow": "row wrap", "align_items": "center", "grid_gap": "0 8px"},
        )

    def _value_at(self, step: int) -> float:
        return float(f"{self.top * step / STEPS:.10g}")

    def _show(self) -> None:
        label, value, self.top = self._read()
        self.slider.description = self.box.tooltip = label
        if isinstance(value, int | float):
            self.slider.value = round(STEPS * min(max(value / self.top, 0), 1))
        if cell_value(self.box.value) != value:
            rounded = float(f"{value:.4g}") if isinstance(value, float) else value
            self.box.value = typed(rounded)


def round_top(value: float) -> float:
    """A round end for a slider, at about twice `value` or a little more."""
    power = 10.0 ** math.floor(math.log10(value))
    return next(power * step for step in (2, 5, 10, 20) if power * step >= 1.9 * value)
