"""SurveyPanel: a spreadsheet of sites in, a table of estimates out."""

from collections.abc import Iterable, Mapping
from html import escape
from types import MappingProxyType
from typing import Any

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
from fishwidgets.core.tables.profile import Profiles
from fishwidgets.datasets.surveys import simulated_survey
from fishwidgets.io.guess.draft import Guess, first
from fishwidgets.io.guess.question import Question
from fishwidgets.io.guess.survey.questions import questions
from fishwidgets.io.guess.survey.sites import area_columns
from fishwidgets.io.writing.findings import findings_html
from fishwidgets.panels.framework import asking
from fishwidgets.panels.framework.call import Call
from fishwidgets.panels.framework.controls import fold, plots, row
from fishwidgets.panels.framework.datasheet import DataSheet, Role
from fishwidgets.panels.framework.panel import Panel, Parts
from fishwidgets.panels.framework.tables import Upload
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
_ROLES = (
    Role.of("site", "Site or visit", many=True),
    Role.of("by", "Group", many=True),
    Role.of("passes", "Pass", many=True),
    Role.of("count", "Count"),
    Role.of("effort", "Effort", many=True),
    Role.of("fished", "Passes fished", many=True),
    Role.of("area", "Area"),
    Role.of("weight", "Weight"),
)
_MOST_POOL_LABELS = 200
_ROWS_FITTED_AT_ONCE = 5_000
_ROWS_FITTED_SINGLY = 60


class SurveyPanel(Panel):
    """`fit_survey`, live. `selection` holds positions in `result.table`.

    If neither `site` nor `passes` is given, the roles of the columns are guessed.
    `show` is the quantity plotted: N, density or biomass.
    """

    _VIEW_SETTINGS = frozenset({"show"})
    _DATA = ("table",)
    _TABLE_WORDS = MappingProxyType({"visits": "visits table"})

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
        steps: Any = None,
        ask: bool = False,
    ) -> None:
        settings, example = self._arguments(locals()), table is None
        del settings["table"], settings["visits"]
        upload = Upload.of(simulated_survey().drop(columns="true_N") if example else table)
        settings["simulated"] = simulated or example
        if site is None and passes is None:
            guessed = self._guessed(upload, steps)
            unset = {name: one for name, one in guessed.items() if settings[name] is None}
            settings |= unset | {"steps": guessed["steps"]}
        super().__init__(settings, {"table": upload, "visits": visits}, example=example)

    @classmethod
    def _opening(cls, upload: Upload, guess: Guess) -> dict[str, Any]:
        fresh = {"pool": None, "show": "N", "method": "ml", "interval": "auto"}
        return fresh | guess.roles | asking.opening("table", upload, guess)

    def _for_upload(self, name: str, upload: Upload) -> dict[str, Any]:
        changes = super()._for_upload(name, upload)
        if name == "visits" and not self._names("area"):
            changes["area"] = first(area_columns(list(Profiles(upload.table).values())))
        return changes

    def _questions(self, name: str, columns: Profiles) -> Iterable[Question]:
        roles = self._settings | {"visits": self._data["visits"]}
        return questions(columns, roles) if name == "table" else ()

    def _build(self) -> Parts:
        add = self._controls
        self._sites = SitesView(self._pick)
        self._catches, self._profile, self._trend = CatchesView(), ProfileView(), TrendView()
        self._rows = TableView(on_pick=self._pick)
        self._totals, self._pools = TableView(), TableView()
        self._site_answer = widgets.HTML()
        self._site_plots = plots()
        self._drawn = pd.DataFrame()
        sheet = DataSheet(add, "table", "Data", _ROLES, _template)

        def columns(many: bool = False) -> dict[Any, str]:
            frames = [frame for frame in self._data.values() if frame is not None]
            named = {name: str(name) for frame in frames for name in frame.columns}
            return named if many else {None: "(none)"} | named

        methods = {name: label for name, label in METHOD_LABELS.items() if name != "two_period"}
        return Parts(
            controls=[
                add.table("table", "Catches"),
                self._pool_menu(),
                row(
                    add.choice("show", "Plot", self._quantities, "What the plot of sites shows"),
                    add.level(),
                ),
                fold(
                    "Visits and effort",
                    add.table("visits", "Visits, with the passes fished", optional=True),
                    add.choice("area", "Area", columns, "The area fished, for densities"),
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
            above=[sheet.fold],
        )

    def _names(self, setting: str) -> list[Any]:
        return several(self._settings[setting])

    def _pool_menu(self) -> Any:
        menu = widgets.Dropdown(
            description="Share the capture probability",
            tooltip="Sharing gives sparse and single-pass sites an estimate, if it is fair",
        )

        def show() -> None:
            table, by, value = self._data["table"], self._names("by"), self._settings["pool"]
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

    def _call(self) -> Call:
        arguments = {k: None if v == [] else v for k, v in self._fit_settings().items()}
        choose("quantity to show", self._settings["show"], QUANTITIES)
        return Call("fit_survey", self._data["table"], **arguments, visits=self._data["visits"])

    def _is_slow(self) -> bool:
        settings, table = self._settings, self._data["table"]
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


def _template() -> pd.DataFrame:
    rows = [
        ("Mill", "Trout", 38, 16, 7),
        ("Mill", "Salmon", 20, 9, 3),
        ("Ford", "Trout", 51, 22, 10),
    ]
    table = pd.DataFrame(rows, columns=["Site", "Species", "Pass 1", "Pass 2", "Pass 3"])
    return table.assign(**{"Year": 2024, "Area (m²)": [410, 410, 390]})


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
