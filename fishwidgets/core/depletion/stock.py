"""From a fitted trend to the initial stock, its standard error and its limits."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats
from fishwidgets.core.depletion.trend import Trend
from fishwidgets.core.findings import Finding
from fishwidgets.core.result import Status


class Stock(NamedTuple):
    estimate: float
    se: float
    lower: float
    upper: float


NO_STOCK = Stock(np.nan, np.nan, np.nan, np.nan)


@dataclass(frozen=True, kw_only=True, eq=False)
class StockFit:
    """What the fits of a closed and of an open stock both hand to the result."""

    summary: str
    rows: dict[str, Sequence[float]]
    status: Status
    findings: list[Finding]
    columns: dict[str, Floats]
    statistics: dict[str, float]
    line: Callable[[int], pd.DataFrame]
    path: dict[str, Floats] = field(default_factory=dict)


def estimate_stock(trend: Trend, caught: float, interval: str, point: float) -> Stock:
    """`point` is the t of the interval. Only Wald limits may be negative, as they are in R."""
    if not trend.q > 0:
        return Stock(np.inf, np.nan, _open_lower_limit(trend, caught, point), np.inf)
    estimate, se = _delta_method(trend)
    if interval == "wald":
        return Stock(estimate, se, estimate - point * se, estimate + point * se)
    if trend.q <= point * trend.q_se:
        lower = min(_open_lower_limit(trend, caught, point), estimate)
        return Stock(estimate, se, lower, np.inf)
    if interval == "fieller":
        lower, upper = _fieller_roots(trend, point)
        return Stock(estimate, se, max(lower, 0.0), upper)
    rest = max(estimate - trend.known, 0.0)
    # The few fish left after a good depletion are far from normal: match two moments instead.
    log_se = np.sqrt(np.log1p((se / rest) ** 2)) if trend.known and rest else se / estimate
    factor = np.exp(point * log_se)
    return Stock(estimate, se, trend.known + rest / factor, trend.known + rest * factor)


def not_below(stock: Stock, caught: float) -> Stock:
    """Limits that respect the catch. An estimate below it takes its upper limit up with it."""
    shortfall = max(caught - stock.estimate, 0.0)
    return stock._replace(lower=max(stock.lower, caught), upper=stock.upper + shortfall)


def ratio_bias(trend: Trend) -> float:
    """The second-order bias of the point where Leslie's line meets zero."""
    return trend.height / trend.q * (trend.q_se / trend.q) ** 2


def _delta_method(trend: Trend) -> tuple[float, float]:
    if trend.log_factor is None:
        reach = trend.height / trend.q
        return trend.centre + reach, np.hypot(trend.height_se, reach * trend.q_se) / trend.q
    estimate = np.exp(trend.height + trend.log_factor(trend.q))
    # A complex step gives the derivative to full precision.
    step = 1e-20 * trend.q
    slope = trend.log_factor(trend.q + 1j * step).imag / step
    return estimate, estimate * np.hypot(trend.height_se, slope * trend.q_se)


def _fieller_roots(trend: Trend, point: float) -> tuple[float, float]:
    """Where the edges of the confidence band meet zero; NaN where they never do."""
    height, q = trend.height, trend.q
    height_reach, q_reach = point * trend.height_se, point * trend.q_se
    square = q**2 - q_reach**2
    far = height * q + np.sqrt((height * q_reach) ** 2 + height_reach**2 * square)
    return trend.centre + (height**2 - height_reach**2) / far, trend.centre + far / square


def _open_lower_limit(trend: Trend, caught: float, point: float) -> float:
    """The least stock that fits when no fall at all would fit too: never under the catch."""
    steepest = trend.q + point * trend.q_se
    if trend.exact or not 0 < steepest < np.inf:
        return caught
    if trend.log_factor is None:
        return float(np.fmax(_fieller_roots(trend, point)[0], caught))
    # The lowest N on the edge of the confidence ellipse, as Fieller's limit is for a ratio.
    angles = np.linspace(0, np.pi, 400)
    q = trend.q + point * trend.q_se * np.cos(angles)
    heights = trend.height - point * trend.height_se * np.sin(angles)
    return float(np.fmax(np.exp(np.min(heights[q > 0] + trend.log_factor(q[q > 0]))), caught))
