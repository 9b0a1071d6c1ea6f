"""TaggingPanel: releases, returns and fishing in; mortality, movement and stocks out."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from types import MappingProxyType
from typing import Any

import ipywidgets as widgets
import pandas as pd

from fishwidgets.core.errors import DataError
from fishwidgets.core.findings import Finding
from fishwidgets.core.tables.columns import Table
from fishwidgets.core.tables.profile import Profiles
from fishwidgets.core.tagging.columns import ColumnRoles, matrix_columns
from fishwidgets.core.tagging.experiment import ByLabel
from fishwidgets.core.tagging.fleets import GearAreas, areas_by_gear
from fishwidgets.core.tagging.result import TaggingResult
from fishwidgets.core.wording import listing
from fishwidgets.datasets.tags import skipjack
from fishwidgets.io.functions.tables import as_table
from fishwidgets.io.guess.draft import Guess
from fishwidgets.io.guess.question import Question
from fishwidgets.io.guess.tagging.accounts import TagAccount
from fishwidgets.io.guess.tagging.parts import (
    BOTH,
    NAMING,
    free_period,
    part_beside_tags,
    part_of,
    places_pooled,
)
from fishwidgets.io.guess.tagging.questions import questions
from fishwidgets.io.writing.document import KeyFigure, MethodText
from fishwidgets.io.writing.headings import Heading
from fishwidgets.panels.framework.call import Call
from fishwidgets.panels.framework.controls import row
from fishwidgets.panels.framework.exports import Snapshot
from fishwidgets.panels.framework.panel import Panel, Parts
from fishwidgets.panels.framework.release import release
from fishwidgets.panels.framework.tables import Upload
from fishwidgets.panels.tagging import fields, uploads, wording
from fishwidgets.panels.tagging.display import FitDisplay
from fishwidgets.panels.tagging.kept import MOST_KEPT
from fishwidgets.panels.tagging.sections import RegionSection, ReleasePlanner, StocksSection
from fishwidgets.panels.tagging.shares import ASK_FOR_SHARES, NOT_GIVEN, share_box
from fishwidgets.panels.tagging.sheets import TagSheets
from fishwidgets.panels.tagging.sliders import ExploreSection
from fishwidgets.views.tagging.names import split

# A fit with more cells than this, or more free F, runs in the background.
_QUICK_CELLS, _QUICK_RATES = 2000, 12


class TaggingPanel(Panel):
    """`fit_tagging`, live. With no tables, the skipjack example.

    `result` is always a fit: the sliders and the region's point move only the curves. `selection`
    holds (group, fishery or gear, period) cells.

    Args:
        releases: Time, place and number released; a recovery matrix; or a row for each tag.
        returns: Group, time, place and gear of recapture, with a count or on a row for each tag.
        fishing: Catch or effort by time, place and gear. Without it, each period has its own F.
        survival: The share that survive tagging: one, one for each fishery, or None to estimate.
        reporting: The share of tags reported: one, one for each fishery or gear, or None.
        period: "month", "quarter" or "year", which every rate is for; "auto" reads the tables.
        using: Whether "catch" or "effort" drives fishing mortality.
        objective: "poisson", "multinomial" (the default if F is free), "negative_binomial", "sqrt".
        weighting: Of the series under "sqrt": "variance", "sd" or "equal".
        zeros: "keep" the periods with no returns, or "drop" them as the report did.
        omit: Series, such as "PNG2>SOL", to be given no weight.
        unmixed: How many periods after a release are left out: one number, or one for each group.
        incomplete: Returns with no date or place: "drop" them, or "scale" reporting to allow.
        equal_transfers: Whether each transfer equals the one in the opposite direction.
        fixed: Values at which parameters are held, by name.
        bounds: (lower, upper) for parameters, by name, with None for no bound.
        start: One more starting point for the search, by name.
        widen: Whether intervals allow for more scatter than chance gives.
        interval: "auto" allows for returns that come in clumps; or "profile" or "wald".
        level: The confidence level of the intervals.
        typical_catch: The catch in the period that stocks are assessed in; by default the mean.
        typical_effort: The effort in that period.
        release_columns: Role -> column of the releases, where the headers do not say.
        return_columns: The same for the returns. None for a role means that it has no column.
        fishing_columns: The same for the fishing table.
        gear_areas: The fishery that each gear works in, where the tables name only gears.
        unit: What the catches are measured in, such as "tonnes". By default, their header's.
        trial: The parameters that the sliders have moved away from the fit, by name.
        x_parameter: The parameter across the joint region.
        y_parameter: The parameter up the joint region.
        region: "profile" refits the other parameters at each point, and "slice" holds them.
        group: The first of the two release groups whose returns are drawn.
        fishery: Whose sliders are shown, where there are more than two fisheries.
        kept: Earlier fits, as the Keep button records them.
        plan_cv: The relative error of each transfer that the planner aims for.
        steps: Reshapings of the tables, as the data sheets record them.
        ask: Whether a question about the tables must be answered before any number is shown.

    Example:
        >>> panel = fw.TaggingPanel(*fw.datasets.skipjack(), survival=0.9, reporting=0.7)
        >>> panel.update(equal_transfers=True)
        >>> panel.result.summary
        >>> panel.close()
    """

    _ABOUT = wording.ABOUT
    _DATA = tuple(NAMING)
    _VIEW_SETTINGS = frozenset(
        {"trial", "x_parameter", "y_parameter", "region", "group", "fishery", "kept", "plan_cv"}
    )
    _TABLE_WORDS = MappingProxyType({name: f"{name} table" for name in NAMING})

    def __init__(
        self,
        releases: Table | None = None,
        returns: Table | None = None,
        fishing: Table | None = None,
        *,
        survival: ByLabel | str = NOT_GIVEN,
        reporting: ByLabel | str = NOT_GIVEN,
        period: str = "auto",
        using: str = "catch",
        objective: str | None = None,
        weighting: str = "variance",
        zeros: str = "keep",
        omit: str | Sequence[str | Sequence[str]] | None = None,
        unmixed: ByLabel = 0,
        incomplete: str = "drop",
        equal_transfers: bool = False,
        fixed: Mapping[str, float | None] | None = None,
        bounds: Mapping[str, Sequence[float | None]] | None = None,
        start: Mapping[str, float] | None = None,
        widen: bool = True,
        interval: str = "auto",
        level: float = 0.95,
        typical_catch: ByLabel = None,
        typical_effort: ByLabel = None,
        release_columns: ColumnRoles | None = None,
        return_columns: ColumnRoles | None = None,
        fishing_columns: ColumnRoles | None = None,
        gear_areas: GearAreas = None,
        unit: str | None = None,
        trial: Mapping[str, float] | None = None,
        x_parameter: str | None = None,
        y_parameter: str | None = None,
        region: str = "profile",
        group: str | None = None,
        fishery: str | None = None,
        kept: Sequence[Mapping[str, str]] = (),
        plan_cv: float = 0.2,
        steps: Sequence[Mapping[str, object]] | None = None,
        ask: bool = False,
    ) -> None:
        settings = self._arguments(locals())
        tables = {name: settings.pop(name) for name in NAMING}
        example = all(table is None for table in tables.values())
        if example:
            tables, settings["unit"] = skipjack()._asdict(), unit or "tonnes"
            for kind, share in fields.EXAMPLE_SHARES.items():
                if isinstance(settings[kind], str) and settings[kind] == NOT_GIVEN:
                    settings[kind] = share
        if gear_areas is not None and not isinstance(gear_areas, Mapping | str):
            settings["gear_areas"] = areas_by_gear(as_table(gear_areas))
        super().__init__(settings, tables, example=example)

    def close(self) -> None:
        super().close()
        if display := getattr(self, "_display", None):
            # Plots that do not suit the fit are in no part of the page.
            release(display.boxes)

    @classmethod
    def _opening(cls, upload: Upload, guess: Guess) -> dict[str, Any]:
        found = uploads.from_workbook(upload) or {
            uploads.place_of(part_beside_tags(upload.table)) or "releases": upload
        }
        arguments: dict[str, Any] = {"steps": [], "ask": True}
        for name, own in found.items():
            brought = uploads.arriving(name, own)
            arguments |= brought | {"steps": arguments["steps"] + brought["steps"]}
        tables = {name: uploads.prepared(name, found, arguments["steps"]) for name in NAMING}
        named = dict.fromkeys(NAMING.values()) | arguments
        for name, step in places_pooled(tables, named).items():
            arguments["steps"].append(step.data() | ({} if name == "releases" else {"table": name}))
        return arguments | {"period": free_period(tables, named)}

    def _for_upload(self, name: str, upload: Upload) -> dict[str, Any]:
        example = uploads.holds_example(self._tables)
        changes: dict[str, Any] = {"ask": True, "steps": self._settings["steps"]}
        changes |= dict.fromkeys(uploads.BY_NAME)
        changes |= uploads.without_example(self._settings) if example else {}
        found = uploads.from_workbook(upload)
        for kind, own in (found if name in found else {name: upload}).items():
            if not example and self._is_like(kind, own.table):
                steps = self._data.with_steps(kind, self._data.lasting_steps(kind))
                brought: dict[str, Any] = {kind: own, "steps": _steps_of(kind, steps)}
            else:
                brought = uploads.arriving(kind, own)
                changes |= {"unit": None} if kind == "fishing" else {}
                if kind == "releases" and self._data["returns"] is None:
                    changes["return_columns"] = None
            others = [step for step in changes["steps"] if step not in _steps_of(kind, [step])]
            changes |= brought | {"steps": others + brought["steps"]}
        before = self._tables
        if example or self._settings["period"] in ("auto", free_period(before, self._settings)):
            new = {kind: changes[kind] and changes[kind].table for kind in NAMING.keys() & changes}
            changes["period"] = free_period(before | new, self._settings | changes)
        return changes

    def _place_for(self, table: pd.DataFrame) -> str | None:
        """A table joins those that lack it, or renews its like. Any other starts a new study."""
        if uploads.holds_example(self._tables):
            return None
        if alike := [name for name in NAMING if self._is_like(name, table)]:
            return alike[0]
        part, releases = part_beside_tags(table), self._data["releases"]
        name = uploads.place_of(part)
        if name is None or self._data[name] is not None:
            return None
        complete = releases is not None and part_of(releases) == BOTH
        twice = (part == BOTH and self._data["returns"] is not None) or (
            name == "returns" and complete
        )
        return None if twice else name

    def _questions(self, name: str, columns: Profiles) -> Iterable[Question]:
        roles = self._sheets.roles(self._settings)
        if name not in roles or self._lacking():
            return ()
        tables = {kind: one.columns for kind, one in self._data.every().items()}
        return questions(TagAccount(name, tables, roles, self._settings))

    def _lacking(self) -> list[str]:
        releases, returns, _ = self._data.values()
        if releases is None:
            return ["releases"] if returns is not None else ["releases", "returns"]
        if returns is not None or matrix_columns(releases):
            return []
        # A table of every tag may have its times of recapture under any header.
        roles = self._sheets.roles(self._settings)
        own = {*roles.get("releases", {}).values()}
        recaptures = {*roles.get("returns", {}).values()} - own
        left = self._data.every()["releases"].columns.without(own)
        timed = any((one.is_date or one.is_year) and one.filled < 1 for one in left)
        return [] if recaptures or timed else ["returns"]

    def _build(self) -> Parts:
        add = self._controls
        self._sheets, self._display = TagSheets(add), FitDisplay(add, self._pick)
        self._explore, self._joint = ExploreSection(add), RegionSection(add, self._is_slow)
        self._stocks, self._planner = StocksSection(add), ReleasePlanner(add)
        display = self._display
        forget = add.button("forget", "Forget them", "Empty the table", lambda: self._edit(kept=[]))
        keep = add.button("keep", "Keep this fit", "Set it beside later ones", self._keep)
        kept = widgets.VBox([display.kept, row(forget)]).add_class("fw-fold-body")
        return Parts(
            above=[self._sheets.fold],
            controls=[
                share_box(
                    add, "survival", "Tag survival (0 to 1)", "The share that survive tagging"
                ),
                share_box(
                    add, "reporting", "Reporting (0 to 1)", "The share of caught tags handed in"
                ),
                display.groups,
                fields.model_fold(add),
                add.only_if(self._explore.fold, lambda: self.result),
                add.only_if(row(keep), lambda: self.result),
            ],
            figures=display.figures,
            main=[display.grid, display.status, self._joint.fold],
            below=[
                add.only_if(kept, lambda: self._settings["kept"]),
                *display.tables,
                self._stocks.fold,
                add.only_if(self._planner.fold, self._can_plan),
            ],
        )

    def _can_plan(self) -> bool:
        return bool(self.result and self.result.using != "free" and len(self.result.fisheries) > 1)

    def _change(self, changes: Mapping[str, Any], *, background: bool) -> None:
        if self._is_example and changes.keys() & self._data.keys():
            changes = uploads.without_example(self._settings) | dict(changes)
        super()._change(self._outdated(changes) | dict(changes), background=background)

    def _outdated(self, changes: Mapping[str, Any]) -> dict[str, Any]:
        """What must give way: sliders go back to any new fit, and names may cease to exist."""
        if self._VIEW_SETTINGS.issuperset(changes):
            return {}
        resets: dict[str, Any] = {"trial": None}
        layout = {*self._data, *NAMING.values(), "steps", "period", "gear_areas"}
        if changes.keys() & {*layout, "using", "objective", "equal_transfers", "survival"}:
            resets["start"] = None
        kinds = {"using": ("P", "Q"), "objective": ("clumping",), "period": ("F",)}
        gone = [
            kind
            for name in kinds
            if changes.get(name, self._settings[name]) != self._settings[name]
            for kind in kinds[name]
        ]
        if "fishing" in changes and (changes["fishing"] is None) != (self._data["fishing"] is None):
            gone += ["P", "Q", "F"]
        for name in ("fixed", "bounds"):
            if gone and isinstance(given := self._settings[name], dict):
                resets[name] = {
                    k: v for k, v in given.items() if split(str(k))[0] not in gone
                } or None
        for name in ("x_parameter", "y_parameter"):
            if split(str(self._settings[name]))[0] in gone:
                resets[name] = None
        return resets

    def _call(self) -> Call:
        options = self._fit_settings()
        if missing := self._lacking():
            raise DataError(
                f"Add a table of {listing(missing)}."
                + (
                    " Add one of catch or effort too, if you have it."
                    if self._data["fishing"] is None
                    else ""
                )
            )
        if missing := [kind for kind in fields.EXAMPLE_SHARES if options[kind] == NOT_GIVEN]:
            raise DataError(
                f"{ASK_FOR_SHARES} {listing(missing)}. There is no default: fishing mortality "
                "and stock size depend on how many fish survive tagging, and how many of the tags "
                "caught are handed in."
            )
        return Call("fit_tagging", *self._data.values(), **options)

    def _is_slow(self) -> bool:
        releases, _, fishing = self._data.values()
        if releases is None:
            return False
        if fishing is None:
            return not 0 < len(matrix_columns(releases)) <= _QUICK_RATES
        place = self._sheets.roles(self._settings).get("fishing", {}).get("fishery")
        several = place is not None and len(fishing[[place]].drop_duplicates()) > 2
        return several or len(releases) * len(fishing) > _QUICK_CELLS

    def _draw(self, result: TaggingResult) -> None:
        if result is not self._display.fit:
            self._joint.follow(result)
            self._stocks.follow(result)
            self._display.take(result)
            self._controls.sync()
        self._display.draw(self.selection)

    def _findings(self, result: Any) -> list[Finding]:
        # Whether the rows are single tags is put as a question, which need not be said twice.
        asked = any(one.question.about == "the number of tags returned" for one in self._asked)
        return [
            wording.in_plain_words(one, result)
            for one in super()._findings(result)
            if not (asked and one.code == "row_per_tag")
        ]

    def _key_figures(self, result: TaggingResult) -> Sequence[KeyFigure]:
        return wording.key_figures(result)

    def _method_text(self, result: TaggingResult) -> MethodText:
        return wording.method_text(result, self._settings)

    def _headings(self, result: TaggingResult) -> Mapping[str, Heading]:
        return wording.headings(result)

    def _snapshot(self) -> Snapshot:
        return replace(super()._snapshot(), captions=wording.captions(self._display.fit))

    def _pick(self, cell: object) -> None:
        self.selection = () if self.selection == (cell,) else (cell,)

    def _keep(self) -> None:
        if self.result is None or self.error:
            raise DataError("There is no fit of the present input to keep.")
        if len(self._settings["kept"]) >= MOST_KEPT:
            raise DataError(f"At most {MOST_KEPT} fits are kept. Forget them to keep more.")
        self._edit(kept=[*self._settings["kept"], self._display.record])


def _steps_of(name: str, steps: Iterable[Any]) -> list[Any]:
    return [one for one in steps if isinstance(one, dict) and one.get("table", "releases") == name]
