"""RecapturePanel: marks and recaptures in, the number of fish out, and a plan for next time."""

import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from fishwidgets.core.errors import DataError
from fishwidgets.core.recapture.estimators import METHODS, RecaptureMethod
from fishwidgets.core.recapture.result import RecaptureSurveyResult
from fishwidgets.core.result import Result
from fishwidgets.core.tables.columns import Column, ColumnNames, Table
from fishwidgets.core.tables.labels import several
from fishwidgets.core.tables.profile import Profiles
from fishwidgets.io.guess.draft import Guess
from fishwidgets.io.guess.question import Question
from fishwidgets.io.guess.recapture.closure import open_population
from fishwidgets.io.guess.recapture.questions import questions
from fishwidgets.io.guess.recapture.roles import COUNTS
from fishwidgets.io.guess.recapture.studies import falling_marks
from fishwidgets.io.reading.context import Context
from fishwidgets.io.reading.reader import read_in_context
from fishwidgets.io.writing.document import KeyFigure, MethodText
from fishwidgets.io.writing.headings import Heading
from fishwidgets.panels.framework import asking
from fishwidgets.panels.framework.call import Call
from fishwidgets.panels.framework.controls import Remark, fold
from fishwidgets.panels.framework.datasheet import DataSheet
from fishwidgets.panels.framework.exports import Snapshot
from fishwidgets.panels.framework.panel import Panel, Parts
from fishwidgets.panels.framework.tables import Upload
from fishwidgets.panels.recapture import wording
from fishwidgets.panels.recapture.display import Display, has_groups
from fishwidgets.panels.recapture.planner import MarkingPlanner
from fishwidgets.panels.recapture.table import (
    NAMING,
    TYPED,
    Reading,
    grid_counts,
    is_typed,
    template,
)

# Laurent's eels.
_EXAMPLE = (89, 82, 48)
_HEADERS = {"marked": ("marked",), "caught": ("catch",), "recaptured": ("recaptured",)}
_AUTOMATIC = {"method": "auto", "interval": "auto"}
_SLOW_ROWS, _SLOW_GROUPS = 20_000, 100


