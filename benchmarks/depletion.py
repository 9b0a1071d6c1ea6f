"""Bias, coverage and width of the depletion methods' default intervals, on simulated catches.

Each pass takes each remaining fish with chance 1 - exp(-q f). Every method sees the same series
of each design: 2,000, or as many as the first argument says.
"""

import sys
from typing import Any

import numpy as np
import pandas as pd

import fishwidgets as fw

# The stock, the catchability, the efforts, and the CV of catchability between passes.
DESIGNS = {
    "200 fish, 4 heavy passes": (200, 0.5, [1] * 4, 0),
    "1,000 fish, 6 passes": (1000, 0.2, [1] * 6, 0),
    "2,000 fish, uneven effort": (2000, 0.1, [1, 2, 0.5, 3, 1, 2, 1, 0.5, 2, 1], 0),
    "1,000 fish, 4 noisy passes": (1000, 0.4, [1] * 4, 0.1),
}
FITS: dict[str, dict[str, Any]] = {
    "leslie": {},
    "crittenden_thomas": {"method": "crittenden_thomas"},
    "delury": {"method": "delury"},
    "delury, lognormal": {"method": "delury", "interval": "lognormal"},
    "delury, midpoint": {"method": "delury", "midpoint": True},
    "braaten": {"method": "braaten"},
    "braaten_weighted": {"method": "braaten_weighted"},
    "cormack": {"method": "cormack"},
    "cormack, lognormal": {"method": "cormack", "interval": "lognormal"},
}


def simulate(stock: int, q: float, effort: list[float], cv: float, count: int) -> np.ndarray:
    rng = np.random.default_rng(1)
    fishing = q * np.array(effort) * rng.lognormal(-(cv**2) / 2, cv, (count, len(effort)))
    present = np.exp(-np.c_[np.zeros(count), fishing.cumsum(axis=1)])
    return rng.multinomial(stock, np.c_[-np.diff(present), present[:, -1]])[:, :-1]


def score(rows: Any, truth: Any) -> str:
    """Coverage, then the median width and the median error as shares of the truth."""
    estimate, _, lower, upper = np.array(rows).T
    held = (lower <= truth) & (truth <= upper)
    width, error = np.nanmedian((upper - lower) / truth), np.nanmedian(estimate / truth) - 1
    return f"{held.mean():.1%} ({width:.2f}, {error:+.1%})"


def main(count: int = 2000) -> None:
    table: dict[str, dict[str, str]] = {}
    for design, (stock, q, effort, cv) in DESIGNS.items():
        series = simulate(stock, q, effort, cv, count)
        for name, options in FITS.items():
            fits = [fw.fit_depletion(row, effort, **options).estimates.loc["N"] for row in series]
            table.setdefault(design, {})[name] = score(fits, stock)
    print("Coverage of the 95% interval (median width / truth, median error)")
    print(pd.DataFrame(table).to_string())


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
