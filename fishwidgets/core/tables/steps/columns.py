"""Steps that add a column, or set one aside."""

from dataclasses import dataclass
from functools import reduce
from itertools import pairwise
from operator import add, mul, sub, truediv
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import check_number, choose
from fishwidgets.core.errors import DataError
from fishwidgets.core.tables.columns import cell_error, find_column, find_columns, number_column
from fishwidgets.core.tables.dates import as_dates, day_order
from fishwidgets.core.tables.durations import time_of_day
from fishwidgets.core.tables.labels import blank_labels, code_rows, label_text, name_of
from fishwidgets.core.tables.passes import split_counts
from fishwidgets.core.tables.rows import row_numbers
from fishwidgets.core.tables.steps.step import Columns, Step, literal, quoted

UNMEASURED = "not measured"
CALENDAR = ("year", "quarter", "month", "day")
_OPERATORS = {"+": add, "-": sub, "*": mul, "/": truediv}


@dataclass(frozen=True)
class Ignore(Step):
    columns: Columns

    def apply(self, table: pd.DataFrame) -> pd.DataFrame:
        return table.drop(columns=self.columns, errors="ignore")

    def words(self) -> str:
        return f"Ignore {quoted(self.columns)}"

    def code(self, table: pd.DataFrame, name: str) -> str:
        return f"{name} = {name}.drop(columns={[one for one in self.columns if one in table]!r})"


@dataclass(frozen=True)
class Confirm(Step):
    """Changes nothing: it records that the question with this `key` was answered."""

    key: str
    answer: str

    def apply(self, table: pd.DataFrame) -> pd.DataFrame:
        return table

    def words(self) -> str:
        return self.answer

    def code(self, table: pd.DataFrame, name: str) -> str:
        return ""


@dataclass(frozen=True)
class SetColumn(Step):
    """The same `value` in every row or, with none, each row's number.

    With `within`, the numbers start again at 1 for each set of labels in those columns.
    """

    name: str
    value: Any = None
    within: Columns | None = None

    def apply(self, table: pd.DataFrame) -> pd.DataFrame:
        if self.value is None and self.within:
            sets = table.groupby(find_columns(table, self.within), dropna=False, observed=True)
            return _with(table, self.name, sets.cumcount() + 1)
        return _with(
            table, self.name, self._first(table) + table.index if self.value is None else self.value
        )

    def words(self) -> str:
        if self.value is None:
            each = f" of each {quoted(self.within)}" if self.within else ""
            return f"Number the rows{each} in {self.name!r}"
        return f"Add {self.name!r}, which is {literal(self.value)} in every row"

    def code(self, table: pd.DataFrame, name: str) -> str:
        numbers = f"{name}.index + {self._first(table)}"
        if self.within:
            keys = find_columns(table, self.within)
            numbers = f"{name}.groupby({keys!r}, dropna=False, observed=True).cumcount() + 1"
        return f"{name}[{self.name!r}] = {numbers if self.value is None else literal(self.value)}"

    @staticmethod
    def _first(table: pd.DataFrame) -> int:
        return int(row_numbers(table, [0])[0] - table.index[0]) if len(table) else 1


@dataclass(frozen=True)
class Combine(Step):
    """Columns added, subtracted, multiplied or divided: marked + unmarked, length * width."""

    columns: Columns
    operator: str
    name: str

    def apply(self, table: pd.DataFrame) -> pd.DataFrame:
        if self.operator not in _OPERATORS:
            raise DataError(f"the operator must be one of {' '.join(_OPERATORS)}")
        parts = [number_column(table, column, blanks=True) for column in self.columns]
        with np.errstate(all="ignore"):
            parts = list(map(np.nan_to_num, parts)) if self.operator in "+-" else parts
            return _with(table, self.name, reduce(_OPERATORS[self.operator], parts))

    def words(self) -> str:
        sign = {"*": "×", "/": "÷", "-": "−"}.get(self.operator, "+")
        return f"Work out {self.name!r} as {f' {sign} '.join(map(repr, self.columns))}"

    def code(self, table: pd.DataFrame, name: str) -> str:
        blank = ".fillna(0)" if self.operator in "+-" else ""
        parts = (f"{name}[{column!r}]{blank}" for column in find_columns(table, self.columns))
        return f"{name}[{self.name!r}] = {f' {self.operator} '.join(parts)}"


