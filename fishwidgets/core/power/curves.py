"""What each covariate does to the catch rate, beside the rate at that covariate's mean."""

from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats
from fishwidgets.core.power.catches import CatchFit
from fishwidgets.core.power.covariates import Covariate, bin_of
from fishwidgets.core.power.logbook import Rows
from fishwidgets.core.power.model import PowerModel, exp
from fishwidgets.core.power.uncertainty import Errors, VariancePart, satterthwaite
from fishwidgets.core.wording import number

PER_UNIT = "per unit"
_POINTS, _BANDS = 101, 12


def slopes(model: PowerModel, fit: CatchFit) -> list[dict[str, Any]]:
    """A row of the table of effects for each straight line: what one unit more multiplies by."""
    rows = []
    for term in fit.covariates:
        if term.df == 1:
            logs, se, df = _heights(model, fit, term, np.array([[1 / np.ptp(term.knots)]]))
            numbers = {"log_effect": logs, "se": se, "effect": exp(logs)} | model.limits(
                logs, se, df
            )
            rows.append(
                {"factor": term.name, "level": PER_UNIT}
                | {name: values[0] for name, values in numbers.items()}
                | {"rows": fit.scatter.rows}
            )
    return rows


def curve(model: PowerModel, fit: CatchFit, term: Covariate) -> pd.DataFrame:
    """At even steps over the values fitted, each with the number of rows nearest to it."""
    values = np.linspace(term.knots[0], term.knots[-1], _POINTS)
    logs, se, df = _heights(model, fit, term, term.basis(values))
    half = (values[1] - values[0]) / 2
    ends = np.array([values[0] - half, values[-1] + half])
    columns = {"effect": exp(logs), "se": se} | model.limits(logs, se, df)
    columns["rows"] = fit.logbook.total(partial(_by_year, term.at, ends, _POINTS, 0)).astype(int)
    if presence := model.presence:
        own = next(other for other in presence.covariates if other.name == term.name)
        basis = own.basis(values) - own.basis(np.array([term.mean]))
        place = fit.columns(presence.covariates)[own.name]
        contrasts = _placed(len(presence.effects), place, basis)
        parts = _parts(presence.errors, contrasts)
        if model.shocks:
            parts = model.shocks.parts([np.zeros((len(model.raw), len(values))), contrasts])
        logits, (variances, df) = basis @ presence.effects[place], satterthwaite(parts)
        limits = model.limits(logits, np.sqrt(np.abs(variances)), df)
        columns |= {"odds": exp(logits)} | {f"odds_{end}": x for end, x in limits.items()}
    return pd.DataFrame(columns, index=pd.Index(values, name=term.name))


def distribution(
    model: PowerModel, fit: CatchFit, term: Covariate
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The effect at the middle of each band of values, and each band's share of each year."""
    edges, years = np.linspace(term.knots[0], term.knots[-1], _BANDS + 1), model.factors[-1]
    place, sums = fit.columns()[term.name], fit.layout
    mean = sums.weights[place] / sums.weights[model.spans[-1]].sum()
    logs, se, _ = _heights(model, fit, term, term.basis((edges[1:] + edges[:-1]) / 2) - mean)
    digits = max(3, 2 + int(np.ceil(np.log10(np.abs(edges).max() / (edges[1] - edges[0])))))
    names = [f"{number(a, digits)} to {number(b, digits)}" for a, b in pairwise(edges)]
    bands = pd.Index(names, name=term.name)
    limits = {"effect": exp(logs), "lower": exp(logs - se), "upper": exp(logs + se)}
    table = fit.logbook.total(partial(_by_year, term.at, term.knots, _BANDS, len(years)))
    used, fished = table.any(axis=1), table.any(axis=0)
    shares = table[:, fished] / table[:, fished].sum(axis=0)
    return (
        pd.DataFrame(limits, index=bands)[used],
        pd.DataFrame(shares, index=bands, columns=years.index[fished])[used],
    )


def _heights(
    model: PowerModel, fit: CatchFit, term: Covariate, basis: Floats
) -> tuple[Floats, Floats, Floats]:
    """The log effect for each row of `basis`, its standard error and its degrees of freedom."""
    contrasts = _placed(len(model.raw), fit.columns()[term.name], basis)
    parts = model.shocks.parts([contrasts]) if model.shocks else _parts(model.errors, contrasts)
    variances, df = satterthwaite(parts)
    return model.raw @ contrasts, np.sqrt(np.abs(variances)), df


def _placed(size: int, place: slice, basis: Floats) -> Floats:
    contrasts = np.zeros((size, len(basis)))
    contrasts[place] = basis.T
    return contrasts


def _parts(errors: Errors | None, contrasts: Floats) -> list[VariancePart]:
    if errors is None:
        return [VariancePart("rows", np.full((contrasts.shape[1],) * 2, np.nan), np.nan)]
    return [VariancePart("rows", errors.covariance(contrasts), errors.df)]


def _by_year(at: int, ends: Floats, bins: int, years: int, rows: Rows) -> Any:
    """The weight in each bin and year; with no years, the count of rows in each bin."""
    cells = bin_of(rows.covariates[at], ends, bins)
    if not years:
        within = (ends[0] <= rows.covariates[at]) & (rows.covariates[at] <= ends[-1])
        return np.bincount(cells[within], minlength=bins)
    return np.bincount(cells * years + rows.codes[-1], rows.weight, bins * years).reshape(bins, -1)
