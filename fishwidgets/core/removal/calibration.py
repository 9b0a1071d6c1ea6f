"""The calibrated interval: the profile, cut at the exact quantile of its own statistic.

The quantile is tabulated lazily over N and the chance of ever being caught. A point takes the
largest of the four nodes around it; interpolating lets coverage fall below 94%.
"""

from functools import lru_cache
from threading import Lock

import numpy as np
from numpy.typing import NDArray
from scipy import special

from fishwidgets.core.checks import Floats
from fishwidgets.core.quantiles import chi_square_point
from fishwidgets.core.removal import kernel
from fishwidgets.core.removal.kernel import Sites
from fishwidgets.core.roots import bisection

# Above this catch the chi-square point is as good as the exact quantile.
LARGEST_CALIBRATED_CATCH = 300
_POPULATIONS = np.concatenate([np.arange(1.0, 60), np.round(60 * 1.2 ** np.arange(42))])
_LOGITS = np.arange(-12.0, 12.01, 0.25)
_SCAN = np.append(np.arange(0, 11.6, 0.125), kernel.FAR)
_MOST_CAUGHT = 700
_MOST_COLUMNS = 160
_SITES_PER_SCAN = 4000
# The quantile is itself the statistic of some outcome, which rounding must not reject.
_TIE = 1e-5
# Far out, the cut goes up and down by this much from one cell of the table to the next.
_TABLE_STEP = 0.2
_lock = Lock()


