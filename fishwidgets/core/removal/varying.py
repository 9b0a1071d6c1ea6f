"""Limits that allow for a catchability which varies between passes by an assumed amount.

One site's catches cannot show that variation, so the user gives its CV. Each catch is then
beta-binomial on the fish present, and the usual cut is raised by as much as that raises the
variance of N's efficient score.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from fishwidgets.core.checks import Floats
from fishwidgets.core.findings import Finding
from fishwidgets.core.wording import percent


class Inflation(NamedTuple):
    """What the variance of N, and the expected value of Pearson's X², are multiplied by."""

    variance: float = 1.0
    pearson: float = 1.0


def inflation(cv: float, expected: Floats, p: Floats, slopes: Floats) -> Inflation:
    """`slopes` is (passes, parameters): how each pass's p moves with the model's parameters."""
    if not cv or not expected.any():
        return Inflation()
    p = np.clip(p, 1e-300, 1 - 1e-9)
    present = np.maximum(expected / p, 1e-9)
    # The correlation between the fates of two fish in one pass, which cannot pass 1.
    each = 1 + np.minimum(cv**2 * p / (1 - p), 1) * np.maximum(present - 1, 0)
    sd = np.sqrt(present * p * (1 - p))
    by_parameters, by_population = (present / sd)[:, None] * slopes, p / sd
    others = _residual_maker(by_parameters)
    score = others @ by_population
    spare = np.diag(_residual_maker(np.column_stack([by_parameters, by_population])))
    # On a flat ridge, or with no pass to spare, the passes count alike.
    flat = np.linalg.norm(score) <= 1e-6 * np.linalg.norm(by_population)
    return Inflation(
        float(np.average(each, weights=None if flat else score**2)),
        float(np.average(each, weights=spare if spare.sum() > 0.5 else None)),
    )


def adjusted_test(pearson: float, df: int, factors: Inflation) -> dict[str, float]:
    """Pearson's test of the model together with the assumed variation."""
    pearson /= factors.pearson
    return {"pearson": pearson, "p_value": float(special.chdtrc(df, pearson)) if df > 0 else np.nan}


def assumed_cv(cv: float) -> Finding:
    return Finding(
        "catchability_cv_assumed",
        f"The interval assumes that catchability varies between passes by {percent(cv)} of its "
        "mean, a figure that these catches cannot check.",
        "Report the figure used. It does not allow for a steady fall in catchability.",
        "note",
    )


def _residual_maker(columns: Floats) -> Floats:
    columns = columns / (np.linalg.norm(columns, axis=0) + 1e-300)
    return np.eye(len(columns)) - columns @ np.linalg.pinv(columns, 1e-7)
