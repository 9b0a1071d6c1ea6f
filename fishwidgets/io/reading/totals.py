"""Rows that sum other rows up, and must not be counted again."""

import re
from typing import Any

import numpy as np

from fishwidgets.core.checks import Floats
from fishwidgets.core.wording import plural
from fishwidgets.io.reading.cells import Column, Mask
from fishwidgets.io.reading.context import Context, OpenOption, quoted, row_list
from fishwidgets.io.reading.numbers import decimal_marks, is_number, to_numbers

_WORD = r"(?:(?:grand|sub|sous)[- ]?)?(?:totals?|totaux|totale|sum|somme|gesamt|summe)"
_EXACT = re.compile(
    rf"(?:{_WORD}(?: g[ée]n[ée]ral)?|tot|mean|average|moyenne|overall|all sites|ensemble) ?[:=.]?",
    re.IGNORECASE,
)
_LOOSE = re.compile(rf"{_WORD}\b.*|.*\b{_WORD}:?|(?:all|tous|toutes)\b.*", re.IGNORECASE)
_LEADS = re.compile(r"(?:(?:grand|sub|sous)[- ]?)?tota(?:l|ls|le|ux)\b|all$", re.IGNORECASE)
_SUMMARY = re.compile(r"summary|r[ée]sum[ée]|synth[èe]se|bilan|combined", re.IGNORECASE)
_HINTS = ("tot", "sum", "somme", "gesamt", "mean", "average", "moyenne", "all", "ensemble", "tou")
_MOST_COLUMNS_TRIED = 50
_ANSWERS = {"drop": "left out", "keep": "kept as data"}


def names_a_total(text: str) -> bool:
    return bool(_EXACT.fullmatch(text))


def names_a_summary(sheet: str) -> bool:
    """Such a sheet repeats or adds up the others."""
    return bool(_LOOSE.fullmatch(sheet) or _EXACT.fullmatch(sheet) or _SUMMARY.search(sheet))


def find_totals(columns: list[Column], numbers: np.ndarray, context: Context) -> Mask:
    """Which rows are totals. `numbers` are the rows' numbers in the file.

    A name alone is proof only at the foot of the table: elsewhere the figures must add up,
    since Total may be a kind of length or part of a creek's name.
    """
    totals = np.zeros(len(numbers), dtype=bool)
    if context.totals == "keep" or len(numbers) < 2:
        return totals
    for column in columns:
        joined = "\n".join(column.texts).lower()
        if not any(hint in joined for hint in _HINTS):
            continue
        exact = column.where(_EXACT.fullmatch)
        named = exact | column.where(lambda text: len(text) < 80 and _LOOSE.fullmatch(text))
        if named.any() and not named.all():
            found = _named_totals(columns, column, named, exact)
            totals |= found
            kept = np.flatnonzero((exact | column.where(_LEADS.match)) & ~found)
            if len(kept) and column is columns[0]:
                context.note(
                    f"Row {numbers[kept[0]]:,} is called {quoted(column[kept[0]])}, but is not "
                    "the sum of the rows above, so it was kept. Delete it if it is a total."
                )
    if not totals.any():
        totals[-1] = _is_unnamed_total(columns)
    if totals.any():
        rows = row_list(numbers[totals].tolist())
        context.note(
            f"Left out {plural(int(totals.sum()), 'row')} of totals: {rows}.",
            OpenOption("totals", "Totals are", _ANSWERS, "drop"),
        )
    return totals


def _named_totals(columns: list[Column], own: Column, named: Mask, exact: Mask) -> Mask:
    rows = np.flatnonzero(named)
    foot = rows > np.flatnonzero(~named)[-1]
    starts = np.concatenate([[0], rows[:-1] + 1])
    sums, figures = np.zeros((2, len(rows)))
    for column in columns:
        if column is own or not any(is_number(column[row]) for row in rows[:20]):
            continue
        values = _figures(column)
        figures += ~np.isnan(values[rows])
        running = np.concatenate([[0], np.cumsum(np.where(named, 0, np.nan_to_num(values)))])
        block = _close(values[rows], running[rows] - running[starts])
        grand = _close(values[rows], running[-1]) & (running[-1] != 0)
        telling = (block & (rows - starts > 1) & (values[rows] != 0)) | grand
        # Among many ordinary rows, a few add up by chance.
        if telling.any() and (block | grand | foot).mean() > 0.7:
            sums += block | grand
    adds_up = (sums > np.where(exact[rows], 0, figures / 2)) | (foot & (sums > 1))
    adds_up |= _add_up_by_group(columns, own, named)
    also_a_label = np.isin(own.codes[rows], own.codes[rows[~foot & ~adds_up]])
    like_a_total = np.isin(own.codes[rows], own.codes[rows[adds_up]]) & exact[rows]
    # A totals row leaves blank what cannot be summed.
    gaps = np.zeros(len(rows), dtype=bool)
    for column in columns:
        filled = column.where(bool)
        if filled[~named].all():
            gaps |= ~filled[rows]
    leads = ~np.any([c.where(bool)[rows] for c in columns[: _position(columns, own)]], axis=0)
    a_river = own.where(lambda text: text.casefold() == "somme")[rows]
    by_name = exact[rows] & ~a_river & (gaps | (foot & leads & ~also_a_label))
    found = np.zeros(len(named), dtype=bool)
    found[rows] = adds_up | like_a_total | by_name
    return found


def _add_up_by_group(columns: list[Column], own: Column, named: Mask) -> bool:
    """Whether the named rows are a total for each pass, species or the like."""
    others = [column for column in columns if column is not own]
    if named.sum() < 2 or len(others) > _MOST_COLUMNS_TRIED:
        return False
    for column in others:
        if not all(is_number(column[row]) for row in np.flatnonzero(named)[:20]):
            continue
        values = _figures(column)
        for key in others:
            size = len(key.texts)
            sums = np.bincount(key.codes[~named], np.nan_to_num(values[~named]), size)
            several = (np.bincount(key.codes[~named], minlength=size) > 1)[key.codes[named]]
            matched = _close(values[named], sums[key.codes[named]])
            if key is not column and matched.all() and (several & (values[named] != 0)).sum() > 1:
                return True
    return False


def _position(columns: list[Column], own: Column) -> int:
    return next(at for at, column in enumerate(columns) if column is own)


def _is_unnamed_total(columns: list[Column]) -> bool:
    filled = [column for column in columns if column[-1]]
    if len(columns[0].codes) < 3 or columns[0][-1] or not all(is_number(c[-1]) for c in filled):
        return False
    sums = [(values[-1], np.nansum(values[:-1])) for values in map(_figures, filled)]
    return any(last for last, _ in sums) and all(_close(last, above) for last, above in sums)


def _figures(column: Column) -> Floats:
    proofs, _ = decimal_marks(column.texts)
    values = np.full(len(column.texts), np.nan)
    filled = [at for at, text in enumerate(column.texts) if text]
    values[filled] = to_numbers([column.texts[at] for at in filled], next(iter(proofs), "."))
    return values[column.codes]


def _close(values: Floats, sums: Any) -> Mask:
    return np.isclose(values, sums, rtol=1e-4, atol=0)
