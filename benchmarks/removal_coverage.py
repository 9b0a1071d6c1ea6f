"""Exact coverage of the 95% removal intervals, by listing every outcome with its chance."""

from itertools import product

import numpy as np
import pandas as pd

import fishwidgets as fw
from tests.support.enumeration import coverage

INTERVALS = {
    "wald": {"method": "carle_strub", "interval": "wald"},
    "profile": {"interval": "profile"},
    "calibrated": {},
}


def median_width(population: int, p: float, passes: int) -> float:
    """The default interval's, over the truth, in 2,000 simulated surveys."""
    return fw.plan_removal(population, p, passes=[passes]).table["width"].item() / population


def main() -> None:
    grid = product((2, 3), (20, 50, 100, 300), (0.2, 0.4, 0.6))
    table = pd.DataFrame(
        {"passes": passes, "N": population, "p": p}
        | {name: coverage(population, p, passes, **options) for name, options in INTERVALS.items()}
        | {"width": median_width(population, p, passes)}
        for passes, population, p in grid
    )
    print(table.round(3).to_string(index=False))
    print(table[list(INTERVALS)].agg(["min", "mean", "max"]).round(3))

    rng = np.random.default_rng(0)
    populations = np.exp(rng.uniform(np.log(20), np.log(300), 400)).round().astype(int)
    between = [coverage(n, rng.uniform(0.2, 0.6), int(rng.integers(2, 4))) for n in populations]
    print(f"{len(between)} cells between: lowest {min(between):.3f}, mean {np.mean(between):.3f}")


if __name__ == "__main__":
    main()
