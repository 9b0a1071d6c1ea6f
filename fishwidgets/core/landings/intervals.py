"""Intervals whose degrees of freedom follow the few days sampled."""

import numpy as np
from scipy import special

from fishwidgets.core.checks import Floats
from fishwidgets.core.landings.design import SamplingDesign, divided

INTERVALS = {"log": "t on the log scale", "t": "Symmetric t, cut at zero"}


def term_freedom(design: SamplingDesign, drawn: Floats) -> Floats:
    """The degrees of freedom of each term of each stratum. A borrowed term gets one."""
    counts = [
        design.days_sampled - 1,
        np.bincount(design.stratum_of_day, design.boxes_sampled - 1),
        np.bincount(design.stratum_of_box, drawn - 1),
    ]
    return np.maximum(np.array(counts, dtype=float), 1)


def limits(
    estimate: Floats, terms: Floats, freedom: Floats, interval: str, level: float
) -> dict[str, Floats]:
    """Each class summed over strata, with Satterthwaite's degrees of freedom."""
    total, variance = estimate.sum(axis=0), terms.sum(axis=(0, 1))
    shares = divided(terms, variance)
    with np.errstate(divide="ignore"):
        df = 1 / (shares**2 / freedom[:, :, None]).sum(axis=(0, 1))
    se = np.sqrt(variance)
    point = special.stdtrit(np.minimum(df, 1e9), 0.5 + level / 2)
    if interval == "t":
        lower, upper = np.maximum(total - point * se, 0), total + point * se
    else:
        with np.errstate(over="ignore"):
            factor = np.exp(point * np.sqrt(np.log1p(divided(se, total) ** 2)))
        lower, upper = total / factor, total * factor
    return {"estimate": total, "se": se, "lower": lower, "upper": upper, "df": df}
