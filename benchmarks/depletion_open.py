"""Speed and coverage of the two methods for an open stock, on simulated seasons.

The stock is fished down by what is really caught. Each design has 400 seasons, or as many as the
first argument says; 0 gives the timings alone.
"""

import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import fishwidgets as fw
from benchmarks.depletion import score
from benchmarks.measure import report, seconds

EFFORT = np.array([100, 120, 90, 110, 130, 80, 100, 120, 90, 110, 100, 100.0])
LONG = np.resize(EFFORT, 30) / 2 * (np.arange(30) % 7 != 6)
# Catches, and the stock at the start of each period and at the end.
Season = tuple[np.ndarray, np.ndarray]


def baranov(
    rng: np.random.Generator,
    effort: np.ndarray,
    stock: float,
    pulse: float = 0,
    cv: float = 0,
    counts: bool = True,
    mortality: float = 0.06,
) -> Season:
    """Each animal is caught, dies or lives; catchability varies between periods by `cv`."""
    catches, path = [], [stock]
    for period, spent in enumerate(effort, 1):
        fishing = 0.001 * spent * rng.lognormal(-(cv**2) / 2, cv)
        dying = -np.expm1(-fishing - mortality)
        gone = rng.binomial(path[-1], dying) if counts else path[-1] * dying
        share = fishing / (fishing + mortality)
        catches.append(rng.binomial(gone, share) if counts else gone * share)
        path.append(path[-1] - gone + (pulse if period == 6 else 0))
    return np.array(catches), np.array(path)


def state_space(
    rng: np.random.Generator,
    effort: np.ndarray,
    process_sd: float,
    rate_sd: float,
    pulse: float = 0,
    mortality: float = 0.02,
) -> Season:
    catches, path = [], [100_000.0]
    for period, spent in enumerate(effort, 1):
        catches.append(spent * max(0.001 * path[-1] + rng.normal(0, rate_sd), 0))
        arrived = (pulse if period == 6 else 0) + rng.normal(0, process_sd)
        path.append(np.exp(-mortality) * (path[-1] - catches[-1]) + arrived)
    return np.array(catches), np.array(path)


OPEN, KALMAN = {"method": "open", "mortality": 0.06}, {"method": "kalman", "mortality": 0.02}
PULSE = {"recruits": [7]}
DESIGNS: dict[str, tuple[Callable[..., Season], np.ndarray, dict[str, Any]]] = {
    "open: 2,000 counted": (partial(baranov, stock=2000), EFFORT, OPEN),
    "open: 100,000 counted, CV 0.1, pulse": (
        partial(baranov, stock=100_000, pulse=30_000, cv=0.1),
        EFFORT,
        OPEN | PULSE,
    ),
    "open: weights, CV 0.1, pulse": (
        partial(baranov, stock=100_000, pulse=30_000, cv=0.1, counts=False),
        EFFORT,
        OPEN | PULSE,
    ),
    "open: weights, CV 0.2, 30 periods": (
        partial(baranov, stock=100_000, cv=0.2, counts=False, mortality=0.02),
        LONG,
        OPEN | {"mortality": 0.02},
    ),
    "kalman: sd(w) 1,000, sd(v) 4": (
        partial(state_space, process_sd=1000, rate_sd=4),
        EFFORT,
        KALMAN | {"process_sd": 1000},
    ),
    "kalman: sd(w) 3,000, sd(v) 3, pulse": (
        partial(state_space, process_sd=3000, rate_sd=3, pulse=30_000),
        EFFORT,
        KALMAN | PULSE | {"process_sd": 3000},
    ),
    "kalman: sd(w) 1,500, sd(v) 4, 30 periods": (
        partial(state_space, process_sd=1500, rate_sd=4),
        LONG,
        KALMAN | {"process_sd": 1500},
    ),
}


def timings() -> None:
    catches, _ = baranov(np.random.default_rng(0), LONG, 100_000, 30_000, 0.1, mortality=0.02)
    fit = partial(fw.fit_depletion, catches, LONG)
    cormack = seconds(partial(fit, method="cormack"))
    report("Cormack, 30 periods", cormack * 1e3, "ms")
    for name, options, target in (
        ("open", {"method": "open"}, 10),
        ("open, with a pulse", {"method": "open", **PULSE}, 10),
        ("kalman, with a pulse", {"method": "kalman", "process_sd": 1000, **PULSE}, None),
    ):
        work = partial(fit, mortality=0.02, **options)
        report(f"{name}: fit and profile", seconds(work) / cormack, "×", at_most=target)
        report(f"{name}: N against 13 mortalities", seconds(work().by_mortality) / cormack, "×")


def main(count: int = 400) -> None:
    timings()
    table = {}
    for name, (simulate, effort, options) in DESIGNS.items() if count else ():
        rng = np.random.default_rng(1)
        catches, paths = zip(*(simulate(rng, effort) for _ in range(count)), strict=True)
        fits, truth = [fw.fit_depletion(row, effort, **options) for row in catches], np.array(paths)
        lower, upper = (np.array([fit.path[edge] for fit in fits]) for edge in ("lower", "upper"))
        table[name] = {
            "N": score([fit.estimates.loc["N"] for fit in fits], truth[:, 0]),
            "left": score([fit.estimates.loc["left"] for fit in fits], truth[:, -1]),
            "recruits": score([fit.estimates.loc["R[7]"] for fit in fits], 30_000)
            if "recruits" in options
            else "",
            "path": f"{((lower <= truth) & (truth <= upper)).mean():.1%}",
        }
    print("Coverage of the 95% interval (median width / truth, median error)")
    print(pd.DataFrame(table).T.to_string())


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
