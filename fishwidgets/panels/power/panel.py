"""The panel's settings and gestures."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from types import MappingProxyType
from typing import Any, Self

import pandas as pd

from fishwidgets.core.errors import CellError, DataError
from fishwidgets.core.power.inputs import AreasOption, CovariatesOption, DaskFrame
from fishwidgets.core.power.reference import Levels, ReferenceOption
from fishwidgets.core.tables.columns import Column, ColumnNames, Table, has_column
from fishwidgets.core.tables.labels import label_text, several
from fishwidgets.core.tables.profile import Profiles, tried_rows
from fishwidgets.datasets.fleets import simulated_logbook, simulated_trips
from fishwidgets.io.guess import logbook_questions
from fishwidgets.io.guess.choose import likeliest
from fishwidgets.io.guess.draft import Draft, Guess
from fishwidgets.io.guess.logbook import guess as guess_logbook
from fishwidgets.io.guess.logbook import guess_trips
from fishwidgets.io.guess.logbook_rough import is_rate
from fishwidgets.io.guess.logbook_shapes import catches_beside, for_every_row
from fishwidgets.io.guess.logbook_start import (
    area_questions,
    blank_questions,
    catch_model,
    starting_model,
)
from fishwidgets.io.guess.question import Question, named
from fishwidgets.io.writing.document import KeyFigure, MethodText
from fishwidgets.io.writing.files import PathLike
from fishwidgets.io.writing.headings import Heading
from fishwidgets.io.writing.saved import Analysis
from fishwidgets.panels.framework import asking
from fishwidgets.panels.framework.call import Call
from fishwidgets.panels.framework.controls import row
from fishwidgets.panels.framework.exports import Export, Snapshot
from fishwidgets.panels.framework.panel import Panel, Parts
from fishwidgets.panels.framework.tables import Upload
from fishwidgets.panels.power import wording
from fishwidgets.panels.power.controls import build_controls, by_trip, data_sheet, resamples
from fishwidgets.panels.power.downloads import power_exports
from fishwidgets.panels.power.fleet import (
    ChecksSection,
    CoreFleetSection,
    RegressionSection,
    core_fleet,
)
from fishwidgets.panels.power.linked import LinkedViews, RowSummaries, has_levels
from fishwidgets.panels.power.menus import has_vessels
from fishwidgets.panels.power.scene import Scene
from fishwidgets.panels.power.sections import (
    FamiliesSection,
    IndexSection,
    InfluenceSection,
    MapSection,
)
from fishwidgets.panels.power.source import LargeFile, alters_rows, held_source, open_source

# Beyond this, fits run in the background. Those that search for their answer do so sooner.
_MANY_ROWS, _MANY_TO_SEARCH = 50_000, 5_000
_SHARED = ("year", "catch", "weight", "reference", "leave_out", "level")
_LOGBOOK = (
    *("factors", "effort", "family", "covariates", "tweedie_power", "areas"),
    *("se", "errors", "cluster", "zeros", "replicates", "seed"),
)
_TRIPS = ("scale", "robust", "trip", "duration")
# Settings that suit one table, and so cannot outlive it.
_FRESH: dict[str, Any] = {
    **dict.fromkeys(("weight", "covariates", "tweedie_power", "areas", "cluster")),
    **dict.fromkeys(("term", "cell_size")),
    **{"family": "lognormal", "zeros": "omit", "reference": "mean", "errors": "auto"},
    **{"leave_out": [], "characteristics": []},
}


class FishingPowerPanel(Panel):
    """`fit_fishing_power`, live; with a `time` table, `fit_trip_power` on the trips in `table`.

    Columns left as "auto" are guessed. `selection` holds levels of the first factor.

    Args:
        table: The logbook, or the trips. A large CSV file or Parquet data is streamed.
        time: Each trip's fishing time in each stratum, if catches are known only by trip.
        factors: Columns of labels, any vessel first, or () for none. A tuple crosses columns.
        year: The column that gives the index. Dates will do.
        catch: The column of catches.
        effort: The column of effort, or None if the catch is already a rate.
        weight: A column of weights: a row's variance is divided by its weight.
        family: "lognormal", "gamma", "poisson" (scaled), "negative_binomial" or "tweedie".
        covariates: Numeric columns as lines, or a mapping to each spline's degrees of freedom.
        tweedie_power: Between 1.01 and 1.99. By default it is estimated.
        areas: For a trend in each area: a mapping from area to size, a column of sizes, or "equal".
        reference: "mean", "first", vessels (one, a list or weights), or these by factor.
        se: False for a quick fit with no errors.
        errors: "auto", "model", "components", "cluster", "jackknife" or "bootstrap".
        cluster: The column, or columns crossed, whose rows may err together.
        zeros: For the lognormal and gamma: "omit" leaves zero catches out, and "delta" models them.
        leave_out: Levels of the first factor to leave out.
        level: The confidence level of the intervals.
        replicates: The number of jackknife groups or bootstrap samples.
        seed: For the jackknife and the bootstrap.
        scale: For trips: "log" fits the logarithms of the catches, and "raw" the catches.
        robust: For trips: errors that let trips differ in variance.
        trip: The column that the trips and their time share.
        duration: The column of fishing time in `time`.
        term: The factor or covariate whose influence is explained. By default, the first.
        min_trips: The trips that a core vessel needs in a year.
        min_years: The number of such years that it needs.
        min_catch: The catch that makes a trip count. By default, any above zero.
        vessels: A table of the vessels' characteristics, if they are not in the logbook.
        characteristics: The columns that log power is regressed on.
        log_characteristics: Whether to take the logarithms of those that are numbers.
        cell_size: The side of the map's cells, in the unit of the positions.
        fleet: The fleet's number in the download for Stock Synthesis.
        month: The month of the index in that download.
        simulated: Whether to label the data as made up.
        steps: What is done to the tables before the fit, as the data sheet records it.
        ask: Whether a question about the table must be answered before any number is shown.

    Example:
        >>> logbook = fw.datasets.simulated_logbook(rows=600, vessels=12, strata=5, zeros=0.3)
        >>> panel = fw.FishingPowerPanel(logbook, family="tweedie")
        >>> index = panel.result.index()
        >>> panel.close()
    """

    _ABOUT, _CAPTIONS = wording.ABOUT, wording.CAPTIONS
    _VIEW_SETTINGS = frozenset(
        {"term", "min_trips", "min_years", "min_catch", "cell_size", "fleet", "month"}
        | {"vessels", "characteristics", "log_characteristics"}
    )
    _DATA = ("table",)
    _TABLE_WORDS = MappingProxyType({"table": "logbook"})

    def __init__(
        self,
        table: Table | DaskFrame | None = None,
        time: Table | None = None,
        *,
        factors: Column | Sequence[ColumnNames] = "auto",
        year: Column = "auto",
        catch: Column = "auto",
        effort: Column = "auto",
        weight: Column = None,
        family: str = "lognormal",
        covariates: CovariatesOption = None,
        tweedie_power: float | None = None,
        areas: AreasOption = None,
        reference: ReferenceOption = "mean",
        se: bool = True,
        errors: str = "auto",
        cluster: ColumnNames = None,
        zeros: str = "omit",
        leave_out: Levels = None,
        level: float = 0.95,
        replicates: int = 200,
        seed: int | None = 0,
        scale: str = "log",
        robust: bool = False,
        trip: ColumnNames = "auto",
        duration: Column = "auto",
        term: Hashable = None,
        min_trips: int = 3,
        min_years: int = 3,
        min_catch: float | None = None,
        vessels: Table | None = None,
        characteristics: ColumnNames = None,
        log_characteristics: bool = False,
        cell_size: float | None = None,
        fleet: int = 1,
        month: float = 7,
        simulated: bool = False,
        steps: Sequence[Mapping[str, object]] | None = None,
        ask: bool = False,
    ) -> None:
        settings = self._arguments(locals())
        example = table is None
        if example:
            table, settings["simulated"] = _as_example(simulated_logbook()), True
            characteristics = ["length"] if characteristics is None else characteristics
        logbook = open_source(table) if time is None else held_source(table)
        spent = None if time is None else held_source(time)
        guessed: dict[str, Any] = {"trip": None, "duration": None}
        if spent is not None:
            guessed |= self._guess(logbook.table).roles | guess_trips(logbook.table, spent.table)
            # A year changes what the powers mean, so it is fitted only if it is named.
            guessed["year"] = None
        elif any(_is_auto(settings[role]) for role in ("factors", "year", "catch", "effort")):
            guessed |= self._guessed(logbook, steps)
            settings["steps"] = guessed.pop("steps")
            columns = Profiles(logbook.table)
            if any(is_rate(columns[name]) for name in named(columns, settings, "catch")):
                guessed["effort"] = None
        settings |= {name: column for name, column in guessed.items() if _is_auto(settings[name])}
        settings |= {"leave_out": several(leave_out), "characteristics": several(characteristics)}
        settings["areas"] = _plain_sizes(areas)
        tables = {"table": logbook, "time": spent, "vessels": vessels}
        own = {name: settings[name] for name in settings if name not in tables}
        super().__init__(own, tables, example=example)

    @classmethod
    def _opening(cls, upload: Upload, guess: Guess) -> dict[str, Any]:
        if upload.others and (join := catches_beside(upload.table, upload.others)):
            guess = guess_logbook(Draft.of(join.apply(upload.table)))
            guess = replace(guess, steps=[join, *guess.steps])
        guess = for_every_row(guess, upload.table)
        draft = Draft(tried_rows(upload.table)).then(*guess.steps)
        steps, options = starting_model(draft, guess.roles)
        guess = replace(guess, steps=[*guess.steps, *steps])
        return _FRESH | guess.roles | options | asking.opening("table", upload, guess)

    @classmethod
    def _from_path(cls, path: PathLike) -> Self | None:
        """For Parquet data and large CSV files. None if they hold no logbook."""
        upload = open_source(path)
        name, guess = likeliest(upload.table)
        return cls._from_table(upload, guess) if name == cls._catalog_name() else None

    def _for_upload(self, name: str, upload: Upload) -> dict[str, Any]:
        changes = super()._for_upload(name, upload)
        table, time = self._data["table"], self._data["time"]
        if name == "time" and table is not None:
            return changes | guess_trips(table, upload.table)
        if name != "table" or "factors" not in changes:
            return changes
        self.selection = ()
        # A table with strata of its own is a logbook, whatever came before it.
        if time is None or len(changes["factors"]) > 1:
            return changes | {"time": None}
        trips = guess_trips(upload.table, time)
        return changes | (trips if has_column(upload.table, trips["trip"]) else {"time": None})

    def _change(self, changes: Mapping[str, Any], *, background: bool) -> None:
        changes = dict(changes)
        if changes.get("table") is not None:
            changes["table"] = open_source(changes["table"])
        if "areas" in changes:
            changes["areas"] = _plain_sizes(changes["areas"])
        super()._change(changes, background=background)

    def _questions(self, name: str, columns: Profiles) -> Iterable[Question]:
        if name == "table" and not by_trip(self._host):
            yield from logbook_questions.questions(columns, self._settings)
            yield from blank_questions(columns, self._settings)
            yield from area_questions(columns, self._settings)

    def _as_settings(self, roles: Mapping[str, Any]) -> dict[str, Any]:
        """A newly chosen catch brings the model that suits its zeros."""
        prepared = self._data.prepared("table")
        if "catch" not in roles or prepared is None or not self._settings["ask"]:
            return dict(roles)
        changes = catch_model(prepared.columns, self._settings | dict(roles)) | dict(roles)
        changes |= {"effort": None} if is_rate(prepared.columns[roles["catch"]]) else {}
        if self._settings["catch"] is None and not self._settings["covariates"]:
            # The file's opening could not choose its model, for want of a catch.
            steps, options = starting_model(Draft(prepared.columns.rows), self._settings | changes)
            changes = {k: v for k, v in options.items() if not steps or k != "factors"} | changes
        return changes

    def _build(self) -> Parts:
        add, host, scene = self._controls, self._host, self._scene
        views = self._views = LinkedViews(lambda chosen: setattr(self, "selection", chosen))
        influence, checks = InfluenceSection(add, scene), ChecksSection(add, scene)
        core, regression = (
            CoreFleetSection(add, scene, self._keep_core),
            RegressionSection(add, scene),
        )
        index, families = IndexSection(add, scene), FamiliesSection(add, scene)
        places = MapSection(add, scene)

        def dated() -> bool:
            return self._settings["year"] is not None

        def fleet() -> bool:
            return has_vessels(self._settings["factors"])

        def ranked() -> bool:
            return self.result is not None and has_levels(self.result)

        restore = add.button("restore", "Restore all", "Bring back those left out", self._restore)
        drop = add.button("leave_out", "Leave out and refit", "Drop those selected", self._drop)
        actions = row(views.ranks, drop, add.only_if(restore, lambda: self._settings["leave_out"]))
        return Parts(
            controls=build_controls(add, self._show_trips, self._show_logbook),
            figures=views.figures,
            main=[
                views.plots,
                add.only_if(actions, lambda: ranked() or self._settings["leave_out"]),
                *(add.only_if(one, ranked) for one in (views.remark, views.table)),
            ],
            below=[
                add.only_if(index.fold, dated),
                add.only_if(influence.fold, lambda: dated() and not by_trip(host)),
                add.only_if(families.fold, lambda: dated() and not by_trip(host)),
                checks.fold,
                add.only_if(places.fold, lambda: places.positions() and not by_trip(host)),
                add.only_if(core.fold, lambda: fleet() and not by_trip(host)),
                add.only_if(regression.fold, fleet),
            ],
            above=[data_sheet(add)],
        )

    def _refit(self, *, background: bool) -> None:
        prepared, file = self._data.prepared("table"), self._file
        if file and prepared and (alters_rows(prepared.steps) or by_trip(self._host)):
            try:
                self._data.uploads["table"] = file.whole("a step that changes the rows")
            except DataError as error:
                self._fit_bar.drop()
                self._asked = []
                self._mark(str(error))
                return
            self._sync()
        super()._refit(background=background)

    def _call(self) -> Call:
        settings, table = self.settings, self._data["table"]
        factors = several(settings["factors"])
        if table is None:
            raise DataError("Upload or paste a logbook.")
        settings |= {name: settings[name] or None for name in ("leave_out", "cluster")}
        if not by_trip(self._host):
            settings["factors"] = [one for one in factors if one is not None]
            if not settings["factors"] and settings["year"] is None:
                raise DataError("Choose the year's column, or the one that names the vessel.")
            options = {name: settings[name] for name in _SHARED + _LOGBOOK}
            if self._file:
                return Call("fit_fishing_power", self._file.path, **options)
            return Call("fit_fishing_power", table, **options)
        if not factors or factors[0] is None:
            raise DataError("Choose the column that names the vessel.")
        if len(factors) < 2 or None in (settings[name] for name in ("trip", "duration", "catch")):
            raise DataError("Choose the columns of the trip, catch, stratum and fishing time.")
        options = {name: settings[name] for name in _TRIPS + _SHARED}
        options |= {"vessel": factors[0], "stratum": factors[1]}
        return Call("fit_trip_power", table, self._data["time"], **options)

    def _reject(self, error: Exception) -> None:
        # The faulty cell of a streamed file is not in the sample, so it cannot be mended there.
        streamed = self._file and isinstance(error, CellError)
        super()._reject(DataError(str(error)) if streamed else error)

    def _is_slow(self) -> bool:
        rows = max(0 if table is None else len(table) for table in self._data.values())
        searches = self._settings["family"] != "lognormal" or self._settings["zeros"] == "delta"
        many = rows > (_MANY_TO_SEARCH if searches else _MANY_ROWS)
        return many or resamples(self._host) or self._file is not None

    def _draw(self, result: Any) -> None:
        self._controls.sync()
        if result is self._views.result:
            return
        if self._file is None:
            self._draw_with(result, RowSummaries.of(result))
        else:
            self._draw_with(result, RowSummaries())
            self._run_job(
                "Reading the residuals",
                lambda _: RowSummaries.of(result),
                lambda rows: self._draw_with(result, rows),
            )

    def _draw_with(self, result: Any, rows: RowSummaries) -> None:
        self._views.draw(result, rows)
        self._figures.update(self._views.figures)
        self._draw_selection(result)

    def _draw_selection(self, result: Any) -> None:
        if result is self._views.result:
            self._views.draw_selection(self.selection, rereads=self._file is not None)

    def _key_figures(self, result: Any) -> Sequence[KeyFigure]:
        return wording.key_figures(result)

    def _method_text(self, result: Any) -> MethodText:
        return wording.method_text(result, self._settings)

    def _headings(self, result: Any) -> Mapping[str, Heading]:
        return wording.headings(result)

    def _exports(self) -> Mapping[str, Export]:
        return power_exports(self._host)

    def _snapshot(self) -> Snapshot:
        return replace(super()._snapshot(), captions=wording.captions(self.result))

    def _analysis(self) -> Analysis:
        analysis = super()._analysis()
        if self._file is None:
            return analysis
        whole = self._file.whole("a saved analysis").table
        return replace(analysis, tables=analysis.tables | {"table": whole})

    def _reopened(self, analysis: Analysis) -> None:
        # Before there were families, the year of a table of trips was kept but never fitted.
        if by_trip(self._host) and "family" not in analysis.settings:
            self.update(year=None)
        super()._reopened(analysis)

    @property
    def _file(self) -> LargeFile | None:
        upload = self._data.uploads["table"]
        return upload if isinstance(upload, LargeFile) else None

    def _scene(self) -> Scene:
        return Scene(self.result, self.settings, dict(self._data), self._views.chosen, self._file)

    def _show_trips(self) -> None:
        trips, time = simulated_trips()
        self._show_example(_as_example(trips), _as_example(time))

    def _show_logbook(self) -> None:
        self._show_example(_as_example(simulated_logbook()), None)

    def _show_example(self, table: pd.DataFrame, time: pd.DataFrame | None) -> None:
        self.selection = ()
        roles = self._guess(table).roles | ({} if time is None else guess_trips(table, time))
        self._edit(**_FRESH, **roles, table=table, time=time, steps=[], simulated=True)

    def _drop(self) -> None:
        chosen, gone = self._views.chosen, several(self._settings["leave_out"])
        if not chosen:
            raise DataError("Select vessels first: click their points or rows, or move the slider.")
        self.selection = ()
        self._leave_out([*gone, *chosen])

    def _keep_core(self) -> None:
        if self.result is None:
            return
        scene = self._scene()
        if scene.file is None:
            self._leave_out(list(core_fleet(scene).left_out))
        else:
            self._run_job(
                "Finding the core fleet",
                lambda _: list(core_fleet(scene).left_out),
                self._leave_out,
            )

    def _restore(self) -> None:
        self._leave_out([])

    def _leave_out(self, vessels: list[Any]) -> None:
        reference = self._settings["reference"]
        lost = not isinstance(reference, dict) and label_text(reference) in map(label_text, vessels)
        self._edit(leave_out=vessels, reference="mean" if lost else reference)


def _as_example(table: pd.DataFrame) -> pd.DataFrame:
    """Without the columns of truth, which no logbook has."""
    return table.loc[:, ~table.columns.str.startswith("true_")]


def _is_auto(value: Any) -> bool:
    return isinstance(value, str) and value == "auto"


def _plain_sizes(areas: Any) -> Any:
    """A Series would be kept as a list, without the areas' names."""
    if isinstance(areas, Mapping | pd.Series):
        return {name: _plain_sizes(size) for name, size in areas.items()}
    return areas
