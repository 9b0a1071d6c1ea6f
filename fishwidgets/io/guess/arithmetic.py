"""What the numbers of a table say of each other, whatever their headers are."""

from collections.abc import Sequence
from itertools import permutations

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats
from fishwidgets.core.tables.labels import Codes
from fishwidgets.core.tables.profile import Profile

_MOST_COMPARED = 12


def is_multiple(column: Profile, made: Floats) -> bool:
    """Whether a column is these numbers, in some unit and but for rounding."""
    with np.errstate(all="ignore"):
        known = np.isfinite(made * column.numbers)
        scale = column.numbers[known].sum() / made[known].sum()
        rounding = 0.005 * np.abs(column.known).max(initial=0)
        close = np.allclose(column.numbers[known], scale * made[known], rtol=0.02, atol=rounding)
    return bool(known.any() and close)


def is_rescaled(family: Sequence[Profile], catches: Floats) -> bool:
    """Whether each row of these columns is its catches over some area, but for rounding."""
    if len(family) != catches.shape[1] or all(one.is_whole for one in family):
        return False
    values, catches = np.nan_to_num([one.numbers for one in family]).T, np.nan_to_num(catches)
    size = values.sum(axis=1, keepdims=True)
    made = catches * size / np.maximum(catches.sum(axis=1, keepdims=True), 1)
    return bool((np.abs(values - made) <= 0.03 * size).all())


def divided(rate: Profile, amounts: Sequence[Profile]) -> tuple[Profile, Profile] | None:
    """The catch and the effort of which this is the rate, if just one pair gives it."""
    varied = [one for one in amounts if one.distinct > 1 and one is not rate][:_MOST_COMPARED]
    with np.errstate(all="ignore"):
        pairs = [
            (catch, effort)
            for catch, effort in permutations(varied, 2)
            if is_multiple(rate, catch.numbers / effort.numbers)
        ]
    return pairs[0] if len(pairs) == 1 and rate.distinct > 2 else None


def parts_of(total: Profile, others: Sequence[Profile]) -> list[Profile]:
    """Neighbouring columns that add up to this one, as males and females do."""
    amounts = [one for one in others if one.is_amount and one is not total]
    for start in range(len(amounts)):
        left = np.nan_to_num(total.numbers)
        for end, one in enumerate(amounts[start:], start + 1):
            left = left - np.nan_to_num(one.numbers)
            if left.min(initial=0) < -1e-6:
                break
            if end - start > 1 and left.max(initial=0) < 1e-6:
                return amounts[start:end]
    return []


def numbers_things(column: Profile) -> bool:
    """Traps or nets numbered from 1, each with the same few rows, in blocks or in turn."""
    if not column.is_whole or column.distinct < 3 or column.filled < 1:
        return False
    run = np.array_equal(column.values, np.arange(1, column.distinct + 1))
    rows = np.bincount(column.codes)
    return bool(run and rows.min() >= 0.7 * rows.max())


def steps_evenly(column: Profile) -> bool:
    """As the hours of an experiment do, and no effort."""
    steps = np.diff(column.numbers)
    return len(steps) > 2 and steps[0] > 0 and bool(np.allclose(steps, steps[0]))


def efforts_among(columns: Sequence[Profile]) -> list[Profile]:
    """'Trap' over 1, 2, 3 names the traps, and does not count them."""
    return [
        one
        for one in columns
        if "effort" in str(one.name).lower() or not (numbers_things(one) or steps_evenly(one))
    ]


def fall_within(rate: Floats, time: Floats, units: Codes) -> float:
    """By how many standard errors a catch rate falls with time, within these sites."""
    rows = pd.DataFrame({"rate": np.sqrt(np.abs(rate)), "time": time, "unit": units}).dropna()
    own = rows[["rate", "time"]] - rows.groupby("unit").transform("mean")
    free = len(rows) - rows["unit"].nunique() - 1
    if free < 1 or not own.any().all():
        return 0.0
    r = own["rate"].corr(own["time"])
    return float(-r * np.sqrt(free / max(1 - r**2, 1e-12)))


def fall_in_rate(catches: Floats, effort: Floats) -> float:
    """By how many standard errors the catch rate falls down the rows. NaN if they are too few."""
    with np.errstate(all="ignore"):
        rate = catches / effort
        rate = rate[np.isfinite(rate)]
        if len(rate) < 3:
            return np.nan
        r = np.corrcoef(rate, np.arange(len(rate)))[0, 1] if np.ptp(rate) else 0.0
        return float(-r * np.sqrt((len(rate) - 2) / np.maximum(1 - r**2, 1e-12)))
