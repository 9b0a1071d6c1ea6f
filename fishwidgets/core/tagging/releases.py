"""Release groups, and the group that each return belongs to."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats
from fishwidgets.core.errors import DataError
from fishwidgets.core.tables.labels import label_key, nested
from fishwidgets.core.tables.rows import row_name
from fishwidgets.core.tagging.columns import possible_counts
from fishwidgets.core.tagging.experiment import MOST_TAGS, ONLY, Integers
from fishwidgets.core.tagging.periods import TagCalendar
from fishwidgets.core.tagging.tag_table import TagTable, repeated
from fishwidgets.core.wording import listing


class ReleaseGroups(NamedTuple):
    names: tuple[str, ...]
    origin: Integers
    # Counted as the calendar does, not from the first release.
    period: Integers
    released: Floats
    # The group of each row of the table, and whether the table's own column gave it.
    of_row: Integers
    named: bool


def release_groups(
    sheet: TagTable,
    periods: Integers,
    fisheries: tuple[str, ...],
    calendar: TagCalendar,
    returns: TagTable | None,
) -> ReleaseGroups:
    """Rows of one group are added. With no names, a group is a period and a place of release."""
    released, origin = _released(sheet), np.zeros(len(sheet), np.intp)
    if len(fisheries) > 1 or (sheet.has("fishery") and fisheries != (ONLY,)):
        origin = sheet.positions("fishery", fisheries, "fishing table")
    codes, rows = nested(periods - periods.min(), origin)
    names = [str(calendar.label(period)) for period in periods[rows]]
    if len(fisheries) > 1:
        names = [f"{fisheries[at]} {name}" for at, name in zip(origin[rows], names, strict=True)]
    names = [ONLY] if len(sheet) == 1 else names

    linked = returns is not None and (_by_tag(sheet, returns) or returns.has_time("release_"))
    named = sheet.has("group") and not (linked and returns is not None and not returns.has("group"))
    if named:
        own, labels = sheet.labels("group")
        first = np.unique(own, return_index=True)[1]
        differs = codes != codes[first[own]]
        if len(first) < len(own) and (released > 1).any():
            differs |= sheet.table.astype(str).duplicated().to_numpy()
        if not differs.any():
            codes, rows, names = own, first, labels
        elif linked:
            named = False
        else:
            row = differs.argmax()
            raise DataError(
                f"{sheet.place(row)} repeats the group {labels[own[row]]!r} of "
                f"{row_name(sheet.table, first[own[row]])}. A group is released in one place and "
                f"{calendar.period}: give each release its own name, and list it once."
            )
    totals = np.bincount(codes, released).astype(float)
    if not totals.all():
        raise sheet.error(rows[totals.argmin()], "released", "is 0, but must be above 0.")
    return ReleaseGroups(tuple(names), origin[rows], periods[rows], totals, codes, named)


def each_release_once(sheet: TagTable) -> TagTable:
    """The releases of a table that repeats them on every row of their returns."""
    if not sheet.has("released"):
        return sheet
    keys = [name for role, name in sheet.roles.items() if role != "released"]
    table = sheet.table.drop_duplicates([*keys, sheet.column("released")])
    if (differs := table.duplicated(keys)).any():
        problem = "differs from an earlier row of its release. Give the releases their own table."
        raise replace(sheet, table=table).error(differs.argmax(), "released", problem)
    return replace(sheet, table=table)


def group_of_returns(
    sheet: TagTable,
    releases: TagTable,
    groups: ReleaseGroups,
    fisheries: tuple[str, ...],
    calendar: TagCalendar,
) -> Integers:
    """Each row's group, by its name, its tag, or its time and place of release; -1 if unknown."""
    if sheet.table is releases.table:
        return groups.of_row
    if sheet.has("group") and groups.named:
        return sheet.positions("group", groups.names, releases.what, blanks=True)
    if _by_tag(releases, sheet):
        codes, tags = releases.labels("tag", blanks=True)
        known = dict(zip(np.array([*map(label_key, tags), ""])[codes], groups.of_row, strict=True))
        codes, tags = sheet.labels("tag", blanks=True)
        return np.array([*(known.get(label_key(tag), -1) for tag in tags), -1])[codes]
    if sheet.has_time("release_"):
        return _by_release(sheet, groups, fisheries, calendar)
    if len(groups.names) == 1 and not (sheet.has("group") and len(sheet.labels("group")[1]) > 1):
        return np.zeros(len(sheet), np.intp)
    if sheet.has("group"):
        return sheet.positions("group", groups.names, releases.what, blanks=True)
    if sheet.has("release_fishery") and len(set(groups.origin)) == len(groups.names):
        places = [fisheries[at] for at in groups.origin]
        return sheet.positions("release_fishery", places, releases.what, blanks=True)
    raise DataError(
        f"The {sheet.what} has no column 'group', nor the tag's number or its date of release, so "
        "its rows cannot be matched with the releases. Say which column does that, among "
        f"{listing(map(repr, sheet.table.columns), 20)}."
    )


def _by_tag(releases: TagTable, returns: TagTable) -> bool:
    single = not releases.has("released") or (releases.numbers("released") <= 1).all()
    return releases.has("tag") and returns.has("tag") and bool(single)


def _by_release(
    sheet: TagTable, groups: ReleaseGroups, fisheries: tuple[str, ...], calendar: TagCalendar
) -> Integers:
    stamps = sheet.stamps("release_", blanks=True)
    known, own, theirs = stamps.known, groups.period, calendar.count(stamps.at)
    if len(fisheries) > 1 and (sheet.has("release_fishery") or repeated(groups.period)):
        place = sheet.positions("release_fishery", fisheries, "fishing table", blanks=True)
        known = known & (place >= 0)
        own, theirs = own * len(fisheries) + groups.origin, theirs * len(fisheries) + place
    group = np.where(known, pd.Index(own).get_indexer(pd.Index(theirs)), -1)
    if (strange := known & (group < 0)).any():
        row = strange.argmax()
        raise DataError(
            f"{sheet.place(row)} was released in {calendar.name(calendar.count(stamps.at[row]))}, "
            "but the releases table has no release at that time and place. Correct one of them."
        )
    return group


def _released(sheet: TagTable) -> Floats:
    if sheet.has("released"):
        return sheet.numbers("released", minimum=0, maximum=MOST_TAGS)
    if sheet.has("tag"):
        codes, tags = sheet.labels("tag", blanks=True)
        if repeat := repeated(np.where(codes < 0, -1 - np.arange(len(codes)), codes)):
            earlier = row_name(sheet.table, repeat[0])
            problem = f"repeats the tag {tags[codes[repeat[1]]]!r} of {earlier}. Keep one of them."
            raise sheet.error(repeat[1], "tag", problem)
    # Rows are single fish only if they come in crowds, and nothing else could be their number.
    events = sheet.table[[name for role, name in sheet.roles.items() if role != "tag"]]
    crowded = 2 * events.duplicated().sum() > len(sheet)
    numbered = sheet.has("tag") and len(sheet) > 30
    if not numbered and (not crowded or possible_counts(sheet.table, sheet.roles)):
        sheet.column("released")
    return np.ones(len(sheet))
