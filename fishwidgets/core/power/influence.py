"""The yearly index and what moved it: the tables behind step, influence and CDI plots.

All come from the sums of the normal equations, in which the year is the last factor.
"""

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats
from fishwidgets.core.power.elimination import System
from fishwidgets.core.power.links import comparable_sets
from fishwidgets.core.power.model import PowerModel, exp
from fishwidgets.core.power.residuals import Scatter
from fishwidgets.core.power.sums import Sums


def index_table(model: PowerModel, sums: Sums) -> pd.DataFrame:
    span, reference = model.spans[-1], model.references[-1].weights
    counts = model.counts[span]
    raw = _ratio(sums.values[span], sums.weights[span])
    index = exp(model.log_effects[span])
    extra = {}
    if model.presence:
        raw += np.log(np.where(counts > 0, counts, np.nan) / model.presence.counts[span])
        index = np.where(counts > 0, index, 0)
        extra = {"chance": model.presence.chance, "zeros": model.presence.counts[span] - counts}
    reach = model.point * model.se[span]
    table = pd.DataFrame(
        {
            "index": index,
            "se": model.se[span],
            "lower": exp(model.log_effects[span] - reach),
            "upper": exp(model.log_effects[span] + reach),
            "raw": np.where(counts > 0, exp(_relative(raw, reference)), 0),
            "rows": counts.astype(int),
        }
        | extra,
        index=model.factors[-1].index,
    )
    return table.astype({"zeros": int}) if model.presence else table[counts > 0]


def steps(model: PowerModel, sums: Sums, scatter: Scatter) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The index after each term is added to the year, and how well each of those models fits."""
    year, reference = len(model.factors) - 1, model.references[-1].weights
    total = sums.values[model.spans[0]].sum()
    mean = total / sums.weights[model.spans[0]].sum()
    indices, rows, rank, explained = {}, {}, 1, 0.0
    for last in range(year + 1):
        part = sums.of_factors([*range(last), year])
        system = model.system if last == year else System.of(part)
        centred = part.values - mean * part.weights
        effects = system.solve(centred)
        squares = scatter.squares if last == year else scatter.total_squares - effects @ centred
        years = slice(-len(reference), None)
        sets = comparable_sets(system.null[years], part.counts[years])
        values = np.where(sets == sets[reference.argmax()], effects[years], np.nan)
        name = f"+ {model.factors[last - 1].name}" if last else model.factors[year].name
        indices[name] = exp(_relative(values, reference))
        aic = 2 * (system.rank + 1 - scatter.loglik(squares))
        share = scatter.explained(squares)
        rows[name] = (system.rank - rank, aic, share, share - explained)
        rank, explained = system.rank, share
    columns = ["parameters", "aic", "r_squared", "added_r_squared"]
    fits = pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("step")
    fished = model.counts[model.spans[year]] > 0
    return pd.DataFrame(indices, index=model.factors[year].index)[fished], fits


def log_influence(model: PowerModel, sums: Sums) -> pd.DataFrame:
    """Each factor's mean effect in each year less its mean over all rows, by weight.

    Levels that cannot be compared have no effect, and stay out of both means.
    """
    year, columns = len(model.factors) - 1, {}
    for at, factor in enumerate(model.factors[:-1]):
        known = model.references[at].comparable.astype(float)
        effects = np.nan_to_num(model.log_effects[model.spans[at]])
        table = sums.cross(at, year).T
        totals, weights = table @ effects, table @ known
        columns[factor.name] = _ratio(totals, weights) - _ratio(totals.sum(), weights.sum())
    fished = model.counts[model.spans[year]] > 0
    return pd.DataFrame(columns, index=model.factors[year].index)[fished]


def influence_summary(logs: pd.DataFrame) -> pd.DataFrame:
    rows = {}
    for name, column in logs.items():
        values = column.dropna().to_numpy()
        times = np.arange(len(values)) - (len(values) - 1) / 2
        overall = _ratio(np.abs(values).sum(), len(values))
        rows[name] = np.expm1([overall, _ratio(times @ values, times @ times)])
    table = pd.DataFrame.from_dict(rows, orient="index", columns=["overall", "trend"])
    return table.rename_axis("factor")


def distribution(model: PowerModel, sums: Sums, at: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A factor's effects about their mean over rows, and each level's share of each year."""
    span, factor = model.spans[at], model.factors[at]
    weights = model.weights[span] * model.references[at].comparable
    logs, se = model.relative(at, weights / (weights.sum() or 1))
    coefficients = pd.DataFrame(
        {"effect": exp(logs), "lower": exp(logs - se), "upper": exp(logs + se)}, index=factor.index
    )
    table = sums.cross(at, len(model.factors) - 1).toarray()
    shares = pd.DataFrame(
        _ratio(table, table.sum(axis=0)), index=factor.index, columns=model.factors[-1].index
    )
    used = model.counts[span] > 0
    return coefficients[used], shares.loc[used, model.counts[model.spans[-1]] > 0]


def _relative(logs: Floats, reference: Floats) -> Floats:
    return logs - reference[reference > 0] @ logs[reference > 0]


def _ratio(top: Floats | float, bottom: Floats | float) -> Floats:
    return top / np.where(bottom > 0, bottom, np.nan)
