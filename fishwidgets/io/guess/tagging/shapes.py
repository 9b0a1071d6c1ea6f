"""Tables of tags that must be reshaped before their columns have roles."""

import re
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.tables.dates import as_dates
from fishwidgets.core.tables.headers import PARTLY, header_words, mentions, says
from fishwidgets.core.tables.labels import label_text
from fishwidgets.core.tables.profile import Profile
from fishwidgets.core.tables.steps import Combine, Ignore, KeepRows, Replace, Stack, Step, Transpose
from fishwidgets.core.tables.vocabulary import TIMES
from fishwidgets.core.tagging.columns import matrix_columns, side_of
from fishwidgets.core.tagging.periods import header_stamp
from fishwidgets.core.wording import listing
from fishwidgets.io.guess.draft import Draft, names

_NUMBERED = re.compile(r"(\D*?)(\d\d?)(\D*)")
_FEWEST_YEARS = 3
_LIBERTY = {"liberty", "liberte", "large"}


def mending_steps(draft: Draft) -> list[Step]:
    """For a matrix with its releases across the top, and for 0 as the year of no recapture."""
    columns = list(draft.columns.values())
    if len(columns) > _FEWEST_YEARS and columns[0].is_text and matrix_columns(draft.table):
        labels = columns[0].values
        released = [one for one in labels if says(one, "released", "marked")]
        dated = sum(bool(header_stamp(one)) for one in labels)
        if len(released) == 1 and dated >= _FEWEST_YEARS and len(labels) == len(draft.table):
            return [Transpose("year of release")]
    steps: list[Step] = _years_at_liberty(draft) + _not_yet_entered(draft)
    for one in columns:
        if side_of(one.name) == "returns" and mentions(one.name, "year") and one.is_whole:
            never = np.unique(one.known[one.known <= 0])
            if len(never) == 1 and (one.known[one.known > 0] > 1900).all() and one.distinct > 1:
                steps.append(Replace(one.name, {label_text(never[0]): None}))
    return steps


def _not_yet_entered(draft: Draft) -> list[Step]:
    """A matrix's last periods, if they are wholly blank, and the releases made in them."""
    matrix = matrix_columns(draft.table)
    entered = [stamp.at for name, stamp in matrix.items() if draft.columns[name].filled]
    blank = [name for name, stamp in matrix.items() if entered and stamp.at > max(entered)]
    if not blank or len(entered) < 2:
        return []
    note = f"No return is entered under {listing(map(label_text, blank))}, which is left out."
    steps: list[Step] = [Ignore(blank, note=note)]
    texts = set(map(label_text, blank))
    for one in draft.columns.without(matrix):
        late = [text for text in map(label_text, one.values) if text in texts]
        if late and (one.is_year or one.says(*TIMES, "group")):
            steps.append(KeepRows(one.name, late, True))
    return steps


def _years_at_liberty(draft: Draft) -> list[Step]:
    """Counted from 0 in the year of release, they give the year of each row's returns."""
    free = [one for one in draft.columns.values() if _LIBERTY.intersection(header_words(one.name))]
    years = [one for one in draft.columns.values() if one.is_year]
    if len(free) != 1 or len(years) != 1 or not mentions(free[0].name, "year"):
        return []
    if not free[0].is_whole or free[0].filled < 1 or free[0].known.min() != 0:
        return []
    pair = [years[0].name, free[0].name]
    return [
        Combine(pair, "+", draft.fresh_name("year of recapture")),
        Combine(pair[:1], "+", draft.fresh_name("year of release")),
        Ignore(pair),
    ]


