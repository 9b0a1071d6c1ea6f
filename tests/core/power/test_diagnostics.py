import numpy as np
import pandas as pd
import pytest

import fishwidgets as fw
from tests.support.fleets import Dense, codes_of, effects_of, finding, small_logbook


def test_summaries_of_residuals_match_the_rows():
    table = small_logbook()
    result, dense = (
        fw.fit_fishing_power(table, year="year", weight="weight"),
        Dense(table, weight="weight"),
    )
    scaled = pd.Series(dense.residuals * np.sqrt(dense.w))
    standard = scaled / np.sqrt(np.mean(scaled**2))
    expected, _ = np.histogram(standard[table["vessel"] == "V02"], np.arange(-20.5, 21) / 4)
    assert result.residual_histogram("V02")["rows"].tolist() == expected.tolist()
    assert result.residual_histogram()[["rows", "expected"]].sum().tolist() == pytest.approx(
        [600] * 2
    )
    groups = (scaled**2).groupby(table["stratum"])
    variances = result.residual_variance("stratum")["variance"]
    np.testing.assert_allclose(variances, groups.sum() / (groups.size() - 1))
    cells = table.assign(score=dense.residuals * dense.w).groupby(["vessel", "stratum"])
    coverage = result.coverage()
    assert coverage["rows"].tolist() == cells.size().tolist()
    np.testing.assert_allclose(coverage["residual"], cells["score"].sum() / cells["weight"].sum())


def test_a_noisy_vessel_stands_out():
    table = small_logbook(rows=3000)
    noise = np.random.default_rng(0).lognormal(0, 0.6, 3000)
    table["catch"] *= np.where(table["vessel"] == "V05", noise, 1)
    variances = fw.fit_fishing_power(table, year="year").residual_variance()
    assert (variances["variance"] / variances["expected_upper"]).loc[
        lambda r: r > 1.2
    ].index == "V05"


def test_correlation_in_time():
    table = small_logbook(rows=20_000, strata=60, years=20, sigma=0.2)
    quiet = fw.fit_fishing_power(table, year="year", level=0.999).time_correlation(lags=5)
    assert quiet["correlation"].between(quiet["expected_lower"], quiet["expected_upper"]).all()
    phase = table["stratum"].str[1:].astype(int)
    table["catch"] *= np.exp(np.sin(phase + np.pi * table["year"] / 2))
    lags = fw.fit_fishing_power(table, year="year").time_correlation()["correlation"]
    assert lags.loc[1:4].tolist() == pytest.approx([0, -1, 0, 1], abs=0.1)


def test_correlation_between_areas_within_crossed_strata():
    table = small_logbook(rows=20_000, strata=12, years=10, sigma=0.2)
    table["month"] = np.arange(len(table)) % 4
    shock = np.random.default_rng(0).normal(0, 0.5, 40)[table["year"] % 10 * 4 + table["month"]]
    sign = table["stratum"].map({"S01": 1, "S02": 1, "S03": -1, "S04": -1}).fillna(0)
    table["catch"] *= np.exp(sign * shock)
    result = fw.fit_fishing_power(table, factors=["vessel", ("stratum", "month")], year="year")
    areas = result.area_correlation(area="stratum", time=("year", "month"))
    assert areas.loc["S01", "S02":"S04"].tolist() == pytest.approx([1, -1, -1], abs=0.03)
    assert abs(areas.loc["S07", "S09"]) < 0.45
    with pytest.raises(fw.DataError, match="'depth' is not in the model"):
        result.area_correlation(area="depth")


def test_power_is_regressed_with_each_vessels_weight():
    table = small_logbook(vessels=40)
    result = fw.fit_fishing_power(table, year="year", weight="weight")
    vessels = table.groupby("vessel").agg({"length": "first", "weight": "sum"}).reset_index()
    vessels["gear"] = np.tile(["pot", "trawl"], 20)
    x = np.c_[np.ones(39), vessels["gear"][1:] == "trawl", np.log(vessels["length"][1:])]
    w, y = (
        vessels["weight"][1:].to_numpy(),
        effects_of(result, "vessel")["log_effect"][1:].to_numpy(),
    )
    inverse = np.linalg.inv(x.T * w @ x)
    slopes = inverse @ x.T @ (w * y)
    residuals = y - x @ slopes
    fit = result.regress_power(vessels[1:], "gear", log="length", robust=False)
    assert list(fit.estimates.index) == ["intercept", "gear[trawl]", "log(length)"]
    np.testing.assert_allclose(fit.estimates["estimate"], slopes)
    np.testing.assert_allclose(fit.estimates["se"] ** 2, np.diag(inverse) * (w @ residuals**2) / 36)
    assert "V01" in finding(fit, "missing_characteristics")
    scores = x.T * w * residuals / (1 - w * np.diag(x @ inverse @ x.T))
    robust = result.regress_power(vessels[1:], "gear", log="length").estimates["se"]
    between = result.covariance().to_numpy()[1:, 1:] * (1 - np.eye(39))
    shared = np.diag(inverse @ (x.T * w) @ between @ (x.T * w).T @ inverse).clip(0)
    np.testing.assert_allclose(robust**2, np.diag(inverse @ scores @ scores.T @ inverse) + shared)


def test_characteristics_that_cannot_be_used():
    table = small_logbook()
    result = fw.fit_fishing_power(table, year="year")
    with pytest.raises(fw.DataError, match=r"column 'effort', row .* differs"):
        result.regress_power(table, "effort")
    twice = result.regress_power(table.assign(feet=table["length"] / 0.3), ["length", "feet"])
    assert (twice.status, codes_of(twice)) == ("no_estimate", ["confounded"])


@pytest.mark.parametrize("trip, least", [(None, None), ("trip", 900)])
def test_the_core_fleet_matches_counting_by_groups(trip, least):
    table = small_logbook(zeros=0.2)
    trips = table.groupby(["vessel", "year", trip or table.index])["catch"].sum()
    good = (trips >= (least or 1e-9)).groupby(["vessel", "year"]).sum()
    core = fw.select_core_fleet(table, trip=trip, min_catch=least, min_trips=4, min_years=2)

    def chosen(trips, years):
        return (good >= trips).groupby("vessel").sum().loc[lambda n: n >= years].index

    assert list(core.vessels) == list(chosen(4, 2)) and 0 < len(core.left_out) < 14
    pd.testing.assert_frame_equal(core.table, table[table["vessel"].isin(core.vessels)])
    for trips, years, vessels, share in core.grid.itertuples(index=False):
        kept = table["vessel"].isin(chosen(trips, years))
        assert vessels == len(chosen(trips, years))
        assert share == pytest.approx(table["catch"][kept].sum() / table["catch"].sum())


def test_the_core_fleet_is_tested_for_links_again():
    rows = [
        ("a", "x", 1),
        ("a", "x", 2),
        ("b", "y", 1),
        ("b", "y", 2),
        ("c", "x", 1),
        ("c", "y", 1),
    ]
    table = pd.DataFrame(rows, columns=["vessel", "stratum", "year"]).assign(catch=1)
    assert codes_of(fw.select_core_fleet(table, min_trips=1, min_years=1)) == []
    assert codes_of(fw.select_core_fleet(table, min_trips=1, min_years=2)) == ["disconnected"]
    assert fw.select_core_fleet(table).status == "no_estimate"
    assert fw.select_core_fleet(table[:0]).status == "no_estimate"
