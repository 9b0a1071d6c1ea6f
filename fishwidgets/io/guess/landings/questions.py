"""What a sample holds that the roles leave out."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.findings import Finding
from fishwidgets.core.tables.headers import PARTLY, says, unit_of
from fishwidgets.core.tables.labels import Codes, label_text
from fishwidgets.core.tables.profile import Profile, Profiles
from fishwidgets.core.tables.steps import Combine, Ignore
from fishwidgets.core.wording import listing
from fishwidgets.io.guess.draft import names
from fishwidgets.io.guess.faults import label_faults
from fishwidgets.io.guess.landings import days, fish, trips
from fishwidgets.io.guess.question import (
    Answer,
    Question,
    Roles,
    has_values,
    ignoring,
    keeping_one,
    mixing,
    named,
    which_column,
)

OF_FISH = ("length", "age", "count", "fish_weight")
_OF_TRIPS = ("trip", "box", "trip_weight", "sample_weight", "trips_landed", *OF_FISH)
_WEIGHTS = {
    "trip_weight": "the weight that each trip or grade landed",
    "sample_weight": "the weight of the fish that were measured",
}
_SIZES = {
    "days_landed": "the days on which the category was landed",
    "boxes_landed": "the boxes landed on the day",
}
_MOST_KINDS, _MOST_CODES = 12, 6
# Groups whose mean lengths differ by more than this factor may be other species.
_UNLIKE = 1.3


def about_days(columns: Profiles, roles: Roles) -> Iterator[Question]:
    labels, by = named(columns, roles, "category", "day", "box"), named(columns, roles, "by")
    yield from label_faults(columns, labels + by)
    found = found_columns(columns, roles, (*days.USUAL, "fish_weight"))
    spare = columns.without([*found.values(), *by, *named(columns, roles, "classes", "box_weight")])
    counts = doubtful_counts(spare, found, columns.groups(labels) if labels else None)
    yield from _count_questions(counts, found)
    if found["day"] is not None and found["box"] is not None:
        yield from _size_questions(columns, roles, found)
    for column in spare:
        if column in counts or column.distinct < 2 or not column.is_label:
            continue
        if column.says(*days.PARTS) >= PARTLY:
            yield Question(
                "part_unused",
                column.name,
                f"{has_values(column)}, but they are treated as one set of days.",
                "Are the days landed counted within each of them?",
                [
                    Answer("Raise each on its own, and add them", roles={"by": [*by, column.name]}),
                    *keeping_one(column)[:4],
                    Answer("They are one set", [Ignore([column.name])]),
                ],
                "If the days landed are counted within each of them, name it as a part.",
            )
        elif column.says("species") or is_unnamed_kind(column):
            yield added_together(column)


def about_grades(columns: Profiles, roles: Roles) -> Iterator[Question]:
    """For days. The estimator warns of this itself, but cannot offer the other design."""
    found = found_columns(columns, roles, tuple(days.USUAL))
    # The design of trips takes its boxes to be measured whole.
    whole = found["fish_in_box"] is None and not named(columns, roles, "by")
    if whole and days.may_be_grades(columns, found):
        same = {role: name for role, name in found.items() if name is not None}
        yield Question(
            "grades_within_days",
            found["category"],
            f"Some values of {found['category']!r} are missing on days that were sampled, yet all "
            "have the same number of days landed.",
            "Why are they missing?",
            [Answer("None was landed", roles=same | days.days_as_trips(found))],
        ).or_as_it_is("They were not sampled", "Each category was sampled on its own days")


def about_trips(columns: Profiles, roles: Roles) -> Iterator[Question]:
    found = found_columns(columns, roles, _OF_TRIPS)
    by, grade = named(columns, roles, "by"), named(columns, roles, "grade")
    used = [*found.values(), *by, *grade, *named(columns, roles, "classes")]
    spare = columns.without(used)
    if found["trip"] is None:
        labels = [one for one in spare if one.is_label or one.is_whole]
        yield from [which_column("trip", "the trip", labels)] if labels else []
        return
    yield from label_faults(columns, [found["trip"], *by, *grade])
    trip, lots = columns.groups([*by, found["trip"]]), columns.groups([*by, found["trip"], *grade])
    counts = doubtful_counts(spare, found, lots)
    of_fish = [one for one in counts if _is_of_single_fish(one, columns, found["length"])]
    if found["count"] is None and fish.is_tally(columns, found["length"], lots):
        counts = counts or fish.tally_columns(spare, lots)
    for column in [*spare, *(columns[name] for name in grade)]:
        if column in counts or column.distinct < 2 or not column.is_label:
            continue
        if column.says("species") or trips.has_discards(column):
            yield added_together(column)
        elif (is_unnamed_kind(column) and not trips.is_grade(column)) and (
            column.varies_within(trip) or _may_be_species(column, columns, found["length"])
        ):
            yield added_together(column, keep=column.name in grade)
    yield from (
        added_together(one) for one in of_fish if _differ_in_size(one, columns, found["length"])
    )
    yield from _count_questions([one for one in counts if one not in of_fish], found)
    if found["box"] is None:
        yield from _weight_questions(columns, roles, found, spare, trip, lots)


def about_lengths(columns: Profiles, roles: Roles) -> Iterator[Question]:
    """For a key alone."""
    found, by = found_columns(columns, roles, OF_FISH), named(columns, roles, "by", "key_by")
    yield from label_faults(columns, by)
    spare = columns.without([*found.values(), *by])
    counts = doubtful_counts(spare, found, None)
    for column in spare:
        if column in counts or column.distinct < 2 or not column.is_label:
            continue
        if column.says("year", "water") >= PARTLY:
            apart = Answer("A key for each, then add them", roles={"by": [*by, column.name]})
            answers = [*keeping_one(column), apart, Answer("One key", [Ignore([column.name])])]
            advice = "Keep the rows of one, or name it as a part."
            yield mixing(column, "would share one key", answers, advice)
        elif column.says("species") or (
            is_unnamed_kind(column) and _may_be_species(column, columns, found["length"])
        ):
            yield added_together(column)
    yield from _count_questions(counts, found)
    if None not in (found["age"], found["count"]) and roles.get("key") is None:
        yield from _all_aged(columns[found["age"]])


def _all_aged(age: Profile) -> Iterator[Question]:
    if np.isfinite(fish.sizes(age)).all():
        yield Question(
            "key_alone",
            age.name,
            "Every fish here has an age. If so many were chosen at each length, this is only a "
            "key: open the lengths of all the fish measured, and add this file as their key.",
            "Or were they taken at random?",
            [],
        ).or_as_it_is("They were taken at random", "The aged fish are a random sample")


def unused_fish_weights(columns: Profiles, roles: Roles) -> Iterator[Finding]:
    """No number of fish depends on them, so this is a note and not a question."""
    if named(columns, roles, "fish_weight") or roles.get("fish_weight") is None:
        return
    for name in columns:
        if says(name, "weight") and fish.has_word(columns[name], trips.ONE_FISH):
            yield Finding(
                "fish_weight_unused",
                f"Column {name!r} looks like the weights of single fish, and is not used.",
                "Name it to get the mean weight of each class.",
                "note",
                remedy={"fish_weight": name},
                action="Use it",
            )
            return


def found_columns(columns: Profiles, roles: Roles, wanted: tuple[str, ...]) -> dict[str, Any]:
    found = {role: next(iter(named(columns, roles, role)), None) for role in wanted}
    if found["length"] is None and roles.get("length") == "length_cm":
        found["length"] = next(iter(named(columns, {"length": "length"}, "length")), None)
    return found


def doubtful_counts(
    spare: list[Profile], found: dict[str, Any], lots: Codes | None
) -> list[Profile]:
    """Beside a column of counts, only one that is called a count is in doubt."""
    return [
        one
        for one in spare
        if one.says("count", "catch") or (one.is_unknown and found["count"] is None)
        if fish.could_count(one, lots) and (one.known != 1).any() and not trips.is_grade(one)
    ]


def _is_of_single_fish(column: Profile, columns: Profiles, length: Any) -> bool:
    """A code such as a shell's condition. Were it a count, rows would not repeat without it."""
    if length is None or not column.is_unknown or column.distinct > _MOST_CODES:
        return False
    rest = [one for one in columns.without([column.name]) if one.repeats or one.name == length]
    rest += [one for one in columns.without([column.name]) if one.is_label or one.is_date]
    return columns.count(names(rest)) < 0.7 * len(columns.rows)


