"""The multiplicative model of catch rates, fitted to a frame or to chunks of one."""

from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import check_level, check_number, check_seed, choose
from fishwidgets.core.errors import DataError
from fishwidgets.core.findings import Finding
from fishwidgets.core.power import advice
from fishwidgets.core.power.elimination import MOST_KEPT, System
from fishwidgets.core.power.inputs import find_columns, label_set
from fishwidgets.core.power.logbook import Chunks, Logbook, StagedProgress
from fishwidgets.core.power.model import PowerModel, estimates_of, no_effects, power_sentence
from fishwidgets.core.power.presence import fit_presence
from fishwidgets.core.power.resampling import ERRORS, Resampling, Solved
from fishwidgets.core.power.residuals import Scatter, measure_scatter
from fishwidgets.core.power.result import PowerResult
from fishwidgets.core.power.sums import Sums, gather, log_rates
from fishwidgets.core.power.uncertainty import Errors, ModelErrors
from fishwidgets.core.result import Status
from fishwidgets.core.tasks import Progress
from fishwidgets.core.wording import listing, number, percent

ZEROS = {"omit": "Count them and leave them out", "delta": "Delta-lognormal index"}
MOST_REPLICATES = 10_000
MOST_YEARS = 1_000
_TITLE = "Fishing power"


def fit_logbook(
    source: pd.DataFrame | Chunks,
    *,
    factors: Any,
    year: Any,
    catch: Any,
    effort: Any,
    weight: Any,
    reference: Any,
    se: bool,
    errors: str,
    cluster: Any,
    zeros: str,
    leave_out: Any,
    level: float,
    replicates: int,
    seed: int | None,
    progress: Progress | None,
    executor: Executor | None,
) -> PowerResult:
    """`fishwidgets.fit_fishing_power` describes the arguments."""
    level, zeros = check_level(level), choose("treatment of zeros", zeros, ZEROS)
    header = source if isinstance(source, pd.DataFrame) else source.header
    columns, names = find_columns(header, factors, year, cluster, catch, effort, weight)
    method = _error_method(se, errors, bool(columns.cluster))
    if zeros == "delta" and year is None:
        raise DataError("A delta-lognormal index needs years. Name the year column, too.")
    robust = method not in ("none", "model")
    stages = StagedProgress(progress, 3 + 2 * robust + 8 * (zeros == "delta"))
    resampling = _resampling(method, replicates, seed, stages, executor) if robust else None

    logbook = Logbook(source, columns, names, label_set(leave_out), stages.next())
    findings = advice.about_rows(logbook, zeros) + advice.unused_year(header, columns)
    if not logbook.usable - logbook.counts["zero_catch"]:
        stages.finish()
        return _no_estimate(logbook, findings, level)
    _check_size(logbook)
    sums = logbook.total(partial(gather, logbook.sizes, log_rates), stages.next())
    system = _system(sums)
    fit = Solved(log_rates, sums, system, system.solve(sums.values))
    scatter = measure_scatter(logbook, fit, stages.next())
    spread: Errors | None = None
    if resampling:
        spread = resampling.errors(logbook, fit)
    elif se and scatter.df:
        spread = ModelErrors(system, scatter.variance, scatter.df)
    wants_presence = zeros == "delta" and logbook.counts["zero_catch"] > 0
    presence = None
    if wants_presence:
        presence = fit_presence(logbook, sums.counts > 0, stages, bool(spread), resampling)
    model = PowerModel(
        logbook.factors,
        system,
        fit.effects,
        sums.counts,
        sums.weights,
        spread,
        reference,
        level,
        presence,
    )
    findings += advice.about_fit(logbook, sums, scatter, model, method)
    status: Status = "ok"
    if not model.references[-1 if columns.has_year else 0].comparable.any():
        status = "no_estimate"
    elif wants_presence and presence is None:
        status = "not_converged"
        findings.append(advice.PRESENCE_FAILED)
    # A delta-lognormal index is 0 in a year with no catch at all.
    barren = (sums.counts == 0) & (np.arange(system.size) >= model.spans[-1].start)
    effects = model.effects(barren if presence else None)
    stages.finish()
    return PowerResult(
        title=_TITLE,
        summary=_index_sentence(model, level) if columns.has_year else power_sentence(model),
        estimates=estimates_of(effects),
        effects=effects,
        status=status,
        level=level,
        findings=findings,
        fitted=scatter.fitted,
        statistics=_statistics(logbook, fit, scatter, model, method),
        factors=[factor.name for factor in logbook.factors],
        year=logbook.factors[-1].name if columns.has_year else None,
        _model=model,
        _logbook=logbook,
        _sums=sums,
        _scatter=scatter,
    )


