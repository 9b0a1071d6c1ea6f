"""SurveyPanel: a spreadsheet of sites in, a table of estimates out."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from types import MappingProxyType
from typing import Any

import pandas as pd

from fishwidgets.core import depletion
from fishwidgets.core.checks import choose
from fishwidgets.core.errors import DataError
from fishwidgets.core.findings import Finding
from fishwidgets.core.survey.result import SurveyResult
from fishwidgets.core.survey.reuse import Posteriors, reusing
from fishwidgets.core.tables.columns import Column, ColumnNames, Table, has_column
from fishwidgets.core.tables.labels import several
from fishwidgets.core.tables.profile import Profiles
from fishwidgets.core.tables.steps import apply_steps
from fishwidgets.io.guess.draft import Guess
from fishwidgets.io.guess.question import Question
from fishwidgets.io.guess.survey.questions import questions
from fishwidgets.io.guess.survey.start import describes_visits, recommended
from fishwidgets.io.writing.document import KeyFigure, MethodText
from fishwidgets.io.writing.headings import Heading
from fishwidgets.io.writing.plain import plain
from fishwidgets.panels.framework import asking
from fishwidgets.panels.framework.answer import Asked
from fishwidgets.panels.framework.call import Call
from fishwidgets.panels.framework.exports import Export
from fishwidgets.panels.framework.panel import Panel, Parts
from fishwidgets.panels.framework.tables import Upload
from fishwidgets.panels.survey import menus, opening, wording
from fishwidgets.panels.survey.linked import SurveyViews
from fishwidgets.panels.survey.report import SURVEY_EXPORTS

_ROWS_FITTED_AT_ONCE = 20_000
_ROWS_FITTED_SINGLY = 60
_VISITS_VARYING_AT_ONCE = 100


class SurveyPanel(Panel):
    """Estimates for every site of a survey, with totals and the trend over years.

    Without `site` and `passes`, the roles of the columns are guessed. `selection` holds positions
    in `result.table`.

    Args:
        table: The catches: wide counts, long counts, or a row for each fish. None is an example.
        site: The column or columns that name one visit, such as ["site", "date"].
        passes: A list of columns of counts (wide), or one column of pass numbers (long).
        by: Columns of groups within a visit, such as species.
        count: In long data, the column of counts. Without it, each row is one fish.
        effort: One column in long data, or one for each pass; in either table.
        visits: A table of the visits or sites, with the passes fished, areas or covariates.
        fished: The column of each visit's number of passes, or one for each pass (0 if unfished).
        area: The column of the area or length fished, or two: the length and the width.
        area_unit: The unit of `area`: m2, 100m2, ha, km2, m, 100m or km. By default, its header's.
        density_per: What densities are per, from the same list. By default, the unit of `area`.
        weight: The column with the weight of all the fish in each row. It gives biomass.
        length: The column of fish lengths. It gives a histogram whose cuts can be dragged.
        size_classes: The lengths at which to cut the fish into classes.
        year: The column of years, or of dates. It gives the trend.
        pool: Columns within whose groups sites inform each other; True is the `by` groups.
        catchability: Within each pool, "shared" or "varying". Only the example starts on varying.
        covariates: Columns that describe a visit, on which a varying catchability may depend.
        method: The estimator for sites fitted alone: any of `fit_removal` or `fit_depletion`.
        interval: The kind of interval, among those that the method offers.
        level: The confidence level of the intervals.
        options: Further arguments for the method's function, such as {"model": "first_pass"}.
        seed: Fixes the draws of a varying catchability.
        show: The quantity plotted for the sites: "N" (the default), "density" or "biomass".
        show_year: The year whose sites are plotted. By default, the latest.
        against: The covariate that the capture probability is plotted against.
        coordinates: The two columns of each site's position: east, then north.
        simulated: Whether to label the data as made up, on screen and in every download.
        steps: Reshapings of the tables, as `settings["steps"]` gives them.
        ask: Whether a question about the table must be answered before any number is shown.

    Example:
        >>> panel = fw.SurveyPanel(fw.datasets.simulated_survey(), catchability="varying")
        >>> panel.result.totals()
        >>> panel.close()
    """

    _ABOUT = wording.ABOUT
    _CAPTIONS = MappingProxyType(wording.CAPTIONS)
    _VIEW_SETTINGS = frozenset({"show", "show_year", "against", "coordinates"})
    _DATA = ("table",)
    _TABLE_WORDS = MappingProxyType({"visits": "visits table"})

    def __init__(
        self,
        table: Table | None = None,
        *,
        site: ColumnNames | None = None,
        passes: ColumnNames | None = None,
        by: ColumnNames | None = None,
        count: Column | None = None,
        effort: ColumnNames | None = None,
        visits: Table | None = None,
        fished: ColumnNames | None = None,
        area: ColumnNames | None = None,
        area_unit: str | None = None,
        density_per: str | None = None,
        weight: ColumnNames | None = None,
        length: Column | None = None,
        size_classes: float | Sequence[float] | None = None,
        year: Column | None = None,
        pool: bool | ColumnNames | None = None,
        catchability: str | None = None,
        covariates: ColumnNames | None = None,
        method: str = "ml",
        interval: str = "auto",
        level: float = 0.95,
        options: Mapping[str, object] | None = None,
        seed: int | None = 0,
        show: str | None = None,
        show_year: int | None = None,
        against: Column | None = None,
        coordinates: ColumnNames | None = None,
        simulated: bool = False,
        steps: Sequence[Mapping[str, object]] | None = None,
        ask: bool = False,
    ) -> None:
        settings, example = self._arguments(locals()), table is None
        del settings["table"], settings["visits"]
        if example:
            table, start = opening.example(settings)
            settings |= start | {"simulated": True}
        upload = Upload.of(table)
        if settings["site"] is None and settings["passes"] is None:
            guessed = self._guessed(upload, steps)
            unset = {name: one for name, one in guessed.items() if settings[name] is None}
            settings |= unset | {"steps": guessed["steps"]}
        settings["catchability"] = settings["catchability"] or "shared"
        settings["show"] = settings["show"] or "N"
        self._posteriors: Posteriors = {}
        super().__init__(settings, {"table": upload, "visits": visits}, example=example)

    def update(self, **settings: object) -> None:
        """Change settings, or tables, and refit once. Bad values show in the panel and `error`.

        A table with other columns that takes the example's place does not take its roles.

        Args:
            **settings: Any of the panel's own arguments.
        """
        if self._is_example and settings.get("table") is not None:
            upload = settings["table"] = Upload.of(settings["table"])
            if set(upload.table) != set(self._table):
                guessed = self._guessed(upload, settings.pop("steps", None))
                kept = ("pool", "method", "interval", "options")
                fresh = {name: one for name, one in opening.FRESH.items() if name not in kept}
                settings = fresh | guessed | settings
        super().update(**settings)

    @property
    def _table(self) -> pd.DataFrame:
        table = self._data["table"]
        return pd.DataFrame() if table is None else table

    @classmethod
    def _opening(cls, upload: Upload, guess: Guess) -> dict[str, Any]:
        return opening.for_file(upload, guess)

    def _for_upload(self, name: str, upload: Upload) -> dict[str, Any]:
        present, data = self._data.uploads["visits"], self._data
        if name == "visits":
            tables = {"the new table": upload} | ({"the table before": present} if present else {})
            site = several(self._settings["site"])
            visits, joins = opening.combined(tables, site)
            moved = self._restarted(self._table, self._settings, apply_steps(visits.table, joins))
            return moved | {"visits": visits, "steps": data.with_steps(name, joins)}
        if not self._is_like(name, upload.table):
            return opening.for_file(upload, asking.usable(self._guess(upload.table)), present)
        changes: dict[str, Any] = {name: upload, "ask": True}
        if present and upload.others:
            # Next year's workbook brings next year's visits.
            fresh = opening.for_file(upload, self._guess(upload.table))
            if fresh["visits"]:
                own = [plain(step.data()) for step in data.lasting_steps(name)]
                joins = [step for step in fresh["steps"] if step.get("table") == "visits"]
                changes |= {"visits": fresh["visits"], "steps": own + joins}
        return changes

    def _place_for(self, table: pd.DataFrame) -> str | None:
        if place := super()._place_for(table):
            return place
        suits = not self._is_example and describes_visits(self._table, self._settings, table)
        return "visits" if suits else None

    def _restarted(
        self, table: pd.DataFrame, roles: Mapping[str, Any], visits: pd.DataFrame | None
    ) -> dict[str, Any]:
        """How the recommended start moves when the tables or their roles become these."""
        before = recommended(self._table, self._settings, self._data["visits"])
        before["area"] = self._settings["area"]
        moved = opening.moved_start(self._settings, before, recommended(table, roles, visits))
        if self._settings["area_unit"] or not self._settings["ask"]:
            return {name: one for name, one in moved.items() if name in ("area", "coordinates")}
        return moved

    def _reply(self, asked: Asked, at: int, *, background: bool = True) -> None:
        """An answer may settle the passes or the visits, on which the start depends."""
        answer = asked.question.answers[at]
        if asked.table == "table" and self._settings["ask"]:
            try:
                table = apply_steps(self._table, answer.steps)
            except DataError:
                table = self._table
            moved = self._restarted(
                table, self._settings | dict(answer.roles), self._data["visits"]
            )
            answer = replace(answer, roles=moved | dict(answer.roles))
        only = replace(asked, question=replace(asked.question, answers=[answer]))
        super()._reply(only, 0, background=background)

    def _follow_data(self, changed: Iterable[str]) -> None:
        """An option goes with the column or the table that it rested on."""
        changed, settings = set(changed), self._settings
        super()._follow_data(changed)
        if "visits" in changed and "table" not in changed and self._data["visits"] is None:
            for name in {"area", "fished", "effort", "covariates", "coordinates"} - changed:
                if not all(has_column(self._table, one) for one in several(settings[name])):
                    settings[name] = None
                    changed.add(name)
        for role, option in (("area", "density_per"), ("length", "size_classes")):
            if role in changed and option not in changed and not several(settings[role]):
                settings[option] = None

    def _questions(self, name: str, columns: Profiles) -> Iterable[Question]:
        roles = self._settings | {"visits": self._data["visits"]}
        return questions(columns, roles) if name == "table" else ()

    def _build(self) -> Parts:
        add = self._controls
        views = self._views = SurveyViews(add, self._pick)
        self._drawn = pd.DataFrame()
        catches, visits = menus.data_sheets(add)
        add.only_if(visits.fold, lambda: self._data["visits"] is not None)
        controls = menus.controls(add)
        self._year_menu = add.choice("show_year", "Plot the sites in", self._years, "Which year")
        controls.insert(3, add.only_if(self._year_menu, lambda: len(self._years()) > 2))
        return Parts(controls, views.figures, views.main, views.below, [catches.fold, visits.fold])

    def _years(self) -> dict[Any, str]:
        result = self._host.result
        column = None if result is None else result.year_column
        years = [] if column is None else result.table[column].unique().tolist()
        return {None: "The latest year"} | {year: str(year) for year in sorted(years)[::-1]}

    def _call(self) -> Call:
        arguments = {k: None if v == [] else v for k, v in self._fit_settings().items()}
        choose("quantity to show", self._settings["show"], ("N", "density", "biomass"))
        return Call("fit_survey", self._data["table"], **arguments, visits=self._data["visits"])

    def _refit(self, *, background: bool) -> None:
        with reusing(self._posteriors):
            super()._refit(background=background)

    def _is_slow(self) -> bool:
        settings, table = self._settings, self._table
        if settings["catchability"] == "varying":
            if not 0 < len(table) <= _ROWS_FITTED_AT_ONCE:
                return True
            columns = self._data.every()["table"].columns
            site = [name for name in several(settings["site"]) if name in list(columns)]
            return not site or columns.count(site) > _VISITS_VARYING_AT_ONCE
        singly = (
            settings["options"]
            or settings["method"] in depletion.METHODS
            or (settings["effort"] and settings["interval"] != "auto")
        )
        most = _ROWS_FITTED_SINGLY if singly and not settings["pool"] else _ROWS_FITTED_AT_ONCE
        return len(table) > most

    def _findings(self, result: Any) -> list[Finding]:
        return wording.with_the_start(super()._findings(result), result)

    def _key_figures(self, result: SurveyResult) -> Sequence[KeyFigure]:
        return wording.key_figures(result)

    def _method_text(self, result: SurveyResult) -> MethodText:
        return wording.method_text(result, self._settings)

    def _headings(self, result: SurveyResult) -> Mapping[str, Heading]:
        return wording.headings(result, self._settings)

    def _exports(self) -> Mapping[str, Export]:
        return SURVEY_EXPORTS

    def _pick(self, position: int) -> None:
        """A visit of another year turns the plots of the sites to that year."""
        self.selection = (position,)
        if self._views.year is not None:
            result = self._host.result
            year = int(result.table[result.year_column].iloc[position])
            if year != self._views.year:
                self._edit(show_year=year)

    def _draw(self, result: SurveyResult) -> None:
        self._guarded(lambda: self._views.draw(result))
        before, self._drawn = self._drawn, self._views.labels
        if len(self._years()) != len(self._year_menu.options) or not before.equals(self._drawn):
            self._controls.sync()
        # A selection lasts only while the rows are the same sites.
        if self.selection and not before.empty and not before.equals(self._drawn):
            self.selection = ()
        self._draw_selection(result)

    def _draw_selection(self, result: SurveyResult) -> None:
        self._views.select([int(at) for at in self.selection if at in range(len(self._drawn))])
