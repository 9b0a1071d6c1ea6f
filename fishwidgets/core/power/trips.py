"""Fishing power when the catch is known for whole trips only (the paper's annex B)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from fishwidgets.core.checks import Floats, check_flags, check_level, choose
from fishwidgets.core.errors import DataError
from fishwidgets.core.findings import Finding
from fishwidgets.core.power import advice
from fishwidgets.core.power.elimination import MOST_KEPT, System
from fishwidgets.core.power.inputs import MOST_YEARS
from fishwidgets.core.power.model import (
    PowerModel,
    estimates_of,
    index_sentence,
    no_effects,
    power_sentence,
)
from fishwidgets.core.power.reference import Levels, ReferenceOption
from fishwidgets.core.power.residuals import bin_counts, histogram_table
from fishwidgets.core.power.result import EffectsResult
from fishwidgets.core.power.sums import cross_sum
from fishwidgets.core.power.trip_solver import TripEffects, TripProblem
from fishwidgets.core.power.trip_tables import Trips, join_trips
from fishwidgets.core.power.uncertainty import Errors, ModelErrors, sandwich
from fishwidgets.core.result import Status
from fishwidgets.core.tables.columns import Column, ColumnNames, Table, as_frame

SCALES = {"log": "Logarithms of catches", "raw": "Catches as they are"}
_BLOCK = 32
_TITLE = "Fishing power from trips"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class TripResult(EffectsResult):
    """A fit to whole trips.

    Attributes:
        effects: Each vessel's power, each stratum's abundance and, with a year, its index.
        fitted: Each trip's catch, expected catch and residual.
    """

    _trips: Trips | None = None
    # Times the root of each trip's weight.
    _residuals: Floats | None = None

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = super().tables()
        if self.year is None or self._model is None:
            return tables
        return {"effects": tables["effects"], "index": self.index().reset_index()} | tables

    def index(self) -> pd.DataFrame:
        """By year: the standardised index with its interval, and the raw one on the same scale."""
        model, trips = self._yearly(), self._trips
        assert trips
        span, reference = model.spans[-1], model.references[-1].weights
        logs, se = model.log_effects[span], model.se[span]
        amounts = (trips.catch, trips.time.sum(axis=1))
        catch, time = (np.log(np.bincount(trips.season, values)) for values in amounts)
        columns = {"index": np.exp(logs), "se": se} | model.limits(logs, se, model.df[span])
        columns["raw"] = np.exp(catch - time - reference @ (catch - time))
        columns["rows"] = model.counts[span].astype(int)
        return pd.DataFrame(columns, index=model.factors[-1].index)

    def coverage(self) -> pd.DataFrame:
        """How many trips of each vessel fished each stratum."""
        assert self._fit and self._trips
        trips, counts = self._trips, _visits(self._trips).tocoo()
        return pd.DataFrame(
            {
                trips.vessels.name: pd.Categorical.from_codes(counts.row, trips.vessels.index),
                trips.strata.name: pd.Categorical.from_codes(counts.col, trips.strata.index),
                "rows": counts.data.astype(int),
            }
        )

    def residual_histogram(self, vessels: Levels = None) -> pd.DataFrame:
        """Counts of standardised residuals beside the normal law's, for all or some vessels."""
        assert self._fit and self._trips and self._residuals is not None
        usual = max(np.sqrt(np.mean(self._residuals**2)), 1e-10)
        chosen = self._chosen(vessels)[self._trips.owner]
        return histogram_table(bin_counts(self._residuals[chosen] / usual))


