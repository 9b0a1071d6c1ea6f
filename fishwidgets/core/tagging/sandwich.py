"""Errors that allow for returns coming in clumps: the CR2 sandwich of Bell and McCaffrey (2002).

A cluster is one fishery in one period, since a lucky set or a keen cannery lifts the returns of
every group there at once.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fishwidgets.core.checks import Floats
from fishwidgets.core.tagging.model import LEAST_EXPECTED, AttritionModel
from fishwidgets.core.tagging.objectives import MultinomialFates
from fishwidgets.core.tagging.optimum import Optimum

# With fewer clusters than this to spare, their scatter says next to nothing.
_SPARE_CLUSTERS = 3
_FULL_LEVERAGE = 1 - 1e-8


class Sandwich(NamedTuple):
    """The covariance of the coordinates, and the degrees of freedom of each one's variance."""

    covariance: Floats
    df: Floats

    def df_of(self, slopes: Floats, variances: Floats) -> Floats:
        """For functions of the coordinates: a harmonic mean, by the share of each in the error."""
        shares = slopes**2 * variances + 1e-300 * (variances > 0)
        return shares.sum(axis=1) / (shares / self.df).sum(axis=1)


def cluster_count(model: AttritionModel, expected: Floats) -> int:
    fished = (model.used & (expected > 0)).any(axis=1) @ model.experiment.fleets.membership
    return int((fished > 0).sum())


def cluster_sandwich(
    optimum: Optimum, expected: Floats, counts: Floats, pulse: Callable[[], None] | None = None
) -> Sandwich | None:
    """None if there are too few clusters.

    The Poisson design X is whitened to Z, with Z'Z = I. Each cluster then needs only G = Z_c'Z_c,
    since (I - Z_c Z_c')^(-1/2) Z_c = Z_c (I - G)^(-1/2), whatever its number of groups.
    """
    model, covariance = optimum.model, optimum.curvature.covariance
    inner = np.flatnonzero(covariance.diagonal() > 0)
    if not len(inner) or cluster_count(model, expected) < len(inner) + _SPARE_CLUSTERS:
        return None
    spread = np.sqrt(covariance.diagonal()[inner])
    sizes, axes = np.linalg.eigh(covariance[np.ix_(inner, inner)] / np.outer(spread, spread))
    kept = sizes > 1e-12
    root = spread[:, None] * axes[:, kept] * np.sqrt(sizes[kept])
    weight = model.used / np.sqrt(expected + LEAST_EXPECTED + 1e-12)
    residual = (counts - expected) * weight
    membership, rank = model.experiment.fleets.membership, root.shape[1]

    meat, crossed = np.zeros((rank, rank)), np.zeros((len(inner), rank, rank))
    trace, squares = np.zeros(len(inner)), np.zeros(len(inner))
    for cells, slopes in model.slope_blocks(optimum.point, inner):
        if pulse:
            pulse()
        # By (period, fleet, group, coordinate).
        design = (slopes * weight[cells].swapaxes(1, 2)[..., None]) @ root
        gram = design.swapaxes(2, 3) @ design
        score = (residual[cells].swapaxes(1, 2)[:, :, None] @ design)[:, :, 0]
        if model.experiment.fleets.gears:
            gram = np.einsum("tkij,ka->taij", gram, membership)
            score = membership.T @ score
        leverage, axes = np.linalg.eigh(gram.reshape(-1, rank, rank))
        leverage = leverage.clip(0, 1)[:, :, None]
        # A cluster that alone settles a parameter has no residual in that direction.
        lift = (leverage < _FULL_LEVERAGE) / np.sqrt(1 - leverage.clip(0, _FULL_LEVERAGE))
        turned = axes.swapaxes(1, 2)
        scores = (axes @ (lift * (turned @ score.reshape(-1, rank, 1))))[:, :, 0]
        meat += scores.T @ scores

        # B = U'(I - H)U is a diagonal of u'u, less the products of the vectors Z'u.
        lifted = lift * (turned @ root.T)
        own, shared = (leverage * lifted**2).sum(axis=1), axes @ (leverage * lifted)
        explained = (shared**2).sum(axis=1)
        trace += (own - explained).sum(axis=0)
        squares += (own**2 - 2 * own * explained).sum(axis=0)
        crossed += shared.transpose(2, 1, 0) @ shared.transpose(2, 0, 1)

    robust, df = np.zeros(covariance.shape), np.ones(len(covariance))
    robust[np.ix_(inner, inner)] = root @ meat @ root.T
    df[inner] = trace**2 / np.maximum(squares + (crossed**2).sum(axis=(1, 2)), 1e-300)
    return Sandwich(robust, df.clip(1))


def clumping_sandwich(optimum: Optimum, expected: Floats, pearson: float, df: int) -> Sandwich:
    """For free F: each count has the variance μ + κ μ², with κ from Pearson's excess over its df.

    One factor for all the cells would be too small for the large counts, on which F rests most.
    """
    model, covariance = optimum.model, optimum.curvature.covariance
    inner = np.flatnonzero(covariance.diagonal() > 0)
    plain, mean = covariance[np.ix_(inner, inner)], expected * model.used
    groups = np.broadcast_to(np.arange(mean.shape[1]), mean.shape[:2])
    meat, (added, weighted) = np.zeros(plain.shape), np.zeros((2, mean.shape[1], len(inner)))
    for cells, slopes in model.slope_blocks(optimum.point, inner):
        slopes = slopes.swapaxes(1, 2) * model.used[cells][..., None]
        meat += np.tensordot(slopes, slopes, ((0, 1, 2), (0, 1, 2)))
        np.add.at(added, groups[cells], slopes.sum(axis=2))
        np.add.at(weighted, groups[cells], (slopes * mean[cells][..., None]).sum(axis=2))
    spare = max(mean.sum() - (plain * meat).sum(), mean.sum() * df / model.used.sum() / 2)
    if isinstance(model.objective, MultinomialFates):
        # Each extra return is also one tag fewer among its group's unseen.
        unseen = added / model.objective.expected_unseen(mean[model.used][None]).T
        meat += weighted.T @ unseen + unseen.T @ weighted
        meat += (unseen.T * (mean**2).sum(axis=(0, 2))) @ unseen
    clumping = max(pearson - df, 0) / spare
    robust, excess = covariance.copy(), 1 + clumping * mean[mean > 0]
    robust[np.ix_(inner, inner)] += clumping * plain @ meat @ plain
    own_df = max(df * excess.mean() ** 2 / (excess**2).mean(), 1)
    return Sandwich(robust, np.full(len(covariance), own_df))
