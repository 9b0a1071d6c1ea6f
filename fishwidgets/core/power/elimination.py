"""Normal equations solved by eliminating a diagonal block, as the paper does.

With blocks [[D, B], [B', E]] and A = D⁻¹B, only H = E - B'A is ever dense.
"""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import blas, cho_solve, lapack

from fishwidgets.core.checks import Floats
from fishwidgets.core.power.labels import Mask
from fishwidgets.core.power.sums import Sums, spans

# H takes 800 MB at this size.
MOST_KEPT = 10_000
# Shares of a level's weight that the other levels leave unexplained.
_SUSPECT_PIVOT, _ZERO_PIVOT = 1e-7, 1e-10
# How many multiplications of dense BLAS cost as much as visiting one pair of sparse entries.
_DENSE_ADVANTAGE = 150
_BLOCK_CELLS = 1_000_000
# Sizes that keep the work in the cache.
_BAND, _ROOT_ROWS = 256, 64
_THREADED_ENTRIES, _MOST_THREADS = 50_000, 4


class System:
    """Solves for all the effects, with those in `fixed` held at 0.

    With `find_aliases`, any further effects that the data cannot tell apart are held at 0 too.
    """

    def __init__(
        self,
        eliminated: slice,
        diagonal: Floats,
        border: Any,
        corner: Any,
        fixed: Mask,
        *,
        find_aliases: bool = True,
    ) -> None:
        """`diagonal` is D, `border` B and `corner` E, the last two sparse; `fixed` is along E."""
        self.size = len(diagonal) + len(fixed)
        self._eliminated = eliminated
        self._kept = np.r_[: eliminated.start, eliminated.stop : self.size]
        self._inverse = np.divide(1, diagonal, out=np.zeros(len(diagonal)), where=diagonal > 0)
        self._border, self._corner = border, corner
        self._lengths = np.diff(border.indptr)
        pairs = float(np.square(self._lengths, dtype=float).sum())
        self._dense = len(diagonal) * len(fixed) ** 2 < _DENSE_ADVANTAGE * pairs
        scale = corner.diagonal()
        self.fixed = fixed | (scale <= 0)
        self._aliased = np.zeros(len(fixed), dtype=bool)
        failed = self._factorise()
        pivots = np.square(self._lower.diagonal())
        if find_aliases and (failed or (pivots < _SUSPECT_PIVOT * scale)[~self.fixed].any()):
            self._aliased = self._find_aliases(scale)
            self.fixed |= self._aliased
            failed = self._factorise()
        if failed:
            raise np.linalg.LinAlgError("The normal equations are not positive definite.")
        self.aliases = int(np.count_nonzero(self._aliased))
        self.rank = int(np.count_nonzero(diagonal > 0) + np.count_nonzero(~self.fixed))

    @classmethod
    def of(cls, sums: Sums, fixed: Mask | None = None, *, nested: bool = False) -> "System":
        """Eliminates the factor with most levels. `fixed` comes from a system of the same rows.

        With `nested`, another factor splits the levels of the last, which are all held at 0.
        """
        places = spans(sums.sizes)
        largest = int(np.argmax(sums.sizes))
        others = [factor for factor in range(len(places)) if factor != largest]
        starts = [span.start for span in spans([sums.sizes[factor] for factor in others])]
        weights = [sums.weights[places[factor]] for factor in others]
        size = sum(map(len, weights))
        entries = [(np.concatenate([[], *weights]), np.arange(size), np.arange(size))]
        for f, g in combinations(range(len(others)), 2):
            table = sums.crossed[others[f], others[g]].tocoo()
            down, across = table.row + starts[f], table.col + starts[g]
            entries += [(table.data, down, across), (table.data, across, down)]
        levels, size = size, size + sums.dense.shape[1]
        if size > levels:
            beside = np.delete(sums.dense, places[largest], axis=0)
            down, across = np.indices(beside.shape).reshape(2, -1)
            mirrored = down < levels
            entries += [
                (beside.ravel(), down, across + levels),
                (beside.ravel()[mirrored], across[mirrored] + levels, down[mirrored]),
            ]
        data, down, across = map(np.concatenate, zip(*entries, strict=True))
        corner = sparse.coo_array((data, (down, across)), shape=(size, size))
        blocks = [sums.cross(largest, factor) for factor in others]
        if size > levels:
            blocks.append(sparse.csr_array(sums.dense[places[largest]]))
        blocks = blocks or [sparse.csr_array((sums.sizes[largest], 0))]
        border = blocks[0] if len(blocks) == 1 else sparse.hstack(blocks, format="csr")
        heaviest = np.zeros(size, dtype=bool)
        heaviest[[start + w.argmax() for start, w in zip(starts, weights, strict=True)]] = True
        if nested:
            heaviest[starts[-1] : levels] = True
        return cls(
            places[largest],
            sums.weights[places[largest]],
            border,
            corner,
            heaviest if fixed is None else fixed,
            find_aliases=fixed is None,
        )

    def solve(self, right: Floats) -> Floats:
        """A solution for one right-hand side, or for each column of several."""
        inverse = self._inverse if right.ndim == 1 else self._inverse[:, None]
        first = inverse * right[self._eliminated]
        second = right[self._kept] - self._border.T @ first
        second[self.fixed] = 0
        if second.ndim == 1 and len(second):
            forward = blas.dtrsv(self._lower, second, lower=1)
            second = blas.dtrsv(self._lower, forward, lower=1, trans=1)
        elif len(second):
            second = cho_solve((self._lower, True), second, check_finite=False)
        solution = np.empty(right.shape)
        solution[self._kept] = second
        solution[self._eliminated] = first - inverse * (self._border @ second)
        return solution

    @cached_property
    def null(self) -> Floats:
        """Two random directions in which the effects can move with no change in the fit.

        A contrast can be estimated if it is zero along both. They are zero if nothing is aliased.
        """
        directions = np.zeros((self.size, 2))
        if self._aliased.any():
            moved = np.random.default_rng(0).normal(size=(len(self.fixed), 2))
            moved[~self._aliased] = 0
            directions[self._kept] = moved
            image = np.empty_like(directions)
            image[self._eliminated], image[self._kept] = self._border @ moved, self._corner @ moved
            directions -= self.solve(image)
        return directions

    @cached_property
    def variances(self) -> Floats:
        """The diagonal of the inverse: D⁻¹ + AH⁻¹A' and H⁻¹."""
        variances = np.zeros(self.size)
        through: Floats = np.zeros(len(self._inverse))
        if len(self.fixed):
            root, _ = lapack.dtrtri(self._lower, lower=1)
            root[self.fixed, self.fixed] = 0
            variances[self._kept] = np.einsum("ij,ij->j", root, root)
            through = self._dense_forms(root) if self._dense else self._sparse_forms(root)
        variances[self._eliminated] = self._inverse * (1 + self._inverse * through)
        return variances

    def _factorise(self) -> bool:
        self._lower, failure = self._reduced(), 0
        if len(self.fixed):
            self._lower, failure = lapack.dpotrf(self._lower, lower=1, overwrite_a=1)
        return bool(failure)

    def _reduced(self) -> Floats:
        """H in the lower triangle, with a row and column of the identity for each fixed effect."""
        border = self._border
        scaled = border.data * np.repeat(np.sqrt(self._inverse), self._lengths)
        scaled = sparse.csr_array((scaled, border.indices, border.indptr), shape=border.shape)
        reduced = np.zeros(self._corner.shape, order="F")
        if self._dense and len(self.fixed):
            for _, block in _dense_blocks(scaled):
                reduced = blas.dsyrk(-1.0, block, 1.0, reduced, lower=1, overwrite_c=1)
        else:
            turned = -scaled.T.tocsr()

            def fill(start: int) -> None:
                band = slice(start, start + _BAND)
                reduced[start:, band] = (turned[band] @ scaled[:, start:]).toarray().T

            self._each(fill, range(0, len(reduced), _BAND))
        corner = self._corner.tocoo()
        reduced[corner.row, corner.col] += corner.data
        reduced[self.fixed] = reduced[:, self.fixed] = 0
        reduced[self.fixed, self.fixed] = 1
        return reduced

    def _find_aliases(self, scale: Floats) -> Mask:
        reduced = self._reduced()
        shrink = 1 / np.sqrt(np.where(self.fixed, 1, scale))
        reduced *= shrink
        reduced *= shrink[:, None]
        _, order, rank, _ = lapack.dpstrf(reduced, tol=_ZERO_PIVOT, lower=1, overwrite_a=1)
        aliased = np.zeros(len(scale), dtype=bool)
        aliased[order[rank:] - 1] = True
        return aliased & ~self.fixed

    def _dense_forms(self, root: Floats) -> Floats:
        """b H⁻¹ b' for each row b of B, where H⁻¹ = root' root."""
        forms = np.empty(len(self._lengths))
        for rows, block in _dense_blocks(self._border):
            image = blas.dtrmm(1.0, root, block, lower=1, overwrite_b=1)
            forms[rows] = np.einsum("ij,ij->j", image, image)
        return forms

    def _sparse_forms(self, root: Floats) -> Floats:
        """The same, a few rows of the root at a time, each up to its diagonal."""
        border = self._border.tocsc()

        def part(start: int) -> Floats:
            stop = min(start + _ROOT_ROWS, len(root))
            image = _leading(border, stop) @ np.ascontiguousarray(root[start:stop, :stop].T)
            return np.einsum("ij,ij->i", image, image)

        return np.sum(self._each(part, range(0, len(root), _ROOT_ROWS)), axis=0)

    def _each(self, work: Callable[[int], Any], starts: range) -> list[Any]:
        """Sparse products use one core but free the interpreter, so large ones share threads."""
        if self._border.nnz < _THREADED_ENTRIES:
            return list(map(work, starts))
        with ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS)) as pool:
            try:
                outcomes = pool.map(work, starts)
            except RuntimeError:
                # Some hosts cannot start threads. Each piece may safely be done twice.
                pool.shutdown(cancel_futures=True)
                outcomes = map(work, starts)
            return list(outcomes)


def _leading(matrix: Any, columns: int) -> Any:
    """The first columns of a CSC matrix, with no copy."""
    end = matrix.indptr[columns]
    parts = matrix.data[:end], matrix.indices[:end], matrix.indptr[: columns + 1]
    return sparse.csc_array(parts, shape=(matrix.shape[0], columns))


def _dense_blocks(matrix: Any) -> Iterator[tuple[slice, Floats]]:
    """A few rows at a time, as the columns of a Fortran array."""
    step = max(256, _BLOCK_CELLS // matrix.shape[1])
    for start in range(0, matrix.shape[0], step):
        rows = slice(start, start + step)
        yield rows, (matrix if step >= matrix.shape[0] else matrix[rows]).toarray().T
