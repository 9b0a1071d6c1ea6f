"""The yearly index and what moved it: the tables behind step, influence and CDI plots.

The year is the last factor. Means over rows use the rows' own weights, whatever the family.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats
from fishwidgets.core.power.catches import CatchFit, Likelihood, measure_likelihood
from fishwidgets.core.power.elimination import System
from fishwidgets.core.power.labels import Factor
from fishwidgets.core.power.links import comparable_sets
from fishwidgets.core.power.logbook import Rows, StagedProgress
from fishwidgets.core.power.model import PowerModel, blocks, exp
from fishwidgets.core.power.scoring import CatchSearch
from fishwidgets.core.power.sums import spans
from fishwidgets.core.power.uncertainty import satterthwaite


class Submodel(NamedTuple):
    name: Any
    # Its factors, the year last, and how many of the covariates' columns it has.
    factors: list[int]
    columns: int


def index_table(model: PowerModel, fit: CatchFit) -> pd.DataFrame:
    span, reference = model.spans[-1], model.references[-1].weights
    counts, raw = model.counts[span], fit.raw.copy()
    index = np.where(counts > 0, exp(model.log_effects[span]), 0)
    extra = {}
    if model.presence:
        raw += np.log(np.where(counts > 0, counts, np.nan) / model.presence.counts[span])
        chance = model.presence.chance
        if model.areas:
            shares = model.areas.shares[:, None] * (model.areas.cells >= 0)
            chance = _ratio((shares * chance[model.areas.cells]).sum(axis=0), shares.sum(axis=0))
        extra = {"chance": chance, "zeros": (model.presence.counts[span] - counts).astype(int)}
    table = pd.DataFrame(
        {
            "index": index,
            "se": model.se[span],
            **model.limits(model.log_effects[span], model.se[span], model.df[span]),
            "raw": np.where(counts > 0, exp(_relative(raw, reference)), 0),
            "rows": counts.astype(int),
        }
        | extra,
        index=model.factors[-1].index,
    )
    return table if model.uses_zeros else table[counts > 0]


def area_trends(model: PowerModel) -> pd.DataFrame:
    """Each cell's catch rate on the index's scale, so that their mean by area is the index."""
    grid, index, years = model.areas, model.by_area, model.factors[-1]
    assert grid and index
    reference = model.references[-1].weights
    logs = index.cell_logs.ravel() - reference[reference > 0] @ index.logs[reference > 0]
    variances, df = np.zeros((2, len(logs)))
    for cells in blocks(len(logs)):
        within = (np.arange(len(logs))[:, None] == cells) - (index.by_cell @ reference)[:, None]
        parts = model.variance_parts(grid.at, index.through(within))
        variances[cells], df[cells] = satterthwaite(
            parts + index.filling_error(within, of_cells=True)
        )
    se = np.where(np.isfinite(logs), np.sqrt(np.abs(variances)), np.nan)
    numbers = {"index": exp(logs), "se": se} | model.limits(logs, se, df)
    numbers["rows"] = np.append(model.counts[model.spans[grid.at]], 0)[grid.cells.ravel()].astype(
        int
    )
    numbers |= {"filled": index.filled, "area_share": np.repeat(grid.shares, len(years))}
    return pd.DataFrame(numbers, index=pd.MultiIndex.from_product([grid.areas.index, years.index]))


def steps(model: PowerModel, fit: CatchFit) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The index after each term is added to the year, and how well each of those models fits."""
    years, reference = model.factors[-1], model.references[-1].weights
    is_lognormal = fit.family.name == "lognormal"
    refit = _least_squares if is_lognormal else _scored
    null = fit.scatter.total_squares if is_lognormal else _null_deviance(fit)
    submodels = list(_submodels(model, fit))
    indices, rows, rank, explained = {}, {}, 1, 0.0
    for submodel in submodels:
        system, logs, likelihood = model.system, model.fitted_years(), fit.likelihood
        if submodel is not submodels[-1]:
            part = fit.layout.of_terms(submodel.factors, submodel.columns)
            system, span = System.of(part), spans(part.sizes)[-1]
            effects, likelihood = refit(fit, submodel, system)
            sets = comparable_sets(system.null[span], part.counts[span])
            logs = np.where(sets == sets[reference.argmax()], effects[span], np.nan)
        indices[submodel.name] = exp(_relative(logs, reference))
        share = 1 - likelihood.deviance / null if null > 1e-20 else np.nan
        rows[submodel.name] = (system.rank - rank, likelihood.aic, share, share - explained)
        rank, explained = system.rank, share
    columns = ["parameters", "aic", "r_squared", "added_r_squared"]
    fits = pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("step")
    return pd.DataFrame(indices, index=years.index)[model.counts[model.spans[-1]] > 0], fits


