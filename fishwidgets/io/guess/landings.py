"""The roles of an auction sample and of a table of landings, and what a sample holds besides."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import Any

import pandas as pd

from fishwidgets.core.landings.columns import SampleColumns
from fishwidgets.core.tables.headers import PARTLY, header_words, match_headers
from fishwidgets.core.tables.profile import Profile, Profiles
from fishwidgets.core.tables.steps import Ignore
from fishwidgets.io.guess.draft import Draft, Guess, clear_best, first, names
from fishwidgets.io.guess.faults import label_faults
from fishwidgets.io.guess.question import (
    Answer,
    Question,
    Roles,
    has_values,
    ignoring,
    keeping_one,
    mixing,
    named,
)

USUAL = asdict(SampleColumns())
_SIZES = ("days_landed", "total_boxes", "boxes_landed", "weight_landed", "fish_in_box")
_ROLES = {name: (name,) for name in _SIZES} | {
    "category": ("category", "stratum"),
    "day": ("day", "date"),
    "box": ("box",),
    "length": ("length", "size_class"),
    "age": ("age",),
}
_PARTS = ("port", "year", "quarter")
# The two letters that start every header of a table in ICES's regional database.
_RDBES = frozenset(
    {"DE", "SD", "VS", "FT", "FO", "OS", "LE", "SS", "SA", "FM", "BV", "CL", "CE", "VD"}
)


def guess(draft: Draft) -> Guess:
    starts = [str(name)[:2] for name in draft.columns if str(name)[2:3].islower()]
    if (
        len(starts) > 3
        and starts[-1] in _RDBES
        and starts.count(starts[-1]) > 0.6 * len(draft.columns)
    ):
        return Guess(
            1.0,
            refusal=f"This is one table ({starts[-1]}) of an ICES RDBES set, which gives no estimate "
            "alone. Join its tables into one with a row for each fish or length, and open that.",
        )
    columns = draft.columns
    found = match_headers(columns, _ROLES)
    counts = [one for one in columns.without(found.values()) if _counts_fish(one, columns, found)]
    found["count"] = clear_best([one for one in counts if one.says("count", "catch")], "count")
    roles = {role: USUAL[role] if name is None else name for role, name in found.items()}
    aged = found["age"] is not None and columns[found["age"]].filled > 0
    roles |= {"category": found["category"], "classes": found["age" if aged else "length"]}
    roles["by"] = None
    # Days landed that differ within a category show that it spans ports or quarters.
    if None not in (found["days_landed"], found["category"]):
        categories = columns.groups([found["category"]])
        if columns[found["days_landed"]].varies_within(categories):
            roles["by"] = names(draft.saying(*_PARTS)) or None
    if None in (found["day"], found["box"]):
        return draft.guess(0, **roles)
    return draft.guess(0.98 if any(found[role] is not None for role in _SIZES) else 0.7, **roles)


def questions(columns: Profiles, roles: Roles) -> Iterator[Question]:
    labels, by = named(columns, roles, "category", "day", "box"), named(columns, roles, "by")
    yield from label_faults(columns, labels + by)
    found = {role: first(columns[n] for n in named(columns, roles, role)) for role in USUAL}
    spare = columns.without([*found.values(), *by, *named(columns, roles, "classes", "box_weight")])
    for column in spare:
        if (
            found["count"] is None
            and _counts_fish(column, columns, found)
            and (column.known != 1).any()
            and (column.says("count", "catch") or column.is_unknown)
        ):
            yield Question(
                "count_unused",
                column.name,
                f"Each row counts as one fish, but column {column.name!r} looks like counts of fish.",
                "Is it?",
                [
                    Answer("It is the count", roles={"count": column.name}),
                    ignoring(column.name),
                ],
                "If it is, name it as the count.",
            )
            continue
        if column.distinct < 2 or not column.is_label:
            continue
        apart = Answer("Raise each on its own, and add them", roles={"by": [*by, column.name]})
        if column.says(*_PARTS) >= PARTLY:
            yield Question(
                "part_unused",
                column.name,
                f"{has_values(column)}, but they are treated as one set of days.",
                "Are the days landed counted within each of them?",
                [
                    apart,
                    *keeping_one(column)[:4],
                    Answer("They are one set", [Ignore([column.name])]),
                ],
                "If the days landed are counted within each of them, name it as a part.",
            )
        elif column.says("species") or (
            column.is_unknown and column.repeats and column.distinct <= 12
        ):
            together = Answer("Add them together", [Ignore([column.name])])
            advice = "Keep the rows of one, or count by that column."
            yield mixing(
                column, "would be added together", [*keeping_one(column), together], advice
            )


def with_sample_headers(landings: pd.DataFrame, settings: Mapping[str, Any]) -> pd.DataFrame:
    """A table of landings whose columns are called what the sample's are."""
    roles = {role: _ROLES[role] for role in ("days_landed", "boxes_landed", "category", "day")}
    found = match_headers(landings.columns, roles | {"weight_landed": ("weight_landed", "weight")})
    return landings.rename(
        columns={
            name: settings[role]
            for role, name in found.items()
            if None not in (name, settings[role]) and settings[role] not in landings.columns
        }
    )


def _counts_fish(column: Profile, columns: Profiles, found: Mapping[str, Any]) -> bool:
    """A number that is repeated down every box is a total, and 'Fish number' a serial one."""
    if not column.is_count or header_words(column.name) == ["fish", "number"]:
        return False
    keys = [found[role] for role in ("category", "day", "box") if found[role] is not None]
    boxes = columns.groups(keys)
    return bool(not keys or boxes.max() + 1 >= len(boxes) / 2 or column.varies_within(boxes))
