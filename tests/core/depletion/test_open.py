"""Open stocks, against known answers and likelihoods written out again."""

import numpy as np
import pytest
from scipy import optimize, special, stats

import fishwidgets as fw
from fishwidgets.core.depletion.inputs import check_series
from fishwidgets.core.depletion.kalman import KalmanStock

# Error-free catches from 100,000 with q = 0.001 and M = 0.06; then with 30,000 more at period 7.
EFFORT = np.array([100, 120, 90, 110, 130, 80, 100, 120, 90, 110, 100, 100.0])
SEASON = np.array([9241, 9358, 5949, 6197, 6119, 3191, 3434, 3477, 2210, 2303, 1775, 1512])
PULSED = np.r_[SEASON[:6], 6206, 6285, 3995, 4162, 3208, 2733]
NOISY = np.round(PULSED * np.random.default_rng(4).lognormal(0, 0.05, 12))
CATCHES, HOURS = np.array([[207, 128, 171, 72, 109, 104, 61, 55], [6, 5, 7, 4, 6, 8, 5, 6.0]])
BOTH = pytest.mark.parametrize("method", ["open", "kalman"])


def test_known_answers_against_mortality():
    closed = fw.fit_depletion(SEASON, EFFORT)
    curve = closed.by_mortality([0, 0.03, 0.06, 0.09])
    assert list(curve["estimate"]) == pytest.approx([63_700, 77_816, 99_998, 139_925], abs=0.5)
    fit = fw.fit_depletion(SEASON, EFFORT, method="open", mortality=0.06)
    figures = fit.estimates.loc[["N", "left"]].drop(columns="se").to_numpy().ravel()
    assert list(curve.iloc[2, 1:7]) == list(figures)
    assert fit.findings == () and "natural mortality of 0.06" in fit.summary
    assert fit.by_mortality()["estimate"].is_monotonic_increasing


def test_known_answers_with_a_pulse():
    fit = fw.fit_depletion(PULSED, EFFORT, method="open", mortality=0.06, recruits=7)
    assert list(fit.estimates["estimate"][["N", "R[7]"]]) == pytest.approx([99999, 30001], abs=0.5)
    assert fit.statistics["exploitation_rate"] == pytest.approx(PULSED.sum() / 130_000, rel=1e-4)
    assert list(fit.tables()["path"]["period"]) == [*range(1, 14)]


def test_no_mortality_is_cormack():
    fit = fw.fit_depletion([45, 11, 18, 8], method="open")
    assert fit.estimates.loc["N", "estimate"] == pytest.approx(92.242, abs=5e-4)


def baranov(stock, q, recruits, effort=EFFORT):
    catches, path = [], [stock]
    for period, spent in enumerate(effort, 1):
        total = q * spent + 0.06
        catches.append(path[-1] * q * spent / total * (1 - np.exp(-total)))
        path.append(path[-1] * np.exp(-total) + recruits * (period == 6))
    return np.array(catches), np.array(path)


def test_fish_die_through_a_closed_period():
    effort = EFFORT * (np.arange(12) % 4 != 3)
    catches, path = baranov(1e5, 0.001, 3e4, effort)
    fit = fw.fit_depletion(catches, effort, method="open", mortality=0.06, recruits=[7])
    assert list(fit.path["stock"]) == pytest.approx(path, rel=1e-6)


