"""Fishing mortality and survival over time, with their limits."""

from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.tagging.experiment import ONLY
from fishwidgets.core.wording import interval_words, number
from fishwidgets.views.drawing import theme
from fishwidgets.views.drawing.chart import Chart
from fishwidgets.views.tagging.returns import Cells, fleet_style

# Beyond this many periods, limits are a band and not a bar at each.
_MOST_BARS = 16


class RateView:
    """One `column` of a fit's `by_period()`: "F" or "survival"."""

    def __init__(self, column: str) -> None:
        self._column, self._is_share = column, column == "survival"
        self._what = "Survival" if self._is_share else "Fishing mortality"
        self.chart = Chart("", "", "", height=270)
        self.figure, self.box = self.chart.figure, self.chart.zoomable()
        if self._is_share:
            self.chart.y.ceiling = 100

    def draw(self, rates: pd.DataFrame, cells: Cells) -> None:
        chart, period = self.chart, cells.period
        self.figure.title = f"{self._what} in each {period}"
        chart.y.axis.label = (
            f"Fish surviving the {period} (%)" if self._is_share else f"F (per {period})"
        )
        rates = rates[np.isfinite(rates[self._column])]
        by_gear = "gear" in rates
        whole = rates[rates["gear"] == ONLY] if by_gear else rates
        places = whole.groupby("fishery", sort=False)
        with chart.drawing():
            cells.label_periods(chart)
            chart.y.include(0, 100 if self._is_share else 0)
            for at, (place, rows) in enumerate(places):
                label = "" if place == ONLY else str(place)
                style = fleet_style(at if by_gear else cells.fleets.index(str(place)))
                if by_gear:
                    style["color"] = theme.MUTED
                    label = label if self._is_share else f"{label} all gears".strip()
                shift = 0.3 * (at - (len(places) - 1) / 2) / len(places)
                self._series(f"fishery {at}", rows, cells, label, style, shift)
            for at, fleet in enumerate(cells.fleets if by_gear and not self._is_share else ()):
                named = (
                    rates["gear"] if len(places) == 1 else rates["fishery"] + ":" + rates["gear"]
                )
                rows = rates[named == fleet]
                chart.line(
                    *(f"gear {at}", pd.Index(cells.periods).get_indexer(rows[period]), rows["F"]),
                    color=fleet_style(at)["color"],
                    width=1.4,
                    label=cells.label(at),
                    tip=f"F{cells.where(at)}",
                )

    def _series(
        self,
        name: str,
        rows: pd.DataFrame,
        cells: Cells,
        label: str,
        style: dict[str, Any],
        shift: float,
    ) -> None:
        chart, column, color = self.chart, self._column, style["color"]
        periods = rows[cells.period].tolist()
        x = pd.Index(cells.periods).get_indexer(pd.Index(periods)) + shift
        values = rows[[column, f"{column}_lower", f"{column}_upper"]].to_numpy(dtype=float)
        y, lower, upper = values.T * (100 if self._is_share else 1)
        # One period with hardly any tags at large must not flatten the rest.
        top = np.minimum(upper, 100 if self._is_share else 4 * max(y.max(), 1e-6))
        if len(rows) > _MOST_BARS:
            chart.band(f"{name} limits", x, lower, top, color=color, tip="Interval")
        else:
            chart.segments(f"{name} bars", x, lower, x, top, color=color, width=1.5, tip="Interval")
        if (cut := upper > top).any():
            tips = [interval_words(*ends, 3) for ends in zip(lower[cut], upper[cut], strict=True)]
            tips = [f"{words}\nIt runs on above the plot" for words in tips]
            chart.arrows(f"{name} open", x[cut], top[cut], up=True, color=color, tips=tips)
        chart.line(f"{name} line", x, y, color=color, width=1.3, tip=f"{self._what} {label}")

        def tip(at: int) -> str:
            return (
                f"{label} {cells.period} {periods[at]}".strip()
                + f"\n{self._what}: {number(y[at])}{'%' if self._is_share else ''}\n"
                + interval_words(lower[at], upper[at], 3)
            )

        size = 16 if len(rows) > _MOST_BARS else 46
        chart.points(name, x, y, size=size, label=label[:20], tips=tip, **style)
