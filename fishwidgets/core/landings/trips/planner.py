"""`plan_trip_landings`: how many trips to sample in each stratum, and how many fish from each.

With n of N trips and k fish from each, the variance is (between + within(k)) / n - between / N.
"""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats, check_number
from fishwidgets.core.errors import DataError
from fishwidgets.core.findings import Finding
from fishwidgets.core.landings.columns import by_category
from fishwidgets.core.landings.design import Mask, divided, places
from fishwidgets.core.landings.plan import (
    Goal,
    LandingsPlan,
    chosen_classes,
    finished_plan,
    no_plan,
    read_goal,
    rough_forecast,
)
from fishwidgets.core.landings.planner import MOST_STRATA
from fishwidgets.core.landings.result import LandingsResult
from fishwidgets.core.landings.search import Problem, best_plan
from fishwidgets.core.landings.trips.variance import TripWorkings

_FISH = (2, 5, 10, 15, 20, 25, 30, 40, 50, 60, 75, 100, 125, 150, 200, 250, 300, 400, 500, 1000)
_MOST_TRIPS = 100_000
_INHERITED = {"unsampled_stratum", "odd_trip", "samples_pooled", "sample_outweighs_lot"}


def plan_trip_landings(
    result: LandingsResult,
    *,
    trip_cost: float,
    fish_cost: float,
    classes: Hashable | Sequence[Hashable] = None,
    budget: float | None = None,
    relative_budget: float | None = None,
    cv: float | None = None,
    trips: int | Mapping[Hashable, int] | None = None,
    fish: int | Mapping[Hashable, int] | None = None,
    min_trips: int = 2,
    min_fish: int = 10,
) -> LandingsPlan:
    """The plan with the lowest worst CV at `classes` for a `budget`, or the cheapest for a `cv`.

    Args:
        result: From `estimate_trip_landings`; the plan is for the same strata and classes.
        trip_cost: Of sampling one trip, its otoliths included.
        fish_cost: Of measuring one fish.
        classes: The lengths or ages that matter. By default, those with at least 1% of the fish.
        budget: What may be spent. By default, what today's sample costs.
        relative_budget: The budget as a multiple of today's cost, instead.
        cv: The CV to reach at least cost, instead, as a fraction such as 0.2.
        trips: Trips to hold fixed: a number, or a mapping from stratum to number.
        fish: Fish a trip to hold fixed, likewise.
        min_trips: The fewest trips in a stratum.
        min_fish: The fewest fish a trip, which are shared among its grades as they are today.

    Returns:
        The allocation, and the CV of each class under it and today.

    Example:
        >>> result = fw.estimate_trip_landings(fw.datasets.simulated_port_sample(), width=10)
        >>> print(fw.plan_trip_landings(result, trip_cost=100, fish_cost=0.5).summary)
    """
    if not isinstance(result, LandingsResult) or result.design != "trips":
        raise DataError("Give plan_trip_landings the result of estimate_trip_landings.")
    trip_cost = check_number("The cost of a trip", trip_cost, minimum=1e-9, maximum=1e15)
    fish_cost = check_number("The cost of a fish", fish_cost, minimum=0, maximum=1e15)
    goal = read_goal(budget, relative_budget, cv)
    fewest_trips, fewest_fish = _whole("min_trips", min_trips), _whole("min_fish", min_fish)
    work = result._workings
    if not isinstance(work, TripWorkings) or work.design.informative.max() == 1:
        return no_plan(result, "stratum", "trip", ["trips", "fish"])
    design, sampled = work.design, work.design.lots.trips_sampled
    if len(sampled) > MOST_STRATA:
        raise DataError(
            f"The sample has {len(sampled):,} strata, and the planner takes {MOST_STRATA}. Plan a "
            "year or a fleet at a time."
        )
    chosen = chosen_classes(result, classes)
    held_trips, held_fish = (
        _held(name, given, work.stratum_labels())
        for name, given in (("trips", trips), ("fish", fish))
    )
    steps = np.unique(np.maximum(_FISH, fewest_fish))
    choices = np.where(np.isnan(held_fish)[:, None], steps, held_fish[:, None])

    # Each is for one trip. A trip's own otoliths come with it, so their noise is the trip's.
    scale = (sampled * work.times**2)[:, None]
    within_today = scale * work.within(design.drawn)
    between = scale * work.spread + sampled[:, None] * work.key_variance_by_stratum() - within_today
    below_zero, between = between[:, chosen].min(axis=1) < 0, between.clip(0)
    drawn = [_drawn(work, each) for each in choices.T]
    load = np.stack([between + scale * work.within(each) for each in drawn], axis=1)
    floor = between / design.trips_landed[:, None] - work.key_variance[1] / len(sampled)
    measured = np.array([np.bincount(design.lots.stratum_of_lot, each) / sampled for each in drawn])
    costs = trip_cost + fish_cost * measured.T
    fish_today = np.bincount(design.lots.stratum_of_lot, design.drawn)
    cost_today = trip_cost * sampled + fish_cost * fish_today

    unit, free = float(cost_today.sum()), np.isnan(held_trips)
    budget = goal.budget_for(unit, free=bool(free.any() or np.isnan(held_fish).any()))
    square = result.estimates["estimate"].to_numpy()[chosen] ** 2
    most = np.minimum(np.floor(design.trips_landed), _MOST_TRIPS)
    problem = Problem(
        load=load[:, None][..., chosen] / square,
        floor=floor[:, chosen] / square,
        day_cost=costs[:, None] / unit,
        fewest_days=np.minimum(np.where(free, fewest_trips, held_trips), most),
        most_days=np.fmin(held_trips, most),
        budget=None if goal.cv else (budget or unit) / unit,
        variance=(goal.cv or 1) ** 2,
    )
    planned, _, choice = best_plan(problem).T
    at = (np.arange(len(sampled)), choice)
    allocation = {
        "trips": planned,
        "fish": choices[at].astype(int),
        "cost": planned * costs[at],
        "trips_today": sampled,
        "fish_today": fish_today / sampled,
        "cost_today": cost_today,
    }
    return finished_plan(
        result,
        pd.concat([work.strata, pd.DataFrame(allocation)], axis=1),
        (load[at] / planned[:, None] - floor).sum(axis=0),
        ((between + within_today) / sampled[:, None] - floor).sum(axis=0),
        chosen,
        Goal(budget, None, goal.cv),
        _cautions(result, work, below_zero),
    )


