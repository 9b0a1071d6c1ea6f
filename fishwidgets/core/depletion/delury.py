"""Log catch rate against cumulative effort: DeLury's line and its descendants."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy import optimize

from fishwidgets.core.checks import Floats
from fishwidgets.core.depletion import advice
from fishwidgets.core.depletion.inputs import DepletionOptions, Series, before
from fishwidgets.core.depletion.trend import ROUNDING, Trend, straight_line
from fishwidgets.core.errors import DataError

# The two catchabilities are sought within this log ratio of the step in the catch rate.
WIDEST_LOG_RATIO = 12.0


def delury(series: Series, options: DepletionOptions) -> Trend:
    trend = straight_line(series, before(series.effort, options.midpoint), _log_rate(series))
    return replace(trend, log_factor=partial(_delury_factor, trend.centre))


def braaten(series: Series, options: DepletionOptions) -> Trend:
    """The generalised estimate from the last pass in use."""
    shares = np.zeros(len(series.catch))
    shares[np.flatnonzero(series.used)[-1]] = 1
    return _braaten(series, shares)


def braaten_weighted(series: Series, options: DepletionOptions) -> Trend:
    return _braaten(series, np.cumsum(series.effort) * series.used)


def _braaten(series: Series, shares: Floats) -> Trend:
    trend = delury(series, DepletionOptions())
    each = np.exp(trend.statistics["intercept"]) * _per_share_taken(series.effort, trend.q)
    efforts, shares = series.effort[shares > 0], shares[shares > 0] / shares.sum()
    return replace(
        trend,
        log_factor=partial(_braaten_factor, trend.centre, efforts, shares),
        columns={"N": each if trend.q > 0 else np.full_like(each, np.inf)},
    )


def two_period(series: Series, options: DepletionOptions) -> Trend:
    """One N and two catchabilities. For a fixed ratio of the two, this is DeLury's line."""
    change = options.change_after or _likely_change(series)
    later, used, y = series.numbers > change, series.used, _log_rate(series)
    _check_periods(change, int((used & ~later).sum()), int((used & later).sum()))
    first, second = (before(series.effort * part, options.midpoint) for part in (~later, later))

    def line(log_ratio: float) -> Trend:
        return straight_line(series, first + np.exp(log_ratio) * second, y - log_ratio * later)

    def scatter(log_ratio: float) -> float:
        return line(log_ratio).statistics["sigma"] ** 2

    step = y[used & later][0] - y[used & ~later][-1]
    grid = step + np.linspace(-WIDEST_LOG_RATIO, WIDEST_LOG_RATIO, 97)
    best = int(np.argmin([scatter(point) for point in grid]))
    # The search is about the grid point, since its tolerance is relative to the argument.
    log_ratio = grid[best] + (
        optimize.minimize_scalar(
            lambda move: scatter(grid[best] + move),
            bounds=(-0.25, 0.25),
            method="bounded",
            options={"xatol": 1e-12},
        ).x
    )
    trend, ratio, df = line(log_ratio), np.exp(log_ratio), int(used.sum()) - 3
    sigma = trend.statistics["sigma"] * np.sqrt((df + 1) / df)
    exact = sigma <= np.sqrt(ROUNDING) / 10

    # The slopes of the prediction in the height, q and the log ratio.
    slopes = np.column_stack(
        [np.ones(len(y)), trend.centre - trend.x, later - trend.q * ratio * second]
    )
    sizes = np.linalg.norm(slopes[used], axis=0)
    root = sigma * np.linalg.pinv(slopes[used] / sizes) / sizes[:, None]
    covariance = root @ root.T
    shift = covariance[0, 1] / covariance[1, 1] if covariance[1, 1] else 0.0
    predicted = trend.predicted + log_ratio * later
    return replace(
        trend,
        x=first + second,
        y=y,
        predicted=predicted,
        predicted_se=np.sqrt(np.abs(np.einsum("ij,jk,ik->i", slopes, covariance, slopes))),
        residual=np.where(used, 0, np.nan) if exact else (y - predicted) / sigma,
        height=trend.height - shift * trend.q,
        height_se=float(np.linalg.norm(root[0] - shift * root[1])),
        q_se=float(np.linalg.norm(root[1])),
        df=df,
        log_factor=partial(_delury_factor, trend.centre + shift),
        straight=False,
        exact=exact,
        converged=0 < best < len(grid) - 1,
        later_q=(trend.q * ratio, ratio * np.linalg.norm(root[1] + trend.q * root[2])),
        statistics={"sigma": sigma, "change_after": change},
        findings=() if options.change_after else (advice.change_assumed(change),),
    )


def _likely_change(series: Series) -> int:
    """Where the effort changes, if it does so once; otherwise halfway."""
    changes = np.flatnonzero(np.diff(series.effort)) + 1
    if len(changes) == 1 and changes[0] > 1:
        return int(series.numbers[changes[0] - 1])
    kept = series.numbers[series.used]
    return int(kept[(len(kept) - 1) // 2])


def _check_periods(change: int, earlier: int, later: int) -> None:
    if earlier + later < 4:
        raise DataError(
            f"Two periods need at least 4 passes, and {earlier + later} are in use. "
            "Choose a method with one catchability."
        )
    if not earlier or not later:
        raise DataError(
            f"With the change after pass {change}, one period has no pass in use. Move the change."
        )


def _log_rate(series: Series) -> Floats:
    empty = series.numbers[series.used & (series.catch == 0)]
    if len(empty):
        raise DataError(
            f"The catch of pass {empty[0]} is 0, and this method takes its logarithm. "
            "Choose Leslie's or Cormack's method, which accept zeros, or leave that pass out."
        )
    return np.log(np.where(series.catch > 0, series.rate, np.nan))


def _delury_factor(centre: float, q: Any) -> Any:
    return q * centre - np.log(q)


def _braaten_factor(centre: float, efforts: Floats, shares: Floats, q: Any) -> Any:
    return q * centre + np.log(_per_share_taken(efforts, np.asarray(q)[..., None]) @ shares)


def _per_share_taken(effort: Floats, q: Any) -> Any:
    return effort / -np.expm1(-q * effort)