def _count_questions(counts: list[Profile], found: dict[str, Any]) -> Iterator[Question]:
    if found["count"] is None and len(counts) == 1:
        name = counts[0].name
        yield is_it_the_count(counts[0], Answer("It is the count", roles={"count": name}))
    elif counts:
        own = [] if found["count"] is None else [found["count"]]
        every = [*own, *names(counts)]
        answers = [
            Answer(f"Only {name}", [Ignore([n for n in every if n != name])], {"count": name})
            for name in every[:6]
        ]
        added = [Combine(every, "+", "fish counted"), Ignore(every)]
        answers.append(Answer("Add them up", added, {"count": "fish counted"}))
        yield Question(
            "count_unused",
            counts[0].name,
            f"Columns {listing(map(repr, every))} all look like counts of fish.",
            "Which are the fish measured?",
            answers if own else [*answers, ignoring(*every)],
            "Name the one that counts the fish measured, or add them up first.",
        )


def is_it_the_count(column: Profile, yes: Answer) -> Question:
    return Question(
        "count_unused",
        column.name,
        f"Each row counts as one fish, but column {column.name!r} looks like counts of fish.",
        "Is it?",
        [yes, ignoring(column.name)],
        "If it is, name it as the count.",
    )


def is_unnamed_kind(column: Profile, repeats: bool = True) -> bool:
    few = 1 < column.distinct <= _MOST_KINDS and (column.repeats or not repeats)
    return column.is_unknown and few


