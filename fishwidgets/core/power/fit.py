"""The multiplicative model of catch rates, fitted to a frame or to chunks of one."""

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import check_flags, check_level, check_number, check_seed, choose
from fishwidgets.core.errors import DataError
from fishwidgets.core.findings import Finding
from fishwidgets.core.power import advice, curves, model_advice
from fishwidgets.core.power.areas import AreaGrid, cross_with_year
from fishwidgets.core.power.catches import CatchFit, fit_catches
from fishwidgets.core.power.covariates import place_knots
from fishwidgets.core.power.elimination import MOST_KEPT
from fishwidgets.core.power.families import FAMILIES, CatchFamily
from fishwidgets.core.power.inputs import (
    MOST_YEARS,
    covariate_degrees,
    find_columns,
    label_set,
    without_year,
)
from fishwidgets.core.power.logbook import Chunks, Logbook, StagedProgress
from fishwidgets.core.power.model import (
    PowerModel,
    estimates_of,
    index_sentence,
    no_effects,
    power_sentence,
)
from fishwidgets.core.power.presence import fit_presence
from fishwidgets.core.power.resampling import ERRORS, Resampling, random_keys
from fishwidgets.core.power.result import PowerResult
from fishwidgets.core.power.shocks import measure_shocks
from fishwidgets.core.power.uncertainty import Errors, ModelErrors
from fishwidgets.core.result import Status
from fishwidgets.core.tasks import Progress
from fishwidgets.core.wording import listing

ZEROS = {"omit": "Count them and leave them out", "delta": "Model the chance of a catch (delta)"}
MOST_REPLICATES = 10_000
_TITLE = "Fishing power"
_RESAMPLED = ("cluster", "jackknife", "bootstrap")


@dataclass(frozen=True)
class PowerOptions:
    """The caller's choices, checked."""

    family: str
    zeros: str
    tweedie_power: float | None
    # Covariate -> degrees of freedom.
    degrees: Mapping[Any, int]
    reference: Any
    # One of ERRORS, or "none".
    errors: str
    level: float
    replicates: int
    seed: int | None

    @property
    def is_delta(self) -> bool:
        return self.zeros == "delta" and not CatchFamily.named(self.family).takes_zeros

    @property
    def passes(self) -> int:
        """About how often the rows are read after the first time."""
        search = {"lognormal": 0, "negative_binomial": 35}.get(self.family, 18)
        splines = sum(df > 1 for df in self.degrees.values())
        return 2 + search + 2 * splines + 8 * self.is_delta + 2 * (self.errors in _RESAMPLED)


