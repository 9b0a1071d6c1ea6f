"""Large CSV files, Parquet data and Dask frames, visited one chunk at a time."""

import os
import re
from collections.abc import Callable, Iterator
from importlib import import_module
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
import pandas as pd

from fishwidgets.core.checks import BLANKS
from fishwidgets.core.errors import DataError
from fishwidgets.core.power.logbook import Chunks, LogbookColumns, add
from fishwidgets.core.tasks import Progress
from fishwidgets.io.reading.cells import Column, Cut, tidy
from fishwidgets.io.reading.context import LARGEST_FILE, Context
from fishwidgets.io.reading.reader import read_in_context, read_table
from fishwidgets.io.reading.totals import names_a_total
from fishwidgets.io.reading.values import typed_table

# A smaller CSV file is read whole.
STREAM_ABOVE = 30_000_000
CHUNK_ROWS = 500_000
_BLOCK_BYTES = 2_000_000
_SAMPLE_BYTES = 200_000
_PARTITIONS_MERGED = 4
_NO_NUMBER = sorted({*BLANKS, *map(str.upper, BLANKS), "NaN", "None"})
# Windows leaves files of its own in folders.
_NOT_DATA = [".", "_", "desktop.ini", "Desktop.ini", "Thumbs.db", "~$"]
_PLAIN = "UTF-8, with the header on its first line and a point as the decimal mark"

ChunkFunction = Callable[[pd.DataFrame, int], Any]


class NotPlainError(DataError):
    """A CSV file cannot be streamed, but is small enough for `read_table`."""


def open_logbook(table: Any) -> pd.DataFrame | Chunks:
    if isinstance(table, pd.DataFrame):
        return table
    if hasattr(table, "to_delayed") and hasattr(table, "columns"):
        return DaskChunks(table)
    if path := _existing(table):
        if is_parquet(path):
            return ParquetChunks(path)
        if path.stat().st_size > STREAM_ABOVE:
            try:
                return CsvChunks(path)
            except NotPlainError:
                pass
    return read_table(table)


def is_parquet(path: Path) -> bool:
    return path.is_dir() or _head(path, 4) == b"PAR1"


def whole_table(table: Any) -> pd.DataFrame:
    """Any source of a logbook, in memory."""
    source = open_logbook(table)
    if isinstance(source, DaskChunks):
        return table.compute()
    if isinstance(source, ParquetChunks):
        return pd.read_parquet(_existing(table), ignore_prefixes=_NOT_DATA)
    return source if isinstance(source, pd.DataFrame) else read_table(table)


class FileChunks:
    header: pd.DataFrame
    untyped = False
    _rows_above = 0

    def __init__(self, path: Path) -> None:
        self._path = path
        self._stamp = self._current_stamp()

    def total(
        self, function: ChunkFunction, columns: LogbookColumns, progress: Progress | None
    ) -> Any:
        if self._current_stamp() != self._stamp:
            raise DataError(f"{self._path.name!r} has changed since it was read. Fit it again.")
        total, rows = None, 0
        for number, (frame, share) in enumerate(self._frames(columns)):
            frame.attrs["rows_before"] = self._rows_above + rows
            part = function(frame, number)
            total, rows = part if total is None else add(total, part), rows + len(frame)
            if progress:
                progress(int(1000 * share), 1000)
        return function(self.header, 0) if total is None else total

    def _frames(self, columns: LogbookColumns) -> Iterator[tuple[pd.DataFrame, float]]:
        """Each chunk, and the share of the file that has been read."""
        raise NotImplementedError

    def _current_stamp(self) -> list[tuple[int, int]]:
        paths = sorted(self._path.rglob("*")) if self._path.is_dir() else [self._path]
        return [(path.stat().st_size, path.stat().st_mtime_ns) for path in paths if path.is_file()]


