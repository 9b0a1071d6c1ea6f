import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import fishwidgets as fw
from benchmarks import survey_varying as simulated
from fishwidgets.core.survey import mixed, varying
from tests.core.survey.test_separate import CATCHES, FIGURES, survey
from tests.support.data import field_file


def codes(result):
    return {finding.code: finding for finding in result.findings}


def cells(logit, drifts, effort):
    """The chance of each pass, along the last axis."""
    missed = special.expit(-logit[..., None]) ** (np.exp(drifts) * effort)
    return (1 - missed) * np.cumprod(missed, axis=-1) / missed


@pytest.mark.parametrize("steady", [0, 1])
@pytest.mark.parametrize("sigma", [0.05, 0.5, 1.2])
@pytest.mark.parametrize(
    ("catches", "effort"),
    [
        ([5, 2, 0], [1, 1, 1]),
        ([3, 9, 14], [1, 1, 1]),
        ([60, 0, 0], [1, 1, 1]),
        ([38, 26, 0], [0.5, 2, 0]),
        ([9000, 1500, 260], [1, 1, 1]),
        ([4000, 3500, 3100], [1.1, 1, 0.9]),
    ],
)
def test_the_likelihood_is_the_brute_force_integral(catches, effort, sigma, steady):
    u = np.linspace(-60, 60, 60_001) * min(1, 0.2 / sigma)
    drifts = np.array([0, -0.11, -0.22] if steady else [0, -0.22, -0.22])
    chances = cells(0.3 + 0.4 * 0.5 + sigma * u, drifts, effort)
    terms = special.xlogy(catches, chances / chances.sum(axis=1, keepdims=True)).sum(axis=1)
    wanted = special.logsumexp(terms + stats.norm.logpdf(u)) + np.log(u[1] - u[0])
    site = mixed.SiteData(*(np.array([part], float) for part in (catches, effort, [1, 0.5])))
    point = np.array([[-1, np.sqrt(sigma), 0.3, 0.4, steady]])
    assert mixed.integrate(site, point).loglik[0, 0] == pytest.approx(wanted, abs=2e-3)


def test_the_gradient_is_the_slope_of_the_likelihood():
    catches, effort = np.array([[38.0, 26, 12], [9, 2, 0]]), np.array([[1, 2, 0.5], [1, 1, 0]])
    sites = mixed.SiteData(catches, effort, np.array([[1, -1.0], [1, 1]]))
    point, steps = np.array([0.4, 0.7, 0.1, -0.2, 1]), 1e-3 * np.eye(5)[:4]
    for density in (mixed.log_prior, lambda at: mixed.loglik_and_gradient(sites, np.r_[1, 3], at)):
        slopes = (density(point + steps)[0] - density(point - steps)[0]) / 2e-3
        np.testing.assert_allclose(density(point[None])[1][0], slopes, atol=5e-3)


def test_the_limits_are_those_of_plain_sampling_from_the_prior():
    rows, size, random = [[38, 17, 9], [20, 6, 3]], 300_000, np.random.default_rng(0)
    mean, sigma = random.normal(0, 1.5, size), np.abs(random.normal(0, 0.75, size))
    shapes = np.array([[0, 0.11, 0.22], [0, 0.22, 0.22]])[random.integers(2, size=size)]
    drifts, weight, total = random.normal(size=(size, 1)) * shapes, 1, 0
    for catches in rows:
        chances = cells(mean + sigma * random.normal(size=size), drifts, [1, 1, 1])
        ever = np.minimum(chances.sum(axis=1), 1)
        weight = weight * np.prod((chances / ever[:, None]) ** catches, axis=1)
        total = total + sum(catches) + random.negative_binomial(sum(catches), ever)
    shares = [0.025, 0.5, 0.975]
    lower, median, upper = np.quantile(total, shares, weights=weight, method="inverted_cdf")
    found = survey(rows, catchability="varying").totals().iloc[0]
    assert [found["lower"], found["N"]] == pytest.approx([lower, median], abs=1.5)
    assert found["upper"] == pytest.approx(upper, rel=0.12)


