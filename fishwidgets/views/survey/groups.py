"""Estimates with their intervals, by name and coloured by group."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fishwidgets.core.tables.columns import matrix_of, pick
from fishwidgets.core.tables.labels import code_rows, name_of, names_of
from fishwidgets.core.wording import number
from fishwidgets.views.drawing import theme
from fishwidgets.views.drawing.chart import Chart
from fishwidgets.views.survey.palette import Palette

_MOST_NAMES, _MOST_DRAWN, _CROWD = 30, 500, 120


class Quantity(NamedTuple):
    """An axis label, and the columns of an estimate and its limits."""

    label: str = "Population (fish)"
    columns: tuple[str, str, str] = ("N", "lower", "upper")


POPULATION = Quantity()


def with_limits(estimate: float, lower: float, upper: float) -> str:
    """'85.2 (76 to 110)'."""
    if np.isnan(lower):
        return number(estimate, 3) if np.isfinite(estimate) else "no estimate"
    if not np.isfinite(estimate):
        return f"no estimate, at least {number(lower, 3)}" if lower > 0 else "no estimate"
    end = f" to {number(upper, 3)}" if np.isfinite(upper) else " or more"
    return f"{number(estimate, 3)} ({number(lower, 3)}{end})"


def row_tip(table: pd.DataFrame, labels: Sequence[Hashable], quantity: Quantity, row: int) -> str:
    figures = with_limits(*(table[name].iloc[row] for name in quantity.columns))
    lines = [name_of(table[list(labels)], row) or "All", f"{quantity.label}: {figures}"]
    for column, words in (("catches", "Catches"), ("doubt", "Doubt")):
        if column in table and (cell := table[column].iloc[row]):
            lines.append(f"{words}: {cell}")
    return "\n".join(lines)


class GroupsView:
    """Draws any table that has label columns, an estimate with its limits, and `doubt`.

    A row with no estimate is drawn at its lower limit. An open interval ends in an arrow.
    Rows are known by their position in the table. Beyond 30 names they are ranked.
    """

    def __init__(
        self,
        on_pick: Callable[[int], None] | None = None,
        *,
        title: str = "All sites",
        noun: str = "site",
    ) -> None:
        self.title, self._noun = title, noun
        self.chart = Chart(title, "", "", y_kind="sqrt", height=320, wide=True)
        self.chart.x.whole = True
        self.figure = self.chart.figure
        self._rows = np.arange(0)
        if on_pick:
            for mark in ("sound", "doubtful", "floors", "open_ends", "own"):
                self.chart.on_click(mark, lambda at: on_pick(int(self._rows[at])))

    def draw(
        self,
        table: pd.DataFrame,
        names: Sequence[Hashable],
        groups: Sequence[Hashable] | Palette = (),
        selected: Sequence[int] = (),
        *,
        quantity: Quantity = POPULATION,
        own: np.ndarray | None = None,
        among: np.ndarray | None = None,
    ) -> None:
        """The columns `names` go along the axis, and `groups` give the colours.

        `own` has a second estimate and its limits for each row. Only rows `among` are drawn.
        """
        chart = self.chart
        palette = groups if isinstance(groups, Palette) else Palette(table, groups)
        every = np.arange(len(table)) if among is None else np.flatnonzero(among)
        estimate, lower, upper = matrix_of(table, quantity.columns).T
        known, doubtful = np.isfinite(estimate), (table["doubt"] != "").to_numpy()
        anchor = np.where(known, estimate, lower).clip(0)
        if "caught" in table:
            # With no fish and no estimate a row says nothing, and would draw an endless line.
            upper = np.where(~known & (table["caught"] == 0), 0, upper)
        x, ticks, slot = _places(table, names, palette, every, anchor)
        step = 1 if ticks and len(every) <= 3 * _MOST_DRAWN else -(-len(every) // _MOST_DRAWN)
        rows = self._rows = every[np.argsort(x[every], kind="stable")][::step]
        edge = _edge(anchor[rows], upper[rows], ~doubtful[rows])
        anchor, low, top = (np.minimum(one, edge) for one in (anchor, lower.clip(0), upper))
        crowded, colors = len(rows) > _CROWD, palette.of_rows(rows)
        size, width = (20, 0.6) if crowded else (56, 1.5)
        labels = [*names, *palette.columns]

        def tip(row: int) -> str:
            alone = "" if own is None else f"\nFrom its own catches: {with_limits(*own[row])}"
            return row_tip(table, labels, quantity, row) + alone

        def points(name: str, kept: np.ndarray, words: str, **style: Any) -> None:
            heights, label = np.where(kept, anchor, np.nan)[rows], words if kept[rows].any() else ""
            chart.points(name, x[rows], heights, label=label, tips=tips, **style)

        def tips(at: int) -> str:
            return tip(int(rows[at]))

        sample = self.title if step == 1 else f"One {self._noun} in {step:,}"
        self.figure.title = f"{sample} (click one)"
        chart.y.axis.label = f"{quantity.label}, √ scale"
        chart.x.axis.label = (
            ", ".join(map(str, names))
            if ticks
            else f"{self._noun.capitalize()}s, from lowest to highest"
        )
        with chart.drawing():
            if ticks:
                chart.x.names(ticks)
            else:
                chart.x.limits(0.5 - 0.01 * len(every), 1.01 * len(every) + 0.5)
            chart.y.limits(0, 1.08 * edge)
            palette.legend(chart)
            for at, color in enumerate(palette.colors):
                kept = rows[palette.kind[rows] == at]
                ends = (x[kept], low[kept], x[kept], top[kept])
                chart.segments(f"bars {at}", *ends, color=color, width=width, tip="Intervals")
            if own is not None and not crowded:
                self._draw_own(x[rows] + 0.36 * slot, own[rows], edge, tips)
            open_ends = np.where(upper > edge, top, np.nan)[rows]
            chart.arrows("open_ends", x[rows], open_ends, up=True, color=colors, tips=tips)
            points("sound", known & ~doubtful, "", color=colors, size=size)
            stand_out = {"color": theme.DOUBTFUL, "size": 56}
            points("doubtful", known & doubtful, "Doubtful", marker="diamond", **stand_out)
            points("floors", ~known, "No estimate: at least", hollow=True, **stand_out)
            chosen = np.intersect1d(every, np.asarray(selected, dtype=int))
            draw_selected(chart, x[chosen], anchor[chosen], lambda at: tip(int(chosen[at])))

    def _draw_own(
        self, x: np.ndarray, own: np.ndarray, edge: float, tips: Callable[[int], str]
    ) -> None:
        estimate, lower, upper = own.T
        known = np.isfinite(estimate)
        ends = (np.where(known, np.minimum(one, edge), np.nan) for one in (lower, upper))
        style: dict[str, Any] = {"color": theme.MUTED, "opacity": 0.6}
        words = "From its own catches"
        self.chart.segments("own_bars", x, next(ends), x, next(ends), width=1, tip=words, **style)
        shown = np.where(estimate <= edge, estimate, np.nan)
        self.chart.points(
            "own", x, shown, size=22, marker="square", label=words, tips=tips, **style
        )


def draw_selected(chart: Chart, x: Any, y: Any, tips: Callable[[int], str]) -> None:
    """A ring, which leaves the group's colour on show."""
    chart.points("selected", x, y, color=theme.SELECTED, size=190, hollow=True, tips=tips)