class RecapturePanel(Panel):
    """How many fish, from marks and recaptures: typed counts, or a table of many populations.

    Typed counts go to `fit_recapture`, and a table to `fit_recapture_survey`, which finds any
    column that is not named; [] says that there is none. `selection` holds the name of a group
    or a class. With no data, it opens on Laurent's eels.

    Args:
        marked: The marks at large before each sample, or their column. A table may go here too.
        caught: The whole catch, recaptures included, or its column.
        recaptured: The marked fish in the catch, or their column.
        method: chapman, petersen, ricker, bailey or laurent; in time, schnabel or schumacher.
        classes: Names, or a column, that make the rows size classes, which are added up.
        interval: "auto", or a kind that the method offers, such as hypergeometric or normal.
        level: The confidence level.
        equal_effort: Declares that both samples took the same effort, which allows Laurent's check.
        returned: The fish put back with a mark after each sample, or their column.
        add_one: Whether Schnabel's estimate adds 1 to the recaptures.
        plan_population: The planner's guess of the population; by default the estimate on show.
        plan_precision: The largest error that the plan allows, as a share of the truth.
        plan_caught: The size of the planned second sample; by default as many as are marked.
        table: Counts, capture histories or a row for each capture, as a DataFrame or a path.
        by: The columns that tell populations apart. They are never added up.
        occasion: The column of dates or samples; or several, coarsest first.
        unmarked: The column of unmarked fish in the catch, in place of `caught`.
        new_marks: The column of fish newly marked; with `flag`, whether the fish was given a mark.
        dead: The column of fish not put back; with `tag` or `flag`, whether the fish died.
        history: One column of capture histories like 0110, or columns of 0 and 1 in order.
        frequency: The column that says how many fish a row of histories or captures stands for.
        tag: With a row for each capture, the column of tags.
        flag: With a row for each fish, the column that says whether it already had a mark.
        steps: What is done to the table first, as the data sheet lists it.
        ask: Whether questions about the table must be answered before any number is shown.

    Example:
        >>> fw.RecapturePanel(89, 82, 48).result.summary
        >>> import pandas as pd
        >>> lakes = {"lake": ["Heron", "Otter"], "M": [60, 75], "C": [50, 62], "R": [14, 19]}
        >>> fw.RecapturePanel(table=pd.DataFrame(lakes)).result.table
    """

    _ABOUT = wording.ABOUT
    _VIEW_SETTINGS = frozenset({"plan_population", "plan_precision", "plan_caught"})
    _DATA = (*COUNTS, "table")
    _CAPTIONS = wording.CAPTIONS

    def __init__(
        self,
        marked: ArrayLike | Column | Table = None,
        caught: ArrayLike | Column = None,
        recaptured: ArrayLike | Column = None,
        *,
        method: str = "auto",
        classes: Iterable[object] | Column = None,
        interval: str = "auto",
        level: float = 0.95,
        equal_effort: bool = False,
        returned: ArrayLike | Column = None,
        add_one: bool = True,
        plan_population: float | None = None,
        plan_precision: float = 0.25,
        plan_caught: int | None = None,
        table: Table | None = None,
        by: ColumnNames = None,
        occasion: ColumnNames = None,
        unmarked: Column = None,
        new_marks: Column = None,
        dead: Column = None,
        history: ColumnNames = None,
        frequency: Column = None,
        tag: Column = None,
        flag: Column = None,
        steps: Sequence[Mapping[str, object]] | None = None,
        ask: bool = False,
    ) -> None:
        settings = self._arguments(locals())
        example = all(settings[name] is None for name in self._DATA)
        source = settings.pop("table")
        is_path = isinstance(marked, str | os.PathLike) and caught is None
        if source is None and (is_path or isinstance(marked, pd.DataFrame)):
            source, settings["marked"] = marked, None
        if example:
            settings |= dict(zip(COUNTS, _EXAMPLE, strict=True))
        elif source is not None and steps is None:
            source = Upload.of(source)
            settings["steps"] = self._guessed(source, None)["steps"]
        # Whether the table's last fit had samples in time, which decides the methods on offer.
        self._table_in_time = False
        super().__init__(settings, {"table": source}, example=example)

    @classmethod
    def _opening(cls, upload: Upload, guess: Guess) -> dict[str, Any]:
        roles = dict.fromkeys(NAMING) | guess.roles
        return asking.opening("table", upload, guess) | roles | _AUTOMATIC

    def _build(self) -> Parts:
        add = self._controls
        self._reading = Reading(add.host)
        self._display = Display(add.host, lambda name: setattr(self, "selection", (name,)))
        self._planner = MarkingPlanner(add, self._shown)
        self._sheet = DataSheet(add, "table", "File", self._reading.roles, template)
        equal_effort = add.toggle(
            "equal_effort", "Both samples took the same effort", "Allows Laurent's check"
        )
        return Parts(
            controls=[
                *self._typing_controls(),
                add.choice("method", "Method", self._method_names, "The formula for the estimate"),
                add.level(),
                add.only_if(equal_effort, lambda: not self._method(self._settings).series),
                add.table("table", "Counts, histories or tags in a file"),
                add.only_if(
                    add.button(
                        "type",
                        "Type counts instead",
                        "Put the counts on show into a grid, in place of the table",
                        lambda: self._edit(table=None),
                    ),
                    self._has_table,
                ),
                fold("More options", *self._rare_options()),
            ],
            figures=self._display.figures,
            main=[self._display.top],
            below=[self._display.below, self._planner.fold],
            above=[self._sheet.fold],
        )

    def _typing_controls(self) -> list[Any]:
        add, labels = self._controls, {name: name.capitalize() for name in COUNTS}
        grid = add.grid(labels, "Row", _HEADERS, optional=True)
        grid.take_table = self._take_paste
        hint = Remark(
            "The catch includes the recaptures. Add a row for each further sample, with the "
            "marks then at large, or for each size class."
        )
        classes = add.items_box(
            "classes",
            "Class names, if the rows are size classes",
            "Each class is estimated apart, and they are added up",
            lambda text: [name.strip() for name in text.split(",")] if text.strip() else None,
            "small, large",
        )

        def has_rows() -> bool:
            return bool(self._in_time(self._settings) or self._settings["classes"])

        return [
            *(add.only_if(one, lambda: not self._has_table()) for one in (grid, hint)),
            add.only_if(classes, lambda: not self._has_table() and has_rows()),
        ]

    def _rare_options(self) -> list[Any]:
        add, settings = self._controls, self._settings
        add_one = add.toggle("add_one", "Add 1 to the recaptures", "Lessens Schnabel's bias")
        returned = add.grid(
            {"returned": "Returned with a mark (blank for all)"},
            "Row",
            {"returned": ("returned", "released")},
            optional=True,
        )
        return [
            add.choice("interval", "Interval", self._intervals, "How the limits are found"),
            add.only_if(add_one, lambda: self._method(settings).series or not settings["add_one"]),
            add.only_if(
                returned,
                lambda: not self._has_table() and (settings["returned"] or not settings["marked"]),
            ),
        ]

    def _has_table(self) -> bool:
        return self._data.uploads["table"] is not None

    def _in_time(self, settings: Mapping[str, Any]) -> bool:
        if self._has_table():
            return self._table_in_time
        caught = settings["caught"]
        return isinstance(caught, list) and len(caught) > 1 and settings["classes"] is None

    def _method(self, settings: Mapping[str, Any]) -> RecaptureMethod:
        default = METHODS["schnabel" if self._in_time(settings) else "chapman"]
        return METHODS.get(str(settings["method"]).lower(), default)

    def _method_names(self) -> dict[str, str]:
        default = self._method(self._settings | {"method": "auto"})
        return {"auto": f"Best available ({default.label})"} | {
            name: method.label
            for name, method in METHODS.items()
            if method.series == default.series or name == self._settings["method"]
        }

    def _intervals(self) -> dict[str, str]:
        names = self._method(self._settings).intervals
        return {"auto": "Best available"} | {name: wording.INTERVAL_NAMES[name] for name in names}

    def _take_paste(self, text: str) -> bool:
        """A pasted table that holds more than the grid does is opened as a file would be."""
        table = read_in_context(text, Context())
        if counts := grid_counts(table):
            self._edit(**counts)
        elif self._guess(table).score:
            self._host.take("table", table)
        else:
            return False
        return True

    def _edit(self, **changes: Any) -> None:
        """A method or interval that no longer suits the rows gives way to the default."""
        wanted = self._settings | changes
        if "table" not in changes:
            if not self._has_table() and self._method(wanted).series != self._in_time(wanted):
                changes["method"] = wanted["method"] = "auto"
            if wanted["interval"] not in ("auto", *self._method(wanted).intervals):
                changes["interval"] = "auto"
        super()._edit(**changes)

    def _change(self, changes: Mapping[str, Any], *, background: bool) -> None:
        super()._change(self._implied_by(changes) | dict(changes), background=background)

    def _implied_by(self, changes: Mapping[str, Any]) -> dict[str, Any]:
        """Typed counts and a table take each other's place, and a column has one role."""
        table = self._data["table"]
        if changes.get("table") is not None:
            typed = table is None or not self._is_like("table", Upload.of(changes["table"]).table)
            return dict.fromkeys(NAMING) if typed else {}
        if table is None:
            return {}
        if "table" in changes or any(is_typed(changes.get(name), table) for name in TYPED):
            return dict.fromkeys(NAMING) | {"table": None, "steps": []} | self._counts_on_show()
        grouped, occasion = several(changes.get("by")), several(self._settings["occasion"])
        if any(name in grouped for name in occasion):
            return {"occasion": [name for name in occasion if name not in grouped] or None}
        return {}

    def _counts_on_show(self) -> dict[str, Any]:
        fitted = pd.DataFrame() if self.error or self.result is None else self._shown().fitted
        if fitted.empty:
            return {}
        classes = {"classes": fitted["class"].tolist()} if "class" in fitted else {}
        return {name: fitted[name].tolist() for name in COUNTS} | classes

    def _questions(self, name: str, columns: Profiles) -> Iterable[Question]:
        asked = list(questions(columns, self._settings))
        with suppress(DataError):
            found = self._reading.columns()
            asked += [*falling_marks(columns, found), *open_population(columns.table, found)]
        return asked

    def _is_slow(self) -> bool:
        table = self._data["table"]
        groups = 0 if self.result is None else len(self.result.estimates)
        return table is not None and (len(table) > _SLOW_ROWS or groups > _SLOW_GROUPS)

    def _call(self) -> Call:
        options = self._fit_settings()
        given = {name: options.pop(name) for name in NAMING}
        if self._has_table():
            return self._reading.call(options)
        if any(given[name] for name in NAMING if name not in TYPED):
            raise DataError("Columns are named, but there is no table. Open a file.")
        counts = [given[name] for name in COUNTS]
        if given["classes"] is None:
            counts = [one[0] if isinstance(one, list) and len(one) == 1 else one for one in counts]
        typed = {name: given[name] for name in ("classes", "returned")}
        return Call("fit_recapture", *counts, **typed, **options)

    def _shown(self) -> Result:
        return self._display.shown(self.result, self.selection)

    def _draw(self, result: Result) -> None:
        in_time = isinstance(result, RecaptureSurveyResult) and result.in_time
        if in_time != self._table_in_time:
            self._table_in_time = in_time
            self._controls.sync()
        self._display.draw(result, self.selection)

    def _draw_selection(self, result: Result) -> None:
        self._display.draw_selection(result, self.selection)

    def _key_figures(self, result: Result) -> Sequence[KeyFigure]:
        return wording.key_figures(result)

    def _method_text(self, result: Result) -> MethodText:
        return wording.method_text(result, self._settings)

    def _headings(self, result: Result) -> Mapping[str, Heading]:
        return wording.headings(result)

    def _snapshot(self) -> Snapshot:
        """With several groups, every other figure is of the selected one."""
        snapshot = super()._snapshot()
        if has_groups(self.result):
            return replace(snapshot, captions={"groups": self._CAPTIONS["groups"]})
        if getattr(self.result, "classes", ()):
            captions = {name: self._CAPTIONS[name] for name in ("classes", "methods", "plan")}
            return replace(snapshot, captions=captions)
        return snapshot
