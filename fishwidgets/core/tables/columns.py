"""Finding a table's columns, and reading one as numbers."""

import math
import os
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import BLANKS, Floats, check_number, suggestion
from fishwidgets.core.errors import CellError, DataError
from fishwidgets.core.tables.labels import label_key, several
from fishwidgets.core.tables.rows import row_name
from fishwidgets.core.wording import listing

# What public functions take. A path is read before it reaches the core.
Table = pd.DataFrame | str | os.PathLike[str]
Column = Hashable
ColumnNames = Hashable | Sequence[Hashable]


def as_frame(table: object, what: str = "table") -> pd.DataFrame:
    if not isinstance(table, pd.DataFrame):
        raise DataError(f"The {what} must be a DataFrame, or the path of a file.")
    return table


def find_column(table: pd.DataFrame, name: Any, what: str = "table") -> Any:
    """The column that `name` means, whatever its letter case and stray spaces."""
    matches = _called(as_frame(table, what), name)
    if len(matches) > 1:
        raise DataError(
            f"The {what} has {len(matches)} columns called {name!r}. Rename all but one."
        )
    if not matches:
        raise DataError(
            f"The {what} has no column {name!r}.{suggestion(name, table.columns)} "
            f"Its columns are {listing(map(repr, table.columns), 20) or 'none'}."
        )
    return matches[0]


def find_columns(table: pd.DataFrame, names: Any, what: str = "table") -> list[Any]:
    return [find_column(table, name, what) for name in several(names)]


def pick(table: pd.DataFrame, names: Iterable[Any]) -> pd.DataFrame:
    """`table[names]`, in a third of the time, for columns that are known to be there once."""
    return table.take([table.columns.get_loc(name) for name in names], axis=1)


def matrix_of(table: pd.DataFrame, names: Iterable[Any]) -> Floats:
    """Columns of plain numbers, side by side."""
    return np.column_stack([table[name].to_numpy(float) for name in names])


def has_column(table: pd.DataFrame, name: Any) -> bool:
    return len(_called(table, name)) == 1


def cell_name(table: pd.DataFrame, column: Any, position: int, what: str = "table") -> str:
    """How a message about one cell starts."""
    return f"In the {what}, column {column!r}, {row_name(table, position)}"


def cell_error(
    table: pd.DataFrame, column: Any, position: int, problem: str, what: str = "table"
) -> CellError:
    """`problem` goes on from the cell's name: 'is blank. Fill it in.'"""
    message = f"{cell_name(table, column, int(position), what)} {problem}"
    return CellError(message, column, int(position), what)


def refuse_blanks(table: pd.DataFrame, column: Any, blank: Any, what: str = "table") -> None:
    if blank.any():
        problem = "is blank. Every row needs its label: fill it in, or delete the row."
        raise cell_error(table, column, blank.argmax(), problem, what)


def as_numbers(
    column: pd.Series, otherwise: Callable[[str], float] | None = None
) -> tuple[Floats, Any]:
    """A column as floats, and which cells are blank. `otherwise` may read what is no number."""
    if column.dtype.kind in "iuf":
        values = column.to_numpy(dtype=float, na_value=np.nan)
        return values, np.isnan(values)
    codes, distinct = pd.factorize(column)
    texts = pd.Series([str(value).strip() for value in distinct] + [""], dtype=object)
    values = pd.to_numeric(texts, errors="coerce").to_numpy(dtype=float, copy=True)
    if otherwise:
        unread = np.flatnonzero(np.isnan(values))
        values[unread] = [otherwise(text) for text in texts[unread]]
    return values[codes], texts.str.casefold().isin(BLANKS).to_numpy()[codes]


def number_column(
    table: pd.DataFrame,
    name: Any,
    *,
    what: str = "table",
    blanks: bool = False,
    minimum: float = -math.inf,
    maximum: float = math.inf,
    above: float = -math.inf,
    whole: bool = False,
    otherwise: Callable[[str], float] | None = None,
) -> Floats:
    """A column as floats, with NaN for blanks where `blanks` allows them.

    `otherwise` reads text that is no plain number: `durations.hours`, or `sizes.lower_end`.
    """
    name = find_column(table, name, what)
    values, blank = as_numbers(table[name], otherwise)
    good = np.isfinite(values) & (values >= minimum) & (values <= maximum) & (values > above)
    if whole:
        good &= values == np.floor(values)
    if blanks:
        good |= blank
    if good.all():
        return values
    position = int(np.argmin(good))
    value = values[position] if np.isfinite(values[position]) else table[name].iloc[position]
    problem = f"is {value!r}, which is not a number. Correct it."
    try:
        check_number("", value, minimum=minimum, maximum=maximum, above=above, whole=whole)
    except DataError as error:
        problem = str(error).strip()
    raise cell_error(table, name, position, problem, what)


def _called(table: pd.DataFrame, name: Any) -> list[Any]:
    return [column for column in table.columns if column == name] or [
        column for column in table.columns if label_key(column) == label_key(name)
    ]
