"""Point estimators of the constant model. Each gives the fish left, or infinity."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from math import prod

import numpy as np

from fishwidgets.core.checks import Floats
from fishwidgets.core.removal import kernel
from fishwidgets.core.removal.kernel import Sites
from fishwidgets.core.roots import boundary, first_integer

Prior = tuple[float, float]


@dataclass(frozen=True)
class RemovalMethod:
    label: str
    left: Callable[[Sites, Prior], Floats]
    variances: tuple[str, ...] = ("zippin", "seber_le_cren")
    passes: tuple[int, ...] = ()

    def suits(self, passes: Floats) -> np.ndarray:
        return np.isin(passes, self.passes) if self.passes else passes >= 2


def _maximum_likelihood(sites: Sites, prior: Prior) -> Floats:
    return kernel.most_likely_left(sites)


def _moran(sites: Sites, prior: Prior) -> Floats:
    """N = s / (1 - (1 - p)^K)."""

    def short(t: Floats) -> np.ndarray:
        left = np.expm1(t)
        return np.log1p(sites.caught / left) > kernel.escape_rate(sites, left)

    left = np.expm1(
        boundary(short, np.zeros_like(sites.caught), kernel.furthest_root(sites), bits=54)
    )
    return np.where(2 * sites.missed < sites.caught * (sites.passes - 1), left, np.inf)


def _exactly(sites: Sites, guess: Floats, past: Callable[[int, int, int, int], bool]) -> Floats:
    """Settle an integer rule in exact arithmetic, where floats would break ties at random."""
    left = guess.copy()
    for row in np.flatnonzero(np.isfinite(guess) & (sites.caught > 0)):
        passes, caught, missed = (int(column[row]) for column in sites)
        left[row] = first_integer(
            lambda n, k=passes, s=caught, d=missed: past(n, k, s, d + k * n),  # type: ignore[misc]
            int(np.ceil(guess[row])),
        )
    return left


def _carle_strub(sites: Sites, prior: Prior) -> Floats:
    """The mode of the likelihood integrated over a Beta prior for p."""
    alpha, beta = (int(value) if value == int(value) else Fraction(value) for value in prior)

    def past(left: int, passes: int, caught: int, escapes: int) -> bool:
        gain = prod(escapes + beta + j for j in range(passes))
        loss = prod(escapes + caught + alpha + beta + j for j in range(passes))
        return (left + caught + 1) * gain < (left + 1) * loss

    return _exactly(sites, np.nan_to_num(kernel.most_likely_left(sites, 20), posinf=0), past)


def _zippin(sites: Sites, prior: Prior) -> Floats:
    def past(left: int, passes: int, caught: int, escapes: int) -> bool:
        gain = (2 * (left + caught) + 1) * escapes**passes
        return gain < (2 * left + 1) * (escapes + caught) ** passes

    return _exactly(sites, kernel.most_likely_left(sites, 20), past)


def _burnham(sites: Sites, prior: Prior) -> Floats:
    """The whole number with the highest likelihood."""
    below = np.floor(kernel.most_likely_left(sites))
    return below + (kernel.profile(sites, below + 1) > kernel.profile(sites, below))


def _seber(sites: Sites, prior: Prior) -> Floats:
    caught, missed = sites.caught, sites.missed
    lead = 2 * caught - missed
    with np.errstate(divide="ignore", invalid="ignore"):
        root = np.sqrt(caught**2 + 6 * lead * caught - 3 * lead**2)
        three = (6 * lead**2 - 3 * lead * caught - caught**2 + caught * root) / (
            18 * (lead - caught)
        )
        left = np.where(sites.passes == 2, missed**2 / (caught - 2 * missed), three - caught)
    return np.where(2 * missed < caught * (sites.passes - 1), np.maximum(left, 0), np.inf)


def _robson_regier(sites: Sites, prior: Prior) -> Floats:
    second, fall = sites.missed, sites.caught - 2 * sites.missed
    return np.where(fall > 0, second * (second - 1) / np.maximum(fall, 1), np.inf)


# The first variance of each method is its default.
METHODS = {
    "ml": RemovalMethod(
        "Maximum likelihood", _maximum_likelihood, ("hessian", "zippin", "seber_le_cren")
    ),
    "moran": RemovalMethod("Moran", _moran),
    "carle_strub": RemovalMethod(
        "Carle–Strub", _carle_strub, ("zippin", "alternative", "seber_le_cren")
    ),
    "zippin": RemovalMethod("Zippin", _zippin),
    "burnham": RemovalMethod("Burnham", _burnham),
    "seber": RemovalMethod("Seber", _seber, passes=(2, 3)),
    "robson_regier": RemovalMethod("Robson–Regier", _robson_regier, passes=(2,)),
}
