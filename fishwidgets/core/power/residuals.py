"""The scatter about a fit, and the paper's checks on it. Each is one pass over the logbook.

A residual is that of the log catch rate or, outside the lognormal family, catch / expected - 1,
weighted as in the last step of the search.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from fishwidgets.core.checks import Floats
from fishwidgets.core.errors import DataError
from fishwidgets.core.power.labels import Coded, Codes, Factor, Mask, code_columns
from fishwidgets.core.power.logbook import Logbook, Rows, measurements
from fishwidgets.core.power.resampling import Solved
from fishwidgets.core.power.sums import Response, cross_sum, level_sums, log_rates, predict, spans
from fishwidgets.core.tasks import Progress

# Standardised residuals beyond the ends are counted in the end bins.
_BIN_WIDTH, _HALF_BINS = 0.25, 20
# Below this, residuals are rounding error.
_EXACT = 1e-20
_MOST_GROUPS = 200_000
_FAR_ABOVE, _HEAVY_PULL = 5.0, 0.25


@dataclass(frozen=True)
class Scatter:
    rows: int
    df: int
    # Weighted sums of squares: about the fit, and about the mean.
    squares: float
    total_squares: float
    log_weights: float
    # (variance ratio, its degrees of freedom, factor) of each factor's interaction with the year.
    interactions: Sequence[tuple[float, int, int]]
    fitted: pd.DataFrame

    @property
    def variance(self) -> float:
        return self.squares / self.df if self.df else np.nan

    def explained(self, squares: float) -> float:
        return 1 - squares / self.total_squares if self.total_squares > _EXACT else np.nan

    def loglik(self, squares: float) -> float:
        if squares <= _EXACT:
            return np.nan
        spread = np.log(2 * np.pi * squares / self.rows) + 1
        return float(self.log_weights - self.rows * spread) / 2


def measure_scatter(logbook: Logbook, fit: Solved, progress: Progress | None) -> Scatter:
    sums, sizes, year = fit.sums, logbook.sizes, len(logbook.sizes) - 1
    mean = sums.values[: sizes[0]].sum() / sums.weights[: sizes[0]].sum()
    measure = partial(_squares, sizes, mean, logbook.columns.has_year)
    if logbook.rows is None:
        totals = logbook.total(
            partial(_on_residuals, measure, sizes, fit.response, fit.effects), progress
        )
        fitted = pd.DataFrame()
    else:
        found = _residuals(sizes, fit.response, fit.effects, logbook.rows)
        totals, fitted = measure(*found), _fitted(logbook, fit.response is log_rates, *found)
    squares, total_squares, log_weights, cells = totals
    df, interactions = sums.rows - fit.system.rank, []
    for at, table in enumerate(cells if df and squares > _EXACT else ()):
        weights = sums.cross(at, year)
        free = weights.nnz - np.count_nonzero(np.diff(weights.indptr)) - sizes[year] + 1
        if 0 < free < df:
            between = table.power(2).multiply(weights.power(-1)).sum()
            within = max(squares - between, _EXACT) / (df - free)
            interactions.append((float(between / free / within), int(free), at))
    return Scatter(sums.rows, df, squares, total_squares, log_weights, interactions, fitted)


def heavy_rows(logbook: Logbook, fit: Solved) -> list[tuple[float, int, float]]:
    """(pull, year, catch) of each row that alone gives much of its year's index, heaviest first.

    The pull is about the share by which that index would fall without the row.
    """
    weights = fit.sums.weights[spans(logbook.sizes)[-1]]
    return sorted(sum_over_residuals(logbook, fit, partial(_pulls, weights)), reverse=True)


def _pulls(
    of_year: Floats, rows: Rows, _: Floats, residuals: Floats
) -> set[tuple[float, int, float]]:
    far = np.flatnonzero(residuals > _FAR_ABOVE)
    years = rows.codes[-1][far]
    pulls = rows.only(far).weighted(residuals[far]) / of_year[years]
    found = zip(pulls.tolist(), years.tolist(), rows.catch[far].tolist(), strict=True)
    return {row for row in found if row[0] > _HEAVY_PULL}


def histogram(logbook: Logbook, fit: Solved, scatter: Scatter, chosen: Mask) -> pd.DataFrame:
    """Residuals over their usual size, for the `chosen` levels of the first factor."""
    usual = np.sqrt(max(scatter.squares, _EXACT) / scatter.rows)
    return histogram_table(sum_over_residuals(logbook, fit, partial(_bins, usual, chosen)))


def bin_counts(standardised: Floats) -> Any:
    bins = np.rint(standardised / _BIN_WIDTH).clip(-_HALF_BINS, _HALF_BINS)
    return np.bincount(bins.astype(int) + _HALF_BINS, minlength=2 * _HALF_BINS + 1)


def histogram_table(counts: Any) -> pd.DataFrame:
    centres = np.arange(-_HALF_BINS, _HALF_BINS + 1) * _BIN_WIDTH
    edges = np.r_[-np.inf, centres[1:] - _BIN_WIDTH / 2, np.inf]
    expected = counts.sum() * np.diff(special.ndtr(edges))
    return pd.DataFrame({"residual": centres, "rows": counts, "expected": expected})


def variance_by_level(logbook: Logbook, fit: Solved, at: int, level: float) -> pd.DataFrame:
    """Each level's residual variance, and the range that one shared variance would give."""
    span = spans(logbook.sizes)[at]
    totals = sum_over_residuals(logbook, fit, partial(_level_squares, logbook.sizes))
    counts, squares = (total[span] for total in totals)
    df = np.where(counts > 1, counts - 1, np.nan)
    pooled = squares.sum() / np.nansum(df) if (counts > 1).any() else np.nan
    tail = (1 - level) / 2
    table = pd.DataFrame(
        {
            "rows": counts.astype(int),
            "variance": squares / df,
            "expected_lower": pooled * special.chdtri(df, 1 - tail) / df,
            "expected_upper": pooled * special.chdtri(df, tail) / df,
        },
        index=logbook.factors[at].index,
    )
    return table[counts > 0]


