"""The panel's settings, controls and gestures."""

from collections.abc import Iterable
from pathlib import Path
from types import MappingProxyType
from typing import Any

import pandas as pd

from fishwidgets.core.errors import DataError
from fishwidgets.core.power.fit import ZEROS
from fishwidgets.core.power.resampling import ERRORS
from fishwidgets.core.power.trips import SCALES
from fishwidgets.core.tables.labels import label_text, several
from fishwidgets.core.tables.profile import Profiles
from fishwidgets.datasets.fleets import simulated_logbook, simulated_trips
from fishwidgets.io.guess import logbook_questions
from fishwidgets.io.guess.draft import Guess
from fishwidgets.io.guess.logbook import guess_trips
from fishwidgets.io.guess.question import Question
from fishwidgets.io.reading.chunks import whole_table
from fishwidgets.io.reading.reader import is_pasted
from fishwidgets.io.writing.saved import Origin
from fishwidgets.panels.framework import asking
from fishwidgets.panels.framework.call import Call
from fishwidgets.panels.framework.controls import Remark, fold, plots, row
from fishwidgets.panels.framework.datasheet import DataSheet, Role
from fishwidgets.panels.framework.panel import Panel, Parts
from fishwidgets.panels.framework.tables import Upload
from fishwidgets.panels.power.linked import LinkedViews
from fishwidgets.panels.power.menus import FactorMenus
from fishwidgets.panels.power.sections import (
    ChecksSection,
    CoreFleetSection,
    InfluenceSection,
    RegressionSection,
    Scene,
    core_fleet,
)

