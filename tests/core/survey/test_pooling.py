import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, special, stats

import fishwidgets as fw
from benchmarks.survey_coverage import PASSES, coverage, simulate
from tests.core.survey.test_separate import survey

ROWS = [[38, 26, 12], [9, 2], [4, 1, 1], [14], [0, 0, 0]]
EFFORTS = [[2, 3, 2], [5, 2], [1, 1, 4], [3], [1, 2, 1]]


def cells(q, effort):
    return -np.diff(np.exp(-q * np.cumsum([0, *effort])))


def given_totals(q, rows, efforts):
    shares = [cells(q, effort) / cells(q, effort).sum() for effort in efforts]
    return sum(np.log(share) @ row for share, row in zip(shares, rows, strict=True))


def highest(function, low, high):
    found = optimize.minimize_scalar(
        lambda x: -function(x), bounds=(low, high), options={"xatol": 1e-11}
    )
    return found.x, -found.fun


@pytest.mark.parametrize("with_effort", [False, True])
def test_against_brute_force(with_effort):
    efforts = EFFORTS if with_effort else [[1] * len(row) for row in ROWS]
    result = survey(ROWS, EFFORTS if with_effort else None, pool=True)
    q, top = highest(lambda q: given_totals(q, ROWS, efforts), 1e-3, 3)
    typical = np.mean(np.concatenate(efforts))
    for name in ("lower", "upper"):
        limit = -np.log1p(-result.estimates.loc["p", name]) / typical
        assert 2 * (top - given_totals(limit, ROWS, efforts)) == pytest.approx(3.8415, abs=1e-3)

    for (_, line), row, effort in zip(result.table.iterrows(), ROWS, efforts, strict=True):
        caught = sum(row)

        def profile(n, caught=caught, effort=effort):
            def joint(q):
                ever = cells(q, effort).sum()
                ways = special.gammaln(n + 1) - special.gammaln(n - caught + 1)
                own = ways + caught * np.log(ever) + (n - caught) * np.log1p(-ever)
                return own + given_totals(q, ROWS, efforts)

            return highest(joint, 1e-3, 3)[1]

        assert line["N"] == pytest.approx(caught / cells(q, effort).sum(), rel=1e-6)
        peak = highest(profile, caught, caught + 200)[1]
        cut = 3.8415 if caught else -2 * np.log(0.05)
        assert 2 * (peak - profile(line["upper"])) == pytest.approx(cut, abs=1e-3)
        at_lower = 2 * (peak - profile(line["lower"]))
        assert at_lower == pytest.approx(cut, abs=1e-3) or (
            line["lower"] == caught,
            at_lower < cut,
        ) == (True, True)


def test_two_passes_have_a_closed_form():
    result = survey([[30, 10], [20, 10], [12]], pool=True)
    ratio = 20 / 50
    p, se = result.estimates.loc["p", ["estimate", "se"]]
    assert (p, se) == pytest.approx((1 - ratio, ratio * np.sqrt(1 / 20 + 1 / 50)))
    single = result.table.iloc[2]
    assert single["N"] == pytest.approx(12 / p)
    assert single["se"] ** 2 == pytest.approx(12 * (1 - p) / p**2 + (12 * se / p**2) ** 2)


def test_a_pool_of_one_site_gives_morans_estimate():
    moran = fw.fit_removal([38, 26, 12], method="moran").estimates.loc["N", "estimate"]
    assert survey([[38, 26, 12]], pool=True).table["N"][0] == pytest.approx(moran)


def test_a_single_pass_carries_the_doubt_in_p():
    unsure, sure = (
        survey([[12 * k, 6 * k, 3 * k], [40]], pool=True).table.iloc[1] for k in (3, 3000)
    )
    assert unsure["N"] == pytest.approx(80) == sure["N"]
    assert unsure["upper"] - unsure["lower"] > 1.5 * (sure["upper"] - sure["lower"])