def test_every_site_with_fish_gets_finite_limits_beside_its_own_estimate():
    result = survey(CATCHES, catchability="varying")
    table, alone = result.table, survey(CATCHES, interval="profile").table
    assert np.isfinite(table[FIGURES][:-1]).all(axis=None)
    assert (table["caught"] <= table["lower"]).all()
    assert table["N"][5] == 0 < table["upper"][5]
    assert table["doubt"][7] == "not fished"
    np.testing.assert_allclose(table[["own_N", "own_upper"]], alone[["N", "upper"]])
    assert result.site(0).fitted["expected"].sum() == pytest.approx(76)
    assert result.totals()["left_out"][0] == 0


def test_results_repeat_and_twins_agree():
    rows = [[30, 12, 6], [9, 5, 1], [30, 12, 6], [22]]
    first, seen = survey(rows, catchability="varying").table, []
    with ThreadPoolExecutor(1) as executor:
        for options in ({"executor": executor}, {"progress": lambda *at: seen.append(at)}):
            assert first.equals(survey(rows, catchability="varying", **options).table)
    assert seen == sorted(seen)
    assert seen[-1] == (100, 100)
    assert first[FIGURES].iloc[0].equals(first[FIGURES].iloc[2])
    assert not first.equals(survey(rows, catchability="varying", seed=1).table)


def test_effort_is_free_of_its_unit_and_counts():
    rows = [[400, 330], [380, 350], [410, 340], [390, 335]]
    hours, seconds = (
        survey(rows, [[unit, 2 * unit]] * 4, catchability="varying").table for unit in (1, 3600)
    )
    np.testing.assert_allclose(hours["N"], seconds["N"])
    np.testing.assert_allclose(hours["q"], seconds["q"] * 3600)
    np.testing.assert_allclose(hours["N"], hours["own_N"], rtol=0.05)


def test_sites_fished_once_do_not_inflate_the_total():
    random = np.random.default_rng(0)
    left, p = np.full(900, 300), special.expit(random.normal(0, 0.9, 900))
    table = pd.DataFrame({"site": range(900), "once": np.arange(900) >= 150})
    table["year"] = 2020 + table["once"]
    for at, name in enumerate(simulated.PASSES):
        catch = random.binomial(left, p)
        left, table[name] = left - catch, np.where(table["once"] & (at > 0), np.nan, catch)
    result = simulated.fit(table, year="year")
    assert result.totals()["N"][1] == pytest.approx(750 * 300, rel=0.07)
    assert result.trend()["index"].tolist() == pytest.approx([300, 300], rel=0.07)


@pytest.mark.parametrize("kind", ["varies", "falls", "steps"])
def test_coverage_and_width(kind):
    found = simulated.coverage((30, 40, 3, kind), 12)
    assert found["site cover"] >= 0.92
    assert found["total cover"] >= 0.9
    assert found["total width"] < 0.45


def test_covariates_are_recovered():
    random = np.random.default_rng(0)
    table = pd.DataFrame({"site": range(80), "width": random.uniform(2, 10, 80)})
    table["crew"] = random.integers(1, 3, 80)
    left, p = 400, special.expit(1.5 - 0.2 * table["width"] + 0.6 * (table["crew"] == 2))
    for name in simulated.PASSES:
        table[name] = random.binomial(left, p)
        left = left - table[name]
    table.loc[0, "width"] = np.nan
    result = simulated.fit(table, covariates=["width", "crew"])
    width, one, two = result.effects["effect"]
    assert [width, two - one] == pytest.approx([-0.2, 0.6], rel=0.15)
    curve = result.capture_curves.query("covariate == 'width'")
    np.testing.assert_allclose(curve["p"], special.expit(1.8 - 0.2 * curve["value"]), atol=0.04)
    assert "'width' for 1 population (0)" in codes(result)["covariate_blank"].message
    assert result.totals("crew")["sites"].sum() == 80
    with pytest.raises(fw.DataError, match="'width', row 4 is 'wide'"):
        simulated.fit(
            table.astype({"width": object}).assign(width=[1, 2, 3, "wide"] * 20), covariates="width"
        )
    with pytest.raises(fw.DataError, match="80 coefficients"):
        simulated.fit(table.assign(name="S" + table["site"].astype(str)), covariates="name")


