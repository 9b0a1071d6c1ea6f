"""Fitting the tag attrition model."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats, check_flags, check_level, choose, suggestion
from fishwidgets.core.errors import DataError
from fishwidgets.core.findings import FIT_TEST_LEVEL, Finding
from fishwidgets.core.tables.columns import Table
from fishwidgets.core.tables.labels import label_text
from fishwidgets.core.tagging import advice
from fishwidgets.core.tagging.assessment import with_typical
from fishwidgets.core.tagging.columns import ColumnRoles
from fishwidgets.core.tagging.experiment import ByLabel, Experiment, Mask, Returns
from fishwidgets.core.tagging.fleets import GearAreas
from fishwidgets.core.tagging.goodness import Goodness
from fishwidgets.core.tagging.inference import INTERVALS, Inference
from fishwidgets.core.tagging.inputs import TagLayout, read_tagging
from fishwidgets.core.tagging.model import AttritionModel
from fishwidgets.core.tagging.objectives import (
    OBJECTIVES,
    WEIGHTINGS,
    MultinomialFates,
    NegativeBinomial,
    Poisson,
    SquareRoots,
    series_weights,
    total_squares,
)
from fishwidgets.core.tagging.optimum import Optimum
from fishwidgets.core.tagging.parameters import SHARES, ParameterSpace, constrained, open_space
from fishwidgets.core.tagging.result import TaggingResult
from fishwidgets.core.tagging.sandwich import clumping_sandwich, cluster_sandwich
from fishwidgets.core.tagging.search import closer_starts, descend, starting_points
from fishwidgets.core.tagging.summary import summary_of
from fishwidgets.core.tasks import Progress, ProgressOption, check_progress, run_tasks
from fishwidgets.core.wording import listing

# Minima that differ by less than this, in deviance, count as one.
_SAME = 0.02
_RESTARTS = 3
_NO_RETURNS = Finding(
    "no_returns",
    "No returns are left to fit.",
    "Check the returns table, the excluded rows and the unmixed period.",
)


class _Pulse:
    """Passes progress on, and repeats it within a long step so that the work can be cancelled."""

    def __init__(self, progress: Progress) -> None:
        self._progress, self._last = progress, (0, 1)

    def __call__(self, done: int, total: int) -> None:
        self._last = (done, total)
        self._progress(done, total)

    def again(self) -> None:
        done, total = self._last
        self._progress(min(done, total - 1), total)


def fit_tagging(
    releases: Table,
    returns: Table | None = None,
    fishing: Table | None = None,
    *,
    survival: ByLabel,
    reporting: ByLabel,
    period: str = "auto",
    using: str = "catch",
    objective: str | None = None,
    weighting: str = "variance",
    zeros: str = "keep",
    omit: str | Sequence[str | Sequence[str]] | None = None,
    unmixed: ByLabel = 0,
    incomplete: str = "drop",
    equal_transfers: bool = False,
    fixed: Mapping[str, float | None] | None = None,
    bounds: Mapping[str, Sequence[float | None]] | None = None,
    start: Mapping[str, float] | None = None,
    widen: bool = True,
    interval: str = "auto",
    level: float = 0.95,
    typical_catch: ByLabel = None,
    typical_effort: ByLabel = None,
    release_columns: ColumnRoles | None = None,
    return_columns: ColumnRoles | None = None,
    fishing_columns: ColumnRoles | None = None,
    gear_areas: GearAreas = None,
    unit: str | None = None,
    progress: ProgressOption = None,
    executor: Executor | None = None,
) -> TaggingResult:
    """Mortality, transfer between fisheries, and stock size or catchability, from tag returns.

    Parameters are named "M[PNG]", "T[PNG>SOL]", "P[PNG]" or "Q[PNG]", "survival[PNG]" and
    "reporting[PNG]", and with no fishing table "F[2011]" or "F[PNG,2011]". In `fixed`, `bounds`
    and `start`, "T" alone means every transfer.

    Args:
        releases: Time, place and number released, by group, class or tag; or a recovery matrix.
        returns: Group, time, place and gear of recapture, with a count or on a row for each tag.
        fishing: Catch or effort by time, place and gear. Without it, each period has its own F.
        survival: The share that survive tagging: one, one for each fishery, or None to estimate
            one for them all.
        reporting: The share of tags reported: one, one for each fishery or gear, or None.
        period: "month", "quarter" or "year", which every rate is for; "auto" reads the tables.
        using: Whether "catch" or "effort" drives fishing mortality.
        objective: "poisson", "multinomial" (the default if F is free), "negative_binomial", "sqrt".
        weighting: Of the series under "sqrt": "variance", "sd" or "equal".
        zeros: "keep" the periods with no returns, or "drop" them as the report did.
        omit: Series, such as "PNG2>SOL", to be given no weight. They are still predicted.
        unmixed: How many periods after a release are left out: one number, or one for each group.
        incomplete: Returns with no date or place: "drop" them, or "scale" reporting to allow.
        equal_transfers: Whether each transfer equals the one in the opposite direction.
        fixed: Values at which parameters are held, by name, as {"M[PNG]": 0.3}. None frees one.
        bounds: (lower, upper) for parameters, by name, with None for no bound.
        start: One more starting point for the search, by name.
        widen: Whether intervals allow for more scatter than chance gives.
        interval: "auto" allows for returns that come in clumps; or "profile", or "wald" on the
            log scale.
        level: The confidence level of the intervals.
        typical_catch: The catch in the period that `assessment` describes; by default the mean
            over the periods with fishing.
        typical_effort: The effort in that period.
        release_columns: Role -> column of the releases, such as {"released": "N", "fishery": "Z"}.
        return_columns: The same for the returns. None for a role means that it has no column.
        fishing_columns: The same for the fishing table.
        gear_areas: The fishery that each gear works in, where the tables name only gears.
        unit: What the catches are measured in, such as "tonnes". By default, their header's.
        progress: True for a bar, or a function of (done, total) that may cancel by raising.
        executor: Runs the starts and the limits of a large fit side by side.

    Returns:
        The estimates with their intervals, the fitted returns and the findings.

    Example:
        >>> releases, returns, fishing = fw.datasets.skipjack()
        >>> fit = fw.fit_tagging(releases, returns, fishing, survival=0.9, reporting=0.7)
        >>> mortality = fit.estimates.loc["M[PNG]", "estimate"]
    """
    if objective is None:
        objective = "multinomial" if fishing is None else "poisson"
    objective = choose("objective", objective, OBJECTIVES)
    weighting = choose("weighting", weighting, WEIGHTINGS)
    drop_zeros = choose("zeros option", zeros, ("keep", "drop")) == "drop"
    interval, level = choose("interval", interval, INTERVALS), check_level(level)
    check_flags(equal_transfers=equal_transfers, widen=widen)
    pulse = _Pulse(reporter) if (reporter := check_progress(progress, "Fitting")) else None
    named = {"releases": release_columns, "returns": return_columns, "fishing": fishing_columns}
    experiment, seen, notes, columns = read_tagging(
        {"releases": releases, "returns": returns, "fishing": fishing},
        choose("using option", using, ("catch", "effort")),
        TagLayout(period, named, gear_areas),
        unmixed,
        scale_incomplete=choose("incomplete option", incomplete, ("drop", "scale")) == "scale",
        one_reporting=isinstance(reporting, Real),
    )
    space = open_space(
        experiment,
        equal_transfers=bool(equal_transfers),
        one_survival=not isinstance(survival, Mapping | pd.Series),
        clumping=objective == "negative_binomial",
    )
    space = constrained(space, {"survival": survival, "reporting": reporting}, fixed, bounds)
    _check_shares(experiment, space)
    experiment = with_typical(experiment, catch=typical_catch, effort=typical_effort)
    experiment = replace(experiment, unit=label_text(unit) or experiment.unit)

    omitted = _omitted(omit, experiment)
    used = experiment.after() & experiment.fished() & ~seen.excluded & ~omitted
    if drop_zeros:
        used &= seen.counts > 0
    loss, weights = _objective(objective, weighting, experiment, seen, used, omitted)
    model = AttritionModel(experiment, space, used, loss)

    starts = starting_points(model, seen.counts)
    _check_possible(model, starts[0], seen.counts)
    if start is not None:
        own = space.moved(starts[0], "start", start).clip(space.lower, space.upper)
        starts = np.vstack([starts, own])
    guesses = tuple(starts)
    starts = closer_starts(model, seen.counts, starts, pulse.again if pulse else None)
    minima: list[tuple[Optimum, bool]] = []
    for _ in range(_RESTARTS):
        minima += _search(model, starts, pulse, executor)
        best, converged, local_minima = _ranked(minima)
        goodness = Goodness(best, seen, weights)
        inference = Inference(
            best, local_minima, guesses, level, interval, *_scale(goodness, widen)
        )
        # A free F takes up the shock of its own period, which leaves the sandwich nothing to see.
        clustered = objective == "poisson" and experiment.using != "free"
        unclumped = objective in ("poisson", "multinomial") and experiment.using == "free"
        if clustered and widen and interval == "auto" and not drop_zeros:
            sandwich = cluster_sandwich(
                best, goodness.expected, seen.counts, pulse.again if pulse else None
            )
            inference = replace(inference, sandwich=sandwich)
        elif unclumped and inference.df and interval == "auto" and best.curvature.covariance.any():
            pearson = goodness.statistics["pearson"]
            sandwich = clumping_sandwich(best, goodness.expected, pearson, inference.df)
            inference = replace(inference, sandwich=sandwich)
        ends, lowest = inference.parameter_limits(pulse, executor)
        if lowest.value > best.value - _SAME:
            break
        # The walk to a limit found a lower valley than any start had.
        starts, converged = lowest.point[None], False

    if pulse:
        pulse(1, 1)
    estimates = inference.estimates(ends)
    if best.no_data:
        summary, findings = "No estimate can be made from these data.", [_NO_RETURNS]
    else:
        summary = summary_of(inference, estimates)
        findings = advice.worst_first(
            [
                *notes,
                *advice.search_findings(inference, converged),
                *advice.parameter_findings(inference, estimates),
                *advice.fit_findings(goodness, inference, drop_zeros),
            ]
        )
    source = "with free F" if experiment.using == "free" else f"from {experiment.using}"
    widened = bool(inference.sandwich or (objective != "sqrt" and inference.df))
    method = "sandwich" if inference.clustered else "wald" if interval == "wald" else "profile"
    return TaggingResult(
        title=f"Tag attrition {source}: {OBJECTIVES[objective]}",
        summary=summary,
        estimates=estimates,
        status=advice.status_of(findings),
        level=level,
        findings=findings,
        fitted=goodness.fitted(),
        statistics=goodness.statistics | {"widened": widened, "interval": method},
        fisheries=experiment.fisheries,
        fleets=experiment.fleets.names,
        groups=experiment.groups,
        period=experiment.period,
        using=experiment.using,
        unit=experiment.unit,
        columns=columns,
        parameters=space.values(best.point),
        _inference=inference,
        _goodness=goodness,
        _drop_zeros=drop_zeros,
    )


def _objective(
    name: str, weighting: str, experiment: Experiment, seen: Returns, used: Mask, omitted: Mask
) -> tuple[Poisson, Floats]:
    """The objective over the cells in use, and the weight of each series."""
    counts, weights = seen.counts[used], np.where(omitted, 0.0, 1.0)
    if name == "sqrt":
        weights = series_weights(total_squares(seen.counts, seen.excluded), omitted, weighting)
        return SquareRoots(counts, np.broadcast_to(weights, used.shape)[used]), weights
    if name == "multinomial":
        return MultinomialFates(counts, np.nonzero(used)[1], experiment.released), weights
    return (Poisson if name == "poisson" else NegativeBinomial)(counts), weights


def _check_shares(experiment: Experiment, space: ParameterSpace) -> None:
    unknown = [space.free[np.isin(space.kinds, kinds)].any() for kinds in (SHARES, "M")]
    if experiment.using == "free" and all(unknown):
        raise DataError(
            "With no fishing table, tags that are not reported cannot be told from fish that died "
            "naturally. Give the tag survival and the reporting rate, or fix natural mortality."
        )


def _search(
    model: AttritionModel, starts: Floats, pulse: _Pulse | None, executor: Executor | None
) -> list[tuple[Optimum, bool]]:
    """Where each start leads, and whether it converged."""
    batches = [starts[at : at + model.batch] for at in range(0, len(starts), model.batch)]
    search = partial(descend, model, pulse=pulse.again if pulse and not executor else None)
    return [
        (Optimum(model, point, float(value)), bool(gain < _SAME / 4))
        for minima in run_tasks(search, batches, progress=pulse, executor=executor)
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
