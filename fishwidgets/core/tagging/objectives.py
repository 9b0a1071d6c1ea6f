"""How far expected returns lie from the counts. Every objective is on the scale of a deviance.

Expected returns are (set, cell), and clumping is (set, 1).
"""

import math
from typing import Any

import numpy as np
from scipy import special

from fishwidgets.core.checks import Floats
from fishwidgets.core.tagging.experiment import Integers, Mask

OBJECTIVES = {
    "poisson": "Poisson",
    "negative_binomial": "Negative binomial",
    "multinomial": "Multinomial",
    "sqrt": "Square roots (the report's)",
}
# Name -> the power of a series' sum of squares that its weight goes as.
WEIGHTINGS = {"variance": -1.0, "sd": -0.5, "equal": 0.0}
_LEAST_CLUMPING = 1e-6


class Poisson:
    def __init__(self, counts: Floats) -> None:
        self.counts = counts
        self._saturated = float((special.xlogy(counts, counts) - counts).sum())

    def value(self, expected: Floats, clumping: Any) -> Floats:
        return 2 * (self._saturated + expected.sum(axis=1) - np.log(expected) @ self.counts)

    def slope(self, expected: Floats, clumping: Any) -> Floats:
        return 2 * (expected - self.counts) / self.variance(expected, clumping)

    def curvature(self, expected: Floats, clumping: Any) -> Floats:
        """The expected second derivative in each cell."""
        return 2 / self.variance(expected, clumping)

    def variance(self, expected: Floats, clumping: Any) -> Floats:
        return expected

    def loglik(self, value: float) -> float:
        return self._saturated - float(special.gammaln(self.counts + 1).sum()) - value / 2


class MultinomialFates(Poisson):
    """Each tag has one fate (Hoenig and others, 1998): Poisson, with a cell for the unseen."""

    def __init__(self, counts: Floats, group: Integers, released: Floats) -> None:
        super().__init__(counts)
        self._group, self._released = group, released
        self.unseen = (released - np.bincount(group, counts, len(released))).clip(0)
        self._rest = Poisson(self.unseen)

    def by_group(self, values: Floats) -> Floats:
        """Sums over the last axis, which runs over the cells."""
        count, size = math.prod(values.shape[:-1]), len(self._released)
        bins = (np.arange(count)[:, None] * size + self._group).ravel()
        sums = np.bincount(bins, values.ravel(), count * size).astype(float)
        return sums.reshape(*values.shape[:-1], size)

    def expected_unseen(self, expected: Floats) -> Floats:
        return np.maximum(self._released - self.by_group(expected), 1e-9)

    def value(self, expected: Floats, clumping: Any) -> Floats:
        return super().value(expected, 0) + self._rest.value(self.expected_unseen(expected), 0)

    def slope(self, expected: Floats, clumping: Any) -> Floats:
        rest = self._rest.slope(self.expected_unseen(expected), 0)
        return super().slope(expected, 0) - rest[:, self._group]

    def loglik(self, value: float) -> float:
        released = Poisson(self._released).loglik(0)
        return super().loglik(value) + self._rest.loglik(0) - released


class NegativeBinomial(Poisson):
    """The variance is mean + clumping × mean². With no clumping, the value is Poisson's."""

    def value(self, expected: Floats, clumping: Any) -> Floats:
        size, seen = 1 / (clumping + _LEAST_CLUMPING), self.counts[self.counts > 0]
        rising = special.gammaln(seen) - special.betaln(seen, size) - seen * np.log(size)
        spread = (self.counts + size) * np.log1p(expected / size)
        fit = np.log(expected) @ self.counts + rising.sum(axis=1) - spread.sum(axis=1)
        return 2 * (self._saturated - fit)

    def variance(self, expected: Floats, clumping: Any) -> Floats:
        return expected * (1 + (clumping + _LEAST_CLUMPING) * expected)

    def by_clumping(self, expected: Floats, clumping: Any) -> tuple[Floats, Floats]:
        """The slope in clumping, and a curvature that is exact for slight clumping."""
        size = 1 / (clumping + _LEAST_CLUMPING)
        score = special.digamma(self.counts + size) - special.digamma(size)
        score += (expected - self.counts) / (size + expected) - np.log1p(expected / size)
        curvature = (expected / (1 + expected / size)) ** 2
        return 2 * (size**2 * score).sum(axis=1), curvature.sum(axis=1)

    def deviance(self, expected: Floats, clumping: Any) -> float:
        perfect = np.maximum(self.counts, 1e-300)[None]
        return float((self.value(expected, clumping) - self.value(perfect, clumping))[0])


class SquareRoots(Poisson):
    """The report's weighted sum of squares, times `unit`: a Poisson root has variance 1/4."""

    def __init__(self, counts: Floats, weights: Floats) -> None:
        super().__init__(counts)
        self.unit = 4 / weights.mean() if len(weights) else 1.0
        self._roots, self._weights = np.sqrt(counts), weights * self.unit

    def value(self, expected: Floats, clumping: Any) -> Floats:
        return (np.sqrt(expected) - self._roots) ** 2 @ self._weights

    def slope(self, expected: Floats, clumping: Any) -> Floats:
        return self._weights * (1 - self._roots / np.sqrt(expected))

    def curvature(self, expected: Floats, clumping: Any) -> Floats:
        return self._weights / (2 * expected)


def total_squares(counts: Floats, excluded: Mask) -> Floats:
    """The report's V for each (group, fishery). It counts the zeros before release."""
    roots, kept = np.sqrt(counts), ~excluded
    mean = (roots * kept).sum(axis=0) / np.maximum(kept.sum(axis=0), 1)
    return ((roots - mean) ** 2 * kept).sum(axis=0)


def series_weights(squares: Floats, omitted: Mask, weighting: str) -> Floats:
    """Weights that sum to 1. A series that never varies gets the largest weight of the others."""
    varied = (squares > 1e-9) & ~omitted
    least = squares[varied].min() if varied.any() else 1.0
    weights = np.where(omitted, 0, np.maximum(squares, least) ** WEIGHTINGS[weighting])
    return weights / weights.sum()
