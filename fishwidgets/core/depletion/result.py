"""The result of a depletion fit."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fishwidgets.core.depletion.methods import METHODS
from fishwidgets.core.depletion.trend import Trend
from fishwidgets.core.errors import DataError
from fishwidgets.core.quantiles import student_point
from fishwidgets.core.result import Result


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class DepletionResult(Result):
    """`fitted` has each pass's place on the method's axes, its expected value and residual."""

    method: str
    interval: str
    unit: str
    _trend: Trend
    _refit: Callable[[str], "DepletionResult"]

    def line(self, points: int = 60) -> pd.DataFrame:
        """The fitted `y` along `x` with its confidence band. Leslie's line runs on past N."""
        trend = self._trend
        x, y, se = trend.x, trend.predicted, trend.predicted_se
        if trend.straight:
            end = x[-1]
            if trend.log_factor is None and trend.q > 0:
                crossing, upper = (
                    trend.centre + trend.height / trend.q,
                    self.estimates["upper"]["N"],
                )
                end = max(end, 1.05 * np.fmin(upper, 2 * crossing), 1.05 * crossing)
            x = np.linspace(0, end, points)
            y = trend.height - trend.q * (x - trend.centre)
            se = np.hypot(trend.height_se, trend.q_se * (x - trend.centre))
        reach = student_point(self.level, trend.df) * se
        return pd.DataFrame({"x": x, "y": y, "lower": y - reach, "upper": y + reach})

    def compare(self) -> pd.DataFrame:
        """N by each method that accepts these data. Two periods appear only if asked for."""
        rows = {}
        for name, method in METHODS.items():
            if name != self.method and "change_after" in method.options:
                continue
            try:
                fit = self if name == self.method else self._refit(name)
            except DataError:
                continue
            rows[name] = (method.label, *fit.estimates.loc["N"], fit.status)
        columns = ["label", "estimate", "se", "lower", "upper", "status"]
        return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("method")
