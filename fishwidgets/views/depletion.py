"""A depletion fit: the falling catch rate, and what the fit leaves over."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from fishwidgets.core.depletion.methods import METHODS
from fishwidgets.core.depletion.result import DepletionResult
from fishwidgets.core.wording import number
from fishwidgets.views.drawing import theme
from fishwidgets.views.drawing.chart import Chart


class _PassesView:
    """A point for each pass. `on_pick` gets the number of the pass that was clicked."""

    def __init__(self, chart: Chart, on_pick: Callable[[int], None] | None) -> None:
        self.chart, self.figure = chart, chart.figure
        if on_pick:
            chart.on_click("passes", lambda row: on_pick(row + 1))

    def _passes(self, fitted: pd.DataFrame, x: str, y: str, selected: Sequence[int]) -> None:
        size = 110 if len(fitted) <= 40 else 30
        picked, out = fitted[fitted["pass"].isin(selected)], fitted[~fitted["used"]]
        self.chart.points(
            "selected", picked[x], picked[y], color=theme.SELECTED, size=3 * size, hollow=True
        )
        label = "Left out" if len(out) else ""
        self.chart.points(
            "left_out",
            out[x],
            out[y],
            color=theme.MUTED,
            size=2 * size,
            marker="cross",
            label=label,
        )
        colors = np.where(fitted["used"], theme.DATA, theme.MUTED).tolist()
        self.chart.points("passes", fitted[x], fitted[y], color=colors, size=size)


class TrendView(_PassesView):
    """On the method's own axes. Leslie's line meets zero at N, and its band at Fieller's limits."""

    def __init__(self, on_pick: Callable[[int], None] | None = None) -> None:
        title = "Catch rate" + (" (click a point to leave it out)" if on_pick else "")
        super().__init__(Chart(title, "", "", height=320), on_pick)

    def draw(self, result: DepletionResult, selected: Sequence[int] = ()) -> None:
        chart, method, line = self.chart, METHODS[result.method], result.line(120)
        unit = f" ({result.unit[:20]})" if result.unit and method.against == "catch" else ""
        chart.x.axis.label = f"Cumulative {method.against}{unit}"
        chart.y.axis.label = f"{'Log of catch' if method.logarithm else 'Catch'} per unit of effort"
        estimate = result.estimates.loc["N", "estimate"] if method.against == "catch" else np.nan
        with chart.drawing():
            # Room for the whole of the first point.
            chart.x.limits(-0.02 * line["x"].max(), None)
            if not method.logarithm:
                chart.y.limits(0, None)
            chart.band(
                "band",
                line["x"],
                line["lower"],
                line["upper"],
                label="Confidence band",
                fit=method.logarithm,
            )
            chart.line("line", line["x"], line["y"], label="Fit")
            floor = np.nan if method.logarithm else 0
            chart.points(
                "stock", estimate, floor, color=theme.MODEL, marker="triangle-up", size=260
            )
            text = [f"N = {number(estimate)}"]
            chart.text("stock_text", estimate, 0, text, color=theme.MODEL, dx=6, dy=-22)
            self._passes(result.fitted, "x", "y", selected)


class ResidualView(_PassesView):
    def __init__(self, on_pick: Callable[[int], None] | None = None) -> None:
        title = "Residuals" + (" (click to select a pass)" if on_pick else "")
        super().__init__(Chart(title, "Pass", "Standard deviations"), on_pick)
        self.chart.x.whole = True

    def draw(self, fitted: pd.DataFrame, selected: Sequence[int] = ()) -> None:
        chart, passes, residual = self.chart, fitted["pass"], fitted["residual"]
        reach = np.abs(residual[np.isfinite(residual)].to_numpy()).max(initial=2)
        with chart.drawing():
            chart.x.limits(0.5, len(fitted) + 0.5)
            chart.y.include(-reach, reach)
            chart.line("zero", [0.5, len(fitted) + 0.5], 0, width=1.5)
            chart.segments("stems", passes, 0, passes, residual, color=theme.MUTED, width=1)
            self._passes(fitted, "pass", "residual", selected)
