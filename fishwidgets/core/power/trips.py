"""Fishing power when the catch is known for whole trips only (the paper's annex B)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from fishwidgets.core.checks import Floats, check_level, choose
from fishwidgets.core.errors import DataError
from fishwidgets.core.findings import Finding
from fishwidgets.core.power import advice
from fishwidgets.core.power.elimination import MOST_KEPT, System
from fishwidgets.core.power.model import PowerModel, estimates_of, no_effects, power_sentence
from fishwidgets.core.power.residuals import bin_counts, histogram_table
from fishwidgets.core.power.result import EffectsResult
from fishwidgets.core.power.sums import cross_sum
from fishwidgets.core.power.trip_solver import Point, TripProblem
from fishwidgets.core.power.trip_tables import Trips, join_trips
from fishwidgets.core.power.uncertainty import Errors, ModelErrors, sandwich
from fishwidgets.core.result import Status

SCALES = {"log": "Logarithms of catches", "raw": "Catches as they are"}
_BLOCK = 32
_TITLE = "Fishing power from trips"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class TripResult(EffectsResult):
    _trips: Trips | None = None
    # Times the root of each trip's weight.
    _residuals: Floats | None = None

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

    def residual_histogram(self, vessels: Any = None) -> pd.DataFrame:
        """Counts of standardised residuals beside the normal law's, for all or some vessels."""
        assert self._fit and self._trips and self._residuals is not None
        usual = max(np.sqrt(np.mean(self._residuals**2)), 1e-10)
        chosen = self._chosen(vessels)[self._trips.owner]
        return histogram_table(bin_counts(self._residuals[chosen] / usual))


def fit_trip_power(
    trips: pd.DataFrame,
    time: pd.DataFrame,
    *,
    scale: str = "log",
    reference: Any = "mean",
    robust: bool = False,
    trip: Any = "trip",
    vessel: Any = "vessel",
    catch: Any = "catch",
    weight: Any = None,
    stratum: Any = "stratum",
    duration: Any = "time",
    leave_out: Any = None,
    level: float = 0.95,
) -> TripResult:
    """Each vessel's power and each stratum's abundance, from catches by trip.

    trips: a row for each trip, with the columns `trip`, `vessel`, `catch` and perhaps `weight`.
    time: a row for each stratum of each trip, with `trip`, `stratum` and `duration`.
    scale: least squares on the "log" of catches, or on "raw" catches, which may be zero.
    robust: errors that do not assume one variance for all trips.
    reference, leave_out: as in `fit_fishing_power`.
    """
    level, logged = check_level(level), choose("scale", scale, SCALES) == "log"
    names = {"trip": trip, "vessel": vessel, "catch": catch, "weight": weight}
    joined = join_trips(
        trips, time, names | {"stratum": stratum, "duration": duration}, leave_out, logged
    )
    if len(joined.strata) > MOST_KEPT:
        raise DataError(
            f"There are {len(joined.strata):,} strata; the limit is {MOST_KEPT:,}. Merge some."
        )
    factors = [joined.vessels.name, joined.strata.name]
    common: Any = {"title": _TITLE, "level": level, "factors": factors}
    if not joined.catch.any():
        return TripResult(
            **common,
            **no_effects("No estimate: no trip has a catch, a vessel and fishing time."),
            findings=joined.findings,
            statistics={"sigma": np.nan, "df": 0, "rows": 0},
        )
    problem = TripProblem(
        joined.owner, len(joined.vessels), joined.time, joined.catch, joined.weight, logged
    )
    point, converged = problem.solve()
    model, zero, df = _model(joined, problem, point, robust, reference, level)
    findings = joined.findings + advice.about_links(model, _visits(joined))
    findings += advice.about_errors(model, df) + _about_trips(model, zero, converged)
    expected = point.power[joined.owner] * point.yield_
    residuals = point.residuals * np.sqrt(joined.weight)
    if not (logged or robust) and df and _spread_grows(expected, residuals):
        message = "Large catches scatter more than small ones, so these intervals do not hold."
        findings.append(Finding("unequal_scatter", message, "Use the log scale or robust errors."))
    status: Status = "at_bound" if zero.any() else "ok"
    if not converged or not model.references[0].comparable.any():
        status = "no_estimate" if converged else "not_converged"
    effects = model.effects(zero)
    fitted = {"catch": joined.catch, "expected": expected, "residual": point.residuals}
    return TripResult(
        **common,
        summary=power_sentence(model),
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
    trips: Trips, problem: TripProblem, point: Point, robust: bool, reference: Any, level: float
) -> tuple[PowerModel, Any, int]:
    """The fit linearised in log effects, the levels that are at 0, and the degrees of freedom."""
    jacobian = problem.jacobian(point, point.abundance)
    system = problem.system(jacobian, problem.anchor(point))
    values = np.r_[point.power, point.abundance]
    zero = values == 0
    counts = np.r_[np.bincount(trips.owner), np.bincount(trips.time.indices)] * ~zero
    weights = np.r_[np.bincount(trips.owner, trips.weight), (trips.time > 0).T @ trips.weight]
    # Trips that are expected to catch nothing, and do so, say nothing of the scatter.
    rows = int(np.count_nonzero(point.power[trips.owner] * point.yield_ + trips.catch))
    df = rows - system.rank
    errors: Errors | None = ModelErrors(system, point.squares / df, df) if df else None
    if robust and df:
        # The HC3 correction. A trip that fits exactly has no residual to enlarge.
        rest = 1 - trips.weight * _own_variances(system, jacobian)
        enlarged = trips.weight * point.residuals / np.where(rest > 1e-8, rest, np.inf)
        errors = sandwich(system, sparse.diags_array(enlarged) @ jacobian, df, counts)
    logs = np.log(np.where(zero, 1, values))
    factors = [trips.vessels, trips.strata]
    return PowerModel(factors, system, logs, counts, weights, errors, reference, level), zero, df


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
