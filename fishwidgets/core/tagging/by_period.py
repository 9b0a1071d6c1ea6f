"""Fishing mortality and survival over time."""

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats
from fishwidgets.core.tagging.dynamics import fishing_mortality
from fishwidgets.core.tagging.experiment import ONLY
from fishwidgets.core.tagging.inference import Inference


def rates_by_period(inference: Inference, estimates: pd.DataFrame) -> pd.DataFrame:
    """Survival is exp(-M - F): that of a fish which stays in the fishery all through the period."""
    optimum = inference.optimum
    experiment, space = optimum.model.experiment, optimum.model.space
    fleets, periods = experiment.fleets, len(experiment.pressure)
    # Columns for the whole fisheries, and then for their gears.
    members = fleets.membership
    columns = np.c_[members, np.eye(len(fleets))] if fleets.gears else members

    def fishing(points: Floats) -> Floats:
        rates = columns.T @ fishing_mortality(experiment, space.rates(points))
        return rates.transpose(2, 1, 0).reshape(len(points), -1)

    def total(points: Floats) -> Floats:
        natural = space.rates(points).mortality.T.repeat(periods, axis=1)
        return natural + fishing(points)[:, : natural.shape[1]]

    caught, died = (_with_limits(inference, *optimum.slopes(rate)) for rate in (fishing, total))
    if experiment.using == "free":
        # These are parameters, whose own limits hold at a bound too.
        fleet, period = np.nonzero(experiment.pressure.T)
        own = estimates.loc[[f"F[{name}]" for name in experiment.driver_names]]
        rows = (fleet + columns.shape[1] - len(fleets)) * periods + period
        caught[rows] = own[["estimate", "lower", "upper"]].to_numpy()
        # Where no tag came back, F has no standard error to widen the limits of survival with.
        rate, _, most = caught[: len(died)].T
        died[:, 2] = np.where(rate == 0, np.fmax(died[:, 2], died[:, 0] + most), died[:, 2])
    survival = np.full(caught.shape, np.nan)
    survival[: len(died)] = np.exp(-died[:, [0, 2, 1]])

    fisheries = np.array(fleets.fisheries, dtype=object)
    table = pd.DataFrame({"fishery": fisheries})
    if fleets.gears:
        gears = pd.DataFrame({"fishery": fisheries[fleets.fishery], "gear": fleets.gears})
        table = pd.concat([table.assign(gear=ONLY), gears])
    table = table.merge(pd.DataFrame({experiment.period: experiment.periods}), how="cross")
    table[["F", "F_lower", "F_upper"]] = caught
    table[["survival", "survival_lower", "survival_upper"]] = survival
    if experiment.using == "free":
        table = table[np.tile(experiment.pressure.any(axis=1), columns.shape[1])]
    return table.reset_index(drop=True)


def _with_limits(inference: Inference, size: Floats, slopes: Floats) -> Floats:
    """Rows of estimate, lower and upper: Wald's limits on the log scale."""
    optimum = inference.optimum
    relative = slopes / np.maximum(size, 1e-12)[:, None]
    factor = np.exp(inference.wald_reach(relative).clip(0, 30))
    rows = np.array([size, size / factor, size * factor]).T
    rows[np.abs(relative @ optimum.curvature.ridges.T).sum(axis=1) > 1e-3] = np.nan
    return np.full(rows.shape, np.nan) if optimum.no_data else rows
