"""Tag returns drawn from known parameters."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats, check_number, check_seed
from fishwidgets.core.errors import DataError
from fishwidgets.core.tagging.dynamics import expected_returns
from fishwidgets.core.tagging.inputs import Experiment, read_experiment
from fishwidgets.core.tagging.parameters import ParameterSpace, open_space, share_values
from fishwidgets.core.wording import listing


def simulate_tagging(
    releases: pd.DataFrame,
    fishing: pd.DataFrame,
    parameters: Mapping[str, float],
    *,
    survival: Any = None,
    reporting: Any = None,
    dispersion: float = 1.0,
    seed: int | None = 0,
) -> pd.DataFrame:
    """A table of monthly returns, as `fit_tagging` takes it.

    `parameters` are by name, as in a fit's `parameters`; "M" or "T" alone gives all that are not
    named. Stocks P mean that catch drives the fishing, and catchabilities Q effort. `dispersion`
    is the ratio of a count's variance to its mean.
    """
    experiment = read_experiment(releases, fishing, driver_of(parameters))
    space, point = true_point(experiment, parameters, survival, reporting)
    generator = np.random.default_rng(check_seed(seed))
    counts = draw_returns(experiment, space, point, check_dispersion(dispersion), generator)
    return experiment.table(returns=counts.astype(np.int64))


def driver_of(parameters: Any) -> str:
    if not isinstance(parameters, Mapping | pd.Series):
        raise DataError("Give the parameters by name, such as {'M': 0.2, 'T': 0.02, 'P': 50000}.")
    by_effort = any(str(name).strip().upper().startswith("Q") for name in dict(parameters))
    return "effort" if by_effort else "catch"


def check_dispersion(dispersion: Any) -> float:
    return check_number("The dispersion", dispersion, minimum=1, maximum=1000)


def true_point(
    experiment: Experiment, parameters: Any, survival: Any, reporting: Any
) -> tuple[ParameterSpace, Floats]:
    space = open_space(experiment, clumping="clumping" in parameters)
    shares = share_values(space, {"survival": survival, "reporting": reporting})
    values = space.spread("parameters", parameters)
    values |= {at: value for at, value in shares.items() if value is not None}
    everything = range(len(space.kinds))
    if missing := [space.name_of(at) for at in everything if at not in values]:
        raise DataError(f"No value is given for {listing(missing)}. Give each of them.")
    return space, np.array([space.checked("The value of", values[at], at) for at in everything])


def draw_returns(
    experiment: Experiment,
    space: ParameterSpace,
    point: Floats,
    dispersion: float,
    generator: np.random.Generator,
) -> Floats:
    """Each tag has one fate, so a group's returns are multinomial and never exceed its release."""
    expected = expected_returns(experiment, space.rates(point[None]))[..., 0]
    clumping = space.natural(point)[-1] if space.kinds[-1] == "clumping" else 0
    if dispersion > 1 or clumping > 0:
        excess = dispersion - 1 + clumping * expected + 1e-300
        expected = generator.gamma(expected / excess, excess)
    chances = np.moveaxis(expected, 1, 0).reshape(len(experiment.groups), -1)
    tags = np.maximum(experiment.released, chances.sum(axis=1) * (1 + 1e-12))
    chances = chances / np.maximum(tags, 1)[:, None]
    lost = np.zeros((len(chances), 1))
    fates = generator.multinomial(experiment.released.astype(np.int64), np.c_[chances, lost])
    months, groups, fisheries = experiment.shape
    return np.moveaxis(fates[:, :-1].reshape(groups, months, fisheries), 0, 1).astype(float)
