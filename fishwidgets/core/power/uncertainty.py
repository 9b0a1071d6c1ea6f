"""The covariance of the effects, applied to contrasts and never formed whole."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from fishwidgets.core.checks import Floats
from fishwidgets.core.power.elimination import System

_BLOCK_CELLS = 4_000_000
# A contrast has no robust error if this much of it rests on levels that have one unit.
_LONELY_SHARE = 0.2


class VariancePart(NamedTuple):
    """What one source adds to the covariance of some contrasts, and how well that is known."""

    source: str
    covariance: Floats
    df: float


def satterthwaite(parts: Sequence[VariancePart]) -> tuple[Floats, Floats]:
    """Each contrast's variance, and its degrees of freedom by Satterthwaite's rule."""
    variances = np.array([part.covariance.diagonal() for part in parts])
    total, df = variances.sum(axis=0), np.array([part.df for part in parts], dtype=float)
    if len(parts) == 1:
        return total, np.full(len(total), df[0])
    with np.errstate(divide="ignore", invalid="ignore"):
        return total, np.where(total > 0, 1 / ((1 / df) @ np.square(variances / total)), df[0])


@dataclass(frozen=True)
class ModelErrors:
    """Independent rows, each with variance `variance` / weight."""

    system: System
    variance: float
    df: float

    def covariance(self, contrasts: Floats) -> Floats:
        """Of the columns of `contrasts`."""
        return self.variance * contrasts.T @ self.system.solve(contrasts)

    def level_variances(self, span: slice, weights: Floats) -> Floats:
        """Of each level in `span` less the weighted mean of those levels."""
        mean = np.zeros(self.system.size)
        mean[span] = weights
        shared = self.system.solve(mean)[span]
        variances = self.system.variances[span] - 2 * shared + weights @ shared
        return self.variance * np.where(weights == 1, 0, variances.clip(0))


@dataclass(frozen=True)
class RobustErrors:
    """A covariance R'R, where `root` multiplies by R. R has a row for each cluster or replicate."""

    root: Callable[[Floats], Floats]
    height: int
    df: float
    # How many independent units (clusters, rows or groups of them) each level lies in.
    units: Floats

    def covariance(self, contrasts: Floats) -> Floats:
        image = self.root(contrasts)
        image[:, self.unknown(contrasts)] = np.nan
        return image.T @ image

    def unknown(self, contrasts: Floats) -> Any:
        """A level's residuals sum to zero, so one unit shows nothing of that level's noise."""
        squares = np.square(contrasts)
        return squares[self.units == 1].sum(axis=0) > _LONELY_SHARE * squares.sum(axis=0)

    def level_variances(self, span: slice, weights: Floats) -> Floats:
        variances = np.empty(len(weights))
        step = max(1, _BLOCK_CELLS // max(self.height, len(self.units)))
        for start in range(0, len(weights), step):
            levels = np.arange(start, min(start + step, len(weights)))
            contrasts = level_contrasts(len(self.units), span, weights, levels)
            image = self.root(contrasts)
            found = np.einsum("ij,ij->j", image, image)
            variances[levels] = np.where(self.unknown(contrasts), np.nan, found)
        return variances


Errors = ModelErrors | RobustErrors


def sandwich(system: System, scores: Any, df: float, units: Floats) -> RobustErrors:
    """From a sparse table of each cluster's scores, already scaled for a small sample."""
    return RobustErrors(partial(_through, system, scores), scores.shape[0], df, units)


def from_replicates(deviations: Floats, df: float, units: Floats) -> RobustErrors:
    return RobustErrors(partial(np.matmul, deviations), len(deviations), df, units)


def level_contrasts(size: int, span: slice, weights: Floats, levels: Any) -> Floats:
    """A column for each of `levels`: that level less the weighted mean of its factor."""
    contrasts = np.zeros((size, len(levels)))
    contrasts[span] = -weights[:, None]
    contrasts[span.start + levels, np.arange(len(levels))] += 1
    return contrasts


def _through(system: System, scores: Any, contrasts: Floats) -> Floats:
    return scores @ system.solve(contrasts)
