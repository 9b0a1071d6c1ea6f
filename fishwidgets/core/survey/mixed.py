"""The likelihood of removal catches when each site has a capture probability of its own.

At site i, a first pass of the pool's mean effort takes the share p with

    logit p = x_i'β + σ u_i,    u_i standard normal,

and pass k (from 0), with f times that effort, takes 1 - (1 - p)^(f exp δ_k). Given a site's total
catch, its catches are multinomial, as in `catchability.py`; that is integrated over u_i.

The drift δ_k is either steady, δ k, or a single step after the first pass, δ min(k, 1). The two
are equally likely beforehand: either alone misses the other by 10% or more in a large survey.
It acts as effort does. On the logit scale it would hardly move a high p, and the prior would then
rule out a modest fall just where the gear is good.

A *point* is (z, √σ, β..., steady), in which the posterior is close to normal. z is δ over its
prior's standard deviation, and `steady` is 1 or 0.

Single precision would be twice as quick, but a seed would then give other draws on another
processor.
"""

from typing import NamedTuple

import numpy as np

from fishwidgets.core.checks import Floats

# Standard deviations of the priors: half-normal for σ, and normal for the rest.
COEFFICIENT_SD, SPREAD_SD, STEADY_DRIFT_SD, STEP_SD = 1.5, 0.75, 0.11, 0.22
_LOGITS = (-25.0, 30.0)
# The trapezoid rule on a grid stretched by sinh, since low p leaves a long flat tail.
_STEP, _STRETCH = 0.55, 2.2
_GRID = _STEP * (np.arange(18) - 8.5)


class SiteData(NamedTuple):
    """A row for each site. `effort` is relative to the pool's mean, and 0 if not fished."""

    catches: Floats
    effort: Floats
    design: Floats

    def take(self, rows: np.ndarray | slice) -> "SiteData":
        return SiteData(*(part[rows] for part in self))


class Quadrature(NamedTuple):
    """(nodes, sites, points) arrays, and the (sites, points) log of the integral."""

    u: Floats
    logit: Floats
    weight: Floats
    ever_caught: Floats
    loglik: Floats


class _Cells(NamedTuple):
    """Each site at each point, along the last two axes.

    With h the hazard of a first pass of mean effort, the log-likelihood is

        Σ count ln(1 - exp(-h exposure)) - h escapes.

    There is a cell for each pass, and a last for capture in any, whose count is minus the catch.
    """

    counts: Floats
    exposure: Floats
    escapes: Floats


def _drift_per_z(points: Floats, passes: int) -> Floats:
    k = np.arange(passes)
    return np.where(points[:, -1:] == 1, STEADY_DRIFT_SD * k, STEP_SD * np.minimum(k, 1))


def drift(points: Floats, passes: int) -> Floats:
    """(points, passes) values of δ_k, the change in log catchability since the first pass."""
    return points[:, :1] * _drift_per_z(points, passes)


def relative_catchability(points: Floats, passes: int) -> Floats:
    """(passes, points) values of exp δ_k."""
    return np.exp(np.clip(drift(points, passes), -20, 20)).T


def _odds(logit: Floats) -> Floats:
    return np.exp(np.minimum(np.maximum(logit, _LOGITS[0]), _LOGITS[1]))


def hazard(logit: Floats) -> Floats:
    """-ln(1 - p)."""
    return np.log1p(_odds(logit))


def _caught_later(catches: Floats) -> Floats:
    return catches.sum(axis=1, keepdims=True) - catches.cumsum(axis=1)


def _cells(sites: SiteData, points: Floats) -> _Cells:
    catches, effort = sites.catches, sites.effort
    change = relative_catchability(points, effort.shape[1])
    # A pass that was not fished has no catch, so any exposure but 0 will do.
    each = np.where(effort > 0, effort, 1).T[..., None] * change[:, None]
    counts = np.vstack([catches.T, -catches.sum(axis=1)])[..., None]
    exposure = np.concatenate([each, [effort @ change]])
    escapes = (_caught_later(catches) * effort) @ change
    return _Cells(counts, exposure, escapes)


def _chance(rate: Floats) -> Floats:
    """1 - exp(-rate). expm1 takes three times as long, and only small rates need it."""
    return 1 - np.exp(-rate) if rate.min(initial=1) > 1e-4 else 1e-300 - np.expm1(-rate)


def _elasticity(rate: Floats) -> Floats:
    """The slope of ln(1 - exp(-rate)) in ln rate."""
    return rate / _chance(rate) - rate


