"""Samples so far apart that they are no one study of a closed population."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from fishwidgets.core.errors import DataError
from fishwidgets.core.recapture.columns import RecaptureColumns
from fishwidgets.core.recapture.records import Records
from fishwidgets.io.guess.question import Question

# In standard errors. Far out, since unequal catches on the occasions move the score a little too.
_OPEN = -4


def groups_by_year(table: pd.DataFrame, found: RecaptureColumns) -> list[Any] | None:
    """The groups with the year of the dates among them, if each year alone is a short study."""
    records = _records(table, found)
    year = records.year_splits if records and records.prolonged.mean() > 0.5 else None
    return [*found.by, year] if year else None


def open_population(table: pd.DataFrame, found: RecaptureColumns) -> Iterator[Question]:
    """For a panel alone, since the function does as it is told."""
    records = _records(table, found)
    if records and records.prolonged.mean() > 0.5:
        sign = "The samples span more than six months."
    elif records and records.closure < _OPEN:
        sign = "Each fish's captures lie close together, as if fish came and went."
    else:
        return
    problem = f"{sign} These estimates need a closed population; an open one needs another model."
    question = Question("open_population", None, problem, "Was it closed?", [])
    yield question.or_as_it_is("Take it as closed", "The population is taken as closed")


def _records(table: pd.DataFrame, found: RecaptureColumns) -> Records | None:
    try:
        return Records(table, found)
    except DataError:
        return None  # The estimator will name the fault.
