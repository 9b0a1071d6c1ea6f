"""SurveyPanel: a spreadsheet of sites in, a table of estimates out."""

from collections.abc import Mapping
from html import escape
from typing import Any, Self

import ipywidgets as widgets
import numpy as np
import pandas as pd

from fishwidgets.core import depletion
from fishwidgets.core.checks import choose
from fishwidgets.core.depletion.result import DepletionResult
from fishwidgets.core.result import Result
from fishwidgets.core.survey.result import SurveyResult
from fishwidgets.core.survey.separate import METHOD_LABELS
from fishwidgets.core.tables.labels import name_of, several
from fishwidgets.datasets.surveys import simulated_survey
from fishwidgets.io.guess.series import as_survey, series_columns, stock_columns
from fishwidgets.io.guess.survey import guess_area, guess_survey, survey_likeness
from fishwidgets.io.reading.reader import read_table
from fishwidgets.io.writing.report import findings_html
from fishwidgets.panels.framework.call import Call
from fishwidgets.panels.framework.controls import Remark, fold, plots, row
from fishwidgets.panels.framework.panel import Panel, Parts
from fishwidgets.panels.framework.widgets.table import TableView
from fishwidgets.views.depletion import TrendView
from fishwidgets.views.profile import ProfileView
from fishwidgets.views.removal import CatchesView
from fishwidgets.views.survey import QUANTITIES, SitesView, density_label

_REMOVAL_INTERVALS = {
    "calibrated": "Calibrated",
    "profile": "Profile likelihood",
    "overdispersed": "Overdispersed",
    "wald": "Wald",
}
# In order of need, since a narrow panel scrolls the last ones out of sight.
_HEADINGS = {
    "sites": "Summed",
    "left_out": "Left out",
    "N": "Population",
    "lower": "Lower",
    "upper": "Upper",
    "doubt": "Doubt",
    "density": "Density",
    "biomass": "Biomass",
    "catches": "Catches",
    "p": "Capture prob.",
}
_POOL_HEADINGS = {
    "sites": "Pooled",
    "p": "Capture probability",
    "p_lower": "Lower",
    "p_upper": "Upper",
    "p_value": "P, same at all sites",
    "fit_p_value": "P, same in all passes",
}
_MOST_POOL_LABELS = 200
_ROWS_FITTED_AT_ONCE = 5_000
_ROWS_FITTED_SINGLY = 60


