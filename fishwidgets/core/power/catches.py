"""One family's model of the catches: which rows it can use, its effects, and how well it fits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from fishwidgets.core.checks import Floats
from fishwidgets.core.errors import DataError
from fishwidgets.core.power.covariates import (
    Covariate,
    knots_among_catches,
    place_knots,
    with_basis,
)
from fishwidgets.core.power.elimination import System
from fishwidgets.core.power.families import COUNT_FAMILIES, CatchFamily, gamma_dispersion
from fishwidgets.core.power.labels import Mask
from fishwidgets.core.power.links import NULL_TOLERANCE
from fishwidgets.core.power.logbook import Logbook, Rows, StagedProgress
from fishwidgets.core.power.resampling import Solved
from fishwidgets.core.power.residuals import Scatter, measure_scatter
from fishwidgets.core.power.scoring import CatchSearch, log_means, prior_weights, working_response
from fishwidgets.core.power.sums import Sums, gather, level_sums, log_rates, spans, with_catch


@dataclass(frozen=True)
class Likelihood:
    deviance: float
    # NaN where the family has none. The lognormal's is that of the log catch rates.
    loglik: float
    parameters: int
    # The likeliest, where the family has one that differs from Pearson's.
    dispersion: float = np.nan

    @property
    def aic(self) -> float:
        return 2 * (self.parameters - self.loglik)


@dataclass(frozen=True)
class CatchFit:
    """`logbook` gives only the rows that were fitted, with their covariates' columns."""

    logbook: Logbook
    family: CatchFamily
    covariates: Sequence[Covariate]
    # Covariates that were left out: name -> "constant" or "confounded".
    dropped: Mapping[Any, str]
    solved: Solved
    scatter: Scatter
    likelihood: Likelihood
    # The log of each year's catch rate, with nothing allowed for.
    raw: Floats
    settled: bool = True
    separated: int = 0
    fractions: int = 0
    # Whether the splines' knots had to be placed among the rows with a catch.
    narrowed: bool = False

    @property
    def dispersion(self) -> float:
        return 1.0 if self.family.name == "negative_binomial" else self.scatter.variance

    @property
    def law_dispersion(self) -> float:
        """The dispersion that best describes the law of single catches."""
        if np.isnan(self.likelihood.dispersion):
            return self.dispersion
        return self.likelihood.dispersion

    @cached_property
    def layout(self) -> Sums:
        """The sums with the rows' own weights, whatever the family makes of them."""
        if self.family.name == "lognormal":
            return self.solved.sums
        return self.logbook.total(partial(gather, self.logbook.sizes, _no_response))

    def columns(self, covariates: Sequence[Covariate] | None = None) -> dict[Any, slice]:
        """Where each covariate's coefficients lie among the effects."""
        terms = self.covariates if covariates is None else covariates
        places = spans([sum(self.logbook.sizes), *(term.df for term in terms)])
        return {term.name: place for term, place in zip(terms, places[1:], strict=True)}


