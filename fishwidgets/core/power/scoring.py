"""The search for a log-linear model of catches. Each step is the paper's weighted elimination.

The loss of every family is convex in the effects, so damped Newton steps reach its least value
from any start. A factorisation is kept for as long as it gives good steps.
"""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from fishwidgets.core.checks import Floats
from fishwidgets.core.power import tweedie
from fishwidgets.core.power.elimination import System
from fishwidgets.core.power.families import CatchFamily
from fishwidgets.core.power.logbook import Logbook, Rows, StagedProgress
from fishwidgets.core.power.resampling import sampled
from fishwidgets.core.power.sums import Sums, level_sums, predict, spans

LARGEST_THETA = 1e6
_MOST_STEPS = 100
_MOST_HALVINGS = 12
_MOST_ROUNDS = 30
_LONGEST_STEP = 4.0
_LARGEST_LOG = 150.0
# A step must leave less than this share of the gain, or the equations are factorised afresh.
_GOOD_PROGRESS = 0.05
# Of the gain that is left, in units of the dispersion.
_SETTLED, _ROUGHLY = 1e-10, 1.0
_TWEEDIE_SAMPLE = 10_000


class CatchSearch:
    """`effects` and `family` move towards the best fit; `logbook` loses rows that have none."""

    def __init__(
        self, logbook: Logbook, family: CatchFamily, columns: int, stages: StagedProgress
    ) -> None:
        """`columns` is the number of covariate columns in the logbook's rows."""
        self.logbook, self.family, self._stages = logbook, family, stages
        self.effects: Floats = np.zeros(sum(logbook.sizes) + columns)
        # Zero catches that the model can fit only by sending effects to infinity.
        self.separated = 0
        self._system: System | None = None
        self._steps = 0
        self._fit_proportions()

    def run(self, estimate_power: bool) -> bool:
        """Finds the effects, with theta or the power. False if the search does not settle."""
        if self.family.name == "negative_binomial":
            return self._with_theta()
        for _ in range(3 if estimate_power else 0):
            if not self.settle(_ROUGHLY):
                return False
            power = round(self.tweedie_parameters(free=True)[0], 2)
            moved, self.family = abs(power - self.family.power), replace(self.family, power=power)
            if moved < 0.1:
                break
        return self.settle()

    def settle(self, tolerance: float = _SETTLED) -> bool:
        """Finds the effects alone."""
        try:
            return self._descend(tolerance)
        except np.linalg.LinAlgError:
            return False

    def tweedie_parameters(self, *, free: bool) -> tuple[float, float]:
        """The likeliest power and dispersion at the present means, from a sample of the rows."""
        share = _TWEEDIE_SAMPLE / self.logbook.usable
        pieces = self._total(_sample, share)
        catch, mean, weight = np.hstack([pieces[start] for start in sorted(pieces)])
        return tweedie.best_power(catch, mean, weight, self.family.power, free=free)

    def _total(self, function: Any, *arguments: Any, effects: Floats | None = None) -> Any:
        effects = self.effects if effects is None else effects
        visit = partial(function, *arguments, self.logbook.sizes, effects)
        return self.logbook.total(visit, self._stages.next())

    def _fit_proportions(self) -> None:
        """A start: each factor in turn is scaled so that its levels' catches add up."""
        places = spans(self.logbook.sizes)
        for at, span in enumerate(places[:-1] if self.logbook.year_is_nested else places):
            caught, expected = self._total(_level_catches, at)
            self.effects[span] += np.log(np.where(caught > 0, caught / expected.clip(1e-300), 1))

    def _descend(self, tolerance: float) -> bool:
        loss, size, dispersion, slope = self._evaluate(self.effects)
        last_gain, longest = np.inf, np.inf
        for _ in range(_MOST_STEPS):
            step = self._system.solve(slope) if self._system else None
            is_fresh = step is None or step @ slope > _GOOD_PROGRESS * last_gain
            if step is None or is_fresh:
                step = self._factorise(longest).solve(slope)
            gain, longest = float(step @ slope), float(np.abs(step).max())
            if longest < 1e-9 or (gain < tolerance * dispersion and longest < 1e5 * tolerance):
                self.effects = self.effects + step * min(1, _LONGEST_STEP / max(longest, 1e-300))
                return True
            if is_fresh and longest > 0.3 and gain < 1e-6 * dispersion and self._set_aside(step):
                loss, size, dispersion, slope = self._evaluate(self.effects)
                continue
            step, last_gain = step * min(1, _LONGEST_STEP / longest), gain
            for _ in range(_MOST_HALVINGS):
                trial = self._evaluate(self.effects + step)
                if trial[0] <= loss + 1e-12 * size:
                    break
                step, last_gain = step / 2, 0.0
            else:
                if is_fresh:
                    return False
                continue
            self.effects, self._steps = self.effects + step, self._steps + 1
            loss, size, dispersion, slope = trial
        return False

    def _evaluate(self, effects: Floats) -> tuple[float, float, float, Floats]:
        loss, size, scatter, rows, slope = self._total(_descent, self.family, effects=effects)
        return loss, size, scatter / rows, slope

    def _factorise(self, last_step: float) -> System:
        # Far from the answer, the expected curvature gives safer steps than the observed.
        caution = min(last_step, 0.5 if self._steps < 6 else 0.05)
        sums = self._total(_curvatures, self.family, caution)
        fixed = self._system.fixed if self._system else None
        self._system = System.of(sums, fixed, nested=self.logbook.year_is_nested)
        return self._system

    def _set_aside(self, step: Floats) -> bool:
        """A long step that gains nothing only takes the means of some zero catches towards 0."""
        sizes = self.logbook.sizes
        count = self.logbook.total(partial(_count_vanishing, sizes, step))
        if count:
            self.logbook = self.logbook.prepared(partial(_without_vanishing, sizes, step))
            self.separated, self._system = self.separated + count, None
        return bool(count)

    def _with_theta(self) -> bool:
        """Effects and theta in turn, which is quick because they are nearly unrelated."""
        found = self.logbook.total(_catch_weights, self._stages.next())
        counts = np.array(sorted(found))
        weights = np.array([found[count] for count in counts.tolist()])
        self.family, change = replace(self.family, theta=1.0), np.inf
        for _ in range(_MOST_ROUNDS):
            is_last = abs(change) < 1e-6
            if not self.settle(_SETTLED if abs(change) < 1e-2 else _ROUGHLY):
                return False
            if is_last:
                return True
            theta = self.family.theta
            first, second = self._total(_theta_slopes, theta)
            first += weights @ (special.digamma(counts + theta) - special.digamma(theta))
            second += weights @ (special.polygamma(1, counts + theta) - special.polygamma(1, theta))
            # Newton's step in log theta, or a stride uphill where the likelihood is not concave.
            first, second = theta * first, theta * first + theta**2 * second
            change = np.clip(-first / second if second < 0 else 2 * np.sign(first), -2, 2)
            moved = theta * np.exp(change)
            # Beyond this the slope is rounding error, and the law is Poisson's.
            if change > 0.5 and moved > LARGEST_THETA / 100 * max(1, counts[-1] / 100):
                self.family = replace(self.family, theta=max(LARGEST_THETA, 100 * moved))
                return self.settle()
            self.family = replace(self.family, theta=float(moved))
        return False


