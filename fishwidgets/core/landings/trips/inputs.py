"""From a port sample to checked lots: size grades within trips within strata."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fishwidgets.core.checks import Floats, suggestion
from fishwidgets.core.errors import DataError
from fishwidgets.core.findings import Finding
from fishwidgets.core.landings.columns import (
    RoleHeaders,
    coded,
    crossed,
    distinct_columns,
    one_each,
)
from fishwidgets.core.landings.design import Mask, part_name, places
from fishwidgets.core.landings.units import WeightUnit, weight_unit_of
from fishwidgets.core.tables.columns import Column, find_column, has_column, number_column
from fishwidgets.core.tables.labels import Codes, label_key, label_text, nested, several
from fishwidgets.core.wording import listing

LARGEST_WEIGHT = 1e13
_OTHER_LOTS = "if the trip has several size grades or species, name that column as the grade"


@dataclass(frozen=True)
class TripColumns(RoleHeaders):
    trip: Column = "trip"
    box: Column = None
    length: Column = "length_cm"
    age: Column = "age"
    count: Column = "count"
    trip_weight: Column = "trip_weight"
    sample_weight: Column = "sample_weight"


@dataclass(frozen=True)
class Lots:
    """A lot is one size grade of one trip. Trips are sorted by stratum, and lots by trip."""

    by: tuple[Any, ...]
    strata: list[tuple[Any, ...]]
    trip_labels: NDArray[Any]
    grade_labels: NDArray[Any]
    stratum_of_trip: Codes
    trip_of_lot: Codes
    # The whole lot and the part of it that was sampled, in kg or in boxes; NaN if not given.
    weight: Floats
    sampled: Floats

    @cached_property
    def stratum_of_lot(self) -> Codes:
        return self.stratum_of_trip[self.trip_of_lot]

    @cached_property
    def trips_sampled(self) -> Codes:
        return np.bincount(self.stratum_of_trip)

    @cached_property
    def trip_weight(self) -> Floats:
        return np.bincount(self.trip_of_lot, self.weight).astype(float)

    def stratum_name(self, at: int) -> str:
        return part_name(self.by, self.strata[at]) or "the sample"

    def trip_name(self, at: int) -> str:
        part = part_name(self.by, self.strata[self.stratum_of_trip[at]])
        return f"trip {label_text(self.trip_labels[at])}" + (f" ({part})" if part else "")

    def lot_name(self, at: int) -> str:
        grade, trip = self.grade_labels[at], self.trip_name(self.trip_of_lot[at])
        return f"grade {grade} of {trip}" if grade else trip

    def full_labels(self) -> list[tuple[Any, ...]]:
        """Each trip's stratum and label."""
        pairs = zip(self.stratum_of_trip.tolist(), self.trip_labels, strict=True)
        return [(*self.strata[at], label) for at, label in pairs]

    def names(self, trips: Iterable[int]) -> list[str]:
        """What leaves each trip out: its label, with its stratum if another has that label."""
        repeated = pd.Series(self.trip_labels).duplicated(keep=False).to_numpy()
        return [
            label_text(
                (*self.strata[self.stratum_of_trip[at]], self.trip_labels[at])
                if repeated[at]
                else self.trip_labels[at]
            )
            for at in trips
        ]

    def keeping(self, lots: Mask) -> "Lots":
        trips = np.bincount(self.trip_of_lot, lots) > 0
        strata = np.bincount(self.stratum_of_trip, trips) > 0
        return replace(
            self,
            strata=[stratum for stratum, kept in zip(self.strata, strata, strict=True) if kept],
            trip_labels=self.trip_labels[trips],
            grade_labels=self.grade_labels[lots],
            stratum_of_trip=(np.cumsum(strata) - 1)[self.stratum_of_trip[trips]],
            trip_of_lot=(np.cumsum(trips) - 1)[self.trip_of_lot[lots]],
            weight=self.weight[lots],
            sampled=self.sampled[lots],
        )


@dataclass(frozen=True)
class TripSample:
    """The lots, each row's lot, and how their weights were read."""

    lots: Lots
    lot: Codes
    left_out: Mask
    # None where the lots are counted in boxes, or have no weights.
    unit: WeightUnit | None
    sample_unit: WeightUnit | None
    # The lots whose sample weight is the sum of their fish's.
    from_fish: Mask
    findings: list[Finding]


