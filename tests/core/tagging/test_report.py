"""The skipjack data, against the report's figures and against fits made by other means."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from scipy.optimize import minimize

import fishwidgets as fw
from tests.support.tagging import PlainSkipjack, fit_skipjack

RATES = ["M[PNG]", "M[SOL]", "T[PNG>SOL]", "T[SOL>PNG]"]
NAMES = [*RATES, "P[PNG]", "P[SOL]"]
REPORT = {"objective": "sqrt", "zeros": "drop"}
FIT_7 = dict(zip(NAMES, [0.279, 0.048, 0.017, 0.006, 25_000, 150_000], strict=True))
TYPICAL = {"typical_catch": {"PNG": 2293, "SOL": 2320}, "typical_effort": {"PNG": 778, "SOL": 552}}


@pytest.fixture(scope="module")
def unwidened():
    return fit_skipjack(widen=False, **TYPICAL)


def test_the_tables_unpack_and_have_names():
    tables = fw.datasets.skipjack()
    releases, returns, fishing = tables
    assert releases is tables.releases and returns is tables.returns and fishing is tables.fishing
    assert releases["released"].tolist() == [6013, 2012]


@pytest.mark.parametrize(
    ("options", "values", "objective"),
    [
        (REPORT, [0.2663, 0.04984, 0.02017, 0.005478, 26_520, 148_300], 1.3628),
        (
            REPORT | {"using": "effort"},
            [0.3497, 0.04199, 0.02590, 0.006958, 1.377e-4, 2.781e-5],
            1.3284,
        ),
        ({"objective": "sqrt"}, [0.2683, 0.09063, 0.004204, 0.001225, 29_570, 122_100], 6.951),
        ({}, [0.27954, 0.09553, 0.010619, 0.003454, 25_969, 104_688], 146.381),
    ],
)
def test_reference_fits_are_met_from_the_default_start(options, values, objective):
    fit = fit_skipjack(**options)
    assert fit.status == "ok"
    assert fit.estimates["estimate"].tolist()[:6] == approx(values, rel=0.005)
    assert fit.statistics["objective"] == approx(objective, rel=0.0005)


def test_poisson_profile_limits_and_fit_test(unwidened):
    rows = unwidened.estimates.loc[NAMES]
    lower = [0.2545, 0.0701, 0.00593, 0.00157, 21_780, 82_790]
    upper = [0.3072, 0.1222, 0.01764, 0.00651, 30_800, 133_600]
    assert rows["lower"].tolist() == approx(lower, rel=0.005)
    assert rows["upper"].tolist() == approx(upper, rel=0.005)
    statistics = unwidened.statistics
    assert (statistics["cells"], statistics["df"]) == (91, 85)
    assert statistics["pearson"] == approx(220.7, abs=0.05)
    assert "too narrow" in unwidened.findings[0].message and not statistics["widened"]


def test_overdispersion_widens_the_limits_to_an_f_cut(unwidened):
    fit, plain = fit_skipjack(interval="profile"), PlainSkipjack()
    assert fit.findings[0].code == "overdispersed" and "widened" in fit.findings[0].message
    ratio = (fit.estimates["se"] / unwidened.estimates["se"]).dropna()
    assert ratio.tolist() == approx([np.sqrt(220.7 / 85)] * 6, rel=1e-3)
    limit, best = fit.estimates.loc["T[PNG>SOL]", "upper"], fit.estimates.loc[NAMES, "estimate"]
    refit = minimize(
        lambda logs: plain.deviance(np.insert(np.exp(logs), 2, limit)),
        np.log(best.drop("T[PNG>SOL]")),
    )
    assert refit.fun - 146.381 == approx(220.7 / 85 * stats.f.ppf(0.95, 1, 85), rel=0.003)


def test_covariance_is_the_inverse_of_fishers_information(unwidened):
    plain, best = PlainSkipjack(), unwidened.estimates.loc[NAMES, "estimate"].to_numpy()
    cells = plain.expected(best) * plain.kept > 0
    slopes = np.array(
        [
            (plain.expected(best + h) - plain.expected(best - h))[cells] / (2 * h.sum())
            for h in np.diag(1e-5 * best)
        ]
    )
    covariance = np.linalg.inv(slopes / plain.expected(best)[cells] @ slopes.T)
    errors = np.sqrt(covariance.diagonal())
    assert unwidened.estimates.loc[NAMES, "se"].tolist() == approx(errors, rel=1e-4)
    np.testing.assert_allclose(
        unwidened.correlations, covariance / np.outer(errors, errors), atol=1e-4
    )


@pytest.mark.parametrize(
    ("group", "fishery", "mortality", "stock"),
    [("PNG2", "PNG", 0.3178, 23_027), ("SOL2", "SOL", 0.1283, 95_166)],
)
def test_one_fishery_alone(group, fishery, mortality, stock):
    releases, returns, fishing = (t[t["fishery"] == fishery] for t in fw.datasets.skipjack())
    reporting = {"PNG": 0.76, "SOL": 0.6}[fishery]
    returns = returns[returns["group"] == group]
    fit = fw.fit_tagging(
        releases, returns, fishing, survival=0.9, reporting=reporting, objective="sqrt"
    )
    assert fit.estimates["estimate"].tolist()[:2] == approx([mortality, stock], rel=0.005)
    assert "Natural mortality" in fit.summary


def test_the_printed_sums_of_fit_7_need_the_zeros_dropped():
    dropped = fit_skipjack(**REPORT, fixed=FIT_7).series
    assert dropped["weight"].tolist() == approx([0.0118, 0.3642, 0.5855, 0.0385], abs=1e-4)
    assert dropped["S"].tolist() == approx([8.7, 1.10, 0.81, 11.8], rel=0.01)
    kept = fit_skipjack(objective="sqrt", fixed=FIT_7).series
    assert kept["S"].tolist() == approx([11.6, 15.7, 12.4, 21.4], rel=0.005)


def test_g_statistics_follow_from_the_printed_sums_of_fit_7():
    series = fit_skipjack(**REPORT).series
    unexplained_per_unit = (1 - series["G"]) / series["S"]
    printed = 1 - unexplained_per_unit * [8.612, 1.037, 0.742, 11.883]
    assert printed.tolist() == approx([0.968, 0.882, 0.730, 0.715], abs=0.001)


def test_the_other_weightings_and_zero_weights():
    variance = fit_skipjack(**REPORT).series["weight"]
    by_sd = fit_skipjack(**REPORT, weighting="sd").series["weight"]
    assert by_sd.tolist() == approx(np.sqrt(variance) / np.sqrt(variance).sum())
    fit = fit_skipjack(**REPORT, weighting="equal", omit=["SOL2>PNG", ("SOL2", "SOL")])
    assert fit.series["weight"].tolist() == [0.5, 0.5, 0, 0]
    assert fit.statistics["objective"] == approx(fit.series["S"].iloc[:2].mean())
    assert (fit.series["expected"] > 0).all()
    assert "no_release" in [finding.code for finding in fit.findings]


@pytest.mark.parametrize(("using", "objective"), [("catch", 1.304), ("effort", 1.177)])
def test_free_survival_and_reporting_give_only_products(using, objective):
    fit = fit_skipjack(**REPORT, using=using, survival=None, reporting=None)
    assert fit.statistics["objective"] == approx(objective, abs=0.001)
    estimates = fit.estimates["estimate"]
    assert 0.12 < estimates["survival*reporting[PNG]"] < 0.19
    assert estimates[["survival[PNG]", "reporting[PNG]"]].isna().all()
    assert "products_only" in [finding.code for finding in fit.findings]


def test_table_4_follows_from_fit_7_but_for_its_factor_of_ten():
    table = fit_skipjack(**REPORT, **TYPICAL, fixed=FIT_7).assessment()["estimate"]
    printed = {
        "F": (0.092, 0.015),
        "attrition": (0.388, 0.069),
        "immigration": (895, 436),
        "throughput": (9710, 10_400),
        "harvest_ratio": (0.236, 0.222),
    }
    for kind, pair in printed.items():
        assert [table[f"{kind}[PNG]"], table[f"{kind}[SOL]"]] == approx(pair, rel=0.035)
    assert table["immigrant_share[PNG]"] == approx(10 * 0.0092, rel=0.01)
    assert table["interaction[SOL>PNG]"] == approx(-0.0205, abs=5e-5)
    assert table["interaction[PNG>SOL]"] == approx(-0.0098, abs=5e-5)


def test_the_interval_of_the_interaction_is_its_profile(unwidened):
    rows, plain = unwidened.assessment(), PlainSkipjack()
    both = rows.loc[["interaction[SOL>PNG]", "interaction[PNG>SOL]"], "estimate"]
    assert both.tolist() == approx([-0.0067, -0.0051], abs=5e-5)
    limit = rows.loc["interaction[SOL>PNG]", "lower"]

    def deviance(logs):
        """Equation 9 is solved for T21, so that the interaction stays at the limit."""
        m1, m2, t12, p1, p2 = np.exp(logs)
        f1, f2 = 2293 / p1, 2320 / p2
        t21 = -limit * (m1 + f1 + t12) * (m2 + f2) / (f1 + limit * (m1 + f1))
        return plain.deviance(np.array([m1, m2, t12, t21, p1, p2]))

    start = np.log(unwidened.estimates.loc[NAMES, "estimate"].drop("T[SOL>PNG]"))
    assert minimize(deviance, start).fun - 146.381 == approx(3.841, rel=0.005)
    assert rows.loc["stock[SOL]"].tolist() == approx(unwidened.estimates.loc["P[SOL]"], rel=1e-3)


def test_effort_gives_stocks_only_with_a_catch():
    releases, returns, fishing = fw.datasets.skipjack()
    shares = {"survival": 0.9, "reporting": 0.7, "using": "effort"}
    bare = fw.fit_tagging(releases, returns, fishing.drop(columns="catch"), **shares)
    assert "stock[PNG]" not in bare.assessment().index
    with pytest.raises(fw.DataError, match="typical_catch"):
        bare.exchange()
    full = fw.fit_tagging(releases, returns, fishing, **shares, **TYPICAL)
    stock = 2293 / (778 * full.parameters["Q[PNG]"])
    assert full.assessment().loc["stock[PNG]", "estimate"] == approx(stock)


def test_a_slice_is_the_objective_itself_cut_as_the_report_does():
    fit, plain = fit_skipjack(**REPORT), PlainSkipjack()
    region = fit.region("T[PNG>SOL]", "P[SOL]", method="slice", points=9)
    values = fit.estimates.loc[NAMES, "estimate"].to_numpy().copy()
    values[[2, 5]] = region.x[7], region.y[2]
    df = fit.statistics["cells"] - 6
    cut = plain.root_squares(fit.estimates.loc[NAMES, "estimate"].to_numpy())
    rise = (plain.root_squares(values) / cut - 1) / (6 / df * stats.f.ppf(0.95, 6, df))
    assert region.rise[2, 7] == approx(rise, rel=1e-6)


def test_a_profile_region_holds_its_slice_and_fits_its_frame(unwidened):
    profile = unwidened.region("M[PNG]", "P[PNG]", points=11)
    limits = (profile.x[[0, -1]], profile.y[[0, -1]])
    sliced = unwidened.region("M[PNG]", "P[PNG]", method="slice", points=11, limits=limits)
    assert (profile.rise <= sliced.rise + 1e-9).all() and profile.rise.min() >= 0
    assert (profile.rise[[0, -1]] > 1).all() and (profile.rise[:, [0, -1]] > 1).all()
    held = {"M[PNG]": profile.x[3], "P[PNG]": profile.y[8]}
    refit = fit_skipjack(fixed=held)
    rise = (refit.statistics["objective"] - 146.3808) / stats.chi2.ppf(0.95, 2)
    assert profile.rise[8, 3] == approx(rise, abs=2e-3)
    assert unwidened.best_given(held) == approx(dict(refit.parameters), rel=0.01)


def test_a_region_lets_fixed_parameters_go(unwidened):
    region = unwidened.region("survival", "reporting[PNG]", method="slice", points=15)
    assert region.estimate == approx((0.9, 0.76))
    assert 0 < (region.rise < 1).mean() < 1 and region.x[-1] <= 1 + 1e-12
    with pytest.raises(fw.DataError, match="one parameter"):
        unwidened.region("survival[PNG]", "survival[SOL]")
    with pytest.raises(fw.DataError, match="at most 301"):
        unwidened.region("M[PNG]", "M[SOL]", points=10**6)
