"""A panel's logbook: in memory, or left in its file with only a sample in hand."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.errors import DataError
from fishwidgets.core.power.logbook import LogbookColumns
from fishwidgets.core.tables.columns import find_columns
from fishwidgets.core.tables.profile import tried_rows
from fishwidgets.core.tables.steps import Confirm, Ignore, Step
from fishwidgets.io.reading.chunks import (
    CsvChunks,
    FileChunks,
    NotPlainError,
    open_logbook,
    whole_table,
)
from fishwidgets.io.reading.reader import is_pasted, read_table
from fishwidgets.io.writing.saved import Origin
from fishwidgets.panels.framework.tables import Upload

# Parquet data of no more rows than this is simply read.
ROWS_HELD = 100_000
# The most that is read into memory for a step or a saved analysis.
MOST_CELLS = 60_000_000


@dataclass(frozen=True)
class LargeFile(Upload):
    """`table` is a sample, for guessing and for show. Every estimate comes from the whole file."""

    path: str = ""

    def whole(self, purpose: str) -> Upload:
        if (self.rows or 0) * self.table.shape[1] > MOST_CELLS:
            raise DataError(
                f"The file's {self.rows:,} rows are too many to hold, which {purpose} needs. "
                "Do without it, or save the rows that you want as a file of their own."
            )
        return held_source(self.path)

    def columns(self, names: Sequence[Any], *, distinct: bool = False) -> pd.DataFrame:
        """Every row of a few columns, or each different row once."""
        source = open_logbook(self.path)
        names = list(dict.fromkeys(find_columns(self.table, names)))
        assert isinstance(source, FileChunks)
        parts = _visit(source, names, pd.DataFrame.drop_duplicates if distinct else pd.DataFrame)
        return pd.concat([part for part, _ in parts], ignore_index=True)


def open_source(table: Any) -> Upload:
    """From anything that `fit_fishing_power` takes."""
    if isinstance(table, Upload):
        return table
    source = open_logbook(table)
    if isinstance(source, FileChunks):
        try:
            sample, rows = _sample(source)
        except NotPlainError:
            return _held(table, read_table(table))
        if rows > ROWS_HELD or isinstance(source, CsvChunks):
            return LargeFile(sample, Origin(str(table)), path=str(table), rows=rows)
    return _held(table, source if isinstance(source, pd.DataFrame) else whole_table(table))


def held_source(table: Any) -> Upload:
    """The same, with every row in memory."""
    return table if isinstance(table, Upload) else _held(table, whole_table(table))


def alters_rows(steps: Sequence[Step]) -> bool:
    """Such steps cannot be applied to a file as it streams past."""
    return not all(isinstance(step, Confirm | Ignore) for step in steps)


def _held(source: Any, table: pd.DataFrame) -> Upload:
    named = isinstance(source, str | Path) and not is_pasted(source)
    # The code on screen reads the file with `read_table`, which takes no Parquet.
    readable = named and "rows" in table.attrs
    return Upload(Upload.of(table).table, Origin(str(source)) if readable else None)


def _sample(source: FileChunks) -> tuple[pd.DataFrame, int]:
    """Rows from all over the file, each under its own place in it; and how many it has."""
    parts, rows = [], 0
    for part, size in _visit(source, list(source.header.columns), _some_rows):
        parts.append(part.set_axis(part.index + rows))
        rows += size
    sample = tried_rows(pd.concat(parts)).copy()
    for name, column in sample.items():
        if column.dtype.kind == "f" and (column % 1 == 0).all() and column.abs().max() < 1e15:
            sample[name] = column.astype(np.int64)
    note = f"This is a sample. Each fit reads all {rows:,} rows from the file, a part at a time."
    first = 1 + isinstance(source, CsvChunks)
    sample.attrs = {"notes": [note]} | ({"rows": f"{first}-{first + rows - 1}"} if rows else {})
    return sample, rows


def _some_rows(frame: pd.DataFrame) -> pd.DataFrame:
    some = tried_rows(frame.reset_index(drop=True))
    coded = some.select_dtypes("category")
    return some.assign(**{name: np.asarray(column) for name, column in coded.items()})


def _visit(
    source: FileChunks, names: list[Any], keep: Callable[[pd.DataFrame], pd.DataFrame]
) -> list[tuple[pd.DataFrame, int]]:
    """What `keep` leaves of each chunk, and the chunk's length."""
    numbers = tuple(name for name in names if source.header[name].dtype.kind in "iuf")
    labels = tuple(name for name in names if name not in numbers)
    columns = LogbookColumns((), False, (), None, None, None, (), labels, numbers)
    parts = source.total(partial(_kept, names, keep), columns, None)
    return [parts[number] for number in sorted(parts)]


def _kept(names: list[Any], keep: Any, frame: pd.DataFrame, number: int) -> dict[int, Any]:
    return {number: (keep(frame[names]), len(frame))}