class _Outcomes:
    """For K passes: how many ways lead to each (s, d0), and its highest likelihood."""

    def __init__(self, passes: int) -> None:
        self.passes = passes
        widest = _MOST_CAUGHT * (passes - 1)
        # Zeros stand for "not yet known", and untouched pages of them take no memory.
        self._log_ways = np.zeros((_MOST_CAUGHT + 1, widest // 2 + 1))
        self._highest = np.zeros((_MOST_CAUGHT + 1, widest + 1))
        self._rows = 0

    def log_ways(self, caught: NDArray[np.intp], missed: NDArray[np.intp]) -> Floats:
        """ln [z^d0] (1 + z + ... + z^(K-1))^s. Rows are symmetric, so half of each is kept."""
        span = self.passes - 1
        for row in range(self._rows + 1, caught.max() + 1):
            before = np.arange(row * span // 2 + 1)
            mirrored = np.minimum(before, (row - 1) * span - before)
            previous = np.where(mirrored >= 0, self._log_ways[row - 1, mirrored], -np.inf)
            sums = np.logaddexp.accumulate(previous)
            dropped = np.concatenate([np.full(self.passes, -np.inf), sums])[: len(sums)]
            self._log_ways[row, : len(sums)] = sums + np.log(-np.expm1(dropped - sums))
            self._rows = row
        return self._log_ways[caught, np.minimum(missed, caught * span - missed)]

    def highest(self, caught: NDArray[np.intp], missed: NDArray[np.intp]) -> Floats:
        new = self._highest[caught, missed] == 0
        if new.any():
            sites = Sites(
                np.full(new.sum(), float(self.passes)), caught[new] + 0.0, missed[new] + 0.0
            )
            top = kernel.profile(sites, kernel.most_likely_left(sites, bits=20))
            self._highest[caught[new], missed[new]] = np.where(top == 0, 1e-300, top)
        return self._highest[caught, missed]


@lru_cache(maxsize=8)
def _outcomes(passes: int) -> _Outcomes:
    return _Outcomes(passes)


@lru_cache(maxsize=256)
def _nodes(passes: int, level: float) -> Floats:
    return np.full((len(_POPULATIONS), len(_LOGITS)), np.nan)


def likely_outcomes(
    passes: int, population: float, p: float, reach: float
) -> tuple[Sites, Floats, Floats]:
    """The (s, d0) within `reach` standard deviations: sites, their chances and their maxima."""
    ever = -np.expm1(passes * np.log1p(-p))
    mean, spread = population * ever, reach * np.sqrt(population * ever * (1 - ever)) + 2
    totals = np.arange(
        max(0, int(mean - spread)), int(min(population, mean + spread, _MOST_CAUGHT)) + 1
    )

    waits = np.arange(passes)
    shares = p * (1 - p) ** waits / ever
    mean_wait = shares @ waits
    half = int(reach * np.sqrt(totals[-1] * (shares @ (waits - mean_wait) ** 2))) + passes
    # With many passes d0 is nearly continuous, and every few values of it stand for the rest.
    stride = 2 ** max(0, int(np.log2(2 * half / _MOST_COLUMNS)))
    centres = np.round(totals * mean_wait / stride).astype(np.intp)
    steps = half // stride + 1
    missed = stride * (centres[:, None] + np.arange(-steps, steps + 1))
    possible = (missed >= 0) & (missed <= totals[:, None] * (passes - 1))
    row, missed = np.nonzero(possible)[0], missed[possible]
    caught = totals[row]

    left = population - totals
    by_total = kernel.log_falling(left, totals) - special.gammaln(totals + 1)
    by_total += totals * np.log(p) + passes * left * np.log1p(-p)
    outcomes = _outcomes(passes)
    chance = np.exp(by_total[row] + outcomes.log_ways(caught, missed) + missed * np.log1p(-p))
    sites = Sites(np.array(float(passes)), caught + 0.0, missed + 0.0)
    return sites, chance / chance.sum(), outcomes.highest(caught, missed)


def _exact_quantile(passes: int, level: float, population: float, logit: float) -> float:
    p = -np.expm1(special.log_expit(-logit) / passes)
    reach = max(4.2, np.sqrt(chi_square_point(level)) + 2)
    sites, chance, highest = likely_outcomes(passes, population, p, reach)
    deviance = 2 * (highest - kernel.profile(sites, population - sites.caught))
    order = np.argsort(deviance)
    rank = min(int(np.searchsorted(np.cumsum(chance[order]), level)), len(order) - 1)
    return float(deviance[order[rank]]) + _TIE


def critical_values(passes: int, level: float, sites: Sites, left: Floats) -> Floats:
    """The cut at each (site, left), all flat arrays."""
    # Past the last node the catches are as good as Poisson, and the cut no longer changes.
    left = np.minimum(left, _POPULATIONS[-2] - sites.caught)
    rate = np.minimum(kernel.escape_rate(sites, left), 2 * _LOGITS[-1])
    row = np.searchsorted(_POPULATIONS, sites.caught + left, side="right") - 1
    column = np.searchsorted(_LOGITS, np.log(np.expm1(rate)), side="right") - 1
    corner = row * len(_LOGITS) + np.clip(column, 0, len(_LOGITS) - 2)
    corners = corner + np.array([0, 1, len(_LOGITS), len(_LOGITS) + 1])[:, None]
    nodes = _nodes(passes, level).reshape(-1)
    cuts = nodes[corners]
    if np.isnan(cuts).any():
        with _lock:
            for node in np.unique(corners[np.isnan(cuts)]):
                population, logit = divmod(node, len(_LOGITS))
                nodes[node] = _exact_quantile(
                    passes, level, _POPULATIONS[population], _LOGITS[logit]
                )
        cuts = nodes[corners]
    return cuts.max(axis=0)


def calibrated_limits(sites: Sites, best: Floats, level: float) -> tuple[Floats, Floats]:
    """From the least to the greatest `left` that is not rejected, gaps included."""
    lower, upper = np.zeros_like(best), np.full_like(best, np.inf)
    large = sites.caught > LARGEST_CALIBRATED_CATCH
    if large.any():
        cut = chi_square_point(level)
        lower[large], upper[large] = kernel.profile_limits(sites.take(large), best[large], cut)
    small = ~large & (sites.caught > 0)
    for passes in np.unique(sites.passes[small]):
        rows = np.flatnonzero(small & (sites.passes == passes))
        for block in np.split(rows, range(_SITES_PER_SCAN, len(rows), _SITES_PER_SCAN)):
            lower[block], upper[block] = _scan(int(passes), level, sites.take(block), best[block])
    return lower, upper


def _scan(passes: int, level: float, sites: Sites, best: Floats) -> tuple[Floats, Floats]:
    count = len(best)
    top = kernel.profile(sites, best)
    # No exact quantile comes near this, so the table is not filled where it cannot matter.
    hopeless = 2 * chi_square_point(level) + 3

    def accepted(t: Floats, owner: NDArray[np.intp]) -> NDArray[np.bool_]:
        left = np.expm1(t)
        deviance = 2 * (top[owner] - kernel.profile(sites.take(owner), left))
        close = deviance < hopeless
        near = sites.take(np.broadcast_to(owner, close.shape)[close])
        close[close] = deviance[close] <= critical_values(passes, level, near, left[close])
        return close

    each = np.arange(count)
    peak = np.minimum(np.log1p(best), kernel.FAR)
    grid = np.sort(np.vstack([np.repeat(_SCAN[:, None], count, axis=1), peak]), axis=0)
    kept = accepted(grid, each) | (grid == peak)
    first, last = kept.argmax(axis=0), len(grid) - 1 - kept[::-1].argmax(axis=0)
    both = np.concatenate([each, each])
    inside = grid[np.concatenate([first, last]), both]
    outside = grid[np.clip(np.concatenate([first - 1, last + 1]), 0, len(grid) - 1), both]
    ends = bisection(lambda t: accepted(t, both), inside, outside, rounds=4)
    lower, upper = np.expm1(ends[:count]), np.expm1(ends[count:])
    # Where the profile has levelled off, only a step of the table would set the limit.
    fall = 2 * (kernel.profile(sites, upper) - kernel.profile(sites, np.expm1(grid[-1])))
    return lower, np.where(kept[-1] | (fall < _TABLE_STEP), np.inf, upper)
