"""The three tables, checked against each other and laid out as arrays."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from fishwidgets.core.checks import choose
from fishwidgets.core.errors import DataError
from fishwidgets.core.findings import Finding
from fishwidgets.core.tables.columns import Column, Table, as_frame
from fishwidgets.core.tables.headers import says, unit_of
from fishwidgets.core.tables.labels import label_key
from fishwidgets.core.tagging import returns as tallies
from fishwidgets.core.tagging.columns import ColumnRoles, column_roles
from fishwidgets.core.tagging.experiment import (
    MOST_FISHERIES,
    MOST_PERIODS,
    ONLY,
    ByLabel,
    Experiment,
    Fleets,
    Integers,
    Returns,
    check_size,
)
from fishwidgets.core.tagging.fleets import (
    GearAreas,
    check_series,
    fishing_totals,
    fleet_of_returns,
    fleets_of,
    unfished_gears,
    without_gears,
)
from fishwidgets.core.tagging.periods import (
    PERIODS,
    UNNAMED,
    Stamps,
    TagCalendar,
    choose_calendar,
    period_of,
    read_stamp,
    spacing,
)
from fishwidgets.core.tagging.releases import (
    ReleaseGroups,
    each_release_once,
    group_of_returns,
    release_groups,
)
from fishwidgets.core.tagging.tag_table import TagTable
from fishwidgets.core.wording import listing, number

# With more free F than this, gears are told apart only if the user asks.
_MOST_BY_GEAR = 100


@dataclass(frozen=True)
class TagLayout:
    """What the user says of how the tables are to be read."""

    period: str = "auto"
    # "releases", "returns" or "fishing" -> the columns that were named.
    columns: Mapping[str, ColumnRoles | None] = field(default_factory=dict)
    gear_areas: GearAreas = None


class TagData(NamedTuple):
    experiment: Experiment
    returns: Returns
    findings: list[Finding]
    columns: dict[str, dict[str, Column]]


def read_tagging(
    tables: Mapping[str, Table | None],
    using: str,
    layout: TagLayout,
    unmixed: ByLabel,
    *,
    scale_incomplete: bool,
    one_reporting: bool,
) -> TagData:
    """`tables` has the "releases", "returns" and "fishing". One table may hold the first two."""
    tables = dict(tables)
    for kind, other in (("returns", "releases"), ("releases", "returns")):
        if tables[kind] is None:
            tables[kind] = as_frame(tables[other], f"{other} table")
    sheets = _sheets(tables, layout)
    releases, returns, fishing = sheets["releases"], sheets["returns"], sheets.get("fishing")
    if returns.table is not releases.table and returns.table.equals(releases.table):
        returns = replace(returns, table=releases.table)
    if returns.table is releases.table and returns.has_time("release_") and returns.has_time():
        releases = each_release_once(releases) if returns.has("returns") else releases
    records = tallies.read_records(returns, releases)
    times = {releases.what: releases.stamps(), returns.what: records.stamps}
    calendar, findings = _calendar(layout.period, times, fishing, using)
    start = int(times[releases.what].at.min())
    if fishing is None:
        named, fleet = _fleets_of_returns(releases, returns, layout.gear_areas)
        frame = _free_fishing(named, calendar, times[releases.what], records.stamps)
        chosen = "gear" in (layout.columns.get("returns") or {})
        if named.gears and one_reporting and not chosen and frame.pressure.sum() > _MOST_BY_GEAR:
            named, fleet = without_gears(named), np.append(named.fishery, -1)[fleet]
            frame = _free_fishing(named, calendar, times[releases.what], records.stamps)
            message = (
                f"An F for each gear in each {calendar.period} would be too many to read. As they "
                "share one reporting rate, the gears are added together, which changes no total."
            )
            findings.append(Finding("gears_pooled", message, severity="note"))
    else:
        frame, named, notes = _fishing(fishing, using, layout, calendar, start, returns)
        fleet = fleet_of_returns(returns, named, bool(frame.fleets.gears), fishing.what)
        findings += notes
    experiment, groups = _with_releases(frame, releases, times[releases.what], returns)
    group = group_of_returns(returns, releases, groups, experiment.fisheries, calendar)
    group, fleet = group[records.row], fleet[records.row]
    seen = tallies.tally(returns, records, group, fleet, experiment, unmixed)
    if seen.incomplete and not seen.counts.any():
        raise DataError(
            "No row of the returns table has a date, a place and a release that is in the releases "
            "table. Check which columns hold them, and how they are written."
        )
    if scale_incomplete and seen.incomplete:
        fitted = seen.counts.sum()
        experiment = replace(experiment, complete=float(fitted / (fitted + seen.incomplete)))
    findings = [
        *tallies.count_findings(returns, records, seen, layout.columns.get("returns") or {}),
        *findings,
        *_layout_findings(sheets, experiment, layout),
        *tallies.record_findings(returns, records, group, fleet, experiment),
    ]
    roles = {kind: dict(sheet.roles) for kind, sheet in sheets.items()}
    return TagData(experiment, seen, findings, roles)


def read_experiment(
    releases: Table, fishing: Table, using: str, layout: TagLayout | None = None
) -> Experiment:
    """An experiment whose returns are yet to come."""
    layout = layout or TagLayout()
    tables = {"releases": releases, "fishing": as_frame(fishing, "fishing table")}
    sheet, effort = _sheets(tables, layout).values()
    stamps = sheet.stamps()
    calendar, _ = _calendar(layout.period, {sheet.what: stamps}, effort, using)
    frame = _fishing(effort, using, layout, calendar, int(stamps.at.min()), None)[0]
    return _with_releases(frame, sheet, stamps, None)[0]


def read_free_experiment(
    releases: Table, periods: list[str], fleets: list[str], layout: TagLayout
) -> Experiment:
    """The same with no fishing table, for the `fleets` and `periods` that have an F."""
    sheet = _sheets({"releases": releases}, layout)["releases"]
    stamps, read = sheet.stamps(), [read_stamp(period, UNNAMED) for period in periods]
    if not read or None in read:
        raise DataError("With no fishing table, give F for each period: 'F[2011]', 'F[2012]'.")
    at = np.array([stamp.at for stamp in read if stamp])
    listed = Stamps(at, at == at, *next(filter(None, read))[1:])
    calendar, _ = _calendar(layout.period, {sheet.what: stamps, "list of F": listed}, None, "")
    places = sheet.labels("fishery")[1] if sheet.has("fishery") else [ONLY]
    if any(":" in fleet for fleet in fleets):
        homes, gears = zip(*(fleet.split(":", 1) for fleet in fleets), strict=True)
        places = list(dict.fromkeys(homes))
        named = Fleets(tuple(places), np.array([places.index(home) for home in homes]), gears)
    elif fleets and not set(places) <= set(fleets):
        named = Fleets((ONLY,), np.zeros(len(fleets), np.intp), tuple(fleets))
    else:
        named = Fleets(tuple(fleets or [ONLY]), np.arange(max(len(fleets), 1)))
    return _with_releases(_free_fishing(named, calendar, stamps, listed), sheet, stamps, None)[0]


def read_fishing(fishing: Table, using: str, layout: TagLayout, release: object) -> Experiment:
    """An experiment with no releases yet, from the period `release` or the table's first."""
    sheet = _sheets({"fishing": as_frame(fishing, "fishing table")}, layout)["fishing"]
    stamps = sheet.stamps()
    calendar, _ = _calendar(layout.period, {}, sheet, using)
    start = int(stamps.at.min())
    if release is not None:
        stamp = read_stamp(release, UNNAMED if stamps.dated else "month")
        if stamp is None or stamp.dated != stamps.dated:
            raise DataError(
                f"The {calendar.period} of release is {release!r}. Write it as the fishing table "
                "does."
            )
        start = stamp.at
    return _fishing(sheet, using, layout, calendar, start, None)[0]


