"""Numeric covariates as straight lines or natural cubic splines, with knots where R's `ns` has."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from fishwidgets.core.checks import Floats
from fishwidgets.core.power.labels import Codes
from fishwidgets.core.power.logbook import Logbook, Rows, StagedProgress
from fishwidgets.core.power.sums import with_catch

_BINS = 4096


@dataclass(frozen=True)
class Covariate:
    """Its coefficients are the curve's heights at the knots but the first, less that at the first.

    The knots run from the least value to the greatest. A constant has one, and no coefficient.
    """

    name: Any
    # Its place among the logbook's covariates.
    at: int
    knots: Floats
    mean: float

    @property
    def df(self) -> int:
        return len(self.knots) - 1

    def basis(self, values: Floats) -> Floats:
        """A column for each coefficient, all 0 at the covariate's mean."""
        if self.df == 1:
            return ((values - self.mean) / np.ptp(self.knots))[:, None]
        inside = values.clip(self.knots[0], self.knots[-1])
        columns = self._spline(inside) - self._spline(self.mean)
        if (beyond := inside != values).any():
            columns[beyond] += self._spline(inside[beyond], 1) * (values - inside)[beyond, None]
        return columns

    @cached_property
    def _spline(self) -> Any:
        from scipy.interpolate import CubicSpline

        return CubicSpline(self.knots, np.eye(len(self.knots))[:, 1:], bc_type="natural")


def with_basis(covariates: Sequence[Covariate], rows: Rows) -> Rows:
    columns = [term.basis(rows.covariates[term.at]) for term in covariates]
    return replace(rows, basis=np.asfortranarray(np.hstack(columns)) if columns else None)


def place_knots(
    logbook: Logbook, degrees: Mapping[Any, int], stages: StagedProgress
) -> list[Covariate]:
    """At equal quantiles of the logbook's rows; fewer, where the values are too few or tied."""
    if not degrees:
        return []
    summaries, count = logbook.total(_summaries, stages.next())
    covariates = []
    for name, df in degrees.items():
        at = logbook.columns.covariates.index(name)
        ends, total = summaries[at]
        knots = np.array([min(ends), max(ends)])
        if np.ptp(knots) <= 1e-12 * np.abs(knots).max():
            knots = knots[:1]
        elif df > 1:
            knots = np.unique(np.r_[knots, _quantiles(logbook, at, knots, df, stages)])
        covariates.append(Covariate(name, at, knots, total / count))
    return covariates


def knots_among_catches(
    logbook: Logbook, covariates: Sequence[Covariate], stages: StagedProgress
) -> list[Covariate]:
    """A curve with knots where nothing is caught dives without end; a line beyond them does not."""
    curved = {term.name: term.df for term in covariates if term.df > 1}
    placed = place_knots(logbook.prepared(with_catch), curved, stages)
    moved = {term.name: term for term in placed if term.df}
    return [moved.get(term.name, term) for term in covariates]


def bin_of(values: Floats, ends: Floats, bins: int) -> Codes:
    """Among bins of equal width from the first of `ends` to the last."""
    return ((values - ends[0]) * (bins / (ends[-1] - ends[0]))).astype(np.intp).clip(0, bins - 1)


def _quantiles(logbook: Logbook, at: int, ends: Floats, df: int, stages: StagedProgress) -> Floats:
    """Exactly, without holding the column: a histogram tells which few values to collect."""
    counts = logbook.total(partial(_histogram, at, ends), stages.next())
    df = min(df, int(np.count_nonzero(counts)) - 1)
    places = (counts.sum() - 1) * np.arange(1, df) / df
    if not len(places):
        return places
    ranks = np.r_[np.floor(places), np.ceil(places)]
    bins = np.searchsorted(np.cumsum(counts), ranks, side="right")
    wanted = np.isin(np.arange(_BINS), bins)
    found = logbook.total(partial(_values_in, at, ends, wanted), stages.next())
    values = np.array(sorted(found))
    skipped = np.cumsum(np.where(wanted, 0, counts))[bins]
    reached = np.cumsum([found[value] for value in values.tolist()])
    below, above = values[np.searchsorted(reached, ranks - skipped, side="right")].reshape(2, -1)
    return below + (places - np.floor(places)) * (above - below)


def _summaries(rows: Rows) -> list[Any]:
    columns = [({x.min(), x.max()} if len(x) else set(), x.sum()) for x in rows.covariates]
    return [columns, len(rows)]


def _histogram(at: int, ends: Floats, rows: Rows) -> Codes:
    return np.bincount(bin_of(rows.covariates[at], ends, _BINS), minlength=_BINS)


def _values_in(at: int, ends: Floats, wanted: Any, rows: Rows) -> dict[float, int]:
    values = rows.covariates[at]
    distinct, counts = np.unique(values[wanted[bin_of(values, ends, _BINS)]], return_counts=True)
    return dict(zip(distinct.tolist(), counts.tolist(), strict=True))
