"""An objective as a function of the coordinates, for many points at once: (point, coordinate)."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fishwidgets.core.checks import Floats
from fishwidgets.core.tagging.columns import Integers
from fishwidgets.core.tagging.dynamics import expected_returns
from fishwidgets.core.tagging.inputs import Experiment, Mask
from fishwidgets.core.tagging.objectives import NegativeBinomial, Poisson
from fishwidgets.core.tagging.parameters import ParameterSpace
from fishwidgets.core.tagging.slopes import Sensitivity

NUDGE = 1e-7
LEAST_EXPECTED = 1e-30
# An empty cell's true curvature is nil, so while searching its 1 / expected is kept in check.
_EMPTY_CELL_CUSHION = 0.01
_NUMBERS_AT_ONCE = 400_000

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
        months, groups, n = self.experiment.shape
        each = len(self.space.names) if self.hessian is None else 8
        return max(1, _NUMBERS_AT_ONCE // (months * max(groups, n) * n * each))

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
            expected, gradient = self._gradient(points, moving)
            hessian = np.tile(self.hessian[np.ix_(moving, moving)], (len(points), 1, 1))
        else:
            expected, slopes = self._slopes(points, moving)
            cushion = _EMPTY_CELL_CUSHION * (objective.counts == 0) if searching else 1e-12
            gradient = (slopes @ objective.slope(expected, clumping)[:, :, None])[:, :, 0]
            slopes *= np.sqrt(objective.curvature(expected + cushion, clumping))[:, None]
            hessian = slopes @ slopes.transpose(0, 2, 1)
        if isinstance(objective, NegativeBinomial) and points.shape[1] - 1 in moving:
            slope, curvature = objective.by_clumping(expected, clumping)
            stretch = clumping[:, 0] + self.space.floor[-1]
            gradient[:, -1], hessian[:, -1, -1] = slope * stretch, curvature * stretch**2
        return objective.value(expected, clumping), gradient, hessian

    def near(self, point: Floats) -> "AttritionModel":
        """The same objective, to be searched close to `point` with the Hessian found there."""
        return replace(self, hessian=self.local(point[None], np.arange(len(point)))[2][0])

    def _used(self, points: Floats) -> Floats:
        return expected_returns(self.experiment, self.space.rates(points))[self.used].T

    def _slopes(self, points: Floats, moving: Integers) -> tuple[Floats, Floats]:
        """Expected returns as (point, cell), and their slopes as (point, moving, cell)."""
        space, count = self.space, len(points)
        if len(space.fisheries) <= 2:
            # The closed step is so cheap that differences beat exact slopes.
            around = self._used(nudged(points, moving)).reshape(count, len(moving) + 1, -1)
            return around[:, 0] + LEAST_EXPECTED, (around[:, 1:] - around[:, :1]) / NUDGE
        sensitivity = Sensitivity(self.experiment, space.rates(points))
        by_rate = sensitivity.slopes().reshape(count, -1, self.used.size)
        cells, source = np.flatnonzero(self.used), space.source[: by_rate.shape[1]]
        slopes = np.zeros((count, len(moving), len(cells)))
        for rate, place in np.argwhere(source[:, None] == moving):
            slopes[:, place] += by_rate[:, rate].take(cells, axis=1)
        slopes *= (space.floor * np.exp(points))[:, moving, None]
        return sensitivity.expected[:, self.used] + LEAST_EXPECTED, slopes

    def _gradient(self, points: Floats, moving: Integers) -> tuple[Floats, Floats]:
        space = self.space
        sensitivity = Sensitivity(self.experiment, space.rates(points))
        expected = sensitivity.expected[:, self.used] + LEAST_EXPECTED
        worth = np.zeros(sensitivity.expected.shape)
        worth[:, self.used] = self.objective.slope(expected, self.clumping(points))
        by_rate = sensitivity.gradient(worth)
        gradient = by_rate @ (space.source[: by_rate.shape[1], None] == moving)
        return expected, gradient * (space.floor * np.exp(points))[:, moving]


def nudged(points: Floats, moving: Integers) -> Floats:
    """Each point, followed by a copy for each moving coordinate with that one nudged up."""
    copies = np.repeat(points[:, None], len(moving) + 1, axis=1)
    copies[:, np.arange(len(moving)) + 1, moving] += NUDGE
    return copies.reshape(-1, points.shape[1])
