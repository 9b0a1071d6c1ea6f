"""Slips of the pen that any table may have: respelt labels, mistyped years and bad cells."""

import datetime
import re
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import is_blank
from fishwidgets.core.errors import CellError
from fishwidgets.core.tables.dates import as_dates
from fishwidgets.core.tables.headers import unaccented
from fishwidgets.core.tables.labels import label_text
from fishwidgets.core.tables.profile import Profile, Profiles
from fishwidgets.core.tables.rows import row_list, row_name
from fishwidgets.core.tables.steps import (
    FillDown,
    KeepRows,
    LeaveOutRow,
    MergeSpellings,
    Replace,
    SetCell,
)
from fishwidgets.core.tables.steps.cells import spelling_key
from fishwidgets.io.guess.question import Answer, Question

_MOST_LABELS, _MOST_COMPARED = 20_000, 400
# An error, or a formula that draws on other cells and was never calculated.
_ERROR_CELL = re.compile(
    r"#(N/A|REF!|VALUE!|VALEUR!|DIV/0!|NAME\?|NOM\?|NUM!|NULL!|ERROR)"
    r"|=(\.\.\.|[^|]*\b[A-Z]{1,3}\$?[1-9])"
)
_FIGURE = re.compile(r"\D*?(\d+(?:[.,]\d+)?)\D*")
# A mark between two digits is kept: 1.12 is not 11.2.
_PUNCTUATION = re.compile(r"(?<!\d)[^\w+<>]+|[^\w+<>]+(?!\d)|_")
_MARKS = bytes(code for code in range(128) if not chr(code).isalnum() and code != ord("\n"))
_WORD = re.compile(r"[^\W\d_]{4,}")
# Rows so few, and so many years from all the others, are more likely a slip than a sample.
_STRAY_ROWS, _STRAY_GAP = 3, 3


def label_faults(columns: Profiles, names: Iterable[Any]) -> Iterator[Question]:
    """In the columns that name sites, vessels, years and the like."""
    for name in dict.fromkeys(names):
        whole = columns.table[name]
        if whole.dtype.kind == "O":
            yield from _spellings(columns.table, name)
        # Only the ends of a column can be astray, which spares a look at each of a million rows.
        if whole.dtype.kind == "M" or (whole.dtype.kind in "iuf" and _starts_as_years(whole)):
            yield from _stray_years(columns.table, name)


def cell_question(error: CellError, table: pd.DataFrame) -> Question:
    """The ways round a cell that the estimator refused."""
    name, position = error.column, error.position
    column, index, row = table[name], int(table.index[position]), row_name(table, position)
    cell, answers = column.iloc[position], []
    text = label_text(cell)
    others = Profile(name, column.head(1000), column)
    if is_blank(cell) and others.is_number and not others.is_label:
        answers.append(Answer("It is 0", [SetCell(name, index, row, 0)]))
    elif is_blank(cell) and position:
        answers.append(Answer("Fill blanks from the row above", [FillDown([name])]))
        answers.append(Answer("Leave out rows with a blank", [KeepRows(name, [""], True)]))
    elif isinstance(cell, str) and others.is_number:
        if (figure := _FIGURE.fullmatch(text)) and text[0] not in "#=":
            value = float(figure[1].replace(",", "."))
            answers.append(Answer(f"It is {value:g}", [Replace(name, {text: value})]))
        answers.append(Answer("Read it as a blank", [Replace(name, {text: None})]))
    elif others.is_number and text.startswith("-"):
        answers.append(Answer(f"Read every {text} as a blank", [Replace(name, {text: None})]))
    answers.append(Answer("Leave out that row", [LeaveOutRow(index, row)]))
    return Question("bad_cell", name, str(error), "", answers, position=position)


def stray_date(table: pd.DataFrame, name: Any) -> Iterator[Question]:
    """One date far from a run of others, which would put its row at the wrong end of a series."""
    dates = as_dates(table[name]).reset_index(drop=True).dropna()
    if len(dates) < 4:
        return
    for position in (dates.idxmin(), dates.idxmax()):
        stray, rest = dates[position], dates.drop(position)
        gap = min(abs(stray - rest.min()), abs(stray - rest.max()))
        if gap <= max(3 * (rest.max() - rest.min()), pd.Timedelta(days=25)):
            continue
        near = rest.iloc[np.abs(rest.index - position).argmin()]
        mended = [stray + pd.DateOffset(year=near.year), stray + pd.DateOffset(month=near.month)]
        likely = min(mended, key=lambda one: abs(one - near))
        index, row = int(table.index[position]), row_name(table, position)
        answers = [Answer("Leave out that row", [LeaveOutRow(index, row)])]
        if abs(likely - near) < gap / 3:
            text = label_text(likely)
            answers.insert(0, Answer(f"It is {text}", [SetCell(name, index, row, text)]))
        problem = (
            f"In column {name!r}, {row} is {label_text(stray)}, but the other dates run from "
            f"{label_text(rest.min())} to {label_text(rest.max())}."
        )
        yield Question(
            "stray_date", name, problem, "Is it mistyped?", answers, "Check it.", int(position)
        ).or_as_it_is("It is right", f"{label_text(stray)} in {name!r} is right")


