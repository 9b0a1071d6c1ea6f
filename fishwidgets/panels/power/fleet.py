"""The folded parts about the residuals and the vessels."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import pandas as pd

from fishwidgets.core.errors import DataError
from fishwidgets.core.findings import Finding
from fishwidgets.core.power import select_core_fleet
from fishwidgets.core.power.fleet import CoreFleet
from fishwidgets.core.power.result import PowerResult
from fishwidgets.core.result import Result
from fishwidgets.core.tables.labels import several
from fishwidgets.core.tasks import Progress
from fishwidgets.panels.framework.controls import Controls, plots, row
from fishwidgets.panels.framework.widgets.table import TableView
from fishwidgets.panels.power.controls import column_names
from fishwidgets.panels.power.linked import has_levels
from fishwidgets.panels.power.scene import FitSection, Scene
from fishwidgets.panels.power.wording import on_screen
from fishwidgets.views.power.checks import AreasView, LagView, LevelsView
from fishwidgets.views.power.terms import QuantileView
from fishwidgets.views.power.vessels import CoreFleetView

_CHECKS = (
    "Quantile residuals that leave the line call for another family. Many points outside the range "
    "due to chance call for weights, and blocks of correlated areas for a trend in each."
)


class ChecksSection(FitSection):
    linked = True

    def __init__(self, add: Controls, scene: Callable[[], Scene]) -> None:
        self._quantiles = QuantileView()
        self._vessels = LevelsView("", "Rows", "Residual variance")
        self._strata = LevelsView("", "Rows", "Residual variance")
        self._lags, self._areas = LagView(), AreasView()
        self._bias = LevelsView("Bias of each effect", "Rows", "Relative bias (%)")
        self._se = LevelsView("Error of each effect", "Rows", "Standard error of its log")
        charts = {
            "quantiles": self._quantiles.chart,
            "vessel_variance": self._vessels.chart,
            "stratum_variance": self._strata.chart,
            "time_correlation": self._lags.chart,
            "area_correlation": self._areas.chart,
            "bias": self._bias.chart,
            "standard_errors": self._se.chart,
        }
        self._plots = plots(*(chart.figure for chart in charts.values()))
        self._drawn: Any = None
        super().__init__(add, "Checks of the model", scene, charts, [self._plots])

    def work(self, scene: Scene, progress: Progress | None) -> dict[str, Any]:
        result = scene.result
        found = {"annex": result.corrections(), "words": _CHECKS}
        if not isinstance(result, PowerResult):
            return found | {
                "words": "The other checks need a logbook with a catch for each stratum."
            }
        found["variances"] = [result.residual_variance(name) for name in result.factors[:2]]
        try:
            found["quantiles"] = result.quantile_residuals()
            # Areas with their own trends leave nothing in their yearly residuals.
            if len(result.factors) > 1 and result.area is None:
                found |= {"lags": result.time_correlation(), "areas": result.area_correlation()}
        except DataError as error:
            found["words"] = f"{_CHECKS} {error}"
        return found

    def draw(self, result: dict[str, Any]) -> None:
        annex, chosen, variances = result["annex"], self.scene().chosen, result.get("variances", [])
        if result is not self._drawn:
            self.clear()
            self._drawn = result
            views: dict[str, Any] = {
                "quantiles": self._quantiles,
                "lags": self._lags,
                "areas": self._areas,
            }
            for name in views.keys() & result.keys():
                views[name].draw(result[name])
            for table in variances[1:]:
                _draw_variances(self._strata, table, ())
        for table in variances[:1]:
            _draw_variances(self._vessels, table, chosen)
        self._bias.draw(annex["rows"], 100 * annex["relative_bias"], chosen)
        self._se.draw(annex["rows"], annex["se"], chosen)
        figures = self.figures.values()
        self._plots.children = [one for one in figures if any(mark.visible for mark in one.marks)]
        self.remark.say(result["words"])


class _Core(NamedTuple):
    """A core fleet without its logbook, which is not to go into the downloads."""

    grid: pd.DataFrame
    summary: str
    findings: Sequence[Finding]


class CoreFleetSection(FitSection):
    follows = ("min_trips", "min_years", "min_catch")

    def __init__(self, add: Controls, scene: Callable[[], Scene], keep: Callable[[], None]) -> None:
        view = self._view = CoreFleetView()
        controls = row(
            add.number("min_trips", "Trips a year, at least", "Each row counts as a trip"),
            add.number("min_years", "Years, at least", "Years with that many trips"),
            add.number(
                "min_catch", "Catch a trip, at least", "In the catch's unit", placeholder="above 0"
            ),
            add.button("keep_core", "Keep the core fleet", "Leave out the rest and refit", keep),
        )
        charts = {"core_vessels": view.vessels, "core_catch": view.catch}
        outputs = [plots(view.vessels.figure, view.catch.figure)]
        super().__init__(add, "Core fleet", scene, charts, outputs, [controls])

    def work(self, scene: Scene, progress: Progress | None) -> _Core:
        core = core_fleet(scene)
        return _Core(core.grid, core.summary, core.findings)

    def draw(self, result: _Core) -> None:
        settings = self.host.settings
        self._view.draw(result.grid, settings["min_trips"], settings["min_years"])
        self.sentence.say(result.summary)
        self.findings.tell(result.findings)


class RegressionSection(FitSection):
    name = "regression"
    follows = ("characteristics", "log_characteristics")
    linked = True

    def __init__(self, add: Controls, scene: Callable[[], Scene]) -> None:
        self._view = LevelsView(
            "Power against its prediction", "Predicted log power", "Log power", "linear"
        )
        self._terms = TableView()

        def columns() -> dict[Any, str]:
            names = column_names(add.host, "vessels") or column_names(add.host, "table")
            return {name: str(name) for name in names}

        controls = row(
            add.table("vessels", "Table of vessels, if not in the logbook", optional=True),
            add.choices("characteristics", "Characteristics", columns, "Such as length or gear"),
            add.toggle("log_characteristics", "Take logarithms", "Power as a power of each number"),
        )
        title, charts = "Power and vessel characteristics", {"regression": self._view.chart}
        outputs = [plots(self._view.figure, self._terms)]
        super().__init__(add, title, scene, charts, outputs, [controls], [self._terms])

    def work(self, scene: Scene, progress: Progress | None) -> Result:
        names = several(scene.settings["characteristics"])
        if not names:
            raise DataError("Choose the columns that describe the vessels.")
        table = scene.tables["vessels"]
        if table is None:
            table = scene.logbook([scene.result.factors[0], *names], distinct=True)
        numbers = [name for name in names if name in table and table[name].dtype.kind in "iuf"]
        logged = numbers if scene.settings["log_characteristics"] else None
        fit = scene.result.regress_power(table, names, log=logged)
        if fit.status != "ok":
            raise DataError(" ".join(map(str, fit.findings)))
        return fit

    def draw(self, result: Result) -> None:
        fitted = result.fitted.set_index(result.fitted.columns[0])
        self._view.draw(fitted["expected"], fitted["log_power"], self.scene().chosen, diagonal=True)
        estimates = result.estimates.reset_index()
        self._terms.show(on_screen(estimates, self.host.result, "regression_estimates"))
        self.remark.say("The errors are robust.")


def core_fleet(scene: Scene) -> CoreFleet:
    settings = scene.settings
    if scene.result.year is None or not has_levels(scene.result):
        raise DataError("A core fleet needs a logbook with vessels and a year column.")
    factors = [one for one in several(settings["factors"]) if one is not None]
    vessel, stratum, *_ = [*factors, None]
    table = scene.logbook(
        [*several(vessel), *several(stratum), settings["year"], settings["catch"]]
    )
    names = ("year", "catch", "min_trips", "min_years", "min_catch")
    options = {name: settings[name] for name in names}
    return select_core_fleet(table, vessel=vessel, stratum=stratum, **options)


def _draw_variances(view: LevelsView, table: pd.DataFrame, chosen: Any) -> None:
    view.figure.title = f"Variance by {table.index.name}"
    band = table["expected_lower"], table["expected_upper"]
    view.draw(table["rows"], table["variance"], chosen, band=band)
