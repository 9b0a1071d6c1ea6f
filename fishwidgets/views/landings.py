"""Numbers landed by class, where their error comes from, and what a plan would make of it."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from fishwidgets.core.tables.labels import label_text
from fishwidgets.core.wording import whole
from fishwidgets.views.drawing import theme
from fishwidgets.views.drawing.chart import Chart

Pick = Callable[[int], None]
STAGE_NAMES = {
    "between_days": "Between days",
    "between_boxes": "Between boxes",
    "within_boxes": "Within boxes",
}
# Green is kept for the selection.
_LAYERS = tuple(color for color in theme.SERIES if color != theme.SELECTED)
_DAYS_SHOWN = 8
_HEIGHT = 260


def _lay_out(chart: Chart, labels: pd.Index, name: str) -> np.ndarray:
    """Each class's place along x. Numbers keep their gaps, so that a missing age shows."""
    chart.x.axis.label = name
    x = pd.to_numeric([str(label).rstrip("+") for label in labels], errors="coerce").astype(float)
    if len(x) < 2 or not (np.diff(x) > 0).all() or not np.isfinite(x).all():
        chart.x.names(labels, most=8)
        return np.arange(len(labels), dtype=float)
    step = np.diff(x).min()
    chart.x.limits(x[0] - 0.6 * step, x[-1] + 0.6 * step)
    if (x[-1] - x[0]) / step < 14:
        chart.x.names(dict(zip(x, labels, strict=True)), most=14)
    return x


class NumbersView:
    """An interval that runs off the chart ends in an arrow; a hollow point has no known error."""

    def __init__(self, on_pick: Pick | None = None) -> None:
        self.chart = Chart("Numbers landed (click one)", "", "", height=_HEIGHT, left=66)
        self.figure = self.chart.figure
        if on_pick:
            for mark in ("unknown", "estimates"):
                self.chart.on_click(mark, on_pick)

    def draw(self, estimates: pd.DataFrame, name: str, chosen: int | None) -> None:
        chart = self.chart
        estimate, se, lower, upper = estimates.to_numpy(dtype=float).T
        largest = estimate.max(initial=1)
        # One strong year class would flatten all the others.
        steep = len(estimate) > 1 and largest > 12 * np.median(estimate)
        chart.y.kind = "sqrt" if steep else "linear"
        chart.y.axis.label = "Fish (square-root scale)" if steep else "Fish"
        edge, unknown = 2.5 * largest, np.isnan(se)
        is_chosen = np.arange(len(estimate)) == chosen
        colors = np.where(is_chosen, theme.SELECTED, theme.DATA).tolist()
        size = 110 if len(estimate) < 20 else 40
        with chart.drawing():
            x, top = _lay_out(chart, estimates.index, name), np.minimum(upper, edge)
            chart.y.include(0)
            for mark, kept, color in (
                ("intervals", ~is_chosen, theme.DATA),
                ("chosen", is_chosen, theme.SELECTED),
            ):
                chart.segments(
                    mark, x[kept], lower[kept], x[kept], top[kept], color=color, width=1.5
                )
            chart.arrows(
                "open_ends", x, np.where(upper > edge, edge, np.nan), up=True, color=colors
            )
            chart.points("estimates", x, estimate, color=colors, size=size)
            if unknown.any():
                chart.points(
                    "unknown",
                    x,
                    np.where(unknown, estimate, np.nan),
                    color=theme.DOUBTFUL,
                    size=2 * size,
                    hollow=True,
                    label="Error unknown",
                )


class SharesView:
    """Each class's variance, split in layers. A layer estimated below zero hangs below the axis."""

    def __init__(self, title: str, on_pick: Pick | None = None) -> None:
        self.chart = Chart(title, "", "Share of variance (%)", height=_HEIGHT)
        self.figure = self.chart.figure
        if on_pick:
            self.chart.on_click("shares", on_pick)

    def draw(self, variances: pd.DataFrame, name: str, chosen: int | None) -> None:
        """`variances` has a row for each class and a column for each layer."""
        chart, values = self.chart, variances.to_numpy(dtype=float).T
        layers = [label_text(layer) for layer in variances.columns]
        if len(layers) > len(_LAYERS):
            last = len(_LAYERS) - 1
            values = np.vstack([values[:last], values[last:].sum(axis=0)])
            layers = [*layers[:last], "Others"]
        total = values.sum(axis=0)
        shares = 100 * values / np.where(total > 0, total, np.nan)
        x = np.arange(len(variances))
        with chart.drawing():
            chart.x.axis.label = name
            chart.x.names(variances.index, most=10)
            if chosen is None:
                return
            chart.bars("shares", x, shares, color=_LAYERS[: len(layers)], label=layers)
            top = np.nansum(shares[:, chosen].clip(0)) + 7
            chart.points("chosen", chosen, top, color=theme.SELECTED, marker="triangle-down")
            if len(x) < 14:
                words = np.where(np.isnan(total), "unknown", np.where(total > 0, "", "no error"))
                chart.text("empty", x, 50, words.tolist(), align="middle")


