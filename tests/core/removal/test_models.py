"""Models beyond the constant one, against likelihoods written out again and searched by scipy."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, special, stats

import fishwidgets as fw
from fishwidgets.core.removal.general.design import RemovalDesign
from fishwidgets.core.removal.general.fit import make_likelihood
from fishwidgets.core.removal.general.models import MODELS
from fishwidgets.core.removal.general.search import find_maximum, refit_samples

CATCHES = np.array([520, 215, 118, 52, 41, 19])
K = np.arange(len(CATCHES))
EFFORT = np.array([3.0, 2.5, 2.8, 1.9, 2.6, 2.0])
DEPTH = np.array([1.0, 1.4, 0.9, 1.6, 0.7, 1.2])


def codes(fit):
    return {finding.code for finding in fit.findings}


def in_turn(p):
    return p * np.cumprod(np.r_[1, 1 - p[:-1]])


def multinomial(cells, catches=CATCHES):
    def loglik(population, *theta):
        chances, left = cells(*theta), population - catches.sum()
        if not (np.all(chances > 0) and chances.sum() < 1):
            return -1e12
        ways = special.gammaln(population + 1) - special.gammaln(np.r_[catches, left] + 1).sum()
        return ways + catches @ np.log(chances) + left * np.log1p(-chances.sum())

    return loglik


def beta_binomial(population, p, alpha):
    before = population - np.r_[0, CATCHES.cumsum()[:-1]]
    beta, after = alpha * (1 - p) / p, before - CATCHES
    ways = -np.log(before + 1) - special.betaln(CATCHES + 1, after + 1)
    return (
        ways + special.betaln(CATCHES + alpha, after + beta) - special.betaln(alpha, beta)
    ).sum()


def beta_cells(p, spread):
    alpha, beta = p / spread, (1 - p) / spread
    return np.exp(special.betaln(alpha + 1, beta + K) - special.betaln(alpha, beta))


def mixture_cells(high, ratio, share):
    return share * in_turn(high + 0 * K) + (1 - share) * in_turn(high * ratio + 0 * K)


UNIT = (1e-4, 1 - 1e-4)
# The options, the likelihood written out, and each parameter's name and range.
CASES = {
    "schnute3": (
        {"model": "schnute3"},
        multinomial(lambda p1, p, a: in_turn(p1 + (p - p1) * (1 - a**K))),
        {"p1": UNIT, "p": UNIT, "a": UNIT},
    ),
    "exponential": (
        {"model": "exponential"},
        multinomial(lambda p, a: in_turn(p * a**K)),
        {"p": UNIT, "a": UNIT},
    ),
    "linear": (
        {"model": "linear"},
        multinomial(lambda p, a: in_turn(p + K * a)),
        {"p": UNIT, "a": (-0.2, 0.2)},
    ),
    "power": (
        {"model": "power"},
        multinomial(lambda p, a: in_turn(p ** (K * a + 1))),
        {"p": UNIT, "a": UNIT},
    ),
    "beta_binomial": (
        {"model": "beta_binomial", "interval": "profile"},
        beta_binomial,
        {"p": UNIT, "alpha": (1, 500)},
    ),
    "beta": ({"model": "beta"}, multinomial(beta_cells), {"p": UNIT, "spread": (1e-3, 3)}),
    "mixture": (
        {"model": "mixture"},
        multinomial(mixture_cells),
        {"p_high": UNIT, "ratio": UNIT, "share_high": UNIT},
    ),
    "effort": (
        {"effort": EFFORT},
        multinomial(lambda q: in_turn(-np.expm1(-q * EFFORT))),
        {"q": UNIT},
    ),
    "covariates": (
        {"effort": EFFORT, "covariates": {"depth": DEPTH}},
        multinomial(
            lambda q, b: in_turn(-np.expm1(-q * EFFORT * np.exp(b * (DEPTH - DEPTH.mean()))))
        ),
        {"q": UNIT, "beta[depth]": (-2, 2)},
    ),
}


def global_maximum(loglik, ranges):
    return -optimize.differential_evolution(
        lambda x: -loglik(*x), ranges, seed=1, tol=1e-7, popsize=12
    ).fun


@pytest.mark.parametrize("name", CASES)
def test_maximum_limits_and_errors_match_a_global_search(name):
    options, loglik, parameters = CASES[name]
    fit = fw.fit_removal(CATCHES, **options)
    table, ranges = fit.estimates.loc[["N", *parameters]], list(parameters.values())
    best = table["estimate"].to_numpy()
    assert loglik(*best) == pytest.approx(fit.statistics["loglik"], abs=1e-6)
    assert (
        global_maximum(loglik, [(CATCHES.sum(), 2500), *ranges]) <= fit.statistics["loglik"] + 1e-6
    )

    for limit in table.loc["N", ["lower", "upper"]]:
        if CATCHES.sum() < limit < 1e4:
            at_limit = global_maximum(lambda *theta, n=limit: loglik(n, *theta), ranges)
            assert 2 * (fit.statistics["loglik"] - at_limit) == pytest.approx(3.8415, abs=2e-3)

    if fit.status == "ok":
        steps = np.diag(table["se"] * 2e-3)
        hessian = [
            [
                sum(i * j * loglik(*(best + i * a + j * b)) for i in (1, -1) for j in (1, -1))
                / (4 * a.sum() * b.sum())
                for a in steps
            ]
            for b in steps
        ]
        assert table["se"].tolist() == pytest.approx(
            np.diag(-np.linalg.inv(hessian)) ** 0.5, rel=0.02
        )


def test_limits_of_another_parameter_sit_on_the_cut():
    options, loglik, _ = CASES["power"]
    fit = fw.fit_removal(CATCHES, **options)
    at_limit = global_maximum(
        lambda n, p: loglik(n, p, fit.estimates.loc["a", "upper"]), [(CATCHES.sum(), 3000), UNIT]
    )
    assert 2 * (fit.statistics["loglik"] - at_limit) == pytest.approx(3.8415, abs=0.01)


def test_equal_effort_gives_the_constant_model():
    plain = fw.fit_removal([38, 26, 12], interval="profile").estimates
    searched = fw.fit_removal([38, 26, 12], effort=[7, 7, 7]).estimates.loc[["N", "p"]]
    assert searched.to_numpy() == pytest.approx(plain.to_numpy(), rel=1e-3)


def test_nonparametric_is_as_good_as_any_mixture_and_admits_what_it_cannot_know():
    fit = fw.fit_removal(CATCHES, model="nonparametric")
    for simpler in ("constant", "beta", "mixture"):
        # Less a little, as the grid has steps of 0.01.
        assert (
            fit.statistics["loglik"]
            > fw.fit_removal(CATCHES, model=simpler).statistics["loglik"] - 0.01
        )
    two_classes = np.round(2e4 * mixture_cells(0.7, 0.4, 0.5))
    recovered = fw.fit_removal(two_classes, model="nonparametric")
    assert recovered.estimates.loc["N", "estimate"] == pytest.approx(2e4, rel=0.03)
    assert recovered.estimates.loc["N", "upper"] == math.inf
    assert "barely_identified" in codes(recovered)


def test_first_pass_finds_the_maximum_that_a_peer_misses():
    fit = fw.fit_removal([45, 11, 18, 8], model="first_pass")
    assert fit.estimates.loc["N", "estimate"] == pytest.approx(123.6, abs=0.05)


@pytest.mark.parametrize(
    "model", ["first_pass", "exponential", "power", "beta", "mixture", "nonparametric"]
)
def test_rising_catches_are_an_endless_ridge(model):
    fit = fw.fit_removal([10, 20, 30, 40], model=model)
    assert (fit.status, fit.estimates.loc["N", "estimate"]) == ("unbounded", math.inf)
    assert 100 < fit.estimates.loc["N", "lower"] < math.inf


def test_a_narrow_peak_is_found_beside_an_endless_ridge():
    catches = [2035, 1384, 449, 115, 51]
    fit = fw.fit_removal(catches, model="exponential")
    constant = fw.fit_removal(catches).estimates.loc["N", "estimate"]
    assert fit.estimates.loc["N", "estimate"] == pytest.approx(constant)


def test_a_parameter_on_its_limit_is_told_from_a_true_maximum():
    fit = fw.fit_removal([100, 70, 30, 5], model="exponential")
    assert (fit.status, fit.estimates.loc["a", "estimate"]) == ("at_bound", 1)


def test_generalized_chooses_how_many_passes_differ():
    catches = np.round(5000 * in_turn(np.array([0.6, 0.15, 0.4, 0.4, 0.4, 0.4, 0.4])))
    for rule in ("fit", "aic"):
        fit = fw.fit_removal(catches, model="generalized", own_passes=rule)
        assert fit.statistics["own_passes"] == 2
        assert fit.estimates.loc["N", "estimate"] == pytest.approx(5000, rel=0.005)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": "mixture"}, "4 parameters.*3 passes cannot bear"),
        ({"model": "schnute3"}, "cannot bear"),
        ({"model": "beta", "effort": [1, 2, 3]}, "equal passes"),
        ({"model": "power", "method": "zippin"}, "only for the constant model"),
        ({"effort": [1, 1, 1], "interval": "calibrated"}, "only for the constant model"),
        ({"model": "power", "interval": "overdispersed"}, "nothing to measure"),
        ({"effort": [1, 0, 1]}, "effort of pass 2 is 0"),
        ({"effort": [1, 1]}, "effort of pass 3 is blank"),
        ({"effort": [1, 1, 1, 1]}, "4 passes, but 3"),
        ({"covariates": {"depth": [2, 2, 2]}}, "'depth' is constant"),
        ({"available": [0.5, 1, 1]}, "rises at pass 2"),
        ({"bounds": (10, 50)}, "below the 76 fish caught"),
        ({"split_sd": 0.1}, "needs available shares"),
        ({"exposed": 0.9, "exposed_sd": 0.3}, "at most"),
    ],
)
def test_refusals_are_in_words(options, message):
    with pytest.raises(fw.DataError, match=message):
        fw.fit_removal([38, 26, 12], **options)


@pytest.mark.parametrize("model", ["power", "beta_binomial"])
def test_bootstrap_samples_are_fitted_as_well_as_real_ones(model):
    maximum = find_maximum(
        make_likelihood(model, MODELS[model], RemovalDesign(), CATCHES + 0.0), lambda: None
    )
    samples = maximum.likelihood.simulate(maximum.point, np.random.default_rng(3), 12)
    one_by_one = [
        fw.fit_removal(row, model=model).estimates.loc["N", "estimate"] for row in samples
    ]
    assert refit_samples(maximum, samples) == pytest.approx(one_by_one, rel=1e-3)


def test_bootstrap_reports_progress_and_ignores_the_executor():
    steps, options = [], {"model": "first_pass", "interval": "bootstrap", "replicates": 200}
    fit = fw.fit_removal(CATCHES, progress=lambda *step: steps.append(step), **options)
    with ThreadPoolExecutor(2) as pool:
        assert fw.fit_removal(CATCHES, executor=pool, **options).estimates.equals(fit.estimates)
    assert steps[-1] == (4, 4)


def test_comparison_ranks_by_aic_and_tests_the_first_pass():
    comparison = fw.compare_removal([45, 11, 18, 8])
    constant, first = (
        fw.fit_removal([45, 11, 18, 8], model=m).statistics for m in ("constant", "first_pass")
    )
    ratio = 2 * (first["loglik"] - constant["loglik"])
    assert comparison.statistics["first_pass_p_value"] == pytest.approx(stats.chi2.sf(ratio, 1))
    assert comparison.table["model"][0] == "first_pass"
    assert comparison.table["aic"][0] == pytest.approx(6 - 2 * first["loglik"])
    assert fw.compare_removal([30, 10]).table["model"].tolist() == ["constant"]


@settings(derandomize=True, deadline=None, max_examples=60, database=None)
@given(
    st.lists(st.integers(0, 30) | st.integers(0, 10**6), min_size=4, max_size=6),
    st.sampled_from(list(MODELS)[1:]),
)
def test_invariants(catches, model):
    fit = fw.fit_removal(catches, model=model)
    estimate, _, lower, upper = fit.estimates.loc["N"]
    assert sum(catches) <= lower <= upper
    if sum(catches):
        assert lower * (1 - 1e-6) <= estimate <= upper * (1 + 1e-6)
        assert math.isinf(estimate) == (fit.status == "unbounded")
        # Each model holds the constant one, or comes as near as its grid or limits allow.
        constant = fw.fit_removal(catches, interval="profile").statistics["loglik"]
        slack = 1e-4 * sum(catches) if model in ("nonparametric", "beta_binomial") else 0
        assert fit.statistics["loglik"] >= constant - 1e-3 - slack
