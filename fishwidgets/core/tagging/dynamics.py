"""Expected tag returns, for many sets of rates at once. The sets run along the last axis.

Tags at large are a row vector N with dN/dt = N K, where K holds the transfers off its diagonal and
minus the attrition on it. Over a period N becomes N exp(K), and the time spent in each fishery
is N times the integral of exp(K s) for s from 0 to 1.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from fishwidgets.core.checks import Floats
from fishwidgets.core.tagging.experiment import Experiment

_TAYLOR_TERMS = 13
_TAYLOR_REACH = 0.5


class Rates(NamedTuple):
    mortality: Floats
    # (from, to, set), with zeros on the diagonal.
    transfer: Floats
    # Fishing mortality for one unit of effort or catch: Q, 1 / P, or a free F itself.
    catchability: Floats
    survival: Floats
    reporting: Floats

    @classmethod
    def unpack(cls, values: Floats, fisheries: int, drivers: int = -1, fleets: int = 0) -> "Rates":
        """From rows in the order of the fields, the transfers without their diagonal.

        By default each fishery is one fleet, with one catchability.
        """
        n, square = fisheries, fisheries**2
        transfer = np.zeros((n, n, values.shape[1]))
        transfer[~np.eye(n, dtype=bool)] = values[n:square]
        at = square + (n if drivers < 0 else drivers)
        shares = values[at : at + n], values[at + n : at + n + (fleets or n)]
        return cls(values[:n], transfer, values[square:at], *shares)


def fishing_mortality(experiment: Experiment, rates: Rates) -> Floats:
    """(period, fleet, set)."""
    return experiment.pressure[:, :, None] * rates.catchability[experiment.driver]


def expected_returns(experiment: Experiment, rates: Rates) -> Floats:
    """(period, group, fleet, set). Each fleet reports its own share of the tags that it catches."""
    fleets, fishing = experiment.fleets, fishing_mortality(experiment, rates)
    total = fleets.membership.T @ fishing if fleets.gears else fishing
    carry, integral = steps(rates.mortality + total, rates.transfer)
    integral = fleets.of_fisheries(integral, 2)
    exposed = np.einsum("tgis,tijs->tgjs", at_large(experiment, carry), integral)
    exposed *= (fishing * rates.reporting)[:, None]
    exposed *= experiment.complete * rates.survival[experiment.origin][:, None]
    return exposed


def steps(deaths: Floats, transfer: Floats) -> tuple[Floats, Floats]:
    """exp(K) and its integral, as (period, from, to, set), from deaths by period and place."""
    if len(transfer) == 1:
        return np.exp(-deaths)[:, None], special.exprel(-deaths)[:, None]
    if len(transfer) == 2:
        return _closed_steps(deaths + transfer.sum(axis=1), transfer[0, 1], transfer[1, 0])
    carry, integral = exponentials(generator_of(deaths, transfer), np.ones(1))
    return np.moveaxis(carry[0], 0, -1), np.moveaxis(integral[0], 0, -1)


def at_large(experiment: Experiment, carry: Floats) -> Floats:
    """Tags at the start of each period, if all survived tagging."""
    tags = np.zeros((*experiment.shape[:2], *carry.shape[2:]))
    groups = np.arange(len(experiment.groups))
    tags[experiment.release_period, groups, experiment.origin] = experiment.released[:, None]
    for now, then, step in zip(tags, tags[1:], carry, strict=False):
        then += np.einsum("gis,ijs->gjs", now, step)
    return tags


def _closed_steps(attrition: Floats, out: Floats, back: Floats) -> tuple[Floats, Floats]:
    """f(K) = f(fast) + f[slow, fast] (K - fast), where the eigenvalues are slow and fast.

    The divided differences f[slow, fast] are written so that they hold when the two are equal.
    """
    half = (attrition[:, 1] - attrition[:, 0]) / 2
    gap = np.sqrt(half * half + out * back)
    fast = half - attrition[:, 1] - gap
    slow = fast + 2 * gap
    carry_slope = np.exp(slow) * special.exprel(-2 * gap)
    tiny = fast > -1e-5
    integral_slope = (carry_slope - special.exprel(slow)) / np.where(tiny, 1, fast)
    integral_slope[tiny] = 0.5 + (slow[tiny] + fast[tiny]) / 6
    matrices = np.empty((2, len(half), 2, 2, half.shape[1]))
    parts = ((np.exp(fast), carry_slope), (special.exprel(fast), integral_slope))
    for matrix, (level, slope) in zip(matrices, parts, strict=True):
        matrix[:, 0, 0] = level + slope * (gap + half)
        matrix[:, 0, 1] = slope * out
        matrix[:, 1, 0] = slope * back
        matrix[:, 1, 1] = level + slope * (gap - half)
    return matrices[0], matrices[1]


def generator_of(deaths: Floats, transfer: Floats) -> Floats:
    """K, as (set, period, from, to)."""
    own = np.arange(len(transfer))
    generator = np.repeat(np.moveaxis(transfer, -1, 0)[:, None], len(deaths), axis=1)
    generator[..., own, own] = -np.moveaxis(deaths + transfer.sum(axis=1), -1, 0)
    return generator


def exponentials(generator: Floats, times: Floats) -> tuple[Floats, Floats]:
    """exp(K t) and its integral from 0 to t, for each time, by Taylor series and doubling.

    scipy's expm takes its matrices one at a time, and cannot share their powers between times.
    """
    doublings = max(0, math.ceil(math.log2(max(-2 * generator.min() / _TAYLOR_REACH, 1))))
    powers = np.empty((_TAYLOR_TERMS, *generator.shape))
    powers[0] = np.eye(generator.shape[-1])
    for order in range(1, _TAYLOR_TERMS):
        np.matmul(powers[order - 1], generator, out=powers[order])
    orders = np.arange(_TAYLOR_TERMS + 1)
    terms = (times[:, None] / 2**doublings) ** orders / special.factorial(orders)
    carry, integral = (np.tensordot(part, powers, 1) for part in (terms[:, :-1], terms[:, 1:]))
    for _ in range(doublings):
        integral += carry @ integral
        carry = carry @ carry
    return carry, integral