class DaysView:
    """The sampled days that add most to one class's variance."""

    def __init__(self) -> None:
        self.chart = Chart("Days", "Share of variance (%)", "", height=_HEIGHT, left=132)
        self.figure = self.chart.figure

    def draw(self, days: pd.DataFrame, subject: str) -> None:
        """`days` is `LandingsResult.days`, largest share first."""
        chart = self.chart
        self.figure.title = f"Days that drive the error of {subject}"
        with chart.drawing():
            if not len(days):
                return
            known = days["share_of_variance"].notna().all()
            days = days[days["share_of_variance" if known else "estimate"] > 0].head(_DAYS_SHOWN)
            place = days.iloc[::-1, : list(days.columns).index("boxes_landed")].to_numpy()
            chart.y.names(
                f"{' '.join(map(label_text, stratum))}, day {day}"
                if len(stratum) > 1 or len(f"{stratum[0]}{day}") > 9
                else f"cat. {stratum[0]}, day {day}"
                for *stratum, day in place
            )
            share, height = 100 * days["share_of_variance"].fillna(0), np.arange(len(days))[::-1]
            chart.x.limits(0, 1.45 * share.max() if share.any() else 100)
            chart.segments("stems", 0, height, share, height, color=theme.SELECTED, width=3)
            chart.points("days", share if known else np.nan, height, color=theme.SELECTED)
            notes = [f"{whole(fish)} fish" for fish in days["estimate"]]
            unknown = "" if known else ", share unknown"
            chart.text("landed", share, height, [note + unknown for note in notes], dx=9)


class CorrelationView:
    def __init__(self) -> None:
        self.chart = Chart("Correlation of the errors", "", "", height=340)
        self.figure = self.chart.figure

    def draw(self, correlation: pd.DataFrame, name: str, chosen: int | None) -> None:
        chart, at = self.chart, np.arange(len(correlation))
        with chart.drawing():
            for axis in (chart.x, chart.y):
                axis.axis.label = name
                axis.names(correlation.index, most=10)
            if chosen is None:
                return
            values = correlation.to_numpy(dtype=float)
            chart.heat("correlation", at, at, values, limits=(-1, 1), colors=theme.DIVERGING)
            sides, end = chosen + np.array([-0.5, 0.5]), len(at) - 0.5
            chart.segments("row", -0.5, sides, end, sides, color=theme.SELECTED, fit=False)


class SamplingPlanView:
    def __init__(self) -> None:
        self.chart = Chart("CV today and under the plan", "", "CV (%)", height=_HEIGHT)
        self.figure = self.chart.figure

    def draw(self, cv: pd.DataFrame | None, name: str) -> None:
        """`cv` is `LandingsPlan.cv`."""
        chart = self.chart
        with chart.drawing():
            if cv is None or not len(cv):
                return
            x, today, plan = _lay_out(chart, cv.index, name), 100 * cv["today"], 100 * cv["plan"]
            size = 100 if len(cv) < 20 else 36
            chart.y.include(0)
            chart.segments("change", x, today, x, plan, color=theme.MUTED, width=1)
            chart.points("today", x, today, size=size, label="Today")
            for mark, label, kept in (
                ("plan", "Plan, where it aims", cv["chosen"]),
                ("others", "Plan, elsewhere", ~cv["chosen"]),
            ):
                if kept.any():
                    chart.points(
                        mark,
                        x,
                        plan.where(kept),
                        color=theme.MODEL,
                        size=size,
                        marker="diamond",
                        hollow=mark == "others",
                        label=label,
                    )
