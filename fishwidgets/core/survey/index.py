"""A yearly index from sites that come and go, and its change a year.

The sites' estimates are fitted by a multiplicative model, site × year × area, with Poisson
estimating equations. The index is the density that all the sites together had in each year.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from fishwidgets.core.checks import Floats
from fishwidgets.core.quantiles import student_point

# With fewer of the years linked by shared sites, the model would drop too much.
_LEAST_LINKED = 2 / 3
_MOST_EMPTY_YEARS = 0.2


class YearIndex(NamedTuple):
    """For each year; NaN if it cannot be compared with the others.

    `covariance` is that of the log index, from the sites' departures from the common pattern.
    `one_fish` is the index that a single fish would give.
    """

    value: Floats
    covariance: Floats
    df: float
    one_fish: Floats
    linked: bool


class Change(NamedTuple):
    """The share by which the index grows in a year, and the line through the years `used`."""

    rate: float
    lower: float
    upper: float
    p_value: float
    line: Floats
    used: np.ndarray


def year_index(fish: Floats, area: Floats, visits: Floats) -> YearIndex:
    """From (sites, years) sums of estimates and areas over `visits` visits; 0 if not fished."""
    sites, years = _linked(fish, area)
    # With no sites in common, each year's sites stand for the whole.
    if years.sum() < max(_LEAST_LINKED * fish.any(axis=0).sum(), 1):
        return _plain_index(fish, area)._replace(linked=not fish.any())
    usual_area = area.sum(axis=1) / np.maximum(visits.sum(axis=1), 1)
    empty = ~fish.any(axis=1) & area[:, years].any(axis=1)
    counts, exposure = fish[np.ix_(sites, years)], area[np.ix_(sites, years)]
    site_effect, year_effect = _site_and_year_effects(counts, exposure)
    share = site_effect * usual_area[sites]
    mean_site = share.sum() / usual_area[sites | empty].sum()
    expected = site_effect[:, None] * exposure * year_effect
    df = int((exposure > 0).sum() - sum(exposure.shape) + 1)

    value, covariance = np.full(len(years), np.nan), np.zeros((len(years), len(years)))
    value[years] = mean_site * year_effect
    variance = _cell_variance(counts, expected, df)
    covariance[np.ix_(years, years)] = _sandwich(expected, variance, share / share.sum())
    with np.errstate(divide="ignore"):
        one_fish = mean_site / (site_effect @ area[sites])
    value[~fish.any(axis=0) & np.isfinite(one_fish)] = 0
    return YearIndex(
        value, covariance, _effective_df(df, expected, variance), one_fish, linked=True
    )


def _linked(fish: Floats, area: Floats) -> tuple[np.ndarray, np.ndarray]:
    """The largest set of sites and years whose effects all have finite estimates.

    A year must lead to every other and back, going to a site that had fish in it, and from a
    site to any year in which it was fished.
    """
    reach = (fish > 0).T.astype(float) @ (area > 0) > 0
    for _ in range(len(reach).bit_length()):
        reach = reach.astype(float) @ reach > 0
    both_ways = reach & reach.T
    years = both_ways[both_ways.sum(axis=1).argmax()]
    return fish[:, years].sum(axis=1) > 0, years


def _information(expected: Floats) -> Floats:
    """Of the log year effects, with the site effects profiled out."""
    return np.diag(expected.sum(axis=0)) - (expected.T / expected.sum(axis=1)) @ expected


def _solve(information: Floats, right: Floats) -> Floats:
    """Holds the first year's effect at 0."""
    solution = np.zeros_like(right)
    solution[1:] = np.linalg.solve(information[1:, 1:], right[1:])
    return solution


def _site_and_year_effects(fish: Floats, area: Floats) -> tuple[Floats, Floats]:
    """Newton's method on the year effects, given which the site effects are explicit."""
    by_site, by_year = fish.sum(axis=1), fish.sum(axis=0)

    def loglik(effect: Floats) -> float:
        return float(by_year @ np.log(effect) - by_site @ np.log(area @ effect))

    effect = by_year / area.sum(axis=0)
    for _ in range(100):
        expected = (by_site / (area @ effect))[:, None] * area * effect
        step = _solve(_information(expected), by_year - expected.sum(axis=0))
        step /= max(np.abs(step).max() / 2, 1)
        while np.abs(step).max() > 1e-4 and loglik(effect * np.exp(step)) < loglik(effect):
            step /= 2
        effect = effect * np.exp(step)
        if np.abs(step).max() < 1e-9:
            break
    return by_site / (area @ effect), effect


