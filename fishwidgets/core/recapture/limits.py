"""Limits for a share or a count, and for a population that is inversely proportional to one."""

import math

from scipy import special

from fishwidgets.core.quantiles import normal_point

Limits = tuple[float, float]


def exact_share(hits: float, trials: float, level: float) -> Limits:
    """Clopper and Pearson's limits."""
    tail = (1 - level) / 2
    return (
        float(special.betaincinv(hits, trials - hits + 1, tail)) if hits else 0.0,
        float(special.betainccinv(hits + 1, trials - hits, tail)) if hits < trials else 1.0,
    )


def wilson_share(hits: float, trials: float, level: float) -> Limits:
    z = normal_point(level)
    centre, reach = hits + z**2 / 2, z * math.sqrt(hits * (1 - hits / trials) + z**2 / 4)
    return (centre - reach) / (trials + z**2), (centre + reach) / (trials + z**2)


def poisson_mean(count: float, level: float, added: float = 0) -> Limits:
    """Garwood's exact limits, each with `added` on top."""
    tail = (1 - level) / 2
    lower = float(special.gammaincinv(count, tail)) if count else 0.0
    return lower + added, float(special.gammainccinv(count + 1, tail)) + added


def inverted(numerator: float, limits: Limits, less: float = 0) -> Limits:
    """A divisor that may be zero or below leaves no upper limit."""
    low, high = limits
    return quotient(numerator, high) - less, quotient(numerator, low) - less


def quotient(numerator: float, divisor: float) -> float:
    return numerator / divisor if divisor > 0 else math.inf
