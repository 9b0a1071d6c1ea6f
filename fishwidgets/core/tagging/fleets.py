"""The places and gears of an experiment, and the catch or effort of each in each period."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats
from fishwidgets.core.errors import DataError
from fishwidgets.core.findings import Finding
from fishwidgets.core.tables.headers import says
from fishwidgets.core.tables.labels import label_key, label_text, nested
from fishwidgets.core.tables.rows import row_name
from fishwidgets.core.tagging.experiment import (
    MOST_FISHERIES,
    MOST_FLEETS,
    MOST_PERIODS,
    ONLY,
    Fleets,
    Integers,
)
from fishwidgets.core.tagging.periods import MONTHS_IN, Stamps, TagCalendar, period_of, spacing
from fishwidgets.core.tagging.tag_table import TagTable, not_known, repeated
from fishwidgets.core.wording import listing, plural

# Gear -> fishery, or a table of the two.
GearAreas: TypeAlias = Mapping[Any, Any] | pd.Series | pd.DataFrame | None


def fleets_of(sheet: TagTable, gear_areas: GearAreas, *, blanks: bool) -> tuple[Fleets, Integers]:
    """The fleets that a table names, and that of each row; -1 where `blanks` allows none."""
    zeros = np.zeros(len(sheet), np.intp)
    gear, gears = _labels(sheet, "gear", blanks) if sheet.has("gear") else (zeros, [])
    if sheet.has("fishery"):
        place, places = _labels(sheet, "fishery", blanks)
    elif gear_areas is not None:
        sheet.column("gear")
        homes, distinct = pd.factorize(pd.Series(_homes(gear_areas, gears), dtype=object))
        place, places = np.append(homes, -1)[gear], list(distinct)
    else:
        place, places = zeros, [ONLY]
    if len(places) > MOST_FISHERIES:
        raise DataError(
            f"The {sheet.what} names {len(places):,} fisheries, and at most {MOST_FISHERIES} can "
            "be fitted. Merge neighbours, or check the spelling of their names."
        )
    known = (place >= 0) & (gear >= 0)
    if not gears or not known.any():
        return Fleets(tuple(places or [ONLY]), np.arange(max(len(places), 1))), place
    codes = np.full(len(sheet), -1)
    codes[known], rows = nested(place[known], gear[known])
    if len(rows) > MOST_FLEETS:
        raise DataError(
            f"The {sheet.what} has {len(rows):,} pairs of place and gear, and at most "
            f"{MOST_FLEETS} can be fitted. Merge the smaller gears."
        )
    return Fleets(
        tuple(places), place[known][rows], tuple(gears[at] for at in gear[known][rows])
    ), codes


def without_gears(fleets: Fleets) -> Fleets:
    return Fleets(fleets.fisheries, np.arange(len(fleets.fisheries)))


def fleet_of_returns(sheet: TagTable, named: Fleets, by_gear: bool, home: str) -> Integers:
    """Each row's fleet, or its fishery if not `by_gear`; -1 where that is not known."""
    gears = list(dict.fromkeys(named.gears))
    gear_of = np.array([gears.index(gear) for gear in named.gears], dtype=np.intp)
    several = len(named.fisheries) > 1
    place = np.zeros(len(sheet), np.intp)
    # A gear that fishes in one place only tells where its tags were caught.
    tells_place = several and sheet.has("gear") and len(gears) == len(named)
    if sheet.has("fishery") and named.fisheries != (ONLY,):
        place = sheet.positions("fishery", named.fisheries, home, blanks=True)
        place = place if several else place.clip(0)
    elif tells_place:
        place -= 1
    elif several:
        sheet.column("fishery")
    if not by_gear and not (tells_place and (place < 0).any()):
        return place
    gear = sheet.positions("gear", gears, home, blanks=True)
    if tells_place:
        place = np.where((place < 0) & (gear >= 0), named.fishery[np.argsort(gear_of)][gear], place)
    if not by_gear:
        return place
    lookup = np.full((len(named.fisheries) + 1, len(gears) + 1), -1)
    lookup[named.fishery, gear_of] = np.arange(len(named))
    fleet = lookup[place, gear]
    if (strange := (fleet < 0) & (place >= 0) & (gear >= 0)).any():
        row = strange.argmax()
        raise DataError(
            f"{sheet.place(row)} has the gear {gears[gear[row]]} in {named.fisheries[place[row]]}, "
            f"where the {home} does not have it. Correct the place or the gear."
        )
    return fleet


def unfished_gears(returns: TagTable | None, named: Fleets) -> list[Finding]:
    """With one gear to a fishery, the returns of any other gear pass for its own."""
    if returns is None or not named.gears or not returns.has("gear"):
        return []
    fished, gears = set(map(label_key, named.gears)), _labels(returns, "gear", True)[1]
    others = [gear for gear in gears if label_key(gear) not in fished]
    # With no name in common, the fishing table's may well stand for them all.
    if len(others) in (0, len(gears)):
        return []
    message = (
        f"The fishing table has nothing for {listing(others)}, whose tags are counted as if "
        f"{listing(dict.fromkeys(named.gears))} had caught them. Any stock size is then too low."
    )
    return [Finding("gear_not_fished", message, "Add that fishing, or leave those returns out.")]


