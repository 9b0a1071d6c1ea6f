"""The paper's checks: residuals, their variance and correlation, and the figures of annex A."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.tables.labels import label_text
from fishwidgets.core.wording import number
from fishwidgets.views.drawing import theme
from fishwidgets.views.drawing.axis import Kind
from fishwidgets.views.drawing.chart import Chart
from fishwidgets.views.power.marks import MOST_NAMED, titled
from fishwidgets.views.power.thinning import thinned

MOST_AREAS = 60


class HistogramView:
    def __init__(self) -> None:
        self.chart = Chart("Residuals", "Standardised residual", "Share of rows (%)")
        self.figure = self.chart.figure

    def draw(self, everyone: pd.DataFrame, chosen: pd.DataFrame | None = None) -> None:
        chart, x, total = self.chart, everyone["residual"], everyone["rows"].sum()
        with chart.drawing():
            chart.x.limits(x.iloc[0] - 0.2, x.iloc[-1] + 0.2)
            chart.bars(
                "all",
                x,
                100 * everyone["rows"] / total,
                opacity=0.55,
                tips=lambda at: f"{everyone['rows'].iloc[at]:,.0f} records",
            )
            chart.line("normal", x, 100 * everyone["expected"] / total, label="Normal curve")
            if chosen is not None and chosen["rows"].any():
                half = (x[1] - x[0]) / 2
                shares = np.repeat(100 * chosen["rows"] / chosen["rows"].sum(), 2)
                edges = np.c_[x - half, x + half].ravel()
                chart.line("selected", edges, shares, color=theme.SELECTED, label="Selected")


class LevelsView:
    """A point for each vessel or stratum, among lines that show what is expected."""

    def __init__(self, title: str, x_label: str, y_label: str, x_kind: Kind = "log") -> None:
        self.chart = Chart(title, x_label, y_label, x_kind=x_kind)
        self.figure = self.chart.figure

    def draw(
        self,
        x: pd.Series,
        y: pd.Series,
        chosen: Any = (),
        *,
        band: tuple[pd.Series, pd.Series] | None = None,
        diagonal: bool = False,
    ) -> None:
        """`chosen` are labels of the index. Points outside the `band` are marked as doubtful."""
        chart, order = self.chart, np.argsort(x.to_numpy(), kind="stable")
        lit, odd = x.index.isin(list(chosen)), np.zeros(len(x), dtype=bool)
        with chart.drawing():
            if band:
                odd = ((y < band[0]) | (y > band[1])).to_numpy()
                at = thinned(order[band[0].notna().to_numpy()[order]])
                limits = (limit.iloc[at] for limit in band)
                chart.band("expected", x.iloc[at], *limits, label="Range due to chance")
            if diagonal:
                chart.line("expected", [x.min(), x.max()], [x.min(), x.max()], tip="As predicted")
            else:
                chart.y.include(0)
            for name, mask, color in (
                ("usual", ~odd, theme.DATA),
                ("odd", odd, theme.DOUBTFUL),
                ("selected", lit, theme.SELECTED),
            ):
                at = thinned(order[mask[order]])
                style: Any = {"size": 50, "marker": "diamond"} if mask is lit else {"size": 22}
                chart.points(
                    name,
                    x.iloc[at],
                    y.iloc[at],
                    color=color,
                    opacity=0.8,
                    tips=partial(_level_name, x.index[at]),
                    **style,
                )


def _level_name(labels: pd.Index, at: int) -> str:
    return f"{titled(labels.name or '')} {label_text(labels[at])}".strip()


class LagView:
    def __init__(self) -> None:
        self.chart = Chart("Correlation in time", "Lag (years)", "Correlation")
        self.chart.x.whole = True
        self.figure = self.chart.figure

    def draw(self, table: pd.DataFrame) -> None:
        chart, lag, value = self.chart, table.index.to_numpy(), table["correlation"]
        with chart.drawing():
            chart.y.include(-0.5, 0.5)
            limits = table["expected_lower"], table["expected_upper"]
            chart.band("expected", lag, *limits, label="Range due to chance")
            chart.segments("stems", lag, 0, lag, value, color=theme.DATA, tip="Correlation")
            chart.points("lags", lag, value)


class AreasView:
    def __init__(self) -> None:
        self.chart = Chart("Correlation between areas", "", "", left=78)
        self.figure = self.chart.figure

    def draw(self, correlation: pd.DataFrame) -> None:
        at = thinned(np.arange(len(correlation)), MOST_AREAS)
        chart, shown = self.chart, correlation.iloc[at, at]
        chart.x.axis.label = (
            ""
            if len(at) == len(correlation)
            else (f"{len(at)} of {len(correlation):,} areas, evenly spaced")
        )
        with chart.drawing():
            chart.x.names(shown.index, MOST_NAMED if len(at) <= MOST_NAMED else 8)
            chart.y.names(shown.index, 12)
            places = np.arange(len(at))
            values = np.where(np.eye(len(at), dtype=bool), np.nan, shown)
            chart.heat(
                "correlation",
                places,
                places,
                values,
                limits=(-1, 1),
                colors=theme.DIVERGING,
                tips=lambda a, b: (
                    f"{shown.index[a]} and {shown.index[b]}\nCorrelation: {number(values[a, b], 2)}"
                ),
            )
