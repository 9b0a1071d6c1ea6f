"""What shows when the pointer rests on a mark: its name and its values, always as plain text.

The words are worked out when they are asked for, so that a redraw sends nothing more.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from ipywidgets import Label

from fishwidgets.core.wording import number
from fishwidgets.views.drawing.axis import ChartAxis

# The name of each point, or a function of its position that gives it. Any further lines of it
# take the place of the usual values.
Tips = Sequence[object] | Callable[[int], str] | None


@dataclass(frozen=True)
class Hover:
    """`x` and `y` are as given, before any gaps were dropped. A line is described as a whole."""

    label: str
    x: Any
    y: Any
    tips: Tips = None
    line: bool = False
    layers: Sequence[str] = ()

    def text(self, at: int, x_axis: ChartAxis, y_axis: ChartAxis) -> str:
        if self.line:
            return self._of_line(x_axis, y_axis)
        tips = self.tips
        name = self.label if tips is None else str(tips(at) if callable(tips) else tips[at])
        if "\n" in name:
            return name
        lines = [name, _named(x_axis, self.x[at])]
        if self.layers:
            lines += [
                f"{one}: {number(y[at], 3)}" for one, y in zip(self.layers, self.y, strict=False)
            ]
        else:
            lines.append(_named(y_axis, np.atleast_2d(self.y)[:, at].sum()))
        return "\n".join(dict.fromkeys(filter(None, lines)))

    def _of_line(self, x_axis: ChartAxis, y_axis: ChartAxis) -> str:
        known = np.isfinite(self.x) & np.isfinite(self.y)
        lines = [self.label]
        for axis, values in ((x_axis, self.x), (y_axis, self.y)) if known.any() else ():
            ends = dict.fromkeys(map(axis.words, (values[known].min(), values[known].max())))
            lines.append(f"{axis.axis.label}: {' to '.join(ends)}" if axis.axis.label else "")
        return "\n".join(filter(None, lines))


def tooltip_label() -> Label:
    return Label().add_class("fw-tip")


def _named(axis: ChartAxis, value: float) -> str:
    return f"{axis.axis.label}: {axis.words(value)}" if axis.axis.label else axis.words(value)
