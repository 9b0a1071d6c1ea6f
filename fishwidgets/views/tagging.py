"""Tag returns beside their predictions, their residuals, and joint regions."""

from collections.abc import Callable, Collection, Sequence
from typing import Any

import contourpy
import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats
from fishwidgets.core.tagging.regions import Region
from fishwidgets.core.wording import percent
from fishwidgets.views.drawing import theme
from fishwidgets.views.drawing.chart import Chart

_MARKERS = ("circle", "triangle-up", "square", "diamond", "triangle-down")
_IN_KEY = 6
_KINDS = {
    "M": "Mortality in {}",
    "T": "Transfer {}",
    "P": "Stock in {}",
    "Q": "Catchability in {}",
    "survival": "Tag survival in {}",
    "reporting": "Reporting in {}",
    "survival*reporting": "Survival × reporting in {}",
    "clumping": "Clumping",
    "F": "Fishing mortality in {}",
    "attrition": "Attrition in {}",
    "harvest_ratio": "Harvest ratio in {}",
    "catchability": "Catchability in {}",
    "stock": "Stock in {}",
    "catch": "Catch in {}",
    "throughput": "Throughput in {}",
    "immigration": "Immigration to {}",
    "immigrant_share": "Immigration over throughput in {}",
    "interaction": "Interaction {} (equation 9)",
    "total_interaction": "Interaction {} (total)",
    "cost": "Cost of the extra catch, {}",
}
_UNITS = dict.fromkeys(("M", "T", "F", "attrition"), "per month")
_UNITS |= dict.fromkeys(("P", "stock"), "catch units")
_UNITS |= dict.fromkeys(("throughput", "immigration"), "catch units a month")


def in_words(name: str, *, units: bool = True) -> str:
    """'T[PNG>SOL]' as 'Transfer PNG → SOL (per month)'."""
    kind, _, place = name.removesuffix("]").partition("[")
    if kind in ("T", "interaction", "total_interaction", "cost"):
        place = place.replace(">", " → ")
    words = _KINDS[kind].format(place)
    return f"{words} ({_UNITS[kind]})" if units and kind in _UNITS else words


class Cells:
    """A fit's `fitted` table as arrays, since sliders redraw from it many times a second."""

    def __init__(self, fitted: pd.DataFrame, fisheries: Sequence[str]) -> None:
        self.fisheries = fisheries
        self.months = sorted(set(fitted["month"]))
        self.x = pd.Index(self.months).get_indexer(fitted["month"])
        self.fishery = pd.Index(fisheries).get_indexer(fitted["fishery"])
        self.group = fitted["group"].to_numpy(dtype=object)
        self.returns, self.expected, self.residual = (
            fitted[["returns", "expected", "residual"]].to_numpy(dtype=float).T
        )
        self.used = fitted["used"].to_numpy()
        self.keys = list(zip(fitted["group"], fitted["fishery"], fitted["month"], strict=True))

    def rows(self, keys: Collection[object]) -> list[int]:
        return [row for row, key in enumerate(self.keys) if key in keys] if keys else []

    def label_months(self, chart: Chart) -> None:
        chart.x.names(self.months, most=4 if isinstance(self.months[0], str) else 8)


class _CellView:
    """A chart with a mark of clickable points for each fishery."""

    def __init__(self, chart: Chart, on_pick: Callable[[object], None]) -> None:
        self.chart, self.figure, self._on_pick = chart, chart.figure, on_pick
        self._keys: dict[str, tuple[Cells, np.ndarray]] = {}

    def _points(self, cells: Cells, at: int, rows: np.ndarray, y: Floats, label: str) -> None:
        name = f"points {at}"
        if name not in self._keys:
            self.chart.on_click(name, lambda index: self._pick(name, index))
        self._keys[name] = (cells, rows)
        self.chart.points(name, cells.x[rows], y[rows], size=34, label=label, **_style(at))

    def _pick(self, name: str, index: int) -> None:
        cells, rows = self._keys[name]
        self._on_pick(cells.keys[rows[index]])

    def _ring(self, x: Floats, y: Floats) -> None:
        self.chart.points("selected", x, y, color=theme.SELECTED, size=190, hollow=True)


