"""Each unit fitted on its own, exactly as `fit_removal` or `fit_depletion` fits it."""

from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from functools import partial
from inspect import signature
from typing import Any

import numpy as np

from fishwidgets.core import depletion
from fishwidgets.core.checks import Floats, choose
from fishwidgets.core.errors import DataError
from fishwidgets.core.findings import FIT_TEST_LEVEL
from fishwidgets.core.removal import advice as removal_advice
from fishwidgets.core.removal import constant, estimators
from fishwidgets.core.removal.fit import INTERVALS, fit_removal
from fishwidgets.core.result import Result
from fishwidgets.core.survey import advice
from fishwidgets.core.survey.effort import EffortFits, fit_with_effort
from fishwidgets.core.survey.fits import Fits, distinct_rows
from fishwidgets.core.survey.inputs import Survey
from fishwidgets.core.tasks import Progress, run_tasks

METHOD_LABELS = {name: one.label for name, one in (estimators.METHODS | depletion.METHODS).items()}
_SET_BY_THE_SURVEY = {"catches", "effort", "passes", "method", "interval", "level"}
_FITS_IN_A_TASK = 20
# A handful of sites with effort go through `fit_removal`, and so match it to the last digit.
_LEAST_FOR_ARRAYS = 5
_SITES_IN_AN_ARRAY = 5_000
# N, se, lower, upper, p, q, the P of the fit test; then the status, and what went wrong.
Outcome = tuple[list[float], str, set[str] | str]


def fit_separately(
    survey: Survey,
    method: str,
    interval: str,
    level: float,
    options: Mapping[str, Any],
    progress: Progress | None,
    executor: Executor | None,
) -> Fits:
    removal = method in estimators.METHODS
    function: Callable[..., Result] = fit_removal if removal else depletion.fit_depletion
    offered = set(signature(function).parameters) - _SET_BY_THE_SURVEY - {"progress", "executor"}
    options = {choose("option", name, sorted(offered)): value for name, value in options.items()}
    intervals = [*INTERVALS] if removal else ["auto", *depletion.METHODS[method].intervals]
    interval = choose("interval", interval, intervals)
    fit = partial(function, method=method, interval=interval, level=level, **options)
    detail = partial(_detail, fit, survey.catches, survey.effort)
    plain = survey.effort is None and not options and interval in ("auto", *constant.INTERVALS)
    if removal and plain:
        return _all_at_once(survey.catches, method, interval, level, detail)

    if method == "ml" and not options and interval in ("auto", "profile") and _suits_arrays(survey):
        return _with_effort(survey, level, detail, progress, executor)

    width = survey.catches.shape[1]
    both = survey.catches if survey.effort is None else np.hstack([survey.catches, survey.effort])
    rows, place = distinct_rows(both)
    batches = np.split(rows, range(_FITS_IN_A_TASK, len(rows), _FITS_IN_A_TASK))
    work = partial(_fit_batch, fit, width)
    done = run_tasks(work, batches, progress=progress, executor=executor)
    figures, statuses, troubles = zip(*(one for batch in done for one in batch), strict=True)
    refusals = [trouble for trouble in troubles if isinstance(trouble, str)]
    passes = (~np.isnan(survey.catches)).sum(axis=1)
    refused = np.array([isinstance(trouble, str) for trouble in troubles])[place]
    if len(refusals) == len(rows):
        # Nothing could be fitted: most likely it is the options that are at fault.
        raise DataError(f"No site can be fitted this way. {troubles[place[passes.argmax()]]}")

    def has(*codes: str) -> np.ndarray:
        return np.array([isinstance(t, set) and not t.isdisjoint(codes) for t in troubles])[place]

    estimate, se, lower, upper, p, q, p_value = np.array(figures)[place].T
    caught = np.nansum(survey.catches, axis=1)
    unfitted = refused | (caught == 0)
    estimate, se = (np.where(unfitted, np.nan, values) for values in (estimate, se))
    if not removal:
        with np.errstate(divide="ignore", invalid="ignore"):
            p = 1 - (1 - caught / np.where(estimate >= caught, estimate, np.nan)) ** (1 / passes)
    doubts = {
        "not_fitted": refused & (passes > 1) & (caught > 0),
        "no_depletion": has("no_depletion") | np.isinf(estimate),
        "poor_fit": p_value < FIT_TEST_LEVEL,
        "below_catch": estimate < caught * (1 - 1e-9),
        "low_capture_probability": has("low_capture_probability", "little_depletion"),
        "see_site": np.array([bool(trouble) for trouble in troubles])[place] & ~unfitted,
    }
    reasons = [troubles[at] for at in place[doubts["not_fitted"]][:1]]
    return Fits(
        N=estimate,
        se=se,
        lower=np.where(unfitted | np.isnan(lower), caught, lower),
        upper=np.where(unfitted | np.isnan(upper), np.inf, upper),
        p=p,
        q=q if survey.effort is not None or not removal else None,
        status=np.where(unfitted, "no_estimate", np.array(statuses)[place]),
        doubts=doubts,
        label=METHOD_LABELS[method],
        interval=getattr(detail(int(refused.argmin())), "interval", interval),
        detail=detail,
        findings=[advice.refusal(str(reason)) for reason in reasons],
    )


def own_estimates(survey: Survey, level: float) -> dict[str, Floats]:
    """Each unit's maximum likelihood estimate from its own catches, with profile limits."""
    fits: EffortFits | constant.SiteFits
    if survey.effort is None:
        fits = constant.fit_sites(survey.catches, interval="profile", level=level)
    else:
        fits = _effort_arrays(survey, level, None, None)
    return {f"own_{name}": getattr(fits, name) for name in ("N", "lower", "upper", "p")}


