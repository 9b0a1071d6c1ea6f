"""TaggingPanel's folded calculations: the joint region, the stocks and the plan."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from fishwidgets.core.errors import DataError
from fishwidgets.core.result import TableResult
from fishwidgets.core.tagging.regions import REGIONS, Region
from fishwidgets.core.tagging.result import TaggingResult
from fishwidgets.io.writing.headings import worded
from fishwidgets.panels.framework.call import Call
from fishwidgets.panels.framework.controls import Controls, Remark, row
from fishwidgets.panels.framework.section import Section, Task
from fishwidgets.panels.framework.widgets.table import EstimatesView, TableView
from fishwidgets.panels.tagging.fields import default_menu
from fishwidgets.panels.tagging.sliders import labelled_parameters
from fishwidgets.panels.tagging.wording import estimates_table, headings
from fishwidgets.views.tagging.region import RegionView
from fishwidgets.views.tagging.returns import names_of

_AXES = ("x_parameter", "y_parameter")


class RegionSection(Section):
    name = "region"
    quick = True

    def __init__(self, add: Controls, is_slow: Callable[[], bool]) -> None:
        self._is_slow, self.view = is_slow, RegionView(self.drag)
        self._fit: TaggingResult | None = None
        self._labels: dict[str, str] = {}
        menus = row(
            default_menu(add, _AXES[0], "Region: across", lambda: self._axis(0), "Any parameter"),
            default_menu(add, _AXES[1], "Region: up", lambda: self._axis(1), "Any other"),
            add.choice("region", "Kind of region", REGIONS, "A slice is too small"),
        )
        title = "Joint region: which pairs of values fit the returns?"
        super().__init__(add, title, [menus], [self.view.figure], {"region": self.view.figure})

    def follow(self, fit: TaggingResult) -> None:
        self._fit, self._labels = fit, labelled_parameters(fit, self.host.settings)

    def task(self) -> Task:
        fit, pair, method = self.host.result, self._pair(), self.host.settings["region"]
        return Task(
            (fit, pair, method),
            lambda progress: fit.region(*pair, method=method, progress=progress),
            self._is_slow(),
        )

    def draw(self, result: Region) -> None:
        fit = self.host.result
        trial = self.host.settings["trial"] or {}
        # What was typed in a slider's box stays there, even if it is no number.
        values = dict(fit.parameters) | {
            k: v for k, v in trial.items() if isinstance(v, int | float)
        }
        first, second = self._pair()
        self.view.draw(result, (values[first], values[second]), names_of(fit))

    def clear(self) -> None:
        self.view.chart.clear()

    def drag(self, x: float, y: float) -> None:
        region, fit = self.result, self.host.result
        if region is None:
            return
        # Never quite at the low edge, where a stock or a share would be zero.
        values = {
            name: float(min(max(value, grid[0], grid[1] / 100), grid[-1]))
            for name, value, grid in zip(self._pair(), (x, y), (region.x, region.y), strict=True)
        }

        def move() -> None:
            refit = region.method == "profile" and not self._is_slow()
            every = fit.best_given(values) if refit else values
            moved = {k: v for k, v in every.items() if k in self._labels and v != fit.parameters[k]}
            self.host.edit(trial=moved)

        self.host.guarded(move)

    def _axis(self, at: int) -> dict[str, str]:
        """The parameters for one axis of the region, its default first."""
        if self._fit is None:
            return {}
        names, places = list(self._labels), self._fit.fisheries
        transfers = [name for name in names if name.startswith("T[")]
        back = f"T[{places[1]}>{places[0]}]" if transfers else ""
        default = (transfers[0], back) if back in names else (names[0], (transfers or names[1:])[0])
        return {default[at]: ""} | self._labels

    def _pair(self) -> tuple[str, str]:
        settings = self.host.settings
        first, second = (settings[n] or next(iter(self._axis(at))) for at, n in enumerate(_AXES))
        return first, second


class StocksSection(Section):
    name = "assessment"

    def __init__(self, add: Controls) -> None:
        self.table = EstimatesView(rows=20)
        super().__init__(add, "Stocks and interaction", outputs=[self.table])

    def follow(self, fit: TaggingResult) -> None:
        what = "Stocks and interaction" if len(fit.fisheries) > 1 else "Losses and harvest ratio"
        self.fold.title = f"{what}, in a typical {fit.period}"

    def task(self) -> Task:
        fit = self.host.result
        return Task(fit, lambda progress: fit.assessment(progress=progress))

    def draw(self, result: pd.DataFrame) -> None:
        self.table.show(estimates_table(result, self.host.result))

    def clear(self) -> None:
        self.table.show(pd.DataFrame())


class ReleasePlanner(Section):
    name = "plan"

    def __init__(self, add: Controls) -> None:
        self.table = TableView(rows=20)
        wanted = add.slider(
            "plan_cv",
            "Wanted relative error of each transfer",
            0.05,
            0.5,
            0.05,
            "The typical error, as a share of the true transfer",
            live=False,
            digits=".0%",
        )
        basis = Remark(
            "The present fit is taken as the truth, and the fishing as repeating itself."
        )
        super().__init__(add, "Plan: how many tags, and where?", [basis, row(wanted)], [self.table])

    def task(self) -> Task:
        fit: Any = self.host.result
        settings, fishing = self.host.settings, self.host.tables["fishing"]
        if fishing is None or fit.using == "free" or len(fit.fisheries) < 2:
            raise DataError("A plan measures movement: it needs two places and a fishing table.")
        statistics, unmixed = fit.statistics, settings["unmixed"]
        columns = dict(fit.columns["fishing"])
        if "gear" in columns and "gear" not in fit.fitted:
            raise DataError(
                "The fit added the gears' catches together. For a plan, add them up in the fishing "
                "table too, with a step of its data sheet."
            )
        plan = Call(
            "plan_tagging",
            fishing,
            dict(fit.parameters),
            cv=settings["plan_cv"],
            period=fit.period if fit.period != "period" else "auto",
            month=fit.fitted[fit.period].min(),
            unmixed=0 if isinstance(unmixed, dict) else unmixed,
            dispersion=max(statistics["dispersion"], 1) if statistics["widened"] else 1,
            replicates=100,
            fishing_columns=columns,
            gear_areas=settings["gear_areas"],
        )
        return Task((fit, settings["plan_cv"]), plan.run)

    def draw(self, result: TableResult) -> None:
        self.table.show(worded(result.table, headings(self.host.result)))

    def clear(self) -> None:
        self.table.show(pd.DataFrame())
