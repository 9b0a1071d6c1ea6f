"""Rows that are not evenly spaced in time, which an open stock's mortality would misread."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats
from fishwidgets.core.findings import Finding
from fishwidgets.core.tables.dates import as_dates
from fishwidgets.core.tables.passes import pass_numbers
from fishwidgets.core.wording import plural

# Months differ in length by a tenth.
_SLACK = 0.15


def times_of(column: pd.Series) -> Floats:
    """Days for dates, and otherwise the numbers of the periods. NaN is unknown."""
    if column.dtype.kind in "iuf":
        return column.to_numpy(float, na_value=np.nan)
    dates = as_dates(column)
    if dates.notna().all():
        return ((dates - dates.min()) / pd.Timedelta(days=1)).to_numpy(float)
    return pass_numbers(column)


def uneven_periods(
    name: Any, times: Floats, fitted: pd.DataFrame, recruits: Sequence[int], most_rows: int
) -> list[Finding]:
    """A warning if the rows of `fitted` skip periods, with closed ones added as its remedy."""
    steps = np.diff(times)
    # Weeks and days start again with each year or month.
    forward = steps[steps > 0]
    if len(times) != len(fitted) or not len(forward):
        return []
    if (np.abs(forward / np.median(forward) - 1) <= _SLACK).all():
        return []
    usual = np.median(forward[forward <= forward.min() * (1 + _SLACK)])
    spans = np.where(steps > 0, steps / usual, 1)
    places = np.r_[0, np.cumsum(np.round(spans))].astype(int)
    message = (
        f"The rows are unevenly spaced in {name!r}, but each counts as one period of natural "
        "deaths, so the estimate is biased."
    )
    if np.abs(spans - np.round(spans)).max() > _SLACK or places[-1] >= most_rows:
        return [Finding("uneven_periods", message, "Add the catches up by week or by month.")]
    catch, effort = np.zeros((2, places[-1] + 1))
    catch[places], effort[places] = fitted["catch"], fitted["effort"]
    left_out = (~fitted["used"] & (fitted["effort"] > 0)).to_numpy()
    remedy = {
        "catches": catch.tolist(),
        "effort": effort.tolist(),
        "passes": None,
        "exclude": (places[left_out] + 1).tolist(),
        "recruits": [int(places[period - 1]) + 1 for period in recruits] or None,
    }
    return [
        Finding(
            "uneven_periods",
            message,
            "If there was no fishing in the gaps, give each missing period a row of zeros.",
            remedy=remedy,
            action=f"Add {plural(len(catch) - len(fitted), 'closed period')}",
        )
    ]
