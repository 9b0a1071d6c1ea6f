"""Where each row stood in its spreadsheet, so that messages count rows as the user does.

The reader writes the numbers into `table.attrs["rows"]` as runs, such as "2-16,19-30". That is
text because pandas copies `attrs` at every operation, and writes them into Parquet files as JSON.
A row's index is its place in that list, so its number follows it through any sorting or filtering.
"""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

Integers = NDArray[np.intp]
# All that the reader puts in `attrs` that can bear on a result or its messages.
CELL_ATTRS = ("rows", "sheet_column", "merged", "plus_groups", "dashes")


def as_runs(numbers: ArrayLike) -> str:
    values = np.asarray(numbers)
    if not len(values):
        return ""
    starts = np.flatnonzero(np.r_[True, np.diff(values) != 1])
    ends = np.r_[starts[1:], len(values)] - 1
    return ",".join(map("{}-{}".format, values[starts].tolist(), values[ends].tolist()))


def runs_of(text: str) -> Integers:
    """The first and last number of each run."""
    ends = text.replace(",", "-").split("-") if text else []
    return np.array(ends, dtype=np.intp).reshape(-1, 2)


def row_numbers(table: pd.DataFrame, positions: ArrayLike) -> Integers:
    """The spreadsheet's numbers of these rows. With no file behind them, they count from 1."""
    at = np.asarray(positions, dtype=np.intp)
    if "rows" in table.attrs and table.index.dtype.kind == "i" and len(at):
        first, last = runs_of(table.attrs["rows"]).T
        ends = np.cumsum(last - first + 1)
        places = table.index.to_numpy()[at]
        # A table that was cut down and then numbered afresh no longer knows where it came from.
        renumbered = len(table) != ends[-1] and table.index.equals(pd.RangeIndex(len(table)))
        if not (renumbered and len(first) > 1) and places.min() >= 0 and places.max() < ends[-1]:
            run = np.searchsorted(ends, places, side="right")
            return last[run] - (ends[run] - 1 - places)
    return table.attrs.get("rows_before", 0) + at + 1


def row_name(table: pd.DataFrame, position: int) -> str:
    """How a message names a row."""
    name = f"row {row_numbers(table, [position])[0]:,}"
    sheets = table.attrs.get("sheet_column")
    return f"{name} of sheet {table[sheets].iloc[position]!r}" if sheets in table else name


def row_list(table: pd.DataFrame, positions: Iterable[int], most: int = 3) -> str:
    """'row 4', or 'rows 4, 7, 9 and 12 more'."""
    at = list(positions)
    if len(at) == 1:
        return row_name(table, at[0])
    numbers = [f"{number:,}" for number in row_numbers(table, at[:most])]
    numbers += [f"{len(at) - most:,} more"] if len(at) > most else []
    return f"rows {', '.join(numbers[:-1])} and {numbers[-1]}"


def renumbered(table: pd.DataFrame) -> pd.DataFrame:
    """A copy indexed from 0, whose rows still know their place in the spreadsheet."""
    plain = table.reset_index(drop=True)
    if "rows" in table.attrs and len(table) and not table.index.equals(plain.index):
        plain.attrs["rows"] = as_runs(row_numbers(table, range(len(table))))
    return plain


def merged_blocks(table: pd.DataFrame, column: object) -> Integers:
    """For each row, the position of the row that holds its value: its own, unless merged.

    The reader keeps a merged amount in its first row, and lists the rows in `attrs["merged"]`.
    """
    holder = np.arange(len(table))
    spans = runs_of(table.attrs.get("merged", {}).get(column, ""))
    if len(spans):
        numbers = row_numbers(table, holder)
        span = np.searchsorted(spans[:, 0], numbers, side="right") - 1
        inside = (span >= 0) & (numbers <= spans[span, 1])
        filled = inside & table[column].notna().to_numpy()
        source = np.full(len(spans), -1)
        source[span[filled]] = holder[filled]
        holder = np.where(inside & ~filled & (source[span] >= 0), source[span], holder)
    return holder
