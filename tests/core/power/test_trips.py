import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import fishwidgets as fw
from tests.support.fleets import codes_of, effects_of, finding, small_logbook

SCALES = ["log", "raw"]


def small_trips(**options):
    return fw.datasets.simulated_trips(**{"trips": 150, "vessels": 6, "strata": 5} | options)


def truth(trips, time):
    powers = trips.groupby("vessel")["true_power"].first()
    return np.r_[powers, time.groupby("stratum")["true_abundance"].first()]


def misfit(trips, time, scale):
    """Residuals as a function of powers, with the first at 1, and abundances."""
    spent = time.pivot_table("time", "trip", "stratum", fill_value=0).to_numpy()
    vessel = pd.factorize(trips["vessel"], sort=True)[0]
    link = np.log if scale == "log" else np.asarray

    def residuals(x):
        power, abundance = np.r_[1, x[: vessel.max()]], x[vessel.max() :]
        return link(trips["catch"].to_numpy()) - link(power[vessel] * (spent @ abundance))

    return residuals, np.r_[np.ones(vessel.max()), np.full(spent.shape[1], 10.0)]


@pytest.mark.parametrize("scale", SCALES)
def test_known_powers_are_recovered(scale):
    trips, time = fw.datasets.simulated_trips(sigma=0)
    result = fw.fit_trip_power(trips, time, scale=scale)
    assert (result.status, result.findings) == ("ok", ())
    np.testing.assert_allclose(result.effects["effect"], truth(trips, time), rtol=1e-9)


@pytest.mark.parametrize("scale", SCALES)
@pytest.mark.parametrize("robust", [False, True])
def test_effects_and_errors_match_a_general_optimiser(scale, robust):
    trips, time = small_trips()
    trips["weight"] = np.arange(150) % 3 + 1.0
    residuals, start = misfit(trips, time, scale)
    tight = {"xtol": 1e-14, "ftol": 1e-14, "gtol": 1e-14, "jac": "3-point"}
    root = np.sqrt(trips["weight"].to_numpy())
    best = optimize.least_squares(lambda a: root * residuals(np.exp(a)), np.log(start), **tight)
    inverse = np.linalg.inv(best.jac.T @ best.jac)
    covariance = inverse * 2 * best.cost / 140
    if robust:
        enlarged = best.fun / (1 - np.diag(best.jac @ inverse @ best.jac.T))
        covariance = inverse @ (best.jac.T * enlarged**2) @ best.jac @ inverse
    options = {"scale": scale, "reference": "first", "weight": "weight", "robust": robust}
    powers = effects_of(fw.fit_trip_power(trips, time, **options), "vessel")[1:]
    np.testing.assert_allclose(powers["log_effect"], best.x[:5], atol=1e-7)
    np.testing.assert_allclose(powers["se"], np.sqrt(np.diag(covariance))[:5], rtol=1e-6)


def test_trips_within_one_stratum_give_the_linear_model():
    table = small_logbook().assign(trip=range(600))
    by_trip = fw.fit_trip_power(table, table, duration="effort", weight="weight")
    linear = fw.fit_fishing_power(table, weight="weight")
    pd.testing.assert_frame_equal(by_trip.effects, linear.effects, atol=1e-9)
    pd.testing.assert_frame_equal(by_trip.residual_histogram(), linear.residual_histogram())


@pytest.mark.parametrize("scale", SCALES)
def test_an_abundance_that_wants_to_be_negative_stops_at_zero(scale):
    trips, time = small_trips(sigma=0.1)
    barren = pd.DataFrame({"trip": trips["trip"][:30], "stratum": "barren", "time": 20.0})
    trips.loc[:29, "catch"] *= 0.8
    time = pd.concat([time, barren])
    result = fw.fit_trip_power(trips, time, scale=scale)
    assert result.status == "at_bound" and "barren" in finding(result, "at_bound")
    assert result.estimates.loc["stratum[barren]", "estimate"] == 0
    best = optimize.least_squares(*misfit(trips, time, scale), bounds=(0, np.inf), ftol=1e-13)
    assert result.statistics["objective"] == pytest.approx(2 * best.cost, rel=1e-7)


