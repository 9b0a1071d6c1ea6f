"""The constant model fitted to many sites at once: estimates, limits, status and fit test."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from fishwidgets.core.checks import Floats, as_list, check_level, check_number, choose
from fishwidgets.core.errors import DataError
from fishwidgets.core.quantiles import chi_square_point, normal_point
from fishwidgets.core.removal import kernel
from fishwidgets.core.removal.calibration import calibrated_limits
from fishwidgets.core.removal.estimators import METHODS, Prior
from fishwidgets.core.removal.kernel import Sites
from fishwidgets.core.removal.variances import VARIANCES, variances

INTERVALS = ("calibrated", "profile", "wald", "overdispersed")


@dataclass(frozen=True)
class SiteFits:
    """One value for each site."""

    passes: Floats
    caught: Floats
    N: Floats
    se: Floats
    lower: Floats
    upper: Floats
    p: Floats
    p_se: Floats
    status: np.ndarray
    depleted: np.ndarray
    variance_replaced: np.ndarray
    pearson: Floats
    fit_p_value: Floats

    def row(self, site: int) -> dict[str, Any]:
        return {item.name: getattr(self, item.name)[site].item() for item in fields(self)}


def fit_sites(
    catches: ArrayLike,
    *,
    method: str = "ml",
    interval: str = "calibrated",
    level: float = 0.95,
    variance: str = "auto",
    prior: Prior = (1.0, 1.0),
) -> SiteFits:
    """Fit checked (sites, passes) catches, with NaN for trailing passes that were not fished.

    A site with no fish, or with passes that the method cannot use, gets `no_estimate`.
    """
    method, level = choose("method", method, METHODS), check_level(level)
    interval, variance = choose("interval", interval, INTERVALS), _variance(method, variance)
    table = np.atleast_2d(np.asarray(catches, dtype=float))
    every = Sites.from_catches(table)
    prior = _prior(prior)
    sites, position = every._replace(passes=np.maximum(every.passes, 1)).distinct()

    usable = METHODS[method].suits(sites.passes) & (sites.caught > 0)
    best = kernel.most_likely_left(sites)
    left = np.full_like(best, np.nan)
    left[usable] = (
        best[usable] if method == "ml" else METHODS[method].left(sites.take(usable), prior)
    )
    p = kernel.capture_probability(sites, left)
    if method == "robson_regier":
        p = np.where(np.isfinite(left), 1 - sites.missed / (sites.caught - sites.missed + 1), p)
    of_n, of_p, replaced = variances(sites, left, method, variance)

    pearson, df = _pearson(table, every, best[position]), every.passes - 2
    # Three passes are by far the commonest case, and have a much quicker closed form.
    fit_p_value = np.where(df == 1, special.erfc(np.sqrt(pearson / 2)), np.nan)
    fit_p_value[df > 1] = special.chdtrc(df[df > 1], pearson[df > 1])

    if interval == "overdispersed":
        cut = overdispersed_cut(pearson, df, level)
        lower, upper = kernel.profile_limits(sites.take(position), best[position], cut)
    else:
        limits = _limits(sites, best, left, np.sqrt(of_n), method, interval, level)
        lower, upper = (limit[position] for limit in limits)
    informed = ((sites.passes >= 2) & (sites.caught > 0))[position]

    return SiteFits(
        passes=every.passes,
        caught=every.caught,
        N=(sites.caught + left)[position],
        se=np.sqrt(of_n)[position],
        lower=every.caught + np.where(informed, lower, 0),
        upper=every.caught + np.where(informed, upper, np.inf),
        p=p[position],
        p_se=np.sqrt(of_p)[position],
        status=np.select(
            [np.isnan(left), np.isinf(left), left == 0],
            ["no_estimate", "unbounded", "at_bound"],
            "ok",
        )[position],
        depleted=kernel.has_maximum(sites)[position] & informed,
        variance_replaced=replaced[position],
        pearson=pearson,
        fit_p_value=fit_p_value,
    )


def wald_point(method: str, population: Floats, level: float) -> Floats:
    """Burnham's limits use Student's t on N - 1 degrees of freedom, as MicroFish does."""
    if method == "burnham":
        return special.stdtrit(np.maximum(population - 1, 1), 0.5 + level / 2)
    return np.full_like(population, normal_point(level))


def overdispersed_cut(pearson: ArrayLike, df: ArrayLike, level: float) -> Floats:
    """X²/df times an F point, never less than the chi-square point. Infinite with no df."""
    spare = np.maximum(df, 1)
    scaled = np.asarray(pearson) / spare * special.fdtri(1, spare, level)
    return np.where(np.asarray(df) > 0, np.fmax(scaled, chi_square_point(level)), np.inf)


def expected_catches(sites: Sites, left: Floats, passes: int) -> Floats:
    """(sites, passes) expected catches. An endless population gives level catches."""
    left = np.minimum(left, np.exp(kernel.FAR))
    p = kernel.capture_probability(sites, left)[:, None]
    return (sites.caught + left)[:, None] * p * (1 - p) ** np.arange(passes)


def simulate_catches(
    population: float, p: float, passes: int, seed: np.random.SeedSequence, count: int
) -> Floats:
    """(count, passes) catches from a population of the nearest whole size."""
    spared = (1 - p) ** np.arange(passes + 1)
    cells = np.append(p * spared[:-1], spared[-1])
    fish = int(min(round(population), 1e15))
    return np.random.default_rng(seed).multinomial(fish, cells, count)[:, :-1].astype(float)


def _pearson(table: Floats, sites: Sites, best: Floats) -> Floats:
    expected = expected_catches(sites, best, table.shape[1])
    return np.nansum((table - expected) ** 2 / np.maximum(expected, 1e-280), axis=1)


def _limits(
    sites: Sites, best: Floats, left: Floats, se: Floats, method: str, interval: str, level: float
) -> tuple[Floats, Floats]:
    if interval == "calibrated":
        # A single pass says nothing, and needs no table.
        informed = sites._replace(caught=np.where(sites.passes >= 2, sites.caught, 0))
        return calibrated_limits(informed, best, level)
    if interval == "profile":
        return kernel.profile_limits(sites, best, chi_square_point(level))
    reach = wald_point(method, sites.caught + left, level) * se
    lower, upper = left - reach, left + reach
    # Wald limits need a finite estimate; the profile still gives a floor.
    endless = np.isinf(left)
    if endless.any():
        cut = chi_square_point(level)
        lower[endless] = kernel.profile_limits(sites.take(endless), best[endless], cut)[0]
        upper[endless] = np.inf
    return lower, upper


def _variance(method: str, variance: str) -> str:
    variance = choose("variance", variance, ["auto", *VARIANCES])
    offered = METHODS[method].variances
    if variance != "auto" and variance not in offered:
        raise DataError(
            f"The variance {variance!r} does not go with the method {method!r}. "
            f"Choose auto, {', '.join(offered)}."
        )
    return offered[0] if variance == "auto" else variance


def _prior(prior: Prior) -> Prior:
    values = as_list("the prior", prior)
    if len(values) != 2:
        raise DataError("The prior is the two parameters of a Beta distribution, such as (1, 1).")
    alpha, beta = (
        check_number(f"The prior's {name}", value, minimum=1e-3, maximum=1e6)
        for name, value in zip(("alpha", "beta"), values, strict=True)
    )
    return alpha, beta
