"""Quarters and years, gears, and fits with no fishing table."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats
from scipy.optimize import minimize

import fishwidgets as fw
from fishwidgets.core.tagging import inputs, model, search
from tests.support.data import field_file
from tests.support.tagging import (
    SHARES,
    chain,
    fit_case,
    programme,
    returns_by_expm,
    tag_case,
    two_gears,
    years,
)


def codes(fit):
    return [finding.code for finding in fit.findings]


def simulate_and_fit(design, **options):
    releases, fishing, truth, shares = design
    returns = fw.simulate_tagging(releases, fishing, truth, **shares)
    return fw.fit_tagging(releases, returns, fishing, **(shares | options))


@pytest.mark.parametrize(
    ("files", "period", "mortality", "stock"),
    [
        ("fleets_releases fleets_returns fleets_fishing", "month", 0.7309, 4880),
        ("fleets_releases fleets_returns fleets_fishing_by_gear", "month", 0.7309, 4880),
        ("fleets_releases_fractional fleets_returns fleets_fishing", "month", 0.6924, 3536),
        ("quarterly_releases quarterly_returns quarterly_fishing", "quarter", 0.3006, 9983),
    ],
)
def test_cases_of_one_stock(files, period, mortality, stock):
    fit = fit_case(*files.split())
    assert list(fit.parameters.values())[:2] == approx([mortality, stock], rel=2e-4)
    assert fit.period == period and period in fit.fitted and f"a {period}" in fit.summary
    assert all(finding.severity == "note" for finding in fit.findings)


def test_each_gear_has_its_own_fishing_mortality():
    fit = fit_case("fleets_releases", "fleets_returns", "fleets_fishing_by_gear")
    rates = fit.assessment().loc[["F[all]", "F[1]", "F[2]", "F[3]"], "estimate"]
    assert rates.tolist() == approx(np.array([500, 425, 55, 20]) / 4880, rel=1e-3)
    first = fit.by_period().query("month == 1")
    assert first["F"].tolist() == approx(rates.tolist())
    assert first["survival"].iloc[0] == approx(np.exp(-0.7309 - 500 / 4880), rel=1e-3)


def test_the_area_of_recapture_is_told_from_that_of_release():
    fit = fit_case("areas_releases", "areas_returns", "areas_fishing")
    expected = [0.2, 0.2, 0.154, 0.154, 5010, 4990]
    assert list(fit.parameters.values())[:6] == approx(expected, rel=0.01)
    assert fit.summary.startswith("Each month, about 14% (95% interval")


@pytest.mark.parametrize("files", ["yearly_matrix", "yearly_releases yearly_returns"])
def test_cases_with_no_fishing_table(files):
    fit = fit_case(*files.split(), reporting=0.5)
    expected = [0.1989, 0.1512, 0.1991, 0.2989, 0.3975, 0.4491]
    assert list(fit.parameters.values())[:6] == approx(expected, abs=2e-4)
    assert fit.period == "year" and codes(fit) == ["free_fishing"]
    assert "stock[all]" not in fit.assessment().index
    table = fit.tables()["by_period"]
    assert table["survival"].tolist() == approx(np.exp(-0.1989 - np.array(expected[1:])), abs=3e-4)
    assert (table["survival_lower"] < table["survival"]).all()


def test_hoenig_1998_matches_the_multinomial_fit_of_fishmethods():
    fit = fw.fit_tagging(field_file("hoenig_recoveries.csv"), survival=1, reporting=0.18)
    assert list(fit.parameters.values())[:4] == approx([0.1575, 0.554, 0.697, 0.431], abs=6e-4)


def test_stock_synthesis_blocks_as_they_are():
    files = [field_file(f"ss3_{name}.csv") for name in ("tag_releases", "tag_recaptures", "catch")]
    fit = fw.fit_tagging(*files, survival=1, reporting=0.5)
    assert list(fit.parameters.values())[:2] == approx([0.30037, 4590.6], rel=1e-4)
    assert fit.period == "year" and len(fit.fleets) == 5


def test_the_multinomial_likelihood_and_its_errors_are_scipys():
    matrix = tag_case("yearly_matrix").set_index("year").fillna(0).to_numpy()

    def loglik(rates):
        total, chances = rates[0] + rates[1:], np.zeros((5, 6))
        for year in range(5):
            alive = np.exp(-np.r_[0, np.cumsum(total[year:-1])])
            chances[year, year:5] = 0.5 * alive * (rates[1:] / total * -np.expm1(-total))[year:]
        chances[:, 5] = 1 - chances.sum(axis=1)
        fates = np.c_[matrix[:, 1:], 800 - matrix[:, 1:].sum(axis=1)]
        return stats.multinomial.logpmf(fates, 800, chances).sum()

    fit = fit_case("yearly_matrix", reporting=0.5)
    best = fit.estimates["estimate"].to_numpy()[:6]
    assert fit.statistics["loglik"] == approx(loglik(best), abs=1e-6)
    upper = fit.estimates.loc["M[all]", "upper"]
    refit = minimize(lambda logs: -2 * loglik(np.r_[upper, np.exp(logs)]), np.log(best[1:]))
    assert refit.fun + 2 * loglik(best) == approx(3.841, rel=0.01)
    steps = 1e-3 * np.eye(6)
    bend = [
        [sum(a * b * loglik(best + a * u + b * v) for a in (1, -1) for b in (1, -1)) for v in steps]
        for u in steps
    ]
    errors = np.sqrt(np.linalg.inv(-np.array(bend) / 4e-6).diagonal())
    assert fit.estimates["se"].tolist()[:6] == approx(errors, rel=0.01)


@pytest.mark.parametrize("design", [two_gears(5_000_000), years(5_000_000)])
def test_known_parameters_are_recovered_from_quarters_with_gears_and_from_years(design):
    fit = simulate_and_fit(design)
    assert {name: fit.parameters[name] for name in design[2]} == approx(design[2], rel=0.01)


def gears_in_two_areas():
    releases, fishing, truth = chain(2, 8, 3000, rounds=2)
    lines = fishing.query("fishery == 'A'").assign(
        gear="line", catch=lambda t: t["catch"][::-1].values
    )
    fishing = pd.concat([fishing.assign(gear=fishing["fishery"] + "net"), lines])
    shares = {"survival": 0.9, "reporting": {"Anet": 0.8, "Bnet": 0.6, "line": 0.3}}
    return releases, fishing.assign(effort=fishing["catch"]), truth, shares


def test_gears_share_the_deaths_of_their_area_as_a_matrix_exponential_does():
    releases, fishing, truth, _ = design = gears_in_two_areas()
    fitted = simulate_and_fit(design, fixed=truth).fitted.query("group == 'A1' and gear == 'line'")
    values = np.array(list(truth.values()))
    catch = fishing.pivot_table("catch", "month", "fishery", "sum").to_numpy()
    start = np.zeros((8, 1, 2))
    start[0, 0, 0] = 0.9 * releases["released"][0]
    transfer = np.array([[0, values[2]], [values[3], 0]])
    caught = returns_by_expm(values[:2], transfer, catch / values[4:], start)[:, 0, 0]
    share = fishing.query("gear == 'line'")["catch"].to_numpy() / catch[:, 0]
    assert fitted["expected"].tolist() == approx(0.3 * share * caught)


def test_a_gear_can_tell_the_area():
    releases, fishing, truth, shares = design = gears_in_two_areas()
    returns = fw.simulate_tagging(releases, fishing, truth, **shares).drop(columns="fishery")
    expected = dict(simulate_and_fit(design).parameters)
    assert dict(fw.fit_tagging(releases, returns, fishing, **shares).parameters) == expected
    homes = fishing[["fishery", "gear"]].drop_duplicates()
    for areas in (homes, dict(zip(homes["gear"], homes["fishery"], strict=True))):
        bare = fishing.drop(columns="fishery")
        fit = fw.fit_tagging(releases, returns, bare, **shares, gear_areas=areas)
        assert dict(fit.parameters) == expected
    regions = {"fishery": "region", "gear": "fishery"}
    renamed = [table.rename(columns=regions) for table in (releases, returns, fishing)]
    assert dict(fw.fit_tagging(*renamed, **shares).parameters) == expected


@pytest.mark.parametrize("options", [{}, {"using": "effort"}, None])
def test_exact_slopes_give_the_same_fit_as_differences(options, monkeypatch):
    releases, fishing, truth, shares = gears_in_two_areas()
    returns = fw.simulate_tagging(releases, fishing, truth, **shares)
    given = {"fishing": fishing, **options} if options is not None else {"interval": "wald"}
    by_differences = fw.fit_tagging(releases, returns, **shares, **given).estimates
    monkeypatch.setattr(model, "_MOST_DIFFERENCES", 0)
    exact = fw.fit_tagging(releases, returns, **shares, **given).estimates
    pd.testing.assert_frame_equal(exact, by_differences, rtol=5e-3)


def test_starting_on_a_sample_of_the_groups_ends_at_the_same_fit(monkeypatch):
    design = (*programme(32, 2, 12), SHARES)
    plain = simulate_and_fit(design).statistics["objective"]
    monkeypatch.setattr(search, "_LARGE", 0)
    assert simulate_and_fit(design).statistics["objective"] == approx(plain, abs=1e-4)


def test_a_fit_can_be_cancelled_within_one_search():
    calls = []

    def cancel(done, total):
        calls.append((done, total))
        if len(calls) == 3:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        simulate_and_fit(two_gears(), progress=cancel)
    assert calls == [(0, 1)] * 3


def test_many_gears_with_free_fishing_are_added_and_no_total_changes(monkeypatch):
    apart = fit_case("fleets_releases", "fleets_returns")
    monkeypatch.setattr(inputs, "_MOST_BY_GEAR", 10)
    added = fit_case("fleets_releases", "fleets_returns")
    assert (apart.fleets, added.fleets) == (("1", "2", "3"), ("all",))
    totals = apart.by_period().query("gear == 'all'")["F"]
    assert totals.tolist() == approx(added.by_period()["F"].tolist(), rel=2e-3)


def test_what_free_fishing_cannot_tell_apart():
    with pytest.raises(fw.DataError, match="cannot be told from fish that died"):
        fit_case("yearly_matrix", reporting=None)
    alone = tag_case("yearly_matrix")[:1]
    fit = fw.fit_tagging(alone, survival=1, reporting=0.5)
    assert fit.status == "no_estimate" and np.isnan(fit.estimates.loc["M[all]", "estimate"])
    known = fw.fit_tagging(alone, survival=1, reporting=0.5, fixed={"M": 0.2})
    assert known.parameters["F[2013]"] == approx(0.3, abs=0.01)


def test_the_planner_and_the_exchange_carry_the_period():
    releases, fishing, truth = programme(4, 2, 8)
    plan = fw.plan_tagging(fishing, truth, **SHARES, replicates=20, month=3)
    assert plan.statistics["period"] == "quarter" and "6 quarters" in plan.summary
    system = fw.solve_exchange(**simulate_and_fit((releases, fishing, truth, SHARES)).exchange())
    assert "more tonnes a quarter" in system.summary
    path = system.path(0, months=12)
    assert (path.index.name, path.index[-1]) == ("quarter", 4)
    assert path.equals(system.path(0, periods=4))


def test_limits_by_period_follow_from_those_of_the_stock_and_of_attrition():
    fit = fit_case("quarterly_releases", "quarterly_returns", "quarterly_fishing")
    row, stock = fit.by_period().iloc[0], fit.estimates.loc["P[all]"]
    assert [row["F_lower"], row["F_upper"]] == approx(900 / stock[["upper", "lower"]], rel=1e-3)
    attrition = fit.assessment().loc["attrition[all]", ["upper", "lower"]]
    assert [row["survival_lower"], row["survival_upper"]] == approx(np.exp(-attrition), rel=1e-3)


def test_the_exchange_gives_a_cost_as_a_share_of_the_losers_catch():
    system = fw.solve_exchange(0.2, [0.1, 0.3], 0.1, 10_000, period="year", unit="kg")
    cost, catch = system.estimates.loc[["cost[1>2]", "catch[2]"], "estimate"]
    assert "1,000 more kg a year in fishery 1" in system.summary
    assert f"kg from fishery 2, or {100 * cost / catch:.2g}% of its catch" in system.summary