def read_trips(
    sample: pd.DataFrame,
    columns: TripColumns,
    by: tuple[Any, ...],
    grade: Any,
    leave_out: Any,
    units: tuple[Any, Any],
    count: Floats,
    fish_kg: Floats | None,
) -> TripSample:
    """`units` are those given for the lots' weights and the samples'."""
    stratum, strata = crossed(sample, by, "sample")
    codes, labels = coded(sample, columns.trip, "sample")
    trip, rows = nested(stratum, codes)
    trip_labels, nothing = np.array(labels, dtype=object)[codes[rows]], np.zeros(len(rows))
    names = np.full(len(rows), "", dtype=object)
    lots = Lots(by, strata, trip_labels, names, stratum[rows], np.arange(len(rows)), *[nothing] * 2)
    left_out = _left_out(lots, leave_out)

    whole, part = (columns.find(role, sample) for role in ("trip_weight", "sample_weight"))
    if columns.box is not None:
        whole, part = find_column(sample, columns.trip_weight, "sample"), None
    values = [_weights(sample, column, left_out[trip]) for column in (whole, part)]
    findings, lot, grades = [], trip, distinct_columns(sample, grade)
    if grade is None and has_column(sample, "grade") and any(_varies(v, trip) for v in values):
        grades = distinct_columns(sample, "grade")
        message = (
            f"Weights differ within trips, so column {grades[0]!r} is taken as the size grade."
        )
        findings.append(Finding("grade_used", message, severity="note"))
    if grades:
        codes, combined = crossed(sample, grades, "sample")
        lot, rows = nested(trip, codes)
        names = np.array([label_text(labels) for labels in combined], dtype=object)
        lots = replace(lots, grade_labels=names[codes[rows]], trip_of_lot=trip[rows])
    weight, sampled = (
        one_each(each, lot, sample, column, "sample", lots.lot_name, _OTHER_LOTS)
        for each, column in zip(values, (whole, part), strict=True)
    )

    unit = sample_unit = None
    from_fish = np.zeros(len(weight), dtype=bool)
    if columns.box is not None:
        sampled = np.bincount(lot[nested(lot, coded(sample, columns.box, "sample")[0])[1]]) * 1.0
    elif whole is None and part is None and fish_kg is None:
        weight = sampled = np.bincount(lot, count).astype(float)
        findings.append(_pooled("No weights are given"))
    else:
        unit, sample_unit = _units(units, whole, part)
        weight, sampled = weight * unit.kg, np.where(sampled > 0, sampled * sample_unit.kg, np.nan)
        if fish_kg is not None:
            from_fish, known = np.isnan(sampled), ~np.isnan(fish_kg)
            kg, weighed = (np.bincount(lot, count * x) for x in (np.nan_to_num(fish_kg), known))
            mean = kg / np.where(kg > 0, weighed, np.nan)
            sampled = np.where(from_fish, mean * np.bincount(lot, count), sampled)
        elif part is None:
            raise DataError(
                f"The sample has no column {columns.sample_weight or 'sample_weight'!r}, the "
                "weight of the fish measured. Name that column, or give a length-weight curve or "
                "the weights of single fish. If whole lots were measured, name one column for both."
            )
        if whole is None:
            weight = sampled
            findings.append(_pooled("The trips' own weights are not given"))
    lots = replace(lots, weight=weight, sampled=sampled)
    if left_out.any():
        message = f"Left out, as asked: {places(lots.trip_name, left_out)}."
        findings.append(Finding("trips_left_out", message, severity="note"))
    return TripSample(lots, lot, left_out, unit, sample_unit, from_fish, findings)


def _left_out(lots: Lots, leave_out: Any) -> Mask:
    wanted = {label_key(name): name for name in several(leave_out)}
    if not wanted:
        return np.zeros(len(lots.trip_labels), dtype=bool)
    keys = [(label_key(full), label_key(full[-1])) for full in lots.full_labels()]
    for key in wanted.keys() - {key for pair in keys for key in pair}:
        names = lots.names(range(len(keys)))
        raise DataError(
            f"There is no trip {wanted[key]!r} to leave out.{suggestion(key, names)} The trips "
            f"are {listing(names)}."
        )
    return np.array([full in wanted or short in wanted for full, short in keys])


def _weights(sample: pd.DataFrame, column: Any, ignored: Mask) -> Floats:
    if column is None:
        return np.full(len(sample), np.nan)
    values = number_column(
        sample, column, what="sample", blanks=True, minimum=0, maximum=LARGEST_WEIGHT
    )
    return np.where(ignored, np.nan, values) if ignored.any() else values


def _varies(values: Floats, trip: Codes) -> bool:
    known = ~np.isnan(values)
    one = np.zeros(trip.max() + 1)
    one[trip[known]] = values[known]
    return bool((values != one[trip])[known].any())


def _units(given: tuple[Any, Any], whole: Any, part: Any) -> tuple[WeightUnit, WeightUnit]:
    """A weight whose unit is not stated is taken to be in the other's."""
    unit = weight_unit_of(given[0], whole, weight_unit_of(None, part).name)
    sample_unit = weight_unit_of(given[1], part, unit.name)
    if given[0] is not None:
        sample_unit = replace(sample_unit, assumed=False)
    return unit, sample_unit


def _pooled(reason: str) -> Finding:
    return Finding(
        "samples_pooled",
        f"{reason}, so the samples are added up as they are, and a big trip counts no more than "
        "a small one.",
        "Name the columns of the weight that each trip landed and the weight sampled.",
    )
