"""The steps and roles of a logbook, or of a table of trips and their time."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from fishwidgets.core.tables.dates import as_dates
from fishwidgets.core.tables.headers import (
    PARTLY,
    header_words,
    match_headers,
    mentions,
    unit_of,
)
from fishwidgets.core.tables.profile import Profile, Profiles
from fishwidgets.core.tables.steps import Calendar
from fishwidgets.io.guess.draft import Draft, Guess, first, names
from fishwidgets.io.guess.logbook_amounts import (
    amounts,
    catch_candidates,
    effort_candidates,
    is_called_a_catch,
    is_code,
    is_logarithm,
)
from fishwidgets.io.guess.logbook_rough import (
    correlation,
    grows_with,
    is_rate,
    log_rates,
    slopes,
    year_codes,
)
from fishwidgets.io.guess.logbook_shapes import with_sizes_added, with_years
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
# What shows that a row is one act of fishing, and no total of official statistics.
_OF_FISHING = ("vessel", "haul", "trip", "site", "latitude", "depth", "visit")


def guess(draft: Draft) -> Guess:
    dated, year = with_years(draft)
    draft = with_sizes_added(dated, year)
    by_size, date = draft is not dated, next(iter(draft.saying("date")), None)
    codes = np.zeros(len(draft.table), int) if year is None else year_codes(draft.columns[year])
    draft, catch, effort = amounts(draft, year, codes)
    columns, date = draft.columns, date and draft.columns.get(date.name)
    every = columns.without([year])
    efforts = effort_candidates(every)
    spare = [one for one in columns.without([year, catch, effort]) if _could_be_factor(one)]
    spare = [one for one in spare if one not in efforts or not one.says("vessel")]
    vessels = [one for one in spare if one.says("vessel") >= PARTLY]
    spare = [one for one in spare if one.distinct > 1]
    fleet = (one for one in vessels if one in spare)
    vessel = first(sorted(fleet, key=lambda one: (-one.says("vessel"), -one.distinct)))
    roles: dict[str, Any] = {"year": year, "catch": catch, "effort": effort}
    unnamed = [
        one
        for one in spare
        if one.is_unknown and (one.is_text or is_code(one))
        if not splits_catches(one, columns, roles)
    ]
    unnamed = [one for one in unnamed if links_years(one, None if year is None else codes)]
    if vessel is None and unnamed:
        vessel = max(unnamed, key=lambda one: one.distinct).name
    boats = columns.groups([] if vessel is None else [vessel])
    unnamed = [one for one in unnamed if one.varies_within(boats)]
    draft, others = _factors(
        draft, [one for one in spare if one.name != vessel], unnamed, year, date
    )
    years = 0 if year is None else len(np.unique(codes))
    evidence = [
        0.5 * bool(vessels),
        0.35 * (years > 1 and len(draft.table) >= 2 * years),
        0.15 * (effort is not None or (catch is not None and is_rate(columns[catch]))),
    ]
    # With no vessel and no effort, only a header can tell a catch from any other measurement.
    caught = catch_candidates(every)
    called = [one for one in caught if one.says("catch", "count") or names_a_group(one.name)]
    called = list(filter(is_called_a_catch, called))
    if draft.saying("latitude"):
        # Amounts that are often 0 at a survey's positions are catches, under any header.
        called += [one for one in caught if one.distinct > 20 and (one.known == 0).mean() > 0.05]
    in_bulk = any(_BULK.intersection(header_words(one.name)) for one in caught)
    fished = (vessels or efforts) and (caught or effort)
    likely = bool(called or any(map(is_rate, caught)) or fished or in_bulk)
    sampled = any(
        one.repeats and one.varies_within(columns.groups(names(spare)))
        for one in draft.saying("age", "length", "size_class")
        if not mentions(one.name, "vessel", "gear", "effort", "haul", "longitude")
    )
    sampled = sampled or _weighs_single_fish(draft, caught)
    if logs := _only_logarithms(every, caught) if years > 1 else None:
        return Guess(
            0.9,
            refusal=f"Column {logs!r} holds logarithms of the catch rate. Add a column with the "
            "rate itself, or with the catch and the effort.",
        )
    if sampled or not (likely and any(evidence[:2])) or _is_a_summary(draft, year, caught):
        return draft.guess(0, factors=others if vessel is None else [vessel, *others], **roles)
    # Years of positions and efforts are a logbook, though a column be called a pass.
    surveyed = years > 2 and all(evidence[1:]) and len(draft.table) >= 10 * years
    score = min(sum(evidence) + 0.15, 0.95)
    if by_size or (surveyed and vessels and draft.saying("latitude")):
        score = 0.975
    elif surveyed and draft.saying("latitude", "stratum", "depth", "haul"):
        score = max(score, 0.94)
    return draft.guess(score, factors=others if vessel is None else [vessel, *others], **roles)


def _weighs_single_fish(draft: Draft, caught: list[Profile]) -> bool:
    """Whether the only catch is a weight that goes as the cube of a length."""
    lengths = [one for one in draft.saying("length") if not mentions(one.name, "vessel")]
    together = np.zeros(len(draft.columns.rows), int)
    return any(
        2.3 < slopes(one.numbers, [length.numbers], together)[0][0] < 3.7
        and correlation(one.numbers, length.numbers) > 0.8
        for one in caught[:4]
        for length in lengths
    )


def _only_logarithms(columns: list[Profile], caught: list[Profile]) -> Any:
    if any(not one.is_unknown for one in caught):
        return None
    logs = (one for one in columns if is_logarithm(one))
    return first(one for one in logs if one.is_unknown or mentions(one.name, "catch", "rate"))


def _is_a_summary(draft: Draft, year: Any, caught: list[Profile]) -> bool:
    """Landings, sales and counts have no effort, and an assessment's series are indices already."""
    columns = draft.columns
    if year is None or draft.saying(*_OF_FISHING):
        return False
    spare = columns.without([year, *names(caught)])
    labels = names(one for one in spare if one.is_label and not (one.is_unknown and one.is_number))
    once = columns.count([year, *labels]) == len(columns.rows)
    if once and draft.saying("error"):
        return True
    if effort_candidates([one for one in spare if one.says("effort", "duration") >= PARTLY]):
        return False
    few = columns.count(labels) <= _FEW_LEVELS and not columns[year].is_date
    if any(map(is_rate, caught)):
        return once and few
    if once and few:
        return True
    # Under headers in another language, a column that the catch grows with may be the effort.
    unknown = [one for one in columns.without([year]) if one.is_unknown and one.is_amount]
    years = year_codes(columns[year])
    pairs = ((one, other) for one in caught[:4] for other in unknown[:8] if one is not other)
    if any(grows_with(one.numbers, other.numbers, years) for one, other in pairs):
        return False
    sold = draft.saying("port", "environment") and not draft.saying("gear", "stratum")
    return bool(once or sold or not draft.saying("zone", "stratum", "gear"))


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


def _could_be_factor(column: Profile) -> bool:
    measured = not column.is_whole or unit_of(column.name)
    is_area = column.says("surface") and column.is_number and measured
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
    if season is None:
        season = first(one for one in draft.columns.values() if _starts_a_month(one, years))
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


def _starts_a_month(column: Profile, years: Any) -> bool:
    """'MonthStart' in the tuna commissions' tables."""
    if not (mentions(column.name, "month") and column.is_whole and column.distinct > 1):
        return False
    return column.known.min() >= 1 and column.known.max() <= 12 and links_years(column, years)


def links_years(column: Profile, years: Any) -> bool:
    """Whether its levels link the years, without which their effects cannot be told apart."""
    if years is None:
        return True
    known = (column.codes >= 0) & (years >= 0)
    levels, times = column.codes[known], years[known] + column.distinct
    size = int(times.max(initial=0)) + 1
    links = sparse.coo_array((np.ones(len(levels)), (levels, times)), shape=(size, size))
    return len(set(connected_components(links, directed=False)[1][times])) == 1