def _places(
    table: pd.DataFrame,
    names: Sequence[Hashable],
    palette: Palette,
    every: np.ndarray,
    anchor: np.ndarray,
) -> tuple[np.ndarray, list[str], float]:
    """Each row's x, the names along the axis if they fit, and the room that a row has."""
    x, labels = np.full(len(table), np.nan), pick(table, names).take(every)
    if not names or _few(labels):
        place, named = code_rows(labels)
        group = np.unique(palette.group[every], return_inverse=True)[1]
        slot = min(0.75 / (group.max() + 1), 0.55)
        x[every] = place + (group - group.max() / 2) * slot
        return x, names_of(named), slot
    x[every[np.argsort(anchor[every], kind="stable")]] = np.arange(1, len(every) + 1)
    return x, [], 1


def _few(labels: pd.DataFrame) -> bool:
    return len(labels) <= _MOST_NAMES or len(labels.drop_duplicates()) <= _MOST_NAMES


def _edge(anchor: np.ndarray, upper: np.ndarray, sound: np.ndarray) -> float:
    """The top of the chart. A few wild estimates or limits must not flatten the rest."""
    finite = np.isfinite(anchor)
    positive = finite & sound & (anchor > 0)
    ceiling = 3 * anchor[positive if positive.any() else finite].max(initial=0)
    shown = np.r_[anchor, upper]
    return float(1.1 * shown[shown <= ceiling].max(initial=0)) or 1.0
