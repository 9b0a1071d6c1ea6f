"""RemovalPanel's two folded parts: the comparison of models, and the planner."""

from collections.abc import Callable

import pandas as pd

from fishwidgets.core.removal.general.models import MODELS
from fishwidgets.core.result import TableResult
from fishwidgets.io.writing.headings import usual_headings, worded
from fishwidgets.panels.framework.call import Call
from fishwidgets.panels.framework.controls import Controls, plots, row
from fishwidgets.panels.framework.section import Section, Task
from fishwidgets.panels.framework.widgets.table import TableView
from fishwidgets.panels.removal.wording import HEADINGS
from fishwidgets.views.intervals import IntervalView


def _worded(table: pd.DataFrame, level: float) -> pd.DataFrame:
    return worded(table, usual_headings(level) | HEADINGS)


class ModelComparison(Section):
    name = "models"

    def __init__(
        self, add: Controls, call: Callable[[], Call], pick: Callable[[object], None]
    ) -> None:
        self._make_call = call
        self.view = IntervalView(
            "Models side by side (click one)", "Population (fish)", on_pick=pick
        )
        self.table = TableView(
            rows=len(MODELS), on_pick=lambda at: pick(self.result.table["model"][at])
        )
        outputs = [plots(self.view.figure), self.table]
        super().__init__(add, "Compare models", [], outputs, {"models": self.view.figure})

    def task(self) -> Task:
        return Task.of(self._make_call())

    def draw(self, result: TableResult) -> None:
        table, chosen = result.table, self.host.settings["model"]
        labels = [MODELS[name].label for name in table["model"]]
        self.view.draw(result.estimates.assign(label=labels), chosen=chosen)
        columns = ["model", "parameters", "N", "lower", "upper", "delta_aic", "p_value", "status"]
        self.table.show(_worded(table[columns].round({"lower": 0, "upper": 0}), result.level))
        assumed = self.host.settings["catchability_cv"]
        self.remark.say("These limits leave out the assumed CV of catchability." if assumed else "")
        self.table.select(table.index[table["model"] == chosen])

    def clear(self) -> None:
        self.view.chart.clear()
        self.table.show(pd.DataFrame())


class PassPlanner(Section):
    name = "plan"

    def __init__(self, add: Controls) -> None:
        self.view = IntervalView("A typical interval (simulated)", "Population (fish)", height=190)
        self.table = TableView()
        guesses = row(
            add.slider(
                "plan_population",
                "Guessed population (fish)",
                10,
                10_000,
                0.05,
                "How many fish you expect at the site",
                log=True,
                live=False,
                digits=",.0f",
            ),
            add.slider(
                "plan_p",
                "Guessed chance of capture in a pass",
                0.05,
                0.95,
                0.05,
                "The share of the fish that one pass takes",
                live=False,
            ),
        )
        outputs = [plots(self.view.figure), self.table]
        super().__init__(
            add, "Plan: how many passes?", [guesses], outputs, {"plan": self.view.figure}
        )

    def task(self) -> Task:
        settings = self.host.settings
        guesses = settings["plan_population"], settings["plan_p"]
        return Task.of(Call("plan_removal", *guesses, level=settings["level"]))

    def draw(self, result: TableResult) -> None:
        table = result.table
        self.view.draw(
            result.estimates.assign(label=[f"{count} passes" for count in table["passes"]])
        )
        columns = ["passes", "width", "no_answer", "no_upper_limit"]
        self.table.show(_worded(table[columns], result.level))

    def clear(self) -> None:
        self.view.chart.clear()
        self.table.show(pd.DataFrame())
