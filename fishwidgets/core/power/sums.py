"""The normal equations, as sums that add up over chunks.

A vector of effects has each factor's levels in turn, and then the columns of the covariates.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate, combinations, pairwise
from typing import Any

import numpy as np
from scipy import sparse

from fishwidgets.core.checks import Floats
from fishwidgets.core.power.labels import Codes
from fishwidgets.core.power.logbook import Rows

# The rows that a model uses, with the value and the weight (None for equal) of each.
Response = Callable[[Rows], tuple[Rows, Floats, Floats | None]]


def with_catch(rows: Rows) -> Rows:
    return rows if rows.catch.all() else rows.only(rows.catch > 0)


def log_rates(rows: Rows) -> tuple[Rows, Floats, Floats | None]:
    """Of rows that all have a catch."""
    return rows, np.log(rows.catch) - np.log(rows.effort), rows.weight


def spans(sizes: Sequence[int]) -> list[slice]:
    """Where each factor's levels lie in a vector of all the effects."""
    return [slice(*ends) for ends in pairwise(accumulate(sizes, initial=0))]


def predict(rows: Rows, sizes: Sequence[int], effects: Floats) -> Floats:
    total = np.zeros(len(rows)) if rows.basis is None else rows.basis @ effects[sum(sizes) :]
    for codes, span in zip(rows.codes, spans(sizes), strict=True):
        total += effects[span][codes]
    return total


def level_sums(rows: Rows, sizes: Sequence[int], values: Floats | None) -> Floats:
    """X'values: their sum at each level, and times each covariate column. None stands for 1."""
    sums: list[Any] = [
        np.bincount(codes, values, size) for codes, size in zip(rows.codes, sizes, strict=True)
    ]
    if rows.basis is not None:
        sums.append(rows.basis.sum(axis=0) if values is None else values @ rows.basis)
    return np.concatenate(sums, dtype=float)


def cross_sum(down: Codes, across: Codes, shape: tuple[int, int], values: Floats | None) -> Any:
    """A sparse table of the sum of `values`, or of the count of rows, with sorted indices."""
    cells = shape[0] * shape[1]
    keys = down * shape[1] + across
    if cells <= len(keys):
        sums = np.bincount(keys, values, cells)
        keys = np.flatnonzero(sums)
        sums = sums[keys]
    elif values is not None:
        return sparse.csr_array((values, (down, across)), shape=shape)
    else:
        # Counts need no permutation, and a plain sort of narrow integers is very fast.
        keys, sums = np.unique(keys.astype(np.int32) if cells < 2**31 else keys, return_counts=True)
    starts = np.searchsorted(keys, (np.arange(shape[0] + 1) * shape[1]).astype(keys.dtype))
    kind = np.int32 if max(len(keys), *shape) < 2**31 else np.int64
    columns = (keys % max(shape[1], 1)).astype(kind)
    return sparse.csr_array((sums.astype(float), columns, starts.astype(kind)), shape=shape)


@dataclass(frozen=True)
class Sums:
    """`counts`, `weights` and `values` (of weight × value) have an entry for every effect."""

    sizes: tuple[int, ...]
    counts: Floats
    weights: Floats
    values: Floats
    # (f, g) with f < g -> the weight in each cell of those two factors.
    crossed: dict[tuple[int, int], Any]
    # The covariates' columns of X'WX.
    dense: Floats

    @classmethod
    def of(
        cls, sizes: tuple[int, ...], rows: Rows, values: Floats, weight: Floats | None
    ) -> "Sums":
        counts = level_sums(rows, sizes, None)
        weights = counts.copy() if weight is None else level_sums(rows, sizes, weight)
        counts[sum(sizes) :] = len(rows)
        dense = np.empty((len(counts), len(counts) - sum(sizes)))
        for at, column in enumerate(() if rows.basis is None else rows.basis.T):
            dense[:, at] = level_sums(rows, sizes, column if weight is None else weight * column)
        return cls(
            sizes,
            counts,
            weights,
            level_sums(rows, sizes, values if weight is None else weight * values),
            {
                (f, g): cross_sum(rows.codes[f], rows.codes[g], (sizes[f], sizes[g]), weight)
                for f, g in combinations(range(len(sizes)), 2)
            },
            dense,
        )

    def __add__(self, other: "Sums") -> "Sums":
        return self.plus(other, 1.0)

    def plus(self, other: "Sums", times: float) -> "Sums":
        return Sums(
            self.sizes,
            self.counts + times * other.counts,
            self.weights + times * other.weights,
            self.values + times * other.values,
            {pair: table + times * other.crossed[pair] for pair, table in self.crossed.items()},
            self.dense + times * other.dense,
        )

    @property
    def rows(self) -> int:
        return round(self.counts[: self.sizes[0]].sum())

    def cross(self, down: int, across: int) -> Any:
        return self.crossed[down, across] if down < across else self.crossed[across, down].T.tocsr()

    def of_terms(self, chosen: Sequence[int], columns: int) -> "Sums":
        """The sums of the model with only these factors and the first `columns` of covariates."""
        places = [spans(self.sizes)[factor] for factor in chosen]
        places.append(slice(sum(self.sizes), sum(self.sizes) + columns))

        def cut(vector: Floats) -> Floats:
            return np.concatenate([vector[place] for place in places])

        return Sums(
            tuple(self.sizes[factor] for factor in chosen),
            *(cut(self.counts), cut(self.weights), cut(self.values)),
            {
                (f, g): self.cross(chosen[f], chosen[g])
                for f, g in combinations(range(len(chosen)), 2)
            },
            cut(self.dense[:, :columns]),
        )


def gather(sizes: tuple[int, ...], response: Response, rows: Rows) -> Sums:
    return Sums.of(sizes, *response(rows))
