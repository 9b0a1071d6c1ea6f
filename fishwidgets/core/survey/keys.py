"""Columns of labels: finding them, checking them and numbering their combinations."""

import datetime
import re
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fishwidgets.core.checks import find_column, row_name
from fishwidgets.core.errors import DataError
from fishwidgets.core.tables.labels import label_text, several

Codes = NDArray[np.intp]
_DIGITS = re.compile(r"\d+")


def find_columns(table: pd.DataFrame, value: Any, what: str = "table") -> list[Any]:
    return [find_column(table, name, what) for name in several(value)]


def has_column(table: pd.DataFrame, name: Any) -> bool:
    try:
        find_column(table, name)
    except DataError:
        return False
    return True


def labels(table: pd.DataFrame, columns: list[Any]) -> pd.DataFrame:
    """The columns with stray spaces removed, and empty text missing."""
    cleaned = {}
    for name in columns:
        column = table[name].reset_index(drop=True)
        if column.dtype.kind == "O":
            codes, distinct = pd.factorize(column)
            values = distinct.tolist()
            bare = [(one.strip() or None) if isinstance(one, str) else one for one in values]
            given = [one for one in bare if one is not None]
            if given and all(isinstance(one, datetime.date) for one in given):
                column = pd.to_datetime(column)
            elif len({isinstance(one, str) for one in given}) > 1:
                # After two files are joined, 7 and "7" are one site.
                column = column.map(lambda one: label_text(one) or None)
            elif bare != values:
                column = pd.Series([*bare, None]).take(codes).reset_index(drop=True)
        cleaned[name] = column
    return pd.DataFrame(cleaned, index=pd.RangeIndex(len(table)))


def refuse_blanks(keys: pd.DataFrame, what: str, excused: Any = False) -> None:
    for name, column in keys.items():
        blank = column.isna().to_numpy() & ~np.asarray(excused)
        if blank.any():
            raise DataError(
                f"In the {what}, column {name!r}, {row_name(keys, int(blank.argmax()))} is blank. "
                "Every row needs its label: fill it in, or delete the row."
            )


def number_rows(keys: pd.DataFrame) -> tuple[Codes, pd.DataFrame]:
    """Each row's rank among the distinct rows, and those rows in order: S2 before S10."""
    codes = np.zeros(len(keys), dtype=np.intp)
    for _, column in keys.items():
        own, distinct = pd.factorize(column, use_na_sentinel=False)
        rank = np.empty(len(distinct), dtype=np.intp)
        rank[_order(distinct)] = np.arange(len(distinct))
        codes = pd.factorize(codes * len(distinct) + rank[own], sort=True)[0]
    example = np.zeros(codes.max(initial=-1) + 1, dtype=np.intp)
    example[codes] = np.arange(len(codes))
    return codes, keys.iloc[example].reset_index(drop=True)


def stacked(upper: pd.DataFrame, lower: pd.DataFrame) -> pd.DataFrame:
    """Two tables' keys together. A column that is text in only one becomes text in both."""
    upper, lower = upper.copy(), lower.set_axis(upper.columns, axis=1)
    for name in upper:
        kinds = {upper[name].dtype.kind, lower[name].dtype.kind}
        if len(kinds) > 1 and not kinds <= set("iuf"):
            upper[name], lower[name] = upper[name].map(label_text), lower[name].map(label_text)
    return pd.concat([upper, lower], ignore_index=True)


def name_of(keys: pd.DataFrame, row: int) -> str:
    """'CUR1 2015-08-12'."""
    return " ".join(label_text(column.iloc[row]) for _, column in keys.items())


def _order(distinct: pd.Index) -> Any:
    if distinct.dtype.kind != "O" or isinstance(distinct, pd.CategoricalIndex):
        return distinct.argsort()
    texts = [str(label) for label in distinct.tolist()]
    padded = [(_DIGITS.sub(_pad, text).casefold(), text) for text in texts]
    return sorted(range(len(texts)), key=padded.__getitem__)


def _pad(digits: re.Match[str]) -> str:
    return digits[0].zfill(16)
