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


def held_and_width(population: int, *counts: Any, **options: Any) -> tuple[bool, float]:
    _, _, lower, upper = fw.fit_recapture(*counts, **options).estimates.loc["N"]
    return lower <= population <= upper, (upper - lower) / population


def summarised(outcomes: Any, chances: Any = None) -> tuple[float, float]:
    """The coverage, and the median width over the truth."""
    held, widths = np.transpose(outcomes)
    median = np.quantile(widths, 0.5, weights=chances, method="inverted_cdf")
    return float(np.average(held, weights=chances)), float(median)


def show(what: str, figures: tuple[float, float], default: bool) -> None:
    report(what, 100 * figures[0], "%", at_least=92 if default else None)
    report(f"{what}: median width", 100 * figures[1], "% of N")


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


def laurent(population: int, efficiency: float, interval: str) -> tuple[float, float]:
    """With no unmarked fish in the second sample, so that the fish seen never raise a limit."""
    marked, again = np.mgrid[1 : population + 1, : population + 1]
    chances = stats.binom.pmf(marked, population, efficiency)
    chances *= stats.binom.pmf(again, marked, efficiency)
    likely = chances > 1e-7
    held = [
        held_and_width(population, m, r, r, method="laurent", interval=interval)
        for m, r in zip(marked[likely], again[likely], strict=True)
    ]
    return summarised(held, chances[likely])


def in_time(population: int, caught: int, samples: int, **options: str) -> tuple[float, float]:
    generator, marked, columns = np.random.default_rng(1), np.zeros(STUDIES, dtype=int), []
    for _ in range(samples):
        columns.append(generator.hypergeometric(marked, population - marked, caught))
        marked += caught - columns[-1]
    rows = np.transpose(columns)
    return summarised(
        [held_and_width(population, None, [caught] * samples, r, **options) for r in rows]
    )


def summed(sizes: list[int], taken: list[int]) -> tuple[float, float]:
    unmarked = np.subtract(sizes, taken)
    rows = np.random.default_rng(1).hypergeometric(taken, unmarked, taken, (STUDIES, len(sizes)))
    return summarised([held_and_width(sum(sizes), taken, taken, r, classes=sizes) for r in rows])


def main() -> None:
    report("two samples, default, lowest", 100 * two_samples("auto"), "%", at_least=95)
    for interval in ("binomial", "wilson", "poisson", "normal"):
        report(f"two samples, {interval}, lowest", 100 * two_samples(interval), "%")
    for x, interval in product([0.3, 0.54, 0.7], ["auto", "binomial"]):
        what = f"Laurent, 165 fish, efficiency {x}, {interval}"
        show(what, laurent(165, x, interval), interval == "auto")
    choices = [
        ("schnabel", "auto"),
        ("schnabel", "poisson"),
        ("schumacher", "auto"),
        ("schumacher", "normal"),
    ]
    for design, (method, interval) in product(
        [(1000, 20, 3), (1000, 50, 6), (5000, 100, 10)], choices
    ):
        what = "{:,} fish, {} in each of {} samples, {}, {}".format(*design, method, interval)
        show(what, in_time(*design, method=method, interval=interval), interval == "auto")
    show("three classes summed", summed([900, 300, 80], [90, 60, 30]), True)


if __name__ == "__main__":
    main()
