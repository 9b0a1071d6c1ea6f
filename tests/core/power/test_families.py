import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, stats

import fishwidgets as fw
from fishwidgets.core.power import scoring, tweedie
from tests.support.data import field_file, reference
from tests.support.fleets import codes_of, effects_of, finding

TERMS = {"year": "year", "covariates": {"depth": 3, "temperature": 1}}
FITS = reference("cpue_glm_fit").set_index("family")


@pytest.fixture
def table():
    return reference("cpue_glm_data")


def fit(table, family, **options):
    usual = {"family": family, "catch": FITS.loc[family, "response"], "errors": "model"}
    return fw.fit_fishing_power(table, **TERMS | usual | options)


@pytest.mark.parametrize("family", FITS.index)
def test_effects_and_errors_match_r(table, family):
    power = 1.5 if family == "tweedie" else None
    result = fit(table, family, reference="first", tweedie_power=power)
    theirs = reference("cpue_glm_effects").query("family == @family").fillna({"level": "per unit"})
    ours = theirs[["factor", "level"]].merge(result.effects.astype({"level": str}), how="left")
    np.testing.assert_allclose(ours[["log_effect", "se"]], theirs[["log_effect", "se"]], atol=1e-6)
    for name, value in FITS.loc[family, ["rows", "dispersion", "theta"]].dropna().items():
        assert result.statistics[name] == pytest.approx(value, rel=1e-6)


def test_the_estimated_power_is_near_mgcv(table):
    expected = FITS.loc["tweedie", "estimated_power"]
    assert fit(table, "tweedie").statistics["tweedie_power"] == pytest.approx(expected, abs=0.03)


@pytest.mark.parametrize("power", [1.15, 1.8])
def test_a_known_power_is_recovered_from_a_sample(power, monkeypatch):
    monkeypatch.setattr(scoring, "_TWEEDIE_SAMPLE", 2500)
    rng = np.random.default_rng(0)
    year = rng.integers(4, size=5000)
    mean, shape = 1000 * 2.0**year, (2 - power) / (power - 1)
    rate = (mean / 1000) ** (2 - power)
    catch = rng.gamma(shape * rng.poisson(rate), mean / (rate * shape))
    table = pd.DataFrame({"year": year + 2000, "catch": catch})
    result = fw.fit_fishing_power(table, factors=(), year="year", effort=None, family="tweedie")
    assert result.statistics["tweedie_power"] == pytest.approx(power, abs=0.02)


def test_the_pacific_cod_survey_gives_the_index_of_glm():
    options = {"catch": "density", "effort": None, "covariates": {"depth": 3}, "reference": "first"}
    path = field_file("pacific_cod_survey.csv")
    result = fw.fit_fishing_power(
        path, factors=(), year="year", family="tweedie", tweedie_power=1.5, **options
    )
    expected = [1, 1.8410, 1.7310, 0.4944, 0.7959, 1.2634, 1.2270, 1.5328, 0.6721]
    np.testing.assert_allclose(result.index()["index"], expected, atol=6e-5)


@pytest.mark.parametrize("power, dispersion", [(1.2, 1.5), (1.5, 0.02), (1.6, 2), (1.9, 0.3)])
def test_the_tweedie_law_is_a_poisson_mixture_of_gammas(power, dispersion):
    catch, mean = np.array([0, 0.3, 2.5, 3.2, 6]), 3.0
    rate, shape = mean ** (2 - power) / (dispersion * (2 - power)), (2 - power) / (power - 1)
    counts = np.arange(1, 600)[:, None]
    amounts = stats.gamma(counts * shape, scale=dispersion * (power - 1) * mean ** (power - 1))
    shares = stats.poisson.pmf(counts, rate)
    law = (catch, np.full(5, mean), np.full(5, dispersion), power)
    density = np.r_[np.exp(-rate), (shares * amounts.pdf(catch[1:])).sum(axis=0)]
    np.testing.assert_allclose(tweedie.log_density(*law), np.log(density), atol=1e-5)
    below = np.exp(-rate) + (shares * amounts.cdf(catch)).sum(axis=0)
    np.testing.assert_allclose(tweedie.distribution(*law), below, atol=1e-5)


def test_likelihoods_are_those_of_scipy(table):
    counts = fit(table, "negative_binomial")
    theta, mean = counts.statistics["theta"], counts.fitted["expected"] * table["effort"]
    loglik = stats.nbinom.logpmf(table["count"], theta, theta / (theta + mean)).sum()
    assert counts.statistics["aic"] == pytest.approx(2 * (32 - loglik))
    caught = table[table["catch"] > 0].reset_index(drop=True)
    compared = fit(caught, "gamma").compare_families(["gamma", "lognormal"]).table
    mean = fit(caught, "gamma").fitted["expected"] * caught["effort"]
    best = optimize.minimize_scalar(
        lambda shape: -stats.gamma.logpdf(caught["catch"], shape, scale=mean / shape).sum(),
        bounds=(0.1, 10),
    )
    logs = fit(caught, "lognormal").fitted
    median = np.exp(logs["expected"]) * caught["effort"]
    lognormal = stats.lognorm.logpdf(caught["catch"], logs["residual"].std(ddof=0), scale=median)
    np.testing.assert_allclose(compared["loglik"], [-best.fun, lognormal.sum()])


