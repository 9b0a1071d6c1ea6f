"""Vessels in order of power, and where they fished. Both plots share the axis of ranks."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.views.drawing import theme
from fishwidgets.views.drawing.chart import Chart
from fishwidgets.views.power.thinning import bin_centres, bin_width, thinned

RANK = "Vessels, from weak to strong"
_MOST_COLUMNS, _MOST_ROWS = 30, 21


class PowersView:
    def __init__(self, on_brush: Callable[[slice], None] | None = None) -> None:
        """`on_brush` gets the ranks, from 0, that were swept."""
        title = "Fishing power (drag to select)" if on_brush else "Fishing power"
        self.chart = Chart(title, RANK, "Relative power", y_kind="log")
        self.chart.x.whole = True
        self.figure = self.chart.figure
        self._on_brush, self._clearing = on_brush, False
        if on_brush:
            self.chart.on_brush(self._swept)

    def draw(self, ranked: pd.DataFrame, chosen: Any) -> None:
        """`ranked` has effect, lower and upper, weakest first; `chosen` is a mask along it."""
        chart = self.chart
        effect, lower, upper = ranked[["effect", "lower", "upper"]].to_numpy(dtype=float).T
        crowded = len(ranked) > 80
        with chart.drawing():
            chart.x.limits(0.5, len(ranked) + 0.5)
            # A wild interval runs off the chart, so as not to flatten the rest.
            chart.y.include(*np.maximum(lower, effect / 10), *np.minimum(upper, effect * 10))
            chart.line("one", [0.5, len(ranked) + 0.5], [1, 1], color=theme.MUTED, width=1)
            for name, mask, color in (
                ("others", ~chosen, theme.DATA),
                ("chosen", chosen, theme.SELECTED),
            ):
                at = thinned(np.flatnonzero(mask))
                style: Any = {"width": 1, "opacity": 0.35} if crowded else {"opacity": 0.5}
                ends = at + 1, lower[at], at + 1, upper[at]
                chart.segments(f"{name} limits", *ends, color=color, fit=False, **style)
                size = (12 if crowded else 40) * (2 if mask is chosen else 1)
                marker = "diamond" if mask is chosen else "circle"
                chart.points(name, at + 1, effect[at], color=color, size=size, marker=marker)

    def clear_brush(self) -> None:
        self._clearing = True
        try:
            self.figure.interaction.selected = None
        finally:
            self._clearing = False

    def _swept(self, ends: tuple[float, float] | None) -> None:
        if self._on_brush and not self._clearing:
            low, high = ends or (1, 0)
            self._on_brush(slice(max(int(np.ceil(low)) - 1, 0), max(int(np.floor(high)), 0)))


class CoverageView:
    def __init__(self) -> None:
        self.chart = Chart("Who fished where (size shows how often)", RANK, "", left=78)
        self.chart.x.whole = True
        self.figure = self.chart.figure

    def draw(self, ranks: Any, strata: pd.Series, rows: Any, chosen: Any) -> None:
        """A cell of the coverage is a vessel's rank, a categorical stratum and a count of rows."""
        chart, labels = self.chart, strata.cat.categories
        wide, tall = bin_width(len(chosen), _MOST_COLUMNS), bin_width(len(labels), _MOST_ROWS)
        x, y = bin_centres(len(chosen), wide) + 1, bin_centres(len(labels), tall)
        x, y = x.clip(None, len(chosen)), y.clip(None, len(labels) - 1)
        cells = strata.cat.codes.to_numpy(dtype=np.intp) // tall * len(x) + ranks // wide
        counts, lit = np.bincount(cells, rows), np.bincount(cells, rows * chosen[ranks])
        # The fullest bubble about fills its cell, in square pixels.
        unit = min(380 / len(x), 260 / len(y), 18) ** 2 / counts.max()
        with chart.drawing():
            chart.x.limits(0.5, len(chosen) + 0.5)
            chart.y.names(labels, 9)
            chart.y.limits(y[0] - 0.7 * tall, y[-1] + 0.7 * tall)
            for name, found, color, opacity in (
                ("everyone", counts, theme.DATA, 0.3 if lit.any() else 0.8),
                ("chosen", lit, theme.SELECTED, 1),
            ):
                at = np.flatnonzero(found)
                style: Any = {"color": color, "opacity": opacity, "size": unit * found[at]}
                chart.points(name, x[at % len(x)], y[at // len(x)], **style)


class CoreFleetView:
    def __init__(self) -> None:
        label = "Least number of years"
        self.vessels = Chart("Vessels kept", label, "Vessels")
        self.catch = Chart("Catch kept", label, "Share of the catch (%)")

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
                    color = (theme.BLUE, theme.ORANGE, theme.PINK, theme.GREY, theme.OLIVE)[at]
                    x, y = rows["min_years"], values[rows.index]
                    chart.line(f"trips {at}", x, y, color=color, label=f"{least}+ trips")
                x, y = grid["min_years"][chosen], values[chosen]
                chart.points("chosen", x, y, color=theme.SELECTED, size=110)
