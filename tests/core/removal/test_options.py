"""Catchability that varies, default limits that are widened, key figures and remedies."""

import datetime
import re

import numpy as np
import pytest
from scipy import special, stats

import fishwidgets as fw
from fishwidgets.core.removal.general.design import RemovalDesign
from fishwidgets.core.removal.general.fit import make_likelihood
from fishwidgets.core.removal.general.models import MODELS

RIVER, SHARES = np.array([112, 40, 56, 5, 42, 26]), np.array([1, 1, 0.75, 0.75, 0.75, 0.75])


def limits(*args, **options):
    return fw.fit_removal(*args, **options).estimates.loc["N", ["lower", "upper"]].tolist()


def junction_loglik(population, mean, precision, catches=RIVER, shares=SHARES):
    design = RemovalDesign(available=shares)
    likelihood = make_likelihood("beta_binomial", MODELS["beta_binomial"], design, catches + 0.0)
    point = [np.log1p(population - catches.sum()), special.logit(mean), np.log(mean * precision)]
    return likelihood(np.array([point]), np.arange(1))[0] - special.gammaln(catches + 1).sum()


def summed_out(population, mean, precision, catches, shares):
    shape, below = (mean * precision, (1 - mean) * precision), int((shares == 1).sum())
    taken = np.r_[0, catches.cumsum()]
    first = stats.betabinom.logpmf(catches[:below], population - taken[:below], *shape).sum()
    stem = np.arange(catches[below:].sum(), population - taken[below] + 1)
    present = stem[:, None] - (taken[below:-1] - taken[below])
    terms = stats.betabinom.logpmf(catches[below:], present, *shape).sum(axis=1)
    return first + special.logsumexp(
        terms + stats.binom.logpmf(stem, population - taken[below], shares[-1])
    )


def test_known_likelihoods_of_a_river_that_splits():
    assert junction_loglik(430, 0.2, 10) == pytest.approx(-26.816914, abs=1e-6)
    assert junction_loglik(430, 0.2, 1e7) == pytest.approx(-51.6369, abs=1e-4)


@pytest.mark.parametrize("population", [281, 284, 300, 430, 20_000])
@pytest.mark.parametrize("shares", [SHARES, np.full(6, 0.4), np.r_[np.ones(5), 0.97]])
@pytest.mark.parametrize(("mean", "precision"), [(0.2, 10), (0.5, 2), (0.02, 3000)])
def test_the_junction_against_the_whole_sum(population, shares, mean, precision):
    given = (population, mean, precision, RIVER, shares)
    assert junction_loglik(*given) == pytest.approx(summed_out(*given), abs=2e-4)


def test_the_junctions_fit_is_a_maximum_and_its_residuals_are_standard():
    fit = fw.fit_removal(RIVER, model="beta_binomial", available=SHARES)
    population, p, alpha = fit.estimates["estimate"]
    around = [
        summed_out(round(population) + more, p * a, alpha / p * b, RIVER, SHARES)
        for more, a, b in [(0, 1, 1), (20, 1, 1), (-20, 1, 1), (0, 1.1, 1), (0, 1, 1.3)]
    ]
    assert around[0] == pytest.approx(fit.statistics["loglik"], abs=1e-3) == max(around)

    model, design = MODELS["beta_binomial"], RemovalDesign(available=np.r_[1, np.full(5, 0.5)])
    point, squares = np.array([0, special.logit(0.4), 5.0]), []
    source = make_likelihood("beta_binomial", model, design, np.r_[1000.0, np.zeros(5)])
    for row in source.simulate(point, np.random.default_rng(1), 600):
        point[0] = np.log1p(1000 - row.sum())
        mean, variance = make_likelihood("beta_binomial", model, design, row).moments(point)
        squares.append((row - mean) ** 2 / variance)
    assert np.mean(squares, axis=0) == pytest.approx(np.ones(6), abs=0.2)


def test_random_catchability_takes_one_junction():
    with pytest.raises(fw.DataError, match="one place only"):
        fw.fit_removal(RIVER, model="beta_binomial", available=SHARES, exposed=0.5)


def test_random_catchability_has_the_cut_of_an_f_test():
    fit = fw.fit_removal([520, 215, 118, 52, 41, 19], model="beta_binomial")
    curve = fit.profile().set_index("N")
    at_limit = curve.loc[fit.estimates.loc["N", "upper"], "deviance"]
    assert at_limit == pytest.approx(6 * np.log1p(stats.f.ppf(0.95, 1, 4) / 4), abs=1e-3)


@pytest.mark.parametrize("catches", [[300, 130, 85, 50, 33], [300, 170, 110]])
def test_generalized_limits_take_in_the_next_model(catches):
    fit = fw.fit_removal(catches, model="generalized")
    own = fit.statistics["own_passes"]
    chosen, richer = (limits(catches, model="generalized", own_passes=n) for n in (own, own + 1))
    assert limits(catches, model="generalized", interval="profile") == chosen != richer
    assert limits(catches, model="generalized") == pytest.approx(
        [min(chosen[0], richer[0]), max(chosen[1], richer[1])]
    )
    curve = fit.profile().set_index("N")["deviance"]
    assert curve[fit.estimates.loc["N", "upper"]] == pytest.approx(3.8415, abs=1e-3)


def test_generalized_limits_take_in_a_richer_model_that_is_not_ruled_out():
    catches = [150, 66, 29, 20, 13, 8]
    fits = [fw.fit_removal(catches, model="generalized", own_passes=own) for own in range(3)]
    default = fw.fit_removal(catches, model="generalized")
    assert default.statistics["own_passes"] == 0
    assert fits[2].statistics["aic"] < fits[0].statistics["aic"] + 3
    uppers = [fit.estimates.loc["N", "upper"] for fit in (*fits, default)]
    assert uppers[3] >= uppers[2] > max(uppers[:2])


