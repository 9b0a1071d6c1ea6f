import dataclasses
import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, special, stats

import fishwidgets as fw
from fishwidgets.core.removal.estimators import METHODS

INF = math.inf


def codes(fit):
    return {finding.code for finding in fit.findings}


def binomial_loglik(catches, population, p):
    before = population - np.r_[0, np.cumsum(catches)[:-1]]
    after = before - catches
    ways = special.gammaln(before + 1) - special.gammaln(after + 1)
    ways -= special.gammaln(np.add(catches, 1))
    return float((ways + special.xlogy(catches, p) + special.xlog1py(after, -p)).sum())


@pytest.mark.parametrize(
    ("catches", "expected", "status", "finding"),
    [
        ([38, 26, 12], (92.15, 79.66, 135.21), "ok", None),
        ([4, 2, 1], (7, 7, 25.29), "at_bound", "at_catch"),
        ([20, 13, 11], (65.50, 47.26, INF), "ok", "no_upper_limit"),
        ([18, 14, 18], (395.14, 70.50, INF), "ok", "low_capture_probability"),
        ([15, 7, 0], (22, 22, 24.72), "at_bound", "few_fish"),
        ([12, 0, 0, 0], (12, 12, 12.15), "at_bound", "at_catch"),
        ([5, 7], (INF, 12.09, INF), "unbounded", "no_depletion"),
        ([0, 0, 0], (math.nan, 0, INF), "no_estimate", "no_fish"),
    ],
)
def test_awkward_catches(catches, expected, status, finding):
    fit = fw.fit_removal(catches, interval="profile")
    ours = fit.estimates.loc["N", ["estimate", "lower", "upper"]].tolist()
    assert ours == pytest.approx(expected, abs=0.006, nan_ok=True)
    assert fit.status == status
    assert finding in codes(fit) if finding else not fit.findings


@pytest.mark.parametrize("catches", [[5, 7], [2, 3, 4, 3]])
def test_zippin_ends_where_its_rule_has_no_solution(catches):
    assert fw.fit_removal(catches, method="zippin").status == "unbounded"


def test_carle_strub_owns_up_to_its_prior():
    fit = fw.fit_removal([100, 75, 240], method="carle_strub")
    assert fit.estimates.loc["N", "estimate"] == 19_776
    assert {"prior_only", "no_depletion"} <= codes(fit)
    assert not fit.summary.startswith("About")


@pytest.mark.parametrize("prior", [(1, 1), (2.5, 4), (0.5, 0.5), (30, 10)])
@pytest.mark.parametrize("catches", [[38, 26, 12], [9, 11], [3, 0, 2, 1]])
def test_carle_strub_maximises_the_integrated_likelihood(catches, prior):
    caught = sum(catches)
    population = np.arange(caught, 5000)
    escapes = (population[:, None] - np.cumsum(catches)).sum(axis=1)
    value = special.gammaln(population + 1) - special.gammaln(population - caught + 1)
    value += special.betaln(caught + prior[0], escapes + prior[1])
    fit = fw.fit_removal(catches, method="carle_strub", prior=prior)
    assert fit.estimates.loc["N", "estimate"] == population[value > value.max() - 1e-11].max()


@pytest.mark.parametrize("catches", [[38, 26, 12], [50, 20], [200, 10, 1], [40, 31, 22, 19, 12]])
def test_moran_solves_its_equation(catches):
    population, p = fw.fit_removal(catches, method="moran").estimates["estimate"]
    assert population == pytest.approx(sum(catches) / (1 - (1 - p) ** len(catches)), rel=1e-10)


def test_equation_44_and_its_fallback():
    fit = fw.fit_removal([200, 60], method="seber", variance="seber_le_cren")
    population, p, r = 200**2 / 140, 0.7, 0.3
    variance = population * r**2 * (1 + r) / p**3 + 2 * r * (1 - p**2 - r**3) / p**5
    assert fit.estimates.loc["N", "se"] ** 2 == pytest.approx(variance - (r * (1 + r) / p**3) ** 2)

    negative = fw.fit_removal([20, 15], method="seber", variance="seber_le_cren")
    assert "variance_replaced" in codes(negative)
    assert negative.estimates.equals(fw.fit_removal([20, 15], method="seber").estimates)


def test_hessian_errors_and_fit_test_match_direct_calculation():
    catches = np.array([38, 26, 12])
    fit = fw.fit_removal(catches)
    best, steps = fit.estimates["estimate"].to_numpy(), np.diag([1e-2, 1e-4])

    def second(a, b):
        corners = [
            i * j * binomial_loglik(catches, *(best + i * a + j * b))
            for i in (1, -1)
            for j in (1, -1)
        ]
        return sum(corners) / (4 * a.sum() * b.sum())

    hessian = [[second(a, b) for a in steps] for b in steps]
    assert fit.estimates["se"].tolist() == pytest.approx(
        np.diag(-np.linalg.inv(hessian)) ** 0.5, rel=1e-4
    )
    assert fit.statistics["loglik"] == pytest.approx(binomial_loglik(catches, *best))
    pearson = ((catches - fit.fitted["expected"]) ** 2 / fit.fitted["expected"]).sum()
    assert fit.statistics["pearson"] == pytest.approx(pearson) == pytest.approx(0.657, abs=1e-3)
    assert fit.statistics["p_value"] == pytest.approx(stats.chi2.sf(pearson, 1))