def _sheets(tables: Mapping[str, Table | None], layout: TagLayout) -> dict[str, TagTable]:
    frames = {k: as_frame(table, f"{k} table") for k, table in tables.items() if table is not None}
    for kind, frame in frames.items():
        if kind != "returns" and not len(frame):
            raise DataError(f"The {kind} table has no rows. Give at least one.")
    roles = column_roles(frames, layout.columns)
    return {kind: TagTable(frame, f"{kind} table", roles[kind]) for kind, frame in frames.items()}


def _calendar(
    period: str, times: dict[str, Stamps], fishing: TagTable | None, using: str
) -> tuple[TagCalendar, list[Finding]]:
    period = choose("period", period, PERIODS)
    if fishing is None:
        listed = busy = np.concatenate([stamps.at[stamps.known] for stamps in times.values()])
    else:
        times = times | {fishing.what: fishing.times}
        listed = times[fishing.what].at
        busy = listed[fishing.numbers(using, minimum=0, maximum=1e15) > 0]
    calendar = choose_calendar(period, times, listed, busy)
    return calendar, list(_period_findings(calendar, period == "auto", times, busy))


def _period_findings(
    calendar: TagCalendar, found: bool, times: Mapping[str, Stamps], busy: Integers
) -> Iterator[Finding]:
    period, releases = calendar.period, next(iter(times.values()))
    units = {stamps.unit for stamps in times.values() if stamps.known.any()}
    if period == UNNAMED:
        message = "The tables only number their periods, so every rate is for one such period."
        yield Finding("period_unnamed", message, severity="note")
    elif period not in units and (found or not calendar.dated):
        message = (
            f"The tables' times are a {period} apart, so every rate is for a {period}."
            if calendar.step > 1
            else f"Each numbered period of the tables is taken to be one {period}."
        )
        yield Finding("period_found", message, severity="note")
    apart = spacing(np.r_[busy, releases.at])
    if found and period == "month" and apart > 1 and len(np.unique(busy)) > 2:
        longer = period_of(apart)
        yield Finding(
            "padded_months",
            f"There is fishing in only one month of each {longer}. If those rows are the totals of "
            f"whole {longer}s, the monthly rates are wrong.",
            f"Fit by {longer}, unless the other months really had no fishing.",
            remedy={"period": longer},
            action=f"Fit by {longer}",
        )
    # Tables that name each period by its middle month do not say that tags went out late in it.
    tags = [stamps.at[stamps.known] for what, stamps in times.items() if what != "fishing table"]
    everything = np.concatenate([busy, *tags])
    delay = float((releases.at % calendar.step).mean())
    if calendar.dated and np.ptp(everything % calendar.step) and delay >= calendar.step / 4:
        yield Finding(
            "late_releases",
            f"Tags are taken as released at the start of their {period}, but went out about "
            f"{number(delay, 2)} months into it. That makes natural mortality and "
            "stock size look lower than they are.",
            "Where catches and returns are known month by month, a monthly fit avoids this.",
        )