def fit_catches(
    logbook: Logbook,
    family: CatchFamily,
    degrees: Mapping[Any, int],
    estimate_power: bool,
    stages: StagedProgress,
) -> CatchFit:
    """A covariate that the other terms account for is left out, so that they keep their effects."""
    sizes, fractions = logbook.sizes, 0
    if not family.takes_zeros:
        logbook = logbook.prepared(with_catch)
    if family.name != "lognormal":
        catch, effort, fractions = logbook.total(partial(_totals, sizes), stages.next())
        raw = _log_ratio(catch, effort)[spans(sizes)[-1]]
        if not catch.all():
            logbook = logbook.prepared(partial(_in_levels, sizes, catch > 0))
    covariates = place_knots(logbook, degrees, stages)
    dropped = {term.name: "constant" for term in covariates if not term.df}
    narrowed = False
    while True:
        covariates = [term for term in covariates if term.name not in dropped]
        used, search, settled = logbook.prepared(partial(with_basis, covariates)), None, True
        if family.name == "lognormal":
            sums = used.total(partial(gather, sizes, log_rates), stages.next())
            system = _system(sums, used)
            solved = Solved(log_rates, sums, system, system.solve(sums.values))
            years = spans(sizes)[-1]
            raw = sums.values[years] / np.where(sums.counts[years], sums.weights[years], np.nan)
        else:
            search = CatchSearch(used, family, sum(term.df for term in covariates), stages)
            settled, used = search.run(estimate_power), search.logbook
            response = partial(working_response, search.family, sizes, search.effects)
            sums = used.total(partial(gather, sizes, response), stages.next())
            solved = Solved(response, sums, _system(sums, used), search.effects)
        moving = np.abs(solved.system.null[sum(sizes) :]).max(axis=1) > NULL_TOLERANCE
        runaway = not settled or (search and search.separated and moving.any())
        if runaway and family.takes_zeros and not narrowed and any(t.df > 1 for t in covariates):
            covariates, narrowed = knots_among_catches(logbook, covariates, stages), True
            continue
        if not moving.any():
            break
        owners = [term.name for term in covariates for _ in range(term.df)]
        dropped[owners[np.flatnonzero(moving)[-1]]] = "confounded"
    scatter, rank = measure_scatter(used, solved, stages.next()), solved.system.rank
    if search is None:
        likelihood = Likelihood(scatter.squares, scatter.loglik(scatter.squares), rank + 1)
        return CatchFit(used, family, covariates, dropped, solved, scatter, likelihood, raw)
    fractions = fractions if family.name in COUNT_FAMILIES else 0
    likelihood = measure_likelihood(search, rank + estimate_power, not fractions)
    health = (settled, search.separated, fractions, narrowed)
    return CatchFit(
        used, search.family, covariates, dropped, solved, scatter, likelihood, raw, *health
    )


def measure_likelihood(search: CatchSearch, parameters: int, whole: bool) -> Likelihood:
    """At the likeliest dispersion, which counts as one more parameter."""
    logbook, family = search.logbook, search.family
    fit = (family, logbook.sizes, search.effects)
    deviance, weight, rows = logbook.total(partial(_deviance, *fit))
    dispersion = loglik = np.nan
    is_exact = rows <= parameters or deviance <= 1e-14 * weight
    if family.name != "poisson" and whole and not is_exact:
        if family.name == "tweedie":
            dispersion = search.tweedie_parameters(free=False)[1]
        elif family.name == "gamma":
            dispersion = gamma_dispersion(deviance / weight) * weight / rows
        loglik = logbook.total(partial(_loglik, dispersion, *fit))
    return Likelihood(float(deviance), float(loglik), parameters + 1, dispersion)


def count_fractions(rows: Rows) -> int:
    return int(np.count_nonzero(rows.catch != np.rint(rows.catch)))


def _system(sums: Sums, logbook: Logbook) -> System:
    try:
        return System.of(sums, nested=logbook.year_is_nested)
    except np.linalg.LinAlgError:
        raise DataError(
            "The weights are too unequal for the equations to be solved. Check the weight column, "
            "and any catch or effort that is far larger than the rest."
        ) from None


def _log_ratio(top: Floats, bottom: Floats) -> Floats:
    return np.log(np.where(top > 0, top, np.nan) / np.where(top > 0, bottom, 1))


def _totals(sizes: tuple[int, ...], rows: Rows) -> list[Any]:
    sums = [level_sums(rows, sizes, rows.weighted(x)) for x in (rows.catch, rows.effort)]
    return [*sums, count_fractions(rows)]


def _in_levels(sizes: tuple[int, ...], kept: Mask, rows: Rows) -> Rows:
    inside = [kept[span][codes] for span, codes in zip(spans(sizes), rows.codes, strict=True)]
    return rows.only(np.logical_and.reduce(inside))


def _no_response(rows: Rows) -> tuple[Rows, Floats, Floats | None]:
    return rows, np.zeros(len(rows)), rows.weight


def _deviance(
    family: CatchFamily, sizes: tuple[int, ...], effects: Floats, rows: Rows
) -> list[Any]:
    deviance = family.deviance(rows.catch, log_means(sizes, effects, rows))
    return [rows.weighted(deviance).sum(), prior_weights(rows).sum(), len(rows)]


def _loglik(
    dispersion: float, family: CatchFamily, sizes: tuple[int, ...], effects: Floats, rows: Rows
) -> float:
    mean = np.exp(log_means(sizes, effects, rows))
    return float(family.log_density(rows.catch, mean, prior_weights(rows), dispersion).sum())
