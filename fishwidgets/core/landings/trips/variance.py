"""Totals from trips, and their covariance.

A lot of weight W, of which w was sampled, holds W / w times its sampled fish. A trip's lots are
added, so a grade that it did not land is a zero.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from fishwidgets.core.checks import Floats
from fishwidgets.core.landings.design import Mask, divided, sum_by
from fishwidgets.core.landings.raised import (
    Raised,
    borrowed_covariance,
    hc3_widening,
    largest_by,
    with_diagonal,
)
from fishwidgets.core.landings.trips.inputs import Lots
from fishwidgets.core.landings.workings import Workings
from fishwidgets.core.tables.labels import Codes


@dataclass(frozen=True)
class TripDesign:
    """The lots that are used. `trips_landed` is infinite where it is not known."""

    lots: Lots
    ratio: bool
    trips_landed: Floats
    # By stratum: what the sampled trips' fish are multiplied by.
    factor: Floats
    # By lot: the fish that it held, and those drawn from it.
    fish: Floats
    drawn: Floats

    @cached_property
    def fraction(self) -> Floats:
        return self.lots.trips_sampled / self.trips_landed

    @cached_property
    def size(self) -> Floats:
        """What each trip's fish are expected to be in proportion to."""
        return self.lots.trip_weight if self.ratio else np.ones(len(self.lots.trip_labels))

    @cached_property
    def informative(self) -> Floats:
        """The trips of each stratum that show its scatter. Under the ratio, empty ones do not."""
        return np.bincount(self.lots.stratum_of_trip, self.size > 0).astype(float)

    @cached_property
    def lonely(self) -> Mask:
        return (self.informative == 1) & (self.fraction < 1)

    @cached_property
    def donors(self) -> Codes:
        """For a lonely stratum, the one nearest in the size of its fish that can lend; or -1."""
        lots, donor = self.lots, np.full(len(self.lonely), -1)
        able = np.flatnonzero(self.informative > 1)
        if len(able):
            fish, weight = (np.bincount(lots.stratum_of_lot, x) for x in (self.fish, lots.weight))
            size = np.log(fish / weight)
            for at in np.flatnonzero(self.lonely):
                donor[at] = able[np.abs(size[able] - size[at]).argmin()]
        return donor


@dataclass(frozen=True)
class LotFish:
    """The rows used. A row's fish count as its `cell`'s `shares`, or as that class if none."""

    lot: Codes
    cell: Codes
    count: Floats
    shares: Floats | None
    classes: int
    # In proportion to each fish's weight, or None if they are taken as alike.
    bulk: Floats | None
    drawn: Floats

    def sums(self, values: Floats, power: int = 1) -> Floats:
        """By lot and class."""
        lots = len(self.drawn)
        if self.shares is None:
            cells = np.bincount(self.lot * self.classes + self.cell, values, lots * self.classes)
            return cells.astype(float, copy=False).reshape(lots, -1)
        shape = (lots, len(self.shares))
        return sparse.csr_array((values, (self.lot, self.cell)), shape=shape) @ self.shares**power

    @cached_property
    def share(self) -> Floats:
        return self.sums(divided(self.count, self.drawn[self.lot]))

    @cached_property
    def spread(self) -> Floats:
        """By lot and class, the variance of a fish's residual from the lot's ratio to weight."""
        with_bulk, bulk_squares = self._moments
        squares = self.sums(self.count, 2) - 2 * self.share * with_bulk
        squares += self.share**2 * bulk_squares[:, None]
        return divided(squares, self.drawn[:, None] - 1).clip(0)

    def covariance(self, weight: Floats) -> Floats:
        """The sum of the covariances whose diagonals are `spread`, with a weight for each lot."""
        weight, (with_bulk, bulk_squares) = divided(weight, self.drawn - 1), self._moments
        shares = np.eye(self.classes) if self.shares is None else self.shares
        by_cell = np.bincount(self.cell, self.count * weight[self.lot], len(shares))
        cross = (with_bulk.T * weight) @ self.share
        squares = (shares.T * by_cell) @ shares + (
            self.share.T * weight * bulk_squares
        ) @ self.share
        return squares - cross - cross.T

    @cached_property
    def _moments(self) -> tuple[Floats, Floats]:
        lots = len(self.drawn)
        relative: Floats = np.ones(len(self.lot))
        if self.bulk is not None:
            known = self.bulk > 0
            bulk = np.where(known, self.bulk, 0)
            mean = divided(*(np.bincount(self.lot, self.count * x, lots) for x in (bulk, known)))
            relative = np.where(known, divided(bulk, mean[self.lot]), 1)
        squares = np.bincount(self.lot, self.count * relative**2, lots).astype(float)
        return self.sums(self.count * relative), squares


def lot_scale(design: TripDesign, drawn: Floats) -> Floats:
    """X (X - k) / k: what turns a lot's spread into the variance of its total."""
    return divided(design.fish * (design.fish - drawn), drawn).clip(0)


