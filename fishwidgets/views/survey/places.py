"""The sites at their coordinates."""

from collections.abc import Callable, Hashable, Sequence

import numpy as np

from fishwidgets.core.survey.result import SurveyResult
from fishwidgets.core.tables.columns import pick
from fishwidgets.core.tables.labels import names_of
from fishwidgets.views.drawing import theme
from fishwidgets.views.drawing.canvas import LARGEST_BUBBLE
from fishwidgets.views.drawing.chart import Chart
from fishwidgets.views.survey.groups import Quantity, row_tip
from fishwidgets.views.survey.palette import Palette

_MOST_POINTS, _MOST_NAMES, _SMALLEST = 600, 30, 10


class PlacesView:
    """A disc's area follows its estimate. Small discs lie on large ones, so each can be clicked."""

    def __init__(self, on_pick: Callable[[int], None]) -> None:
        self.chart = Chart("Where the sites are", "", "", left=72)
        self.figure = self.chart.figure
        self._rows = np.arange(0)
        self.chart.on_click("sites", lambda at: on_pick(int(self._rows[at])))

    def draw(
        self,
        result: SurveyResult,
        palette: Palette,
        quantity: Quantity,
        positions: np.ndarray,
        axes: Sequence[Hashable],
        selected: Sequence[int],
    ) -> None:
        """`positions` has x and y for each row of the table, and NaN for those not to be drawn."""
        chart, table, (x, y) = self.chart, result.table, positions.T
        value = np.nan_to_num(table[quantity.columns[0]].to_numpy(float), posinf=0).clip(0)
        rows = np.flatnonzero(np.isfinite(x + y))
        step = max(1, -(-len(rows) // _MOST_POINTS))
        rows = self._rows = rows[np.argsort(-value[rows], kind="stable")][::step]
        share = value[rows] / (value[rows].max(initial=0) or 1)
        labels, chosen = [*result.site_columns, *result.by_columns], np.asarray(selected, dtype=int)
        chart.x.axis.label, chart.y.axis.label = map(str, axes)
        if step > 1:
            self.figure.title += f" (one in {step:,})"
        with chart.drawing():
            for axis, values in ((chart.x, x[rows]), (chart.y, y[rows])) if len(rows) else ():
                margin = 0.16 * np.ptp(values) or 0.01
                axis.limits(values.min() - margin, values.max() + margin)
            palette.legend(chart)
            places = pick(table, result.place_columns).take(rows)
            first = np.flatnonzero(~places.duplicated()) if places.shape[1] else np.arange(0)
            if len(first) <= _MOST_NAMES:
                names = [name[:20] for name in names_of(places.take(first))]
                chart.text("names", x[rows[first]], y[rows[first]], names, align="middle", dy=-18)
            chart.points(
                "sites",
                x[rows],
                y[rows],
                color=palette.of_rows(rows),
                size=_SMALLEST + share * (LARGEST_BUBBLE - _SMALLEST),
                opacity=0.8,
                tips=lambda at: row_tip(table, labels, quantity, int(rows[at])),
            )
            chart.points(
                "selected",
                x[chosen],
                y[chosen],
                color=theme.SELECTED,
                size=1.4 * LARGEST_BUBBLE,
                hollow=True,
                tips=lambda at: row_tip(table, labels, quantity, int(chosen[at])),
            )
