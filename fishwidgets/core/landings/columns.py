"""The names of the input columns, and columns of labels as codes."""

import datetime
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fishwidgets.core.checks import find_column, row_name, suggestion
from fishwidgets.core.errors import DataError
from fishwidgets.core.wording import listing

Codes = NDArray[np.intp]
LARGEST_SIZE = 1e9


@dataclass(frozen=True)
class Columns:
    """Role -> header, with the usual headers as defaults."""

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

    def find(self, role: str, table: pd.DataFrame | None) -> Any:
        """The table's column for a role, or None."""
        name = getattr(self, role)
        if name is None or table is None:
            return None
        alike = [column for column in table.columns if _header(column) == _header(name)]
        return find_column(table, name if name in alike else alike[0]) if alike else None

    def check_named(self, sample: pd.DataFrame, landings: pd.DataFrame | None) -> None:
        """A usual header may be absent, but one that the user named is a slip if it is."""
        for role in fields(self):
            name = getattr(self, role.name)
            absent = all(self.find(role.name, table) is None for table in (sample, landings))
            if absent and name not in (None, role.default):
                find_column(sample, name, "sample")


def label_text(value: Any) -> str:
    """A label as it is shown: 3.0 as 3, and a time stamp as its day."""
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    if isinstance(value, float | np.floating):
        return f"{value:.15g}"
    return " ".join(str(value).split())


def label_key(value: Any) -> str:
    """'Large' and 'large ' must be one category, or its landings would count twice."""
    return label_text(value).casefold()


def coded(
    table: pd.DataFrame, name: Any, what: str, *, blanks: bool = False
) -> tuple[Codes, list[Any]]:
    """Each row's position among the column's sorted labels; -1 for a blank, if allowed."""
    name = find_column(table, name, what)
    codes, distinct = pd.factorize(table[name], sort=table[name].dtype.kind in "iu")
    labels = distinct.tolist()
    if table[name].dtype.kind not in "iu":
        keys = [label_key(label) for label in labels]
        spelling = dict(zip(keys[::-1], labels[::-1], strict=True))
        ordered = sorted(filter(None, spelling), key=_natural)
        position = {key: at for at, key in enumerate(ordered)}
        codes = np.array([*(position.get(key, -1) for key in keys), -1])[codes]
        labels = [_tidy(spelling[key]) for key in ordered]
    if not blanks and (codes < 0).any():
        row = row_name(table, int(np.argmin(codes)))
        raise DataError(f"In the {what}, column {name!r}, {row} is blank. Fill it in.")
    return codes, labels


def nested(parent: Codes, child: Codes) -> tuple[Codes, Codes]:
    """Codes for the pairs, in order, and a row of each: box 1 of two days is two boxes."""
    codes, pairs = pd.factorize(parent * (int(child.max()) + 1) + child, sort=True)
    row = np.empty(len(pairs), dtype=np.intp)
    row[codes] = np.arange(len(codes))
    return codes, row


def by_category(what: str, given: Any, categories: Sequence[Any]) -> list[Any]:
    """What a mapping from category gives each of `categories`; None where it is silent."""
    if not isinstance(given, Mapping | pd.Series):
        raise DataError(f"Give {what} as a mapping from category to number: {{'5 mini': 1}}.")
    known = {label_key(category): label_text(category) for category in categories}
    for category, _ in given.items():
        if label_key(category) not in known:
            raise DataError(
                f"In {what}, there is no category {category!r} in the sample."
                f"{suggestion(category, known.values())} "
                f"Its categories are {listing(known.values(), 12)}."
            )
    values = {label_key(category): value for category, value in given.items()}
    return [values.get(label_key(category)) for category in categories]


def _header(name: Any) -> str:
    return label_key(str(name).replace("_", " "))


def _tidy(label: Any) -> Any:
    if isinstance(label, float) and label.is_integer():
        return int(label)
    return label_text(label) if isinstance(label, str | datetime.date) else label


def _natural(key: str) -> list[Any]:
    parts = re.split(r"([0-9]{1,18})", key)
    return [int(part) if at % 2 else part for at, part in enumerate(parts)]
