"""Where the error of each class comes from, and what a plan would make of it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.tables.labels import label_text
from fishwidgets.core.wording import number, percent, whole
from fishwidgets.views.drawing import theme
from fishwidgets.views.drawing.chart import Chart
from fishwidgets.views.landings.classes import HEIGHT, ClassWords, Pick, lay_out

STAGE_NAMES = {
    "between_days": "Between days",
    "between_boxes": "Between boxes",
    "within_boxes": "Within boxes",
    "between_trips": "Between trips",
    "within_trips": "Within trips",
    "lengths": "Lengths",
    "key": "Key",
}
# The two splits stand side by side, so they share no colour, with each other or with the classes.
STAGE_COLORS = ("#6a52b8", "#a894e0", "#d9d0f4", "#46367f")
STRATUM_COLORS = (theme.ORANGE, theme.PINK, theme.SKY, theme.OLIVE, "#a5714a", theme.GREY)
_UNITS_SHOWN = 8


class SharesView:
    """Each class's variance, split in layers. A layer estimated below zero counts as none."""

    def __init__(self, title: str, colors: Sequence[str], on_pick: Pick) -> None:
        self._colors = colors
        self.chart = Chart(title, "", "Share of variance (%)", height=HEIGHT)
        self.figure = self.chart.figure
        self.chart.on_click("shares", on_pick)

    def draw(self, variances: pd.DataFrame, words: ClassWords, chosen: int | None) -> None:
        """`variances` has a row for each class and a column for each layer."""
        chart, values = self.chart, variances.to_numpy(dtype=float).T.clip(0)
        layers = [label_text(layer) for layer in variances.columns]
        if len(layers) > len(self._colors):
            last = len(self._colors) - 1
            values = np.vstack([values[:last], values[last:].sum(axis=0)])
            layers = [*layers[:last], "Others"]
        total = values.sum(axis=0)
        shares = 100 * values / np.where(total > 0, total, np.nan)
        x = np.arange(len(variances))

        def tip(at: int) -> str:
            parts = zip(layers, shares[:, at] / 100, strict=True)
            lines = [f"{layer}: {percent(share, 2)}" for layer, share in parts]
            return "\n".join([words.title(variances.index[at]), *lines])

        with chart.drawing():
            chart.x.axis.label = words.axis
            chart.x.names(map(label_text, variances.index), most=10)
            if chosen is None or not layers:
                return
            # The pointer at the chosen class sits under its bar.
            foot = -5
            chart.y.limits(foot - 4, 100)
            chart.bars(
                "shares", x, shares, color=self._colors[: len(layers)], label=layers, tips=tip
            )
            chart.points(
                "selected",
                chosen,
                foot,
                color=theme.SELECTED,
                size=90,
                marker="triangle-up",
                tips=lambda _: tip(chosen),
            )
            if len(x) < 14:
                notes = np.where(np.isnan(total), "unknown", np.where(total > 0, "", "none"))
                chart.text("empty", x, 50, notes.tolist(), align="middle")


class UnitsView:
    """The sampled days or trips that add most to one class's variance."""

    def __init__(self, on_pick: Pick) -> None:
        self.chart = Chart("Days", "Share of variance (%)", "", height=HEIGHT, left=120)
        self.figure = self.chart.figure
        self.shown = pd.DataFrame()
        self.chart.on_click("days", on_pick)

    def draw(self, units: pd.DataFrame, design: str, subject: str) -> None:
        """`units` is `LandingsResult.days` or `trips`, largest share first."""
        chart = self.chart
        self.figure.title = f"{design.title()} that drive the error of {subject}"
        with chart.drawing():
            self.shown = units
            if not len(units):
                return
            known = units["share_of_variance"].notna().all()
            ranked = "share_of_variance" if known else "estimate"
            units = self.shown = units[units[ranked] > 0].head(_UNITS_SHOWN)
            names, details = _of_days(units) if design == "days" else _of_trips(units)
            chart.y.names(names[::-1])
            share = 100 * units["share_of_variance"].fillna(0).to_numpy()
            height, fish = np.arange(len(units))[::-1], units["estimate"].to_numpy()

            def tip(at: int) -> str:
                part = percent(share[at] / 100, 2) if known else "An unknown share"
                landed = f"It landed {whole(fish[at])} fish of {subject}"
                return f"{details[at]}\n{landed}\n{part} of the variance"

            chart.x.limits(0, min(1.5 * share.max(initial=0), 100) or 100)
            style = {"color": theme.SELECTED, "width": 3, "tip": "Shares of the variance"}
            chart.segments("stems", 0, height, share, height, **style)
            chart.points("days", share, height, color=theme.SELECTED, size=90, tips=tip)
            notes = [f"{whole(each)} fish{'' if known else ', share unknown'}" for each in fish]
            # Near the end of the axis, the words go over the stem.
            far = share > 100 / 1.5
            chart.text("landed", np.where(far, np.nan, share), height, notes, dx=10)
            over: dict[str, Any] = {"align": "end", "dx": -8, "dy": -10}
            chart.text("landed_far", np.where(far, share, np.nan), height, notes, **over)


