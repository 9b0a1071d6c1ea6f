"""What the `visits` table and the `fished` columns say about each visit."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats
from fishwidgets.core.errors import DataError
from fishwidgets.core.tables.columns import (
    find_column,
    find_columns,
    has_column,
    number_column,
    pick,
    refuse_blanks,
)
from fishwidgets.core.tables.durations import hours
from fishwidgets.core.tables.headers import mentions, says
from fishwidgets.core.tables.labels import (
    Codes,
    blank_labels,
    code_rows,
    label_text,
    name_of,
    several,
)
from fishwidgets.core.tables.passes import numbered_families, pass_numbers
from fishwidgets.core.tables.rows import row_name
from fishwidgets.core.wording import listing


@dataclass(frozen=True)
class Source:
    """A table whose rows describe visits. Row `rows[i]` describes visit `visit[i]`."""

    table: pd.DataFrame
    what: str
    rows: Codes
    visit: Codes

    def has(self, names: Any) -> bool:
        return all(has_column(self.table, name) for name in several(names))

    def numbers(self, name: Any, **rules: Any) -> Floats:
        return number_column(self.table, name, what=self.what, blanks=True, **rules)[self.rows]

    def shared(self, name: Any, values: Floats, slots: Codes, size: int, whose: str) -> Floats:
        """One value for each slot, on which the rows that give one must agree."""
        given = np.flatnonzero(~np.isnan(values))
        first = np.zeros(size, dtype=np.intp)
        first[slots[given[::-1]]] = given[::-1]
        clash = given[~np.isclose(values[given], values[first[slots[given]]], rtol=1e-9, atol=0)]
        if len(clash):
            pair = (first[slots[clash[0]]], clash[0])
            one, other = (row_name(self.table, int(self.rows[at])) for at in pair)
            raise DataError(
                f"In the {self.what}, column {name!r} differs between {one} and {other}, which "
                f"are the same {whose}. Make them agree, or add the column that tells them apart "
                "to `site`."
            )
        result = np.full(size, np.nan)
        result[slots[given]] = values[given]
        return result


def filled_labels(table: pd.DataFrame, names: list[Any], what: str) -> pd.DataFrame:
    for name in names:
        refuse_blanks(table, name, blank_labels(table[name]), what)
    return pick(table, names)


def join_visits(
    table: pd.DataFrame, site: list[Any], visits: pd.DataFrame | None
) -> tuple[pd.DataFrame, list[Source]]:
    """The visits' labels, and the sources that describe them: the table first."""
    own, every_row = filled_labels(table, site, "table"), np.arange(len(table))
    if visits is None:
        codes, names = code_rows(own)
        return names, [Source(table, "table", every_row, codes)]
    what = "visits table"
    common = [name for name in site if has_column(visits, name)] or site
    listed = filled_labels(visits, find_columns(visits, common, what), what)
    codes, names = code_rows(_stacked(own[common], listed))
    mine, theirs = codes[: len(table)], codes[len(table) :]
    unlisted = ~np.isin(mine, theirs)
    if unlisted.any():
        row = int(unlisted.argmax())
        raise DataError(
            f"The visits table has no row for {name_of(own[common], row)!r} "
            f"({row_name(table, row)} of the table). Add it, or check its spelling."
        )
    if common == site:
        described = Source(visits, what, np.arange(len(visits)), theirs)
        return names, [Source(table, "table", every_row, mine), described]
    # A table of sites, say, with no dates: each of its rows serves every visit to that site.
    visit, names = code_rows(own)
    pairs = pd.DataFrame({"key": mine, "visit": visit}).drop_duplicates()
    pairs = pairs.merge(pd.DataFrame({"key": theirs, "row": np.arange(len(visits))}))
    described = Source(visits, what, pairs["row"].to_numpy(), pairs["visit"].to_numpy())
    return names, [Source(table, "table", every_row, visit), described]


def source_of(sources: list[Source], names: Any) -> Source:
    """The source with these columns, preferring the visits table, which knows of empty passes."""
    for source in reversed(sources):
        if source.has(names):
            return source
    for name in several(names):
        find_column(sources[0].table, name)
    raise DataError(f"The columns {listing(map(repr, names))} must all be in one table.")


def numbered_passes(source: Source, name: Any, most: int) -> Floats:
    """The pass of each of the source's rows, counted from 1, however it is written."""
    table, name = source.table, find_column(source.table, name, source.what)
    visit = np.full(len(table), -1)
    visit[source.rows] = source.visit
    numbers = pass_numbers(table[name], visit)
    # What cannot be read stays as it is, to be named in the message.
    read = pick(table, [name]).copy()
    unread = np.isnan(numbers)
    read[name] = np.where(unread, table[name].astype(object), numbers) if unread.any() else numbers
    rules: dict[str, Any] = {"minimum": 1, "maximum": most, "whole": True}
    return number_column(read, name, what=source.what, **rules)[source.rows]


def fished_columns(visits: pd.DataFrame, passes: list[Any], effort: list[Any]) -> list[Any]:
    """The columns of a visits table that tell which passes were fished, if any do."""
    for names in (passes[:1] * (len(passes) == 1), effort * (len(effort) > 1)):
        if names and all(has_column(visits, name) for name in names):
            return find_columns(visits, names)
    found = [[name] for name in visits.columns if says(name, "fished")] or [
        family.columns
        for family in numbered_families(visits.columns)
        if mentions(family.stem, "pass", "effort", "duration")
    ]
    if len(found) > 1:
        raise DataError(
            f"In the visits table, {listing(repr(names[0]) for names in found)} could each tell "
            "which passes were fished. Choose with `fished`."
        )
    return found[0] if found else []


def passes_fished(
    source: Source, names: list[Any], visits: int, most: int, effort: Any = None
) -> Floats:
    """The number of passes of each visit, NaN if not told.

    One column holds that number, or has a row for each pass, of which those with no `effort`
    were not fished. Several columns are one for each pass, with 0 or a blank if not fished.
    """
    if len(names) == 1:
        counted = source.table[find_column(source.table, names[0])].dtype.kind != "O"
        values = (
            source.numbers(names[0], minimum=0, maximum=most, whole=True)
            if counted
            else numbered_passes(source, names[0], most)
        )
        if effort is not None:
            values = np.where(source.numbers(effort, minimum=0, otherwise=hours) > 0, values, 0)
    else:
        used = np.column_stack(
            [source.numbers(name, minimum=0, otherwise=hours) > 0 for name in names]
        )
        values = (used * np.arange(1.0, len(names) + 1)).max(axis=1)
        gaps = np.flatnonzero(values > used.sum(axis=1))
        if len(gaps):
            raise DataError(
                f"In the {source.what}, column {names[int(used[gaps[0]].argmin())]!r}, "
                f"{row_name(source.table, int(source.rows[gaps[0]]))} is blank or 0, but a later "
                "pass was fished. Fill it in."
            )
    fished = np.full(visits, np.nan)
    np.fmax.at(fished, source.visit, values)
    return fished


def _stacked(upper: pd.DataFrame, lower: pd.DataFrame) -> pd.DataFrame:
    """Two tables' labels together. A column that is text in only one becomes text in both."""
    upper, lower = upper.copy(), lower.set_axis(upper.columns, axis=1)
    for name in upper:
        kinds = {upper[name].dtype.kind, lower[name].dtype.kind}
        if len(kinds) > 1 and not kinds <= set("iuf"):
            upper[name], lower[name] = upper[name].map(label_text), lower[name].map(label_text)
    return pd.concat([upper, lower], ignore_index=True)
