import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import fishwidgets as fw
from fishwidgets.core.power import shocks
from tests.support.fleets import Dense, codes_of, finding, small_logbook


def shocked(table, seed=0, **sizes):
    rng, table = np.random.default_rng(seed), table.copy()
    for name, size in sizes.items():
        cell = table.groupby([name, "year"]).ngroup()
        table["catch"] *= rng.lognormal(0, size, cell.max() + 1)[cell]
    return table


def test_a_balanced_design_gives_the_analysis_of_variance():
    """Years are tested against their interaction with strata, on its degrees of freedom."""
    cells = pd.MultiIndex.from_product([range(4), range(2000, 2006), range(5)])
    table = cells.to_frame(index=False, name=["stratum", "year", "haul"]).assign(effort=1.0)
    table = shocked(
        table.assign(catch=np.random.default_rng(1).lognormal(0, 0.1, 120)), stratum=0.5
    )
    logs = np.log(table["catch"].to_numpy()).reshape(4, 6, 5)
    means = logs.mean(axis=2)
    gaps = means - means.mean(axis=0) - means.mean(axis=1, keepdims=True) + means.mean()
    between, within = 5 * np.square(gaps).sum() / 15, logs.var(axis=2, ddof=1).mean()
    result = fw.fit_fishing_power(table, factors="stratum", year="year")
    change = result.contrast(2005, 2000, factor="year")
    assert change["se"] == pytest.approx(np.sqrt(2 * between / 20))
    point = np.log(change["upper"] / change["ratio"]) / change["se"]
    assert point == pytest.approx(stats.t.ppf(0.975, 15), rel=0.005)
    assert result.shocks()["sd"].iloc[0] == pytest.approx(np.sqrt((between - within) / 5))
    assert result.shocks()["share"].iloc[0] == pytest.approx(1 - within / between)


@pytest.mark.parametrize("exact_cells, tolerance", [(128, 1e-7), (0, 0.03)])
def test_unequal_cells_match_dense_moments(exact_cells, tolerance, monkeypatch):
    monkeypatch.setattr(shocks, "_WEIGHT_FLOOR", 0)
    monkeypatch.setattr(shocks, "_EXACT_CELLS", exact_cells)
    monkeypatch.setattr(shocks, "_MOST_PROBES", 1000)
    monkeypatch.setattr(shocks, "_LARGEST_LOOKUP", exact_cells)
    table = shocked(small_logbook(rows=300), vessel=0.4, stratum=0.3)
    dense, depth = Dense(table, weight="weight"), np.random.default_rng(0).random(300)
    x, w = np.c_[dense.x, depth], dense.w
    solver = np.linalg.pinv(x.T * w @ x, 1e-11, hermitian=True) @ x.T * w
    residual = np.eye(300) - x @ solver
    marks = [
        pd.get_dummies(table.groupby([name, "year"]).ngroup()).to_numpy(float)
        for name in ("vessel", "stratum")
    ]
    marks.append(np.diag(w**-0.5))
    forms = [(z.T * w @ residual) / np.sqrt(w @ z**2)[:, None] for z in marks]
    expected = [[np.square(form @ z).sum() for z in marks] for form in forms]
    variances = np.linalg.solve(expected, [np.square(form @ dense.y).sum() for form in forms])
    loadings = (dense.centring @ solver[:-1])[-5:]
    se = np.sqrt(variances @ [np.square(loadings @ z).sum(axis=1) for z in marks])
    options = {"year": "year", "weight": "weight", "covariates": "depth"}
    result = fw.fit_fishing_power(table.assign(depth=depth), **options)
    np.testing.assert_allclose(result.shocks()["sd"], np.sqrt(variances[:2]), rtol=tolerance)
    np.testing.assert_allclose(result.index()["se"], se, rtol=tolerance)


def test_the_halves_of_a_delta_model_share_their_shocks():
    base = small_logbook(rows=1500, vessels=4, strata=8, years=10, sigma=0)
    cell, rng, found = base.groupby(["stratum", "year"]).ngroup(), np.random.default_rng(0), []
    for _ in range(30):
        shock = rng.normal(0, 0.4, cell.max() + 1)[cell]
        caught = rng.random(1500) < special.expit(2 * shock - 0.5)
        catch = base["catch"] * rng.lognormal(shock, 0.2) * caught
        index = fw.fit_fishing_power(base.assign(catch=catch), year="year", zeros="delta").index()
        found.append([np.log(index["index"]), index["se"]])
    logs, se = np.moveaxis(found, 1, 0)
    assert np.sqrt(np.mean(se**2) / logs.var(axis=0, ddof=1).mean()) == pytest.approx(1, abs=0.1)


def test_the_remedy_for_correlated_rows_widens_the_index_and_sizes_the_shock():
    calm = small_logbook(rows=3000, strata=25)
    table = shocked(calm, stratum=0.4)
    drawn = calm.assign(catch=table["catch"] / calm["catch"], effort=1)
    variance = Dense(drawn.drop_duplicates(["stratum", "year"]), ["stratum", "year"]).variance
    narrow = fw.fit_fishing_power(table, year="year", errors="model")
    assert codes_of(narrow) == ["correlated_rows"]
    wide = fw.fit_fishing_power(table, year="year", **narrow.findings[0].remedy)
    assert codes_of(wide) == ["shocks"] and "for each stratum" in finding(wide, "shocks")
    assert (wide.shocks()["sd"] ** 2).tolist() == pytest.approx([0, variance], abs=0.02)
    assert (wide.index()["se"] > 1.5 * narrow.index()["se"]).all()
    np.testing.assert_allclose(wide.effects["effect"], narrow.effects["effect"])


def test_stations_fished_once_a_year_have_the_model_errors():
    table = small_logbook().drop_duplicates(["stratum", "year"])
    ours, model = (
        fw.fit_fishing_power(table, factors="stratum", year="year", errors=errors).index()
        for errors in ("auto", "model")
    )
    pd.testing.assert_frame_equal(ours, model)
