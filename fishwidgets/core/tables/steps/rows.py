"""Steps that choose rows, or put them in order."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from fishwidgets.core.errors import DataError
from fishwidgets.core.tables.columns import find_column, find_columns
from fishwidgets.core.tables.labels import label_key
from fishwidgets.core.tables.passes import pass_numbers
from fishwidgets.core.tables.rows import row_name
from fishwidgets.core.tables.steps.step import Columns, Step, cell_texts, literal, quoted
from fishwidgets.core.wording import listing


@dataclass(frozen=True)
class KeepRows(Step):
    """`values` are labels as text, in any letter case; "" is a blank."""

    column: Any
    values: list[str]
    leave_out: bool = False

    def apply(self, table: pd.DataFrame) -> pd.DataFrame:
        rows, _ = self._matches(table)
        kept = table[~rows if self.leave_out else rows]
        if len(table) and not len(kept):
            raise DataError("no row is left")
        return kept

    def words(self) -> str:
        values = listing(value or "blank" for value in self.values).replace(" and ", " or ")
        verb = "Leave out" if self.leave_out else "Keep"
        return f"{verb} the rows where {self.column!r} is {values}"

    def code(self, table: pd.DataFrame, name: str) -> str:
        column, values = f"{name}[{find_column(table, self.column)!r}]", self._matches(table)[1]
        filled = [literal(value) for value in values if value is not None]
        tests = [f"{column}.isin([{', '.join(filled)}])"] if filled or None not in values else []
        test = " | ".join(tests + ([f"{column}.isna()"] if None in values else []))
        negated = f"~({test})" if "|" in test else f"~{test}"
        return f"{name} = {name}[{negated if self.leave_out else test}]"

    def _matches(self, table: pd.DataFrame) -> tuple[Any, list[Any]]:
        codes, texts, values = cell_texts(table[find_column(table, self.column)])
        wanted = set(map(label_key, self.values))
        found = np.array([label_key(text) in wanted for text in texts])
        return found[codes], [values[at] for at in np.flatnonzero(found)]


@dataclass(frozen=True)
class LeaveOutRow(Step):
    """`index` is the row's in the table, and `row` what the user calls it."""

    of_one_file: ClassVar[bool] = True

    index: int
    row: str

    def apply(self, table: pd.DataFrame) -> pd.DataFrame:
        return table.drop(index=table.index[same_row(table, self.index, self.row)])

    def words(self) -> str:
        return f"Leave out {self.row}"

    def code(self, table: pd.DataFrame, name: str) -> str:
        return f"{name} = {name}.drop(index={int(self.index)})"


@dataclass(frozen=True)
class DropCopies(Step):
    def apply(self, table: pd.DataFrame) -> pd.DataFrame:
        return table.drop_duplicates()

    def words(self) -> str:
        return "Keep one of each set of identical rows"

    def code(self, table: pd.DataFrame, name: str) -> str:
        return f"{name} = {name}.drop_duplicates()"


@dataclass(frozen=True)
class Sort(Step):
    """By numbers, dates or labels of passes. Labels that have no order keep the one they have."""

    columns: Columns

    def apply(self, table: pd.DataFrame) -> pd.DataFrame:
        keys = [_order(table[name]) for name in find_columns(table, self.columns)]
        return table.take(np.lexsort(keys[::-1]))

    def words(self) -> str:
        return f"Put the rows in the order of {quoted(self.columns)}"

    def code(self, table: pd.DataFrame, name: str) -> str:
        lines = []
        for column in find_columns(table, self.columns)[::-1]:
            key = ""
            if table[column].dtype.kind == "O":
                pairs = zip(table[column], _order(table[column]).tolist(), strict=True)
                order = ", ".join(dict.fromkeys(f"{literal(a)}: {b:g}" for a, b in pairs))
                key = f", key=lambda labels: labels.map({{{order}}})"
            lines.append(f"{name} = {name}.sort_values({column!r}, kind='stable'{key})")
        return "\n".join(lines)


def same_row(table: pd.DataFrame, index: int, row: str) -> int:
    """The position of a row that a step names, unless the steps before it have moved it."""
    position = int(table.index.get_indexer([index])[0])
    if position < 0 or row_name(table, position) != row:
        raise DataError(f"{row} is no longer where it was")
    return position


def _order(column: pd.Series) -> Any:
    numbers = pass_numbers(column)
    if column.dtype.kind == "O" and np.isnan(numbers).any():
        return pd.factorize(column)[0].astype(float)
    return numbers
