"""Annex B: catch = power × Σ abundance × time, by least squares on either scale.

Given the abundances the powers are closed, so Gauss-Newton steps move the abundances alone. Each
step eliminates the vessels, as the linear model does.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from fishwidgets.core.checks import Floats
from fishwidgets.core.power.elimination import System
from fishwidgets.core.power.labels import Codes, Mask

_MOST_STEPS = 300
_MOST_HALVINGS = 40


@dataclass(frozen=True)
class Point:
    abundance: Floats
    power: Floats
    # Σ abundance × time, for each trip.
    yield_: Floats
    residuals: Floats
    squares: float


@dataclass(frozen=True)
class TripProblem:
    owner: Codes
    vessels: int
    # Sparse: trips × strata.
    time: Any
    catch: Floats
    weight: Floats
    logged: bool

    def solve(self) -> tuple[Point, bool]:
        """The best point with no abundance below 0, and whether the search converged."""
        per_time = self.catch / self.time.sum(axis=1)
        point = self._at(self.time.T @ per_time / self.time.sum(axis=0).clip(1e-300))
        assert point
        exact = 1e-26 * (self.weight.sum() if self.logged else self.weight @ self.catch**2)
        for _ in range(_MOST_STEPS):
            jacobian = self.jacobian(point, np.ones(len(point.abundance)))
            slope = jacobian.T @ (self.weight * point.residuals)
            held = (point.abundance == 0) & (slope[self.vessels :] <= 0)
            while True:
                step = self.system(jacobian, held | self.anchor(point)).solve(slope)
                outwards = (point.abundance == 0) & (step[self.vessels :] < 0)
                if not outwards.any():
                    break
                held |= outwards
            gain = step @ slope
            if gain <= 1e-20 * point.squares + exact:
                return point, True
            better = self._search(point, step[self.vessels :], gain < 1e-13 * point.squares)
            if better is None:
                return point, bool(gain <= 1e-9 * point.squares + exact)
            point = better
        return point, bool(gain <= 1e-9 * point.squares)

    def jacobian(self, point: Point, unit: Floats) -> Any:
        """By each log power, then by each abundance in steps of `unit`."""
        power = point.power[self.owner]
        by_power = np.ones(len(power)) if self.logged else power * point.yield_
        by_abundance = 1 / point.yield_ if self.logged else power
        rows = np.arange(len(power))
        return sparse.hstack(
            [
                sparse.csr_array((by_power, (rows, self.owner)), shape=(len(rows), self.vessels)),
                sparse.diags_array(by_abundance) @ self.time @ sparse.diags_array(unit),
            ],
            format="csr",
        )

    def system(self, jacobian: Any, fixed: Mask) -> System:
        normal = (jacobian.T @ sparse.diags_array(self.weight) @ jacobian).tocsr()
        normal.sort_indices()
        vessels, strata = slice(0, self.vessels), slice(self.vessels, None)
        border, corner = normal[vessels, strata], normal[strata, strata]
        return System(vessels, normal.diagonal()[vessels], border, corner, fixed)

    def anchor(self, point: Point) -> Mask:
        """The stratum held still, since only ratios of abundance can be known."""
        share = point.abundance * self.time.sum(axis=0)
        return np.arange(len(share)) == share.argmax()

    def _search(self, point: Point, step: Floats, negligible: bool) -> Point | None:
        """Halve the step until it helps. A `negligible` gain is lost in rounding, so is trusted."""
        for halvings in range(_MOST_HALVINGS):
            moved = self._at((point.abundance + step / 2**halvings).clip(0))
            if moved and moved.squares < point.squares * (1 + 1e-14 * negligible):
                return moved
        return None

    def _at(self, abundance: Floats) -> Point | None:
        def by_vessel(values: Floats) -> Any:
            return np.bincount(self.owner, self.weight * values, self.vessels)

        yield_ = self.time @ abundance
        if self.logged:
            if not (yield_ > 0).all():
                return None
            logs = np.log(self.catch) - np.log(yield_)
            log_power = by_vessel(logs) / by_vessel(np.ones(len(logs))).clip(1e-300)
            power, residuals = np.exp(log_power), logs - log_power[self.owner]
        else:
            power = by_vessel(self.catch * yield_) / by_vessel(yield_**2).clip(1e-300)
            residuals = self.catch - power[self.owner] * yield_
        return Point(abundance, power, yield_, residuals, float(self.weight @ residuals**2))
