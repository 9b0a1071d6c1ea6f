"""Shares of the landings in each class, and the table that Stock Synthesis reads."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from fishwidgets.core.checks import Floats, as_list, check_number
from fishwidgets.core.errors import DataError
from fishwidgets.core.landings.classes import MOST_CLASSES, recorded_step
from fishwidgets.core.landings.design import divided
from fishwidgets.core.quantiles import normal_point
from fishwidgets.core.tables.headers import says
from fishwidgets.core.tables.labels import label_key, label_text

_MID_YEAR = 7


def share_variance(estimate: Floats, covariance: Floats) -> Floats:
    """Of each class's share of the total, by the delta method."""
    total = estimate.sum()
    share = estimate / total
    variance = covariance.diagonal() - 2 * share * covariance.sum(axis=1)
    variance = (variance + share**2 * covariance.sum()) / total**2
    # What is left when large terms cancel is rounding.
    return np.where(variance <= 1e-12 * covariance.diagonal() / total**2, 0, variance)


def effective_size(spread: Floats, variance: Floats) -> Floats:
    """The fish that a simple random sample would need for this variance; `spread` is p (1 - p)."""
    return spread / np.where(variance > 1e-24, variance, np.nan)


def share_limits(share: Floats, size: Floats, df: Floats, level: float) -> tuple[Floats, Floats]:
    """Clopper and Pearson's limits at the effective size, shrunk for few degrees of freedom.

    Korn and Graubard (1998).
    """
    tail = (1 - level) / 2
    size = size * (normal_point(level) / special.stdtrit(np.minimum(df, 1e9), 1 - tail)) ** 2
    inside, outside = share * size, (1 - share) * size
    lower = np.where(inside == 0, 0, special.betaincinv(inside, outside + 1, tail))
    return lower, np.where(outside <= 0, 1, special.betaincinv(inside + 1, outside, 1 - tail))


def synthesis_keys(strata: pd.DataFrame, year: Any, month: Any, fleet: Any) -> pd.DataFrame:
    """Year, month and fleet for each stratum. Each is a number, or a column of the strata."""
    if year is None:
        year = next((name for name in strata if says(name, "year")), None)
    if year is None:
        raise DataError("Stock Synthesis needs the year of these landings. Give it.")
    keys = {}
    for role, given in (("year", year), ("month", month), ("fleet", fleet)):
        given = _MID_YEAR if given is None else given
        column = next((name for name in strata if label_key(name) == label_key(given)), None)
        values = [given] * len(strata) if column is None else strata[column].tolist()
        keys[role] = np.array([check_number(f"The {role}", value) for value in values])
        if role == "month" and says(column, "quarter"):
            keys[role] = 3 * keys[role] - 1
    if not ((keys["month"] >= 1) & (keys["month"] < 13)).all():
        raise DataError("The month must be from 1 to 12, or a column of months or quarters.")
    table = pd.DataFrame(keys)
    return table.astype({name: int for name in table if (table[name] % 1 == 0).all()})


def synthesis_bins(starts: Floats, step: float | None, bins: Sequence[float] | None) -> Floats:
    """The lower ends of the bins: those given, or every one from the first class to the last."""
    step = step or recorded_step(starts)
    if bins is None:
        if not step or (starts[-1] - starts[0]) / step >= MOST_CLASSES:
            return starts
        return np.union1d(np.arange(starts[0], starts[-1], step).round(9), starts)
    ends = np.array([check_number("A bin", end, minimum=0) for end in as_list("bins", bins)])
    if not len(ends) or (np.diff(ends) <= 0).any():
        raise DataError("Give the bins as their lower ends, in rising order: [20, 25, 30].")
    below = starts[np.searchsorted(starts, ends + 1e-9).clip(1) - 1]
    splits = (ends > below + 1e-9) & (ends < below + step - 1e-9)
    if splits[1:].any():
        raise DataError(
            f"The bin from {ends[1:][splits[1:]][0]:g} starts inside a class of width {step:g}. "
            "Start the bins where classes start."
        )
    return ends


def binned_shares(estimates: Floats, starts: Floats, bins: Floats) -> pd.DataFrame:
    """As in Stock Synthesis, the first and last bins take the fish beyond them."""
    place = np.searchsorted(bins, starts + 1e-9).clip(1) - 1
    numbers = estimates @ (place[:, None] == np.arange(len(bins)))
    shares = divided(numbers, numbers.sum(axis=1, keepdims=True))
    return pd.DataFrame(shares, columns=[label_text(end) for end in bins])
