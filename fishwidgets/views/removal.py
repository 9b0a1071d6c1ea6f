"""Observed against expected catches."""

from collections.abc import Callable, Sequence

import pandas as pd

from fishwidgets.views.drawing import theme
from fishwidgets.views.drawing.chart import Chart


class CatchesView:
    def __init__(
        self,
        title: str = "Catches by pass",
        on_drag: Callable[[int, float, float], None] | None = None,
    ) -> None:
        self.chart = Chart(title, "Pass", "Catch (fish)")
        self.chart.x.whole = self.chart.y.whole = True
        self.figure = self.chart.figure
        if on_drag:
            self.chart.on_drag("observed", on_drag, only="y")

    def draw(self, fitted: pd.DataFrame, selected: Sequence[int] = ()) -> None:
        """`fitted` has pass, catch and expected; `selected` are pass numbers."""
        chart, passes = self.chart, fitted["pass"]
        colors = [theme.SELECTED if number in selected else theme.DATA for number in passes]
        with chart.drawing():
            chart.x.limits(0.6, len(passes) + 0.4)
            # Headroom for dragging a point upwards.
            chart.y.include(0, 1.15 * fitted["catch"].max(), 1)
            chart.line("expected", passes, fitted["expected"], label="Expected")
            chart.points(
                "observed", passes, fitted["catch"], color=colors, size=120, label="Caught"
            )