@dataclass(frozen=True)
class JoinLabels(Step):
    """One label made of several: a trip is a vessel on a date."""

    columns: Columns
    name: str

    def apply(self, table: pd.DataFrame) -> pd.DataFrame:
        codes, distinct = code_rows(table[find_columns(table, self.columns)])
        names = [name_of(distinct, at).strip() or None for at in range(len(distinct))]
        return _with(table, self.name, np.array(names, dtype=object)[codes])

    def words(self) -> str:
        return f"Name each {self.name!r} by its {quoted(self.columns)}"

    def code(self, table: pd.DataFrame, name: str) -> str:
        columns, made = find_columns(table, self.columns), f"{name}[{self.name!r}]"
        return (
            f"labels = {name}[{columns!r}].convert_dtypes().astype('string').fillna('')\n"
            f"{made} = labels.agg(' '.join, axis=1).str.strip().replace('', None)"
        )


@dataclass(frozen=True)
class Split(Step):
    """Numbers that share a cell, as 34/12/5 or 34-12-5 do, each into a column of its own."""

    column: Any
    into: Columns

    def apply(self, table: pd.DataFrame) -> pd.DataFrame:
        column = find_column(table, self.column)
        cells = [split_counts(cell) for cell in table[column]]
        counts = np.full((len(table), len(self.into)), np.nan)
        for at, parts in enumerate(cells):
            if parts is None or len(parts) > len(self.into):
                problem = f"is {label_text(table[column].iloc[at])[:40]!r}, which is not up to "
                raise cell_error(table, column, at, f"{problem}{len(self.into)} whole numbers.")
            counts[at, : len(parts)] = parts
        changed = table.drop(columns=column)
        changed[self.into] = counts
        return changed

    def words(self) -> str:
        return f"Split {self.column!r} into {quoted(self.into)}"

    def code(self, table: pd.DataFrame, name: str) -> str:
        cells = f"{name}.pop({find_column(table, self.column)!r}).convert_dtypes().astype('string')"
        return (
            f"parts = {cells}.str.findall(r'\\d+')\n"
            f"for at, column in enumerate({self.into!r}):\n"
            f"    {name}[column] = pd.to_numeric(parts.str[at]).astype(float)"
        )


@dataclass(frozen=True)
class Classes(Step):
    """A class starts at each cut."""

    column: Any
    cuts: list[float]
    name: str

    def apply(self, table: pd.DataFrame) -> pd.DataFrame:
        sizes = number_column(table, self.column, blanks=True)
        labels = np.array([*self._labels(), UNMEASURED], dtype=object)
        places = np.searchsorted(self._cuts(), sizes, side="right")
        return _with(table, self.name, labels[np.where(np.isnan(sizes), -1, places)])

    def words(self) -> str:
        cuts = ", ".join(f"{cut:g}" for cut in self._cuts())
        return f"Cut {self.column!r} at {cuts} into {self.name!r}"

    def code(self, table: pd.DataFrame, name: str) -> str:
        edges = f"[-inf, {', '.join(map(repr, self._cuts()))}, inf]"
        return (
            f"{name}[{self.name!r}] = pd.cut(\n"
            f"    {name}[{find_column(table, self.column)!r}], {edges}, right=False, "
            f"labels={self._labels()!r}\n).astype(object).fillna({UNMEASURED!r})"
        )

    def _cuts(self) -> list[float]:
        if not self.cuts:
            raise DataError("it needs at least one cut")
        return sorted({check_number("A cut", cut) for cut in self.cuts})

    def _labels(self) -> list[str]:
        cuts = [f"{cut:g}" for cut in self._cuts()]
        between = (f"{low} to <{high}" for low, high in pairwise(cuts))
        return [f"0 to <{cuts[0]}", *between, f"{cuts[-1]}+"]


