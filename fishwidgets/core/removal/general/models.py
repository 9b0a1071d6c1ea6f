"""How the capture probability may change from pass to pass: the table of models."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from scipy.special import expit, logit

from fishwidgets.core.checks import Floats


@dataclass(frozen=True)
class Parameter:
    """Searched on a scale where it lies in [low, high]; `natural` turns that into its value."""

    name: str
    low: float
    high: float
    natural: Callable[[Floats], Floats] = np.positive


# Parameters arrive as a list of (..., 1) arrays, and `k` counts the passes from 0.
Formula = Callable[[Sequence[Floats], Floats], Floats]


@dataclass(frozen=True)
class CatchabilityModel:
    label: str
    parameters: tuple[Parameter, ...]
    probabilities: Formula
    # Starting values, from the logit of the constant model's p at the same N.
    starts: Callable[[Floats], Sequence[Sequence[Floats | float]]]
    derived: Mapping[str, Formula] = field(default_factory=dict)
    varies: Literal["", "between fish", "between passes"] = ""


def chance(name: str, high: float = 23.0) -> Parameter:
    return Parameter(name, -80.0, high, expit)


def _ratio(name: str) -> Parameter:
    return Parameter(name, -25.0, 0.0, np.exp)


def own_probabilities(own: int) -> CatchabilityModel:
    """The first `own` passes each have a probability, and the rest share one."""

    def probabilities(theta: Sequence[Floats], k: Floats) -> Floats:
        return expit(np.concatenate(theta, axis=-1))[..., np.minimum(k, own).astype(int)]

    names = [*(f"p{number}" for number in range(1, own + 1)), "p"]
    return CatchabilityModel(
        "Generalized removal",
        tuple(map(chance, names)),
        probabilities,
        lambda start: [[start] * (own + 1)],
    )


def _first_pass(theta: Sequence[Floats], k: Floats) -> Floats:
    return expit(np.where(k == 0, theta[0], theta[1]))


def _schnute3(theta: Sequence[Floats], k: Floats) -> Floats:
    log_weight = k * np.log1p(-np.exp(theta[2] - 1e-14))
    return expit(theta[0]) * np.exp(log_weight) - expit(theta[1]) * np.expm1(log_weight)


def _complement(log_gap: Floats) -> Floats:
    """`a` is searched as ln(1 - a), since its ridges crowd against 1."""
    return -np.expm1(log_gap)


def _schnute3_starts(start: Floats) -> list[list[Floats | float]]:
    slow_rise = np.minimum(start - 1, -1)
    shapes: list[tuple[Floats | float, Floats | float]] = [
        (start, 0.0),
        (start - 1, -0.7),
        (start - 4, -1.2),
        (start + 1, -2.3),
        (2.0, slow_rise),
    ]
    return [[start, later, log_gap] for later, log_gap in shapes]


def _linear(theta: Sequence[Floats], k: Floats) -> Floats:
    # Searched by its two ends, which keeps every pass inside (0, 1).
    along = k / k[-1]
    return expit(theta[0]) * (1 - along) + expit(theta[1]) * along


def _beta(theta: Sequence[Floats], k: Floats) -> Floats:
    """E[U (1-U)^k] / E[(1-U)^k], where the spread is 1 / (alpha + beta)."""
    return expit(theta[0]) / (1 + k * np.expm1(theta[1]))


def _mixture(theta: Sequence[Floats], k: Floats) -> Floats:
    high = expit(theta[0])
    low = high * np.exp(theta[1])
    share = expit(theta[2] + k * (np.log1p(-high) - np.log1p(-low)))
    return share * high + (1 - share) * low


def _mixture_starts(start: Floats) -> list[list[Floats | float]]:
    p = expit(start)
    # A few easy fish among many hard ones: the shape that lets N grow.
    few: list[Floats | float] = [0.5, np.log(p / 2), logit(p / 2)]
    # Some fish are sure to be caught, as in the first-pass model.
    sure: list[Floats | float] = [4.0, np.log(p * 0.8), logit(p / 5)]
    return [[start + 0.7, -1.0, 0.0], [start + 2, -1.5, -1.5], [start, -0.05, 0.0], few, sure]


MODELS = {
    "constant": CatchabilityModel(
        "Constant",
        (chance("p"),),
        lambda theta, k: expit(theta[0]) + 0 * k,
        lambda start: [[start]],
    ),
    "first_pass": CatchabilityModel(
        "First pass differs",
        (chance("p1"), chance("p")),
        _first_pass,
        lambda start: [[start, start]],
    ),
    "schnute3": CatchabilityModel(
        "Schnute's model 3",
        (chance("p1"), chance("p"), Parameter("a", -60.0, 0.0, _complement)),
        _schnute3,
        _schnute3_starts,
    ),
    "exponential": CatchabilityModel(
        "Exponential decline",
        (chance("p"), _ratio("a")),
        lambda theta, k: expit(theta[0]) * np.exp(k * theta[1]),
        lambda start: [[start, -0.1]],
    ),
    "linear": CatchabilityModel(
        "Linear change",
        (chance("p"), chance("p_last")),
        _linear,
        lambda start: [[start, start]],
        {"a": lambda theta, k: (expit(theta[1]) - expit(theta[0])) / k[-1]},
    ),
    "power": CatchabilityModel(
        "Power decline",
        (chance("p"), Parameter("a", 0.0, 1.0)),
        lambda theta, k: expit(theta[0]) ** (k * theta[1] + 1),
        lambda start: [[start, 0.2 / (1 + np.abs(start))]],
    ),
    "generalized": own_probabilities(0),
    "beta_binomial": CatchabilityModel(
        "Random by pass",
        (chance("p", 14.0), Parameter("alpha", -4.0, 14.0, np.exp)),
        lambda theta, k: expit(theta[0]) + 0 * k,
        lambda start: [[start, 1.5], [start, 8.0]],
        varies="between passes",
    ),
    "beta": CatchabilityModel(
        "Fish differ: Beta",
        (chance("p"), Parameter("spread", 0.0, 12.0, np.expm1)),
        _beta,
        lambda start: [[start, 0.2]],
        varies="between fish",
    ),
    "mixture": CatchabilityModel(
        "Fish differ: 2 kinds",
        (chance("p_high"), Parameter("ratio", -60.0, 0.0, np.exp), chance("share_high")),
        _mixture,
        _mixture_starts,
        {"p_low": lambda theta, k: expit(theta[0]) * np.exp(theta[1])},
        "between fish",
    ),
    # Its distribution is fitted apart, at each N, and so it has no parameters to search.
    "nonparametric": CatchabilityModel(
        "Fish differ: any way",
        (),
        lambda theta, k: 0 * k,
        lambda start: [[]],
        varies="between fish",
    ),
}
