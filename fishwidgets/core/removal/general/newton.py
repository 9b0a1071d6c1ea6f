"""Newton's method within a box, for many small problems at once.

Profiles, starts and bootstrap samples are all rows of one array, so numpy's cost per call is
paid once for all of them.
"""

from collections.abc import Callable
from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from fishwidgets.core.checks import Floats

# Takes points of shape (..., problems, parameters) and the row number of each problem.
Objective = Callable[[Floats, np.ndarray], Floats]
_STEP_SIZES = np.array([3, 1, 0.5, 0.2, 0.05, 0.01, 1e-3])[:, None, None]
_LONGEST_STEP = 3.0


class Peak(NamedTuple):
    point: Floats
    value: Floats
    converged: np.ndarray


@cache
def _stencil(size: int) -> tuple[Floats, np.ndarray]:
    unit = np.eye(size)
    pairs = np.array(list(combinations(range(size), 2)), dtype=int).reshape(-1, 2).T
    diagonal = unit[pairs[0]] + unit[pairs[1]]
    return np.vstack([np.zeros(size), unit, -unit, diagonal, -diagonal])[:, None], pairs


def derivatives(
    objective: Objective, points: Floats, rows: np.ndarray, box: Floats, step: float = 1e-4
) -> tuple[Floats, Floats]:
    """Gradients and Hessians by central differences, taken just inside the box."""
    size = points.shape[1]
    offsets, (first, second) = _stencil(size)
    centre = np.clip(points, box[0] + step, np.maximum(box[1] - step, box[0] + step))
    values = objective(centre + step * offsets, rows)
    rise = (values[1:] - values[0]).T
    ahead, behind = rise[:, :size], rise[:, size : 2 * size]
    bend = ahead + behind
    crossed = rise[:, 2 * size :].reshape(len(points), 2, -1).sum(axis=1)
    hessian = bend[:, :, None] * np.eye(size)
    mixed = (crossed - bend[:, first] - bend[:, second]) / 2
    hessian[:, first, second] = hessian[:, second, first] = mixed
    hessian /= step**2
    shift = (hessian @ (points - centre)[:, :, None])[:, :, 0]
    return (ahead - behind) / (2 * step) + shift, hessian


def maximise(
    objective: Objective,
    starts: Floats,
    box: Floats,
    held: np.ndarray,
    *,
    tolerance: float = 1e-9,
    rounds: int = 150,
) -> Peak:
    """Climb from each start. `box` is (lows, highs); `held` marks coordinates that must stay."""
    points = np.clip(starts, box[0], box[1])
    held = np.broadcast_to(held, points.shape)
    values = objective(points, np.arange(len(points)))
    rows = np.flatnonzero(~held.all(axis=1))
    for _ in range(rounds):
        if not len(rows):
            break
        here = points[rows]
        gradient, hessian = derivatives(objective, here, rows, box)
        free = ~held[rows] & (_room(here, gradient, box) > 1e-7)
        step, promise = _newton_step(gradient, hessian, free)
        blocked = (step != 0) & (_room(here, step, box) <= 1e-7)
        if blocked.any():
            step, promise = _newton_step(gradient, hessian, free & ~blocked)
        # Clipping bends a step off its ridge, so one trial stops where the step meets the box.
        reach = (_room(here, step, box) / (np.abs(step) + 1e-30) + (step == 0)).min(axis=1)
        trials = np.concatenate([_STEP_SIZES * step, [np.minimum(reach, 1)[:, None] * step]])
        trials = np.clip(here + trials, box[0], box[1])
        outcomes = objective(trials, rows)
        best = outcomes.argmax(axis=0), np.arange(len(rows))
        gain = outcomes[best] - values[rows]
        better = gain > 0
        points[rows[better]], values[rows[better]] = trials[best][better], outcomes[best][better]
        # Where the gain was as foretold and small, the next step would be far smaller still.
        foretold = (np.abs(gain - promise) < tolerance) & (promise < 1e3 * tolerance)
        rows = rows[(gain > tolerance) & ~foretold]
    return Peak(points, values, ~np.isin(np.arange(len(points)), rows))


def _room(points: Floats, direction: Floats, box: Floats) -> Floats:
    return np.where(direction < 0, points - box[0], box[1] - points)


def _newton_step(gradient: Floats, hessian: Floats, free: np.ndarray) -> tuple[Floats, Floats]:
    """An uphill step, even where the surface is a saddle or flat, and the gain that it promises."""
    gradient = np.where(free, gradient, 0)
    curvature = np.where(free[:, :, None] & free[:, None, :], -hessian, np.eye(free.shape[1]))
    sizes, axes = np.linalg.eigh(curvature)
    along = (gradient[:, None, :] @ axes)[:, 0]
    moves = along / np.maximum(np.abs(sizes), np.abs(along) / _LONGEST_STEP + 1e-12)
    return np.where(free, (axes @ moves[:, :, None])[:, :, 0], 0), (along * moves).sum(axis=1) / 2
