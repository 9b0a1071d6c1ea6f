"""The three tables, checked against each other and laid out as arrays."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fishwidgets.core.checks import Floats, check_number, suggestion
from fishwidgets.core.errors import DataError
from fishwidgets.core.tables.labels import label_key, label_text
from fishwidgets.core.tables.rows import row_name
from fishwidgets.core.tagging.columns import Integers, TagTable, month_label
from fishwidgets.core.wording import listing, plural, whole

Mask = NDArray[np.bool_]

MOST_FISHERIES = 15
MOST_MONTHS = 1200
# Cells times parameters: the size of the table of slopes, which sets the memory that a fit needs.
MOST_SLOPES = 12_000_000
_MOST_TAGS = 1e9
_ONLY = "all"


@dataclass(frozen=True)
class Experiment:
    """Releases and fishing, from the first release on. A cell is (month, group, fishery)."""

    fisheries: tuple[str, ...]
    groups: tuple[str, ...]
    first_month: int
    dated: bool
    using: str
    # Catch or effort, whichever is in use, by (month, fishery).
    pressure: Floats
    # The mean catch and effort of each fishery over its months with fishing; NaN if not given.
    typical: Mapping[str, Floats]
    origin: Integers
    release_month: Integers
    released: Floats

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.pressure), len(self.groups), len(self.fisheries)

    @property
    def months(self) -> list[str | int]:
        return [self.month(at) for at in range(len(self.pressure))]

    @property
    def series(self) -> list[str]:
        return [f"{group}>{fishery}" for group in self.groups for fishery in self.fisheries]

    def month(self, at: Any) -> str | int:
        return month_label(self.first_month + at, self.dated)

    def after(self, months: Any = 0) -> Mask:
        """The cells that come at least `months` (one number, or one a group) after release."""
        late = np.arange(len(self.pressure))[:, None] >= self.release_month + months
        return np.broadcast_to(late[:, :, None], self.shape)

    def fished(self) -> Mask:
        return np.broadcast_to(self.pressure[:, None, :] > 0, self.shape)

    def table(self, **columns: NDArray[Any]) -> pd.DataFrame:
        """Arrays of cells as columns, series by series, from each group's release on."""
        group, fishery, month = np.nonzero(self.after().transpose(1, 2, 0))
        labels = {
            "group": np.array(self.groups, dtype=object)[group],
            "fishery": np.array(self.fisheries, dtype=object)[fishery],
            "month": np.array(self.months, dtype=object if self.dated else int)[month],
        }
        cells = {name: values[month, group, fishery] for name, values in columns.items()}
        return pd.DataFrame(labels | cells)


@dataclass(frozen=True)
class Returns:
    counts: Floats
    # Flagged in the table, or within the unmixed period.
    excluded: Mask
    # The table had no column of counts, so each row was taken as one tag.
    by_tag: bool = False


def read_experiment(releases: Any, fishing: Any, using: str) -> Experiment:
    sheet, effort = TagTable(releases, "releases table"), TagTable(fishing, "fishing table")
    for each in (sheet, effort):
        if not len(each.table):
            raise DataError(f"The {each.what} has no rows. Give at least one.")
    released = sheet.numbers("released", above=0, maximum=_MOST_TAGS, whole=True)
    months, dated = sheet.months("month", "release date")
    frame = read_fishing(effort, using, (int(months.min()), dated))
    if sheet.has("group") or len(released) > 1:
        codes, groups = sheet.labels("group")
    else:
        codes, groups = np.zeros(1, np.intp), [_ONLY]
    if repeat := _repeated(codes):
        raise DataError(
            f"{sheet.place(repeat[1])} repeats the group {groups[codes[repeat[1]]]!r} of "
            f"{row_name(sheet.table, repeat[0])}. Give each release its own name, or add the "
            "two together."
        )
    experiment = replace(
        frame,
        groups=tuple(groups),
        origin=_positions(sheet, "fishery", frame.fisheries, effort.what),
        release_month=_within(sheet, months, frame),
        released=released,
    )
    check_size(experiment)
    return experiment


def check_size(experiment: Experiment) -> None:
    months, groups, fisheries = experiment.shape
    most = MOST_SLOPES // (months * fisheries**2 * (fisheries + 3))
    if groups > most:
        raise DataError(
            f"With {plural(fisheries, 'fishery', 'fisheries')} over {plural(months, 'month')}, at "
            f"most {most:,} release groups can be fitted, and there are {groups:,}. Pool releases "
            "of the same month and fishery, or shorten the series."
        )


