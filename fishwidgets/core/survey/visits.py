"""What the `visits` table and the `fished` columns say about each visit."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats, find_column, number_column, row_name
from fishwidgets.core.errors import DataError
from fishwidgets.core.survey import keys
from fishwidgets.core.survey.keys import Codes
from fishwidgets.core.tables.labels import several
from fishwidgets.core.wording import listing

_PASS_COUNT = re.compile(
    r"(ef|n|nb|no|num|number|nombre)?(of|de)?(pass|passes|passages?|runs)(count|fished|made)?|fished"
)
_PER_PASS = re.compile(r"pass|run|effort|sec|time|dur|temps", re.IGNORECASE)
_NUMBERED = re.compile(r"(\D*)(\d+)(?:(?:st|nd|rd|th|er|e|ème)\b)?(\D*)")
_PASS_LABEL = re.compile(r"[^\W\d]{0,8}[ _#.]{0,2}(\d+)(?:st|nd|rd|th|er|e|ème)?", re.IGNORECASE)


@dataclass(frozen=True)
class Source:
    """A table whose rows describe visits. Row `rows[i]` describes visit `visit[i]`."""

    table: pd.DataFrame
    what: str
    rows: Codes
    visit: Codes

    def has(self, names: Any) -> bool:
        return all(keys.has_column(self.table, name) for name in several(names))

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


def join_visits(
    table: pd.DataFrame, site: list[Any], visits: pd.DataFrame | None
) -> tuple[pd.DataFrame, list[Source]]:
    """The visits' labels, and the sources that describe them: the table first."""
    own, every_row = keys.labels(table, site), np.arange(len(table))
    keys.refuse_blanks(own, "table")
    if visits is None:
        codes, names = keys.number_rows(own)
        return names, [Source(table, "table", every_row, codes)]
    what = "visits table"
    common = [name for name in site if keys.has_column(visits, name)] or site
    listed = keys.labels(visits, keys.find_columns(visits, common, what))
    keys.refuse_blanks(listed, what)
    codes, names = keys.number_rows(keys.stacked(own[common], listed))
    mine, theirs = codes[: len(table)], codes[len(table) :]
    unlisted = ~np.isin(mine, theirs)
    if unlisted.any():
        row = int(unlisted.argmax())
        raise DataError(
            f"The visits table has no row for {keys.name_of(own[common], row)!r} "
            f"({row_name(table, row)} of the table). Add it, or check its spelling."
        )
    if common == site:
        described = Source(visits, what, np.arange(len(visits)), theirs)
        return names, [Source(table, "table", every_row, mine), described]
    # A table of sites, say, with no dates: each of its rows serves every visit to that site.
    visit, names = keys.number_rows(own)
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


def pass_numbers(source: Source, name: Any, most: int) -> Floats:
    """Passes counted from 1, whether written 2, P2, 'Pass 2' or '2nd'."""
    name = find_column(source.table, name, source.what)
    column = source.table[name]
    if column.dtype.kind == "O":
        matches = {one: _PASS_LABEL.fullmatch(str(one).strip()) for one in column.unique()}
        column = column.astype(object).map({k: m[1] if m else k for k, m in matches.items()})
    rules: dict[str, Any] = {"minimum": 1, "maximum": most, "whole": True}
    return number_column(column.to_frame(name), name, what=source.what, **rules)[source.rows]


def numbered_families(columns: Any) -> list[list[Any]]:
    """Sets of headers that differ only in a number that runs 1, 2, 3..."""
    families: dict[tuple[str, str], dict[int, Any]] = {}
    for column in columns:
        if match := _NUMBERED.fullmatch(str(column)):
            stem = (match[1].casefold().strip(" _."), match[3].casefold().strip(" _."))
            families.setdefault(stem, {})[int(match[2])] = column
    return [
        [family[number] for number in sorted(family)]
        for family in families.values()
        if len(family) > 1 and sorted(family) == list(range(1, len(family) + 1))
    ]


def counts_passes(header: Any) -> bool:
    return bool(_PASS_COUNT.fullmatch(re.sub(r"[\W_]", "", str(header).casefold())))


def fished_columns(visits: pd.DataFrame, passes: list[Any], effort: list[Any]) -> list[Any]:
    """The columns of a visits table that tell which passes were fished, if any do."""
    for names in (passes[:1] * (len(passes) == 1), effort * (len(effort) > 1)):
        if names and all(keys.has_column(visits, name) for name in names):
            return keys.find_columns(visits, names)
    found = [[name] for name in visits.columns if counts_passes(name)] or [
        family for family in numbered_families(visits.columns) if _PER_PASS.search(str(family[0]))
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
            else pass_numbers(source, names[0], most)
        )
        if effort is not None:
            values = np.where(source.numbers(effort, minimum=0) > 0, values, 0)
    else:
        used = np.column_stack([source.numbers(name, minimum=0) > 0 for name in names])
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
