"""Classes along an axis, and in words."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fishwidgets.core.tables.labels import label_text
from fishwidgets.views.drawing.axis import ChartAxis

Pick = Callable[[int], None]
HEIGHT = 260
_MOST_PLACES = 1000


@dataclass(frozen=True)
class ClassWords:
    """`axis` is 'Length (cm)', and `name` makes 'length 45 cm' of a label."""

    axis: str = "Class"
    noun: str = ""
    unit: str = ""

    def name(self, label: object) -> str:
        if label == "total":
            return "the total"
        return " ".join(filter(None, (self.noun, label_text(label), self.unit)))

    def title(self, label: object) -> str:
        name = self.name(label)
        return name[:1].upper() + name[1:]


def lay_out(axis: ChartAxis, labels: pd.Index, most: int = 14) -> tuple[np.ndarray, np.ndarray]:
    """Evenly spaced places, and each class's position among them.

    Numbers keep their gaps, so that a missing age shows.
    """
    x = pd.to_numeric([str(label).rstrip("+") for label in labels], errors="coerce").astype(float)
    if len(x) > 1 and np.isfinite(x).all() and (step := np.diff(x).min()) > 0:
        at = (x - x[0]) / step
        if at[-1] < _MOST_PLACES and np.allclose(at, at.round(), atol=1e-6):
            axis.limits(x[0] - 0.6 * step, x[-1] + 0.6 * step)
            if at[-1] < most:
                axis.names(dict(zip(x, map(label_text, labels), strict=True)), most=most)
            return x[0] + step * np.arange(round(at[-1]) + 1), at.round().astype(int)
    axis.names(map(label_text, labels), most=most)
    return np.arange(len(labels), dtype=float), np.arange(len(labels))
