"""Coverage and width of removal intervals where catchability differs between passes.

Each design has 200 simulated sites, or as many as the first argument says; the slow design with a
junction has a quarter as many, and the quick ones with an assumed CV five times as many. A second
argument keeps only the designs of that model.
"""

import sys
from typing import Any

import numpy as np
import pandas as pd

import fishwidgets as fw
from benchmarks.depletion import score

SPLIT = [1, 1, 0.75, 0.75, 0.75, 0.75]
GENERALIZED, RANDOM = {"model": "generalized"}, {"model": "beta_binomial"}
# The population, each pass's mean capture probability, its CV, and the options of the fit.
DESIGNS: list[tuple[int, list[float], float, dict[str, Any]]] = [
    (500, [0.5, 0.4, 0.4, 0.4, 0.4], 0, GENERALIZED),
    (300, [0.5, 0.42, 0.35, 0.35, 0.35, 0.35], 0, GENERALIZED),
    (500, [0.45] * 4, 0.2, RANDOM),
    (2000, [0.35] * 6, 0.3, RANDOM),
    (1000, [0.4] * 6, 0.3, RANDOM | {"available": SPLIT}),
    (100, [0.5] * 3, 0.2, {"catchability_cv": 0.2}),
    (2000, [0.5] * 3, 0.1, {"catchability_cv": 0.1}),
    (2000, [0.4] * 5, 0.2, {"catchability_cv": 0.2}),
]


def simulate(population: int, means: list[float], cv: float, shares: Any, count: int) -> np.ndarray:
    rng, p = np.random.default_rng(1), np.tile(means, (count, 1))
    if cv:
        precision = (1 - p) / (p * cv**2) - 1
        p = rng.beta(p * precision, (1 - p) * precision)
    cells = shares * p * np.cumprod(np.c_[np.ones(count), 1 - p[:, :-1]], axis=1)
    return rng.multinomial(population, np.c_[cells, 1 - cells.sum(axis=1)])[:, :-1]


def main(count: int = 200, only: str = "") -> None:
    table = {}
    for population, means, cv, options in DESIGNS:
        if only and options.get("model") != only:
            continue
        size = count // 4 if "available" in options else count if "model" in options else 5 * count
        sites = simulate(population, means, cv, np.array(options.get("available", 1)), size)
        plain = options | {"interval": "profile", "catchability_cv": 0}
        name = f"{options.get('model', 'assumed CV')}: {population}, p {means}, CV {cv}, n {size}"
        table[name] = {
            kind: score(
                [fw.fit_removal(row, **given).estimates.loc["N"] for row in sites], population
            )
            for kind, given in (("plain profile", plain), ("default", options))
        }
    print("Coverage of the 95% interval (median width / truth, median error)")
    print(pd.DataFrame(table).T.to_string())


if __name__ == "__main__":
    main(*map(int, sys.argv[1:2]), *sys.argv[2:])
