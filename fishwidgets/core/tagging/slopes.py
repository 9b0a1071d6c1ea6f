"""Exact derivatives of the expected returns in the rates, for any number of fisheries.

Nudging K[a, b] moves tags from a to b all through the period. Gauss quadrature over the moment of
the move gives the derivatives in all the rates from a few exponentials, where finite differences
would need one for each rate. Here the sets of rates run along the first axis.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np

from fishwidgets.core.checks import Floats
from fishwidgets.core.tagging.dynamics import Rates, exponentials, fishing_mortality, generator_of
from fishwidgets.core.tagging.experiment import Experiment, Integers


class Sensitivity:
    """`expected` is (set, period, group, fleet). Rates are in the order of `Rates.unpack`."""

    def __init__(self, experiment: Experiment, rates: Rates) -> None:
        self._experiment, fleets = experiment, experiment.fleets
        self._drivers = len(rates.catchability)
        fishing = fishing_mortality(experiment, rates)
        generator = generator_of(rates.mortality + fleets.membership.T @ fishing, rates.transfer)
        moments, weights = _quadrature(min(4 + int(-1.5 * generator.min()), 20))
        carry, integral = exponentials(generator, np.append(moments, 1))
        # One tag up to each moment; and what becomes of one from then, and over the whole period:
        # where it ends up, beside the time that it spends in each fishery.
        self._before = carry[:-1] * weights[:, None, None, None, None]
        both = np.concatenate([carry, integral], axis=-1)
        self._after, self._whole = both[-2::-1], both[-1]

        sets, periods, n, _ = generator.shape
        tags = np.zeros((sets, periods, len(experiment.groups), n))
        tags[:, experiment.release_period, np.arange(tags.shape[2]), experiment.origin] = (
            experiment.released * experiment.complete
        )
        for period in range(1, periods):
            tags[:, period] += tags[:, period - 1] @ carry[-1, :, period - 1]
        self._tags = tags
        self._time = fleets.of_fisheries(tags @ integral[-1], -1)
        self._fishing = np.moveaxis(fishing, -1, 0)
        self._reporting = rates.reporting.T[:, None]
        self._survival = rates.survival[experiment.origin].T
        # Tags reported for each period that one spends within reach of a fleet.
        self._seen = self._fishing * self._reporting
        self.expected = self._time * self._seen[:, :, None] * self._survival[:, None, :, None]

    def slopes(self) -> Iterator[tuple[int, Integers, Floats]]:
        """Each period, the groups released by then, and their slopes as (set, rate, fleet, group).

        Each rate's effect is carried forwards, so that only one period is ever held in memory.
        """
        experiment, fleets = self._experiment, self._experiment.fleets
        sets, periods, _, n = self._tags.shape
        order = np.argsort(experiment.release_period, kind="stable")
        counts = np.searchsorted(experiment.release_period[order], np.arange(periods), "right")
        own, dynamic = np.arange(len(fleets)), n * n + self._drivers
        running = np.zeros((sets, dynamic, n, 0))
        for period, count in enumerate(counts):
            groups, driver = order[:count], experiment.driver[period]
            tags = self._tags[:, period, groups].swapaxes(1, 2)
            effects = (self._step_slopes(period) @ tags).reshape(sets, dynamic, 2 * n, count)
            whole = self._whole[:, period].swapaxes(1, 2)[:, None]
            effects[..., : running.shape[3]] += whole @ running
            running = effects[:, :, :n]

            survival = self._survival[:, None, groups]
            time, seen = (
                self._time[:, period, groups].swapaxes(1, 2),
                self._seen[:, period, :, None],
            )
            slopes = np.empty((sets, dynamic + n + len(own), len(own), count))
            spent = fleets.of_fisheries(effects[:, :, n:], 2)
            np.multiply(spent, (seen * survival)[:, None], out=slopes[:, :dynamic])
            slopes[:, dynamic:] = 0
            caught = experiment.pressure[period] * self._reporting[:, 0]
            slopes[:, n * n + driver, own] += time * survival * caught[:, :, None]
            slopes[:, dynamic + experiment.origin[groups], own[:, None], np.arange(count)] = (
                time * seen
            )
            slopes[:, dynamic + n + own, own] = time * survival * self._fishing[:, period, :, None]
            yield period, groups, slopes

    def gradient(self, worth: Floats) -> Floats:
        """(set, rate): the slopes of sum(worth × expected), cheaply, by going backwards."""
        experiment, fleets = self._experiment, self._experiment.fleets
        sets, periods, groups, n = self._tags.shape
        alive = worth * self._survival[:, None, :, None]
        # The worth of a tag left at the end of each period, beside that of its time within it.
        owed = np.zeros((sets, periods, groups, 2 * n))
        owed[..., n:] = alive @ (self._seen[..., None] * fleets.membership)
        for period in range(periods - 1, 0, -1):
            owed[:, period - 1, :, :n] = owed[:, period] @ self._whole[:, period].swapaxes(1, 2)
        crossed = owed.swapaxes(2, 3) @ self._tags
        moved = (self._after @ crossed @ self._before).sum(axis=0).swapaxes(2, 3)
        lost = -moved.diagonal(axis1=2, axis2=3)
        transfer = (moved + lost[..., None]).sum(axis=1)[:, ~np.eye(n, dtype=bool)]

        exposed = np.einsum("stgk,stgk->stk", alive, self._time)
        by_fishing = exposed * self._reporting + fleets.of_fisheries(lost, 2)
        drivers = [
            np.bincount(experiment.driver.ravel(), each.ravel(), self._drivers)[: self._drivers]
            for each in by_fishing * experiment.pressure
        ]
        by_group = ((worth * self._time) @ self._seen[..., None]).sum(axis=(1, 3))
        survival, reporting = by_group @ np.eye(n)[experiment.origin], exposed * self._fishing
        return np.hstack([lost.sum(axis=1), transfer, drivers, survival, reporting.sum(axis=1)])

    def _step_slopes(self, period: int) -> Floats:
        """(set, rate × effect, from): what each rate does to one tag in one period."""
        experiment, (sets, _, _, n) = self._experiment, self._tags.shape
        before = self._before[:, :, period].transpose(1, 3, 2, 0).reshape(sets, n * n, -1)
        after = self._after[:, :, period].swapaxes(0, 1).reshape(sets, -1, 2 * n * n)
        # By (set, a, b, effect, from), for K[a, b].
        moved = (before @ after).reshape(sets, n, n, n, 2 * n).transpose(0, 1, 3, 4, 2)
        own, (source, target) = np.arange(n), np.nonzero(~np.eye(n, dtype=bool))
        lost = -moved[:, own, own]
        load = np.zeros((self._drivers, n))
        where = (experiment.driver[period], experiment.fleets.fishery)
        np.add.at(load, where, experiment.pressure[period])
        caught = (load @ lost.reshape(sets, n, -1)).reshape(sets, -1, 2 * n, n)
        rates = [lost, moved[:, source, target] + lost[:, source], caught]
        return np.concatenate(rates, axis=1).reshape(sets, -1, n)


@cache
def _quadrature(points: int) -> tuple[Floats, Floats]:
    moments, weights = np.polynomial.legendre.leggauss(points)
    return (moments + 1) / 2, weights / 2