class ReturnsView(_CellView):
    """One release group, as in the report's Figures 3 and 4. Months left out are hollow."""

    def __init__(self, on_pick: Callable[[object], None]) -> None:
        chart = Chart("", "Month", "Tags returned (square-root scale)", y_kind="sqrt", height=270)
        super().__init__(chart, on_pick)

    def draw(self, cells: Cells, group: str, trial: Floats, selected: Sequence[int]) -> None:
        """The solid lines are `trial`, and the dashed ones beneath them the best fit."""
        chart, mine = self.chart, cells.group == group
        totals = np.bincount(cells.fishery[mine], cells.returns[mine], len(cells.fisheries))
        in_key = np.argsort(-totals, kind="stable")[:_IN_KEY]
        self.figure.title = f"Returns of {group[:30]}, by where they were caught"
        with chart.drawing():
            cells.label_months(chart)
            chart.y.include(0, 1)
            for at, fishery in enumerate(cells.fisheries):
                rows = np.flatnonzero(mine & (cells.fishery == at))
                x, best, color = cells.x[rows], cells.expected[rows], theme.series_color(at)
                chart.line(f"best {at}", x, best, color=color, width=1.3, dashed=True)
                chart.line(f"trial {at}", x, trial[rows], color=color, fit=False)
                used = cells.used[rows]
                left = rows[~used & ((best > 0) | (cells.returns[rows] > 0))]
                if len(left):
                    seen = (cells.x[left], cells.returns[left])
                    chart.points(f"left out {at}", *seen, size=30, hollow=True, **_style(at))
                label = fishery[:16] if at in in_key else ""
                self._points(cells, at, rows[used], cells.returns, label)
            if (~cells.used[mine] & (cells.returns[mine] > 0)).any():
                chart.points("key", [], [], color=theme.MUTED, hollow=True, label="left out")
            shown = [row for row in selected if mine[row]]
            self._ring(cells.x[shown], cells.returns[shown])


class ReturnResidualView(_CellView):
    def __init__(self, on_pick: Callable[[object], None]) -> None:
        super().__init__(Chart("Residuals of the best fit", "Month", "Pearson residual"), on_pick)

    def draw(self, cells: Cells, groups: Sequence[str], selected: Sequence[int]) -> None:
        chart, shown = self.chart, np.isin(cells.group, groups) & cells.used
        with chart.drawing():
            cells.label_months(chart)
            chart.band("chance", [-1, len(cells.months)], -2, 2, color=theme.MUTED, opacity=0.13)
            for at, fishery in enumerate(cells.fisheries):
                rows = np.flatnonzero(shown & (cells.fishery == at))
                self._points(cells, at, rows, cells.residual, fishery[:16] * (at < _IN_KEY))
            picked = [row for row in selected if shown[row]]
            self._ring(cells.x[picked], cells.residual[picked])


class RegionView:
    """A joint region, with a point that can be dragged about in it."""

    def __init__(self, on_drag: Callable[[float, float], None]) -> None:
        self.chart = Chart("Joint region", "", "", left=72)
        self.figure = self.chart.figure
        self.chart.on_drag("trial", lambda _, x, y: on_drag(x, y), live=True)
        self._traced: tuple[Region, list[Floats]] | None = None

    def draw(self, region: Region, trial: tuple[float, float]) -> None:
        if self._traced is None or self._traced[0] is not region:
            self._traced = (region, outlines(region))
        chart, loops = self.chart, self._traced[1]
        self.figure.title = f"{percent(region.level, 5)} joint region, by {region.method}"
        chart.x.axis.label = in_words(region.first)
        chart.y.axis.label = in_words(region.second)
        edge = np.vstack([np.r_[loop, [[np.nan, np.nan]]] for loop in loops] or [np.empty((0, 2))])
        with chart.drawing():
            chart.x.limits(region.x[0], region.x[-1])
            chart.y.limits(region.y[0], region.y[-1])
            if loops:
                chart.area("inside", *max(loops, key=len).T, color=theme.DATA, fit=False)
            chart.line("edge", *edge.T, color=theme.DATA, width=1.5, fit=False)
            x, y = region.estimate
            chart.points(
                "estimate", x, y, color=theme.MODEL, marker="cross", size=70, label="best fit"
            )
            # A point beyond the frame waits at its edge, where it can still be picked up.
            x, y = np.clip(trial, [region.x[0], region.y[0]], [region.x[-1], region.y[-1]])
            label = "the curves (drag it)"
            chart.points("trial", x, y, color=theme.SELECTED, size=190, opacity=0.6, label=label)


def outlines(region: Region) -> list[Floats]:
    """Closed loops around the region, which follow the frame where it is open."""
    # The root of the rise is nearly linear in the parameters, so it interpolates well.
    height = np.pad(np.sqrt(region.rise.clip(0, 1e6)), 1, constant_values=1e3)
    x, y = (np.pad(values, 1, mode="edge") for values in (region.x, region.y))
    return [np.asarray(loop) for loop in contourpy.contour_generator(x, y, height).lines(1.0)]


def _style(at: int) -> dict[str, Any]:
    return {"color": theme.series_color(at), "marker": _MARKERS[at % len(_MARKERS)]}
