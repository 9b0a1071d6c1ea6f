"""Each method against a calculation that shares no code with it."""

import numpy as np
import pytest
from scipy import optimize, stats

import fishwidgets as fw

CATCHES = np.array([207, 128, 171, 72, 109, 104, 61, 55.0])
EFFORT = np.array([6, 5, 7, 4, 6, 8, 5, 6.0])
RATE, TAKEN, SPENT = CATCHES / EFFORT, CATCHES.cumsum() - CATCHES, EFFORT.cumsum() - EFFORT


def stock(*args, **options):
    return fw.fit_depletion(*args, **options).estimates.loc["N"]


def simulate(generator, population, chances):
    catches = []
    for chance in chances:
        catches.append(generator.binomial(population - sum(catches), chance))
    return catches


def forced_through(population, x, y):
    """The F statistic for a line that must meet zero at this population."""
    free = np.polyfit(x, y, 1, full=True)[1][0]
    forced = np.linalg.lstsq((population - x)[:, None], y)[1][0]
    return (forced - free) / (free / (len(x) - 2))


@pytest.mark.parametrize("level", [0.8, 0.95])
def test_fieller_limits_are_where_the_f_test_starts_to_reject(level):
    _, _, lower, upper = stock(CATCHES, EFFORT, level=level)
    assert lower < upper
    for limit in (lower, upper):
        assert forced_through(limit, TAKEN, RATE) == pytest.approx(stats.f.ppf(level, 1, 6))


def test_a_doubtful_slope_leaves_fieller_open_above():
    catches = np.array([30, 33, 26, 29, 25.0])
    _, _, lower, upper = stock(catches)
    taken, cut = catches.cumsum() - catches, stats.f.ppf(0.95, 1, 3)
    assert forced_through(lower, taken, catches) == pytest.approx(cut)
    assert forced_through(1e9, taken, catches) < cut and upper == np.inf


def test_a_doubtful_slope_gives_delury_the_lower_limit_of_the_f_test():
    y, x = np.log([30, 33, 26, 29, 25]), np.arange(5)
    _, _, lower, upper = stock(np.exp(y), method="delury")
    free = np.polyfit(x, y, 1, full=True)[1][0]
    q = np.linspace(0.001, 0.5, 20_000)[:, None]
    forced = ((y - np.log(q * lower) + q * x) ** 2).sum(axis=1).min()
    assert (forced - free) / (free / 3) == pytest.approx(stats.f.ppf(0.95, 1, 3), rel=1e-3)
    assert upper == np.inf


def test_the_band_meets_zero_at_the_limits():
    fit = fw.fit_depletion(CATCHES, EFFORT)
    line = fit.line(4000)[::-1]
    crossings = [np.interp(0, line[edge], line["x"]) for edge in ("y", "lower", "upper")]
    assert crossings == pytest.approx(fit.estimates.loc["N"].drop("se").tolist(), rel=1e-5)


def test_bias_correction_is_the_mean_error_of_the_ratio():
    coefficients, covariance = np.polyfit(TAKEN, RATE, 1, cov=True)
    nodes, weights = np.polynomial.hermite_e.hermegauss(7)
    grid = np.array(np.meshgrid(nodes, nodes)).reshape(2, -1)
    slope, intercept = coefficients[:, None] + np.linalg.cholesky(covariance) @ grid
    mean = np.average(-intercept / slope, weights=np.outer(weights, weights).ravel())
    plain, corrected = (stock(CATCHES, EFFORT, bias_correction=on)["estimate"] for on in (0, 1))
    assert plain - corrected == pytest.approx(mean - plain, rel=0.03)


def test_delury_has_log_normal_limits_by_name():
    estimate, se, lower, upper = stock(CATCHES, EFFORT, method="delury", interval="lognormal")
    reach = stats.t.ppf(0.975, 6) * se / estimate
    assert [lower, upper] == pytest.approx(estimate * np.exp([-reach, reach]))


@pytest.mark.parametrize("method", ["delury", "two_period"])
def test_delurys_default_limits_take_in_those_of_the_midpoint_fit(method):
    plain, midpoint = (
        stock(CATCHES, EFFORT, method=method, interval="lognormal", midpoint=on) for on in (0, 1)
    )
    estimate, _, lower, upper = stock(CATCHES, EFFORT, method=method)
    assert (estimate, lower) == (plain["estimate"], max(plain["lower"], CATCHES.sum()))
    assert upper == midpoint["upper"] > plain["upper"]


