import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import fishwidgets as fw
from tests.support.tagging import SHARES, chain, fit_skipjack


def codes(fit):
    return [finding.code for finding in fit.findings]


def fit_simulated(design, *, seed=0, dispersion=1, **options):
    releases, fishing, truth = design
    returns = fw.simulate_tagging(
        releases, fishing, truth, **SHARES, seed=seed, dispersion=dispersion
    )
    return fw.fit_tagging(releases, returns, fishing, **(SHARES | options))


def test_known_parameters_are_recovered_from_three_simulated_fisheries():
    design = chain(3, 24, 2_000_000, rounds=2)
    fit = fit_simulated(design)
    assert fit.estimates.loc[list(design[2]), "estimate"].to_dict() == approx(
        design[2], rel=0.02, abs=1e-4
    )
    assert fit.summary.startswith("Among 3 fisheries")


def test_reporting_is_recovered_when_survival_is_known():
    releases, fishing, truth = chain(2, 24, 5_000_000, rounds=2)
    fit = fit_simulated((releases, fishing, truth | {"P[A]": 8e3, "P[B]": 6e3}), reporting=None)
    assert [fit.parameters["reporting[A]"], fit.parameters["reporting[B]"]] == approx(
        [0.7, 0.7], rel=0.02
    )


def test_default_intervals_hold_the_truth_in_simulations():
    design = chain(2, 18, 1500)
    truth, held = pd.Series(design[2]), []
    for seed in range(40):
        rows = fit_simulated(design, seed=seed).estimates.loc[truth.index]
        held.append((rows["lower"] <= truth) & (truth <= rows["upper"]))
    assert 0.92 < np.mean(held) < 0.985


def test_the_quick_limits_of_a_large_model_match_full_refits():
    design = chain(6, 14, 3000)
    fit = fit_simulated(design, widen=False)
    rows = fit.estimates.loc[list(design[2])]
    unseen = rows.index[rows["estimate"] == 0][0]
    vague = (rows["se"] / rows["estimate"]).idxmax()
    for name, tolerance in ((unseen, 0.02), (vague, 0.02), ("M[A]", 0.15)):
        refitted = fit.best_given({name: rows.loc[name, "upper"]})
        rise = fit.objective_at(refitted) - fit.statistics["objective"]
        assert rise == approx(3.841, rel=tolerance)


def test_long_empty_tails_do_not_hide_overdispersion():
    design = chain(2, 120, 5000)
    fit = fit_simulated(design, dispersion=3)
    assert fit.statistics["pooled"] and fit.statistics["widened"]
    assert 2 < fit.statistics["dispersion"] < 4
    assert 0.6 < fit_simulated(design).statistics["dispersion"] < 1.4


def test_negative_binomial_likelihood_is_scipys_and_is_at_its_maximum():
    fit = fit_skipjack(objective="negative_binomial")
    used = fit.fitted["used"]

    def loglik(changes):
        size = 1 / (dict(fit.parameters) | changes)["clumping"]
        chance = size / (size + fit.predict(changes)[used])
        return stats.nbinom.logpmf(fit.fitted["returns"][used], size, chance).sum()

    assert fit.statistics["loglik"] == approx(loglik({}), abs=1e-4)
    for name in ("clumping", "M[PNG]", "T[SOL>PNG]", "P[SOL]"):
        for factor in (0.99, 1.01):
            assert loglik({name: fit.parameters[name] * factor}) < loglik({})
    assert fit.statistics["aic"] < fit_skipjack().statistics["aic"]


def test_negative_binomial_recovers_simulated_clumping_or_falls_back_on_poisson():
    releases, fishing, truth = design = chain(2, 24, 200_000, rounds=3)
    clumped = fit_simulated(
        (releases, fishing, truth | {"clumping": 0.2}), objective="negative_binomial"
    )
    assert clumped.parameters["clumping"] == approx(0.2, rel=0.25)
    plain = fit_simulated(design, objective="negative_binomial")
    assert plain.status == "ok" and plain.parameters["clumping"] < 1e-3


def test_fixed_bounded_and_tied_parameters():
    fixed = fit_skipjack(fixed={"m[png]": 0.3})
    assert fixed.estimates.loc["M[PNG]", "estimate"] == 0.3
    assert fixed.estimates.loc["M[PNG]"].iloc[1:].isna().all()
    bounded = fit_skipjack(bounds={"M[PNG]": (0.3, None), "P": (None, 120_000)})
    assert bounded.status == "at_bound" and "M[PNG]" in bounded.findings[0].message
    assert dict(bounded.parameters) == approx(dict(fixed.parameters), rel=1e-3)
    assert bounded.estimates.loc["M[PNG]", "lower"] == 0.3
    assert bounded.estimates.loc["P[SOL]", "upper"] == 120_000

    equal = fit_skipjack(equal_transfers=True)
    transfer = equal.parameters["T[PNG>SOL]"]
    assert equal.parameters["T[SOL>PNG]"] == transfer and equal.statistics["parameters"] == 5
    for factor in (0.97, 1.03):
        nearby = fit_skipjack(fixed={"T": transfer * factor})
        assert nearby.statistics["objective"] > equal.statistics["objective"]


def test_a_far_off_start_does_no_harm():
    fit = fit_skipjack(start={"M": 20, "T": 0, "P": 1e9})
    assert fit.statistics["objective"] == approx(146.381, abs=1e-3)


