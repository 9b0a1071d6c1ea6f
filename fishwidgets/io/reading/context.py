"""What the steps of a reading share: its options, its limits and what it has to tell."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from fishwidgets.core.checks import choose
from fishwidgets.core.errors import DataError
from fishwidgets.core.wording import listing

LARGEST_FILE = 300_000_000
LARGEST_UNPACKED = 600_000_000
MOST_COLUMNS = 5_000
MOST_TEXT_CELLS = 100_000_000
MOST_SHEET_CELLS = 30_000_000
# No sheet can be called this.
ALL_SHEETS = "*"


@dataclass(frozen=True)
class OpenOption:
    """An option of `read_table` that the file left open, and the words for each answer."""

    option: str
    label: str
    answers: Mapping[Any, str]
    assumed: Any = None


class AmbiguityError(DataError):
    """The reading cannot go on until `question` is answered."""

    def __init__(self, problem: str, question: OpenOption) -> None:
        super().__init__(problem, question)
        self.problem, self.question = problem, question

    def __str__(self) -> str:
        option, answers = self.question.option, self.question.answers
        ways = " or ".join(f"{option}={value!r} ({words})" for value, words in answers.items())
        return f"{self.problem} Give read_table {ways}."


@dataclass
class Context:
    sheet: str | int | Sequence[str] | None = None
    header: int | None = None
    separator: str | None = None
    decimal: str | None = None
    dates: str | None = None
    encoding: str | None = None
    totals: str = "drop"
    notes: list[str] = field(default_factory=list, init=False)
    questions: dict[str, OpenOption] = field(default_factory=dict, init=False)
    date_system: int = field(default=1900, init=False)
    # What a workbook holds besides, by sheet: a list of sites, say. Only with ALL_SHEETS.
    other_tables: dict[str, Any] = field(default_factory=dict, init=False)

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise DataError(f"The decimal mark is {self.decimal!r}, but must be '.' or ','.")
        if self.header is not None and (type(self.header) is not int or self.header < 0):
            raise DataError(
                f"The header is {self.header!r}. Give its row number, from 1, or 0 for none."
            )
        mark = self.separator
        if mark is not None and (len(str(mark).encode()) != 1 or mark in ('"', "\r", "\n")):
            raise DataError(f"The separator is {mark!r}, but must be one character, such as ';'.")
        if self.dates is not None:
            self.dates = choose("order of dates", self.dates, ("dmy", "mdy"))
        self.totals = choose("treatment of totals", self.totals, ("drop", "keep"))

    def note(self, text: str, question: OpenOption | None = None) -> None:
        if text not in self.notes:
            self.notes.append(text)
        if question:
            self.questions[question.option] = question


def check_extent(rows: int, columns: int, most_cells: int) -> None:
    if columns > MOST_COLUMNS or rows * columns > most_cells:
        raise DataError(
            f"The table spans {rows:,} rows and {columns:,} columns; the limits are "
            f"{MOST_COLUMNS:,} columns and {most_cells:,} cells. Delete any stray cells far "
            "from the data, or split the table."
        )


def row_list(numbers: Sequence[int]) -> str:
    """'row 4', or 'rows 4 and 7'."""
    return f"row{'s' * (len(numbers) > 1)} {listing([f'{number:,}' for number in numbers], 4)}"


def quoted(text: str) -> str:
    """Someone's text, short enough for a message."""
    return repr(str(text) if len(text) <= 40 else text[:39] + "…")
