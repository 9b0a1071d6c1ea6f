"""Randomised quantile residuals (Dunn and Smyth): standard normal in any family that fits."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from fishwidgets.core.checks import Floats
from fishwidgets.core.power.catches import CatchFit
from fishwidgets.core.power.covariates import with_basis
from fishwidgets.core.power.families import CatchFamily
from fishwidgets.core.power.logbook import Rows
from fishwidgets.core.power.presence import Presence
from fishwidgets.core.power.resampling import random_keys, sampled, uniforms
from fishwidgets.core.power.scoring import log_means, prior_weights
from fishwidgets.core.power.sums import predict

_SMALLEST_CHANCE = 1e-12


def quantile_residuals(
    fit: CatchFit, presence: Presence | None, most: int, seed: int | None
) -> pd.DataFrame:
    """Of every row fitted, or of about `most` of them. With `presence`, zeros are among them."""
    logbook, rows = fit.logbook, fit.scatter.rows
    logistic = None
    if presence:
        logbook, rows = presence.logbook, presence.solved.sums.rows
        logistic = (presence.effects, fit.covariates)
    law = (fit.family, max(fit.law_dispersion, 1e-12), logbook.sizes, fit.solved.effects, logistic)
    pieces = logbook.total(partial(_residuals, *law, most / rows, random_keys(seed)))
    position, *codes, catch, expected, residual = np.hstack([pieces[at] for at in sorted(pieces)])
    labels = {
        factor.name: pd.Categorical.from_codes(own.astype(int), factor.index)
        for factor, own in zip(logbook.factors, codes, strict=True)
    }
    normal = special.ndtri((residual.argsort().argsort() + 0.5) / len(residual))
    numbers = {"catch": catch, "expected": expected, "residual": residual, "normal": normal}
    return pd.DataFrame({"row": position.astype(int) + 1} | labels | numbers)


def _residuals(
    family: CatchFamily,
    dispersion: float,
    sizes: tuple[int, ...],
    effects: Floats,
    logistic: Any,
    share: float,
    keys: Any,
    rows: Rows,
) -> dict[int, Floats]:
    rows = sampled(share, rows)
    if not len(rows):
        return {}
    chance: Any = 1.0
    if logistic:
        logits, covariates = logistic
        chance = special.expit(predict(rows, sizes, logits))
        rows = with_basis(covariates, rows)
    mean, weight = np.exp(log_means(sizes, effects, rows)), prior_weights(rows)
    uniform = uniforms(keys, rows.position, 1)
    catch = np.where(rows.catch > 0, rows.catch, mean) if logistic else rows.catch
    below = family.chance_below(catch, mean, weight, dispersion, uniform)
    if logistic:
        below = np.where(rows.catch > 0, 1 - chance + chance * below, (1 - chance) * uniform)
    if family.name == "lognormal":
        mean = mean * np.exp(np.minimum(dispersion / weight / 2, 100))
    residuals = special.ndtri(below.clip(_SMALLEST_CHANCE, 1 - _SMALLEST_CHANCE))
    columns = [rows.position, *rows.codes, rows.catch, chance * mean, residuals]
    return {int(rows.position[0]): np.array(columns, dtype=float)}
