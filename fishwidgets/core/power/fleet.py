"""The core fleet: vessels that fished often enough, for long enough, to be worth comparing."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import check_number
from fishwidgets.core.errors import DataError
from fishwidgets.core.findings import Finding
from fishwidgets.core.power.labels import Codes, Factor, code_columns
from fishwidgets.core.power.links import fleets
from fishwidgets.core.power.sums import cross_sum
from fishwidgets.core.result import Result, estimates_frame
from fishwidgets.core.tables.columns import (
    Column,
    ColumnNames,
    Table,
    as_frame,
    find_column,
    number_column,
)
from fishwidgets.core.tables.headers import WHOLLY, says
from fishwidgets.core.tables.labels import several
from fishwidgets.core.wording import percent, plural

_GRID_TRIPS = (1, 3, 5, 10)
_GRID_YEARS = 30


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CoreFleet(Result):
    """The vessels that pass the thresholds.

    Attributes:
        vessels: The core vessels.
        left_out: The others.
        table: Every row of the core vessels.
        grid: `min_trips`, `min_years`, `vessels` and `catch_share`, for other thresholds.
    """

    vessels: Sequence[Hashable]
    left_out: Sequence[Hashable]
    table: pd.DataFrame
    grid: pd.DataFrame

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"logbook": self.table, "grid": self.grid}


def select_core_fleet(
    table: Table,
    *,
    vessel: ColumnNames = "vessel",
    year: Column = "year",
    catch: Column = "catch",
    trip: ColumnNames = None,
    stratum: ColumnNames = "auto",
    min_catch: float | None = None,
    min_trips: int = 3,
    min_years: int = 3,
) -> CoreFleet:
    """Vessels with at least `min_trips` qualifying trips in each of `min_years` years.

    Args:
        table: The logbook.
        vessel: The column of vessels.
        year: The column of years or dates.
        catch: The column of catches.
        trip: The column of trips. With none, each row is a trip.
        stratum: The columns that should still link the core vessels; "auto" seeks one so called.
        min_catch: The catch that a trip needs to qualify; by default, any above zero.
        min_trips: The qualifying trips that a year needs.
        min_years: The number of such years that a vessel needs.

    Returns:
        The core `vessels`, their rows as `table`, and a `grid` of other thresholds.

    Example:
        >>> core = fw.select_core_fleet(fw.datasets.simulated_logbook(), min_years=2)
    """
    table = as_frame(table, "logbook")
    trips, years = (
        int(check_number(f"The least number of {what}", value, minimum=1, maximum=1e9, whole=True))
        for what, value in (("trips", min_trips), ("years", min_years))
    )
    least = 0 if min_catch is None else check_number("The least catch", min_catch, minimum=0)
    amounts = number_column(table, catch, what="logbook", blanks=True, minimum=0, maximum=1e30)
    amounts = np.nan_to_num(amounts)
    vessels, owner = _factor(table, vessel)
    seasons, season = _factor(table, year, years=True)
    outing = np.arange(len(table)) if trip is None else _factor(table, trip)[1]
    known = (owner >= 0) & (season >= 0) & (outing >= 0)
    # Trips may be numbered afresh for each vessel or year.
    cell = (owner * len(seasons) + season)[known]
    codes, keys = pd.factorize(cell * len(table) + outing[known])
    landed = np.bincount(codes, amounts[known], len(keys))
    cells = keys[landed > 0 if min_catch is None else landed >= least] // max(len(table), 1)
    cells, counts = np.unique(cells, return_counts=True)
    catches = np.bincount(owner[owner >= 0], amounts[owner >= 0], len(vessels))
    shares = catches / (amounts.sum() or np.nan)

    def good_years(threshold: int) -> Codes:
        return np.bincount(cells[counts >= threshold] // max(len(seasons), 1), None, len(vessels))

    grid = [
        (threshold, span, int((found >= span).sum()), float(shares[found >= span].sum()))
        for threshold in sorted({*_GRID_TRIPS, trips})
        for found in [good_years(threshold)]
        for span in sorted({*range(1, min(len(seasons), _GRID_YEARS) + 1), years})
    ]
    core = good_years(trips) >= years
    kept, share = np.append(core, False)[owner], float(shares[core].sum())
    findings = _links(table, stratum, vessels, owner, kept & (amounts > 0))
    if not known.all():
        message = f"{plural(int((~known).sum()), 'row')} with a blank label did not count as trips."
        findings.append(Finding("blank_label", message, "Fill in the labels.", "note"))
    if not share >= 0.5:
        message = f"The core fleet took only {percent(share, 2)} of the catch."
        enough = [
            (count, -t, -y)
            for t, y, count, kept in grid
            if kept >= 0.5 and t <= trips and y <= years
        ]
        remedy = {"min_trips": -min(enough)[1], "min_years": -min(enough)[2]} if enough else None
        advice, action = "Ask for fewer trips or years.", "Keep half of the catch"
        findings.append(Finding("small_core", message, advice, remedy=remedy, action=action))
    rows = {"vessels": core.sum(), "catch_share": share}
    return CoreFleet(
        title="Core fleet",
        summary=(
            f"{core.sum():,} of {plural(len(vessels), 'vessel')} made at least "
            f"{plural(trips, 'trip')} in {plural(years, 'year')} or more, and took "
            f"{percent(share, 2)} of the catch."
        ),
        estimates=estimates_frame({name: [value] + [np.nan] * 3 for name, value in rows.items()}),
        status="ok" if core.any() else "no_estimate",
        level=np.nan,
        findings=findings,
        statistics={"vessels": int(core.sum()), "catch_share": share, "rows": int(kept.sum())},
        vessels=vessels.index[core].tolist(),
        left_out=vessels.index[~core].tolist(),
        table=table[kept],
        grid=pd.DataFrame(grid, columns=["min_trips", "min_years", "vessels", "catch_share"]),
    )


def _factor(table: pd.DataFrame, names: Any, *, years: bool = False) -> tuple[Factor, Codes]:
    columns = [find_column(table, name, "logbook") for name in several(names)]
    if not columns:
        raise DataError("A core fleet needs a vessel column and a year column. Name both.")
    coded = code_columns(table, columns, years=years)
    factor = Factor.of(columns, coded.only(coded.codes >= 0))
    return factor, factor.recode(coded)


def _links(
    table: pd.DataFrame, stratum: Any, vessels: Factor, owner: Codes, kept: Any
) -> list[Finding]:
    if isinstance(stratum, str) and stratum == "auto":
        stratum = [name for name in table.columns if says(name, "stratum") == WHOLLY]
    if not several(stratum):
        message = "With no stratum, the links between core vessels were not tested."
        return [Finding("links_untested", message, "The fit of fishing power tests them.", "note")]
    strata, ground = _factor(table, stratum)
    kept = kept & (ground >= 0)
    if not kept.any():
        return []
    fleet = fleets(cross_sum(owner[kept], ground[kept], (len(vessels), len(strata)), None))
    if fleet.max() == 0:
        return []
    message = (
        f"The core vessels fall into {fleet.max() + 1:,} fleets that share no {strata.name}: "
        f"{vessels.listed(fleet > 0)} cannot be compared with the largest."
    )
    return [Finding("disconnected", message, "Ask for fewer trips or years, or use wider strata.")]
