"""Labels of any kind as text and as codes, so that 7, 7.0 and "7" name the same thing."""

import datetime
import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fishwidgets.core.errors import DataError

Codes = NDArray[np.intp]
CROSS = " × "
_DIGITS = re.compile(r"\d+")


def label_text(value: Any) -> str:
    """Empty for a blank. A tuple stands for crossed labels."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, tuple | list):
        return CROSS.join(map(label_text, value))
    if value is None or pd.isna(value) is True:
        return ""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    if isinstance(value, datetime.date):
        return value.isoformat().removesuffix("T00:00:00")
    return str(value)


def several(names: Any) -> list[Any]:
    """One name, several or none, as a list."""
    if names is None:
        return []
    return list(names) if np.iterable(names) and not isinstance(names, str) else [names]


def label_key(value: Any) -> str:
    """The same for labels that differ only in letter case or spaces."""
    return " ".join(label_text(value).split()).casefold()


def code_labels(
    column: pd.Series, *, merge: bool = False, ordered: bool = True
) -> tuple[Codes, pd.Index]:
    """Each row's place among the distinct labels, -1 for a blank, and those labels.

    They come in natural order (S2 before S10), or as they appear. With `merge`, labels that
    differ only in case or spaces are one, spelt as it first appears.
    """
    try:
        codes, distinct = pd.factorize(column, sort=ordered and column.dtype.kind != "O")
    except TypeError:
        raise DataError(
            f"The column {column.name!r} holds lists or the like. Give one label in each row."
        ) from None
    if column.dtype.kind != "O":
        return codes, distinct
    values = distinct.tolist()
    texts = [value.strip() if type(value) is str else label_text(value) for value in values]
    if not (merge or ordered) and texts == values and all(texts) and distinct.dtype != "category":
        return codes, distinct
    keys = [label_key(text) for text in texts] if merge else texts
    first = dict(zip(keys[::-1], range(len(keys))[::-1], strict=True))
    first.pop("", None)
    kept = sorted(first.values())
    if any(isinstance(value, str) for value in values):
        # After two files are joined, 7 and "7" are one site.
        labels = pd.Index(texts)
    elif values and all(isinstance(value, datetime.date) for value in values):
        labels = pd.to_datetime(values)
    else:
        labels = pd.Index(values, tupleize_cols=False)
    if ordered and isinstance(distinct, pd.CategoricalIndex):
        kept.sort(key=distinct.codes.__getitem__)
    elif ordered:
        kept.sort(key=(natural_order(texts) if labels.dtype.kind == "O" else labels).__getitem__)
    places = {keys[at]: place for place, at in enumerate(kept)}
    recoded = np.array([*(places.get(key, -1) for key in keys), -1], dtype=np.intp)
    return recoded[codes], labels.take(kept)


def natural_order(texts: Iterable[str]) -> list[tuple[str, str]]:
    """Keys that sort S2 before S10."""
    return [(_DIGITS.sub(_padded, text).casefold(), text) for text in texts]


def nested(parent: Codes, child: Codes) -> tuple[Codes, Codes]:
    """Codes for the pairs, in order, and a row of each: box 1 of two days is two boxes."""
    pairs = parent * (int(child.max(initial=0)) + 1) + child
    if pairs.min(initial=0) == 0 and pairs.max(initial=0) < len(pairs):
        # Counting is several times quicker than hashing and sorting.
        codes = (np.cumsum(np.bincount(pairs) > 0) - 1)[pairs]
    else:
        codes = pd.factorize(pairs, sort=True)[0]
    row = np.empty(codes.max(initial=-1) + 1, dtype=np.intp)
    row[codes] = np.arange(len(codes))
    return codes, row


def code_rows(table: pd.DataFrame) -> tuple[Codes, pd.DataFrame]:
    """Each row's place among the distinct rows of labels, and those rows. Blanks come last."""
    codes, rows = np.zeros(len(table), dtype=np.intp), np.zeros(min(len(table), 1), dtype=np.intp)
    coded = {name: code_labels(column) for name, column in table.items()}
    for own, labels in coded.values():
        codes, rows = nested(codes, np.where(own < 0, len(labels), own))
    columns = {name: _taken(labels, own[rows]) for name, (own, labels) in coded.items()}
    return codes, pd.DataFrame(columns, index=pd.RangeIndex(len(rows)), copy=False)


def _taken(labels: pd.Index, codes: Codes) -> pd.Series:
    if codes.min(initial=0) < 0:
        return pd.Series(labels).reindex(codes).reset_index(drop=True)
    return pd.Series(labels.take(codes))


def blank_labels(column: pd.Series) -> NDArray[np.bool_]:
    if column.dtype.kind != "O":
        return column.isna().to_numpy()
    codes, distinct = pd.factorize(column)
    return np.array([*(not label_text(value) for value in distinct.tolist()), True])[codes]


def name_of(labels: pd.DataFrame, row: int) -> str:
    """'CUR1 2015-08-12'."""
    return " ".join(label_text(column.iloc[row]) for _, column in labels.items())


def names_of(labels: pd.DataFrame) -> list[str]:
    """`name_of` each row."""
    columns = [map(label_text, column.tolist()) for _, column in labels.items()]
    return list(map(" ".join, zip(*columns, strict=True))) if columns else [""] * len(labels)


def _padded(digits: re.Match[str]) -> str:
    return digits[0].zfill(18)