def test_biomass_is_summed_in_each_draw_and_weights_are_borrowed():
    table = fw.datasets.simulated_survey(5, layout="fish").query("species == 'trout'").copy()
    table["weight_g"] = np.where(table["site"] == "S01", np.nan, 20.0)
    options = {"passes": "pass", "weight": "weight_g", "catchability": "varying"}
    result = fw.fit_survey(table, site="site", **options)
    total = result.totals().iloc[0]
    assert total[["biomass", "biomass_upper"]].tolist() == pytest.approx(20 * total[["N", "upper"]])
    assert "S01" in codes(result)["weight_borrowed"].message


def test_single_passes_alone_are_said_to_rest_on_the_prior():
    table = pd.DataFrame({"site": [*"ABC"], "pass": 1, "n": [20, 8, 31]})
    result = fw.fit_survey(table, site="site", passes="pass", count="n", catchability="varying")
    assert "prior alone" in result.summary
    assert result.findings[0].code == "prior_only"


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"pool": True},
        {"pool": True, "interval": "wald"},
        {"method": "seber", "interval": "profile"},
        {"covariates": "index"},
    ],
    ids=str,
)
@pytest.mark.parametrize("rows", [CATCHES, [[50, 25, 12]] * 4])
def test_each_remedy_removes_its_finding(rows, options):
    result = survey(rows, **options)
    remedied = [finding for finding in result.findings if finding.remedy]
    assert remedied or not options.get("pool")
    for remedy in {str(finding.remedy): finding.remedy for finding in remedied}.values():
        left = codes(survey(rows, **options | dict(remedy)))
        assert not [one for one in remedied if one.remedy == remedy and one.code in left]
    assert all(finding.action for finding in remedied)
    assert not re.search("[`=]\\S", " ".join(map(str, result.findings)))


def test_bad_options(monkeypatch):
    for options, message in [
        ({"catchability": "variing"}, "Did you mean 'varying'"),
        ({"catchability": "varying", "method": "zippin"}, "maximum likelihood"),
        ({"catchability": "varying", "interval": "wald"}, "for varying catchability"),
        ({"seed": -1}, "seed"),
        ({"progress": "yes"}, "progress"),
    ]:
        with pytest.raises(fw.DataError, match=message):
            survey(CATCHES, **options)
    monkeypatch.setattr(varying, "MOST_POPULATIONS", 5)
    with pytest.raises(fw.DataError, match="8 populations"):
        survey(CATCHES, catchability="varying")


@pytest.mark.parametrize(
    ("name", "roles"),
    [
        (
            "curtis_qua_fish",
            {"site": ["EFSite", "DateEFVisit"], "passes": "EFPass", "by": "Species"},
        ),
        (
            "scotland_salmon",
            {"site": "siteID", "by": "lifestage", "count": "count", "area": "area", "year": "year"},
        ),
        ("mack_creek_fish", {"site": "sitecode", "by": "species", "year": "year"}),
    ],
)
def test_field_surveys_have_finite_limits_and_few_findings(name, roles):
    table = fw.read_table(field_file(f"{name}.csv"))
    result = fw.fit_survey(table, **{"passes": "pass"} | roles, catchability="varying")
    assert np.isfinite(result.table[FIGURES]).all(axis=None)
    assert np.isfinite(result.totals()[FIGURES]).all(axis=None)
    assert len(result.findings) <= 3
    assert ("a year" in result.summary) == ("year" in roles)


def test_two_passes_with_good_gear_allow_for_a_weaker_second():
    random = np.random.default_rng(0)
    population, p = random.poisson(100, 60), special.expit(random.normal(0.8, 0.4, 60))
    first = random.binomial(population, p)
    second = random.binomial(population - first, 0.85 * p)
    total = survey(np.c_[first, second].tolist(), catchability="varying").totals().iloc[0]
    assert total["lower"] < population.sum() < total["upper"] < 1.3 * population.sum()
