"""The result of a removal fit."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats
from fishwidgets.core.result import Result

# Populations in; their deviances and the cuts that those are judged by out.
Curve = Callable[[Floats], tuple[Floats, Floats]]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RemovalResult(Result):
    """The population of one site, estimated from successive passes.

    Attributes:
        estimates: `N`, the model's parameters such as `p`, and `density` if an area was given.
        fitted: The observed and expected catch of each pass, and its capture probability.
        statistics: `loglik`, `aic`, `parameters`; Pearson's test (`pearson`, `df`, `p_value`);
            `exploitation_rate`, the catch over N; the first pass's `capture_probability` at
            average effort, with its `_lower` and `_upper` limits; and, for the constant model,
            `bedrick`: whether the catches fall enough for a finite maximum.
        method: The estimator used.
        model: The model of catchability.
        interval: The kind of interval.
    """

    method: str
    model: str
    interval: str
    _curve: Curve
    _range: tuple[float, float]

    def profile(self, points: int = 80) -> pd.DataFrame:
        """The deviance 2 (sup L - L(N)) over a range of N around the interval, with its cut."""
        least, most = self._range
        estimate, _, lower, upper = self.estimates.loc["N"]
        marks = [value for value in (lower, estimate, upper) if np.isfinite(value)]
        far = max([least, *marks])
        start = max(least, lower - 0.15 * (far - lower)) if np.isfinite(upper) else least
        end = far + 0.25 * (far - start) + 2 if np.isfinite(upper) else 4 * far + 10
        grid = start + np.expm1(np.linspace(0, 2, points)) / np.expm1(2) * (min(end, most) - start)
        populations = np.unique(np.clip([*grid, *marks], least, most))
        deviance, cut = self._curve(populations)
        return pd.DataFrame({"N": populations, "deviance": np.maximum(deviance, 0), "cut": cut})
