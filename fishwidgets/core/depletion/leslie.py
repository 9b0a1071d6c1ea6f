"""Catch rate against cumulative catch: Leslie's line, plain or weighted."""

from dataclasses import replace

import numpy as np

from fishwidgets.core.checks import Floats
from fishwidgets.core.depletion import advice
from fishwidgets.core.depletion.inputs import DepletionOptions, Series, before
from fishwidgets.core.depletion.trend import Trend, straight_line

HAUL_RESAMPLES = 1000
ENOUGH_HAULS = 10
MOST_ROUNDS = 200
# No pass is treated as if less than this share of the fish had met it, or escaped it:
# its variance would vanish and it alone would fix the line.
LEAST_SHARE = 0.01


def leslie(series: Series, options: DepletionOptions) -> Trend:
    return straight_line(series, before(series.catch, options.midpoint), series.rate)


def crittenden_thomas(series: Series, options: DepletionOptions) -> Trend:
    """Given the earlier catches, the errors of passes are uncorrelated: weights are enough."""
    if not series.hauls:
        return _binomial_line(series, options)
    variances = _haul_variances(series, options.seed)
    unmeasured = series.used & ~(variances > (1e-9 * series.rate) ** 2)
    if unmeasured.any():
        finding = advice.hauls_without_spread(series.numbers[unmeasured])
        return replace(_binomial_line(series, options), findings=(finding,))
    weights = np.where(variances > 0, 1 / variances, np.nan)
    trend = straight_line(series, before(series.catch, options.midpoint), series.rate, weights)
    fewest = min(len(series.hauls[row][0]) for row in np.flatnonzero(series.used))
    if fewest < ENOUGH_HAULS:
        return replace(trend, findings=(advice.few_hauls(fewest),))
    return trend


def _binomial_line(series: Series, options: DepletionOptions) -> Trend:
    """Reweight by the conditional binomial variance until the weights settle."""
    x, weights = before(series.catch, options.midpoint), series.effort / series.effort.mean()
    for turn in range(MOST_ROUNDS):
        trend = straight_line(series, x, series.rate, weights)
        wanted = _binomial_weights(series, trend, options.midpoint)
        if np.allclose(wanted, weights, rtol=1e-9, atol=0):
            return trend
        # Shorter steps break the cycles that full ones can fall into.
        weights = weights * (wanted / weights) ** (1 if turn < 20 else 0.3)
    return replace(trend, converged=False)


def _binomial_weights(series: Series, trend: Trend, midpoint: bool) -> Floats:
    weights = series.effort
    if trend.q > 0:
        stock = max(trend.centre + trend.height / trend.q, series.caught)
        taken = trend.q * series.effort
        taken = taken / (1 + taken / 2) if midpoint else taken
        present = np.maximum(1 - before(series.catch) / stock, LEAST_SHARE)
        weights = series.effort / (present * np.maximum(1 - taken, LEAST_SHARE))
    return weights / weights.mean()


def _haul_variances(series: Series, seed: int | None) -> Floats:
    """The bootstrap variance of each pass's catch rate; NaN for a single haul."""
    generator = np.random.default_rng(seed)
    variances = np.full(len(series.hauls), np.nan)
    for index, (catch, effort) in enumerate(series.hauls):
        if (hauls := len(catch)) > 1:
            # Drawing one haul fewer undoes the bootstrap's shrinkage in small samples.
            drawn = generator.integers(hauls, size=(HAUL_RESAMPLES, hauls - 1), dtype=np.int16)
            variances[index] = np.var(catch[drawn].sum(axis=1) / effort[drawn].sum(axis=1), ddof=1)
    return variances
