import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fishwidgets as fw
from benchmarks.survey_coverage import coverage
from tests.core.survey.test_separate import survey

ROLES = {"site": "site", "by": "species", "area": "area_m2"}


def test_separate_sites_add_their_estimates_and_variances():
    wide = fw.datasets.simulated_survey(6)
    result = fw.fit_survey(wide, **ROLES, passes=["pass1", "pass2", "pass3"])
    table, totals = result.table, result.totals().set_index("species")
    sums = (
        table.assign(variance=table["se"] ** 2).groupby("species")[["N", "variance", "area"]].sum()
    )
    pd.testing.assert_frame_equal(totals[list(sums)], sums)
    assert totals["density"].tolist() == pytest.approx(sums["N"] / sums["area"])
    assert table["density_upper"].tolist() == (table["upper"] / wide["area_m2"]).tolist()
    # Both species were caught on the same ground.
    assert result.totals([])["area"].tolist() == [sums["area"].iloc[0]]
    assert result.estimates.loc["N[trout]", "estimate"] == totals.loc["trout", "N"]


def test_a_total_of_one_site_is_that_site():
    result, figures = survey([[38, 26, 12]]), ["N", "se", "lower", "upper"]
    np.testing.assert_allclose(result.totals()[figures], result.table[figures])


def test_sites_with_no_estimate_are_left_out_in_plain_sight():
    result = survey([[38, 26, 12], [5, 9, 14], [12], [0, 0]], method="carle_strub")
    total = result.totals().iloc[0]
    assert (total["sites"], total["left_out"], total["N"]) == (2, 2, result.table["N"][0])
    assert "where the catch was 40" in str(result.findings)
    assert np.isnan(survey([[5, 9, 14], [0, 0]]).totals()["N"][0])


def test_sparse_sites_are_said_to_run_low_unless_pooled():
    for pool in (False, True):
        codes = [finding.code for finding in survey([[5, 2, 0], [4, 1, 1]], pool=pool).findings]
        assert ("few_fish" in codes) != pool


def test_pooled_sites_share_their_error():
    # With two passes everywhere, the total is Seber and Le Cren's estimate on the summed catches.
    total = survey([[30, 10], [20, 10], [50, 20]], pool=True).totals().iloc[0]
    assert total["N"] == pytest.approx(100**2 / 60)
    assert total["variance"] == pytest.approx(100**2 * 40**2 * 140 / 60**4)


def test_biomass_by_hand():
    fish = fw.datasets.simulated_survey(2, layout="fish")
    fish.loc[::5, "weight_g"] = np.nan
    line = fw.fit_survey(fish, **ROLES, passes="pass", weight="weight_g").table.iloc[1]
    weights = fish.query("site == 'S01' and species == 'trout'")["weight_g"].dropna()
    of_mean = stats.sem(weights) ** 2 * (1 - len(weights) / line["N"])
    assert line["biomass"] == pytest.approx(line["N"] * weights.mean())
    assert line["biomass_se"] ** 2 == pytest.approx(
        (weights.mean() * line["se"]) ** 2 + line["N"] ** 2 * of_mean
    )
    assert line["biomass_density"] == line["biomass"] / line["area"]


def test_weights_of_whole_catches():
    table = pd.DataFrame({"site": [*"AB"], "p1": 30, "p2": 10, "w": [400, np.nan]})
    result = fw.fit_survey(table, site="site", passes=["p1", "p2"], weight="w")
    assert result.table["biomass"][0] == pytest.approx(10 * result.table["N"][0])
    assert np.isnan([result.table["biomass"][1], result.totals()["biomass"][0]]).all()
    assert {"not_weighed", "weight_spread_unknown"} <= {one.code for one in result.findings}
    with pytest.raises(fw.DataError, match="no fish were caught there"):
        fw.fit_survey(table.assign(p1=0, p2=0), site="site", passes=["p1", "p2"], weight="w")


def test_the_bias_of_many_separate_sites_does_not_escape_the_interval():
    assert coverage((200, 200, 0.4, False), False, 40)["total N"] >= 0.925


def test_the_error_of_the_mean_weight_widens_both_limits_of_biomass():
    # Every fish was caught, so the error is all in the mean of the 20 that were weighed.
    weights = np.random.default_rng(0).gamma(4, 5, 20)
    table = pd.DataFrame({"site": "A", "pass": 1, "w": [*weights, *[np.nan] * 180]})
    visits = pd.DataFrame({"site": ["A"], "passes": 3})
    result = fw.fit_survey(table, site="site", passes="pass", weight="w", visits=visits)
    scale = 200 * stats.sem(weights) * np.sqrt(1 - 20 / 200)
    wanted = stats.t.interval(0.95, 19, 200 * weights.mean(), scale)
    for frame in (result.table, result.totals()):
        assert frame[["biomass_lower", "biomass_upper"]].iloc[0].tolist() == pytest.approx(
            wanted, rel=1e-4
        )


@pytest.mark.parametrize(
    ("columns", "options", "density", "unit"),
    [
        ({"area_m2": 250}, {}, 0.2, "m²"),
        ({"area": 250}, {"density_per": "100 m²"}, 20, "100 m²"),
        ({"Area (ha)": 0.025}, {"density_per": "m2"}, 0.2, "m²"),
        ({"area": 2.5}, {"area_unit": "100m2", "density_per": "hectare"}, 2000, "hectare"),
        ({"SiteLength": 50}, {"density_per": "100m"}, 100, "100 m of stream"),
        ({"length_m": 50, "width_cm": 500}, {"density_per": "100m2"}, 20, "100 m²"),
        ({"width": 5, "length": 50}, {"density_per": "100m"}, 100, "100 m of stream"),
    ],
)
def test_densities_in_any_unit(columns, options, density, unit):
    table = pd.DataFrame({"site": ["A"], "p1": 50, "p2": 0, **columns})
    result = fw.fit_survey(table, site="site", passes=["p1", "p2"], area=list(columns), **options)
    assert [result.table["density"][0], result.totals()["density"][0]] == pytest.approx(
        [density] * 2
    )
    assert result.density_unit == unit


@pytest.mark.parametrize(("name", "per"), [("SiteLength", "ha"), ("area", "100m")])
def test_a_length_is_never_taken_for_an_area(name, per):
    table = pd.DataFrame({"site": ["A"], "p1": 50, "p2": 0, name: 40})
    with pytest.raises(fw.DataError, match="but a density per"):
        fw.fit_survey(table, site="site", passes=["p1", "p2"], area=name, density_per=per)


def test_with_p_known_a_small_total_has_wilsons_limits():
    total = survey([[4e8, 2e8], [8, 4]], pool=True).totals("index").iloc[1]
    for limit in total[["lower", "upper"]]:
        assert abs(12 - 0.75 * limit) / np.sqrt(limit * 0.75 * 0.25) == pytest.approx(1.96, 1e-3)
