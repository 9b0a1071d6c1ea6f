"""From the caller's names to the logbook's columns."""

from typing import Any

import pandas as pd

from fishwidgets.core.errors import DataError
from fishwidgets.core.power.logbook import LogbookColumns
from fishwidgets.core.tables.columns import find_column
from fishwidgets.core.tables.labels import label_text, several

MOST_FACTORS = 12


def label_set(labels: Any) -> frozenset[str]:
    return frozenset(map(label_text, several(labels)))


def find_columns(
    header: pd.DataFrame,
    factors: Any,
    year: Any,
    cluster: Any,
    catch: Any,
    effort: Any,
    weight: Any,
) -> tuple[LogbookColumns, list[list[Any]]]:
    """The columns, and the caller's own names for those of each factor and of the cluster."""

    def find(name: Any) -> Any:
        if isinstance(name, list | dict | set):
            raise DataError(f"{name!r} is given where the name of one column is needed.")
        return find_column(header, name, "logbook")

    names = [several(factor) for factor in several(factors)]
    if year is not None:
        # The year may also be listed among the factors.
        names = [parts for parts in names if list(map(find, parts)) != [find(year)]]
    if not names or not all(names):
        raise DataError(
            "Name a column for each factor, the vessel first: factors=('vessel', 'stratum')."
        )
    if catch is None:
        raise DataError("Name the column that holds the catch.")
    names += [] if year is None else [[year]]
    if len(names) > MOST_FACTORS:
        raise DataError(f"There are {len(names)} factors; the limit is {MOST_FACTORS}.")
    found = [tuple(map(find, parts)) for parts in names]
    amounts = [None if name is None else find(name) for name in (catch, effort, weight)]
    for at, parts in enumerate(found):
        if set(parts) in map(set, found[:at]) or len(set(parts)) < len(parts):
            raise DataError(f"The column {parts[0]!r} is named twice as a factor. Name it once.")
        if amounts[0] in parts:
            raise DataError(f"The column {amounts[0]!r} cannot be both the catch and a factor.")
    if amounts[0] == amounts[1]:
        raise DataError(f"The column {amounts[0]!r} cannot be both the catch and the effort.")
    clusters = several(cluster)
    columns = LogbookColumns(tuple(found), year is not None, tuple(map(find, clusters)), *amounts)
    return columns, names + ([clusters] if clusters else [])
