"""Unbiased values on the scale of catches, from estimates on the log scale."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from fishwidgets.core.checks import Floats
from fishwidgets.core.power.catches import CatchFit
from fishwidgets.core.power.logbook import Logbook, Rows
from fishwidgets.core.power.model import PowerModel, blocks, exp
from fishwidgets.core.power.sums import level_sums
from fishwidgets.core.power.uncertainty import satterthwaite


def unbiased_exp(x: Any, df: float) -> Floats:
    """Finney's function: if x is a multiple of a variance on `df`, its mean is exp(E[x])."""
    x = np.asarray(x, dtype=float)
    if np.isinf(df):
        return exp(x)
    if df <= 100:
        return special.hyp0f1(df / 2, df * x / 2)
    # scipy's Bessel form overflows for many degrees of freedom, where the series is quick.
    x = np.where((x > -10) & (x < 100), x, np.nan)
    term, total = np.ones_like(x), np.ones_like(x)
    for count in range(1, 300):
        term = term * x / (count * (1 + 2 * (count - 1) / df))
        total += term
    return total


def unbiased_mean(z: Any, v: Any, variance: float, df: float) -> tuple[Floats, Floats]:
    """The mean of a lognormal and its squared relative error, from its log mean z of variance v."""
    factor = _positive(unbiased_exp((variance - v) / 2, df))
    return exp(z) * factor, 1 - unbiased_exp(variance - 2 * v, df) / factor**2


def corrections(model: PowerModel, at: int) -> pd.DataFrame:
    """Annex A of the paper, for each level."""
    span = model.spans[at]
    effect, variance = exp(model.log_effects[span]), np.square(model.se[span])
    factor = unbiased_exp(-variance / 2, model.errors.df) if model.errors else variance
    table = pd.DataFrame(
        {
            "rows": model.counts[span].astype(int),
            "weight": model.weights[span],
            "se": model.se[span],
            "effect": effect,
            "corrected": effect * _positive(factor),
            "relative_bias": exp(variance / 2) - 1,
            "bias_to_variance": np.tanh(variance / 4) * np.exp(-variance),
        },
        index=model.factors[at].index,
    )
    return table[model.counts[span] > 0]


def standardised_effort(
    model: PowerModel, logbook: Logbook, fit: CatchFit, at: int
) -> pd.DataFrame:
    """The mean catch rate of each level, the other factors and covariates at their references."""
    span, scatter, size = model.spans[at], fit.scatter, len(model.factors[at])
    assert model.errors
    is_year = at == len(model.factors) - 1
    by_area = model.by_area if is_year else None
    setting = np.zeros(len(model.raw))
    setting[: len(model.counts)] = np.concatenate([ref.weights for ref in model.references])
    own = model.spans[model.areas.at] if by_area and model.areas else span
    setting[own] = setting[span] = 0
    logs, variances, others = model.raw @ setting + model.values(at), np.zeros(size), np.zeros(size)
    for levels in blocks(size):
        within = (np.arange(size)[:, None] == levels).astype(float)
        rows = np.repeat(setting[:, None], len(levels), axis=1)
        rows[own] = by_area.slopes @ within if by_area else within
        logs[levels[~model.estimable(rows) | (model.counts[span][levels] == 0)]] = np.nan
        variances[levels] = model.errors.covariance(rows).diagonal()
        if model.presence or model.shocks or by_area:
            # What the chance of a catch, shocks and empty cells add to the error.
            total, _ = satterthwaite(model.variance_parts(at, within, setting))
            others[levels] = (total - variances[levels]).clip(0)
    relative: Floats = variances
    cpue = exp(logs)
    if fit.family.name == "lognormal":
        variance = scatter.variance * scatter.rows / model.weights[span].sum()
        cpue, relative = unbiased_mean(logs, variances, variance, scatter.df)
    relative = relative + others + relative * others
    catch, effort = (total[span] for total in logbook.total(partial(_totals, logbook.sizes)))
    return pd.DataFrame(
        {
            "catch": catch,
            "effort": effort,
            "cpue": cpue,
            "cpue_se": cpue * np.sqrt(np.where(relative > -1e-12, relative.clip(0), np.nan)),
            "standardised_effort": catch / cpue,
        },
        index=model.factors[at].index,
    )


def _totals(sizes: tuple[int, ...], rows: Rows) -> list[Floats]:
    return [level_sums(rows, sizes, amounts) for amounts in (rows.catch, rows.effort)]


def _positive(values: Floats) -> Floats:
    """With a huge variance the unbiased factor turns negative, which means nothing."""
    return np.where(values > 0, values, np.nan)