def _spellings(table: pd.DataFrame, name: Any) -> Iterator[Question]:
    try:
        codes, distinct = pd.factorize(table[name])
    except TypeError:
        return
    if _plainly_distinct(distinct[:_MOST_LABELS].tolist()):
        return
    # Spaces at the ends of a label never count, so those that differ only so are already one.
    same, labels = pd.factorize(pd.Index(map(label_text, distinct[:_MOST_LABELS].tolist())))
    codes, texts = np.r_[same, np.full(len(distinct) - len(same) + 1, -1)][codes], labels.tolist()
    for at, text in enumerate(texts):
        if text[:1] in "#=" and _ERROR_CELL.match(text):
            position = int((codes == at).argmax())
            problem = f"In column {name!r}, {row_name(table, position)} is {text[:40]!r}."
            answers = [Answer("Leave out such rows", [KeepRows(name, [text], True)])]
            yield Question(
                "error_cell", name, problem, "Is it a label?", answers, "Correct it.", position
            ).or_as_it_is("It is a label", f"{text[:40]!r} in {name!r} is a label")
            return
    seen: dict[str, str] = {}
    for text in texts:
        if (twin := seen.setdefault(spelling_key(text), text)) != text:
            merge = Answer("They are the same", [MergeSpellings(name)])
            yield _twins(name, twin, text, "only in case or spaces", merge)
            return
    if len(texts) <= _MOST_COMPARED:
        rows = np.bincount(codes[codes >= 0], minlength=len(texts))
        for common, rare in _near_twins(texts, rows):
            merge = Answer(f"Read {rare[:30]} as {common[:30]}", [Replace(name, {rare: common})])
            yield _twins(name, common, rare, "very little", merge)


def _plainly_distinct(labels: list[Any]) -> bool:
    """A quick look at all at once, since a logbook has hundreds of labels and seldom a slip."""
    if not all(type(label) is str for label in labels):
        return False
    lines = unaccented("\n".join(labels)).casefold()
    if "#" in lines or "=" in lines or (len(labels) <= _MOST_COMPARED and _WORD.search(lines)):
        return False
    bare = lines.encode().translate(None, _MARKS).split(b"\n")
    return lines.isascii() and len(set(bare)) == len(bare) == len(labels)


def _twins(name: Any, one: str, other: str, how: str, merge: Answer) -> Question:
    return Question(
        "labels_alike",
        name,
        f"Column {name!r} has both {one[:40]!r} and {other[:40]!r}, which differ {how}.",
        "Are they the same?",
        [merge],
        "If they are the same, spell them alike.",
        about=other,
    ).or_as_it_is("They differ", f"{one[:40]!r} and {other[:40]!r} in {name!r} are different")


def _near_twins(texts: list[str], rows: Any) -> Iterator[tuple[str, str]]:
    """Pairs that differ in accents or punctuation, or by one slip in a long word of a rare one."""
    bare = [_PUNCTUATION.sub("", unaccented(text).casefold()) for text in texts]
    seen: dict[str, int] = {}
    slips: dict[str, int] = {}
    for at in np.argsort(-rows, kind="stable").tolist():
        twin = seen.setdefault(bare[at], at) if bare[at] else at
        keys = list(_with_a_letter_less(texts[at]))
        if twin == at:
            near = (slips[key] for key in keys if key in slips)
            twin = next((one for one in near if 3 * rows[at] <= rows[one] + 1), at)
        if twin != at:
            yield texts[twin], texts[at]
        for key in keys:
            slips.setdefault(key, at)


def _with_a_letter_less(text: str) -> Iterator[str]:
    """Two words that share one of these differ by a letter added, changed or swapped."""
    text = text.casefold()
    words = list(_WORD.finditer(text[:60]))
    if any(len(word[0]) > 4 for word in words) or text.isalpha():
        yield text
    for word in words:
        # Sites are often told apart by a last letter: MillA, MillB.
        for at in range(word.start() + 1, word.end() - 1) if len(word[0]) > 4 else ():
            yield text[:at] + text[at + 1 :]


def _starts_as_years(column: pd.Series) -> bool:
    head = column.head(200)
    return Profile(column.name, head, column).is_year


def _stray_years(table: pd.DataFrame, name: Any) -> Iterator[Question]:
    column = table[name]
    dated = column.dtype.kind == "M"
    years = column.dt.year if dated else column
    rows = years.value_counts().sort_index()
    if len(rows) < 2:
        return
    few = min(_STRAY_ROWS, rows.max() / 5)
    for year, other in (rows.index[:2], rows.index[::-1][:2]):
        impossible = not 1800 < year <= datetime.date.today().year + 1
        lone = rows[year] <= few and abs(year - other) >= _STRAY_GAP
        if not (lone or (impossible and rows[year] < rows.sum() / 3)):
            continue
        positions = np.flatnonzero((years == year).to_numpy(dtype=bool, na_value=False))
        around = years.iloc[max(positions[0] - 1, 0) : positions[-1] + 2].dropna()
        cells = column.iloc[positions].unique()
        answers = [
            Answer(f"It is {near:.0f}", [Replace(name, _moved(cells, int(near), dated))])
            for near in around[around != year].unique()[:2]
        ]
        answers.append(Answer("Leave it out", [KeepRows(name, list(map(label_text, cells)), True)]))
        rest = rows.drop(year).index
        problem = (
            f"In column {name!r}, {row_list(table, positions)} has the year {year:.0f}, but the "
            f"others run from {rest[0]:.0f} to {rest[-1]:.0f}."
        ).replace(" has ", " have " if len(positions) > 1 else " has ", 1)
        yield Question(
            *("stray_year", name, problem, "Is it mistyped?", answers, "Check it."),
            position=int(positions[0]),
            about=f"{year:.0f}",
        ).or_as_it_is("It is right", f"The year {year:.0f} in {name!r} is right")


def _moved(cells: Any, year: int, dated: bool) -> dict[str, Any]:
    return {
        label_text(cell): label_text(cell + pd.DateOffset(year=year)) if dated else year
        for cell in cells
    }
