"""Exact derivatives of the expected returns in the rates, for any number of fisheries.

Nudging K[a, b] moves tags from a to b all through the month. Gauss quadrature over the moment of
the move gives the derivatives in all the rates from a few exponentials, where finite differences
would need one for each rate. Here the sets of rates run along the first axis.
"""

from functools import cache

import numpy as np

from fishwidgets.core.checks import Floats
from fishwidgets.core.tagging.dynamics import Rates, at_large, exponentials, generator_of
from fishwidgets.core.tagging.inputs import Experiment


class Sensitivity:
    """`expected` is (set, month, group, fishery). Rates are in the order of `Rates.unpack`."""

    def __init__(self, experiment: Experiment, rates: Rates) -> None:
        self._pressure = experiment.pressure[:, None, :]
        self._released_in = np.eye(len(rates.mortality))[experiment.origin]
        deaths = rates.mortality + experiment.pressure[:, :, None] * rates.catchability
        generator = generator_of(deaths, rates.transfer)
        moments, self._weights = _quadrature(min(4 + int(-1.5 * generator.min()), 20))
        carry, integral = exponentials(generator, np.append(moments, 1))
        tags = np.moveaxis(at_large(experiment, np.moveaxis(carry[-1], 0, -1)), -1, 0)
        # Tags at each moment; and what becomes of one tag from then, and over the whole month:
        # where it ends up, beside the time that it spends in each fishery.
        self._before = tags @ carry[:-1]
        both = np.concatenate([carry, integral], axis=-1)
        self._after, self._month = both[-2::-1], both[-1]

        exposed = (tags @ integral[-1]) * self._pressure
        catchability, reporting = (rate.T[:, None, None, :] for rate in rates[2::2])
        survival = rates.survival[experiment.origin].T[:, None, :, None]
        self._seen = self._pressure * catchability * reporting * survival
        self._by_catchability = exposed * reporting * survival
        self._by_survival = exposed * catchability * reporting
        self._by_reporting = exposed * catchability * survival
        self.expected = self._by_reporting * reporting

    def slopes(self) -> Floats:
        """(set, rate, month, group, fishery), by carrying each rate's effect forwards."""
        sets, months, groups, n = self.expected.shape
        before = self._before.reshape(-1, sets, months, groups * n)
        after = self._after.reshape(-1, sets, months, 2 * n * n)
        moved = (np.moveaxis(before, 0, -1) * self._weights) @ np.moveaxis(after, 0, -2)
        effects = self._by_rate(moved.reshape(sets, months, groups, n, n, 2 * n))
        del moved
        running = effects.reshape(sets, months, -1, 2 * n)
        for month in range(1, months):
            running[:, month] += running[:, month - 1, :, :n] @ self._month[:, month]

        slopes = np.zeros((sets, n * n + 3 * n, months, groups, n))
        np.multiply(
            np.moveaxis(effects[..., n:], 3, 1), self._seen[:, None], out=slopes[:, : n * n + n]
        )
        for at in range(n):
            slopes[:, n * n + at, ..., at] += self._by_catchability[..., at]
            slopes[:, n * n + n + at] = self._by_survival * self._released_in[:, at, None]
            slopes[:, n * n + 2 * n + at, ..., at] = self._by_reporting[..., at]
        return slopes

    def gradient(self, worth: Floats) -> Floats:
        """(set, rate): the slopes of sum(worth × expected), cheaply, by going backwards."""
        months, n = worth.shape[1], worth.shape[3]
        # The worth of a tag left at the end of each month, beside that of a tag-month within it.
        owed = np.concatenate([np.zeros(worth.shape), worth * self._seen], axis=-1).swapaxes(2, 3)
        for month in range(months - 1, 0, -1):
            owed[:, month - 1, :n] = self._month[:, month] @ owed[:, month]
        moved = np.tensordot(self._weights, self._after @ owed @ self._before, 1).swapaxes(2, 3)
        dynamic = self._by_rate(moved[:, :, None, :, :, None]).sum(axis=(1, 2, 4))
        dynamic[:, n * n :] += (worth * self._by_catchability).sum(axis=(1, 2))
        survival = (worth * self._by_survival).sum(axis=(1, 3)) @ self._released_in
        return np.hstack([dynamic, survival, (worth * self._by_reporting).sum(axis=(1, 2))])

    def _by_rate(self, moved: Floats) -> Floats:
        """(set, month, group, a, b, effect) for K[a, b] -> (set, month, group, rate, effect)."""
        n = moved.shape[3]
        own, (source, target) = np.arange(n), np.nonzero(~np.eye(n, dtype=bool))
        lost = -moved[:, :, :, own, own]
        moved += lost[:, :, :, :, None]
        caught = lost * self._pressure[..., None]
        return np.ascontiguousarray(
            np.concatenate([lost, moved[:, :, :, source, target], caught], axis=3)
        )


@cache
def _quadrature(points: int) -> tuple[Floats, Floats]:
    moments, weights = np.polynomial.legendre.leggauss(points)
    return (moments + 1) / 2, weights / 2
