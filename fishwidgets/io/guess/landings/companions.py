"""The tables that go with a sample: the weights landed, the aged fish, and the trips' weights."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from fishwidgets.core.tables.headers import PARTLY
from fishwidgets.core.tables.labels import label_key, label_text, several
from fishwidgets.core.tables.profile import Profile, Profiles
from fishwidgets.core.tables.steps import Calendar, Join, Replace, Step
from fishwidgets.io.guess.draft import Draft, first
from fishwidgets.io.guess.landings import days, fish, trips
from fishwidgets.io.guess.landings.design import UNSET
from fishwidgets.io.guess.question import Roles, named

_STRATA = ("year", "quarter", "month", "port", "gear", "zone", "stratum", "category", "fishery")
_CALENDAR = ("year", "quarter", "month")
_FEWEST_AGES_ACROSS = 3


@dataclass(frozen=True)
class Companion:
    """The table under the sample's headers, its steps, any more for the sample, and the roles."""

    table: pd.DataFrame
    steps: list[Step]
    sample_steps: list[Step]
    roles: dict[str, Any]


def kind_of(table: pd.DataFrame, design: str) -> str | None:
    """The argument that a second table would be: "landed", "landings" or "key"."""
    if not len(table):
        return None
    draft = Draft.of(table)
    columns = draft.columns
    if draft.saying("pass", "recaptured", "marked", "sample_weight", "fish_in_box"):
        return None
    if fish.length_column(columns) is not None:
        tally = _with_ages_down(draft).columns
        age = fish.age_column(tally)
        return "key" if age is not None and tally[age].filled > 0.5 else None
    if draft.saying("site", "water", "trip", "haul", "duration", "rate", "age"):
        return None
    if design == "days":
        sizes = days.day_columns(columns)
        sized = any(sizes[role] is not None for role in days.SIZES) or weight_columns(columns)
        return "landings" if sized and (sizes["category"] or sizes["day"]) is not None else None
    efforts = [one for one in draft.saying("effort") if not trips.counts_trips(one)]
    return "landed" if design == "trips" and weight_columns(columns) and not efforts else None


def weight_columns(columns: Profiles) -> list[Profile]:
    return [
        one
        for one in columns.values()
        if fish.is_weight(one) or (one.is_amount and one.says("catch"))
        if not trips.counts_trips(one)
    ]


def landed_table(table: pd.DataFrame, sample: Profiles, roles: Roles) -> Companion:
    """The strata are the labels that both tables have, or that the sample's dates give."""
    table = _under_shared_headers(table, sample)
    draft, by, added = Draft.of(table), [], []
    respelt: list[Step] = []
    weights, date = (
        weight_columns(draft.columns),
        first(one for one in sample.values() if one.is_date),
    )
    for one in draft.columns.without([own.name for own in weights]):
        if not one.is_label or one.says("species", "vessel") or trips.has_discards(one):
            continue
        own = twin(one, sample)
        if own is not None and max(one.distinct, own.distinct) > 1 and not one.is_date:
            by.append(own.name)
            respelt += _respelt(one, own)
        elif own is None and date is not None and one.is_whole:
            for part in (part for part in _CALENDAR if one.says(part) >= PARTLY):
                by.append(one.name)
                added.append(Calendar(date, part, str(one.name)))
                break
    counted = first(one for one in draft.columns.values() if trips.counts_trips(one))
    found = {
        "by": by or None,
        "grade": [name for name in several(roles["grade"]) if name not in by] or None,
        "weight_landed": weights[0].name if len(weights) == 1 else UNSET["weight_landed"],
        "trips_landed": roles["trips_landed"] if counted is None else counted,
    }
    return Companion(table, [*draft.steps, *respelt], list(added), found)


def aged_table(table: pd.DataFrame, sample: Profiles, roles: Roles) -> Companion:
    table = _under_shared_headers(table, sample, named(sample, roles, "trip"))
    draft = _with_ages_down(Draft.of(table))
    length, age = fish.length_column(draft.columns), fish.age_column(draft.columns)
    spare = draft.columns.without([length, age])
    count = fish.count_column(spare, None)
    weight = first(one for one in spare if fish.is_weight(one) and count is None)
    columns = {"length": length, "age": age, "count": count, "fish_weight": weight}
    found: dict[str, Any] = {"classes": "age", "key_by": None}
    found["key_columns"] = {role: name for role, name in columns.items() if name is not None}
    if weight is not None and not named(sample, roles, "fish_weight"):
        unit = fish.fish_weight_roles(draft.columns, weight, length)["fish_weight_unit"]
        found["fish_weight_unit"] = unit
    return Companion(table, draft.steps, [], found)


def trip_weights(table: pd.DataFrame, source: str, sample: Profiles) -> Step | None:
    """The join, if this is a list of the sample's trips or lots with weights that it lacks."""
    trip = trips.trip_column(sample, [])
    other = Profiles(table)
    if not len(table) or trip is None or twin(trip, other) is None:
        return None
    if fish.age_column(other) is not None:
        return None
    lacking = [one for one in weight_columns(other) if twin(one, sample) is None]
    on = [one.name for one in other.values() if twin(one, sample) and not fish.is_weight(one)]
    if not lacking or other.count(on) < len(table):
        return None
    return Join({str(name): _cells(other.table[name]) for name in other}, on, source)


def twin(column: Profile, other: Profiles) -> Profile | None:
    """The other table's column of the same header."""
    return next((other[name] for name in other if label_key(name) == label_key(column.name)), None)


def _cells(column: pd.Series) -> list[Any]:
    """As a step holds them: dates as text, and None for a blank."""
    cells = column.map(label_text) if column.dtype.kind == "M" else column
    return [None if blank else cell for cell, blank in zip(cells, column.isna(), strict=True)]


def _respelt(ours: Profile, theirs: Profile) -> list[Step]:
    """Quarters that are Q1 in one table and 1 in the other."""
    if not ours.says("quarter") or set(map(label_key, ours.values)) & set(
        map(label_key, theirs.values)
    ):
        return []

    def digits(label: Any) -> str:
        return "".join(filter(str.isdigit, label_text(label)))

    spelt = {digits(label): label for label in theirs.values}
    same = {label_text(one): spelt[digits(one)] for one in ours.values if digits(one) in spelt}
    return (
        [Replace(ours.name, same)]
        if same and len(spelt) == theirs.distinct and "" not in spelt
        else []
    )


def _with_ages_down(draft: Draft) -> Draft:
    if fish.age_column(draft.columns) is None or len(draft.saying("age")) > 2:
        return fish.stacked_classes(draft, "age", _FEWEST_AGES_ACROSS)
    return draft


def _under_shared_headers(
    table: pd.DataFrame, sample: Profiles, trip: list[Any] | None = None
) -> pd.DataFrame:
    """'Qtr' in one table is 'Quarter' in the other, if they share a label."""
    own, renamed = Profiles(table), {}
    for meaning in (*_STRATA, "species", *(["trip"] if trip else [])):
        ours, theirs = (
            [one for one in columns.values() if one.says(meaning) >= PARTLY and one.is_label]
            for columns in (own, sample)
        )
        if len(ours) != 1 or len(theirs) != 1 or twin(theirs[0], own) or twin(ours[0], sample):
            continue
        if set(map(label_key, ours[0].values)) & set(map(label_key, theirs[0].values)):
            renamed[ours[0].name] = theirs[0].name
    return table.rename(columns=renamed) if renamed else table