def _of_days(days: pd.DataFrame) -> tuple[list[str], list[str]]:
    """A short name for each day, and a full one with its size."""
    places = days.iloc[:, : list(days.columns).index("boxes_landed")].to_numpy(dtype=object)
    names = [
        f"{' '.join(map(label_text, stratum))}, day {day}"
        if len(stratum) > 1 or len(f"{stratum[0]}{day}") > 9
        else f"cat. {stratum[0]}, day {day}"
        for *stratum, day in places
    ]
    sizes = zip(names, days["boxes_sampled"], days["boxes_landed"], strict=True)
    return names, [
        f"{name}\n{some} of {number(every)} boxes sampled" for name, some, every in sizes
    ]


def _of_trips(trips: pd.DataFrame) -> tuple[list[str], list[str]]:
    *strata, names, _, measured, _, _, _ = (column for _, column in trips.items())
    details = []
    for at, name in enumerate(names):
        where = ", ".join(f"{one.name} {label_text(one.iloc[at])}" for one in strata)
        fish = f"{whole(measured.iloc[at])} fish measured"
        details.append(f"Trip {name}{where and f' ({where})'}\n{fish}")
    return names.tolist(), details


class CorrelationView:
    def __init__(self) -> None:
        self.chart = Chart("Correlation of the errors", "", "", height=340)
        self.figure = self.chart.figure

    def draw(self, correlation: pd.DataFrame, words: ClassWords, chosen: int | None) -> None:
        chart, labels, at = self.chart, correlation.index, np.arange(len(correlation))
        values = correlation.to_numpy(dtype=float)

        def tip(row: int, column: int) -> str:
            pair = f"{words.title(labels[row])} and {words.name(labels[column])}"
            return f"{pair}\nCorrelation: {values[row, column]:.2f}"

        with chart.drawing():
            for axis in (chart.x, chart.y):
                axis.axis.label = words.axis
                axis.names(map(label_text, labels), most=10)
            if chosen is None:
                return
            colors = theme.DIVERGING
            chart.heat("correlation", at, at, values, limits=(-1, 1), colors=colors, tips=tip)
            sides, end = chosen + np.array([-0.5, 0.5]), len(at) - 0.5
            style = {"color": theme.SELECTED, "fit": False, "tip": words.title(labels[chosen])}
            chart.segments("selected", -0.5, sides, end, sides, **style)


class SamplingPlanView:
    def __init__(self) -> None:
        self.chart = Chart("CV today and under the plan", "", "CV (%)", height=HEIGHT)
        self.figure = self.chart.figure

    def draw(self, cv: pd.DataFrame | None, words: ClassWords) -> None:
        """`cv` is `LandingsPlan.cv`."""
        chart = self.chart
        with chart.drawing():
            if cv is None or not len(cv):
                return
            chart.x.axis.label = words.axis
            places, at = lay_out(chart.x, cv.index)
            x, today, plan = places[at], 100 * cv["today"], 100 * cv["plan"]
            size = 100 if len(cv) < 20 else 36

            def tip(row: int) -> str:
                now, then = (percent(one.iloc[row] / 100, 2) for one in (today, plan))
                return f"{words.title(cv.index[row])}\nCV today: {now}\nUnder the plan: {then}"

            chart.y.include(0)
            style = {"color": theme.MUTED, "width": 1, "tip": "From today to the plan"}
            chart.segments("change", x, today, x, plan, **style)
            chart.points("today", x, today, size=size, label="Today", tips=tip)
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
                        tips=tip,
                    )
