"""Cutting the table out of a sheet: its header, its rows of data and nothing else."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from fishwidgets.core.errors import DataError
from fishwidgets.core.tables.headers import meanings, says
from fishwidgets.core.tables.labels import label_key
from fishwidgets.core.tables.vocabulary import DESIGN, LABELS, MEASURES, TIMES
from fishwidgets.core.wording import listing, plural
from fishwidgets.io.reading.cells import Column, Cut, Mask, Sheet
from fishwidgets.io.reading.context import Context, quoted, row_list
from fishwidgets.io.reading.header import find_header
from fishwidgets.io.reading.numbers import is_number
from fishwidgets.io.reading.totals import find_totals, names_a_total

_ROWS_SEARCHED = 120
_REMARK = re.compile(
    r"[#*]|(notes?|sources?|nb|remarques?)\b|\(?\d+ (rows?|lignes?)|(\S+ ){3}", re.I
)
_SIGNED = re.compile(r":$|\w (by|par)$|^sign(ed|ature|é)\b", re.IGNORECASE)
_MOST_SIGNATURES = 8
# What is true of each row that it is merged over, as an amount is not.
_SHARED_BY_ROWS = {*LABELS, *TIMES, *MEASURES, *DESIGN, "fished"} - {"weight"}
_RULE = re.compile(r":?-{2,}:?")


def cut_table(sheet: Sheet, context: Context) -> Cut:
    filled = np.zeros(len(sheet), dtype=np.int32)
    for column in sheet.columns:
        filled += column.where(bool)
    if not filled.any():
        raise DataError("There is nothing in the file. Give a table with a header and rows.")
    told = len(context.notes)
    names, start = find_header(sheet, np.flatnonzero(filled)[:_ROWS_SEARCHED].tolist(), context)
    keep = filled > 0
    keep[:start] = False
    if keep.any() and all(map(_RULE.fullmatch, filter(None, sheet.row(int(keep.argmax()))))):
        keep[keep.argmax()] = False  # The line under a Markdown header.
    repeats = _repeated_headers(sheet, names)
    headings = _headings(sheet, filled, keep, repeats, start)
    keep[headings] = False
    if len(headings) and headings[0] < start and np.count_nonzero(filled[:start]) == 2:
        del context.notes[told:]  # The row above the header was not skipped after all.
    for what, rows in (
        ("the header again", repeats),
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
    whole, merged = _with_merges(sheet, names, context)
    columns = [column.take(keep) for column in whole]
    used = [at for at, column in enumerate(columns) if names[at] or any(column.texts)]
    columns, numbers = [columns[at] for at in used], np.flatnonzero(keep) + 1
    totals = find_totals(columns, numbers, context)
    if totals.any():
        columns, numbers = [column.take(~totals) for column in columns], numbers[~totals]
    headers = _distinct([" ".join(names[at].split()) or f"column {at + 1}" for at in used], context)
    table = dict(zip(headers, columns, strict=True))
    if len(headings):
        name = unused_name("heading", headers)
        texts = [next(filter(None, sheet.row(row))) for row in headings]
        table = {name: Column(np.searchsorted(headings + 1, numbers) - 1, texts)} | table
        context.note(
            f"The headings of the blocks ({listing(map(quoted, texts), 3)}) became the column "
            f"{name!r}."
        )
    spans = {header: merged[at] for at, header in zip(used, headers, strict=True) if at in merged}
    return Cut(table, numbers, spans)


def unused_name(name: str, taken: Iterable[str]) -> str:
    keys = set(map(label_key, taken))
    return next(one for one in (name + "_" * at for at in range(len(keys) + 1)) if one not in keys)


def _with_merges(
    sheet: Sheet, names: list[str], context: Context
) -> tuple[list[Column], dict[int, str]]:
    """A site merged down its passes names each of them, but a weight must count only once."""
    columns, merged = list(sheet.columns), {}
    for at, spans in sheet.merges.items():
        column, name = columns[at], names[at]
        figures = any(is_number(column[top]) for top, _ in spans)
        shared = meanings(name).keys() & _SHARED_BY_ROWS or (at == 0 and not meanings(name))
        if figures and (says(name, "weight", "catch") or not shared):
            merged[at] = ",".join(f"{top + 1}-{bottom + 1}" for top, bottom in spans)
            context.note(f"In column {name!r}, a number merged over several rows counts once.")
            continue
        codes = column.codes.copy()
        for top, bottom in spans:
            codes[top : bottom + 1] = codes[top]
        columns[at] = Column(codes, column.texts)
        context.note("Cells merged over several rows were repeated in each of those rows.")
    return columns, merged


def _headings(sheet: Sheet, filled: np.ndarray, keep: Mask, repeats: Mask, start: int) -> Any:
    """The rows of lone cells that each name the block below them: a year, say, or a river."""
    rows = np.flatnonzero(filled)
    lone = filled[rows] == 1
    if len(sheet.columns) < 3 or lone.sum() < 2 or 2 * lone.sum() > len(rows):
        return rows[:0]
    tops = np.flatnonzero(lone[:-1] & ~lone[1:])
    over_headers = tops[repeats[rows[tops + 1]]]
    if len(over_headers) == repeats.sum() > 1 and rows[over_headers[0]] < start:
        return rows[over_headers]
    # Under one header, a lone label could be a site that was not fished. Headings start at once.
    inside = rows[tops[keep[rows[tops]]]]
    if len(inside) < 2 or inside[0] != keep.argmax() or (lone & keep[rows]).sum() > len(inside):
        return rows[:0]
    first = sheet.columns[0]
    body = keep & (filled > 1)
    block = np.searchsorted(inside, np.flatnonzero(body))
    labels = first.codes[body]
    recur = len(set(zip(block.tolist(), labels.tolist(), strict=True))) > len(set(labels.tolist()))
    set_apart = not filled[inside[1:] - 1].any()
    named = all(first[row] and not first[row].startswith("#") for row in inside)
    return inside if named and (recur or set_apart) else rows[:0]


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
        remarks[_signatures(sheet, filled, full)] = True
    return remarks


def _signatures(sheet: Sheet, filled: np.ndarray, full: np.ndarray) -> list[int]:
    """Short rows at the foot, such as 'Checked by, AB', which the rows of data are not like."""
    found: list[int] = []
    for at in range(len(full) - 1, max(len(full) - _MOST_SIGNATURES, 0), -1):
        row, cells = int(full[at]), list(filter(None, sheet.row(full[at])))
        signed = bool(_SIGNED.search(cells[0]))
        if is_number(cells[0]) or len(cells) > (4 if signed else 2) or names_a_total(cells[0]):
            break
        found.append(row)
        set_apart = not filled[full[at - 1] : row].all()
        if set_apart and max(filled[found]) < filled[full[:at]].min():
            return found
    return [row for row in found if _SIGNED.search(next(filter(None, sheet.row(row))))]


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