def _may_be_species(column: Profile, columns: Profiles, length: Any) -> bool:
    """By its three-letter codes, or by fish of very different sizes."""
    if all(re.fullmatch("[A-Z]{3}", label_text(value)) for value in column.values):
        return True
    return length is not None and column.is_text and _differ_in_size(column, columns, length)


def _differ_in_size(column: Profile, columns: Profiles, length: Any) -> bool:
    means = pd.Series(fish.sizes(columns[length])).groupby(column.codes).mean()
    return bool(means.max() > _UNLIKE * means.min())


def added_together(column: Profile, keep: bool = False) -> Question:
    advice = "Keep the rows of one, or count by that column."
    question = mixing(column, "would be added together", keeping_one(column), advice)
    if keep:
        return question.or_as_it_is("Add them together", f"Add up the kinds in {column.name!r}")
    together = Answer("Add them together", [Ignore([column.name])])
    return mixing(column, "would be added together", [*question.answers, together], advice)


def _size_questions(columns: Profiles, roles: Roles, found: dict[str, Any]) -> Iterator[Question]:
    unnamed = days.unnamed_sizes(columns, found)
    if found["fish_in_box"] is None and roles["fish_in_box"] is not None:
        asked = which_column("fish_in_box", "the fish in each box, measured or not", unnamed)
        listed = Answer("None: every fish is listed", roles={"fish_in_box": None})
        yield replace(asked, answers=[*asked.answers, listed])
    for role, what in _SIZES.items() if unnamed and roles.get("landings") is None else ():
        if found[role] is None and (role == "days_landed" or found["weight_landed"] is None):
            asked = which_column(role, what, unnamed)
            yield asked.or_as_it_is("None of them", f"No column gives {what}")


def _weight_questions(
    columns: Profiles,
    roles: Roles,
    found: dict[str, Any],
    spare: list[Profile],
    trip: Codes,
    lots: Codes,
) -> Iterator[Question]:
    amounts = [one for one in spare if fish.is_weight(one) or (one.is_unknown and one.is_amount)]
    finest = columns.groups(
        [found["trip"], *names(trips.lot_labels(columns, [found["length"], found["age"]]))]
    )
    of_lots = [one for one in amounts if trips.is_of_lots(one, finest) and not trips.is_grade(one)]
    for role, what in _WEIGHTS.items():
        if found[role] is None and of_lots:
            asked = which_column(role, what, of_lots)
            yield asked.or_as_it_is("None of them", f"No column gives {what}")
    whole, part = (found[role] and columns[found[role]] for role in _WEIGHTS)
    curve = any(roles.get(name) is not None for name in ("length_weight", "key"))
    if whole and not (part or of_lots or curve) and found["fish_weight"] is None:
        yield Question(
            "role_unknown",
            None,
            "No column gives the weight of the fish measured, so they cannot be raised to "
            f"{whole.name!r} unless you give a length-weight curve.",
            "Or should the samples be added up as they are?",
            [Answer("Add up the samples", [Ignore([whole.name])], {"trip_weight": None})],
            about="curve",
        )
    if whole and lots.max() >= trip.max() + 2 and not whole.varies_within(trip):
        yield Question(
            "weight_repeats",
            whole.name,
            f"Column {whole.name!r} is the same for every grade of a trip, and each grade must be "
            "raised to its own weight.",
            "Whose weight is it?",
            [
                Answer(
                    "The whole trip's: pool the samples without it",
                    [Ignore([whole.name])],
                    {"trip_weight": None},
                )
            ],
            "Give the weight of each grade.",
        ).or_as_it_is("Each grade's own", f"{whole.name!r} is each grade's own weight")
    stated = roles.get("weight_unit") or roles.get("sample_weight_unit")
    stated = stated or any(unit_of(found[role]) for role in _WEIGHTS)
    raised = roles.get("landed") is not None
    if part and raised and not stated and trips.sample_unit(columns, found, lots) is None:
        yield Question(
            "unit_unknown",
            part.name,
            f"Column {part.name!r} could be in kilograms, for fish measured in centimetres, or "
            "in grams, for fish measured in millimetres.",
            "Which is it?",
            [
                Answer("Kilograms", roles={"weight_unit": "kg"}),
                Answer("Grams", roles={"weight_unit": "g"}),
            ],
            "It was read in kilograms. Give the unit of weight.",
        )
