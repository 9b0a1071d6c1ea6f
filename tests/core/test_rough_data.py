"""Valid but awkward data, which once gave a wrong number or none, with no word of why."""

import numpy as np
import pandas as pd
import pytest

import fishwidgets as fw
from tests.support.tagging import two_gears, years


def found(result):
    return {finding.code: finding for finding in result.findings}


@pytest.fixture(scope="module")
def gears():
    releases, fishing, truth, shares = two_gears()
    return releases, fw.simulate_tagging(releases, fishing, truth, **shares), fishing, shares


def test_returns_of_a_gear_with_no_catch_are_pointed_out(gears):
    releases, returns, fishing, _ = gears
    longline, shares = fishing[fishing["gear"] == "longline"], {"survival": 0.9, "reporting": 0.5}
    fit = fw.fit_tagging(releases, returns, longline, **shares)
    assert "seine" in found(fit)["gear_not_fished"].message
    total = fw.fit_tagging(releases, returns, longline.assign(gear="every gear"), **shares)
    assert "gear_not_fished" not in found(total)


def test_returns_that_are_missing_in_a_block_are_pointed_out(gears):
    releases, returns, fishing, shares = gears

    def codes(rows):
        fit = fw.fit_tagging(releases, returns[rows], fishing, **shares)
        return found(fit).keys() & {"silent_fleet", "returns_stop"}

    assert codes(returns["returns"] > 0) == set()
    assert codes(returns["gear"] != "seine") == {"silent_fleet"}
    assert codes(returns["quarter"] < "2020") == {"returns_stop"}


def test_too_low_a_reporting_rate_is_suspected():
    releases, _, truth, shares = years()
    returns = fw.simulate_tagging(releases, None, truth, **shares)
    fit = fw.fit_tagging(releases, returns, survival=1, reporting=0.2)
    assert "reporting rate" in found(fit)["at_bound"].advice
    assert "e-" not in fit.summary


def test_the_errors_of_free_f_grow_with_each_counts_pull():
    releases, _, truth, shares = years(tags=3000)
    returns = fw.simulate_tagging(releases, None, truth | {"clumping": 0.05}, **shares)

    def fit(table, **options):
        return fw.fit_tagging(releases, table, **shares, **options).estimates.loc[list(truth)]

    plain = {"interval": "wald", "widen": False}
    first = fw.fit_tagging(releases, returns, **shares)
    mean = first.fitted["expected"].round()
    base = fit(returns.assign(returns=mean), **plain)
    pulls = [
        (fit(returns.assign(returns=mean + step), **plain) - base)["estimate"]
        for step in np.eye(len(mean))
    ]
    se, scaled = first.estimates.loc[list(truth), "se"], fit(returns, interval="wald")["se"]
    clumping = ((se**2 - base["se"] ** 2) / (mean.to_numpy() ** 2 @ np.square(pulls)))[se > scaled]
    assert len(clumping) > 4
    np.testing.assert_allclose(clumping, clumping.mean(), rtol=0.05)
    assert 0.025 < clumping.mean() < 0.1


def test_counts_that_all_differ_are_not_serial_numbers():
    releases, _, truth, shares = years(tags=3000)
    returns = fw.simulate_tagging(releases, None, truth | {"clumping": 0.05}, **shares, seed=13)
    assert returns["returns"].is_unique
    for header in ("returns", "count"):
        fit = fw.fit_tagging(releases, returns.rename(columns={"returns": header}), **shares)
        assert fit.statistics["returns"] == returns["returns"].sum()


@pytest.fixture(scope="module")
def hauls():
    random, rows = np.random.default_rng(2), 600
    table = pd.DataFrame(
        {
            "vessel": random.choice(list("ABCDEFGH"), rows),
            "year": random.integers(2010, 2016, rows),
            "depth": random.uniform(20, 300, rows),
        }
    )
    mean = 12 * 0.9 ** (table["year"] - 2010) * random.gamma(2, 0.5, rows)
    return table.assign(catch=random.poisson(mean), effort=1)


@pytest.mark.parametrize("df", [2, 3, 5])
@pytest.mark.parametrize("options", [{"family": "poisson"}, {"zeros": "delta"}])
def test_a_species_with_a_depth_limit_keeps_its_curve(hauls, options, df):
    options = options | {"factors": "vessel", "year": "year"}
    shallow = hauls["depth"] < 70
    table = hauls.assign(catch=hauls["catch"] * shallow)
    fit = fw.fit_fishing_power(table, covariates={"depth": df}, **options)
    assert fit.status == "ok"
    assert "confounded_covariate" not in found(fit)
    within = fw.fit_fishing_power(table[shallow], **options)
    np.testing.assert_allclose(fit.index()["index"], within.index()["index"], rtol=0.25)


@pytest.mark.parametrize("family", ["gamma", "poisson", "tweedie", "negative_binomial"])
def test_a_catch_that_carries_its_year_is_named(hauls, family):
    def fit(table):
        return found(fw.fit_fishing_power(table, factors="vessel", year="year", family=family))

    slip = fit(hauls.assign(catch=hauls["catch"].mask(hauls.index == 0, 9000)))
    assert f"9,000 in {hauls['year'][0]}" in slip["dominant_catch"].message
    assert "dominant_catch" not in fit(hauls)


def test_a_last_year_with_no_catch_is_in_the_answer(hauls):
    table = hauls.assign(catch=hauls["catch"] * (hauls["year"] < 2015))
    fit = fw.fit_fishing_power(table, factors="vessel", year="year", family="poisson")
    assert fit.summary.endswith("Nothing was caught in 2015.")


def test_trips_landed_must_square_with_the_weight():
    sample, landed = map(fw.datasets.simulated_port_sample, ("sample", "landed"))

    def estimate(trips, **options):
        table = landed.assign(trips_landed=trips)
        return found(fw.estimate_trip_landings(sample, table, by="quarter", **options))

    remedy = estimate(10)["too_few_trips_landed"].remedy
    assert "too_few_trips_landed" not in estimate(10, **remedy) | estimate(300)


def test_a_process_error_that_decides_the_stock_is_a_warning():
    def fit(**options):
        return found(fw.fit_depletion([500, 310, 180, 120, 65, 44], method="kalman", **options))

    remedy = fit(process_sd=2000)["process_error_decides"].remedy
    assert "process_error_decides" not in fit(**remedy) | fit(process_sd=20)


def test_an_estimate_just_below_the_catch_shows_its_decimals():
    summary = fw.fit_depletion([3, 0, 1, 0, 0], [8, 1, 7, 4, 3]).summary
    assert summary.startswith("At least 4 fish")
    assert summary.endswith("gives only 3.9.")


def test_dates_that_read_either_way_round_still_order_the_samples():
    caught = np.random.default_rng(0).random((200, 4)) < [0.1, 0.2, 0.4, 0.3]
    fish, day = np.nonzero(caught)
    table = pd.DataFrame({"tag": fish + 100, "date": [f"{8 + at:02}/05/2020" for at in day]})
    first, second = (
        fw.fit_recapture_survey(table.sort_values("date", ascending=way)) for way in (True, False)
    )
    assert first.table["N"][0] == second.table["N"][0]
