"""A sample raised to the landings, in terms that suit any design.

A unit is what was drawn first: a day, or a trip.
"""

from dataclasses import dataclass

import numpy as np

from fishwidgets.core.checks import Floats
from fishwidgets.core.landings.design import divided
from fishwidgets.core.tables.labels import Codes


@dataclass(frozen=True)
class Raised:
    """Units are sorted by stratum. The last axis of a table of numbers is the class."""

    # By stratum.
    estimate: Floats
    # By term of the variance, the units' first, then by stratum.
    terms: Floats
    freedom: Floats
    covariance: Floats
    # By unit. The outer products of the gaps add up to the units' term.
    stratum: Codes
    unit_totals: Floats
    unit_variance: Floats
    unit_gaps: Floats
    widening: Floats
    # By stratum: what one more big unit would add to each class, and what one fish stands for.
    big_unit: Floats
    one_fish: Floats


def hc3_widening(stratum: Codes, size: Floats) -> Floats:
    """What turns a ratio's residuals, scaled by n / (n - 1), into MacKinnon and White's HC3.

    A big unit pulls the ratio towards itself, and so hides its own residual.
    """
    units = np.bincount(stratum)[stratum]
    leverage = divided(size, np.bincount(stratum, size)[stratum])
    return divided(np.sqrt((units - 1) / units), 1 - leverage)


def largest_by(stratum: Codes, rows: Floats) -> Floats:
    return np.maximum.reduceat(rows, np.flatnonzero(np.diff(stratum, prepend=-1)), axis=0)


def with_diagonal(covariance: Floats, variance: Floats) -> Floats:
    """A class whose variance is unknown has no known covariance either."""
    np.fill_diagonal(covariance, variance)
    covariance[np.isnan(variance)] = covariance[:, np.isnan(variance)] = np.nan
    return covariance


def borrowed_covariance(own: Floats, totals: Floats, gaps: Floats) -> Floats:
    """The covariance of units around `own`, were they as uneven in size and in mix as the donor's.

    Pooling the two strata's units instead would measure how the strata differ.
    """
    mean = totals.mean(axis=0)
    mix, gaps = mean / mean.sum(), gaps / mean.sum()
    in_size = gaps.sum(axis=1)
    in_mix = gaps - np.outer(in_size, mix)
    size_spread = (in_size**2).sum() / (len(gaps) - 1)
    mix_spread = divided((in_mix**2).sum() / (len(gaps) - 1), max(1 - mix @ mix, 0))
    square = np.outer(own, own)
    return size_spread * square + mix_spread * (own.sum() * np.diag(own) - square)