def _informed(catches: Floats) -> np.ndarray:
    return ((~np.isnan(catches)).sum(axis=1) > 1) & (np.nansum(catches, axis=1) > 0)


def _suits_arrays(survey: Survey) -> bool:
    """`fit_removal` refuses efforts a million times apart, and says why."""
    if survey.effort is None or (informed := _informed(survey.catches)).sum() < _LEAST_FOR_ARRAYS:
        return False
    effort = survey.effort[informed]
    return bool((np.nanmax(effort, axis=1) <= 1e6 * np.nanmin(effort, axis=1)).all())


def _effort_block(level: float, block: tuple[Floats, Floats]) -> EffortFits:
    return fit_with_effort(*block, level)


def _effort_arrays(
    survey: Survey, level: float, progress: Progress | None, executor: Executor | None
) -> EffortFits:
    assert survey.effort is not None
    rows = np.flatnonzero(_informed(survey.catches))
    blocks = [rows[at : at + _SITES_IN_AN_ARRAY] for at in range(0, len(rows), _SITES_IN_AN_ARRAY)]
    tasks = [(survey.catches[block], survey.effort[block]) for block in blocks]
    done = run_tasks(partial(_effort_block, level), tasks, progress=progress, executor=executor)
    figures = np.full((len(EffortFits._fields), len(survey.catches)), np.nan)
    fits = EffortFits(*figures)
    fits.lower[:], fits.upper[:] = np.nansum(survey.catches, axis=1), np.inf
    for block, part in zip(blocks, done, strict=True):
        figures[:, block] = part
    return fits


def _with_effort(
    survey: Survey, level: float, detail: Any, progress: Progress | None, executor: Executor | None
) -> Fits:
    assert survey.effort is not None
    fits = _effort_arrays(survey, level, progress, executor)
    caught, passes = np.nansum(survey.catches, axis=1), (~np.isnan(survey.catches)).sum(axis=1)
    doubtful_pair = np.zeros(len(caught), dtype=bool)
    for row in np.flatnonzero((passes == 2) & (caught > 0)):
        found = removal_advice.two_passes(survey.catches[row, :2], survey.effort[row, :2])
        doubtful_pair[row] = any(one.severity == "warning" for one in found)
    best_pass = -np.expm1(-fits.q * np.fmax.reduce(survey.effort, axis=1))
    return Fits(
        N=fits.N,
        se=fits.se,
        lower=fits.lower,
        upper=fits.upper,
        p=fits.p,
        q=fits.q,
        status=np.select(
            [np.isnan(fits.N), np.isinf(fits.N), caught == fits.N],
            ["no_estimate", "unbounded", "at_bound"],
            "ok",
        ),
        doubts={
            "no_depletion": np.isinf(fits.N),
            "poor_fit": fits.fit_p_value < FIT_TEST_LEVEL,
            "low_capture_probability": best_pass < removal_advice.LOW_CAPTURE_PROBABILITY,
            "see_site": doubtful_pair,
        },
        label=METHOD_LABELS["ml"],
        interval="profile",
        detail=detail,
    )


def _all_at_once(catches: Floats, method: str, interval: str, level: float, detail: Any) -> Fits:
    interval = "calibrated" if interval == "auto" else interval
    fits = constant.fit_sites(catches, method=method, interval=interval, level=level)
    informed = (fits.passes > 1) & (fits.caught > 0)
    return Fits(
        N=fits.N,
        se=fits.se,
        lower=fits.lower,
        upper=fits.upper,
        p=fits.p,
        status=fits.status,
        doubts={
            "not_fitted": informed & np.isnan(fits.N),
            "no_depletion": informed & (~fits.depleted | np.isinf(fits.N)),
            "poor_fit": informed & (fits.fit_p_value < FIT_TEST_LEVEL),
            "low_capture_probability": fits.p < removal_advice.LOW_CAPTURE_PROBABILITY,
        },
        label=METHOD_LABELS[method],
        interval=interval,
        detail=detail,
    )


def _fit_one(fit: Callable[..., Result], catches: Floats, effort: Floats | None) -> Result:
    fished = ~np.isnan(catches)
    return fit(catches[fished], effort=None if effort is None else effort[fished])


def _detail(fit: Any, catches: Floats, effort: Floats | None, unit: int) -> Result | None:
    try:
        return _fit_one(fit, catches[unit], None if effort is None else effort[unit])
    except DataError:
        return None


def _fit_batch(fit: Callable[..., Result], width: int, rows: Floats) -> list[Outcome]:
    outcomes: list[Outcome] = []
    for row in rows:
        try:
            result = _fit_one(fit, row[:width], row[width:] if len(row) > width else None)
        except DataError as error:
            outcomes.append(([np.nan] * 7, "no_estimate", str(error)))
            continue
        estimates = result.estimates
        rates = [estimates["estimate"].get(name, np.nan) for name in ("p", "q")]
        if np.isnan(rates[0]) and len(row) > width:
            rates[0] = -np.expm1(-rates[1] * np.nanmean(row[width:]))
        figures = [*estimates.loc["N"], *rates, result.statistics.get("p_value", np.nan)]
        warnings = {one.code for one in result.findings if one.severity == "warning"}
        outcomes.append((figures, result.status, warnings))
    return outcomes
