"""One catchability q for many units, and each unit's profile likelihood in the light of it.

Pass k takes each fish with chance 1 - exp(-q f_k). The joint likelihood is the product of a
binomial for each unit's total catch, and a multinomial for the passes in which those fish
fell. The multinomial alone estimates q: maximising over hundreds of small populations as well
would bias it upwards, however many of them there were.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from fishwidgets.core.checks import Floats
from fishwidgets.core.removal import kernel
from fishwidgets.core.roots import boundary

# Searches run in ln q, from where a whole visit takes 1 fish in 10 million to where one pass
# leaves none.
_LEAST_RATE, _MOST_RATE = 1e-7, 40.0
_NODES = 241


def _log_caught(rate: Floats) -> Floats:
    return np.log(-np.expm1(-rate))


def _log_caught_slope(rate: Floats) -> Floats:
    """The derivative of `_log_caught` in ln(rate)."""
    return 1 / special.exprel(np.minimum(rate, 700))


def missed_odds(rate: Floats) -> Floats:
    """Fish missed for each one caught."""
    return _log_caught_slope(rate) / rate


class Sharing(NamedTuple):
    """The score test of one q for all, and each unit's standardised score."""

    statistic: float
    df: int
    p_value: float
    z: Floats


class Catchability:
    """The multinomial likelihood of t = ln q. `t` is its maximum, or an end of its range."""

    def __init__(self, catches: Floats, effort: Floats) -> None:
        self.catches, self.effort = np.nan_to_num(catches), np.nan_to_num(effort)
        self.total_effort = self.effort.sum(axis=1)
        self.before = np.cumsum(self.effort, axis=1) - self.effort
        self.caught = self.catches.sum(axis=1)
        self.informative = (self.caught > 0) & ((self.effort > 0).sum(axis=1) > 1)
        self.least = np.log(_LEAST_RATE / self.total_effort.max())
        self.most = np.log(_MOST_RATE / self.effort[self.effort > 0].min())

        # The likelihood is a weighted sum of ln(1 - exp(-q f)) over few distinct efforts f.
        counts, efforts = self.catches[self.informative], self.effort[self.informative]
        every = np.concatenate([efforts[counts > 0], self.total_effort[self.informative]])
        self._efforts, term = np.unique(every, return_inverse=True)
        signed = np.concatenate([counts[counts > 0], -self.caught[self.informative]])
        self._weights = np.bincount(term, signed, len(self._efforts))
        self._waited = float((counts * self.before[self.informative]).sum())

        # Catches that are exactly level leave only rounding noise in the slope.
        noise = 1e-14 * counts.sum()
        self.endless = bool(self._exact(np.array([self.least]))[1][0] <= noise)
        self.certain = self._waited == 0
        self.t = self.least if self.endless else self.most
        if not (self.endless or self.certain):
            self.t = boundary(lambda t: self._exact(t)[1] > 0, np.array([self.least]), self.most)[0]
        information = self.caught @ self._score_moments()[1]
        self.se = np.nan if self.endless or self.certain else information**-0.5
        self._tabulate()

    def _exact(self, t: Floats) -> tuple[Floats, Floats]:
        """The log-likelihood and its slope."""
        q = np.exp(t)
        values, slopes = -q * self._waited, -q * self._waited
        for start in range(0, len(self._efforts), 2000):
            rates = q[..., None] * self._efforts[start : start + 2000]
            values = values + _log_caught(rates) @ self._weights[start : start + 2000]
            slopes = slopes + _log_caught_slope(rates) @ self._weights[start : start + 2000]
        return values, slopes

    def _tabulate(self) -> None:
        """A spline, with nodes crowded near the maximum, spares each unit a sum over the rest."""
        from scipy.interpolate import CubicHermiteSpline

        scale = np.fmin(self.se, 0.3)
        reach = np.arcsinh((np.array([self.least, self.most]) - self.t) / scale)
        near = self.t + scale * np.sinh(np.linspace(reach[0], reach[1], _NODES))
        nodes = np.sort(np.concatenate([near, np.linspace(self.least, self.most, _NODES)]))
        nodes = nodes[np.diff(nodes, prepend=-np.inf) > 1e-3 * scale]
        values, slopes = self._exact(nodes)
        top = self._exact(np.array([self.t]))[0]
        self.loglik = CubicHermiteSpline(nodes, values - top, slopes)
        self.slope = self.loglik.derivative()

    def limits(self, cut: float) -> tuple[float, float]:
        """Profile limits of q."""
        ends = np.array([self.least, self.most])
        found = boundary(lambda t: -2 * self.loglik(t) <= cut, np.full(2, self.t), ends)
        low, high = np.where(-2 * self.loglik(ends) <= cut, [0, np.inf], np.exp(found))
        return low, high

    def shares(self) -> Floats:
        """For a fish that was caught, the chance of each pass."""
        q = np.exp(self.t)
        chance = -np.expm1(-q * self.effort) * np.exp(-q * self.before)
        return chance / chance.sum(axis=1, keepdims=True)

    def _score_moments(self) -> tuple[Floats, Floats, Floats]:
        """The score of a fish caught in each pass, with its second and fourth moments."""
        q, shares = np.exp(self.t), self.shares()
        score = _log_caught_slope(q * self.effort) - q * self.before
        score -= (shares * score).sum(axis=1, keepdims=True)
        return score, (shares * score**2).sum(axis=1), (shares * score**4).sum(axis=1)

    def sharing(self) -> Sharing:
        """Each squared score has mean 1 however few the fish; the test allows for its variance."""
        z, df = np.zeros(len(self.caught)), max(int(self.informative.sum()) - 1, 0)
        if not df or self.certain:
            return Sharing(np.nan, df, np.nan, z)
        score, second, fourth = (moment[self.informative] for moment in self._score_moments())
        caught, second = self.caught[self.informative], np.maximum(second, 1e-100)
        z[self.informative] = (self.catches[self.informative] * score).sum(axis=1) / np.sqrt(
            caught * second
        )
        # What the statistic owes to the error in q itself is taken out of its variance.
        third = (self.shares()[self.informative] * score**3).sum(axis=1)
        explained = (third / second).sum() ** 2 / (caught @ second)
        variance = (2 + (fourth / second**2 - 3) / caught).sum() - explained
        scale = variance / (2 * (df + 1))
        statistic = float(z @ z)
        p_value = special.chdtrc(df / scale, statistic / scale) if scale > 1e-3 else np.nan
        return Sharing(statistic, df, float(p_value), z)

    def steadiness(self) -> float:
        """The P of Pearson's test, on the catches of each pass added over units."""
        observed = self.catches[self.informative].sum(axis=0)
        expected = self.caught[self.informative] @ self.shares()[self.informative]
        used = expected > 1e-6
        if used.sum() < 3:
            return np.nan
        pearson = ((observed - expected)[used] ** 2 / expected[used]).sum()
        return float(special.chdtrc(used.sum() - 2, pearson))


