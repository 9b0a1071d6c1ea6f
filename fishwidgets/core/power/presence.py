"""The logistic half of a delta-lognormal model: the chance that a row has any catch."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import special

from fishwidgets.core.checks import Floats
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
    # For each year, the chance of a catch, averaged over all the rows as if fished in that year.
    chance: Floats
    # A column for each year: the derivative of its log chance by each logistic effect.
    gradient: Floats
    errors: Errors | None
    # The rows of each level, zeros included.
    counts: Floats


def fit_presence(
    logbook: Logbook, caught: Mask, stages: StagedProgress, se: bool, resampling: Resampling | None
) -> Presence | None:
    """By Newton's method, each step a weighted fit of the same factors. None if it fails.

    `caught` marks the levels that have a catch above zero.
    """
    sizes = logbook.sizes
    effects, fixed = np.zeros(sum(sizes)), None
    for _ in range(_MOST_STEPS):
        response = partial(_working_residuals, sizes, effects)
        sums = logbook.total(partial(gather, sizes, response), stages.next())
        try:
            system = System.of(sums, fixed)
        except np.linalg.LinAlgError:
            return None
        step, fixed = system.solve(sums.values), system.fixed
        if step @ sums.values < 1e-14 * sums.rows:
            break
        effects = effects + step * min(1, _LONGEST_STEP / np.abs(step).max())
    else:
        return None
    errors: Errors | None = ModelErrors(system, 1.0, np.inf) if se else None
    if resampling:
        errors = resampling.errors(logbook, Solved(response, sums, system, step))
    # A vessel or stratum that never catches must not be lifted by a year that always does.
    never = ~caught & (np.arange(len(caught)) < spans(sizes)[-1].start)
    effects = np.where(never, -np.inf, effects + step)
    chances, slopes = logbook.total(partial(_averages, sizes, effects), stages.next())
    return Presence(chances / sums.rows, slopes / chances, errors, sums.counts)


def _working_residuals(
    sizes: tuple[int, ...], effects: Floats, rows: Rows
) -> tuple[Rows, Floats, Floats]:
    logit = predict(rows, sizes, effects).clip(-100, 100)
    chance, miss = special.expit(logit), special.expit(-logit)
    weight = np.maximum(chance * miss, _NUDGE / 10)
    return rows, np.where(rows.catch > 0, miss - _NUDGE, _NUDGE - chance) / weight, weight


def _averages(sizes: tuple[int, ...], effects: Floats, rows: Rows) -> list[Floats]:
    years = spans(sizes)[-1]
    others = predict(rows, sizes, effects) - effects[years][rows.codes[-1]]
    chances, slopes = np.zeros(sizes[-1]), np.zeros((len(effects), sizes[-1]))
    for year, effect in enumerate(effects[years]):
        chance = special.expit(others + effect)
        slope = chance * (1 - chance)
        chances[year], slopes[:, year] = chance.sum(), level_sums(rows, sizes, slope)
        slopes[years, year] = 0
        slopes[years.start + year, year] = slope.sum()
    return [chances, slopes]
