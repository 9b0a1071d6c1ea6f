"""Draws from the posterior of one pool of `mixed.py`, by importance sampling.

The catches say little about the drift, but much about p once the drift is given. So in a large
survey the posterior is a thin curved ridge, and the proposal follows it.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import special

from fishwidgets.core.checks import Floats
from fishwidgets.core.survey import mixed
from fishwidgets.core.survey.fits import distinct_rows
from fishwidgets.core.survey.mixed import SiteData

# Points proposed for each shape of drift.
_POINTS, _DRAWS_A_POINT = 250, 4
DRAWS = 2 * _POINTS * _DRAWS_A_POINT
# Points × sites in one array. Small arrays stay in the processor's cache.
_BLOCK = 3_000
_RIDGE_STATIONS = np.array([-3.0, -1.5, 0.0, 1.5, 3.0])
_PROPOSAL_DF = 7
_LEAST_ROOT = 0.01
# The squared length, in standard deviations, of a Newton step that is taken on trust.
# Any more, and the proposal sometimes misses the ridge of a weak survey.
_CLOSE = 0.01
_MOST_MISSED = 1e15

Density = Callable[[Floats], tuple[Floats, Floats]]


class Posterior(NamedTuple):
    """`points` is (draws, parameters) and `missed` (sites, draws). `logit` is a site's median."""

    points: Floats
    missed: Floats
    logit: Floats
    effective_points: float
    # For each site, the first with the same data.
    twin: np.ndarray


