"""An index for areas that have trends of their own: the sum of area × catch rate, year by year."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats, check_number
from fishwidgets.core.errors import DataError
from fishwidgets.core.power.labels import Coded, Codes, Factor
from fishwidgets.core.power.logbook import Logbook, Rows
from fishwidgets.core.power.reference import find_factor
from fishwidgets.core.power.uncertainty import VariancePart
from fishwidgets.core.tables.columns import find_column, number_column
from fishwidgets.core.tables.headers import says
from fishwidgets.core.tables.labels import label_text
from fishwidgets.core.wording import listing

MOST_CELLS = 5_000


@dataclass(frozen=True)
class AreaGrid:
    # The place among the factors of the cells, which stand where the areas stood.
    at: int
    areas: Factor
    # Each area's share of the whole.
    shares: Floats
    # [area, year] -> the level of that cell, or -1 if it has no row.
    cells: Codes
    # Areas that were given a size but have no row.
    unfished: list[str]


class AreaIndex:
    """From each cell's log rate: -inf if nothing was caught there, and NaN if it is unknown.

    A cell with no rate takes that of its area and year, fitted as main effects to the others.
    """

    def __init__(self, grid: AreaGrid, logs: Floats, weights: Floats) -> None:
        shape, levels = grid.cells.shape, grid.cells.ravel()
        rates = np.append(logs, np.nan)[levels]
        area, year = np.indices(shape).reshape(2, -1)
        known = np.isfinite(rates)
        # An area where nothing was ever caught stays empty in the years when it was not fished.
        rates[np.isnan(rates) & (np.bincount(area, known)[area] == 0)] = -np.inf
        self.filled = np.isnan(rates)
        self._levels, self._known, self._count = levels, known, len(logs)
        design = np.hstack([np.eye(shape[0])[area], np.eye(shape[1])[year]])
        seen, weight = design[known], weights[levels[known]] / max(weights.max(), 1e-300)
        normal = seen.T * weight @ seen
        inverse = np.linalg.pinv(normal, 1e-12, hermitian=True)
        solver, wanted = inverse @ seen.T * weight, design[self.filled]
        self._filling = wanted @ solver
        linked = np.abs(wanted @ inverse @ normal - wanted).max(axis=1) < 1e-4
        rates[self.filled] = np.where(linked, self._filling @ rates[known], np.nan)
        # How far a cell may lie from the main effects, which a filled one does not show.
        gaps = rates[known] - seen @ (solver @ rates[known])
        self._df = len(gaps) - round(np.trace(inverse @ normal))
        self._spread = gaps @ gaps / self._df if self._df else 0.0
        self.cell_logs = rates.reshape(shape)
        top = rates[known].max(initial=-700)
        parts = np.where(grid.shares[:, None] > 0, np.exp(self.cell_logs - top), 0)
        parts *= grid.shares[:, None]
        totals = parts.sum(axis=0)
        with np.errstate(divide="ignore", invalid="ignore"):
            self.logs: Floats = np.log(totals) + top
            self.shares = np.nan_to_num(parts / totals)
        # A column for each year: the derivative of its log index by each cell of the grid.
        self.by_cell = self.shares.reshape(-1, 1) * np.eye(shape[1])[year]
        self.slopes = self.through(self.by_cell)

    def through(self, by_cell: Floats) -> Floats:
        """Derivatives by the cells of the grid, as derivatives by those that were fitted."""
        slopes = np.zeros((self._count, by_cell.shape[1]))
        filled = self._filling.T @ by_cell[self.filled]
        slopes[self._levels[self._known]] = by_cell[self._known] + filled
        return slopes

    def filling_error(self, within: Floats, *, of_cells: bool = False) -> list[VariancePart]:
        """What the filled cells add to the covariance of contrasts among years, or among cells."""
        if not (self.filled.any() and self._df):
            return []
        loadings = within[self.filled] if of_cells else self.by_cell[self.filled] @ within
        return [VariancePart("empty cells", self._spread * loadings.T @ loadings, self._df)]


def cross_with_year(logbook: Logbook, areas: Any, at: int | None) -> tuple[Logbook, AreaGrid]:
    """The logbook with cells of area and year for its areas. `at` is their factor, if known."""
    *others, years = logbook.factors
    if not others:
        raise DataError(
            "An index weighted by areas needs the areas as a factor. Name their column."
        )
    if isinstance(areas, Mapping) and len(areas) == 1:
        ((name, inner),) = areas.items()
        if isinstance(inner, Mapping | pd.Series | str):
            at, areas = find_factor(others, name), inner
    given = None
    if isinstance(areas, Mapping | pd.Series):
        given = {label_text(label): size for label, size in areas.items()}
    elif not isinstance(areas, str):
        raise DataError(
            "Give the areas as a mapping from each area to its size, as the name of a column of "
            "sizes, or as 'equal'."
        )
    at = _likeliest(others, given) if at is None else at
    factor = others[at]
    if len(factor) * len(years) > MOST_CELLS:
        raise DataError(
            f"{len(factor):,} areas in {len(years):,} years make {len(factor) * len(years):,} "
            f"cells, and the limit is {MOST_CELLS:,}. Merge areas."
        )
    labels = list(map(label_text, factor.labels))
    if given is None:
        given = dict(zip(labels, _column_of_sizes(logbook, at, areas), strict=True))
    if missing := [label for label in labels if label not in given]:
        raise DataError(
            f"No size is given for {factor.name} {listing(missing)}. Give each area one: 0 leaves "
            "it out of the index."
        )
    limits: Any = {"minimum": 0, "maximum": 1e30}
    sizes = np.array([check_number(f"The size of {a!r}", given[a], **limits) for a in labels])
    if not sizes.any():
        raise DataError("Every area has a size of 0. Give at least one a size.")
    area, year = np.nonzero(logbook.total(partial(_occupied, at, (len(factor), len(years)))))
    keys = [factor.keys[a] + years.keys[y] for a, y in zip(area, year, strict=True)]
    crossed = Factor([*factor.parts, *years.parts], keys, [True])
    cells = np.full((len(factor), len(years)), -1)
    cells[area, year] = crossed.recode(Coded(np.arange(len(keys)), keys, np.array([True])))
    factors = [*others[:at], crossed, *others[at + 1 :], years]
    logbook = logbook.prepared(partial(_in_cells, at, cells), factors)
    logbook.year_is_nested = True
    return logbook, AreaGrid(at, factor, sizes / sizes.sum(), cells, sorted({*given} - {*labels}))


def _likeliest(factors: list[Factor], given: Mapping[str, Any] | None) -> int:
    """The factor whose labels are those given, or else whose header speaks of places."""

    def fit(at: int) -> tuple[float, float, int]:
        labels = set(map(label_text, factors[at].labels))
        shared = len(labels & {*given}) / len(labels | {*given}) if given else 0
        return shared, says(factors[at].name, "zone", "stratum", "site", "water"), at

    best = max(range(len(factors)), key=fit)
    if not fit(best)[0] and says(factors[best].name, "vessel"):
        raise DataError(
            "An index weighted by areas needs the areas as a factor. Name their column."
        )
    return best


def _column_of_sizes(logbook: Logbook, at: int, name: str) -> Floats:
    factor = logbook.factors[at]
    if name.strip().casefold() == "equal":
        return np.ones(len(factor))
    column = find_column(logbook.header, name, "logbook")
    sums = partial(_size_sums, column, at, len(factor))
    counts, totals, squares = logbook.total_beside(sums, (), [column])
    sizes = totals / counts.clip(1)
    if (unclear := (counts == 0) | (squares / counts.clip(1) > sizes**2 * (1 + 1e-9))).any():
        raise DataError(
            f"The column {column!r} does not give one size for {factor.name} "
            f"{factor.listed(unclear)}. Give all rows of an area the same size."
        )
    return sizes


def _size_sums(
    column: Any, at: int, areas: int, frame: pd.DataFrame, places: Codes, rows: Rows
) -> list[Any]:
    sizes = number_column(frame, column, what="logbook", blanks=True, minimum=0, maximum=1e30)
    known = ~np.isnan(sizes[places])
    return [np.bincount(rows.codes[at][known], sizes[places][known] ** n, areas) for n in range(3)]


def _occupied(at: int, shape: tuple[int, int], rows: Rows) -> Codes:
    cells = rows.codes[at] * shape[1] + rows.codes[-1]
    return np.bincount(cells, minlength=shape[0] * shape[1]).reshape(shape)


def _in_cells(at: int, cells: Codes, rows: Rows) -> Rows:
    codes = list(rows.codes)
    codes[at] = cells[codes[at], codes[-1]]
    return replace(rows, codes=codes)
