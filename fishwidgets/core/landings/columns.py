"""The names of the input columns, and columns of labels as codes."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats, suggestion
from fishwidgets.core.errors import DataError
from fishwidgets.core.tables.columns import find_column, find_columns, number_column, refuse_blanks
from fishwidgets.core.tables.labels import Codes, code_labels, label_key, label_text, nested
from fishwidgets.core.tables.rows import row_name
from fishwidgets.core.wording import listing, number

LARGEST_SIZE = 1e9
MOST_CELLS = 30_000_000
_OTHER_PARTS = "if the rows come from different ports or quarters, name those columns in `by`"


@dataclass(frozen=True)
class RoleHeaders:
    """Each field is a role, and holds its header. The defaults are the usual headers."""

    def name(self, role: str) -> Any:
        return getattr(self, role)

    def find(self, role: str, table: pd.DataFrame | None) -> Any:
        """The table's column for a role, or None."""
        name = self.name(role)
        if name is None or table is None:
            return None
        alike = [column for column in table.columns if _header(column) == _header(name)]
        if not alike and (role, name) == ("length", "length_cm"):
            alike = [column for column in table.columns if _header(column) == "length"]
        return find_column(table, name if name in alike else alike[0]) if alike else None

    def check_named(self, sample: pd.DataFrame, *others: object) -> None:
        """A usual header may be absent, but one that the user named is a slip if it is."""
        tables = [sample, *(table for table in others if isinstance(table, pd.DataFrame))]
        for role in fields(self):
            name = getattr(self, role.name)
            absent = all(self.find(role.name, table) is None for table in tables)
            if absent and name not in (None, role.default):
                find_column(sample, name, "sample")


@dataclass(frozen=True)
class SampleColumns(RoleHeaders):
    """The columns of a sample of days and boxes."""

    category: Any = "category"
    day: Any = "day"
    box: Any = "box"
    length: Any = "length_cm"
    age: Any = "age"
    count: Any = "count"
    days_landed: Any = "days_landed"
    boxes_landed: Any = "boxes_landed"
    weight_landed: Any = "weight_landed"
    total_boxes: Any = "total_boxes"
    fish_in_box: Any = "fish_in_box"


def coded(
    table: pd.DataFrame, name: Any, what: str, *, blanks: bool = False
) -> tuple[Codes, list[Any]]:
    """Each row's position among the column's sorted labels; -1 for a blank, if allowed.

    'Large' and 'large ' must be one category, or its landings would count twice. A time stamp
    stands for its day.
    """
    name = find_column(table, name, what)
    codes, labels = code_labels(table[name], merge=True)
    if labels.dtype.kind == "M":
        days, labels = pd.factorize(labels.strftime("%Y-%m-%d"))
        codes = np.append(days, -1)[codes]
    if not blanks:
        refuse_blanks(table, name, codes < 0, what)
    return codes, [
        int(one) if isinstance(one, float) and one.is_integer() else one for one in labels
    ]


def crossed(
    table: pd.DataFrame, names: Sequence[Any], what: str
) -> tuple[Codes, list[tuple[Any, ...]]]:
    """Each row's position among the sorted combinations of these columns, and those."""
    levels = [coded(table, name, what) for name in names]
    if len(levels) == 1:
        return levels[0][0], [(label,) for label in levels[0][1]]
    group, rows = np.zeros(len(table), dtype=np.intp), np.zeros(1, dtype=np.intp)
    for codes, _ in levels:
        group, rows = nested(group, codes)
    return group, [tuple(labels[codes[row]] for codes, labels in levels) for row in rows]


def matched(labels: Sequence[tuple[Any, ...]], among: Sequence[tuple[Any, ...]]) -> Codes:
    """Where each combination of labels is in `among`; -1 if nowhere, or in several places."""
    position: dict[tuple[str, ...], int] = {}
    for at, other in enumerate(among):
        key = tuple(map(label_key, other))
        position[key] = -1 if key in position else at
    found = [position.get(tuple(map(label_key, own)), -1) for own in labels]
    return np.array(found, dtype=np.intp)


def distinct_columns(table: pd.DataFrame, names: Any) -> tuple[Any, ...]:
    return tuple(dict.fromkeys(find_columns(table, names, "sample")))


def amounts(table: pd.DataFrame, column: Any, what: str, whole: bool = False) -> Floats:
    return number_column(
        table, column, what=what, blanks=True, minimum=0, maximum=LARGEST_SIZE, whole=whole
    )


def counts(table: pd.DataFrame, column: Any, what: str, whole: bool = False) -> Floats:
    """The fish in each row: one, if there is no such column."""
    if column is None:
        return np.ones(len(table))
    return number_column(table, column, what=what, minimum=0, maximum=LARGEST_SIZE, whole=whole)


def one_each(
    values: Floats,
    unit: Codes,
    table: pd.DataFrame,
    column: Any,
    what: str,
    name: Callable[[int], str],
    otherwise: str = _OTHER_PARTS,
) -> Floats:
    """The one value of each unit. It may be written on any of the unit's rows, or on all."""
    each = np.full(int(unit.max()) + 1, np.nan)
    known = ~np.isnan(values)
    rows = slice(None) if known.all() else known
    each[unit[rows]] = values[rows]
    differs = known & (values != each[unit])
    if differs.any():
        at = unit[np.argmax(differs)]
        own = np.flatnonzero(known & (unit == at))
        first, other = own[0], own[np.argmax(values[own] != values[own[0]])]
        raise DataError(
            f"In the {what}, column {column!r} differs within {name(at)}: it gives "
            f"{number(values[first], 6)} in {row_name(table, first)} but "
            f"{number(values[other], 6)} in {row_name(table, other)}. Correct one of them, or, "
            f"{otherwise}."
        )
    return each


def check_cells(rows: int, classes: int) -> None:
    if rows * classes > MOST_CELLS:
        raise DataError(
            f"The sample needs a table of {rows:,} rows by {classes:,} classes, and "
            f"{MOST_CELLS:,} cells is the most. Use wider classes, or take a year at a time."
        )


def by_category(
    what: str, given: Any, categories: Sequence[Any], noun: str = "category"
) -> list[Any]:
    """What a mapping from category gives each of `categories`; None where it is silent."""
    if not isinstance(given, Mapping | pd.Series):
        raise DataError(f"Give {what} as a mapping from category to number: {{'5 mini': 1}}.")
    known = {label_key(category): label_text(category) for category in categories}
    for category, _ in given.items():
        if label_key(category) not in known:
            raise DataError(
                f"In {what}, there is no {noun} {category!r} in the sample."
                f"{suggestion(category, known.values())} "
                f"It has {listing(known.values(), 12)}."
            )
    values = {label_key(category): value for category, value in given.items()}
    return [values.get(label_key(category)) for category in categories]


def _header(name: Any) -> str:
    return label_key(str(name).replace("_", " "))
