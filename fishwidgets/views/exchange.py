"""Two stocks that exchange fish: the report's Figures 1 and 2, and the cost of fishing."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats
from fishwidgets.core.tagging.exchange import ExchangeResult
from fishwidgets.core.wording import number
from fishwidgets.views.drawing import theme
from fishwidgets.views.drawing.chart import Chart

_COLORS = theme.SERIES[:2]
# Where the faint paths start, as shares of the frame.
_CORNERS = ((0, 0.3), (0.3, 0), (1, 0.1), (1, 0.7), (0.7, 1), (0.1, 1))
_EQUILIBRIUM = theme.PINK
_ROUND = np.array([1, 1.5, 2, 3, 5, 7.5, 10])


def frame_for(stocks: Floats) -> Floats:
    """Round upper limits near twice the stocks, so that a slider seldom moves the frame."""
    least = 1.7 * np.where(stocks > 0, stocks, np.nanmax([*stocks, 1]))
    power = 10 ** np.floor(np.log10(least))
    return power * _ROUND[np.searchsorted(_ROUND, least / power - 1e-9)]


def steady_stocks(result: ExchangeResult) -> Floats:
    return result.estimates["estimate"].to_numpy()[:2]


class PhaseView:
    def __init__(self, on_drag: Callable[[float, float], None]) -> None:
        self.chart = Chart("Paths to equilibrium", "", "", height=280)
        self.figure = self.chart.figure
        self.chart.on_drag("start", lambda _, x, y: on_drag(x, y), live=True)

    def draw(self, result: ExchangeResult, path: pd.DataFrame, frame: Floats) -> None:
        chart, span = self.chart, path.index[-1]
        others = [
            np.r_[result.path(frame * corner, periods=span).to_numpy(), [[np.nan, np.nan]]]
            for corner in _CORNERS
        ]
        with chart.drawing():
            _frame(chart, result, frame)
            chart.line(
                "others",
                *np.vstack(others).T,
                color=theme.MUTED,
                width=1,
                opacity=0.7,
                tip="Paths from other starts",
            )
            lines = result.nullclines().to_numpy()
            _first_steady(chart, result, lines[0, :1], lines[0, 1], frame)
            _second_steady(chart, result, lines[1], frame)
            chart.line(
                "path",
                *path.to_numpy().T,
                color=theme.SELECTED,
                width=2.5,
                tip="The path from the start",
            )
            chart.points(
                "equilibrium",
                *steady_stocks(result),
                color=_EQUILIBRIUM,
                size=70,
                label="equilibrium",
            )
            start = np.minimum(path.to_numpy()[0], frame)
            chart.points("start", *start, color=theme.SELECTED, size=170, label="start (drag it)")


class RecruitmentView:
    def __init__(self) -> None:
        self.chart = Chart("", "", "", height=280)
        self.figure = self.chart.figure

    def draw(self, result: ExchangeResult) -> None:
        chart, equilibria = self.chart, result.equilibria()
        stocks, lines = equilibria.to_numpy(), result.nullclines().to_numpy()
        frame = frame_for(0.7 * stocks[-1])
        tips = [
            f"With {number(one)} {result.unit} of recruits a {result.period}"
            for one in equilibria.index
        ]
        self.figure.title = f"Equilibria for other recruitments to {result.names[0][:16]}"
        with chart.drawing():
            _frame(chart, result, frame)
            intercepts = stocks[:, 0] - lines[0, 1] * stocks[:, 1]
            _first_steady(chart, result, intercepts, lines[0, 1], frame)
            _second_steady(chart, result, lines[1], frame)
            chart.points("equilibria", *stocks.T, color=_EQUILIBRIUM, size=60, tips=tips)
            labels = [
                f"{value / 1000:.3g}k" if value >= 1e3 else number(value)
                for value in equilibria.index
            ]
            x, y = stocks.T
            chart.text("recruitments", x, y, labels, color=theme.INK, dx=5, dy=12)


class CourseView:
    def __init__(self) -> None:
        self.chart = Chart("", "", "", height=280)
        self.figure = self.chart.figure

    def draw(self, result: ExchangeResult, path: pd.DataFrame, frame: Floats) -> None:
        chart, steady, end = self.chart, steady_stocks(result), path.index[-1]
        self.figure.title = f"The same path, {result.period} by {result.period}"
        chart.x.axis.label, chart.y.axis.label = (
            result.period.capitalize(),
            f"Stock ({result.unit})",
        )
        with chart.drawing():
            chart.x.limits(0, end)
            chart.y.limits(0, max(frame.max(), path.to_numpy().max()))
            chart.segments(
                "steady",
                0,
                steady,
                end,
                steady,
                color=theme.MUTED,
                width=1,
                dashed=True,
                tip="Equilibrium",
            )
            for at, name in enumerate(result.names):
                label = f"stock {name[:16]}"
                chart.line(f"stock {at}", path.index, path[name], color=_COLORS[at], label=label)


class CostView:
    def __init__(self) -> None:
        self.chart = Chart("", "", "", height=280)
        self.figure = self.chart.figure

    def draw(self, result: ExchangeResult, extra: float) -> None:
        chart, values = self.chart, result.estimates["estimate"]
        first, second = result.names
        pairs = (f"{first}>{second}", f"{second}>{first}")
        costs = np.array([values[f"cost[{pair}]"] for pair in pairs])
        printed = np.array([-extra * values[f"interaction[{pair}]"] for pair in pairs])
        self.figure.title = f"What {number(extra)} more {result.unit} cost the other fishery"
        chart.y.axis.label = f"Catch lost ({result.unit} a {result.period})"
        chart.x.axis.label = "Where the extra catch is taken"
        with chart.drawing():
            chart.x.names([f"in {first}", f"in {second}"])
            chart.y.include(0, 1.15 * np.nanmax([*costs, *printed, 1e-9]))
            chart.bars(
                "cost",
                [0, 1],
                costs,
                color=_EQUILIBRIUM,
                opacity=0.55,
                label="at the new equilibrium",
            )
            label = "if the fished stock did not fall"
            chart.points(
                "printed",
                [0, 1],
                printed,
                color=theme.MUTED,
                marker="diamond",
                size=90,
                label=label,
            )
            labels = [number(cost) for cost in costs]
            chart.text("values", [0, 1], costs, labels, color=theme.INK, align="middle", dy=-12)


def _frame(chart: Chart, result: ExchangeResult, frame: Floats) -> None:
    for axis, name, most in zip((chart.x, chart.y), result.names, frame, strict=True):
        axis.axis.label = f"Stock {name[:16]} ({result.unit})"
        axis.limits(0, most)


def _first_steady(
    chart: Chart, result: ExchangeResult, intercepts: Floats, slope: float, frame: Floats
) -> None:
    ends, label = intercepts + slope * frame[1], f"stock {result.names[0][:16]} steady"
    chart.segments("first", intercepts, 0, ends, frame[1], color=_COLORS[0], label=label)


def _second_steady(chart: Chart, result: ExchangeResult, line: Floats, frame: Floats) -> None:
    x, label = np.array([0, frame[0]]), f"stock {result.names[1][:16]} steady"
    chart.line("second", x, line[0] + line[1] * x, color=_COLORS[1], dashed=True, label=label)
