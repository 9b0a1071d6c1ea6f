import numpy as np
import pandas as pd
import pytest

import fishwidgets as fw
from tests.support.data import TESTS, reference
from tests.support.fleets import codes_of, finding

CASES = TESTS / "cases" / "logbook"


@pytest.fixture
def table():
    return reference("cpue_glm_data").query("catch > 0").reset_index(drop=True)


def fit(table, **options):
    usual = {"year": "year", "errors": "model", "covariates": {"depth": 4, "temperature": 1}}
    return fw.fit_fishing_power(table, **usual | options)


def natural_basis(x, knots):
    """From truncated cubes, as in textbooks."""
    cubes = [(x - knot).clip(0) ** 3 - (x - knots[-1]).clip(0) ** 3 for knot in knots[:-1]]
    cubes = [cube / (knots[-1] - knot) for cube, knot in zip(cubes, knots, strict=False)]
    return np.column_stack([x, *(cube - cubes[-1] for cube in cubes[:-1])])


def test_a_curve_and_its_influence_match_a_dense_fit(table):
    depth = table["depth"].to_numpy() / 100
    knots = np.quantile(depth, np.linspace(0, 1, 5))
    levels = pd.get_dummies(table[["vessel", "stratum", "year"]].astype(str), drop_first=True)
    spline = natural_basis(depth, knots)
    x = np.c_[spline, table["temperature"], np.ones(len(table)), levels].astype(float)
    beta, (squares,), *_ = np.linalg.lstsq(x, np.log(table["catch"] / table["effort"]))
    covariance = (squares / (len(x) - x.shape[1]) * np.linalg.inv(x.T @ x))[:4, :4]
    result = fit(table)
    curve = result.curve("Depth")
    basis = natural_basis(curve.index.to_numpy() / 100, knots) - natural_basis(depth.mean(), knots)
    np.testing.assert_allclose(np.log(curve["effect"]), basis @ beta[:4], atol=1e-8)
    np.testing.assert_allclose(curve["se"] ** 2, np.diag(basis @ covariance @ basis.T), atol=1e-8)
    assert curve["rows"].sum() == len(table)
    term = pd.Series(spline @ beta[:4])
    expected = term.groupby(table["year"]).mean() - term.mean()
    np.testing.assert_allclose(np.log(result.influence()["depth"]), expected, atol=1e-9)
    coefficients, shares, _ = result.distribution("depth")
    np.testing.assert_allclose(np.log(coefficients["effect"]) @ shares, expected, atol=0.03)


@pytest.mark.parametrize("family", ["lognormal", "gamma", "tweedie"])
def test_each_step_is_the_smaller_model(table, family):
    options = {"family": family, "tweedie_power": 1.6}
    indices, fits = fit(table, **options).steps()
    assert fits["parameters"].tolist() == [6, 13, 7, 4, 1]
    smaller = {
        "year": fit(table, factors=(), covariates=None, **options),
        "+ depth": fit(table, covariates={"depth": 4}, **options),
    }
    for step, result in smaller.items():
        np.testing.assert_allclose(indices[step], result.index()["index"], rtol=1e-6)
        assert fits.loc[step, "aic"] == pytest.approx(result.statistics["aic"])
    null = fit(table.assign(year=2000), factors=(), covariates=None, **options)
    share = 1 - smaller["+ depth"].statistics["deviance"] / null.statistics["deviance"]
    assert fits.loc["+ depth", "r_squared"] == pytest.approx(share)


@pytest.mark.parametrize(
    "code, change",
    [
        ("constant_covariate", lambda t: 7.0),
        ("confounded_covariate", lambda t: t["vessel"].str[1:].astype(float)),
        ("confounded_covariate", lambda t: t["year"]),
        ("confounded_covariate", lambda t: 3 * t["depth"] + 1),
    ],
)
@pytest.mark.parametrize("family", ["lognormal", "gamma"])
def test_a_covariate_that_tells_nothing_is_left_out(table, code, change, family):
    table["temperature"] = change(table)
    result = fit(table, family=family)
    assert codes_of(result) == [code] and "temperature" in finding(result, code)
    mended = fit(table, family=family, **result.findings[0].remedy)
    assert codes_of(mended) == []
    pd.testing.assert_frame_equal(result.effects, mended.effects)


