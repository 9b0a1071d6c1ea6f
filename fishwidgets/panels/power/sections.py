"""The folded parts about the index. Each says why, when it has nothing to show."""

from collections.abc import Callable
from typing import Any

import ipywidgets as widgets
import pandas as pd

from fishwidgets.core.errors import DataError
from fishwidgets.core.power.comparison import FamilyComparison
from fishwidgets.core.power.model import are_vessels
from fishwidgets.core.power.result import PowerResult
from fishwidgets.core.tables.labels import several
from fishwidgets.core.tables.steps import GridCells
from fishwidgets.core.tasks import Progress
from fishwidgets.io.guess.draft import Draft
from fishwidgets.io.guess.logbook_start import grid_step, positions
from fishwidgets.panels.framework.controls import Controls, Remark, plots, row
from fishwidgets.panels.framework.widgets.table import TableView
from fishwidgets.panels.power.scene import FitSection, Scene
from fishwidgets.panels.power.wording import on_screen
from fishwidgets.views.power.index import DistributionView, TrendsView, YearLinesView
from fishwidgets.views.power.terms import MapView

# Beyond this, a model that is fitted by steps is refitted in the background.
_MANY_ROWS = 3_000
_COMPARED = ("model", "ratio", "lower", "upper", "rows", "likelihood_of", "aic", "delta_aic")


class IndexSection(FitSection):
    def __init__(self, add: Controls, scene: Callable[[], Scene]) -> None:
        tables = self._years, self._shocks = TableView(rows=12), TableView()
        self._about = Remark()
        controls = row(
            add.number("fleet", "Fleet, for Stock Synthesis", "The index's fleet in that model"),
            add.number("month", "Month, for Stock Synthesis", "7 is the middle of the year"),
        )
        outputs = [self._years, self._about, self._shocks, controls]
        super().__init__(add, "The index, year by year", scene, {}, outputs, tables=tables)

    def is_slow(self, scene: Scene) -> bool:
        return False

    def work(self, scene: Scene, progress: Progress | None) -> Any:
        result = scene.result
        shocks = result.shocks() if isinstance(result, PowerResult) else pd.DataFrame()
        return result.index(), shocks

    def draw(self, result: Any) -> None:
        (index, shocks), fit = result, self.host.result
        self._years.show(on_screen(index.reset_index(allow_duplicates=True), fit, "index"))
        self._shocks.show(on_screen(shocks.reset_index(), fit, "shocks"))
        self._shocks.layout.display = None if len(shocks) else "none"
        about = "The intervals allow for these good and bad years (0.2 is about 20% either way)."
        self._about.say(about if len(shocks) else "")


class InfluenceSection(FitSection):
    follows = ("term",)

    def __init__(self, add: Controls, scene: Callable[[], Scene]) -> None:
        self._steps = YearLinesView("The index as terms are added", "Relative abundance")
        self._influence = YearLinesView("Influence on the raw catch rate", "Influence")
        cdi = self._cdi = DistributionView()
        self._fits = TableView()
        self._stepped: tuple[Any, Any] = None, None
        charts = {
            "steps": self._steps.chart,
            "influence": self._influence.chart,
            "coefficients": cdi.effects,
            "distribution": cdi.shares,
            "term_influence": cdi.influence,
        }

        def terms() -> dict[Any, str]:
            first, *others = _terms(add.host.result) or ["(none)"]
            return {None: str(first)} | {name: str(name) for name in others}

        layout = widgets.Layout(grid_template_columns="minmax(0, 2fr) minmax(0, 1fr)")
        menu = add.choice("term", "Term", terms, "The term whose influence is explained")
        grid = [cdi.effects.figure, widgets.VBox([menu]), cdi.shares.figure, cdi.influence.figure]
        outputs = [plots(self._steps.figure, self._influence.figure), self._fits]
        outputs.append(widgets.GridBox(grid, layout=layout))
        super().__init__(add, "What moved the index", scene, charts, outputs, tables=[self._fits])

    def is_slow(self, scene: Scene) -> bool:
        refits = getattr(scene.result, "family", "lognormal") != "lognormal"
        return scene.file is not None or (refits and scene.result.statistics["rows"] > _MANY_ROWS)

    def work(self, scene: Scene, progress: Progress | None) -> Any:
        result = scene.yearly()
        if not (terms := _terms(result)):
            raise DataError("The year is the only term, so nothing else moved the index.")
        stepped = self._stepped
        if stepped[0] is not result:
            stepped = self._stepped = result, result.steps()
        term = scene.settings["term"] if scene.settings["term"] in terms else terms[0]
        ranked = term == result.factors[0] and are_vessels(term)
        return result, stepped[1], result.distribution(term), ranked

    def draw(self, result: Any) -> None:
        fit, (indices, fits), distribution, ranked = result
        # Areas with their own trends join last, so the steps set the order of the colours.
        order = [str(step).removeprefix("+ ") for step in fits.index[1:]]
        influence = fit.influence().rename(columns=str)[order]
        summary = fit.influence_summary().rename(index=str).reindex([None, *order])
        self._steps.draw(indices, first_color=-1)
        self._influence.draw(influence)
        table = fits[["parameters", "aic"]].reset_index()
        table["explained"] = 100 * fits["r_squared"].to_numpy()
        table[["overall", "trend"]] = 100 * summary[["overall", "trend"]].to_numpy()
        self._fits.show(on_screen(table, fit, "steps"))
        self._cdi.draw(distribution, by_effect=ranked)
        words = "An influence above 1 means that the term raised that year's raw catch rate."
        if fit.family in ("lognormal", "gamma") and fit.statistics["zero_catches"]:
            words += " These plots describe positive catches."
        self.remark.say(words)


