"""Large-sample variances of N and p under the constant model."""

import numpy as np

from fishwidgets.core.checks import Floats
from fishwidgets.core.removal import kernel
from fishwidgets.core.removal.kernel import Sites

VARIANCES = {
    "hessian": "Curvature of the likelihood",
    "zippin": "Zippin",
    "alternative": "Carle–Strub alternative",
    "seber_le_cren": "Seber–Le Cren (two passes)",
}


def variances(
    sites: Sites, left: Floats, method: str, variance: str
) -> tuple[Floats, Floats, np.ndarray]:
    """Var N, var p, and where the variance asked for gave way to Zippin's. NaN is unknown."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        of_n, of_p = _standard(sites, left, method)
        if variance == "zippin":
            asked = of_n
        elif variance == "hessian":
            asked, curved_p = _hessian(sites, left)
            of_p = np.where(asked > 0, curved_p, of_p)
        elif variance == "alternative":
            asked = _alternative(sites, left)
        else:
            asked = _seber_le_cren(sites, left)
    usable = np.isfinite(asked) & (asked >= 0)
    of_n = np.where(usable, asked, of_n)
    known = np.isfinite(left) & (sites.caught > 0)
    return (
        np.where(known & (of_n >= 0), of_n, np.nan),
        np.where(known & (of_p >= 0), of_p, np.nan),
        known & ~usable,
    )


def _standard(sites: Sites, left: Floats, method: str) -> tuple[Floats, Floats]:
    passes, caught, second = sites
    if method in ("seber", "robson_regier"):
        first = caught - second
        closed = (first * second) ** 2 * caught / (first - second) ** 4, second * caught / first**3
    total, p = caught + left, kernel.capture_probability(sites, left)
    rate = kernel.escape_rate(sites, left)
    q, never, ever = np.exp(-rate / passes), np.exp(-rate), -np.expm1(-rate)
    # For tiny p the two terms cancel, and their series takes over.
    gap = np.where(
        rate < 1e-3,
        never * rate**4 * (1 - passes**-2) / 12,
        ever**2 - (passes * p) ** 2 * q ** (passes - 1),
    )
    emptied = (sites.missed == 0) & (left == 0)
    of_n = np.where(emptied, 0.0, total * never * ever / gap)
    of_p = p**2 * q * ever / (total * gap)
    if method == "burnham":
        of_p = (p / total) ** 2 * of_n / q ** (passes - 1)
    of_p = np.where(emptied, 0.0, of_p)
    if method in ("seber", "robson_regier"):
        return np.where(passes == 2, closed[0], of_n), np.where(passes == 2, closed[1], of_p)
    return of_n, of_p


def _hessian(sites: Sites, left: Floats) -> tuple[Floats, Floats]:
    passes, caught = sites.passes, sites.caught
    escapes, p = kernel.misses(sites, left), kernel.capture_probability(sites, left)
    along_n = -kernel.log_falling_curvature(left, caught)
    information = along_n - passes**2 * p / escapes
    # At the bound N = s the slope is not zero, and the curvature says nothing.
    of_n = np.where(left > 0, 1 / information, np.nan)
    return of_n, of_n * along_n * p**2 * (1 - p) / caught


def _alternative(sites: Sites, left: Floats) -> Floats:
    passes, caught = sites.passes, sites.caught
    p, product = kernel.capture_probability(sites, left), (caught + left) * left
    return product * caught / (caught**2 - product * (passes * p) ** 2 / (1 - p))


def _seber_le_cren(sites: Sites, left: Floats) -> Floats:
    """Equation 44 of Truong-Van and Prouzet."""
    p = kernel.capture_probability(sites, left)
    r = 1 - p
    bias = r * (1 + r) / p**3
    value = (sites.caught + left) * r * bias + 2 * r * (1 - p**2 - r**3) / p**5 - bias**2
    return np.where(sites.passes == 2, value, np.nan)
