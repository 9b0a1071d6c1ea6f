"""The best whole numbers of days, boxes and otoliths for each stratum.

Lagrange multipliers give a plan with fractions of days. It is rounded, then improved by changing
one or two strata at a time until no such change helps.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from fishwidgets.core.checks import Floats
from fishwidgets.core.tables.labels import Codes

_STEPS = np.array(list(product(range(-2, 3), range(-1, 2), range(-3, 4))))
_MOVES_PAIRED = 240
_MOST_ROUNDS = 300
_SLACK = 1e-9


@dataclass(frozen=True)
class Problem:
    """Axes: stratum, choice of boxes, choice of otoliths, class. Variances are squared CVs."""

    load: Floats
    floor: Floats
    day_cost: Floats
    fewest_days: Floats
    most_days: Floats
    # The constraint: a budget or, when that is None, the largest variance allowed.
    budget: float | None
    variance: float

    def outcome(self, stratum: Codes, plan: Codes) -> tuple[Floats, Floats]:
        """The cost and variances of each (days, boxes, otoliths) in its stratum."""
        days, boxes, otoliths = plan.T
        variance = self.load[stratum, boxes, otoliths] / days[:, None] - self.floor[stratum]
        return days * self.day_cost[stratum, boxes, otoliths], variance

    def score(self, cost: Floats, worst: Floats) -> Floats:
        """Lower is better, and any plan that meets the constraint beats any that does not."""
        if self.budget is not None:
            aim, excess = worst + 1e-9 * cost, cost / self.budget - 1
        else:
            aim, excess = cost + 1e-9 * worst, worst / self.variance - 1
        return np.where(excess > _SLACK, 2 + np.log1p(np.abs(excess)), aim / (1 + aim))


def best_plan(problem: Problem) -> Codes:
    """(days, choice of boxes, choice of otoliths) for each stratum. Today's cost is about 1."""
    plan, prices = _relaxed(problem)
    strata = np.arange(len(plan))
    edges = np.ones(len(plan))
    _, boxes, otoliths = problem.day_cost.shape
    low = np.column_stack([problem.fewest_days, 0 * edges, 0 * edges])
    high = np.column_stack([problem.most_days, (boxes - 1) * edges, (otoliths - 1) * edges])
    for _ in range(_MOST_ROUNDS):
        costs, variances = problem.outcome(strata, plan)
        cost, variance = costs.sum(), variances.sum(axis=0)
        near = plan[:, None] + _STEPS
        stratum, step = np.nonzero(((near >= low[:, None]) & (near <= high[:, None])).all(axis=2))
        moves = near[stratum, step]
        extra_cost, extra = problem.outcome(stratum, moves)
        extra_cost, extra = extra_cost - costs[stratum], extra - variances[stratum]
        alone = problem.score(cost + extra_cost, (variance + extra).max(axis=1))

        # Only the moves that lose least at the multipliers' prices are tried in pairs.
        loss = extra_cost + extra @ prices
        distinct = np.unique(loss, return_index=True)[1][:_MOVES_PAIRED]
        worst = np.zeros((len(distinct),) * 2)
        for now, change in zip(variance, extra[distinct].T, strict=True):
            np.maximum(worst, (now + change)[:, None] + change, out=worst)
        paired = problem.score(cost + extra_cost[distinct, None] + extra_cost[distinct], worst)
        paired[stratum[distinct, None] == stratum[distinct]] = np.inf

        if min(alone.min(), paired.min()) >= problem.score(cost, variance.max()) * (1 - 1e-12):
            break
        if alone.min() <= paired.min():
            chosen = np.array([alone.argmin()])
        else:
            chosen = distinct[list(divmod(int(paired.argmin()), len(distinct)))]
        plan[stratum[chosen]] = moves[chosen]
    return plan


def _relaxed(problem: Problem) -> tuple[Codes, Floats]:
    """The rounded optimum for fractional days, and the price of each class's variance."""
    count, _, otoliths, classes = problem.load.shape
    strata, floor = np.arange(count), problem.floor.sum(axis=0)
    load = problem.load.reshape(count, -1, classes)
    day_cost = np.maximum(problem.day_cost.reshape(count, -1), 1e-12)
    low, high = problem.fewest_days[:, None], problem.most_days[:, None]
    prices = np.full(classes, 10.0)
    for step in range(70):
        priced = load @ prices
        all_days = np.sqrt(priced / day_cost).clip(low, high)
        choice = (priced / all_days + all_days * day_cost).argmin(axis=1)
        days = all_days[strata, choice]
        variance = np.maximum((1 / days) @ load[strata, choice] - floor, 1e-30)
        if problem.budget is None:
            push = variance / problem.variance
        else:
            push = variance / variance.max() * problem.budget / (days @ day_cost[strata, choice])
        prices = (prices * push.clip(0.2, 5) ** (1.5 / (1 + step / 12))).clip(1e-12, 1e15)
    return np.column_stack([days.round().astype(np.intp), *divmod(choice, otoliths)]), prices
