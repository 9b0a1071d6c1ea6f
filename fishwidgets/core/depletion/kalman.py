"""The state-space model of Truong-Van and Prouzet (2001, section 1), by the Kalman filter.

    catch rate = q N + v;    next N = exp(-M) (N - catch) + recruits + w

The filter works in units of stock, where its gains depend only on sd(v)/q. Its means are linear
in 1/q, the first stock and the recruits, so it carries a column for each and they are solved for.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fishwidgets.core.checks import Floats
from fishwidgets.core.depletion import advice
from fishwidgets.core.depletion.inputs import DepletionOptions, Series
from fishwidgets.core.depletion.profile import Ranges, SeasonFit, log_q_range, lowest
from fishwidgets.core.errors import DataError
from fishwidgets.core.quantiles import student_point

MOST_PERIODS = 1000
# Catch rates that scatter by less than this share of the highest lie on the path.
_EXACT = 1e-7
# The least sd(v)/q that is tried, as a share of sd(w).
_LEAST_NOISE = 1e-3


class Filtered(NamedTuple):
    """Means are (periods, cases, columns), to be weighted by (1/q, 1, first stock, recruits...).

    `predicted` is before each period's catch rate is seen, and `updated` after it.
    """

    predicted: Floats
    predicted_variance: Floats
    updated: Floats
    updated_variance: Floats
    # (cases, periods in use, columns) innovations over their sd, and the sum of ln variances.
    innovations: Floats
    log_variance: Floats


@dataclass(frozen=True, eq=False)
class KalmanStock:
    series: Series
    mortality: float
    pulses: tuple[int, ...]
    process_sd: float
    rate_sd: float = np.nan

    def filter(self, noise: Floats) -> Filtered:
        """One pass forward for each `noise`, which is sd(v)/q."""
        series, survival, rate = self.series, np.exp(-self.mortality), self.series.rate
        periods, noise_variance = len(series.catch), noise**2
        predicted, updated = np.zeros((2, periods + 1, len(noise), 3 + len(self.pulses)))
        before, after = np.zeros((2, periods + 1, len(noise)))
        predicted[0, :, 2] = 1
        for k in range(periods):
            updated[k], after[k] = predicted[k], before[k]
            if series.used[k]:
                total = before[k] + noise_variance
                kept = noise_variance / total
                updated[k] *= kept[:, None]
                updated[k, :, 0] += before[k] / total * rate[k]
                after[k] *= kept
            predicted[k + 1] = survival * updated[k]
            predicted[k + 1, :, 1] -= survival * series.catch[k]
            if k + 2 in self.pulses:
                predicted[k + 1, :, 3 + self.pulses.index(k + 2)] = 1
            before[k + 1] = survival**2 * after[k] + self.process_sd**2
        updated[-1], after[-1] = predicted[-1], before[-1]

        innovations, variance = -predicted[:-1][series.used], before[:-1][series.used]
        innovations[..., 0] += rate[series.used, None]
        variance += noise_variance
        scaled = (innovations / np.sqrt(variance)[..., None]).swapaxes(0, 1)
        return Filtered(predicted, before, updated, after, scaled, np.log(variance).sum(axis=0))

    def smooth(self, run: Filtered) -> tuple[Floats, Floats]:
        """The backward pass of Rauch, Tung and Striebel: means by column, and variances."""
        mean, variance = run.updated.copy(), run.updated_variance.copy()
        if self.process_sd**2 > 0:
            gains = np.exp(-self.mortality) * variance[:-1] / run.predicted_variance[1:]
            for k in reversed(range(len(gains))):
                mean[k] += gains[k, :, None] * (mean[k + 1] - run.predicted[k + 1])
                variance[k] += gains[k] ** 2 * (variance[k + 1] - run.predicted_variance[k + 1])
        return mean, np.maximum(variance, 0)

    def deviance(self, log_q: Floats) -> Floats:
        run = self.filter(self.rate_sd / np.exp(log_q))
        rest = _regress(run).rest
        squares = ((rest[..., 0] / np.exp(log_q)[:, None] + rest[..., 1]) ** 2).sum(axis=1)
        return run.log_variance + 2 * rest.shape[1] * log_q + squares

    def ranges(self, log_q: Floats, slack: Floats) -> Ranges:
        q = np.exp(log_q)
        run = self.filter(self.rate_sd / q)
        line, (columns, variance) = _regress(run), self.smooth(run)
        weights = line.weights(q)
        stock = np.einsum("kgc,gc->gk", columns, weights)
        # The error of the first stock and the recruits, on top of the smoother's own.
        variance = variance.T + ((columns[..., 2:].swapaxes(0, 1) @ line.root) ** 2).sum(axis=-1)
        best = np.hstack([stock, q[:, None] * stock[:, :-1], weights[:, 3:]])
        variances = [variance, q[:, None] ** 2 * variance[:, :-1], (line.root**2).sum(-1)[:, 1:]]
        reach = np.sqrt(slack[:, None] * np.hstack(variances))
        return Ranges(best, best - reach, best + reach)


class _Regression(NamedTuple):
    """The first two columns of the innovations, regressed on those of the stocks."""

    slopes: Floats
    rest: Floats
    # root @ root.T is the covariance of the first stock and the recruits.
    root: Floats
    log_information: Floats

    def weights(self, q: Floats) -> Floats:
        known = np.column_stack([1 / q, np.ones_like(q)])
        return np.hstack([known, -(self.slopes @ known[..., None])[..., 0]])


def _regress(run: Filtered) -> _Regression:
    known, design = run.innovations[..., :2], run.innovations[..., 2:]
    basis, triangle = np.linalg.qr(design)
    # A stock that has died out before it is first seen has no information at all.
    triangle += 1e-150 * np.eye(design.shape[-1])
    root, along = np.linalg.inv(triangle), basis.swapaxes(1, 2) @ known
    log_information = 2 * np.log(np.abs(np.diagonal(triangle, axis1=1, axis2=2))).sum(axis=1)
    return _Regression(root @ along, known - basis @ along, root, log_information)


def _given_noise(model: KalmanStock, log_noise: Floats, restricted: bool) -> tuple[Floats, Floats]:
    """-2 ln L and the best q at each ln(sd(v)/q). The best 1/q solves a quadratic."""
    run = model.filter(np.exp(log_noise))
    line = _regress(run)
    rates, catches = line.rest[..., 0], line.rest[..., 1]
    count = rates.shape[1] - (1 + len(model.pulses) if restricted else 0)
    # The floor keeps catch rates that lie exactly on a path from an endless likelihood.
    floor = 1e-6 * _EXACT**2 * (run.innovations[..., 0] ** 2).sum(axis=1)
    square, cross = (rates**2).sum(axis=1) + floor, (rates * catches).sum(axis=1)
    root = np.sqrt(cross**2 + 4 * square * count)
    q = np.where(cross < 0, 2 * square / (root - cross), (root + cross) / (2 * count))
    squares = ((rates / q[:, None] + catches) ** 2).sum(axis=1) + floor / q**2
    value = run.log_variance + 2 * count * np.log(q) + squares
    return value + line.log_information if restricted else value, q


def _best_rate_sd(model: KalmanStock, restricted: bool) -> float | None:
    """The sd(v) of highest likelihood, or None if it only rises as sd(v) falls to 0.

    With sd(w) above 0 the plain likelihood is endless at sd(v) = 0, where the first catch rate is
    met exactly. The maximum that is wanted is a local one, so that slope is cut off first.
    """

    def deviance(log_noise: Floats) -> Floats:
        return _given_noise(model, log_noise, restricted)[0]

    caught = model.series.caught
    low = np.log(max(_LEAST_NOISE * model.process_sd, 1e-4 * _EXACT * caught))
    high = np.log(1e8 * max(caught, model.process_sd))
    if model.process_sd and not restricted:
        grid = np.linspace(low, high, 240)
        values = deviance(grid)
        falls = np.flatnonzero(np.diff(values) < -1e-9)
        if not len(falls):
            return None
        low = grid[falls[0]]
    log_noise = lowest(deviance, low, high)
    return float(np.exp(log_noise) * _given_noise(model, np.array([log_noise]), restricted)[1][0])


def fit_kalman(series: Series, options: DepletionOptions) -> SeasonFit:
    if len(series.catch) > MOST_PERIODS:
        raise DataError(
            f"There are {len(series.catch):,} periods, and the Kalman filter's limit is "
            f"{MOST_PERIODS:,}. Add them up by week, or choose the open-stock method."
        )
    model = KalmanStock(series, options.mortality, options.recruits, options.process_sd or 0.0)
    count, span = int(series.used.sum()), log_q_range(series)
    df, least = count - 2 - len(options.recruits), _EXACT * series.rate[series.used].max()
    likeliest, unbiased = (_best_rate_sd(model, restricted) for restricted in (False, True))
    assert unbiased is not None
    best = replace(model, rate_sd=max(unbiased if likeliest is None else likeliest, least))
    # Limits use a variance that allows for the parameters fitted, as a regression's do.
    wide = replace(model, rate_sd=max(unbiased * np.sqrt((df + 1) / df), least))

    log_q = lowest(best.deviance, *span)
    at = np.array([log_q])
    run = best.filter(best.rate_sd / np.exp(at))
    weights = _regress(run).weights(np.exp(at))[0]
    residual = np.full(len(series.catch), np.nan)
    residual[series.used] = run.innovations[0] @ weights
    findings = []
    if options.process_sd is None:
        findings.append(advice.NO_PROCESS_ERROR)
    if likeliest is None:
        findings.append(advice.PROCESS_ERROR_DOMINATES)
    return SeasonFit(
        model=wide,
        log_q=log_q,
        centre=lowest(wide.deviance, *span) if model.process_sd else log_q,
        values=best.ranges(at, np.zeros(1)).best[0],
        residual=residual,
        point=student_point(options.level, df),
        exact=wide.rate_sd == least and not model.process_sd,
        statistics={
            "df": df,
            "sigma": best.rate_sd,
            "process_sd": model.process_sd,
            "loglik": -(best.deviance(at)[0] + count * np.log(2 * np.pi)) / 2,
        },
        path={"filtered": run.updated[:, 0] @ weights},
        findings=tuple(findings),
    )