class ParquetChunks(FileChunks):
    """One file, or a folder of them, which may be partitioned as year=2020/."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        arrow, dataset = (_big(name, "Parquet") for name in ("pyarrow", "pyarrow.dataset"))
        try:
            data = dataset.dataset(
                path, format="parquet", partitioning="hive", ignore_prefixes=_NOT_DATA
            )
            self.header = data.schema.empty_table().to_pandas(ignore_metadata=True)
            self._rows = data.count_rows()
            self._files = [
                (part.path, dataset.get_partition_keys(part.partition_expression))
                for part in data.get_fragments()
            ]
        except (arrow.ArrowException, OSError) as error:
            raise self._unreadable(error) from None
        if not self._files:
            raise DataError(f"The folder {path.name!r} holds no Parquet file.")
        self._keep_spellings()

    def _keep_spellings(self) -> None:
        """Arrow reads the folders vessel=007 and vessel=7 as one number."""
        spelt = [dict(re.findall(r"([^/=]+)=([^/]*)", unquote(path))) for path, _ in self._files]
        labels = {
            name
            for (_, constants), texts in zip(self._files, spelt, strict=True)
            for name, value in constants.items()
            if isinstance(value, int) and texts.get(name, str(value)) != str(value)
        }
        for (_, constants), texts in zip(self._files, spelt, strict=True):
            constants |= {name: texts[name] for name in labels if constants.get(name) is not None}

    def _frames(self, columns: LogbookColumns) -> Iterator[tuple[pd.DataFrame, float]]:
        arrow, parquet = (_big(name, "Parquet") for name in ("pyarrow", "pyarrow.parquet"))
        done = 0
        try:
            for path, constants in self._files:
                stored = [name for name in columns.names if name not in constants]
                labels = [name for name in columns.labels if name in stored]
                options = {"buffer_size": _BLOCK_BYTES, "pre_buffer": False}
                with parquet.ParquetFile(path, read_dictionary=labels, **options) as file:
                    for batch in file.iter_batches(CHUNK_ROWS, columns=stored, use_threads=False):
                        done += len(batch)
                        frame = batch.to_pandas(ignore_metadata=True).assign(**constants)
                        yield frame[columns.names], done / max(self._rows, 1)
        except (arrow.ArrowException, OSError, KeyError) as error:
            raise self._unreadable(error) from None

    def _unreadable(self, error: Exception) -> DataError:
        return DataError(f"{self._path.name!r} cannot be read as Parquet: {error}")


class CsvChunks(FileChunks):
    """Streamed only if `read_table` finds nothing odd in its first lines."""

    # The header is the first row.
    _rows_above = 1

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._small = path.stat().st_size <= LARGEST_FILE
        sample = _head(path, _SAMPLE_BYTES).rpartition(b"\n")[0]
        first_line = sample.partition(b"\n")[0].decode("utf-8-sig", "replace")
        self._separator = max("\t;,|", key=first_line.count)
        names = [tidy(name.strip().strip('"')) for name in first_line.split(self._separator)]
        context = Context()
        try:
            header = read_in_context(sample, context)
        except DataError as error:
            raise self._not_plain(str(error)) from None
        if context.notes or list(header.columns) != names:
            raise self._not_plain(" ".join(context.notes) or "Its first line is not its header.")
        self.header = header.iloc[:0]
        self.header.attrs = {}
        # Column -> its distinct texts, their codes, and the labels that those stand for.
        self._typed: dict[Any, tuple[pd.Index, Any, pd.Index]] = {}
        try:
            _big("pyarrow.csv", "A CSV file of this size")
        except DataError as error:
            raise (NotPlainError if self._small else DataError)(str(error)) from None

    def _frames(self, columns: LogbookColumns) -> Iterator[tuple[pd.DataFrame, float]]:
        self._type_labels([name for name in columns.labels if name not in self._typed])
        for frame, share in self._texts(columns.names, columns.labels):
            for name in columns.labels:
                texts, codes, labels = self._typed[name]
                own = frame[name].cat
                recoded = codes[texts.get_indexer(own.categories)][own.codes]
                frame[name] = pd.Categorical.from_codes(recoded, labels)
            yield frame, share

    def _type_labels(self, names: list[Any]) -> None:
        """By the rules of `read_table`, which need every distinct text of a column."""
        seen: dict[Any, dict[str, None]] = {name: {} for name in names}
        for frame, _ in self._texts(names, names) if names else ():
            for name in names:
                seen[name] |= dict.fromkeys(frame[name].cat.categories)
        for name, texts in seen.items():
            column = Column(np.arange(len(texts)), [tidy(text) for text in texts])
            if total := next(filter(names_a_total, column.texts), None):
                raise self._not_plain(f"Column {name!r} has {total!r}, which may be a total")
            cut = Cut({name: column}, column.codes)
            values = typed_table(cut, self._separator, Context())[name]
            self._typed[name] = (pd.Index(list(texts)), *pd.factorize(values))

    def _texts(self, names: list[Any], labels: list[Any]) -> Iterator[tuple[pd.DataFrame, float]]:
        """Chunks whose `labels` are text, and whose other columns are numbers."""
        arrow, csv = import_module("pyarrow"), import_module("pyarrow.csv")
        label = arrow.dictionary(arrow.int32(), arrow.string())
        types = dict.fromkeys(names, arrow.float64()) | dict.fromkeys(labels, label)
        size = self._path.stat().st_size
        batches: list[Any] = []

        def joined() -> pd.DataFrame:
            frame = arrow.Table.from_batches(batches).to_pandas()
            batches.clear()
            return frame

        try:
            with csv.open_csv(
                self._path,
                csv.ReadOptions(
                    block_size=_BLOCK_BYTES, column_names=list(self.header.columns), skip_rows=1
                ),
                csv.ParseOptions(delimiter=self._separator, newlines_in_values=True),
                csv.ConvertOptions(
                    column_types=types, include_columns=names, null_values=_NO_NUMBER
                ),
            ) as reader:
                for number, batch in enumerate(reader, 1):
                    batches.append(batch)
                    if sum(map(len, batches)) >= CHUNK_ROWS:
                        yield joined(), min(number * _BLOCK_BYTES / size, 1)
            if batches:
                yield joined(), 1
        except arrow.ArrowException as error:
            raise self._not_plain(str(error)[:300]) from None

    def _not_plain(self, reason: str) -> DataError:
        return (NotPlainError if self._small else DataError)(
            f"{self._path.name!r} is too large to read whole, and cannot be read in chunks. "
            f"{reason.rstrip('.')}. Save it as Parquet, or as plain CSV: {_PLAIN}."
        )


class DaskChunks:
    """Each partition is reduced where it lies, and only sums travel."""

    untyped = False

    def __init__(self, frame: Any) -> None:
        self._frame = frame
        self.header = pd.DataFrame(columns=frame.columns)

    def total(
        self, function: ChunkFunction, columns: LogbookColumns, progress: Progress | None
    ) -> Any:
        delayed = _big("dask", "A Dask frame").delayed
        partitions = self._frame[columns.names].to_delayed()
        # Wrapped, the function goes into the graph once, and Dask does not look inside it.
        task = delayed(_Task(function), traverse=False)
        parts = [delayed(_run)(task, part, number) for number, part in enumerate(partitions)]
        while len(parts) > 1:
            parts = [
                delayed(_merged)(*parts[start : start + _PARTITIONS_MERGED])
                for start in range(0, len(parts), _PARTITIONS_MERGED)
            ]
        if progress:
            progress(0, 1)
        return parts[0].compute()


class _Task:
    def __init__(self, function: ChunkFunction) -> None:
        self.function = function


def _run(task: _Task, frame: pd.DataFrame, number: int) -> Any:
    try:
        return task.function(frame, number)
    except DataError as error:
        raise DataError(f"{error} Rows are counted within partition {number}.") from None


def _merged(first: Any, *others: Any) -> Any:
    for other in others:
        first = add(first, other)
    return first


def _existing(table: Any) -> Path | None:
    """None for anything else, such as pasted text."""
    if not isinstance(table, str | os.PathLike) or not str(table).strip():
        return None
    try:
        return Path(table).expanduser().resolve(strict=True)
    except (OSError, ValueError, RuntimeError):
        return None


def _head(path: Path, size: int) -> bytes:
    """Empty if the file cannot be opened, which `read_table` then explains."""
    try:
        with path.open("rb") as stream:
            return stream.read(size)
    except OSError:
        return b""


def _big(module: str, what: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise DataError(
            f"{what} needs {module.partition('.')[0]}, from the extra 'big'. In the folder of "
            'fishwidgets, run: python -m pip install ".[big]"'
        ) from None
