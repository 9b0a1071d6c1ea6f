"""`plan_recapture`: how many fish to mark for a wanted precision."""

import math
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats, check_level, check_number
from fishwidgets.core.findings import Finding
from fishwidgets.core.recapture.hypergeometric import recapture_law
from fishwidgets.core.recapture.inputs import LARGEST_COUNT
from fishwidgets.core.result import Result, estimates_frame
from fishwidgets.core.roots import first_integer
from fishwidgets.core.wording import percent, whole

_CURVE_POINTS = 30
MOST_OF_THE_STOCK = Finding(
    "marks_most_fish",
    "This means marking more than half of the fish.",
    "Ask for less precision, catch more in the second sample, or try a removal estimate.",
)


def plan_recapture(
    population: float, *, precision: float = 0.25, caught: int | None = None, level: float = 0.95
) -> Result:
    """How many to mark for Chapman's estimate to be within `precision`, with chance `level`.

    Args:
        population: A guess at the number of fish; a high one is the safe side.
        precision: The largest acceptable error, as a share of the population.
        caught: The size of the second sample. None makes it equal to the number marked.
        level: The chance wanted of being within that error.

    Returns:
        The rows `marked` and `caught`. `fitted` has the `precision` at other numbers marked, and
        `statistics` the exact `chance`, the `expected_recaptures` and the `precision` asked for.

    Example:
        >>> fw.plan_recapture(1000, precision=0.25).summary
    """
    size = round(
        check_number("The guessed population", population, minimum=2, maximum=LARGEST_COUNT)
    )
    precision = check_number(
        "The wanted precision (0.25 for ±25%)", precision, minimum=0.001, maximum=0.9
    )
    level = check_level(level)
    if caught is not None:
        what = "The size of the second sample"
        caught = int(check_number(what, caught, minimum=1, maximum=size, whole=True))

    def chance(marked: int, *, smooth: bool = False) -> float:
        marked = min(marked, size)
        return _chance(size, marked, caught or marked, precision, smooth and marked < size)

    # Whole recaptures make the exact chance a sawtooth, whose early peaks hold for this guess
    # alone. So find where its trend reaches the level, and go on until it does so itself.
    marked = max(1, first_integer(lambda n: n >= size or chance(n, smooth=True) >= level, 1))
    while marked < size and chance(marked) < level:
        marked = min(size, marked + max(1, marked // 1000))
    second = caught or marked

    tried = np.geomspace(max(1, marked / 2.5), min(size, 2.5 * marked), _CURVE_POINTS).round()
    tried = np.unique([*tried, marked]).astype(np.int64)
    blank = [math.nan] * 3
    return Result(
        title="Mark-recapture plan",
        summary=(
            f"Mark {whole(marked)} fish, then catch {whole(second)}: with {whole(size)} present, "
            f"the estimate is within {percent(precision)} of the truth "
            f"{percent(chance(marked))} of the time."
        ),
        estimates=estimates_frame({"marked": [marked, *blank], "caught": [second, *blank]}),
        status="ok",
        level=level,
        findings=[MOST_OF_THE_STOCK] if marked > size / 2 else [],
        fitted=pd.DataFrame(
            {
                "marked": tried,
                "caught": caught or tried,
                "precision": [_precision(size, int(n), caught or int(n), level) for n in tried],
            }
        ),
        statistics={
            "precision": precision,
            "chance": chance(marked),
            "expected_recaptures": marked * second / size,
        },
    )


def _errors(size: int, marked: int, caught: int) -> tuple[Floats, Floats]:
    counts, chances = recapture_law(size, marked, caught)
    return np.abs(((marked + 1) * (caught + 1) / (counts + 1) - 1) / size - 1), chances


def _chance(size: int, marked: int, caught: int, precision: float, smooth: bool) -> float:
    if not smooth:
        errors, chances = _errors(size, marked, caught)
        return float(chances[errors <= precision + 1e-12].sum())
    counts, chances = recapture_law(size, marked, caught)
    ends: Any = (marked + 1) * (caught + 1) / (
        size * np.array([1 + precision, 1 - precision]) + 1
    ) - 1
    overlap = np.minimum(counts + 0.5, ends[1]) - np.maximum(counts - 0.5, ends[0])
    return float(chances @ overlap.clip(0, 1))


def _precision(size: int, marked: int, caught: int, level: float) -> float:
    errors, chances = _errors(size, marked, caught)
    return float(np.quantile(errors, level, weights=chances, method="inverted_cdf"))
