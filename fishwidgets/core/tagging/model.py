"""An objective as a function of the coordinates, for many points at once: (point, coordinate)."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from fishwidgets.core.checks import Floats
from fishwidgets.core.tagging.dynamics import expected_returns
from fishwidgets.core.tagging.experiment import Experiment, Integers, Mask
from fishwidgets.core.tagging.objectives import MultinomialFates, NegativeBinomial, Poisson
from fishwidgets.core.tagging.parameters import ParameterSpace
from fishwidgets.core.tagging.slopes import Sensitivity

NUDGE = 1e-7
LEAST_EXPECTED = 1e-30
# An empty cell's true curvature is nil, so while searching its 1 / expected is kept in check.
_EMPTY_CELL_CUSHION = 0.01
_NUMBERS_AT_ONCE = 400_000
# Up to this many cells times coordinates, the slopes of a small model are held all at once.
_MOST_DIFFERENCES = 300_000

# The value, gradient and approximate Hessian at each point.
Local = tuple[Floats, Floats, Floats]


@dataclass(frozen=True)
class AttritionModel:
    experiment: Experiment
    space: ParameterSpace
    # The cells that the objective counts.
    used: Mask
    objective: Poisson
    # If given, searches use this in place of their own, which is far quicker in a large model.
    hessian: Floats | None = None

    @property
    def batch(self) -> int:
        """How many points to take slopes at in one go."""
        periods, groups, n = self.experiment.shape
        each = len(self.space.names) if self.hessian is None else 8
        return max(1, _NUMBERS_AT_ONCE // (periods * max(groups, n) * n * each))

    def expected(self, point: Floats) -> Floats:
        """Every cell, at one point."""
        return expected_returns(self.experiment, self.space.rates(point[None]))[..., 0]

    def values(self, points: Floats) -> Floats:
        return self.objective.value(self._used(points) + LEAST_EXPECTED, self.clumping(points))

    def clumping(self, points: Floats) -> Any:
        clumped = isinstance(self.objective, NegativeBinomial)
        return self.space.floor[-1] * np.expm1(points[:, -1:]) if clumped else 0.0

    def local(self, points: Floats, moving: Integers, *, searching: bool = True) -> Local:
        """Derivatives in the `moving` coordinates. The Hessian is twice Fisher's information."""
        objective, clumping = self.objective, self.clumping(points)
        if searching and self.hessian is not None:
            expected, gradient = self._gradient(self._sensitivity(points), points, moving)
            hessian = np.tile(self.hessian[np.ix_(moving, moving)], (len(points), 1, 1))
        elif self._by_differences(moving):
            expected, slopes = self._differences(points, moving)
            gradient = (slopes @ objective.slope(expected, clumping)[:, :, None])[:, :, 0]
            hessian = np.zeros((len(points), len(moving), len(moving)))
            if isinstance(objective, MultinomialFates):
                hessian = _unseen_hessian(objective, expected, objective.by_group(slopes))
            slopes *= self._weights(expected, clumping, searching)[:, None]
            hessian += slopes @ slopes.transpose(0, 2, 1)
        else:
            sensitivity = self._sensitivity(points)
            expected, gradient = self._gradient(sensitivity, points, moving)
            weights = self._weights(expected, clumping, searching)
            hessian = self._hessian(sensitivity, expected, weights, self._chain(points, moving))
        if isinstance(objective, NegativeBinomial) and points.shape[1] - 1 in moving:
            slope, curvature = objective.by_clumping(expected, clumping)
            stretch = clumping[:, 0] + self.space.floor[-1]
            gradient[:, -1], hessian[:, -1, -1] = slope * stretch, curvature * stretch**2
        return objective.value(expected, clumping), gradient, hessian

    def near(self, point: Floats) -> "AttritionModel":
        """The same objective, to be searched close to `point` with the Hessian found there."""
        return replace(self, hessian=self.local(point[None], np.arange(len(point)))[2][0])

    def slope_blocks(self, point: Floats, moving: Integers) -> Iterator[tuple[Any, Floats]]:
        """An index to some cells, and their slopes as (period, fleet, group, moving)."""
        if self._by_differences(moving):
            around = expected_returns(
                self.experiment, self.space.rates(nudged(point[None], moving))
            )
            yield slice(None), ((around[..., 1:] - around[..., :1]) / NUDGE).swapaxes(1, 2)
            return
        chain = self._chain(point[None], moving)[0]
        for period, groups, slopes in self._sensitivity(point[None]).slopes():
            yield np.ix_(np.array([period]), groups), np.tensordot(slopes[0], chain, (0, 0))[None]

    def _used(self, points: Floats) -> Floats:
        return expected_returns(self.experiment, self.space.rates(points))[self.used].T

    def _by_differences(self, moving: Integers) -> bool:
        """With one or two fisheries, a step is so cheap that differences beat exact slopes."""
        small = self.used.size * len(moving) <= _MOST_DIFFERENCES
        return small and len(self.space.fisheries) <= 2

    def _differences(self, points: Floats, moving: Integers) -> tuple[Floats, Floats]:
        """Expected returns as (point, cell), and their slopes as (point, moving, cell)."""
        around = self._used(nudged(points, moving)).reshape(len(points), len(moving) + 1, -1)
        return around[:, 0] + LEAST_EXPECTED, (around[:, 1:] - around[:, :1]) / NUDGE

    def _sensitivity(self, points: Floats) -> Sensitivity:
        return Sensitivity(self.experiment, self.space.rates(points))

    def _chain(self, points: Floats, moving: Integers) -> Floats:
        """The slope of each rate in each coordinate, as (point, rate, moving)."""
        space = self.space
        source = space.source[space.kinds[space.source] != "clumping"]
        return (source[:, None] == moving) * (space.floor * np.exp(points))[:, None, moving]

    def _weights(self, expected: Floats, clumping: Any, searching: bool) -> Floats:
        cushion = _EMPTY_CELL_CUSHION * (self.objective.counts == 0) if searching else 1e-12
        return np.sqrt(self.objective.curvature(expected + cushion, clumping))

    def _on_grid(self, values: Floats) -> Floats:
        """(point, used cell) as (point, period, group, fleet)."""
        grid = np.zeros((len(values), self.used.size))
        grid[:, self._cells] = values
        return grid.reshape(-1, *self.used.shape)

    @cached_property
    def _cells(self) -> Integers:
        return np.flatnonzero(self.used)

    def _gradient(
        self, sensitivity: Sensitivity, points: Floats, moving: Integers
    ) -> tuple[Floats, Floats]:
        expected = sensitivity.expected.reshape(len(points), -1).take(self._cells, axis=1)
        expected += LEAST_EXPECTED
        worth = self._on_grid(self.objective.slope(expected, self.clumping(points)))
        return expected, (sensitivity.gradient(worth)[:, None] @ self._chain(points, moving))[:, 0]

    def _hessian(
        self, sensitivity: Sensitivity, expected: Floats, weights: Floats, chain: Floats
    ) -> Floats:
        count, rates, _ = chain.shape
        weights, hessian = self._on_grid(weights), np.zeros((count, rates, rates))
        totals = np.zeros((count, rates, len(self.experiment.groups)))
        for period, groups, slopes in sensitivity.slopes():
            if isinstance(self.objective, MultinomialFates):
                totals[:, :, groups] += (slopes * self.used[period, groups].T).sum(axis=2)
            slopes *= weights[:, period, groups].swapaxes(1, 2)[:, None]
            for total, rows in zip(hessian, slopes.reshape(count, rates, -1), strict=True):
                total += rows @ rows.T
        if isinstance(self.objective, MultinomialFates):
            hessian += _unseen_hessian(self.objective, expected, totals)
        return chain.swapaxes(1, 2) @ hessian @ chain


def _unseen_hessian(objective: MultinomialFates, expected: Floats, totals: Floats) -> Floats:
    """What the tags never seen add, from the slopes of each group's total returns."""
    return 2 * (totals / objective.expected_unseen(expected)[:, None]) @ totals.swapaxes(1, 2)


def nudged(points: Floats, moving: Integers) -> Floats:
    """Each point, followed by a copy for each moving coordinate with that one nudged up."""
    copies = np.repeat(points[:, None], len(moving) + 1, axis=1)
    copies[:, np.arange(len(moving)) + 1, moving] += NUDGE
    return copies.reshape(-1, points.shape[1])