def fit_trip_power(
    trips: Table,
    time: Table,
    *,
    scale: str = "log",
    reference: ReferenceOption = "mean",
    robust: bool = False,
    trip: ColumnNames = "trip",
    vessel: ColumnNames = "vessel",
    year: Column = None,
    catch: Column = "catch",
    weight: Column = None,
    stratum: ColumnNames = "stratum",
    duration: Column = "time",
    leave_out: Levels = None,
    level: float = 0.95,
) -> TripResult:
    """Each vessel's power, each stratum's abundance and a yearly index, from catches by trip.

    A trip's catch is power × year × Σ abundance × time (Laurec and Perodou 1987, annex B).

    Args:
        trips: A row for each trip, with its vessel and catch, and perhaps its year and weight.
        time: A row for each stratum of each trip, with the time spent there.
        scale: Least squares on the "log" of catches, or on "raw" catches, which may be zero.
        reference: "mean", "first", vessels (one, a list or weights), or these by factor.
        robust: Whether errors allow each trip a variance of its own.
        trip: The column, in both tables, that names the trip.
        vessel: The column of vessels in `trips`.
        year: The column of years or dates in `trips`, which gives an index.
        catch: The column of catches in `trips`.
        weight: A column of weights in `trips`: a trip's variance is divided by its weight.
        stratum: The column of strata in `time`, or several crossed.
        duration: The column of fishing time in `time`.
        leave_out: Vessels to leave out.
        level: The confidence level of the intervals.

    Returns:
        The `effects`, with methods for the `index`, contrasts and checks.

    Example:
        >>> trips, time = fw.datasets.simulated_trips(trips=200, vessels=8, strata=5)
        >>> effects = fw.fit_trip_power(trips, time).effects
    """
    check_flags(robust=robust)
    trips, time = as_frame(trips, "table of trips"), as_frame(time, "table of time")
    level, logged = check_level(level), choose("scale", scale, SCALES) == "log"
    names = {"trip": trip, "vessel": vessel, "catch": catch, "weight": weight, "year": year}
    joined = join_trips(
        trips, time, names | {"stratum": stratum, "duration": duration}, leave_out, logged
    )
    years = len(joined.years) if joined.years else 1
    if years > MOST_YEARS:
        raise DataError(
            f"The column {year!r} has {years:,} different values, and an index may have "
            f"{MOST_YEARS:,}. Check that it holds years."
        )
    if len(joined.strata) > MOST_KEPT:
        raise DataError(
            f"There are {len(joined.strata):,} strata; the limit is {MOST_KEPT:,}. Merge some."
        )
    factors = [joined.vessels.name, joined.strata.name, *([] if year is None else [year])]
    common: Any = {"title": _TITLE, "level": level, "factors": factors, "year": year}
    if not joined.catch.any():
        return TripResult(
            **common,
            **no_effects("No estimate: no trip has a catch, a vessel and fishing time."),
            findings=joined.findings,
            statistics={"sigma": np.nan, "df": 0, "rows": 0},
        )
    problem = TripProblem(
        joined.owner,
        len(joined.vessels),
        joined.time,
        joined.catch,
        joined.weight,
        logged,
        joined.season,
        years,
    )
    point, converged = problem.solve()
    model, zero, df = _model(joined, problem, point, robust, reference, level)
    findings = joined.findings + advice.about_links(model, _visits(joined))
    findings += advice.about_errors(model, df, {"robust": False}) + _about_trips(
        model, zero, converged
    )
    expected = point.expected
    residuals = point.residuals * np.sqrt(joined.weight)
    if not (logged or robust) and df and _spread_grows(expected, residuals):
        message = "Large catches scatter more than small ones, so these intervals do not hold."
        findings.append(advice.use_robust_errors(message, "Use the log scale or robust errors."))
    status: Status = "at_bound" if zero.any() else "ok"
    if not converged or not model.references[-1 if joined.years else 0].comparable.any():
        status = "no_estimate" if converged else "not_converged"
    effects = model.effects(zero)
    fitted = {"catch": joined.catch, "expected": expected, "residual": point.residuals}
    return TripResult(
        **common,
        summary=index_sentence(model) if joined.years else power_sentence(model),
        estimates=estimates_of(effects),
        effects=effects,
        status=status,
        findings=findings,
        fitted=pd.DataFrame(
            {joined.labels.name: joined.labels, factors[0]: joined.vessels.index[joined.owner]}
            | fitted
        ),
        statistics={
            "sigma": float(np.sqrt(point.squares / df)) if df else np.nan,
            "df": df,
            "rank": model.system.rank,
            "rows": len(joined.catch),
            "objective": point.squares,
        },
        _model=model,
        _trips=joined,
        _residuals=residuals,
    )


