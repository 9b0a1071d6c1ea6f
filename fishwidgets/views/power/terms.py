"""A covariate's effect, and the residuals by quantile and by position."""

import numpy as np
import pandas as pd

from fishwidgets.core.errors import DataError
from fishwidgets.core.wording import interval_words, number, plural
from fishwidgets.views.drawing import theme
from fishwidgets.views.drawing.chart import Chart
from fishwidgets.views.power.marks import series_style, titled
from fishwidgets.views.power.thinning import thinned

_TAIL = 100
_MOST_CELLS_ACROSS = 200


class CurveView:
    def __init__(self) -> None:
        self.chart = Chart("", "", "Relative to its mean value", y_kind="log")
        self.figure = self.chart.figure

    def draw(self, curve: pd.DataFrame) -> None:
        chart, x, name = self.chart, curve.index.to_numpy(), curve.index.name
        self.figure.title, chart.x.axis.label = f"Effect of {name}", titled(name)
        what = "Positive catches" if "odds" in curve else "Catch rate"
        at = np.flatnonzero(curve["rows"])
        shown = curve.iloc[at]
        # The ends of a spline can be wild, and must not flatten the part where the rows are.
        share = curve["rows"].cumsum() / curve["rows"].sum()
        bulk = curve[(share > 0.02) & (share.shift(fill_value=0) < 0.98)]
        floor = bulk["effect"].max() / 300

        def tip(point: int) -> str:
            row = shown.iloc[point]
            lines = [f"{titled(name)}: {number(shown.index[point])}"]
            lines.append(f"{what}: {number(row['effect'])} times")
            lines.append(interval_words(row["lower"], row["upper"], 3))
            if "odds" in row:
                lines.append(f"Odds of a catch: {number(row['odds'])} times")
            return "\n".join([*lines, f"Records near here: {row['rows']:,.0f}"])

        with chart.drawing():
            chart.x.include(x[0], x[-1])
            chart.y.include(0.8, 1.25, *bulk["effect"].clip(lower=floor))
            chart.y.include(*np.maximum(bulk["lower"], bulk["effect"] / 3).clip(lower=floor))
            chart.y.include(*np.minimum(bulk["upper"], bulk["effect"] * 3))
            chart.band(
                "interval",
                x,
                curve["lower"],
                curve["upper"],
                color=theme.DATA,
                fit=False,
                tip="Interval",
            )
            if "odds" in curve:
                chart.y.include(*bulk["odds"].clip(floor, 300))
                style = series_style(1)
                chart.line("odds", x, curve["odds"], label="Odds of a catch", fit=False, **style)
            chart.line("effect", x, curve["effect"], color=theme.DATA, label=what, fit=False)
            sizes = 4 + 40 * shown["rows"] / shown["rows"].max()
            chart.points("rows", x[at], shown["effect"], size=sizes, tips=tip, fit=False)


class QuantileView:
    def __init__(self) -> None:
        self.chart = Chart("Quantile residuals", "Normal quantile", "Residual")
        self.figure = self.chart.figure

    def draw(self, residuals: pd.DataFrame) -> None:
        order = np.argsort(residuals["normal"].to_numpy(), kind="stable")
        # A wrong family shows in the tails, so those are kept whole.
        at = np.unique(np.r_[order[:_TAIL], thinned(order, 300), order[-_TAIL:]])
        chart, shown = self.chart, residuals.iloc[at]

        def tip(point: int) -> str:
            _, *labels, catch, expected, residual, _ = shown.iloc[point]
            return (
                f"{', '.join(map(str, labels))}\nCatch: {number(catch)}\n"
                f"Expected: {number(expected)}\nResidual: {number(residual)}"
            )

        with chart.drawing():
            ends = [shown["normal"].min(), shown["normal"].max()]
            chart.line("normal", ends, ends, label="If the family is right")
            chart.points("rows", shown["normal"], shown["residual"], size=14, tips=tip)


class MapView:
    def __init__(self) -> None:
        self.chart = Chart("Mean residual by position", "", "", height=440)
        self.figure = self.chart.figure

    def draw(self, cells: pd.DataFrame, names: tuple[object, object]) -> None:
        chart, size = self.chart, cells["size"].iloc[0]
        chart.y.axis.label, chart.x.axis.label = map(titled, names)
        north, east = cells["latitude"].to_numpy(), cells["longitude"].to_numpy()
        down, across = (np.rint((one - one.min()) / size).astype(int) for one in (north, east))
        if max(down.max(), across.max()) > _MOST_CELLS_ACROSS:
            raise DataError("These cells are too small to draw. Choose a larger size.")
        place = np.full((down.max() + 1, across.max() + 1), -1)
        place[down, across] = np.arange(len(cells))
        # Cells stay about square, as on a map.
        width = 84 + 360 * place.shape[1] / place.shape[0]
        self.figure.layout.max_width = f"{max(width, 340):.0f}px"
        values = np.append(cells["residual"], np.nan)[place]
        reach = float(number(max(cells["residual"].abs().quantile(0.9), 0.01), 1).replace(",", ""))

        def tip(row: int, column: int) -> str:
            cell = cells.iloc[place[row, column]]
            return (
                f"Around {number(cell['latitude'], 6)}, {number(cell['longitude'], 6)}\n"
                f"Mean residual: {number(cell['residual'], 2)}\n"
                f"{plural(int(cell['rows']), 'record')}"
            )

        y, x = (
            one.min() + size * np.arange(n)
            for one, n in zip((north, east), place.shape, strict=True)
        )
        with chart.drawing():
            chart.heat(
                "cells", x, y, values, limits=(-reach, reach), colors=theme.DIVERGING, tips=tip
            )
