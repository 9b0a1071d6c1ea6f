"""Cutting the table out of a sheet: its header, its rows of data and nothing else."""

import re
from collections import Counter

import numpy as np

from fishwidgets.core.errors import DataError
from fishwidgets.core.wording import plural
from fishwidgets.io.reading.cells import Column, Mask, Sheet
from fishwidgets.io.reading.context import Context, quoted, row_list
from fishwidgets.io.reading.header import find_header
from fishwidgets.io.reading.totals import find_totals

_ROWS_SEARCHED = 120
_REMARK = re.compile(
    r"[#*]|(notes?|sources?|nb|remarques?)\b|\(?\d+ (rows?|lignes?)|(\S+ ){3}", re.I
)
_RULE = re.compile(r":?-{2,}:?")


def cut_table(sheet: Sheet, context: Context) -> dict[str, Column]:
    filled = np.zeros(len(sheet), dtype=np.int32)
    for column in sheet.columns:
        filled += column.where(bool)
    if not filled.any():
        raise DataError("There is nothing in the file. Give a table with a header and rows.")
    names, start = find_header(sheet, np.flatnonzero(filled)[:_ROWS_SEARCHED].tolist(), context)
    keep = filled > 0
    keep[:start] = False
    if keep.any() and all(map(_RULE.fullmatch, filter(None, sheet.row(int(keep.argmax()))))):
        keep[keep.argmax()] = False  # The line under a Markdown header.
    for what, rows in (
        ("the header again", _repeated_headers(sheet, names)),
        ("remarks", _remarks(sheet, filled, keep, sum(map(bool, names)))),
    ):
        skipped = np.flatnonzero(rows & keep)
        if len(skipped):
            keep[skipped] = False
            context.note(
                f"Skipped {plural(len(skipped), 'row')} with {what}: "
                f"{row_list((skipped + 1).tolist())} "
                f"({quoted(next(filter(None, sheet.row(skipped[0]))))})."
            )
    if not keep.any():
        raise DataError(
            f"The table has a header ({quoted(', '.join(filter(None, names)))}) but no rows."
        )
    columns = [column.take(keep) for column in sheet.columns]
    used = [at for at, column in enumerate(columns) if names[at] or any(column.texts)]
    columns = [columns[at] for at in used]
    totals = find_totals(columns, np.flatnonzero(keep) + 1, context)
    if totals.any():
        columns = [column.take(~totals) for column in columns]
    headers = [" ".join(names[at].split()) or f"column {at + 1}" for at in used]
    return dict(zip(_distinct(headers, context), columns, strict=True))


def _repeated_headers(sheet: Sheet, names: list[str]) -> Mask:
    """Files joined end to end, and printed pages, repeat their header."""
    same = np.full(len(sheet), sum(map(bool, names)) > 1)
    for column, name in zip(sheet.columns, names, strict=True):
        if name and same.sum() > 1:
            same &= column.where(name.__eq__)
    return same if same.sum() > 1 else np.zeros(len(sheet), dtype=bool)


def _remarks(sheet: Sheet, filled: np.ndarray, keep: Mask, width: int) -> Mask:
    """Comment lines anywhere, and lone cells of prose under the table."""
    remarks = np.zeros(len(sheet), dtype=bool)
    if width < 2 or not keep.any():
        return remarks
    lone = keep & (filled == 1)
    if lone.any():
        remarks = lone & sheet.columns[0].where(lambda text: re.match(r"#(?!\d)", text))
    full = np.flatnonzero(keep & (filled > 1))
    if len(full):
        foot = np.flatnonzero(lone[full[-1] :])[:_ROWS_SEARCHED] + full[-1]
        for row in foot:
            text = next(filter(None, sheet.row(row)))
            set_apart = not filled[full[-1] : row].all() and bool(re.search(r"[^\W\d]{2}", text))
            remarks[row] |= set_apart or bool(_REMARK.match(text))
    return remarks


def _distinct(headers: list[str], context: Context) -> list[str]:
    """Twins are all renamed, so that asking for the old name cannot pick the wrong one."""
    counts, seen = Counter(headers), set(headers)
    names = []
    for header in headers:
        name, copy = header, 0
        while counts[header] > 1 and name in seen:
            copy += 1
            name = f"{header} ({copy})"
        if copy:
            context.note(f"{counts[header]} columns are called {header!r}, and were numbered.")
        seen.add(name)
        names.append(name)
    return names