def _model(
    trips: Trips,
    problem: TripProblem,
    point: TripEffects,
    robust: bool,
    reference: Any,
    level: float,
) -> tuple[PowerModel, Any, int]:
    """The fit linearised in log effects, the levels that are at 0, and the degrees of freedom."""
    jacobian = problem.jacobian(point, point.abundance)
    system = problem.system(jacobian, problem.anchor(point))
    values = np.r_[point.power, point.abundance, np.exp(point.log_years)]
    zero = values == 0
    tallies = [np.bincount(codes) for codes in (trips.owner, trips.time.indices, trips.season)]
    counts = np.where(zero, 0.0, np.concatenate(tallies))
    by_vessel, by_year = (np.bincount(codes, trips.weight) for codes in (trips.owner, trips.season))
    weights = np.r_[by_vessel, (trips.time > 0).T @ trips.weight, by_year]
    # Trips that are expected to catch nothing, and do so, say nothing of the scatter.
    rows = int(np.count_nonzero(point.expected + trips.catch))
    df = rows - system.rank
    errors: Errors | None = ModelErrors(system, point.squares / df, df) if df else None
    if robust and df:
        # The HC3 correction. A trip that fits exactly has no residual to enlarge.
        rest = 1 - trips.weight * _own_variances(system, jacobian)
        enlarged = trips.weight * point.residuals / np.where(rest > 1e-8, rest, np.inf)
        errors = sandwich(system, sparse.diags_array(enlarged) @ jacobian, df, counts)
    logs = np.log(np.where(zero, 1, values))
    factors = [trips.vessels, trips.strata, *([trips.years] if trips.years else [])]
    model = PowerModel(factors, system, logs, counts, weights, errors, reference, level)
    return model, zero[: len(model.counts)], df


def _own_variances(system: System, jacobian: Any) -> Floats:
    """The diagonal of J G J', a few columns of the inverse G at a time."""
    variances, columns = np.zeros(jacobian.shape[0]), jacobian.tocsc()
    for start in range(0, system.size, _BLOCK):
        block = columns[:, start : start + _BLOCK]
        inverse = system.solve(np.eye(system.size, block.shape[1], -start))
        variances += block.multiply(jacobian @ inverse).sum(axis=1)
    return variances


def _visits(trips: Trips) -> Any:
    cells = trips.time.tocoo()
    shape = (len(trips.vessels), len(trips.strata))
    return cross_sum(trips.owner[cells.row], cells.col, shape, None)


def _about_trips(model: PowerModel, zero: Any, converged: bool) -> list[Finding]:
    findings = []
    for factor, span in zip(model.factors, model.spans, strict=True):
        if zero[span].any():
            message = (
                f"The best fit gives no catch at all to {factor.name} {factor.listed(zero[span])}: "
                "the effect is 0, with no interval, and is not part of the reference."
            )
            findings.append(Finding("at_bound", message, "Merge it with a neighbour, or drop it."))
    if not converged:
        message = "The search for the best fit did not converge."
        findings.append(Finding("not_converged", message, "Merge strata that are little fished."))
    return findings


def _spread_grows(expected: Floats, residuals: Floats) -> bool:
    """Whether squared residuals rise with the expected catch by over three standard errors."""
    x, y = expected - expected.mean(), residuals**2 - np.mean(residuals**2)
    exact = np.abs(residuals).max() < 1e-9 * expected.max()
    return not exact and bool(x @ y * np.sqrt(len(x)) > 3 * np.sqrt((x @ x) * (y @ y)))
