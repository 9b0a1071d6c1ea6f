"""Profile limits for an open stock.

Given the catchability q, both models of an open stock are solved in closed form. So a
quantity's profile limits are its extremes over the q that the data allow, and one sweep over q
gives those of every quantity at once.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from fishwidgets.core.checks import Floats
from fishwidgets.core.depletion.inputs import Series
from fishwidgets.core.findings import Finding
from fishwidgets.core.roots import boundary

# The whole season's fishing mortality that stands for none: the stock is then beyond all bounds.
LEAST_FISHING = 1e-7
# The fishing mortality of one period that stands for taking every fish.
MOST_FISHING = 30.0
# Nodes crowd towards both ends of the range of q, where the extremes mostly lie.
_NODES = (1 - np.cos(np.linspace(0, np.pi, 161))) / 2
_STEP = 1e-3


class Ranges(NamedTuple):
    """(values of q, quantities) arrays.

    The quantities are the stock at the start of each period and at the end, then each period's
    catch rate, then each pulse of recruits.
    """

    best: Floats
    lower: Floats
    upper: Floats


class StockModel(Protocol):
    def deviance(self, log_q: Floats) -> Floats:
        """-2 ln L at each ln q, less a constant, at the best stocks."""

    def ranges(self, log_q: Floats, slack: Floats) -> Ranges:
        """At each ln q, how far each quantity can move for `slack` more deviance."""


@dataclass(frozen=True, kw_only=True, eq=False)
class SeasonFit:
    """A model at its maximum. Its limits lie `point` squared above the least deviance."""

    model: StockModel
    log_q: float
    # The ln q of least deviance, if the limits use another variance than the estimate does.
    centre: float
    values: Floats
    residual: Floats
    point: float
    exact: bool
    statistics: dict[str, float]
    path: dict[str, Floats] = field(default_factory=dict)
    findings: tuple[Finding, ...] = ()


def log_q_range(series: Series) -> tuple[float, float]:
    least = series.effort[series.used].min()
    return np.log(LEAST_FISHING / series.effort.sum()), np.log(MOST_FISHING / least)


def lowest(function: Callable[[Floats], Floats], low: float, high: float) -> float:
    """Where `function` is least, by ever finer grids. An end that is as low counts as least."""
    grid = np.linspace(low, high, 65)
    values = np.nan_to_num(function(grid), nan=np.inf)
    ends = values[[0, -1]]
    for _ in range(6):
        at = int(values.argmin())
        grid = np.linspace(grid[max(at - 1, 0)], grid[min(at + 1, len(grid) - 1)], 33)
        values = np.nan_to_num(function(grid), nan=np.inf)
    least = values.min()
    if ends.min() <= least + 1e-11 * abs(least):
        return high if ends[1] < ends[0] else low
    return float(grid[values.argmin()])


def profile_limits(fit: SeasonFit, span: tuple[float, float]) -> tuple[Floats, Floats, Floats]:
    """The lower and upper limits of every quantity, and the two limits of ln q."""
    model, ends = fit.model, np.array(span)
    ceiling = model.deviance(np.array([fit.centre]))[0] + fit.point**2

    def plausible(log_q: Floats) -> np.ndarray:
        return model.deviance(log_q.ravel()).reshape(log_q.shape) <= ceiling

    inner = boundary(plausible, np.full(2, fit.centre), ends, bits=28, probes=15)
    ends = np.where(plausible(ends), ends, inner)
    log_q = np.append(ends[0] + (ends[1] - ends[0]) * _NODES, fit.centre)
    found = model.ranges(log_q, np.maximum(ceiling - model.deviance(log_q), 0))
    lower = np.fmin(np.fmin.reduce(found.lower), fit.values)
    upper = np.fmax(np.fmax.reduce(found.upper), fit.values)
    return lower, upper, np.array([min(ends[0], fit.log_q), max(ends[1], fit.log_q)])


def standard_errors(fit: SeasonFit) -> tuple[Floats, float]:
    """Of every quantity and of ln q: the error given q, plus what q's own error carries."""
    log_q = fit.centre + _STEP * np.array([-1, 0, 1])
    behind, here, ahead = fit.model.deviance(log_q)
    variance = 2 * _STEP**2 / (behind - 2 * here + ahead)
    found = fit.model.ranges(log_q, np.full(3, _STEP**2))
    given_q = (found.upper[1] - found.lower[1]) / (2 * _STEP)
    slope = (found.best[2] - found.best[0]) / (2 * _STEP)
    return np.sqrt(given_q**2 + slope**2 * variance), float(np.sqrt(variance))
