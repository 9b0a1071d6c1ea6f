"""Coverage of the 95% mark-recapture intervals.

Two samples and Laurent's correction are enumerated exactly. Samples in time and summed classes
are simulated 2,000 times, so a coverage near 95% has a standard error of 0.5 points.
"""

from itertools import product
from typing import Any

import numpy as np
from scipy import stats

import fishwidgets as fw
from benchmarks.measure import report

STUDIES = 2000


def covered(population: Any, *counts: Any, **options: Any) -> Any:
    _, _, lower, upper = fw.fit_recapture(*counts, **options).estimates.loc["N"]
    return (lower <= population) & (population <= upper)


def two_samples(interval: str) -> float:
    """The lowest coverage for any N up to 300."""
    lowest = 1.0
    for marked, caught in product([1, 3, 8, 20, 45], [1, 4, 15, 40]):
        populations = np.arange(max(marked, caught), 301)
        coverage = sum(
            stats.hypergeom.pmf(again, populations, marked, caught)
            * covered(populations, marked, caught, again, interval=interval)
            for again in range(min(marked, caught) + 1)
        )
        lowest = min(lowest, np.min(coverage))
    return lowest


def laurent(population: int, efficiency: float, interval: str) -> float:
    """With no unmarked fish in the second sample, so that the fish seen never raise a limit."""
    marked, again = np.mgrid[1 : population + 1, : population + 1]
    chances = stats.binom.pmf(marked, population, efficiency)
    chances *= stats.binom.pmf(again, marked, efficiency)
    likely = chances > 1e-7
    held = [
        covered(population, m, r, r, method="laurent", interval=interval)
        for m, r in zip(marked[likely], again[likely], strict=True)
    ]
    return float(chances[likely] @ held)


def in_time(population: int, caught: int, samples: int, **options: str) -> float:
    generator, marked, columns = np.random.default_rng(1), np.zeros(STUDIES, dtype=int), []
    for _ in range(samples):
        columns.append(generator.hypergeometric(marked, population - marked, caught))
        marked += caught - columns[-1]
    rows = np.transpose(columns)
    return float(
        np.mean([covered(population, None, [caught] * samples, r, **options) for r in rows])
    )


def summed(sizes: list[int], taken: list[int]) -> float:
    unmarked = np.subtract(sizes, taken)
    rows = np.random.default_rng(1).hypergeometric(taken, unmarked, taken, (STUDIES, len(sizes)))
    return float(np.mean([covered(sum(sizes), taken, taken, r, classes=sizes) for r in rows]))


def main() -> None:
    report("two samples, default, lowest", 100 * two_samples("auto"), "%", at_least=95)
    for interval in ("binomial", "wilson", "poisson", "normal"):
        report(f"two samples, {interval}, lowest", 100 * two_samples(interval), "%")
    for x, interval in product([0.3, 0.54, 0.7], ["binomial", "profile"]):
        report(
            f"Laurent, 165 fish, efficiency {x}, {interval}", 100 * laurent(165, x, interval), "%"
        )
    for design in [(1000, 20, 3), (1000, 50, 6), (5000, 100, 10)]:
        for options in [{}, {"interval": "poisson"}, {"method": "schumacher"}]:
            what = "{:,} fish, {} in each of {} samples, ".format(*design)
            report(
                what + next(iter(options.values()), "default"),
                100 * in_time(*design, **options),
                "%",
            )
    report("three classes summed", 100 * summed([900, 300, 80], [90, 60, 30]), "%")


if __name__ == "__main__":
    main()
