"""The plots and tables of a survey, which all show one selection."""

import operator
from collections.abc import Callable, Mapping, Sequence
from html import escape
from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd

from fishwidgets.core.depletion.result import DepletionResult
from fishwidgets.core.result import Result
from fishwidgets.core.survey.positions import positions
from fishwidgets.core.survey.result import SurveyResult
from fishwidgets.core.tables.columns import matrix_of, pick
from fishwidgets.core.tables.labels import name_of, several
from fishwidgets.io.writing.document import Document
from fishwidgets.io.writing.findings import findings_html
from fishwidgets.io.writing.headings import worded
from fishwidgets.panels.framework.controls import Controls, Remark, fold, is_open, plots
from fishwidgets.panels.framework.widgets.table import TableView
from fishwidgets.panels.survey import wording
from fishwidgets.views.depletion import TrendView
from fishwidgets.views.profile import ProfileView
from fishwidgets.views.removal import CatchesView
from fishwidgets.views.survey.capture import CaptureView
from fishwidgets.views.survey.groups import GroupsView, Quantity, with_limits
from fishwidgets.views.survey.lengths import LengthsView
from fishwidgets.views.survey.palette import Palette
from fishwidgets.views.survey.places import PlacesView
from fishwidgets.views.survey.years import YearsView

# In order of need, since a narrow panel scrolls the last ones out of sight.
_ON_SCREEN = ("N", "lower", "upper", "doubt", "own_N", "density", "biomass", "catches", "p")
_OWN = ("own_N", "own_lower", "own_upper")
_OF_THE_MODEL = frozenset(
    {"pool", "catchability", "covariates", "method", "interval", "level", "options", "seed"}
)
_SUMMARIES = ("change", "trend", "totals", "pools", "effects")


