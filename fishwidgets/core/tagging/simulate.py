"""Tag returns drawn from known parameters."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats, check_number, check_seed
from fishwidgets.core.errors import DataError
from fishwidgets.core.tables.columns import Table
from fishwidgets.core.tagging.columns import ColumnRoles
from fishwidgets.core.tagging.dynamics import expected_returns
from fishwidgets.core.tagging.experiment import ByLabel, Experiment
from fishwidgets.core.tagging.fleets import GearAreas
from fishwidgets.core.tagging.inputs import TagLayout, read_experiment, read_free_experiment
from fishwidgets.core.tagging.parameters import ParameterSpace, open_space, share_values
from fishwidgets.core.wording import listing


def simulate_tagging(
    releases: Table,
    fishing: Table | None,
    parameters: Mapping[str, float],
    *,
    survival: ByLabel = None,
    reporting: ByLabel = None,
    period: str = "auto",
    dispersion: float = 1.0,
    seed: int | None = 0,
    release_columns: ColumnRoles | None = None,
    fishing_columns: ColumnRoles | None = None,
    gear_areas: GearAreas = None,
) -> pd.DataFrame:
    """Simulated tag returns, in which each tag has one fate.

    Args:
        releases: As for `fit_tagging`.
        fishing: As for `fit_tagging`; or None, with an F for each period among the parameters.
        parameters: By name, as in a fit; "M" alone gives every M. Q in place of P means effort.
        survival: The share that survive tagging, unless it is among the parameters.
        reporting: The share of tags reported, likewise: one, or one for each fishery or gear.
        period: "month", "quarter" or "year", which every rate is for; "auto" reads the tables.
        dispersion: The ratio of a count's variance to its mean.
        seed: Of the random numbers; None for a new draw each time.
        release_columns: Role -> column of the releases, where the headers do not say.
        fishing_columns: The same for the fishing table.
        gear_areas: The fishery that each gear works in, where the table names only gears.

    Returns:
        A row for each group, fishery, gear and period, as `fit_tagging` takes it.

    Example:
        >>> releases, _, fishing = fw.datasets.skipjack()
        >>> truth = {"M": 0.2, "T": 0.02, "P": 50_000, "survival": 0.9, "reporting": 0.7}
        >>> returns = fw.simulate_tagging(releases, fishing, truth)
    """
    layout = TagLayout(
        period, {"releases": release_columns, "fishing": fishing_columns}, gear_areas
    )
    using = driver_of(parameters)
    if fishing is None:
        rates = [
            str(name)[2:-1].rpartition(",") for name in dict(parameters) if str(name)[:2] == "F["
        ]
        fleets = list(dict.fromkeys(fleet.strip() for fleet, _, _ in rates if fleet))
        experiment = read_free_experiment(releases, [time for *_, time in rates], fleets, layout)
    else:
        experiment = read_experiment(releases, fishing, using, layout)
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
    chances = chances / np.maximum(tags, 1e-300)[:, None]
    lost = np.zeros((len(chances), 1))
    # A release that was corrected for losses is rounded up or down at random.
    released, part = np.divmod(experiment.released, 1)
    if part.any():
        released += generator.random(len(part)) < part
    fates = generator.multinomial(released.astype(np.int64), np.c_[chances, lost])
    periods, groups, fleets = experiment.shape
    return np.moveaxis(fates[:, :-1].reshape(groups, periods, fleets), 0, 1).astype(float)
