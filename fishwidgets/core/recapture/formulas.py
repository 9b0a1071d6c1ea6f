"""Laurent's formulas: each two-pass estimate over the truth, when catches are as expected.

With no share `q`, the efficiency is x in the first pass and y in the second, except that marked
fish keep x. With one, a share q of the fish has efficiency x in both passes, and the rest y.
"""

from typing import Any, NamedTuple

import numpy as np

from fishwidgets.core.checks import Floats

ESTIMATORS = {"removal": "Removal", "petersen": "Petersen"}
_ROUNDING = 1e-12


def ratios(x: Any, y: Any, q: float | None) -> dict[str, Any]:
    """NaN where the second catch is no smaller than the first, so that removal has no value."""
    if q is not None:
        both = (q * x + (1 - q) * y) ** 2 / (q * x**2 + (1 - q) * y**2)
        return {"removal": both, "petersen": both}
    fall = x - y + x * y
    return {
        "removal": x**2 / np.where(fall > _ROUNDING * x, fall, np.nan),
        "petersen": (x**2 + (1 - x) * y) / x,
    }


def approximate_errors(x: float, y: float, q: float | None) -> dict[str, float]:
    """Signed. For groups, Laurent's, for very unequal efficiencies; else first order in y - x."""
    if q is None:
        change = (1 - x) * (y - x)
        return {"removal": change / x**2, "petersen": change / x}
    shortfall = (1 - q) * (x - y) / (x + y) if y <= x else q * (1 - x / y) ** 2
    return dict.fromkeys(ESTIMATORS, -shortfall)


def expected_shares(x: float, y: float, q: float | None) -> tuple[float, float, float]:
    """The first catch, the unmarked fish of the second, and the recaptures, as shares of P."""
    if q is None:
        return x, (1 - x) * y, x**2
    first, again = q * x + (1 - q) * y, q * x**2 + (1 - q) * y**2
    return first, first - again, again


class ErrorMap(NamedTuple):
    """`errors[estimator][row, column]` is at (y, x) = (steps[row], steps[column])."""

    steps: Floats
    errors: dict[str, Floats]
    # The outline, as x and y, of where removal has no value; empty if it always has one.
    undefined: tuple[Floats, Floats]


def error_map(q: float | None, cells: int = 50) -> ErrorMap:
    steps = (np.arange(cells) + 0.5) / cells
    errors = {name: ratio - 1 for name, ratio in ratios(steps, steps[:, None], q).items()}
    edge = np.linspace(0, 0.5, 30)
    outline = (np.r_[edge, 0], np.r_[edge / (1 - edge), 1]) if q is None else (edge[:0], edge[:0])
    return ErrorMap(steps, errors, outline)
