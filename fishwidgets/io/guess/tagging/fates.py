"""Whether a column of a table of single tags bears on their coming back."""

import re

import numpy as np
import pandas as pd

from fishwidgets.core.tables.profile import Profile
from fishwidgets.core.tagging.columns import TIME_ROLES
from fishwidgets.io.guess.tagging.accounts import TagAccount

_SEEN_TO_COMPARE = 100


def _seen_again(account: TagAccount) -> pd.Series | None:
    """Whether each tag came back, in a table that has a row for every one."""
    times = [name for role, name in account.roles["returns"].items() if role in TIME_ROLES]
    if not times or "returns" in account.roles["returns"]:
        return None
    return pd.Series(account.columns[times[0]].codes >= 0)


def tells_only_fate(account: TagAccount, column: Profile) -> bool:
    seen = _seen_again(account)
    if seen is None or column.filled < 1:
        return False
    return bool(seen.groupby(column.codes).nunique().max() == 1)


def is_immaterial(account: TagAccount, column: Profile, side: str) -> bool:
    """Among single tags: a fact of recapture, or kinds of fish that come back equally often."""
    if (seen := _seen_again(account)) is None:
        return False
    kinds = seen.groupby(column.codes).agg(["mean", "size"])
    if side == "returns":
        return "fishery" not in account.own and "fishing" not in account.tables
    if tells_only_fate(account, column):
        return True
    if all(re.fullmatch("[A-Z]{3}", str(value)) for value in column.values):
        return False  # FAO's codes of species.
    share, df = seen.mean(), len(kinds) - 1
    scatter = (kinds["size"] * (kinds["mean"] - share) ** 2).sum() / (share * (1 - share))
    alike = scatter < df + 3 * np.sqrt(2 * df) or np.ptp(kinds["mean"]) < 0.15 * share
    return bool(seen.sum() >= _SEEN_TO_COMPARE and alike)
