"""The roles of a port sample: its trips, their lots, and the weights that raise them."""

import re
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.tables.headers import PARTLY, header_words, mentions, unit_of
from fishwidgets.core.tables.labels import Codes, label_key, label_text
from fishwidgets.core.tables.profile import Profile, Profiles
from fishwidgets.core.tables.steps import FillDown, JoinLabels, KeepRows
from fishwidgets.core.tables.vocabulary import CODES, LABELS
from fishwidgets.io.guess.draft import Draft, first, names
from fishwidgets.io.guess.landings.fish import (
    SAMPLED,
    age_column,
    count_column,
    fish_weight_roles,
    has_word,
    is_raising,
    is_tally,
    is_weight,
    length_column,
    tally_columns,
    unit_from_build,
)
from fishwidgets.io.guess.landings.raising import (
    by_factor,
    by_number,
    weight_of_one,
    with_raising_factor,
)

_LANDING = {"landing", "debarquement", "delivery", "ticket", "sale", "vente", "lot"}
_WHOLE = {"trip", "total", "lot", "landed", "landing", "catch", "debarque", "maree", "grade"}
ONE_FISH = {"individual", "ind", "indiv", "fish", "individuel", "poisson", "mean", "moyen"}
_DISCARDS = {"dis", "disc", "discard", "discards", "discarded", "rejet", "rejets", "bms"}
_LANDED = {"lan", "landed", "landing", "landings", "retained", "kept", "debarque", "debarquement"}
_STRATA = ("year", "stratum", "quarter")
# A weight may be mistyped in this share of the lots, and still be the lot's.
_SLIPS = 0.2
_MOST_GRADES = 6


def trip_column(columns: Profiles, fish: list[Any]) -> Profile | None:
    """The column that says so; else a sample's own number, a haul, a date or a vessel."""
    spare = [one for one in columns.without(fish) if one.filled and not is_weight(one)]
    # "Trip 3" heads the counts of one trip, and names none.
    spare = [one for one in spare if not (one.is_number and re.search(r"\d$", str(one.name)))]
    spare = [one for one in spare if not one.says("duration", "effort", "remark", "clock")]
    tests = (
        lambda one: one.says("trip") >= PARTLY,
        lambda one: has_word(one, SAMPLED | _LANDING) and _is_a_name(one),
        lambda one: one.says("haul") >= PARTLY,
        lambda one: one.says("date", "day", "vessel") >= PARTLY,
    )
    for test in tests:
        if found := [one for one in spare if test(one)]:
            return max(found, key=lambda one: (one.distinct, not one.is_date))
    return None


def is_grade(column: Profile) -> bool:
    sorts = mentions(column.name, "category", "box") or has_word(column, {"sort", "tri", "lot"})
    return sorts and not is_weight(column) and not has_discards(column)


def has_discards(column: Profile) -> bool:
    return column.is_text and any(label_key(one) in _DISCARDS for one in column.values[:20])


def lot_labels(columns: Profiles, used: list[Any]) -> list[Profile]:
    """The columns that could tell one lot from another, likeliest first."""
    labels = [
        one
        for one in columns.without(used)
        if one.distinct > 1 and not is_weight(one) and not one.says("individual", "tag", "remark")
        if is_grade(one) or one.is_label
        if not (one.is_unknown and one.is_number and one.distinct > _MOST_GRADES)
        if is_grade(one) or one.distinct <= len(one.codes) / 2
    ]
    return sorted(labels, key=lambda one: (not is_grade(one), one.is_unknown, one.distinct))


def is_of_lots(column: Profile, lots: Codes) -> bool:
    """Whether it has one value for each lot, written on its first row or on all of them."""
    several = (np.bincount(lots) > 1).mean()
    return bool(several and column.varies_within(lots) <= _SLIPS * several)


def sample_unit(columns: Profiles, found: dict[str, Any], lots: Codes) -> str | None:
    """Of the sample weights, from the size of their fish; None if it could be either."""
    if found["sample_weight"] is None or found["length"] is None:
        return "kg"
    fish = np.ones(len(lots)) if found["count"] is None else columns[found["count"]].numbers
    listed = np.bincount(lots, np.nan_to_num(fish))[lots]
    each = columns[found["sample_weight"]].numbers / np.where(listed > 0, listed, np.nan)
    return unit_from_build(each, columns[found["length"]])


