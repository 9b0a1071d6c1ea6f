"""A tagging experiment as arrays. A cell is (period, group, fleet).

A fishery is a place with a stock of its own, and a fleet is one gear in one fishery. Where no gears
are told apart, the fleets are the fisheries.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fishwidgets.core.checks import Floats, check_number, suggestion
from fishwidgets.core.errors import DataError
from fishwidgets.core.tables.labels import label_text
from fishwidgets.core.tagging.periods import TagCalendar
from fishwidgets.core.wording import listing, plural

Integers = NDArray[np.intp]
Mask = NDArray[np.bool_]
# One number for all, or one for each label.
ByLabel: TypeAlias = float | Mapping[Any, float | None] | pd.Series | None

MOST_FISHERIES = 15
MOST_FLEETS = 60
MOST_PERIODS = 1200
MOST_TAGS = 1e9
MOST_FREE_RATES = 400
# Cells set the memory that a fit needs, and cells times parameters its time.
_MOST_CELLS = 2_000_000
_MOST_SLOPES = 150_000_000
ONLY = "all"


@dataclass(frozen=True)
class Fleets:
    fisheries: tuple[str, ...]
    # The fishery of each fleet, and its gear if gears are told apart.
    fishery: Integers
    gears: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.fishery)

    @cached_property
    def names(self) -> tuple[str, ...]:
        if not self.gears or len(self.fisheries) == 1:
            return self.gears or self.fisheries
        pairs = zip(self.fishery, self.gears, strict=True)
        return tuple(f"{self.fisheries[at]}:{gear}" for at, gear in pairs)

    @cached_property
    def membership(self) -> Floats:
        """(fleet, fishery): 1 where the fleet fishes."""
        return np.eye(len(self.fisheries))[self.fishery]

    def of_fisheries(self, values: Any, axis: int) -> Any:
        """Values by fishery, repeated for each of its fleets."""
        return values.take(self.fishery, axis) if self.gears else values


@dataclass(frozen=True)
class Experiment:
    """Releases and fishing, from the first release on."""

    fleets: Fleets
    calendar: TagCalendar
    first_period: int
    # "catch", "effort", or "free" where each period has its own F.
    using: str
    # By (period, fleet): the catch or effort in use, or 1 wherever F is free.
    pressure: Floats
    # The mean catch and effort of each fleet over its fishery's periods of fishing; NaN if unknown.
    typical: Mapping[str, Floats]
    groups: tuple[str, ...]
    origin: Integers
    release_period: Integers
    released: Floats
    # The unit of the catch, if its header gives one.
    unit: str = ""
    # The share of reported tags that come with enough detail to be fitted.
    complete: float = 1.0

    @property
    def fisheries(self) -> tuple[str, ...]:
        return self.fleets.fisheries

    @property
    def period(self) -> str:
        return self.calendar.period

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.pressure), len(self.groups), len(self.fleets)

    @property
    def periods(self) -> list[str | int]:
        return [self.calendar.label(self.first_period + at) for at in range(len(self.pressure))]

    @property
    def series(self) -> list[str]:
        return [f"{group}>{fleet}" for group in self.groups for fleet in self.fleets.names]

    @cached_property
    def driver(self) -> Integers:
        """By (period, fleet), which of the P, Q or F turns pressure into fishing mortality."""
        if self.using == "free":
            order = np.cumsum(self.pressure.T > 0).reshape(self.pressure.T.shape)
            return (order.T - 1).clip(0)
        own = self.fleets.fishery if self.using == "catch" else np.arange(len(self.fleets))
        return np.tile(own, (len(self.pressure), 1))

    @cached_property
    def driver_names(self) -> tuple[str, ...]:
        if self.using != "free":
            return self.fisheries if self.using == "catch" else self.fleets.names
        periods, names = self.periods, self.fleets.names
        return tuple(
            f"{names[fleet]},{periods[at]}" if len(names) > 1 else str(periods[at])
            for fleet, at in np.argwhere(self.pressure.T > 0)
        )

    def typical_pressure(self) -> Floats:
        """(driver, fleet): what gives each fleet's F in a typical period."""
        weights = np.zeros((len(self.driver_names), len(self.fleets)))
        own = np.arange(len(self.fleets))
        if self.using == "free":
            fished = np.maximum(self.pressure.any(axis=1).sum(), 1)
            np.add.at(weights, (self.driver, own), self.pressure / fished)
        else:
            weights[self.driver[0], own] = self.typical[self.using]
        return weights

    def period_name(self, at: Any) -> str:
        return self.calendar.name(self.first_period + at)

    def after(self, periods: Any = 0) -> Mask:
        """The cells that come at least `periods` (one number, or one a group) after release."""
        late = np.arange(len(self.pressure))[:, None] >= self.release_period + periods
        return np.broadcast_to(late[:, :, None], self.shape)

    def fished(self) -> Mask:
        return np.broadcast_to(self.pressure[:, None, :] > 0, self.shape)

    def labels(self, fleet: Integers, period: Integers) -> dict[str, NDArray[Any]]:
        """Columns that name these fleets and periods."""
        labels = {"fishery": np.array(self.fisheries, dtype=object)[self.fleets.fishery[fleet]]}
        if self.fleets.gears:
            labels["gear"] = np.array(self.fleets.gears, dtype=object)[fleet]
        periods = self.periods
        kind = object if isinstance(periods[0], str) else int
        return labels | {self.period: np.array(periods, dtype=kind)[period]}

    def table(self, **columns: NDArray[Any]) -> pd.DataFrame:
        """Arrays of cells as columns, series by series, from each group's release on."""
        group, fleet, period = np.nonzero(self.after().transpose(1, 2, 0))
        labels = {"group": np.array(self.groups, dtype=object)[group]} | self.labels(fleet, period)
        cells = {name: values[period, group, fleet] for name, values in columns.items()}
        return pd.DataFrame(labels | cells)


