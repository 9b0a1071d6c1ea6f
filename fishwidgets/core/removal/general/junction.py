"""Random catchability on a river that splits: Truong-Van and Prouzet's closing proposal (ii).

Below the junction each catch is beta-binomial on the fish left. A binomial number of those keep
to the main stem, and the likelihood is summed over it. That sum is an expectation over the fish
that took the main stem and were never caught, found by Gauss's rule for the binomial.
"""

import numpy as np
from scipy import special

from fishwidgets.core.checks import Floats
from fishwidgets.core.removal import kernel
from fishwidgets.core.removal.general.likelihood import BetaBinomial

_NODES = 10
_TILT_ROUNDS = 4


class BetaBinomialJunction(BetaBinomial):
    """The shares are 1 up to the junction, which may precede the first pass, and equal after it."""

    def __call__(self, points: Floats, rows: np.ndarray) -> Floats:
        (catches, caught), left = self.data(rows), np.expm1(points[..., 0])
        (alpha, beta), above, share = self._shapes(points), self.shares < 1, self.shares[-1]
        # Each pass's last gamma ratio starts from this plus the fish that are never caught.
        start = caught[:, None] - catches.cumsum(axis=-1) + beta - 1
        length = catches + alpha
        terms = kernel.log_falling(alpha - 1, catches) + kernel.log_falling(beta - 1, alpha)
        below = kernel.log_falling(left[..., None] + start[..., ~above], length[..., ~above])
        value = kernel.log_falling(left, caught) + terms.sum(axis=-1) - below.sum(axis=-1)
        value += (catches @ above) * np.log(share)
        return value + _log_mean(left, share, start[..., above], length[..., above])

    def moments(self, point: Floats) -> tuple[Floats, Floats]:
        """Given the earlier catches; a linear filter tracks the fish above the junction."""
        alpha, beta = np.broadcast_arrays(*self._shapes(point))
        present, doubt, route = self.caught[0] + np.expm1(point[0]), 0.0, 1.0
        means, variances = np.zeros((2, len(self.k)))
        for k, (catch, share) in enumerate(zip(self.catches[0], self.shares, strict=True)):
            if share < route:
                present, doubt, route = present * share, present * share * (1 - share), share
            p, precision = alpha[k] / (alpha[k] + beta[k]), alpha[k] + beta[k]
            own = p * (1 - p) * (present * (precision + present) + doubt) / (precision + 1)
            means[k], variances[k] = present * p, own + p**2 * doubt
            gain = p * doubt / (variances[k] + 1e-300)
            present = max(present + gain * (catch - means[k]), self.catches[0, k:].sum()) - catch
            doubt *= 1 - gain * p
        return means, variances


def _log_mean(left: Floats, share: float, start: Floats, length: Floats) -> Floats:
    """ln E g(j) for j ~ Binomial(left, share), where 1/g is a product of gamma ratios.

    g falls almost geometrically. Its slope is moved into the binomial's own odds, which is exact,
    and leaves the rule only a gentle curve to integrate.
    """
    tilted = np.full_like(left, share)
    for _ in range(_TILT_ROUNDS):
        slope = -kernel.log_falling_slope((left * tilted)[..., None] + start, length).sum(axis=-1)
        tilted = special.expit(special.logit(share) + slope)
    nodes, weights = _binomial_rule(left, tilted)
    ratios = kernel.log_falling(nodes[..., None] + start[..., None, :], length[..., None, :])
    rest = np.where(weights > 0, -ratios.sum(axis=-1) - slope[..., None] * nodes, -np.inf)
    top = rest.max(axis=-1)
    total = (weights * np.exp(rest - top[..., None])).sum(axis=-1)
    return left * np.log1p(share * np.expm1(slope)) + top + np.log(total)


def _binomial_rule(trials: Floats, chance: Floats) -> tuple[Floats, Floats]:
    """Golub and Welsch's nodes and weights, from the recurrence of Krawtchouk's polynomials."""
    order, trials, chance = np.arange(_NODES), trials[..., None], chance[..., None]
    links = order[1:] * np.maximum(trials - order[:-1], 0) * chance * (1 - chance)
    jacobi = np.zeros((*trials.shape[:-1], _NODES, _NODES))
    jacobi[..., order, order] = order * (1 - 2 * chance)
    jacobi[..., order[1:], order[:-1]] = np.sqrt(links)
    offsets, vectors = np.linalg.eigh(jacobi)
    return np.maximum(trials * chance + offsets, 0), vectors[..., 0, :] ** 2