def test_sparse_sites_do_not_bias_p_as_maximising_over_every_population_does():
    table = simulate(np.random.default_rng(3), 3000, 5, 0.4, False)[0]
    p, se, *_ = fw.fit_survey(table, site="site", passes=PASSES, pool=True).estimates.loc["p"]
    assert abs(p - 0.4) < 3 * se < 0.03

    catches = table[PASSES].to_numpy()
    caught, sites = np.unique(catches.sum(axis=1), return_counts=True)
    left = np.linspace(0, 30, 601)[:, None]

    def over_every_population(p):
        each = special.gammaln(caught + left + 1) - special.gammaln(left + 1)
        each += caught * np.log(p) + 3 * left * np.log1p(-p)
        return each.max(axis=0) @ sites + (catches @ [0, 1, 2]).sum() * np.log1p(-p)

    assert highest(over_every_population, 0.2, 0.9)[0] > 0.48


def test_pools_do_not_mix():
    table = fw.datasets.simulated_survey(30)
    table["river"] = np.where(table["site"] < "S16", "Nive", "Adour")
    roles = {"site": "site", "passes": ["pass1", "pass2", "pass3"], "by": "species"}
    result = fw.fit_survey(table, **roles, pool=["species", "river"])
    part = table.query("species == 'trout' and river == 'Nive'")
    alone = fw.fit_survey(part, **roles, pool=True)
    assert result.estimates.loc["p[trout Nive]"].tolist() == alone.estimates.loc["p"].tolist()
    totals = result.totals(["species", "river"]).set_index(["species", "river"])
    assert totals.loc[("trout", "Nive"), "se"] == pytest.approx(alone.estimates.loc["N", "se"])


def test_the_test_of_sharing_is_pearsons_for_two_passes():
    rows = [[300, 150], [200, 80], [410, 230]]
    pools = survey(rows, pool=True).pools.iloc[0]
    wanted = stats.chi2_contingency(rows, correction=False)
    assert (pools["statistic"], pools["df"]) == (pytest.approx(wanted.statistic), wanted.dof)
    assert pools["p_value"] == pytest.approx(wanted.pvalue, abs=1e-3)


def test_unfair_sharing_and_a_falling_p_are_found():
    result = survey([[50, 25, 12]] * 8 + [[90, 4, 1]], pool=True)
    assert "sharing_rejected" in [finding.code for finding in result.findings]
    assert result.table["doubt"].tolist() == [""] * 8 + ["unlike its pool"]
    found = [finding.code for finding in survey([[60, 15, 12]] * 8, pool=True).findings]
    assert found == ["capture_probability_changes", "sharing_accepted"]


@pytest.mark.parametrize(
    ("rows", "statuses"),
    [
        ([[5], [7, np.nan]], ["no_estimate"] * 2),
        ([[0, 0], [7]], ["no_estimate"] * 2),
        ([[5, 9], [7], [0, 0], []], ["unbounded"] * 2 + ["no_estimate"] * 2),
        ([[5, 5, 5], [7]], ["unbounded"] * 2),
        ([[9, 0], [7], [0]], ["at_bound"] * 3),
    ],
)
def test_weak_pools_give_a_status(rows, statuses):
    assert survey(rows, pool=True).table["status"].tolist() == statuses


COUNTS = st.sampled_from([0, 0, 1, 2, 3, 7, 40, 10**4, 10**9])


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    st.lists(st.lists(COUNTS, min_size=1, max_size=4), max_size=4),
    st.lists(COUNTS, min_size=2, max_size=3),
)
def test_limits_are_in_order_for_any_catches(rows, first):
    result = survey([first, *rows], pool=True)
    for frame in (result.table, result.totals()):
        known = frame[frame["N"].notna()]
        assert (known["caught"] <= known["lower"]).all()
        assert ((known["lower"] <= known["N"]) & (known["N"] <= known["upper"])).all()
    site = result.site(0)
    if hasattr(site, "profile"):
        assert np.isfinite(site.profile(8)).all(axis=None)


def test_the_profile_of_a_site_meets_its_cut_at_the_limits():
    site = survey(ROWS, pool=True).site(3)
    curve = site.profile().set_index("N")["deviance"]
    limits = site.estimates.loc["N", ["lower", "upper"]]
    assert np.interp(limits, curve.index, curve) == pytest.approx([3.8415] * 2, abs=1e-3)
    assert site.fitted["expected"].tolist() == pytest.approx([14])


def test_coverage_by_simulation():
    found = pd.Series(coverage((30, 50, 0.3, True), True, 100))
    assert found[["site N", "site biomass"]].between(0.93, 0.97).all()
    assert found[["total N", "total biomass"]].min() >= 0.89 and found["rejected"] <= 0.11
