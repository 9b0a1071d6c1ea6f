"""Tables as people read them: headers in words, and one number of decimals down each column."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fishwidgets.core.tables.labels import label_text
from fishwidgets.core.wording import number, percent


class Heading(NamedTuple):
    """A column's header in words, with its unit, and what it means.

    `decimals` overrules the column's own. `cells` puts its codes into words.
    """

    words: str
    meaning: str = ""
    decimals: int | None = None
    cells: Mapping[Any, str] | None = None


STATUSES = {
    "ok": "fitted",
    "at_bound": "at its bound",
    "unbounded": "no finite estimate",
    "no_estimate": "no estimate",
    "not_converged": "did not settle",
}
_MOST_DECIMALS = 6
MOST_PARTS = 3
_FEW_ROWS, _LEAST_GAP, _WIDEST_SPAN = 3, 5, 500
_SHORT_TABLE = 25


def usual_headings(level: float) -> dict[str, Heading]:
    """For the columns that every question has."""
    share = percent(level, 5)
    return {
        "parameter": Heading("Quantity", "What is estimated."),
        "estimate": Heading("Estimate", "The best single value."),
        "se": Heading("Standard error", "The usual size of the estimate's error."),
        "lower": Heading(f"Lower {share} limit", f"The low end of the {share} interval."),
        "upper": Heading(f"Upper {share} limit", f"The high end of the {share} interval."),
        "status": Heading("Status", "Whether the fit gave a usable estimate.", cells=STATUSES),
        "doubt": Heading("Doubt", "The gravest reason to distrust this row, if there is one."),
        "pass": Heading("Pass", "The number of the pass, from 1."),
        "expected": Heading("Expected", "What the fitted model gives."),
        "residual": Heading("Residual", "How far the observation is from the model."),
        "df": Heading("Degrees of freedom", "How much information the error rests on."),
        "p_value": Heading("P", "The chance of so poor a fit if the model is true.", 3),
        "aic": Heading("AIC", "Akaike's criterion: lower is better.", 1),
        "loglik": Heading("Log-likelihood", "The logarithm of the likelihood at the fit.", 2),
        "answer": Heading("Answer", "The result in words, then its findings."),
    }


def heading_of(name: Any, headings: Mapping[str, Heading]) -> Heading:
    """A column that has none is the user's own, and keeps its header."""
    return headings.get(name) or Heading(str(name))


def worded(table: pd.DataFrame, headings: Mapping[str, Heading]) -> pd.DataFrame:
    """The same values under headers in words. `attrs["decimals"]` has any that are laid down."""
    own = [heading_of(name, headings) for name in table.columns]
    shown = table.copy()
    for at, heading in enumerate(own):
        if heading.cells:
            cells = heading.cells
            shown.isetitem(at, table.iloc[:, at].astype(object).map(lambda c, w=cells: w.get(c, c)))
    shown = shown.set_axis([heading.words for heading in own], axis=1)
    shown.attrs = {"decimals": {one.words: one.decimals for one in own if one.decimals is not None}}
    return shown


def column_decimals(table: pd.DataFrame) -> list[int | None]:
    """For each column of fractions, enough to give three digits of its smaller values.

    None where its rows are of quite different scales, as a stock and a catchability are.
    """
    given = table.attrs.get("decimals", {})
    return [
        given.get(name) if name in given or column.dtype.kind != "f" else _decimals(column)
        for name, column in table.items()
    ]


def by_scale(table: pd.DataFrame) -> list[pd.DataFrame]:
    """A table of unlike quantities in up to three parts, each of which suits one set of decimals.

    Stocks go apart from rates, for instance. Too few rows to read down stay together.
    """
    figures = table.select_dtypes("floating")
    if len(table) <= _FEW_ROWS or not figures.shape[1]:
        return [table]
    sizes = np.abs(figures.iloc[:, 0].to_numpy(float))
    known = np.isfinite(sizes) & (sizes > 0)
    steps = np.unique(sizes[known])
    cuts: list[float] = []
    for at in np.argsort(steps[:-1] / steps[1:])[: MOST_PARTS - 1]:
        alike = steps[np.searchsorted(cuts, steps) == np.searchsorted(cuts, steps[at])]
        if steps[at + 1] >= _LEAST_GAP * steps[at] and alike[-1] >= _WIDEST_SPAN * alike[0]:
            cuts = sorted([*cuts, steps[at]])
    # A row with no size, such as a 0, stays with the one before it.
    part = pd.Series(np.searchsorted(cuts, sizes)).where(known).ffill().bfill().fillna(0)
    return [table[(part == one).to_numpy()] for one in part.unique()]


def _decimals(column: pd.Series) -> int | None:
    values = np.abs(column.to_numpy(float, na_value=np.nan))
    values = values[np.isfinite(values) & (values > 0)]
    if not len(values):
        return 0
    small = np.quantile(values, 0.25)
    # In a long table a few tiny values may round to 0; in a short one each is read.
    least = values.min() if len(column) <= _SHORT_TABLE else small
    if least < 0.5 and values.max() >= max(1000 * least, 20):
        return None
    decimals = max(0, 2 - math.floor(math.log10(small)), 1 - math.floor(math.log10(least)))
    decimals = min(decimals, max(0, 4 - math.floor(math.log10(small))))
    # No more than the values have: 2.5 and 4 need one decimal.
    while decimals and (np.round(values, decimals - 1) == values).all():
        decimals -= 1
    return decimals


def cell_text(value: object, decimals: int | None = None) -> str:
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if not isinstance(value, float | np.floating):
        return (
            label_text(value).replace("T", " ") if isinstance(value, pd.Timestamp) else str(value)
        )
    amount = float(value)
    if decimals is None or not abs(amount) < 1e15:
        return number(amount, 4)
    if decimals > _MOST_DECIMALS:
        return f"{amount:.2e}"
    return f"{round(amount, decimals) + 0.0:,.{decimals}f}"