@dataclass(frozen=True)
class PooledProfile:
    """Profiles of the fish left, for units with these catches and total efforts.

    The best q for a population is implicit, but the population for which a q is best is not,
    so every search walks along t = ln q, on which the population falls.
    """

    pool: Catchability
    caught: Floats
    effort: Floats

    def left(self, t: Floats) -> Floats:
        rate = np.exp(t) * self.effort
        return np.maximum(self.pool.slope(t) + self.caught * _log_caught_slope(rate), 0) / rate

    def loglik(self, t: Floats, left: Floats) -> Floats:
        rate = np.exp(t) * self.effort
        own = kernel.log_falling(left, self.caught) + self.caught * _log_caught(rate) - left * rate
        return own + self.pool.loglik(t)

    def t_at(self, left: Floats | float) -> Floats:
        least = np.full(np.broadcast(self.caught, left).shape, self.pool.least)
        return boundary(lambda t: self.left(t) > left, least, self.pool.most, probes=1)

    def peak(self) -> tuple[Floats, Floats, Floats]:
        """The t of the maximum, the maximum, and the t at which no fish are left."""
        emptied = self.t_at(0)

        def rising(t: Floats) -> np.ndarray:
            return kernel.log_falling_slope(self.left(t), self.caught) > np.exp(t) * self.effort

        best = boundary(rising, emptied, self.pool.least, probes=1)
        return best, self.loglik(best, self.left(best)), emptied

    def limits(self, cut: Floats) -> tuple[Floats, Floats]:
        best, top, emptied = self.peak()

        def plausible(t: Floats) -> np.ndarray:
            return self.loglik(t, self.left(t)) >= top - cut / 2

        least = np.full_like(best, self.pool.least)
        lower, upper = (self.left(boundary(plausible, best, e, probes=1)) for e in (emptied, least))
        return np.where(plausible(emptied), 0, lower), np.where(plausible(least), np.inf, upper)

    def deviance(self, left: Floats) -> Floats:
        return np.maximum(2 * (self.peak()[1] - self.loglik(self.t_at(left), left)), 0)