def test_rows_with_no_depth_are_counted(table):
    table.loc[:29, "depth"] = np.nan
    result = fit(table)
    assert "30 rows (6.3%) with no depth" in finding(result, "missing_covariate")
    pd.testing.assert_frame_equal(result.effects, fit(table[30:]).effects)
    assert fit(table, **result.findings[0].remedy).statistics["rows"] == len(table)


def test_a_spline_on_three_values_is_a_factor(table):
    table["depth"] = (table["depth"] / 100).round().clip(0, 2)
    result = fit(table, covariates={"depth": 5})
    assert result.covariates == {"depth": 2} and codes_of(result) == ["fewer_knots"]
    banded = fit(table, factors=["vessel", "stratum", "depth"], covariates=None)
    pd.testing.assert_frame_equal(result.index(), banded.index())


def last_over_first(result):
    return result.index()["index"].iloc[-1] / result.index()["index"].iloc[0]


def test_a_measurement_named_as_a_factor_is_mended_by_its_remedy():
    result = fw.fit_fishing_power(CASES / "depth.csv", factors=["vessel", "depth"], year="year")
    assert codes_of(result)[0] == "measurement_as_factor"
    mended = fw.fit_fishing_power(CASES / "depth.csv", year="year", **result.findings[0].remedy)
    assert last_over_first(mended) == pytest.approx(1.050, abs=5e-4) and codes_of(mended) == []


def test_numbered_labels_are_not_measurements(table):
    table = table.assign(boat=table.index % 200, rectangle=table.index % 41 + 0.5)
    result = fit(table, factors=["boat", "rectangle"])
    assert "measurement_as_factor" not in codes_of(result)


def test_counts_at_stations_need_no_vessel():
    options = {"factors": ["station", "gear"], "family": "poisson"}
    result = fw.fit_fishing_power(CASES / "no_vessel.csv", year="year", **options)
    assert last_over_first(result) == pytest.approx(0.739, abs=5e-4)
    assert "vessel" not in fw.fit_fishing_power(CASES / "no_vessel.csv", **options).summary


def test_the_year_alone_gives_the_ratio_of_catch_to_effort(table):
    result = fit(table, factors=(), covariates=None, family="poisson", catch="count")
    totals = table.groupby("year")[["count", "effort"]].sum()
    rates = totals["count"] / totals["effort"]
    np.testing.assert_allclose(result.standardised_effort()["cpue"], rates)
    np.testing.assert_allclose(result.index()["index"], result.index()["raw"])
    assert list(result.tables()) == ["effects", "index", "fitted"]


def test_a_mistyped_year_is_named():
    result = fw.fit_fishing_power(CASES / "mistyped_year.csv", year="year")
    assert "2109" in finding(result, "stray_year")


def test_mean_residuals_by_any_label_or_position(table):
    rng = np.random.default_rng(0)
    table = table.assign(lat=rng.uniform(48, 50, len(table)), lon=rng.uniform(-6, -5, len(table)))
    table.loc[3, "lat"], table["port"] = np.nan, rng.choice(["Brest", "Lorient"], len(table))
    table.index = table.index[::-1] // 2
    result = fit(table, family="poisson", catch="count")
    table["expected"] = result.fitted["expected"].to_numpy() * table["effort"]
    cells = [(np.floor(2 * table[name]) + 0.5).to_numpy() / 2 for name in ("lat", "lon")]
    for ours, by in [
        (result.mean_residuals(["port", "year"]), ["port", "year"]),
        (result.residual_map("lat", "lon", size=0.5), cells),
    ]:
        totals = table.groupby(by)[["count", "expected"]].sum()
        assert list(map(tuple, ours.iloc[:, :2].to_numpy())) == totals.index.tolist()
        np.testing.assert_allclose(ours["residual"], totals["count"] / totals["expected"] - 1)
    assert result.residual_map("lat", "lon")["size"][0] == pytest.approx(0.1)


def test_the_index_for_stock_synthesis_has_an_error_in_every_year(table):
    ours = fit(table, reference="first").stock_synthesis(fleet=3)
    assert list(ours) == ["year", "month", "fleet", "obs", "stderr"]
    index = fit(table).index().reset_index().assign(month=7, fleet=3)
    np.testing.assert_allclose(ours, index[["year", "month", "fleet", "index", "se"]])
    with pytest.raises(fw.DataError, match="whole numbers for years"):
        fit(table.assign(year="Y" + table["year"].astype(str))).stock_synthesis()
