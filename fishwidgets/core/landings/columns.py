"""The names of the input columns, and columns of labels as codes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import suggestion
from fishwidgets.core.errors import DataError
from fishwidgets.core.tables.columns import find_column, refuse_blanks
from fishwidgets.core.tables.labels import Codes, code_labels, label_key, label_text
from fishwidgets.core.wording import listing

LARGEST_SIZE = 1e9


@dataclass(frozen=True)
class SampleColumns:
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
