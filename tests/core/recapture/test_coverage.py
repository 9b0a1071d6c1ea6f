"""Intervals and plans, against enumeration with SciPy's distributions."""

from functools import cache
from itertools import product

import numpy as np
import pytest
from scipy import stats

import fishwidgets as fw
from fishwidgets.core.recapture.hypergeometric import recapture_law


@cache
def limits(*counts, **options):
    return tuple(fw.fit_recapture(*counts, **options).estimates.loc["N", ["lower", "upper"]])


def holds(population, *counts, **options):
    lower, upper = limits(*counts, **options)
    return lower <= population <= upper


@pytest.mark.parametrize("counts", [(60, 15, 60), (100, 70, 80), (10**7, 5000, 40_000)])
def test_the_law_of_recaptures(counts):
    recaptures, chances = recapture_law(*counts)
    assert chances == pytest.approx(stats.hypergeom.pmf(recaptures, *counts), rel=1e-7, abs=1e-15)


@pytest.mark.parametrize(("marked", "caught"), list(product([1, 3, 8, 20, 45], [1, 4, 15, 40])))
def test_the_default_interval_covers_every_small_population(marked, caught):
    recaptures = np.arange(min(marked, caught) + 1)
    lower, upper = np.array([limits(marked, caught, int(count)) for count in recaptures]).T
    populations = np.arange(max(marked, caught), 301)[:, None]
    chances = stats.hypergeom.pmf(recaptures, populations, marked, caught)
    coverage = (chances * ((lower <= populations) & (populations <= upper))).sum(axis=1)
    assert coverage.min() >= 0.95
    assert (lower >= marked + caught - recaptures).all()


def test_large_counts_give_the_limits_of_the_exact_test():
    lower, upper = limits(50_000, 50_000, 1000)
    low_tail = stats.hypergeom.cdf(1000, [lower - 1, lower], 50_000, 50_000)
    high_tail = stats.hypergeom.sf(999, [upper, upper - 1], 50_000, 50_000)
    assert low_tail[0] < 0.025 <= low_tail[1] and high_tail[0] <= 0.025 < high_tail[1]


def test_summed_classes_cover():
    (small, large), coverage = ((300, 40, 35), (80, 30, 25)), 0
    for few, many in product(range(14), range(2, 18)):
        chance = stats.hypergeom.pmf(few, *small) * stats.hypergeom.pmf(many, *large)
        coverage += chance * holds(380, (40, 30), (35, 25), (few, many), classes=("s", "l"))
    assert coverage >= 0.95


def test_laurents_binomial_interval_is_too_narrow_and_the_profile_is_not():
    coverage = {"binomial": 0, "profile": 0}
    for marked, recaptured in product(range(30, 55), range(15, 45)):
        chance = stats.binom.pmf(marked, 60, 0.7) * stats.binom.pmf(recaptured, marked, 0.7)
        for interval in coverage if chance > 1e-4 else ():
            counts = marked, recaptured, recaptured
            coverage[interval] += chance * holds(60, *counts, method="laurent", interval=interval)
    assert coverage["binomial"] < 0.93 < coverage["profile"]


def test_schnabels_default_holds_where_adding_one_to_the_limits_does_not():
    marked, caught, coverage = (0, 20, 40), (20, 20, 30), {"auto": 0, "poisson": 0}
    for second, third, interval in product(range(6), range(8), coverage):
        chance = stats.hypergeom.pmf([second, third], 800, marked[1:], caught[1:]).prod()
        coverage[interval] += chance * holds(
            800, marked, caught, (0, second, third), interval=interval
        )
    assert coverage["poisson"] < 0.9 and coverage["auto"] >= 0.95


def test_laurents_default_is_the_profile():
    assert limits(89, 82, 48, method="laurent") == limits(
        89, 82, 48, method="laurent", interval="profile"
    )


def test_schumachers_default_holds_where_the_normal_interval_does_not():
    marked, held = np.arange(6) * 45, {"auto": 0, "normal": 0}
    studies = np.random.default_rng(3).hypergeometric(marked, 1000 - marked, 50, (300, 6))
    for recaptured, interval in product(studies, held):
        counts = tuple(marked), (50,) * 6, tuple(recaptured)
        held[interval] += holds(1000, *counts, method="schumacher", interval=interval)
    assert held["normal"] / 300 < 0.95 <= held["auto"] / 300