def read_fishing(sheet: TagTable, using: str, start: tuple[int, bool] | None) -> Experiment:
    """An experiment with no releases yet, from the month `start` or the table's first."""
    values = sheet.numbers(using, minimum=0, maximum=1e15)
    if not len(values):
        raise DataError(f"The {sheet.what} has no rows. Give at least one.")
    months, dated = sheet.months("month", "date")
    first, start_dated = start or (int(months.min()), dated)
    _check_calendars(sheet, dated, start_dated)
    named = sheet.has("fishery")
    codes, names = sheet.labels("fishery") if named else (np.zeros(len(values), np.intp), [_ONLY])
    if len(names) > MOST_FISHERIES:
        raise DataError(
            f"The {sheet.what} names {len(names):,} fisheries, and at most {MOST_FISHERIES} can be "
            "fitted. Merge neighbours, or check the spelling of their names."
        )
    if repeat := _repeated(months * len(names) + codes):
        row = repeat[1]
        raise DataError(
            f"{sheet.place(row)} repeats {names[codes[row]]} in month "
            f"{month_label(months[row], dated)}, given in {row_name(sheet.table, repeat[0])}. "
            "Give one total for each fishery and month."
        )
    span, last = int(months.max()) - first + 1, int(months.argmax())
    if not 0 < span <= MOST_MONTHS:
        raise DataError(
            f"{sheet.place(last)} ends the series in month {month_label(months[last], dated)}, but "
            f"the first release is in {month_label(first, dated)}. The series must run on from the "
            f"first release, for at most {MOST_MONTHS:,} months."
        )
    kept = months >= first
    pressure = np.full((span, len(names)), np.nan)
    pressure[months[kept] - first, codes[kept]] = values[kept]
    for month, fishery in np.argwhere(np.isnan(pressure))[:1]:
        rows = np.flatnonzero(codes == fishery)
        row = rows[np.abs(months[rows] - (first + month - 0.25)).argmin()]
        side = "after" if months[row] < first + month else "before"
        raise DataError(
            f"{sheet.place(row)} has a gap {side} it: {names[fishery]} has no row for month "
            f"{month_label(first + month, dated)}. Add one, with 0 if there was no fishing, or "
            f"check the spelling of the fisheries, which are {listing(map(repr, names), 15)}."
        )
    typical = {}
    for role in ("catch", "effort"):
        amounts = values if role == using else _if_usable(sheet, role)
        counted = kept & (values > 0)
        totals = np.bincount(codes[counted], amounts[counted], len(names))
        typical[role] = totals / np.maximum(np.bincount(codes[counted], minlength=len(names)), 1)
    none = np.zeros(0, np.intp)
    return Experiment(
        tuple(names), (), first, dated, using, pressure, typical, none, none, np.zeros(0)
    )


def read_returns(table: Any, experiment: Experiment, unmixed: Any) -> Returns:
    sheet = TagTable(table, "returns table")
    by_tag = not sheet.has("returns")
    counts = (
        np.ones(len(table))
        if by_tag
        else sheet.numbers("returns", minimum=0, maximum=_MOST_TAGS, whole=True)
    )
    group = _positions(sheet, "group", experiment.groups, "releases table")
    fishery = _positions(sheet, "fishery", experiment.fisheries, "fishing table")
    months, dated = sheet.months("date", "month") if by_tag else sheet.months("month", "date")
    if len(table):
        _check_calendars(sheet, dated, experiment.dated)
    if (counts == 1).all() and sheet.has("tag"):
        _check_tags(sheet, group)
    flagged = sheet.flags("excluded") if sheet.has("excluded") else np.zeros(len(table), bool)

    early = months - experiment.first_month < experiment.release_month[group]
    for row in np.flatnonzero(early & (counts > 0))[:1]:
        raise DataError(
            f"{sheet.place(row)} has a return in month {month_label(months[row], dated)}, before "
            f"{experiment.groups[group[row]]} was released in "
            f"{experiment.month(experiment.release_month[group[row]])}. Correct the date or group."
        )
    # Rows of zeros that pad a table beyond the experiment say nothing.
    inside = ~early & ((counts > 0) | (months - experiment.first_month < experiment.shape[0]))
    month = _within(sheet, np.where(inside, months, experiment.first_month), experiment)
    cell = np.ravel_multi_index((month, group, fishery), experiment.shape)
    size = int(np.prod(experiment.shape))
    excluded = np.bincount(cell, flagged & inside, size) > 0
    for row in np.flatnonzero(excluded[cell] & ~flagged & inside)[:1]:
        raise DataError(
            f"{sheet.place(row)} is not excluded, but another row of its group, fishery and month "
            "is. A month is left out whole: mark all its rows, or delete the doubtful ones."
        )
    excluded |= ~experiment.after(unmixed_months(unmixed, experiment)).ravel()
    excluded &= experiment.after().ravel()
    idle = (counts > 0) & (experiment.pressure[month, fishery] == 0) & ~excluded[cell]
    for row in np.flatnonzero(idle)[:1]:
        raise DataError(
            f"{sheet.place(row)} has a return from {experiment.fisheries[fishery[row]]} in month "
            f"{experiment.month(month[row])}, when its {experiment.using} was 0. Correct the date "
            f"or the {experiment.using}, or put 1 in a column 'excluded' for that row."
        )
    totals = np.bincount(group, counts, len(experiment.groups))
    for at in np.flatnonzero(totals > experiment.released)[:1]:
        row = np.argmax(np.cumsum(counts * (group == at)) > experiment.released[at])
        raise DataError(
            f"{sheet.place(row)} takes the returns of {experiment.groups[at]} past the "
            f"{whole(experiment.released[at])} released ({whole(totals[at])} in all). Correct the "
            "returns or the number released."
        )
    cells = np.bincount(cell, counts, size).astype(float).reshape(experiment.shape)
    return Returns(cells, excluded.reshape(experiment.shape), by_tag)


