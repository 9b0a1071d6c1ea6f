"""The steps and roles of a logbook, or of a table of trips and their time."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from fishwidgets.core.tables.dates import as_dates
from fishwidgets.core.tables.durations import hours
from fishwidgets.core.tables.headers import (
    PARTLY,
    header_words,
    match_headers,
    may_be_clock,
    mentions,
    says,
)
from fishwidgets.core.tables.profile import Profile, Profiles
from fishwidgets.core.tables.steps import Calendar
from fishwidgets.io.guess.draft import Draft, Guess, clear_best, first, names
from fishwidgets.io.guess.logbook_rough import correlation, is_rate, log_rates, year_codes
from fishwidgets.io.guess.passes import names_a_group

PLACES = ("zone", "site", "water", "fishery")
# Labels whose catches are of different stocks, or different parts of the catch.
STOCKS = ("species", "stage", "sex", "category", "size_class", "age")
_TRIP_ROLES = {
    "vessel": ("vessel",),
    "stratum": ("stratum",),
    "zone": PLACES,
    "season": ("month", "quarter"),
    "catch": ("catch", "weight"),
    "duration": ("effort", "duration"),
    "trip": ("trip",),
    "year": ("year", "date"),
}
_FEW_LEVELS = 6
_BULK = {"kg", "kgs", "kilos", "tonnes", "tons", "lb", "lbs", "biomass", "biomasse"}
_WHEN = {"hour", "hr", "h", "day", "jour", "of", "the", "set", "haul", "shot", "local", "utc"}


def guess(draft: Draft) -> Guess:
    year = first(one for one in draft.saying("year") if not one.is_date)
    date = next(iter(draft.saying("date")), None)
    if year is None and date is None:
        year = first(one for one in draft.saying("quarter") if one.is_text and _spans_years(one))
    if year is None and date is not None:
        year = date.name
    catch, effort = _amounts(draft)
    columns = draft.columns
    spare = [one for one in columns.without([year, catch, effort]) if _could_be_factor(one)]
    vessels = [one for one in spare if one.says("vessel") >= PARTLY]
    vessel = first(sorted(vessels, key=lambda one: (-one.says("vessel"), -one.distinct)))
    roles: dict[str, Any] = {"year": year, "catch": catch, "effort": effort}
    unnamed = [
        one
        for one in spare
        if one.is_unknown
        and one.is_text
        and one.distinct > 1
        and not splits_catches(one, columns, roles)
    ]
    if vessel is None and unnamed:
        vessel = max(unnamed, key=lambda one: one.distinct).name
    draft, others = _factors(
        draft, [one for one in spare if one.name != vessel], unnamed, year, date
    )
    years = 0 if year is None else len(np.unique(year_codes(columns[year])))
    evidence = [
        0.5 * bool(vessels),
        0.35 * (years > 1 and len(draft.table) >= 2 * years),
        0.15 * (effort is not None or (catch is not None and is_rate(columns[catch]))),
    ]
    # With no vessel and no effort, only a header can tell a catch from any other measurement.
    caught = catch_candidates(list(columns.values()))
    called = [one for one in caught if one.says("catch", "count") or names_a_group(one.name)]
    fished = vessels or effort_candidates(list(columns.values()))
    in_bulk = any(_BULK.intersection(header_words(one.name)) for one in caught)
    likely = bool(called or any(map(is_rate, caught)) or (fished and (caught or effort)) or in_bulk)
    sampled = any(
        one.repeats and one.varies_within(columns.groups(names(spare)))
        for one in draft.saying("age", "length", "size_class")
        if not mentions(one.name, "vessel")
    )
    score = min(sum(evidence) + 0.15, 0.95) if likely and any(evidence[:2]) and not sampled else 0
    return draft.guess(score, factors=others if vessel is None else [vessel, *others], **roles)


def guess_trips(trips: pd.DataFrame, time: pd.DataFrame) -> dict[str, Any]:
    landed, spent = (match_headers(table.columns, _TRIP_ROLES) for table in (trips, time))
    parts = [spent[role] for role in ("zone", "season") if spent[role] is not None]
    stratum = spent["stratum"] or (parts if len(parts) == 2 else next(iter(parts), None))
    return {
        "factors": [landed["vessel"], stratum],
        "catch": landed["catch"],
        "year": landed["year"],
        "trip": spent["trip"],
        "duration": spent["duration"],
    }


def catch_candidates(columns: list[Profile]) -> list[Profile]:
    """The best kind that there is: called a catch, or a rate, or anything that could be one."""
    amounts = [one for one in columns if one.is_amount and one.distinct > 1 and not one.is_serial]
    rates = list(filter(is_rate, amounts))
    amounts = [one for one in amounts if one not in rates]
    tiers = (
        [one for one in amounts if one.says("catch", "weight_landed", "trip_weight")],
        [one for one in amounts if one.says("weight", "count") or names_a_group(one.name)],
        rates,
        [one for one in amounts if one.is_unknown],
    )
    return next(filter(None, tiers), [])


def effort_candidates(columns: list[Profile]) -> list[Profile]:
    return [
        one
        for one in columns
        if (one.says("effort", "duration") and one.is_amount and not is_rate(one))
        or _is_written_duration(one)
    ]


def splits_catches(column: Profile, columns: Profiles, roles: dict[str, Any]) -> bool:
    """Whether labels of no known kind may be species: they share hauls, or differ in trend."""
    others = [
        one.name
        for one in columns.without([column.name, roles["catch"]])
        if one.is_label or one.name == roles["effort"]
    ]
    efforts = roles["effort"] is not None and columns[roles["effort"]].distinct > 3
    if efforts and column.varies_within(columns.groups(others)) > 0.6:
        return True
    if None in (roles["catch"], roles["year"]):
        return False
    if column.distinct > _FEW_LEVELS:
        # Species differ in their catch rates far more than vessels do.
        levels = pd.Series(log_rates(columns, roles)).groupby(column.codes).mean()
        return bool(column.is_text and column.repeats and levels.std() > 1)
    if all(len(str(value)) == 3 and str(value).isupper() for value in column.values):
        return True  # FAO's codes of species.
    cells = pd.DataFrame({"year": year_codes(columns[roles["year"]]), "level": column.codes})
    rates = cells.assign(rate=log_rates(columns, roles)).groupby(["year", "level"])["rate"]
    means = rates.mean().unstack().dropna()
    if min(means.shape) < 2:
        return False
    apart = means.sub(means.mean(axis=1), axis=0)
    scatter = float(((apart - apart.mean()) ** 2).mean(axis=None))
    noise = float(np.nan_to_num((rates.var() / rates.count()).mean()))
    return scatter > max(2 * noise, 0.1**2)


def _is_written_duration(column: Profile) -> bool:
    """2:30 under "Soak time" is two and a half hours."""
    spent = says(column.name, "effort", "duration") and not says(column.name, "clock")
    if column.is_number or not spent or may_say_when(column.name):
        return False
    return column.distinct > 0 and all(hours(value) >= 0 for value in column.values[:20])


def may_say_when(header: Any) -> bool:
    words = set(header_words(header))
    lone = bool(words & {"hour", "hr", "h", "day", "jour"}) and not mentions(header, "effort")
    return may_be_clock(header) or (lone and words <= _WHEN)


def _amounts(draft: Draft) -> tuple[Any, Any]:
    columns = list(draft.columns.values())
    spent = effort_candidates(columns)
    catches = catch_candidates([one for one in columns if one not in spent])
    # "Time" and "Hour" may be the hour of the day, unless the catch grows with them.
    efforts = [
        one
        for one in spent
        if not may_say_when(one.name)
        or one.distinct == 1
        or one.known.max(initial=0) > 24
        or any(correlation(one.numbers, catch.numbers) > 0.2 for catch in catches[:1])
    ]
    sure = [one for one in efforts if not may_say_when(one.name) and one.distinct > 1]
    efforts = sure or [one for one in efforts if one.distinct > 1] or efforts
    called = [one for one in efforts if "effort" in str(one.name).casefold()]
    effort = first(called or efforts) if len(called or efforts) == 1 else None
    rates = [one for one in columns if one.is_amount and is_rate(one)]
    if rates and (not efforts or not catches or catches == rates or catches[0].is_unknown):
        return clear_best(rates, "rate"), None
    # A catch may be given both in weight and in numbers.
    weights = [one for one in catches if one.says("weight")]
    if len(catches) == 2 and len(weights) == 1 and all(one.says("catch") for one in catches):
        catches = weights
    return clear_best(catches, "catch"), effort


def _could_be_factor(column: Profile) -> bool:
    is_area = column.says("surface") and not column.is_whole and column.is_number
    few = column.distinct <= max(len(column.codes) / 2, 2)
    return column.is_label and column.filled > 0.8 and few and not is_area and not column.is_date


def _factors(
    draft: Draft, spare: list[Profile], unnamed: list[Profile], year: Any, date: Profile | None
) -> tuple[Draft, list[Any]]:
    """The stratum, then any others. Failing a stratum, area and season are crossed."""
    years = None if year is None else year_codes(draft.columns[year])

    def finest(*meanings: str) -> Any:
        found = [one for one in spare if one.says(*meanings) >= PARTLY and links_years(one, years)]
        return first(sorted(found, key=lambda one: -one.distinct))

    stratum, place, season = finest("stratum"), finest(*PLACES), finest("month", "quarter")
    if (
        stratum is None
        and season is None
        and date is not None
        and as_dates(date.column).notna().all()
    ):
        step = Calendar(date.name, "month", draft.fresh_name("month"))
        dated = draft.then(step)
        if dated.columns[step.name].distinct > 1 and links_years(dated.columns[step.name], years):
            draft, season = dated, step.name
    parts = [name for name in (place, season) if name is not None]
    factors: list[Any] = [stratum] if stratum is not None else parts
    if stratum is None and len(parts) == 2 and len(draft.table) >= 4 * draft.columns.count(parts):
        factors = [parts]
    for column in [one for one in spare if one.says("gear") >= PARTLY or one in unnamed]:
        flat = [
            name
            for factor in factors
            for name in (factor if isinstance(factor, list) else [factor])
        ]
        adds = column.varies_within(draft.columns.groups(flat)) and column.name not in flat
        if adds and links_years(column, years):
            factors.append(column.name)
    return draft, factors


def links_years(column: Profile, years: Any) -> bool:
    """Whether its levels link the years, without which their effects cannot be told apart."""
    if years is None:
        return True
    known = (column.codes >= 0) & (years >= 0)
    levels, times = column.codes[known], years[known] + column.distinct
    size = int(times.max(initial=0)) + 1
    links = sparse.coo_array((np.ones(len(levels)), (levels, times)), shape=(size, size))
    return len(set(connected_components(links, directed=False)[1][times])) == 1


def _spans_years(column: Profile) -> bool:
    """Seasons such as 2019/20."""
    return column.distinct > 1 and all(str(value)[:2] in ("19", "20") for value in column.values)
