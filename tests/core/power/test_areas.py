import numpy as np
import pandas as pd
import pytest

import fishwidgets as fw
from tests.support.data import TESTS
from tests.support.fleets import codes_of, finding, small_logbook

SIZES = {"S01": 1, "S02": 2, "S03": 5}
SHARES = np.array([1, 2, 5]) / 8


def trending(**options):
    table = small_logbook(strata=3, vessels=5, loyalty=0, **options)
    table["catch"] *= np.where(table["stratum"] == "S03", 0.7 ** (table["year"] - 2016), 1)
    return table


def fit(table, **options):
    return fw.fit_fishing_power(table, **{"year": "year", "areas": SIZES} | options)


def test_a_year_crossed_with_areas_gets_an_index_from_its_remedy():
    path = TESTS / "cases" / "logbook" / "year_by_area.csv"
    options = {"factors": ["vessel", ("area", "year")], "year": "year", "reference": "first"}
    first = fw.fit_fishing_power(path, **options).findings[0]
    result = fw.fit_fishing_power(path, **options, **first.remedy)
    np.testing.assert_allclose(result.index()["index"], [1, 0.749, 0.625], atol=5e-4)
    assert first.code == "needs_areas" and codes_of(result) == []


def test_the_index_and_each_trend_match_a_dense_fit():
    table = trending()
    cell = table.groupby(["stratum", "year"]).ngroup()
    x = np.c_[pd.get_dummies(cell), pd.get_dummies(table["vessel"], drop_first=True)] * 1.0
    beta, (squares,), *_ = np.linalg.lstsq(x, np.log(table["catch"] / table["effort"]))
    covariance = (squares / (600 - 19) * np.linalg.inv(x.T @ x))[:15, :15]

    def logs(cells):
        index = np.log(SHARES @ np.exp(cells).reshape(3, 5))
        return np.r_[index, cells] - index.mean()

    slopes = np.array([logs(beta[:15] + h) - logs(beta[:15] - h) for h in 1e-6 * np.eye(15)]) / 2e-6
    result = fit(table, errors="model")
    ours = pd.concat([result.index(), result.area_trends()])
    np.testing.assert_allclose(np.log(ours["index"]), logs(beta[:15]), atol=1e-9)
    np.testing.assert_allclose(ours["se"] ** 2, np.diag(slopes.T @ covariance @ slopes), rtol=1e-6)
    np.testing.assert_allclose(result.steps().indices.iloc[:, -1], result.index()["index"])
    gap = np.log(result.index()["raw"] / result.index()["index"])
    assert np.ptp(gap - np.log(result.influence()).sum(axis=1)) < 1e-10


@pytest.mark.parametrize("options", [{"family": "gamma", "zeros": "delta"}, {"family": "tweedie"}])
def test_with_zeros_it_is_the_stratified_mean(options):
    table = trending(zeros=0.3)
    table.loc[(table["stratum"] == "S02") & (table["year"] == 2018), "catch"] = 0
    result = fit(table, factors="stratum", effort=None, **options)
    means = SHARES @ table.pivot_table("catch", "stratum", "year")
    np.testing.assert_allclose(result.standardised_effort()["cpue"], means, rtol=1e-6)
    np.testing.assert_allclose(result.index()["index"], means / np.exp(np.log(means).mean()), 1e-6)


def test_an_empty_cell_takes_the_main_effects_and_is_counted():
    table = trending().query("stratum != 'S03' or year != 2019")
    result = fit(table, factors="stratum")
    assert "1 of 15 cells of area and year: S03 in 2019" in finding(result, "empty_cells")
    rates = np.log(table["catch"] / table["effort"]).groupby([table.stratum, table.year]).mean()
    x = np.c_[pd.get_dummies(table["stratum"]), pd.get_dummies(table["year"])] * 1.0
    main = np.linalg.lstsq(x, np.log(table["catch"] / table["effort"]))[0]
    trends = result.area_trends()
    ratio = trends.loc[("S03", 2019), "index"] / trends.loc[("S01", 2016), "index"]
    assert np.log(ratio) == pytest.approx(main[2] + main[6] - rates["S01", 2016])
    assert trends["filled"].sum() == 1
    assert trends.loc[("S03", 2019), "se"] > 2 * trends.loc[("S03", 2018), "se"]


def test_the_error_of_an_index_with_an_empty_cell_follows_from_its_derivatives():
    table = trending().query("stratum != 'S03' or year != 2019")
    rates = np.log(table["catch"] / table["effort"]).groupby([table.stratum, table.year])
    means, counts = rates.mean().to_numpy(), rates.size().to_numpy()
    x = np.array([np.r_[area, year] for area in np.eye(3) for year in np.eye(5)])
    seen = np.delete(x, 13, axis=0)
    solver = np.linalg.pinv(seen * np.sqrt(counts)[:, None]) * np.sqrt(counts)

    def logs(values):
        cells = np.insert(values[:14], 13, x[13] @ solver @ values[:14] + values[14])
        index = np.log(SHARES @ np.exp(cells).reshape(3, 5))
        return index - index.mean()

    point = np.r_[means, 0]
    slopes = np.array([logs(point + h) - logs(point - h) for h in 1e-6 * np.eye(15)]) / 2e-6
    within = rates.var() @ (counts - 1) / (counts - 1).sum()
    between = np.square(means - seen @ solver @ means).sum() / (14 - 7)
    se = fit(table, factors="stratum").index()["se"]
    np.testing.assert_allclose(se**2, np.r_[within / counts, between] @ slopes**2, rtol=1e-6)


def test_sizes_may_come_in_any_of_their_forms():
    table = trending().assign(km2=lambda t: t["stratum"].map(SIZES))
    dated = table.assign(year=pd.to_datetime(table["year"].astype(str) + "-06-01"))
    for areas in ("km2", pd.Series(SIZES), {"stratum": SIZES}):
        pd.testing.assert_frame_equal(fit(dated, areas=areas).index(), fit(table).index())
    assert "S09" in finding(fit(table, areas=SIZES | {"S09": 1}), "unknown_area")


@pytest.mark.parametrize(
    "options, message",
    [
        ({"areas": {"S01": 1}}, "No size is given for stratum S02 and S03"),
        ({"areas": SIZES | {"S01": -1}}, "at least 0"),
        ({"areas": "effort"}, "does not give one size"),
        ({"areas": [1, 2, 5]}, "mapping from each area to its size"),
        ({"factors": "vessel", "areas": "equal"}, "needs the areas as a factor"),
        ({"year": None}, "needs years"),
    ],
)
def test_bad_areas(options, message):
    with pytest.raises(fw.DataError, match=message):
        fit(trending(), **options)
