"""The law of the recaptures in one sample, accurate for any size of population."""

import math
from functools import lru_cache

import numpy as np
from scipy import special

from fishwidgets.core.checks import Floats
from fishwidgets.core.roots import first_integer

# Tail chances such as 1/40 can equal the level exactly, and rounding must not break the tie.
_TIE = 1e-12


def recapture_law(population: float, marked: float, caught: float) -> tuple[Floats, Floats]:
    """The recaptures that have any chance to speak of, and their chances.

    Built from the ratios of neighbours, since log-factorials of a huge population cancel badly.
    """
    mean = marked * caught / population
    reach = 30 + 10 * math.sqrt(mean * (1 - marked / population) * (1 - caught / population))
    least = max(0, marked + caught - population, math.floor(mean - reach))
    counts = np.arange(least, min(marked, caught, math.ceil(mean + reach)) + 1, dtype=float)
    k = counts[:-1]
    ratios = (marked - k) * (caught - k) / ((k + 1) * (population - marked - caught + k + 1))
    return counts, special.softmax(np.concatenate([[0.0], np.cumsum(np.log(ratios))]))


# The methods shown side by side all share these limits.
@lru_cache(maxsize=64)
def exact_limits(
    marked: float, caught: float, recaptured: float, level: float
) -> tuple[float, float]:
    """The least N that is not rejected, and, as in R, the first large N that is."""
    seen, tail = marked + caught - recaptured, (1 - level) / 2

    def chance(unseen: int, side: int) -> float:
        counts, chances = recapture_law(seen + unseen, marked, caught)
        return float(chances[side * counts >= side * recaptured].sum())

    guess = int(max(0, marked * caught / max(recaptured, 1) - seen))
    lower = seen + first_integer(lambda unseen: chance(unseen, -1) >= tail * (1 - _TIE), guess)
    if recaptured == 0:
        return lower, math.inf
    return lower, seen + first_integer(lambda unseen: chance(unseen, 1) <= tail * (1 + _TIE), guess)


def log_likelihood(populations: Floats, marked: float, caught: float, recaptured: float) -> Floats:
    """Up to a constant."""
    return log_choose(populations - marked, caught - recaptured) - log_choose(populations, caught)


def log_choose(total: Floats, chosen: float) -> Floats:
    return -np.log1p(total) - special.betaln(total - chosen + 1, chosen + 1)
