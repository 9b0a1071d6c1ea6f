"""The year of each visit, and the place that it shares with the visits of other years."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats
from fishwidgets.core.errors import DataError
from fishwidgets.core.survey.inputs import Survey
from fishwidgets.core.tables.columns import as_numbers, cell_error, find_column, pick
from fishwidgets.core.tables.dates import read_date, year_of
from fishwidgets.core.tables.headers import says
from fishwidgets.core.tables.labels import Codes, code_labels, code_rows, label_text, nested

MOST_YEARS = 300


class Years(NamedTuple):
    """For each unit, its year and its place. `column` is what results call the year."""

    column: Hashable
    year: Codes
    place: Codes
    place_columns: list[Hashable]


def read_years(survey: Survey, name: Hashable, site: list[Hashable]) -> Years:
    """From a column of years, or of dates."""
    labels = survey.labels(name)
    years, dated = _as_years(labels)
    if np.isnan(years).any():
        raise DataError(
            f"The column {labels.name!r} holds {label_text(labels[np.isnan(years)].iloc[0])!r}, "
            "which is neither a year nor a date. Write years as whole numbers, such as 2021."
        )
    year = years.astype(np.intp)
    code, distinct = pd.factorize(year)
    if len(distinct) > MOST_YEARS:
        raise DataError(
            f"The column {labels.name!r} holds {len(distinct):,} years, and the limit is "
            f"{MOST_YEARS}. Check that it is the column of years."
        )
    lasting = [one for one in site if one != labels.name and _lasts(survey.keys[one], code)]
    place = code_rows(pick(survey.keys, lasting))[0]
    return Years("year" if dated else labels.name, year, place, lasting)


def with_year_of_dates(table: pd.DataFrame, name: Hashable) -> pd.DataFrame | None:
    """The table with a column "year", if `name` is a column of dates."""
    name = find_column(table, name)
    years, dated = _as_years(table[name])
    if not dated:
        return None
    if np.isnan(years).any():
        problem = "is neither a year nor a date. Write years as whole numbers, such as 2021."
        raise cell_error(table, name, int(np.isnan(years).argmax()), problem)
    return table.assign(year=years.astype(int))


def years_among(keys: pd.DataFrame) -> tuple[Hashable, Codes] | None:
    """A column that shows these visits to be from several years, with each one's year."""
    for name, column in keys.items():
        if column.dtype.kind == "M" or says(name, "year", "date"):
            years, dated = _as_years(column)
            if (dated or says(name, "year")) and 0 < np.ptp(years) < MOST_YEARS:
                return name, years.astype(np.intp)
    return None


def _as_years(column: pd.Series) -> tuple[Floats, bool]:
    """NaN for what is no year, and whether any was a date."""
    codes, labels = code_labels(column)
    years = as_numbers(pd.Series(labels))[0].copy()
    undated = (years == np.floor(years)) & (years >= 0) & (years < 10_000)
    for at in np.flatnonzero(~undated):
        # The year of 03/04/2020 is the same whichever way round it is read.
        date = read_date(labels[at], "dmy") or read_date(labels[at], "mdy")
        written = year_of(labels[at]) or ""
        years[at] = date.year if date else int(written) if len(written) == 4 else np.nan
    return np.append(years, np.nan)[codes], not undated.all()


def _lasts(column: pd.Series, year: Codes) -> bool:
    """Dates, and the numbers of visits, do not name a place from one year to the next."""
    if column.dtype.kind == "M" or says(column.name, "date", "year", "day", "week", "clock"):
        return False
    codes, labels = code_labels(column)
    return not year.any() or len(nested(codes, year)[1]) > len(labels)
