"""The laws that a catch may follow about its mean. Derivatives are by the log of the mean."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from fishwidgets.core.checks import Floats
from fishwidgets.core.power import tweedie

FAMILIES = {
    "lognormal": "Lognormal",
    "gamma": "Gamma",
    "poisson": "Poisson, with a scaled variance",
    "negative_binomial": "Negative binomial",
    "tweedie": "Tweedie",
}
COUNT_FAMILIES = ("poisson", "negative_binomial")
_POWERS = {"gamma": 2.0, "poisson": 1.0, "tweedie": 1.5}


@dataclass(frozen=True)
class CatchFamily:
    """The variance is dispersion × mean^power, or mean + mean²/theta for the negative binomial."""

    name: str
    power: float
    theta: float = np.inf

    @classmethod
    def named(cls, name: str, power: float | None = None) -> "CatchFamily":
        return cls(name, power if power and name == "tweedie" else _POWERS.get(name, 1.0))

    @property
    def takes_zeros(self) -> bool:
        return self.name not in ("lognormal", "gamma")

    def terms(self, catch: Floats, log_mean: Floats) -> tuple[Floats, Floats, Floats]:
        """Minus the quasi-likelihood, its downhill slope, and its expected curvature."""
        mean, power = np.exp(log_mean), self.power
        if np.isfinite(self.theta):
            shrink = 1 / (1 + mean / self.theta)
            loss = (catch + self.theta) * np.log1p(mean / self.theta) - catch * log_mean
            return loss, (catch - mean) * shrink, mean * shrink
        if power == 1:
            return mean - catch * log_mean, catch - mean, mean
        if power == 2:
            ratio = catch / mean
            return ratio + log_mean, ratio - 1, np.ones(len(mean))
        scale = np.exp((1 - power) * log_mean)
        seen, expected = catch * scale, mean * scale
        return expected / (2 - power) + seen / (power - 1), seen - expected, expected

    def curvature(self, slope: Floats, expected: Floats) -> Floats:
        """The observed curvature, which is never negative, from the last two of `terms`."""
        if np.isfinite(self.theta):
            return expected + slope * expected / self.theta
        return expected + (self.power - 1) * slope

    def deviance(self, catch: Floats, log_mean: Floats) -> Floats:
        least = self.terms(catch, np.log(np.where(catch > 0, catch, 1)))[0]
        return 2 * (self.terms(catch, log_mean)[0] - np.where(catch > 0, least, 0))

    def log_density(self, catch: Floats, mean: Floats, weight: Floats, dispersion: float) -> Floats:
        """Of the gamma, Tweedie and negative binomial laws; a scaled Poisson has none."""
        if self.name == "tweedie":
            return tweedie.log_density(catch, mean, dispersion / weight, self.power)
        if self.name == "gamma":
            shape, ratio = weight / dispersion, catch / mean
            return shape * (np.log(shape * ratio) - ratio) - special.gammaln(shape) - np.log(catch)
        theta = self.theta
        ways = -special.betaln(catch + 1, theta) - np.log(catch + theta)
        odds = mean / theta
        return weight * (ways + special.xlogy(catch, odds) - (catch + theta) * np.log1p(odds))

    def chance_below(
        self, catch: Floats, mean: Floats, weight: Floats, dispersion: float, uniform: Floats
    ) -> Floats:
        """The distribution function, with each jump shared out by `uniform` (Dunn and Smyth).

        A scaled Poisson is given the negative binomial of its mean and variance. For the
        lognormal, `mean` is the median.
        """
        spread = dispersion / weight
        if self.name == "lognormal":
            return special.ndtr(np.log(catch / mean) / np.sqrt(spread))
        if self.name == "gamma":
            return special.gammainc(1 / spread, catch / (mean * spread))
        if self.name == "tweedie":
            chances = tweedie.distribution(catch, mean, spread, self.power)
            return np.where(catch > 0, chances, uniform * chances)
        theta = mean / (spread - 1).clip(1e-6) if self.name == "poisson" else self.theta
        count, share = np.rint(catch), theta / (theta + mean)
        above = special.betainc(theta, count + 1, share)
        below = np.where(count > 0, special.betainc(theta, count.clip(1), share), 0)
        return below + uniform * (above - below)


def gamma_dispersion(mean_deviance: float) -> float:
    """The maximum of the likelihood, where log(shape) - digamma(shape) is half the deviance."""
    half = max(mean_deviance / 2, 1e-9)
    shape = (3 - half + np.sqrt((half - 3) ** 2 + 24 * half)) / (12 * half)
    for _ in range(3 if half > 1e-4 else 0):
        gap = np.log(shape) - special.digamma(shape) - half
        shape -= gap / (1 / shape - special.polygamma(1, shape))
    return float(1 / shape)
