"""What each stratum landed, and where those that were not sampled borrow their fish."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats, check_number, suggestion
from fishwidgets.core.errors import DataError
from fishwidgets.core.findings import Finding
from fishwidgets.core.landings.columns import LARGEST_SIZE, amounts, crossed, matched, one_each
from fishwidgets.core.landings.design import part_name, places
from fishwidgets.core.landings.trips.inputs import LARGEST_WEIGHT, TripSample
from fishwidgets.core.landings.units import WeightUnit, weight_unit_of
from fishwidgets.core.tables.columns import find_column, has_column, number_column
from fishwidgets.core.tables.headers import says
from fishwidgets.core.tables.labels import Codes, label_key, label_text, several
from fishwidgets.core.wording import listing

WEIGHT_LANDED, TRIPS_LANDED = "weight_landed", "trips_landed"
_LANDED = "table of landings"


@dataclass(frozen=True)
class Landed:
    """Every stratum, sampled or not. Weights are in kg; either size is NaN if it is not known."""

    by: tuple[Any, ...]
    strata: list[tuple[Any, ...]]
    weight: Floats
    trips: Floats
    unit: WeightUnit
    findings: list[Finding]

    @property
    def method(self) -> str:
        if not np.isnan(self.weight).any():
            return "ratio"
        return "sample" if np.isnan(self.trips).any() else "expansion"

    @property
    def size(self) -> Floats:
        return self.weight if self.method == "ratio" else self.trips

    def name(self, at: int) -> str:
        return part_name(self.by, self.strata[at]) or "the sample"


def read_landed(
    landed: Any,
    sample: pd.DataFrame,
    data: TripSample,
    weight_landed: Any,
    trips_landed: Any,
    landed_unit: Any,
) -> Landed:
    lots, header, findings = data.lots, None, []
    strata = lots.strata
    weight = trips = np.full(len(strata), np.nan)
    if isinstance(landed, Mapping | pd.Series):
        landed, weight_landed = _as_table(landed, lots.by), WEIGHT_LANDED
    in_table = isinstance(landed, pd.DataFrame) and has_column(landed, trips_landed)
    if isinstance(landed, pd.DataFrame):
        if not len(landed):
            raise DataError(f"The {_LANDED} has no rows. Fill it in, or leave it out.")
        stratum, strata = crossed(landed, lots.by, _LANDED)
        if (lacking := matched(lots.strata, strata) < 0).any():
            raise DataError(
                f"The {_LANDED} has no row for {places(lots.stratum_name, lacking)}, which the "
                "sample holds. Add it, or spell it alike in both tables."
            )
        header = _weight_column(landed, weight_landed, lots.by, needed=not in_table)
        weight, trips = (
            _added(landed, column, stratum)
            for column in (header, trips_landed if in_table else None)
        )
        if len(strata) < len(landed):
            findings.append(_rows_added(landed, sample, lots.by, [header, trips_landed]))
    elif landed is not None:
        what = "The weight landed"
        weight = _only(what, check_number(what, landed, above=0, maximum=LARGEST_WEIGHT), strata)
    if not in_table:
        trips = _trips_of_sample(sample, data, trips_landed, strata)

    if header is not None and not weight.sum():
        raise DataError(f"In the {_LANDED}, every weight in column {header!r} is zero.")
    usual = "kg" if data.unit is None or data.unit.name == "g" else data.unit.name
    unit = weight_unit_of(landed_unit, header, usual)
    kg = 1 if data.unit is None else unit.kg
    return Landed(lots.by, strata, weight * kg, trips, unit, findings)


def borrowing(landed: Landed, sampled: Codes, borrow: Any) -> dict[int, Floats]:
    """For each stratum that borrows, the multiples of the `sampled` ones that it is taken to be.

    Lenders count by what they landed, so the borrower has their pooled fish to a tonne.
    """
    size = landed.size
    unsampled = np.setdiff1d(np.flatnonzero(size > 0), sampled).tolist()
    if borrow is None:
        return {}
    if not isinstance(borrow, Mapping):
        if not isinstance(borrow, str) or label_key(borrow) != "all":
            raise DataError(
                'Give borrow as "all", or as a mapping from a stratum that was not sampled to '
                "those that lend to it: {3: [2, 4]}."
            )
        return {at: np.full(len(sampled), size[at] / size[sampled].sum()) for at in unsampled}
    position = {label_key(labels): at for at, labels in enumerate(landed.strata)}

    def find(name: Any) -> int:
        if label_key(name) not in position:
            names = [label_text(labels) for labels in landed.strata]
            raise DataError(
                f"In borrow, there is no stratum {name!r}.{suggestion(label_text(name), names)} "
                f"The strata are {listing(names, 12) or 'not named'}."
            )
        return position[label_key(name)]

    times = {}
    for name, lenders in borrow.items():
        at = find(name)
        if at in sampled:
            raise DataError(f"There are samples of {landed.name(at)}, so it cannot borrow.")
        names = [lenders] if label_key(lenders) in position else several(lenders)
        chosen = [find(lender) for lender in names]
        empty = [lender for lender in chosen if lender not in sampled or not size[lender] > 0]
        if empty or not chosen:
            lender = landed.name(empty[0]) if empty else "no stratum"
            raise DataError(
                f"In borrow, {landed.name(at)} borrows from {lender}, which has nothing to lend. "
                "Choose strata that were landed and sampled."
            )
        lends = np.isin(sampled, chosen)
        times[at] = lends * size[at] / size[sampled][lends].sum()
    return times


def _as_table(landed: Any, by: tuple[Any, ...]) -> pd.DataFrame:
    rows = [(*several(labels), weight) for labels, weight in landed.items()]
    if any(len(row) != len(by) + 1 for row in rows):
        raise DataError(
            "Each weight landed must be named by a label for every column of the strata "
            f"({listing(by) or 'none are named'})."
        )
    return pd.DataFrame(rows, columns=[*by, WEIGHT_LANDED])


def _weight_column(table: pd.DataFrame, name: Any, by: tuple[Any, ...], needed: bool) -> Any:
    if name == WEIGHT_LANDED and not has_column(table, name):
        others = [column for column in table if label_key(column) not in map(label_key, by)]
        likely = [column for column in others if says(column, "weight_landed", "weight", "catch")]
        likely = [column for column in likely if not says(column, "effort", "trip")]
        if len(likely) == 1:
            return likely[0]
        if not likely and not needed:
            return None
    return None if name is None else find_column(table, name, _LANDED)


def _added(table: pd.DataFrame, column: Any, stratum: Codes) -> Floats:
    if column is None:
        return np.full(stratum.max() + 1, np.nan)
    values = number_column(table, column, what=_LANDED, minimum=0, maximum=LARGEST_WEIGHT)
    return np.bincount(stratum, values).astype(float)


def _only(what: str, value: float, strata: list[tuple[Any, ...]]) -> Floats:
    if len(strata) > 1:
        raise DataError(
            f"{what} is one number, but there are {len(strata)} strata. Give a table with a row "
            "for each, or do not split the sample."
        )
    return np.array([value])


def _trips_of_sample(
    sample: pd.DataFrame, data: TripSample, given: Any, strata: list[tuple[Any, ...]]
) -> Floats:
    """The trips landed, from a number or from a column of the sample."""
    lots, trips = data.lots, np.full(len(strata), np.nan)
    if given is None or (given == TRIPS_LANDED and not has_column(sample, given)):
        return trips
    if not isinstance(given, str):
        what = "The number of trips landed"
        return _only(what, check_number(what, given, minimum=1, maximum=LARGEST_SIZE), strata)
    values, stratum = amounts(sample, given, "sample"), lots.stratum_of_lot[data.lot]
    own = one_each(values, stratum, sample, given, "sample", lots.stratum_name)
    if np.isnan(own).any():
        where = places(lots.stratum_name, np.isnan(own))
        raise DataError(f"Column {given!r} does not give the trips landed in {where}. Fill it in.")
    trips[matched(lots.strata, strata)] = own
    return trips


def _rows_added(
    table: pd.DataFrame, sample: pd.DataFrame, by: tuple[Any, ...], used: list[Any]
) -> Finding:
    taken = {label_key(name) for name in (*by, *used)}
    shared = [
        name
        for name in table.columns
        if has_column(sample, name) and label_key(name) not in taken and table[name].nunique() > 1
    ]
    message = f"Rows of the {_LANDED} that are in one stratum were added up."
    if not shared:
        advice = "That is right for a row per vessel or month; remove any total or other species."
        return Finding("landings_added", message, advice, "note")
    return Finding(
        "strata_merged",
        f"{message} Yet both tables tell them apart by {listing(shared)}.",
        "Raise each to its own landings, unless they were sampled as one.",
        remedy={"by": [*by, *shared]},
        action=f"Split by {listing(shared)}",
    )
