"""Steps that mend cells."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from fishwidgets.core.tables.columns import find_column, find_columns
from fishwidgets.core.tables.dates import as_dates
from fishwidgets.core.tables.labels import label_key, label_text
from fishwidgets.core.tables.steps.rows import same_row
from fishwidgets.core.tables.steps.step import (
    Columns,
    Step,
    all_numbers,
    cell_texts,
    literal,
    quoted,
)
from fishwidgets.core.wording import listing


@dataclass(frozen=True)
class FillDown(Step):
    columns: Columns

    def apply(self, table: pd.DataFrame) -> pd.DataFrame:
        filled = table.copy()
        for name in find_columns(table, self.columns):
            filled[name] = table[name].ffill()
        return filled

    def words(self) -> str:
        return f"Fill {quoted(self.columns)} down into the blanks below"

    def code(self, table: pd.DataFrame, name: str) -> str:
        columns = find_columns(table, self.columns)
        return "\n".join(f"{name}[{one!r}] = {name}[{one!r}].ffill()" for one in columns)


@dataclass(frozen=True)
class MergeSpellings(Step):
    """Labels that differ only in case or spaces all take the commonest spelling."""

    column: Any

    def apply(self, table: pd.DataFrame) -> pd.DataFrame:
        return self._replacement(table).apply(table)

    def words(self) -> str:
        return f"Merge the spellings in {self.column!r} that differ only in case or spaces"

    def code(self, table: pd.DataFrame, name: str) -> str:
        return self._replacement(table).code(table, name)

    def _replacement(self, table: pd.DataFrame) -> "Replace":
        codes, texts, _ = cell_texts(table[find_column(table, self.column)])
        rows = np.bincount(codes[codes >= 0], minlength=len(texts))
        usual: dict[str, str] = {}
        for at in np.argsort(-rows, kind="stable"):
            usual.setdefault(spelling_key(texts[at]), texts[at])
        spelt = {text: usual[spelling_key(text)] for text in texts}
        return Replace(self.column, {old: new for old, new in spelt.items() if old != new})


@dataclass(frozen=True)
class Replace(Step):
    """`values` maps a cell's text to its new value. "" is a blank, and None makes one."""

    column: Any
    values: dict[str, Any]

    def apply(self, table: pd.DataFrame) -> pd.DataFrame:
        name = find_column(table, self.column)
        codes, texts, values = cell_texts(table[name])
        new = [self.values.get(text, value) for text, value in zip(texts, values, strict=True)]
        return _with_column(table, name, np.array(new, dtype=object)[codes])

    def words(self) -> str:
        pairs = (f"{_shown(old)} as {_shown(new)}" for old, new in self.values.items())
        return f"In {self.column!r}, read {listing(pairs, 3)}"

    def code(self, table: pd.DataFrame, name: str) -> str:
        column = find_column(table, self.column)
        _, texts, values = cell_texts(table[column])
        pairs = [
            f"{literal(value)}: {literal(self.values[text])}"
            for text, value in zip(texts[:-1], values, strict=False)
            if text in self.values
        ]
        cells = f"{name}[{column!r}]"
        changed = f"{cells}.astype(object).replace({{{', '.join(pairs)}}})" if pairs else cells
        if self.values.get("") is not None:
            changed = f"{changed}.where({cells}.notna(), {literal(self.values[''])})"
        return f"{cells} = {_retyped(changed, self.apply(table)[column])}"


@dataclass(frozen=True)
class SetCell(Step):
    """`index` is the row's in the table, and `row` what the user calls it."""

    of_one_file: ClassVar[bool] = True

    column: Any
    index: int
    row: str
    value: Any

    def apply(self, table: pd.DataFrame) -> pd.DataFrame:
        name = find_column(table, self.column)
        values = table[name].to_numpy(dtype=object, copy=True)
        values[same_row(table, self.index, self.row)] = self.value
        return _with_column(table, name, values)

    def words(self) -> str:
        return f"In {self.column!r}, read {self.row} as {_shown(self.value)}"

    def code(self, table: pd.DataFrame, name: str) -> str:
        column = find_column(table, self.column)
        cells = f"{name}[{column!r}]"
        test = f"{name}.index == {int(self.index)}"
        changed = f"{cells}.astype(object).mask({test}, {literal(self.value)})"
        return f"{cells} = {_retyped(changed, self.apply(table)[column])}"


def spelling_key(text: str) -> str:
    return label_key(text).replace(" ", "")


def _with_column(table: pd.DataFrame, name: Any, values: Any) -> pd.DataFrame:
    """One bad cell makes a column text, so that mending it may give numbers again."""
    column = pd.Series(values, index=table.index, dtype=object)
    if all_numbers(column):
        column = pd.to_numeric(column, errors="coerce")
    elif table[name].dtype.kind == "M" and as_dates(column).notna().equals(column.notna()):
        column = as_dates(column)
    changed = table.copy()
    changed[name] = column.infer_objects()
    return changed


def _retyped(expression: str, outcome: pd.Series) -> str:
    if outcome.dtype.kind == "M":
        return f"pd.to_datetime({expression}, format='mixed')"
    if outcome.dtype.kind in "iuf":
        return f"pd.to_numeric({expression}, errors='coerce')"
    return expression


def _shown(value: Any) -> str:
    text = label_text(value)
    return "a blank" if not text else repr(text[:40]) if isinstance(value, str) else text
