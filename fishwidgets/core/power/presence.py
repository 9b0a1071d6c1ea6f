"""The logistic half of a delta model: the chance that a row has any catch."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from fishwidgets.core.checks import Floats
from fishwidgets.core.power.covariates import Covariate, with_basis
from fishwidgets.core.power.elimination import System
from fishwidgets.core.power.labels import Mask
from fishwidgets.core.power.logbook import Logbook, Rows, StagedProgress
from fishwidgets.core.power.resampling import Resampling, Solved
from fishwidgets.core.power.sums import gather, level_sums, predict, spans
from fishwidgets.core.power.uncertainty import Errors, ModelErrors

# Outcomes are moved this far from 0 and 1, so that a level with no zeros has a finite logit.
_NUDGE = 1e-8
_MOST_STEPS = 80
_LONGEST_STEP = 4.0


@dataclass(frozen=True)
class Presence:
    # For each year (or area in a year), the chance of a catch if all rows had been fished in it.
    chance: Floats
    # A column for each of those: the derivative of its log chance by each logistic effect.
    gradient: Floats
    errors: Errors | None
    # The rows of each level, zeros included.
    counts: Floats
    effects: Floats
    covariates: Sequence[Covariate]
    logbook: Logbook
    # The last step of the search, as a least-squares fit.
    solved: Solved
    loglik: float


def fit_presence(
    logbook: Logbook,
    covariates: Sequence[Covariate],
    at: int,
    caught: Mask,
    stages: StagedProgress,
    se: bool,
    resampling: Resampling | None,
) -> Presence | None:
    """By Newton's method, each step a weighted fit of the same terms. None if it fails.

    Chances are given for the levels of the factor `at`. `caught` marks levels that have a catch.
    """
    sizes, logbook = logbook.sizes, logbook.prepared(partial(with_basis, covariates))
    effects, fixed = np.zeros(sum(sizes) + sum(term.df for term in covariates)), None
    for _ in range(_MOST_STEPS):
        response = partial(_working_residuals, sizes, effects)
        sums = logbook.total(partial(gather, sizes, response), stages.next())
        try:
            system = System.of(sums, fixed, nested=logbook.year_is_nested)
        except np.linalg.LinAlgError:
            return None
        step, fixed = system.solve(sums.values), system.fixed
        if step @ sums.values < 1e-14 * sums.rows:
            break
        effects = effects + step * min(1, _LONGEST_STEP / np.abs(step).max())
    else:
        return None
    errors: Errors | None = ModelErrors(system, 1.0, np.inf) if se else None
    solved, effects = Solved(response, sums, system, step), effects + step
    if resampling:
        errors = resampling.errors(logbook, solved)
    # A vessel or stratum that never catches must not be lifted by a year that always does.
    never = np.zeros(len(effects), dtype=bool)
    for other, span in enumerate(spans(sizes)[:-1]):
        never[span] = ~caught[span] & (other != at)
    effects = np.where(never, -np.inf, effects)
    averages = partial(_averages, sizes, at, effects)
    chances, slopes, loglik = logbook.total(averages, stages.next())
    chance, gradient = chances / sums.rows, slopes / chances
    return Presence(
        chance, gradient, errors, sums.counts, effects, covariates, logbook, solved, loglik
    )


def _working_residuals(
    sizes: tuple[int, ...], effects: Floats, rows: Rows
) -> tuple[Rows, Floats, Floats]:
    logit = predict(rows, sizes, effects).clip(-100, 100)
    chance, miss = special.expit(logit), special.expit(-logit)
    weight = np.maximum(chance * miss, _NUDGE / 10)
    return rows, np.where(rows.catch > 0, miss - _NUDGE, _NUDGE - chance) / weight, weight


def _averages(sizes: tuple[int, ...], at: int, effects: Floats, rows: Rows) -> list[Any]:
    span, logit = spans(sizes)[at], predict(rows, sizes, effects)
    others = logit - effects[span][rows.codes[at]]
    chances, slopes = np.zeros(sizes[at]), np.zeros((len(effects), sizes[at]))
    for level, effect in enumerate(effects[span]):
        chance = special.expit(others + effect)
        slope = chance * (1 - chance)
        chances[level], slopes[:, level] = chance.sum(), level_sums(rows, sizes, slope)
        slopes[span, level] = slopes[spans(sizes)[-1], level] = 0
        slopes[span.start + level, level] = slope.sum()
    return [chances, slopes, special.log_expit(np.where(rows.catch > 0, logit, -logit)).sum()]
