"""Fitting the tag attrition model."""

from collections.abc import Mapping
from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats, check_level, choose, suggestion
from fishwidgets.core.errors import DataError
from fishwidgets.core.findings import FIT_TEST_LEVEL, Finding
from fishwidgets.core.tables.labels import label_text
from fishwidgets.core.tagging import advice
from fishwidgets.core.tagging.assessment import with_typical
from fishwidgets.core.tagging.goodness import Goodness
from fishwidgets.core.tagging.inference import INTERVALS, Inference
from fishwidgets.core.tagging.inputs import Experiment, Mask, read_experiment, read_returns
from fishwidgets.core.tagging.model import AttritionModel
from fishwidgets.core.tagging.objectives import (
    OBJECTIVES,
    WEIGHTINGS,
    NegativeBinomial,
    Poisson,
    SquareRoots,
    series_weights,
    total_squares,
)
from fishwidgets.core.tagging.optimum import Optimum
from fishwidgets.core.tagging.parameters import constrained, open_space
from fishwidgets.core.tagging.result import TaggingResult
from fishwidgets.core.tagging.search import descend, starting_points
from fishwidgets.core.tasks import Progress, run_tasks
from fishwidgets.core.wording import listing

# Minima that differ by less than this, in deviance, count as one.
_SAME = 0.02
_RESTARTS = 3
_NO_RETURNS = Finding(
    "no_returns",
    "No returns are left to fit.",
    "Check the returns table, the excluded months and the unmixed period.",
)


def fit_tagging(
    releases: pd.DataFrame,
    returns: pd.DataFrame,
    fishing: pd.DataFrame,
    *,
    survival: Any,
    reporting: Any,
    using: str = "catch",
    objective: str = "poisson",
    weighting: str = "variance",
    zeros: str = "keep",
    omit: Any = None,
    unmixed: Any = 0,
    equal_transfers: bool = False,
    fixed: Mapping[str, float | None] | None = None,
    bounds: Mapping[str, Any] | None = None,
    start: Mapping[str, float] | None = None,
    widen: bool = True,
    interval: str = "auto",
    level: float = 0.95,
    typical_catch: Any = None,
    typical_effort: Any = None,
    progress: Progress | None = None,
    executor: Executor | None = None,
) -> TaggingResult:
    """Monthly mortality and transfer, and stock size or catchability, from tag returns.

    `releases` has group, fishery, month and released. `returns` has group, fishery, and either
    month and returns or a date for each tag. `fishing` has fishery, month, and catch or effort.

    `survival` (of tagging) and `reporting` are each a share, a mapping from fishery to share, or
    None to estimate. Parameters are named "M[PNG]", "T[PNG>SOL]", "P[PNG]" or "Q[PNG]",
    "survival[PNG]" and "reporting[PNG]"; in `fixed`, `bounds` and `start`, "T" alone means every
    transfer. `omit` lists series, such as "PNG2>SOL", to be given no weight, and `unmixed` is the
    number of months after a release that are left out.
    """
    objective = choose("objective", objective, OBJECTIVES)
    weighting = choose("weighting", weighting, WEIGHTINGS)
    drop_zeros = choose("zeros option", zeros, ("keep", "drop")) == "drop"
    interval, level = choose("interval", interval, INTERVALS), check_level(level)
    using = choose("using option", using, ("catch", "effort"))
    experiment = read_experiment(releases, fishing, using)
    seen = read_returns(returns, experiment, unmixed)
    space = open_space(
        experiment,
        equal_transfers=bool(equal_transfers),
        one_survival=not isinstance(survival, Mapping | pd.Series),
        clumping=objective == "negative_binomial",
    )
    space = constrained(space, {"survival": survival, "reporting": reporting}, fixed, bounds)
    experiment = with_typical(experiment, catch=typical_catch, effort=typical_effort)

    omitted = _omitted(omit, experiment)
    used = experiment.after() & experiment.fished() & ~seen.excluded & ~omitted
    if drop_zeros:
        used &= seen.counts > 0
    weights = np.where(omitted, 0.0, 1.0)
    if objective == "sqrt":
        weights = series_weights(total_squares(seen.counts, seen.excluded), omitted, weighting)
        loss: Poisson = SquareRoots(seen.counts[used], np.broadcast_to(weights, used.shape)[used])
    else:
        loss = (Poisson if objective == "poisson" else NegativeBinomial)(seen.counts[used])
    model = AttritionModel(experiment, space, used, loss)

    starts = starting_points(model, seen.counts)
    _check_possible(model, starts[0], seen.counts)
    if start is not None:
        own = space.moved(starts[0], "start", start).clip(space.lower, space.upper)
        starts = np.vstack([starts, own])
    guesses = tuple(starts)
    minima: list[tuple[Optimum, bool]] = []
    for _ in range(_RESTARTS):
        minima += _search(model, starts, progress, executor)
        best, converged, local_minima = _ranked(minima)
        goodness = Goodness(best, seen, weights)
        inference = Inference(
            best, local_minima, guesses, level, interval, *_scale(goodness, widen)
        )
        ends, lowest = inference.parameter_limits(progress, executor)
        if lowest.value > best.value - _SAME:
            break
        # The walk to a limit found a lower valley than any start had.
        starts, converged = lowest.point[None], False

    estimates = inference.estimates(ends)
    if best.no_data:
        summary, findings = "No estimate can be made from these data.", [_NO_RETURNS]
    else:
        summary = advice.summary(space, estimates, level)
        findings = [
            *advice.search_findings(inference, converged),
            *advice.parameter_findings(inference, estimates),
            *advice.fit_findings(goodness, inference, drop_zeros),
        ]
    return TaggingResult(
        title=f"Tag attrition from {using}: {OBJECTIVES[objective]}",
        summary=summary,
        estimates=estimates,
        status=advice.status_of(findings),
        level=level,
        findings=findings,
        fitted=goodness.fitted(),
        statistics=goodness.statistics | {"widened": objective != "sqrt" and bool(inference.df)},
        fisheries=experiment.fisheries,
        groups=experiment.groups,
        parameters=space.values(best.point),
        _inference=inference,
        _goodness=goodness,
        _drop_zeros=drop_zeros,
    )


