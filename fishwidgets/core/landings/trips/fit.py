"""`estimate_trip_landings`: from a port sample of trips to numbers landed in each class."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats, check_level, choose
from fishwidgets.core.errors import DataError
from fishwidgets.core.landings.advice import key_unused, unclassed
from fishwidgets.core.landings.answer import landings_result, no_estimate
from fishwidgets.core.landings.classes import (
    ClassRules,
    asks_for_ages,
    class_rules,
    classify,
    measures,
)
from fishwidgets.core.landings.columns import check_cells, counts, distinct_columns, matched
from fishwidgets.core.landings.design import Mask, divided
from fishwidgets.core.landings.fit import LONELY
from fishwidgets.core.landings.intervals import INTERVALS
from fishwidgets.core.landings.otoliths import (
    KeyTable,
    Otoliths,
    apply_key,
    by_row,
    clusters_of,
    key_table,
    read_otoliths,
)
from fishwidgets.core.landings.result import LandingsResult
from fishwidgets.core.landings.trips import advice
from fishwidgets.core.landings.trips.inputs import Lots, TripColumns, TripSample, read_trips
from fishwidgets.core.landings.trips.landed import (
    TRIPS_LANDED,
    WEIGHT_LANDED,
    Landed,
    borrowing,
    read_landed,
)
from fishwidgets.core.landings.trips.variance import LotFish, TripDesign, TripWorkings, raised_trips
from fishwidgets.core.landings.weights import FISH_WEIGHT, fish_sizes, raised_fish
from fishwidgets.core.tables.columns import (
    Column,
    ColumnNames,
    Table,
    as_frame,
    find_column,
    has_column,
)
from fishwidgets.core.tables.labels import Codes, label_text
from fishwidgets.core.wording import number, plural, whole

TITLES = {
    "ratio": "Numbers landed: trips raised to the weight landed",
    "expansion": "Numbers landed: trips raised to the number of trips",
    "sample": "Numbers landed by the trips sampled",
}


def estimate_trip_landings(
    sample: Table,
    landed: Table | float | Mapping[Hashable, float] | None = None,
    *,
    classes: Column = "length",
    by: ColumnNames = None,
    grade: ColumnNames = None,
    trips_landed: float | str | None = TRIPS_LANDED,
    borrow: str | Mapping[Hashable, Hashable | Sequence[Hashable]] | None = None,
    leave_out: Hashable | Sequence[Hashable] = None,
    lonely: str = "unknown",
    width: float | None = None,
    plus_group: float | str | None = None,
    empty_classes: bool | Sequence[Hashable] = True,
    key: Table | None = None,
    key_by: ColumnNames = None,
    key_columns: Mapping[str, Column] | None = None,
    length_weight: Sequence[float] | None = None,
    length_offset: float | None = None,
    weight_unit: str | None = None,
    sample_weight_unit: str | None = None,
    landed_unit: str | None = None,
    fish_weight_unit: str | None = None,
    interval: str = "auto",
    level: float = 0.95,
    trip: Column = "trip",
    box: Column = None,
    length: Column = "length_cm",
    age: Column = "age",
    count: Column = "count",
    fish_weight: Column = FISH_WEIGHT,
    trip_weight: Column = "trip_weight",
    sample_weight: Column = "sample_weight",
    weight_landed: Column = WEIGHT_LANDED,
) -> LandingsResult:
    """Numbers landed by class, from trips drawn in each stratum and raised to its landed weight.

    Args:
        sample: A row for each fish, or for each `count` of like fish, of each lot.
        landed: The weight landed: a number, or a table or mapping by stratum. None raises nothing.
        classes: "length", "age", another column to count by, or None for the total alone.
        by: Columns that name the strata (quarter, gear), in the sample and in `landed`.
        grade: Columns that tell a trip's lots apart; by default "grade", if weights differ by it.
        trips_landed: The trips of each stratum, sampled or not: a number, or either table's column.
        borrow: For strata with no sample: "all", or a mapping to those that lend, as {3: [2, 4]}.
        leave_out: Trips that are not to be used, by their names in the result's `trips`.
        lonely: For a stratum with one trip sampled: "unknown", "borrow", "zero" or "refuse".
        width: The width of length classes, in the estimates or in the key. A class is named by its
            lower end.
        plus_group: The class that also takes every larger one, and is named like "7+".
        empty_classes: Whether classes with no fish get rows, or a list of some that do.
        key: A table of aged fish. By default, ages come from the fish of the sample that have one.
        key_by: Columns with a key for each value; by default those of `by` that the key has.
            [] shares one key.
        key_columns: The headers of "length", "age", "count" and "fish_weight" in `key`.
        length_weight: The a and b of weight = a × length^b; by default fitted to the fish weighed.
        length_offset: Added to lengths for means and weights; by default half a recorded class.
        weight_unit: "g", "kg", "t" or "lb", of the lots and their samples; else as headed, or kg.
        sample_weight_unit: The unit of the sample weights, if it is not that of the lots.
        landed_unit: The unit of `landed`; else as headed, or the lots' own, but kg for grams.
        fish_weight_unit: The unit of single fish and of the curve; else as headed, or kg.
        interval: "auto", which allows for uneven trips, or plain "log" or "t".
        level: The confidence level of the limits.
        trip: The column of trips.
        box: The column of boxes sampled whole, if `trip_weight` and `landed` count boxes.
        length: The column of lengths; a blank is a fish not measured.
        age: The column of ages; a blank is a fish not aged.
        count: The column of the number of fish in each row, if there is one.
        fish_weight: The column of the weight of one fish, if there is one.
        trip_weight: The column of the lot's weight: what the trip landed of that grade.
        sample_weight: The column of the weight sampled from the lot; else its fish are added up.
        weight_landed: The column of `landed` that has the weights.

    Returns:
        The result of `estimate_landings`, with `trips` in place of `days`.

    Example:
        >>> sample = fw.datasets.simulated_port_sample()
        >>> landed = fw.datasets.simulated_port_sample("landed")
        >>> print(fw.estimate_trip_landings(sample, landed, by="quarter", grade="grade").summary)
    """
    sample, lonely = as_frame(sample, "sample"), choose("lonely rule", lonely, LONELY)
    interval, level = choose("interval", interval, INTERVALS), check_level(level)
    rules = class_rules(width, plus_group, empty_classes)
    columns = TripColumns(trip, box, length, age, count, trip_weight, sample_weight)
    by = _checked_strata(sample, columns, by, key)
    fish = counts(sample, columns.find("count", sample), "sample")
    at_age, length = asks_for_ages(classes, columns), columns.find("length", sample)
    keyed = at_age and (key is not None or _partly_aged(sample, columns, fish))
    source = None
    if keyed or key is not None:
        source = key_table(key, key_columns, sample, columns, fish_weight)
    sizes = fish_sizes(
        sample,
        length,
        fish,
        source,
        fish_weight=fish_weight,
        fish_weight_unit=fish_weight_unit,
        length_weight=length_weight,
        length_offset=length_offset,
    )
    units = (weight_unit, sample_weight_unit)
    data = read_trips(sample, columns, by, grade, leave_out, units, fish, sizes.weight)
    totals = read_landed(landed, sample, data, weight_landed, trips_landed, landed_unit)
    if data.unit is None and box is None and totals.method != "sample":
        raise DataError(
            f"The sample has no column {trip_weight!r} or {sample_weight!r}, so it cannot be "
            "raised. Name the columns of each trip's weight and of the weight sampled."
        )

    asked = ~data.left_out[data.lots.trip_of_lot]
    weighed = asked & (data.lots.weight > 0) & (data.lots.sampled > 0)
    findings, otoliths = data.findings + totals.findings, None
    if source is not None and keyed:
        otoliths = _otoliths(source, sample, columns, data, weighed, key_by, rules)
        found, findings = by_row(otoliths), findings + otoliths.findings
    else:
        found = classify(sample, fish * weighed[data.lot], columns, classes, rules)
        if source is not None:
            findings.append(key_unused())
    usable = (found.code >= 0) & (fish > 0) & weighed[data.lot]
    filled = np.bincount(data.lot, usable) > 0
    # A trip that landed none of the species is a zero, where its stratum has fish at all.
    nothing = (
        asked & (data.lots.weight == 0) & (np.bincount(data.lot, fish * (found.code >= 0)) == 0)
    )
    has_fish = np.bincount(data.lots.stratum_of_lot, filled) > 0
    kept = filled | (nothing & has_fish[data.lots.stratum_of_lot])
    findings += advice.lots_left_out(
        data.lots, asked & ~weighed & ~nothing, weighed & ~filled, found.verb
    )
    method = totals.method + ("_key" if keyed else "")
    title = TITLES[totals.method]
    if not filled.any():
        reason = f"no lot has its weights and a fish that was {found.verb}"
        return no_estimate(
            reason,
            found.column,
            title=title,
            design="trips",
            method=method,
            level=level,
            findings=findings,
        )

    rows = slice(None) if usable.all() else usable
    lot, number_drawn = (np.cumsum(kept) - 1)[data.lot[rows]], fish[rows]
    lots, listed = data.lots.keeping(kept), np.bincount(data.lot, fish)[kept].astype(float)
    sampled = matched(lots.strata, totals.strata)
    design = _design(lots, totals, sampled, listed, np.bincount(lot, number_drawn, len(listed)))
    if not (at_age and otoliths is None):
        in_use = listed[lots.weight > 0].sum()
        noun = "length" if keyed else found.noun
        findings += unclassed(np.round(in_use - design.drawn.sum(), 6), in_use, noun, "lot")
    borrowed = borrowing(totals, sampled, borrow)
    times = sum(borrowed.values(), np.ones(len(sampled)))
    stratum = lots.stratum_of_lot[lot]
    stands_for = number_drawn * divided(design.fish, design.drawn)[lot] * design.factor[stratum]

    cell, age_key, noise = found.code[rows], None, None
    one_fish: Floats = np.zeros(len(sampled))
    if source is not None and otoliths is not None:
        cluster = clusters_of(source, [*by, trip], lots.full_labels())[otoliths.rows]
        positions, own = np.flatnonzero(usable), None
        if source.own:
            own = np.maximum(stands_for[np.searchsorted(positions, otoliths.rows)], 1e-12)
        through = apply_key(
            otoliths, positions, stratum, stands_for, cluster, len(lots.trip_labels), own
        )
        cell, age_key, noise, one_fish = (
            through.cell,
            through.key,
            through.noise,
            through.per_otolith(),
        )
        findings += through.findings
    many = len(found.labels)
    check_cells(len(listed), many)
    used = raised_fish(sizes, rows, stratum, stands_for, number_drawn, cell, age_key, many)
    bulk = used.weight if used.length is None else used.length * used.length**2
    shares = None if age_key is None else age_key.shares
    lot_fish = LotFish(
        lot,
        cell,
        number_drawn,
        shares,
        many,
        bulk if box is None and data.unit else None,
        design.drawn,
    )
    raised, spread = raised_trips(design, lot_fish, times, lonely)
    every_fish = replace(lot_fish, cell=0 * cell, shares=None, classes=1)
    work = TripWorkings(
        raised=replace(raised, one_fish=np.maximum(raised.one_fish, one_fish)),
        whole=raised_trips(design, every_fish, times, lonely)[0],
        classes=found,
        width=rules.width,
        fish=used,
        sizes=sizes,
        noise=noise,
        by=by,
        strata=pd.DataFrame(lots.strata, range(len(sampled)), list(by)),
        borrowed={totals.strata[at]: each for at, each in borrowed.items()},
        landed=design.factor
        * np.bincount(lots.stratum_of_lot, lots.weight)
        * (1 if data.unit else np.nan),
        landed_unit=totals.unit,
        interval=interval,
        level=level,
        design=design,
        lot_fish=lot_fish,
        spread=spread,
        all_lots=data.lots,
        used_trips=np.bincount(data.lots.trip_of_lot, kept) > 0,
        trip_kg=1 if data.unit is None else data.unit.kg,
    )
    each = work.limits(times)
    unsampled, outside = advice.unsampled_strata(totals, sampled, borrowed)
    findings = [
        *advice.lot_weights(data, lots, data.from_fish[kept]),
        *advice.weight_units(work, data, totals, length, data.from_fish[kept]),
        *unsampled,
        *advice.odd_trips(work, leave_out),
        *findings,
        *advice.few_trips(work, each["se"], lonely),
    ]
    headline, trips = "", plural(len(lots.trip_labels), "trip")
    if totals.method == "sample":
        findings.insert(0, advice.not_raised())
        pooled = any(one.code == "samples_pooled" for one in data.findings)
        verb = "gave" if pooled else "landed about"
        own_fish = whole(each["estimate"].sum())
        headline = f"The {trips} sampled {verb} {own_fish} fish, not raised to all the landings."
    statistics = {
        "strata": len(sampled),
        "trips": len(lots.trip_labels),
        "lots": len(listed),
        "fish": round(number_drawn.sum()),
        "fish_classed": round((number_drawn if otoliths is None else otoliths.read).sum()),
        "weight_landed": float(times @ work.landed) / totals.unit.kg,
        "weight_unit": data.unit.name if data.unit else "",
        "sample_weight_unit": data.sample_unit.name if data.sample_unit else "",
        "unsampled": tuple(
            label_text(labels)
            for at, labels in enumerate(totals.strata)
            if at not in sampled and totals.size[at] > 0
        ),
    }
    return landings_result(
        work,
        each,
        title=title,
        method=method,
        findings=findings,
        statistics=statistics,
        outside=outside,
        headline=headline,
    )


def _checked_strata(
    sample: pd.DataFrame, columns: TripColumns, by: Any, key: Any
) -> tuple[Any, ...]:
    trip, by = find_column(sample, columns.trip, "sample"), distinct_columns(sample, by)
    if not len(sample):
        raise DataError("The sample has no rows. Give a row for each fish, or for each count.")
    columns.check_named(sample, key)
    if trip in by:
        raise DataError(f"Column {trip!r} is the trip, so it cannot also name the strata.")
    return by


def _partly_aged(sample: pd.DataFrame, columns: TripColumns, count: Floats) -> bool:
    """Whether some fish were measured and not aged, so that they need a key."""
    age, length = columns.find("age", sample), columns.find("length", sample)
    if age is None:
        raise DataError(
            f"The sample has no column {columns.age or 'age'!r}. Name its column of ages, or give "
            "a table of aged fish as the key."
        )
    if length is None:
        return False
    unaged = np.isnan(measures(sample, age)) & ~np.isnan(measures(sample, length))
    return bool((unaged & (count > 0)).any())


def _otoliths(
    source: KeyTable,
    sample: pd.DataFrame,
    columns: TripColumns,
    data: TripSample,
    weighed: Mask,
    key_by: Any,
    rules: ClassRules,
) -> Otoliths:
    """The aged fish, less those of trips that are left out."""
    lots, kept = data.lots, None
    if source.own:
        kept = weighed[data.lot]
    elif data.left_out.any() and has_column(source.table, columns.trip):
        trip = clusters_of(source, [*lots.by, columns.trip], lots.full_labels())
        kept = ~np.isin(trip, np.flatnonzero(data.left_out))
    lengths = measures(sample, columns.find("length", sample) or columns.length)
    lengths = np.where(weighed[data.lot], lengths, np.nan)
    return read_otoliths(source, sample, lengths, key_by, lots.by, rules, kept=kept)


def _design(lots: Lots, totals: Landed, sampled: Codes, listed: Floats, drawn: Any) -> TripDesign:
    """Fish with no class are in the sample's weight, so all those `listed` are raised."""
    trips = np.nan_to_num(totals.trips[sampled], nan=np.inf)
    if (over := lots.trips_sampled > trips).any():
        at = int(np.argmax(over))
        raise DataError(
            f"In {lots.stratum_name(at)}, {plural(int(lots.trips_sampled[at]), 'trip')} were "
            f"sampled, more than the {number(trips[at])} that landed. Correct the trips landed."
        )
    factor = np.ones(len(sampled))
    if totals.method == "ratio":
        factor = totals.weight[sampled] / np.bincount(lots.stratum_of_lot, lots.weight)
    elif totals.method == "expansion":
        factor = trips / lots.trips_sampled
    if not factor.any():
        raise DataError("Nothing was landed in the strata that were sampled. Check the landings.")
    fish = np.where(lots.weight > 0, divided(listed * lots.weight, lots.sampled), 0)
    return TripDesign(lots, totals.method != "expansion", trips, factor, fish, drawn.astype(float))
