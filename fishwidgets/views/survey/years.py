"""Each group's index through the years, over a line for each site."""

from collections.abc import Callable, Sequence

import numpy as np

from fishwidgets.core.survey.result import SurveyResult
from fishwidgets.core.tables.columns import pick
from fishwidgets.core.tables.labels import code_rows, names_of, nested
from fishwidgets.views.drawing import theme
from fishwidgets.views.drawing.axis import floats, round_ticks
from fishwidgets.views.drawing.chart import Chart
from fishwidgets.views.survey.groups import Quantity, draw_selected, row_tip, with_limits
from fishwidgets.views.survey.palette import Palette

_MOST_VISITS, _LONG = 1_000, 20
_TITLE = "Through the years (a thin line for each site)"


class YearsView:
    def __init__(self, on_pick: Callable[[int], None]) -> None:
        self.chart = Chart(_TITLE, "Year", "", y_kind="sqrt", height=320, wide=True)
        self.chart.x.whole = True
        self.figure, self.widget = self.chart.figure, self.chart.zoomable()
        self._rows = np.arange(0)
        self.chart.on_click("visits", lambda at: on_pick(int(self._rows[at])))

    def draw(
        self, result: SurveyResult, palette: Palette, quantity: Quantity, selected: Sequence[int]
    ) -> None:
        """`quantity` is the one in whose unit the index is."""
        chart, table = self.chart, result.table
        year = table[result.year_column].to_numpy(float)
        value = table[quantity.columns[0]].to_numpy(float)
        place = code_rows(pick(table, result.place_columns))[0]
        series = nested(place, palette.group)[0]
        step = min(-(-len(table) // _MOST_VISITS), place.max() + 1)
        order = np.lexsort((year, series))
        rows = self._rows = order[place[order] % step == 0]
        trend, labels = result.trend(), [*result.site_columns, *result.by_columns]
        group, groups = code_rows(pick(trend, result.by_columns))
        figures = {name: floats(trend[name]) for name in ("index", "lower", "upper", "line")}
        figures |= {"sites": trend["sites"].to_numpy(), "year": floats(trend[result.year_column])}
        indices = {
            kind: {name: values[group == at] for name, values in figures.items()}
            for at, kind in enumerate(map(palette.kind_of, names_of(groups)))
            if kind is not None
        }

        def tips(among: np.ndarray) -> Callable[[int], str]:
            return lambda at: row_tip(table, labels, quantity, int(among[at]))

        self.figure.title = _TITLE if step == 1 else f"Through the years (one site in {step:,})"
        chart.y.axis.label = f"{quantity.label}, √ scale"
        with chart.drawing():
            chart.x.limits(year.min() - 0.4, year.max() + 0.4)
            chart.x.names({at: f"{at:.0f}" for at in round_ticks(year.min(), year.max(), True)})
            top = _top(value, figures["index"], figures["upper"])
            chart.y.limits(0, top)
            palette.legend(chart)
            # Bands come first, so that they cover no point.
            for kind, own in indices.items():
                known = ~np.isnan(own["index"])
                ends = (own["lower"][known].clip(0), own["upper"][known].clip(None, top))
                color, tip = palette.colors[kind], f"{palette.names[kind]} interval".strip()
                chart.band(f"band {kind}", own["year"][known], *ends, color=color, tip=tip)
            for kind, color in enumerate(palette.colors):
                own_rows = rows[palette.kind[rows] == kind]
                breaks = np.flatnonzero(np.diff(series[own_rows])) + 1
                x, y = (np.insert(one[own_rows], breaks, np.nan) for one in (year, value))
                tip = f"{palette.names[kind]} at each site".strip()
                chart.line(f"sites {kind}", x, y, color=color, width=0.8, opacity=0.4, tip=tip)
            colors = palette.of_rows(rows)
            chart.points(
                "visits",
                year[rows],
                value[rows],
                color=colors,
                size=16,
                opacity=0.55,
                tips=tips(rows),
            )
            for kind, own in indices.items():
                self._draw_index(own, palette, kind, quantity)
            chart.line("key index", [], [], color=theme.MUTED, width=3, label="Index")
            if not np.isnan(figures["line"]).all():
                chart.line("key trend", [], [], color=theme.MUTED, dashed=True, label="Trend")
            chosen = np.asarray(selected, dtype=int)
            path = order[np.isin(series[order], series[chosen[:1]])]
            name = "Selected site" if len(chosen) else ""
            chart.line("selected_site", year[path], value[path], color=theme.SELECTED, label=name)
            draw_selected(chart, year[chosen], value[chosen], tips(chosen))
        chart.allow_zoom(bool(np.ptp(year) > _LONG))

    def _draw_index(
        self, own: dict[str, np.ndarray], palette: Palette, kind: int, of: Quantity
    ) -> None:
        chart, color, name = self.chart, palette.colors[kind], palette.names[kind]
        years = own["year"]

        def tip(at: int) -> str:
            figures = with_limits(*(own[name][at] for name in ("index", "lower", "upper")))
            head = f"{name} {years[at]:.0f}: index of all sites".strip()
            return f"{head}\n{of.label}: {figures}\nSites fished: {own['sites'][at]}"

        words = f"{name} trend".strip()
        chart.line(f"trend {kind}", years, own["line"], color=color, dashed=True, tip=words)
        words = f"{name} index".strip()
        chart.line(f"index {kind}", years, own["index"], color=color, width=3, tip=words)
        chart.points(f"years {kind}", years, own["index"], color=color, size=50, tips=tip)


def _top(value: np.ndarray, index: np.ndarray, upper: np.ndarray) -> float:
    """One wild estimate must not flatten the rest."""
    shown = np.r_[value, upper, index]
    ceiling = 6 * index[np.isfinite(index)].max(initial=0) or np.finfo(float).max
    return float(1.12 * shown[shown <= ceiling].max(initial=0)) or 1.0
