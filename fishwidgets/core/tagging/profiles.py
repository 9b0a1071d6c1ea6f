"""Profile limits for any function of the parameters."""

from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple

import numpy as np

from fishwidgets.core.checks import Floats
from fishwidgets.core.tagging.experiment import Integers
from fishwidgets.core.tagging.model import NUDGE, Local, nudged
from fishwidgets.core.tagging.optimum import Measure, Optimum
from fishwidgets.core.tagging.search import minimise
from fishwidgets.core.tasks import Progress, run_tasks

_MOST_TURNS = 40
_MOST_CHECKS = 3


class ProfileLimits(NamedTuple):
    """`ends` is (lower and upper, quantity); an end that was never reached is at its edge."""

    ends: Floats
    # The lowest point that was passed on the way, in case it beats the optimum.
    lowest: Optimum


class _SoughtLimits(NamedTuple):
    """One entry for each end that is sought."""

    quantity: Integers
    side: Floats
    centre: Floats
    spread: Floats
    room: Floats
    cut: Floats


def coordinates(points: Floats) -> Floats:
    return points


def profile_limits(
    optimum: Optimum,
    cut: float | Floats,
    measure: Measure,
    wanted: Integers,
    edges: Floats,
    *,
    checks: Sequence[Floats] = (),
    progress: Progress | None = None,
    executor: Executor | None = None,
) -> ProfileLimits:
    """How far each wanted quantity can go before the refitted objective has risen by `cut`.

    `cut` is one for all, or one for each quantity. Each end is refitted from the points in
    `checks` too, in case another valley reaches further.
    """
    centre, slopes = optimum.slopes(measure)
    covariance, at_bound, confounded, _ = optimum.curvature
    guess = covariance + np.diag(0.25 * (at_bound | confounded))
    spread = np.sqrt(((slopes @ guess) * slopes).sum(axis=1).clip(1e-12, 0.5))
    quantity, side = np.tile(wanted, 2), np.repeat([-1.0, 1.0], len(wanted))
    room = np.abs(edges[:, wanted].ravel() - centre[quantity])
    ends = _SoughtLimits(
        quantity,
        side,
        centre[quantity],
        spread[quantity],
        room,
        np.broadcast_to(cut, centre.shape)[quantity],
    )
    sought, size = np.flatnonzero(room > 1e-9), optimum.model.batch
    parts = [sought[at : at + size] for at in range(0, len(sought), size)]
    outcomes = run_tasks(
        partial(_walk, optimum, measure, checks),
        [_SoughtLimits._make(column[part] for column in ends) for part in parts],
        progress=progress,
        executor=executor,
    )
    found, lowest = edges[:, wanted].ravel(), optimum
    for part, (distance, passed) in zip(parts, outcomes, strict=True):
        reached = ends.centre[part] + side[part] * distance
        found[part] = np.where(distance >= room[part], found[part], reached)
        lowest = passed if passed.value < lowest.value else lowest
    return ProfileLimits(found.reshape(2, -1), lowest)


def _walk(
    optimum: Optimum, measure: Measure, checks: Sequence[Floats], ends: _SoughtLimits
) -> tuple[Floats, Optimum]:
    walk, live = _ProfileSearch(optimum, measure, ends), np.arange(len(ends.side))
    walk.run(live)
    for _ in range(_MOST_CHECKS if len(checks) else 0):
        live = walk.reopen(live[np.isfinite(walk.found[live])], np.array(checks))
        walk.run(live)
    return walk.found, walk.lowest