@pytest.mark.parametrize("unit", ["squid", "kg"])
def test_limits_and_errors_against_a_general_optimiser(unit):
    fit = fw.fit_depletion(NOISY, EFFORT, method="open", mortality=0.06, recruits=7, unit=unit)

    def deviance(x):
        means = baranov(*np.exp(x))[0]
        if unit == "kg":
            return (np.log(NOISY / means) ** 2).sum()
        return 2 * special.kl_div(NOISY, means).sum()

    start = np.log([1e5, 1e-3, 3e4])
    best = optimize.minimize(deviance, start, method="Nelder-Mead", tol=1e-9)
    means = baranov(*np.exp(best.x))[0]
    scale = (best.fun if unit == "kg" else ((NOISY - means) ** 2 / means).sum()) / 9
    steps = 1e-4 * np.eye(3)
    hessian = [
        [deviance(best.x + a + b) - deviance(best.x + a - b) - deviance(best.x - a + b)
         + deviance(best.x - a - b) for a in steps]
        for b in steps
    ]  # fmt: skip
    covariance = 2 * scale * np.linalg.inv(np.array(hessian) / 4e-8)
    room = {
        "type": "ineq",
        "fun": lambda x: stats.f.ppf(0.95, 1, 9) - (deviance(x) - best.fun) / scale,
    }
    near = np.c_[best.x - 1, best.x + 1]
    for name, log_value in {
        "N": lambda x: x[0],
        "q": lambda x: x[1],
        "R[7]": lambda x: x[2],
        "left": lambda x: np.log(baranov(*np.exp(x))[1][-1]),
    }.items():
        ends = [
            optimize.minimize(
                lambda x, s=s, f=log_value: s * f(x),
                best.x,
                bounds=near,
                constraints=room,
                tol=1e-10,
            ).x
            for s in (1, -1)
        ]
        slope = optimize.approx_fprime(best.x, log_value, 1e-7)
        estimate, se, *limits = fit.estimates.loc[name]
        assert estimate == pytest.approx(np.exp(log_value(best.x)), rel=1e-5)
        assert se / estimate == pytest.approx(np.sqrt(slope @ covariance @ slope), rel=1e-3)
        assert limits == pytest.approx(np.exp([log_value(x) for x in ends]), rel=1e-3)


def test_the_filter_with_no_process_error_is_leslie():
    fit = fw.fit_depletion(CATCHES, HOURS, method="kalman", process_sd=0)
    found = [*fit.estimates["estimate"][:2], fit.statistics["sigma"], fit.statistics["loglik"]]
    assert found == pytest.approx([1184.903, 0.0280745, 1.11649, -12.23306], rel=4e-6)
    leslie = fw.fit_depletion(CATCHES, HOURS).estimates
    assert fit.estimates[:2].to_numpy() == pytest.approx(leslie.to_numpy(), rel=1e-4)


def dense(stock, q, rate_sd, recruits=0, catches=CATCHES, effort=HOURS, process_sd=30):
    """The log-likelihood, and the stock's mean and variance given every catch rate."""
    means = [stock]
    for period, catch in enumerate(catches, 1):
        means.append(0.98 * (means[-1] - catch) + recruits * (period == 4))
    lags = np.subtract.outer(np.arange(len(means)), np.arange(1, len(means)))
    shocks = process_sd * 0.98**lags * (lags >= 0)
    means, spread, seen = np.array(means), shocks @ shocks.T, np.flatnonzero(effort)
    total = q**2 * spread[np.ix_(seen, seen)] + rate_sd**2 * np.eye(len(seen))
    gaps = catches[seen] / effort[seen] - q * means[seen]
    gain = q * spread[:, seen] @ np.linalg.inv(total)
    loglik = stats.multivariate_normal.logpdf(gaps, cov=total)
    return loglik, means + gain @ gaps, np.diag(spread - q * gain @ spread[seen])


def test_the_filter_and_smoother_agree_with_the_dense_normal():
    model = KalmanStock(check_series(CATCHES, HOURS, None, ()), -np.log(0.98), (), 30)
    run, weights = model.filter(np.array([1.5 / 0.026])), np.array([1 / 0.026, 1, 1300])
    squares = ((run.innovations[0] @ weights) ** 2).sum()
    ours = -(run.log_variance[0] + squares + 8 * np.log(2 * np.pi * 0.026**2)) / 2
    loglik, means, variances = dense(1300, 0.026, 1.5)
    assert [ours, loglik] == pytest.approx([-14.2463037] * 2, abs=1e-7)
    last = [run.updated[7, 0] @ weights, run.updated_variance[7, 0]]
    assert last == pytest.approx([360.1808, 1307.402], rel=1e-6)
    columns, smoothed = model.smooth(run)
    assert columns[:, 0] @ weights == pytest.approx(means)
    assert smoothed[:, 0] == pytest.approx(variances)


def test_the_band_adds_the_first_stocks_error_to_the_smoothers():
    model = KalmanStock(check_series(CATCHES, HOURS, None, ()), -np.log(0.98), (), 30, 1.5)
    found = model.ranges(np.log([0.026]), np.ones(1))
    behind, here, ahead = (dense(stock, 0.026, 1.5) for stock in (1200, 1300, 1400))
    information = -(behind[0] - 2 * here[0] + ahead[0]) / 100**2
    variance = here[2] + ((ahead[1] - here[1]) / 100) ** 2 / information
    assert (found.upper - found.best)[0, :9] == pytest.approx(np.sqrt(variance))


