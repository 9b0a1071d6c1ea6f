"""How often the 95% intervals of a survey hold the truth, by simulation.

Each survey has sites whose populations are Poisson, all with one capture probability. "Mixed"
surveys fish a third of their sites three times and the rest once. A total's truth is the sum over
the sites that it says it covers. Fish weights are log-normal with a CV of 50%. "Rejected" is how
often the test of sharing rejects at 5%, although sharing is fair.

    python -m benchmarks.survey_coverage [SURVEYS]
"""

import sys

import numpy as np
import pandas as pd

import fishwidgets as fw

PASSES = ["pass 1", "pass 2", "pass 3"]
WEIGHTS = ["weight 1", "weight 2", "weight 3"]
# Sites, mean population, capture probability, mixed numbers of passes.
DESIGNS = [
    (5, 100, 0.5, False),
    (10, 5, 0.4, False),
    (30, 5, 0.4, True),
    (30, 20, 0.4, False),
    (30, 50, 0.3, True),
    (30, 50, 0.6, False),
    (200, 5, 0.6, False),
    (200, 30, 0.7, False),
    (200, 200, 0.4, False),
    (2000, 100, 0.7, False),
]


def simulate(random, sites, mean, p, mixed):
    """A wide table, and each site's true population and biomass."""
    population = random.poisson(mean, sites)
    site = np.repeat(np.arange(sites), population)
    caught_in = np.minimum(random.geometric(p, len(site)), 4) - 1
    weight = random.lognormal(2, np.sqrt(np.log(1.25)), len(site))
    counts, weights = (
        np.bincount(4 * site + caught_in, each, 4 * sites).reshape(sites, 4).astype(float)
        for each in (None, weight)
    )
    table = pd.DataFrame(np.hstack([counts[:, :3], weights[:, :3]]), columns=PASSES + WEIGHTS)
    if mixed:
        table.loc[sites // 3 :, PASSES[1:] + WEIGHTS[1:]] = np.nan
    return table.rename_axis("site").reset_index(), population, weights.sum(axis=1)


def holds(frame, truth, prefix=""):
    return np.mean((frame[f"{prefix}lower"] <= truth + 1e-6) & (truth <= frame[f"{prefix}upper"]))


def coverage(design, pool, surveys, seed=1):
    random, rows = np.random.default_rng(seed), []
    for _ in range(surveys):
        table, population, biomass = simulate(random, *design)
        result = fw.fit_survey(table, site="site", passes=PASSES, weight=WEIGHTS, pool=pool)
        sites, total = result.table, result.totals()
        counted = np.isfinite(sites["N"]) | (sites["caught"] == 0)
        weighed = sites["caught"] > 0
        row = {
            "site N": holds(sites, population),
            "site biomass": holds(sites[weighed], biomass[weighed], "biomass_"),
        }
        if total["N"].notna().all():
            row["total N"] = holds(total, population[counted].sum())
            row["total biomass"] = holds(total, biomass[counted].sum(), "biomass_")
            row["total open"] = np.isinf(total["upper"].iloc[0])
            row["total/truth"] = total["N"].iloc[0] / population[counted].sum()
        if pool:
            row["rejected"] = result.pools["p_value"].iloc[0] < 0.05
        rows.append(row)
    frame = pd.DataFrame(rows, dtype=float)
    return frame.mean().to_dict() | {"total/truth": frame["total/truth"].median()}


def main(surveys=400):
    for pool in (True, False):
        rows = {design: coverage(design, pool, surveys) for design in DESIGNS}
        frame = pd.DataFrame(rows).T.rename_axis(["sites", "fish", "p", "mixed"])
        print(f"\npool={pool}, {surveys} surveys a row\n{frame.round(3).to_string()}", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
