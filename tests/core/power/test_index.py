import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import fishwidgets as fw
from fishwidgets.core.power import presence
from fishwidgets.core.power.lognormal import unbiased_exp, unbiased_mean
from tests.support.fleets import Dense, codes_of, finding, small_logbook


def test_the_raw_index_is_misled_by_an_improving_fleet():
    table = fw.datasets.simulated_logbook()
    index = fw.fit_fishing_power(table, year="year").index()
    logs = np.log(table["catch"] / table["effort"]).groupby(table["year"]).mean()
    np.testing.assert_allclose(index["raw"], np.exp(logs - logs.mean()))
    assert index["raw"].iloc[-1] > index["raw"].iloc[0]
    truth = table.groupby("year")["true_index"].first()
    np.testing.assert_allclose(index["index"], truth, rtol=0.08)


def test_influences_account_for_the_whole_gap_even_with_weights():
    result = fw.fit_fishing_power(small_logbook(), year="year", weight="weight")
    index, logs = result.index(), np.log(result.influence())
    assert np.ptp(np.log(index["raw"] / index["index"]) - logs.sum(axis=1)) < 1e-12
    expected = [logs["vessel"].abs().mean(), np.polyfit(range(5), logs["vessel"], 1)[0]]
    np.testing.assert_allclose(result.influence_summary().loc["vessel"], np.expm1(expected))


def test_each_step_is_the_smaller_model():
    table = small_logbook()
    indices, fits = fw.fit_fishing_power(table, year="year", weight="weight").steps()
    assert fits["parameters"].to_dict() == {"year": 4, "+ vessel": 13, "+ stratum": 8}
    for count, step in enumerate(fits.index):
        dense = Dense(table, [*["vessel", "stratum"][:count], "year"], "weight")
        np.testing.assert_allclose(np.log(indices[step]), dense.effects[-5:])
        spread = np.sqrt(dense.variance * dense.df / 600 / dense.w)
        loglik = stats.norm.logpdf(dense.residuals, 0, spread).sum()
        assert fits.loc[step, "aic"] == pytest.approx(2 * (601 - dense.df) - 2 * loglik)


def test_the_parts_of_a_cdi_plot_agree():
    table = small_logbook()
    result = fw.fit_fishing_power(table, year="year")
    coefficients, shares, influence = result.distribution("stratum")
    np.testing.assert_allclose(shares, pd.crosstab(table.stratum, table.year, normalize="columns"))
    np.testing.assert_allclose(np.log(coefficients["effect"]) @ shares, np.log(influence))
    by_rows = result.contrast("S01", table["stratum"].value_counts(), factor="stratum")
    assert coefficients["upper"].iloc[0] == pytest.approx(by_rows["ratio"] * np.exp(by_rows["se"]))


def dense_delta(table):
    """The log index and its errors, by plain IRLS and numerical derivatives."""
    x = np.hstack([pd.get_dummies(table[name]) for name in ("vessel", "stratum", "year")]) * 1.0
    caught, beta = (table["catch"] > 0).to_numpy(), np.zeros(x.shape[1])
    for _ in range(12):
        p = special.expit(x @ beta)
        inverse = np.linalg.pinv(x.T * (p * (1 - p)) @ x, 1e-11, hermitian=True)
        beta += inverse @ x.T @ (caught - p)

    def log_chance(beta):
        logs = np.log(special.expit((x[:, :-5] @ beta[:-5])[:, None] + beta[-5:]).mean(axis=0))
        return logs - logs.mean()

    steps = 1e-6 * np.eye(len(beta))
    slopes = np.array([log_chance(beta + h) - log_chance(beta - h) for h in steps]) / 2e-6
    positive = Dense(table[caught])
    variances = positive.se()[-5:] ** 2 + np.diag(slopes.T @ inverse @ slopes)
    return positive.effects[-5:] + log_chance(beta), np.sqrt(variances)


def test_the_delta_index_matches_a_dense_logistic_fit():
    table = small_logbook(zeros=0.35)
    index = fw.fit_fishing_power(table, year="year", zeros="delta", errors="model").index()
    logs, se = dense_delta(table)
    np.testing.assert_allclose([np.log(index["index"]), index["se"]], [logs, se], atol=1e-6)
    assert index["zeros"].sum() == (table["catch"] == 0).sum()


