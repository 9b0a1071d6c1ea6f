"""The Tweedie law with a power between 1 and 2: a Poisson number of gamma amounts, added up."""

import numpy as np
from scipy import special

from fishwidgets.core.checks import Floats

POWER_LIMITS = (1.05, 1.95)
_BLOCK = 4096
_DENSITY_TERMS, _DISTRIBUTION_TERMS = 21, 97


def log_density(catch: Floats, mean: Floats, dispersion: Floats, power: float) -> Floats:
    """By the series of Dunn and Smyth. At a catch of 0 it is the log of that catch's chance."""
    rate, shape, scale = _compound(mean, dispersion, power)
    logs, caught = -rate, np.flatnonzero(catch > 0)
    for start in range(0, len(caught), _BLOCK):
        at = caught[start : start + _BLOCK]
        size = catch[at] / scale[at]
        base = np.log(rate[at]) + shape * np.log(size)
        # The terms form a bell about this number of amounts, so a wide one needs only a few.
        peak = catch[at] ** (2 - power) / (dispersion[at] * (2 - power))
        stride = np.ceil(0.75 * np.sqrt(peak * (power - 1)))
        counts = _window(peak, stride, _DENSITY_TERMS)
        terms = counts * base - _log_factorials(counts, shape)
        top = terms.max(axis=0)
        series = top + np.log(stride * np.exp((terms - top).clip(-60)).sum(axis=0))
        logs[at] += series - size - np.log(catch[at])
    return logs


def distribution(catch: Floats, mean: Floats, dispersion: Floats, power: float) -> Floats:
    """The chance of this catch or less."""
    rate, shape, scale = _compound(mean, dispersion, power)
    chances, caught = np.exp(-rate), np.flatnonzero(catch > 0)
    for start in range(0, len(caught), _BLOCK):
        at = caught[start : start + _BLOCK]
        counts = _window(rate[at], np.ceil(np.sqrt(rate[at]) / 8), _DISTRIBUTION_TERMS)
        logs = counts * np.log(rate[at]) - special.gammaln(counts + 1)
        shares = special.softmax(logs, axis=0)
        below = (shares * special.gammainc(counts * shape, catch[at] / scale[at])).sum(axis=0)
        chances[at] += (1 - chances[at]) * below
    return chances


def best_power(
    catch: Floats, mean: Floats, weight: Floats, power: float, *, free: bool
) -> tuple[float, float]:
    """The power and dispersion of greatest likelihood at these means. `power` stays unless free."""
    from scipy.optimize import minimize

    # In units of a typical catch the two parameters are nearly unrelated.
    unit = np.average(mean, weights=weight)
    catch, mean = catch / unit, mean / unit
    start = np.log(np.median(weight * (catch - mean) ** 2 / mean**power) * 2 + 1e-8)

    def loss(point: Floats) -> float:
        trial = point[1] if free else power
        return -float(log_density(catch, mean, np.exp(point[0]) / weight, trial).mean())

    bounds = [(start - 8, start + 12), POWER_LIMITS][: 1 + free]
    point = np.array([start, power][: 1 + free])
    point = minimize(
        loss, point, method="SLSQP", bounds=bounds, options={"eps": 1e-6, "ftol": 1e-9}
    ).x
    power = float(point[1]) if free else power
    return power, float(np.exp(point[0]) * unit ** (2 - power))


def _compound(mean: Floats, dispersion: Floats, power: float) -> tuple[Floats, float, Floats]:
    """The expected number of amounts, and the shape and scale of each."""
    rate = mean ** (2 - power) / (dispersion * (2 - power))
    shape = (2 - power) / (power - 1)
    return rate, shape, mean / (rate * shape)


def _window(centre: Floats, stride: Floats, terms: int) -> Floats:
    """A column of whole numbers, from 1 or more, about each centre."""
    first = np.maximum(np.rint(centre) - terms // 2 * stride, 1)
    return first + stride * np.arange(terms)[:, None]


def _log_factorials(counts: Floats, shape: float) -> Floats:
    most = counts[-1].max()
    if most > counts.size:
        return special.gammaln(counts + 1) + special.gammaln(counts * shape)
    whole = np.arange(most + 1)
    return (special.gammaln(whole + 1) + special.gammaln(whole * shape))[counts.astype(np.intp)]
