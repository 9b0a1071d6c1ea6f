"""Sums over units, with their variance and limits."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats
from fishwidgets.core.quantiles import normal_point
from fishwidgets.core.survey.biomass import Weights
from fishwidgets.core.survey.fits import Fits, SharedError, draw_quantiles, draw_spread

# The columns of totals that the table of sites does not have too.
TOTAL_COLUMNS = ("sites", "left_out", "variance")
_BLOCK = 1_000


@dataclass(frozen=True)
class Summands:
    fits: Fits
    caught: Floats
    fished: np.ndarray
    visit: np.ndarray
    area: Floats | None
    weights: Weights | None
    level: float
    density_scale: float = 1.0

    def only(self, units: np.ndarray) -> "Summands":
        """As if the other units had not been fished."""
        return replace(self, fished=self.fished & units)

    @property
    def estimated(self) -> np.ndarray:
        """A figure that comes from a prior alone is no estimate."""
        return self.fished & np.isfinite(self.fits.N) & ~self.fits.doubts["no_depletion"]

    @property
    def counted(self) -> np.ndarray:
        """Units with an estimate, and those fished with no catch, which count as empty."""
        return self.estimated | (self.fished & (self.caught == 0))

    def table(self, group: Any) -> pd.DataFrame:
        """A row for each value of `group`, which numbers the units' groups from 0."""
        counted, size = self.counted, int(group.max()) + 1

        def total(values: Any, among: Any = counted) -> Floats:
            return np.bincount(group, np.where(among, values, 0), size).astype(float)

        sites = total(1).astype(int)
        left_out = total(1, self.fished & ~counted).astype(int)
        # Empty units alone are no total, if every unit with fish in it was left out.
        void = (total(self.caught) == 0) & ((left_out > 0) | (total(1, self.estimated) == 0))
        columns: dict[str, Any] = {"sites": sites, "left_out": left_out}
        columns["caught"] = total(self.caught)

        def add(names: tuple[str, ...], figures: tuple[Floats, ...]) -> None:
            for name, values in zip(names, figures, strict=True):
                columns[name] = np.where(void, np.nan, values)

        estimate, se, lower, upper = self._sum(group, size, np.ones(len(group)))
        lower = np.maximum(lower, np.where(estimate < columns["caught"], 0, columns["caught"]))
        add(("N", "variance", "se", "lower", "upper"), (estimate, se**2, se, lower, upper))
        if self.area is not None:
            # Two species at one visit share its area.
            pairs = pd.Series(np.where(counted, group * (self.visit[-1] + 1) + self.visit, -1))
            area = columns["area"] = total(self.area, counted & ~pairs.duplicated().to_numpy())
            extent = np.where(area > 0, area, np.nan) / self.density_scale
            per_area = tuple(values / extent for values in (estimate, lower, upper))
            add(("density", "density_lower", "density_upper"), per_area)
        if (weights := self.weights) is not None:
            with_fish = self.estimated & (self.caught > 0)
            mass, se, lower, upper = self._sum(group, size, np.where(with_fish, weights.mean, 0))
            se = np.sqrt(se**2 + total(weights.se**2, with_fish))
            reach = total(weights.reach**2, with_fish)
            lower = mass - np.sqrt((mass - lower) ** 2 + reach)
            upper = mass + np.sqrt((upper - mass) ** 2 + reach)
            add(
                ("biomass", "biomass_se", "biomass_lower", "biomass_upper"),
                (mass, se, np.maximum(lower, total(weights.weighed)), upper),
            )
        return pd.DataFrame(columns)

    def _sum(self, group: Any, size: int, scale: Floats) -> tuple[Floats, ...]:
        """The sum of scale × N for each group: estimate, se, lower, upper."""
        rows = np.flatnonzero(self.estimated & (scale != 0))
        terms, z = _Terms(rows, group[rows], size, scale[rows]), normal_point(self.level)
        if self.fits.missed is not None:
            return _from_draws(terms, self.caught, self.fits.missed, self.level)
        shared, estimate = self.fits.shared, terms.sum(self.fits.N)
        se, down, up = (
            _separate(terms, self.fits, z) if shared is None else _pooled(terms, shared, z)
        )
        return estimate, se, estimate - down, estimate + up


