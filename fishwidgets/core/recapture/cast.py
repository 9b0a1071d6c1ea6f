"""The roles given so far to the columns of a mark-recapture table."""

from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats
from fishwidgets.core.recapture.grouping import RivalColumnsError
from fishwidgets.core.tables.columns import as_numbers

SEVERAL = ("by", "occasion", "history")


class Cast(dict[str, Any]):
    """Role -> its column or columns. A `declined` role is given to none."""

    declined: frozenset[str] = frozenset()


def used_columns(roles: Cast) -> list[Any]:
    return [one for role, name in roles.items() for one in (name if role in SEVERAL else [name])]


def free_columns(table: pd.DataFrame, roles: Cast) -> list[Any]:
    used = used_columns(roles)
    return [name for name in table.columns if name not in used]


def choose(table: pd.DataFrame, roles: Cast, role: str, candidates: list[Any]) -> bool:
    """Copies of one column are no rivals."""
    if role in roles.declined:
        return False
    if any(not table[name].equals(table[candidates[0]]) for name in candidates[1:]):
        raise RivalColumnsError.between(role, candidates)
    if candidates:
        roles[role] = candidates[0]
    return bool(candidates)


def numbers_rows(values: Floats) -> bool:
    return len(values) > 2 and bool((np.diff(values) == 1).mean() > 0.6)


def counts_in(table: pd.DataFrame, name: Any) -> Floats:
    return np.nan_to_num(as_numbers(table[name])[0])
