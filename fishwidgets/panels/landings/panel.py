"""The panel itself: its settings, its controls and how its views follow the chosen class."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import partial
from types import MappingProxyType
from typing import Any

import ipywidgets as widgets
import pandas as pd
import traitlets

from fishwidgets.core.errors import DataError
from fishwidgets.core.landings.fit import LONELY, METHODS, VARIANCES
from fishwidgets.core.landings.intervals import INTERVALS
from fishwidgets.core.landings.planner import LandingsPlan
from fishwidgets.core.landings.result import LandingsResult
from fishwidgets.core.tables.labels import label_key
from fishwidgets.core.tables.profile import Profiles
from fishwidgets.datasets.cod import simulated_landings
from fishwidgets.io.guess.draft import Guess
from fishwidgets.io.guess.landings import USUAL, questions, with_sample_headers
from fishwidgets.io.guess.question import Question
from fishwidgets.io.reading.paste import cell_value
from fishwidgets.io.writing.saved import Analysis
from fishwidgets.panels.framework import asking
from fishwidgets.panels.framework.call import Call
from fishwidgets.panels.framework.controls import Remark, fold, plots, row, typed
from fishwidgets.panels.framework.datasheet import DataSheet, Role
from fishwidgets.panels.framework.panel import Panel, Parts
from fishwidgets.panels.framework.tables import Upload
from fishwidgets.panels.framework.widgets.table import TableView
from fishwidgets.panels.landings import planner
from fishwidgets.panels.landings.tally import TallySheet
from fishwidgets.panels.landings.words import WORDS
from fishwidgets.views import landings as views

_ROLES = (
    *(Role.of(role, label) for role, (label, _) in WORDS.items()),
    Role.of("by", "Port or quarter", many=True),
)
_BELOW_ZERO = "A stage below zero adds too little variance to be told from the noise of the others."


class LandingsPanel(Panel):
    """`estimate_landings` and `plan_landings`, live.

    `selection` holds one class, and `plan` the planner's result.
    """

    plan = traitlets.Instance(LandingsPlan, allow_none=True, read_only=True)
    _VIEW_SETTINGS = frozenset({*planner.SETTINGS, "sheet"})
    _DATA = ("sample",)
    _TABLE_WORDS = MappingProxyType({"landings": "table of landings"})

    def __init__(
        self,
        sample: Any = None,
        *,
        classes: Any = "age",
        by: Any = None,
        method: str = "expansion",
        lonely: str = "unknown",
        landings: Any = None,
        box_weight: float | str | None = None,
        width: float | None = None,
        plus_group: float | None = None,
        category_ages: Any = None,
        variance: str = "unbiased",
        interval: str = "log",
        level: float = 0.95,
        category: Any = "category",
        day: Any = "day",
        box: Any = "box",
        length: Any = "length_cm",
        age: Any = "age",
        count: Any = "count",
        days_landed: Any = "days_landed",
        boxes_landed: Any = "boxes_landed",
        weight_landed: Any = "weight_landed",
        total_boxes: Any = "total_boxes",
        fish_in_box: Any = "fish_in_box",
        plan_goal: str = "budget",
        plan_ages: Any = None,
        budget_percent: float = 100,
        cv_percent: float = 20,
        day_cost: float = 60,
        box_cost: float = 10,
        otolith_cost: float = 2,
        plan_days: int = 0,
        plan_boxes: int = 0,
        plan_otoliths: int = 0,
        sheet: Any = None,
        simulated: bool = False,
        steps: Any = None,
        ask: bool = False,
    ) -> None:
        settings = self._arguments(locals())
        del settings["sample"], settings["landings"]
        is_example = sample is None
        if is_example:
            sample, settings["simulated"] = simulated_landings(), True
            example = {
                "category_ages": {"5 mini": 1},
                "plus_group": 7 if classes == "age" else None,
            }
            settings |= {name: own for name, own in example.items() if settings[name] is None}
        else:
            sample = Upload.of(sample)
            if steps is None and all(settings[role] == usual for role, usual in USUAL.items()):
                guessed = self._guessed(sample, steps) | {"by": by}
                stated = classes != "age" or category_ages is not None
                settings |= guessed | ({"classes": classes} if stated else {})
                if isinstance(landings, pd.DataFrame):
                    landings = with_sample_headers(landings, settings)
        self._shown: LandingsResult | None = None
        super().__init__(settings, {"sample": sample, "landings": landings}, example=is_example)

    @classmethod
    def _opening(cls, upload: Upload, guess: Guess) -> dict[str, Any]:
        fresh = dict.fromkeys(("category_ages", "plus_group", "plan_ages", "sheet"))
        return fresh | guess.roles | asking.opening("sample", upload, guess)

    def _for_upload(self, name: str, upload: Upload) -> dict[str, Any]:
        if name == "landings":
            upload = Upload(with_sample_headers(upload.table, self._settings))
        return super()._for_upload(name, upload)

    def _questions(self, name: str, columns: Profiles) -> Iterable[Question]:
        return questions(columns, self._settings) if name == "sample" else ()

    def _build(self) -> Parts:
        self._numbers = views.NumbersView(self._pick)
        self._days = views.DaysView()
        self._stages = views.SharesView("Variance by stage", self._pick)
        self._categories = views.SharesView("Variance by category", self._pick)
        self._correlation = views.CorrelationView()
        self._below_zero = Remark()
        self._table = TableView(on_pick=self._pick)
        self._planner, self._tally = (
            planner.SamplingPlanner(self._controls, self._axis_name, self._planned),
            TallySheet(self._controls),
        )
        figures = {
            "numbers": self._numbers.figure,
            "days": self._days.figure,
            "stages": self._stages.figure,
            "categories": self._categories.figure,
        }
        exported = Remark("The XLSX download has the numbers, their covariance and the plan.")
        details = plots(self._table, self._correlation.figure)
        return Parts(
            controls=self._estimate_controls(),
            figures=figures | {"correlation": self._correlation.figure},
            main=[plots(*figures.values()), self._below_zero],
            below=[
                fold("Table and correlation map", details, exported),
                self._planner.fold,
                self._tally.fold,
            ],
            above=[DataSheet(self._controls, "sample", "Sample", _ROLES, _template).fold],
        )

    def _estimate_controls(self) -> list[Any]:
        add = self._controls
        methods = {name: method.label for name, method in METHODS.items()}
        return [
            add.table("sample", "Sample (a row per fish, or counts)"),
            add.choice("classes", "Count by", self._class_options, "The classes to estimate"),
            add.choice("method", "Method", methods, "How the sample is raised to the landings"),
            row(
                add.number(
                    "width", "Length class width", "Also for the key", placeholder="as read"
                ),
                add.number(
                    "plus_group", "Plus group", "Takes all larger classes", placeholder="none"
                ),
            ),
            self._category_ages_control(),
            fold(
                "Landings and ports",
                add.table("landings", "Landings by category and day", optional=True),
                add.number(
                    "box_weight", "Weight of a box", "When landings are weights, in their unit"
                ),
                add.column(
                    "by", "Sum over", "sample", "Ports or quarters sampled apart", many=True
                ),
            ),
            fold(
                "Columns",
                *(
                    add.choice(role, label, partial(self._column_options, role), tooltip)
                    for role, (label, tooltip) in WORDS.items()
                ),
            ),
            fold(
                "More options",
                add.choice(
                    "lonely", "A category with one day", LONELY, "One day shows no variance"
                ),
                add.level(),
                add.choice("interval", "Interval", INTERVALS, "How the limits are found"),
                add.choice("variance", "Variance", VARIANCES, "The paper's formula has slips"),
            ),
        ]

    def _category_ages_control(self) -> Any:
        field = widgets.Text(
            description="Categories of one age",
            tooltip="Category = age, for fish that are not aged; separate several with ;",
            placeholder="category = age",
            continuous_update=False,
        )

        def read(text: str) -> dict[str, Any]:
            pairs = [re.split("[=:]", part, maxsplit=1) for part in text.split(";") if part.strip()]
            ages = {name.strip(): cell_value("".join(age).strip() or "?") for name, *age in pairs}
            return {"category_ages": ages or None}

        def show() -> None:
            ages = self._settings["category_ages"]
            if read(field.value)["category_ages"] != ages:
                pairs = ages.items() if isinstance(ages, dict) else ()
                field.value = "; ".join(f"{name} = {typed(age)}" for name, age in pairs)

        return self._controls.bind("category_ages", field, show, read)

    def _columns(self, table: str) -> list[Any]:
        frame = self._data[table]
        return [] if frame is None else list(frame.columns)

    def _class_options(self) -> dict[Any, str]:
        measures = ("age", "length")
        design = [self._settings[role] for role in USUAL if role not in measures]
        names = {name: str(name) for name in self._columns("sample") if name not in design}
        for role in measures:
            if self._settings[role] in list(names):
                names[self._settings[role]] = role.title()
        return names | {None: "Nothing: the total only"}

    def _column_options(self, role: str) -> dict[Any, str]:
        names = {name: str(name) for name in self._columns("sample") + self._columns("landings")}
        usual = USUAL[role]
        absent = self._settings[role] == usual and usual not in map(label_key, names)
        return {None: "(none)"} | ({usual: "(not found)"} if absent else {}) | names

    def _change(self, changes: Mapping[str, Any], *, background: bool) -> None:
        # The example's settings leave with it.
        stale = ["category_ages", "plus_group"] if self._ends_example(changes) else []
        if "sample" in changes and not self._tally.writing:
            self._tally.drafts.clear()
        # A plus group of 7 years is no plus group of lengths.
        if changes.get("classes", self._settings["classes"]) != self._settings["classes"]:
            stale += ["plus_group", "plan_ages"]
        elif {"plus_group", "width", "sample"} & set(changes) and not self._tally.writing:
            stale += ["plan_ages"]
        super()._change(dict.fromkeys(stale) | dict(changes), background=background)
        if changes.keys() & USUAL.keys():
            self._tally.retry()

    def _ends_example(self, changes: Mapping[str, Any]) -> bool:
        return "sample" in changes and self._settings["simulated"] and not changes.get("simulated")

    def _planned(self, plan: LandingsPlan | None) -> None:
        self.set_trait("plan", plan)

    def _analysis(self) -> Analysis:
        self._tally.check()
        return super()._analysis()

    def _call(self) -> Call:
        self._tally.check()
        sample, landings = self._data["sample"], self._data["landings"]
        return Call("estimate_landings", sample, landings=landings, **self._fit_settings())

    def _is_slow(self) -> bool:
        sample = self._data["sample"]
        return sample is not None and len(sample) > 300_000

    def _draw(self, result: LandingsResult) -> None:
        if result is not self._shown:
            self._shown = result
            table = result.estimates.assign(cv=100 * result.cv).reset_index(allow_duplicates=True)
            names = [self._axis_name(), "Fish", "Standard error", "Lower", "Upper", "CV (%)"]
            self._table.show(table.set_axis(names, axis=1), result.cv.isna().tolist())
            negative = (result.components < -1e-9 * result.components.abs().max()).any(axis=None)
            self._below_zero.say(_BELOW_ZERO if negative else "")
            self._draw_selection(result)

    def _draw_selection(self, result: LandingsResult) -> None:
        estimates, name = result.estimates, self._axis_name()
        chosen, days, subject = None, pd.DataFrame(), "a class"
        if len(estimates):
            chosen = int(estimates["estimate"].argmax())
            # A class picked before the classes changed may be gone.
            with suppress(DataError, IndexError):
                chosen = result._position(self.selection[0])
            label = estimates.index[chosen]
            days = result.days(label)
            subject = "the total" if label == "total" else f"{result._noun} {label}"
        self._numbers.draw(estimates, name, chosen)
        self._days.draw(days, subject)
        self._stages.draw(result.components.rename(columns=views.STAGE_NAMES), name, chosen)
        self._categories.draw(result._variance_by_category(), name, chosen)
        self._correlation.draw(result.correlation, name, chosen)
        self._table.select([] if chosen is None else [chosen])

    def _axis_name(self) -> str:
        if self.result is None or self._settings["classes"] is None:
            return "Class"
        noun, column = self.result._noun, str(self.result.estimates.index.name)
        unit = re.search(r"(?<![a-z])(cm|mm)\b", column.casefold())
        length = f"Length ({unit[1]})" if unit else "Length"
        return {"age": "Age (years)", "length": length}.get(noun, column)

    def _pick(self, position: int) -> None:
        if self.result is not None:
            self.selection = tuple(self.result.estimates.index.tolist()[position : position + 1])


def _template() -> pd.DataFrame:
    return simulated_landings().drop(columns="total_boxes").head(6)
