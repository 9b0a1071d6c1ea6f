"""A sheet as columns of text. Each distinct text is held, and later parsed, only once."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass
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

    def __len__(self) -> int:
        return len(self.columns[0].codes) if self.columns else 0

    def row(self, index: int) -> list[str]:
        return [column[index] for column in self.columns]


def tidy(text: str) -> str:
    """Without what cannot be seen, so that labels that look the same are the same."""
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", text).translate(_INVISIBLE)
    text = text.strip()
    protected = text.startswith("=") and _EXCEL_TEXT.fullmatch(text)
    return protected[1] if protected else text