def _cell_variance(fish: Floats, expected: Floats, df: int) -> Floats:
    """μ + κ μ², with κ from the excess of Pearson's statistic over its degrees of freedom."""
    if df < 1:
        return expected
    fished = expected > 0
    pearson = ((fish - expected)[fished] ** 2 / expected[fished]).sum()
    leverage = expected / expected.sum(axis=0) + expected / expected.sum(axis=1, keepdims=True)
    spare = np.maximum(1 - leverage + expected / expected.sum(), 0.01)[fished]
    excess = max(pearson - df, 0) / (expected[fished] @ spare * df / spare.sum())
    return expected + excess * expected**2


def _sandwich(expected: Floats, variance: Floats, share: Floats) -> Floats:
    """The covariance of the log index. A cell's influence is its site's part plus its year's."""
    by_site = expected.sum(axis=1)
    right = np.eye(expected.shape[1]) - (expected.T @ (share / by_site))[:, None]
    of_year = _solve(_information(expected), right)
    of_site = (share[:, None] - expected @ of_year) / by_site[:, None]
    cross = of_site.T @ variance @ of_year
    squares = (of_site.T * variance.sum(axis=1)) @ of_site
    return squares + (of_year.T * variance.sum(axis=0)) @ of_year + cross + cross.T


def _plain_index(fish: Floats, area: Floats) -> YearIndex:
    """Each year's fish over its area, with the variance of a ratio."""
    with np.errstate(divide="ignore", invalid="ignore"):
        index, one_fish = fish.sum(axis=0) / area.sum(axis=0), 1 / area.sum(axis=0)
        expected = np.nan_to_num(area * index)
        df = int((expected > 0).sum() - (index > 0).sum())
        variance = _ratio_variance(fish, expected, df)
        covariance = np.diag(np.nan_to_num(variance.sum(axis=0) / fish.sum(axis=0) ** 2))
    return YearIndex(index, covariance, _effective_df(df, expected, variance), one_fish, False)


def _effective_df(df: int, expected: Floats, variance: Floats) -> float:
    """Satterthwaite's: only the variance beyond the Poisson is estimated."""
    excess = variance.sum() - expected.sum()
    return float(df * (variance.sum() / excess) ** 2) if excess > 0 else np.inf


def _ratio_variance(fish: Floats, expected: Floats, df: int) -> Floats:
    """As `_cell_variance`, with no site effects."""
    if df < 1:
        return expected
    fished = expected > 0
    pearson = ((fish - expected)[fished] ** 2 / expected[fished]).sum()
    spare = np.nansum(expected * (1 - expected / expected.sum(axis=0)))
    return expected + max(pearson - df, 0) / spare * expected**2


def change_a_year(years: Floats, index: YearIndex, level: float) -> Change:
    """Least squares on the log index, with years - 2 degrees of freedom.

    Good and bad years count as noise. Where sites turn over, the index's errors run on from year
    to year, and the part of them that residuals cannot show is added. A year with no fish counts
    as half of one, but not before the first fish: a species is often recorded only from some year.
    """
    used = ~np.isnan(index.value) & (np.cumsum(index.value > 0) > 0)
    if used.sum() < 3 or (index.value[used] == 0).mean() > _MOST_EMPTY_YEARS:
        return Change(np.nan, np.nan, np.nan, np.nan, np.full(len(years), np.nan), used)
    logs = np.log(np.where(index.value > 0, index.value, index.one_fish / 2)[used])
    time, df = years - years[used].mean(), int(used.sum()) - 2
    contrast = time[used] / (time[used] @ time[used])
    slope = contrast @ logs
    residual = np.eye(len(logs)) - 1 / len(logs) - np.outer(time[used], contrast)
    covariance = index.covariance[np.ix_(used, used)]
    per_square = contrast @ contrast / df
    unseen = contrast @ covariance @ contrast - (residual * covariance).sum() * per_square
    se = np.sqrt(((residual @ logs) ** 2).sum() * per_square + max(unseen, 0))
    reach = student_point(level, df) * se
    with np.errstate(over="ignore"):
        rate, lower, upper = np.expm1([slope, slope - reach, slope + reach])
    p_value = 2 * special.stdtr(df, -abs(slope) / max(se, 1e-12))
    line = np.where(used, np.exp(logs.mean() + slope * time), np.nan)
    return Change(rate, lower, upper, float(p_value), line, used)
