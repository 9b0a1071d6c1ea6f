"""The constant-probability likelihood, over arrays of sites.

Everything is a function of `left`, the fish never caught. Searches run in ln(1 + left), so a
million fish cost the same as ten.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from fishwidgets.core.checks import Floats
from fishwidgets.core.roots import boundary, smooth_boundary

# ln(1 + left) at which the likelihood equals its limit to the last digit.
FAR = 64.0
_SERIES_FROM = 50.0


class Sites(NamedTuple):
    """What the constant model needs of each site: K, s and d0 = sum of (k - 1) y_k."""

    passes: Floats
    caught: Floats
    missed: Floats

    @classmethod
    def from_catches(cls, catches: ArrayLike) -> "Sites":
        """From (sites, passes) catches, with NaN for trailing passes that were not fished."""
        table = np.atleast_2d(np.asarray(catches, dtype=float))
        counts = np.nan_to_num(table)
        passes = (~np.isnan(table)).sum(axis=1).astype(float)
        return cls(passes, counts.sum(axis=1), counts @ np.arange(table.shape[1], dtype=float))

    def take(self, rows: ArrayLike) -> "Sites":
        return Sites(*(column[np.asarray(rows)] for column in self))

    def distinct(self) -> tuple["Sites", NDArray[np.intp]]:
        """The distinct sites, and where each of these sites stands among them."""
        order = np.lexsort(self)
        is_new = np.ones(len(order), dtype=bool)
        is_new[1:] = np.any([np.diff(column[order]) != 0 for column in self], axis=0)
        position = np.empty(len(order), dtype=np.intp)
        position[order] = np.cumsum(is_new) - 1
        return self.take(order[is_new]), position


def log_falling(left: Floats, caught: np.ndarray) -> Floats:
    """ln N!/(N - s)!, by Stirling's series where the two log-gammas would cancel."""
    low = left + 1.0
    high = low + caught
    series = (low - 0.5) * np.log1p(caught / low) + caught * (np.log(high) - 1)
    series += _stirling_rest(1 / high) - _stirling_rest(1 / low)
    return np.where(low > _SERIES_FROM, series, special.gammaln(high) - special.gammaln(low))


def log_falling_slope(left: Floats, caught: np.ndarray) -> Floats:
    """psi(N + 1) - psi(N - s + 1), the derivative of `log_falling`."""
    low = left + 1.0
    high = low + caught
    series = np.log1p(caught / low) + _digamma_rest(1 / low) - _digamma_rest(1 / high)
    return np.where(low > _SERIES_FROM, series, special.psi(high) - special.psi(low))


def log_falling_curvature(left: Floats, caught: np.ndarray) -> Floats:
    """The second derivative of `log_falling`."""
    low = left + 1.0
    high = low + caught
    series = -(caught / (low * high)) * (1 + (1 / low + 1 / high) / 2)
    series += (high**-3 - low**-3) / 6 - (high**-5 - low**-5) / 30
    return np.where(low > _SERIES_FROM, series, special.zeta(2, high) - special.zeta(2, low))


def _stirling_rest(inverse: Floats) -> Floats:
    square = inverse * inverse
    return inverse * (1 / 12 - square * (1 / 360 - square / 1260))


def _digamma_rest(inverse: Floats) -> Floats:
    square = inverse * inverse
    return inverse / 2 + square * (1 / 12 - square * (1 / 120 - square / 252))


def misses(sites: Sites, left: Floats) -> Floats:
    """How often a fish met a pass and got away. Kept above zero, so that 0 ln 0 is 0."""
    return np.maximum(sites.missed + sites.passes * left, 1e-280)


def capture_probability(sites: Sites, left: Floats) -> Floats:
    return sites.caught / (sites.caught + misses(sites, left))


def profile(sites: Sites, left: Floats) -> Floats:
    """The log-likelihood at the best p, less the factorials of the catches."""
    left = np.minimum(left, np.exp(FAR))
    escapes, caught = misses(sites, left), sites.caught
    return (
        log_falling(left, caught)
        + special.xlogy(caught, caught / (caught + escapes))
        - escapes * np.log1p(caught / escapes)
    )


def escape_rate(sites: Sites, left: Floats) -> Floats:
    """-K ln(1 - p), at the best p."""
    return sites.passes * np.log1p(sites.caught / misses(sites, left))


def has_maximum(sites: Sites) -> NDArray[np.bool_]:
    """Bedrick's condition: whether the catches fall enough for a finite estimate."""
    return 2 * sites.missed < sites.caught * (sites.passes - 1) + sites.passes


def furthest_root(sites: Sites) -> Floats:
    """No finite estimate lies beyond about s^3, where rounding noise could invent one."""
    return 3 * np.log1p(sites.caught) + np.log(sites.passes) + 6


def most_likely_left(sites: Sites, bits: int = 46) -> Floats:
    if sites.caught.shape == (1,):
        # A fit of one site asks several times, and so does each method shown beside it.
        return np.array([_left_at_one_site(*(part.item() for part in sites))])
    return _solve_left(sites, bits)


@lru_cache(maxsize=16)
def _left_at_one_site(passes: float, caught: float, missed: float) -> float:
    return _solve_left(Sites(*np.array([[passes], [caught], [missed]], dtype=float)), 46).item()


def _solve_left(sites: Sites, bits: int) -> Floats:
    def slope(t: Floats) -> Floats:
        left = np.expm1(t)
        return log_falling_slope(left, sites.caught) - escape_rate(sites, left)

    found = smooth_boundary(slope, np.zeros_like(sites.caught), furthest_root(sites), bits=bits)
    return np.where(has_maximum(sites), np.expm1(found), np.inf)


def profile_limits(sites: Sites, best: Floats, cut: ArrayLike) -> tuple[Floats, Floats]:
    """The range of `left` whose deviance from the maximum at `best` is at most `cut`."""
    floor = profile(sites, best) - np.asarray(cut) / 2
    start = np.minimum(np.log1p(best), FAR)

    def limit(end: float, at_end: float) -> Floats:
        found = smooth_boundary(lambda t: profile(sites, np.expm1(t)) - floor, start, end)
        reached = profile(sites, np.full_like(start, at_end)) >= floor
        return np.where(reached, at_end, np.expm1(found))

    return limit(0.0, 0.0), limit(FAR, np.inf)


def probability_limits(sites: Sites, best: Floats, cut: float) -> tuple[Floats, Floats]:
    """Profile limits of p, with N profiled out."""
    floor = profile(sites, best) - cut / 2
    caught, passes = sites.caught, sites.passes
    # The best N for a p is implicit, but the best p for that N is not: t >= 0 walks along
    # ln(1 + left), and t < 0 goes on raising the capture rate once no fish are left.

    def point(t: Floats) -> tuple[Floats, Floats]:
        left = np.expm1(np.maximum(t, 0))
        return left, log_falling_slope(left, caught) / passes - np.minimum(t, 0)

    def plausible(t: Floats) -> NDArray[np.bool_]:
        left, rate = point(t)
        hits = special.xlogy(caught, -np.expm1(-rate))
        return log_falling(left, caught) + hits - rate * misses(sites, left) >= floor

    best_rate = np.minimum(escape_rate(sites, best) / passes, FAR / 2)
    beyond = np.minimum(log_falling_slope(np.zeros_like(best), caught) / passes - best_rate, 0)
    start = np.where(best > 0, np.minimum(np.log1p(best), FAR), beyond)
    low, high = (-np.expm1(-point(boundary(plausible, start, end))[1]) for end in (FAR, -FAR))
    return np.where(plausible(np.full_like(start, FAR)), 0.0, low), high
