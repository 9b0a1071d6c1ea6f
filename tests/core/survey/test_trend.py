import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import fishwidgets as fw
from fishwidgets.core.survey.index import change_a_year, year_index
from fishwidgets.datasets.surveys import simulated_monitoring
from tests.core.survey.test_varying import codes

NAN = np.nan


def programme(populations, **columns):
    """A (sites, years) matrix as catches that leave no doubt about each population."""
    matrix = np.array(populations, dtype=float)
    site, year = np.nonzero(~np.isnan(matrix))
    table = {"site": site, "year": 2010 + year, "p1": matrix[site, year], "p2": 0}
    return pd.DataFrame(table).assign(**columns)


def fit(table, **options):
    defaults = {"site": "site", "passes": ["p1", "p2"], "year": "year", "interval": "profile"}
    return fw.fit_survey(table, **defaults | options)


def test_richer_sites_joining_do_not_hide_a_fall():
    result = fit(programme([[80, 40, NAN, NAN], [NAN, 400, 200, NAN], [NAN, NAN, 2000, 1000]]))
    trend = result.trend()
    assert trend["index"].tolist() == pytest.approx(8880 / 3 / 2 ** np.arange(4))
    assert trend["sites"].tolist() == [1, 2, 2, 1]
    assert result.change()["change"][0] == pytest.approx(-0.5)
    assert "370 fish per site in 2013" in result.summary
    assert "falling since 2010, at −50% a year" in result.summary
    assert result.totals()["year"].tolist() == [2010, 2011, 2012, 2013]


def test_the_index_is_a_poisson_fit_with_area_as_offset():
    random = np.random.default_rng(0)
    fish = np.where(random.random((6, 5)) < 0.75, random.integers(20, 200, (6, 5)), NAN)
    table = programme(fish, area=lambda rows: random.uniform(50, 150, len(rows)))
    x = pd.get_dummies(table[["site", "year"]].astype(str)).to_numpy(float)[:, :-1]
    beta = optimize.fsolve(
        lambda b: x.T @ (table["p1"] - table["area"] * np.exp(x @ b)), np.zeros(10)
    )
    areas = table.groupby("site")["area"].mean()
    wanted = np.average(np.exp(beta[:6]), weights=areas) * np.exp([*beta[6:], 0])
    found = fit(table, area="area", density_per="100m2").trend()["index"]
    np.testing.assert_allclose(found, 100 * wanted, rtol=1e-6)


def test_with_every_site_fished_the_change_is_least_squares():
    fish = np.outer([10, 30, 50], [9, 12, 8, 7, 9, 5])
    line = stats.linregress(np.arange(6), np.log(fish.sum(axis=0)))
    reach = stats.t.ppf(0.975, 4) * line.stderr
    found = fit(programme(fish * 100)).change().iloc[0]
    wanted = [*np.expm1(line.slope + np.array([0, -reach, reach])), line.pvalue]
    assert found[["change", "lower", "upper", "p_value"]].tolist() == pytest.approx(
        wanted, rel=1e-3
    )


def test_limits_hold_where_sites_turn_over():
    random, years, held, errors = np.random.default_rng(0), np.arange(12.0), [], []
    first = np.arange(-2, 11).repeat(2)[:, None]
    fished = ((first <= years) & (years < first + 3)).astype(float)
    for _ in range(400):
        noise = random.lognormal(-0.045, 0.3, fished.shape)
        index = year_index(random.poisson(50 * noise) * fished, fished, fished)
        change = change_a_year(years, index, 0.95)
        held.append(change.lower < 0 < change.upper)
        errors.append(np.log(index.value / 50) / np.sqrt(np.diag(index.covariance)))
    assert 0.93 <= np.mean(held) < 0.995
    assert np.std(errors) == pytest.approx(1, abs=0.1)


def test_years_before_a_species_was_recorded_make_no_trend():
    late = fit(programme([[0, 50, 52, 49, 51, 50]] * 3))
    assert late.change()["first_year"][0] == 2011
    assert abs(late.change()["change"][0]) < 0.01
    assert late.trend()["index"][0] == 0 < late.trend()["upper"][0]
    assert "year_without_fish" in codes(fit(programme([[50, 52, 49, 0, 51, 50]] * 3)))


def test_years_that_no_site_links():
    apart = fit(programme([[10, NAN, NAN], [30, NAN, NAN], [NAN, 40, NAN], [NAN, NAN, 50]]))
    assert apart.trend()["index"].tolist() == pytest.approx([20, 40, 50])
    assert "years_not_linked" in codes(apart)
    one = fit(programme([[10, 20, 30, NAN], [NAN, NAN, NAN, 500]]))
    assert one.trend()["index"].isna().tolist() == [False, False, False, True]
    assert "in 2012" in one.summary
    assert "years_left_out" in codes(one)


def test_years_come_from_dates_and_visit_numbers_name_no_place():
    table = programme([[80, 40, NAN], [NAN, 400, 200]], visit=range(4))
    table["date"] = "03/04/" + table["year"].astype(str)
    wanted = fit(table).trend()
    for options in (
        {"site": ["site", "visit"]},
        {"by": "year"},
        {"site": ["site", "date"], "year": "date"},
        {"year": "date"},
    ):
        used = table.drop(columns="year") if "year" in options else table
        pd.testing.assert_frame_equal(fit(used, **options).trend(), wanted)
    with pytest.raises(fw.DataError, match="row 2 is neither a year nor a date"):
        fit(table.assign(year=[2010, "spring", 2011, 2012]))
    with pytest.raises(fw.DataError, match="needs the column of years"):
        fit(table, site=["site", "year"], year=None).trend()


def test_the_summary_never_adds_years_or_species():
    trout = programme([[100, 200], [300, 400]], species="trout")
    table = pd.concat([trout, trout.assign(species="char", p1=trout["p1"] / 10)])
    result = fit(table, site=["site", "year"], by="species", year=None)
    assert "char: about 60 fish over 2 site visits in 2011" in result.summary
    assert "trout: about 600 fish" in result.summary
    remedy = codes(result)["several_years"].remedy
    assert "several_years" not in codes(fit(table, site=["site", "year"], by="species", **remedy))


def test_the_simulated_programme_gives_back_its_truth():
    roles = {"site": "site", "year": "year", "passes": "pass", "by": "species", "area": "area_m2"}
    result = fw.fit_survey(
        simulated_monitoring(), **roles, length="length_mm", size_classes=80, catchability="varying"
    )
    change = result.change("species")
    assert change["lower"].lt([-0.08, 0.04]).all()
    assert change["upper"].gt([-0.08, 0.04]).all()
    assert list(result.tables()) == ["sites", "totals", "trend", "change", "pools", "lengths"]


def test_the_index_of_one_site_is_no_surer_than_its_estimates():
    result = fit(programme([[300, 400, 200]], p2=[190, 260, 120]))
    trend, sites = result.trend(), result.table
    np.testing.assert_allclose(trend["index"], sites["N"])
    assert (trend["lower"] < sites["lower"]).all()
    assert (trend["upper"] / sites["upper"]).between(1, 1.05).all()