class FamiliesSection(FitSection):
    name = "families"
    quick = False

    def __init__(self, add: Controls, scene: Callable[[], Scene]) -> None:
        self._view = TrendsView("The index in each family")
        self._table = TableView(on_pick=lambda at: add.host.guarded(lambda: self._use(at)))
        outputs = [plots(self._view.figure), self._table, Remark("Click a row to use that model.")]
        charts = {"families": self._view.chart}
        super().__init__(add, "Families side by side", scene, charts, outputs, tables=[self._table])

    def is_slow(self, scene: Scene) -> bool:
        return True

    def work(self, scene: Scene, progress: Progress | None) -> FamilyComparison:
        return scene.yearly().compare_families(progress=progress)

    def draw(self, result: FamilyComparison) -> None:
        indices, table = result.indices, result.table
        labels = pd.MultiIndex.from_frame(indices.iloc[:, :2])
        self._view.draw(indices.iloc[:, 2:].set_axis(labels))
        shown = on_screen(table[list(_COMPARED)], self.host.result, "families_families")
        self._table.show(shown, (table["status"] != "ok").tolist())
        self._table.select(table.index[table["family"] == self.host.result.family])

    def _use(self, at: int) -> None:
        if self.result is not None:
            model = self.result.table.iloc[at]
            self.host.edit(family=model["family"], zeros=model["zeros"], tweedie_power=None)


class MapSection(FitSection):
    follows = ("cell_size",)

    def __init__(self, add: Controls, scene: Callable[[], Scene]) -> None:
        self._view = MapView()
        controls = row(
            add.number(
                "cell_size", "Side of a cell", "In the positions' unit", placeholder="automatic"
            ),
            add.button(
                "grid", "Make grid cells a factor", "Each gets its own effect", self._fit_cells
            ),
        )
        charts, outputs = {"map": self._view.chart}, [plots(self._view.figure)]
        super().__init__(add, "Map of residuals", scene, charts, outputs, [controls])

    def positions(self) -> tuple[Any, Any] | None:
        prepared = self.host.tables.prepared("table")
        return positions(prepared.columns) if prepared else None

    def work(self, scene: Scene, progress: Progress | None) -> Any:
        names = self.positions()
        if names is None or not isinstance(scene.result, PowerResult):
            raise DataError("A map needs a logbook with columns of latitude and longitude.")
        cells = scene.result.residual_map(*names, size=scene.settings["cell_size"])
        if cells.empty:
            raise DataError("No row that was fitted has a position.")
        return cells, names

    def draw(self, result: Any) -> None:
        self._view.draw(*result)
        self.remark.say(
            "Orange cells gave more than the model expects, and blue ones less. Patches of one "
            "colour call for finer strata, or for grid cells as a factor."
        )

    def _fit_cells(self) -> None:
        tables, settings = self.host.tables, self.host.settings
        steps = tables.steps_of("table")
        prepared = tables.prepared("table")
        assert prepared is not None
        old = {one.name: one for one in prepared.steps if isinstance(one, GridCells)}
        draft = Draft(prepared.columns.rows.drop(columns=list(old), errors="ignore"))
        if (step := grid_step(draft)) is None:
            raise DataError("Grid cells need a latitude and a longitude in nearly every row.")
        if settings["cell_size"] is not None:
            step = GridCells(step.columns, settings["cell_size"], step.name)
        kept = [
            data
            for data, one in zip(steps, prepared.steps, strict=False)
            if not isinstance(one, GridCells)
        ]
        factors = [one for one in several(settings["factors"]) if one not in [*old, None]]
        self.host.edit(
            steps=tables.with_steps("table", [*kept, step]), factors=[*factors, step.name]
        )


def _terms(result: Any) -> list[Any]:
    if not isinstance(result, PowerResult) or result.year is None:
        return []
    return [*result.factors[:-1], *result.covariates]
