"""The likelihood of the catches, as a function of (ln(1 + fish left), the model's parameters)."""

from functools import partial

import numpy as np
from scipy import special

from fishwidgets.core.checks import Floats
from fishwidgets.core.removal import kernel
from fishwidgets.core.removal.general.design import RemovalDesign
from fishwidgets.core.removal.general.models import CatchabilityModel, Formula, Parameter

TINY = 1e-300


class Multinomial:
    """Each fish is caught in one pass or never, independently of the others.

    `catches` is one row, or a row for each problem that is searched.
    """

    hessian_step = 5e-4

    def __init__(self, model: CatchabilityModel, design: RemovalDesign, catches: Floats) -> None:
        self.model, self.design, self.catches = model, design, np.atleast_2d(catches)
        passes = self.catches.shape[1]
        self.k = np.arange(passes, dtype=float)
        self.caught = self.catches.sum(axis=1)
        effort = np.ones(passes) if design.effort is None else design.effort
        # A model's p is that of a pass of average effort, at the covariates' means.
        self._mean_effort = effort.mean()
        self._relative_effort = effort / effort.mean()
        columns = design.covariates
        self._covariates = np.array([(x - x.mean()) / x.std() for x in columns.values()])
        self.shares = design.exposed * (
            np.ones(passes) if design.available is None else design.available
        )
        slopes = [
            Parameter(f"beta[{name}]", -20.0, 20.0, partial(np.multiply, 1 / x.std()))
            for name, x in columns.items()
        ]
        self.parameters = (*model.parameters, *slopes)
        # Here the likelihood is within 1e-6 of its limit for an endless population.
        self.far = float(2 * np.log1p(self.caught.max()) + 15 - np.log(self.shares.min()))
        least, most = design.bounds or (0, np.inf)
        self.is_open = bool(np.isinf(most))
        low = np.log1p(max(least - self.caught.max(), 0))
        high = (
            max(self.far, low + 5) if self.is_open else np.log1p(max(most - self.caught.max(), 0))
        )
        self.box = np.array([(low, high), *((p.low, p.high) for p in self.parameters)]).T

    def size(self, point: Floats) -> int:
        """The number of parameters, N included."""
        return len(point)

    def starts(self, t: Floats) -> Floats:
        """(starts, len(t), parameters) points to climb from."""
        sites = kernel.Sites.from_catches(self.catches)
        left = np.maximum((np.expm1(t) + sites.caught) * self.shares.mean() - sites.caught, 0)
        start = special.logit(np.minimum(kernel.capture_probability(sites, left), 0.99))
        rest = [0.0] * len(self._covariates)
        return np.array(
            [
                np.stack(np.broadcast_arrays(t, *own, *rest), axis=-1)
                for own in self.model.starts(start)
            ]
        )

    def evaluate(self, formula: Formula, points: Floats) -> Floats:
        count = len(self.model.parameters)
        return formula([points[..., at, None] for at in range(1, count + 1)], self.k)

    def rates(self, points: Floats) -> tuple[Floats, Floats]:
        """Each pass's capture probability, and its hazard -ln(1 - p)."""
        p = self.evaluate(self.model.probabilities, points)
        hazard = -np.log1p(-p)
        if not self.design.has_rates:
            return p, hazard
        hazard = hazard * self._relative_effort
        if len(self._covariates):
            hazard = hazard * np.exp(points[..., -len(self._covariates) :] @ self._covariates)
        return -np.expm1(-hazard), hazard

    def catchability(self, p: Floats) -> Floats:
        """q, for each unit of effort, from the p of an average pass."""
        return -np.log1p(-p) / self._mean_effort

    def log_cells(self, points: Floats) -> tuple[Floats, Floats]:
        """ln of the chance of each pass for a fish that meets them all, and the running hazard."""
        p, hazard = self.rates(points)
        total = hazard.cumsum(axis=-1)
        return np.log(p + TINY) + (hazard - total), total

    def data(self, rows: np.ndarray) -> tuple[Floats, Floats]:
        one = len(self.catches) == 1
        return (self.catches, self.caught) if one else (self.catches[rows], self.caught[rows])

    def __call__(self, points: Floats, rows: np.ndarray) -> Floats:
        """The log-likelihood, less the factorials of the catches."""
        (catches, caught), left = self.data(rows), np.expm1(points[..., 0])
        log_cells, total = self.log_cells(points)
        log_never = -total[..., -1]
        if self.design.has_routes:
            log_cells = log_cells + np.log(self.shares)
            ever = np.exp(log_cells).sum(axis=-1)
            leaving = -np.diff(self.shares, append=0)
            never = 1 - self.shares[0] + np.exp(-total) @ leaving
            log_never = np.where(ever < 0.5, np.log1p(-np.minimum(ever, 0.5)), np.log(never + TINY))
        hits = (catches * log_cells).sum(axis=-1)
        return kernel.log_falling(left, caught) + hits + left * log_never

    def cells(self, point: Floats) -> Floats:
        return self.shares * np.exp(self.log_cells(point)[0])

    def moments(self, point: Floats) -> tuple[Floats, Floats]:
        """The expected catches, and the variances that Pearson's test divides by."""
        expected = (self.caught[0] + np.expm1(point[0])) * self.cells(point)
        return expected, expected

    def simulate(self, point: Floats, rng: np.random.Generator, count: int) -> Floats:
        return self.draw(point, np.tile(self.cells(point), (count, 1)), rng)

    def population(self, point: Floats) -> int:
        return int(min(np.round(self.caught[0] + np.expm1(point[0])), 1e15))

    def draw(self, point: Floats, cells: Floats, rng: np.random.Generator) -> Floats:
        chances = np.c_[cells, np.maximum(1 - cells.sum(axis=1), 0)]
        chances /= chances.sum(axis=1, keepdims=True)
        return rng.multinomial(self.population(point), chances)[:, :-1].astype(float)


class BetaBinomial(Multinomial):
    """Each pass draws its own p from a Beta, so each catch is beta-binomial on the fish left."""

    def _shapes(self, points: Floats) -> tuple[Floats, Floats]:
        alpha = np.exp(points[..., 2, None])
        return alpha, np.maximum(alpha / np.expm1(np.clip(self.rates(points)[1], 1e-60, 20)), 1e-9)

    def __call__(self, points: Floats, rows: np.ndarray) -> Floats:
        (catches, caught), left = self.data(rows), np.expm1(points[..., 0])
        alpha, beta = self._shapes(points)
        after = left[..., None] + caught[:, None] - catches.cumsum(axis=-1)
        # Three ratios of gamma functions, paired so that none is large when N is.
        terms = kernel.log_falling(alpha - 1, catches) + kernel.log_falling(beta - 1, alpha)
        terms -= kernel.log_falling(after + beta - 1, catches + alpha)
        return kernel.log_falling(left, caught) + terms.sum(axis=-1)

    def moments(self, point: Floats) -> tuple[Floats, Floats]:
        alpha, beta = self._shapes(point)
        p, catches = alpha / (alpha + beta), self.catches[0]
        before = np.expm1(point[0]) + catches[::-1].cumsum()[::-1]
        return before * p, before * p * (1 - p) * (alpha + beta + before) / (alpha + beta + 1)

    def simulate(self, point: Floats, rng: np.random.Generator, count: int) -> Floats:
        p = rng.beta(*self._shapes(point), size=(count, len(self.k)))
        spared = np.cumprod(np.c_[np.ones(count), 1 - p[:, :-1]], axis=1)
        return self.draw(point, self.shares * p * spared, rng)
