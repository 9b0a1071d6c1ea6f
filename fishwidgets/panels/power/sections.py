"""The folded parts of the panel. Each says why, when it has nothing to show."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import ipywidgets as widgets
import pandas as pd

from fishwidgets.core.errors import DataError
from fishwidgets.core.power import select_core_fleet
from fishwidgets.core.power.fleet import CoreFleet
from fishwidgets.core.power.result import PowerResult
from fishwidgets.core.tables.labels import several
from fishwidgets.panels.framework.controls import Controls, plots, row
from fishwidgets.panels.framework.section import Section, Task
from fishwidgets.panels.framework.widgets.table import TableView
from fishwidgets.panels.power.linked import blank
from fishwidgets.views.drawing.chart import Chart
from fishwidgets.views.power.checks import AreasView, LagView, LevelsView
from fishwidgets.views.power.index import DistributionView, YearLinesView
from fishwidgets.views.power.vessels import CoreFleetView


@dataclass(frozen=True)
class Scene:
    result: Any
    settings: dict[str, Any]
    tables: dict[str, Any]
    chosen: list[Any]


class _FleetSection(Section):
    """Drawn at once from the panel's result. `_draw` gives the words above its plots."""

    quick = True
    # The settings that it follows, beyond those of the fit.
    follows: tuple[str, ...] = ()

    def __init__(
        self,
        add: Controls,
        title: str,
        charts: dict[str, Chart],
        scene: Callable[[], Scene],
        *children: Any,
    ) -> None:
        self.charts, self._scene = charts, scene
        figures = {name: chart.figure for name, chart in charts.items()}
        controls = [one for one in children if "fw-row" in one._dom_classes]
        super().__init__(
            add, title, controls, [one for one in children if one not in controls], figures
        )

    def task(self) -> Task:
        scene = self._scene()
        settings = [scene.settings[name] for name in self.follows]
        key = (
            scene.result,
            settings,
            list(map(id, scene.tables.values())),
            self.linked and scene.chosen,
        )
        return Task(key, lambda _: scene, slow=False)

    def draw(self, result: Scene) -> None:
        if result is not self._drawn:
            self._words, self._drawn = self._draw(result), result
        self.remark.say(self._words)

    _drawn: Scene | None = None

    def _draw(self, scene: Scene) -> str:
        raise NotImplementedError

    def clear(self) -> None:
        blank(*self.charts.values())


class InfluenceSection(_FleetSection):
    follows = ("term",)

    def __init__(self, add: Controls, terms: Callable[[], Any], scene: Callable[[], Scene]) -> None:
        self._steps = YearLinesView("The index as factors are added", "Relative abundance")
        self._influence = YearLinesView("Influence on the raw catch rate", "Influence")
        cdi = self._cdi = DistributionView()
        self._fits = TableView()
        charts = {
            "steps": self._steps.chart,
            "influence": self._influence.chart,
            "coefficients": cdi.effects,
            "distribution": cdi.shares,
            "term_influence": cdi.influence,
        }
        layout = widgets.Layout(grid_template_columns="minmax(0, 2fr) minmax(0, 1fr)")
        menu = add.choice("term", "Factor", terms, "The factor whose influence is explained")
        grid = [cdi.effects.figure, widgets.VBox([menu]), cdi.shares.figure, cdi.influence.figure]
        super().__init__(
            add,
            "What moved the index",
            charts,
            scene,
            plots(self._steps.figure, self._influence.figure),
            self._fits,
            widgets.GridBox(grid, layout=layout),
        )

    def _draw(self, scene: Scene) -> str:
        result = scene.result
        if result.year is None:
            raise DataError("These plots need a logbook with a year column.")
        (indices, fits), summary = result.steps(), result.influence_summary()
        self._steps.draw(indices, first_color=-1)
        self._influence.draw(result.influence())
        table = {
            "Step": fits.index,
            "Effects added": fits["parameters"].to_numpy(),
            "AIC": fits["aic"].to_numpy(),
            "Variance explained (%)": 100 * fits["r_squared"].to_numpy(),
            "Influence (%)": [None, *(100 * summary["overall"])],
            "Trend (% a year)": [None, *(100 * summary["trend"])],
        }
        self._fits.show(pd.DataFrame(table).round(1))
        term = scene.settings["term"]
        term = term if term in result.factors[:-1] else result.factors[0]
        self._cdi.draw(result.distribution(term), by_effect=term == result.factors[0])
        return (
            "An influence above 1 means that the factor raised that year's raw catch rate. "
            "These plots describe positive catches."
        )

    def clear(self) -> None:
        super().clear()
        self._fits.show(pd.DataFrame())


