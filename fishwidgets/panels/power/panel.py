"""The panel's settings, controls and gestures."""

from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Any, Self

import pandas as pd

from fishwidgets.core.errors import DataError
from fishwidgets.core.power.fit import ZEROS
from fishwidgets.core.power.resampling import ERRORS
from fishwidgets.core.power.trips import SCALES
from fishwidgets.core.tables.labels import label_text, several
from fishwidgets.datasets.fleets import simulated_logbook, simulated_trips
from fishwidgets.io.guess import logbook as roles
from fishwidgets.io.reading.chunks import whole_table
from fishwidgets.panels.framework.call import Call
from fishwidgets.panels.framework.controls import Remark, fold, is_open, plots, row
from fishwidgets.panels.framework.panel import Panel, Parts
from fishwidgets.panels.power.linked import LinkedViews
from fishwidgets.panels.power.menus import FactorMenus
from fishwidgets.panels.power.sections import (
    ChecksSection,
    CoreFleetSection,
    InfluenceSection,
    RegressionSection,
    Scene,
    Section,
    core_fleet,
)

# Beyond this, fits run in the background.
_MANY_ROWS = 50_000
_MOST_REFERENCES = 300
_SHARED = ("catch", "weight", "reference", "leave_out", "level")
_LOGBOOK = ("factors", "year", "effort", "se", "errors", "cluster", "zeros", "replicates", "seed")
_TRIPS = ("scale", "robust", "trip", "duration")
# Settings that name things in one table, and so cannot outlive it.
_FRESH: dict[str, Any] = {
    "weight": None,
    "reference": "mean",
    "errors": "auto",
    "cluster": None,
    "zeros": "omit",
    "leave_out": [],
    "term": None,
    "characteristics": [],
}