class SurveyViews:
    """`draw` takes a new result or a new way to show it, and `select` only a new selection."""

    def __init__(self, add: Controls, on_pick: Callable[[int], None]) -> None:
        host = self._host = add.host
        self.sites, self.years = GroupsView(on_pick), YearsView(on_pick)
        self.capture, self.places = CaptureView(on_pick), PlacesView(on_pick)
        self.lengths = LengthsView(lambda cuts: host.edit(size_classes=cuts or None))
        self.catches, self.profile, self.rates = CatchesView(), ProfileView(), TrendView()
        self.rows, self.site_answer = TableView(on_pick=on_pick), widgets.HTML()
        self.summaries = {name: TableView() for name in _SUMMARIES}
        self._titles = {name: Remark(strong=True) for name in _SUMMARIES}
        self.figures = {
            "years": self.years.figure,
            "sites": self.sites.figure,
            "lengths": self.lengths.figure,
            "capture": self.capture.figure,
            "places": self.places.figure,
            "catches": self.catches.figure,
            "profile": self.profile.figure,
            "trend": self.rates.figure,
        }
        self._small_plots, self._site_plots = plots(), plots()
        self._boxes = {
            name: widgets.VBox([self._titles[name], self.summaries[name]]) for name in _SUMMARIES
        }
        self.totals = fold(
            "Totals, trends and capture probabilities",
            *self._boxes.values(),
            on_open=lambda: host.guarded(self._show_summaries),
        )
        self.main = [self.years.widget, plots(self.sites.figure)]
        self.below = [self._small_plots, self.site_answer, self._site_plots, self.rows, self.totals]
        self._result: Any = None
        self._roles: dict[str, Any] | None = None
        self._tables: list[Any] = []
        self._found: dict[tuple[Any, ...], np.ndarray] = {}
        self._of_one_site: list[Any] = []
        self._site: tuple[SurveyResult, int] | None = None

    def draw(self, result: SurveyResult) -> None:
        settings, table = self._host.settings, result.table
        if result is not self._result:
            self._result = result
            self._follow_catches(result)
            self._words = Document(result, (), headings=wording.headings(result, settings))
            self._quantities = wording.quantities(result, settings)
            shown = pick(table, [*self.labels, *(name for name in _ON_SCREEN if name in table)])
            self.rows.show(worded(shown, self._words.headings_for("sites")), table["doubt"] != "")
            self._show_summaries()
        self._quantity = self._quantities.get(str(settings["show"]), self._quantities["N"])
        self.year, self._among = _year_on_show(result, settings["show_year"])
        fitted = list(dict.fromkeys(result.capture_curves.get("covariate", ())))
        fitted = [name for name in fitted if name in table]
        against = settings["against"]
        self._covariate = against if against in fitted else next(iter(fitted), None)
        self._positions = None
        wanted = {
            self.lengths: "unmeasured" in result.statistics,
            self.capture: self._covariate is not None,
            self.places: False,
        }
        try:
            self._positions = self._located(result)
            wanted[self.places] = self._positions is not None
        finally:
            self._lay_out(wanted)

    def _follow_catches(self, result: SurveyResult) -> None:
        """What depends on the tables and their roles alone stays when only the model changes."""
        settings, tables = self._host.settings, list(self._host.tables.values())
        roles = {name: one for name, one in settings.items() if name not in _OF_THE_MODEL}
        if roles == self._roles and all(map(operator.is_, tables, self._tables)):
            return
        table, self._roles, self._found = result.table, None, {}
        self._palette = Palette(table, result.by_columns)
        self.labels = pick(table, [*result.site_columns, *result.by_columns])
        if "unmeasured" in result.statistics:
            self.lengths.draw(result, self._palette, wording.length_label(settings))
        self._roles, self._tables = roles, tables

    def select(self, chosen: Sequence[int]) -> None:
        """With nothing chosen, the first row on show that has fish is."""
        result, palette, quantity = self._result, self._palette, self._quantity
        table, when = result.table, "" if self.year is None else f" in {self.year}"
        chosen = chosen or [int((self._among * (1 + (table["caught"].to_numpy() > 0))).argmax())]
        names = result.site_columns
        if self.year is not None:
            self.years.draw(
                result, palette, self._quantities.get("density", self._quantities["N"]), chosen
            )
            places = pick(table, [*result.place_columns, *result.by_columns])[self._among]
            if result.place_columns and not places.duplicated().any():
                names = result.place_columns
        self.sites.title = f"All sites{when}"
        own = _own_estimates(table, quantity)
        self.sites.draw(
            table, names, palette, chosen, quantity=quantity, own=own, among=self._among
        )
        if self._covariate is not None:
            self.capture.draw(result, palette, self._covariate, chosen)
        if self._positions is not None:
            self.places.figure.title = f"{quantity.label.partition(' ')[0]} at each site{when}"
            axes = self._host.settings["coordinates"]
            self.places.draw(result, palette, quantity, self._positions, axes, chosen)
        self.rows.select(chosen)
        if self._site is None or self._site[0] is not result or self._site[1] != chosen[0]:
            self._site = result, chosen[0]
            self._show_site(result, chosen[0])
        located = [] if self._positions is None else [self.places]
        self._site_plots.children = [view.figure for view in [*located, *self._of_one_site]]

    def _located(self, result: SurveyResult) -> np.ndarray | None:
        pair = tuple(several(self._host.settings["coordinates"]))
        if len(pair) != 2 or None in pair:
            return None
        if pair not in self._found:
            tables = [one for one in self._tables if one is not None]
            self._found[pair] = positions(pick(result.table, result.place_columns), tables, pair)
        return np.where(self._among[:, None], self._found[pair], np.nan)

    def _lay_out(self, wanted: Mapping[Any, bool]) -> None:
        self.years.widget.layout.display = "none" if self.year is None else None
        self._small_plots.children = [
            view.figure for view in (self.lengths, self.capture) if wanted[view]
        ]
        for view, shown in {**wanted, self.years: self.year is not None}.items():
            if not shown:
                view.chart.clear()

    def _show_summaries(self) -> None:
        if self._result is None or not is_open(self.totals):
            return
        tables = self._result.tables()
        for name, box in self._boxes.items():
            box.layout.display = None if name in tables else "none"
            if name in tables:
                table = tables[name].drop(
                    columns=["variance", "biomass_se", "p_se"], errors="ignore"
                )
                self._titles[name].say(self._words.title_of(name).words)
                self.summaries[name].show(worded(table, self._words.headings_for(name)))

    def _show_site(self, result: SurveyResult, row: int) -> None:
        site, name = result.site(row), name_of(self.labels, row)
        if name[:1].isdigit():
            name = f"{self.labels.columns[0]} {name}"
        html = f'<div class="fw-lead">{escape(f"{name}. {site.summary}")}</div>'
        if "own_N" in result.table:
            own = with_limits(*matrix_of(result.table, _OWN)[row])
            html += f'<div class="fw-remark">From its own catches alone: {own}.</div>'
        warnings = [finding for finding in site.findings if finding.severity == "warning"]
        self.site_answer.value = html + findings_html(warnings, most=2)
        self._draw_site(site, _shortened(name))

    def _draw_site(self, site: Result, name: str) -> None:
        shown: list[Any] = []
        if isinstance(site, DepletionResult):
            self.rates.draw(site)
            shown = [self.rates]
        elif len(site.fitted):
            self.catches.draw(site.fitted)
            shown = [self.catches]
            estimate, _, lower, upper = site.estimates.loc["N"]
            if hasattr(site, "profile") and not np.isnan(estimate):
                self.profile.draw(site.profile(), estimate, lower, upper)
                shown.append(self.profile)
        for view, title in (
            (self.catches, "catches by pass"),
            (self.profile, "plausible numbers"),
            (self.rates, "catch rate"),
        ):
            view.figure.title = f"{name}: {title}"
            if view not in shown:
                view.chart.clear()
        self._of_one_site = shown


def _year_on_show(result: SurveyResult, wanted: Any) -> tuple[int | None, np.ndarray]:
    """By default the latest; None if the survey is of one year. Also its rows."""
    table = result.table
    if result.year_column is None or table[result.year_column].nunique() < 2:
        return None, np.ones(len(table), dtype=bool)
    years = table[result.year_column]
    latest = years[table["passes"] > 0].max() if table["passes"].any() else years.max()
    year = int(wanted if wanted in years.unique().tolist() else latest)
    return year, (years == year).to_numpy()


def _own_estimates(table: pd.DataFrame, quantity: Quantity) -> np.ndarray | None:
    """In the unit of the plot."""
    if "own_N" not in table:
        return None
    estimate, _, upper = quantity.columns
    scale = table["mean_weight"] if estimate == "biomass" else table[upper] / table["upper"]
    own = matrix_of(table, _OWN)
    with np.errstate(invalid="ignore"):
        return own if estimate == "N" else own * scale.to_numpy(float)[:, None]


def _shortened(name: str) -> str:
    """The middle goes, since the site comes first and the species last."""
    return name if len(name) <= 28 else f"{name[:15]}…{name[-12:]}"