# Beyond this, fits run in the background.
_MANY_ROWS = 50_000
_MOST_REFERENCES = 300
_SHARED = ("catch", "weight", "reference", "leave_out", "level")
_LOGBOOK = ("factors", "year", "effort", "se", "errors", "cluster", "zeros", "replicates", "seed")
_TRIPS = ("scale", "robust", "trip", "duration")
_ROLES = (
    Role(
        "Factor",
        lambda settings: [n for one in several(settings["factors"]) for n in several(one)],
        lambda settings, columns: {"factors": _with_factors(settings["factors"], columns)},
        many=True,
    ),
    Role.of("year", "Year"),
    Role.of("catch", "Catch"),
    Role.of("effort", "Effort"),
    Role.of("weight", "Weight of the row"),
)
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
    _DATA = ("table",)
    _TABLE_WORDS = MappingProxyType({"table": "logbook"})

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
        steps: Any = None,
        ask: bool = False,
    ) -> None:
        settings = self._arguments(locals())
        example = table is None
        if example:
            table, settings["simulated"] = _as_example(simulated_logbook()), True
            characteristics = ["length"] if characteristics is None else characteristics
        table, time = _whole(table), None if time is None else _whole(time)
        tables = {"table": table, "time": time, "vessels": vessels}
        guessed: dict[str, Any] = {"trip": None, "duration": None}
        if time is not None:
            guessed |= self._guess(table.table).roles | guess_trips(table.table, time.table)
        elif any(_is_auto(settings[role]) for role in ("factors", "year", "catch", "effort")):
            guessed |= self._guessed(table, steps)
            settings["steps"] = guessed.pop("steps")
        settings |= {name: column for name, column in guessed.items() if _is_auto(settings[name])}
        settings |= {"leave_out": several(leave_out), "characteristics": several(characteristics)}
        own = {name: settings[name] for name in settings if name not in tables}
        super().__init__(own, tables, example=example)

    @classmethod
    def _opening(cls, upload: Upload, guess: Guess) -> dict[str, Any]:
        return _FRESH | guess.roles | asking.opening("table", upload, guess)

    def _for_upload(self, name: str, upload: Upload) -> dict[str, Any]:
        changes, table, time = (
            super()._for_upload(name, upload),
            *map(self._data.get, ("table", "time")),
        )
        if name == "time" and table is not None:
            return changes | guess_trips(table, upload.table)
        if name != "table" or "factors" not in changes:
            return changes
        self.selection = ()
        # A table with strata of its own is a logbook, whatever came before it.
        if time is None or len(changes["factors"]) > 1:
            return changes | {"time": None}
        return changes | guess_trips(upload.table, time)

    def _questions(self, name: str, columns: Profiles) -> Iterable[Question]:
        wanted = name == "table" and not self._by_trip
        return logbook_questions.questions(columns, self._settings) if wanted else ()

    def _build(self) -> Parts:
        add, views = self._controls, LinkedViews(lambda chosen: setattr(self, "selection", chosen))
        self._views = views
        sections = [
            InfluenceSection(add, self._terms, self._scene),
            ChecksSection(add, self._scene),
            CoreFleetSection(add, self._keep_core, self._scene),
            RegressionSection(add, self._characteristics, self._scene),
        ]
        for section in sections[::2]:
            add.only_if(section.fold, lambda: not self._by_trip)
        restore = add.button(
            "restore", "Restore all", "Bring back the vessels left out", self._restore
        )
        actions = row(
            views.remark,
            add.button("leave_out", "Leave out and refit", "Drop the selected vessels", self._drop),
            add.only_if(restore, lambda: self._settings["leave_out"]),
        )
        return Parts(
            controls=self._build_controls(),
            figures=views.figures,
            main=[plots(*views.figures.values()), actions, views.table],
            below=[section.fold for section in sections],
            above=[DataSheet(add, "table", "Logbook", _ROLES, _template).fold],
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
            add.table("table", "Logbook, or table of trips"),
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
                add.table("time", "Time in each stratum", optional=True),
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
        settings, table = self.settings, self._data["table"]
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
        return Call("fit_trip_power", table, self._data["time"], **options)

    def _is_slow(self) -> bool:
        rows = max(0 if table is None else len(table) for table in self._data.values())
        return rows > _MANY_ROWS or self._resamples

    def _draw(self, result: Any) -> None:
        self._controls.sync()
        self._draw_selection(result)

    def _draw_selection(self, result: Any) -> None:
        self._views.draw(result, self.selection, "trip" if self._by_trip else "row")

    def _scene(self) -> Scene:
        return Scene(self.result, self.settings, dict(self._data), self._views.chosen)

    @property
    def _by_trip(self) -> bool:
        return self._data["time"] is not None

    @property
    def _resamples(self) -> bool:
        return not self._by_trip and self._settings["errors"] in ("jackknife", "bootstrap")

    def _columns(self, table: str) -> list[Any]:
        return list(getattr(self._data[table], "columns", []))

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
            raise DataError("Select vessels first: drag across the powers, or click their rows.")
        self.selection = ()
        self._leave_out([*gone, *chosen])

    def _keep_core(self) -> None:
        if self.result is not None:
            self._leave_out(list(core_fleet(self._scene()).left_out))

    def _restore(self) -> None:
        self._leave_out([])

    def _leave_out(self, vessels: list[Any]) -> None:
        reference = self._settings["reference"]
        lost = not isinstance(reference, dict) and label_text(reference) in map(label_text, vessels)
        self._edit(leave_out=vessels, reference="mean" if lost else reference)


def _whole(source: Any) -> Upload:
    if isinstance(source, Upload):
        return source
    named = (
        isinstance(source, str | Path)
        and not is_pasted(source)
        and Path(source).suffix.lower() == ".csv"
    )
    return Upload(Upload.of(whole_table(source)).table, Origin(str(source)) if named else None)


def _template() -> pd.DataFrame:
    return simulated_logbook()[["year", "vessel", "stratum", "effort", "catch"]].head(6)


def _as_example(table: pd.DataFrame) -> pd.DataFrame:
    """Without the columns of truth, which no logbook has."""
    return table.loc[:, ~table.columns.str.startswith("true_")]


def _is_auto(value: Any) -> bool:
    return isinstance(value, str) and value == "auto"


def _with_factors(factors: Any, columns: list[Any]) -> list[Any]:
    """Those that stay keep their places and their crossing."""
    kept = [[name for name in several(one) if name in columns] for one in several(factors)]
    new = [name for name in columns if not any(name in one for one in kept)]
    return [one if len(one) > 1 else one[0] for one in kept if one] + new
