"""Correlation of the residuals in time and between areas, from their means in cells."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats
from fishwidgets.core.errors import DataError
from fishwidgets.core.power.labels import Codes, Factor
from fishwidgets.core.power.logbook import Logbook, Rows
from fishwidgets.core.power.resampling import Solved
from fishwidgets.core.power.residuals import sum_over_residuals
from fishwidgets.core.quantiles import normal_point
from fishwidgets.core.tables.labels import CROSS, label_text, several
from fishwidgets.core.wording import listing

MOST_AREAS = 3_000
_MOST_CELLS = 20_000_000
_FEWEST_SHARED = 4


class Axis:
    """Factors of the model, or columns crossed in them, as one sequence: the first is slowest."""

    def __init__(self, factors: Sequence[Factor], names: Any) -> None:
        known: dict[str, tuple[int, int]] = {}
        for at, factor in enumerate(factors):
            known |= {_folded(part): (at, place) for place, part in enumerate(factor.parts)}
        known |= {_folded(factor.name): (at, -1) for at, factor in enumerate(factors)}
        self._steps: list[tuple[int, Factor, Codes]] = []
        for name in several(names) or [None]:
            if _folded(name) not in known:
                raise DataError(f"{name!r} is not in the model. Choose among {listing(known, 12)}.")
            at, place = known[_folded(name)]
            factor = factors[at]
            part, lookup = factor.part(place) if place >= 0 else (factor, np.arange(len(factor)))
            self._steps.append((at, part, lookup))
        self.size = math.prod(len(part) for _, part, _ in self._steps)

    def codes(self, rows: Rows) -> Codes:
        codes = np.zeros(len(rows), dtype=np.intp)
        for at, part, lookup in self._steps:
            codes = codes * len(part) + lookup[rows.codes[at]]
        return codes

    def index(self) -> pd.Index:
        if len(self._steps) == 1:
            return self._steps[0][1].index
        levels = pd.MultiIndex.from_product([part.labels for _, part, _ in self._steps])
        name = CROSS.join(str(part.name) for _, part, _ in self._steps)
        return pd.Index(list(map(label_text, levels)), name=name)


def in_time(
    logbook: Logbook, fit: Solved, series: Axis, time: Axis, lags: int, level: float
) -> pd.DataFrame:
    scores, seen = _cell_scores(logbook, fit, series, time)
    # A series is centred on its own mean, which makes even independent residuals oppose.
    lengths = seen.sum(axis=1, keepdims=True)
    chance = -1 / np.maximum(lengths - 1, 1)
    rows = []
    for lag in range(1, min(lags, time.size - 1) + 1):
        both = seen[:, lag:] & seen[:, :-lag] & (lengths > 2)
        later, earlier = scores[:, lag:][both], scores[:, :-lag][both]
        size = np.sqrt((later @ later) * (earlier @ earlier))
        if len(later) >= _FEWEST_SHARED and size > 1e-20:
            centre = (chance * both).sum() / len(later)
            reach = normal_point(level) / np.sqrt(len(later))
            rows.append((lag, later @ earlier / size, len(later), centre - reach, centre + reach))
    columns = ["lag", "correlation", "pairs", "expected_lower", "expected_upper"]
    return pd.DataFrame(rows, columns=columns).set_index("lag")


def between_areas(logbook: Logbook, fit: Solved, areas: Axis, time: Axis) -> pd.DataFrame:
    if areas.size > MOST_AREAS:
        raise DataError(
            f"There are {areas.size:,} areas, and {MOST_AREAS:,} at most can be correlated. "
            "Name a coarser column of the model."
        )
    scores, seen = _cell_scores(logbook, fit, areas, time)
    squares = np.square(scores) @ seen.T
    size = np.sqrt(squares * squares.T)
    enough = (seen.astype(float) @ seen.T >= _FEWEST_SHARED) & (size > 1e-20)
    correlation = (scores @ scores.T) / np.where(enough, size, np.nan)
    return pd.DataFrame(correlation.clip(-1, 1), index=areas.index(), columns=areas.index())


def _cell_scores(logbook: Logbook, fit: Solved, down: Axis, across: Axis) -> tuple[Floats, Any]:
    """Each cell's mean residual, less its series' mean, times the root of its weight."""
    if down.size * across.size > _MOST_CELLS:
        raise DataError(
            f"That makes {down.size * across.size:,} cells, and the limit is {_MOST_CELLS:,}. "
            "Name coarser columns of the model."
        )
    totals = sum_over_residuals(logbook, fit, partial(_cell_sums, down, across))
    weights, sums = (total.reshape(down.size, across.size) for total in totals)
    seen = weights > 0
    means = sums.sum(axis=1, keepdims=True) / weights.sum(axis=1, keepdims=True).clip(1e-300)
    return (sums - weights * means) / np.sqrt(np.where(seen, weights, 1)), seen


def _cell_sums(down: Axis, across: Axis, rows: Rows, _: Floats, residuals: Floats) -> list[Floats]:
    cells = down.codes(rows) * across.size + across.codes(rows)
    return [
        np.bincount(cells, values, down.size * across.size).astype(float)
        for values in (rows.weight, rows.weighted(residuals))
    ]


def _folded(name: Any) -> str:
    return label_text(name).casefold()
