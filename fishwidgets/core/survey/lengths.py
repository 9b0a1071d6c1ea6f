"""Fish lengths: their size classes, and their histogram."""

import math
from collections.abc import Hashable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats, check_number
from fishwidgets.core.errors import DataError
from fishwidgets.core.tables.columns import as_numbers, number_column
from fishwidgets.core.tables.labels import Codes, several
from fishwidgets.core.tables.sizes import lower_end

SIZE_CLASS, UNMEASURED = "size_class", "unmeasured"
MOST_CUTS, MOST_BARS = 50, 2_000
_USUAL_BARS = 60


class MeasuredFish(NamedTuple):
    """For each row of the table that has fish. `length` is NaN if they were not measured."""

    unit: Codes
    length: Floats
    fish: Floats


def read_lengths(table: pd.DataFrame, name: Hashable) -> Floats:
    """A class such as 75-79 stands at its lower end. A blank or 0 is a fish not measured."""
    lengths = number_column(table, name, blanks=True, minimum=0, otherwise=lower_end)
    distinct = np.unique(lengths[~np.isnan(lengths)])
    # In bins of 0, 50, 100, a 0 is the first of them.
    if len(distinct) > 2 and np.allclose(np.diff(distinct), distinct[1]):
        return lengths
    return np.where(as_numbers(table[name])[0] == 0, np.nan, lengths)


def check_cuts(size_classes: float | Sequence[float] | None) -> list[float]:
    given = several(size_classes)
    if len(given) > MOST_CUTS:
        raise DataError(f"There are {len(given):,} cuts of length, and the limit is {MOST_CUTS}.")
    return sorted({check_number("A length at which to cut", cut, above=0) for cut in given})


def classify(lengths: Floats, cuts: list[float]) -> pd.Categorical:
    """A fish exactly at a cut goes in the class above."""
    texts = [f"{cut:.12g}" for cut in cuts]
    between = [f"{low} to under {high}" for low, high in pairwise(texts)]
    names = [f"under {texts[0]}", *between, f"{texts[-1]} and over", UNMEASURED]
    codes = np.where(np.isnan(lengths), len(cuts) + 1, np.searchsorted(cuts, lengths, "right"))
    return pd.Categorical.from_codes(codes, pd.Index(names))


def histogram(
    measured: MeasuredFish, group: Codes, groups: pd.DataFrame, width: float | None
) -> pd.DataFrame:
    """The same bars for every group. `group` numbers each unit's row of `groups`."""
    known = ~np.isnan(measured.length)
    lengths, fish = measured.length[known], measured.fish[known]
    if not len(lengths):
        return groups.iloc[:0].assign(lower=0.0, upper=0.0, fish=0.0)
    width = _bar_width(lengths) if width is None else check_number("The width", width, above=0)
    if np.ptp(lengths) / width > MOST_BARS:
        raise DataError(f"A width of {width:g} gives over {MOST_BARS:,} bars. Make it larger.")
    bar = np.floor(lengths / width + 1e-9)
    edges = np.round(np.arange(bar.min(), bar.max() + 2) * width, 9)
    bars, bar = len(edges) - 1, (bar - bar.min()).astype(np.intp)
    counts = np.bincount(group[measured.unit[known]] * bars + bar, fish, len(groups) * bars)
    rows = groups.take(np.repeat(np.arange(len(groups)), bars)).reset_index(drop=True)
    lower, upper = (np.tile(ends, len(groups)) for ends in (edges[:-1], edges[1:]))
    return rows.assign(lower=lower, upper=upper, fish=counts)


def _bar_width(lengths: Floats) -> float:
    """A round width, and a whole number of the ruler's steps, so that the bars show no comb."""
    distinct = np.unique(lengths)
    if len(distinct) == 1:
        return 1.0
    step = (
        max(int(np.gcd.reduce(np.round(np.minimum(distinct, 1e12) * 1000).astype(int))), 1) / 1000
    )
    wanted = max(float(np.ptp(distinct)) / _USUAL_BARS / step, 1)
    power = 10 ** math.floor(math.log10(wanted))
    return step * next(power * size for size in (1, 2, 5, 10) if power * size >= wanted)
