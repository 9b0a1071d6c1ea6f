"""Which levels the data let us compare."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from fishwidgets.core.checks import Floats
from fishwidgets.core.power.labels import Codes, Mask

NULL_TOLERANCE = 1e-6


def comparable_sets(null: Floats, counts: Floats) -> Codes:
    """Number the sets of levels that move together along `null`, from 0 for most rows.

    A level with no rows gets -1.
    """
    present = counts > 0
    sets = np.zeros(np.count_nonzero(present), dtype=np.intp)
    if null.any():
        for direction in null[present].T:
            order = np.argsort(direction)
            steps = np.cumsum(np.diff(direction[order], prepend=-np.inf) > NULL_TOLERANCE)
            sets[order] = sets[order] * (len(sets) + 1) + steps
    return _numbered(sets, present, counts)


def fleets(shared: Any) -> Codes:
    """The same numbering for vessels, from the graph of a sparse vessel × stratum table."""
    counts = np.asarray(shared.sum(axis=1)).ravel()
    _, sets = csgraph.connected_components(_graph(shared), directed=False)
    return _numbered(sets[: len(counts)][counts > 0], counts > 0, counts)


def weak_links(shared: Any, start: int) -> list[tuple[int, int, int]]:
    """(vessel, stratum, vessels cut off) for each cell that alone joins two groups of vessels.

    Each cell gets a random number, added at its vessel and taken away at its stratum. Summed over a
    branch of a spanning tree, all cancel but the cells that leave the branch.
    """
    vessels, strata = shared.shape
    order, parents = csgraph.breadth_first_order(_graph(shared), start, directed=False)
    marks = np.random.default_rng(0).integers(1, 2**20, vessels + strata)
    cells = sparse.csr_array(
        (np.ones(shared.nnz, dtype=np.int64), shared.indices, shared.indptr), shape=shared.shape
    )
    sums = marks * np.concatenate([cells @ marks[vessels:], -(cells.T @ marks[:vessels])])
    flow, mark, parent_of = sums.tolist(), marks.tolist(), parents.tolist()
    below = [1] * vessels + [0] * strata
    fleet_size = int(np.count_nonzero(order < vessels))
    links = []
    for node in order[:0:-1].tolist():
        parent = parent_of[node]
        cut_off = min(below[node], fleet_size - below[node])
        if cut_off > 1 and abs(flow[node]) == mark[node] * mark[parent]:
            links.append((min(node, parent), max(node, parent) - vessels, cut_off))
        flow[parent] += flow[node]
        below[parent] += below[node]
    return sorted(links, key=lambda link: -link[2])


def _graph(shared: Any) -> Any:
    """Vessels, then strata, as the nodes of one graph."""
    vessels, strata = shared.shape
    starts = np.pad(shared.indptr, (0, strata), mode="edge").astype(np.int32)
    ends = (shared.indices + vessels).astype(np.int32, copy=False)
    return sparse.csr_array((shared.data, ends, starts), shape=(vessels + strata,) * 2)


def _numbered(sets: Codes, present: Mask, counts: Floats) -> Codes:
    _, first, sets = np.unique(sets, return_index=True, return_inverse=True)
    order = np.lexsort((first, -np.bincount(sets, counts[present], len(first))))
    numbers = np.full(len(present), -1)
    numbers[present] = np.argsort(order)[sets]
    return numbers
