"""Catchability with any distribution over the fish, fitted by EM at each N (Norris and Pollock)."""

import numpy as np
from scipy import special

from fishwidgets.core.checks import Floats
from fishwidgets.core.removal import kernel
from fishwidgets.core.removal.general.likelihood import TINY, Multinomial

# Zero is on the grid: nothing rules out fish that cannot be caught.
CATCHABILITIES = np.r_[
    0, np.geomspace(1e-15, 1e-4, 23), np.geomspace(2e-4, 7e-3, 8), np.linspace(0.01, 1, 100)
]
_EM_ROUNDS = 30


class AnyDistribution(Multinomial):
    # The grid leaves small scallops in the profile, which a wide step sees past.
    hessian_step = 0.15

    def _outcomes(self) -> Floats:
        """(passes + 1, grid): the chance of each pass, and of never being caught."""
        spared = (1 - CATCHABILITIES) ** self.k[:, None]
        cells = self.shares[:, None] * CATCHABILITIES * spared
        return np.vstack([cells, np.maximum(1 - cells.sum(axis=0), 0)])

    def __call__(self, points: Floats, rows: np.ndarray) -> Floats:
        (catches, caught), left = self.data(rows), np.expm1(points[..., 0])
        catches = np.broadcast_to(catches, (*left.shape, len(self.k)))
        counts = np.concatenate([catches, left[..., None]], axis=-1).reshape(-1, len(self.k) + 1)
        outcomes = self._outcomes()
        chances = (_fit_weights(outcomes, counts) @ outcomes[:-1].T).reshape(catches.shape)
        never = special.xlog1py(left, -np.minimum(chances.sum(axis=-1), 1 - 1e-16))
        return (
            kernel.log_falling(left, caught) + special.xlogy(catches, chances).sum(axis=-1) + never
        )

    def weights(self, point: Floats) -> Floats:
        """The share of the fish at each catchability."""
        return _fit_weights(self._outcomes(), np.r_[self.catches[0], np.expm1(point[0])][None])[0]

    def cells(self, point: Floats) -> Floats:
        return self._outcomes()[:-1] @ self.weights(point)

    def rates(self, points: Floats) -> tuple[Floats, Floats]:
        spared = self.weights(points) * (1 - CATCHABILITIES) ** self.k[:, None]
        p = spared @ CATCHABILITIES / (spared.sum(axis=1) + TINY)
        return p, -np.log1p(-np.minimum(p, 1 - 1e-16))

    def size(self, point: Floats) -> int:
        """Two parameters for each class of fish; neighbours on the grid are one class."""
        used = np.flatnonzero(self.weights(point) > 1e-12)
        return min(2 * (1 + int((np.diff(used) > 2).sum())), len(self.k))


def _fit_weights(outcomes: Floats, counts: Floats) -> Floats:
    fish = np.outer(counts[:, :-1].sum(axis=1) + 1, np.ones(outcomes.shape[1])) / outcomes.shape[1]
    fish[:, 0] += counts[:, -1]
    for _ in range(_EM_ROUNDS):
        fish *= (counts / (fish @ outcomes.T + TINY)) @ outcomes
    fish = np.array([_finish(outcomes, *pair) for pair in zip(counts, fish, strict=True)])
    return fish / (fish.sum(axis=1, keepdims=True) + TINY)


def _finish(outcomes: Floats, counts: Floats, fish: Floats) -> Floats:
    """EM crawls near the top, so Fisher scoring with non-negative steps takes it the last way."""
    # Slow to import, and the constant model should not wait for it.
    from scipy.optimize import nnls

    def deviance(fish: Floats) -> float:
        # Term by term about the counts, since the fish never caught may be billions.
        means = outcomes @ fish
        excess = np.maximum(means / np.maximum(counts, TINY * 1e100) - 1, -1 + 1e-16)
        return float(np.where(counts > 0, counts * (excess - np.log1p(excess)), means).sum())

    present = deviance(fish)
    for _ in range(60):
        scale = (outcomes @ fish + 1e-9) ** -0.5
        design = outcomes * scale[:, None]
        lengths = np.linalg.norm(design, axis=0)
        target = nnls(design / lengths, counts * scale, maxiter=5000)[0] / lengths
        trials = [fish + share * (target - fish) for share in (1, 0.5, 0.2, 0.03)]
        values = [deviance(trial) for trial in trials]
        gain = present - min(values)
        if gain > 0:
            fish, present = trials[int(np.argmin(values))], min(values)
        if gain < 1e-11:
            break
    return fish
