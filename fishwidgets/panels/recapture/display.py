"""What RecapturePanel shows: its groups, if it has several, and one population in detail."""

from collections.abc import Callable, Sequence
from typing import Any, TypeGuard

import ipywidgets as widgets

from fishwidgets.core.recapture.estimators import METHODS
from fishwidgets.core.recapture.result import RecaptureResult, RecaptureSurveyResult, leading_rows
from fishwidgets.core.result import Result
from fishwidgets.core.tables.headers import says
from fishwidgets.io.writing.headings import usual_headings, worded
from fishwidgets.panels.framework.answer import FindingsView
from fishwidgets.panels.framework.controls import Remark, plots
from fishwidgets.panels.framework.host import Host
from fishwidgets.panels.framework.widgets.table import TableView
from fishwidgets.panels.recapture import wording
from fishwidgets.views.intervals import IntervalView
from fishwidgets.views.profile import ProfileView
from fishwidgets.views.recapture import MarkedShareView
from fishwidgets.views.survey.groups import GroupsView

_FISH = "Population (fish)"
_COLOURS = 6


def has_groups(result: object) -> TypeGuard[RecaptureSurveyResult]:
    return isinstance(result, RecaptureSurveyResult) and len(result.table) > 1


class Display:
    """`select` gets the name of a group or class that was clicked."""

    def __init__(self, host: Host, select: Callable[[Any], None]) -> None:
        self._names: list[str] = []
        self.groups = GroupsView(
            lambda row: select(self._names[row]), title="All groups", noun="group"
        )
        self.table = TableView(on_pick=lambda row: select(self._names[row]))
        self.profile, self.shares = ProfileView(), MarkedShareView()
        self.methods = IntervalView(
            "Methods side by side (click one)", _FISH, on_pick=lambda name: host.edit(method=name)
        )
        self.classes = IntervalView("Size classes", _FISH, on_pick=select)
        self.figures = {
            "groups": self.groups.figure,
            "profile": self.profile.figure,
            "methods": self.methods.figure,
            "samples": self.shares.figure,
            "classes": self.classes.figure,
        }
        self.sentence, self.findings = Remark(strong=True), FindingsView(host)
        self.top, self.detail = plots(), plots()
        hint = Remark("Click a point or a row to see that group in detail.")
        self.below = widgets.VBox([self.table, hint, self.sentence, self.findings, self.detail])
        self.below.add_class("fw-fold-body")
        self._drawn: Result | None = None

    def shown(self, result: Any, selection: Sequence[object]) -> Result:
        """The one population that is on show."""
        if not isinstance(result, RecaptureSurveyResult):
            return result
        return result.group(_row(result, selection))

    def draw(self, result: Result, selection: Sequence[object]) -> None:
        if has_groups(result):
            self._names, table = result.names, result.table
            constant = [name for name in ("samples", "method") if table[name].nunique() == 1]
            constant += [] if (table["doubt"] != "").any() else ["doubt"]
            listed = table.drop(columns=["seen", "se", "interval", "status", *constant])
            headings = usual_headings(result.level) | wording.headings(result)
            headings |= wording.group_headings(result.level)
            # With no recaptures a formula still gives a number, which is no estimate.
            listed["N"] = listed["N"].where(result.usable)
            self.table.show(worded(listed, headings), (table["doubt"] != "").tolist())
        else:
            self.groups.chart.clear()
        self.below.layout.display = None if has_groups(result) else "none"
        self.draw_selection(result, selection)

    def draw_selection(self, result: Result, selection: Sequence[object]) -> None:
        fit = self.shown(result, selection)
        if has_groups(result):
            row = _row(result, selection)
            self._draw_groups(result, row)
            self.table.select([row])
            self.sentence.say(f"{self._names[row]}: {fit.summary}")
            # What has a button under the answer needs no second one.
            above = {one.code for one in result.findings if one.remedy}
            self.findings.tell([one for one in fit.findings if one.code not in above])
        views: list[Any] = []
        if isinstance(fit, RecaptureResult):
            views = [self.profile, self.methods]
            self._draw_profile(fit, selection)
            if fit is not self._drawn:
                self.methods.draw(fit.compare(), chosen=fit.method)
            if METHODS[fit.method].series:
                self.shares.draw(fit)
                views.append(self.shares)
            if fit.classes:
                views.append(self.classes)
        self._drawn = fit
        for view in (self.profile, self.methods, self.shares, self.classes):
            if view not in views:
                view.chart.clear()
        figures = [view.figure for view in views]
        self.detail.children = figures if has_groups(result) else []
        self.top.children = [self.groups.figure] if has_groups(result) else figures

    def _draw_groups(self, result: RecaptureSurveyResult, row: int) -> None:
        table = result.table
        by = [name for name in result.by_columns if table[name].nunique(dropna=False) > 1]
        # Years run along the axis, and a column with few labels that recur gives the colours.
        few = [name for name in by if not says(name, "year") and table[name].nunique() <= _COLOURS]
        few = [
            name for name in few if len(table.groupby(_without(by, [name]) or name)) < len(table)
        ]
        colours = sorted(few, key=lambda name: table[name].nunique())[:1]
        drawn = table.assign(N=table["N"].where(result.usable))
        self.groups.draw(drawn, _without(by, colours), colours, [row])

    def _draw_profile(self, fit: RecaptureResult, selection: Sequence[object]) -> None:
        label, estimates = None, fit.estimates
        if fit.classes:
            label = next((str(name) for name in selection if name in fit.classes), fit.classes[0])
            rows = estimates.iloc[1:].set_axis(fit.classes).assign(label=fit.classes)
            self.classes.draw(rows, chosen=label)
        estimate, _, lower, upper = estimates.loc["N" if label is None else f"N[{label}]"]
        self.profile.chart.x.axis.label = _FISH if label is None else f"Fish in class {label[:20]}"
        self.profile.draw(fit.profile(of=label), estimate, lower, upper)


def _row(result: RecaptureSurveyResult, selection: Sequence[object]) -> int:
    """The selected group; failing that, the first of those that the answer speaks of."""
    names = result.names
    chosen = (names.index(name) for name in map(str, selection) if name in names)
    return next(chosen, int(leading_rows(result.table, result.by_columns).argmax()))


def _without(names: list[Any], others: list[Any]) -> list[Any]:
    return [name for name in names if name not in others]