def _search(
    model: AttritionModel, starts: Floats, progress: Progress | None, executor: Executor | None
) -> list[tuple[Optimum, bool]]:
    """Where each start leads, and whether it converged."""
    batches = [starts[at : at + model.batch] for at in range(0, len(starts), model.batch)]
    return [
        (Optimum(model, point, float(value)), bool(gain < _SAME / 4))
        for minima in run_tasks(
            partial(descend, model), batches, progress=progress, executor=executor
        )
        for point, value, gain in zip(*minima, strict=True)
    ]


def _ranked(minima: list[tuple[Optimum, bool]]) -> tuple[Optimum, bool, tuple[Optimum, ...]]:
    """The best minimum, whether any start converged there, and the other minima."""
    minima = sorted(minima, key=lambda entry: entry[0].value)
    distinct = [minima[0][0]]
    for optimum, converged in minima:
        if converged and optimum.value > distinct[-1].value + _SAME:
            distinct.append(optimum)
    best, *local_minima = distinct
    reached = any(converged for each, converged in minima if each.value <= best.value + _SAME)
    return best, reached, tuple(local_minima)


def _scale(goodness: Goodness, widen: bool) -> tuple[float, int | None]:
    """The factor on variances, with its degrees of freedom if the data gave it."""
    statistics, optimum = goodness.statistics, goodness.optimum
    df = statistics["df"]
    if df > 0 and isinstance(optimum.model.objective, SquareRoots):
        return max(optimum.value / df, 1e-6), df
    if widen and statistics["p_value"] < FIT_TEST_LEVEL:
        return statistics["dispersion"], df
    return 1.0, None


def _omitted(omit: Any, experiment: Experiment) -> Mask:
    series = experiment.series
    omitted = np.zeros(len(series), bool)
    for item in omit if isinstance(omit, list | tuple | set) else [] if omit is None else [omit]:
        name = ">".join(map(label_text, item)) if isinstance(item, list | tuple) else str(item)
        if name not in series:
            raise DataError(
                f"There is no series {name!r} to omit.{suggestion(name, series)} "
                f"The series are {listing(series, 8)}."
            )
        omitted[series.index(name)] = True
    if omitted.all():
        raise DataError("Every series is omitted. Keep at least one.")
    return omitted.reshape(experiment.shape[1:])


def _check_possible(model: AttritionModel, point: Floats, counts: Floats) -> None:
    """Rates fixed at zero can rule out returns that were seen, whatever the other rates are."""
    if model.space.upper.all():
        return
    impossible = (model.expected(point).sum(axis=0) == 0) & (counts * model.used).any(axis=0)
    if impossible.any():
        series = np.array(model.experiment.series)[impossible.ravel()]
        raise DataError(
            f"There are returns in {listing(series)}, but the fixed values make them impossible. "
            "Free the transfer or the stock, or omit the series."
        )
