"""Columns that look like counts of fish, whose rows must not pass for single fish."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Any

import pandas as pd

from fishwidgets.core.findings import Finding

_AMOUNT = r"(?:n|nb|nbr|nbre|no|num|number|nombre|total)"
_FISH = r"(?:fish|poissons?|individuals?|individus?|ind|caught|captures?)"
_HEADER = re.compile(
    rf"(?:fish)?(?:counts?|effectifs?|qty|quantity|quantite|freq|frequency|frequence|abundance"
    rf"|abondance|catch)(?:of|de)?{_FISH}?|{_AMOUNT}(?:of|de|d)?{_FISH}?|{_FISH}"
)


def count_like(table: pd.DataFrame, used: Iterable[Any] = ()) -> list[Any]:
    """The columns, other than those `used`, whose header and values suit counts of fish."""
    taken = list(used)
    return [
        name
        for name, column in table.items()
        if name not in taken and _HEADER.fullmatch(_letters(name)) and _holds_counts(column)
    ]


def count_unused(table: pd.DataFrame, used: Iterable[Any]) -> list[Finding]:
    """For a table whose rows were each taken as one fish."""
    return [
        Finding(
            "count_unused",
            f"Each row was counted as one fish, but column {name!r} looks like counts of fish.",
            "If it is, name it as the count.",
        )
        for name in count_like(table, used)[:1]
        if (table[name].dropna() != 1).any()
    ]


def _letters(header: Any) -> str:
    return re.sub(r"[^a-z0-9]", "", unicodedata.normalize("NFKD", str(header)).casefold())


def _holds_counts(column: pd.Series) -> bool:
    if column.dtype.kind not in "iuf":
        return False
    values = column.dropna().to_numpy(dtype=float)
    if not len(values) or (values < 0).any() or (values % 1 != 0).any():
        return False
    # Fish numbered 1, 2, 3 as they were measured are not counts.
    return bool((values[1:] - values[:-1] == 1).sum() < len(values) / 2)
