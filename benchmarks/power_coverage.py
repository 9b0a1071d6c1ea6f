"""How often the 95% intervals of fishing power hold the truth, on simulated data.

Each case is 200 seeded logbooks of 2,000 rows, 40 vessels, 25 strata and 8 years, or 200 sets of
900 trips. "Shared shocks" add a log-normal deviation of 0.3 to every stratum and year.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

import fishwidgets as fw

SAMPLES = 200
CELLS = {"cluster": ("stratum", "year")}
MODEL = {"errors": "model"}
FEW = {"replicates": 40}
# Name -> the simulation's options and the fit's.
LOGBOOKS: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "independent rows, model errors": ({}, MODEL),
    "independent rows, jackknife": ({}, {"errors": "jackknife"} | FEW),
    "independent rows, bootstrap": ({}, {"errors": "bootstrap"}),
    "7 rows a vessel, bootstrap": ({"vessels": 280}, {"errors": "bootstrap"}),
    "shared shocks, model errors": ({"shock": 0.3}, MODEL),
    "shared shocks, clustered": ({"shock": 0.3}, CELLS),
    "shared shocks, clustered jackknife": ({"shock": 0.3}, CELLS | {"errors": "jackknife"} | FEW),
    "30% zeros, left out": ({"zeros": 0.3}, MODEL),
    "30% zeros, delta-lognormal": ({"zeros": 0.3}, {"zeros": "delta"} | MODEL),
}
TRIPS: dict[str, dict[str, Any]] = {
    "trips, log scale": {},
    "trips, raw scale": {"scale": "raw"},
    "trips, raw scale, robust": {"scale": "raw", "robust": True},
}


def logbook(seed: int, shock: float = 0, **options: Any) -> pd.DataFrame:
    sizes = {"rows": 2000, "vessels": 40, "strata": 25, "years": 8} | options
    table = fw.datasets.simulated_logbook(**sizes, seed=seed)
    cell = table.groupby(["stratum", "year"]).ngroup()
    table["catch"] *= np.random.default_rng([seed, 1]).lognormal(0, shock, cell.max() + 1)[cell]
    return table


def held(result: Any, table: pd.DataFrame, factor: str, truth: str) -> float:
    effects = result.effects.query("factor == @factor").dropna()
    true = table.groupby(factor)[truth].first()[effects["level"]].to_numpy()
    return float(np.mean((effects["lower"] < true) & (true < effects["upper"])))


def slope_is_held(seed: int) -> list[bool]:
    """On the default fleet, whose power goes as length to the 1.5."""
    table = fw.datasets.simulated_logbook(seed=seed)
    result = fw.fit_fishing_power(table, year="year", errors="model")
    fits = [result.regress_power(table, log="length", robust=robust) for robust in (True, False)]
    return [fit.estimates["lower"].iloc[1] < 1.5 < fit.estimates["upper"].iloc[1] for fit in fits]


def show(name: str, sample: Callable[[int], list[float]]) -> None:
    powers, others = 100 * np.mean([sample(seed) for seed in range(SAMPLES)], axis=0)
    print(f"{name:<40}{powers:>8.1f}{others:>18.1f}", flush=True)


def main() -> None:
    print(f"{'':<40}{'powers':>8}{'index or strata':>18}")
    for name, (simulation, options) in LOGBOOKS.items():

        def from_logbook(seed: int, simulation: Any = simulation, options: Any = options) -> Any:
            table = logbook(seed, **simulation)
            result = fw.fit_fishing_power(table, year="year", seed=seed, **options)
            truths = {"vessel": "true_power", "year": "true_index"}
            return [held(result, table, *pair) for pair in truths.items()]

        show(name, from_logbook)
    for name, options in TRIPS.items():

        def from_trips(seed: int, options: Any = options) -> list[float]:
            trips, time = fw.datasets.simulated_trips(seed=seed)
            result = fw.fit_trip_power(trips, time, **options)
            powers = held(result, trips, "vessel", "true_power")
            return [powers, held(result, time, "stratum", "true_abundance")]

        show(name, from_trips)
    slopes = 100 * np.mean([slope_is_held(seed) for seed in range(SAMPLES)], axis=0)
    print("slope on log length, robust and not: {:.1f}, {:.1f}".format(*slopes))


if __name__ == "__main__":
    main()
