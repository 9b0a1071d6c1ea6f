"""Labels of any kind as integer codes. A label is known by its text, so that 7 and "7" agree."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fishwidgets.core.checks import BLANKS, suggestion
from fishwidgets.core.errors import DataError
from fishwidgets.core.tables.dates import year_of
from fishwidgets.core.tables.labels import CROSS, code_labels, label_text
from fishwidgets.core.wording import listing

Codes = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]
# The text of a label in each of a factor's columns.
Key = tuple[str, ...]

_NUMBER = re.compile(r"-?(0|[1-9]\d{0,17})(\.\d+)?")


@dataclass(frozen=True)
class Coded:
    """One factor in one chunk. A blank has the code -1."""

    codes: Codes
    keys: list[Key]
    # For each column, whether it held text and not numbers.
    is_text: Mask

    def used(self) -> set[Key]:
        counts = np.bincount(self.codes, minlength=len(self.keys))
        return {self.keys[code] for code in np.flatnonzero(counts).tolist()}

    def only(self, rows: Any) -> "Coded":
        return Coded(self.codes[rows], self.keys, self.is_text)


def code_columns(table: pd.DataFrame, columns: Sequence[Any], *, years: bool = False) -> Coded:
    """The columns crossed. With `years`, a date stands for its year and "NA" is a blank."""
    coded = _code_column(table[columns[0]], years)
    for column in columns[1:]:
        other = _code_column(table[column], years)
        width = max(len(other.keys), 1)
        blank = (coded.codes < 0) | (other.codes < 0)
        codes = np.full(len(blank), -1)
        codes[~blank], pairs = pd.factorize((coded.codes * width + other.codes)[~blank])
        keys = [coded.keys[pair // width] + other.keys[pair % width] for pair in pairs.tolist()]
        coded = Coded(codes, keys, np.append(coded.is_text, other.is_text))
    return coded


def _code_column(column: pd.Series, years: bool) -> Coded:
    codes, distinct = code_labels(column, ordered=False)
    values = distinct.tolist()
    texts = [value if type(value) is str else label_text(value) for value in values]
    if years:
        texts = [_year_of(text, column.name) for text in texts]
        texts = ["" if text.casefold() in BLANKS else text for text in texts]
    if "" in texts:
        codes = np.array([at if text else -1 for at, text in enumerate(texts)] + [-1])[codes]
    is_text = not years and any(isinstance(value, str) for value in values)
    return Coded(codes, [(text,) for text in texts], np.array([is_text]))


def _year_of(text: str, column: Any) -> str:
    year = year_of(text)
    if year and len(year) == 2:
        raise DataError(
            f"The column {column!r} has {text!r}, a date with a two-digit year. Write the year in "
            "full, or read the file with fw.read_table, which settles such dates."
        )
    return year or text


def year_ranks(texts: Sequence[str], column: pd.Series) -> list[Any]:
    """What puts years in time order: an ordered category's own order, or their numbers."""
    if isinstance(column.dtype, pd.CategoricalDtype) and column.cat.ordered:
        places = {label_text(label): at for at, label in enumerate(column.cat.categories)}
        if all(text in places for text in texts):
            return [places[text] for text in texts]
    numbers = [[int(part) for part in re.findall(r"\d{1,18}", text)] or [0] for text in texts]
    firsts = np.unique([parts[0] for parts in numbers])
    # 98, 99, 00, 01 cross a century.
    if len(firsts) > 1 and firsts[-1] < 100 and np.diff(firsts).max() > 50:
        pivot = firsts[np.diff(firsts).argmax()]
        return [[parts[0] + 100 * (parts[0] <= pivot), *parts[1:]] for parts in numbers]
    return numbers


class Factor:
    """A name and its sorted levels."""

    def __init__(
        self,
        parts: Sequence[Any],
        keys: Iterable[Key],
        is_text: Iterable[bool],
        years: pd.Series | None = None,
    ) -> None:
        """`years` is the column, for the factor that gives the index."""
        self.parts = tuple(parts)
        self.name = parts[0] if len(parts) == 1 else CROSS.join(map(str, parts))
        # How the factor is written among the options.
        self.option = parts[0] if len(parts) == 1 else self.parts
        keys = list(keys)
        columns = [[key[at] for key in keys] for at in range(len(parts))]
        numbers = [_as_numbers(column) for column in columns]
        ranks = list(
            zip(*(n or c for n, c in zip(numbers, columns, strict=True)), keys, strict=True)
        )
        if years is not None and not (numbers[0] and max(numbers[0]) >= 100):
            ranks = list(zip(year_ranks(columns[0], years), ranks, strict=True))
        order = sorted(range(len(keys)), key=ranks.__getitem__)
        self.keys = [keys[at] for at in order]
        self.labels: list[Any] = [CROSS.join(key) for key in self.keys]
        # The levels' values, if there is one column and all its labels are numbers.
        self.numbers = [numbers[0][at] for at in order] if len(parts) == 1 and numbers[0] else []
        if self.numbers and not any(is_text):
            self.labels = self.numbers
        self._codes = {key: code for code, key in enumerate(self.keys)}

    @classmethod
    def of(cls, name: Any, coded: Coded) -> "Factor":
        """`name` is a column's, or a list of those crossed."""
        parts = name if isinstance(name, list | tuple) else [name]
        return cls(parts, coded.used(), coded.is_text)

    def __len__(self) -> int:
        return len(self.keys)

    def recode(self, coded: Coded) -> Codes:
        """A chunk's own codes as codes of this factor; -1 for a label that it lacks."""
        codes = [self._codes.get(key, -1) for key in coded.keys]
        return np.array([*codes, -1], dtype=np.intp)[coded.codes]

    def part(self, at: int) -> tuple["Factor", Codes]:
        """One of the crossed columns as a factor, and its code for each of our levels."""
        if len(self.parts) == 1:
            return self, np.arange(len(self))
        coded = Coded(np.arange(len(self)), [(key[at],) for key in self.keys], np.array([False]))
        factor = Factor.of(self.parts[at], coded)
        return factor, factor.recode(coded)

    @cached_property
    def index(self) -> pd.Index:
        return pd.Index(self.labels, name=self.name)

    @cached_property
    def _by_text(self) -> dict[str, int]:
        return {label_text(label): code for code, label in enumerate(self.labels)}

    def find(self, label: Any) -> int:
        code = self._by_text.get(label_text(label))
        if code is None:
            raise DataError(
                f"No row that was used has {self.name} {label!r}.{suggestion(label, self.labels)} "
                f"Choose among {listing(self.labels) or 'none'}."
            )
        return code

    def codes_of(self, column: pd.Series) -> Codes:
        """The level that each value of another table's column names, or -1."""
        coded = _code_column(column, years=False)
        return np.array([*(self._by_text.get(key[0], -1) for key in coded.keys), -1])[coded.codes]

    def listed(self, chosen: Mask) -> str:
        return listing(self.labels[code] for code in np.flatnonzero(chosen))


def _as_numbers(texts: list[str]) -> list[Any]:
    """Empty unless every text is a number. "007" is none."""
    if not all(map(_NUMBER.fullmatch, texts)):
        return []
    numbers = [float(text) if "." in text else int(text) for text in texts]
    return [int(number) if number == int(number) else number for number in numbers]