@pytest.mark.parametrize("family", ["gamma", "poisson", "tweedie"])
def test_the_deviance_is_the_integral_that_defines_it(table, family):
    result = fit(table[:60], family, factors=(), covariates=None)
    rows = table.iloc[result.fitted["row"] - 1]
    power = {"gamma": 2, "poisson": 1}.get(family, result.statistics.get("tweedie_power"))
    means = result.fitted["expected"].to_numpy() * rows["effort"].to_numpy()
    parts = [
        integrate.quad(lambda t, y=y: (y - t) / t**power, mean, y)[0]
        for y, mean in zip(rows[FITS.loc[family, "response"]], means, strict=True)
    ]
    assert result.statistics["deviance"] == pytest.approx(2 * sum(parts), rel=1e-6)


@pytest.mark.parametrize("family", ["gamma", "poisson", "negative_binomial"])
def test_a_weight_of_two_is_a_row_given_twice(table, family):
    weighted = fit(table.assign(w=1 + table.index % 2), family, weight="w", covariates="depth")
    doubled = fit(pd.concat([table, table[1::2]]), family, covariates="depth")
    np.testing.assert_allclose(weighted.effects["effect"], doubled.effects["effect"], rtol=1e-6)


def test_robust_errors_of_counts_match_the_dense_sandwich(table):
    table["trip"] = table.index % 90
    options = {"covariates": "temperature", "reference": "first", "cluster": "trip"}
    result = fit(table, "poisson", errors="cluster", **options)
    x = pd.get_dummies(table[["vessel", "stratum", "year"]].astype(str), drop_first=True)
    x = np.c_[np.ones(700), x, table["temperature"]].astype(float)
    mean = (result.fitted["expected"] * table["effort"]).to_numpy()
    scores = pd.DataFrame(x * (table["count"].to_numpy() - mean)[:, None]).groupby(table["trip"])
    root = scores.sum().to_numpy() @ np.linalg.inv(x.T * mean @ x)
    expected = np.sqrt(90 / 89 * 699 / (700 - x.shape[1]) * np.square(root).sum(axis=0))[1:]
    np.testing.assert_allclose(result.effects.query("se > 0")["se"], expected, rtol=1e-6)
    flipped = fit(table, "poisson", errors="bootstrap", replicates=3000, **options)
    np.testing.assert_allclose(flipped.effects.query("se > 0")["se"], expected, rtol=0.05)
    refitted = fit(table, "poisson", errors="jackknife", replicates=90, **options)
    assert 1 < refitted.effects["se"].iloc[-1] / expected[-1] < 1.2


def simulated(family, rows=3000):
    rng = np.random.default_rng(3)
    table = pd.DataFrame({"year": rng.integers(2000, 2004, rows), "depth": rng.random(rows)})
    mean = np.exp(0.3 * (table["year"] - 2000) + table["depth"])
    caught = rng.random(rows) < 0.3 + 0.5 * table["depth"]
    draws = {
        "lognormal": mean * rng.lognormal(0, 1, rows) * caught,
        "gamma": rng.gamma(0.8, mean) * caught,
        "poisson": rng.poisson(rng.gamma(mean / 2, 2)),
        "negative_binomial": rng.poisson(rng.gamma(0.7, mean)),
        "tweedie": rng.gamma(3 * rng.poisson(mean**0.75 / 2), mean**0.25),
    }
    options = {"factors": (), "year": "year", "effort": None, "covariates": "depth"}
    return table.assign(catch=draws[family]), options | {"zeros": "delta"}


@pytest.mark.parametrize("family", FITS.index)
def test_quantile_residuals_are_normal_in_the_right_family(family):
    table, options = simulated(family)
    residuals = fw.fit_fishing_power(table, family=family, **options).quantile_residuals()
    assert len(residuals) == 3000 and stats.kstest(residuals["residual"], "norm").pvalue > 0.05
    assert residuals["expected"].mean() == pytest.approx(table["catch"].mean(), rel=0.06)
    assert np.abs(residuals["residual"] - residuals["normal"]).median() < 0.04


@pytest.mark.parametrize("family", ["lognormal", "gamma", "tweedie"])
def test_aic_finds_the_family_that_made_the_catches(family):
    table, options = simulated(family)
    compared = fw.fit_fishing_power(table, **options).compare_families()
    assert compared.table.set_index("family")["delta_aic"].idxmin() == family
    assert len(compared.indices) == 3 * 4 and (compared.table["rows"] == 3000).all()


def test_the_wrong_family_shows_in_the_residuals_and_counts_get_no_aic():
    table, options = simulated("negative_binomial", 1500)
    result = fw.fit_fishing_power(table, **options)
    wrong = fw.fit_fishing_power(
        table.assign(catch=table["catch"] ** 2), family="poisson", **options
    )
    assert stats.kstest(wrong.quantile_residuals()["residual"], "norm").pvalue < 0.01
    compared = result.compare_families()
    assert compared.table["delta_aic"].isna().tolist() == [False, False, True, True, False]
    assert "Poisson and Negative binomial" in finding(compared, "no_aic")


