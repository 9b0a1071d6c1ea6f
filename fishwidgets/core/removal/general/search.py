"""The highest point of a likelihood, its profile limits and its curvature.

The ridges are very flat, so N is first scanned from the catch out to infinity, from several
starts; only then does a free search run.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fishwidgets.core.checks import Floats
from fishwidgets.core.removal.general.likelihood import Multinomial
from fishwidgets.core.removal.general.newton import Peak, derivatives, maximise

# Log-likelihoods closer than this are equal, as far as the search can tell.
_SAME = 2e-6
Tick = Callable[[], None]


@dataclass(frozen=True)
class Maximum:
    likelihood: Multinomial
    point: Floats
    value: float
    converged: bool
    unbounded: bool
    # The profile along N, as far as it was traced.
    path: Floats
    path_values: Floats

    @property
    def at_bound(self) -> np.ndarray:
        return np.abs(self.point - self.likelihood.box).min(axis=0) < 1e-6

    def along(self, t: Floats) -> Peak:
        """The profile at these values of ln(1 + fish left)."""
        after = np.minimum(np.searchsorted(self.path[:, 0], t), len(self.path) - 1)
        between = np.stack(
            [np.interp(t, self.path[:, 0], column) for column in self.path.T], axis=-1
        )
        starts = np.array([between, self.path[np.maximum(after - 1, 0)], self.path[after]])
        return _climb_at(self.likelihood, _moved(starts, t))


def tolerance(likelihood: Multinomial) -> float:
    """Rounding noise in the log-likelihood grows with the catch."""
    return 1e-9 + 3e-14 * float(likelihood.caught.max())


def find_maximum(likelihood: Multinomial, tick: Tick) -> Maximum:
    low, high = likelihood.box[:, 0]
    near = np.log1p(likelihood.caught[0]) + 3 - np.log(likelihood.shares.min())
    near = float(np.clip(near, low, high))
    t = np.unique(np.r_[np.linspace(low, near, 24), np.linspace(near, high, 8)])
    path, values, _ = _climb_at(likelihood, likelihood.starts(t))
    tick()
    if likelihood.parameters:
        # A neighbour's solution may lie in a better basin.
        places = np.clip(np.arange(len(t)) + np.array([[0], [-1], [1]]), 0, len(t) - 1)
        path, values, _ = _climb_at(likelihood, _moved(path[places], t))
    tick()
    # With many fish a peak is narrower than the scan's steps, so every hump is climbed.
    padded = np.r_[-np.inf, values, -np.inf]
    local_maxima = path[(values >= padded[:-2]) & (values >= padded[2:])]
    peaks = maximise(
        likelihood,
        local_maxima,
        likelihood.box,
        np.array(False),
        tolerance=tolerance(likelihood),
        rounds=500,
    )
    top = int(peaks.value.argmax())
    value = float(peaks.value[top])
    unbounded = bool(
        likelihood.is_open and values[-1] >= value - _SAME - 10 * tolerance(likelihood)
    )
    point = path[-1] if unbounded else peaks.point[top]

    path, values = np.vstack([path, peaks.point]), np.r_[values, peaks.value]
    order = np.lexsort([-values, path[:, 0]])
    order = order[np.diff(path[order, 0], prepend=-np.inf) > 0]
    converged = unbounded or bool(peaks.converged[top])
    return Maximum(likelihood, point, value, converged, unbounded, path[order], values[order])


def covariance(maximum: Maximum) -> Floats:
    """The inverse Hessian. NaN for a parameter on a bound, or along which nothing changes."""
    size = len(maximum.point)
    result = np.full((size, size), np.nan)
    if maximum.unbounded:
        return result
    likelihood = maximum.likelihood
    hessian = derivatives(
        likelihood, maximum.point[None], np.arange(1), likelihood.box, likelihood.hessian_step
    )[1][0]
    free = np.flatnonzero(~maximum.at_bound)
    sizes, axes = np.linalg.eigh(-hessian[np.ix_(free, free)])
    curved = sizes > 1e-4 + 1e-7 * likelihood.caught[0]
    known = np.abs(axes[:, ~curved]).sum(axis=1) < 1e-2
    inverse = (axes[:, curved] / sizes[curved]) @ axes[:, curved].T
    result[np.ix_(free[known], free[known])] = inverse[np.ix_(known, known)]
    return result


def profile_limits(maximum: Maximum, cut: float, count: int, spread: Floats, tick: Tick) -> Floats:
    """(count, 2) limits of the first `count` coordinates. An open end stops at the box."""
    likelihood, goal = maximum.likelihood, np.sqrt(cut)
    coordinate, side = np.repeat(np.arange(count), 2), np.tile([0, 1], count)
    each, edge = np.arange(2 * count), likelihood.box[side, coordinate]
    held = coordinate[:, None] == np.arange(len(maximum.point))

    def shortfall(values: Floats) -> Floats:
        """The root of the deviance is nearly straight, and this is zero at the limit."""
        return np.sqrt(2 * np.maximum(maximum.value - values, 0)) - goal

    # Each walk starts from the furthest plausible point of the scan, so that gaps are crossed.
    errors = shortfall(maximum.path_values)
    plausible = np.flatnonzero(errors <= 0) if (errors <= 0).any() else np.array([errors.argmin()])
    reach = maximum.path[plausible][:, coordinate] * (2 * side - 1)
    first = plausible[reach.argmax(axis=0)]
    first[:2] = plausible[0], plausible[-1]
    inside, inside_error = maximum.path[first], errors[first]
    outside, outside_error = np.full(2 * count, np.nan), np.full(2 * count, np.nan)
    past = inside.copy()
    for end, neighbour in enumerate((first[0] - 1, first[1] + 1)):
        if 0 <= neighbour < len(errors):
            outside[end], outside_error[end] = maximum.path[neighbour, 0], errors[neighbour]
            past[end] = maximum.path[neighbour]
    stride = np.clip(np.nan_to_num(spread[coordinate], nan=0.5), 1e-6, 1) * (2 * side - 1)
    stride *= np.maximum(-inside_error, 0.3) * 1.2

    limits = inside[each, coordinate]
    walking, last = limits != edge, np.zeros(2 * count)
    for _ in range(60):
        rows = np.flatnonzero(walking)
        if not len(rows):
            break
        tick()
        here = inside[each, coordinate]
        secant = here + (outside - here) * inside_error / (inside_error - outside_error)
        onward = np.clip(here + stride, *likelihood.box[:, coordinate])
        limits[rows] = np.where(np.isnan(outside), onward, secant)[rows]
        # The two ends may lie in different basins, so each is a start, as is the line between.
        share = np.nan_to_num(inside_error / (inside_error - outside_error))[:, None]
        starts = np.where(held, limits[:, None], [inside, past, inside + share * (past - inside)])
        peak = _climb_at(likelihood, starts[:, rows], held[rows])
        error = shortfall(peak.value)
        within, beyond = rows[error <= 0], rows[error > 0]
        # Illinois: an end that stays twice running has its error halved.
        outside_error[within[last[within] < 0]] /= 2
        inside_error[beyond[last[beyond] > 0]] /= 2
        inside[within], inside_error[within] = peak.point[error <= 0], error[error <= 0]
        outside[beyond], outside_error[beyond] = limits[beyond], error[error > 0]
        past[beyond] = peak.point[error > 0]
        last[rows], stride = np.sign(error), stride * 3
        precision = np.where(coordinate[rows] == 0, 1e-6, 1e-3)
        closed = np.abs(outside - inside[each, coordinate])[rows] < precision * 1e-2
        walking[rows] = ~(
            (np.abs(error) < precision) | closed | ((limits == edge)[rows] & (error <= 0))
        )
    return limits.reshape(count, 2)


def _moved(starts: Floats, t: Floats) -> Floats:
    return np.where(np.arange(starts.shape[-1]) == 0, t[:, None], starts)


def _climb_at(likelihood: Multinomial, starts: Floats, held: np.ndarray | None = None) -> Peak:
    """The best of (starts, places, parameters) climbs at each place, with N or `held` fixed."""
    if not likelihood.parameters:
        starts = starts[:1]
    count, places, size = starts.shape
    fixed = np.broadcast_to(np.arange(size) == 0 if held is None else held, starts.shape)
    peak = maximise(
        likelihood,
        starts.reshape(-1, size),
        likelihood.box,
        fixed.reshape(-1, size),
        tolerance=1e2 * tolerance(likelihood),
    )
    best = peak.value.reshape(count, places).argmax(axis=0) * places + np.arange(places)
    return Peak(*(part[best] for part in peak))


def refit_samples(maximum: Maximum, samples: Floats) -> Floats:
    """The estimate of N from each row of simulated catches, climbing from both ends and the top."""
    own = maximum.likelihood
    likelihood = type(own)(own.model, own.design, np.tile(samples, (3, 1)))
    caught = samples.sum(axis=1)
    # Each sample has its own catch, so bounds are applied to the estimates afterwards.
    likelihood.box[:, 0] = 0, own.far
    starts = np.repeat([maximum.point, maximum.path[0], maximum.path[-1]], len(samples), axis=0)
    is_far = np.repeat([False, False, own.is_open], len(samples))
    held = is_far[:, None] & (np.arange(len(maximum.point)) == 0)
    peak = maximise(likelihood, starts, likelihood.box, held, tolerance=1e-6, rounds=60)
    values = (peak.value + 1e-4 * is_far).reshape(3, -1)
    best = values.argmax(axis=0) * len(samples) + np.arange(len(samples))
    unbounded = is_far[best] | (peak.point[best, 0] > own.far - 5)
    estimates = np.where(unbounded, np.inf, caught + np.expm1(peak.point[best, 0]))
    return np.clip(estimates, *(own.design.bounds or (0, np.inf)))