def _centres(cells: _Cells, mean: Floats, sigma: Floats) -> tuple[Floats, Floats]:
    """The mode and the spread of each site's u, by Newton's method within a bracket."""
    u, low, high = np.zeros_like(mean), np.full_like(mean, -np.inf), np.full_like(mean, np.inf)
    for _ in range(60):
        logit = mean + sigma * u
        first, odds = hazard(logit), _odds(logit)
        rate, lost, p = first * cells.exposure, first * cells.escapes, odds / (1 + odds)
        own = _elasticity(rate)
        # Two derivatives in ln h, and then in the logit.
        score = (cells.counts * own).sum(axis=0) - lost
        bend = (cells.counts * own * (1 - own - rate)).sum(axis=0) - lost
        chain = p / first
        slope = sigma * score * chain - u
        curvature = 1 + sigma**2 * np.maximum(-chain * (bend * chain + score * (1 - p - chain)), 0)
        if (slope**2 < 0.01 * curvature).all():
            break
        low, high = np.where(slope > 0, u, low), np.where(slope < 0, u, high)
        onward = u + np.minimum(np.maximum(slope / curvature, -1 / sigma), 1 / sigma)
        with np.errstate(invalid="ignore"):
            u = np.where((onward < low) | (onward > high), (low + high) / 2, onward)
    return u + np.clip(slope / curvature, -1, 1), 1 / np.sqrt(curvature)


def integrate(sites: SiteData, points: Floats, shift: Floats | None = None) -> Quadrature:
    """Integrate over u, on nodes centred for each site and point.

    `shift` moves each point's nodes by a share of their spacing. At random, it makes a node
    picked by its weight a draw from the continuous distribution.
    """
    return _integrate(_cells(sites, points), sites.design, points, shift)


def _integrate(cells: _Cells, design: Floats, points: Floats, shift: Floats | None) -> Quadrature:
    grid = (_GRID[:, None, None] + (0 if shift is None else _STEP * shift)) / _STRETCH
    mean, sigma = design @ points[:, 2:-1].T, points[:, 1] ** 2
    centre, spread = _centres(cells, mean, sigma)
    u = centre + spread * (_STRETCH * np.sinh(grid))
    logit = mean + sigma * u
    first = hazard(logit)
    loglik = np.log(np.cosh(grid)) - 0.5 * u * u - first * cells.escapes
    for count, exposure in zip(cells.counts, cells.exposure, strict=True):
        chance = _chance(first * exposure)
        loglik += count * np.log(chance)
    top = loglik.max(axis=0)
    weight = np.exp(loglik - top)
    total = weight.sum(axis=0)
    integral = top + np.log(total * spread * _STEP / np.sqrt(2 * np.pi))
    return Quadrature(u, logit, weight / total, chance, integral)


def loglik_and_gradient(sites: SiteData, copies: Floats, points: Floats) -> tuple[Floats, Floats]:
    """Summed over sites, each `copies` times. The gradient is the mean of the nodes' scores."""
    cells, effort = _cells(sites, points), sites.effort
    nodes = _integrate(cells, sites.design, points, None)
    first, odds = hazard(nodes.logit), _odds(nodes.logit)
    scores = cells.counts[:, None] * _elasticity(first * cells.exposure[:, None])
    along_logit = (scores.sum(axis=0) / first - cells.escapes) * nodes.weight * odds / (1 + odds)

    # The slope in each pass's ln exposure: its own cell, its part of the last, and its escapes.
    *passes, ever = (scores * nodes.weight).sum(axis=1)
    exposure = effort.T[..., None] * relative_catchability(points, effort.shape[1])[:, None]
    lost = _caught_later(sites.catches).T[..., None] * (nodes.weight * first).sum(axis=0)
    along_drift = copies @ (passes + exposure * (ever / cells.exposure[-1] - lost))
    gradient = np.column_stack(
        [
            (along_drift.T * _drift_per_z(points, effort.shape[1])).sum(axis=1),
            copies @ (along_logit * nodes.u).sum(axis=0) * 2 * points[:, 1],
            (along_logit.sum(axis=0).T * copies) @ sites.design,
        ]
    )
    return copies @ nodes.loglik, gradient


def log_prior(points: Floats) -> tuple[Floats, Floats]:
    """The prior's log density, less a constant, and its gradient in all but `steady`."""
    z, root, beta = points[:, 0], points[:, 1], points[:, 2:-1] / COEFFICIENT_SD
    value = np.log(root) - (z**2 + root**4 / SPREAD_SD**2 + (beta**2).sum(axis=1)) / 2
    along_root = 1 / root - 2 * root**3 / SPREAD_SD**2
    return value, np.column_stack([-z, along_root, -beta / COEFFICIENT_SD])
