"""The normal equations of a model with factors only, as sums that add up over chunks."""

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


def log_rates(rows: Rows) -> tuple[Rows, Floats, Floats | None]:
    if not rows.catch.all():
        rows = rows.only(rows.catch > 0)
    return rows, np.log(rows.catch) - np.log(rows.effort), rows.weight


def spans(sizes: Sequence[int]) -> list[slice]:
    """Where each factor's levels lie in a vector of all the effects."""
    return [slice(*ends) for ends in pairwise(accumulate(sizes, initial=0))]


def predict(rows: Rows, sizes: Sequence[int], effects: Floats) -> Floats:
    total = np.zeros(len(rows))
    for codes, span in zip(rows.codes, spans(sizes), strict=True):
        total += effects[span][codes]
    return total


def level_sums(rows: Rows, sizes: Sequence[int], values: Floats | None) -> Floats:
    """The sum of `values` at each level of each factor; with None, the count of rows."""
    sums = [np.bincount(codes, values, size) for codes, size in zip(rows.codes, sizes, strict=True)]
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
    """`counts`, `weights` and `values` (of weight × value) have an entry for every level."""

    sizes: tuple[int, ...]
    counts: Floats
    weights: Floats
    values: Floats
    # (f, g) with f < g -> the weight in each cell of those two factors.
    crossed: dict[tuple[int, int], Any]

    @classmethod
    def of(
        cls, sizes: tuple[int, ...], rows: Rows, values: Floats, weight: Floats | None
    ) -> "Sums":
        counts = level_sums(rows, sizes, None)
        return cls(
            sizes,
            counts,
            counts if weight is None else level_sums(rows, sizes, weight),
            level_sums(rows, sizes, values if weight is None else weight * values),
            {
                (f, g): cross_sum(rows.codes[f], rows.codes[g], (sizes[f], sizes[g]), weight)
                for f, g in combinations(range(len(sizes)), 2)
            },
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
        )

    @property
    def rows(self) -> int:
        return round(self.counts[: self.sizes[0]].sum())

    def cross(self, down: int, across: int) -> Any:
        return self.crossed[down, across] if down < across else self.crossed[across, down].T.tocsr()

    def of_factors(self, chosen: Sequence[int]) -> "Sums":
        """The sums of the model that has only these factors, on the same rows."""
        places = spans(self.sizes)

        def cut(vector: Floats) -> Floats:
            return np.concatenate([vector[places[factor]] for factor in chosen])

        return Sums(
            tuple(self.sizes[factor] for factor in chosen),
            *(cut(self.counts), cut(self.weights), cut(self.values)),
            {
                (f, g): self.cross(chosen[f], chosen[g])
                for f, g in combinations(range(len(chosen)), 2)
            },
        )


def gather(sizes: tuple[int, ...], response: Response, rows: Rows) -> Sums:
    return Sums.of(sizes, *response(rows))