def _whole(what: str, value: Any) -> float:
    return check_number(what, value, minimum=1, maximum=_MOST_TRIPS, whole=True)


def _held(name: str, given: Any, strata: list[str]) -> Floats:
    """What the user fixed in each stratum; NaN where the planner is free."""
    values = [given] * len(strata)
    if isinstance(given, Mapping | pd.Series):
        values = by_category(name, given, strata, "stratum")
    what = f"The number of {name}"
    return np.array([np.nan if value is None else _whole(what, value) for value in values])


def _drawn(work: TripWorkings, wanted: Floats) -> Floats:
    """The fish taken from each lot: its present share of its trip's, at least one, at most all."""
    design, lots = work.design, work.design.lots
    share = divided(design.drawn, np.bincount(lots.trip_of_lot, design.drawn)[lots.trip_of_lot])
    return np.minimum(np.maximum(share * wanted[lots.stratum_of_lot], 1), design.fish)


def _cautions(result: LandingsResult, work: TripWorkings, below_zero: Mask) -> list[Finding]:
    design, name = work.design, work.design.lots.stratum_name
    # Biased numbers give a misleading plan. Their remedies are options of the estimate.
    findings = [
        Finding(finding.code, finding.message, finding.advice)
        for finding in result.findings
        if finding.code in _INHERITED
    ]
    if design.lonely.any():
        where = places(name, design.lonely)
        message = f"Only one trip was sampled in {where}; its variance between trips is borrowed."
        findings.append(Finding("lonely_trip", message))
    if work.key_variance[1].any():
        message = "The error from otoliths that are not from the sampled trips is held as it is."
        findings.append(Finding("key_held", message, severity="note"))
    if below_zero.any():
        message = (
            f"The variance between the trips of {places(name, below_zero)} came out below zero "
            "and is taken as zero, which can raise today's CVs above the estimate's own."
        )
        findings.append(Finding("component_below_zero", message, severity="note"))
    if (design.lots.trips_sampled < np.minimum(design.trips_landed, 15)).any():
        findings.append(rough_forecast("trips"))
    return findings
