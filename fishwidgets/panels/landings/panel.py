"""The panel itself: its settings, and how they follow the tables."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from types import MappingProxyType
from typing import Any

import pandas as pd
import traitlets

from fishwidgets.core.errors import DataError
from fishwidgets.core.findings import Finding
from fishwidgets.core.landings.plan import LandingsPlan
from fishwidgets.core.landings.result import LandingsResult
from fishwidgets.core.result import Result
from fishwidgets.core.tables.columns import Column, ColumnNames, Table, has_column
from fishwidgets.core.tables.labels import several
from fishwidgets.core.tables.profile import Profiles
from fishwidgets.io.guess.draft import Draft, Guess
from fishwidgets.io.guess.landings import guess_as
from fishwidgets.io.guess.landings.companions import kind_of
from fishwidgets.io.guess.landings.days import USUAL
from fishwidgets.io.guess.question import Question
from fishwidgets.io.writing.document import KeyFigure, MethodText
from fishwidgets.io.writing.headings import Heading
from fishwidgets.io.writing.saved import Analysis
from fishwidgets.panels.framework import asking
from fishwidgets.panels.framework.call import Call
from fishwidgets.panels.framework.exports import EXPORTS, Export, Snapshot
from fishwidgets.panels.framework.panel import Panel, Parts
from fishwidgets.panels.framework.tables import Upload, as_upload
from fishwidgets.panels.landings import designs, planner, synthesis, uploads, wording
from fishwidgets.panels.landings.menus import estimate_controls
from fishwidgets.panels.landings.plots import LandingsPlots
from fishwidgets.panels.landings.roles import data_sheets
from fishwidgets.panels.landings.tally import TallySheet

_TABLES = ("sample", "landings", "landed", "key")


class LandingsPanel(Panel):
    """Numbers landed at length or age, from trips, from days and boxes, or from a key alone.

    `selection` holds one class, and `plan` the planner's result.

    Args:
        sample: A row for each fish, or for each `count` of like fish. By default, an example.
        design: "trips", "days" or "key". By default it is guessed; the example is of days.
        classes: "age", "length", another column to count by, or None for the total alone.
        by: Columns that name the strata or parts (quarter, port), which are raised apart.
        method: For days: "expansion", "ratio", "key" or "ratio_key".
        lonely: For a stratum with one day or trip: "unknown", "borrow", "zero" or "refuse".
        landings: For days: boxes or weight for each category and day.
        landed: For trips: the weight landed, as a number, or a mapping or table by stratum.
        landed_weights: The same as it is typed in, a number or a mapping; a table comes first.
        trips_landed: The trips of each stratum, sampled or not: a number, or a column.
        borrow: For strata with no sample: "all", or a mapping to those that lend.
        leave_out: Trips that are not to be used.
        box_weight: For days: the weight of a full box, or its column, if landings are weights.
        width: The width of length classes, in the estimates or in the key.
        plus_group: The class that also takes every larger one.
        empty_classes: Whether classes with no fish get rows, or a list of some that do.
        category_ages: For days: one age for all the fish of a category, as {"5 mini": 1}.
        key: A second table, of aged fish, from which to make the age-length key.
        key_by: Columns with a key for each value; by default those of `by` that the key has.
        key_columns: The headers of "length", "age", "count" and "fish_weight" in `key`.
        length_weight: The a and b of weight = a × length^b; by default fitted to the fish weighed.
        length_offset: Added to lengths for means and weights; by default half a recorded class.
        weight_unit: "g", "kg", "t" or "lb", of the lots and their samples; else as headed, or kg.
        sample_weight_unit: The unit of the sample weights, if it is another.
        landed_unit: The unit of the weights landed; else as headed, or the lots' own.
        fish_weight_unit: The unit of single fish and of the curve; else as headed, or kg.
        variance: For days: "unbiased", or for comparison "printed" or "printed_day_totals".
        interval: "auto", which allows for uneven landings, or plain "log" or "t".
        level: The confidence level of the limits.
        category: The column of market categories, or None if the fish are not sorted.
        day: The column of days.
        box: The column of boxes. For trips, only where lots are counted in boxes.
        trip: The column of trips.
        grade: Columns that tell a trip's lots apart.
        length: The column of lengths; a blank is a fish not measured.
        age: The column of ages; a blank is a fish not aged.
        count: The column of the number of fish in each row, if there is one.
        fish_weight: The column of the weight of one fish, if there is one.
        trip_weight: The column of the lot's weight: what the trip landed of that grade.
        sample_weight: The column of the weight sampled from the lot.
        days_landed: The column of the days on which the category was landed.
        boxes_landed: The column of the category's boxes landed on the day.
        weight_landed: The column of the weight landed: on the day, or in the stratum.
        total_boxes: The column of the category's boxes on all days, for the ratio.
        fish_in_box: The column of the fish in the box, or None if every one is listed.
        shares: Whether the histogram shows shares and not numbers.
        key_shown: The key that is pictured. By default, the fish of all the keys.
        plan_goal: "budget" for the lowest CV at a cost, or "cv" for the lowest cost at a CV.
        plan_ages: The classes that the plan aims at; by default those with 1% of the fish.
        budget_percent: The plan's budget, in percent of today's cost.
        cv_percent: The CV that the plan must reach, in percent.
        day_cost: The cost of sampling one category on one day.
        box_cost: The cost of counting and measuring one box.
        otolith_cost: The cost of ageing one fish.
        trip_cost: The cost of sampling one trip.
        fish_cost: The cost of measuring one fish of a trip.
        plan_days: Days to hold fixed in each category; 0 leaves them to the planner.
        plan_boxes: Boxes a day to hold fixed, likewise.
        plan_otoliths: Otoliths a box to hold fixed, likewise.
        plan_trips: Trips to hold fixed in each stratum, likewise.
        plan_fish: Fish a trip to hold fixed, likewise.
        ss_year: For Stock Synthesis: the year, or its column of `by`; by default the sample's.
        ss_month: The month, or its column; by default each quarter's or month's own, or 7.
        ss_fleet: The fleet's number in the model, or its column.
        ss_bins: The lower ends of the model's bins; by default every class.
        sheet: The open tally sheet: its parts, category and day.
        simulated: Whether the answer and its report say that the data are made up.
        steps: Reshapings of the tables, as the data sheets list them.
        ask: Whether an open question about the tables holds the answer back.

    Example:
        >>> sample = fw.datasets.simulated_port_sample()
        >>> panel = fw.LandingsPanel(sample, landed=1_700_000, width=5)
        >>> panel.result.summary
        >>> panel.close()
    """

    plan = traitlets.Instance(LandingsPlan, allow_none=True, read_only=True)
    _ABOUT = wording.ABOUT
    _CAPTIONS = wording.CAPTIONS
    _VIEW_SETTINGS = frozenset(
        {*planner.SETTINGS, *synthesis.SETTINGS, "sheet", "shares", "key_shown"}
    )
    _DATA = ("sample",)
    _TABLE_WORDS = MappingProxyType(
        dict.fromkeys(("landings", "landed"), "table of landings") | {"key": "table of aged fish"}
    )

    def __init__(
        self,
        sample: Table | None = None,
        *,
        design: str | None = None,
        classes: Column = "age",
        by: ColumnNames = None,
        method: str = "expansion",
        lonely: str = "unknown",
        landings: Table | None = None,
        landed: Table | float | Mapping[Hashable, float] | None = None,
        landed_weights: float | Mapping[Hashable, float] | None = None,
        trips_landed: float | str | None = "trips_landed",
        borrow: str | Mapping[Hashable, Hashable | Sequence[Hashable]] | None = None,
        leave_out: Hashable | Sequence[Hashable] = None,
        box_weight: float | str | None = None,
        width: float | None = None,
        plus_group: float | None = None,
        empty_classes: bool | Sequence[Hashable] | None = None,
        category_ages: Mapping[Hashable, float] | None = None,
        key: Table | None = None,
        key_by: ColumnNames = None,
        key_columns: Mapping[str, Column] | None = None,
        length_weight: Sequence[float] | None = None,
        length_offset: float | None = None,
        weight_unit: str | None = None,
        sample_weight_unit: str | None = None,
        landed_unit: str | None = None,
        fish_weight_unit: str | None = None,
        variance: str = "unbiased",
        interval: str = "auto",
        level: float = 0.95,
        category: Column = "category",
        day: Column = "day",
        box: Column = "box",
        trip: Column = "trip",
        grade: ColumnNames = None,
        length: Column = "length_cm",
        age: Column = "age",
        count: Column = "count",
        fish_weight: Column = "fish_weight",
        trip_weight: Column = "trip_weight",
        sample_weight: Column = "sample_weight",
        days_landed: Column = "days_landed",
        boxes_landed: Column = "boxes_landed",
        weight_landed: Column = "weight_landed",
        total_boxes: Column = "total_boxes",
        fish_in_box: Column = "fish_in_box",
        shares: bool = False,
        key_shown: str | None = None,
        plan_goal: str = "budget",
        plan_ages: Hashable | Sequence[Hashable] = None,
        budget_percent: float = 100,
        cv_percent: float = 20,
        day_cost: float = 60,
        box_cost: float = 10,
        otolith_cost: float = 2,
        trip_cost: float = 100,
        fish_cost: float = 0.5,
        plan_days: int = 0,
        plan_boxes: int = 0,
        plan_otoliths: int = 0,
        plan_trips: int = 0,
        plan_fish: int = 0,
        ss_year: Hashable = None,
        ss_month: Hashable = None,
        ss_fleet: Hashable = 1,
        ss_bins: Sequence[float] | None = None,
        sheet: Sequence[str] | None = None,
        simulated: bool = False,
        steps: Sequence[Mapping[str, object]] | None = None,
        ask: bool = False,
    ) -> None:
        settings = uploads.with_typed_weights(self._arguments(locals()))
        settings |= {name: as_upload(settings[name]) for name in _TABLES}
        if sample is None:
            own = designs.example(design or "days", classes)
            if settings["landed_weights"] is not None:
                del own["landed"]
            settings |= {name: one for name, one in own.items() if settings[name] is None}
            settings["simulated"] = True
        elif steps is None:
            tables = {name: settings[name] for name in _TABLES}
            settings |= uploads.guessed(settings, tables)
        elif design is None and empty_classes is None:
            # An analysis that was saved before there were designs had no rows for empty classes.
            settings["empty_classes"] = False
        settings["design"] = settings["design"] or "days"
        tables = {name: settings.pop(name) for name in _TABLES}
        # The second tables that came with the sample, or were added to it, and leave with it.
        self._of_this_sample = {name for name in ("landed", "key") if tables[name] is not None}
        super().__init__(settings, tables, example=sample is None)

    @classmethod
    def _opening(cls, upload: Upload, guess: Guess) -> dict[str, Any]:
        return uploads.opening(upload, guess)

    def _for_upload(self, name: str, upload: Upload) -> dict[str, Any]:
        sample = self._data.prepared("sample")
        if name == "sample" or sample is None:
            return self._for_sample(upload) if name == "sample" else {name: upload}
        # One that is given while the example shows is meant for the sample to come.
        (self._of_this_sample.discard if self._is_example else self._of_this_sample.add)(name)
        changes = uploads.beside(name, upload, sample.columns, self._settings)
        return changes | {"steps": self._data.with_steps(name, []) + changes["steps"], "ask": True}

    def _for_sample(self, upload: Upload) -> dict[str, Any]:
        """Last year's landings must not raise this year's sample. A corrected file keeps them."""
        before = self._data.uploads["sample"]
        like = self._is_like("sample", upload.table) and not upload.others
        if like and before and before.origin and before.origin == upload.origin:
            return {"sample": upload, "ask": True}
        found = asking.usable(self._guess(upload.table))
        changes = (
            uploads.next_file(upload, found, self._settings, self._data)
            if like
            else self._opening(upload, found)
        )
        waiting = {
            name: None if name in self._of_this_sample else self._data.uploads[name]
            for name in ("landed", "key")
            if name not in changes
        }
        self._of_this_sample = {"landed", "key"}
        return uploads.with_tables(changes, waiting, self._settings)

    def _place_for(self, table: pd.DataFrame) -> str | None:
        if place := super()._place_for(table):
            return place
        if self._is_example:
            return None
        kind = kind_of(table, self._settings["design"])
        # Aged fish with their own days or weights are a sample in their own right.
        return None if kind == "key" and self._guess(table).score > 0.97 else kind

    def _questions(self, name: str, columns: Profiles) -> Iterable[Question]:
        return designs.open_questions(name, columns, self._settings, self._data)

    def _build(self) -> Parts:
        add, settings = self._controls, self._settings
        views = self._plots = LandingsPlots(add, self._pick)
        self._table, self._days, self._stages = views.table, views.units, views.stages
        self._planner = planner.SamplingPlanner(add, lambda: views.words, self._planned)
        self._tally, self._synthesis = TallySheet(add), synthesis.SynthesisRows(add)
        return Parts(
            controls=estimate_controls(add),
            figures=views.figures,
            main=views.main,
            below=[
                views.fold,
                add.only_if(self._planner.fold, lambda: settings["design"] != "key"),
                self._synthesis.fold,
                add.only_if(self._tally.fold, lambda: settings["design"] == "days"),
            ],
            above=data_sheets(add, self._uses),
        )

    def _uses(self, table: str) -> bool:
        taken = designs.OTHER_TABLES.get(str(self._settings["design"]), ())
        return table in taken and self._data.uploads[table] is not None

    def _change(self, changes: Mapping[str, Any], *, background: bool) -> None:
        changes = uploads.with_typed_weights(changes)
        changes = self._for_design(changes) | changes
        if "sample" in changes and not self._tally.writing:
            self._tally.drafts.clear()
        super()._change(self._outdated_by(changes) | changes, background=background)
        if changes.keys() & USUAL.keys():
            self._tally.retry()

    def _for_design(self, changes: Mapping[str, Any]) -> dict[str, Any]:
        """Another design reads the columns afresh, or shows its own example."""
        design, sample = changes.get("design"), self._data["sample"]
        if design == self._settings["design"] or str(design) not in designs.DESIGNS:
            return {}
        if "sample" in changes or sample is None:
            return {}
        fresh = dict.fromkeys((*designs.OF_ONE_SAMPLE, "key_by", "key_shown"))
        if self._is_example:
            self._of_this_sample = {"landed", "key"}
            return fresh | designs.example_changes(str(design))
        found = guess_as(str(design), Draft(sample))
        steps = self._data.adding("sample", found.steps)
        return fresh | found.roles | {"steps": steps, "empty_classes": True}

    def _outdated_by(self, changes: Mapping[str, Any]) -> dict[str, Any]:
        """The settings and tables that no longer make sense, each as None."""

        def differs(name: str) -> bool:
            return name in changes and several(changes[name]) != several(self._settings[name])

        stale: list[str] = []
        if "sample" in changes and self._settings["simulated"] and not changes.get("simulated"):
            stale += ["category_ages", "plus_group"]
            stale += self._of_this_sample if self._is_example else []
        # A plus group of 7 years is no plus group of lengths.
        if differs("classes"):
            stale += ["plus_group", "plan_ages", "ss_bins"]
        elif {"plus_group", "width", "sample"} & set(changes) and not self._tally.writing:
            stale += ["plan_ages"]
        if differs("by"):
            stale += ["borrow", "key_shown", "landed_weights"]
        if "key" in changes and changes["key"] is None:
            stale += ["key_by", "key_columns", "key_shown"]
        return dict.fromkeys(stale) | self._without_ages(changes)

    def _without_ages(self, changes: Mapping[str, Any]) -> dict[str, Any]:
        """With the key gone, a sample that has no ages of its own goes back to lengths."""
        sample = self._data["sample"]
        removed = "key" in changes and changes["key"] is None and self._data["key"] is not None
        unaged = sample is not None and not has_column(sample, self._settings["age"])
        return {"classes": "length", "plus_group": None} if removed and unaged else {}

    def _planned(self, plan: LandingsPlan | None) -> None:
        self.set_trait("plan", plan)

    def _analysis(self) -> Analysis:
        self._tally.check()
        return super()._analysis()

    def _call(self) -> Call:
        self._tally.check()
        return designs.call_for(self.settings, self._data)

    def _is_slow(self) -> bool:
        sample = self._data["sample"]
        return sample is not None and len(sample) > 300_000

    def _draw(self, result: LandingsResult) -> None:
        self._plots.draw(result, self.selection)

    def _draw_selection(self, result: LandingsResult) -> None:
        self._plots.draw_selection(result, self.selection)

    def _pick(self, position: int) -> None:
        if self.result is not None:
            self.selection = tuple(self.result.estimates.index.tolist()[position : position + 1])

    def _whose_data(self) -> str:
        of_a_port = self._is_example and self._settings["design"] != "days"
        return wording.PORT_EXAMPLE if of_a_port else super()._whose_data()

    def _reject(self, error: Exception) -> None:
        if type(error) is DataError:
            error = DataError(wording.in_panel_words(str(error)))
        super()._reject(error)

    def _findings(self, result: Result) -> list[Finding]:
        asked = {one.question.code for one in self._asked}
        return [
            replace(one, advice=wording.in_panel_words(one.advice))
            for one in super()._findings(result)
            if one.code not in asked
        ]

    def _key_figures(self, result: LandingsResult) -> Sequence[KeyFigure]:
        return wording.key_figures(result, self._settings)

    def _method_text(self, result: LandingsResult) -> MethodText:
        return wording.method_text(result, self._settings)

    def _headings(self, result: LandingsResult) -> Mapping[str, Heading]:
        return wording.headings(result, wording.class_words(result, self._settings))

    def _exports(self) -> Mapping[str, Export]:
        def rows(panel: Snapshot, _: str | None) -> bytes:
            panel.document()
            return self._synthesis.text()

        tooltip = "The composition, as rows of a Stock Synthesis data file"
        return {**EXPORTS, "ss": Export("Stock Synthesis", tooltip, rows)}