def test_cormack_allows_for_scatter_that_few_passes_cannot_prove():
    catches = [340, 195, 160, 95]
    fit = fw.fit_depletion(catches, method="cormack")
    plain = stock(catches, method="cormack", interval="lognormal")
    assert fit.statistics["p_value"] > 0.05
    reach = np.sqrt(fit.statistics["pearson"] / 2) * stats.t.ppf(0.975, 3) / stats.norm.ppf(0.975)
    logs = np.log(np.array([fit.estimates.loc["N"], plain])[:, [0, 3]] - sum(catches))
    assert np.diff(logs)[0] == pytest.approx(reach * np.diff(logs)[1])


@pytest.mark.parametrize(
    ("method", "expected"),
    [("leslie", 200), ("crittenden_thomas", 200), ("delury", 144.3), ("braaten", 200),
     ("braaten_weighted", 200), ("cormack", 200)],
)  # fmt: skip
def test_halving_catches(method, expected):
    assert stock([100, 50, 25], method=method)["estimate"] == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize(
    ("method", "weights"), [("braaten", np.eye(8)[-1]), ("braaten_weighted", EFFORT.cumsum())]
)
def test_braaten_by_the_papers_formula(method, weights):
    def formula(line):
        each = EFFORT * np.exp(line[1]) / (1 - np.exp(line[0] * EFFORT))
        return np.average(each, weights=weights)

    line, covariance = np.polyfit(SPENT, np.log(RATE), 1, cov=True)
    gradient = optimize.approx_fprime(line, formula, 1e-8)
    fit = fw.fit_depletion(CATCHES, EFFORT, method=method)
    estimate, se, _, _ = fit.estimates.loc["N"]
    assert estimate == pytest.approx(formula(line))
    assert estimate == pytest.approx(np.average(fit.fitted["N"], weights=weights))
    assert se == pytest.approx(np.sqrt(gradient @ covariance @ gradient), rel=1e-4)


def two_period_rate(midpoint):
    def log_rate(_, population, first, second):
        q = np.where(np.arange(8) < 5, first, second)
        return np.log(q * population) - (q * EFFORT).cumsum() + q * EFFORT * (1 - midpoint / 2)

    return log_rate


@pytest.mark.parametrize("midpoint", [False, True])
def test_two_periods_against_nonlinear_least_squares(midpoint):
    best, covariance = optimize.curve_fit(
        two_period_rate(midpoint), None, np.log(RATE), [1200, 0.03, 0.03], xtol=1e-13, ftol=1e-13
    )
    fit = fw.fit_depletion(CATCHES, EFFORT, method="two_period", change_after=5, midpoint=midpoint)
    assert list(fit.estimates.index) == ["N", "q", "q2"]
    assert list(fit.estimates["estimate"]) == pytest.approx(best, rel=1e-5)
    assert list(fit.estimates["se"]) == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-4)


def test_two_periods_recover_known_parameters():
    catches = EFFORT * np.exp(two_period_rate(False)(None, 5000, 0.01, 0.04))
    fit = fw.fit_depletion(catches, EFFORT, method="two_period", change_after=5)
    assert list(fit.estimates["estimate"]) == pytest.approx([5000, 0.01, 0.04], rel=1e-6)


@pytest.mark.parametrize(("effort", "change"), [([2] * 3 + [5] * 5, 3), (EFFORT, 4)])
def test_an_unstated_change_is_guessed_aloud(effort, change):
    fit = fw.fit_depletion(CATCHES, effort, method="two_period")
    assert fit.statistics["change_after"] == change
    assert "change_assumed" in [finding.code for finding in fit.findings]