def raised_trips(
    design: TripDesign, fish: LotFish, times: Floats, lonely: str
) -> tuple[Raised, Floats]:
    """The totals, and each stratum's variance between trips before the share sampled is allowed.

    The ratio's covariance is that of R's svyratio, after Cochran (1977), chapter 6. Where the
    share f of trips sampled is known, it is taken off, and f times the lots' own variance added.
    """
    lots, factor, fraction = design.lots, design.factor, design.fraction
    stratum, trips = lots.stratum_of_trip, lots.trips_sampled
    totals = sum_by(lots.trip_of_lot, fish.share, design.fish)
    sampled = sum_by(stratum, totals)
    per_size = sampled / np.bincount(stratum, design.size)[:, None]
    residuals = totals - design.size[:, None] * per_size[stratum]
    residuals[design.informative[stratum] == 1] = 0
    scale = factor**2 * divided(trips, trips - 1)
    spread = scale[:, None] * sum_by(stratum, residuals**2)
    gaps = residuals * np.sqrt(scale * (1 - fraction))[stratum, None]
    estimate, term = sampled * factor[:, None], gaps**2
    counted = gaps * times[stratum, None]
    covariance, freedom = counted.T @ counted, np.maximum(design.informative - 1, 1)

    unknown = design.lonely & (lonely != "zero")
    for at in np.flatnonzero(design.donors >= 0):
        lent = stratum == design.donors[at]
        borrowed = borrowed_covariance(estimate[at], totals[lent], residuals[lent])
        spread[at] = borrowed.diagonal()
        if lonely == "borrow":
            covariance += times[at] ** 2 * (1 - fraction[at]) * borrowed
            term[(stratum == at) & (design.size > 0)] = (1 - fraction[at]) * spread[at]
            unknown[at], freedom[at] = False, freedom[design.donors[at]]
    term[unknown[stratum]] = np.nan

    within: Floats = np.zeros_like(term)
    if fraction.any():
        weight = lot_scale(design, design.drawn) * (fraction * factor**2)[lots.stratum_of_lot]
        within = sum_by(lots.trip_of_lot, fish.spread, weight)
        covariance += fish.covariance(weight * times[lots.stratum_of_lot] ** 2)
    terms = np.array([sum_by(stratum, term), sum_by(stratum, within)])
    drawn = np.bincount(lots.stratum_of_lot, design.drawn)
    # A fish from a big trip stands for more, so the mean is over the fish landed.
    stands_for = np.bincount(lots.stratum_of_lot, divided(design.fish**2, design.drawn))
    big_trip = largest_by(stratum, residuals if design.ratio else totals)
    raised = Raised(
        estimate=estimate,
        terms=terms,
        freedom=np.array([freedom, np.maximum(drawn - np.bincount(lots.stratum_of_lot), 1)]),
        covariance=with_diagonal(covariance, times**2 @ terms.sum(axis=0)),
        stratum=stratum,
        unit_totals=totals,
        unit_variance=term + within,
        unit_gaps=gaps,
        widening=hc3_widening(stratum, design.size) if design.ratio else np.ones(len(stratum)),
        big_unit=big_trip * (factor * (1 - fraction))[:, None],
        one_fish=factor * stands_for / np.bincount(lots.stratum_of_lot, design.fish),
    )
    return raised, spread


@dataclass(frozen=True, kw_only=True)
class TripWorkings(Workings):
    DESIGN = "trips"
    TERMS = ("trip_term", "fish_term")
    COMPONENTS = ("between_trips", "within_trips")

    design: TripDesign
    lot_fish: LotFish
    # By stratum: the trips' term, were none of the trips landed sampled.
    spread: Floats
    # The lots as they were read, and which of their trips are used.
    all_lots: Lots
    used_trips: Mask
    # The kg in a unit of the trips' weights.
    trip_kg: float

    def names(self, trips: Codes | slice = slice(None)) -> list[str]:
        """What these trips are called in `leave_out`."""
        return self.all_lots.names(np.flatnonzero(self.used_trips)[trips])

    def within(self, drawn: Floats) -> Floats:
        """By stratum, the variance that comes of drawing so many fish from each lot."""
        stratum = self.design.lots.stratum_of_lot
        weight = lot_scale(self.design, drawn) * self.design.factor[stratum] ** 2
        return sum_by(stratum, self.lot_fish.spread, weight)

    def components(self) -> Floats:
        within = self.within(self.design.drawn)
        return np.array([self.raised.terms.sum(axis=0) - within, within])

    def units(self) -> pd.DataFrame:
        lots = self.design.lots
        values = {
            "trip": self.names(),
            "trip_weight": lots.trip_weight / self.trip_kg,
            "fish_measured": np.bincount(lots.trip_of_lot, self.design.drawn),
            "fish_landed": np.bincount(lots.trip_of_lot, self.design.fish),
        }
        strata = self.strata.iloc[lots.stratum_of_trip].reset_index(drop=True)
        return pd.concat([strata, pd.DataFrame(values)], axis=1)
