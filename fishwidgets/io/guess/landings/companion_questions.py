"""What a table of landings or of aged fish holds that does not go with the sample."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.landings.units import MILLIMETRES
from fishwidgets.core.tables.headers import unit_of
from fishwidgets.core.tables.labels import label_key
from fishwidgets.core.tables.profile import Profile, Profiles
from fishwidgets.core.tables.steps import Combine, Ignore, SetColumn
from fishwidgets.core.wording import number
from fishwidgets.io.guess.draft import names
from fishwidgets.io.guess.faults import label_faults
from fishwidgets.io.guess.landings import companions, fish, trips
from fishwidgets.io.guess.landings.questions import (
    OF_FISH,
    added_together,
    doubtful_counts,
    found_columns,
    is_it_the_count,
    is_unnamed_kind,
)
from fishwidgets.io.guess.question import (
    Answer,
    Question,
    Roles,
    keeping_one,
    mixing,
    named,
    which_column,
)


def about_landed(columns: Profiles, roles: Roles, sample: Profiles) -> Iterator[Question]:
    by = named(columns, roles, "by")
    yield from label_faults(columns, by)
    weights = companions.weight_columns(columns)
    spare = columns.without([*by, *names(weights), *named(columns, roles, "trips_landed")])
    if len(weights) != 1 and not named(columns, roles, "weight_landed"):
        amounts = weights or [one for one in spare if one.is_amount]
        if amounts and (weights or not named(columns, roles, "trips_landed")):
            yield which_column("weight_landed", "the weight landed", amounts)
    given = [columns[name] for name in named(columns, roles, "weight_landed")] or weights[:1]
    yield from _too_little(given[0], roles, sample) if given else ()
    for column in spare:
        if column.says("species", "year") or trips.has_discards(column):
            yield from _of_the_sample(column, sample, "would be added together")
        elif column.is_text and is_unnamed_kind(column, repeats=False):
            yield added_together(column)


def about_landings(columns: Profiles, roles: Roles, sample: Profiles) -> Iterator[Question]:
    """For the table of landings that goes with days and boxes."""
    for column in columns.without(named(columns, roles, "by", "category")):
        if column.says("species"):
            yield from _of_the_sample(column, sample, "would be added together")


def about_aged(columns: Profiles, roles: Roles, sample: Profiles) -> Iterator[Question]:
    given = roles.get("key_columns") or {}
    found = found_columns(columns, {**roles, **given}, OF_FISH)
    found["length"] = found["length"] or fish.length_column(columns)
    found["age"] = found["age"] or fish.age_column(columns)
    spare = columns.without([*found.values(), *named(columns, roles, "by", "key_by")])
    for column in spare:
        if column.says("species") or (column.is_year and companions.twin(column, sample)):
            yield from _of_the_sample(column, sample, "would make one key")
    for role in ("length", "age"):
        if found[role] is None:
            answers = [
                Answer(str(one.name), roles={"key_columns": {**given, role: one.name}})
                for one in spare
                if one.is_amount
            ]
            problem = f"The headers do not settle which column of the aged fish holds the {role}."
            yield Question("role_unknown", None, problem, "Which does?", answers, about=role)
    # The estimator itself speaks of an unused count that has a telling header.
    for column in doubtful_counts(spare, found, None) if found["count"] is None else ():
        if column.is_unknown and found["age"] is not None:
            counted = {"key_columns": {**given, "count": column.name}}
            yield is_it_the_count(column, Answer("It is the count", roles=counted))
    length = found_columns(sample, roles, OF_FISH)["length"]
    if length is not None and found["length"] is not None:
        yield from _other_unit(columns[found["length"]], sample[length], given)


def _of_the_sample(column: Profile, sample: Profiles, what: str) -> Iterator[Question]:
    """For species or years in a second table that are not the sample's."""
    own = companions.twin(column, sample)
    sampled = set() if own is None else set(map(label_key, own.whole_column.dropna().unique()))
    listed = set(map(label_key, column.values))
    if listed <= sampled or (len(listed) < 2 and not sampled):
        return
    answers = keeping_one(column)
    matching = [one for one in answers if label_key(one.label.removeprefix("Only ")) in sampled]
    everything = Answer("Use all its rows", [Ignore([column.name])])
    if len(listed) == 1:
        what, answers = "the sample does not have", []
    advice = "Keep the rows that go with the sample."
    yield mixing(column, what, [*(matching or answers), everything], advice)


def _too_little(landed: Profile, roles: Roles, sample: Profiles) -> Iterator[Question]:
    lots = named(sample, roles, "trip_weight")
    if not lots or roles.get("landed_unit") or unit_of(landed.name):
        return
    first_rows = np.unique(
        sample.groups(named(sample, roles, "by", "trip", "grade")), return_index=True
    )[1]
    sampled = np.nansum(sample[lots[0]].numbers[first_rows])
    if (roles.get("weight_unit") or unit_of(lots[0])) == "g":
        sampled /= 1000
    total = pd.to_numeric(landed.whole_column, errors="coerce").sum()
    if 0 < 2 * total < sampled <= 1000 * total:
        yield Question(
            "landed_unit_unknown",
            landed.name,
            f"Column {landed.name!r} adds up to less than the sampled trips alone landed.",
            "Is it in tonnes?",
            [Answer("It is in tonnes", roles={"landed_unit": "t"})],
        ).or_as_it_is("It is not", f"{landed.name!r} is not in tonnes")


def _other_unit(aged: Profile, measured: Profile, given: Any) -> Iterator[Question]:
    """Headers that give both units are enough for the estimator."""
    if all(unit_of(one.name) in MILLIMETRES for one in (aged, measured)):
        return
    sizes = [own[own > 0] for own in map(fish.sizes, (aged, measured))]
    if not all(map(len, sizes)):
        return
    ours, theirs = (float(np.median(own)) for own in sizes)
    if not 1 / 4 < ours / theirs < 4:
        name, longer = "length as in the sample", ours > theirs
        steps = [SetColumn("ten", 10), Combine([aged.name, "ten"], "/" if longer else "*", name)]
        yield Question(
            "key_in_other_unit",
            aged.name,
            f"The aged fish are about {number(ours)} long, and those of the sample "
            f"{number(theirs)}.",
            f"Were the aged fish measured in {'mm' if longer else 'cm'}, and the others not?",
            [
                Answer(
                    "Yes: convert them",
                    [*steps, Ignore(["ten"])],
                    {"key_columns": {**given, "length": name}},
                )
            ],
            "If one table is in mm and the other in cm, say so in both headers.",
        ).or_as_it_is("No: the unit is the same", "Both tables have one unit of length")