def coverage(logbook: Logbook, fit: Solved, across: int) -> pd.DataFrame:
    """The rows and mean residual of each cell of the first factor and another."""
    tables = sum_over_residuals(logbook, fit, partial(_cells, logbook.sizes, across))
    counts = tables[0].tocoo()
    weights, sums = (np.ravel(table[counts.row, counts.col]) for table in tables[1:])
    vessels, strata = logbook.factors[0], logbook.factors[across]
    return pd.DataFrame(
        {
            vessels.name: pd.Categorical.from_codes(counts.row, vessels.index),
            strata.name: pd.Categorical.from_codes(counts.col, strata.index),
            "rows": counts.data.astype(int),
            "residual": sums / weights,
        }
    )


def by_labels(logbook: Logbook, fit: Solved, scatter: Scatter, names: list[Any]) -> pd.DataFrame:
    """The mean residual for each label of any columns, whether or not they are in the model."""
    sums = partial(_label_sums, names, logbook.sizes, fit.response, fit.effects)
    totals = logbook.total_beside(sums, names, ())
    keys, labels = list(totals), {}
    for at, name in enumerate(names):
        coded = Coded(np.arange(len(keys)), [(key[at],) for key in keys], np.array([False]))
        factor = Factor.of(name, coded)
        labels[name] = pd.Categorical.from_codes(factor.recode(coded), factor.index)
    return _mean_residuals(labels, list(totals.values()), scatter)


def by_position(
    logbook: Logbook, fit: Solved, scatter: Scatter, names: list[Any], size: float | None
) -> pd.DataFrame:
    """The same for square cells of side `size`, named by their centres."""
    if size is None:
        ends = logbook.total_beside(partial(_extent, names), (), names)
        size = _round_size(max(max(pair, default=0) - min(pair, default=0) for pair in ends) / 30)
    sums = partial(_position_sums, names, size, logbook.sizes, fit.response, fit.effects)
    totals = logbook.total_beside(sums, (), names)
    centres = (np.array(list(totals)).reshape(-1, 2) + 0.5) * size
    labels = {"latitude": centres[:, 0], "longitude": centres[:, 1]}
    return _mean_residuals(labels, list(totals.values()), scatter).assign(size=size)


def sum_over_residuals(logbook: Logbook, fit: Solved, function: Any) -> Any:
    """The total of function(rows, responses, residuals) over the chunks."""
    return logbook.total(partial(_on_residuals, function, logbook.sizes, fit.response, fit.effects))


def _residuals(
    sizes: Sequence[int], response: Response, effects: Floats, rows: Rows
) -> tuple[Rows, Floats, Floats]:
    rows, values, weight = response(rows)
    return replace(rows, weight=weight), values, values - predict(rows, sizes, effects)


def _on_residuals(
    function: Any, sizes: Sequence[int], response: Response, effects: Floats, rows: Rows
) -> Any:
    return function(*_residuals(sizes, response, effects, rows))


