"""The estimators, each with the intervals that it offers, and the table of them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from fishwidgets.core.checks import Floats
from fishwidgets.core.quantiles import chi_square_point, normal_point, student_point
from fishwidgets.core.recapture import hypergeometric
from fishwidgets.core.recapture.inputs import Samples
from fishwidgets.core.recapture.limits import (
    Limits,
    exact_share,
    inverted,
    poisson_mean,
    quotient,
    wilson_share,
)

INTERVALS = {
    "hypergeometric": "hypergeometric",
    "binomial": "binomial",
    "wilson": "Wilson",
    "garwood": "Garwood",
    "poisson": "Poisson",
    "normal": "normal",
    "profile": "profile likelihood",
    "normal_garwood": "normal and Garwood",
}


class Request(NamedTuple):
    interval: str
    level: float
    add_one: bool


class Estimate(NamedTuple):
    estimate: float
    se: float
    lower: float
    upper: float


def _ratio(more_marked: int, more_caught: int, less: int, data: Samples, ask: Request) -> Estimate:
    """Petersen's ratio, with the 1s of Chapman (1951), Ricker (1975) or Bailey (1951)."""
    marked, caught, recaptured = data.single()
    marks, trials, hits = marked + more_marked, caught + more_caught, recaptured + more_caught
    estimate = quotient(marks * trials, hits) - less
    others = marked - recaptured if less else marks
    spread = marks * trials * others * (caught - recaptured)
    se = math.sqrt(spread / (hits**2 * (hits + more_caught))) if hits else math.nan

    if ask.interval == "hypergeometric":
        limits = hypergeometric.exact_limits(marked, caught, recaptured, ask.level)
    elif ask.interval == "poisson":
        limits = inverted(marks * trials, poisson_mean(recaptured, ask.level, more_caught), less)
    elif ask.interval != "normal":
        share = exact_share if ask.interval == "binomial" else wilson_share
        limits = inverted(marks, share(hits, trials, ask.level), less)
    elif more_caught:
        reach = normal_point(ask.level) * se
        limits = estimate - reach, estimate + reach
    else:
        rate = recaptured / caught
        variance = (1 - recaptured / marked) * rate * (1 - rate) / max(caught - 1, 1)
        reach = normal_point(ask.level) * math.sqrt(variance) + 1 / (2 * caught)
        limits = inverted(marked, (rate - reach, rate + reach))
    return Estimate(estimate, se, *limits)


def _laurent(data: Samples, ask: Request) -> Estimate:
    """Laurent's section 2.21: the first catch over the share of the marks that came back."""
    marked, _, recaptured = data.single()
    estimate, missed = quotient(marked**2, recaptured), 1 - recaptured / marked
    se = estimate * math.sqrt(missed / recaptured + missed / marked) if recaptured else math.nan
    if ask.interval == "profile":
        return Estimate(estimate, se, *_laurent_profile_limits(data, ask.level))
    return Estimate(estimate, se, *inverted(marked, exact_share(recaptured, marked, ask.level)))


def _laurent_likelihood(data: Samples, populations: Floats) -> Floats:
    """The first catch and the recaptures are binomial with one efficiency, here at its best."""
    marked, _, recaptured = data.single()
    efficiency = (marked + recaptured) / (populations + marked)
    return (
        hypergeometric.log_choose(populations, marked)
        + (marked + recaptured) * np.log(efficiency)
        + special.xlog1py(populations - recaptured, -efficiency)
    )


def _laurent_profile_limits(data: Samples, level: float) -> Limits:
    marked, _, recaptured = data.single()

    def loss(log_unmarked: float) -> float:
        return -float(_laurent_likelihood(data, marked + np.expm1([log_unmarked]))[0])

    farthest = 2 * math.log1p(marked) + 20
    best = optimize.minimize_scalar(loss, bounds=(0, farthest), method="bounded").x
    cut = min(loss(best), loss(0)) + chi_square_point(level) / 2

    def limit(end: float, otherwise: float) -> float:
        if loss(end) <= cut:
            return otherwise
        inside = min(best, 0, key=loss)
        return marked + math.expm1(optimize.brentq(lambda at: loss(at) - cut, inside, end))

    return limit(0, marked), limit(farthest, math.inf) if recaptured else math.inf


