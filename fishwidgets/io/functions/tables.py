"""What makes a function of DataFrames a function of people's files."""

import functools
import inspect
import io
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import chain
from typing import Any, ParamSpec, TypeVar

import pandas as pd

from fishwidgets.core.findings import Finding
from fishwidgets.core.tables.profile import Profiles
from fishwidgets.core.tables.rows import renumbered
from fishwidgets.core.tables.vocabulary import LABELS
from fishwidgets.io.guess.faults import label_faults
from fishwidgets.io.guess.question import Question, Roles
from fishwidgets.io.reading.reader import read_table

Arguments = ParamSpec("Arguments")
Outcome = TypeVar("Outcome")
# Takes a call's arguments by name, and says what its tables hold that the call leaves out.
Audit = Callable[[Mapping[str, Any]], Iterable[Finding]]


def as_table(source: Any) -> Any:
    """A file as a DataFrame. Anything else is left for the function to check."""
    is_file = isinstance(source, str | bytes | os.PathLike | io.IOBase)
    return read_table(source) if is_file else source  # type: ignore[arg-type]


def auditing(
    table: str, *checks: Callable[[Profiles, Roles], Iterable[Question | Finding]]
) -> Audit:
    """The questions that a panel would ask about the argument `table`, as warnings."""

    def audit(arguments: Mapping[str, Any]) -> Iterator[Finding]:
        frame = arguments[table]
        if isinstance(frame, pd.DataFrame) and len(frame):
            columns = Profiles(renumbered(frame))
            for found in chain.from_iterable(check(columns, arguments) for check in checks):
                yield found.finding() if isinstance(found, Question) else found

    return audit


def spellings(*tables: str) -> Audit:
    """For a function that finds its own columns: slips in any that hold labels."""

    def faults(columns: Profiles, _: Roles) -> Iterable[Question]:
        labels = [one.name for one in columns.values() if one.says(*LABELS) and one.is_label]
        return label_faults(columns, labels)

    audits = [auditing(table, faults) for table in tables]
    return lambda arguments: chain.from_iterable(audit(arguments) for audit in audits)


def with_files(
    function: Callable[Arguments, Outcome],
    *tables: str,
    audit: Audit | None = None,
    read: Callable[[Any], Any] = as_table,
) -> Callable[Arguments, Outcome]:
    """`function`, with paths read for the arguments in `tables` and the audit's findings added."""
    signature = inspect.signature(function)

    @functools.wraps(function)
    def public(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Outcome:
        call = signature.bind(*args, **kwargs)
        for name in call.arguments.keys() & tables:
            call.arguments[name] = read(call.arguments[name])
        result: Any = function(*call.args, **call.kwargs)
        call.apply_defaults()
        findings = list(audit(call.arguments)) if audit else []
        changes: dict[str, Any] = {"findings": [*findings, *result.findings]} if findings else {}
        if hasattr(result, "_read"):
            changes["_read"] = as_table
        return replace(result, **changes) if changes else result

    # So that it is pickled, for a process pool, by its public name.
    public.__module__ = "fishwidgets"
    return public