def test_delta_gamma_with_a_covariate_matches_its_two_halves():
    table, options = simulated("gamma", 800)
    result = fw.fit_fishing_power(table, family="gamma", **options)
    x = np.c_[pd.get_dummies(table["year"]), table["depth"]].astype(float)
    y, caught = table["catch"].to_numpy(), table["catch"].to_numpy() > 0
    logit = optimize.root(lambda b: x.T @ (caught - stats.logistic.cdf(x @ b)), np.zeros(5)).x
    size = optimize.root(lambda b: x[caught].T @ (y / np.exp(x @ b) - 1)[caught], np.zeros(5)).x
    chance = stats.logistic.cdf(logit[:4] + logit[4] * x[:, 4:]).mean(axis=0)
    logs = size[:4] + np.log(chance)
    np.testing.assert_allclose(result.index()["index"], np.exp(logs - logs.mean()), rtol=1e-6)
    curve = result.curve()
    odds = np.exp(logit[4] * (curve.index - table["depth"][caught].mean()))
    np.testing.assert_allclose(curve["odds"], odds, rtol=1e-5)


@pytest.mark.parametrize("family", ["poisson", "negative_binomial", "tweedie"])
def test_a_level_with_no_catch_has_an_effect_of_zero(table, family):
    barren = (table["vessel"] == "V03") | (table["year"] == 2013)
    table.loc[barren, ["catch", "count"]] = 0
    result, rest = fit(table, family), fit(table[~barren], family)
    assert result.status == "ok" and "its index is 0" in finding(result, "only_zeros")
    assert effects_of(result, "vessel").loc["V03", "effect"] == 0 == result.index()["index"][2013]
    columns = ["index", "se", "lower", "upper"]
    pd.testing.assert_frame_equal(result.index()[columns].drop(2013), rest.index()[columns])


def test_zeros_that_only_an_infinite_effect_fits_are_set_aside(table):
    """One vessel catches in a stratum of its own, and nothing where the others fish."""
    far = table[:6].assign(
        vessel="far", stratum=["far"] * 3 + ["S01"] * 3, count=[4, 2, 5, 0, 0, 0]
    )
    result = fit(pd.concat([table, far]), "poisson", covariates=None)
    assert "3 zero catches" in finding(result, "separated") and "disconnected" in codes_of(result)
    expected = fit(table, "poisson", covariates=None).index()["index"]
    np.testing.assert_allclose(result.index()["index"], expected, rtol=0.01)


@pytest.mark.parametrize("family", ["poisson", "negative_binomial"])
def test_fractions_are_not_counts(table, family):
    result = fit(table, family, catch="catch")
    assert codes_of(result) == ["not_counts"] and np.isnan(result.statistics["aic"])
    options = {"family": family, "catch": "catch"} | result.findings[0].remedy
    assert codes_of(fit(table, **options)) == []


def test_counts_with_no_extra_scatter_are_poisson(table):
    table["count"] = np.random.default_rng(0).binomial(10, 0.5, 700)
    result = fit(table, "negative_binomial", effort=None)
    assert result.status == "ok" and "no_overdispersion" in codes_of(result)
    poisson = fit(table, "poisson", effort=None)
    np.testing.assert_allclose(result.index()["index"], poisson.index()["index"], rtol=1e-5)


@pytest.mark.parametrize("family", ["gamma", "negative_binomial", "tweedie"])
def test_a_search_that_does_not_settle_says_so(table, family, monkeypatch):
    monkeypatch.setattr(scoring, "_MOST_STEPS", 1)
    result = fit(table, family)
    assert result.status == codes_of(result)[0] == "not_converged"


@pytest.mark.parametrize("year", ["year", None])
def test_the_remedy_for_zeros_uses_them(table, year):
    table = table[["vessel", "year", "effort", "catch"]]
    options = {"factors": ["vessel", "year"], "year": year}
    (lost,) = fw.fit_fishing_power(table, **options).findings
    result = fw.fit_fishing_power(table, **options, **lost.remedy)
    assert lost.code == "zero_catch" and all(f.severity == "note" for f in result.findings)


@pytest.mark.parametrize(
    "options, message",
    [
        ({"family": "poison"}, "Did you mean 'poisson'"),
        ({"family": "tweedie", "tweedie_power": 2}, "at most 1.99"),
        ({"covariates": {"depth": 0}}, "at least 1"),
        ({"covariates": "stratum"}, "both a factor and a covariate"),
        ({"covariates": "vessel", "factors": "stratum"}, "row 1 is 'V02', which is not a number"),
        ({"errors": "components"}, "need years"),
    ],
)
def test_bad_options(table, options, message):
    with pytest.raises(fw.DataError, match=message):
        fw.fit_fishing_power(table, **options)
