"""Cells typed or pasted into a grid of numbers."""

import re
from collections.abc import Sequence
from typing import Any

from fishwidgets.core.checks import is_blank
from fishwidgets.core.errors import DataError
from fishwidgets.core.tables.headers import Roles, match_headers, meanings, mentions
from fishwidgets.core.tables.passes import numbered_families
from fishwidgets.core.tables.vocabulary import MEASURES

_SPACED_THOUSANDS = re.compile(r"-?\d{1,3}([ \u00a0\u202f']\d{3})+([.,]\d+)?")
_COMMA_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}((,\d{3}){2,}(\.\d+)?|,\d{3}\.\d+)")
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d{1,3})?")
_AMBIGUOUS = re.compile(r"-?[1-9]\d{0,2},\d{3}")
MOST_CELLS = 50_000


def cell_value(text: str) -> Any:
    """A number, None for a blank, or else the text, for the estimator to name in its message."""
    text = text.strip()
    if is_blank(text):
        return None
    digits = text
    if _SPACED_THOUSANDS.fullmatch(text):
        digits = re.sub(r"[ \u00a0\u202f']", "", text)
    elif _COMMA_THOUSANDS.fullmatch(text):
        digits = text.replace(",", "")
    elif _AMBIGUOUS.fullmatch(text):
        return text
    if not _NUMBER.fullmatch(digits):
        return text
    value = float(digits.replace(",", "."))
    return int(value) if value.is_integer() and abs(value) < 1e15 else value


def pasted_columns(text: str, roles: Roles, start: int) -> dict[int, list[str]]:
    """Grid column -> cells, for text pasted into column `start` of a grid with these `roles`.

    Headers, row numbers and a totals row are recognised, and data laid out across are turned down.
    """
    rows = _rows(text)
    if not rows:
        return {}
    if passes := _pass_columns(rows):
        if len(rows) > 2:
            raise DataError(
                "The paste has a row for each of several sites. Paste one, or use Survey."
            )
        return {start: [rows[1][rows[0].index(header)] for header in passes]}
    # Three numbers for a grid of three columns are one row of it.
    if len(roles) > 2 and len(rows[0]) == len(roles) and not start:
        across = False
    else:
        across = _lies_across(rows, roles)
    if across:
        rows = [list(column) for column in zip(*rows, strict=True)]
    return _placed(rows, roles, start)


def is_table(text: str) -> bool:
    """Whether a paste has headers over several columns, and a row for each pass or sample."""
    rows = _rows(text)
    return _has_headers(rows) and len(rows[0]) > 1 and not _pass_columns(rows)


def _has_headers(rows: list[list[str]]) -> bool:
    return len(rows) > 1 and any(rows[0]) and all(_is_word(cell) or not cell for cell in rows[0])


def _pass_columns(rows: list[list[str]]) -> list[str]:
    families = numbered_families(rows[0]) if _has_headers(rows) else []
    counts = (one.columns for one in families if not meanings(one.stem).keys() & MEASURES.keys())
    return next(counts, [])


def _lies_across(rows: list[list[str]], roles: Roles) -> bool:
    wide = len(rows[0]) > len(rows)
    across = len(rows) == 1 or (wide and (len(rows[0]) > len(roles) + 1 or _counts_up(rows[0])))
    if len(rows) == 2 and len(rows[0]) > 1 and all(map(_is_word, rows[0])):
        across = not any(match_headers(rows[0], roles).values()) or len(rows[0]) > len(roles)
    return across


def _placed(rows: list[list[str]], roles: Roles, start: int) -> dict[int, list[str]]:
    if len(rows) > 1 and any(mentions(cell, "total") for cell in rows[-1]):
        rows.pop()
    headers: Sequence[str] = ()
    if _has_headers(rows):
        headers, rows = rows[0], rows[1:]
    columns = [list(column) for column in zip(*rows, strict=True)]
    named = list(match_headers(headers, roles).values())
    if any(named):
        return {at: columns[headers.index(header)] for at, header in enumerate(named) if header}
    if len(columns) > 1 and _names_rows(columns[0]):
        columns.pop(0)
    if start + len(columns) > len(roles):
        raise DataError(
            f"The paste has {len(columns)} columns, and there is room for {len(roles) - start}. "
            "Copy only the numbers for this grid, or include their headers."
        )
    return dict(enumerate(columns, start))


def _rows(text: str) -> list[list[str]]:
    if len(text) > 20 * MOST_CELLS:
        raise DataError("The paste is too large for a grid. Paste one set of numbers.")
    lines = text.rstrip().lstrip("\r\n").splitlines()
    separator = "\t" if "\t" in text else ";" if ";" in text else None
    if separator is None and len(lines) > 1 and "," in lines[0] and _is_word(lines[0]):
        separator = ","
    if separator is None and len(lines) == 1:
        # One line typed as "38 26 12" or "38, 26, 12".
        separator = r",\s*" if text.count(",") > 1 or ", " in text else " +"
        lines = [lines[0].strip()]
    rows = [re.split(separator, line) if separator else [line] for line in lines]
    width = max(map(len, rows), default=0)
    if width * len(rows) > MOST_CELLS:
        raise DataError(f"The paste has more than {MOST_CELLS:,} cells, too many for a grid.")
    return [[cell.strip() for cell in row] + [""] * (width - len(row)) for row in rows]


def _is_word(cell: str) -> bool:
    return isinstance(cell_value(cell), str) and bool(re.match(r"\W*[^\W\d]", cell))


def _names_rows(column: list[str]) -> bool:
    return _counts_up(column) or all(map(_is_word, column))


def _counts_up(cells: list[str]) -> bool:
    return [cell_value(cell) for cell in cells] == list(range(1, len(cells) + 1))
