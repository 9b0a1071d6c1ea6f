"""The capture probability against a covariate."""

from collections.abc import Callable, Hashable, Sequence

import numpy as np
import pandas as pd

from fishwidgets.core.survey.result import SurveyResult
from fishwidgets.core.tables.labels import code_labels, code_rows, label_text, name_of, names_of
from fishwidgets.core.wording import number
from fishwidgets.views.drawing import theme
from fishwidgets.views.drawing.chart import Chart
from fishwidgets.views.survey.groups import draw_selected, with_limits
from fishwidgets.views.survey.palette import Palette

_MOST_POINTS, _MOST_POOLS = 500, 6


class CaptureView:
    """A point for each visit, from its own catches, under the model's curve for each pool."""

    def __init__(self, on_pick: Callable[[int], None]) -> None:
        self.chart = Chart("What catchability depends on", "", "Capture probability")
        self.figure = self.chart.figure
        self._rows = np.arange(0)
        self.chart.on_click("visits", lambda at: on_pick(int(self._rows[at])))

    def draw(
        self, result: SurveyResult, palette: Palette, covariate: Hashable, selected: Sequence[int]
    ) -> None:
        chart, table, curves = self.chart, result.table, result.capture_curves
        curves = curves[curves["covariate"] == covariate]
        pool, pools = code_rows(curves.iloc[:, : list(curves).index("covariate")])
        names = None
        if curves["value"].isna().all():
            codes, labels = code_labels(table[covariate])
            names = [label_text(label) for label in labels]
            x = np.where(
                codes < 0, np.nan, codes + 0.3 * ((palette.kind + 0.5) / len(palette.names) - 0.5)
            )
        else:
            x = pd.to_numeric(table[covariate], errors="coerce").to_numpy(float, na_value=np.nan)
        own_p = table["own_p"].to_numpy(float)
        rows = self._rows = np.arange(len(table))[:: -(-len(table) // _MOST_POINTS)]
        chosen = np.asarray(selected, dtype=int)

        def tip(row: int) -> str:
            name = name_of(table[[*result.site_columns, *result.by_columns]], row)
            return (
                f"{name}\n{covariate}: {label_text(table[covariate].iloc[row])}\n"
                f"From its own catches: {number(own_p[row], 2)}\n"
                f"In the model: {number(table['p'].iloc[row], 2)}"
            )

        chart.x.axis.label = str(covariate)
        with chart.drawing():
            chart.y.limits(0, 1.04)
            if names:
                chart.x.names(names)
            palette.legend(chart)
            for at, name in enumerate(names_of(pools.iloc[:_MOST_POOLS])):
                kind = palette.kind_of(name)
                color = theme.MUTED if kind is None else palette.colors[kind]
                self._draw_pool(at, curves[pool == at], name, color, names)
            chart.points(
                "visits",
                x[rows],
                own_p[rows],
                color=palette.of_rows(rows),
                size=24,
                opacity=0.6,
                tips=lambda at: tip(int(rows[at])),
            )
            draw_selected(chart, x[chosen], own_p[chosen], lambda at: tip(int(chosen[at])))

    def _draw_pool(
        self, at: int, curve: pd.DataFrame, name: str, color: str, names: list[str] | None
    ) -> None:
        chart, words = self.chart, f"{name} in the first pass".strip()
        if names is None:
            x = curve["value"]
            chart.band(
                f"band {at}",
                x,
                curve["lower"],
                curve["upper"],
                color=color,
                tip=f"{name} interval".strip(),
            )
            chart.line(f"curve {at}", x, curve["p"], color=color, width=2.5, tip=words)
            return
        places = {label: place for place, label in enumerate(names)}
        x = curve["label"].map(label_text).map(places).astype(float) + 0.2 + 0.05 * at
        tips = [
            f"{words}\n{label}: {with_limits(*figures)}"
            for label, *figures in curve[["label", "p", "lower", "upper"]].to_numpy()
        ]
        chart.segments(f"bars {at}", x, curve["lower"], x, curve["upper"], color=color, tip=words)
        chart.points(f"means {at}", x, curve["p"], color=color, size=90, marker="square", tips=tips)
