"""Every site of a survey with its interval, in order of size."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.views.drawing import theme
from fishwidgets.views.drawing.chart import Chart

# Quantity -> its axis label, and the columns of its estimate and limits.
QUANTITIES = {
    "N": ("Population (fish)", "N", "lower", "upper"),
    "density": ("Density (fish per unit of area)", "density", "density_lower", "density_upper"),
    "biomass": ("Biomass (units of the weights)", "biomass", "biomass_lower", "biomass_upper"),
}
_TITLE = "All sites (click one)"
_MOST_DRAWN = 1_500
_AREA_UNIT = re.compile(r"(?<![a-z])(k?m[2²]|ha)\W*$")


def density_label(area: Any) -> str:
    """With the unit that ends the name of the area column, or else with that name."""
    name = str(area)
    unit = _AREA_UNIT.search(name.casefold())
    # Areas may be counted in hundreds of square metres.
    plain = unit and not any(map(str.isdigit, name[: unit.start()]))
    per = unit[1].replace("2", "²") if unit and plain else f"unit of {name[:20]}"
    return f"Density (fish per {per})"


class SitesView:
    """A site with no estimate is drawn at its lower limit. An open interval ends in an arrow."""

    def __init__(self, on_pick: Callable[[int], None] | None = None) -> None:
        self.chart = Chart(_TITLE, "Sites, from lowest to highest", "", y_kind="sqrt", height=320)
        self.chart.x.whole = True
        self.figure = self.chart.figure
        self._rows = np.arange(0)
        if on_pick:
            for mark in ("sound", "doubtful", "floors", "open_ends"):
                self.chart.on_click(mark, lambda at: on_pick(int(self._rows[at])))

    def draw(
        self,
        table: pd.DataFrame,
        quantity: str,
        selected: Sequence[int] = (),
        label: str | None = None,
    ) -> None:
        """`table` is a survey's; `selected` are positions in it."""
        chart, (usual, *columns) = self.chart, QUANTITIES[quantity]
        estimate, lower, upper = table[columns].to_numpy(dtype=float).T
        known = np.isfinite(estimate)
        anchor = np.where(known, estimate, lower)
        # A site with no fish and no estimate says nothing, and would only draw an endless line.
        upper = np.where(~known & (table["caught"] == 0), 0, upper)
        order = np.argsort(anchor, kind="stable")
        step = -(-len(order) // _MOST_DRAWN)
        ranks = np.flatnonzero((np.arange(len(order)) % step == 0) | np.isin(order, selected))
        rows = self._rows = order[ranks]
        x, anchor, known, lower = ranks + 1.0, anchor[rows], known[rows], lower[rows].clip(0)
        doubtful = (table["doubt"] != "").to_numpy()[rows]
        edge = _edge(anchor, upper[rows], ~doubtful)
        anchor, top = np.minimum(anchor, edge), np.minimum(upper[rows], edge)
        chosen, crowded = np.isin(rows, selected), len(rows) > 120
        size, width = (20, 0.6) if crowded else (64, 1.5)

        def only(marked: np.ndarray, values: np.ndarray) -> np.ndarray:
            return np.where(marked, values, np.nan)

        self.figure.title = _TITLE if step == 1 else f"One site in {step:,}, by rank (click one)"
        chart.y.axis.label = label or usual
        with chart.drawing():
            chart.x.limits(0.5 - 0.01 * len(order), 1.01 * len(order) + 0.5)
            chart.y.limits(0, 1.08 * edge)
            for name, kept, color, stroke in (
                ("sound_bars", ~doubtful, theme.DATA, width),
                ("doubtful_bars", doubtful, theme.DOUBTFUL, width),
                ("selected_bars", chosen, theme.SELECTED, 3),
            ):
                ends = (x[kept], np.minimum(lower, edge)[kept], x[kept], top[kept])
                chart.segments(name, *ends, color=color, width=stroke)
            colors = np.where(doubtful, theme.DOUBTFUL, theme.DATA).tolist()
            chart.arrows("open_ends", x, only(upper[rows] > edge, top), up=True, color=colors)
            stand_out = {"color": theme.DOUBTFUL, "size": 64}
            kinds: list[tuple[str, np.ndarray, str, dict[str, Any]]] = [
                ("sound", known & ~doubtful, "Estimate", {"size": size}),
                ("doubtful", known & doubtful, "Doubtful", stand_out | {"marker": "diamond"}),
                ("floors", ~known, "No estimate: at least", stand_out | {"hollow": True}),
            ]
            for name, kept, words, style in kinds:
                chart.points(
                    name, x, only(kept, anchor), label=words if kept.any() else "", **style
                )
            chart.points("selected", x[chosen], anchor[chosen], color=theme.SELECTED, size=130)


def _edge(anchor: np.ndarray, upper: np.ndarray, sound: np.ndarray) -> float:
    """The top of the chart. A few wild estimates or limits must not flatten the rest."""
    finite = np.isfinite(anchor)
    trusted = anchor[finite & sound] if (finite & sound).any() else anchor[finite]
    ceiling = 3 * trusted.max(initial=0)
    shown = np.r_[anchor, upper]
    return float(1.1 * shown[shown <= ceiling].max(initial=0)) or 1.0