def _fishing(
    sheet: TagTable,
    using: str,
    layout: TagLayout,
    calendar: TagCalendar,
    start: int,
    returns: TagTable | None,
) -> tuple[Experiment, Fleets, list[Finding]]:
    """An experiment with no releases, and the fleets as the table names them."""
    stamps = sheet.times
    named, codes = fleets_of(sheet, layout.gear_areas, blanks=False)
    findings = check_series(sheet, stamps, named, codes, calendar, start)
    fleets, several = named, len(named) > len(named.fisheries)
    if not several or (returns is not None and not returns.has("gear")):
        fleets, codes = without_gears(named), named.fishery[codes]
        findings += unfished_gears(returns, named)
    if several and not fleets.gears:
        if using == "effort":
            raise DataError(
                "The efforts of different gears cannot be added, and the returns table does not "
                "say which gear caught each tag. Say which column does, or fit the catch."
            )
        message = "The returns do not name their gear, so the gears' catches are added together."
        findings.append(Finding("gears_pooled", message, severity="note"))
    first = int(calendar.count(start))
    periods = calendar.count(stamps.at) - first
    pressure, typical = fishing_totals(sheet, using, periods, fleets, codes)
    none, unit = np.zeros(0, np.intp), unit_of(sheet.roles.get("catch", ""))
    frame = Experiment(
        fleets, calendar, first, using, pressure, typical, (), none, none, np.zeros(0), unit
    )
    return frame, named, findings