def test_an_unmixed_period_is_the_same_as_excluding_its_months():
    releases, returns, fishing = fw.datasets.skipjack()
    flagged = returns.assign(excluded=returns["month"] < "1979-07")
    by_flag = fw.fit_tagging(releases, flagged, fishing, **SHARES)
    bare = returns.drop(columns="excluded")
    by_period = fw.fit_tagging(releases, bare, fishing, **SHARES, unmixed={"PNG2": 2})
    pd.testing.assert_frame_equal(by_flag.fitted, by_period.fitted)
    assert by_period.fitted["excluded"].sum() == 4


def test_no_strays_give_a_transfer_of_zero_with_an_upper_limit():
    releases, returns, fishing = fw.datasets.skipjack()
    returns = returns[(returns["group"] != "SOL2") | (returns["fishery"] == "SOL")]
    fit = fw.fit_tagging(releases, returns, fishing, **SHARES, widen=False)
    estimate, se, lower, upper = fit.estimates.loc["T[SOL>PNG]"]
    assert (fit.status, estimate, lower) == ("at_bound", 0, 0) and np.isnan(se)
    strays = fit.fitted.assign(at_limit=fit.predict({"T[SOL>PNG]": upper}))
    expected = strays.query("group == 'SOL2' and fishery == 'PNG'")["at_limit"].sum()
    assert expected == approx(3.841 / 2, rel=0.1)
    interaction = fit.assessment().loc["interaction[SOL>PNG]"]
    assert interaction["lower"] < 0 == interaction["estimate"] == interaction["upper"]
    flat = fw.fit_tagging(releases, returns, fishing, **SHARES, objective="sqrt")
    assert "flat_series" in codes(flat)


def test_a_fishery_with_no_returns_gives_no_confident_stock():
    releases, returns, fishing = fw.datasets.skipjack()
    fit = fw.fit_tagging(releases, returns[returns["fishery"] == "PNG"], fishing, **SHARES)
    assert fit.status in ("unbounded", "no_estimate")
    for row in (fit.estimates.loc["P[SOL]"], fit.assessment().loc["stock[SOL]"]):
        assert not np.isfinite(row["estimate"]) and row["upper"] == np.inf


def test_steady_fishing_confounds_mortality_with_reporting():
    releases, fishing, truth = chain(1, 24, 20_000)
    fit = fit_simulated((releases, fishing.assign(catch=2000), truth), reporting=None)
    assert fit.status == "no_estimate" and "reporting[A]" in fit.findings[0].message
    assert fit.estimates.loc[["M[A]", "P[A]", "reporting[A]"], "estimate"].isna().all()
    table = fit.assessment()["estimate"]
    assert np.isnan(table["F[A]"])
    assert table["attrition[A]"] == approx(truth["M[A]"] + 2000 / truth["P[A]"], rel=0.05)


def test_starts_that_disagree_are_reported_and_the_best_is_given():
    releases, fishing, truth = chain(2, 24, 3000, seed=23)
    fit = fit_simulated((releases.iloc[:1], fishing, truth), seed=23)
    assert "starts_disagree" in codes(fit)
    rival = fit._inference.local_minima[0]
    values = rival.model.space.values(rival.point)
    assert fit.objective_at(values) > fit.statistics["objective"] + 0.01
    for name in truth:
        assert fit.estimates.loc[name, "lower"] <= values[name] <= fit.estimates.loc[name, "upper"]


@pytest.mark.parametrize("objective", ["poisson", "negative_binomial", "sqrt"])
@pytest.mark.parametrize("zeros", ["keep", "drop"])
def test_no_returns_give_a_status(objective, zeros):
    releases, returns, fishing = fw.datasets.skipjack()
    fit = fw.fit_tagging(releases, returns[:0], fishing, **SHARES, objective=objective, zeros=zeros)
    assert (fit.status, codes(fit)) == ("no_estimate", ["no_returns"])
    assert fit.estimates.iloc[:6].isna().all().all()
    assert fit.tables()["assessment"]["estimate"].isna().all()


@pytest.mark.parametrize("seed", range(12))
def test_tiny_experiments_give_ordered_limits_and_a_warning(seed):
    design = chain(1 + seed % 2, 1 + seed % 5, 10 + 4 * seed, seed=seed)
    objective = ("poisson", "negative_binomial", "sqrt")[seed % 3]
    fit = fit_simulated(design, seed=seed, objective=objective)
    assert fit.findings[0].severity == "warning"
    rows = fit.estimates
    assert not ((rows["lower"] > rows["estimate"]) | (rows["upper"] < rows["estimate"])).any()


def test_one_stray_late_return_is_named():
    releases, fishing, truth = chain(1, 14, 3000)
    returns = fw.simulate_tagging(releases, fishing, truth, **SHARES)
    returns.loc[11, "returns"] += 40
    fit = fw.fit_tagging(releases, returns, fishing, **SHARES)
    assert "month 12" in fit.findings[codes(fit).index("outlier")].message


def test_wald_limits_are_close_to_the_profile_with_many_returns():
    design = chain(2, 24, 200_000)
    wald, profile = (fit_simulated(design, interval=kind).estimates for kind in ("wald", "profile"))
    pd.testing.assert_frame_equal(wald, profile, rtol=1e-3)
    assert not wald.equals(profile)


def test_results_pickle_and_do_not_depend_on_the_executor():
    calls = []
    with ThreadPoolExecutor(2) as pool:
        shared = fit_skipjack(executor=pool, progress=lambda *step: calls.append(step))
    again = pickle.loads(pickle.dumps(fit_skipjack()))
    pd.testing.assert_frame_equal(shared.estimates, again.estimates)
    pd.testing.assert_frame_equal(shared.assessment(), again.assessment())
    assert calls[-1][0] == calls[-1][1]
