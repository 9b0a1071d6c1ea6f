"""The index and its change a year, as tables with a part for each group."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats
from fishwidgets.core.quantiles import normal_point, student_point
from fishwidgets.core.survey.fits import refuse_clash
from fishwidgets.core.survey.index import YearIndex, change_a_year, year_index
from fishwidgets.core.survey.totals import Summands
from fishwidgets.core.survey.years import Years
from fishwidgets.core.tables.columns import matrix_of
from fishwidgets.core.tables.labels import Codes, nested

_MANY_FISH = 20


class Trends(NamedTuple):
    by_year: pd.DataFrame
    changes: pd.DataFrame
    # For each group: whether shared sites link its years; whether a year that was fished has no
    # index; and whether one has no fish, though a usual year would have given many.
    linked: np.ndarray
    dropped: np.ndarray
    vanished: np.ndarray


def fit_trends(summands: Summands, years: Years, group: Codes, groups: pd.DataFrame) -> Trends:
    """`group` numbers each unit's row of `groups`."""
    level, (calendar, when) = summands.level, np.unique(years.year, return_inverse=True)
    area = np.ones(len(group)) if summands.area is None else summands.area / summands.density_scale
    # A visit enters a group's index only if all of that group's populations there are known.
    visit, first = nested(group, summands.visit)
    unknown = summands.fished & ~summands.counted
    usable = (np.bincount(visit, unknown) == 0) & (np.bincount(visit, summands.fished) > 0)
    usable &= np.isfinite(area[first])
    fish = np.bincount(visit, np.where(summands.estimated, summands.fits.N, 0))
    totals = summands.only(usable[visit]).table(group * len(calendar) + when)
    totals = totals.reindex(range(len(groups) * len(calendar)))
    # Medians add up to less than the median of their sum, the more so in a year of fewer passes.
    cell = (group * len(calendar) + when)[first]
    added = np.bincount(cell, fish * usable)[cell]
    fish = fish * totals["N"].fillna(0).to_numpy()[cell] / np.where(added > 0, added, 1)
    sums = matrix_of(totals, ["N", "lower", "upper"]).reshape(len(groups), len(calendar), 3)

    parts, changes, marks = [], [], []
    for at, own in enumerate(np.split(np.arange(len(first)), _starts(group[first]))):
        own = own[usable[own]]
        rows = first[own]
        place = _places(years.place[rows], when[rows], bool(years.place_columns))
        cells = np.zeros((3, place.max(initial=0) + 1, len(calendar)))
        for layer, values in zip(cells, (fish[own], area[rows], 1), strict=True):
            np.add.at(layer, (place, when[rows]), values)
        index = year_index(*cells)
        change = change_a_year(calendar.astype(float), index, level)
        lower, upper = _limits(index, sums[at], level)
        sites, known = (cells[2] > 0).sum(axis=0), calendar[change.used]
        parts.append(np.column_stack([sites, index.value, lower, upper, change.line]))
        span = (known[0], known[-1]) if len(known) else (np.nan, np.nan)
        changes.append((len(known), *span, *change[:4]))
        dropped = np.isnan(index.value) & (sites > 0)
        usual = np.median(index.value[change.used]) if len(known) else 0
        vanished = change.used & (index.value == 0) & (usual > _MANY_FISH * index.one_fish)
        marks.append((index.linked, dropped.any(), vanished.any()))

    sites, *rest = np.vstack(parts).T
    columns = dict(zip(("index", "lower", "upper", "line"), rest, strict=True))
    figures = pd.DataFrame({"sites": sites.astype(int)} | columns)
    names = ["years", "first_year", "last_year", "change", "lower", "upper", "p_value"]
    refuse_clash(groups, [*figures, *names])
    keys = groups.take(np.repeat(np.arange(len(groups)), len(calendar))).reset_index(drop=True)
    keys[years.column] = np.tile(calendar, len(groups))
    return Trends(
        pd.concat([keys, figures], axis=1),
        pd.concat([groups, pd.DataFrame(changes, columns=names)], axis=1),
        *np.array(marks).T,
    )


def _starts(ordered: Codes) -> Codes:
    return np.flatnonzero(np.diff(ordered)) + 1


def _places(place: Codes, year: Codes, named: bool) -> Codes:
    """With nothing to name a place, each visit is its own, unless there is one a year."""
    if named or len(np.unique(year)) == len(year):
        return np.unique(place, return_inverse=True)[1]
    return np.arange(len(place))


def _limits(index: YearIndex, totals: Floats, level: float) -> tuple[Floats, Floats]:
    """The sites' scatter and the error of the year's total add in squares, on the log scale.

    A year with no fish gets the Poisson upper limit of a count of 0.
    """
    point = student_point(level, index.df) if np.isfinite(index.df) else normal_point(level)
    scatter = point * np.sqrt(np.maximum(np.diag(index.covariance), 0))
    total, least, most = totals.T
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        lower = index.value * np.exp(-np.hypot(scatter, np.log(np.maximum(least, 0) / total)))
        upper = index.value * np.exp(np.hypot(scatter, np.log(most / total)))
    empty = index.value == 0
    return np.where(empty, 0, lower), np.where(empty, -np.log1p(-level) * index.one_fish, upper)
