"""The planner against simulation and exhaustive search."""

from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fishwidgets as fw
from fishwidgets.core.landings.forecast import Forecast

COSTS = {"day_cost": 60, "box_cost": 10, "otolith_cost": 2}
AGES = {"category_ages": {"5 mini": 1}, "plus_group": 5, "width": 3}


@pytest.fixture(scope="module")
def today():
    return fw.estimate_landings(fw.datasets.simulated_landings(), **AGES)


def held(plan):
    return dict(plan.allocation.set_index("category")[["days", "boxes", "otoliths"]].items())


def codes(plan):
    return {finding.code for finding in plan.findings}


def test_forecast_is_within_a_tenth_of_simulation():
    pilot = fw.estimate_landings(fw.datasets.simulated_landings(days=60, boxes=1000), **AGES)
    plan = fw.plan_landings(pilot, budget=6000, **COSTS)
    draw, found, spent = held(plan), [], []
    for seed in range(600):
        sample = fw.datasets.simulated_landings(seed=seed, **draw)
        result = fw.estimate_landings(sample.drop(columns="length_cm"), **AGES)
        found.append(result.estimates["estimate"])
        days, boxes = result.statistics["days"], result.statistics["boxes"]
        spent.append(60 * days + 10 * boxes + 2 * sample["age"].count())
    assert_allclose(plan.cv["plan"], np.std(found, axis=0) / np.mean(found, axis=0), rtol=0.1)
    assert plan.statistics["cost"] == pytest.approx(np.mean(spent), rel=0.01)


@pytest.mark.parametrize("ages", [[3], [2, 3, 4]])
def test_search_is_as_good_as_trying_everything(sample, ages):
    result = fw.estimate_landings(sample.query("category != 'small'"))
    work, at = result._workings, result.estimates.index.get_indexer(ages)
    boxes, otoliths, each = np.arange(1.0, 7), np.arange(2.0, 11), []
    for stratum in range(2):
        forecast = Forecast(work, stratum, work.boxes.spreads(work.design.fish_in_box))
        days = np.arange(2, 21)[:, None, None]
        opened, read = forecast.effort(boxes, otoliths)
        variance = forecast.load(boxes, otoliths, at) / days[..., None] - forecast.floor[at]
        each.append(((days * (60 + 10 * opened + 2 * read)).ravel(), variance.reshape(-1, len(at))))
    (cost, variance), (other_cost, other_variance) = each
    cost = cost[:, None] + other_cost
    se = np.sqrt(variance[:, None] + other_variance)
    cv = (se / result.estimates["estimate"].to_numpy()[at]).max(axis=2)
    for budget in (500, 900, 1700):
        plan = fw.plan_landings(result, ages=ages, budget=budget, **COSTS).statistics
        best = cv[cost <= budget].min()
        assert plan["cost"] <= budget and plan["cv"] <= 1.01 * best
        plan = fw.plan_landings(result, ages=ages, cv=best, **COSTS).statistics
        assert plan["cv"] <= best * (1 + 1e-6) and plan["cost"] <= 1.02 * budget


def test_the_default_plan_beats_today_at_todays_cost(today):
    plan = fw.plan_landings(today, **COSTS)
    counts, figures = today.statistics, plan.statistics
    otoliths = fw.datasets.simulated_landings()["age"].count()
    assert figures["cost_today"] == 60 * counts["days"] + 10 * counts["boxes"] + 2 * otoliths
    assert figures["cost"] <= figures["cost_today"] and figures["cv"] < figures["cv_today"]
    assert_allclose(plan.cv["today"], today.cv, rtol=0.02)
    assert plan.allocation.set_index("category").loc["5 mini", "otoliths"] == 0
    assert_allclose(fw.plan_landings(today, **COSTS, **held(plan)).cv["plan"], plan.cv["plan"])


def test_more_money_buys_a_lower_cv(today):
    cvs = [
        fw.plan_landings(today, relative_budget=x, **COSTS).statistics["cv"] for x in (0.5, 1, 4)
    ]
    assert cvs[0] > cvs[1] > cvs[2]
    census = fw.plan_landings(today, budget=1e12, **COSTS)
    assert census.statistics["cv"] < 1e-3


def test_what_is_held_stays_held(today):
    plan = fw.plan_landings(today, days={"1": 9}, boxes=2, min_days=3, **COSTS).allocation
    assert plan["days"][0] == 9 and plan["days"].min() == 3 and set(plan["boxes"]) == {2}
    assert fw.plan_landings(today, min_boxes=2, **COSTS).allocation["boxes"].min() == 2


def test_goals_out_of_reach_give_a_status(today):
    poor = fw.plan_landings(today, budget=100, **COSTS)
    assert poor.status == "at_bound" and "budget_too_small" in codes(poor)
    assert set(poor.allocation["days"]) == {2}
    strict = fw.plan_landings(today, cv=0.01, days=3, **COSTS)
    assert strict.status == "at_bound" and "cv_out_of_reach" in codes(strict)


def test_weak_samples_give_findings(lonely_sample, sample):
    assert "lonely_day" in codes(fw.plan_landings(fw.estimate_landings(lonely_sample), **COSTS))
    single = fw.plan_landings(fw.estimate_landings(sample.query("box == 1")), **COSTS)
    assert "stage_unknown" in codes(single) and set(single.allocation["boxes"]) == {1}
    one_day = fw.estimate_landings(lonely_sample.query("category == 'large'"))
    assert fw.plan_landings(one_day, **COSTS).status == "no_estimate"


def test_every_kind_of_estimate_can_be_planned():
    sample = fw.datasets.simulated_landings()
    for classes, method in product(["age", "length", None], ["ratio", "key"]):
        result = fw.estimate_landings(sample, classes=classes, method=method, width=10)
        plan = fw.plan_landings(result, cv=0.25, **COSTS)
        assert plan.status == "ok" and plan.statistics["cv"] <= 0.25


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ages": [12]}, "no class 12"),
        ({"cv": 20}, "0.2 for 20%"),
        ({"cv": 0.2, "budget": 9}, "only one"),
        ({"day_cost": -1}, "cost of a day is -1"),
        ({"day_cost": 0, "box_cost": 0}, "both be free"),
        ({"days": {"6": 3}}, "no category '6'"),
        ({"boxes": 1.5}, "whole number"),
    ],
)
def test_bad_options_are_named(today, options, message):
    with pytest.raises(fw.DataError, match=message):
        fw.plan_landings(today, **COSTS | options)
