"""How often the default 95% interval of the index holds the truth when rows err together.

Each design is a seeded set of simulated logbooks: 2,500 rows, 30 vessels, 10 years, and 3, 8 or 25
strata, with a fleet that turns over. A shock multiplies the expected catch of every row of a
stratum-year, a vessel-year or a trip (about five rows) by a lognormal deviation of 0.3. In the
delta model it also moves the logit of a catch, so that the two halves err together.

    python -m benchmarks.power_shocks [samples] [model ...]
"""

import sys
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

import fishwidgets as fw

STRATA = (3, 8, 25)
BY_STRATUM, BY_VESSEL, BY_TRIP = ["stratum", "year"], ["vessel", "year"], ["vessel", "year", "trip"]
# Name -> the size of each shock, and the rows that share one.
SHOCKS = {
    "none": (0, []),
    "stratum-year, 0.1": (0.1, [BY_STRATUM]),
    "stratum-year": (0.3, [BY_STRATUM]),
    "vessel-year": (0.3, [BY_VESSEL]),
    "trip": (0.3, [BY_TRIP]),
    "all three": (0.3, [BY_STRATUM, BY_VESSEL, BY_TRIP]),
}
MODELS: dict[str, dict[str, Any]] = {
    "lognormal": {},
    "tweedie": {"family": "tweedie"},
    "negative_binomial": {"family": "negative_binomial"},
    "delta": {"zeros": "delta"},
}


def logbook(model: str, strata: int, shocks: str, seed: int) -> tuple[Any, Any]:
    """A logbook, and its true log index."""
    sizes = {"rows": 2500, "vessels": 30, "strata": strata, "years": 10}
    table = fw.datasets.simulated_logbook(**sizes, sigma=0, seed=seed)
    rng = np.random.default_rng([seed, 1])
    table["trip"] = table.groupby(["vessel", "year"]).cumcount() // 5
    shock, (size, groups) = np.zeros(len(table)), SHOCKS[shocks]
    for columns in groups:
        cell = table.groupby(columns).ngroup().to_numpy()
        shock += rng.normal(0, size, cell.max() + 1)[cell]
    mean = table["catch"].to_numpy() / 100 * np.exp(shock)
    truth = np.log(table.groupby("year")["true_index"].first())
    if model == "tweedie":
        catch = rng.gamma(rng.poisson(np.sqrt(mean) / 1.25), 1.25 * np.sqrt(mean))
    elif model == "negative_binomial":
        catch = rng.poisson(rng.gamma(1.5, mean / 1.5))
    else:
        catch = mean * rng.lognormal(0, 0.7, len(table))
    if model == "delta":
        others = np.log(table["true_power"] * table["true_abundance"]).to_numpy() + 0.3
        logit = others + 1.5 * (np.log(table["true_index"].to_numpy()) + shock)
        catch *= rng.random(len(table)) < special.expit(logit)
        nodes, weights = np.polynomial.hermite_e.hermegauss(5)
        moved = others[:, None] + 1.5 * size * np.sqrt(len(groups)) * nodes
        truth += np.log([special.expit(moved + 1.5 * t).mean(axis=0) @ weights for t in truth])
    return table.assign(catch=catch), truth - truth.mean()


def measure(model: str, strata: int, shock: str, samples: int) -> dict[str, Any]:
    """Coverage and the median width of the log interval, by default and with model errors."""
    found: dict[str, list[Any]] = {"auto": [], "model": []}
    for seed in range(samples):
        table, truth = logbook(model, strata, shock, seed)
        options = MODELS[model]
        # Model errors need fewer samples to show their width and their fault.
        for errors in ["auto", "model"] if seed < samples // 4 else ["auto"]:
            index = fw.fit_fishing_power(table, year="year", errors=errors, **options).index()
            lower, upper = np.log(index["lower"]), np.log(index["upper"])
            found[errors].append(
                [((lower < truth) & (truth < upper)).mean(), (upper - lower).mean()]
            )
    ours, theirs = np.array(found["auto"]), np.array(found["model"])
    return {
        "covers": 100 * ours[:, 0].mean(),
        "width": np.median(ours[:, 1]),
        "model covers": 100 * theirs[:, 0].mean(),
        "times model's width": np.median(ours[: len(theirs), 1] / theirs[:, 1]),
    }


def main() -> None:
    samples = int(sys.argv[1]) if len(sys.argv) > 1 else 100
    for model in sys.argv[2:] or MODELS:
        rows = {(n, shock): measure(model, n, shock, samples) for n in STRATA for shock in SHOCKS}
        table = pd.DataFrame(rows).T.rename_axis(["strata", "shocks"])
        calm = table.xs("none", level="shocks")["times model's width"].max()
        is_met = table["covers"].min() >= 93 and calm <= 1.25
        verdict = "met" if is_met else "MISSED"
        print(f"{model} ({verdict}: at least 93%, and at most 1.25 times as wide with no shocks)")
        print(table.round(2).to_string(), flush=True)


if __name__ == "__main__":
    main()
