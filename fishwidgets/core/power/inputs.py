"""From the caller's names to the logbook's columns."""

from collections.abc import Hashable, Mapping
from functools import partial
from typing import Any, Protocol, TypeAlias

import pandas as pd

from fishwidgets.core.checks import check_number
from fishwidgets.core.errors import DataError
from fishwidgets.core.power.logbook import LogbookColumns
from fishwidgets.core.tables.columns import ColumnNames, find_column
from fishwidgets.core.tables.labels import label_text, several

MOST_FACTORS = 12
MOST_YEARS = 1_000
MOST_COVARIATES = 12
MOST_SPLINE_DF = 20

CovariatesOption = ColumnNames | Mapping[Hashable, int]
# Each area's size, a column of sizes or "equal"; perhaps under the name of the areas' factor.
AreaSizes: TypeAlias = Mapping[Hashable, float] | pd.Series | str
AreasOption: TypeAlias = AreaSizes | Mapping[Hashable, AreaSizes] | None


class DaskFrame(Protocol):
    """A Dask DataFrame, named without importing Dask."""

    def to_delayed(self) -> object: ...


def label_set(labels: Any) -> frozenset[str]:
    return frozenset(map(label_text, several(labels)))


def covariate_degrees(header: pd.DataFrame, covariates: Any) -> dict[Any, int]:
    """Each covariate's column and its degrees of freedom, of which a straight line has 1."""
    is_mapping = isinstance(covariates, Mapping)
    given = covariates.items() if is_mapping else [(name, 1) for name in several(covariates)]
    degrees: dict[Any, int] = {}
    for name, df in given:
        column = _find(header, name)
        if column in degrees:
            raise DataError(f"The column {column!r} is named twice as a covariate. Name it once.")
        what = f"The number of degrees of freedom of {column!r}"
        degrees[column] = int(check_number(what, df, minimum=1, maximum=MOST_SPLINE_DF, whole=True))
    if len(degrees) > MOST_COVARIATES:
        raise DataError(f"There are {len(degrees)} covariates; the limit is {MOST_COVARIATES}.")
    return degrees


def without_year(header: pd.DataFrame, factors: Any, year: Any) -> tuple[list[Any], int | None]:
    """The factors with the year taken out of them, and which of them was crossed with it."""
    if year is None:
        raise DataError("An index weighted by areas needs years. Name the year column, too.")
    plain: dict[tuple[Any, ...], list[Any]] = {}
    crossed = []
    for parts in map(several, several(factors)):
        rest = [part for part in parts if _find(header, part) != _find(header, year)]
        key = tuple(_find(header, part) for part in rest)
        if rest:
            plain.setdefault(key, rest)
            if len(rest) < len(parts):
                crossed.append(list(plain).index(key))
    if len(crossed) > 1:
        raise DataError("Two factors are crossed with the year. Cross only the areas with it.")
    return list(plain.values()), crossed[0] if crossed else None


def find_columns(
    header: pd.DataFrame,
    factors: Any,
    year: Any,
    cluster: Any,
    catch: Any,
    effort: Any,
    weight: Any,
    covariates: tuple[Any, ...],
) -> tuple[LogbookColumns, list[list[Any]]]:
    """The columns, and the caller's own names for those of each factor and of the cluster."""
    find = partial(_find, header)
    names = [several(factor) for factor in several(factors)]
    if year is not None:
        # The year may also be listed among the factors.
        names = [parts for parts in names if list(map(find, parts)) != [find(year)]]
    if not all(names) or (not names and year is None):
        raise DataError("Name a column for each factor, the vessel first, or name the year.")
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
    for name in covariates:
        if name == amounts[0] or any(name in parts for parts in found):
            role = "the catch" if name == amounts[0] else "a factor"
            raise DataError(f"The column {name!r} cannot be both {role} and a covariate.")
    clusters = several(cluster)
    others: list[Any] = [tuple(map(find, clusters)), *amounts, covariates]
    columns = LogbookColumns(tuple(found), year is not None, *others)
    return columns, names + ([clusters] if clusters else [])


def _find(header: pd.DataFrame, name: Any) -> Any:
    if isinstance(name, list | dict | set):
        raise DataError(f"{name!r} is given where the name of one column is needed.")
    return find_column(header, name, "logbook")
