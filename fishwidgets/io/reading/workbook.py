"""XLSX, XLS and ODS to cells."""

import datetime
import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from xml.etree.ElementTree import ParseError

import numpy as np
import pandas as pd

from fishwidgets.core.checks import suggestion
from fishwidgets.core.errors import DataError
from fishwidgets.core.tables.labels import label_text
from fishwidgets.core.wording import listing
from fishwidgets.io.reading.archive import Archive, OldWorkbook
from fishwidgets.io.reading.cells import Column, Sheet, Stored, tidy
from fishwidgets.io.reading.context import MOST_SHEET_CELLS, check_extent

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_DAMAGE = (zipfile.BadZipFile, zlib.error, ParseError, LookupError, EOFError, RuntimeError)


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLE))


class Workbook:
    """`shown` are the names of its visible sheets."""

    def __init__(self, content: bytes) -> None:
        # Imported late, so that text files can be read where it is not to be had.
        import python_calamine as calamine

        self._calamine, self._sheets = calamine, dict[str, Sheet]()
        self._likeness: dict[str, int] = {}
        with self._explaining():
            self._archive = Archive(content) if content.startswith(_ZIP) else None
            try:
                self._book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
            except calamine.CalamineError:
                if self._archive is None:
                    raise
                repacked = io.BytesIO(self._archive.repacked())
                self._book = calamine.CalamineWorkbook.from_filelike(repacked)
            self._details = self._archive or OldWorkbook(content)
        self.date_system = self._details.date_system
        self.shown = [
            sheet.name
            for sheet in self._book.sheets_metadata
            if sheet.visible == calamine.SheetVisibleEnum.Visible
            and sheet.typ == calamine.SheetTypeEnum.WorkSheet
        ] or self._book.sheet_names

    def find(self, wanted: str | int | None) -> str:
        """A sheet's name. By default the first with a table, as a cover often comes first."""
        if wanted is not None:
            return _sheet_name(wanted, self._book.sheet_names)
        for name in self.shown:
            self.sheet(name)
            if self._likeness[name] == 3:
                break
        return max(self._likeness, key=self._likeness.__getitem__)

    def sheet(self, name: str) -> Sheet:
        if name not in self._sheets:
            with self._explaining():
                grid, merges = self._cells(name)
            self._likeness[name] = _table_likeness(grid)
            columns = [_column(grid[:, at]) for at in range(grid.shape[1])]
            self._sheets[name] = Sheet(columns, merges=_merged_down(grid, merges))
        return self._sheets[name]

    def _cells(self, name: str) -> tuple[np.ndarray, list[Any]]:
        broken = self._details.inspect(name, self._book.sheet_names.index(name))
        sheet = self._book.get_sheet_by_name(name)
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

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except self._calamine.PasswordError:
            raise DataError("The workbook has a password. Save a copy without one.") from None
        except (self._calamine.CalamineError, StopIteration, *_DAMAGE) as error:
            raise DataError(
                f"The file is damaged, or is not a workbook ({error}). Open it in a spreadsheet "
                "and save it again as XLSX or CSV."
            ) from None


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


def _table_likeness(grid: np.ndarray) -> int:
    """0 if empty, 1 for lone cells, 2 for rows of words or a short list, 3 for rows of figures."""
    rows = [[cell for cell in row if cell != ""] for row in grid[:200].tolist()]
    wide = [row for row in rows if len(row) > 1]
    figures = sum(any(not isinstance(cell, str) or cell.isdigit() for cell in row) for row in wide)
    return any(rows) + (len(wide) > 1) + (figures > 1 and 2 * figures > len(wide))


def _merged_down(grid: np.ndarray, merges: list[Any]) -> dict[int, list[tuple[int, int]]]:
    """Headers merge too, but their rows have no figures."""
    found: dict[int, list[tuple[int, int]]] = {}
    for (top, left), (bottom, right) in sorted(merges):
        inside = bottom > top and left == right and top < len(grid) and left < grid.shape[1]
        if inside and any(not isinstance(cell, str) for cell in grid[top]):
            found.setdefault(left, []).append((top, min(bottom, len(grid) - 1)))
    return found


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
