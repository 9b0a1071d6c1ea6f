from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import fishwidgets as fw
from tests.support.fleets import (
    Dense,
    assert_same_effects,
    codes_of,
    effects_of,
    finding,
    small_logbook,
)


def fit(table, **options):
    return fw.fit_fishing_power(table, year="year", weight="weight", **options)


def test_cluster_errors_match_the_dense_sandwich():
    table = small_logbook()
    result, dense = fit(table, cluster="trip"), Dense(table, weight="weight")
    np.testing.assert_allclose(result.effects["se"], dense.se(dense.sandwich(table["trip"])))
    assert result.statistics["interval_df"] == table["trip"].nunique() - 1


def test_clustering_on_vessels_gives_no_error_for_their_powers():
    table = small_logbook()
    result, dense = fit(table, cluster="vessel"), Dense(table, weight="weight")
    assert effects_of(result, "vessel")["se"].isna().all()
    assert "Smaller clusters" in finding(result, "one_cluster")
    expected = dense.se(dense.sandwich(table["vessel"]))
    np.testing.assert_allclose(result.index()["se"], expected[-5:])


@pytest.mark.parametrize("cluster", [None, "trip"])
def test_the_jackknife_matches_refitting_without_each_unit(cluster):
    table = small_logbook(rows=80, vessels=4, strata=3, years=2)
    units = table.index if cluster is None else table[cluster]
    refits = np.array([Dense(table[units != u], weight="weight").effects for u in set(units)])
    expected = np.sqrt((len(refits) - 1) * refits.var(axis=0))
    result = fit(table, errors="jackknife", cluster=cluster)
    np.testing.assert_allclose(result.effects["se"], expected, rtol=1e-5)


def test_a_grouped_jackknife_of_many_rows_is_near_the_usual_errors():
    table = small_logbook(rows=6000).assign(weight=1)
    ratio = fit(table, errors="jackknife", replicates=50).effects["se"] / fit(table).effects["se"]
    assert ratio.mean() == pytest.approx(1, abs=0.07)


@pytest.mark.parametrize("cluster", [None, "trip"])
def test_the_bootstrap_tends_to_the_sandwich(cluster):
    table = small_logbook()
    dense = Dense(table, weight="weight")
    expected = dense.se(dense.sandwich(table.index if cluster is None else table[cluster]))
    result = fit(table, errors="bootstrap", cluster=cluster, replicates=5000)
    np.testing.assert_allclose(result.effects["se"], expected, rtol=0.04)


@pytest.mark.parametrize("errors", ["jackknife", "bootstrap"])
def test_resampling_follows_the_seed_and_not_the_executor(errors):
    table, options = small_logbook(), {"errors": errors, "replicates": 20}
    with ThreadPoolExecutor(2) as pool:
        assert_same_effects(fit(table, **options), fit(table, executor=pool, **options), 0)
    assert (
        fit(table, seed=1, **options).index()["se"] != fit(table, **options).index()["se"]
    ).all()


def test_rows_that_err_together_are_noticed_and_clusters_mend_the_intervals():
    held = {None: [], ("stratum", "year"): []}
    for seed in range(25):
        table = small_logbook(rows=2000, strata=25, sigma=0.3, seed=seed).assign(weight=1)
        cell = table.groupby(["stratum", "year"]).ngroup()
        table["catch"] *= np.random.default_rng(seed).lognormal(0, 0.3, cell.max() + 1)[cell]
        truth = table.groupby("year")["true_index"].first()
        for cluster, record in held.items():
            result = fit(table, cluster=cluster, errors="cluster" if cluster else "model")
            assert ("correlated_rows" in codes_of(result)) == (cluster is None)
            record += list(truth.between(result.index()["lower"], result.index()["upper"]))
    assert np.mean(held[None]) < 0.75 and np.mean(held["stratum", "year"]) > 0.88


@pytest.mark.parametrize("errors", ["cluster", "jackknife", "bootstrap"])
def test_too_few_clusters_are_findings(errors):
    table = small_logbook().assign(port="one", pair=np.arange(600) % 3)
    assert "no_errors" in codes_of(fit(table, errors=errors, cluster="port"))
    assert "few_clusters" in codes_of(fit(table, errors=errors, cluster="pair"))
