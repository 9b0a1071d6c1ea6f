from itertools import product

import numpy as np
import pytest

import fishwidgets as fw
from fishwidgets.core.removal.constant import fit_sites, simulate_catches
from tests.support.enumeration import coverage, outcomes


def test_default_covers_on_the_grid():
    cells = [coverage(*cell) for cell in product((20, 50, 100, 300), (0.2, 0.4, 0.6), (2, 3))]
    assert min(cells) >= 0.94
    assert np.mean(cells) <= 0.96


def test_default_covers_between_the_cells():
    rng = np.random.default_rng(7)
    for _ in range(40):
        cell = (
            int(np.exp(rng.uniform(np.log(8), np.log(330)))),
            rng.uniform(0.1, 0.8),
            int(rng.integers(2, 4)),
        )
        assert coverage(*cell) >= 0.94, cell


def test_the_plain_profile_does_not():
    assert coverage(20, 0.2, 2, interval="profile") < 0.9


@pytest.mark.parametrize(("level", "passes"), [(0.8, 3), (0.9, 2), (0.99, 3), (0.95, 5)])
def test_other_levels_and_passes(level, passes):
    for population, p in ((15, 0.3), (30, 0.45)):
        assert level - 0.01 <= coverage(population, p, passes, level=level) <= level + 0.06


def test_many_passes_by_simulation():
    fits = fit_sites(simulate_catches(80, 0.05, 20, np.random.SeedSequence(1), 1500))
    assert np.mean((fits.lower <= 80) & (fits.upper >= 80)) == pytest.approx(0.955, abs=0.02)


@pytest.mark.parametrize("interval", ["calibrated", "profile"])
def test_a_site_gets_the_same_answer_alone_or_among_many(interval):
    rng = np.random.default_rng(2)
    means = 10 ** rng.uniform(0, 4, (400, 1)) * rng.uniform(0, 1.1, (400, 1)) ** np.arange(3)
    catches = rng.poisson(means)
    together = fit_sites(catches, interval=interval)
    for site in range(0, 400, 2):
        alone = fit_sites(catches[site], interval=interval)
        assert np.r_[alone.N, alone.lower, alone.upper] == pytest.approx(
            [together.N[site], together.lower[site], together.upper[site]], rel=1e-6, nan_ok=True
        )


def test_the_planner_agrees_with_enumeration():
    plan = fw.plan_removal(40, 0.3, passes=[2, 3], replicates=4000).table
    for row in plan.itertuples():
        catches, chances = outcomes(40, 0.3, row.passes)
        fits = fit_sites(catches)
        assert row.no_answer == pytest.approx(chances[~np.isfinite(fits.N)].sum(), abs=0.015)
        assert row.no_upper_limit == pytest.approx(chances[np.isinf(fits.upper)].sum(), abs=0.025)
    widths = fw.plan_removal(100, 0.5).table["width"]
    assert widths.is_monotonic_decreasing and widths.is_unique


@pytest.mark.parametrize("catches", [[38, 26, 25], [26, 15]])
def test_a_step_of_the_table_is_not_an_upper_limit(catches):
    fit = fw.fit_removal(catches)
    assert np.isinf(fit.estimates.loc["N", "upper"])
    assert "no_upper_limit" in [finding.code for finding in fit.findings]
