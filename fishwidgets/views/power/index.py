"""The abundance index, and the plots that show what standardising did to it."""

from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.views.drawing import theme
from fishwidgets.views.drawing.axis import ChartAxis
from fishwidgets.views.drawing.chart import Chart
from fishwidgets.views.power.thinning import bin_centres, bin_width, thinned

_MOST_COLUMNS, _MOST_ROWS = 40, 40


def place_levels(axis: ChartAxis, labels: pd.Index, most: int = 7) -> np.ndarray:
    """Years go at their own value, so that gaps show; other labels go in a row."""
    axis.whole = True
    if labels.dtype.kind == "i" and len(labels):
        axis.limits(labels.min() - 0.5, labels.max() + 0.5)
        step = bin_width(int(labels.max() - labels.min()) + 1, most)
        axis.names({year: year for year in range(labels.min(), labels.max() + 1, step)})
        return labels.to_numpy(dtype=float)
    axis.names(labels, most)
    return np.arange(len(labels), dtype=float)


class IndexView:
    def __init__(self) -> None:
        self.chart = Chart("Abundance index", "Year", "Relative abundance")
        self.figure = self.chart.figure

    def draw(self, table: pd.DataFrame, by: object, *, yearly: bool = True) -> None:
        """`table` has index, lower and upper, and raw if it is `yearly`."""
        chart, table = self.chart, table.iloc[thinned(np.arange(len(table)))]
        self.figure.title = "Abundance index" if yearly else f"Abundance by {by}"
        chart.x.axis.label = str(by).capitalize()
        with chart.drawing():
            x = place_levels(chart.x, table.index)
            # A wild interval runs off the chart, so as not to flatten the series.
            lower, upper = table["lower"], table["upper"]
            chart.y.include(0, *upper.clip(upper=3 * table["index"].max()))
            if yearly:
                chart.band("interval", x, lower, upper, color=theme.DATA, fit=False)
                chart.line("raw", x, table["raw"], color=theme.MUTED, dashed=True, label="Raw")
                chart.line("index", x, table["index"], color=theme.DATA, label="Standardised")
            else:
                chart.segments(
                    "limits", x, lower, x, upper, color=theme.DATA, opacity=0.5, fit=False
                )
            chart.points("estimates", x, table["index"], size=30)


class YearLinesView:
    """A line for each column of a table by year."""

    def __init__(self, title: str, y_label: str) -> None:
        self.chart = Chart(title, "Year", y_label)
        self.figure = self.chart.figure

    def draw(self, table: pd.DataFrame, *, first_color: int = 0) -> None:
        chart, table = self.chart, table.iloc[thinned(np.arange(len(table)))]
        with chart.drawing():
            x = place_levels(chart.x, table.index)
            chart.line("one", x[[0, -1]], [1, 1], color=theme.MUTED, width=1, dashed=True)
            for at, (name, column) in enumerate(table.items()):
                series = first_color + at
                color = theme.MUTED if series < 0 else theme.series_color(series)
                chart.line(f"line {at}", x, column, color=color, label=str(name)[:18])


class DistributionView:
    """A coefficient-distribution-influence plot: the bubbles share an axis with each neighbour."""

    def __init__(self) -> None:
        self.effects = Chart("Coefficients", "", "Effect (± 1 se)", y_kind="log", height=220)
        self.shares = Chart("Share of each year's rows", "", "Year", height=320)
        self.influence = Chart("Influence", "Influence", "", height=320, left=44)

    def draw(self, distribution: Any, *, by_effect: bool) -> None:
        coefficients, shares, influence = distribution
        order = np.arange(len(coefficients))
        if by_effect:
            order = np.argsort(coefficients["effect"].to_numpy(), kind="stable")
        coefficients = coefficients.iloc[order]
        years = thinned(np.arange(shares.shape[1]), _MOST_ROWS)
        width = bin_width(len(order), _MOST_COLUMNS)
        grouped = np.add.reduceat(shares.to_numpy()[order][:, years], range(0, len(order), width))
        name = str(coefficients.index.name).capitalize()
        self.shares.x.axis.label = f"{name}, from weak to strong" if by_effect else name
        with self.effects.drawing():
            self.effects.x.names(coefficients.index, 8)
            x = thinned(np.arange(len(order)))
            effect, lower, upper = coefficients.iloc[x][["effect", "lower", "upper"]].to_numpy().T
            self.effects.segments("limits", x, lower, x, upper, color=theme.DATA, opacity=0.3)
            self.effects.points("effects", x, effect, size=16 if len(x) > 60 else 40)
        with self.shares.drawing():
            self.shares.x.names(coefficients.index, 8)
            y = place_levels(self.shares.y, shares.columns[years])
            across, down = np.nonzero(grouped)
            x = bin_centres(len(order), width).clip(None, len(order) - 1)
            sizes = 220 * grouped[across, down] / grouped.max()
            self.shares.points("shares", x[across], y[down], size=sizes, opacity=0.6)
        with self.influence.drawing():
            y, values = place_levels(self.influence.y, shares.columns[years]), influence.iloc[years]
            self.influence.line("one", [1, 1], y[[0, -1]], color=theme.MUTED, width=1, dashed=True)
            self.influence.line("path", values, y, color=theme.DATA)
            self.influence.points("years", values, y, size=30)
