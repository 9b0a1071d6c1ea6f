"""Observed against expected catches."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from fishwidgets.core.wording import number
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
        """`fitted` has pass, catch and expected, and may have p; `selected` are pass numbers."""
        chart, passes, catch = self.chart, fitted["pass"], fitted["catch"]

        def tip(at: int) -> str:
            row = fitted.iloc[at]
            named = {"Caught": "catch", "Expected": "expected", "Capture probability": "p"}
            values = {words: row.get(name, np.nan) for words, name in named.items()}
            lines = [f"{words}: {number(one)}" for words, one in values.items() if np.isfinite(one)]
            return "\n".join([f"Pass {row['pass']:.0f}", *lines])

        with chart.drawing():
            chart.x.limits(0.6, len(passes) + 0.4)
            # Headroom for dragging a point upwards.
            chart.y.include(0, 1.15 * catch.max(), 1)
            chart.line("expected", passes, fitted["expected"], label="Expected")
            picked = np.where(passes.isin(selected), catch, np.nan)
            chart.points(
                "selected", passes, picked, color=theme.SELECTED, size=360, hollow=True, tips=tip
            )
            chart.points("observed", passes, catch, size=120, label="Caught", tips=tip)
