"""Truong-Van and Prouzet's closing proposal: the exposed share and the split are Beta.

The likelihood is integrated over both. With many fish the integrand is a narrow peak, so the
nodes are laid around its mode, on the logit scale, and spread out by sinh to reach its tails.
"""

import numpy as np
from scipy import special

from fishwidgets.core.checks import Floats
from fishwidgets.core.removal import kernel
from fishwidgets.core.removal.general.design import beta_shape
from fishwidgets.core.removal.general.likelihood import Multinomial

_STEP = 0.3
_GRID = _STEP * np.arange(-10, 11)
_NODES = 2 * np.sinh(_GRID)
_LOG_WEIGHTS = np.log(2 * _STEP * np.cosh(_GRID))
_NEARLY_ONE = 1 - 1e-14


def _mode(a: Floats | float, b: float, left: Floats, c: Floats) -> tuple[Floats, Floats]:
    """The peak of x^a (1-x)^b (1-cx)^left, and its curvature on the logit scale."""
    square, middle = c * (a + b + left), a * (1 + c) + b + left * c
    x = 2 * a / (middle + np.sqrt(np.maximum(middle**2 - 4 * square * a, 0)))
    x = np.minimum(x, _NEARLY_ONE)
    return x, a * (1 - x) ** 2 + b * x**2 + left * (c * x * (1 - x) / (1 - c * x)) ** 2


def _lay_nodes(
    a: Floats | float, b: float, peak: Floats, curvature: Floats
) -> tuple[Floats, Floats]:
    """Nodes along a new last axis, and ln(weight x^a (1-x)^b) at each."""
    width = curvature[..., None] ** -0.5
    at = special.logit(peak)[..., None] + width * _NODES
    log_x = special.log_expit(at)
    log_weight = np.asarray(a)[..., None] * log_x + b * (log_x - at) + _LOG_WEIGHTS + np.log(width)
    return np.exp(log_x), log_weight


class UncertainShares(Multinomial):
    def _parts(self, points: Floats) -> tuple[Floats, Floats, Floats, np.ndarray]:
        """ln cells, the chance of capture below and above an uncertain split, and its passes."""
        design = self.design
        available = self.shares / design.exposed
        above = (available < 1) & (design.split_sd > 0)
        log_cells = self.log_cells(points)[0] + np.log(np.where(above, 1, available))
        cells = np.exp(log_cells) * _NEARLY_ONE
        return log_cells, cells @ (~above + 0.0), cells @ (above + 0.0), above

    def _split_shape(self) -> tuple[float, float]:
        return beta_shape(self.shares[-1] / self.design.exposed, self.design.split_sd)

    def _modes(
        self, left: Floats, caught: Floats, beyond: Floats, low: Floats, high: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """The joint peak (exposed, split), and the curvature along the split's margin."""
        design = self.design
        exposed = np.full_like(low, design.exposed)
        split = np.full_like(low, self.shares[-1] / design.exposed)
        of_split, of_exposed = np.ones_like(low), np.full_like(low, np.inf)
        for _ in range(25 if design.exposed_sd and design.split_sd else 1):
            if design.exposed_sd:
                a, b = beta_shape(design.exposed, design.exposed_sd)
                exposed, of_exposed = _mode(a + caught, b, left, low + split * high)
            if design.split_sd:
                a, b = self._split_shape()
                split, of_split = _mode(a + beyond, b, left, exposed * high / (1 - exposed * low))
        never = 1 - exposed * (low + split * high)
        cross = left * high / never**2 * exposed * (1 - exposed) * split * (1 - split)
        return exposed, split, np.maximum(of_split - cross**2 / of_exposed, of_split / 25)

    def __call__(self, points: Floats, rows: np.ndarray) -> Floats:
        (catches, caught), left = self.data(rows), np.expm1(points[..., 0])
        design, (log_cells, low, high, above) = self.design, self._parts(points)
        value = kernel.log_falling(left, caught) + (catches * log_cells).sum(axis=-1)
        ever = low[..., None]
        log_weight = np.zeros_like(ever)
        if design.split_sd:
            (a, b), beyond = self._split_shape(), catches @ above
            _, peak, curvature = self._modes(left, caught, beyond, low, high)
            split, log_weight = _lay_nodes(a + beyond, b, peak, curvature)
            ever, value = ever + split * high[..., None], value - special.betaln(a, b)
        left, caught = left[..., None], caught[:, None]
        if design.exposed_sd:
            a, b = beta_shape(design.exposed, design.exposed_sd)
            exposed, inner = _lay_nodes(a + caught, b, *_mode(a + caught, b, left, ever))
            inner += left[..., None] * np.log1p(-exposed * ever[..., None])
            missed = _log_sum(inner) - special.betaln(a, b)
        else:
            missed = caught * np.log(design.exposed) + left * np.log1p(-design.exposed * ever)
        return value + _log_sum(log_weight + missed)

    def cells(self, point: Floats) -> Floats:
        """At the shares that these catches make most likely."""
        log_cells, low, high, above = self._parts(point[None])
        beyond = self.catches @ above
        exposed, split, _ = self._modes(np.expm1(point[:1]), self.caught, beyond, low, high)
        return exposed * np.where(above, split, 1) * np.exp(log_cells[0])

    def simulate(self, point: Floats, rng: np.random.Generator, count: int) -> Floats:
        design, (log_cells, _, _, above) = self.design, self._parts(point)
        cells = np.tile(np.exp(log_cells) * design.exposed, (count, 1))
        if design.exposed_sd:
            shape = beta_shape(design.exposed, design.exposed_sd)
            cells *= rng.beta(*shape, size=(count, 1)) / design.exposed
        if design.split_sd:
            cells[:, above] *= rng.beta(*self._split_shape(), size=(count, 1))
        return self.draw(point, cells, rng)


def _log_sum(terms: Floats) -> Floats:
    top = terms.max(axis=-1)
    return top + np.log(np.exp(terms - top[..., None]).sum(axis=-1))
