"""`read_table`: the one reader behind every panel and the command line."""

import logging
import os
from collections.abc import Sequence
from pathlib import Path
from typing import IO, Any

import pandas as pd

from fishwidgets.core.errors import DataError
from fishwidgets.io.reading.context import ALL_SHEETS, LARGEST_FILE, Context
from fishwidgets.io.reading.decoding import decode
from fishwidgets.io.reading.delimited import split_text
from fishwidgets.io.reading.layout import cut_table
from fishwidgets.io.reading.sheets import cut_workbook
from fishwidgets.io.reading.values import typed_table
from fishwidgets.io.reading.workbook import is_workbook
from fishwidgets.io.writing.files import PathLike

Source = PathLike | bytes | IO[Any]


def read_table(
    source: Source,
    *,
    sheet: str | int | Sequence[str] | None = None,
    header: int | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    dates: str | None = None,
    encoding: str | None = None,
    totals: str = "drop",
) -> pd.DataFrame:
    """A table from CSV, TSV, XLSX, XLS or ODS: a path, bytes, an open file or pasted text.

    Whatever was skipped or assumed is logged as a warning, and kept in `table.attrs["notes"]`.
    The options are needed only where the file leaves something open.

    Args:
        source: The file, or its content.
        sheet: A name, a position from 0, a list of names, or "*" for all the sheets with the
            same headers. By default, the first visible sheet that holds a table.
        header: The header's row number, from 1 as in a spreadsheet; 0 if there is none.
        separator: The character between cells.
        decimal: "." or ",", which settles 1,234.
        dates: "dmy" or "mdy", which settles 03/04/2020.
        encoding: Such as "cp1250".
        totals: "drop" or "keep" rows of totals.

    Returns:
        The table, whose rows remember their numbers in the spreadsheet for later messages.

    Example:
        >>> fw.read_table("site;pass 1;pass 2\\nMill;38;16\\nFord;51;22")
    """
    context = Context(sheet, header, separator, decimal, dates, encoding, totals)
    table = read_in_context(source, context)
    for note in context.notes:
        logging.getLogger("fishwidgets").warning(note)
    return table


def read_in_context(source: Source, context: Context) -> pd.DataFrame:
    """`read_table` for callers that show the context's notes and questions themselves."""
    content, sheets = _content(source), None
    if isinstance(content, bytes) and is_workbook(content):
        (cut, sheets), separator = cut_workbook(content, context), None
    else:
        if context.sheet not in (None, 0, ALL_SHEETS):
            raise DataError(f"The file is text, so it has no sheet {context.sheet!r}.")
        if isinstance(content, str):
            text = content.lstrip("\ufeff").replace("\0", "")
        else:
            text = decode(content, context)
        cells = split_text(text, context)
        cut, separator = cut_table(cells, context), cells.separator
    table = typed_table(cut, separator, context)
    if sheets:
        table.attrs["sheet_column"] = sheets
    if context.notes:
        table.attrs["notes"] = tuple(context.notes)
    return table


def is_pasted(source: object) -> bool:
    """Whether a string is a table's text, and not its path."""
    return isinstance(source, str) and (not source.strip() or any(m in source for m in "\n\r\t"))


def _content(source: Source) -> bytes | str:
    content: Any = source
    if isinstance(source, str | os.PathLike) and not is_pasted(source):
        content = _file_content(Path(source).expanduser())
    elif isinstance(source, bytearray | memoryview):
        content = bytes(source)
    elif hasattr(source, "read"):
        try:
            content = source.read(LARGEST_FILE + 1)
        except UnicodeError:
            raise DataError("The file was opened in the wrong encoding. Give its path.") from None
    if not isinstance(content, bytes | str):
        raise DataError(
            f"A table cannot be read from a {type(source).__name__}. Give a path, bytes, an open "
            "file or pasted text."
        )
    _check_size(len(content))
    return content


def _file_content(path: Path) -> bytes:
    try:
        _check_size(path.stat().st_size)
        with path.open("rb") as stream:
            return stream.read(LARGEST_FILE + 1)
    except (OSError, UnicodeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise DataError(f"The file {str(path)[:200]!r} cannot be opened: {reason}.") from None


def _check_size(size: int) -> None:
    if size > LARGEST_FILE:
        raise DataError(
            f"The file is larger than the limit of {LARGEST_FILE // 10**6} MB. Split it, or read "
            "it with pandas and pass the DataFrame."
        )