def log_means(sizes: tuple[int, ...], effects: Floats, rows: Rows) -> Floats:
    logs = predict(rows, sizes, effects)
    logs += np.log(rows.effort)
    return logs.clip(-_LARGEST_LOG, _LARGEST_LOG, out=logs)


def working_response(
    family: CatchFamily, sizes: tuple[int, ...], effects: Floats, rows: Rows
) -> tuple[Rows, Floats, Floats]:
    """The values and weights whose least-squares fit is the model's, at its best effects."""
    logs = log_means(sizes, effects, rows)
    _, slope, expected = family.terms(rows.catch, logs)
    return rows, logs - np.log(rows.effort) + slope / expected, rows.weighted(expected)


def prior_weights(rows: Rows) -> Floats:
    return np.ones(len(rows)) if rows.weight is None else rows.weight


def _level_catches(at: int, sizes: tuple[int, ...], effects: Floats, rows: Rows) -> list[Any]:
    amounts = (rows.catch, np.exp(log_means(sizes, effects, rows)))
    return [np.bincount(rows.codes[at], rows.weighted(values), sizes[at]) for values in amounts]


def _descent(family: CatchFamily, sizes: tuple[int, ...], effects: Floats, rows: Rows) -> list[Any]:
    loss, slope, expected = map(
        rows.weighted, family.terms(rows.catch, log_means(sizes, effects, rows))
    )
    # Pearson's sum, kept above 0 for a fit that is exact.
    scatter = slope @ (slope / expected) + 1e-3 * expected.sum()
    size = np.abs(loss).sum() + expected.sum()
    return [loss.sum(), size, scatter, len(rows), level_sums(rows, sizes, slope)]


def _curvatures(
    family: CatchFamily, caution: float, sizes: tuple[int, ...], effects: Floats, rows: Rows
) -> Sums:
    _, slope, expected = family.terms(rows.catch, log_means(sizes, effects, rows))
    weight = caution * expected + (1 - caution) * family.curvature(slope, expected)
    return Sums.of(sizes, rows, slope / weight, rows.weighted(weight))


def _vanishing(sizes: tuple[int, ...], step: Floats, rows: Rows) -> Any:
    return (rows.catch == 0) & (predict(rows, sizes, step) < -0.1)


def _count_vanishing(sizes: tuple[int, ...], step: Floats, rows: Rows) -> int:
    return int(np.count_nonzero(_vanishing(sizes, step, rows)))


def _without_vanishing(sizes: tuple[int, ...], step: Floats, rows: Rows) -> Rows:
    return rows.only(~_vanishing(sizes, step, rows))


def _sample(share: float, sizes: tuple[int, ...], effects: Floats, rows: Rows) -> dict[int, Floats]:
    rows = sampled(share, rows)
    columns = [rows.catch, np.exp(log_means(sizes, effects, rows)), prior_weights(rows)]
    return {int(rows.position[0]): np.array(columns)} if len(rows) else {}


def _catch_weights(rows: Rows) -> dict[float, float]:
    counts, which = np.unique(rows.catch, return_inverse=True)
    return dict(zip(counts.tolist(), np.bincount(which, rows.weight).tolist(), strict=True))


def _theta_slopes(theta: float, sizes: tuple[int, ...], effects: Floats, rows: Rows) -> list[Any]:
    """The parts of the likelihood's first two derivatives by theta that depend on the means."""
    mean = np.exp(log_means(sizes, effects, rows))
    gap = (mean - rows.catch) / (mean + theta)
    first, second = gap - np.log1p(mean / theta), (mean / theta - gap) / (mean + theta)
    return [rows.weighted(first).sum(), rows.weighted(second).sum()]