def test_the_filters_fit_is_a_maximum_of_the_dense_likelihood():
    catches = np.array([207, 128, 0, 171, 142, 159, 204, 91, 105.0])
    effort = np.array([6, 5, 0, 7, 4, 6, 8, 5, 6.0])
    options = {"mortality": -np.log(0.98), "recruits": 5, "process_sd": 15}
    fit = fw.fit_depletion(catches, effort, method="kalman", **options)

    def written_out(x):
        return dense(*np.exp(x), catches, effort, 15)

    start = np.log([1200, 0.03, 2, 300])
    best = optimize.minimize(lambda x: -written_out(x)[0], start, method="Nelder-Mead", tol=1e-7)
    stock, q, _, recruits = fit.estimates["estimate"]
    assert [stock, q, fit.statistics["sigma"], recruits] == pytest.approx(np.exp(best.x), rel=1e-4)
    assert fit.statistics["loglik"] == pytest.approx(-best.fun)
    assert list(fit.path["stock"]) == pytest.approx(written_out(best.x)[1], rel=1e-4)


def test_too_much_process_error_is_said_and_does_not_pin_the_first_catch_rate():
    fit = fw.fit_depletion(CATCHES, HOURS, method="kalman", process_sd=100)
    assert "process_error_dominates" in {finding.code for finding in fit.findings}
    assert fit.statistics["sigma"] > 0.1


def test_the_filters_band_holds_a_simulated_stock():
    rng, held = np.random.default_rng(5), []
    for _ in range(60):
        catches, path = [], [1e5]
        for spent in EFFORT:
            catches.append(spent * (0.001 * path[-1] + rng.normal(0, 2)))
            path.append(path[-1] - catches[-1] + rng.normal(0, 2500))
        band = fw.fit_depletion(catches, EFFORT, method="kalman", process_sd=2500).path
        held.append((band["lower"] <= path) & (path <= band["upper"]))
    assert 0.92 < np.mean(held) < 0.995


@BOTH
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mortality": -0.1}, "mortality for each period is -0.1, but must be at least 0"),
        ({"recruits": [2]}, "has 1 before the pulse at period 2"),
        ({"recruits": [12]}, "has 1 from the pulse at period 12"),
        ({"recruits": [5, 6]}, "has 1 between the pulses at periods 5 and 6"),
        ({"recruits": [3], "exclude": [1]}, "has 1 before"),
        ({"recruits": [13]}, "at most 12"),
        ({"recruits": [6.5]}, "whole number"),
        ({"process_sd": -1}, "at least 0"),
        ({"interval": "fieller"}, "profile or wald"),
    ],
)
def test_refusals(method, options, message):
    with pytest.raises(fw.DataError, match=message):
        fw.fit_depletion(SEASON, EFFORT, method=method, **options)


@BOTH
@pytest.mark.parametrize(("catches", "mortality"), [(SEASON[::-1], 0.06), (SEASON, 0.3)])
def test_a_series_that_falls_no_faster_than_its_deaths_has_no_estimate(method, catches, mortality):
    fit = fw.fit_depletion(catches, EFFORT, method=method, mortality=mortality, process_sd=500)
    estimate, _, lower, upper = fit.estimates.loc["N"]
    assert (fit.status, estimate, upper) == ("unbounded", np.inf, np.inf)
    assert catches.sum() <= lower < np.inf and fit.findings[0].code == "no_depletion"


@BOTH
def test_recruits_are_never_negative(method):
    catches = SEASON * np.where(np.arange(12) < 6, 1, 0.7)
    fit, plain = (
        fw.fit_depletion(catches, EFFORT, method=method, mortality=0.06, recruits=recruits)
        for recruits in ([7], None)
    )
    estimate, _, lower, upper = fit.estimates.loc["R[7]"]
    assert (fit.status, estimate, lower) == ("at_bound", 0, 0) and upper > 0
    assert fit.estimates.loc["N"].equals(plain.estimates.loc["N"])


def test_a_zero_weight_is_fitted_with_a_note():
    fit = fw.fit_depletion([52.5, 30.1, 19.7, 0, 7.2, 4.4], method="open")
    assert fit.status == "ok" and "zero_weights" in {finding.code for finding in fit.findings}