@pytest.mark.parametrize("errors", ["cluster", "jackknife", "bootstrap"])
def test_robust_delta_errors_agree_with_the_usual_when_rows_are_independent(errors):
    table = small_logbook(rows=3000, zeros=0.35)
    options = {"year": "year", "zeros": "delta"}
    robust = fw.fit_fishing_power(table, errors=errors, cluster="trip", replicates=80, **options)
    ratio = robust.index()["se"] / fw.fit_fishing_power(table, **options).index()["se"]
    assert ratio.mean() == pytest.approx(1, abs=0.15)


def test_delta_copes_with_levels_that_always_or_never_catch():
    table = small_logbook(zeros=0.3)
    table.loc[table["vessel"] == "V01", "catch"] = 0
    table.loc[(table["year"] == 2016) & (table["vessel"] == "V01"), "vessel"] = "V02"
    table.loc[(table["year"] == 2016) & (table["catch"] == 0), "catch"] = 50
    table.loc[table["year"] == 2020, "catch"] = 0
    result = fw.fit_fishing_power(table, year="year", zeros="delta")
    index = result.index()
    assert result.status == "ok" and "2016" in finding(result, "no_zeros")
    assert index.loc[2020, "index"] == 0 == result.estimates.loc["year[2020]", "estimate"]
    assert "its index is 0" in finding(result, "only_zeros")
    assert index.loc[2017:2019, "se"].between(0.01, 0.5).all()


def test_a_logistic_fit_that_fails_says_so(monkeypatch):
    monkeypatch.setattr(presence, "_MOST_STEPS", 1)
    result = fw.fit_fishing_power(small_logbook(zeros=0.3), year="year", zeros="delta")
    assert result.status == "not_converged" and "not_converged" in codes_of(result)


@pytest.mark.parametrize("df", [12, 150])
def test_the_lognormal_corrections_are_unbiased(df):
    """By quadrature over the law of s², with z normal."""
    sigma2, share = 0.81, 0.3
    nodes, weights = special.roots_genlaguerre(40, df / 2 - 1)
    s2, weights = sigma2 * 2 * nodes / df, weights / weights.sum()
    v = share * sigma2
    assert np.exp(v / 2) * weights @ unbiased_exp(-share * s2 / 2, df) == pytest.approx(1)
    mean, relative = unbiased_mean(0, share * s2, s2, df)
    assert np.exp(v / 2) * weights @ mean == pytest.approx(np.exp(sigma2 / 2))
    variance = np.exp(2 * v) * weights @ mean**2 - np.exp(sigma2)
    assert np.exp(2 * v) * weights @ (mean**2 * relative) == pytest.approx(variance)


def test_annex_a():
    table = fw.fit_fishing_power(small_logbook(rows=6000, vessels=400), year="year").corrections()
    v = table["se"] ** 2
    np.testing.assert_allclose(table["corrected"], table["effect"] * np.exp(-v / 2), rtol=1e-4)
    squared_bias, variance = np.expm1(v / 2) ** 2, np.exp(v) * np.expm1(v)
    np.testing.assert_allclose(table["bias_to_variance"], squared_bias / variance)
    np.testing.assert_allclose(table["relative_bias"] ** 2, squared_bias)


@pytest.mark.parametrize("zeros", [0, 0.3])
def test_standardised_effort_is_what_the_reference_would_have_needed(zeros):
    table = small_logbook(rows=40_000, sigma=0.8, zeros=zeros)
    effort = fw.fit_fishing_power(table, year="year", zeros="delta").standardised_effort()
    truth = table["effort"] * table["true_power"] * table["true_abundance"]
    truth = truth.groupby(table["year"]).sum()
    np.testing.assert_allclose(effort["standardised_effort"], truth, rtol=0.05)


def test_the_error_of_a_mean_catch_rate_matches_its_spread_over_samples():
    table, rng = small_logbook(rows=1000, sigma=0), np.random.default_rng(0)
    rates = []
    for _ in range(60):
        catch = table["catch"] * rng.lognormal(0, 0.6, 1000) * (rng.random(1000) < 0.7)
        result = fw.fit_fishing_power(
            table.assign(catch=catch), year="year", zeros="delta", errors="model"
        )
        rates.append(result.standardised_effort()[["cpue", "cpue_se"]].to_numpy().T)
    cpue, se = np.moveaxis(rates, 1, 0)
    assert np.mean(se.mean(axis=0) / cpue.std(axis=0)) == pytest.approx(1, abs=0.1)
