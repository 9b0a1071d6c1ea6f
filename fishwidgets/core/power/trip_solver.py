"""Annex B: catch = power × year × Σ abundance × time, by least squares on either scale.

Given the abundances and years the powers are closed, so Gauss-Newton steps move only those. Each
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
_LARGEST_LOG = 50


@dataclass(frozen=True)
class TripEffects:
    abundance: Floats
    power: Floats
    log_years: Floats
    # For each trip: Σ abundance × time, and the catch that the model expects.
    exposure: Floats
    expected: Floats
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
    # Each trip's year. With no years there is one, whose effect stays 1.
    season: Codes
    years: int

    def solve(self) -> tuple[TripEffects, bool]:
        """The best point with no abundance below 0, and whether the search converged."""
        per_time = self.catch / self.time.sum(axis=1)
        abundance = self.time.T @ per_time / self.time.sum(axis=0).clip(1e-300)
        point = self._at(abundance, np.zeros(self.years))
        assert point
        exact = 1e-26 * (self.weight.sum() if self.logged else self.weight @ self.catch**2)
        for _ in range(_MOST_STEPS):
            jacobian = self.jacobian(point, np.ones(len(point.abundance)))
            slope = jacobian.T @ (self.weight * point.residuals)
            at_zero = np.r_[point.abundance == 0, np.zeros(self.years, dtype=bool)]
            held = at_zero & (slope[self.vessels :] <= 0)
            while True:
                step = self.system(jacobian, held | self.anchor(point)).solve(slope)
                outwards = at_zero & (step[self.vessels :] < 0)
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

    def jacobian(self, point: TripEffects, unit: Floats) -> Any:
        """By each log power, each abundance in steps of `unit`, and each log year."""
        by_log = np.ones(len(self.catch)) if self.logged else point.expected
        by_abundance = point.power[self.owner] * np.exp(point.log_years)[self.season]
        if self.logged:
            by_abundance = 1 / point.exposure
        rows = np.arange(len(by_log))
        return sparse.hstack(
            [
                sparse.csr_array((by_log, (rows, self.owner)), shape=(len(rows), self.vessels)),
                sparse.diags_array(by_abundance) @ self.time @ sparse.diags_array(unit),
                sparse.csr_array((by_log, (rows, self.season)), shape=(len(rows), self.years)),
            ],
            format="csr",
        )

    def system(self, jacobian: Any, fixed: Mask) -> System:
        normal = (jacobian.T @ sparse.diags_array(self.weight) @ jacobian).tocsr()
        normal.sort_indices()
        vessels, strata = slice(0, self.vessels), slice(self.vessels, None)
        border, corner = normal[vessels, strata], normal[strata, strata]
        return System(vessels, normal.diagonal()[vessels], border, corner, fixed)

    def anchor(self, point: TripEffects) -> Mask:
        """The stratum and the year held still, since only their ratios can be known."""
        share = point.abundance * self.time.sum(axis=0)
        busiest = np.bincount(self.season, self.catch > 0).argmax()
        return np.r_[np.arange(len(share)) == share.argmax(), np.arange(self.years) == busiest]

    def _search(self, point: TripEffects, step: Floats, negligible: bool) -> TripEffects | None:
        """Halve the step until it helps. A `negligible` gain is lost in rounding, so is trusted."""
        for halvings in range(_MOST_HALVINGS):
            strata, years = np.split(step / 2**halvings, [len(point.abundance)])
            moved = self._at((point.abundance + strata).clip(0), point.log_years + years)
            if moved and moved.squares < point.squares * (1 + 1e-14 if negligible else 1):
                return moved
        return None

    def _at(self, abundance: Floats, log_years: Floats) -> TripEffects | None:
        def by_vessel(values: Floats) -> Any:
            return np.bincount(self.owner, self.weight * values, self.vessels)

        if np.abs(log_years).max() > _LARGEST_LOG:
            return None
        exposure = self.time @ abundance
        standard = exposure * np.exp(log_years)[self.season]
        if self.logged:
            if not (standard > 0).all():
                return None
            logs = np.log(self.catch) - np.log(standard)
            log_power = by_vessel(logs) / by_vessel(np.ones(len(logs))).clip(1e-300)
            power, residuals = np.exp(log_power), logs - log_power[self.owner]
        else:
            power = by_vessel(self.catch * standard) / by_vessel(standard**2).clip(1e-300)
            residuals = self.catch - power[self.owner] * standard
        expected, squares = power[self.owner] * standard, float(self.weight @ residuals**2)
        return TripEffects(abundance, power, log_years, exposure, expected, residuals, squares)
