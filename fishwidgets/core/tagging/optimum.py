"""A minimum of the objective, and what its curvature says of each parameter."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fishwidgets.core.checks import Floats
from fishwidgets.core.tagging.experiment import Mask
from fishwidgets.core.tagging.model import NUDGE, AttritionModel, nudged

# (point, coordinate) -> (point, quantity), on a scale like that of the coordinates.
Measure = Callable[[Floats], Floats]

_SINGULAR = 1e-9
_NO_INFORMATION = 1e-4
_LEAST_SLOPE = 1e-3


class Curvature(NamedTuple):
    # Of the coordinates, before any widening; zero for any fixed, at a bound or confounded.
    covariance: Floats
    # Held at a bound by the data.
    at_bound: Mask
    confounded: Mask
    # Rows that span the directions in which the fit does not change.
    ridges: Floats


@dataclass(frozen=True)
class Optimum:
    model: AttritionModel
    point: Floats
    value: float

    @cached_property
    def curvature(self) -> Curvature:
        space, size = self.model.space, len(self.point)
        free = np.flatnonzero(space.free)
        _, gradient, hessian = self.model.local(self.point[None], free, searching=False)
        slope, information = np.zeros(size), np.zeros((size, size))
        slope[free], information[np.ix_(free, free)] = gradient[0], hessian[0] / 2
        at_bound = (self.point <= space.lower + 1e-6) & (slope > _LEAST_SLOPE)
        at_bound |= (self.point >= space.upper - 1e-6) & (slope < -_LEAST_SLOPE)
        silent = space.free & ~at_bound & (information.diagonal() < _NO_INFORMATION)
        inner = np.flatnonzero(space.free & ~at_bound & ~silent)
        scale = 1 / np.sqrt(information.diagonal()[inner])
        sizes, axes = np.linalg.eigh(information[np.ix_(inner, inner)] * np.outer(scale, scale))
        flat = sizes < _SINGULAR
        confounded = silent.copy()
        confounded[inner] = (axes[:, flat] ** 2).sum(axis=1) > 1e-6
        axes = axes * scale[:, None]
        covariance, ridges = np.zeros((size, size)), np.zeros((flat.sum(), size))
        covariance[np.ix_(inner, inner)] = (axes[:, ~flat] / sizes[~flat]) @ axes[:, ~flat].T
        ridges[:, inner] = (axes[:, flat] / np.linalg.norm(axes[:, flat], axis=0)).T
        return Curvature(covariance, at_bound, confounded, np.r_[ridges, np.eye(size)[silent]])

    @property
    def no_data(self) -> bool:
        """Whether there is something to estimate, and not one return to estimate it from."""
        return bool(self.model.space.free.any() and not self.model.objective.counts.any())

    def frozen(self) -> "Optimum":
        """The same minimum, for searches that reuse its Hessian."""
        return Optimum(self.model.near(self.point), self.point, self.value)

    def slopes(self, measure: Measure) -> tuple[Floats, Floats]:
        """The quantities, and their slopes as (quantity, coordinate)."""
        values = measure(nudged(self.point[None], np.arange(len(self.point))))
        return values[0], (values[1:] - values[0]).T / NUDGE
