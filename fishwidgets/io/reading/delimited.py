"""CSV, TSV and pasted text to cells."""

import csv
import io
import re
from collections import Counter

import pandas as pd

from fishwidgets.core.errors import DataError
from fishwidgets.io.reading.cells import Column, Sheet
from fishwidgets.io.reading.context import MOST_TEXT_CELLS, Context, check_extent, quoted
from fishwidgets.io.reading.numbers import is_number

_SEPARATORS = "\t;,|"
_SAMPLE_LINES = 200
_SAMPLE_SIZE = 120_000
_HINT = re.compile(r'"?sep=([^\n])"?[,;\t]*\n', re.IGNORECASE)
_NOT_A_TABLE = re.compile(r'\s*(<(\?xml|!doctype|html|table)|\{\s*"|\[\s*\{)', re.IGNORECASE)


def split_text(text: str, context: Context) -> Sheet:
    if _NOT_A_TABLE.match(text[:1000]):
        raise DataError(
            "The file holds HTML, XML or JSON, whatever its name says. Open it in a spreadsheet "
            "and save it as XLSX or CSV. For a saved analysis, use fw.load."
        )
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    if text[:100].lstrip().startswith("```"):
        text = re.sub(r"(?m)^ *```.*$", "", text)
    hint = _HINT.match(text)
    if hint:
        text = text[hint.end() - 1 :]
    sample = text[:_SAMPLE_SIZE].split("\n")[:_SAMPLE_LINES]
    separator = context.separator or (hint[1] if hint else _find_separator(sample))
    if len(separator.encode()) > 1:
        raise DataError(f"The separator {separator!r} cannot be used. Save the file as CSV.")
    rows = _split(sample, separator)
    columns = _parse(text, separator, max(map(len, rows), default=1) or 1)
    _refuse_swallowed_rows(columns, separator)
    sheet = Sheet([column.tidied() for column in columns], separator)
    return _line_up(sheet, rows, text, context)


def _split(lines: list[str], separator: str) -> list[list[str]]:
    stream = io.StringIO("\n".join(lines))
    return list(csv.reader(stream, delimiter=separator, skipinitialspace=separator != "\t"))


def _find_separator(sample: list[str]) -> str:
    lines = [line for line in sample if line.strip() and not line.startswith("# ")]
    if len(lines) > 1 and "," not in lines[0] and all(map(is_number, lines[1:])):
        return "\t"  # One column, whose commas belong to its numbers.

    def score(separator: str) -> float:
        others = set(_SEPARATORS) - {separator}
        return sum(
            1 if all(others.isdisjoint(cell) or is_number(cell) for cell in row) else 0.5
            for row in _split(lines, separator)
            if len(row) > 1
        )

    scores = {separator: score(separator) for separator in _SEPARATORS}
    best = max(scores, key=scores.__getitem__)
    spaced = _split([line.strip() for line in lines], " ")
    widths = {len(row) for row in spaced[1:]}
    lined_up = len(widths) == 1 and min(widths) - len(spaced[0]) in (0, 1) and len(spaced[0]) > 1
    if not scores[best] and lined_up and any(map(is_number, spaced[-1])):
        return " "
    return best


def _parse(text: str, separator: str, width: int) -> list[Column]:
    content, lines = text.encode("utf-8", "replace"), text.count("\n") + 1
    while True:
        check_extent(lines, width, MOST_TEXT_CELLS)
        # A first line of full width keeps pandas from taking longer rows to have an index.
        ruler = separator.join("x" * width).encode() + b"\n"
        try:
            frame = pd.read_csv(
                io.BytesIO(ruler + content),
                sep=separator,
                dtype=object,
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=separator != "\t",
                header=None,
                names=range(width),
            )
        except pd.errors.ParserError as error:
            if wider := re.search(r"saw (\d+)", str(error)):
                width = max(int(wider[1]), width + 1 + width // 2)
                continue
            opened = re.search(r"starting at row (\d+)", str(error))
            raise DataError(
                f'Row {int(opened[1]):,} opens a quotation mark (") that is never closed. '
                "Close it or remove it."
                if opened
                else f"The text could not be split into cells ({error}). Save it again as CSV."
            ) from None
        return [Column.of(frame.pop(at).to_numpy()[1:]) for at in range(width)]


def _refuse_swallowed_rows(columns: list[Column], separator: str) -> None:
    """Two stray quotation marks, such as ditto marks, make one cell of all that lies between."""
    least = max(len(columns) - 1, 1)
    for column in columns:
        if separator == " " or "\n" not in "".join(column.texts):
            continue
        for text in column.texts:
            if "\n" in text and len(re.findall(rf"{re.escape(separator)}(?!\s)", text)) >= least:
                row = int(column.where(text.__eq__).argmax()) + 1
                raise DataError(
                    f'Row {row:,} has a stray quotation mark (") that runs on into the next '
                    f"rows: {quoted(text)}. Remove it."
                )


def _line_up(sheet: Sheet, rows: list[list[str]], text: str, context: Context) -> Sheet:
    """Deal with lines that have more or fewer cells than the rest."""
    separator = sheet.separator or ""
    full = [(at, row) for at, row in enumerate(rows) if len(row) > 1 and row[0][:2] != "# "]
    if len(full) < 2:
        return sheet
    counts = Counter(len(row) for _, row in full)
    (top, names), usual = full[0], max(counts, key=lambda width: (counts[width], -width))
    first = full[1][1]
    if len(first) > len(names) == sum(map(bool, names)) > len(first) / 2 and _is_data(first):
        # The header is shorter than the rows, so it is they that are out of line.
        usual = len(names)
        # R quotes its headers; without that, decimal commas could explain the extra cell.
        from_r = separator != "," or text.lstrip().startswith('"')
        if from_r and len(first) == usual + 1 and _has_row_names([row for _, row in full[1:]]):
            context.note("The first column has no header, and was taken for row names.")
            return _header_moved_right(sheet, top, names)
    if separator != "\t":
        headers = [names, *(row for _, row in full[:20] if not any(map(is_number, row)))]
        _refuse_long_rows(sheet, max(usual, *map(len, headers)))
    last = text[text.rfind("\n") + 1 :][:_SAMPLE_SIZE]
    cut_short = separator in last and len(_split([last], separator)[0]) < usual
    if cut_short and counts[usual] >= len(full) - 1:
        context.note(f"The last line, {quoted(last)}, is short. Was the file cut off?")
    return sheet


def _is_data(row: list[str]) -> bool:
    return bool(row[-1].strip()) and any(map(is_number, row))


def _has_row_names(rows: list[list[str]]) -> bool:
    """R's write.table gives row names no header."""
    firsts = [row[0] for row in rows]
    return firsts == [str(number + 1) for number in range(len(rows))]


def _header_moved_right(sheet: Sheet, top: int, names: list[str]) -> Sheet:
    columns = []
    for column, name in zip(sheet.columns, ["", *names], strict=False):
        codes = column.codes.copy()
        codes[top] = len(column.texts)
        columns.append(Column(codes, [*column.texts, name.strip()]))
    return Sheet(columns + sheet.columns[len(columns) :], sheet.separator)


def _refuse_long_rows(sheet: Sheet, width: int) -> None:
    for column in sheet.columns[width:]:
        for row in column.where(bool).nonzero()[0].tolist():
            if not sheet.columns[0][row].startswith("#"):
                raise DataError(
                    f"Row {row + 1:,} has more cells than the header's {width}: "
                    f"{quoted(column[row])} is left over. If a value has {sheet.separator!r} in "
                    "it, put the value in quotation marks; or give the extra column a header."
                )
