"""Errors of the index when each vessel, stratum or other level has good and bad years of its own.

The estimates stay as they are. Z marks the cells of each factor by the year, W holds the weights,
and P = W - WX(X'WX)⁻¹X'W turns a response into weighted residuals. The variance of each kind of
shock is found by moments (Henderson's approach): the squared residual totals of the cells are set
equal to their expectations, which are sums over the entries of Z'PZ. All of that needs only sums
by cell, and the factorisation that the fit has made.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from fishwidgets.core.checks import Floats
from fishwidgets.core.power.labels import Codes
from fishwidgets.core.power.logbook import Logbook, Rows, StagedProgress
from fishwidgets.core.power.resampling import Solved
from fishwidgets.core.power.sums import Response, Sums, cross_sum, predict, spans
from fishwidgets.core.power.uncertainty import VariancePart
from fishwidgets.core.tables.labels import CROSS

# Expectations are exact up to this many cells. Beyond it they are averaged over vectors of random
# signs, of which more cells need fewer.
_EXACT_CELLS = 128
_FEWEST_PROBES, _MOST_PROBES, _PROBED_CELLS = 3, 64, 30_000
_LARGEST_LOOKUP = 5_000_000
# Of an average row's weight. It keeps cells that expect next to no catch from ruling the moments.
_WEIGHT_FLOOR = 0.05


class YearCells:
    """The cells of each factor by the year that have rows, numbered one factor after another."""

    def __init__(self, sums: Sums) -> None:
        self._sizes, year = sums.sizes, len(sums.sizes) - 1
        tables = [sums.cross(at, year).tocoo() for at in range(year)]
        self._keys = [np.sort(t.row.astype(np.int64) * sums.sizes[-1] + t.col) for t in tables]
        self.counts = [len(keys) for keys in self._keys]
        self.spans = spans(self.counts)

    def codes(self, rows: Rows) -> list[Codes]:
        found: list[Codes] = []
        years = self._sizes[-1]
        for keys, codes, size in zip(self._keys, rows.codes, self._sizes, strict=False):
            wanted = codes * years + rows.codes[-1]
            if size * years > _LARGEST_LOOKUP:
                found.append(np.searchsorted(keys, wanted))
            else:
                lookup = np.zeros(size * years, dtype=np.intp)
                lookup[keys] = np.arange(len(keys))
                found.append(lookup[wanted])
        return found

    def levels(self) -> Any:
        """L, such that ZL marks the levels of every factor. The first factor's cells give years."""
        places, years = spans(self._sizes), self._sizes[-1]
        across = [
            span.start + keys // years for span, keys in zip(places, self._keys, strict=False)
        ]
        across.append(places[-1].start + self._keys[0] % years)
        down = np.r_[: sum(self.counts), : self.counts[0]]
        shape = (sum(self.counts), places[-1].stop)
        return sparse.csr_array((np.ones(len(down)), (down, np.concatenate(across))), shape=shape)

    def freedom(self, at: int, weights: Floats) -> float:
        """The degrees of freedom of a factor's shocks: fewer, the more unequal its cells."""
        keys, years = self._keys[at][weights > 0], self._sizes[-1]
        fitted = len(np.unique(keys // years)) + len(np.unique(keys % years)) - 1
        return max(1.0, _effective_number(weights) * (1 - fitted / len(keys)))


class CellFit:
    """One least-squares fit, as the cells see it."""

    def __init__(
        self, cells: YearCells, logbook: Logbook, fit: Solved, stages: StagedProgress
    ) -> None:
        gather = partial(_cell_sums, cells, logbook.sizes, fit.response, fit.effects)
        totals = logbook.total(gather, stages.next())
        self.weights, self.scores, self.squares, self._dense, self._pairs = totals
        self.system, self.df = fit.system, fit.sums.rows - fit.system.rank
        self.rows = fit.sums.rows
        self._spans, self._levels = cells.spans, cells.levels()
        floor = _WEIGHT_FLOOR * self.weights[cells.spans[0]].sum() / self.rows
        self.scale = 1 / np.sqrt(self.weights + floor)

    def loadings(self, effects: Floats) -> Floats:
        """Z'WX effects."""
        levels = self._levels.shape[1]
        return self._crossed(self._levels @ effects[:levels]) + self._dense @ effects[levels:]

    def residuals(self, shocks: Floats) -> Floats:
        """Z'PZ shocks."""
        totals = self._crossed(shocks)
        right = np.vstack([self._levels.T @ totals, self._dense.T @ shocks])
        return totals - self.loadings(self.system.solve(right))

    def _crossed(self, values: Floats) -> Floats:
        """Z'WZ values."""
        totals, places = self.weights[:, None] * values, self._spans
        for (f, g), table in self._pairs.items():
            if values[places[g]].any():
                totals[places[f]] += table @ values[places[g]]
            if values[places[f]].any():
                totals[places[g]] += table.T @ values[places[f]]
        return totals


@dataclass(frozen=True)
class Shocks:
    """`fits` has the model of catches, and then that of their presence if there is one."""

    names: Sequence[str]
    cells: YearCells
    fits: Sequence[CellFit]
    # [kind of shock, fit, fit]
    covariances: Floats
    # Of a row of weight 1, in each fit.
    row_variances: Floats
    df: Floats

    def parts(self, contrasts: Sequence[Floats]) -> list[VariancePart]:
        """The covariance of the sums of each fit's contrasts, from the rows and from each shock."""
        solved = [fit.system.solve(c) for fit, c in zip(self.fits, contrasts, strict=False)]
        within = [
            v * c.T @ s for v, c, s in zip(self.row_variances, contrasts, solved, strict=False)
        ]
        parts = [VariancePart("rows", np.sum(within, axis=0), self.fits[0].df)]
        if not self.covariances.any():
            return parts
        loadings = [fit.loadings(s) for fit, s in zip(self.fits, solved, strict=False)]
        for at, span in enumerate(self.cells.spans):
            terms = [
                self.covariances[at, f, g] * (one[span].T @ other[span])
                for f, one in enumerate(loadings)
                for g, other in enumerate(loadings)
            ]
            parts.append(VariancePart(self.names[at], np.sum(terms, axis=0), self.df[at]))
        return parts

    def table(self) -> pd.DataFrame:
        columns = {"cells": self.cells.counts, "df": self.df}
        sizes = np.sqrt(np.diagonal(self.covariances, axis1=1, axis2=2)).T
        columns |= dict(zip(["sd", "presence_sd"], sizes, strict=False))
        return pd.DataFrame(columns, index=pd.Index(self.names, name="shock"))


def measure_shocks(halves: Sequence[tuple[Logbook, Solved]], stages: StagedProgress) -> Shocks:
    """`halves` has the fit of the catches, and then any logistic fit, whose rows include its."""
    cells = YearCells(halves[-1][1].sums)
    fits = [CellFit(cells, logbook, fit, stages) for logbook, fit in halves]
    kinds, count = len(cells.spans), len(fits)
    pairs = [(f, g) for f in range(count) for g in range(f, count)]
    # For each pair of fits, what a unit variance of each shock adds to each kind's squares.
    moments = {pair: np.zeros((kinds, kinds)) for pair in pairs}
    # For each fit and kind: what a row's variance adds to its squares, what it adds to the rows'
    # squares, and the degrees of freedom that the model leaves to its cells.
    from_rows, to_rows, free = np.zeros((3, count, kinds))
    starts, rng = [span.start for span in cells.spans], np.random.default_rng(0)
    for at, span in enumerate(cells.spans):
        signs = _probes(fits[0].weights[span], rng)
        probes = np.zeros((sum(cells.counts), signs.shape[1]))
        probes[span] = signs
        images = [fit.residuals(probes) for fit in fits]
        for f, (fit, image) in enumerate(zip(fits, images, strict=True)):
            diagonal = np.einsum("ij,ij->i", signs, image[span])
            from_rows[f, at], to_rows[f, at] = diagonal @ fit.scale[span] ** 2, diagonal.sum()
            free[f, at] = diagonal @ (1 / np.where(fit.weights > 0, fit.weights, np.inf)[span])
        for f, g in pairs:
            products = np.einsum("ij,ij->i", images[f], images[g]) * fits[f].scale * fits[g].scale
            moments[f, g][:, at] = np.add.reduceat(products, starts)

    def seen(f: int, g: int) -> Floats:
        products = fits[f].scores * fits[g].scores * fits[f].scale * fits[g].scale
        return np.add.reduceat(products, starts)

    covariances, row_variances = np.zeros((kinds, count, count)), np.ones(count)
    # Shocks are unseen if the model fits each cell, and are the rows' own if no cell has two.
    filled = np.array([np.count_nonzero(fits[0].weights[span]) for span in cells.spans])
    visible = (free[0] > 0.5) & (filled < fits[0].rows)
    equations = np.block([[moments[0, 0], from_rows[0, :, None]], [to_rows[0], fits[0].df]])
    found = _variances(equations, np.r_[seen(0, 0), fits[0].squares], np.r_[visible, True])
    covariances[:, 0, 0], row_variances[0] = found[:-1], found[-1]
    if count > 1:
        # Whether a row has a catch has a known variance, and is unrelated to the catch's size.
        visible = (from_rows[1] > 0.1) & (np.array(cells.counts) < fits[1].rows)
        covariances[:, 1, 1] = _variances(moments[1, 1], seen(1, 1) - from_rows[1], visible)
        bound = np.sqrt(covariances[:, 0, 0] * covariances[:, 1, 1])
        shared = _solved(moments[0, 1], seen(0, 1), bound > 0).clip(-bound, bound)
        covariances[:, 0, 1] = covariances[:, 1, 0] = shared
    df = np.array([cells.freedom(at, fits[0].weights[s]) for at, s in enumerate(cells.spans)])
    *others, year = halves[0][0].factors
    names = [str(f.name) if year.name in f.parts else f"{f.name}{CROSS}{year.name}" for f in others]
    return Shocks(names, cells, fits, covariances, row_variances, df)


def _probes(weights: Floats, rng: np.random.Generator) -> Floats:
    """Columns R for which RR' is the identity, exactly or on average."""
    if len(weights) <= _EXACT_CELLS:
        return np.eye(len(weights))
    wanted = _PROBED_CELLS / _effective_number(weights) + 1e-6
    count = int(np.clip(wanted, _FEWEST_PROBES, _MOST_PROBES))
    return (2.0 * rng.integers(2, size=(len(weights), count), dtype=np.int8) - 1) / np.sqrt(count)


def _effective_number(weights: Floats) -> float:
    return float(weights.sum() ** 2 / (weights @ weights))


def _variances(equations: Floats, seen: Floats, chosen: Any) -> Floats:
    """A variance that comes out negative is 0, and the others are found again without it."""
    while ((found := _solved(equations, seen, chosen)) < 0).any():
        chosen = chosen & (found >= 0)
    return found


def _solved(equations: Floats, seen: Floats, chosen: Any) -> Floats:
    """The `chosen` unknowns from their own equations. Two that are alike share the variance."""
    found, matrix = np.zeros(len(seen)), equations[np.ix_(chosen, chosen)]
    if len(matrix):
        lengths = np.linalg.norm(matrix, axis=0).clip(1e-300)
        found[chosen] = np.linalg.lstsq(matrix / lengths, seen[chosen], rcond=1e-9)[0] / lengths
    return found


def _cell_sums(
    cells: YearCells, sizes: tuple[int, ...], response: Response, effects: Floats, rows: Rows
) -> list[Any]:
    rows, values, weight = response(rows)
    residuals, codes, counts = (
        values - predict(rows, sizes, effects),
        cells.codes(rows),
        cells.counts,
    )

    def totals(amounts: Floats | None) -> Floats:
        sums = [np.bincount(own, amounts, n) for own, n in zip(codes, counts, strict=True)]
        return np.concatenate(sums, dtype=float)

    scores = residuals if weight is None else weight * residuals
    dense = np.empty((sum(counts), len(effects) - sum(sizes)))
    for at, column in enumerate(() if rows.basis is None else rows.basis.T):
        dense[:, at] = totals(column if weight is None else weight * column)
    pairs = {
        (f, g): cross_sum(codes[f], codes[g], (counts[f], counts[g]), weight)
        for f, g in combinations(range(len(codes)), 2)
    }
    return [totals(weight), totals(scores), float(scores @ residuals), dense, pairs]