@pytest.mark.parametrize("options", [{}, {"effort": [2, 2, 2]}])
def test_an_assumed_cv_raises_the_cut_by_the_scores_variance(options):
    catches = [380, 200, 120]
    plain = fw.fit_removal(catches, **options).estimates
    fit = fw.fit_removal(catches, catchability_cv=0.1, **options)
    population, p = plain["estimate"][["N", "p"]]
    present = population * (1 - p) ** np.arange(3)
    score = present**-0.5 - 3 * present**0.5 / present.sum()
    factor = 1 + 0.01 * p / (1 - p) * np.average(present - 1, weights=score**2)
    assert fit.estimates["estimate"].equals(plain["estimate"])
    assert fit.estimates.loc["N", "se"] == pytest.approx(plain.loc["N", "se"] * factor**0.5)
    level = stats.chi2.cdf(stats.chi2.ppf(0.95, 1) * factor, 1)
    assert limits(catches, catchability_cv=0.1, **options) == pytest.approx(
        limits(catches, interval="profile", level=level), rel=1e-5
    )


@pytest.mark.parametrize("catches", [[38, 26, 12], [9, 0, 0], [15, 17, 21], [0, 0], [30, 12]])
@pytest.mark.parametrize("options", [{}, {"model": "constant", "bounds": (0, 1e4)}])
def test_a_larger_cv_never_narrows_the_limits(catches, options):
    lower, upper = np.array(
        [limits(catches, catchability_cv=cv, **options) for cv in (0, 0.01, 0.2, 1)]
    ).T
    assert (lower[1:] <= lower[:-1] + 1e-6).all() and (upper[1:] >= upper[:-1] - 1e-6).all()


def test_scatter_within_the_assumed_cv_is_no_poor_fit():
    codes = [
        {finding.code for finding in fw.fit_removal([900, 380, 300], catchability_cv=cv).findings}
        for cv in (0, 0.2)
    ]
    assert codes == [{"poor_fit"}, {"catchability_cv_assumed"}]


def test_pearsons_statistic_has_its_usual_mean_under_the_assumed_cv():
    rng, squares = np.random.default_rng(2), []
    for chances in rng.beta(59.6, 89.4, (150, 5)):  # A mean of 0.4, and a CV of 0.1.
        catches = []
        for p in chances:
            catches.append(rng.binomial(5000 - sum(catches), p))
        squares.append(fw.fit_removal(catches, catchability_cv=0.1).statistics["pearson"])
    assert np.mean(squares) == pytest.approx(3, abs=0.6)


def test_effort_may_be_durations():
    written = ["06:00", "4h30", datetime.timedelta(hours=5), datetime.time(3, 15), "00:00"]
    ours, plain = (
        fw.fit_removal([60, 30, 22, 9], effort=effort) for effort in (written, [6, 4.5, 5, 3.25])
    )
    assert ours.estimates.equals(plain.estimates)


@pytest.mark.parametrize("model", MODELS)
def test_the_capture_probability_is_that_of_the_first_pass(model):
    fit = fw.fit_removal([520, 215, 118, 52, 41, 19], model=model)
    p, lower, upper = (
        fit.statistics["capture_probability" + end] for end in ("", "_lower", "_upper")
    )
    assert p == pytest.approx(fit.fitted["p"][0])
    assert lower < p < upper or model in ("mixture", "nonparametric")


def test_an_area_gives_a_density():
    fit = fw.fit_removal([38, 26, 12], area=200)
    assert list(fit.estimates.loc["density"] * 200) == pytest.approx(list(fit.estimates.loc["N"]))
    assert re.search(r"That is 0\.4\d+ fish per unit of area \(0\.39\d* to 0\.6\d+\)", fit.summary)
    assert "area" not in fw.fit_removal([15, 17, 21], area=200).summary


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"area": 0}, "The area is 0"),
        ({"catchability_cv": 15}, "0.15 for 15%"),
        ({"catchability_cv": 0.1, "model": "beta_binomial"}, "cannot take an assumed CV"),
        ({"catchability_cv": 0.1, "interval": "bootstrap"}, "cannot take an assumed CV"),
        ({"progress": "yes"}, "progress must be"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(fw.DataError, match=message):
        fw.fit_removal([38, 26, 12], **options)


@pytest.mark.parametrize(
    ("catches", "options", "code"),
    [
        ([600, 240, 150, 40, 35], {}, "poor_fit"),
        ([38, 26, 12], {"interval": "wald"}, "wald_interval"),
        ([38, 26, 12], {"interval": "bootstrap", "replicates": 100}, "bootstrap_interval"),
        ([38, 26, 12], {"bounds": (200, 300)}, "at_given_bound"),
        ([38, 26, 12], {"model": "beta_binomial", "interval": "profile"}, "variation_uncertain"),
        ([20, 15], {"method": "seber", "variance": "seber_le_cren"}, "variance_replaced"),
        ([10, 10], {"method": "seber"}, "method_fails"),
        ([100, 10, 14, 19], {"model": "first_pass"}, "endless_ridge"),
        ([80, 40, 20, 10], {"model": "beta_binomial"}, "parameter_at_bound"),
    ],
)
def test_a_remedy_mends_its_finding(catches, options, code):
    (finding,) = (one for one in fw.fit_removal(catches, **options).findings if one.code == code)
    assert finding.action and not re.search(r"\w=|[`_]", str(finding))
    after = fw.fit_removal(catches, **options | dict(finding.remedy)).findings
    assert not any(one.code == code and (one.remedy or one.severity == "warning") for one in after)