@dataclass(frozen=True)
class _Terms:
    """The units that enter the sums, with the group and the multiplier of each."""

    rows: np.ndarray
    group: np.ndarray
    size: int
    scale: Floats

    def sum(self, values: Floats, power: int = 1) -> Floats:
        terms = (self.scale * values[self.rows]) ** power
        return np.bincount(self.group, terms, self.size).astype(float)

    def beyond_largest(self, values: Floats) -> Floats:
        largest = np.zeros(self.size)
        np.maximum.at(largest, self.group, self.scale * values[self.rows])
        return self.sum(values) - largest


def _from_draws(terms: _Terms, caught: Floats, missed: Floats, level: float) -> tuple[Floats, ...]:
    """Sums within each draw, which carry what the units share. An empty unit adds nothing."""
    figures = np.zeros((4, terms.size))
    order = np.flatnonzero(caught[terms.rows] > 0)
    order = order[np.argsort(terms.group[order], kind="stable")]
    for members in np.split(order, np.flatnonzero(np.diff(terms.group[order])) + 1):
        if len(members):
            blocks = np.split(members, range(_BLOCK, len(members), _BLOCK))
            draws = np.sum([terms.scale[at] @ missed[terms.rows[at]] for at in blocks], axis=0)
            figures[:, terms.group[members[0]]] = draw_spread(draws), *draw_quantiles(draws, level)
    estimate, lower, upper = figures[1:] + terms.sum(caught)
    unknown = np.isnan(estimate)
    return estimate, np.where(unknown, np.nan, figures[0]), lower, upper


@np.errstate(invalid="ignore")
def _separate(terms: _Terms, fits: Fits, z: float) -> tuple[Floats, Floats, Floats]:
    """Independent errors add in squares, on each side; but biases simply add.

    An estimate with a lopsided interval runs high on average, by about its skew over z². One
    close to its catch runs low, by less than a fish. A unit's own limits already allow for its
    own bias, so a total of one unit has that unit's limits.
    """
    # The likelihood has no curvature to give where the estimate is the catch itself.
    se = np.where(np.isnan(fits.se) & (fits.status == "at_bound"), 0, fits.se)
    down, up = np.maximum(fits.N - fits.lower, 0), np.maximum(fits.upper - fits.N, 0)
    runs_high = np.nan_to_num(np.clip((z * se - down) / z**2, 0, down / 2))
    runs_low = np.nan_to_num(np.minimum(up / z**2, 1))
    return (
        np.sqrt(terms.sum(se, 2)),
        np.sqrt(terms.sum(down, 2)) + terms.beyond_largest(runs_high),
        np.sqrt(terms.sum(up, 2)) + terms.beyond_largest(runs_low),
    )


def _pooled(terms: _Terms, shared: SharedError, z: float) -> tuple[Floats, Floats, Floats]:
    """An error in p moves all the units of its pool together; the luck of each is its own."""
    cell, cells = pd.factorize(shared.pool[terms.rows] * terms.size + terms.group)
    by_pool = replace(terms, group=cell, size=len(cells))
    variance, down, up = (
        np.bincount(cells % terms.size, by_pool.sum(error) ** 2, terms.size)
        for error in (shared.se, shared.down, shared.up)
    )
    # Wilson's score limits for that luck, which hold with few fish.
    own = terms.sum(np.sqrt(shared.own_variance), 2)
    units = np.maximum(np.bincount(terms.group, minlength=terms.size), 1)
    lean = z**2 / 2 * terms.sum(shared.odds) / units
    reach = np.sqrt(lean**2 + z**2 * own)
    return (
        np.sqrt(variance + own),
        np.sqrt(down + (reach - lean) ** 2),
        np.sqrt(up + (reach + lean) ** 2),
    )
