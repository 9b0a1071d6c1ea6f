"""Cells of a survey that must be rewritten before their columns can be judged."""

import re
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.errors import DataError
from fishwidgets.core.recapture.cells import years_in
from fishwidgets.core.tables.headers import WHOLLY, mentions
from fishwidgets.core.tables.labels import label_text
from fishwidgets.core.tables.passes import numbered_families, split_counts
from fishwidgets.core.tables.profile import ROWS_TRIED
from fishwidgets.core.tables.steps import Replace, Split
from fishwidgets.io.guess.draft import Draft, names
from fishwidgets.io.guess.passes import names_a_group, row_falls

_MISSING = (-9, -99, -999, -9999, -99999, 999, 9999, 99999)
_MOST_YEARS, _CELLS_TRIED, _LAST_CENTURY = 100, 200, 50


def without_missing_codes(draft: Draft) -> Draft:
    """-999 among counts or areas, or 999 where it stands far above them all."""
    numbered = [name for family in numbered_families(draft.columns) for name in family.columns]
    steps = []
    for name in dict.fromkeys([*numbered, *names(draft.saying("count", "catch", "surface"))]):
        known = draft.columns[name].known
        coded = np.isin(known, _MISSING)
        rest, codes = known[~coded], np.unique(known[coded])
        if len(codes) != 1 or rest.min(initial=0) < 0:
            continue
        if codes[0] < 0 or (coded.sum() > 1 and codes[0] > 5 * rest.max(initial=0)):
            note = f"{codes[0]:.0f} was read as a blank."
            steps.append(Replace(name, {label_text(codes[0]): None}, note=note))
    return draft.then(*steps)


def with_passes_split(draft: Draft) -> Draft:
    """'34/12/5' in one cell, as reports print the catches of the passes."""
    found = {}
    for column in draft.columns.values():
        if (
            not column.is_text
            or column.says("history", "size_class")
            or mentions(column.name, "date")
        ):
            continue
        cells = [split_counts(value) for value in column.values[:_CELLS_TRIED]]
        rows = [cell for cell in cells if cell and len(cell) > 1]
        if not rows or len(rows) < 0.6 * len(cells):
            continue
        width = max(map(len, rows))
        catches = np.array([cell + [np.nan] * (width - len(cell)) for cell in rows])
        called = mentions(column.name, "pass", "fished", "catch", "count") or names_a_group(
            column.name
        )
        if called and row_falls(catches):
            found[column.name] = width
    steps = []
    for name, width in found.items():
        label = f"{_group_in(name)} " if len(found) > 1 else ""
        steps.append(Split(name, [f"{label}pass {number + 1}" for number in range(width)]))
    into = [name for step in steps for name in step.into]
    if len(set(into) - set(draft.columns)) < len(into):
        return draft
    try:
        return draft.then(*steps)
    except DataError:
        return draft


def _group_in(header: Any) -> str:
    """'Salmon' of 'Salmon catch (1st/2nd/3rd)'."""
    return re.sub(r"\(.*\)", "", str(header)).strip()


def with_zeros(draft: Draft, site: list[Any], passes: list[Any]) -> Draft:
    """A blank is no fish where the same visit has a catch in that pass or a later one."""
    if len(draft.table) >= ROWS_TRIED:
        return draft  # Rows that were not tried may have passes that were not fished.
    visit = draft.columns.groups(site)
    written = pd.DataFrame({at: draft.columns[name].codes >= 0 for at, name in enumerate(passes)})
    fished = written.groupby(visit).transform("any").iloc[:, ::-1].cummax(axis=1)
    # Where zeros are written elsewhere, a blank is more likely a count that was lost.
    if any((draft.columns[name].known == 0).any() for name in passes) or visit.max() + 1 == len(
        visit
    ):
        return draft
    note = "A blank in a pass that was fished was read as no fish."
    blank = [name for at, name in enumerate(passes) if fished[at].all() and not written[at].all()]
    return draft.then(*(Replace(name, {"": 0}, note=note) for name in blank))


def with_plain_years(draft: Draft) -> Draft:
    """'2018/19' or 'Summer 2018' as 2018, so that the years are not added up as sites are."""
    for column in draft.saying("year", least=WHOLLY):
        known = np.unique(column.known)
        # In two figures, 98 would come long after 01.
        if column.is_whole and known[0] >= 0 and _LAST_CENTURY <= known[-1] < 100:
            full = {
                label_text(one): int(one) + (1900 if one >= _LAST_CENTURY else 2000)
                for one in known
            }
            return draft.then(Replace(column.name, full))
    if any(one.is_year or one.is_date for one in draft.columns.values()):
        return draft
    for column in draft.saying("year", "quarter", "sheet", "visit", "period", "group"):
        if column.is_number or not 1 < column.distinct <= _MOST_YEARS:
            continue
        years = years_in(column.values)
        if np.isfinite(years).all() and len(set(years)) == len(years):
            labels = map(label_text, column.values)
            return draft.then(Replace(column.name, dict(zip(labels, map(int, years), strict=True))))
    return draft