def trip_roles(draft: Draft) -> tuple[Draft, dict[str, Any]]:
    """A role that no column clearly has is None."""
    draft = with_raising_factor(_landed_fish(_with_grades_filled(draft)))
    columns = draft.columns
    length, age = length_column(columns), age_column(columns)
    trip = first([trip_column(columns, [length, age]) or _unnamed_trips(columns, [length, age])])
    if joined := (_trips_by_weights(draft) if trip is None else _whole_name(draft, trip)):
        draft, trip = draft.then(joined), joined.name
        columns = draft.columns
    found: dict[str, Any] = {"length": length, "age": age, "trip": trip}
    units = [] if trip is None else [trip]
    by = _strata(draft, units)
    labels = lot_labels(columns, [*found.values(), *by])
    finest = columns.groups([*by, *units, *names(labels)])
    weights = [one for one in columns.without(found.values()) if is_weight(one)]
    of_lots = [one for one in weights if is_of_lots(one, finest) and not has_word(one, ONE_FISH)]
    of_lots += [one for one in weights if one not in of_lots and one.says("sample_weight")]
    roles: dict[str, Any] = {"by": by or None}
    if (landed := _of_strata(columns, of_lots, by, units)) is not None:
        of_lots.remove(landed)
        weights.remove(landed)
        roles["landed_weights"] = _by_stratum(columns, landed, by)
        roles["landed_unit"] = unit_of(landed.name) or None
    found |= _lot_weights(of_lots)
    factors = [one for one in columns.values() if is_raising(one) and is_of_lots(one, finest)]
    grade = _grades(columns, [*by, *units], labels, of_lots or factors)
    lots = columns.groups([*by, *units, *grade])
    found["count"] = count_column(columns.without([*found.values(), *by, *grade]), lots)
    if found["count"] is None and is_tally(columns, length, lots):
        tallies = tally_columns(columns.without([*found.values(), *by, *grade]), lots)
        found["count"] = first(tallies) if len(tallies) == 1 else None
    singles = [one for one in weights if one not in of_lots]
    if found["sample_weight"] is None and (each := weight_of_one(draft, singles, found)):
        draft = draft.then(each)
        columns, singles = draft.columns, [draft.columns[each.name]]
    singles = [one for one in singles if found["count"] is None or has_word(one, ONE_FISH)]
    roles |= fish_weight_roles(columns, first(singles), length) | {"grade": grade or None}
    trips = (one for one in columns.without(found.values()) if counts_trips(one))
    found["trips_landed"] = first(one for one in trips if not one.varies_within(columns.groups(by)))
    if not (of_lots or factors) and (join := by_number(draft, [*by, *units, *grade], found)):
        draft = draft.then(join)
        factors = [draft.columns[list(join.other)[-1]]]
    if len(factors) == 1 and None in (found["trip_weight"], found["sample_weight"]):
        draft, raised = by_factor(draft, factors[0].name, found)
        found |= raised
    return draft, found | roles | _units(draft.columns, found, lots)


def _whole_name(draft: Draft, trip: Any) -> JoinLabels | None:
    """Two boats may land on one day, or each number its own trips from 1."""
    parts = [trip]
    dates = [] if draft.columns[trip].says("trip") >= PARTLY else draft.saying("date")
    for one in [*draft.saying("vessel", "port"), *dates]:
        if (
            one.is_label
            and one.filled == 1
            and one.varies_within(draft.columns.groups(parts)) > _SLIPS
        ):
            parts.append(one.name)
    return JoinLabels(parts, draft.fresh_name("trip")) if len(parts) > 1 else None


def counts_trips(column: Profile) -> bool:
    return column.is_whole and has_word(column, {"trips", "marees"})


def _is_a_name(column: Profile) -> bool:
    """'Sample no' names samples; 'No. sampled' counts fish, and 'Landing port' is a port."""
    words = header_words(column.name)
    rest = set(words) - SAMPLED - _LANDING - {"id", "no", "n", "number", "num", "code", "ref", "d"}
    counted = words[-1] in ("sampled", "measured", "mesure", "echantillonne")
    return not counted and not rest - {"numero", "de", "du"}


def _unnamed_trips(columns: Profiles, fish: list[Any]) -> Profile | None:
    """The coarsest unnamed label within which the lots' weights stay the same."""
    weights = [one for one in columns.values() if one.says("trip_weight", "sample_weight")]
    unnamed = [one for one in columns.without(fish) if one.is_unknown and _could_name(one)]
    grades = names(one for one in columns.without(fish) if is_grade(one) or one.says("species"))
    fitting = [
        one
        for one in unnamed
        if weights and one.distinct > 1
        if all(is_of_lots(weight, columns.groups([one.name, *grades])) for weight in weights)
    ]
    return min(fitting, key=lambda one: one.distinct, default=None)


def _could_name(column: Profile) -> bool:
    return column.is_text or (column.is_whole and has_word(column, set(CODES)))


def _trips_by_weights(draft: Draft) -> JoinLabels | None:
    """With nothing to name them, lots that follow one another are told apart by their weights."""
    weights = [one for one in draft.columns.values() if is_weight(one)]
    if len(weights) != 2 or any(one.filled < 1 for one in weights):
        return None
    lots = draft.columns.groups(names(weights))
    labelled = any(one.is_label and one.distinct > 1 for one in draft.saying(*LABELS))
    if labelled or (np.diff(lots) < 0).any() or 3 * (lots.max() + 1) > len(lots):
        return None
    note = "No column names the trips, so each pair of weights is taken as one."
    return JoinLabels(names(weights), draft.fresh_name("trip"), note=note)