@dataclass(frozen=True)
class Returns:
    counts: Floats
    # Flagged in the table, or within the unmixed period.
    excluded: Mask
    # Tags that were left out for want of a date, a place or a release.
    incomplete: int = 0


def check_size(experiment: Experiment) -> None:
    periods, groups, fleets = experiment.shape
    n, drivers = len(experiment.fisheries), len(experiment.driver_names)
    if drivers > MOST_FREE_RATES:
        raise DataError(
            f"With no fishing table there would be {drivers:,} fishing mortalities, one for each "
            f"{experiment.period}, place and gear, and at most {MOST_FREE_RATES} can be fitted. "
            "Fit by a longer period, merge places or gears, or give the catch or effort."
        )
    rates = n * n + drivers + n + fleets
    most = min(_MOST_CELLS, _MOST_SLOPES // rates) // (periods * fleets)
    if groups > most:
        raise DataError(
            f"With {plural(fleets, 'fishery', 'fisheries')} over "
            f"{plural(periods, experiment.period)}, at most {most:,} release groups can be fitted, "
            f"and there are {groups:,}. Pool releases of the same {experiment.period} and fishery, "
            "or fit by a longer period."
        )


def unmixed_periods(unmixed: ByLabel, experiment: Experiment) -> Floats:
    return np.array(
        [
            check_number("The unmixed period", periods or 0, minimum=0, whole=True)
            for periods in each_label("unmixed", unmixed, experiment.groups, "group")
        ]
    )


def each_label(what: str, value: Any, labels: tuple[str, ...], noun: str) -> list[Any]:
    """One value for all, or a mapping's value for each label (None where it has none)."""
    if not isinstance(value, Mapping | pd.Series):
        return [value] * len(labels)
    given = {label_text(key): item for key, item in value.items()}
    for key in given:
        if key not in labels:
            raise DataError(
                f"{what} names the {noun} {key!r}, which is not in the data."
                f"{suggestion(key, labels)} The choices are {listing(labels, 15)}."
            )
    return [given.get(label) for label in labels]