def test_limits_of_summed_classes_are_the_quantiles_of_a_brute_force_sum():
    """Each class's exact test gives a distribution of its N. Those are drawn and added."""
    classes, total = [(400, 350, 60), (300, 320, 45), (500, 420, 90)], 0
    generator, populations = np.random.default_rng(0), np.arange(900, 6000, 10)
    for marked, caught, recaptured in classes:
        law = stats.hypergeom(populations, marked, caught)
        confidence = law.cdf(recaptured) - law.pmf(recaptured) / 2
        total += np.interp(generator.random(100_000), confidence, populations)
    counts = tuple(zip(*classes, strict=True))
    fit = fw.fit_recapture(*counts, classes=["s", "m", "l"])
    estimate, _, lower, upper = fit.estimates.loc["N"]
    low, middle, high = np.quantile(total, [0.025, 0.5, 0.975])
    # Exact limits are a little wider than mid-P ones. Adding the limits would be 70% wider.
    assert 1 <= (upper - estimate) / (high - middle) <= 1.2
    assert 0.85 <= (estimate - lower) / (middle - low) <= 1.1
    assert upper == pytest.approx(high, rel=0.02)


def chance_within(population, marked, caught, precision):
    recaptures = np.arange(min(marked, caught) + 1)
    chapman = (marked + 1) * (caught + 1) / (recaptures + 1) - 1
    near = np.abs(chapman - population) <= precision * population + 1e-9
    return stats.hypergeom.pmf(recaptures[near], population, marked, caught).sum()


@pytest.mark.parametrize(
    ("population", "precision", "caught", "level"),
    [
        (1000, 0.25, None, 0.95),
        (1000, 0.1, 300, 0.9),
        (200_000, 0.5, 800, 0.95),
        (40, 0.2, None, 0.8),
    ],
)
def test_a_plan_reaches_its_precision_without_waste(population, precision, caught, level):
    plan = fw.plan_recapture(population, precision=precision, caught=caught, level=level)
    marked, second = plan.estimates["estimate"].astype(int)
    chance = chance_within(population, marked, second, precision)
    assert chance >= level and plan.statistics["chance"] == pytest.approx(chance)
    assert second == (caught or marked)
    fewer = int(0.75 * marked)
    assert chance_within(population, fewer, caught or fewer, precision) < level
    assert plan.fitted.set_index("marked").loc[marked, "precision"] <= precision + 1e-12


@pytest.mark.parametrize(("population", "caught"), [(2, None), (500, 1), (10**9, 3)])
def test_a_hopeless_plan_says_so(population, caught):
    plan = fw.plan_recapture(population, precision=0.05, caught=caught)
    assert [finding.code for finding in plan.findings] == ["marks_most_fish"]
    assert plan.statistics["chance"] >= 0.95


@pytest.mark.parametrize(
    ("options", "message"), [({"precision": 25}, "0.25 for"), ({"caught": 501}, "at most 500")]
)
def test_bad_plans(options, message):
    with pytest.raises(fw.DataError, match=message):
        fw.plan_recapture(500, **options)


def test_laurents_standard_error_is_the_spread_of_simulated_estimates():
    generator = np.random.default_rng(0)
    marked = generator.binomial(4000, 0.5, 20_000)
    spread = (marked**2 / generator.binomial(marked, 0.5)).std()
    fit = fw.fit_recapture(2000, 2000, 1000, method="laurent")
    assert fit.estimates.loc["N", "se"] == pytest.approx(spread, rel=0.03)


@pytest.mark.parametrize("method", ["schnabel", "schumacher"])
def test_a_series_standard_error_is_the_spread_of_simulated_estimates(method):
    marked, caught = np.arange(1, 13) * 400, [500] * 12
    studies = np.random.default_rng(0).binomial(caught, marked / 100_000, (200, 12))
    fits = [fw.fit_recapture(marked, caught, again, method=method) for again in studies]
    estimates, errors = np.transpose([fit.estimates.loc["N", ["estimate", "se"]] for fit in fits])
    # Schumacher's weights ignore that the scatter grows with the marks, so it is a little low.
    assert errors.mean() == pytest.approx(estimates.std(), rel=0.3)


def test_pearsons_statistic_is_that_of_marked_and_unmarked_cells():
    marked, caught, recaptured = np.array([[40, 70, 95], [50, 45, 60], [9, 22, 25]])
    expected = marked * caught * recaptured.sum() / (marked @ caught)
    cells = np.r_[recaptured, caught - recaptured], np.r_[expected, caught - expected]
    statistics = fw.fit_recapture(marked, caught, recaptured).statistics
    test = stats.chisquare(*cells, ddof=3)
    assert [statistics["pearson"], statistics["p_value"]] == pytest.approx(list(test))