def _schnabel(data: Samples, ask: Request) -> Estimate:
    """Schnabel (1938): the sum of marks times catch, over the recaptures."""
    added = float(ask.add_one)
    hits = data.recaptures + added
    estimate = quotient(data.exposure, hits)
    if ask.interval == "normal":
        # The sample that made the first marks counts, whether or not it has a row.
        df = len(data.marked) - int(data.marked[0] == 0)
        reach = student_point(ask.level, df) * math.sqrt(hits)
        divisors = hits - reach, hits + reach
    else:
        divisors = poisson_mean(data.recaptures, ask.level, added * (ask.interval == "poisson"))
    se = estimate / math.sqrt(hits) if hits else math.nan
    return Estimate(estimate, se, *inverted(data.exposure, divisors))


def _schumacher(data: Samples, ask: Request) -> Estimate:
    """Schumacher and Eschmeyer (1943): each catch's marked share on the marks, through zero."""
    marked, caught, recaptured = (column[data.marked * data.caught > 0] for column in data)
    squares, df = float(caught @ marked**2), len(marked) - 1
    slope = float(recaptured @ marked) / squares
    scatter = float(caught @ (recaptured / caught - slope * marked) ** 2)
    measured = df > 0 and scatter > 1e-20 * slope**2 * squares
    slope_se = math.sqrt(scatter / (df * squares)) if measured else math.nan
    garwood = inverted(data.exposure, poisson_mean(data.recaptures, ask.level))
    if ask.interval == "garwood":
        limits = garwood
    elif measured:
        reach = student_point(ask.level, df) * slope_se
        limits = inverted(1, (slope - reach, slope + reach))
        if ask.interval == "normal_garwood":
            # A few samples can lie close to the line by chance, and understate the error.
            limits = min(limits[0], garwood[0]), max(limits[1], garwood[1])
    else:
        limits = math.nan, math.nan
    estimate = quotient(1, slope)
    return Estimate(estimate, slope_se * estimate**2, *limits)


def _hypergeometric_likelihood(data: Samples, populations: Floats) -> Floats:
    return hypergeometric.log_likelihood(populations, *data.single())


def _poisson_likelihood(data: Samples, populations: Floats) -> Floats:
    return -data.recaptures * np.log(populations) - data.exposure / populations


@dataclass(frozen=True)
class RecaptureMethod:
    """The first of the `intervals` is the default. A `series` method takes samples in time."""

    label: str
    fit: Callable[[Samples, Request], Estimate]
    intervals: tuple[str, ...] = ("hypergeometric", "binomial", "wilson", "poisson", "normal")
    likelihood: Callable[[Samples, Floats], Floats] = _hypergeometric_likelihood
    series: bool = False


METHODS = {
    "chapman": RecaptureMethod("Chapman", partial(_ratio, 1, 1, 1)),
    "petersen": RecaptureMethod("Petersen", partial(_ratio, 0, 0, 0)),
    "ricker": RecaptureMethod("Ricker", partial(_ratio, 1, 1, 0)),
    "bailey": RecaptureMethod("Bailey", partial(_ratio, 0, 1, 0)),
    "laurent": RecaptureMethod("Laurent", _laurent, ("profile", "binomial"), _laurent_likelihood),
    "schnabel": RecaptureMethod(
        "Schnabel", _schnabel, ("garwood", "poisson", "normal"), _poisson_likelihood, series=True
    ),
    "schumacher": RecaptureMethod(
        "Schumacher–Eschmeyer",
        _schumacher,
        ("normal_garwood", "normal", "garwood"),
        _poisson_likelihood,
        series=True,
    ),
}