class SurveyPanel(Panel):
    """`fit_survey`, live. `selection` holds positions in `result.table`.

    If neither `site` nor `passes` is given, the roles of the columns are guessed.
    `show` is the quantity plotted: N, density or biomass.
    """

    _VIEW_SETTINGS = frozenset({"show"})
    _SIMULATED_DATA = "table"

    def __init__(
        self,
        table: Any = None,
        *,
        site: Any = None,
        passes: Any = None,
        by: Any = None,
        count: Any = None,
        effort: Any = None,
        visits: Any = None,
        fished: Any = None,
        area: Any = None,
        weight: Any = None,
        pool: Any = None,
        method: str = "ml",
        interval: str = "auto",
        level: float = 0.95,
        options: Mapping[str, Any] | None = None,
        show: str = "N",
        simulated: bool = False,
    ) -> None:
        settings = self._arguments(locals())
        del settings["table"], settings["visits"]
        settings["simulated"] = simulated or table is None
        if not isinstance(table, pd.DataFrame):
            table = (
                simulated_survey().drop(columns="true_N") if table is None else read_table(table)
            )
        if site is None and passes is None:
            settings |= {k: v for k, v in _roles(table).items() if settings[k] is None}
        super().__init__(settings, {"table": table, "visits": visits})

    @classmethod
    def _suits(cls, table: pd.DataFrame) -> float:
        columns = series_columns(table)
        several_series = None not in (columns["catches"], columns["effort"]) and stock_columns(
            table
        )
        return max(survey_likeness(table), 0.4 if several_series else 0.0)

    @classmethod
    def _from_table(cls, table: pd.DataFrame) -> Self:
        return cls(table)

    def _build(self) -> Parts:
        add = self._controls
        self._sites = SitesView(self._pick)
        self._catches, self._profile, self._trend = CatchesView(), ProfileView(), TrendView()
        self._rows = TableView(on_pick=self._pick)
        self._totals, self._pools = TableView(), TableView()
        self._site_answer = widgets.HTML()
        self._site_plots = plots()
        self._roles, self._drawn = Remark(), pd.DataFrame()

        def columns(many: bool = False) -> dict[Any, str]:
            frames = [frame for frame in self._tables.values() if frame is not None]
            named = {name: str(name) for frame in frames for name in frame.columns}
            return named if many else {None: "(none)"} | named

        count = add.column("count", "Count", "table", "The fish in each row. (none): a row a fish")
        methods = {name: label for name, label in METHOD_LABELS.items() if name != "two_period"}
        return Parts(
            controls=[
                add.table("table", "Catches", self._guess),
                fold(
                    "Columns",
                    add.column("site", "Site visit", "table", "Site, date and the like", many=True),
                    add.column("by", "Groups", "table", "Species, size class", many=True),
                    add.column(
                        "passes",
                        "Passes",
                        "table",
                        "A column of counts for each pass, or one column of pass numbers",
                        many=True,
                    ),
                    add.only_if(
                        count, lambda: len(self._names("passes")) < 2 or self._names("count")
                    ),
                    row(
                        add.choice("area", "Area", columns, "The area fished, for densities"),
                        add.column("weight", "Weight", "table", "Of all the fish in each row"),
                    ),
                ),
                add.only_if(self._roles, self._describe_roles),
                self._pool_menu(),
                row(
                    add.choice("show", "Plot", self._quantities, "What the plot of sites shows"),
                    add.level(),
                ),
                fold(
                    "Visits and effort",
                    add.table(
                        "visits",
                        "Visits, with the passes fished",
                        self._guess_visits,
                        optional=True,
                    ),
                    add.choices(
                        "fished",
                        "Passes fished",
                        lambda: columns(True),
                        "The number of passes, or a column for each in which 0 is not fished",
                    ),
                    add.choices(
                        "effort",
                        "Effort",
                        lambda: columns(True),
                        "One column in long data, or one for each pass. None means equal effort",
                    ),
                ),
                fold(
                    "More options",
                    add.choice("method", "Method", methods, "The formula for each estimate"),
                    add.choice("interval", "Interval", self._intervals, "How the limits are found"),
                ),
            ],
            figures={
                "sites": self._sites.figure,
                "catches": self._catches.figure,
                "profile": self._profile.figure,
                "trend": self._trend.figure,
            },
            main=[plots(self._sites.figure), self._site_answer, self._site_plots],
            below=[self._rows, fold("Totals and shared probabilities", self._totals, self._pools)],
        )

    def _names(self, setting: str) -> list[Any]:
        return several(self._settings[setting])

    def _describe_roles(self) -> bool:
        self._roles.say(self._roles_in_words())
        return self._tables["table"] is not None

    def _roles_in_words(self) -> str:
        site, by, passes, count = (
            ", ".join(map(str, self._names(name))) for name in ("site", "by", "passes", "count")
        )
        if not site or not passes:
            return "Open Columns to choose the site and the passes."
        fish = f"counts in {count}" if count else "each row is one fish"
        layout = (
            f"Counts in {passes}"
            if len(self._names("passes")) > 1
            else f"Passes numbered in {passes}; {fish}"
        )
        return f"{layout}. One estimate for each {site}{f' and {by}' if by else ''}."

    def _pool_menu(self) -> Any:
        menu = widgets.Dropdown(
            description="Share the capture probability",
            tooltip="Sharing gives sparse and single-pass sites an estimate, if it is fair",
        )

        def show() -> None:
            table, by, value = self._tables["table"], self._names("by"), self._settings["pool"]
            groups = [str(name) for name in by]
            pairs: list[tuple[str, Any]] = [("No: each site alone", None)]
            pairs += [(f"Within each {' and '.join(groups)}" if by else "Among all sites", True)]
            taken = by + self._names("passes") + self._names("count")
            for name, column in [] if table is None else table.head(20_000).items():
                label = column.dtype.kind in "OM" or str(name).casefold() in ("year", "année")
                if label and name not in taken and 1 < column.nunique() <= _MOST_POOL_LABELS:
                    pairs += [(f"Within each {' and '.join([*groups, str(name)])}", [*by, name])]
            value = value or None
            if value not in [key for _, key in pairs]:
                pairs += [(f"Within each {' and '.join(map(str, several(value)))}", value)]
            if list(menu.options) != pairs:
                menu.options = pairs
            menu.index = [key for _, key in pairs].index(value)

        return self._controls.bind("pool", menu, show)

    def _quantities(self) -> dict[str, str]:
        offered = {"N": "Population"} | ({"density": "Density"} if self._names("area") else {})
        return offered | ({"biomass": "Biomass"} if self._names("weight") else {})

    def _intervals(self) -> dict[str, str]:
        method = depletion.METHODS.get(str(self._settings["method"]))
        offered = {name: name.capitalize() for name in method.intervals} if method else {}
        return {"auto": "Best available"} | (offered or _REMOVAL_INTERVALS)

    def _guess(self, table: pd.DataFrame) -> dict[str, Any]:
        """The same columns again, as from another sheet, keep the roles that they were given."""
        before = self._tables["table"]
        if before is not None and list(before.columns) == list(table.columns):
            return {}
        return {"effort": None, "pool": None, "show": "N"} | _roles(table)

    def _guess_visits(self, visits: pd.DataFrame) -> dict[str, Any]:
        return {} if self._names("area") else {"area": guess_area(visits)}

    def _call(self) -> Call:
        arguments = {k: None if v == [] else v for k, v in self._fit_settings().items()}
        choose("quantity to show", self._settings["show"], QUANTITIES)
        return Call("fit_survey", self._tables["table"], **arguments, visits=self._tables["visits"])

    def _is_slow(self) -> bool:
        settings, table = self._settings, self._tables["table"]
        singly = (
            settings["effort"] or settings["options"] or settings["method"] in depletion.METHODS
        )
        most = _ROWS_FITTED_SINGLY if singly and not settings["pool"] else _ROWS_FITTED_AT_ONCE
        return table is not None and len(table) > most

    def _pick(self, position: int) -> None:
        self.selection = (position,)

    def _draw(self, result: SurveyResult) -> None:
        table, labels = result.table, [*result.site_columns, *result.by_columns]
        kept = self._follow(self._drawn, table[labels])
        self._table, self._drawn = table, table[labels]
        headings = _HEADINGS | {"density": self._density_label()}
        self._rows.show(_headed(table, labels, headings), table["doubt"] != "")
        self._totals.show(_headed(result.totals(), list(result.by_columns), headings))
        pools = result.pools
        names = list(pools.columns[: pools.columns.get_loc("sites")]) if len(pools) else []
        self._pools.show(_headed(pools, names, _POOL_HEADINGS))
        if kept != self.selection:
            self.selection = kept
        self._draw_selection(result)

    def _density_label(self) -> str:
        return density_label(self._settings["area"])

    def _follow(self, before: pd.DataFrame, after: pd.DataFrame) -> tuple[int, ...]:
        """A selection lasts only while the rows are the same sites."""
        return self.selection if before.empty or before.equals(after) else ()

    def _draw_selection(self, result: SurveyResult) -> None:
        table = self._table
        chosen = [int(at) for at in self.selection if at in range(len(table))] or [0]
        quantity = choose("quantity to show", self._settings["show"], QUANTITIES)
        quantity = quantity if quantity in table else "N"
        label = self._density_label() if quantity == "density" else None
        self._sites.draw(table, quantity, chosen, label)
        self._rows.select(chosen)
        site, name = result.site(chosen[0]), name_of(self._drawn, chosen[0])
        sentence = escape(f"{name}. {site.summary}")
        warnings = [finding for finding in site.findings if finding.severity == "warning"]
        self._site_answer.value = f'<div class="fw-lead">{sentence}</div>{findings_html(warnings)}'
        self._draw_site(site, _shortened(name))

    def _draw_site(self, site: Result, name: str) -> None:
        shown: list[Any] = []
        if isinstance(site, DepletionResult):
            self._trend.draw(site)
            shown = [self._trend]
        elif len(site.fitted):
            self._catches.draw(site.fitted)
            shown = [self._catches]
            estimate, _, lower, upper = site.estimates.loc["N"]
            if hasattr(site, "profile") and not np.isnan(estimate):
                self._profile.draw(site.profile(), estimate, lower, upper)
                shown.append(self._profile)
        for view, title in (
            (self._catches, "catches by pass"),
            (self._profile, "plausible numbers"),
            (self._trend, "catch rate"),
        ):
            view.figure.title = f"{name}: {title}"
            if view not in shown:
                view.chart.clear()
        self._site_plots.children = [view.figure for view in shown]


def _roles(table: pd.DataFrame) -> dict[str, Any]:
    guessed = guess_survey(table)
    return guessed if guessed["passes"] else guessed | as_survey(table)


def _shortened(name: str) -> str:
    """The middle goes, since the site comes first and the species last."""
    return name if len(name) <= 28 else f"{name[:15]}…{name[-12:]}"


def _headed(table: pd.DataFrame, labels: list[Any], headings: Mapping[str, str]) -> pd.DataFrame:
    names = [name for name in headings if name in table]
    shown = table[labels + names].round(
        {name: 2 for name in ("p", "p_lower", "p_upper") if name in names}
    )
    if "N" in names and table["caught"].mod(1).eq(0).all():
        shown = shown.round(dict.fromkeys(("N", "lower", "upper"), 0))
    return shown.set_axis(labels + [headings[name] for name in names], axis=1)