@pytest.mark.parametrize("catches", [[38, 26, 12], [15, 7, 0], [200, 10, 1]])
def test_limits_of_p_sit_on_the_cut(catches):
    fit = fw.fit_removal(catches, interval="profile")
    for p in fit.estimates.loc["p", ["lower", "upper"]]:
        best = optimize.minimize_scalar(
            lambda n, p=p: -binomial_loglik(np.array(catches), n, p),
            bounds=(sum(catches), 1e4),
            options={"xatol": 1e-9},
        )
        assert 2 * (fit.statistics["loglik"] + best.fun) == pytest.approx(3.8415, abs=1e-3)


def test_overdispersed_interval_scales_the_cut_and_never_narrows():
    catches = np.array([600, 240, 150, 40, 35])
    fit = fw.fit_removal(catches, interval="overdispersed")
    upper = fit.estimates.loc["N", "upper"]
    p = catches.sum() / (upper - np.r_[0, catches.cumsum()[:-1]]).sum()
    deviance = 2 * (fit.statistics["loglik"] - binomial_loglik(catches, upper, p))
    assert np.isfinite(upper)
    assert deviance == pytest.approx(fit.statistics["pearson"] / 3 * stats.f.ppf(0.95, 1, 3))
    assert "poor_fit" in codes(fit)
    perfect = [
        fw.fit_removal([400, 200, 100], interval=i).estimates for i in ("overdispersed", "profile")
    ]
    assert perfect[0].equals(perfect[1])


def test_bootstrap_is_seeded_and_close_to_the_profile_with_many_fish():
    options = {"interval": "bootstrap", "replicates": 2000, "seed": 4}
    fit = fw.fit_removal([5200, 2550, 1310], **options)
    with ThreadPoolExecutor(2) as pool:
        assert fw.fit_removal([5200, 2550, 1310], executor=pool, **options).estimates.equals(
            fit.estimates
        )
    assert fit.estimates.loc["N", ["lower", "upper"]].tolist() == pytest.approx(
        [10206.8, 10498.4], abs=15
    )


@pytest.mark.parametrize(
    ("catches", "message"),
    [
        ([30, -5, 4], "pass 2 is -5"),
        ([30, 2.5], "pass 2 is 2.5.*whole"),
        ([30, 20, "many"], "pass 3 is 'many'"),
        ([30, True], "pass 2"),
        ([45, None, 18, 8], "pass 2 is blank"),
        ([45, math.nan, 18], "pass 2 is blank"),
        ([30], "pass 2"),
        ([], "pass 1"),
        ([30, INF], "pass 2"),
        ("38 26 12", "one list"),
        (np.ones((3, 3)), "one list"),
        ([1] * 101, "limit is 100"),
    ],
)
def test_bad_catches_name_the_pass(catches, message):
    with pytest.raises(fw.DataError, match=message):
        fw.fit_removal(catches)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "zipin"}, "Did you mean 'zippin'"),
        ({"method": "robson_regier"}, "for 2 passes"),
        ({"level": 95}, "give 0.95"),
        ({"variance": "alternative"}, "does not go with"),
        ({"prior": (0, 1)}, "alpha"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(fw.DataError, match=message):
        fw.fit_removal([38, 26, 12], **options)


def test_trailing_blanks_were_not_fished_and_names_ignore_case():
    fit = fw.fit_removal([38, 26, None, math.nan, ""], method="Carle_Strub")
    assert fit.estimates.equals(fw.fit_removal([38, 26], method="carle_strub").estimates)


def test_a_result_cannot_be_changed_but_can_be_pickled():
    fit = fw.fit_removal([38, 26, 12])
    estimates = fit.estimates
    estimates.loc["N", "estimate"] = 0
    assert fit.estimates.loc["N", "estimate"] > 90
    with pytest.raises(dataclasses.FrozenInstanceError):
        fit.status = "ok"
    with pytest.raises(TypeError):
        fit.statistics["aic"] = 0
    assert pickle.loads(pickle.dumps(fit)).profile().equals(fit.profile())


CATCHES = st.lists(st.integers(0, 12) | st.integers(0, 10**9), min_size=2, max_size=6)


@settings(derandomize=True, deadline=None, max_examples=250, database=None)
@given(CATCHES, st.sampled_from(list(METHODS)), st.sampled_from(["auto", "profile"]))
def test_invariants(catches, method, interval):
    method = method if METHODS[method].suits(np.array(len(catches))) else "ml"
    fit = fw.fit_removal(catches, method=method, interval=interval)
    estimate, _, lower, upper = fit.estimates.loc["N"]
    assert sum(catches) <= lower <= upper
    assert math.isnan(estimate) == (fit.status == "no_estimate") == (sum(catches) == 0)
    assert math.isinf(estimate) == (fit.status == "unbounded")
    assert fit.findings or fit.status == "ok"
    assert not estimate < sum(catches)
    if method == "ml" and sum(catches):
        assert lower * (1 - 1e-9) <= estimate <= upper * (1 + 1e-9)
        assert math.isfinite(estimate) == fit.statistics["bedrick"]
