"""Rows of counts that may each be a study, and not the samples of one."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.recapture import cells
from fishwidgets.core.recapture.columns import RecaptureColumns
from fishwidgets.core.tables.profile import Profiles
from fishwidgets.core.tables.steps import Combine, Ignore, SetColumn, Step
from fishwidgets.io.guess.draft import Draft, names
from fishwidgets.io.guess.question import Answer, Question
from fishwidgets.io.guess.recapture.roles import COUNTS, columns_in


def rows_apart(columns: Profiles, by: list[Any]) -> Iterator[Answer]:
    """Each row as a study, named by its week or date if it has one; or as a stratum of one run."""
    draft = Draft(columns.table)
    times = names(draft.saying("week", "period", "day", "month") + draft.saying("date"))
    row = next((one for one in times if columns.count([*by, one]) == len(columns.rows)), None)
    if row is None:
        row = draft.fresh_name("Row")
        yield Answer("Separate studies", [SetColumn(row)], {"by": [*by, row]})
        return
    yield Answer("Separate studies", roles={"by": [*by, row]})
    found = columns_in(columns.table, {"by": [*by, row]})
    counts = found.options().keys() - {"by"}
    steps: list[Step] = []
    if counts == {"marked", "unmarked", "recaptured"}:
        whole = Combine([found.unmarked, found.recaptured], "+", draft.fresh_name("Caught"))
        steps = [whole, Ignore([found.unmarked])]
    if not by and (steps or counts == set(COUNTS)):
        yield Answer("Parts of one run: add them up", steps, {"classes": row})


def falling_marks(columns: Profiles, found: RecaptureColumns) -> Iterator[Question]:
    """Marks at large build up, and those of a trap's weekly trials go up and down.

    For a panel alone: the function has its own warning.
    """
    if found.marked is None or not found.occasion or not all(one in columns for one in found.by):
        return
    times = [cells.occasion_order(columns[name].column)[0] for name in reversed(found.occasion)]
    order = np.lexsort(times)
    marks, recaptured = (
        pd.Series(columns[name].numbers[order]).groupby(columns.groups(found.by)[order])
        for name in (found.marked, found.recaptured)
    )
    # Recaptured fish may be kept, so the marks may fall by that many.
    change = (marks.diff() + recaptured.shift()).dropna()
    if (marks.first() > 0).all() and (change < 0).mean() >= 0.2:
        problem = f"The marks in {found.marked!r} go up and down, as marks at large do not."
        answers = list(rows_apart(columns, list(found.by)))
        question = Question("rows_unnamed", found.marked, problem, "What are the rows?", answers)
        yield question.or_as_it_is("Samples in time", "The rows are samples of one population")
