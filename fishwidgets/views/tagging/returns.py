"""Tag returns beside their predictions, and their residuals."""

from collections.abc import Callable, Collection, Sequence
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats
from fishwidgets.core.tagging.experiment import ONLY
from fishwidgets.core.tagging.result import TaggingResult
from fishwidgets.core.wording import number
from fishwidgets.views.drawing import theme
from fishwidgets.views.drawing.chart import Chart
from fishwidgets.views.tagging.names import TagNames

_MARKERS = ("circle", "triangle-up", "square", "diamond", "triangle-down")
_COLORS = [color for color in theme.SERIES if color not in (theme.SELECTED, theme.DOUBTFUL)]
_IN_KEY, _MOST_RESIDUALS, _LONG = 6, 2500, 60
# One tag where hardly any were expected has a residual that would flatten all the others.
_FURTHEST = 10
_RETURNED = "Tags returned (square-root scale)"


def fleet_style(at: int, **more: Any) -> dict[str, Any]:
    return {"color": _COLORS[at % len(_COLORS)], "marker": _MARKERS[at % len(_MARKERS)], **more}


def names_of(fit: TaggingResult) -> TagNames:
    return TagNames(fit.period, fit.unit, fit.fleets if "gear" in fit.fitted else ())


class Cells:
    """A fit's `fitted` table as arrays, since sliders redraw from it many times a second."""

    def __init__(self, fit: TaggingResult) -> None:
        fitted, self.names = fit.fitted, names_of(fit)
        self.fleets, self.period = fit.fleets, fit.period
        self.periods = sorted(fitted[fit.period].unique().tolist())
        self.x = pd.Index(self.periods).get_indexer(fitted[fit.period])
        # The table runs through every fleet of its first group, in their order.
        self.fleet = fitted.groupby(list({"fishery", "gear"} & {*fitted}), sort=False).ngroup()
        self.fleet = self.fleet.to_numpy()
        self.group = fitted["group"].to_numpy(dtype=object)
        self.returns, self.expected, self.residual = (
            fitted[["returns", "expected", "residual"]].to_numpy(dtype=float).T
        )
        self.used = fitted["used"].to_numpy()
        totals = np.bincount(self.fleet, self.returns, len(self.fleets))
        self._in_key = np.argsort(-totals, kind="stable")[:_IN_KEY]

    def key(self, row: int) -> tuple[str, str, Any]:
        return self.group[row], self.fleets[self.fleet[row]], self.periods[self.x[row]]

    def rows(self, keys: Collection[object]) -> list[int]:
        groups = [key[0] for key in keys if isinstance(key, tuple) and key]
        near = np.flatnonzero(pd.Index(self.group).isin(groups)).tolist() if groups else []
        return [row for row in near if self.key(row) in keys]

    def label(self, at: int) -> str:
        if len(self.fleets) == 1:
            return "returned"
        return self.names.fleet(self.fleets[at])[:16] if at in self._in_key else ""

    def where(self, at: int) -> str:
        name, link = self.fleets[at], "by" if self.names.gears else "in"
        return "" if name == ONLY else f" {link} {self.names.fleet(name)}"

    def words(self, row: int) -> str:
        group, _, period = self.key(row)
        whose = "Tags" if group == ONLY else f"Group {group}"
        return (
            f"{whose}, caught{self.where(self.fleet[row])}, {self.period} {period}\n"
            f"{number(self.returns[row])} returned, {number(self.expected[row])} expected"
            + (f", residual {number(self.residual[row], 2)}" if self.used[row] else " (left out)")
        )

    def label_periods(self, chart: Chart) -> None:
        chart.x.axis.label = self.period.capitalize()
        chart.x.names(self.periods, most=4 if isinstance(self.periods[0], str) else 8)
        chart.allow_zoom(len(self.periods) > _LONG)


class _CellView:
    """A chart with a mark of clickable points for each fleet."""

    def __init__(self, chart: Chart, on_pick: Callable[[object], None]) -> None:
        self.chart, self.figure, self._on_pick = chart, chart.figure, on_pick
        self.box = chart.zoomable()
        self._keys: dict[str, tuple[Cells, np.ndarray]] = {}

    def _points(self, cells: Cells, at: int, rows: np.ndarray, y: Floats, size: int = 34) -> None:
        name = f"points {at}"
        if name not in self._keys:
            self.chart.on_click(name, lambda index: self._pick(name, index))
        self._keys[name] = (cells, rows)
        style = fleet_style(at, size=size, label=cells.label(at))
        self.chart.points(
            name, cells.x[rows], y[rows], tips=lambda i: cells.words(rows[i]), **style
        )

    def _pick(self, name: str, index: int) -> None:
        cells, rows = self._keys[name]
        self._on_pick(cells.key(rows[index]))

    def _ring(self, cells: Cells, rows: Sequence[int], y: Floats) -> None:
        rows = list(rows)
        style: dict[str, Any] = {"color": theme.SELECTED, "size": 190, "hollow": True}
        tips = [cells.words(row) for row in rows]
        self.chart.points("selected", cells.x[rows], y[rows], tips=tips, **style)


