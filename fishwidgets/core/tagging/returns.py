"""Returns as a long table, a row for each tag or a recovery matrix, tallied into cells."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fishwidgets.core.checks import Floats
from fishwidgets.core.errors import DataError
from fishwidgets.core.findings import Finding
from fishwidgets.core.tables.columns import number_column
from fishwidgets.core.tables.headers import meanings
from fishwidgets.core.tables.rows import row_list, row_name
from fishwidgets.core.tagging.columns import ColumnRoles, matrix_columns, possible_counts
from fishwidgets.core.tagging.experiment import (
    MOST_TAGS,
    ByLabel,
    Experiment,
    Integers,
    Mask,
    Returns,
    unmixed_periods,
)
from fishwidgets.core.tagging.periods import Stamps
from fishwidgets.core.tagging.tag_table import TagTable, repeated
from fishwidgets.core.wording import listing, number, percent, plural, whole

# Fewer incomplete returns than this share move no estimate enough to matter.
_FEW_INCOMPLETE = 0.02
_NEARLY_ALL = 0.9


class ReturnRecords(NamedTuple):
    """A record is a row of a long table, or a cell of a matrix."""

    row: Integers
    counts: Floats
    stamps: Stamps
    # The cells of a matrix that hold no count.
    empty: Mask
    by_tag: bool = False


def read_records(sheet: TagTable, releases: TagTable) -> ReturnRecords:
    matrix = {} if sheet.has_time() else matrix_columns(sheet.table)
    if matrix:
        rules = {"minimum": -1, "maximum": MOST_TAGS, "whole": True, "blanks": True}
        counts = np.concatenate(
            [number_column(sheet.table, name, what=sheet.what, **rules) for name in matrix]  # type: ignore[arg-type]
        )
        times = np.repeat([stamp.at for stamp in matrix.values()], len(sheet))
        stamps = Stamps(times, np.ones(len(times), bool), *next(iter(matrix.values()))[1:])
        empty, row = ~(counts >= 0), np.tile(np.arange(len(sheet)), len(matrix))
        return ReturnRecords(row, np.where(empty, 0, counts), stamps, empty)
    by_tag, shared = not sheet.has("returns"), sheet.table is releases.table
    if shared and not (sheet.has_time() and sheet.has_time("release_")):
        raise DataError(
            "There is no returns table, and the releases table is no recovery matrix, which has a "
            "column for each year of recovery. Give the returns too."
        )
    stamps = sheet.stamps(blanks=True, by_date=by_tag)
    if not by_tag:
        counts = sheet.numbers("returns", minimum=0, maximum=MOST_TAGS, whole=True)
    elif shared:
        # In a table of every fish tagged, most were never seen again.
        placed = sheet.has("release_fishery") and sheet.has("fishery")
        seen = stamps.known | (placed and sheet.labels("fishery", blanks=True)[0] >= 0)
        if seen.mean() > _NEARLY_ALL:
            raise DataError(
                "Nearly every tag in the table was recaptured, so it seems to list only the "
                "returns. Give the releases too, with the tags that were never seen again."
            )
        counts = seen.astype(float)
    else:
        counts = np.ones(len(sheet))
    return ReturnRecords(np.arange(len(sheet)), counts, stamps, np.zeros(len(sheet), bool), by_tag)


def tally(
    sheet: TagTable,
    records: ReturnRecords,
    group: Integers,
    fleet: Integers,
    experiment: Experiment,
    unmixed: ByLabel,
) -> Returns:
    """`group` and `fleet` are those of each record, and -1 where they are not known."""
    if (records.counts <= 1).all() and sheet.has("tag"):
        _check_tags(sheet, group[: len(sheet)])
    flags = sheet.flags("excluded") if sheet.has("excluded") else np.zeros(len(sheet), bool)
    known = records.stamps.known & (group >= 0) & (fleet >= 0)
    row, counts, group, fleet = (
        records.row[known],
        records.counts[known],
        group[known],
        fleet[known],
    )
    period = experiment.calendar.count(records.stamps.at[known]) - experiment.first_period
    early, late = period < experiment.release_period[group], period >= len(experiment.pressure)
    if (wrong := early & (counts > 0)).any():
        at = wrong.argmax()
        raise DataError(
            f"{sheet.place(row[at])} has a return in {experiment.period_name(period[at])}, before "
            f"{experiment.groups[group[at]]} was released in "
            f"{experiment.periods[experiment.release_period[group[at]]]}. Correct the date or "
            "the group."
        )
    if (wrong := late & (counts > 0)).any():
        at = wrong.argmax()
        raise after_the_end(sheet, row[at], period[at], experiment)
    # Rows of zeros that pad a table beyond the experiment say nothing.
    inside = ~early & ~late
    row, group, fleet, period = (each[inside] for each in (row, group, fleet, period))
    counts = counts[inside]

    cell = np.ravel_multi_index((period, group, fleet), experiment.shape)
    size = int(np.prod(experiment.shape))
    excluded = np.bincount(cell, flags[row], size) > 0
    if (wrong := excluded[cell] & ~flags[row]).any():
        raise DataError(
            f"{sheet.place(row[wrong.argmax()])} is not excluded, but another row of its group, "
            f"fishery and {experiment.period} is. A {experiment.period} is left out whole: mark "
            "all its rows, or delete the doubtful ones."
        )
    excluded |= ~experiment.after(unmixed_periods(unmixed, experiment)).ravel()
    excluded &= experiment.after().ravel()
    if (wrong := (counts > 0) & (experiment.pressure[period, fleet] == 0) & ~excluded[cell]).any():
        at = wrong.argmax()
        raise DataError(
            f"{sheet.place(row[at])} has a return from {experiment.fleets.names[fleet[at]]} in "
            f"{experiment.period_name(period[at])}, when its {experiment.using} was 0. Correct the "
            f"date or the {experiment.using}, or put 1 in a column 'excluded' for that row."
        )
    totals = np.bincount(group, counts, len(experiment.groups))
    if (wrong := totals > np.ceil(experiment.released)).any():
        at = wrong.argmax()
        past = np.argmax(np.cumsum(counts * (group == at)) > experiment.released[at])
        raise DataError(
            f"{sheet.place(row[past])} takes the returns of {experiment.groups[at]} past the "
            f"{number(experiment.released[at])} released ({whole(totals[at])} in all). Correct the "
            "returns or the number released."
        )
    cells = np.bincount(cell, counts, size).astype(float).reshape(experiment.shape)
    return Returns(cells, excluded.reshape(experiment.shape), int(records.counts[~known].sum()))


def after_the_end(sheet: TagTable, row: int, period: int, experiment: Experiment) -> DataError:
    return DataError(
        f"{sheet.place(row)} is in {experiment.period_name(period)}, after the fishing table ends "
        f"in {experiment.periods[-1]}. Extend the fishing table, or leave the row out."
    )


def count_findings(
    sheet: TagTable, records: ReturnRecords, seen: Returns, named: ColumnRoles
) -> Iterator[Finding]:
    """Whether each row may be taken for one tag."""
    if not records.by_tag or "returns" in named or not len(sheet):
        return
    message = "The returns table has no column of counts, so each row counts as one tag."
    counts = possible_counts(sheet.table, sheet.roles)
    # Real tags soon share a period; rows that never do look like counts under another header.
    # Fractions under an unknown header may be counts that were raised for reporting.
    keys = [
        name for name, column in sheet.table.items() if column.dtype.kind != "f" or meanings(name)
    ]
    raised = (
        len(keys) < sheet.table.shape[1] and not sheet.table[keys].astype(str).duplicated().any()
    )
    apart = (seen.counts.max() == 1 or (raised and not sheet.has("date"))) and not sheet.has("tag")
    if counts:
        yield Finding(
            "row_per_tag",
            f"Each row of the returns table was counted as one tag, but {counts[0]!r} looks like a "
            "number of tags. If it is, every estimate here is wrong.",
            "Say which column has the counts, or that none has.",
            remedy={"return_columns": {**named, "returns": counts[0]}},
            action=f"Count tags by {counts[0]}",
        )
    elif apart:
        yield Finding(
            "row_per_tag",
            f"{message} But no two rows are alike, as those of single tags would be.",
            "If the rows are totals, add their counts.",
            remedy={"return_columns": {**named, "returns": None}},
            action="Each row is one tag",
        )
    else:
        yield Finding("row_per_tag", message, severity="note")


def record_findings(
    sheet: TagTable,
    records: ReturnRecords,
    group: Integers,
    fleet: Integers,
    experiment: Experiment,
) -> Iterator[Finding]:
    """What was set aside, or read in a way that may not have been meant."""
    lacks = {
        "date": ~records.stamps.known,
        "place or gear" if experiment.fleets.gears else "place": fleet < 0,
        "known release": group < 0,
    }
    lost = np.any(list(lacks.values()), axis=0) & (records.counts > 0)
    if lost.any():
        count, total = int(records.counts[lost].sum()), int(records.counts.sum())
        why = listing(
            f"{whole(records.counts[lacking].sum())} with no {what}"
            for what, lacking in lacks.items()
            if records.counts[lacking].any()
        )
        rows = row_list(sheet.table, np.unique(records.row[lost]))
        message = f"Of {plural(total, 'return')}, {count:,} could not be fitted: {why} ({rows})."
        if experiment.complete < 1:
            message += " They are allowed for as if they were spread like the rest."
            yield Finding("incomplete_returns", message, severity="note")
        else:
            yield Finding(
                "incomplete_returns",
                f"{message} That makes fishing mortality about {percent(count / total, 2)} too "
                "low, and any stock size too high.",
                "Allow for them, unless the reporting rate already does.",
                "warning" if count > _FEW_INCOMPLETE * total else "note",
                {"incomplete": "scale"},
                action="Allow for them",
            )
    period = experiment.calendar.count(records.stamps.at) - experiment.first_period
    blank = records.empty & (group >= 0) & (period >= experiment.release_period[group])
    if blank.any():
        yield Finding(
            "blank_recoveries",
            f"The recovery matrix has {plural(int(blank.sum()), 'empty cell')} after release "
            f"({row_list(sheet.table, np.unique(records.row[blank]))}), read as no returns.",
            "Write 0 if that is so. If tags were not looked for, give a long table and exclude "
            "those rows.",
        )
    home = experiment.fleets.fishery[fleet] == experiment.origin[group]
    unsure = len(experiment.fisheries) > 1 and not sheet.has("release_fishery")
    if unsure and sheet.has("fishery") and len(home) and (home | lost).all():
        yield Finding(
            "no_movement",
            f"In every row of the returns, {sheet.column('fishery')!r} is the place of release, so "
            "no fish is seen to move.",
            "Check that this column says where each tag was caught.",
        )


def _check_tags(sheet: TagTable, group: Integers) -> None:
    codes, tags = sheet.labels("tag", blanks=True)
    unread = len(tags) + np.arange(len(codes))
    keys = np.where((codes < 0) | (group < 0), unread, codes) * (group.max(initial=0) + 2) + group
    if repeat := repeated(keys):
        raise sheet.error(
            repeat[1],
            "tag",
            f"repeats the tag {tags[codes[repeat[1]]]!r} of {row_name(sheet.table, repeat[0])}. A "
            "tag is returned once: keep one of the rows, or drop the column if it does not name "
            "single tags.",
        )
