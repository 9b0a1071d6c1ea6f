"""Maximum likelihood removal estimates with unequal effort, for many sites at once.

Pass k takes each fish with chance 1 - exp(-q f_k), as in `fit_removal`. The best q for a
population is implicit, but the population for which a q is best is not, so every search walks
along t = ln q, on which the population falls.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from fishwidgets.core.checks import Floats
from fishwidgets.core.quantiles import chi_square_point
from fishwidgets.core.removal import kernel
from fishwidgets.core.roots import boundary

# Log-likelihoods closer than this are equal, as they are for `fit_removal`.
_SAME = 2e-6
_MOST_RATE = 40.0


class EffortFits(NamedTuple):
    """One value for each site. `p` is for a pass of the site's mean effort."""

    N: Floats
    se: Floats
    lower: Floats
    upper: Floats
    p: Floats
    q: Floats
    fit_p_value: Floats


class _Profile:
    """Arrays are (passes, sites), and each site's efforts add up to 1."""

    def __init__(self, catches: Floats, effort: Floats) -> None:
        self.catches, self.caught = catches, catches.sum(axis=0)
        self.before = np.cumsum(effort, axis=0) - effort
        # A pass not fished has no catch, so any effort will do for it.
        self.effort = np.where(effort > 0, effort, 1)
        self.waited = (catches * self.before).sum(axis=0)

    def left(self, t: Floats) -> Floats:
        q = np.exp(t)
        passes = zip(self.catches, self.effort, strict=True)
        hits = sum(catch * f / np.expm1(np.minimum(q * f, 700)) for catch, f in passes)
        return np.maximum(hits - self.waited, 0)

    def loglik(self, t: Floats) -> Floats:
        q, left = np.exp(t), self.left(t)
        passes = zip(self.catches, self.effort, strict=True)
        hits = sum(catch * np.log(-np.expm1(-q * f)) for catch, f in passes)
        return kernel.log_falling(left, self.caught) + hits - q * (self.waited + left)

    def rising(self, t: Floats) -> np.ndarray:
        return kernel.log_falling_slope(self.left(t), self.caught) > np.exp(t)

    def variance(self, t: Floats) -> Floats:
        """Of N, from the inverse of the Hessian in N and q."""
        half_rate = np.minimum(np.exp(t) * self.effort / 2, 300)
        along_q = (self.catches * (self.effort / (2 * np.sinh(half_rate))) ** 2).sum(axis=0)
        return 1 / (-kernel.log_falling_curvature(self.left(t), self.caught) - 1 / along_q)


def fit_with_effort(catches: Floats, effort: Floats, level: float) -> EffortFits:
    """From (sites, passes), NaN if not fished. Every site has fish, and two passes or more."""
    total, passes = np.nansum(effort, axis=1), (~np.isnan(catches)).sum(axis=1)
    shares = np.nan_to_num(effort).T / total
    profile = _Profile(np.nan_to_num(catches).T.copy(), shares.copy())
    caught = profile.caught
    # Here the likelihood is within 1e-6 of its limit for an endless population.
    least = -np.log1p(caught) - 15
    most = np.log(_MOST_RATE / profile.effort.min(axis=0))
    emptied = boundary(lambda t: profile.left(t) > 0, least, most)
    best = boundary(profile.rising, emptied, least)
    top = profile.loglik(best)
    endless = profile.loglik(least) >= top - _SAME - 3e-13 * caught
    at_bound = ~profile.rising(emptied)
    best = np.where(endless, least, best)

    def plausible(t: Floats) -> np.ndarray:
        return profile.loglik(t) >= top - chi_square_point(level) / 2

    lower, upper = (profile.left(boundary(plausible, best, end)) for end in (emptied, least))
    left, q = np.where(at_bound, 0, profile.left(best)), np.exp(best)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        se = np.where(endless | at_bound, np.nan, np.sqrt(profile.variance(best)))
    expected = (caught + left) * -np.expm1(-q * shares) * np.exp(-q * profile.before)
    pearson = ((profile.catches - expected) ** 2 / (expected + 1e-12)).sum(axis=0)
    q = np.where(endless, 0, np.where(profile.waited == 0, np.inf, q))
    return EffortFits(
        N=np.where(endless, np.inf, caught + left),
        se=se,
        lower=caught + np.where(plausible(emptied), 0, lower),
        upper=caught + np.where(plausible(least), np.inf, upper),
        p=-np.expm1(-q / passes),
        q=q / total,
        fit_p_value=np.where(
            passes > 2, special.chdtrc(np.maximum(passes - 2, 1), pearson), np.nan
        ),
    )