class _ProfileSearch:
    """Finds the distance from the estimate to each end.

    A stiff spring pulls the quantity towards a target while everything is refitted. Wherever that
    settles lies on the profile, and the spring's stretch gives the profile's slope there, for a
    Newton step on the root of the rise.
    """

    def __init__(self, optimum: Optimum, measure: Measure, ends: _SoughtLimits) -> None:
        self._optimum, self._measure, self._ends = optimum, measure, ends
        count = len(ends.side)
        self._stiffness = 1 / (0.03 * ends.spread) ** 2
        self._target = np.minimum(np.minimum(np.sqrt(ends.cut) * ends.spread, 1.0), ends.room)
        self._points = np.tile(optimum.point, (count, 1))
        self.found, self.lowest = np.zeros(count), optimum

    def run(self, live: Integers) -> None:
        target, room = self._target, self._ends.room
        inside, outside = np.zeros(len(target)), np.full(len(target), np.inf)
        for turn in range(_MOST_TURNS):
            if not len(live):
                return
            points, distance, root = self._settle(self._points[live], live)
            within, stretch = root < 1, target[live] - distance
            inside[live[within]] = target[live[within]]
            outside[live[~within]] = target[live[~within]]
            # A point far outside may lie in another valley, so the next try does not start there.
            self._points[live[root < 1.5]] = points[root < 1.5]

            low, high, close = inside[live], outside[live], np.abs(root - 1) < 3e-3
            at_edge = within & (low >= room[live])
            self.found[live] = np.where(close, distance / root, distance)
            self.found[live[at_edge & (stretch < self._ends.spread[live])]] = np.inf
            going = ~(close | at_edge | (high - low < 1e-4 * low))

            pull = np.maximum(self._stiffness[live] * stretch, 1e-12)
            newton = target[live] + (1 - root) * root * self._ends.cut[live] / pull
            outward = np.clip(newton, low * (1 if turn < 3 else 1.5), np.minimum(4 * low, low + 3))
            trusted = (newton > low) & (newton < high) & (turn < 5 or turn % 2 == 0)
            between = np.where(trusted, newton, (low + high) / 2)
            live, ahead = live[going], np.where(np.isinf(high), outward, between)[going]
            target[live] = np.minimum(ahead, room[live])
        # An end that was not pinned down is given as the nearest point known to lie outside.
        self.found[live] = outside[live]

    def reopen(self, ended: Integers, starts: Floats) -> Integers:
        """The ends that prove to be well inside when refitted from other starts."""
        if not len(ended):
            return ended
        which = np.repeat(ended, len(starts))
        points, _, root = self._settle(np.tile(starts, (len(ended), 1)), which)
        best = root.reshape(len(ended), -1).argmin(axis=1) + np.arange(len(ended)) * len(starts)
        best = best[(root[best] < 0.98) & (self._target[ended] < self._ends.room[ended])]
        self._points[which[best]] = points[best]
        return which[best]

    def _settle(self, starts: Floats, which: Integers) -> tuple[Floats, Floats, Floats]:
        """Where the springs come to rest, how far out, and the root of the rise over the cut."""
        model, space = self._optimum.model, self._optimum.model.space
        moving = np.flatnonzero(space.free)
        points, values, _ = minimise(
            lambda points, among: self._pulled(points, which[among], moving),
            starts,
            moving,
            space.lower,
            space.upper,
            tolerance=2e-4 * self._ends.cut[which].min(),
            rounds=40,
        )
        distance = self._distances(points, which)
        values = values - self._stiffness[which] * (distance - self._target[which]) ** 2
        if values.min() < self.lowest.value:
            self.lowest = Optimum(model, points[values.argmin()], float(values.min()))
        rise = np.maximum(values - self._optimum.value, 1e-12)
        return points, distance, np.sqrt(rise / self._ends.cut[which])

    def _pulled(self, points: Floats, which: Integers, moving: Integers) -> Local:
        value, gradient, hessian = self._optimum.model.local(points, moving)
        copies, stiffness = len(moving) + 1, self._stiffness[which]
        around = self._distances(nudged(points, moving), np.repeat(which, copies))
        around = around.reshape(-1, copies)
        stretch, slope = around[:, 0] - self._target[which], (around[:, 1:] - around[:, :1]) / NUDGE
        pull = 2 * stiffness[:, None] * slope
        return (
            value + stiffness * stretch**2,
            gradient + pull * stretch[:, None],
            hessian + pull[:, :, None] * slope[:, None, :],
        )

    def _distances(self, points: Floats, which: Integers) -> Floats:
        values = self._measure(points)[np.arange(len(points)), self._ends.quantity[which]]
        return self._ends.side[which] * (values - self._ends.centre[which])
