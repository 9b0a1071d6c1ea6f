"""Log fishing power against what is known of each vessel."""

from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats
from fishwidgets.core.errors import DataError
from fishwidgets.core.findings import Finding
from fishwidgets.core.power.advice import use_robust_errors
from fishwidgets.core.power.labels import Codes, Factor, Mask, code_columns
from fishwidgets.core.power.model import PowerModel
from fishwidgets.core.quantiles import student_point
from fishwidgets.core.result import Result, estimates_frame
from fishwidgets.core.tables.columns import find_column, number_column
from fishwidgets.core.tables.labels import label_text, several
from fishwidgets.core.tables.rows import row_name
from fishwidgets.core.wording import listing, percent, plural

_WHAT = "table of vessels"
_TITLE = "Regression of log fishing power"
_MOST_TERMS = 200


def regress_power(
    model: PowerModel,
    table: pd.DataFrame,
    on: Any,
    log: Any,
    vessel: Any,
    robust: bool,
    level: float,
) -> Result:
    vessels = model.factors[0]
    key = find_column(table, vessels.name if vessel is None else vessel, _WHAT)
    logged = [find_column(table, name, _WHAT) for name in several(log)]
    names = list(dict.fromkeys([*(find_column(table, n, _WHAT) for n in several(on)), *logged]))
    if not names:
        raise DataError("Name at least one characteristic of the vessels, such as on='length'.")
    owner = vessels.codes_of(table[key])
    terms: dict[str, Floats] = {"intercept": np.ones(len(vessels))}
    for name in names:
        terms |= _terms(table, name, name in logged, owner, vessels)
    design = np.column_stack(list(terms.values()))
    power, weight = model.log_effects[model.spans[0]], model.weights[model.spans[0]]
    described = ~np.isnan(design).any(axis=1)
    used = described & ~np.isnan(power)
    findings = []
    if (missing := ~described & ~np.isnan(power)).any():
        message = f"Left out {vessels.name} {vessels.listed(missing)}, for lack of characteristics."
        findings.append(Finding("missing_characteristics", message, "Add them to the table."))
    design, power, weight = design[used], power[used], weight[used]
    scaled = design * np.sqrt(weight)[:, None]
    lengths = np.linalg.norm(scaled, axis=0).clip(1e-300)
    df = len(power) - len(terms)
    if df < 1 or np.linalg.matrix_rank(scaled / lengths, tol=1e-9) < len(terms):
        message = f"{plural(len(power), 'vessel')} cannot tell apart {listing(terms)}."
        return Result(
            title=_TITLE,
            summary="No estimate can be made from these characteristics.",
            estimates=estimates_frame(dict.fromkeys(terms, (np.nan,) * 4)),
            status="no_estimate",
            level=level,
            findings=[*findings, Finding("confounded", message, "Use fewer characteristics.")],
        )
    solver = np.linalg.pinv(scaled / lengths) / lengths[:, None]
    slopes = solver @ (power * np.sqrt(weight))
    residuals = (power - design @ slopes) * np.sqrt(weight)
    variance = residuals @ residuals / df
    usual = np.sqrt(variance * np.square(solver).sum(axis=1))
    leverage = np.einsum("ij,ji->i", scaled, solver)
    spread = np.where(leverage < 1 - 1e-9, residuals / (1 - leverage).clip(1e-9), variance**0.5)
    shared = _shared_variance(model, used, (solver * np.sqrt(weight)).T)
    sturdy = np.sqrt(np.square(solver * spread).sum(axis=1) + shared)
    if not robust and (sturdy > 1.2 * usual + 1e-12).any():
        message = (
            "These errors take the powers to be independent, each as precise as its weight. "
            "Errors that do not assume so are up to "
            f"{percent((sturdy / usual.clip(1e-300)).max() - 1, 2)} larger."
        )
        findings.append(use_robust_errors(message, "Ask for robust errors."))
    se, point = sturdy if robust else usual, student_point(level, df)
    total = weight @ np.square(power - np.average(power, weights=weight))
    r_squared = 1 - residuals @ residuals / total if total > 1e-20 else np.nan
    rows = np.c_[slopes, se, slopes - point * se, slopes + point * se].tolist()
    fitted = {"weight": weight, "log_power": power, "expected": design @ slopes}
    return Result(
        title=_TITLE,
        summary=(
            f"Among {plural(len(power), 'vessel')}, {percent(r_squared, 2)} of the variance in "
            f"log power goes with {listing(names)}."
        ),
        estimates=estimates_frame(dict(zip(terms, rows, strict=True))),
        status="ok",
        level=level,
        findings=findings,
        fitted=pd.DataFrame({vessels.name: vessels.index[used]} | fitted),
        statistics={"sigma": float(variance**0.5), "df": df, "r_squared": float(r_squared)},
    )


def _shared_variance(model: PowerModel, used: Mask, loadings: Floats) -> Floats:
    """What the covariances between powers add to each slope, which residuals cannot show.

    Vessels of one era, say, all inherit the errors of that era's years.
    """
    within = np.zeros((len(used), loadings.shape[1]))
    within[used] = loadings
    within -= np.outer(model.references[0].weights, within.sum(axis=0))
    own = np.square(model.se[model.spans[0]][used]) @ np.square(loadings)
    return np.fmax(model.covariance_within(0, within).diagonal() - own, 0)


def _terms(
    table: pd.DataFrame, name: Any, logged: bool, owner: Codes, vessels: Factor
) -> dict[str, Floats]:
    """A number, its logarithm, or a 0-or-1 column for each label but the first."""
    texts = table[name].dropna().unique()[:1000].astype(object)
    numeric = pd.to_numeric(pd.Series(list(map(label_text, texts))), errors="coerce").notna()
    if logged or numeric.mean() > 0.5:
        floor = 0 if logged else -np.inf
        values = number_column(table, name, what=_WHAT, blanks=True, above=floor, maximum=1e30)
        values = _by_vessel(table, values, owner, vessels, name)
        return {f"log({name})": np.log(values)} if logged else {str(name): values}
    coded = code_columns(table, [name])
    kinds = Factor.of(name, coded.only((owner >= 0) & (coded.codes >= 0)))
    if len(kinds) > _MOST_TERMS:
        raise DataError(f"{name!r} has {len(kinds):,} labels; the limit is {_MOST_TERMS}.")
    codes = kinds.recode(coded)
    kind = _by_vessel(table, np.where(codes < 0, np.nan, codes), owner, vessels, name)
    return {
        f"{name}[{label}]": np.where(np.isnan(kind), np.nan, kind == code)
        for code, label in enumerate(kinds.labels)
        if code
    }


def _by_vessel(
    table: pd.DataFrame, values: Floats, owner: Codes, vessels: Factor, name: Any
) -> Floats:
    """The table may have several rows for a vessel, as a logbook does, if they agree."""
    rows = np.flatnonzero((owner >= 0) & ~np.isnan(values))
    found = np.full(len(vessels), np.nan)
    found[owner[rows[::-1]]] = values[rows[::-1]]
    if (differs := found[owner[rows]] != values[rows]).any():
        row = rows[differs.argmax()]
        raise DataError(
            f"In the {_WHAT}, column {name!r}, {row_name(table, int(row))} differs from an "
            f"earlier row of {vessels.name} {vessels.labels[owner[row]]}. Give each vessel one "
            "value."
        )
    return found
