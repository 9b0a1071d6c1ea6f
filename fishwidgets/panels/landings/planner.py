"""The planner's controls and views."""

import re
from typing import TYPE_CHECKING, Any

import ipywidgets as widgets
import pandas as pd

import fishwidgets
from fishwidgets.core.checks import check_number, choose
from fishwidgets.core.errors import DataError
from fishwidgets.core.landings.planner import LandingsPlan
from fishwidgets.core.landings.result import LandingsResult
from fishwidgets.io.writing.report import findings_html
from fishwidgets.panels.framework.controls import Remark, fold, is_open, plots, row, typed
from fishwidgets.panels.framework.widgets.table import TableView
from fishwidgets.views.landings import SamplingPlanView

if TYPE_CHECKING:
    from fishwidgets.panels.landings.panel import LandingsPanel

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


class Planner:
    def __init__(self, panel: "LandingsPanel") -> None:
        self._panel, add = panel, panel._controls
        self.view, self.table = SamplingPlanView(), TableView(rows=8)
        self.sentence, self._findings = Remark(strong=True), widgets.HTML()

        def goal_is(goal: str) -> Any:
            return lambda: panel._settings["plan_goal"] == goal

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
        self.fold = fold(
            "Plan the next sample",
            self.sentence,
            row(
                add.choice("plan_goal", "Goal", _GOALS, "What the planner looks for"),
                add.only_if(budget, goal_is("budget")),
                add.only_if(cv, goal_is("cv")),
                self._aim_control(),
            ),
            costs,
            row(
                *(
                    add.slider(name, f"{label} (0: best)", 0, most, 1, "Held so in every category")
                    for name, label, most in held
                )
            ),
            plots(self.view.figure, self.table),
            self._findings,
            on_open=self._opened,
        )

    def draw(self, result: LandingsResult) -> None:
        settings = self._panel.settings
        size = result.statistics.get("categories", 0) * len(result.estimates)
        if size <= _QUICK and result.statistics.get("boxes", 0) <= 2 * _QUICK:
            self._show(_plan(result, settings))
        elif is_open(self.fold):
            # The old plan must not be downloaded beside the new estimate.
            self._show("")
            self._panel._run_job("Planning", lambda _: _plan(result, settings), self._show)
        else:
            self._show("")

    def _opened(self) -> None:
        if self._panel.plan is None and isinstance(self._panel.result, LandingsResult):
            self.draw(self._panel.result)

    def _aim_control(self) -> Any:
        field = widgets.Text(
            description="Classes to aim at",
            tooltip="Such as 2, 3, 4. Blank: those with at least 1% of the fish",
            placeholder="the main ones",
            continuous_update=False,
        )

        def read(text: str) -> dict[str, Any]:
            names = [name.strip() for name in re.split("[,;]", text) if name.strip()]
            return {"plan_ages": [int(n) if _PLAIN.fullmatch(n) else n for n in names] or None}

        def show() -> None:
            ages = self._panel._settings["plan_ages"]
            if read(field.value)["plan_ages"] != ages:
                field.value = ", ".join(map(typed, ages if isinstance(ages, list) else [ages]))

        return self._panel._controls.bind("plan_ages", field, show, read)

    def _show(self, outcome: LandingsPlan | str) -> None:
        plan = None if isinstance(outcome, str) else outcome
        self.sentence.say(outcome if isinstance(outcome, str) else outcome.summary)
        self._findings.value = findings_html(plan.findings) if plan else ""
        usable = plan if plan and plan.status != "no_estimate" else None
        self.view.draw(usable.cv if usable else None, self._panel._axis_name())
        self.table.show(_beside_today(usable.allocation) if usable else pd.DataFrame())
        self._panel.set_trait("plan", plan)


def _plan(result: LandingsResult, settings: dict[str, Any]) -> LandingsPlan | str:
    """The plan, or what is wrong with the planner's settings."""
    costs = {name: settings[name] for name in ("day_cost", "box_cost", "otolith_cost")}
    held = {name: settings[f"plan_{name}"] or None for name in ("days", "boxes", "otoliths")}
    try:
        goal = choose("goal", settings["plan_goal"], _GOALS)
        share = check_number(f"The {goal} in percent", settings[f"{goal}_percent"], above=0) / 100
        aim = {"cv": share} if goal == "cv" else {"relative_budget": share}
        return fishwidgets.plan_landings(result, ages=settings["plan_ages"], **costs, **held, **aim)
    except DataError as error:
        return str(error)


def _beside_today(allocation: pd.DataFrame) -> pd.DataFrame:
    table = allocation.iloc[:, : list(allocation.columns).index("days")].copy()
    for name in ("days", "boxes", "otoliths", "cost"):
        digits = 1 if name in ("boxes", "otoliths") else 0
        table[name] = [
            f"{round(today, digits):,.10g} → {round(plan, digits):,.10g}"
            for today, plan in zip(allocation[f"{name}_today"], allocation[name], strict=True)
        ]
    return table.rename(columns=_HEADERS | {"days": "Days, today → plan"})
