"""Results as CSV files and workbooks, in which users' text is never a formula."""

import datetime
import io
import math
import re
from collections.abc import Mapping
from typing import Any

import pandas as pd
import xlsxwriter

from fishwidgets.core.errors import DataError
from fishwidgets.core.result import Result

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_ROWS_IN_SHEET = 1_048_575


def csv_bytes(table: pd.DataFrame) -> bytes:
    """UTF-8 with a mark, for Excel. Text that starts like a formula gets an apostrophe."""
    safe = table.copy()
    for position, dtype in enumerate(table.dtypes):
        if dtype.kind not in "iufbM":
            safe.isetitem(position, table.iloc[:, position].astype(object).map(_defused))
    safe.columns = [_defused(name) for name in table.columns]
    return safe.to_csv(index=False, lineterminator="\r\n").encode("utf-8-sig", "replace")


def result_workbook(result: Result) -> bytes:
    """The result's tables, then a sheet with the answer, its findings and its statistics."""
    rows = [("answer", result.summary), ("analysis", result.title), ("status", result.status)]
    rows += [(finding.code, str(finding)) for finding in result.findings]
    rows += list(result.statistics.items())
    summary = pd.DataFrame(rows, columns=["item", "value"], dtype=object)
    return workbook_bytes(result.tables() | {"summary": summary})


def workbook_bytes(tables: Mapping[str, pd.DataFrame]) -> bytes:
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True, "remove_timezone": True}) as book:
        bold = book.add_format({"bold": True})
        dated = book.add_format({"num_format": "yyyy-mm-dd"})
        for name, table in tables.items():
            if len(table) > _ROWS_IN_SHEET:
                raise DataError(f"The table {name!r} is too long for a workbook. Save it as CSV.")
            sheet = book.add_worksheet(re.sub(r"[\[\]:*?/\\']", " ", name)[:31])
            sheet.freeze_panes(1, 0)
            for column, (header, values) in enumerate(table.items()):
                sheet.set_column(column, column, max(12, len(str(header)) + 2))
                sheet.write_string(0, column, str(header), bold)
                for row, value in enumerate(values.tolist(), 1):
                    _write_cell(sheet, row, column, value, dated)
    return stream.getvalue()


def _write_cell(sheet: Any, row: int, column: int, value: Any, dated: Any) -> None:
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return
    if pd.api.types.is_bool(value):
        sheet.write_boolean(row, column, bool(value))
    elif pd.api.types.is_number(value) and math.isfinite(value):
        sheet.write_number(row, column, value)
    elif isinstance(value, datetime.date):
        sheet.write_datetime(row, column, value, dated)
    else:
        sheet.write_string(row, column, str(value))


def _defused(value: Any) -> Any:
    formula = isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_STARTS)
    return f"'{value}" if formula else value
