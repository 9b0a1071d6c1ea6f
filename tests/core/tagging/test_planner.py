from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import fishwidgets as fw
from tests.support.tagging import SHARES, chain

RELEASES, FISHING, TRUTH = chain(2, 12, 2000)


def plan(**options):
    return fw.plan_tagging(FISHING, TRUTH, **SHARES, **({"replicates": 40} | options))


def simulate(releases=RELEASES, truth=TRUTH, **options):
    return fw.simulate_tagging(releases, FISHING, truth, **SHARES, **options)


@pytest.mark.parametrize("dispersion", [1, 3])
def test_simulated_returns_have_the_models_mean_and_the_asked_variance(dispersion):
    many = pd.concat([RELEASES.iloc[:1]] * 400).assign(group=range(400))
    cells = simulate(many, dispersion=dispersion).groupby(["fishery", "month"])["returns"]
    known = fw.fit_tagging(RELEASES, simulate(), FISHING, **SHARES, fixed=TRUTH).fitted
    expected = known.query("group == 'A1'")["expected"].to_numpy()
    assert np.abs((cells.mean() - expected) / np.sqrt(dispersion * expected / 400)).max() < 3.5
    assert (cells.var() / expected).mean() == approx(dispersion, rel=0.08)


def test_simulations_are_seeded_and_never_return_more_than_was_released():
    assert simulate(seed=3).equals(simulate(seed=3)) and not simulate(seed=3).equals(simulate())
    few = pd.concat([RELEASES] * 50).assign(group=range(100), released=5)
    totals = simulate(few, {"M": 0, "T": 0.1, "P": 500}, dispersion=9).groupby("group")["returns"]
    assert totals.sum().max() == 5


def test_catchabilities_mean_that_effort_drives_the_simulation():
    by_effort = fw.simulate_tagging(
        RELEASES,
        FISHING.rename(columns={"catch": "effort"}),
        {"M": 0.2, "T": 0.1, "Q": 2e-5},
        **SHARES,
    )
    assert by_effort.equals(simulate(truth={"M": 0.2, "T": 0.1, "P": 5e4}))


def test_a_missing_parameter_is_named():
    with pytest.raises(fw.DataError, match=r"T\[A>B\] and T\[B>A\]"):
        simulate(truth={"M": 0.2, "P": 5e4})
    with pytest.raises(fw.DataError, match=r"survival\[A\]"):
        fw.simulate_tagging(RELEASES, FISHING, TRUTH, reporting=0.7)


def test_the_planned_release_gives_the_wanted_precision_in_fresh_experiments():
    result = plan(cv=0.15, replicates=100)
    releases = RELEASES.assign(released=result.estimates["estimate"].to_numpy())
    names = ["T[A>B]", "T[B>A]"]
    fits = [
        fw.fit_tagging(releases, simulate(releases, seed=seed), FISHING, **SHARES, interval="wald")
        for seed in range(100)
    ]
    errors = np.array([[fit.parameters[name] / TRUTH[name] - 1 for name in names] for fit in fits])
    assert np.sqrt((errors**2).mean(axis=0)) == approx([0.15, 0.15], rel=0.2)
    assert result.status == "ok" and max(result.statistics["cv"].values()) == approx(0.15, rel=0.2)


def test_the_best_split_beats_the_others_and_scales_as_it_should():
    def needed(**options):
        return plan(replicates=20, **options).table.iloc[1:].set_index("design")

    table = needed(cv=0.1)
    assert table["tags"].idxmin() == "Best split"
    best = table.loc["Best split", "tags"]
    assert needed(cv=0.05).loc["Best split", "tags"] == approx(4 * best, rel=0.001)
    assert needed(cv=0.1, dispersion=2).loc["Best split", "tags"] == approx(2 * best, rel=0.001)
    assert needed(cv=0.1, month=7).loc["Best split", "tags"] > best
    assert needed(cv=0.1, unmixed=3).loc["Best split", "tags"] > best
    one_way = needed(cv=0.1, transfers="T[A>B]").loc["Best split"]
    assert one_way["tags"] < best and one_way["tags[A]"] > one_way["tags[B]"]


def test_a_plan_is_the_same_in_other_processes_and_can_be_cancelled():
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert dict(plan(executor=pool).statistics) == dict(plan().statistics)
    assert plan(seed=1).statistics["cv"] != plan().statistics["cv"]

    def cancel(done, total):
        raise InterruptedError

    with pytest.raises(InterruptedError):
        plan(progress=cancel)


def test_no_plan_works_without_fishing():
    idle = FISHING.assign(catch=0)
    result = fw.plan_tagging(idle, TRUTH, **SHARES)
    assert (result.status, result.findings[0].code) == ("no_estimate", "cannot_measure")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cv": 20}, "at most 1"),
        ({"transfers": "M[A]"}, "must name transfers"),
        ({"month": "soon"}, "month of release"),
        ({"month": 40}, "must run on from the first release"),
        ({"replicates": 10**9}, "at most 100,000"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(fw.DataError, match=message):
        plan(**options)
