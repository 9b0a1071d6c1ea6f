"""How well a fit matches the returns: by cell, by series and overall."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from fishwidgets.core.checks import Floats
from fishwidgets.core.tagging.experiment import Returns
from fishwidgets.core.tagging.model import LEAST_EXPECTED
from fishwidgets.core.tagging.objectives import (
    MultinomialFates,
    NegativeBinomial,
    SquareRoots,
    total_squares,
)
from fishwidgets.core.tagging.optimum import Optimum


@dataclass(frozen=True)
class Goodness:
    optimum: Optimum
    returns: Returns
    # By (group, fleet); zero for a series that is omitted.
    weights: Floats

    @cached_property
    def expected(self) -> Floats:
        return self.optimum.model.expected(self.optimum.point)

    @cached_property
    def variance(self) -> Floats:
        model = self.optimum.model
        clumping = np.ravel(model.clumping(self.optimum.point[None]))[0]
        return model.objective.variance(self.expected, clumping)

    @cached_property
    def residuals(self) -> Floats:
        """Pearson's, for every cell; NaN where no return was possible."""
        variance = np.where(self.variance > 0, np.maximum(self.variance, LEAST_EXPECTED), np.nan)
        return (self.returns.counts - self.expected) / np.sqrt(variance)

    @cached_property
    def pooled(self) -> bool:
        """Whether over a quarter of the cells expect less than one return between them.

        Such cells nearly always add nothing to X² but one each to its degrees of freedom, which
        would hide any overdispersion in the rest.
        """
        model = self.optimum.model
        barren = np.cumsum(np.sort(self.expected[model.used])) < 1
        return 4 * int(barren.sum()) > len(barren) and not isinstance(model.objective, SquareRoots)

    def _pearson(self) -> tuple[int, float]:
        """The number of cells and X². Pooling joins periods to expect about one return each."""
        used = self.optimum.model.used & (self.expected > 0)
        if not self.pooled:
            return int(used.sum()), float((self.residuals[used] ** 2).sum())
        share = np.minimum(self.expected, 1) * used
        later = np.cumsum(share[::-1], axis=0)[::-1] - share
        series = np.arange(share[0].size).reshape(share[0].shape)
        # A series that expects less than one return in all joins the others like it.
        pools = np.where(share.sum(axis=0) < 1, -1, later.astype(int) * series.size + series)
        _, pool = np.unique(pools[used], return_inverse=True)
        misfit = np.bincount(pool, (self.returns.counts - self.expected)[used])
        variance = np.maximum(np.bincount(pool, self.variance[used]), LEAST_EXPECTED)
        return len(misfit), float((misfit**2 / variance).sum())

    @cached_property
    def statistics(self) -> dict[str, Any]:
        model, value = self.optimum.model, self.optimum.value
        objective, point = model.objective, self.optimum.point[None]
        free = int(model.space.free.sum())
        pools, pearson = self._pearson()
        if isinstance(objective, MultinomialFates):
            unseen = objective.expected_unseen(self.expected[model.used][None])[0]
            pearson += float(((objective.unseen - unseen) ** 2 / unseen).sum())
        df = pools - int((model.space.free & (self.optimum.point > 0)).sum())
        statistics = {
            "objective": value,
            "returns": int(objective.counts.sum()),
            "incomplete_returns": self.returns.incomplete,
            "cells": int(model.used.sum()),
            "pooled": self.pooled,
            "parameters": free,
            "df": df,
            "pearson": pearson,
            "dispersion": pearson / df if df > 0 else np.nan,
            "p_value": float(special.chdtrc(df, pearson)) if df > 0 else np.nan,
        }
        if isinstance(objective, SquareRoots):
            return statistics | {"objective": value / objective.unit}
        deviance, loglik = value, objective.loglik(value)
        if isinstance(objective, NegativeBinomial):
            expected = self.expected[model.used][None] + LEAST_EXPECTED
            deviance = objective.deviance(expected, model.clumping(point))
        return statistics | {"deviance": deviance, "loglik": loglik, "aic": 2 * (free - loglik)}

    def fitted(self) -> pd.DataFrame:
        model = self.optimum.model
        return model.experiment.table(
            returns=self.returns.counts.astype(np.int64),
            expected=self.expected,
            residual=self.residuals,
            root_residual=np.sqrt(self.returns.counts) - np.sqrt(self.expected),
            excluded=self.returns.excluded,
            used=model.used,
        )

    def series(self, drop_zeros: bool) -> pd.DataFrame:
        """The report's S, V and G for each series, whether or not the fit used it."""
        experiment, counts = self.optimum.model.experiment, self.returns.counts
        kept = experiment.after() & ~self.returns.excluded
        summed = kept & (counts > 0) if drop_zeros else kept
        residual = ((np.sqrt(counts) - np.sqrt(self.expected)) ** 2 * summed).sum(axis=0)
        total = total_squares(counts, self.returns.excluded)
        df = kept.sum(axis=0) - self.statistics["parameters"]
        variance = total / np.maximum((~self.returns.excluded).sum(axis=0) - 1, 1)
        unexplained = residual / np.where((df > 0) & (total > 1e-9), df * variance, np.nan)
        columns = {
            f"{experiment.period}s": kept.sum(axis=0),
            "returns": (counts * kept).sum(axis=0).astype(np.int64),
            "expected": (self.expected * kept).sum(axis=0),
            "weight": self.weights,
            "S": residual,
            "V": total,
            "G": 1 - unexplained,
        }
        return pd.DataFrame(
            {name: values.ravel() for name, values in columns.items()},
            index=pd.Index(experiment.series, name="series"),
        )
