"""How often the intervals of `estimate_landings` hold the truth, and how good the forecasts are.

Samples are drawn from the simulated Lorient quarter, whose true numbers are known. See
`landings_skew` for fewer days, rarer ages, and trips.

    python -m benchmarks.landings_coverage [samples]
"""

import sys
from typing import Any

import numpy as np
import pandas as pd

import fishwidgets as fw

AGES = {"category_ages": {"5 mini": 1}, "plus_group": 7, "width": 3, "empty_classes": [7]}
COSTS = {"day_cost": 60, "box_cost": 10, "otolith_cost": 2}
LONELY_DAY = {"days": {"2": 1}}
# Name -> how the sample is drawn, and the estimators that are tried on it.
CASES: dict[str, tuple[dict[str, Any], list[dict[str, Any]]]] = {
    "5 to 8 days": ({}, [{}, {"interval": "log"}, {"method": "ratio_key"}]),
    "1 day in category 2": (LONELY_DAY, [{"lonely": "zero"}, {"lonely": "borrow"}]),
}


def true_numbers() -> pd.Series:
    ages = fw.datasets.simulated_landings("population")["age"].clip(upper=7)
    return ages.value_counts().sort_index().rename({7: "7+"})


def replicate(
    draw: dict[str, Any], estimators: list[dict[str, Any]], samples: int, ages: pd.Index
) -> np.ndarray:
    """Estimator, column (estimate, se, lower, upper), sample, age."""
    runs = []
    for seed in range(1, samples + 1):
        sample = fw.datasets.simulated_landings(seed=seed, **draw)
        results = [fw.estimate_landings(sample, **AGES, **options) for options in estimators]
        runs.append([result.estimates.reindex(ages, fill_value=0) for result in results])
    return np.transpose(runs, (1, 3, 0, 2))


def coverage(samples: int, truth: pd.Series) -> None:
    true = truth.to_numpy()
    tables: dict[str, dict[Any, Any]] = {}
    for name, (draw, estimators) in CASES.items():
        runs = replicate(draw, estimators, samples, truth.index)
        for options, (estimate, se, lower, upper) in zip(estimators, runs, strict=True):
            square = ((estimate - true) ** 2).mean(axis=0)
            for title, values in {
                "Coverage of 95% intervals, %": ((lower <= true) & (true <= upper)).mean(axis=0),
                "Median width, % of the truth": np.median(upper - lower, axis=0) / true,
                "Mean variance over mean squared error, %": (se**2).mean(axis=0) / square,
                "Root mean squared error, % of the truth": np.sqrt(square) / true,
                "Bias, %": estimate.mean(axis=0) / true - 1,
            }.items():
                row = (name, ", ".join(options.values()) or "expansion")
                tables.setdefault(title, {})[row] = 100 * values
    for title, rows in tables.items():
        print(f"\n{title}\n{pd.DataFrame(rows, index=truth.index).T.round().astype(int)}")


def forecasts(samples: int, truth: pd.Series) -> None:
    """A plan's CVs as forecast from every box, and from ordinary samples, and as found."""
    rows = {}
    rich = fw.datasets.simulated_landings(days=60, boxes=1000)
    for method in ("expansion", "key"):
        pilot = fw.estimate_landings(rich, method=method, **AGES)
        plan = fw.plan_landings(pilot, budget=6000, **COSTS)
        draw = dict(plan.allocation.set_index("category")[["days", "boxes", "otoliths"]].items())
        estimate = replicate(draw, [{"method": method}], 4 * samples, truth.index)[0, 0]
        rows[method, "found by simulation"] = estimate.std(axis=0, ddof=1) / truth.to_numpy()
        rows[method, "forecast from every box"] = plan.cv["plan"].to_numpy()
        pilots = (
            fw.estimate_landings(fw.datasets.simulated_landings(seed=seed), method=method, **AGES)
            for seed in range(1, samples // 10)
        )
        usual = pd.DataFrame(fw.plan_landings(one, **COSTS, **draw).cv["plan"] for one in pilots)
        for share in (0.1, 0.5, 0.9):
            name = f"from 5 to 8 days, {share:.0%} point"
            rows[method, name] = usual.reindex(columns=truth.index).quantile(share).to_numpy()
    print(f"\nCV of a plan, %\n{(100 * pd.DataFrame(rows, index=truth.index).T).round(1)}")


def main(samples: int = 1000) -> None:
    truth = true_numbers()
    coverage(samples, truth)
    forecasts(samples, truth)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