def _with_grades_filled(draft: Draft) -> Draft:
    """A grade that is written only beside its lot's weight holds for the rows below."""
    tops = [one.codes >= 0 for one in draft.columns.values() if is_weight(one) and one.filled < 1]
    once = [
        one.name
        for one in draft.columns.values()
        if is_grade(one) or one.says("trip") >= PARTLY
        if one.filled < 1 and one.codes[0] >= 0
        if any(np.array_equal(one.codes >= 0, top) for top in tops)
    ]
    return draft.then(FillDown(once)) if once else draft


def _landed_fish(draft: Draft) -> Draft:
    for one in draft.columns.values():
        labels = one.values if has_discards(one) else []
        if kept := [label_text(own) for own in labels if label_key(own) in _LANDED]:
            note = f"Only the landed fish are used: {one.name!r} also has discards."
            return draft.then(KeepRows(one.name, kept, note=note))
    return draft


def _strata(draft: Draft, units: list[Any]) -> list[Any]:
    """Years always; quarters where each has two trips or more, and so an error of its own."""
    by: list[Any] = []
    for one in draft.saying(*_STRATA):
        named = one.is_label and not one.says("age") and one.name not in units
        if named and one.distinct > 1 and one.filled == 1:
            trips = pd.Series(draft.columns.groups(units))
            fewest = trips.groupby(draft.columns.groups([*by, one.name])).nunique().min()
            by += [one.name] if fewest > 1 or one.says("year") else []
    return by


def _of_strata(
    columns: Profiles, weights: list[Profile], by: list[Any], units: list[Any]
) -> Profile | None:
    """The largest weight is the stratum's landings, if it is the same for all its trips."""
    strata = columns.groups(by)
    if len(weights) < 2 or columns.count([*by, *units]) < 2 * (strata.max() + 1):
        return None
    top = max(weights, key=lambda one: np.median(one.known))
    # Two weights alone may be those of trips that all landed alike, unless the header says not.
    called = len(weights) > 2 or (top.says("weight_landed") and not top.says("trip_weight"))
    return top if called and not top.varies_within(strata) else None


def _by_stratum(columns: Profiles, weight: Profile, by: list[Any]) -> Any:
    if not by:
        return float(weight.known[0])
    rows = np.flatnonzero(np.isfinite(weight.numbers))
    labels = columns.rows[by].iloc[rows].astype(object).to_numpy()
    return {
        label_text(tuple(own)): float(value)
        for own, value in zip(labels, weight.numbers[rows], strict=True)
    }


def _lot_weights(weights: list[Profile]) -> dict[str, Any]:
    parts = [one for one in weights if one.says("sample_weight") or has_word(one, SAMPLED)]
    wholes = [one for one in weights if one not in parts]
    if len(weights) == 2 and len(parts) != 1:
        small, large = sorted(weights, key=lambda one: np.median(one.known))
        same_unit = unit_of(small.name) == unit_of(large.name)
        # Live and gutted weights are close, and a sample is a small part of its lot.
        if same_unit and np.median(small.known) < 0.6 * np.median(large.known):
            parts, wholes = [small], [large]
    if len(wholes) == 1 and not parts and not has_word(wholes[0], _WHOLE):
        wholes = wholes if wholes[0].says("trip_weight", "weight_landed") else []
    return {
        "trip_weight": first(wholes) if len(wholes) == 1 else None,
        "sample_weight": first(parts) if len(parts) == 1 else None,
    }


def _grades(
    columns: Profiles, trips: list[Any], labels: list[Profile], weights: list[Profile]
) -> list[Any]:
    """The labels by which a trip's weights differ. Species are asked about, and not added."""

    def lots_with_two(keys: list[Any]) -> float:
        lots = columns.groups(keys)
        return sum(
            pd.Series(one.numbers).groupby(lots).nunique().sub(1).clip(0).sum() for one in weights
        )

    keys = [*trips, *names(one for one in labels if one.says("species"))]
    chosen: list[Any] = []
    left = lots_with_two(keys)
    for one in labels:
        now = lots_with_two([*keys, one.name]) if left else 0
        # One mistyped weight must not make a grade of whatever column happens to set it apart.
        if now < left and (is_grade(one) or (now <= left / 2 and left > 1)):
            keys, chosen, left = [*keys, one.name], [*chosen, one.name], now
    return chosen


def _units(columns: Profiles, found: dict[str, Any], lots: Codes) -> dict[str, Any]:
    whole, part = found["trip_weight"], found["sample_weight"]
    if part is None or unit_of(part) or sample_unit(columns, found, lots) != "g":
        return {}
    if whole is not None and not unit_of(whole):
        if (columns[part].numbers > 1.02 * columns[whole].numbers).mean() < 0.25:
            return {"weight_unit": "g"}
        return {"weight_unit": "kg", "sample_weight_unit": "g"}
    return {"sample_weight_unit": "g"}