@dataclass(frozen=True)
class Calendar(Step):
    """The year, quarter, month or day of a date."""

    column: Any
    part: str
    name: str

    def apply(self, table: pd.DataFrame) -> pd.DataFrame:
        column, part = find_column(table, self.column), choose("part", self.part, CALENDAR)
        dates = as_dates(table[column])
        unread = dates.isna().to_numpy() & ~blank_labels(table[column])
        if unread.any():
            cell = table[column].iloc[int(unread.argmax())]
            problem = f"is {str(cell)[:40]!r}, which is not clearly a date. Write it as 2020-12-31."
            raise cell_error(table, column, unread.argmax(), problem)
        values = dates.dt.normalize() if part == "day" else getattr(dates.dt, part)
        return _with(table, self.name, values)

    def words(self) -> str:
        return f"Take {self.name!r} from the {self.part} of {self.column!r}"

    def code(self, table: pd.DataFrame, name: str) -> str:
        column, part = find_column(table, self.column), choose("part", self.part, CALENDAR)
        dates = f"{name}[{column!r}]"
        if table[column].dtype.kind != "M":
            first = day_order(table[column].unique().tolist()) == "dmy"
            dates = f"pd.to_datetime({dates}.astype(str), format='mixed', dayfirst={first})"
        return f"{name}[{self.name!r}] = {dates}.dt.{'normalize()' if part == 'day' else part}"


@dataclass(frozen=True)
class Elapsed(Step):
    """From the first column's time to the second's: hours, or days at sea with both ends counted.

    Times of day alone are taken to be under a day apart, so 22:00 to 03:00 is 5 hours.
    """

    columns: Columns
    unit: str
    name: str

    def apply(self, table: pd.DataFrame) -> pd.DataFrame:
        unit = choose("unit", self.unit, ("hours", "days"))
        start, end = (table[name] for name in find_columns(table, self.columns))
        if not self._is_dated(start):
            return _with(table, self.name, (_clock(end) - _clock(start)) % 24)
        start, end = as_dates(start), as_dates(end)
        if unit == "days":
            return _with(table, self.name, (end.dt.normalize() - start.dt.normalize()).dt.days + 1)
        return _with(table, self.name, (end - start) / pd.Timedelta(hours=1))

    def words(self) -> str:
        start, end = self.columns
        both = ", counting both" if self.unit == "days" else ""
        return f"Work out {self.name!r} as the {self.unit} from {start!r} to {end!r}{both}"

    def code(self, table: pd.DataFrame, name: str) -> str:
        def moments(column: Any) -> str:
            cells = f"{name}[{column!r}]"
            if table[column].dtype.kind == "M":
                return cells
            if table[column].dtype.kind in "iuf":
                return f"pd.to_datetime({cells} // 100 * 60 + {cells} % 100, unit='m')"
            first = day_order(table[column].unique().tolist()) == "dmy"
            return f"pd.to_datetime({cells}.astype(str), format='mixed', dayfirst={first})"

        start, end = find_columns(table, self.columns)
        spent = "(end - start) / pd.Timedelta(hours=1)"
        if not self._is_dated(table[start]):
            spent += " % 24"
        elif self.unit == "days":
            spent = "(end.dt.normalize() - start.dt.normalize()).dt.days + 1"
        return f"start = {moments(start)}\nend = {moments(end)}\n{name}[{self.name!r}] = {spent}"

    @staticmethod
    def _is_dated(column: pd.Series) -> bool:
        return bool(as_dates(column.dropna().head(50)).notna().any())


@dataclass(frozen=True)
class GridCells(Step):
    """Positions as cells of this size, each named by its lowest corner."""

    columns: Columns
    size: float
    name: str

    def apply(self, table: pd.DataFrame) -> pd.DataFrame:
        size = check_number("The size of a cell", self.size, above=0)
        parts = [pd.Series(number_column(table, one, blanks=True)) for one in self.columns]
        corners = [(np.floor(part / size) * size).round(6) for part in parts]
        cells = reduce(lambda a, b: a + " " + b, (corner.astype(str) for corner in corners))
        known = np.all([part.notna() for part in parts], axis=0)
        return _with(table, self.name, cells.where(known).to_numpy())

    def words(self) -> str:
        return f"Put {quoted(self.columns)} into cells of {self.size:g}, in {self.name!r}"

    def code(self, table: pd.DataFrame, name: str) -> str:
        columns, size = find_columns(table, self.columns), float(self.size)
        return (
            f"corners = (({name}[{columns!r}] / {size}) // 1 * {size}).round(6).dropna()\n"
            f"{name}[{self.name!r}] = corners.astype(str).agg(' '.join, axis=1)"
        )


def _with(table: pd.DataFrame, name: str, values: Any) -> pd.DataFrame:
    changed = table.copy()
    changed[name] = values
    return changed


def _clock(column: pd.Series) -> Any:
    """09:15 and 915 as 9.25."""
    if column.dtype.kind in "iuf":
        return column // 100 + column % 100 / 60
    return column.astype(object).map(time_of_day).astype(float)
