"""A table of trips and a table of their time in each stratum, checked and joined."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats
from fishwidgets.core.errors import DataError
from fishwidgets.core.findings import Finding
from fishwidgets.core.power.advice import about_left_out
from fishwidgets.core.power.inputs import label_set
from fishwidgets.core.power.labels import Coded, Codes, Factor, code_columns
from fishwidgets.core.power.sums import cross_sum
from fishwidgets.core.tables.columns import find_column, number_column
from fishwidgets.core.tables.labels import label_text, several
from fishwidgets.core.tables.rows import row_name
from fishwidgets.core.wording import listing, plural

_TRIPS, _TIME = "table of trips", "table of time"


@dataclass(frozen=True)
class Trips:
    """Only the trips that can be used."""

    labels: pd.Index
    vessels: Factor
    strata: Factor
    # None, with every season 0, if no year is named.
    years: Factor | None
    season: Codes
    owner: Codes
    time: Any
    catch: Floats
    weight: Floats
    findings: list[Finding]


def join_trips(
    trips: pd.DataFrame, time: pd.DataFrame, names: dict[str, Any], leave_out: Any, logged: bool
) -> Trips:
    """`names` maps trip, vessel, catch, weight, year, stratum and duration to columns."""
    catch = _amounts(trips, names["catch"], _TRIPS)
    weight: Floats = np.ones(len(trips))
    if names["weight"] is not None:
        weight = _amounts(trips, names["weight"], _TRIPS)
    spent = _amounts(time, names["duration"], _TIME)
    ids, boats = (_labels(trips, names[role], _TRIPS) for role in ("trip", "vessel"))
    visits, grounds = (_labels(time, names[role], _TIME) for role in ("trip", "stratum"))
    known = Factor.of(names["trip"], ids.only(ids.codes >= 0))
    codes = known.recode(ids)
    if (twice := pd.Series(codes).duplicated().to_numpy() & (codes >= 0)).any():
        row = int(twice.argmax())
        raise DataError(
            f"In the {_TRIPS}, column {names['trip']!r}, {row_name(trips, row)} repeats "
            f"{known.labels[codes[row]]!r}. Give each trip one row, and a label of its own."
        )
    row_of = np.full(len(known) + 1, -1)
    row_of[codes[codes >= 0]] = np.flatnonzero(codes >= 0)
    visitor = row_of[known.recode(visits)]

    def any_visit(faulty: Any) -> Any:
        return np.bincount(visitor[faulty & (visitor >= 0)], minlength=len(trips)) > 0

    unwanted, texts = label_set(leave_out), [label_text(key) for key in boats.keys]
    used = ~np.array([text in unwanted for text in texts] + [False])[boats.codes]
    findings = about_left_out(names["vessel"], unwanted, set(texts) & unwanted, int((~used).sum()))
    seasons = Coded(np.zeros(len(trips), dtype=np.intp), [("",)], np.array([False]))
    if names["year"] is not None:
        seasons = code_columns(trips, [find_column(trips, names["year"], _TRIPS)], years=True)
    faults = [
        ("blank_label", (codes < 0) | (boats.codes < 0) | (seasons.codes < 0), "a blank label"),
        ("blank_label", any_visit((grounds.codes < 0) & (spent != 0)), "time in a blank stratum"),
        ("missing_catch", np.isnan(catch), "no catch recorded"),
        ("missing_effort", any_visit(np.isnan(spent)), "a blank time"),
        ("zero_effort", ~any_visit(spent > 0), "no fishing time"),
        ("no_weight", ~(weight > 0), "a weight that is zero or blank"),
        ("zero_catch", logged & (catch == 0), "a catch of zero"),
    ]
    for code, faulty, fault in faults:
        if count := int((faulty & used).sum()):
            message = f"Left out {plural(count, 'trip')} with {fault}."
            if code == "zero_catch":
                advice, remedy = "The raw scale can use zeros.", {"scale": "raw"}
                findings.append(
                    Finding(code, message, advice, remedy=remedy, action="Use the zeros")
                )
            else:
                findings.append(Finding(code, message, "Correct them."))
            used &= ~faulty
    caught = np.isin(seasons.codes, seasons.codes[used & (catch > 0)])
    if caught.any() and (barren := used & ~caught).any():
        labels = {key[0] for key in seasons.only(barren).used()}
        message = f"Every catch is zero in {listing(sorted(labels))}: the index leaves that out."
        findings.append(Finding("only_zeros", message))
        used &= caught
    if (strays := visitor < 0).any():
        labels = {visits.keys[code][0] if code >= 0 else "(blank)" for code in visits.codes[strays]}
        message = (
            f"Left out {plural(int(strays.sum()), 'row')} of time whose trip is not in the "
            f"{_TRIPS}: {listing(sorted(labels))}."
        )
        findings.append(Finding("unknown_trip", message, "Check the trips' labels."))
    kept = np.append(used, False)[visitor] & (spent > 0)
    boats, grounds = boats.only(used), grounds.only(kept)
    vessels, strata = Factor.of(names["vessel"], boats), Factor.of(names["stratum"], grounds)
    seasons, years = seasons.only(used), None
    if names["year"] is not None:
        column = trips[find_column(trips, names["year"], _TRIPS)]
        years = Factor([names["year"]], seasons.used(), seasons.is_text, column)
    shape = (int(used.sum()), len(strata))
    places = (np.cumsum(used) - 1)[visitor[kept]]
    return Trips(
        known.index[codes[used]],
        vessels,
        strata,
        years,
        seasons.codes if years is None else years.recode(seasons),
        vessels.recode(boats),
        cross_sum(places, strata.recode(grounds), shape, spent[kept]),
        catch[used],
        weight[used],
        findings,
    )


def _amounts(table: pd.DataFrame, name: Any, what: str) -> Floats:
    return number_column(table, name, what=what, blanks=True, minimum=0, maximum=1e30)


def _labels(table: pd.DataFrame, name: Any, what: str) -> Coded:
    columns = [find_column(table, part, what) for part in several(name) or [None]]
    return code_columns(table, columns)
