"""Samples so far apart that they are no one study of a closed population."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from fishwidgets.core.errors import DataError
from fishwidgets.core.recapture.columns import RecaptureColumns
from fishwidgets.core.recapture.records import Records
from fishwidgets.io.guess.question import Question


def groups_by_year(table: pd.DataFrame, found: RecaptureColumns) -> list[Any] | None:
    """The groups with the year of the dates among them, if each year alone is a short study."""
    records = _prolonged(table, found)
    year = records and records.year_splits
    return [*found.by, year] if year else None


def open_population(table: pd.DataFrame, found: RecaptureColumns) -> Iterator[Question]:
    """For a panel alone: the function has its own warning."""
    if _prolonged(table, found):
        problem = (
            "The samples span more than six months. These estimates need a closed population, and "
            "are too high if fish died or arrived between samples."
        )
        question = Question("open_population", None, problem, "Was it closed?", [])
        yield question.or_as_it_is("Take it as closed", "The population is taken as closed")


def _prolonged(table: pd.DataFrame, found: RecaptureColumns) -> Records | None:
    try:
        records = Records(table, found)
    except DataError:
        return None  # The estimator will name the fault.
    return records if records.prolonged.mean() > 0.5 else None