def _check_size(logbook: Logbook) -> None:
    if logbook.columns.has_year and logbook.sizes[-1] > MOST_YEARS:
        raise DataError(
            f"The column {logbook.factors[-1].name!r} has {logbook.sizes[-1]:,} different values, "
            f"and an index may have {MOST_YEARS:,}. Check that it holds years."
        )
    if sum(logbook.sizes) - max(logbook.sizes) > MOST_KEPT:
        sizes = listing(f"{factor.name} has {len(factor):,}" for factor in logbook.factors)
        raise DataError(
            f"There are too many levels: {sizes}. All factors but the largest may have "
            f"{MOST_KEPT:,} between them. Check that these columns hold labels, or merge levels."
        )


def _system(sums: Sums) -> System:
    try:
        return System.of(sums)
    except np.linalg.LinAlgError:
        raise DataError(
            "The weights are too unequal for the equations to be solved. Check the weight column."
        ) from None


def _error_method(se: Any, errors: str, clustered: bool) -> str:
    if not isinstance(se, bool | np.bool_):
        raise DataError(f"se is {se!r}, but must be True or False. errors= picks the method.")
    method = choose("kind of errors", errors, ["auto", *ERRORS])
    if method == "cluster" and not clustered:
        raise DataError("Cluster-robust errors need clusters. Name their column, such as the trip.")
    if method == "model" and clustered:
        raise DataError(
            "Errors for independent rows take no clusters. Choose other errors, or no cluster."
        )
    if method == "auto":
        method = "cluster" if clustered else "model"
    return method if se else "none"


def _resampling(
    method: str, replicates: Any, seed: Any, stages: StagedProgress, executor: Executor | None
) -> Resampling:
    count = check_number(
        "The number of replicates", replicates, minimum=10, maximum=MOST_REPLICATES, whole=True
    )
    seed = check_seed(seed)
    keys = np.random.SeedSequence(seed).generate_state(2, np.uint64)
    return Resampling(method, int(count), keys, stages, executor)


def _statistics(
    logbook: Logbook, fit: Solved, scatter: Scatter, model: PowerModel, method: str
) -> dict[str, Any]:
    rows, rank = fit.sums.rows, fit.system.rank
    loglik = scatter.loglik(scatter.squares)
    statistics = {
        "sigma": float(np.sqrt(scatter.variance)),
        "df": scatter.df,
        "rank": rank,
        "rows": rows,
        "rows_given": logbook.counts["rows"],
        "zero_catches": logbook.counts["zero_catch"],
        "r_squared": scatter.explained(scatter.squares),
        "loglik": loglik,
        "aic": 2 * (rank + 1 - loglik),
        "errors": method,
        "interval_df": model.errors.df if model.errors else np.nan,
        "eliminated": logbook.factors[int(np.argmax(logbook.sizes))].name,
    }
    return statistics | ({"clusters": len(logbook.clusters)} if logbook.clusters else {})


def _index_sentence(model: PowerModel, level: float) -> str:
    years = [model.factors[-1].labels[at] for at in np.flatnonzero(model.references[-1].comparable)]
    if not years:
        return "These data cannot tell the years apart from the other factors: there is no index."
    if len(years) == 1:
        return f"There is one year, {years[0]}, so no trend. {power_sentence(model)}"
    change = model.contrast(len(model.factors) - 1, [years[-1]], [years[0]])
    ratio, lower, upper = (number(change[name], 2) for name in ("ratio", "lower", "upper"))
    sentence = f"The abundance index in {years[-1]} is {ratio} times that of {years[0]}"
    if np.isnan(change["se"]):
        return f"{sentence}."
    return f"{sentence}, {percent(level, 5)} interval {lower} to {upper}."


def _no_estimate(logbook: Logbook, findings: list[Finding], level: float) -> PowerResult:
    return PowerResult(
        title=_TITLE,
        **no_effects("No estimate: no row has a catch, an effort and all its labels."),
        level=level,
        findings=findings,
        statistics={"sigma": np.nan, "df": 0, "rows": 0, "rows_given": logbook.counts["rows"]},
        factors=[factor.name for factor in logbook.factors],
        year=logbook.factors[-1].name if logbook.columns.has_year else None,
    )
