"""Cormack's Poisson fit, with cells exp(-q F) (1 - exp(-q f)) so that effort may vary."""

from functools import partial
from typing import Any

import numpy as np
from scipy import optimize, special

from fishwidgets.core.checks import Floats
from fishwidgets.core.depletion import advice
from fishwidgets.core.depletion.inputs import DepletionOptions, Series, before
from fishwidgets.core.depletion.trend import ROUNDING, Trend
from fishwidgets.core.findings import FIT_TEST_LEVEL


def cormack(series: Series, options: DepletionOptions) -> Trend:
    used, effort, start = series.used, series.effort, before(series.effort)
    total, df = series.catch[used].sum(), int(series.used.sum()) - 2
    q = _catchability(series.catch[used], start[used], effort[used])
    logs, slopes = _cells(q, start, effort)
    shares = np.exp(logs - special.logsumexp(logs[used]))
    slopes = slopes - shares[used] @ slopes[used]
    expected = total * shares
    gaps = np.where(expected > 0, (series.catch - expected) / np.sqrt(expected), np.nan)
    pearson = float(np.nansum(gaps[used] ** 2))

    # Counts that pass the fit test have the model's own variance; other catches show theirs.
    p_value = special.chdtrc(df, pearson) if series.counted else np.nan
    scaled = not p_value >= FIT_TEST_LEVEL
    dispersion = pearson / df if scaled else 1.0
    exact = dispersion <= ROUNDING * total
    factor = partial(_log_factor, start[used], effort[used])
    escaped = max(0.0, -np.expm1(-factor(q))) if q > 0 else 1.0
    q_variance = dispersion / (expected[used] @ slopes[used] ** 2)
    only_first = not series.catch[used][1:].any()
    return Trend(
        x=start + effort / 2,
        y=series.rate,
        predicted=expected / effort,
        predicted_se=expected / effort * np.sqrt(dispersion / total + slopes**2 * q_variance),
        residual=np.where(used, 0, np.nan) if exact else gaps / np.sqrt(dispersion),
        height=np.log(total),
        # The stock is a fixed number, so its own Poisson variance is taken out.
        height_se=np.sqrt(dispersion * escaped / total),
        q=np.inf if only_first else q,
        q_se=np.sqrt(q_variance),
        df=df if scaled else np.inf,
        log_factor=factor,
        straight=False,
        exact=exact,
        known=total,
        scatter=None if scaled else (pearson / df, df),
        statistics={"pearson": pearson, "p_value": p_value, "dispersion": dispersion},
        findings=(advice.overdispersed(pearson, df),) if scaled and series.counted else (),
    )


def _cells(q: float, start: Floats, effort: Floats) -> tuple[Floats, Floats]:
    """The log of each cell over q, and its slope in q. Both hold for a rising rate too."""
    size = np.abs(q * effort)
    logs = -q * start + np.maximum(-q * effort, 0) + np.log(effort * special.exprel(-size))
    z = q * effort
    mean_wait = np.where(size < 1e-4, 0.5 - z / 12, 1 / z - 1 / np.expm1(z))
    return logs, -start - effort * mean_wait


def _catchability(catch: Floats, start: Floats, effort: Floats) -> float:
    def score(q: float) -> float:
        logs, slopes = _cells(q, start, effort)
        return float((catch / catch.sum() - special.softmax(logs)) @ slopes)

    span = start[-1] + effort[-1] - start[0]
    direction = np.sign(score(0.0))
    if abs(score(0.0)) <= ROUNDING * span:
        return 0.0
    # Past this, all but a rounding error of the catch falls in one end pass.
    farthest = 30 / effort[0 if direction > 0 else -1]
    near, far = 0.0, 1 / span
    while np.sign(score(direction * far)) == direction:
        if far >= farthest:
            return direction * farthest
        near, far = far, min(4 * far, farthest)
    return optimize.brentq(score, direction * near, direction * far, xtol=1e-14 / span)


def _log_factor(start: Floats, effort: Floats, q: Any) -> Any:
    """Minus the log of the share of the stock that the passes in use take."""
    q = np.asarray(q)[..., None]
    taken = np.exp(-q * (start - start[0])) * -np.expm1(-q * effort)
    return q[..., 0] * start[0] - np.log(taken.sum(axis=-1))
