"""The Adour runs of Truong-Van and Prouzet (2001), and their closing proposal."""

import numpy as np
import pytest
from scipy import special, stats

import fishwidgets as fw
from fishwidgets.core.removal.general.design import beta_shape

# Constant (N, p), power (N, p, a), bounds, and the power model within them.
RUNS = {
    (1988, "grilse"): ((775.6, 0.504), (1000.5, 0.415, 0.389), (1396.4, 1639.6), 1396.4),
    (1988, "salmon"): ((1367.7, 0.554), (2597.9, 0.302, 0.483), (2522.9, 2926.3), 2597.9),
    (1989, "grilse"): ((427.9, 0.207), (590.1, 0.155, 0.054), (1098.5, 1397.4), 1098.5),
    (1989, "salmon"): ((244.7, 0.374), (261.9, 0.360, 0.084), (623.9, 763.5), 623.9),
    (1990, "grilse"): ((1231.0, 0.488), (1414.1, 0.496, 0.476), (1694.1, 1868.9), 1694.1),
    (1990, "salmon"): ((356.4, 0.248), (481.0, 0.194, 0.082), (498.0, 567.5), 498.0),
}


def run(year, stage):
    catches = fw.datasets.adour().catches
    return catches[(catches["year"] == year) & (catches["stage"] == stage)]


@pytest.mark.parametrize(("year", "stage"), RUNS)
def test_adour(year, stage):
    constant, power, bounds, bounded = RUNS[year, stage]
    rows, upstream = run(year, stage), fw.datasets.adour().spawners.set_index("year").loc[year]
    for model, (population, *rest) in (("constant", constant), ("power", power)):
        fit = fw.fit_removal(rows["catch"], model=model, available=rows["available"])
        assert fit.estimates["estimate"].iloc[0] == pytest.approx(population, rel=0.002)
        assert fit.estimates["estimate"].iloc[1:].round(3).tolist() == rest
        assert "poor_fit" in {finding.code for finding in fit.findings}

    ours = fw.redd_bounds(
        caught=rows["catch"].sum(),
        redds=upstream["redds_adour"] + upstream["redds_nive"],
        angling=upstream["angling_adour"] + upstream["angling_nive"],
        female_share=upstream[f"female_share_{stage}"],
        stage_share=upstream[f"share_{stage}"],
    )
    assert ours == pytest.approx(bounds, abs=0.051)
    fit = fw.fit_removal(rows["catch"], model="power", available=rows["available"], bounds=ours)
    estimate, _, lower, upper = fit.estimates.loc["N"]
    assert estimate == pytest.approx(bounded, rel=0.002)
    assert ours[0] - 1e-6 <= lower <= upper <= ours[1] + 1e-6
    assert (fit.status == "at_bound") == (bounded == bounds[0])
    assert fit.statistics["exploitation_rate"] == pytest.approx(
        rows["catch"].sum() / bounded, rel=0.002
    )


def test_effort_mends_the_fit_of_the_1989_salmon():
    rows = run(1989, "salmon")
    fit = fw.fit_removal(rows["catch"], effort=rows["effort"], available=rows["available"])
    assert fit.statistics["pearson"] == pytest.approx(8.0, abs=0.05)


def beta_grid(mean, sd):
    if not sd:
        return np.array([mean]), np.zeros(1)
    middles = (np.arange(1200) + 0.5) / 1200
    return middles, stats.beta.logpdf(middles, *beta_shape(mean, sd)) - np.log(1200)


@pytest.mark.parametrize(("exposed_sd", "split_sd"), [(0.1, 0), (0, 0.05), (0.15, 0.1)])
def test_uncertain_shares_match_a_plain_double_sum(exposed_sd, split_sd):
    rows = run(1990, "grilse")
    catches, above = rows["catch"].to_numpy(), rows["available"].to_numpy() < 1
    fit = fw.fit_removal(
        catches, available=rows["available"], exposed=0.6, exposed_sd=exposed_sd, split_sd=split_sd
    )
    (exposed, of_exposed), (split, of_split) = beta_grid(0.6, exposed_sd), beta_grid(0.75, split_sd)

    def loglik(population, p):
        cells, left = p * (1 - p) ** np.arange(len(catches)), population - catches.sum()
        ever = np.outer(exposed, cells[~above].sum() + split * cells[above].sum())
        terms = left * np.log1p(-ever) + (of_exposed + catches.sum() * np.log(exposed))[:, None]
        terms += of_split + catches[above].sum() * np.log(split)
        ways = special.gammaln(population + 1) - special.gammaln(np.r_[catches, left] + 1).sum()
        return ways + catches @ np.log(cells) + special.logsumexp(terms)

    population, p = fit.estimates["estimate"]
    assert fit.statistics["loglik"] == pytest.approx(loglik(population, p), abs=1e-4)
    for other in (
        (1.01 * population, p),
        (0.99 * population, p),
        (population, p + 0.005),
        (population, p - 0.005),
    ):
        assert loglik(*other) < loglik(population, p)
    assert "rests_on_exposed_share" in {finding.code for finding in fit.findings}