def fit_logbook(
    source: pd.DataFrame | Chunks,
    *,
    factors: Any,
    year: Any,
    catch: Any,
    effort: Any,
    weight: Any,
    family: str,
    covariates: Any,
    tweedie_power: float | None,
    areas: Any,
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
    header = source if isinstance(source, pd.DataFrame) else source.header
    degrees, area_factor = covariate_degrees(header, covariates), None
    if areas is not None:
        factors, area_factor = without_year(header, factors, year)
    roles = (factors, year, cluster, catch, effort, weight, tuple(degrees))
    columns, names = find_columns(header, *roles)
    method = _error_method(se, errors, bool(columns.cluster), columns.has_year)
    if tweedie_power is not None:
        tweedie_power = check_number("The Tweedie power", tweedie_power, minimum=1.01, maximum=1.99)
    if method in _RESAMPLED:
        limits: Any = {"minimum": 10, "maximum": MOST_REPLICATES, "whole": True}
        replicates = int(check_number("The number of replicates", replicates, **limits))
    options = PowerOptions(
        family=choose("family", family, FAMILIES),
        zeros=choose("treatment of zeros", zeros, ZEROS),
        tweedie_power=tweedie_power,
        degrees=degrees,
        reference=reference,
        errors=method,
        level=check_level(level),
        replicates=replicates,
        seed=check_seed(seed),
    )
    if options.is_delta and year is None:
        raise DataError("A delta index needs years. Name the year column, too.")

    stages = StagedProgress(progress, 1 + options.passes)
    logbook = Logbook(source, columns, names, label_set(leave_out), stages.next())
    findings = model_advice.about_labels(logbook, degrees) + advice.unused_year(header, columns)
    grid = None
    if logbook.usable > logbook.counts["zero_catch"]:
        _check_size(logbook)
        if areas is not None:
            logbook, grid = cross_with_year(logbook, areas, area_factor)
            _check_size(logbook)
    result = _fit(logbook, grid, findings, options, stages, executor)
    stages.finish()
    return result


def _fit(
    logbook: Logbook,
    grid: AreaGrid | None,
    findings: list[Finding],
    options: PowerOptions,
    stages: StagedProgress,
    executor: Executor | None,
) -> PowerResult:
    family, has_year = (
        CatchFamily.named(options.family, options.tweedie_power),
        logbook.columns.has_year,
    )
    refit = partial(_refit, logbook, grid, findings, options)
    findings = findings + advice.about_rows(logbook, family, options.zeros, options.degrees)
    findings += model_advice.about_options(family, options.zeros, options.tweedie_power)
    common: Any = {
        "title": _TITLE,
        "level": options.level,
        "factors": [factor.name for factor in logbook.factors],
        "year": logbook.factors[-1].name if has_year else None,
        "family": family.name,
    }
    if logbook.usable == logbook.counts["zero_catch"]:
        return PowerResult(
            **common,
            **no_effects("No estimate: no row has a catch, an effort and all its labels."),
            findings=findings,
            statistics={"sigma": np.nan, "df": 0, "rows": 0, "rows_given": logbook.counts["rows"]},
        )
    estimate_power = family.name == "tweedie" and options.tweedie_power is None
    fit = fit_catches(logbook, family, options.degrees, estimate_power, stages)
    model = _model(logbook, grid, fit, options, stages, executor)
    lost_presence = options.is_delta and logbook.counts["zero_catch"] and not model.presence
    status: Status = "ok"
    if not model.references[-1 if has_year else 0].comparable.any():
        status = "no_estimate"
    elif lost_presence or not fit.settled:
        status = "not_converged"
        findings.insert(0, advice.PRESENCE_FAILED if fit.settled else model_advice.UNSETTLED)
    findings += model_advice.about_terms(fit, options.degrees) + model_advice.about_heavy_rows(fit)
    findings += model_advice.about_family(fit, estimate_power) + model_advice.about_areas(model)
    findings += advice.about_fit(fit, model, options.errors)
    barren = model.counts == 0
    if not family.takes_zeros:
        # The effects describe positive catches; a delta index is 0 in a year with none.
        barren &= (np.arange(len(barren)) >= model.spans[-1].start) & bool(model.presence)
    effects = model.effects(barren)
    if slopes := curves.slopes(model, fit):
        effects = pd.concat([effects, pd.DataFrame(slopes)], ignore_index=True)
    return PowerResult(
        **common,
        summary=index_sentence(model, barren) if has_year else power_sentence(model),
        estimates=estimates_of(effects),
        effects=effects,
        status=status,
        findings=findings,
        fitted=fit.scatter.fitted,
        statistics=_statistics(logbook, fit, model, options.errors),
        covariates={term.name: term.df for term in fit.covariates},
        area=grid.areas.name if grid else None,
        _model=model,
        _logbook=logbook,
        _catches=fit,
        _refit=refit,
    )


def _refit(
    logbook: Logbook,
    grid: AreaGrid | None,
    findings: list[Finding],
    options: PowerOptions,
    family: str,
    zeros: str,
) -> PowerResult:
    """The same terms on the same rows, in another family."""
    power = options.tweedie_power if family == "tweedie" else None
    options = replace(options, family=family, zeros=zeros, tweedie_power=power)
    return _fit(logbook, grid, findings, options, StagedProgress(None, 1), None)


def _model(
    logbook: Logbook,
    grid: AreaGrid | None,
    fit: CatchFit,
    options: PowerOptions,
    stages: StagedProgress,
    executor: Executor | None,
) -> PowerModel:
    """The fit with its errors, and with the chance of a catch if it is half of a delta model."""
    solved, method, resampling = fit.solved, options.errors, None
    errors: Errors | None = None
    if method in _RESAMPLED:
        keys = random_keys(options.seed)
        resampling = Resampling(method, options.replicates, keys, stages, executor)
        errors = resampling.errors(fit.logbook, solved)
    elif method != "none" and fit.scatter.df:
        df = np.inf if fit.family.name == "negative_binomial" else fit.scatter.df
        errors = ModelErrors(solved.system, fit.dispersion, df)
    presence, halves = None, [(fit.logbook, solved)]
    if options.is_delta and logbook.counts["zero_catch"]:
        covariates = place_knots(logbook, {term.name: term.df for term in fit.covariates}, stages)
        at, caught = grid.at if grid else len(logbook.sizes) - 1, solved.sums.counts > 0
        rest = (at, caught, stages, bool(errors), resampling)
        presence = fit_presence(logbook, covariates, *rest)
        if not presence and any(term.df > 1 for term in covariates):
            # The catches' own knots lie where there are fish: see `knots_among_catches`.
            presence = fit_presence(logbook, fit.covariates, *rest)
        if presence:
            halves.append((presence.logbook, presence.solved))
    has_shocks = method == "components" and errors and len(logbook.sizes) > 1
    return PowerModel(
        logbook.factors,
        solved.system,
        solved.effects,
        solved.sums.counts,
        solved.sums.weights,
        errors,
        options.reference,
        options.level,
        presence=presence,
        shocks=measure_shocks(halves, stages) if has_shocks else None,
        areas=grid,
        uses_zeros=bool(presence) or fit.family.takes_zeros,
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
            f"{MOST_KEPT:,} between them. Merge levels, or make a measurement a covariate."
        )


def _error_method(se: Any, errors: str, clustered: bool, has_year: bool) -> str:
    if isinstance(se, str):
        raise DataError(f"se is {se!r}, but must be True or False. errors= picks the method.")
    check_flags(se=se)
    method = choose("kind of errors", errors, ["auto", *ERRORS])
    if method == "cluster" and not clustered:
        raise DataError("Cluster-robust errors need clusters. Name their column, such as the trip.")
    if method in ("model", "components") and clustered:
        raise DataError(
            f"Errors for {ERRORS[method].lower()} take no clusters. Choose other errors, or no "
            "cluster."
        )
    if method == "components" and not has_year:
        raise DataError("Errors for good and bad years need years. Name the year column, too.")
    if method == "auto":
        method = "cluster" if clustered else "components" if has_year else "model"
    return method if se else "none"


def _statistics(logbook: Logbook, fit: CatchFit, model: PowerModel, method: str) -> dict[str, Any]:
    scatter, family = fit.scatter, fit.family
    is_lognormal = family.name == "lognormal"
    statistics = {
        "sigma": float(np.sqrt(scatter.variance)) if is_lognormal else np.nan,
        "dispersion": fit.dispersion,
        "df": scatter.df,
        "rank": fit.solved.system.rank,
        "rows": scatter.rows,
        "rows_given": logbook.counts["rows"],
        "zero_catches": logbook.counts["zero_catch"],
        "r_squared": scatter.explained(scatter.squares) if is_lognormal else np.nan,
        "deviance": fit.likelihood.deviance,
        "loglik": fit.likelihood.loglik,
        "aic": fit.likelihood.aic,
        "errors": method,
        "interval_df": model.errors.df if model.errors else np.nan,
        "eliminated": logbook.factors[int(np.argmax(logbook.sizes))].name,
    }
    if family.name == "tweedie":
        statistics["tweedie_power"] = family.power
    if family.name == "negative_binomial":
        statistics["theta"] = family.theta
    if logbook.clusters:
        statistics["clusters"] = len(logbook.clusters)
    return statistics
