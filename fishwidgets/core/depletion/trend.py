"""What every method hands back: a fitted fall in the catch rate, and how N follows from it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats
from fishwidgets.core.depletion.inputs import Series
from fishwidgets.core.findings import Finding

# A fall or a scatter smaller than this share of the response is rounding error.
ROUNDING = 1e-11


@dataclass(frozen=True, kw_only=True, eq=False)
class Trend:
    """A fit with a `height` and a catchability `q` whose errors are uncorrelated.

    On Leslie's axes N = centre + height / q. Otherwise ln N = height + log_factor(q).
    """

    x: Floats
    y: Floats
    predicted: Floats
    predicted_se: Floats
    residual: Floats
    height: float
    height_se: float
    q: float
    q_se: float
    df: float
    centre: float = 0.0
    log_factor: Callable[[Any], Any] | None = None
    straight: bool = True
    exact: bool = False
    converged: bool = True
    # A part of N that is known, so that only the rest is log-normal.
    known: float = 0.0
    # Where counts were given their own variance: the X²/df that they showed, and its df.
    scatter: tuple[float, int] | None = None
    later_q: tuple[float, float] | None = None
    statistics: dict[str, float] = field(default_factory=dict)
    columns: dict[str, Floats] = field(default_factory=dict)
    findings: tuple[Finding, ...] = ()


def trend_line(trend: Trend, upper: float, point: float, points: int) -> pd.DataFrame:
    """The fit and its band, `point` errors wide. Leslie's line runs on past N and its `upper`."""
    x, y, se = trend.x, trend.predicted, trend.predicted_se
    if trend.straight:
        end = x[-1]
        if trend.log_factor is None and trend.q > 0:
            crossing = trend.centre + trend.height / trend.q
            end = max(end, 1.05 * np.fmin(upper, 2 * crossing), 1.05 * crossing)
        x = np.linspace(0, end, points)
        y = trend.height - trend.q * (x - trend.centre)
        se = np.hypot(trend.height_se, trend.q_se * (x - trend.centre))
    return pd.DataFrame({"x": x, "y": y, "lower": y - point * se, "upper": y + point * se})


def straight_line(series: Series, x: Floats, y: Floats, weights: Floats | None = None) -> Trend:
    """Weighted least squares of y = height - q (x - centre) on the passes in use."""
    used = series.used
    weights = np.ones(len(x)) if weights is None else weights / weights[used].mean()
    w, df = weights[used], int(used.sum()) - 2
    centre, height = (float(np.average(values[used], weights=w)) for values in (x, y))
    across, up = x[used] - centre, y[used] - height
    spread, total = w @ across**2, w @ up**2
    noise = ROUNDING * np.abs(y[used]).max()
    q: Any = -(w @ (across * up)) / spread if np.ptp(across) else np.nan
    if abs(q) * np.ptp(across) <= noise:
        q = 0.0

    predicted = height - q * (x - centre)
    squares = w @ (y - predicted)[used] ** 2
    sigma = np.sqrt(squares / df)
    exact = bool(sigma <= noise)
    return Trend(
        x=x,
        y=y,
        predicted=predicted,
        predicted_se=sigma * np.sqrt(1 / w.sum() + (x - centre) ** 2 / spread),
        residual=np.where(used, 0, np.nan) if exact else (y - predicted) * np.sqrt(weights) / sigma,
        height=height,
        height_se=sigma / np.sqrt(w.sum()),
        q=q,
        q_se=sigma / np.sqrt(spread),
        df=df,
        centre=centre,
        exact=exact,
        statistics={
            "intercept": height + q * centre,
            "sigma": sigma,
            "r2": 1 - squares / total if total > noise**2 else np.nan,
        },
    )
