"""Results as CSV files and workbooks, in which users' text is never a formula."""

import datetime
import io
import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd
import xlsxwriter

from fishwidgets.core.errors import DataError
from fishwidgets.core.result import Result
from fishwidgets.core.tables.labels import label_text
from fishwidgets.io.writing.document import Document
from fishwidgets.io.writing.headings import heading_of, worded

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_ROWS_IN_SHEET, _COLUMNS_IN_SHEET, _LETTERS_IN_CELL = 1_048_575, 16_384, 32_767
_LETTERS_IN_NAME = 31


def csv_bytes(table: pd.DataFrame) -> bytes:
    """UTF-8 with a mark, for Excel. Text that starts like a formula gets an apostrophe."""
    safe = table.copy()
    for position, dtype in enumerate(table.dtypes):
        if dtype.kind not in "iufbM":
            safe.isetitem(position, table.iloc[:, position].astype(object).map(_defused))
    safe.columns = [_defused(name) for name in table.columns]
    return safe.to_csv(index=False, lineterminator="\r\n").encode("utf-8-sig", "replace")


def result_workbook(result: Result) -> bytes:
    """For programs: the result's tables under their own column names, then a summary."""
    return workbook_bytes(result.tables() | {"summary": _summary(Document.of(result))})


def document_workbook(document: Document) -> bytes:
    """For people: headers in words, a summary, and a sheet that explains every column."""
    sheets, explained = {}, []
    for name, table in document.tables().items():
        headings = document.headings_for(name)
        sheets[name] = worded(table, headings)
        for column in table.columns:
            words, meaning, *_ = heading_of(column, headings)
            explained.append((name, words, str(column), meaning or "A label from your data."))
    key = pd.DataFrame(explained, columns=["Sheet", "Column", "In CSV and Python", "Meaning"])
    return workbook_bytes(sheets | {"summary": _summary(document), "columns explained": key})


def _summary(document: Document) -> pd.DataFrame:
    result = document.result
    rows = [("answer", result.summary), ("analysis", result.title), ("status", result.status)]
    rows += [(finding.code, str(finding)) for finding in document.findings]
    rows += list(result.statistics.items())
    told = {"source": document.source, "method": document.method.paragraph}
    rows += [(name, text) for name, text in told.items() if text]
    rows += [("step", step) for table in document.data for step in table.steps]
    return pd.DataFrame(rows, columns=["item", "value"], dtype=object)


def workbook_bytes(tables: Mapping[str, pd.DataFrame]) -> bytes:
    """Whatever a workbook cannot hold is refused, since XlsxWriter would cut it short."""
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True, "remove_timezone": True}) as book:
        bold = book.add_format({"bold": True})
        dated = [book.add_format({"num_format": f"yyyy-mm-dd{t}"}) for t in ("", " hh:mm:ss")]
        for name, table in tables.items():
            if len(table) > _ROWS_IN_SHEET or table.shape[1] > _COLUMNS_IN_SHEET:
                raise DataError(f"The table {name!r} is too large for a workbook. Save it as CSV.")
            sheet = book.add_worksheet(_sheet_name(name, book.sheetnames))
            sheet.freeze_panes(1, 0)
            for column, (header, values) in enumerate(table.items()):
                sheet.set_column(column, column, min(max(12, len(str(header)) + 2), 60))
                _write_text(sheet, 0, column, str(header), bold)
                for row, value in enumerate(values.tolist(), 1):
                    _write_cell(sheet, row, column, value, dated)
    return stream.getvalue()


def _sheet_name(name: str, taken: Iterable[str]) -> str:
    plain, used = re.sub(r"[\[\]:*?/\\']", " ", name), {one.casefold() for one in taken}
    endings = ("", *(f" {number}" for number in range(2, len(used) + 3)))
    names = (plain[: _LETTERS_IN_NAME - len(ending)] + ending for ending in endings)
    return next(one for one in names if one.casefold() not in used)


def _write_cell(sheet: Any, row: int, column: int, value: Any, dated: list[Any]) -> None:
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return
    # A workbook keeps 15 digits, and has no day before 1900.
    long_code = pd.api.types.is_integer(value) and abs(value) >= 10**15
    if pd.api.types.is_bool(value):
        sheet.write_boolean(row, column, bool(value))
    elif pd.api.types.is_number(value) and not long_code and math.isfinite(value):
        sheet.write_number(row, column, value)
    elif isinstance(value, datetime.date) and value.year > 1900:
        sheet.write_datetime(row, column, value, dated["T" in label_text(value)])
    else:
        _write_text(sheet, row, column, str(value))


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any = None) -> None:
    if len(text) > _LETTERS_IN_CELL:
        raise DataError(
            f"Row {row + 1:,} of the table {sheet.name!r} has a text of {len(text):,} characters, "
            f"and a workbook's cell holds {_LETTERS_IN_CELL:,}. Shorten it, or save it as CSV."
        )
    sheet.write_string(row, column, text, style)


def _defused(value: Any) -> Any:
    formula = isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_STARTS)
    return f"'{value}" if formula else value
