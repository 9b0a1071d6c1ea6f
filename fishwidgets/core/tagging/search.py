"""Damped Fisher scoring within bounds, for many problems at once, and where to start it.

scipy's optimisers take one problem at a time. Here the starts of a fit, the ends of its intervals
and the nodes of a region each share their calls to the model, which is what makes them quick.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from fishwidgets.core.checks import Floats
from fishwidgets.core.tagging.dynamics import expected_returns
from fishwidgets.core.tagging.experiment import Integers, Mask
from fishwidgets.core.tagging.model import AttritionModel, Local
from fishwidgets.core.tagging.objectives import Poisson

# Takes points and the problems that they belong to.
Surface = Callable[[Floats, Integers], Local]

_LONGEST_STEP = 2.0
# Keeps a flat ridge from promising gains that lie infinitely far away.
_RIDGE = 1e-3
# (attrition, share of it that is transfer, unknown survival or reporting), the first relative to
# the pace at which tags came back.
_STARTS = ((0.8, 0.05, 0.7), (0.4, 0.4, 0.3), (1.5, 0.01, 0.9), (0.8, 0.2, 0.1))
# Cells times parameters, beyond which the starts are first tried on a sample of the groups.
_LARGE = 2_000_000
_SAMPLED_GROUPS = 4
_SAMPLED_RETURNS_EACH = 10


class Minima(NamedTuple):
    points: Floats
    values: Floats
    # What one more full step promises. Small means converged.
    gains: Floats


def minimise(
    surface: Surface,
    starts: Floats,
    moving: Integers,
    lower: Floats,
    upper: Floats,
    *,
    tolerance: float = 1e-7,
    rounds: int = 200,
    pulse: Callable[[], None] | None = None,
) -> Minima:
    """The minimum nearest each start, over the `moving` coordinates.

    `pulse` is called at every step, so that a long search can be cancelled.
    """
    points, live = starts.copy(), np.arange(len(starts))
    lower, upper = lower[moving], upper[moving]
    values, gradients, hessians = surface(points, live)
    gains, damping = np.zeros(len(points)), np.full(len(points), _RIDGE)
    for _ in range(rounds if len(moving) else 0):
        if pulse:
            pulse()
        here, gradient, hessian = points[live][:, moving], gradients[live], hessians[live]
        pinned = ((here <= lower) & (gradient > 0)) | ((here >= upper) & (gradient < 0))
        full = _solve(hessian, gradient, np.full(len(live), _RIDGE), pinned, 0 * here)
        gains[live] = -(gradient * full).sum(axis=1) / 2
        going = (gains[live] > tolerance) & (damping[live] < 1e14)
        live, here, pinned = live[going], here[going], pinned[going]
        gradient, hessian = gradient[going], hessian[going]
        if not len(live):
            break
        step = _bounded_step(hessian, gradient, damping[live], pinned, lower - here, upper - here)
        trial = points[live]
        trial[:, moving] = np.where(step >= upper - here, upper, np.maximum(here + step, lower))
        value, new_gradient, new_hessian = surface(trial, live)

        bend = np.einsum("pi,pij,pj->p", step, hessian, step)
        promised, gained = -(gradient * step).sum(axis=1) - bend / 2, values[live] - value
        # Damping as large as the curvature along a step roughly halves it.
        halving = bend / np.maximum((step * step).sum(axis=1), 1e-300)
        better = gained > 0
        damping[live] = np.where(
            better & (gained > 0.25 * promised),
            np.maximum(damping[live] / np.where(gained > 0.6 * promised, 6, 1), _RIDGE),
            np.maximum(4 * damping[live], np.minimum(halving, 1e3 * (1 + damping[live])) / 2),
        )
        moved = live[better]
        points[moved], values[moved] = trial[better], value[better]
        gradients[moved], hessians[moved] = new_gradient[better], new_hessian[better]
    return Minima(points, values, gains)


def descend(
    model: AttritionModel, starts: Floats, held: Mask | None = None, **options: Any
) -> Minima:
    """`minimise` for a model's own objective, with the coordinates in `held` left as they are."""
    space = model.space
    moving = np.flatnonzero(space.free if held is None else space.free & ~held)
    return minimise(
        lambda points, _: model.local(points, moving),
        starts,
        moving,
        space.lower,
        space.upper,
        **options,
    )


