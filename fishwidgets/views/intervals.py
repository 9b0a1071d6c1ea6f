"""Estimates with their intervals, a row for each."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from fishwidgets.core.wording import interval_words, number
from fishwidgets.views.drawing import theme
from fishwidgets.views.drawing.axis import Kind, floats
from fishwidgets.views.drawing.chart import Chart

# One wild upper limit must not flatten the other rows.
_FURTHEST = 6


class IntervalView:
    """An interval that is open, or runs off the chart, ends in an arrow."""

    def __init__(
        self,
        title: str,
        x_label: str,
        *,
        on_pick: Callable[[object], None] | None = None,
        x_kind: Kind = "linear",
        height: int = 280,
    ) -> None:
        self.chart = Chart(title, x_label, "", x_kind=x_kind, left=132, height=height)
        self.figure = self.chart.figure
        self._keys: list[object] = []
        if on_pick:
            for mark in ("estimates", "open_ends"):
                self.chart.on_click(mark, lambda row: on_pick(self._keys[row]))

    def draw(self, rows: pd.DataFrame, chosen: object = None) -> None:
        """`rows` has label, estimate, lower and upper; its index gives the keys."""
        chart, self._keys = self.chart, list(rows.index)
        estimate, lower, upper = (floats(rows[name]) for name in ("estimate", "lower", "upper"))
        height = np.arange(len(rows))[::-1]
        edge = _edge(estimate, lower, upper)
        start, end = np.minimum(lower, edge), np.minimum(upper, edge)
        is_chosen = np.array([key == chosen for key in self._keys], dtype=bool)
        labels = [str(label) for label in rows["label"]]

        def tip(row: int) -> str:
            limits = interval_words(lower[row], upper[row])
            return f"{labels[row]}\n{chart.x.axis.label}: {number(estimate[row], 4)}\n{limits}"

        shown = np.where(estimate <= edge, estimate, np.nan)
        with chart.drawing():
            chart.y.names(labels[::-1], most=30)
            chart.segments(
                "intervals", start, height, end, height, color=theme.DATA, tip="Intervals"
            )
            ends = np.where(upper > edge, edge, np.nan)
            chart.arrows("open_ends", ends, height, color=theme.DATA, tips=tip)
            chart.points("estimates", shown, height, color=theme.DATA, size=110, tips=tip)
            for row in np.flatnonzero(is_chosen)[:1]:
                y, green = height[row], theme.SELECTED
                chart.segments(
                    "selected_interval", start[row], y, end[row], y, color=green, tip=labels[row]
                )
                only = np.where(is_chosen, shown, np.nan)
                chart.points("selected", only, height, color=green, size=130, tips=tip)


def _edge(estimate: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> float:
    anchors = np.r_[estimate, lower]
    anchors, closed = anchors[np.isfinite(anchors)], upper[np.isfinite(upper)]
    if not len(anchors):
        return 1.0
    ceiling = _FURTHEST * max(np.median(np.abs(anchors)), 1e-12)
    inside = np.r_[anchors, closed]
    inside = inside[inside <= ceiling]
    if len(inside) == len(anchors) + len(upper):
        return float(inside.max())
    return float(inside.max() + 0.25 * (np.ptp(inside) or abs(inside.max()) or 1))
