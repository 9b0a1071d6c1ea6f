"""XLSX, XLS and ODS to cells."""

import datetime
import io
import zipfile
import zlib
from typing import Any
from xml.etree.ElementTree import ParseError

import numpy as np
import pandas as pd
import python_calamine as calamine

from fishwidgets.core.checks import suggestion
from fishwidgets.core.errors import DataError
from fishwidgets.core.tables.labels import label_text
from fishwidgets.core.wording import listing
from fishwidgets.io.reading.archive import Archive
from fishwidgets.io.reading.cells import Column, Sheet, Stored, tidy
from fishwidgets.io.reading.context import MOST_SHEET_CELLS, Context, Question, check_extent

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_DAMAGE = (zipfile.BadZipFile, zlib.error, ParseError, LookupError, EOFError, RuntimeError)


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLE))


def open_sheet(content: bytes, context: Context) -> Sheet:
    try:
        archive = Archive(content) if content.startswith(_ZIP) else None
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        return _chosen_sheet(book, archive, context)
    except calamine.PasswordError:
        raise DataError("The workbook has a password. Save a copy without one.") from None
    except (calamine.CalamineError, StopIteration, *_DAMAGE) as error:
        raise DataError(
            f"The file is damaged, or is not a workbook ({error}). Open it in a spreadsheet and "
            "save it again as XLSX or CSV."
        ) from None


def _chosen_sheet(book: Any, archive: Archive | None, context: Context) -> Sheet:
    names = book.sheet_names
    shown = [
        sheet.name
        for sheet in book.sheets_metadata
        if sheet.visible == calamine.SheetVisibleEnum.Visible
        and sheet.typ == calamine.SheetTypeEnum.WorkSheet
    ] or names
    if context.sheet is not None:
        name = _sheet_name(context.sheet, names)
        cells = _cells(book, archive, name)
    else:
        # A cover or a page of notes often comes first.
        best = None
        for candidate in shown:
            found = _cells(book, archive, candidate)
            if best is None or _table_likeness(found[0]) > best:
                best, name, cells = _table_likeness(found[0]), candidate, found
            if best == 3:
                break
    others = [repr(other) for other in shown if other != name]
    if others:
        context.questions["sheet"] = Question("sheet", "Sheet", {n: n for n in shown}, name)
        if context.sheet is None:
            context.note(f"Read the sheet {name!r}. The workbook also has {listing(others)}.")
    grid, merges = cells
    _fill_merged_rows(grid, merges, context)
    return Sheet([_column(grid[:, at]) for at in range(grid.shape[1])])


def _sheet_name(wanted: str | int, names: list[str]) -> str:
    if type(wanted) is int and 0 <= wanted < len(names):
        return names[wanted]
    for name in names:
        if name.strip().casefold() == str(wanted).strip().casefold():
            return name
    raise DataError(
        f"The workbook has no sheet {wanted!r}.{suggestion(wanted, names)} "
        f"Its sheets are {listing(map(repr, names), 20)}."
    )


def _cells(book: Any, archive: Archive | None, name: str) -> tuple[np.ndarray, list[Any]]:
    broken = archive.inspect(book.sheet_names.index(name)) if archive else {}
    sheet = book.get_sheet_by_name(name)
    corners = [*broken, sheet.end or (-1, -1)]
    height, width = (max(places) + 1 for places in zip(*corners, strict=True))
    check_extent(height, width, MOST_SHEET_CELLS)
    grid = np.full((height, width), "", dtype=object)
    rows = sheet.to_python(skip_empty_area=False) if sheet.end else []
    if rows:
        grid[: len(rows), : len(rows[0])] = rows
    for place, text in broken.items():
        grid[place] = text
    return grid, sheet.merged_cell_ranges or []


def _table_likeness(grid: np.ndarray) -> int:
    """0 if empty, 1 for lone cells, 2 for rows of words or a short list, 3 for rows of figures."""
    rows = [[cell for cell in row if cell != ""] for row in grid[:200].tolist()]
    wide = [row for row in rows if len(row) > 1]
    figures = sum(any(not isinstance(cell, str) or cell.isdigit() for cell in row) for row in wide)
    return any(rows) + (len(wide) > 1) + (figures > 1 and 2 * figures > len(wide))


def _fill_merged_rows(grid: np.ndarray, merges: list[Any], context: Context) -> None:
    """A site merged down its passes names each of them. Headers merge too, and are left alone."""
    filled = False
    for (top, left), (bottom, right) in merges:
        if bottom > top and left == right and top < len(grid) and left < grid.shape[1]:
            figures = any(not isinstance(cell, str) for cell in grid[top])
            if figures:
                grid[top : bottom + 1, left] = grid[top, left]
                filled = True
    if filled:
        context.note("Cells merged over several rows were repeated in each of those rows.")


def _column(cells: np.ndarray) -> Column:
    if bool in set(map(type, cells)):  # True would be taken for 1.
        cells = np.array([str(c).upper() if type(c) is bool else c for c in cells], dtype=object)
    codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    return Column(codes, [_text(value) for value in distinct.tolist()])


def _text(value: Any) -> str:
    if isinstance(value, str):
        return tidy(value)
    if isinstance(value, int | float):
        # Spreadsheets show 15 digits: 0.1 + 0.2 is 0.3 there, and 2.9999999999999996 is 3.
        return Stored(f"{value:.15g}")
    if isinstance(value, datetime.date):
        return Stored(label_text(value))
    return str(value)
