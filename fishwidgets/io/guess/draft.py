"""A guess in the making: a table, the steps taken so far, and what its columns now look like."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.tables.headers import PARTLY, mentions
from fishwidgets.core.tables.labels import label_key, label_text
from fishwidgets.core.tables.profile import Profile, Profiles, tried_rows
from fishwidgets.core.tables.steps import FillDown, MergeSpellings, Step, apply_steps
from fishwidgets.core.tables.steps.cells import spelling_key

# What people write once at the top of a block.
_HEADS_A_BLOCK = (
    *("site", "water", "zone", "stratum", "species", "stage", "vessel", "trip", "port", "gear"),
    *("category", "box", "group", "fishery", "visit", "pass", "haul", "habitat"),
    *("date", "year", "month", "quarter", "week", "day", "period"),
)


@dataclass(frozen=True)
class Guess:
    """`score` is how sure it is, from 0 to 1, that the table is meant for this question.

    `refusal` says why a table that is recognised can get no number.
    """

    score: float = 0.0
    steps: Sequence[Step] = ()
    roles: dict[str, Any] = field(default_factory=dict)
    refusal: str = ""


class Draft:
    """Never altered: each step gives a new one, so that several questions can start from one."""

    def __init__(self, table: pd.DataFrame, steps: Sequence[Step] = ()) -> None:
        self.table, self.steps, self.columns = table, list(steps), Profiles(table)

    @classmethod
    def of(cls, table: pd.DataFrame) -> "Draft":
        """With the labels filled down and their spellings merged, as every question wants."""
        draft = cls(tried_rows(table))
        if blocks := _written_once(draft.columns):
            draft = draft.then(FillDown(blocks))
        labels = (one for one in draft.columns.values() if one.is_text and one.is_label)
        return draft.then(*(MergeSpellings(one.name) for one in labels if _spelt_twice(one)))

    def then(self, *steps: Step) -> "Draft":
        return Draft(apply_steps(self.table, steps), [*self.steps, *steps]) if steps else self

    def guess(self, score: float, **roles: Any) -> Guess:
        return Guess(score, self.steps, roles)

    def fresh_name(self, name: str) -> str:
        """For a column that a step adds."""
        taken = set(map(label_key, self.table.columns))
        while label_key(name) in taken:
            name += "_"
        return name

    def saying(self, *meanings: str, least: float = PARTLY) -> list[Profile]:
        """The columns with any of these meanings, firmest first."""
        found = [one for one in self.columns.values() if one.says(*meanings) >= least]
        return sorted(found, key=lambda one: -one.says(*meanings))


def names(columns: Iterable[Profile | None]) -> list[Any]:
    return [one.name for one in columns if one is not None]


def first(columns: Iterable[Profile | None]) -> Any:
    """The name of the first, or None."""
    return next(iter(names(columns)), None)


def clear_best(candidates: Sequence[Profile], *meanings: str) -> Any:
    """The only candidate, or the one whose header is firmest; None if that takes a question."""
    ranked = sorted(candidates, key=lambda one: -one.says(*meanings))
    tied = len(ranked) > 1 and ranked[0].says(*meanings) == ranked[1].says(*meanings)
    return None if tied else first(ranked)


def _written_once(columns: Profiles) -> list[Any]:
    """Labels that stand only on the first row of each block."""
    found: list[Any] = []
    tops: list[Any] = []
    ordered = list(columns.values())
    for at, column in enumerate(ordered):
        if not 0 < column.filled <= 0.8 or column.codes[0] < 0:
            continue
        # Most fish are never seen again, and of two dates the sparse one is such an event.
        dated = column.is_date and any(one.is_date and one.filled == 1 for one in columns.values())
        # Numbers under "Trip 13" are that trip's counts.
        numbered = column.is_number and any(map(str.isdigit, str(column.name)))
        if dated or mentions(column.name, "recaptured", "dead"):
            continue
        if numbered and not column.says("effort", "duration"):
            continue
        filled = column.codes >= 0
        heads = column.says(*_HEADS_A_BLOCK) >= PARTLY and not column.says("surface")
        leads = at == len(found) or any(_restarts(one, filled) for one in ordered[at + 1 : at + 2])
        label = heads or (column.is_unknown and leads and _labels_rows(column))
        written = column.codes[filled]
        changes = (written[1:] != written[:-1]).all()
        # Two blocks may share a date or an effort, if another column shows where each starts.
        follows = any((filled <= top).all() for top in tops) or column.says("date", "year")
        if (label and (changes or follows)) or (
            column.says("effort", "duration") and any(np.array_equal(filled, top) for top in tops)
        ):
            found.append(column.name)
            tops.append(filled)
    return found


def _restarts(column: Profile, tops: Any) -> bool:
    """Whether its first label, such as a species or pass 1, comes at these rows and no others."""
    return (
        column.filled == 1 and tops.sum() > 1 and ((column.codes == column.codes[0]) == tops).all()
    )


def _labels_rows(column: Profile) -> bool:
    """Judged by the cells written too, since a label written once leaves most of them blank."""
    written = column.column[column.codes >= 0]
    return column.is_label or Profile(column.name, written, written).is_label


def _spelt_twice(column: Profile) -> bool:
    texts = {label_text(value) for value in column.values}
    return len(set(map(spelling_key, texts))) < len(texts)
