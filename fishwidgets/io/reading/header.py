"""Finding the header among titles, group names and units."""

import re
from collections import Counter
from dataclasses import replace
from itertools import pairwise

from fishwidgets.core.checks import BLANKS
from fishwidgets.core.errors import DataError
from fishwidgets.core.tables.dates import date_parts
from fishwidgets.core.wording import plural
from fishwidgets.io.reading.cells import Sheet
from fishwidgets.io.reading.context import Context, OpenOption, quoted
from fishwidgets.io.reading.numbers import is_number, to_number

Row = list[str]
_UNIT = re.compile(
    r"[(\[].{1,15}[)\]]|-+|%|#|n|no\.?|[kmc]?m[2²3³]?|[km]?g|t|ha|s|sec|min|h|d|days?|hours?|fish"
    r"|tonnes?|years?|°c",
    re.IGNORECASE,
)


def find_header(sheet: Sheet, rows: list[int], context: Context) -> tuple[Row, int]:
    """The columns' names, and the row where the data start. `rows` are the first filled ones."""
    if context.header is not None:
        if context.header > len(sheet):
            raise DataError(f"There is no row {context.header:,} to be the header.")
        names = sheet.row(context.header - 1) if context.header else [""] * len(sheet.columns)
        return names, context.header
    lines = [sheet.row(row) for row in rows]
    kinds = [_usual_kind(cells) for cells in zip(*lines[len(lines) // 2 :], strict=True)]
    at = _first_full(lines, kinds)
    while at + 2 < len(lines) and _gives_way(lines[at], lines[at + 1], kinds, rows[at : at + 2]):
        at += 1
    later = _later_header(lines, rows, at)
    if later and _are_details(lines[at:later]):
        at, later = later, _later_header(lines, rows, later)
    names, top, last = lines[at], at, at
    if at + 2 < len(lines) and _completes(names, lines[at + 1], kinds):
        names, last = _joined(names, lines[at + 1]), at + 1
    elif at and rows[at - 1] == rows[at] - 1 and _needs_groups(lines[at - 1], names, kinds):
        names, top = _joined(lines[at - 1], names), at - 1
    starts = {
        row + 1: f"row {row + 1}: {_preview(line)}"
        for row, line in zip(rows[: max(at + 6, later + 1)], lines, strict=False)
    }
    question = OpenOption("header", "Header", starts | {0: "none"}, rows[at] + 1)
    if top:
        context.note(
            f"Skipped {plural(top, 'row')} above the table, starting with "
            f"{quoted(next(filter(None, lines[0])))}.",
            question,
        )
    if later:
        context.note(
            f"Row {rows[later] + 1} looks like the header of a second table, but was read as "
            "data. Give each table its own sheet or file.",
            question,
        )
    if top < last:
        context.note(f"Rows {rows[top] + 1} and {rows[last] + 1} were joined into one header.")
    elif len(lines) > at + 1 and _is_data(names, kinds):
        context.note(
            f"Row {rows[at] + 1} looks like data, so the table was read with no header.",
            replace(question, assumed=0),
        )
        return [""] * len(names), rows[at]
    if last + 2 < len(lines) and _is_units(lines[last + 1], kinds):
        last += 1
        context.note(f"Skipped row {rows[last] + 1}, which holds units.")
    return names, rows[last] + 1


def _preview(line: Row) -> str:
    return ", ".join(filter(None, line))[:40]


def _kind(cell: str) -> str:
    if cell.lower() in BLANKS:
        return "blank" if cell else ""
    return "number" if is_number(cell) else "date" if date_parts(cell) else "word"


def _usual_kind(cells: tuple[str, ...]) -> str:
    """Empty for a column that is mostly empty."""
    kinds = Counter(map(_kind, cells))
    if 2 * kinds.pop("", 0) > len(cells):
        return ""
    kinds.pop("blank", 0)
    return kinds.most_common(1)[0][0] if kinds else "number"


def _first_full(lines: list[Row], kinds: list[str]) -> int:
    used = [at for at, kind in enumerate(kinds) if kind]
    for at, line in enumerate(lines):
        filled = sum(bool(line[column]) for column in used)
        if line[0].startswith("# ") and not all(line[column] for column in used[:3]):
            continue
        unnamed_index = len(used) > 1 and filled == len(used) - 1 and not line[used[0]]
        if filled >= 0.7 * len(used) or unnamed_index:
            return at
        # The upper half of a header can be sparse: Site, Pass over 1, 2, 3.
        if at + 2 < len(lines) and filled > 1 and _completes(line, lines[at + 1], kinds):
            return at
    return 0


def _gives_way(upper: Row, lower: Row, kinds: list[str], rows: list[int]) -> bool:
    """Whether `upper` is only details or group names, with the header still to come."""
    if not {"number", "date"} & set(kinds) or _is_units(lower, kinds):
        return False
    if _is_data(upper, kinds) and upper[0].endswith(":"):
        return True
    if not all(_kind(cell) == "word" for cell, kind in zip(lower, kinds, strict=True) if kind):
        return upper[0].endswith(":") and lower[0].endswith(":")
    named = list(filter(None, upper))
    return (
        len(named) < sum(map(bool, lower))
        or len(set(named)) < len(named)
        or rows[1] > rows[0] + 1
        or upper[0].startswith("# ")
        or (len(named) == 2 and not re.search(r"\d", "".join(lower)))
    ) and upper != lower


def _later_header(lines: list[Row], rows: list[int], header: int) -> int:
    """The first other row of words that follows an empty row and tops numbers, or 0."""
    for at in range(header + 1, len(lines) - 1):
        words = [column for column, cell in enumerate(lines[at]) if cell]
        apart = rows[at] > rows[at - 1] + 1 and lines[at] != lines[header] and len(words) > 1
        named = apart and all(_kind(lines[at][column]) == "word" for column in words)
        if named and any(is_number(lines[at + 1][column]) for column in words):
            return at
    return 0


def _are_details(lines: list[Row]) -> bool:
    """Pairs such as Site, Mill Brook and Date, 2020-08-14."""
    pairs = [list(filter(None, line)) for line in lines]
    paired = all(len(pair) == 2 and _kind(pair[0]) == "word" for pair in pairs)
    return paired and len(pairs) < 15 and not all(is_number(value) for _, value in pairs[1:])


def _completes(upper: Row, lower: Row, kinds: list[str]) -> bool:
    pairs = [(a, b) for a, b, kind in zip(upper, lower, kinds, strict=True) if kind]
    covered = all(a or b for a, b in pairs) and not all(a for a, _ in pairs)
    return covered and bool(pairs[0][0]) and not pairs[0][1]


def _needs_groups(upper: Row, names: Row, kinds: list[str]) -> bool:
    named = list(filter(None, names))
    unclear = len(set(named)) < len(named) or any(map(is_number, named))
    return unclear and any(upper[1:]) and not upper[0].endswith(":") and not _is_data(names, kinds)


def _joined(upper: Row, lower: Row) -> Row:
    names, group = [], ""
    for above, below in zip(upper, lower, strict=True):
        group = above or group
        unclear = is_number(below) or lower.count(below) > 1
        names.append(f"{group} {below}".strip() if below and unclear else below or above)
    return names


def _is_data(line: Row, kinds: list[str]) -> bool:
    pairs = [(_kind(cell), kind) for cell, kind in zip(line, kinds, strict=True) if kind and cell]
    if any(own not in (kind, "blank") for own, kind in pairs):
        return False
    if all(own in ("word", "blank") for own, _ in pairs):
        return False
    # Passes, ages, lengths and years make headers too, and they count upwards.
    figures = [to_number(cell, ".") for cell in line if is_number(cell)]
    steps = {b - a for a, b in pairwise(figures)}
    regular = len(steps) == 1 and min(steps) > 0 and (len(figures) > 2 or min(steps) == 1)
    repeating = figures[:1] == [1] and all(b in (1, a + 1) for a, b in pairwise(figures))
    years = all(1900 < figure < 2100 for figure in figures) and min(steps, default=0) > 0
    rising = len(figures) > 4 and min(steps) > 0
    return not (regular or years or rising or (repeating and 2 in figures))


def _is_units(line: Row, kinds: list[str]) -> bool:
    filled = [(cell, kind) for cell, kind in zip(line, kinds, strict=True) if cell]
    over_numbers = any(kind == "number" for _, kind in filled)
    return over_numbers and all(_UNIT.fullmatch(cell) for cell, _ in filled)
