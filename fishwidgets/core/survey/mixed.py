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
"""

from collections.abc import Sequence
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
    """(points, sites, nodes) arrays, and the (points, sites) log of the integral."""

    u: Floats
    logit: Floats
    weight: Floats
    ever_caught: Floats
    loglik: Floats


def _drift_per_z(points: Floats, passes: int) -> Floats:
    k = np.arange(passes)
    return np.where(points[:, -1:] == 1, STEADY_DRIFT_SD * k, STEP_SD * np.minimum(k, 1))


def drift(points: Floats, passes: int) -> Floats:
    """(points, passes) values of δ_k, the change in log catchability since the first pass."""
    return points[:, :1] * _drift_per_z(points, passes)


def hazards(effort: Floats, logit: Floats, delta: Floats) -> list[Floats]:
    """-ln(1 - p) of each pass. `logit` is (points, sites, nodes), and `delta` is from `drift`."""
    first, change = np.log1p(np.exp(np.clip(logit, *_LOGITS))), np.exp(np.clip(delta, -20, 20))
    return [first * (change[:, k, None, None] * own[:, None]) for k, own in enumerate(effort.T)]


def _caught_later(catches: Floats) -> Floats:
    return catches.sum(axis=1, keepdims=True) - catches.cumsum(axis=1)


def _multinomial(sites: SiteData, logit: Floats, delta: Floats) -> tuple[Floats, Floats]:
    """The log-likelihood of the passes in which the fish fell, and the chance of any capture."""
    rates, later = hazards(sites.effort, logit, delta), _caught_later(sites.catches)
    ever = -np.expm1(-sum(rates))
    loglik = -sites.catches.sum(axis=1)[:, None] * np.log(ever)
    for rate, catch, escaped in zip(rates, sites.catches.T, later.T, strict=True):
        loglik += catch[:, None] * np.log(1e-300 - np.expm1(-rate)) - escaped[:, None] * rate
    return loglik, ever


def _scores(sites: SiteData, logit: Floats, delta: Floats) -> list[Floats]:
    """The slope of `_multinomial` in the log of each pass's hazard."""
    rates, later = hazards(sites.effort, logit, delta), _caught_later(sites.catches)
    unseen = sites.catches.sum(axis=1)[:, None] / np.expm1(np.minimum(sum(rates), 700))
    scores = []
    for k, rate in enumerate(rates):
        hits = sites.catches[:, k, None] / np.expm1(np.clip(rate, 1e-200, 700))
        scores.append(rate * (hits - later[:, k, None] - unseen))
    return scores


def _along_logit(scores: Sequence[Floats], logit: Floats) -> Floats:
    odds = np.exp(np.clip(logit, *_LOGITS))
    return sum(scores) * odds / ((1 + odds) * np.log1p(odds))


def _centres(sites: SiteData, mean: Floats, sigma: Floats, delta: Floats) -> tuple[Floats, Floats]:
    """The mode and the spread of each site's u, by Newton's method within a bracket."""
    u, low, high = np.zeros_like(mean), np.full_like(mean, -np.inf), np.full_like(mean, np.inf)
    for _ in range(60):
        logit = mean + sigma * u
        score, ahead = (_along_logit(_scores(sites, at, delta), at) for at in (logit, logit + 1e-4))
        slope = sigma * score - u
        curvature = 1 + sigma**2 * np.maximum((score - ahead) / 1e-4, 0)
        if (slope**2 < 0.01 * curvature).all():
            break
        low, high = np.where(slope > 0, u, low), np.where(slope < 0, u, high)
        onward = u + np.clip(slope / curvature, -1 / sigma, 1 / sigma)
        with np.errstate(invalid="ignore"):
            u = np.where((onward < low) | (onward > high), (low + high) / 2, onward)
    return u + np.clip(slope / curvature, -1, 1), curvature**-0.5


def integrate(sites: SiteData, points: Floats, shift: Floats | None = None) -> Quadrature:
    """Integrate over u, on nodes centred for each site and point.

    `shift` moves each point's nodes by a share of their spacing. At random, it makes a node
    picked by its weight a draw from the continuous distribution.
    """
    delta, sigma = drift(points, sites.effort.shape[1]), points[:, 1, None, None] ** 2
    mean = (points[:, 2:-1] @ sites.design.T)[..., None]
    centre, spread = _centres(sites, mean, sigma, delta)
    grid = (_GRID if shift is None else _GRID + _STEP * shift[:, None, None]) / _STRETCH
    u = centre + spread * _STRETCH * np.sinh(grid)
    logit = mean + sigma * u
    loglik, ever = _multinomial(sites, logit, delta)
    loglik += np.log(np.cosh(grid)) - u**2 / 2
    top = loglik.max(axis=2, keepdims=True)
    weight = np.exp(loglik - top)
    total = weight.sum(axis=2, keepdims=True)
    integral = top + np.log(total * spread * _STEP / np.sqrt(2 * np.pi))
    return Quadrature(u, logit, weight / total, ever, integral[..., 0])


def loglik_and_gradient(sites: SiteData, copies: Floats, points: Floats) -> tuple[Floats, Floats]:
    """Summed over sites, each `copies` times. The gradient is the mean of the nodes' scores."""
    nodes, passes = integrate(sites, points), sites.effort.shape[1]
    scores = [nodes.weight * score for score in _scores(sites, nodes.logit, drift(points, passes))]
    along_logit = _along_logit(scores, nodes.logit)
    along_drift = np.column_stack([score.sum(axis=2) @ copies for score in scores])
    gradient = np.column_stack(
        [
            (along_drift * _drift_per_z(points, passes)).sum(axis=1),
            (along_logit * nodes.u).sum(axis=2) @ copies * 2 * points[:, 1],
            (along_logit.sum(axis=2) * copies) @ sites.design,
        ]
    )
    return nodes.loglik @ copies, gradient


def log_prior(points: Floats) -> tuple[Floats, Floats]:
    """The prior's log density, less a constant, and its gradient in all but `steady`."""
    z, root, beta = points[:, 0], points[:, 1], points[:, 2:-1] / COEFFICIENT_SD
    value = np.log(root) - (z**2 + root**4 / SPREAD_SD**2 + (beta**2).sum(axis=1)) / 2
    along_root = 1 / root - 2 * root**3 / SPREAD_SD**2
    return value, np.column_stack([-z, along_root, -beta / COEFFICIENT_SD])