def check_series(
    sheet: TagTable,
    stamps: Stamps,
    named: Fleets,
    codes: Integers,
    calendar: TagCalendar,
    start: int,
) -> list[Finding]:
    """The fishing table must have each fishery once in each of its own periods from `start` on."""
    own = calendar
    if calendar.dated or calendar.step > 1:
        step = min(max(MONTHS_IN.get(stamps.unit, 1), spacing(stamps.at)), calendar.step)
        own = TagCalendar(period_of(step), calendar.dated, step)
    periods, first = own.count(stamps.at), own.count(start)
    if repeat := repeated(periods * len(named) + codes):
        row = repeat[1]
        raise DataError(
            f"{sheet.place(row)} repeats {named.names[codes[row]]} in {own.name(periods[row])}, "
            f"given in {row_name(sheet.table, repeat[0])}. Give one total for each fishery and "
            f"{own.period}, or say which column tells the gears or places apart."
        )
    last = int(periods.argmax())
    if not 0 < calendar.count(stamps.at[last]) - calendar.count(start) + 1 <= MOST_PERIODS:
        raise DataError(
            f"{sheet.place(last)} ends the series in {own.name(periods[last])}, but the first "
            f"release is in {own.label(first)}. The series must run on from the first release, for "
            f"at most {MOST_PERIODS:,} {calendar.period}s."
        )
    kept = periods >= first
    given = np.zeros((max(periods[last] - first + 1, 0), len(named)))
    given[periods[kept] - first, codes[kept]] = 1
    gaps = np.argwhere(given @ named.membership == 0)
    if len(gaps):
        period, fishery = gaps[0]
        rows = np.flatnonzero(named.fishery[codes] == fishery)
        row = rows[np.abs(periods[rows] - (first + period - 0.25)).argmin()]
        side = "after" if periods[row] < first + period else "before"
        raise DataError(
            f"{sheet.place(row)} has a gap {side} it: {named.fisheries[fishery]} has no row for "
            f"{own.name(first + period)}. Add one with 0 only if there was no fishing; each row "
            f"must cover one {own.period}. Or check the spelling of the fisheries, which are "
            f"{listing(map(repr, named.fisheries), 15)}."
        )
    if given.all():
        return []
    message = (
        f"The fishing table has no row for {listing(np.array(named.names)[~given.all(axis=0)])} "
        f"in {plural(int((~given.all(axis=1)).sum()), own.period)}, which is read as no fishing."
    )
    return [Finding("gear_idle", message, severity="note")]


def fishing_totals(
    sheet: TagTable, using: str, periods: Integers, fleets: Fleets, codes: Integers
) -> tuple[Floats, dict[str, Floats]]:
    """The catch or effort by (period, fleet), and the typical amounts of both."""
    kept, shape = periods >= 0, (int(periods.max()) + 1, len(fleets))

    def totals(amounts: Floats) -> Floats:
        cells = periods[kept] * len(fleets) + codes[kept]
        return np.bincount(cells, amounts[kept], shape[0] * shape[1]).astype(float).reshape(shape)

    pressure = totals(sheet.numbers(using, minimum=0, maximum=1e15))
    fished = fleets.of_fisheries(pressure @ fleets.membership > 0, 1)
    typical = {}
    for role in ("catch", "effort"):
        amounts = pressure if role == using else totals(_if_usable(sheet, role))
        typical[role] = np.where(fished, amounts, 0).sum(axis=0) / fished.sum(axis=0).clip(1)
    return pressure, typical


def _labels(sheet: TagTable, role: str, blanks: bool) -> tuple[Integers, list[str]]:
    if not blanks:
        return sheet.labels(role)
    labels = [label for label in sheet.labels(role, blanks=True)[1] if not not_known(label)]
    return sheet.positions(role, labels, sheet.what, blanks=blanks), labels


def areas_by_gear(gear_areas: GearAreas) -> dict[str, str]:
    if isinstance(gear_areas, pd.DataFrame) and gear_areas.shape[1] == 2:
        names = sorted(gear_areas, key=lambda name: says(name, "zone") - says(name, "gear"))
        gear_areas = gear_areas.set_index(names[0])[names[1]]
    if not isinstance(gear_areas, Mapping | pd.Series):
        raise DataError("Give the area of each gear by name, or as a table of those two columns.")
    homes: dict[str, str] = {}
    for gear, area in gear_areas.items():
        if homes.setdefault(label_key(gear), label_text(area)) != label_text(area):
            raise DataError(f"The gear {label_text(gear)} is given two areas. Give it one.")
    return {label_text(gear): label_text(area) for gear, area in gear_areas.items()}


def _homes(gear_areas: GearAreas, gears: list[str]) -> list[str]:
    homes = {label_key(gear): area for gear, area in areas_by_gear(gear_areas).items()}
    if missing := [gear for gear in gears if not homes.get(label_key(gear))]:
        raise DataError(f"No area is given for the gear {listing(missing)}. Give one for each.")
    return [homes[label_key(gear)] for gear in gears]


def _if_usable(sheet: TagTable, role: str) -> Floats:
    """The column that is not in use may be absent or hold anything."""
    try:
        return sheet.numbers(role, minimum=0, blanks=True)
    except DataError:
        return np.full(len(sheet), np.nan)