def log_influence(model: PowerModel, fit: CatchFit) -> pd.DataFrame:
    """Each term's mean effect in each year less its mean over all rows, by weight.

    Levels that cannot be compared have no effect, and stay out of both means. Cells of area and
    year count by how far they lie from their year's index.
    """
    sums, year, means = fit.layout, len(model.factors) - 1, {}
    for at, factor in enumerate(model.factors[:-1]):
        known, table = model.references[at].comparable, sums.cross(at, year).T
        totals, weights = (
            table @ np.where(known, model.raw[model.spans[at]], 0),
            table @ (1.0 * known),
        )
        if model.areas and at == model.areas.at:
            totals = totals - weights * np.nan_to_num(model.fitted_years())
        means[factor.name] = (totals, weights)
    levels, years = len(model.counts), model.spans[year]
    for name, place in fit.columns().items():
        columns = sums.dense[years, place.start - levels : place.stop - levels]
        means[name] = (columns @ model.raw[place], sums.weights[years])
    logs = {name: _ratio(t, w) - _ratio(t.sum(), w.sum()) for name, (t, w) in means.items()}
    return pd.DataFrame(logs, index=model.factors[year].index)[model.counts[years] > 0]


def influence_summary(logs: pd.DataFrame) -> pd.DataFrame:
    rows = {}
    for name, column in logs.items():
        values = column.dropna().to_numpy()
        times = np.arange(len(values)) - (len(values) - 1) / 2
        overall = _ratio(np.abs(values).sum(), len(values))
        rows[name] = np.expm1([overall, _ratio(times @ values, times @ times)])
    table = pd.DataFrame.from_dict(rows, orient="index", columns=["overall", "trend"])
    return table.rename_axis("factor")


def distribution(model: PowerModel, fit: CatchFit, at: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A factor's effects about their mean over rows, and each level's share of each year."""
    span, factor, sums = model.spans[at], model.factors[at], fit.layout
    weights = sums.weights[span] * model.references[at].comparable
    logs, se, _ = model.relative(at, weights / (weights.sum() or 1))
    coefficients = pd.DataFrame(
        {"effect": exp(logs), "lower": exp(logs - se), "upper": exp(logs + se)}, index=factor.index
    )
    table = sums.cross(at, len(model.factors) - 1).toarray()
    shares = pd.DataFrame(
        _ratio(table, table.sum(axis=0)), index=factor.index, columns=model.factors[-1].index
    )
    used = model.counts[span] > 0
    return coefficients[used], shares.loc[used, model.counts[model.spans[-1]] > 0]


def _submodels(model: PowerModel, fit: CatchFit) -> Iterator[Submodel]:
    """The year, each factor, each covariate, and last any cells of area and year."""
    year, cells = len(model.factors) - 1, model.areas.at if model.areas else None
    factors: list[int] = []
    columns = 0
    yield Submodel(model.factors[year].name, [year], 0)
    for at in range(year):
        if at != cells:
            factors.append(at)
            yield Submodel(f"+ {model.factors[at].name}", [*factors, year], 0)
    for term in fit.covariates:
        columns += term.df
        yield Submodel(f"+ {term.name}", [*factors, year], columns)
    if cells is not None:
        yield Submodel(f"+ {model.factors[cells].name}", list(range(year + 1)), columns)


def _least_squares(fit: CatchFit, submodel: Submodel, system: System) -> tuple[Floats, Likelihood]:
    """From the sums alone, with no pass over the rows."""
    part = fit.layout.of_terms(submodel.factors, submodel.columns)
    first = slice(part.sizes[0])
    centred = part.values - part.weights * part.values[first].sum() / part.weights[first].sum()
    effects = system.solve(centred)
    squares = fit.scatter.total_squares - effects @ centred
    return effects, Likelihood(squares, fit.scatter.loglik(squares), system.rank + 1)


def _scored(fit: CatchFit, submodel: Submodel, system: System) -> tuple[Floats, Likelihood]:
    """With the whole model's power or theta, so that deviances can be compared."""
    factors = [fit.logbook.factors[at] for at in submodel.factors]
    search = _search(
        fit, partial(_with_terms, submodel.factors, submodel.columns), factors, submodel.columns
    )
    settled = search.settle()
    estimated = fit.likelihood.parameters - fit.solved.system.rank - 1
    likelihood = measure_likelihood(search, system.rank + estimated, not fit.fractions)
    return search.effects if settled else np.full(len(search.effects), np.nan), likelihood


def _null_deviance(fit: CatchFit) -> float:
    search = _search(fit, _as_one_level, [Factor(["all"], [("all",)], [True])], 0)
    return measure_likelihood(search, 1, False).deviance if search.settle() else np.nan


def _search(fit: CatchFit, prepare: Any, factors: list[Factor], columns: int) -> CatchSearch:
    logbook = fit.logbook.prepared(prepare, factors)
    logbook.year_is_nested = False
    return CatchSearch(logbook, fit.family, columns, StagedProgress(None, 1))


def _with_terms(factors: Sequence[int], columns: int, rows: Rows) -> Rows:
    basis = rows.basis[:, :columns] if columns and rows.basis is not None else None
    return replace(rows, codes=[rows.codes[at] for at in factors], basis=basis)


def _as_one_level(rows: Rows) -> Rows:
    return replace(rows, codes=[np.zeros(len(rows), dtype=np.intp)], basis=None)


def _relative(logs: Floats, reference: Floats) -> Floats:
    return logs - reference[reference > 0] @ logs[reference > 0]


def _ratio(top: Floats | float, bottom: Floats | float) -> Floats:
    return top / np.where(bottom > 0, bottom, np.nan)