def test_crittenden_thomas_is_the_line_that_its_own_weights_give():
    fit = fw.fit_depletion(CATCHES, EFFORT, method="crittenden_thomas")
    q, corrected = fit.estimates["estimate"][["q", "N"]]
    population = corrected + fit.statistics["bias"]
    variance = (population - TAKEN) * q * EFFORT * (1 - q * EFFORT) / EFFORT**2
    (slope, intercept), covariance = np.polyfit(TAKEN, RATE, 1, w=variance**-0.5, cov=True)
    assert [q, population] == pytest.approx([-slope, -intercept / slope], rel=1e-7)
    bias = (population * covariance[0, 0] + covariance[0, 1]) / slope**2
    assert fit.statistics["bias"] == pytest.approx(bias, rel=1e-6)


def test_midpoint_weights_use_the_share_that_a_pass_really_takes():
    """Along the midpoint line, catch = q f (present - catch / 2)."""
    fit = fw.fit_depletion(CATCHES, EFFORT, method="crittenden_thomas", midpoint=True)
    q, corrected = fit.estimates["estimate"][["q", "N"]]
    population = corrected + fit.statistics["bias"]
    share = np.array(
        [optimize.brentq(lambda p, f=f: p - q * f * (1 - p / 2), 0, 1) for f in EFFORT]
    )
    # To first order in the share, as the plain weights are.
    variance = (population - TAKEN) * (1 - share) / EFFORT
    slope, intercept = np.polyfit(TAKEN + CATCHES / 2, RATE, 1, w=variance**-0.5)
    assert [q, population] == pytest.approx([-slope, -intercept / slope], rel=1e-7)


def test_hauls_weight_passes_by_their_spread():
    noise = np.random.default_rng(3).normal(size=(5, 40)) * np.array([[1], [4], [1], [3], [0.5]])
    hauls = np.array([[40], [34], [26], [19], [17]]) + noise
    passes = np.repeat(np.arange(5), 40)
    fit = fw.fit_depletion(hauls.ravel(), passes=passes, method="crittenden_thomas")
    totals = hauls.sum(axis=1)
    line = np.polyfit(totals.cumsum() - totals, totals / 40, 1, w=1 / hauls.std(axis=1))
    estimate = fit.estimates.loc["N", "estimate"] + fit.statistics["bias"]
    assert estimate == pytest.approx(-line[1] / line[0], rel=1e-3)
    assert estimate != pytest.approx(stock(totals)["estimate"], rel=1e-2)
    again = fw.fit_depletion(hauls.ravel(), passes=passes, method="crittenden_thomas")
    assert again.estimates.equals(fit.estimates)


def test_the_errors_of_leslies_line_are_uncorrelated_though_the_catches_are_not():
    """So Crittenden and Thomas's covariance matrix needs no terms off its diagonal."""
    generator = np.random.default_rng(1)
    catches = np.array([simulate(generator, 500, [0.4] * 2) for _ in range(4000)])
    errors = catches - 0.4 * (500 - catches.cumsum(axis=1) + catches)
    assert np.corrcoef(catches.T)[0, 1] < -0.4
    assert abs(np.corrcoef(errors.T)[0, 1]) < 0.05


def test_cormack_is_a_poisson_regression():
    catches, design = np.array([180, 115, 94, 84, 0, 58.0]), np.c_[np.ones(6), np.arange(6)]
    best = optimize.root(lambda b: design.T @ (catches - np.exp(design @ b)), [5, -0.2]).x
    means, p = np.exp(design @ best), 1 - np.exp(best[1])
    population = means[0] / p
    gradient = population * np.array([1, (1 - p) / p])
    variance = gradient @ np.linalg.inv(design.T * means @ design) @ gradient - population
    dispersion = ((catches - means) ** 2 / means).sum() / 4
    fit = fw.fit_depletion(catches, method="cormack")
    assert list(fit.estimates.loc["N"][:2]) == pytest.approx(
        [population, np.sqrt(dispersion * variance)]
    )
    assert "poor_fit" in [finding.code for finding in fit.findings]


@pytest.mark.parametrize("method", ["leslie", "crittenden_thomas", "braaten_weighted", "cormack"])
def test_default_intervals_hold_the_truth(method):
    generator, held = np.random.default_rng(7), 0
    for _ in range(300):
        catches = simulate(generator, 1200, 1 - np.exp(-0.03 * EFFORT))
        _, _, lower, upper = stock(catches, EFFORT, method=method)
        held += lower <= 1200 <= upper
    # Three standard errors either side of 95%.
    assert 0.912 <= held / 300 <= 0.988