def starting_points(model: AttritionModel, counts: Floats) -> Floats:
    """Guesses that differ widely, each scaled to give about as many returns as were seen."""
    experiment, space, kinds = model.experiment, model.space, model.space.kinds
    seen, n = counts * model.used, len(space.fisheries)
    at_liberty = np.arange(len(seen))[:, None] - experiment.release_period + 0.5
    pace = (seen.sum() + 1) / ((seen.sum(axis=2) * at_liberty).sum() + 5)
    scale = np.isin(kinds, ("P", "Q", "F"))
    attrition, mobile, share = np.array(_STARTS).T[:, :, None]
    sizes = np.select(
        [kinds == "M", kinds == "T", kinds == "F", scale, kinds == "clumping"],
        [
            pace * attrition * (1 - mobile),
            pace * attrition * mobile / max(n - 1, 1),
            pace * 0.1 + 0 * attrition,
            space.floor * 1e3,
            0.2,
        ],
        share,
    )
    points = np.log1p(sizes / space.floor).clip(space.lower, space.upper)
    expected = expected_returns(experiment, space.rates(points)) * model.used[..., None]
    totals = np.zeros((space.drivers, len(points) + 1))
    np.add.at(totals, experiment.driver, np.dstack([seen.sum(axis=1), expected.sum(axis=1)]))
    ratio = ((totals[:, :1] + 0.1) / (totals[:, 1:] + 0.1)).T
    if experiment.using == "free":
        # A period with no returns has its best F at zero, which a search is slow to creep down to.
        ratio = np.where(totals[:, 0] > 0, ratio.clip(1e-3, 50), 0)
    else:
        ratio = ratio.clip(1e-3, 50)
    points[:, scale] = np.log1p(np.expm1(points[:, scale]) * ratio)
    return points.clip(space.lower, space.upper)


def closer_starts(
    model: AttritionModel, counts: Floats, starts: Floats, pulse: Callable[[], None] | None
) -> Floats:
    """In a large model, where the starts lead when only a few of each fishery's groups are fitted.

    Most steps of a search are spent far from the answer, where a sample guides it as well.
    """
    experiment, space = model.experiment, model.space
    order = np.argsort(experiment.release_period, kind="stable")
    samples = [order[experiment.origin[order] == at] for at in np.unique(experiment.origin)]
    kept = np.concatenate([own[:: max(len(own) // _SAMPLED_GROUPS, 1)] for own in samples])
    small = model.used.sum() * space.free.sum() < _LARGE
    if small or 2 * len(kept) > len(order) or experiment.using == "free":
        return starts
    sample = replace(
        experiment,
        groups=tuple(experiment.groups[at] for at in kept),
        origin=experiment.origin[kept],
        release_period=experiment.release_period[kept],
        released=experiment.released[kept],
    )
    used = model.used[:, kept]
    seen = counts[:, kept][used]
    if seen.sum() < _SAMPLED_RETURNS_EACH * space.free.sum():
        return starts
    rough = AttritionModel(sample, space, used, Poisson(seen))
    held = space.kinds == "clumping"
    ends = [descend(rough, start[None], held, tolerance=0.01, pulse=pulse) for start in starts]
    distinct: list[Minima] = []
    for end in sorted(ends, key=lambda end: end.values[0]):
        if not distinct or end.values[0] > distinct[-1].values[0] + 0.5:
            distinct.append(end)
    # A rate that the sample puts at zero would make the other groups' returns impossible.
    return np.vstack([end.points for end in distinct]).clip(0.1).clip(space.lower, space.upper)


def _solve(hessian: Floats, gradient: Floats, damping: Floats, pinned: Mask, at: Floats) -> Floats:
    """Newton's step, given that the pinned coordinates step by `at`."""
    own = np.arange(gradient.shape[1])
    matrix = hessian * ~(pinned[:, :, None] | pinned[:, None, :])
    matrix[:, own, own] = matrix[:, own, own] * (1 + 1e-12) + damping[:, None]
    pull = -(gradient + (hessian @ at[:, :, None])[:, :, 0]) * ~pinned
    return np.linalg.solve(matrix, pull[:, :, None])[:, :, 0] + at


def _bounded_step(
    hessian: Floats, gradient: Floats, damping: Floats, pinned: Mask, least: Floats, most: Floats
) -> Floats:
    """A coordinate that would go too far stops there, and the others make up for it."""
    least, most = np.maximum(least, -_LONGEST_STEP), np.minimum(most, _LONGEST_STEP)
    at = np.zeros(gradient.shape)
    for _ in range(4):
        step = _solve(hessian, gradient, damping, pinned, at)
        allowed = step.clip(least, most)
        stopped = allowed != step
        if not stopped.any():
            break
        pinned, at = pinned | stopped, np.where(stopped, allowed, at)
    return allowed