def _curves(chart: Chart, cells: Cells, at: int, x: Any, best: Floats, trial: Floats) -> None:
    """The solid line is `trial`, and the dashed one beneath it the best fit."""
    color, tip = fleet_style(at)["color"], f"Returns expected{cells.where(at)}"
    chart.line(f"best {at}", x, best, color=color, width=1.3, dashed=True, tip=f"{tip}: best fit")
    label = "expected" if len(cells.fleets) == 1 else ""
    chart.line(f"trial {at}", x, trial, color=color, fit=False, tip=tip, label=label)


class ReturnsView(_CellView):
    """One release group, as in the report's Figures 3 and 4. Periods left out are hollow."""

    def __init__(self, on_pick: Callable[[object], None]) -> None:
        super().__init__(Chart("", "", _RETURNED, y_kind="sqrt", height=270), on_pick)

    def draw(self, cells: Cells, group: str, trial: Floats, selected: Sequence[int]) -> None:
        chart, mine = self.chart, cells.group == group
        several = len(cells.fleets) > 1
        by = ", by gear" if cells.names.gears else ", by where they were caught" if several else ""
        whose = "the tags" if group == ONLY else f"group {group}" if group.isdigit() else group[:30]
        self.figure.title = f"Returns of {whose}{by}"
        with chart.drawing():
            cells.label_periods(chart)
            chart.y.include(0, 1)
            for at in range(len(cells.fleets)):
                rows = np.flatnonzero(mine & (cells.fleet == at))
                best, used = cells.expected[rows], cells.used[rows]
                _curves(chart, cells, at, cells.x[rows], best, trial[rows])
                left = rows[~used & ((best > 0) | (cells.returns[rows] > 0))]
                if len(left):
                    chart.points(
                        f"left out {at}",
                        cells.x[left],
                        cells.returns[left],
                        **fleet_style(at, size=30, hollow=True),
                        tips=lambda index, left=left: cells.words(left[index]),  # type: ignore[misc]
                    )
                self._points(cells, at, rows[used], cells.returns)
            if (~cells.used[mine] & (cells.returns[mine] > 0)).any():
                chart.points("key", [], [], color=theme.MUTED, hollow=True, label="left out")
            self._ring(cells, [row for row in selected if mine[row]], cells.returns)


class TotalReturnsView:
    """All the groups added together, over the cells that are fitted."""

    def __init__(self) -> None:
        self.chart = Chart("Returns of all the groups", "", _RETURNED, y_kind="sqrt", height=270)
        self.figure, self.box = self.chart.figure, self.chart.zoomable()

    def draw(self, cells: Cells, trial: Floats) -> None:
        with self.chart.drawing():
            cells.label_periods(self.chart)
            self.chart.y.include(0, 1)
            for at in range(len(cells.fleets)):
                self._fleet(cells, at, trial)

    def _fleet(self, cells: Cells, at: int, trial: Floats) -> None:
        rows = np.flatnonzero(cells.used & (cells.fleet == at))
        x, period = np.unique(cells.x[rows], return_inverse=True)
        seen, best, moved = (
            np.bincount(period, values[rows]).astype(float)
            for values in (cells.returns, cells.expected, trial)
        )

        def tip(index: int) -> str:
            return (
                f"All tags caught{cells.where(at)}, {cells.period} {cells.periods[x[index]]}\n"
                f"{number(seen[index])} returned, {number(best[index])} expected"
            )

        _curves(self.chart, cells, at, x, best, moved)
        style = fleet_style(at, size=34, label=cells.label(at))
        self.chart.points(f"points {at}", x, seen, tips=tip, **style)


class ReturnResidualView(_CellView):
    def __init__(self, on_pick: Callable[[object], None]) -> None:
        super().__init__(Chart("", "", "Pearson residual", height=270), on_pick)

    def draw(self, cells: Cells, selected: Sequence[int]) -> None:
        chart, shown = self.chart, cells.used.copy()
        self.figure.title = "Residuals of the best fit"
        if shown.sum() > _MOST_RESIDUALS:
            sizes = np.where(shown, cells.expected + cells.returns, -1)
            shown[np.argsort(-sizes, kind="stable")[_MOST_RESIDUALS:]] = False
            self.figure.title = f"Residuals of the {_MOST_RESIDUALS:,} largest counts"
        with chart.drawing():
            cells.label_periods(chart)
            residuals = cells.residual.clip(-_FURTHEST, _FURTHEST)
            cut = (
                f" (drawn up to {_FURTHEST})" if (abs(residuals[shown]) == _FURTHEST).any() else ""
            )
            chart.y.axis.label = f"Pearson residual{cut}"
            ends, label = [-1, len(cells.periods)], "usual by chance"
            chart.band("chance", ends, -2, 2, color=theme.MUTED, opacity=0.13, label=label)
            size = 34 if shown.sum() < 300 else 14
            for at in range(len(cells.fleets)):
                rows = np.flatnonzero(shown & (cells.fleet == at))
                self._points(cells, at, rows, residuals, size)
            self._ring(cells, [row for row in selected if shown[row]], residuals)
