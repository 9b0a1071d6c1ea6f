"""The planner's controls and views."""

import re
from collections.abc import Callable
from typing import Any

import pandas as pd

import fishwidgets
from fishwidgets.core.checks import check_number, choose
from fishwidgets.core.landings.planner import LandingsPlan
from fishwidgets.core.landings.result import LandingsResult
from fishwidgets.panels.framework.controls import Controls, plots, row
from fishwidgets.panels.framework.section import Section, Task
from fishwidgets.panels.framework.widgets.table import TableView
from fishwidgets.views.landings import SamplingPlanView

SETTINGS = (
    *("plan_goal", "plan_ages", "budget_percent", "cv_percent"),
    *("day_cost", "box_cost", "otolith_cost", "plan_days", "plan_boxes", "plan_otoliths"),
)
_GOALS = {"budget": "Lowest CV for a budget", "cv": "Cheapest plan for a CV"}
_HEADERS = {"category": "Category", "days": "Days", "boxes": "Boxes a day"}
_HEADERS |= {"otoliths": "Otoliths a box", "cost": "Cost"}
# Above this many categories times classes, a plan takes too long to make at every edit.
_QUICK = 1500
_PLAIN = re.compile("0|[1-9][0-9]{0,8}")


class SamplingPlanner(Section):
    """A quick plan is made even while this is folded, since it is the panel's `plan`."""

    name = "plan"

    def __init__(
        self,
        add: Controls,
        axis_name: Callable[[], str],
        planned: Callable[[LandingsPlan | None], None],
    ) -> None:
        self._axis_name, self._planned = axis_name, planned
        self.view, self.table = SamplingPlanView(), TableView(rows=8)

        def goal_is(goal: str) -> Any:
            return lambda: add.host.settings["plan_goal"] == goal

        budget = add.slider(
            "budget_percent", "Budget (% of today's cost)", 20, 400, 5, "What the plan may cost"
        )
        cv = add.slider("cv_percent", "CV to reach (%)", 2, 60, 1, "At each class aimed at")
        costs = row(
            add.slider("day_cost", "Cost of a day", 0, 300, 5, "Of one category on one day"),
            add.slider("box_cost", "Cost of a box", 0, 100, 1, "Of counting and measuring one"),
            add.slider("otolith_cost", "Cost of an otolith", 0, 20, 0.5, "At length: of a fish"),
        )
        held = (
            ("plan_days", "Days", 60),
            ("plan_boxes", "Boxes a day", 12),
            ("plan_otoliths", "Otoliths a box", 40),
        )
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
            costs,
            row(
                *(
                    add.slider(name, f"{label} (0: best)", 0, most, 1, "Held so in every category")
                    for name, label, most in held
                )
            ),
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
        self.view.draw(result.cv if usable else None, self._axis_name())
        self.table.show(_beside_today(result.allocation) if usable else pd.DataFrame())
        self._planned(result)

    def clear(self) -> None:
        self.view.draw(None, self._axis_name())
        self.table.show(pd.DataFrame())
        self._planned(None)

    def _is_quick(self) -> bool:
        result = self.host.result
        size = result.statistics.get("categories", 0) * len(result.estimates)
        return bool(size <= _QUICK and result.statistics.get("boxes", 0) <= 2 * _QUICK)


def _classes(text: str) -> list[Any] | None:
    names = [name.strip() for name in re.split("[,;]", text) if name.strip()]
    return [int(name) if _PLAIN.fullmatch(name) else name for name in names] or None


def _plan(result: LandingsResult, settings: dict[str, Any]) -> LandingsPlan:
    costs = {name: settings[name] for name in ("day_cost", "box_cost", "otolith_cost")}
    held = {name: settings[f"plan_{name}"] or None for name in ("days", "boxes", "otoliths")}
    goal = choose("goal", settings["plan_goal"], _GOALS)
    share = check_number(f"The {goal} in percent", settings[f"{goal}_percent"], above=0) / 100
    aim = {"cv": share} if goal == "cv" else {"relative_budget": share}
    return fishwidgets.plan_landings(result, ages=settings["plan_ages"], **costs, **held, **aim)


def _beside_today(allocation: pd.DataFrame) -> pd.DataFrame:
    table = allocation.iloc[:, : list(allocation.columns).index("days")].copy()
    for name in ("days", "boxes", "otoliths", "cost"):
        digits = 1 if name in ("boxes", "otoliths") else 0
        table[name] = [
            f"{round(today, digits):,.10g} → {round(plan, digits):,.10g}"
            for today, plan in zip(allocation[f"{name}_today"], allocation[name], strict=True)
        ]
    return table.rename(columns=_HEADERS | {"days": "Days, today → plan"})
