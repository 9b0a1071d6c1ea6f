"""Coverage and width of the 95% intervals with varying catchability, and of the trend.

All data are simulated. Populations are Poisson about lognormal means (σ = 0.5). The first pass
takes half the fish at an average site. Its p is "steady", or "varies" between sites with σ = 0.5
on the logit scale; it may then also fall by 10% a pass ("falls") or by 15% once ("steps"),
fall by 25% once ("drops"), or rise by 10% once ("rises"). "Mixed" surveys fish a third of their
sites once, twice and three times. Width is the median of (upper - lower) / truth.

Programmes fall by 5% a year, with good and bad years (σ = 0.2) and noise for each visit (σ = 0.3).
A site is fished in a year by "chance" (70%), or for four years running as sites "turn over",
each new one richer than the last. The index's truth is the expected mean of all sites that year.

    python -m benchmarks.survey_varying [SURVEYS]
"""

import sys

import numpy as np
import pandas as pd
from scipy import special

import fishwidgets as fw

PASSES = ["pass1", "pass2", "pass3"]
CHANGE = -0.05
_FALLS = {"falls": [1, 0.9, 0.81], "steps": [1, 0.85, 0.85]}
_FALLS |= {"drops": [1, 0.75, 0.75], "rises": [1, 1.1, 1.1]}
# Sites, mean population, passes, and what p does.
DESIGNS = [
    (8, 6, 2, "varies"),
    (8, 40, "mixed", "falls"),
    (8, 200, 3, "steady"),
    (8, 200, 3, "falls"),
    (30, 6, 3, "falls"),
    (30, 6, "mixed", "varies"),
    (30, 40, 2, "falls"),
    *((30, 40, 3, p) for p in ("steady", "varies", "falls", "steps")),
    (30, 200, 3, "falls"),
    (150, 6, 3, "varies"),
    (150, 40, 3, "falls"),
    (150, 40, "mixed", "steady"),
    (150, 200, 2, "falls"),
    (150, 200, 2, "steps"),
    (150, 200, 3, "steps"),
    (150, 200, "mixed", "varies"),
]
# These had no part in the choice of the model or its priors. The last figure is the first pass's p.
OTHER_DESIGNS = [
    (30, 40, 2, "varies", 0.5),
    (50, 80, 2, "steps", 0.35),
    (80, 60, 2, "steps", 0.75),
    (300, 30, 2, "steps", 0.6),
    (60, 100, 2, "drops", 0.55),
    (60, 100, 2, "rises", 0.5),
    (60, 100, 3, "falls", 0.7),
    (60, 100, 3, "falls", 0.35),
    (60, 100, "mixed", "drops", 0.6),
]
# Sites, years, mean population, and how the sites come and go.
PROGRAMMES = [(4, 5, 60, "chance"), (12, 8, 8, "chance"), (14, 12, 40, "turn over")]


def fish(random, population, passes, kind, first=0.5):
    """A wide table of the catches from these populations."""
    spread = 0 if kind == "steady" else 0.5
    p = special.expit(random.normal(special.logit(first), spread, len(population)))
    fished = np.arange(len(population)) % 3 + 1 if passes == "mixed" else passes
    left, table = population, {"site": np.arange(len(population))}
    for at, (name, share) in enumerate(zip(PASSES, _FALLS.get(kind, [1, 1, 1]), strict=True)):
        catch = random.binomial(left, np.minimum(p * share, 1))
        left, table[name] = left - catch, np.where(at < fished, catch, np.nan)
    return pd.DataFrame(table)


def simulate(random, sites, mean, passes, kind, first=0.5):
    population = random.poisson(mean * random.lognormal(-0.125, 0.5, sites))
    return fish(random, population, passes, kind, first), population


def fit(table, **options):
    return fw.fit_survey(table, site="site", passes=PASSES, catchability="varying", **options)


def _holds(frame, truth):
    return np.mean((frame["lower"] <= truth) & (truth <= frame["upper"]))


def _width(frame, truth):
    return np.median((frame["upper"] - frame["lower"]) / truth)


def _summed_up(rows):
    frame = pd.DataFrame(rows)
    return {name: own.mean() if "cover" in name else own.median() for name, own in frame.items()}


def coverage(design, surveys, seed=1):
    random, rows = np.random.default_rng(seed), []
    for _ in range(surveys):
        table, population = simulate(random, *design)
        result, truth = fit(table), population.sum()
        sites, total = result.table, result.totals()
        rows.append(
            {
                "site cover": _holds(sites, population),
                "site width": _width(sites, np.maximum(population, 1)),
                "total cover": _holds(total, truth),
                "total width": _width(total, truth),
                "total/truth": total["N"][0] / truth,
            }
        )
    return _summed_up(rows)


def simulate_programme(random, sites, years, mean, pattern):
    """A wide table, and the true index of each year in it."""
    quality = mean * random.lognormal(-0.125, 0.5, sites)
    if pattern == "chance":
        fished = random.random((sites, years)) < 0.7
        fished[0] = True
    else:
        quality, first = np.sort(quality), np.linspace(-2, years - 2, sites).round()[:, None]
        fished = (first <= np.arange(years)) & (np.arange(years) < first + 4)
    effect = (1 + CHANGE) ** np.arange(years) * random.lognormal(0, 0.2, years)
    site, year = np.nonzero(fished)
    expected = quality[site] * effect[year] * random.lognormal(-0.045, 0.3, len(site))
    table = fish(random, random.poisson(expected), 3, "varies").assign(site=site, year=2000 + year)
    return table, quality[fished.any(axis=1)].mean() * effect


def trend_coverage(programme, surveys, seed=1):
    random, rows = np.random.default_rng(seed), []
    for _ in range(surveys):
        table, truth = simulate_programme(random, *programme)
        result = fit(table, year="year")
        index, change = result.trend(), result.change()
        rows.append(
            {
                "index cover": _holds(index, truth),
                "index width": _width(index, truth),
                "change cover": _holds(change, CHANGE),
                "change width": _width(change, 1),
                "change": change["change"][0],
            }
        )
    return _summed_up(rows)


def main(surveys=100):
    for measure, designs in ((coverage, DESIGNS + OTHER_DESIGNS), (trend_coverage, PROGRAMMES)):
        for design in designs:
            count = surveys // 2 if design[0] >= 50 else surveys
            figures = "  ".join(f"{k} {v:.3f}" for k, v in measure(design, count).items())
            print(f"{design!s:<32}{count:>5} surveys  {figures}", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
