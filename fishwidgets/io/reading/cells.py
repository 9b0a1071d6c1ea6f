"""A sheet as columns of text. Each distinct text is held, and later parsed, only once."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Mask = NDArray[np.bool_]

_INVISIBLE = dict.fromkeys(map(ord, "\0\x1a\ufeff\u200b\u200e\u200f")) | dict.fromkeys(
    map(ord, "\u00a0\u2007\u2009\u202f"), " "
)
_EXCEL_TEXT = re.compile(r'="([^"]*)"')
_TIDY = re.compile(r"[!-<>-~]*")


class Stored(str):
    """A workbook's own number or date, spelt the one way that cannot be ambiguous."""

    __slots__ = ()


@dataclass(frozen=True)
class Column:
    codes: NDArray[np.intp]
    texts: list[str]

    @classmethod
    def of(cls, cells: Any) -> "Column":
        codes, distinct = pd.factorize(cells)
        return cls(codes, distinct.tolist())

    @classmethod
    def joined(cls, parts: list["Column"]) -> "Column":
        starts = np.cumsum([0, *(len(part.texts) for part in parts)])
        codes = [part.codes + start for part, start in zip(parts, starts, strict=False)]
        return cls(np.concatenate(codes), [text for part in parts for text in part.texts])

    def tidied(self) -> "Column":
        if _TIDY.fullmatch("".join(self.texts)):
            return self
        return Column(self.codes, list(map(tidy, self.texts)))

    def __getitem__(self, row: int) -> str:
        return self.texts[self.codes[row]]

    def where(self, holds: Callable[[str], object]) -> Mask:
        return self.spread(map(bool, map(holds, self.texts)), bool)

    def spread(self, values: Iterable[Any], dtype: Any) -> NDArray[Any]:
        """One value for each distinct text, as one for each row."""
        return np.fromiter(values, dtype, len(self.texts))[self.codes]

    def take(self, rows: Any) -> "Column":
        codes = self.codes[rows]
        used = np.bincount(codes, minlength=len(self.texts)) > 0
        texts = np.array(self.texts, dtype=object)[used].tolist()
        return Column((np.cumsum(used) - 1)[codes], texts)


@dataclass(frozen=True)
class Sheet:
    """Row i of each column is row i + 1 of the file. A workbook has no separator."""

    columns: list[Column]
    separator: str | None = None
    # Column -> the first and last row of each cell that is merged downwards.
    merges: dict[int, list[tuple[int, int]]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.columns[0].codes) if self.columns else 0

    def row(self, index: int) -> list[str]:
        return [column[index] for column in self.columns]


@dataclass(frozen=True)
class Cut:
    """The table within a sheet, still as text. `rows` are the rows' numbers in the file."""

    columns: dict[str, Column]
    rows: NDArray[np.intp]
    # Column -> the runs of rows over which one amount is merged.
    merged: dict[str, str] = field(default_factory=dict)


def tidy(text: str) -> str:
    """Without what cannot be seen, so that labels that look the same are the same."""
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", text).translate(_INVISIBLE)
    text = text.strip()
    protected = text.startswith("=") and _EXCEL_TEXT.fullmatch(text)
    return protected[1] if protected else text
