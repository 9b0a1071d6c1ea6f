"""The plots beside the controls, and the table under them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd

from fishwidgets.core.power.model import are_vessels
from fishwidgets.core.power.result import PowerResult
from fishwidgets.core.tables.labels import label_text
from fishwidgets.core.wording import listing, percent, plural
from fishwidgets.io.writing.headings import Heading
from fishwidgets.panels.framework.controls import Remark, plots
from fishwidgets.panels.framework.widgets.table import TableView
from fishwidgets.panels.power.wording import on_screen
from fishwidgets.views.power.checks import HistogramView
from fishwidgets.views.power.index import IndexView, TrendsView
from fishwidgets.views.power.marks import titled
from fishwidgets.views.power.terms import CurveView
from fishwidgets.views.power.vessels import CoverageView, PowersView

_HINT = "Click points or rows, or move the ends of the slider, to select."


def blank(*charts: Any) -> None:
    for chart in charts:
        chart.clear()


def has_levels(result: Any) -> bool:
    """Whether it has a first factor whose levels can be ranked and selected."""
    crossed = getattr(result, "area", None) is not None and len(result.factors) == 2
    return bool(len(result.effects)) and result.factors[0] != result.year and not crossed


@dataclass(frozen=True)
class RowSummaries:
    """What takes another pass over the rows, which is slow for a file that is streamed."""

    histogram: pd.DataFrame | None = None
    coverage: pd.DataFrame | None = None
    curves: list[pd.DataFrame] = field(default_factory=list)

    @classmethod
    def of(cls, result: Any) -> "RowSummaries":
        if result.effects.empty:
            return cls()
        crossed = has_levels(result) and len(result.factors) > 1
        names = result.covariates if isinstance(result, PowerResult) else ()
        curves = [result.curve(name) for name in names]
        return cls(result.residual_histogram(), result.coverage() if crossed else None, curves)


class LinkedViews:
    """Summaries are taken once for each result, so that a selection redraws quickly."""

    def __init__(self, select: Callable[[tuple[Any, ...]], None]) -> None:
        self._select = select
        self.index, self.powers = IndexView(), PowersView(self._picked)
        self.areas = TrendsView("Each area's trend")
        self.coverage, self.residuals = CoverageView(), HistogramView()
        self.curves: list[CurveView] = []
        self.table = TableView(rows=8, on_pick=self._picked)
        self.remark = Remark(_HINT)
        self.ranks = widgets.IntRangeSlider(
            value=(1, 1),
            min=1,
            description="Select by rank",
            tooltip="From the lowest effect to the highest",
            continuous_update=False,
        ).add_class("fw-field")
        self.ranks.observe(self._swept, "value")
        self.plots = plots(self.index.figure)
        # The selected vessels that the result has, under its own labels.
        self.chosen: list[Any] = []
        self.result: Any = None
        self._rows, self._following = RowSummaries(), False

    @property
    def figures(self) -> dict[str, Any]:
        views: dict[str, Any] = {"index": self.index, "areas": self.areas, "powers": self.powers}
        views |= {f"covariate_{at}": view for at, view in enumerate(self.curves, 1)}
        views |= {"coverage": self.coverage, "residuals": self.residuals}
        return {name: view.figure for name, view in views.items()}

    def draw(self, result: Any, rows: RowSummaries) -> None:
        """All that the selection leaves as it is."""
        if result is not self.result:
            self.result = result
            self._draw_effects(result)
        self._rows = rows
        self.curves += [CurveView() for _ in rows.curves[len(self.curves) :]]
        for view, curve in zip(self.curves, rows.curves, strict=False):
            view.draw(curve)
        blank(*(view.chart for view in self.curves[len(rows.curves) :]))
        self._cells = None
        if rows.coverage is not None:
            vessels = rows.coverage.iloc[:, 0].cat
            ranks = self._ranked.index.get_indexer(vessels.categories)[vessels.codes]
            self._cells = ranks, rows.coverage.iloc[:, 1], rows.coverage["rows"].to_numpy()

    def draw_selection(self, selection: tuple[Any, ...], *, rereads: bool) -> None:
        """With `rereads`, the selected vessels' residuals would take a pass over a file."""
        result, wanted = self.result, set(map(label_text, selection))
        mask = np.array([text in wanted for text in self._texts], dtype=bool)
        self.chosen = self._ranked.index[mask].tolist()
        self.table.select(np.flatnonzero(mask).tolist())
        self._show_ranks(mask)
        if len(mask):
            self.powers.draw(self._ranked, mask, vessels=are_vessels(result.factors[0]))
        else:
            blank(self.powers.chart)
        if self._rows.histogram is None:
            blank(self.residuals.chart)
        else:
            some = result.residual_histogram(self.chosen) if self.chosen and not rereads else None
            self.residuals.draw(self._rows.histogram, some)
        if self._cells is None:
            blank(self.coverage.chart)
        else:
            self.coverage.draw(self._ranked.index, *self._cells, mask)
        self.remark.say(self._describe(mask) if self.chosen else _HINT)
        drawn = [one for one in self.figures.values() if any(mark.visible for mark in one.marks)]
        if result.year is None:
            drawn.sort(key=lambda one: one is not self.powers.figure)
        self.plots.children = drawn

    def _draw_effects(self, result: Any) -> None:
        effects, names = result.effects, result.factors

        def levels(name: Any) -> pd.DataFrame:
            rows = effects[effects["factor"] == name]
            return rows.set_index(pd.Index(rows["level"].tolist(), name=name))

        # Vessels that cannot be compared have no power, and come last.
        ranked = levels(names[0]).sort_values("effect", kind="stable")
        ranked = self._ranked = ranked if has_levels(result) else ranked[:0]
        self._texts = [label_text(label) for label in ranked.index]
        table = ranked[["level", "effect", "lower", "upper", "se", "rows"]].assign(
            level=self._texts
        )
        own = {"level": Heading(titled(names[0]))}
        if are_vessels(names[0]):
            own["effect"] = Heading("Power")
        self.table.show(on_screen(table, result, "effects", own), ranked["effect"].isna().tolist())
        if effects.empty or (result.year is None and len(names) == 1):
            blank(self.index.chart)
        elif result.year is None:
            by_stratum = levels(names[1]).rename(columns={"effect": "index"})
            self.index.draw(by_stratum, names[1], yearly=False)
        else:
            self.index.draw(result.index(), result.year)
        if getattr(result, "area", None) is None:
            blank(self.areas.chart)
        else:
            self.areas.draw(result.area_trends())

    def _describe(self, mask: Any) -> str:
        rows, name = self._ranked["rows"].to_numpy(), self._ranked.index.name
        count, unit = (
            int(rows[mask].sum()),
            "row" if isinstance(self.result, PowerResult) else "trip",
        )
        text = (
            f"Selected {plural(len(self.chosen), 'vessel' if are_vessels(name) else 'level')} "
            f"({listing(self.chosen, 4)}) with {plural(count, unit)}, "
            f"{percent(count / rows.sum(), 2)} of all"
        )
        if self._cells is None:
            return f"{text}."
        ranks, strata, counts = self._cells
        lit = mask[ranks]
        grounds = pd.Series(counts[lit]).groupby(strata.to_numpy()[lit]).sum()
        return (
            f"{text}, most often in {listing(grounds.nlargest(3).index)}."
            if lit.any()
            else f"{text}."
        )

    def _show_ranks(self, mask: Any) -> None:
        """With no selection the slider spans all, and so stands ready to cut off either end."""
        ranks, count = np.flatnonzero(mask) + 1, max(len(mask), 1)
        self._following = True
        try:
            self.ranks.max = count
            self.ranks.value = (int(ranks[0]), int(ranks[-1])) if len(ranks) else (1, count)
        finally:
            self._following = False

    def _swept(self, change: dict[str, Any]) -> None:
        if self.result is not None and not self._following:
            low, high = change["new"]
            labels = self._ranked.index[low - 1 : high].tolist()
            self._select(() if len(labels) == len(self._ranked) else tuple(labels))

    def _picked(self, row: int) -> None:
        vessel = self._ranked.index.tolist()[row]
        others = [label for label in self.chosen if label != vessel]
        self._select(tuple(others if vessel in self.chosen else [vessel, *others]))