def _mean_residuals(labels: dict[Any, Any], sums: list[Floats], scatter: Scatter) -> pd.DataFrame:
    counts, weights, scores = np.reshape(sums, (-1, 3)).T
    numbers = {
        "rows": counts.round().astype(int),
        "residual": scores / weights,
        "se": np.sqrt(scatter.variance / weights),
    }
    places = pd.DataFrame(labels)
    order = places.sort_values(list(labels)).index
    table = pd.concat([places, pd.DataFrame(numbers)], axis=1)
    return table.loc[order].reset_index(drop=True)


def _grouped(
    keys: Sequence[Any], codes: Codes, rows: Rows, _: Floats, residuals: Floats
) -> dict[Any, Floats]:
    """Rows, weight and weighted residual by key. The code -1 belongs to none."""
    if len(keys) > _MOST_GROUPS:
        raise DataError(f"That makes more than {_MOST_GROUPS:,} cells. Choose larger ones.")
    amounts = (None, rows.weight, rows.weighted(residuals))
    sums = np.column_stack([np.bincount(codes + 1, x, len(keys) + 1)[1:] for x in amounts])
    return {keys[at]: sums[at] for at in np.flatnonzero(sums[:, 0]).tolist()}


def _label_sums(
    names: list[Any],
    sizes: Sequence[int],
    response: Response,
    effects: Floats,
    frame: pd.DataFrame,
    places: Codes,
    rows: Rows,
) -> dict[Any, Floats]:
    coded = code_columns(frame, names)
    return _grouped(coded.keys, coded.codes[places], *_residuals(sizes, response, effects, rows))


def _position_sums(
    names: list[Any],
    size: float,
    sizes: Sequence[int],
    response: Response,
    effects: Floats,
    frame: pd.DataFrame,
    places: Codes,
    rows: Rows,
) -> dict[Any, Floats]:
    # Rounded first, so that 0.3 lies in the cell that starts there.
    north, east = (np.floor((measurements(frame, n)[places] / size).round(9)) for n in names)
    codes, cells = pd.factorize(north + 1j * east)
    keys = [(cell.real, cell.imag) for cell in cells.tolist()]
    return _grouped(keys, codes, *_residuals(sizes, response, effects, rows))


def _extent(names: list[Any], frame: pd.DataFrame, places: Codes, _: Rows) -> list[set[float]]:
    columns = [measurements(frame, name)[places] for name in names]
    known = [values[~np.isnan(values)] for values in columns]
    return [{values.min(), values.max()} if len(values) else set() for values in known]


def _round_size(least: float) -> float:
    if not least > 0:
        return 1.0
    unit = 10.0 ** np.floor(np.log10(least))
    return float(next(unit * step for step in (1, 2, 5, 10) if unit * step >= least))


def _squares(
    sizes: Sequence[int], mean: float, by_year: bool, rows: Rows, values: Floats, residuals: Floats
) -> list[Any]:
    scores, centred = rows.weighted(residuals), values - mean
    cells = [
        cross_sum(codes, rows.codes[-1], (size, sizes[-1]), scores)
        for codes, size in zip(rows.codes[:-1] if by_year else (), sizes, strict=False)
    ]
    log_weights = 0.0 if rows.weight is None else float(np.log(rows.weight).sum())
    return [float(scores @ residuals), float(rows.weighted(centred) @ centred), log_weights, cells]


def _fitted(
    logbook: Logbook, logged: bool, rows: Rows, values: Floats, residuals: Floats
) -> pd.DataFrame:
    labels: dict[Any, Any] = {
        factor.name: pd.Categorical.from_codes(codes, factor.index, validate=False)
        for factor, codes in zip(logbook.factors, rows.codes, strict=True)
    }
    labels |= dict(zip(logbook.columns.covariates, rows.covariates, strict=True))
    numbers = {"log_cpue": values, "expected": values - residuals}
    if not logged:
        numbers = {"cpue": rows.catch / rows.effort, "expected": np.exp(numbers["expected"])}
    columns = {"row": rows.position + 1} | labels | numbers | {"residual": residuals}
    return pd.DataFrame(columns, copy=False)


def _bins(usual: float, chosen: Mask, rows: Rows, _: Floats, residuals: Floats) -> Any:
    scaled = residuals * (1 if rows.weight is None else np.sqrt(rows.weight)) / usual
    return bin_counts(scaled[chosen[rows.codes[0]]])


def _level_squares(sizes: Sequence[int], rows: Rows, _: Floats, residuals: Floats) -> list[Floats]:
    return [level_sums(rows, sizes, values) for values in (None, rows.weighted(residuals**2))]


def _cells(sizes: Sequence[int], across: int, rows: Rows, _: Floats, residuals: Floats) -> Any:
    cells = partial(cross_sum, rows.codes[0], rows.codes[across], (sizes[0], sizes[across]))
    return [cells(None), cells(rows.weight), cells(rows.weighted(residuals))]
