"""The columns of a table of catches and efforts, and whether it holds one series or several."""

import re
from typing import Any

import pandas as pd

from fishwidgets.io.guess.words import guess_roles

ROLES = {
    "catches": ("catch", "catches", "captures", "capture", "prises", "prise", "count", "fish",
                "effectif", "weight", "poids", "kg", "n"),
    "effort": ("effort", "efforts", "hours", "heures", "minutes", "seconds", "duration", "durée",
               "traps", "casiers", "nets", "filets", "hooks", "hameçons", "f"),
}  # fmt: skip
_PASS_ROLE = {"passes": ("pass", "passage", "period", "période")}
_DAY_ROLE = {"day": ("period", "période", "day", "jour", "night", "nuit", "week", "semaine")}
_STOCK_ROLE = {
    "stock": ("site", "station", "species", "espèce", "taxon", "fishery", "pêcherie", "stock",
              "lake", "lac", "river", "rivière", "reach"),
}  # fmt: skip
_RATE = re.compile(r"cpue|\bper\b|\bpar\b|_per_|_par_|/|rate|taux|cum", re.IGNORECASE)


def plain_columns(table: pd.DataFrame) -> list[Any]:
    """All but rates and running totals, which are not catches."""
    return [column for column in table.columns if not _RATE.search(str(column))]


def series_columns(table: pd.DataFrame) -> dict[str, Any]:
    """A pass column matters only if it repeats."""
    columns = guess_roles(plain_columns(table), ROLES | _PASS_ROLE)
    if columns["passes"] is not None and table[columns["passes"]].is_unique:
        columns["passes"] = None
    return columns


def stock_columns(table: pd.DataFrame) -> list[Any]:
    """The columns that name more than one site or species."""
    used = list(series_columns(table).values())
    return [
        name
        for name, column in table.items()
        if name not in used
        and guess_roles([name], _STOCK_ROLE)["stock"] is not None
        # River level and lake temperature are measures, not names.
        and not (column.dtype.kind == "f" and (column.dropna() % 1).any())
        and not (column.dtype.kind in "iuf" and column.is_unique)
        and column.nunique() > 1
    ]


def as_survey(table: pd.DataFrame) -> dict[str, Any]:
    """The roles in a survey of several series whose days are numbered from 1, or else nothing."""
    columns, stocks = series_columns(table), stock_columns(table)
    day = guess_roles(table.select_dtypes("number").columns, _DAY_ROLE)["day"]
    if not stocks or None in (day, columns["catches"], columns["effort"]):
        return {}
    if (table.groupby(stocks)[day].min() != 1).any():
        return {}
    return {
        "site": stocks[:1],
        "by": stocks[1:],
        "passes": [day],
        "count": columns["catches"],
        "effort": [columns["effort"]],
    }
