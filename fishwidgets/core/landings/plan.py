"""What the planners of days and of trips share: the goal, and the plan that comes out."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats, check_number
from fishwidgets.core.errors import DataError
from fishwidgets.core.findings import Finding
from fishwidgets.core.landings.advice import class_names
from fishwidgets.core.landings.design import Mask
from fishwidgets.core.landings.intervals import log_factor
from fishwidgets.core.landings.result import LandingsResult
from fishwidgets.core.quantiles import normal_point
from fishwidgets.core.result import Result
from fishwidgets.core.wording import number, percent

_MAIN_SHARE = 0.01


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LandingsPlan(Result):
    """`estimates` has today's numbers, with the errors that the plan is expected to give.

    Attributes:
        allocation: The effort of each stratum, beside today's.
        cv: By class: `today`, under the `plan`, and whether it was `chosen` as an aim.
        statistics: The `cost` and the worst `cv`, and the same today.
    """

    allocation: pd.DataFrame
    cv: pd.DataFrame

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"allocation": self.allocation, "cv": self.cv.reset_index()}


@dataclass(frozen=True)
class Goal:
    budget: float | None
    relative_budget: float | None
    cv: float | None

    def budget_for(self, cost_today: float, free: bool) -> float | None:
        """A plan with nothing `free` is only being tried, so it has no budget unless given one."""
        if self.relative_budget or (self.budget is None and self.cv is None and free):
            return cost_today * (self.relative_budget or 1)
        return self.budget


def read_goal(budget: float | None, relative_budget: float | None, cv: float | None) -> Goal:
    if sum(goal is not None for goal in (budget, relative_budget, cv)) > 1:
        raise DataError("Give only one of budget, relative_budget and cv.")
    if relative_budget is not None:
        relative_budget = check_number("relative_budget", relative_budget, above=0, maximum=1e9)
    if budget is not None:
        budget = check_number("The budget", budget, minimum=1e-9, maximum=1e18)
    if cv is not None:
        cv = check_number("The CV, as a fraction (0.2 for 20%),", cv, minimum=1e-6, maximum=1)
    return Goal(budget, relative_budget, cv)


def chosen_classes(result: LandingsResult, ages: Any) -> Mask:
    estimate = result.estimates["estimate"].to_numpy()
    labels = (
        [] if ages is None else [ages] if isinstance(ages, str) or not np.iterable(ages) else ages
    )
    positions = [result._position(label) for label in labels]
    if positions and not estimate[positions].any():
        raise DataError(
            "No sampled fish is in the classes aimed at, so no plan can be made for them."
        )
    if positions:
        return np.isin(np.arange(len(estimate)), positions) & (estimate > 0)
    return estimate >= min(_MAIN_SHARE * estimate.sum(), estimate.max())


def finished_plan(
    result: LandingsResult,
    allocation: pd.DataFrame,
    variance: Floats,
    variance_today: Floats,
    chosen: Mask,
    goal: Goal,
    cautions: list[Finding],
) -> LandingsPlan:
    index, estimate = result.estimates.index, result.estimates["estimate"].to_numpy()
    se, seen = np.sqrt(variance.clip(0)), np.where(estimate > 0, estimate, np.nan)
    cvs = {"today": np.sqrt(variance_today.clip(0)) / seen, "plan": se / seen, "chosen": chosen}
    figures = {
        "cost": float(allocation["cost"].sum()),
        "cost_today": float(allocation["cost_today"].sum()),
        "cv": float(cvs["plan"][chosen].max()),
        "cv_today": float(cvs["today"][chosen].max()),
    }
    unmet = _unmet(figures, goal.budget, goal.cv)
    factor = log_factor(estimate, se**2, normal_point(result.level))
    limits = {"lower": estimate / factor, "upper": estimate * factor}
    return LandingsPlan(
        title="Sampling plan",
        summary=(
            f"For a cost of {number(figures['cost'])}, a CV of {percent(figures['cv'])} or better "
            f"at {class_names(result._noun, list(index), chosen)}. Today's plan costs "
            f"{number(figures['cost_today'])} and gives {percent(figures['cv_today'])}."
        ),
        estimates=pd.DataFrame({"estimate": estimate, "se": se} | limits, index=index),
        status="at_bound" if unmet else "ok",
        level=result.level,
        findings=unmet + cautions,
        statistics=figures,
        allocation=allocation,
        cv=pd.DataFrame(cvs, index=index),
    )


def no_plan(result: LandingsResult, stratum: str, unit: str, columns: list[Any]) -> LandingsPlan:
    estimates = result.estimates.assign(se=np.nan, lower=np.nan, upper=np.nan)
    message = f"No {stratum} has usable fish on two {unit}s, so nothing shows how {unit}s differ."
    return LandingsPlan(
        title="Sampling plan",
        summary="No plan can be made from this sample.",
        estimates=estimates,
        status="no_estimate",
        level=result.level,
        findings=[Finding(f"lonely_{unit}", message, f"Sample more {unit}s first.")],
        allocation=pd.DataFrame(columns=columns),
        cv=pd.DataFrame({"today": np.nan, "plan": np.nan, "chosen": False}, index=estimates.index),
    )


def rough_forecast(units: str) -> Finding:
    return Finding(
        "rough_forecast",
        f"These CVs rest on variances from few {units}, and the plan is tuned to their luck.",
        "Take it as a direction, and compare the plans of several quarters.",
        "note",
    )


def _unmet(figures: dict[str, float], budget: float | None, cv: float | None) -> list[Finding]:
    if budget is not None and figures["cost"] > budget * (1 + 1e-6):
        message = (
            f"The budget of {number(budget)} does not cover the smallest plan allowed, which is "
            "the one shown."
        )
        return [Finding("budget_too_small", message, "Raise the budget, or hold less fixed.")]
    if cv is not None and figures["cv"] > cv * (1 + 1e-6):
        message = f"No plan allowed reaches a CV of {percent(cv)}; the closest is shown."
        return [Finding("cv_out_of_reach", message, "Ask for less, or hold less fixed.")]
    return []
