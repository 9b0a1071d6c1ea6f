"""`plan_landings`: how to share effort over categories, days, boxes and otoliths."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats, check_number
from fishwidgets.core.errors import DataError
from fishwidgets.core.findings import Finding
from fishwidgets.core.landings.columns import LARGEST_SIZE, by_category
from fishwidgets.core.landings.days import DayWorkings
from fishwidgets.core.landings.design import Mask, SamplingDesign
from fishwidgets.core.landings.forecast import Forecast
from fishwidgets.core.landings.plan import (
    Goal,
    LandingsPlan,
    chosen_classes,
    finished_plan,
    no_plan,
    read_goal,
    rough_forecast,
)
from fishwidgets.core.landings.result import LandingsResult
from fishwidgets.core.landings.search import Problem, best_plan

MOST_STRATA = 300
_BOXES = (1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 30, 50, 100)
_OTOLITHS = (1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 14, 16, 18, 20, 25, 30, 40, 50, 75, 100)
_STAGES = ["days", "boxes", "otoliths"]


def plan_landings(
    result: LandingsResult,
    *,
    day_cost: float,
    box_cost: float,
    otolith_cost: float,
    ages: Hashable | Sequence[Hashable] = None,
    budget: float | None = None,
    relative_budget: float | None = None,
    cv: float | None = None,
    days: int | Mapping[Hashable, int] | None = None,
    boxes: int | Mapping[Hashable, int] | None = None,
    otoliths: int | Mapping[Hashable, int] | None = None,
    min_days: int = 2,
    min_boxes: int = 1,
) -> LandingsPlan:
    """The plan with the lowest worst CV at `ages` for a `budget`, or the cheapest for a `cv`.

    Args:
        result: From `estimate_landings`; the plan is for the same method and classes.
        day_cost: Of sampling one category on one day.
        box_cost: Of opening a box, counting and measuring included.
        otolith_cost: Of taking and reading an otolith or, at length, of measuring a fish.
        ages: The classes that matter. By default, those with at least 1% of the fish.
        budget: What may be spent. By default, what today's sample costs.
        relative_budget: The budget as a multiple of today's cost, instead.
        cv: The CV to reach at least cost, instead, as a fraction such as 0.2.
        days: Days to hold fixed: a number, or a mapping from category to number.
        boxes: Boxes a day to hold fixed, likewise.
        otoliths: Otoliths a box to hold fixed, likewise.
        min_days: The fewest days in a category.
        min_boxes: The fewest boxes a day.

    Returns:
        The allocation, and the CV of each class under it and today.

    Example:
        >>> result = fw.estimate_landings(fw.datasets.simulated_landings(), classes=None)
        >>> print(fw.plan_landings(result, day_cost=60, box_cost=10, otolith_cost=0).summary)
    """
    if not isinstance(result, LandingsResult) or result.design != "days":
        raise DataError(
            "Give plan_landings the result of estimate_landings. For trips, use plan_trip_landings."
        )
    prices = np.array(
        [
            check_number(f"The cost of {what}", cost, minimum=0, maximum=1e15)
            for what, cost in (
                ("a day", day_cost),
                ("a box", box_cost),
                ("an otolith", otolith_cost),
            )
        ]
    )
    if not prices[:2].max() > 1e-9:
        raise DataError("Days and boxes cannot both be free. Give one of them a cost.")
    goal = read_goal(budget, relative_budget, cv)
    fewest = [
        check_number(what, value, minimum=1, maximum=LARGEST_SIZE, whole=True)
        for what, value in (("min_days", min_days), ("min_boxes", min_boxes))
    ]
    work = result._workings
    if not isinstance(work, DayWorkings) or (
        work.design.lonely_days.any() and work.design.days_sampled.max() == 1
    ):
        return no_plan(result, "category", "day", ["category", *_STAGES])
    design = work.design
    if len(design.strata) > MOST_STRATA:
        raise DataError(
            f"The sample has {len(design.strata):,} categories over all its parts, and the planner "
            f"takes {MOST_STRATA}. Plan a port or a quarter at a time."
        )
    chosen = chosen_classes(result, ages)
    held = np.column_stack(
        [
            _held(name, value, design)
            for name, value in zip(_STAGES, (days, boxes, otoliths), strict=True)
        ]
    )
    spreads = work.boxes.spreads(design.fish_in_box)
    strata = [Forecast(work, at, spreads) for at in range(len(design.strata))]
    today = np.array([stratum.today for stratum in strata])
    cost_today = float((today @ prices).sum())
    budget = goal.budget_for(cost_today, free=bool(np.isnan(held).any()))
    estimate = work.stages.estimate.sum(axis=0)
    plan = _allocate(strata, held, fewest, prices, estimate, chosen, budget, goal.cv, cost_today)

    variance, costs = np.zeros(len(estimate)), []
    for stratum, row in zip(strata, plan, strict=True):
        variance += stratum.load(row[1:2], row[2:])[0, 0] / row[0] - stratum.floor
        costs.append(row[0] * _day_cost(stratum, row[1:2], row[2:], prices)[0, 0])
    plan[:, 2] *= ~work.one_age
    allocation = dict(zip(_STAGES, plan.astype(int).T, strict=True)) | {
        "cost": costs,
        "days_today": today[:, 0].astype(int),
        "boxes_today": today[:, 1] / today[:, 0],
        "otoliths_today": today[:, 2] / today[:, 1],
        "cost_today": today @ prices,
    }
    return finished_plan(
        result,
        pd.concat([design.stratum_table(), pd.DataFrame(allocation)], axis=1),
        variance,
        np.sum([stratum.variance_today for stratum in strata], axis=0),
        chosen,
        Goal(budget, None, goal.cv),
        _cautions(result, work, strata, plan, chosen),
    )


def _held(name: str, given: Any, design: SamplingDesign) -> Floats:
    """What the user fixed in each stratum; NaN where the planner is free."""
    values = [given] * len(design.strata)
    if isinstance(given, Mapping | pd.Series):
        values = by_category(name, given, design.categories)
    # No otoliths is what a plan says of a category with one age, so it must be accepted back.
    least = 0 if name == "otoliths" and values[0] is not given else 1
    what = f"The number of {name}"
    return np.array(
        [
            np.nan
            if value is None
            else max(check_number(what, value, minimum=least, maximum=LARGEST_SIZE, whole=True), 1)
            for value in values
        ]
    )


def _day_cost(stratum: Forecast, boxes: Floats, otoliths: Floats, prices: Floats) -> Floats:
    opened, read = stratum.effort(boxes, otoliths)
    return prices[0] + prices[1] * opened + prices[2] * read


def _choices(steps: Sequence[int], least: float, most: float, held: float) -> Floats:
    """As many choices in every stratum: the steps from `least` on, and last of all, everything."""
    if not np.isnan(held):
        return np.full(len(steps) + 1, held)
    above = [step for step in steps if step > least]
    padded = [least, *above, *[np.inf] * (len(steps) - len(above))]
    return np.minimum(padded, np.ceil(most))


def _allocate(
    strata: list[Forecast],
    held: Floats,
    fewest: list[float],
    prices: Floats,
    estimate: Floats,
    chosen: Mask,
    budget: float | None,
    cv: float | None,
    unit: float,
) -> Floats:
    """Days, boxes a day and otoliths a box, for each stratum."""
    boxes, otoliths = [], []
    for stratum, (_, held_boxes, held_otoliths) in zip(strata, held, strict=True):
        # What more units would bring is not known where the sample never had two.
        most_boxes = stratum.boxes_landed.max() if stratum.knows_boxes else fewest[1]
        most_fish = stratum.fish.max() if stratum.knows_fish else 1
        boxes.append(_choices(_BOXES, fewest[1], most_boxes, held_boxes))
        otoliths.append(_choices(_OTOLITHS, 2, most_fish, held_otoliths))
    landed = np.array([stratum.days_landed for stratum in strata])
    free, square = np.isnan(held[:, 0]), estimate[chosen] ** 2
    options = list(zip(strata, boxes, otoliths, strict=True))
    problem = Problem(
        load=np.array([stratum.load(m, k, chosen) for stratum, m, k in options]) / square,
        floor=np.array([stratum.floor[chosen] for stratum in strata]) / square,
        day_cost=np.array([_day_cost(*option, prices) for option in options]) / unit,
        fewest_days=np.minimum(np.where(free, fewest[0], held[:, 0]), landed),
        most_days=np.fmin(held[:, 0], landed),
        budget=None if cv else (budget or unit) / unit,
        variance=(cv or 1) ** 2,
    )
    return np.array(
        [(n, boxes[at][m], otoliths[at][k]) for at, (n, m, k) in enumerate(best_plan(problem))]
    )


def _cautions(
    result: LandingsResult, work: DayWorkings, strata: list[Forecast], plan: Floats, chosen: Mask
) -> list[Finding]:
    design = work.design
    # Biased numbers give a misleading plan.
    inherited = {"ageing_depends_on_length", "category_left_out", "unsampled_category"}
    findings = [finding for finding in result.findings if finding.code in inherited]
    blind = np.array([not (stratum.knows_boxes and stratum.knows_fish) for stratum in strata])
    clipped = np.array([stratum.below_zero[chosen].any() for stratum in strata])
    single = (plan[:, 1] == 1) & np.array([stratum.boxes_landed.max() > 1 for stratum in strata])
    cautions: tuple[tuple[str, Mask, str, Literal["warning", "note"]], ...] = (
        (
            "lonely_day",
            design.lonely_days,
            "Only one day was sampled in {}; its variance between days is borrowed.",
            "warning",
        ),
        (
            "stage_unknown",
            blind,
            "The sample of {} never has two boxes in a day, or two fish in a box, so what more "
            "would bring is unknown and none are planned.",
            "warning",
        ),
        (
            "component_below_zero",
            clipped,
            "A variance component of {} came out below zero and is taken as zero, which can raise "
            "today's CVs above the estimate's own.",
            "note",
        ),
        (
            "one_box_a_day",
            single,
            "With one box a day in {}, the next sample will not tell boxes from days; "
            "a minimum of two boxes would.",
            "note",
        ),
    )
    for code, where, message, severity in cautions:
        if where.any():
            text = message.format(design.places("stratum", where))
            findings.append(Finding(code, text, severity=severity))
    if (design.days_sampled < np.minimum(design.days_landed, 15)).any():
        findings.append(rough_forecast("days"))
    if work.noise is not None:
        message = "The shared key's error is held as it is, and an otolith here is a fish measured."
        findings.append(Finding("key_held", message, severity="note"))
    return findings
