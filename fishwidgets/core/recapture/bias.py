"""`two_pass_bias`: how wrong two passes are, on average and from one survey to the next."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats, check_level, check_number, check_seed, choose
from fishwidgets.core.errors import DataError
from fishwidgets.core.findings import Finding
from fishwidgets.core.recapture import formulas
from fishwidgets.core.recapture.formulas import ESTIMATORS
from fishwidgets.core.recapture.inputs import LARGEST_COUNT
from fishwidgets.core.removal.advice import TWO_PASS_THRESHOLD, two_pass_condition
from fishwidgets.core.result import Result, estimates_frame
from fishwidgets.core.wording import number, percent, whole

MOST_REPLICATES = 1_000_000
LEAST_EFFICIENCY = 1e-6
EXAMPLE_POPULATION = 200


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class BiasResult(Result):
    """The errors of two-pass estimates.

    Attributes:
        estimates: `N`, the truth or the corrected estimate; `removal` and `petersen` from the
            formulas, with the simulated standard deviation and central range.
        fitted: Each estimator's `ratio`, signed `error` and `approximate_error`, and the
            `failure_rate` of simulated surveys.
        statistics: The expected `first_catch`, `second_catch` (new fish) and `recaptures`;
            `two_pass_condition`; and, given an observed estimate, `approximate_N`.
        draws: Both estimates from each simulated survey; infinity where there is none.
    """

    draws: pd.DataFrame


def two_pass_bias(
    x: float,
    y: float,
    *,
    q: float | None = None,
    population: float | None = None,
    observed: float | None = None,
    estimator: str | None = None,
    level: float = 0.95,
    replicates: int = 4000,
    seed: int | None = 0,
) -> BiasResult:
    """The errors of the two-pass removal and Petersen estimates under unequal catchability.

    Args:
        x: The share of the fish caught in the first pass; with `q`, the first group's efficiency.
        y: The share caught in the second pass; with `q`, the efficiency on the other fish.
        q: The first group's share of the fish, where two groups differ in catchability.
        population: The true number of fish (200 if neither it nor `observed` is given).
        observed: An estimate from the field, to be corrected: the row "N" is then the correction.
        estimator: The method that gave `observed`, removal or petersen.
        level: The share of the simulated surveys that lie between `lower` and `upper`.
        replicates: How many surveys to simulate.
        seed: Fixes the simulation; None draws afresh.

    Returns:
        The truth and what each estimator gives, with the spread of the simulated surveys.

    Example:
        >>> fw.two_pass_bias(0.6, 0.4, population=200).summary
    """
    x = check_number("The efficiency x", x, minimum=LEAST_EFFICIENCY, maximum=1)
    y = check_number("The efficiency y", y, minimum=0, maximum=1)
    if q is not None:
        q = check_number("The first group's share q", q, minimum=0, maximum=1)
        if q * x + (1 - q) * y < LEAST_EFFICIENCY:
            raise DataError("With these values no fish can be caught. Raise q or y.")
    level = check_level(level)
    what = "The number of simulated surveys"
    replicates = int(check_number(what, replicates, minimum=1, maximum=MOST_REPLICATES, whole=True))
    seed = check_seed(seed)

    ratios = {name: float(ratio) for name, ratio in formulas.ratios(x, y, q).items()}
    rough = formulas.approximate_errors(x, y, q)
    statistics: dict[str, float] = {}
    if observed is None:
        given = EXAMPLE_POPULATION if population is None else population
        truth = check_number("The population", given, minimum=1, maximum=LARGEST_COUNT)
        summary = _forwards(truth, ratios, q)
    else:
        estimator = _check_backwards(population, estimator, q)
        observed = check_number("The observed estimate", observed, minimum=1, maximum=LARGEST_COUNT)
        truth, rough_ratio = observed / ratios[estimator], 1 + rough[estimator]
        statistics["approximate_N"] = observed / rough_ratio if rough_ratio > 0 else math.nan
        summary = _backwards(observed, truth)

    can_simulate = truth <= 1e6 * LARGEST_COUNT
    draws = _simulate(round(truth) if can_simulate else 0, x, y, q, replicates, seed)
    first, second, recaptured = (truth * share for share in formulas.expected_shares(x, y, q))
    falls = not math.isnan(ratios["removal"])
    condition = two_pass_condition(first, second) if falls else math.nan
    statistics |= {
        "first_catch": first,
        "second_catch": second,
        "recaptures": recaptured,
        "two_pass_condition": condition,
    }
    failures = [float(np.isinf(draws[name]).mean()) for name in ESTIMATORS]
    rows = {name: [truth * ratios[name], *_spread(draws[name], level)] for name in ESTIMATORS}
    return BiasResult(
        title="Errors of two-pass estimates (Laurent)",
        summary=summary,
        estimates=estimates_frame({"N": [truth, math.nan, math.nan, math.nan]} | rows),
        status="no_estimate" if math.isnan(truth) else "ok",
        level=level,
        findings=[] if math.isnan(truth) else [_condition(first, second, condition)],
        fitted=pd.DataFrame(
            {
                "estimator": list(ESTIMATORS),
                "ratio": [ratios[name] for name in ESTIMATORS],
                "error": [ratios[name] - 1 for name in ESTIMATORS],
                "approximate_error": [rough[name] for name in ESTIMATORS],
                "failure_rate": failures,
            }
        ),
        statistics=statistics,
        draws=pd.DataFrame(draws),
    )


def _check_backwards(population: float | None, estimator: str | None, q: float | None) -> str:
    if population is not None:
        raise DataError("Give the true population or an observed estimate, but not both.")
    if estimator is None and q is None:
        raise DataError("Say which estimator gave the observed estimate: removal or petersen.")
    return choose("estimator", estimator or "removal", ESTIMATORS)


def _simulate(
    population: int, x: float, y: float, q: float | None, replicates: int, seed: int | None
) -> dict[str, Floats]:
    generator = np.random.default_rng(seed)
    groups = [(population, x, y)]
    if q is not None:
        groups = [(round(q * population), x, x), (population - round(q * population), y, y)]
    first, second, recaptured = np.zeros((3, replicates))
    for size, before, after in groups:
        marked = generator.binomial(size, before, replicates)
        first += marked
        second += generator.binomial(size - marked, after)
        recaptured += generator.binomial(marked, before)
    with np.errstate(divide="ignore", invalid="ignore"):
        return {
            "removal": np.where(first > second, first**2 / (first - second), np.inf),
            "petersen": np.where(
                recaptured > 0, first * (second + recaptured) / recaptured, np.inf
            ),
        }


def _spread(draws: Floats, level: float) -> list[float]:
    ends = np.quantile(draws, [0.5 - level / 2, 0.5 + level / 2], method="inverted_cdf")
    return [float(draws.std()) if np.isfinite(draws).all() else math.nan, *ends]


def _forwards(truth: float, ratios: dict[str, float], q: float | None) -> str:
    def verdict(name: str) -> str:
        ratio = ratios[name]
        if math.isnan(ratio):
            return "no estimate"
        off = round(abs(ratio - 1), 3)
        side = "low" if ratio < 1 else "high"
        return f"{whole(truth * ratio)} ({f'{percent(off, 2)} {side}' if off else 'no bias'})"

    if q is not None:
        return f"Of {whole(truth)} fish, removal and Petersen both give {verdict('removal')}."
    return (
        f"Of {whole(truth)} fish, removal gives {verdict('removal')} "
        f"and Petersen {verdict('petersen')}."
    )


def _backwards(observed: float, truth: float) -> str:
    if math.isnan(truth):
        return "With these efficiencies the catch would not fall, so there is nothing to correct."
    return f"With these efficiencies, an estimate of {whole(observed)} means {whole(truth)} fish."


def _condition(first: float, second: float, value: float) -> Finding:
    catches = f"The passes should take {whole(first)} and {whole(second)} new fish"
    if value > TWO_PASS_THRESHOLD:
        return Finding(
            "two_pass_condition_met",
            f"{catches}: a steep enough fall for a two-pass estimate.",
            f"Laurent and Lamarque's condition is {number(value)}, and needs to pass 16. "
            "It cannot reveal bias.",
            "note",
        )
    reason = "no fall" if math.isnan(value) else f"{number(value, 2)}, not above 16"
    return Finding(
        "two_pass_condition_failed",
        f"{catches}, which fails Laurent and Lamarque's condition ({reason}).",
        "Removal is unusable.",
    )
