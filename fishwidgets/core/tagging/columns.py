"""The columns of the three tagging tables: their headers, labels, months and flags."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fishwidgets.core.checks import Floats, is_blank
from fishwidgets.core.errors import DataError
from fishwidgets.core.tables.columns import as_frame, find_column, number_column, refuse_blanks
from fishwidgets.core.tables.dates import day_order, month_of_year, read_month
from fishwidgets.core.tables.headers import WHOLLY, mentions, says
from fishwidgets.core.tables.labels import code_labels, label_text
from fishwidgets.core.tables.rows import row_name
from fishwidgets.core.tables.vocabulary import LABELS, TIMES

Integers = NDArray[np.intp]

# Role -> the meanings of its header, likeliest first.
_ROLES = {
    "group": ("group",),
    "fishery": ("fishery", "zone"),
    "month": ("month",),
    "date": ("date",),
    "release date": ("date",),
    "year": ("year",),
    "released": ("released", "marked"),
    "returns": ("returned", "recaptured", "count"),
    "excluded": ("excluded",),
    "tag": ("tag",),
    "catch": ("catch",),
    "effort": ("effort",),
}
_OF_RELEASE, _OF_RECAPTURE = ("released", "marked"), ("recaptured", "returned")
_FLAGS = dict.fromkeys(("1", "true", "yes", "y", "x", "oui", "vrai"), True) | dict.fromkeys(
    ("0", "false", "no", "n", "non", "faux"), False
)


def column_for(table: pd.DataFrame, role: str) -> Any:
    """The column that plays `role`, or None. A recapture's place or date beats the release's."""
    wanted = _OF_RELEASE if role == "release date" else _OF_RECAPTURE
    for meaning in _ROLES[role]:
        names = [name for name in table if says(name, meaning)]
        told = [name for name in names if mentions(name, *wanted)]
        if told and role in ("fishery", "month", "date", "release date"):
            return told[0]
        if role in ("released", "returns"):
            names = [name for name in names if not says(name, *LABELS, *TIMES)]
            whole = [name for name in names if meaning != "count" or not _numbers_rows(table[name])]
        else:
            whole = [name for name in names if says(name, meaning) == WHOLLY]
            whole += [name for name in names if role == "catch" and says(name, "weight")]
        if whole:
            return max(whole, key=lambda name: says(name, meaning))
    return None


def _numbers_rows(column: pd.Series) -> bool:
    return len(column) > 3 and column.is_unique and column.is_monotonic_increasing


def table_kind(table: pd.DataFrame) -> str | None:
    """Which of "releases", "returns" and "fishing" a table looks like."""
    roles = {role for role in _ROLES if column_for(table, role) is not None}
    if "fishery" not in roles or not roles & {"month", "date", "release date"}:
        return None
    if "group" in roles:
        return "releases" if "released" in roles else "returns"
    return "fishing" if roles & {"catch", "effort"} else None


@dataclass(frozen=True)
class TagTable:
    """One table, and what messages call it."""

    table: pd.DataFrame
    what: str

    def __post_init__(self) -> None:
        as_frame(self.table, self.what)

    def has(self, role: str) -> bool:
        return column_for(self.table, role) is not None

    def column(self, role: str) -> Any:
        name = column_for(self.table, role)
        return find_column(self.table, role if name is None else name, self.what)

    def place(self, position: Any, role: str | None = None) -> str:
        column = f" column {self.column(role)!r}," if role else ""
        return f"In the {self.what},{column} {row_name(self.table, int(position))}"

    def numbers(self, role: str, **rules: Any) -> Floats:
        return number_column(self.table, self.column(role), what=self.what, **rules)

    def labels(self, role: str) -> tuple[Integers, list[str]]:
        """For each row an index into the labels, which are in order of appearance."""
        name = self.column(role)
        codes, labels = code_labels(self.table[name], merge=True, ordered=False)
        refuse_blanks(self.table, name, codes < 0, self.what)
        return codes, [label_text(label) for label in labels]

    def flags(self, role: str) -> NDArray[np.bool_]:
        codes, values = self._distinct(role)
        flags = [not is_blank(value) and _FLAGS.get(label_text(value).lower()) for value in values]
        if None in flags:
            at = flags.index(None)
            place = self.place(np.argmax(codes == at), role)
            raise DataError(f"{place} is {values[at]!r}. Write 1 for yes, and 0 or nothing for no.")
        return np.array(flags, dtype=bool)[codes]

    def months(self, *roles: str) -> tuple[Integers, bool]:
        """Each row's month as a count, and whether that is of calendar months since year 0.

        They come from the first of `roles` that the table has.
        """
        role = next(filter(self.has, roles), "month")
        codes, values = self._distinct(role)
        if role == "month" and self.has("year"):
            within = [month_of_year(value) for value in values]
            if all(within):
                years = self.numbers("year", whole=True, minimum=1000, maximum=9999)
                return (12 * years).astype(np.intp) + np.array(within, np.intp)[codes] - 1, True
        order = day_order(values)
        read = [read_month(value, order) for value in values]
        for at, month in enumerate(read):
            if month is None or (read[0] and month[1] != read[0][1]):
                shown = "blank" if is_blank(values[at]) else repr(str(values[at])[:40])
                raise DataError(
                    f"{self.place(np.argmax(codes == at), role)} is {shown}, which is not clearly "
                    "a month. Write every month as 1979-05 or 1979-05-17, or number them all "
                    "1, 2, 3."
                )
        found = [month for month in read if month]
        counts = np.array([count for count, _ in found], dtype=np.intp)
        return counts[codes], all(dated for _, dated in found)

    def _distinct(self, role: str) -> tuple[Integers, list[Any]]:
        codes, distinct = pd.factorize(self.table[self.column(role)])
        values = distinct.tolist()
        if (codes < 0).any():
            return np.where(codes < 0, len(values), codes), [*values, None]
        return codes, values


def month_label(count: Any, dated: bool) -> str | int:
    return f"{count // 12:04d}-{count % 12 + 1:02d}" if dated else int(count)