def matrix_steps(draft: Draft) -> list[Step]:
    """For years of release down the side, and 'Year 1', 'Year 2'… across the top.

    These count from the first release if the lower left is empty, and else from each row's own.
    """
    columns = draft.columns
    years = [one for one in columns.values() if one.is_year and one.filled == 1]
    family = _numbered(draft)
    if len(years) != 1 or len(family) < _FEWEST_YEARS or years[0].distinct < len(columns.rows):
        return []
    year, spare = years[0], columns.without([years[0].name, *names(family)])
    released = [one for one in spare if one.says("released", "marked") >= PARTLY and one.is_amount]
    counts = np.nan_to_num([one.numbers for one in family]).T
    # Blanks below the diagonal show the design, whatever the number released is called.
    blank = np.isnan([one.numbers for one in family]).T
    if (
        not released
        and len(blank) > 2
        and np.array_equal(blank, np.tri(len(blank), len(family), -1))
    ):
        released = [one for one in spare if one.says("count") and one.is_count]
    if len(released) != 1 or (counts.sum(axis=1) > released[0].numbers).any():
        return []
    first, note = int(year.known.min()), ""
    early = np.arange(len(family)) < (year.numbers - first)[:, None]
    calendar = early.any() and not (counts[early] > 0).any()
    when, count = draft.fresh_name("year of recapture"), draft.fresh_name("recaptured")
    groups = {str(first * calendar + at): [one.name] for at, one in enumerate(family)}
    if not calendar:
        note = f"{family[0].name!r} is taken as the year of release, and the others follow it."
    totals = names(one for one in spare if is_matrix_sum(one, counts, released[0].numbers))
    steps: list[Step] = [Ignore(totals)] if totals else []
    steps.append(Stack(groups, [count], when, note=note))
    if not calendar:
        steps.append(Replace(when, {label: int(label) for label in groups}))
        steps.append(Combine([year.name, when], "+", when))
    if any(one.filled < 1 or one.known.min() < 0 for one in family):
        steps.append(KeepRows(count, ["", "-1"], True))
    # Zeros may pad the rows beyond the last year in which any tag came back.
    table = draft.then(*steps).table
    times = pd.to_numeric(table[when])
    if len(late := times[times > times[table[count] > 0].max()].unique()):
        steps.append(KeepRows(when, list(map(label_text, late)), True))
    return steps


def is_matrix_sum(column: Profile, counts: Any, released: Any) -> bool:
    """Whether it is each row's total of returns, or its tags that were never seen again."""
    total = counts.clip(0).sum(axis=1)
    return any(np.array_equal(column.numbers, one) for one in (total, released - total))


def event_steps(draft: Draft) -> dict[str, Step]:
    """Table -> the step that keeps its rows, for years of releases and recaptures in one list.

    A fish that is caught again and again belongs to a study of live recaptures instead.
    """
    tags, times = draft.saying("tag"), draft.saying("date", "year")
    tags = [one for one in tags if not one.repeats and one.distinct < len(one.codes)]
    if len(tags) != 1 or not times or any(one.filled < 0.9 for one in times):
        return {}
    for column in draft.columns.values():
        if not column.is_text or not 1 < column.distinct <= 3:
            continue
        sides = np.array([*map(_event_of, column.values), ""])[column.codes]
        if {*sides} != {"releases", "returns"}:
            continue
        years = as_dates(times[0].column).dt.year if times[0].is_date else times[0].column
        once = pd.Series(tags[0].codes[sides == "returns"]).duplicated().mean() < 0.01
        if once and years[sides == "releases"].nunique() >= _FEWEST_YEARS:
            texts = list(map(label_text, column.values))
            return {
                kind: KeepRows(column.name, [text for text in texts if _event_of(text) == kind])
                for kind in ("releases", "returns")
            }
    return {}


def _event_of(label: Any) -> str:
    tagged = header_words(label) in (["tag"], ["pose"], ["deploy"], ["deployed"])
    return side_of(label) or ("releases" if tagged else "")


def _numbered(draft: Draft) -> list[Profile]:
    """Columns whose headers differ only by a number, which runs on from 0 or 1."""
    families: dict[tuple[str, str], dict[int, Profile]] = {}
    for one in draft.columns.values():
        found = _NUMBERED.fullmatch(label_text(one.name))
        if found and (one.is_whole or not one.filled) and not mentions(one.name, "age", "zone"):
            families.setdefault((found[1], found[3]), {})[int(found[2])] = one
    family = max(families.values(), key=len, default={})
    start = min(family, default=0)
    in_order = start < 2 and list(family) == list(range(start, start + len(family)))
    return list(family.values()) if in_order else []