def _fleets_of_returns(
    releases: TagTable, returns: TagTable, gear_areas: GearAreas
) -> tuple[Fleets, Integers]:
    """With no fishing table, the fleets are those that returned tags."""
    if not releases.has("fishery"):
        roles = {role: name for role, name in returns.roles.items() if role != "fishery"}
        returns, gear_areas = replace(returns, roles=roles), None
    fleets, codes = fleets_of(returns, gear_areas, blanks=True)
    if fleets.fisheries != (ONLY,):
        known = set(map(label_key, fleets.fisheries))
        others = [name for name in releases.labels("fishery")[1] if label_key(name) not in known]
        fleets = replace(fleets, fisheries=(*fleets.fisheries, *others))
        if len(fleets.fisheries) > MOST_FISHERIES:
            raise DataError(
                f"The releases and returns name {len(fleets.fisheries):,} places, and at most "
                f"{MOST_FISHERIES} can be fitted. Merge neighbours, or check their spelling."
            )
    if len(set(fleets.gears)) > 1:
        return fleets, codes
    return without_gears(fleets), np.append(fleets.fishery, -1)[codes]


def _free_fishing(
    fleets: Fleets, calendar: TagCalendar, releases: Stamps, returns: Stamps
) -> Experiment:
    """F is free from the first release to the last period that the returns speak of."""
    released = calendar.count(releases.at)
    first = int(released.min())
    last = int(calendar.count(returns.at[returns.known]).max(initial=first))
    span = max(last, int(released.max())) - first + 1
    if span > MOST_PERIODS:
        raise DataError(
            f"The tables run from {calendar.name(first)} to {calendar.label(first + span - 1)}, "
            f"and at most {MOST_PERIODS:,} {calendar.period}s can be fitted. Check the dates."
        )
    pressure = np.zeros((span, len(fleets)))
    pressure[: last - first + 1] = 1
    typical = {role: np.full(len(fleets), np.nan) for role in ("catch", "effort")}
    none = np.zeros(0, np.intp)
    return Experiment(
        fleets, calendar, first, "free", pressure, typical, (), none, none, np.zeros(0)
    )


def _with_releases(
    frame: Experiment, sheet: TagTable, stamps: Stamps, returns: TagTable | None
) -> tuple[Experiment, ReleaseGroups]:
    periods = frame.calendar.count(stamps.at)
    if (late := periods - frame.first_period >= len(frame.pressure)).any():
        row = int(late.argmax())
        raise tallies.after_the_end(sheet, row, periods[row] - frame.first_period, frame)
    groups = release_groups(sheet, periods, frame.fisheries, frame.calendar, returns)
    experiment = replace(
        frame,
        groups=groups.names,
        origin=groups.origin,
        release_period=groups.period - frame.first_period,
        released=groups.released,
    )
    check_size(experiment)
    return experiment, groups


def _layout_findings(
    sheets: Mapping[str, TagTable], experiment: Experiment, layout: TagLayout
) -> Iterator[Finding]:
    releases, returns = sheets["releases"], sheets["returns"]
    gear = returns.roles.get("gear") if experiment.fleets.gears else None
    guessed = "gear" not in (layout.columns.get("returns") or {})
    if gear is not None and guessed and says(gear, "fishery") and not releases.has("fishery"):
        yield Finding(
            "fisheries_as_gears",
            f"The releases name no place, so {listing(experiment.fleets.names)} are taken as gears "
            "that fish one stock.",
            "If they are separate places, say where each group was released.",
            remedy={"return_columns": {**(layout.columns.get("returns") or {}), "gear": gear}},
            action="They are gears",
        )
    if experiment.fisheries == (ONLY,):
        for sheet in (returns, releases):
            places = sheet.labels("fishery", blanks=True)[1] if sheet.has("fishery") else []
            if len(places) > 1:
                message = (
                    f"The {sheet.what} names {listing(places, 4)}, but not every table gives "
                    "places, so all are fitted as one well-mixed stock."
                )
                yield Finding("places_pooled", message, "To measure movement, give each its place.")
                break
    if not releases.has("released"):
        message = "The releases table has no column of counts, so each row counts as one tag."
        yield Finding("release_per_tag", message, severity="note")