def unmixed_months(unmixed: Any, experiment: Experiment) -> Floats:
    return np.array(
        [
            check_number("The unmixed period", months or 0, minimum=0, whole=True)
            for months in each_label("unmixed", unmixed, experiment.groups, "group")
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


def _positions(sheet: TagTable, role: str, known: tuple[str, ...], home: str) -> Integers:
    if len(known) == 1 and not sheet.has(role):
        return np.zeros(len(sheet.table), np.intp)
    codes, labels = sheet.labels(role)
    if known == (_ONLY,) and len(labels) == 1:
        return codes
    index = {label_key(label): at for at, label in enumerate(known)}
    for at, label in enumerate(labels):
        if label_key(label) not in index:
            raise DataError(
                f"{sheet.place(np.argmax(codes == at), role)} is {label[:40]!r}, a {role} that the "
                f"{home} lacks.{suggestion(label, known)} Correct it, or add it there beside "
                f"{listing(known)}."
            )
    return np.array([index[label_key(label)] for label in labels], dtype=np.intp)[codes]


def _within(sheet: TagTable, months: Integers, experiment: Experiment) -> Integers:
    span = len(experiment.pressure)
    for row in np.flatnonzero(months - experiment.first_month >= span)[:1]:
        raise DataError(
            f"{sheet.place(row)} is in month {month_label(months[row], experiment.dated)}, after "
            f"the fishing table ends in {experiment.month(span - 1)}. Extend the fishing table, or "
            "leave the row out."
        )
    return months - experiment.first_month


def _check_calendars(sheet: TagTable, dated: bool, wanted: bool) -> None:
    if dated != wanted:
        ways = {True: "dates", False: "numbers"}
        raise DataError(
            f"The {sheet.what} gives months as {ways[dated]}, but the releases as {ways[wanted]}. "
            "Write them the same way throughout."
        )


def _check_tags(sheet: TagTable, group: Integers) -> None:
    tags = sheet.table[sheet.column("tag")]
    codes, distinct = pd.factorize(tags)
    unread = len(distinct) + np.arange(len(codes))
    if repeat := _repeated(np.where(codes < 0, unread, codes) * (group.max(initial=0) + 1) + group):
        raise DataError(
            f"{sheet.place(repeat[1], 'tag')} repeats the tag {label_text(tags.iloc[repeat[1]])!r} "
            f"of {row_name(sheet.table, repeat[0])}. A tag is returned once: keep one of the rows, "
            "or drop the column if it does not name single tags."
        )


def _repeated(keys: Integers) -> tuple[int, int] | None:
    """The rows of the first key that comes twice."""
    again = np.flatnonzero(pd.Index(keys).duplicated())
    return (int(np.argmax(keys == keys[again[0]])), int(again[0])) if len(again) else None


def _if_usable(sheet: TagTable, role: str) -> Floats:
    """The column that is not in use may be absent or hold anything."""
    try:
        return sheet.numbers(role, minimum=0, blanks=True)
    except DataError:
        return np.full(len(sheet.table), np.nan)
