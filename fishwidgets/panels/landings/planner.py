"""The planner's controls and views."""

import re
from collections.abc import Callable
from typing import Any

import pandas as pd

import fishwidgets
from fishwidgets.core.checks import check_number, choose
from fishwidgets.core.errors import DataError
from fishwidgets.core.landings.plan import LandingsPlan
from fishwidgets.core.landings.result import LandingsResult
from fishwidgets.panels.framework.controls import Controls, plots, row
from fishwidgets.panels.framework.section import Section, Task
from fishwidgets.panels.framework.widgets.table import TableView
from fishwidgets.panels.landings.wording import EFFORTS
from fishwidgets.views.landings.classes import ClassWords
from fishwidgets.views.landings.errors import SamplingPlanView

SETTINGS = (
    *("plan_goal", "plan_ages", "budget_percent", "cv_percent"),
    *("day_cost", "box_cost", "otolith_cost", "plan_days", "plan_boxes", "plan_otoliths"),
    *("trip_cost", "fish_cost", "plan_trips", "plan_fish"),
)
_GOALS = {"budget": "Lowest CV for a budget", "cv": "Cheapest plan for a CV"}
# By design: each cost's setting, label, top, step and tooltip; and the most of each effort.
_COSTS = {
    "days": (
        ("day_cost", "Cost of a day", 300, 5, "Of one category on one day"),
        ("box_cost", "Cost of a box", 100, 1, "Of counting and measuring one"),
        ("otolith_cost", "Cost of an otolith", 20, 0.5, "At length: of a fish"),
    ),
    "trips": (
        ("trip_cost", "Cost of a trip", 500, 5, "Of sampling one, with its otoliths"),
        ("fish_cost", "Cost of a fish", 5, 0.1, "Of measuring one"),
    ),
}
_HELD = {"days": {"days": 60, "boxes": 12, "otoliths": 40}, "trips": {"trips": 100, "fish": 300}}
_HOLDING = "Held so in every category or stratum"
# Above this many categories times classes, a plan takes too long to make at every edit.
_QUICK = 1500
_PLAIN = re.compile("0|[1-9][0-9]{0,8}")


class SamplingPlanner(Section):
    """A quick plan is made even while this is folded, since it is the panel's `plan`."""

    name = "plan"

    def __init__(
        self,
        add: Controls,
        words: Callable[[], ClassWords],
        planned: Callable[[LandingsPlan | None], None],
    ) -> None:
        self._words, self._planned = words, planned
        self.view, self.table = SamplingPlanView(), TableView(rows=8)

        def goal_is(goal: str) -> Any:
            return lambda: add.host.settings["plan_goal"] == goal

        budget = add.slider(
            "budget_percent", "Budget (% of today's cost)", 20, 400, 5, "What the plan may cost"
        )
        cv = add.slider("cv_percent", "CV to reach (%)", 2, 60, 1, "At each class aimed at")

        def sliders(design: str) -> list[Any]:
            costs = (add.slider(name, label, 0, *rest) for name, label, *rest in _COSTS[design])  # type: ignore[arg-type]
            held = (
                add.slider(f"plan_{name}", f"{EFFORTS[name]} (0: best)", 0, most, 1, _HOLDING)
                for name, most in _HELD[design].items()
            )
            return [
                add.only_if(row(*each), lambda: add.host.settings["design"] == design)
                for each in (costs, held)
            ]

        controls = [
            row(
                add.choice("plan_goal", "Goal", _GOALS, "What the planner looks for"),
                add.only_if(budget, goal_is("budget")),
                add.only_if(cv, goal_is("cv")),
                add.items_box(
                    "plan_ages",
                    "Classes to aim at",
                    "Such as 2, 3, 4. Blank: those with at least 1% of the fish",
                    _classes,
                    "the main ones",
                ),
            ),
            *sliders("days"),
            *sliders("trips"),
        ]
        outputs = [plots(self.view.figure, self.table)]
        super().__init__(add, "Plan the next sample", controls, outputs, {"plan": self.view.figure})

    def is_wanted(self) -> bool:
        return super().is_wanted() or self._is_quick()

    def task(self) -> Task:
        result, settings = self.host.result, {name: self.host.settings[name] for name in SETTINGS}
        return Task((result, settings), lambda _: _plan(result, settings), not self._is_quick())

    def draw(self, result: LandingsPlan) -> None:
        usable = result.status != "no_estimate"
        self.view.draw(result.cv if usable else None, self._words())
        self.table.show(_beside_today(result.allocation) if usable else pd.DataFrame())
        self._planned(result)

    def clear(self) -> None:
        self.view.draw(None, self._words())
        self.table.show(pd.DataFrame())
        self._planned(None)

    def _is_quick(self) -> bool:
        result = self.host.result
        strata = result.statistics.get("categories", 0) + result.statistics.get("strata", 0)
        size = strata * len(result.estimates)
        units = result.statistics.get("boxes", 0) + result.statistics.get("lots", 0)
        return bool(size <= _QUICK and units <= 2 * _QUICK)


def _classes(text: str) -> list[Any] | None:
    names = [name.strip() for name in re.split("[,;]", text) if name.strip()]
    return [int(name) if _PLAIN.fullmatch(name) else name for name in names] or None


def _plan(result: LandingsResult, settings: dict[str, Any]) -> LandingsPlan:
    if result.design not in _COSTS:
        raise DataError("A plan needs a sample of trips, or of days and boxes.")
    options = {name: settings[name] for name, *_ in _COSTS[result.design]}
    options |= {name: settings[f"plan_{name}"] or None for name in _HELD[result.design]}
    goal = choose("goal", settings["plan_goal"], _GOALS)
    share = check_number(f"The {goal} in percent", settings[f"{goal}_percent"], above=0) / 100
    options["cv" if goal == "cv" else "relative_budget"] = share
    if result.design == "trips":
        return fishwidgets.plan_trip_landings(result, classes=settings["plan_ages"], **options)
    return fishwidgets.plan_landings(result, ages=settings["plan_ages"], **options)


def _beside_today(allocation: pd.DataFrame) -> pd.DataFrame:
    efforts = [name for name in EFFORTS if f"{name}_today" in allocation]
    table = allocation.iloc[:, : -2 * len(efforts)].rename(columns={"category": "Category"})
    for name in efforts:
        digits = 1 if name in ("boxes", "otoliths") else 0
        table[EFFORTS[name] + (", today → plan" if name == efforts[0] else "")] = [
            f"{round(today, digits):,.10g} → {round(plan, digits):,.10g}"
            for today, plan in zip(allocation[f"{name}_today"], allocation[name], strict=True)
        ]
    return table
