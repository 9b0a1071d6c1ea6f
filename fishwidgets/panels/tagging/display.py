"""The plots and tables of a tagging fit. Each is drawn again only when it has changed."""

from collections.abc import Callable, Collection
from typing import Any

from fishwidgets.core.tagging.result import TaggingResult
from fishwidgets.core.wording import listing, number
from fishwidgets.io.writing.headings import worded
from fishwidgets.panels.framework.controls import Controls, Remark, fold, is_open, plots
from fishwidgets.panels.framework.widgets.table import EstimatesView, TableView
from fishwidgets.panels.tagging import kept, wording
from fishwidgets.panels.tagging.fields import default_menu
from fishwidgets.panels.tagging.sliders import is_fixed
from fishwidgets.views.tagging.rates import RateView
from fishwidgets.views.tagging.returns import (
    Cells,
    ReturnResidualView,
    ReturnsView,
    TotalReturnsView,
)


class FitDisplay:
    def __init__(self, add: Controls, on_pick: Callable[[object], None]) -> None:
        self._host = add.host
        self.fit: TaggingResult | None = None
        self._shown: dict[str, Any] = {}
        self.curves = [ReturnsView(on_pick) for _ in range(2)]
        self.total, self.residuals = TotalReturnsView(), ReturnResidualView(on_pick)
        self.fishing, self.survival = RateView("F"), RateView("survival")
        self._views: dict[str, Any] = {
            "total": self.total,
            "returns": self.curves[0],
            "more_returns": self.curves[1],
            "fishing": self.fishing,
            "survival": self.survival,
            "residuals": self.residuals,
        }
        self.figures = {name: view.figure for name, view in self._views.items()}
        self.boxes = [view.box for view in self._views.values()]
        self.grid, self.status = plots(), Remark()
        self.estimates, self.kept = EstimatesView(rows=12), TableView(rows=20)
        self.series, self.rates = TableView(), TableView(rows=12)
        self._series_fold = fold("Fit of each series", self.series, on_open=self._list)
        self._rates_fold = fold("", self.rates, on_open=self._list)
        self.tables = [self.estimates, self._rates_fold, self._series_fold]
        menu = default_menu(add, "group", "Release groups", self._pairs, "Whose returns to show")
        self.groups = add.only_if(menu, lambda: len(self._pairs()) > 1)

    def take(self, fit: TaggingResult) -> None:
        """The work that is done once for each fit."""
        settings = self._host.settings
        self.fit, self._shown, self._cells = fit, {}, Cells(fit)
        self.record, self._by_period = kept.record(fit, settings), fit.by_period()
        free = [name for name in fit.estimates.index if not is_fixed(name, settings)]
        self.estimates.show(wording.estimates_table(fit.estimates.loc[free], fit))
        self._rates_fold.title = f"Fishing mortality and survival in each {fit.period}"
        self._list()
        self.fishing.draw(self._by_period, self._cells)
        if fit.using == "free":
            self.survival.draw(self._by_period, self._cells)
        else:
            self.survival.chart.clear()

    def draw(self, selection: Collection[object]) -> None:
        fit, settings, cells = self.fit, self._host.settings, self._cells
        assert fit is not None
        if self._differs("kept", settings["kept"]) and settings["kept"]:
            self.kept.show(kept.side_by_side(settings["kept"], self.record))
        at = fit.groups.index(settings["group"]) if settings["group"] in fit.groups else 0
        groups, selected = fit.groups[at : at + 2], cells.rows(selection)
        if self._differs("selected", selected):
            self.residuals.draw(cells, selected)
        if self._differs("groups", groups):
            self._arrange(fit, len(groups))
        trial = settings["trial"] or {}
        expected = fit.predict(trial) if trial else cells.expected
        if len(fit.groups) > 2 and self._differs("trial", trial):
            self.total.draw(cells, expected)
        for view, group in zip(self.curves, groups, strict=False):
            view.draw(cells, group, expected, selected)
        words = [cells.words(row).replace("\n", ": ") + "." for row in selected[:1]]
        if trial:
            best, moved = fit.statistics["objective"], fit.objective_at(trial)
            words.append(
                f"The curves show your values (objective {number(moved, 5)}); the dashed ones, and "
                f"the answer above, are the best fit ({number(best, 5)}). Press Fit to go on."
            )
        self.status.say(" ".join(words))

    def _arrange(self, fit: TaggingResult, groups: int) -> None:
        curves = ["returns", "more_returns"][:groups]
        rates = ["fishing", "survival"] if fit.using == "free" else ["fishing"]
        order = [*curves, *rates, "residuals"]
        if len(fit.groups) > 2:
            order = ["total", *rates, "residuals", *curves]
        for name in self._views.keys() - order:
            self._views[name].chart.clear()
        self.grid.children = [self._views[name].box for name in order]

    def _list(self) -> None:
        if self.fit is not None and is_open(self._series_fold):
            self.series.show(worded(self.fit.series.reset_index(), wording.headings(self.fit)))
        if self.fit is not None and is_open(self._rates_fold):
            self.rates.show(worded(self._by_period, wording.headings(self.fit)))

    def _pairs(self) -> dict[str, str]:
        groups = self.fit.groups if self.fit else ()
        return {groups[at]: listing(groups[at : at + 2]) for at in range(0, len(groups), 2)}

    def _differs(self, part: str, state: Any) -> bool:
        """Whether a part was last drawn for another state."""
        differs = part not in self._shown or self._shown[part] != state
        self._shown[part] = state
        return differs