class FishingPowerPanel(Panel):
    """`fit_fishing_power`, live; with a `time` table, `fit_trip_power` on the trips in `table`.

    Columns left as "auto" are guessed from the headers. `selection` holds vessels.
    """

    _VIEW_SETTINGS = frozenset(
        {"term", "min_trips", "min_years", "min_catch"}
        | {"vessels", "characteristics", "log_characteristics"}
    )
    _SIMULATED_DATA = "table"

    def __init__(
        self,
        table: Any = None,
        time: Any = None,
        *,
        factors: Any = "auto",
        year: Any = "auto",
        catch: Any = "auto",
        effort: Any = "auto",
        weight: Any = None,
        reference: Any = "mean",
        se: bool = True,
        errors: str = "auto",
        cluster: Any = None,
        zeros: str = "omit",
        leave_out: Any = None,
        level: float = 0.95,
        replicates: int = 200,
        seed: int | None = 0,
        scale: str = "log",
        robust: bool = False,
        trip: Any = "auto",
        duration: Any = "auto",
        term: Any = None,
        min_trips: int = 3,
        min_years: int = 3,
        min_catch: float | None = None,
        vessels: Any = None,
        characteristics: Any = None,
        log_characteristics: bool = False,
        simulated: bool = False,
    ) -> None:
        settings = self._arguments(locals())
        if table is None:
            table, settings["simulated"] = _as_example(simulated_logbook()), True
            characteristics = ["length"] if characteristics is None else characteristics
        table, time = whole_table(table), None if time is None else whole_table(time)
        tables = {"table": table, "time": time, "vessels": vessels}
        guessed = {"trip": None, "duration": None} | _guess(table, time)
        settings |= {name: column for name, column in guessed.items() if _is_auto(settings[name])}
        settings |= {"leave_out": several(leave_out), "characteristics": several(characteristics)}
        super().__init__({name: settings[name] for name in settings if name not in tables}, tables)

    @classmethod
    def _from_table(cls, table: pd.DataFrame) -> Self:
        return cls(table)

    @classmethod
    def _suits(cls, table: pd.DataFrame) -> float:
        return roles.suits(table)

    @property
    def figures(self) -> Mapping[str, Any]:
        """Name -> bqplot figure. A folded one is drawn once it is opened, or taken by name."""
        return MappingProxyType(_Figures(self._figures, self._taken))

    def _taken(self, name: str) -> None:
        for section in self._sections:
            if name in section.charts and not section.in_use:
                section.in_use = True
                self._draw_opened()

    def _build(self) -> Parts:
        add, views = self._controls, LinkedViews(lambda chosen: setattr(self, "selection", chosen))
        self._views = views
        self._sections: list[Section] = [
            InfluenceSection(add, self._terms, self._draw_opened),
            ChecksSection(self._draw_opened),
            CoreFleetSection(add, self._keep_core, self._draw_opened),
            RegressionSection(add, self._characteristics, self._draw_opened),
        ]
        for section in self._sections[::2]:
            add.only_if(section.fold, lambda: not self._by_trip)
        restore = add.button(
            "restore", "Restore all", "Bring back the vessels left out", self._restore
        )
        actions = row(
            views.remark,
            add.button("leave_out", "Leave out and refit", "Drop the selected vessels", self._drop),
            add.only_if(restore, lambda: self._settings["leave_out"]),
        )
        charts = {name: c for section in self._sections for name, c in section.charts.items()}
        return Parts(
            controls=self._build_controls(),
            figures=views.figures | {name: chart.figure for name, chart in charts.items()},
            main=[plots(*views.figures.values()), actions, views.table],
            below=[section.fold for section in self._sections],
        )

    def _build_controls(self) -> list[Any]:
        add = self._controls

        def logbooks(widget: Any) -> Any:
            return add.only_if(widget, lambda: not self._by_trip)

        def trips(widget: Any) -> Any:
            return add.only_if(widget, lambda: self._by_trip)

        menus = FactorMenus(
            add,
            lambda: self._settings["factors"],
            lambda: self._columns("table"),
            lambda: self._columns("time" if self._by_trip else "table"),
        )
        errors = {"auto": "Clustered, if clusters are named"} | ERRORS
        return [
            add.table("table", "Logbook, or table of trips", self._for_new_table),
            menus.vessel,
            menus.stratum,
            logbooks(add.column("year", "Year", "table", "Years, or dates: it gives the index")),
            add.column("catch", "Catch", "table", "In any one unit"),
            logbooks(add.column("effort", "Effort", "table", "None if the catch is a rate")),
            trips(add.column("duration", "Fishing time", "time", "Time spent in each stratum")),
            trips(add.column("trip", "Trip", "time", "The column that both tables share")),
            logbooks(add.choice("zeros", "Zero catches", ZEROS, "Zeros have no logarithm")),
            trips(add.choice("scale", "Fit to", SCALES, "The scale on which errors are alike")),
            fold(
                "More options",
                logbooks(menus.others),
                add.column("weight", "Weight", "table", "A heavier row has less variance"),
                add.choice("reference", "Reference", self._references, "What has an effect of 1"),
                add.level(),
                logbooks(add.toggle("se", "Standard errors", "Off for a quicker fit")),
                logbooks(add.choice("errors", "Kind of errors", errors, "How they are found")),
                logbooks(
                    add.column("cluster", "Clusters", "table", "Rows that err together", many=True)
                ),
                add.only_if(
                    add.number("replicates", "Replicates", "Resamples, or groups of the jackknife"),
                    lambda: self._resamples,
                ),
                trips(add.toggle("robust", "Robust errors", "Trips may differ in variance")),
            ),
            fold(
                "Catch known by trip only",
                Remark("Give trip, vessel and catch above, and trip, stratum and time here."),
                add.table("time", "Time in each stratum", self._for_new_time, optional=True),
                logbooks(
                    add.button(
                        "trips_example",
                        "Try simulated trips",
                        "Replaces the data",
                        self._show_trips,
                    )
                ),
                trips(
                    add.button(
                        "logbook_example",
                        "Try a simulated logbook",
                        "Replaces the data",
                        self._show_logbook,
                    )
                ),
            ),
        ]

    def _call(self) -> Call:
        settings, table = self.settings, self._tables["table"]
        factors = several(settings["factors"])
        if table is None:
            raise DataError("Upload or paste a logbook.")
        if not factors or factors[0] is None:
            raise DataError("Choose the column that names the vessel.")
        settings |= {"leave_out": settings["leave_out"] or None}
        settings |= {"cluster": settings["cluster"] or None}
        if not self._by_trip:
            options = {name: settings[name] for name in _LOGBOOK + _SHARED}
            return Call("fit_fishing_power", table, **options)
        if len(factors) < 2 or None in (settings[name] for name in ("trip", "duration", "catch")):
            raise DataError("Choose the columns of the trip, catch, stratum and fishing time.")
        options = {name: settings[name] for name in _TRIPS + _SHARED}
        options |= {"vessel": factors[0], "stratum": factors[1]}
        return Call("fit_trip_power", table, self._tables["time"], **options)

    def _is_slow(self) -> bool:
        rows = max(0 if table is None else len(table) for table in self._tables.values())
        return rows > _MANY_ROWS or self._resamples

    def _draw(self, result: Any) -> None:
        self._controls.sync()
        self._draw_sections(result, self._sections)

    def _draw_selection(self, result: Any) -> None:
        self._draw_sections(result, [section for section in self._sections if section.linked])

    def _draw_opened(self) -> None:
        with self._lock:
            if self.result is not None:
                self._guarded(lambda: self._draw(self.result))

    def _draw_sections(self, result: Any, sections: list[Section]) -> None:
        self._views.draw(result, self.selection, "trip" if self._by_trip else "row")
        for section in sections:
            if is_open(section.fold) or section.in_use:
                section.draw(self._scene(result))
            else:
                section.rest()

    def _scene(self, result: Any) -> Scene:
        return Scene(result, self._settings, self._tables, self._views.chosen)

    @property
    def _by_trip(self) -> bool:
        return self._tables["time"] is not None

    @property
    def _resamples(self) -> bool:
        return not self._by_trip and self._settings["errors"] in ("jackknife", "bootstrap")

    def _columns(self, table: str) -> list[Any]:
        return list(getattr(self._tables[table], "columns", []))

    def _characteristics(self) -> dict[Any, str]:
        return {name: str(name) for name in self._columns("vessels") or self._columns("table")}

    def _terms(self) -> dict[Any, str]:
        names = self.result.factors[:-1] if self.result and self.result.year is not None else []
        return {None: str(names[0]) if names else "(none)"} | {
            name: str(name) for name in names[1:]
        }

    def _references(self) -> dict[Any, str]:
        options: dict[Any, str] = {"mean": "The average of each factor", "first": "The first level"}
        if self.result is not None:
            effects = self.result.effects
            vessels = effects[effects["factor"] == self.result.factors[0]]
            busiest = vessels.nlargest(_MOST_REFERENCES, "rows").sort_index()["level"]
            options |= {label: f"Vessel {label}" for label in busiest if label not in options}
        return options

    def _for_new_table(self, table: pd.DataFrame) -> dict[str, Any]:
        self.selection = ()
        # A table with strata of its own is a logbook, whatever came before it.
        is_logbook = len(roles.guess_logbook(table)["factors"]) > 1
        time = None if is_logbook else self._tables["time"]
        return _FRESH | _guess(table, time) | {"time": time}

    def _for_new_time(self, time: pd.DataFrame) -> dict[str, Any]:
        table = self._tables["table"]
        return {} if table is None else roles.guess_trips(table, time)

    def _show_trips(self) -> None:
        trips, time = simulated_trips()
        self._show_example(_as_example(trips), _as_example(time))

    def _show_logbook(self) -> None:
        self._show_example(_as_example(simulated_logbook()), None)

    def _show_example(self, table: pd.DataFrame, time: pd.DataFrame | None) -> None:
        self.selection = ()
        self._edit(**_FRESH, **_guess(table, time), table=table, time=time, simulated=True)

    def _drop(self) -> None:
        chosen, gone = self._views.chosen, several(self._settings["leave_out"])
        if not chosen:
            raise DataError("Select vessels first: drag across the powers, or click their rows.")
        self.selection = ()
        self._leave_out([*gone, *chosen])

    def _keep_core(self) -> None:
        if self.result is not None:
            self._leave_out(list(core_fleet(self._scene(self.result)).left_out))

    def _restore(self) -> None:
        self._leave_out([])

    def _leave_out(self, vessels: list[Any]) -> None:
        reference = self._settings["reference"]
        lost = not isinstance(reference, dict) and label_text(reference) in map(label_text, vessels)
        self._edit(leave_out=vessels, reference="mean" if lost else reference)


class _Figures(dict[str, Any]):
    def __init__(self, figures: Mapping[str, Any], taken: Callable[[str], None]) -> None:
        super().__init__(figures)
        self._taken = taken

    def __getitem__(self, name: str) -> Any:
        self._taken(name)
        return super().__getitem__(name)


def _guess(table: pd.DataFrame, time: pd.DataFrame | None) -> dict[str, Any]:
    return roles.guess_logbook(table) | ({} if time is None else roles.guess_trips(table, time))


def _as_example(table: pd.DataFrame) -> pd.DataFrame:
    """Without the columns of truth, which no logbook has."""
    return table.loc[:, ~table.columns.str.startswith("true_")]


def _is_auto(value: Any) -> bool:
    return isinstance(value, str) and value == "auto"
