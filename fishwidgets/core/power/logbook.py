"""A logbook as checked, coded rows, which every calculation visits a chunk at a time."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from copy import copy
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import Any, Protocol

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats
from fishwidgets.core.power.labels import Coded, Codes, Factor, code_columns
from fishwidgets.core.tables.columns import number_column
from fishwidgets.core.tables.durations import hours
from fishwidgets.core.tables.labels import label_text
from fishwidgets.core.tasks import Progress, run_tasks

_PIECE = 20_000
_LARGEST_AMOUNT = 1e30


class Chunks(Protocol):
    """A table that is too large to hold."""

    # A frame with the table's columns.
    header: pd.DataFrame
    # Whether every column arrives as text, as from a CSV file.
    untyped: bool

    def total(
        self,
        function: Callable[[pd.DataFrame, int], Any],
        columns: "LogbookColumns",
        progress: Progress | None,
    ) -> Any:
        """`add` up function(chunk, its number) over the chunks, which are the same each time."""


def add(one: Any, other: Any) -> Any:
    """The sum of two results of a pass, part by part."""
    if isinstance(one, tuple | list):
        return [add(a, b) for a, b in zip(one, other, strict=True)]
    if isinstance(one, dict):
        return one | other | {key: add(one[key], other[key]) for key in one.keys() & other.keys()}
    return one | other if isinstance(one, set) else one + other


@dataclass(frozen=True)
class LogbookColumns:
    """Which columns play each role. The year, if there is one, is the last factor."""

    factors: tuple[tuple[Any, ...], ...]
    has_year: bool
    cluster: tuple[Any, ...]
    catch: Any
    effort: Any
    weight: Any
    covariates: tuple[Any, ...] = ()
    # Columns outside the model, for the one pass that asks for them.
    other_labels: tuple[Any, ...] = ()
    other_numbers: tuple[Any, ...] = ()

    @property
    def labels(self) -> list[Any]:
        return list(dict.fromkeys(sum(self.factors, ()) + self.cluster + self.other_labels))

    @property
    def names(self) -> list[Any]:
        amounts = [name for name in (self.catch, self.effort, self.weight) if name is not None]
        return list(dict.fromkeys([*self.labels, *amounts, *self.covariates, *self.other_numbers]))


@dataclass(frozen=True)
class Rows:
    """Rows that can be used, zero catches among them. `weight` is None if all weigh the same."""

    codes: Sequence[Codes]
    cluster: Codes | None
    position: Codes
    catch: Floats
    effort: Floats
    weight: Floats | None
    # The values of each covariate, and the columns that a model makes of them.
    covariates: Sequence[Floats] = ()
    basis: Floats | None = None

    def __len__(self) -> int:
        return len(self.catch)

    def only(self, rows: Any) -> "Rows":
        def cut(values: Any) -> Any:
            return None if values is None else values[rows]

        amounts = map(cut, (self.cluster, self.position, self.catch, self.effort, self.weight))
        others: list[Any] = [*amounts, list(map(cut, self.covariates)), cut(self.basis)]
        return Rows(list(map(cut, self.codes)), *others)

    def weighted(self, values: Floats) -> Floats:
        return values if self.weight is None else self.weight * values


Preparation = Callable[[Rows], Rows]


class _Chunk:
    """A frame, checked, with codes of its own and a count of each kind of row set aside."""

    def __init__(
        self, frame: pd.DataFrame, columns: LogbookColumns, leave_out: frozenset[str]
    ) -> None:
        def amounts(name: Any) -> Any:
            if name is None:
                return None
            limits: Any = {"minimum": 0, "maximum": _LARGEST_AMOUNT}
            limits["otherwise"] = hours if name == columns.effort else None
            return number_column(frame, name, what="logbook", blanks=True, **limits)

        catch, effort, weight = map(amounts, (columns.catch, columns.effort, columns.weight))
        effort = np.ones(len(frame)) if effort is None else effort
        covariates = [measurements(frame, name) for name in columns.covariates]
        year = len(columns.factors) - 1 if columns.has_year else None
        groups = [*columns.factors, *([columns.cluster] if columns.cluster else [])]
        coded = [code_columns(frame, group, years=at == year) for at, group in enumerate(groups)]

        faults: dict[Any, Any] = {}
        self.left_out: set[str] = set()
        if leave_out:
            texts = [label_text(key) for key in coded[0].keys]
            unwanted = np.array([text in leave_out for text in texts] + [False])
            faults["left_out"] = unwanted[coded[0].codes]
            self.left_out = set(texts) & leave_out
        faults |= {("blank_label", at): labels.codes < 0 for at, labels in enumerate(coded)}
        faults |= {
            "missing_catch": np.isnan(catch),
            "missing_effort": np.isnan(effort),
            "zero_effort": effort == 0,
        }
        if weight is not None:
            faults["no_weight"] = ~(weight > 0)
        faults |= {("missing_covariate", at): np.isnan(x) for at, x in enumerate(covariates)}
        usable = np.ones(len(frame), dtype=bool)
        self.counts: dict[Any, int] = {"rows": len(frame)}
        for name, faulty in faults.items():
            if faulty.any():
                self.counts[name] = int(np.count_nonzero(faulty & usable))
                usable &= ~faulty
        kept = slice(None) if usable.all() else usable
        self._coded: list[Coded] = [labels.only(kept) for labels in coded]
        self._position = np.flatnonzero(usable)
        # Copies, so that a later edit of the user's table cannot change a result.
        self._amounts = [None if x is None else x[kept].copy() for x in (catch, effort, weight)]
        self._covariates = [values[kept].copy() for values in covariates]
        self.counts["usable"] = len(self._position)
        self.counts["zero_catch"] = int(np.count_nonzero(catch[kept] == 0))

    def survey(self, number: int) -> list[Any]:
        labels = [(coded.used(), coded.is_text) for coded in self._coded]
        return [labels, self.counts, self.left_out, {number: self.counts["rows"]}]

    def rows(self, factors: Sequence[Factor], clustered: bool, start: int) -> Rows:
        codes = [factor.recode(coded) for factor, coded in zip(factors, self._coded, strict=True)]
        cluster = codes.pop() if clustered else None
        amounts: Any = [*self._amounts, self._covariates]
        return Rows(codes, cluster, self._position + start, *amounts)


def measurements(frame: pd.DataFrame, name: Any) -> Floats:
    """A column of numbers of either sign, or of clock times as hours. NaN is a blank."""
    limits: Any = {"minimum": -_LARGEST_AMOUNT, "maximum": _LARGEST_AMOUNT, "otherwise": hours}
    return number_column(frame, name, what="logbook", blanks=True, **limits)


class Logbook:
    """Learns the labels in a first pass; after that, `total` sums any function of the rows."""

    def __init__(
        self,
        source: pd.DataFrame | Chunks,
        columns: LogbookColumns,
        names: Sequence[Sequence[Any]],
        leave_out: frozenset[str],
        progress: Progress | None,
    ) -> None:
        """`names` are what the caller called each factor's columns, and then the cluster's."""
        self.columns, self.leave_out = columns, leave_out
        read = partial(_Chunk, columns=columns, leave_out=leave_out)
        if isinstance(source, pd.DataFrame):
            chunk = read(source)
            survey, untyped = chunk.survey(0), False
        else:
            survey = source.total(partial(_survey, read), columns, progress)
            untyped = source.untyped
        labels, self.counts, self.left_out, lengths = survey
        header = source if isinstance(source, pd.DataFrame) else source.header
        last = len(columns.factors) - 1
        years = {last: header[columns.factors[last][0]]} if columns.has_year else {}
        factors = [
            Factor(parts, keys, () if untyped else is_text, years.get(at))
            for at, (parts, (keys, is_text)) in enumerate(zip(names, labels, strict=True))
        ]
        self.factors = factors[: len(columns.factors)]
        self.clusters = factors[-1] if columns.cluster else None
        self.sizes = tuple(map(len, self.factors))
        self.usable = self.counts["usable"]
        # Whether another factor is crossed with the year, whose own effects then stay at 0.
        self.year_is_nested = False
        self.rows: Rows | None = None
        self._preparations: tuple[Preparation, ...] = ()
        if isinstance(source, pd.DataFrame):
            self._frame = source.copy(deep=False)
            self.rows = chunk.rows(factors, bool(columns.cluster), 0)
        else:
            starts = np.cumsum([0] + [lengths[number] for number in sorted(lengths)])
            self._source = source
            self._visit = partial(_visit, read, factors, bool(columns.cluster), starts)

    @property
    def header(self) -> pd.DataFrame:
        return self._source.header if self.rows is None else self._frame

    def total(self, function: Callable[[Rows], Any], progress: Progress | None = None) -> Any:
        if self.rows is None:
            visit = partial(self._visit, self._preparations, partial(_rows_alone, function))
            return self._source.total(visit, self.columns, progress)
        if progress:
            progress(0, 1)
        return function(self.rows)

    def total_beside(
        self, function: Callable[[pd.DataFrame, Codes, Rows], Any], labels: Any, numbers: Any
    ) -> Any:
        """The total of function(frame, the rows' places in it, rows), with other columns read."""
        if self.rows is not None:
            return function(self._frame, self.rows.position, self.rows)
        columns = replace(self.columns, other_labels=tuple(labels), other_numbers=tuple(numbers))
        return self._source.total(partial(self._visit, self._preparations, function), columns, None)

    def prepared(self, prepare: Preparation, factors: Sequence[Factor] | None = None) -> "Logbook":
        """This logbook with its rows passed through `prepare`, which may give other `factors`."""
        other = copy(self)
        if factors is not None:
            other.factors, other.sizes = list(factors), tuple(map(len, factors))
        if self.rows is None:
            other._preparations = (*self._preparations, prepare)
        else:
            other.rows = prepare(self.rows)
        return other

    def spread(
        self, function: Callable[[Rows], Any], progress: Progress | None, executor: Executor | None
    ) -> Any:
        """`total` for costly functions: rows in memory go in pieces, which an executor shares."""
        if self.rows is None:
            return self.total(function, progress)
        size = max(_PIECE, len(self.rows) // 16)
        pieces = [self.rows.only(slice(at, at + size)) for at in range(0, len(self.rows), size)]
        return reduce(add, run_tasks(function, pieces, progress=progress, executor=executor))


def _survey(read: Callable[..., _Chunk], frame: pd.DataFrame, number: int) -> list[Any]:
    return read(frame).survey(number)


def _visit(
    read: Callable[..., _Chunk],
    factors: Sequence[Factor],
    clustered: bool,
    starts: Codes,
    preparations: Sequence[Preparation],
    function: Callable[[pd.DataFrame, Codes, Rows], Any],
    frame: pd.DataFrame,
    number: int,
) -> Any:
    start = int(starts[number])
    rows = read(frame).rows(factors, clustered, start)
    for prepare in preparations:
        rows = prepare(rows)
    return function(frame, rows.position - start, rows)


def _rows_alone(function: Callable[[Rows], Any], _: pd.DataFrame, __: Codes, rows: Rows) -> Any:
    return function(rows)


class StagedProgress:
    """One progress count over several passes, whose number is only roughly known."""

    def __init__(self, progress: Progress | None, expected: int) -> None:
        self._progress, self._expected, self._started = progress, expected, 0

    def next(self) -> Progress | None:
        before, progress = self._started, self._progress
        self._started += 1
        if progress is None:
            return None

        def report(done: int, total: int) -> None:
            # Passes beyond those expected share what is left, so the count never falls.
            passes = before + done / max(total, 1)
            last = self._expected - 1
            reached = passes if passes <= last else last + 1 - 1 / (1 + 3 * (passes - last))
            progress(int(1000 * reached / self._expected), 1000)

        return report

    def finish(self) -> None:
        if self._progress:
            self._progress(1000, 1000)