class ChecksSection(_FleetSection):
    linked = True

    def __init__(self, add: Controls, scene: Callable[[], Scene]) -> None:
        self._vessels = LevelsView("Variance by vessel", "Rows", "Residual variance")
        self._strata = LevelsView("Variance by stratum", "Rows", "Residual variance")
        self._lags, self._areas = LagView(), AreasView()
        self._bias = LevelsView("Bias of each power (annex A)", "Rows", "Relative bias (%)")
        self._se = LevelsView("Error of each power (annex A)", "Rows", "se of log power")
        charts = {
            "vessel_variance": self._vessels.chart,
            "stratum_variance": self._strata.chart,
            "time_correlation": self._lags.chart,
            "area_correlation": self._areas.chart,
            "bias": self._bias.chart,
            "standard_errors": self._se.chart,
        }
        figures = plots(*(chart.figure for chart in charts.values()))
        super().__init__(add, "Checks of the model", charts, scene, figures)
        self._result: Any = None

    def clear(self) -> None:
        super().clear()
        self._result = None

    def _draw(self, scene: Scene) -> str:
        result = scene.result
        annex = result.corrections()
        if result is not self._result:
            self._note = self._draw_unlinked(result)
            self._result = result
        self._bias.draw(annex["rows"], 100 * annex["relative_bias"], scene.chosen)
        self._se.draw(annex["rows"], annex["se"], scene.chosen)
        if isinstance(result, PowerResult):
            _draw_variances(self._vessels, self._variances, scene.chosen)
        return self._note

    def _draw_unlinked(self, result: Any) -> str:
        if not isinstance(result, PowerResult):
            blank(self._vessels.chart, self._strata.chart, self._lags.chart, self._areas.chart)
            return "Variances and correlations need a logbook with a catch for each stratum."
        self._variances = result.residual_variance()
        if len(result.factors) > 1:
            _draw_variances(self._strata, result.residual_variance(result.factors[1]), ())
        else:
            blank(self._strata.chart)
        try:
            self._lags.draw(result.time_correlation())
            self._areas.draw(result.area_correlation())
        except DataError as error:
            blank(self._lags.chart, self._areas.chart)
            return str(error)
        return (
            "Many points outside the range due to chance, or blocks of correlated areas, call for "
            "weights or clustered errors."
        )


class CoreFleetSection(_FleetSection):
    follows = ("min_trips", "min_years", "min_catch")

    def __init__(self, add: Controls, keep: Callable[[], None], scene: Callable[[], Scene]) -> None:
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
        figures = plots(view.vessels.figure, view.catch.figure)
        super().__init__(add, "Core fleet", charts, scene, controls, figures)

    def _draw(self, scene: Scene) -> str:
        core = core_fleet(scene)
        self._view.draw(core.grid, scene.settings["min_trips"], scene.settings["min_years"])
        return " ".join([core.summary, *map(str, core.findings)])


class RegressionSection(_FleetSection):
    follows = ("characteristics", "log_characteristics")
    linked = True

    def __init__(
        self, add: Controls, columns: Callable[[], Any], scene: Callable[[], Scene]
    ) -> None:
        self._view = LevelsView(
            "Power against its prediction", "Predicted log power", "Log power", "linear"
        )
        self._terms = TableView()
        controls = row(
            add.table("vessels", "Table of vessels, if not in the logbook", optional=True),
            add.choices("characteristics", "Characteristics", columns, "Such as length or gear"),
            add.toggle("log_characteristics", "Take logarithms", "Power as a power of each number"),
        )
        charts = {"regression": self._view.chart}
        below = plots(self._view.figure, self._terms)
        super().__init__(add, "Power and vessel characteristics", charts, scene, controls, below)

    def _draw(self, scene: Scene) -> str:
        names = several(scene.settings["characteristics"])
        if not names:
            raise DataError("Choose the columns that describe the vessels.")
        table = scene.tables["table" if scene.tables["vessels"] is None else "vessels"]
        numbers = [name for name in names if name in table and table[name].dtype.kind in "iuf"]
        logged = numbers if scene.settings["log_characteristics"] else None
        fit = scene.result.regress_power(table, names, log=logged)
        if fit.status != "ok":
            raise DataError(" ".join(map(str, fit.findings)))
        fitted = fit.fitted.set_index(fit.fitted.columns[0])
        self._view.draw(fitted["expected"], fitted["log_power"], scene.chosen, diagonal=True)
        headers = {"parameter": "Term", "estimate": "Slope", "lower": "Lower", "upper": "Upper"}
        self._terms.show(fit.estimates.reset_index().rename(columns=headers))
        return " ".join([fit.summary, "The errors are robust.", *map(str, fit.findings)])

    def clear(self) -> None:
        super().clear()
        self._terms.show(pd.DataFrame())


def core_fleet(scene: Scene) -> CoreFleet:
    settings = scene.settings
    if scene.result.year is None:
        raise DataError("A core fleet needs a logbook with a year column.")
    vessel, stratum, *_ = [*several(settings["factors"]), None, None]
    options = {name: settings[name] for name in ("year", "catch")}
    options |= {name: settings[name] for name in ("min_trips", "min_years", "min_catch")}
    return select_core_fleet(scene.tables["table"], vessel=vessel, stratum=stratum, **options)


def _draw_variances(view: LevelsView, table: pd.DataFrame, chosen: Any) -> None:
    band = table["expected_lower"], table["expected_upper"]
    view.draw(table["rows"], table["variance"], chosen, band=band)