def sample_posterior(
    sites: SiteData, seed: np.random.SeedSequence, tick: Callable[[float], None] | None = None
) -> Posterior:
    """`tick` hears what share of the work is done."""
    random = np.random.default_rng(seed)
    pattern = distinct_rows(np.hstack(sites))[1]
    _, first, copies = np.unique(pattern, return_index=True, return_counts=True)
    informative = (sites.catches.any(axis=1) & ((sites.effort > 0).sum(axis=1) > 1))[first]
    density = partial(_log_posterior, sites.take(first[informative]), copies[informative], tick)
    mode, proposals = np.array([0, 0.65, *np.zeros(sites.design.shape[1])]), []
    for steady in (0, 1):
        mode, *proposal = _propose(density, mode, steady, random)
        proposals.append(proposal)
    points, log_proposal = map(np.concatenate, zip(*proposals, strict=True))

    log_weight = mixed.log_prior(points)[0] - log_proposal
    shift = random.random(len(points)) - 0.5
    logits = np.empty((len(pattern), len(points) * _DRAWS_A_POINT), dtype=np.float32)
    order, size = np.argsort(pattern, kind="stable"), _BLOCK // len(points)
    starts = np.r_[0, np.cumsum(copies)]
    for at in range(0, len(first), size):
        if tick:
            tick(0.3 + 0.7 * at / len(first))
        block = slice(at, at + size)
        nodes = mixed.integrate(sites.take(first[block]), points, shift)
        log_weight += (copies[block] * informative[block]) @ nodes.loglik
        members = order[starts[at] : starts[min(at + size, len(first))]]
        for rows in np.split(members, range(64, len(members), 64)):
            logits[rows] = _pick_logits(nodes, pattern[rows] - at, random)

    weight = np.exp(log_weight - log_weight.max())
    kept = _resample(np.repeat(weight, _DRAWS_A_POINT), random)
    points = points[kept // _DRAWS_A_POINT]
    change = mixed.relative_catchability(points, sites.effort.shape[1])
    missed, median = np.empty((len(pattern), DRAWS), dtype=np.float32), np.empty(len(pattern))
    for at in range(0, len(pattern), 64):
        block = slice(at, at + 64)
        own = logits[block].take(kept, axis=1).astype(float)
        missed[block] = _fish_missed(sites.take(block), own, change, random)
        median[block] = np.sort(own)[:, DRAWS // 2]
    effective = float(weight.sum() ** 2 / (weight**2).sum())
    return Posterior(points, missed, median, effective, first[pattern])


def _log_posterior(
    sites: SiteData, copies: Floats, tick: Callable[[float], None] | None, points: Floats
) -> tuple[Floats, Floats]:
    if tick:
        tick(0)
    value, gradient = mixed.log_prior(points)
    size = max(_BLOCK // len(points), 1)
    for at in range(0, len(copies), size):
        block = slice(at, at + size)
        own, slope = mixed.loglik_and_gradient(sites.take(block), copies[block], points)
        value, gradient = value + own, gradient + slope
    return value, gradient


def _maximise(density: Density, starts: Floats, held: int) -> tuple[Floats, Floats]:
    """Newton's method from each start, with its first `held` coordinates fixed.

    Gives the maxima, and the covariance of the free coordinates at each.
    """
    count, size = starts.shape
    nudges = np.vstack([np.zeros(size), 1e-3 * np.eye(size)[held:]])
    best, top = starts.copy(), np.full(count, -np.inf)
    step, covariance = np.zeros_like(best), np.zeros((count, size - held, size - held))
    gain = np.full(count, np.inf)
    for _ in range(60):
        rows = np.flatnonzero(gain > _CLOSE)
        if not len(rows):
            break
        trial = _stepped(best[rows], step[rows])
        values, slopes = density((trial[:, None] + nudges).reshape(-1, size))
        values = values[:: len(nudges)]
        slopes = slopes.reshape(len(rows), len(nudges), size)[..., held:]
        better = values > top[rows]
        step[rows[~better]] /= 3
        gain[rows[~better]] /= 3
        rows, slopes = rows[better], slopes[better]
        best[rows], top[rows] = trial[better], values[better]
        hessian = (slopes[:, :1] - slopes[:, 1:]) / 1e-3
        sizes, axes = np.linalg.eigh((hessian + hessian.swapaxes(1, 2)) / 2)
        # No direction is taken as much flatter than the prior.
        sizes = np.maximum(np.abs(sizes), 0.5 / mixed.COEFFICIENT_SD**2)
        covariance[rows] = (axes / sizes[:, None]) @ axes.swapaxes(1, 2)
        newton = np.einsum("nij,nj->ni", covariance[rows], slopes[:, 0])
        gain[rows] = (newton * slopes[:, 0]).sum(axis=1)
        step[rows, held:] = newton / np.maximum(np.abs(newton).max(axis=1, keepdims=True), 1)
    return _stepped(best, step), covariance


def _stepped(points: Floats, steps: Floats) -> Floats:
    moved = points + steps
    moved[:, 1] = np.maximum(moved[:, 1], np.maximum(points[:, 1] / 3, _LEAST_ROOT))
    return moved


def _propose(
    posterior: Density, start: Floats, steady: int, random: np.random.Generator
) -> tuple[Floats, Floats, Floats]:
    """The mode, points from Student's t about its ridge, and the log of their density."""

    def shaped(points: Floats) -> Floats:
        return np.column_stack([points, np.full(len(points), steady)])

    def density(points: Floats) -> tuple[Floats, Floats]:
        return posterior(shaped(points))

    (mode,), (covariance,) = _maximise(density, start[None], 0)
    scale = np.sqrt(covariance[0, 0])
    starts = mode + _RIDGE_STATIONS[:, None] * covariance[0] / scale
    starts[:, 1] = np.maximum(starts[:, 1], mode[1] / 2)
    ridge, across = _maximise(density, starts, 1)

    # A Latin hypercube steadies the limits from one seed to the next.
    ranks = random.permuted(np.tile(np.arange(_POINTS), (len(start) + 1, 1)), axis=1)
    shares = (ranks + 0.5) / _POINTS
    along = special.stdtrit(_PROPOSAL_DF, shares[0])
    aside = special.ndtri(shares[2:]).T
    aside /= np.sqrt(special.chdtri(_PROPOSAL_DF, shares[1]) / _PROPOSAL_DF)[:, None]
    curve = np.polyfit(_RIDGE_STATIONS, ridge[:, 1:], len(_RIDGE_STATIONS) - 1)
    centre = np.vander(np.clip(along, -4, 4), len(_RIDGE_STATIONS)) @ curve
    blend = np.array([np.interp(along, _RIDGE_STATIONS, one) for one in np.eye(len(ridge))])
    factor = np.einsum("sn,sij->nij", blend, np.linalg.cholesky(across))
    points = np.column_stack(
        [mode[0] + scale * along, centre + np.einsum("nij,nj->ni", factor, aside)]
    )
    log_density = _log_student(along[:, None]) + _log_student(aside)
    log_density -= np.log(np.diagonal(factor, axis1=1, axis2=2)).sum(axis=1) + np.log(scale)
    possible = points[:, 1] > _LEAST_ROOT
    return mode, shaped(points[possible]), log_density[possible]


def _log_student(values: Floats) -> Floats:
    """The log density of a standard multivariate t at each row, less a constant."""
    squares = (values**2).sum(axis=1)
    return -(_PROPOSAL_DF + values.shape[1]) / 2 * np.log1p(squares / _PROPOSAL_DF)


def _pick_logits(nodes: mixed.Quadrature, sites: np.ndarray, random: np.random.Generator) -> Floats:
    """(sites, points × draws) logits.

    Each node is weighted by its chance of capture too, since the fish in hand come more from
    where they are easy to catch. Without that, a sum over sites fished once would be too high by
    the factor E[p] E[1/p].
    """
    weights = (nodes.weight * nodes.ever_caught).take(sites, axis=1).reshape(len(nodes.u), -1)
    count = weights.shape[1]
    rest = random.random((_DRAWS_A_POINT, count)) * weights.sum(axis=0)
    picked = np.zeros(rest.shape, dtype=np.int8)
    for weight in weights[:-1]:
        rest -= weight
        picked += (rest > 0).view(np.int8)
    logits = nodes.logit.take(sites, axis=1).take(picked.astype(np.intp) * count + np.arange(count))
    return logits.T.reshape(len(sites), -1)


def _resample(weight: Floats, random: np.random.Generator) -> np.ndarray:
    """Systematic resampling, shuffled so that the draws of two pools are independent."""
    running = np.cumsum(weight)
    targets = (np.arange(DRAWS) + random.random()) / DRAWS * running[-1]
    return random.permutation(np.minimum(np.searchsorted(running, targets), len(weight) - 1))


def _fish_missed(
    sites: SiteData, logit: Floats, change: Floats, random: np.random.Generator
) -> Floats:
    """Negative binomial, as a gamma mixture of Poissons. An empty site draws as for one fish."""
    rate = mixed.hazard(logit) * (sites.effort @ change)
    caught = np.maximum(sites.catches.sum(axis=1, keepdims=True), 1)
    mean = random.standard_gamma(caught, rate.shape) / np.expm1(np.minimum(rate, 700))
    return random.poisson(np.minimum(mean, _MOST_MISSED)).astype(float)
