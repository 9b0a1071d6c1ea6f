"""Sums over strata, with limits whose degrees of freedom follow the few days or trips sampled."""

import numpy as np
from scipy import special

from fishwidgets.core.checks import Floats
from fishwidgets.core.landings.design import divided, sum_by
from fishwidgets.core.landings.key import KeyNoise
from fishwidgets.core.landings.raised import Raised

INTERVALS = {
    "auto": "Allowing for uneven landings",
    "log": "t on the log scale",
    "t": "Symmetric t, cut at zero",
}


def summed(
    raised: Raised,
    times: Floats,
    noise: KeyNoise | None,
    one_fish: Floats | None,
    interval: str,
    level: float,
) -> dict[str, Floats]:
    """Each class over the strata, each counted so many `times`, with its error and limits.

    `one_fish` is, by stratum and class, what one more fish in the sample would add.
    """
    estimate = times @ raised.estimate
    scale = times[:, None]
    terms = np.where(scale > 0, raised.terms * scale**2, 0)
    joined, apart = (None, []) if noise is None else noise.gaps(times)
    freedom = np.r_[raised.freedom.ravel(), [] if noise is None else noise.freedom]

    def pieces(widening: Floats | None) -> Floats:
        """The independent parts of the variance, in the order of `freedom`."""
        own = terms.copy()
        if joined is not None or widening is not None:
            gaps = raised.unit_gaps * scale[raised.stratum]
            changed = gaps if widening is None else gaps * widening[:, None]
            changed = changed if joined is None else changed + joined
            own[0] = (own[0] + sum_by(raised.stratum, changed**2 - gaps**2)).clip(0)
        return np.vstack([*own, *((rows**2).sum(axis=0) for rows in apart)])

    parts = pieces(None)
    se = np.sqrt(parts.sum(axis=0))
    if interval == "auto" and (raised.widening != 1).any():
        parts = pieces(raised.widening)
    variance, df = parts.sum(axis=0), satterthwaite(parts, freedom)
    point = special.stdtrit(np.minimum(df, 1e9), 0.5 + level / 2)
    if interval == "t":
        lower, upper = np.maximum(estimate - point * se, 0), estimate + point * se
    else:
        factor = log_factor(estimate, variance, point)
        lower, upper = estimate / factor, estimate * factor
    if interval == "auto":
        step = raised.big_unit if one_fish is None else np.maximum(raised.big_unit, one_fish)
        upper = np.maximum(upper, stepped_upper(estimate, variance, (step * scale).max(0), point))
    return {"estimate": estimate, "se": se, "lower": lower, "upper": upper, "df": df}


def satterthwaite(parts: Floats, freedom: Floats) -> Floats:
    """The degrees of freedom of a sum of independent variances (Satterthwaite 1946)."""
    with np.errstate(divide="ignore"):
        return 1 / (divided(parts, parts.sum(axis=0)) ** 2 / freedom[:, None]).sum(axis=0)


def log_factor(estimate: Floats, variance: Floats, point: Floats | float) -> Floats:
    """The limits of a lognormal estimate are it times, and it over, this."""
    with np.errstate(over="ignore"):
        return np.exp(point * np.sqrt(np.log1p(divided(variance, estimate**2))))


def stepped_upper(estimate: Floats, variance: Floats, step: Floats, point: Floats) -> Floats:
    """The upper limit had one more unit of size `step` been seen, after Fay and Feuer (1997).

    A sample that misses the big days has both a low estimate and a low variance.
    """
    return (estimate + step) * log_factor(estimate + step, variance + step**2, point)


def one_more_fish(estimate: Floats, stands_for: Floats, ordered: bool) -> Floats:
    """By stratum and class, the unseen fish that one more in the sample would stand for.

    A grade of small fish holds no giants: a stratum counts only for classes in or next to the
    range that it was seen to hold, and for those that are in no stratum's range.
    """
    near = np.ones(estimate.shape, dtype=bool)
    if ordered:
        seen = np.pad(estimate > 0, ((0, 0), (1, 1)))
        from_first = np.logical_or.accumulate(seen, axis=1)[:, 2:]
        to_last = np.logical_or.accumulate(seen[:, ::-1], axis=1)[:, :1:-1]
        near = from_first & to_last
        near[:, ~near[stands_for > 1].any(axis=0)] = True
    return near * np.maximum(stands_for - 1, 0)[:, None]
