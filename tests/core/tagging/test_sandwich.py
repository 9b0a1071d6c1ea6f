"""The default interval, against the CR2 formulas written out with dense matrices."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import fishwidgets as fw
from tests.support.tagging import fit_case, fit_skipjack, two_gears


def dense_cr2(fit, name):
    """The variance of a log parameter by CR2 and by Poisson, and the degrees of freedom."""
    used = fit.fitted["used"].to_numpy()
    cells, names = fit.fitted[used], list(fit.covariance.index)
    root = np.sqrt(cells["expected"].to_numpy())
    slopes = [
        fit.predict({at: fit.parameters[at] * 1.0001})
        - fit.predict({at: fit.parameters[at] / 1.0001})
        for at in names
    ]
    design = np.array(slopes).T[used] / (2 * np.log(1.0001)) / root[:, None]
    influence = design @ np.linalg.inv(design.T @ design)
    rest, own = np.eye(len(cells)) - influence @ design.T, influence[:, names.index(name)]
    columns = []
    for rows in cells.groupby(["fishery", fit.period]).indices.values():
        sizes, axes = np.linalg.eigh(rest[np.ix_(rows, rows)])
        columns.append(np.zeros(len(cells)))
        columns[-1][rows] = axes / np.sqrt(sizes) @ axes.T @ own[rows]
    lifted = np.array(columns)
    spread = lifted @ rest @ lifted.T
    variance = ((lifted @ cells["residual"].to_numpy()) ** 2).sum()
    return variance, own @ own, np.trace(spread) ** 2 / np.trace(spread @ spread)


def shocked(seed):
    """Simulated returns of two gears, all lifted or lowered together in each quarter."""
    releases, fishing, truth, shares = two_gears()
    returns = fw.simulate_tagging(releases, fishing, truth, **shares, seed=seed)
    shocks = np.random.default_rng(seed).gamma(5, 0.2, 16)[pd.factorize(returns["quarter"])[0]]
    returns["returns"] = (returns["returns"] * shocks).round()
    return releases, returns, fishing, shares


@pytest.mark.parametrize("name", ["P[SOL]", "P[all]"])
def test_limits_are_those_of_cr2_when_the_fit_test_fails(name):
    *tables, shares = shocked(0)
    fit = fit_skipjack() if name == "P[SOL]" else fw.fit_tagging(*tables, **shares)
    variance, _, df = dense_cr2(fit, name)
    estimate, se, lower, upper = fit.estimates.loc[name]
    assert se / estimate == approx(np.sqrt(variance), rel=1e-3)
    reach = stats.t.ppf(0.975, df) * np.sqrt(variance)
    assert [lower, upper] == approx(estimate * np.exp([-reach, reach]), rel=2e-3)
    assert np.sqrt(fit.covariance.loc[name, name]) == approx(se)
    assert fit.assessment().loc[f"stock{name[1:]}", "upper"] == approx(upper, rel=0.02)


def test_a_fit_test_that_passes_tempers_the_sandwich():
    releases, fishing, truth, shares = two_gears()
    returns = fw.simulate_tagging(releases, fishing, truth, **shares, seed=1)
    fit = fw.fit_tagging(releases, returns, fishing, **shares)
    assert fit.statistics["p_value"] > 0.05
    variance, plain, df = dense_cr2(fit, "P[all]")
    reach = stats.t.ppf(0.975, df + 4) * np.sqrt((df * variance + 4 * plain) / (df + 4))
    estimate, _, _, upper = fit.estimates.loc["P[all]"]
    assert np.log(upper / estimate) == approx(reach, rel=2e-3)


def test_returns_smoother_than_chance_do_not_narrow_the_limits():
    fit = fit_case("quarterly_releases", "quarterly_returns", "quarterly_fishing")
    variance, plain, _ = dense_cr2(fit, "P[all]")
    estimate, _, _, upper = fit.estimates.loc["P[all]"]
    assert variance < plain / 10
    assert np.log(upper / estimate) == approx(1.96 * np.sqrt(plain), rel=2e-3)


def test_the_default_holds_the_stock_under_shocks_where_the_profile_does_not():
    held = {"auto": [], "profile": []}
    for seed in range(30):
        *tables, shares = shocked(seed)
        for interval, hits in held.items():
            row = fw.fit_tagging(*tables, **shares, interval=interval).estimates.loc["P[all]"]
            hits.append(row["lower"] <= 15_000 <= row["upper"])
    assert np.mean(held["auto"]) > 0.85 > np.mean(held["profile"])
