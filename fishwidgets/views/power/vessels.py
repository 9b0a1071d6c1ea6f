"""Vessels in order of power, and where they fished. Both plots share the axis of ranks."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.tables.labels import label_text
from fishwidgets.core.wording import plural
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

_MOST_COLUMNS, _MOST_ROWS = 30, 21


def _place_ranks(axis: ChartAxis, labels: pd.Index) -> None:
    axis.whole = True
    axis.limits(0.5, len(labels) + 0.5)
    axis.axis.label = f"{titled(labels.name)}, from low to high"
    if len(labels) <= MOST_NAMED:
        axis.names(dict(enumerate(map(label_text, labels), 1)))


class PowersView:
    def __init__(self, on_pick: Callable[[int], None]) -> None:
        """`on_pick` gets the rank, from 0, of the point that was clicked."""
        self.chart = Chart("Fishing power", "", "Relative power", y_kind="log")
        self.figure = self.chart.figure
        self._ranks: dict[str, Any] = {}
        for name in ("others", "selected"):
            self.chart.on_click(name, partial(self._clicked, on_pick, name))

    def draw(self, ranked: pd.DataFrame, chosen: Any, *, vessels: bool) -> None:
        """`ranked` has effect, lower and upper, weakest first; `chosen` is a mask along it."""
        chart, what = self.chart, "Power" if vessels else "Effect"
        self.figure.title = "Fishing power" if vessels else f"Effect of {ranked.index.name}"
        chart.y.axis.label = "Relative power" if vessels else "Relative catch rate"
        effect, lower, upper = ranked[["effect", "lower", "upper"]].to_numpy(dtype=float).T
        crowded = len(ranked) > 80
        style: Any = {"width": 1, "opacity": 0.35} if crowded else {"opacity": 0.5}
        with chart.drawing():
            _place_ranks(chart.x, ranked.index)
            # A wild interval runs off the chart, so as not to flatten the rest.
            chart.y.include(*np.maximum(lower, effect / 10), *np.minimum(upper, effect * 10))
            ends = [0.5, len(ranked) + 0.5]
            chart.line("one", ends, [1, 1], color=theme.MUTED, width=1, tip="The reference")
            layers = (
                ("others", np.arange(len(ranked)), theme.DATA, "circle", 1),
                ("selected", np.flatnonzero(chosen), theme.SELECTED, "diamond", 2),
            )
            for name, ranks, color, _, _ in layers:
                at = self._ranks[name] = thinned(ranks)
                bars = at + 1, lower[at], at + 1, upper[at]
                chart.segments(
                    f"{name} limits", *bars, color=color, fit=False, tip="Intervals", **style
                )
            for name, _, color, marker, scale in layers:
                at, size = self._ranks[name], (12 if crowded else 40) * scale
                tips = estimate_tips(ranked.iloc[at], "effect", what)
                chart.points(
                    name, at + 1, effect[at], color=color, size=size, marker=marker, tips=tips
                )

    def _clicked(self, on_pick: Callable[[int], None], name: str, at: int) -> None:
        on_pick(int(self._ranks[name][at]))


class CoverageView:
    def __init__(self) -> None:
        self.chart = Chart("Who fished where (size shows how often)", "", "", left=78)
        self.figure = self.chart.figure

    def draw(
        self, vessels: pd.Index, ranks: Any, strata: pd.Series, rows: Any, chosen: Any
    ) -> None:
        """A cell of the coverage is a vessel's rank, a categorical stratum and a count of rows."""
        chart, labels = self.chart, strata.cat.categories
        self.figure.title = f"Records by {vessels.name} and {strata.name}"
        wide, tall = bin_width(len(chosen), _MOST_COLUMNS), bin_width(len(labels), _MOST_ROWS)
        x, y = bin_centres(len(chosen), wide) + 1, bin_centres(len(labels), tall)
        x, y = x.clip(None, len(chosen)), y.clip(None, len(labels) - 1)
        cells = strata.cat.codes.to_numpy(dtype=np.intp) // tall * len(x) + ranks // wide
        counts, lit = np.bincount(cells, rows), np.bincount(cells, rows * chosen[ranks])
        # The fullest bubble about fills its cell, in square pixels.
        unit = min(380 / len(x), 260 / len(y), 18) ** 2 / counts.max()

        def tip(found: Any, at: Any, point: int) -> str:
            down, across = divmod(at[point], len(x))
            return (
                f"{titled(vessels.name)} {span_words(vessels, across * wide, wide)}\n"
                f"{titled(strata.name)} {span_words(labels, down * tall, tall)}\n"
                f"{plural(int(found[at[point]]), 'record')}"
            )

        with chart.drawing():
            _place_ranks(chart.x, vessels)
            chart.x.limits(x[0] - 0.7 * wide, x[-1] + 0.7 * wide)
            chart.y.names(labels, 14)
            chart.y.limits(y[0] - 0.7 * tall, y[-1] + 0.7 * tall)
            for name, found, color, opacity in (
                ("everyone", counts, theme.DATA, 0.6),
                ("selected", lit, theme.SELECTED, 1),
            ):
                at = np.flatnonzero(found)
                style: Any = {"color": color, "opacity": opacity, "size": unit * found[at]}
                chart.points(
                    name, x[at % len(x)], y[at // len(x)], tips=partial(tip, found, at), **style
                )


class CoreFleetView:
    def __init__(self) -> None:
        label = "Least number of years"
        self.vessels = Chart("Vessels kept", label, "Vessels")
        self.catch = Chart("Catch kept", label, "Share of the catch (%)")
        self.catch.y.ceiling = 100

    def draw(self, grid: pd.DataFrame, trips: int, years: int) -> None:
        chosen = (grid["min_trips"] == trips) & (grid["min_years"] == years)
        for chart, values in (
            (self.vessels, grid["vessels"]),
            (self.catch, 100 * grid["catch_share"]),
        ):
            chart.x.whole = True
            with chart.drawing():
                chart.y.include(0)
                for at, (least, rows) in enumerate(grid.groupby("min_trips")):
                    x, y = rows["min_years"], values[rows.index]
                    chart.line(f"trips {at}", x, y, label=f"{least}+ trips", **series_style(at))
                x, y = grid["min_years"][chosen], values[chosen]
                tips = [f"At least {trips} trips in each of {years} years"] * len(x)
                chart.points("thresholds", x, y, color=theme.SELECTED, size=110, tips=tips)
