"""What the rates mean for the stocks at equilibrium: the quantities of the report's Table 4."""

from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats, check_number
from fishwidgets.core.result import estimates_frame
from fishwidgets.core.tagging.experiment import Experiment, each_label
from fishwidgets.core.tagging.inference import Inference
from fishwidgets.core.tagging.parameters import ParameterSpace
from fishwidgets.core.tasks import Progress

_TINY = 1e-13
# On the log scale: a limit a million times the estimate counts as none.
_OPEN = 14.0
_SHARES = ("harvest_ratio",)
_NEGATIVE = ("interaction", "total_interaction")


def with_typical(experiment: Experiment, **given: Any) -> Experiment:
    """The experiment with the user's typical catch and effort in place of the means."""
    typical = {role: means.copy() for role, means in experiment.typical.items()}
    fleets = experiment.fleets
    for role, values in given.items():
        each = each_label(
            f"typical_{role}", values, fleets.names, "gear" if fleets.gears else "fishery"
        )
        for at, (place, value) in enumerate(zip(fleets.names, each, strict=True)):
            if value is not None:
                what = f"The typical {role} of {place}"
                typical[role][at] = check_number(what, value, above=0, maximum=1e15)
    return replace(experiment, typical=typical)


def interactions(fishing: Floats, attrition: Floats, transfer: Floats) -> tuple[Floats, Floats]:
    """The catch lost for each extra unit caught elsewhere, as (set, where caught, where lost).

    The first is the report's equation 9, which holds the other stock fixed. The second lets that
    stock fall as well, and is exact for any extra catch. `transfer` is (set, from, to).
    """
    own = np.arange(fishing.shape[1])
    losses = -transfer
    losses[:, own, own] = attrition + _TINY
    time_spent = np.linalg.inv(losses).clip(0)
    partial = time_spent * fishing[:, None, :]
    return partial, partial / np.maximum(1 - partial[:, own, own], _TINY)[:, :, None]


@dataclass(frozen=True)
class Quantities:
    """The size of each quantity, as a function of the coordinates."""

    space: ParameterSpace
    experiment: Experiment
    # Added before taking logarithms, so that a quantity can be zero.
    floor: Any = 0.0

    def __call__(self, points: Floats) -> Floats:
        return np.log(np.hstack(list(self.by_kind(points).values())) + self.floor)

    @cached_property
    def _pressure(self) -> Floats:
        return self.experiment.typical_pressure()

    def by_kind(self, points: Floats) -> dict[str, Floats]:
        rates, n = self.space.rates(points), len(self.space.fisheries)
        transfer = np.moveaxis(rates.transfer, -1, 0)
        fleets, typical = self.space.fleets, self.experiment.typical
        by_fleet = rates.catchability.T @ self._pressure
        fishing = by_fleet @ fleets.membership + _TINY
        attrition = rates.mortality.T + fishing + transfer.sum(axis=2)
        kinds = {"F": fishing, "attrition": attrition, "harvest_ratio": fishing / attrition}
        if fleets.gears:
            kinds["gear_F"] = by_fleet + _TINY
        if (typical["effort"] > 0).all():
            kinds["catchability"] = (by_fleet + _TINY) / typical["effort"]
        catch = typical["catch"] @ fleets.membership
        if (catch > 0).all():
            stock = kinds["stock"] = catch / fishing
            kinds["throughput"] = attrition * stock
            if n > 1:
                kinds["immigration"] = np.einsum("si,sij->sj", stock, transfer)
                kinds["immigrant_share"] = kinds["immigration"] / kinds["throughput"]
        if n > 1:
            for kind, costs in zip(
                _NEGATIVE, interactions(fishing, attrition, transfer), strict=True
            ):
                kinds[kind] = costs[:, ~np.eye(n, dtype=bool)]
        return kinds


def assess(
    inference: Inference, progress: Progress | None = None, executor: Executor | None = None
) -> pd.DataFrame:
    optimum = inference.optimum
    experiment, space = optimum.model.experiment, optimum.model.space
    quantities = Quantities(space, experiment)
    # The second point has a little of every rate, to give a scale to quantities that are zero.
    by_kind = quantities.by_kind(np.array([optimum.point, np.maximum(optimum.point, 1)]))
    size, lifted = np.hstack(list(by_kind.values()))
    kinds = np.repeat(list(by_kind), [values.shape[1] for values in by_kind.values()])
    floor = 0.02 * lifted + 1e-200
    measure = replace(quantities, floor=floor)

    centre, slopes = optimum.slopes(measure)
    shares = np.isin(kinds, _SHARES)
    edges = np.array([np.log(floor), np.where(shares, np.log1p(floor), centre + _OPEN)])
    varying = np.abs(slopes) @ space.free > 0
    varying |= (size == 0) & space.free[space.kinds == "T"].any()
    ends = inference.limits(measure, edges, varying, progress=progress, executor=executor).ends
    lower, upper = np.where(ends <= edges[0], 0, np.exp(ends) - floor)
    upper[(ends[1] >= edges[1]) & ~shares] = np.inf
    rows = np.array([size, inference.errors(slopes) * (size + floor), lower, upper]).T
    rows[size == 0, 1] = np.nan
    # A fishery with no fishing mortality has a stock without end, not 1 / _TINY.
    if np.any(by_kind["F"][0] <= _TINY):
        rows[rows > 1e-3 / _TINY] = np.inf
        rows[rows < 1e3 * _TINY] = 0
    rows[np.abs(slopes @ optimum.curvature.ridges.T).sum(axis=1) > 1e-3, :2] = np.nan
    rows[~varying, 1:] = np.nan
    if optimum.no_data:
        rows[:] = np.nan
    negative = np.isin(kinds, _NEGATIVE)
    rows[negative] = rows[negative][:, [0, 1, 3, 2]] * [-1, 1, -1, -1] + 0.0

    places = space.fisheries
    pairs = [f"{a}>{b}" for a in places for b in places if a != b]
    labels: dict[str, Any] = dict.fromkeys(_NEGATIVE, pairs)
    labels |= dict.fromkeys(("gear_F", "catchability"), space.fleets.names)
    # A gear that shares its fishery's name must not take the row of the whole fishery.
    prefix = {} if set(places) & set(space.fleets.names) else {"gear_F": "F"}
    names = [
        f"{prefix.get(kind, kind)}[{at}]" for kind in by_kind for at in labels.get(kind, places)
    ]
    return estimates_frame(dict(zip(names, rows, strict=True))).rename_axis("quantity")
