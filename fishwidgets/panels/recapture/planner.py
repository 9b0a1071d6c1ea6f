"""How many fish to mark next time."""

import math
from collections.abc import Callable

from fishwidgets.core.errors import DataError
from fishwidgets.core.result import Result
from fishwidgets.panels.framework.call import Call
from fishwidgets.panels.framework.controls import Controls, plots, row
from fishwidgets.panels.framework.section import Section, Task
from fishwidgets.views.recapture import MarkingPlanView


class MarkingPlanner(Section):
    """`shown` gives the fit on show, whose estimate is the guess until one is typed."""

    name = "plan"
    linked = True

    def __init__(self, add: Controls, shown: Callable[[], Result]) -> None:
        self.view, self._shown = MarkingPlanView(), shown
        guesses = row(
            add.number(
                "plan_population",
                "Guessed population (fish)",
                "A high guess is the safe side",
                placeholder="this estimate",
            ),
            add.number(
                "plan_caught",
                "Second sample (fish)",
                "How many you can catch the second time",
                placeholder="as many as marked",
            ),
            add.slider(
                "plan_precision",
                "Wanted precision (±)",
                0.05,
                0.5,
                0.01,
                "The largest acceptable error",
                live=False,
                digits=".0%",
            ),
        )
        figures = {"plan": self.view.figure}
        super().__init__(
            add, "Plan: how many to mark?", [guesses], [plots(self.view.figure)], figures
        )

    def task(self) -> Task:
        settings, result = self.host.settings, self._shown()
        guess = settings["plan_population"]
        if guess is None and result.statistics.get("recaptures"):
            estimate = result.estimates.loc["N", "estimate"]
            guess = round(estimate) if math.isfinite(estimate) else None
        if guess is None:
            raise DataError("There is no estimate to plan from. Type a guess of the population.")
        plan = Call(
            "plan_recapture",
            guess,
            precision=settings["plan_precision"],
            caught=settings["plan_caught"],
            level=settings["level"],
        )
        return Task.of(plan)

    def draw(self, result: Result) -> None:
        self.view.draw(result)

    def clear(self) -> None:
        self.view.chart.clear()
