import pickle
import threading

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fishwidgets as fw
from fishwidgets.core.power import elimination
from tests.support.fleets import Dense, assert_same_effects, effects_of, small_logbook


@pytest.mark.parametrize("advantage", [0, 1e12], ids=["sparse", "dense"])
@pytest.mark.parametrize(
    "sizes, eliminated",
    [
        ({"vessels": 90, "strata": 70}, "vessel"),
        ({"vessels": 6, "strata": 30}, "stratum"),
        ({"vessels": 9, "strata": 4, "years": 25}, "year"),
    ],
)
def test_any_factor_can_be_eliminated(sizes, eliminated, advantage, monkeypatch):
    monkeypatch.setattr(elimination, "_DENSE_ADVANTAGE", advantage)
    monkeypatch.setattr(elimination, "_BAND", 16)
    table = small_logbook(rows=1200, **sizes)
    result = fw.fit_fishing_power(table, year="year", weight="weight", errors="model")
    dense = Dense(table, weight="weight")
    assert result.statistics["eliminated"] == eliminated
    np.testing.assert_allclose(result.effects["log_effect"], dense.effects, atol=1e-9)
    np.testing.assert_allclose(result.effects["se"], dense.se(), atol=1e-9)
    np.testing.assert_allclose(result.fitted["residual"], dense.residuals, atol=1e-9)


@pytest.mark.parametrize("factors", [["vessel"], ["vessel", "stratum", "gear", "year"]])
def test_one_factor_or_four(factors):
    table = small_logbook().assign(gear=np.arange(600) % 3)
    result, dense = fw.fit_fishing_power(table, factors=factors), Dense(table, factors)
    np.testing.assert_allclose(result.effects[["log_effect", "se"]].T, [dense.effects, dense.se()])


def test_crossed_strata_are_one_factor_in_natural_order():
    table = small_logbook(strata=3).assign(month=np.arange(600) % 12 + 1)
    crossed = fw.fit_fishing_power(table, factors=["vessel", ("stratum", "month")])
    joined = table.assign(stratum=table["stratum"] + table["month"].map("{:02}".format))
    np.testing.assert_allclose(crossed.effects["se"], fw.fit_fishing_power(joined).effects["se"])
    levels = effects_of(crossed, "stratum × month").index
    assert list(levels[8:13:2]) == ["S01 × 9", "S01 × 11", "S02 × 1"]
    assert crossed.contrast(("S01", 9), "S01 × 9", factor=("stratum", "month"))["ratio"] == 1


def test_a_fleet_with_no_noise_is_recovered_exactly():
    table = fw.datasets.simulated_logbook(sigma=0)
    result = fw.fit_fishing_power(table, year="year")
    truth = table.groupby("vessel")["true_power"].first()
    np.testing.assert_allclose(effects_of(result, "vessel")["effect"], truth)
    np.testing.assert_allclose(result.index()["index"], table.groupby("year")["true_index"].first())


def test_intervals_hold():
    held = []
    for seed in range(60):
        table = small_logbook(seed=seed)
        powers = effects_of(fw.fit_fishing_power(table, year="year", level=0.9), "vessel")
        truth = table.groupby("vessel")["true_power"].first().to_numpy()
        held += list((powers["lower"] < truth) & (truth < powers["upper"]))
    assert np.mean(held) == pytest.approx(0.9, abs=0.035)


def test_the_quick_fit_has_the_same_effects_and_no_errors():
    table = small_logbook()
    quick = fw.fit_fishing_power(table, year="year", se=False)
    np.testing.assert_allclose(quick.effects["log_effect"], Dense(table).effects)
    assert quick.effects[["se", "lower", "upper"]].isna().all(axis=None)
    assert "interval" not in quick.summary


@pytest.mark.parametrize(
    "reference, weights",
    [
        ("V03", {2: 1}),
        (["V01", "V04"], {0: 0.5, 3: 0.5}),
        ({"V01": 1, "V02": 3}, {0: 0.25, 1: 0.75}),
        ({"Vessel": "V03", "year": "2017"}, {2: 1}),
    ],
)
def test_any_reference(reference, weights):
    table = small_logbook()
    powers = effects_of(fw.fit_fishing_power(table, year="year", reference=reference), "vessel")
    dense = Dense(table)
    contrasts = np.eye(len(dense.raw))[:14]
    contrasts[:, list(weights)] -= list(weights.values())
    variances = np.diag(contrasts @ dense.inverse @ contrasts.T) * dense.variance
    np.testing.assert_allclose(powers["log_effect"], contrasts @ dense.raw, atol=1e-10)
    np.testing.assert_allclose(powers["se"] ** 2, variances, atol=1e-12)


def test_contrasts_and_covariance():
    table = small_logbook()
    result, dense = fw.fit_fishing_power(table, year="year", errors="model"), Dense(table)
    weights = np.zeros(len(dense.raw))
    weights[[-1, -2, -5]] = 0.5, 0.5, -1
    ours = result.contrast([2019, 2020], 2016, factor="year")
    se = np.sqrt(dense.variance * weights @ dense.inverse @ weights)
    assert (ours["log_ratio"], ours["se"]) == pytest.approx((weights @ dense.raw, se))
    assert ours["p_value"] == pytest.approx(2 * stats.t.sf(abs(ours["log_ratio"]) / se, dense.df))
    assert np.log(ours["upper"] / ours["ratio"]) == pytest.approx(stats.t.ppf(0.975, dense.df) * se)
    full = dense.variance * dense.centring @ dense.inverse @ dense.centring.T
    np.testing.assert_allclose(result.covariance(), full[:14, :14], atol=1e-12)


def test_a_result_is_safe_from_edits_of_the_table_and_can_be_pickled():
    table = small_logbook()
    result = fw.fit_fishing_power(table, year="year")
    before = result.standardised_effort()
    table.loc[:, "catch"] *= 2
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(result)).standardised_effort(), before)


def test_the_order_of_rows_and_the_type_of_labels_do_not_matter():
    table = small_logbook()
    other = table.sample(frac=1, random_state=0).astype({"vessel": "category", "year": float})
    other["vessel"] = other["vessel"].cat.add_categories("unused")
    other["stratum"] = (other["stratum"] + np.tile(["", " "], 300)).astype(object)
    dated = table.assign(year=pd.to_datetime(table["year"].astype(str) + "-06-01"))
    for same in (other.rename(columns={"catch": " CATCH"}), dated):
        assert_same_effects(*(fw.fit_fishing_power(t, year="year") for t in (table, same)))


def test_progress_rises_to_its_total_and_can_cancel():
    table, seen = small_logbook(zeros=0.2), []
    options = {"year": "year", "zeros": "delta", "errors": "jackknife", "replicates": 10}
    fw.fit_fishing_power(table, progress=lambda done, total: seen.append(done / total), **options)
    assert seen == sorted(seen) and seen[-1] == 1 and len(set(seen)) > 5
    with pytest.raises(ZeroDivisionError):
        fw.fit_fishing_power(table, progress=lambda done, total: 1 / 0)


def test_the_elimination_runs_inline_where_threads_cannot_start(monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    table = small_logbook(rows=1200, vessels=90, strata=70)
    expected = fw.fit_fishing_power(table, year="year")
    monkeypatch.setattr(elimination, "_DENSE_ADVANTAGE", 0)
    monkeypatch.setattr(elimination, "_THREADED_ENTRIES", 0)
    monkeypatch.setattr(threading.Thread, "start", refuse)
    assert_same_effects(fw.fit_fishing_power(table, year="year"), expected)
