"""The abundance index, and the plots that show what standardising did to it."""

from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.tables.labels import label_text
from fishwidgets.core.wording import percent
from fishwidgets.views.drawing import theme
from fishwidgets.views.drawing.axis import ChartAxis
from fishwidgets.views.drawing.chart import Chart
from fishwidgets.views.power.marks import (
    MOST_NAMED,
    estimate_tips,
    series_style,
    span_words,
    titled,
)
from fishwidgets.views.power.thinning import bin_centres, bin_width, thinned

_MOST_COLUMNS, _MOST_ROWS = 40, 40
_MOST_SERIES = 10


def place_levels(axis: ChartAxis, labels: pd.Index, most: int = 7) -> np.ndarray:
    """Years go at their own value, so that gaps show; other labels go in a row."""
    axis.whole = True
    if labels.dtype.kind == "i" and len(labels):
        axis.limits(labels.min() - 0.5, labels.max() + 0.5)
        step = bin_width(int(labels.max() - labels.min()) + 1, most)
        axis.names({year: year for year in range(labels.min(), labels.max() + 1, step)})
        return labels.to_numpy(dtype=float)
    axis.names(map(label_text, labels), MOST_NAMED if len(labels) <= MOST_NAMED else most)
    return np.arange(len(labels), dtype=float)


class IndexView:
    def __init__(self) -> None:
        self.chart = Chart("Abundance index", "Year", "Relative abundance")
        self.figure = self.chart.figure

    def draw(self, table: pd.DataFrame, by: object, *, yearly: bool = True) -> None:
        """`table` has index, lower and upper, and raw if it is `yearly`."""
        chart, table = self.chart, table.iloc[thinned(np.arange(len(table)))]
        self.figure.title = "Abundance index" if yearly else f"Abundance by {by}"
        chart.x.axis.label = "Year" if yearly else titled(by)
        with chart.drawing():
            x = place_levels(chart.x, table.index)
            # A wild interval runs off the chart, so as not to flatten the series.
            lower, upper = table["lower"], table["upper"]
            chart.y.include(0, *upper.clip(upper=3 * table["index"].max()))
            if yearly:
                chart.band("interval", x, lower, upper, color=theme.DATA, fit=False, tip="Interval")
                chart.line("raw", x, table["raw"], color=theme.MUTED, dashed=True, label="Raw")
                chart.line("index", x, table["index"], color=theme.DATA, label="Standardised")
            else:
                style: Any = {"color": theme.DATA, "opacity": 0.5, "fit": False}
                chart.segments("limits", x, lower, x, upper, tip="Interval", **style)
            tips = estimate_tips(table, "index", "Index")
            chart.points("estimates", x, table["index"], size=36, tips=tips)


class YearLinesView:
    """A line for each column of a table by year."""

    def __init__(self, title: str, y_label: str) -> None:
        self.chart = Chart(title, "Year", y_label)
        self.figure = self.chart.figure

    def draw(self, table: pd.DataFrame, *, first_color: int = 0) -> None:
        """With a `first_color` of -1 the first line is grey, as the raw index is."""
        chart, table = self.chart, table.iloc[thinned(np.arange(len(table)))]
        with chart.drawing():
            x = place_levels(chart.x, table.index)
            chart.line("one", x[[0, -1]], [1, 1], color=theme.MUTED, width=1, tip="No change")
            styles: list[Any] = [
                series_style(at) if at >= 0 else {"color": theme.MUTED, "dashed": True}
                for at in range(first_color, first_color + table.shape[1])
            ]
            for at, (name, column) in enumerate(table.items()):
                chart.line(f"line {at}", x, column, label=str(name)[:18], **styles[at])
            for at, (name, column) in enumerate(table.items()):
                tips = estimate_tips(
                    column.to_frame("value"), "value", chart.y.axis.label, str(name)
                )
                chart.points(
                    f"years {at}", x, column, color=styles[at]["color"], size=16, tips=tips
                )


class TrendsView:
    """An index for each area or each model, with its limits under the pointer."""

    def __init__(self, title: str) -> None:
        self.chart = Chart(title, "Year", "Relative abundance")
        self.figure, self._title = self.chart.figure, title

    def draw(self, table: pd.DataFrame) -> None:
        """`table` is by series and year. Of many areas, the largest are drawn."""
        chart, names = self.chart, table.index.unique(0)
        self.figure.title = self._title
        if len(names) > _MOST_SERIES:
            self.figure.title = f"{self._title}: the {_MOST_SERIES} largest of {len(names):,}"
            sizes = table["area_share"].groupby(level=0, sort=False).first()
            names = sizes.nlargest(_MOST_SERIES).index
        years = table.index.unique(1)
        years = years.sort_values() if years.dtype.kind == "i" else years
        with chart.drawing():
            chart.y.include(0)
            x = place_levels(chart.x, years)
            for at, name in enumerate(names):
                own, style, label = (
                    table.xs(name).reindex(years),
                    series_style(at),
                    label_text(name),
                )
                chart.line(f"line {at}", x, own["index"], label=label[:20], **style)
                tips = estimate_tips(own, "index", "Index", label)
                chart.points(
                    f"years {at}", x, own["index"], color=style["color"], size=20, tips=tips
                )


class DistributionView:
    """A coefficient-distribution-influence plot: the bubbles share an axis with each neighbour."""

    def __init__(self) -> None:
        self.effects = Chart(
            "Coefficients", "", "Effect (± 1 se)", y_kind="log", height=220, wide=True
        )
        self.shares = Chart("Share of each year's rows", "", "Year", height=320, wide=True)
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
        name = titled(coefficients.index.name)
        self.shares.x.axis.label = f"{name}, from weak to strong" if by_effect else name
        named = MOST_NAMED if len(order) <= MOST_NAMED else 8
        with self.effects.drawing():
            self.effects.x.names(coefficients.index, named)
            x = thinned(np.arange(len(order)))
            effect, lower, upper = coefficients.iloc[x][["effect", "lower", "upper"]].to_numpy().T
            self.effects.segments(
                "limits",
                x,
                lower,
                x,
                upper,
                color=theme.DATA,
                opacity=0.3,
                tip="± 1 standard error",
            )
            tips = estimate_tips(coefficients.iloc[x], "effect", "Effect")
            self.effects.points("effects", x, effect, size=16 if len(x) > 60 else 40, tips=tips)
        with self.shares.drawing():
            self.shares.x.names(coefficients.index, named)
            y = place_levels(self.shares.y, shares.columns[years])
            across, down = np.nonzero(grouped)
            x = bin_centres(len(order), width).clip(None, len(order) - 1)
            sizes = 220 * grouped[across, down] / grouped.max()

            def share(at: int) -> str:
                levels = span_words(coefficients.index, across[at] * width, width)
                part = percent(grouped[across[at], down[at]], 2)
                return (
                    f"{name} {levels}\n{part} of the records of {shares.columns[years[down[at]]]}"
                )

            self.shares.points("shares", x[across], y[down], size=sizes, opacity=0.6, tips=share)
        with self.influence.drawing():
            y, values = place_levels(self.influence.y, shares.columns[years]), influence.iloc[years]
            self.influence.line(
                "one", [1, 1], y[[0, -1]], color=theme.MUTED, width=1, tip="No influence"
            )
            self.influence.line("path", values, y, color=theme.DATA, tip=f"Influence of {name}")
            self.influence.points(
                "years",
                values,
                y,
                size=30,
                tips=estimate_tips(values.to_frame("value"), "value", "Influence"),
            )
