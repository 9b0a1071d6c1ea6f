"""The four linked plots and the table of vessels."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.tables.labels import label_text
from fishwidgets.core.wording import listing, percent, plural
from fishwidgets.panels.framework.controls import Remark
from fishwidgets.panels.framework.widgets.table import TableView
from fishwidgets.views.power.checks import HistogramView
from fishwidgets.views.power.index import IndexView
from fishwidgets.views.power.vessels import CoverageView, PowersView

_HINT = "Drag across the powers, or click rows of the table, to select vessels."
_COLUMNS = {"effect": "Power", "lower": "Lower", "upper": "Upper", "se": "se of log power"}


def blank(*charts: Any) -> None:
    for chart in charts:
        chart.clear()


class LinkedViews:
    """Summaries are taken once for each result, so that a selection redraws quickly."""

    def __init__(self, select: Callable[[tuple[Any, ...]], None]) -> None:
        self._select = select
        self.index, self.powers = IndexView(), PowersView(self._brushed)
        self.coverage, self.residuals = CoverageView(), HistogramView()
        self.table = TableView(rows=8, on_pick=self._picked)
        self.remark = Remark(_HINT)
        self.figures = {
            "index": self.index.figure,
            "powers": self.powers.figure,
            "coverage": self.coverage.figure,
            "residuals": self.residuals.figure,
        }
        # The selected vessels that the result has, under its own labels.
        self.chosen: list[Any] = []
        self._result: Any = None
        self._swept: tuple[Any, ...] | None = None

    def draw(self, result: Any, selection: tuple[Any, ...], unit: str) -> None:
        self._unit = unit
        if result is not self._result:
            self._summarise(result)
        if selection != self._swept:
            self._swept = None
            self.powers.clear_brush()
        wanted = set(map(label_text, selection))
        mask = np.array([text in wanted for text in self._texts], dtype=bool)
        self.chosen = self._ranked.index[mask].tolist()
        self.table.select(np.flatnonzero(mask).tolist())
        if not len(mask):
            blank(self.powers.chart, self.coverage.chart, self.residuals.chart)
            self.remark.say("")
            return
        self.powers.draw(self._ranked, mask)
        some = result.residual_histogram(self.chosen) if self.chosen else None
        self.residuals.draw(self._histogram, some)
        if self._cells is None:
            blank(self.coverage.chart)
        else:
            self.coverage.draw(*self._cells, mask)
        self.remark.say(self._describe(mask) if self.chosen else _HINT)

    def _summarise(self, result: Any) -> None:
        self._result, self._swept = result, None
        effects, names = result.effects, result.factors

        def levels(name: Any) -> pd.DataFrame:
            rows = effects[effects["factor"] == name]
            return rows.set_index(pd.Index(rows["level"].tolist(), name=name))

        # Vessels that cannot be compared have no power, and come last.
        ranked = self._ranked = levels(names[0]).sort_values("effect", kind="stable")
        self._texts = [label_text(label) for label in ranked.index]
        table = ranked[[*_COLUMNS, "rows"]].rename(columns=_COLUMNS).round(3)
        table = table.rename(columns={"rows": f"{self._unit.title()}s"})
        table.insert(0, "Vessel", self._texts)
        self.table.show(table, ranked["effect"].isna().tolist())
        self._cells = None
        if effects.empty or len(names) == 1:
            blank(self.index.chart)
        elif result.year is None:
            by_stratum = levels(names[1]).rename(columns={"effect": "index"})
            self.index.draw(by_stratum, names[1], yearly=False)
        else:
            self.index.draw(result.index(), result.year)
        if len(ranked):
            self._histogram = result.residual_histogram()
        if len(ranked) and len(names) > 1:
            cells = result.coverage()
            vessels = cells.iloc[:, 0].cat
            ranks = ranked.index.get_indexer(vessels.categories)[vessels.codes]
            self._cells = ranks, cells.iloc[:, 1], cells["rows"].to_numpy()

    def _describe(self, mask: Any) -> str:
        rows = self._ranked["rows"].to_numpy()
        count = int(rows[mask].sum())
        text = (
            f"Selected {plural(len(self.chosen), 'vessel')} ({listing(self.chosen, 4)}) with "
            f"{plural(count, self._unit)}, {percent(count / rows.sum(), 2)} of all"
        )
        if self._cells is None:
            return f"{text}."
        ranks, strata, counts = self._cells
        lit = mask[ranks]
        grounds = pd.Series(counts[lit]).groupby(strata.to_numpy()[lit]).sum()
        return f"{text}, most often in {listing(grounds.nlargest(3).index)}."

    def _brushed(self, ranks: slice) -> None:
        if self._result is not None:
            self._swept = tuple(self._ranked.index[ranks].tolist())
            self._select(self._swept)

    def _picked(self, row: int) -> None:
        vessel = self._ranked.index.tolist()[row]
        others = [label for label in self.chosen if label != vessel]
        self._select(tuple(others if vessel in self.chosen else [vessel, *others]))
