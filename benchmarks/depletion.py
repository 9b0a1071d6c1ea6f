"""Bias and coverage of the depletion methods on simulated catches.

Each pass takes each remaining fish with chance 1 - exp(-q f). Every method sees the same 2,000
series of each design, so a coverage near 95% has a standard error of 0.5 points.
"""

import numpy as np
import pandas as pd

import fishwidgets as fw

SERIES = 2000
# The stock, the catchability and the efforts.
DESIGNS = {
    "200 fish, 4 heavy passes": (200, 0.5, [1] * 4),
    "1,000 fish, 6 passes": (1000, 0.2, [1] * 6),
    "2,000 fish, uneven effort": (2000, 0.1, [1, 2, 0.5, 3, 1, 2, 1, 0.5, 2, 1]),
}
FITS = {
    "leslie": {},
    "crittenden_thomas": {"method": "crittenden_thomas"},
    "delury": {"method": "delury"},
    "delury, midpoint": {"method": "delury", "midpoint": True},
    "braaten": {"method": "braaten"},
    "braaten_weighted": {"method": "braaten_weighted"},
    "cormack": {"method": "cormack"},
}


def simulate(stock: int, q: float, effort: list[float]) -> np.ndarray:
    present = np.exp(-q * np.r_[0, np.cumsum(effort)])
    cells = np.r_[-np.diff(present), present[-1]]
    return np.random.default_rng(1).multinomial(stock, cells, SERIES)[:, :-1]


def main() -> None:
    table: dict[str, dict[str, str]] = {}
    for design, (stock, q, effort) in DESIGNS.items():
        series = simulate(stock, q, effort)
        for name, options in FITS.items():
            fits = [fw.fit_depletion(row, effort, **options).estimates.loc["N"] for row in series]
            estimate, _, lower, upper = np.array(fits).T
            bias, held = np.median(estimate) / stock - 1, (lower <= stock) & (stock <= upper)
            table.setdefault(design, {})[name] = f"{held.mean():.1%} ({bias:+.1%})"
    print("Coverage of the 95% interval (median error of the estimate)")
    print(pd.DataFrame(table).to_string())


if __name__ == "__main__":
    main()