def test_the_raw_scale_warns_of_scatter_that_grows_with_the_catch():
    tables = fw.datasets.simulated_trips()
    assert codes_of(fw.fit_trip_power(*tables, scale="raw")) == ["unequal_scatter"]
    assert codes_of(fw.fit_trip_power(*tables)) == []


def test_faulty_trips_are_counted():
    trips, time = small_trips()
    trips.loc[0, "vessel"] = None
    trips.loc[1:2, "catch"] = [np.nan, 0]
    time.loc[time["trip"] == "T004", "time"] = np.nan
    time.loc[time["trip"] == "T005", "trip"] = "T999"
    result = fw.fit_trip_power(trips, time)
    faults = "blank_label missing_catch missing_effort zero_effort zero_catch unknown_trip"
    assert codes_of(result) == faults.split()
    assert result.fitted["trip"].tolist() == trips["trip"][5:].tolist()
    assert fw.fit_trip_power(trips, time, scale="raw").statistics["rows"] == 146
    assert fw.fit_trip_power(trips[:0], time).status == "no_estimate"
    assert fw.fit_trip_power(trips, time[:0]).status == "no_estimate"


def test_impossible_trips_are_refused():
    trips, time = small_trips()
    with pytest.raises(fw.DataError, match="row 151 repeats 'T001'"):
        fw.fit_trip_power(pd.concat([trips, trips]), time)
    with pytest.raises(fw.DataError, match="table of time, column 'time', row 1 is -"):
        fw.fit_trip_power(trips, time.assign(time=-time["time"]))


def test_strata_always_fished_together_are_confounded():
    trips, time = small_trips()
    twin = time[time["stratum"] == "S01"].assign(stratum="twin")
    result = fw.fit_trip_power(trips, pd.concat([time, twin]))
    assert "S01 and twin" in finding(result, "confounded")
    expected = effects_of(fw.fit_trip_power(trips, time), "vessel")
    pd.testing.assert_frame_equal(effects_of(result, "vessel"), expected, atol=1e-8)


@pytest.mark.parametrize("scale", SCALES)
def test_thin_data_give_a_status_and_never_fail(scale):
    statuses = set()
    for seed in range(16):
        trips, time = small_trips(trips=1 + 2 * seed, sigma=1, seed=seed)
        trips.loc[::5, "catch"] = 0
        result = fw.fit_trip_power(trips, time, scale=scale)
        statuses.add(result.status)
        assert not (result.effects["effect"] < 0).any()
    assert {"no_estimate", "at_bound"} <= statuses


def test_with_each_trip_in_one_stratum_the_index_is_the_logbook_fit():
    table = small_logbook().assign(trip=np.arange(600))
    ours = fw.fit_trip_power(table, table, year="year", duration="effort", weight="weight")
    theirs = fw.fit_fishing_power(table, year="year", weight="weight", errors="model")
    pd.testing.assert_frame_equal(ours.effects, theirs.effects, atol=1e-8)
    pd.testing.assert_frame_equal(ours.stock_synthesis(), theirs.stock_synthesis(), atol=1e-8)
    assert ours.summary == theirs.summary


@pytest.mark.parametrize("scale", ["log", "raw"])
def test_a_known_index_is_recovered_from_trips_over_several_strata(scale):
    trips, time = fw.datasets.simulated_trips(trips=300, vessels=8, strata=5, sigma=0)
    trips["year"] = 2000 + np.arange(300) % 4
    trips["catch"] *= np.array([2, 1, 0.5, 0])[trips["year"] - 2000]
    result = fw.fit_trip_power(trips, time, year="year", scale=scale)
    np.testing.assert_allclose(result.index()["index"], [2, 1, 0.5])
    assert {"zero_catch", "only_zeros"} & {finding.code for finding in result.findings}
