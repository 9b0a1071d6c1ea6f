"""The steps and roles of one series of catches.

Roles are `catches`, `effort`, `passes` (where rows are hauls) and `available`; `order` is the
column that shows the rows to be successive.
"""

import re
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.recapture.cells import years_in
from fishwidgets.core.tables.dates import as_dates
from fishwidgets.core.tables.headers import (
    PARTLY,
    WEAKLY,
    WHOLLY,
    header_words,
    may_be_clock,
    mentions,
    says,
    unit_of,
)
from fishwidgets.core.tables.passes import pass_numbers
from fishwidgets.core.tables.profile import Profile, Profiles
from fishwidgets.core.tables.steps import KeepRows, Sort, Transpose
from fishwidgets.io.guess.arithmetic import (
    divided,
    efforts_among,
    fall_in_rate,
    parts_of,
)
from fishwidgets.io.guess.draft import Draft, Guess, clear_best, first, names
from fishwidgets.io.guess.passes import count_families, names_a_group
from fishwidgets.io.guess.question import (
    Roles,
    named,
)
from fishwidgets.io.guess.recapture.shapes import columns_of_runs

_STOCKS = (
    "site",
    "water",
    "species",
    "stage",
    "fishery",
    "zone",
    "stratum",
    "sheet",
    "sex",
    "year",
)
_ORDERS = ("pass", "period", "day", "week", "haul", "visit", "month")
_SYMBOLS = (r"[Cc]_?[ti]?", r"[Ef]_?[ti]?")
_WEIGHTS = ("kg", "g", "t", "tons", "lb")
FEW_PASSES = 8
# In standard errors.
CLEAR_FALL = 1.5
_MOST_PASSES, _MOST_ROWS, _LONGEST_SEASON = 20, 2000, pd.Timedelta(days=400)


def guess_removal(draft: Draft) -> Guess:
    draft, roles, order = _series(draft)
    shares = [one for one in draft.saying("available") if one.is_amount]
    roles["available"] = first(one for one in shares if one.known.max() <= 1)
    hauls, score = roles.pop("passes"), _likeness(draft, roles, order)
    catches = draft.columns[roles["catches"]] if roles["catches"] is not None else None
    if hauls is not None or len(draft.table) > _MOST_PASSES or (catches and not catches.is_whole):
        score = 0
    elif order is not None and order.says("pass") >= PARTLY:
        score += 0.05 * bool(score)
    elif roles["effort"] is not None or len(draft.table) > FEW_PASSES:
        score /= 4
    return draft.guess(score, **roles)


def guess_depletion(draft: Draft) -> Guess:
    draft, roles, order = _series(draft)
    score = _likeness(draft, roles, order) if 3 <= len(draft.table) <= _MOST_ROWS else 0
    return draft.guess(score if roles["effort"] is not None else 0.9 * score, **roles)


def catch_unit(header: Any) -> str | None:
    unit = unit_of(header)
    return unit if unit in _WEIGHTS else None


def stock_columns(columns: Profiles, roles: Roles) -> list[Profile]:
    """The columns that name more than one site or species."""
    used = named(columns, roles, "catches", "effort", "passes", "order", "available")
    order = named(columns, roles, "order", "passes")[:1]
    repeats = bool(order) and columns[order[0]].distinct < len(columns.rows)
    found = []
    for one in columns.without(used):
        if not one.is_label or one.distinct < 2 or one.says("vessel", "crew", "haul"):
            continue
        # A season may run over the new year, and each day may have its own number.
        once_each = one.distinct == len(one.codes) and (one.is_number or not one.says(*_STOCKS))
        once_each &= bool(order) or one.says("site", "water") < WHOLLY
        stock = one.says(*_STOCKS) >= PARTLY and not (one.says("year") and order and not repeats)
        tells_apart = repeats and bool(one.varies_within(columns.groups(order)))
        if not once_each and (stock or tells_apart or (not order and one.is_text)):
            found.append(one)
    return found


def _series(draft: Draft) -> tuple[Draft, dict[str, Any], Profile | None]:
    draft = _turned(draft)
    columns, symbols = draft.columns, _symbols(draft)
    order = _order(draft, symbols)
    amounts = [one for one in columns.without(names([order])) if one.is_amount]
    varied = [one for one in amounts if one.distinct > 1 and not _numbers_rows(one)]
    spent = [one for one in amounts if one.says("effort", "duration") and not one.is_clock]
    spent = efforts_among(spent) or [one for one in varied if _counts_boats(one)]
    spent = [one for one in spent if one.distinct > 1] or spent
    effort = (
        first(spent)
        if len(spent) == 1
        else first(one for one in spent if "effort" in str(one.name).lower())
    )
    free = [one for one in varied if one not in spent]
    tiers = (
        [one for one in free if one.says("catch", "count") and not one.says("weight")],
        [one for one in free if names_a_group(one.name) and one.is_unknown],
        [one for one in free if one.says("catch", "weight")],
        [one for one in free if could_be_catch(one)],
    )
    catches = clear_best(next(filter(None, tiers), []), "catch", "count")
    for total in filter(could_be_catch, free):
        if catches is None or catches in names(parts_of(total, free)):
            catches = total.name if parts_of(total, free) else catches
    for rate in (one for one in varied if one.says("rate") or "/" in str(one.name)):
        pair = divided(rate, amounts)
        if not pair or not could_be_catch(pair[0]) or catches not in (None, pair[0].name):
            continue
        # A weight over a count is the size of a fish.
        if pair[1] in spent or not (spent or pair[1].says("catch")):
            catches, effort = names(pair)
    catches, effort = symbols or (catches, effort)
    if catches is not None and effort is not None and (idle := columns[effort].codes < 0).any():
        unfished = not (columns[catches].numbers[idle] > 0).any()
        note = "Rows with no effort and no catch were left out."
        draft = draft.then(KeepRows(effort, [""], True, note=note)) if unfished else draft
    hauls = None
    if order is not None:
        number = pass_numbers(order.column)
        restarts = order.says("day", "week", "month") and not (np.diff(number) >= 0).all()
        if order.distinct < len(order.codes) and not restarts:
            hauls = order.name
        # Days and weeks start again with each month or year, so those are left as they come.
        sortable = (
            not order.says("day", "week", "month")
            or _is_a_run(number)
            or (np.diff(number) < 0).all()
        )
        if sortable and np.isfinite(number).all() and (np.diff(number) < 0).any():
            draft = draft.then(Sort([order.name]))
    roles = {"catches": catches, "effort": effort, "passes": hauls, "order": first([order])}
    return draft, roles, order


def _counts_boats(column: Profile) -> bool:
    """'Boats' and 'Fishers' are an effort, and 'Boat' is a label."""
    plural = any(word[-1] in "sx" and says(word, "vessel") for word in header_words(column.name))
    return plural and column.is_whole and not column.repeats


def _symbols(draft: Draft) -> list[Any]:
    """The textbooks' C for the catch, with f or E for the effort. Both, or neither."""
    amounts = [one.name for one in draft.columns.values() if one.is_amount]
    found = [[name for name in amounts if re.fullmatch(symbol, str(name))] for symbol in _SYMBOLS]
    return [own[0] for own in found] if all(len(own) == 1 for own in found) else []


def _turned(draft: Draft) -> Draft:
    """The days along the top, over a row of catches and a row of efforts."""
    side = next(iter(draft.columns.values()), None)
    if side is None or not side.distinct == len(side.codes) <= FEW_PASSES or len(draft.columns) < 4:
        return draft
    catch, effort = (
        [says(one, *what) for one in side.values] for what in (["catch"], ["effort", "duration"])
    )
    if (
        max(catch, default=0) < PARTLY
        or max(effort) < PARTLY
        or mentions(side.values[np.argmax(catch)], "pass")
    ):
        return draft
    name = str(side.name) if says(side.name, *_ORDERS, "date") else "period"
    return draft if name in side.values else draft.then(Transpose(name))


def _numbers_rows(column: Profile) -> bool:
    return column.is_serial and (len(column.codes) > 3 or column.known[0] == 1)


def _order(draft: Draft, taken: list[Any]) -> Profile | None:
    """Passes before dates, unless the passes start again on each date."""
    found = [
        *draft.saying("pass", least=WEAKLY),
        *draft.saying("date"),
        *draft.saying(*_ORDERS, "clock", least=WEAKLY),
        *(
            one
            for one in draft.columns.values()
            if one.is_serial and one.says("catch", "count", "individual", "fishery")
        ),
        *(one for one in draft.columns.values() if one.is_serial and may_be_clock(one.name)),
    ]
    # Beside an effort, a first column of 1, 2, 3 numbers the dives or the tides.
    lead = [one for one in list(draft.columns.values())[:1] if one.is_unknown and one.is_serial]
    found += lead if draft.saying("effort", "duration") else []
    found = [
        one for one in found if one.distinct > 1 and one.filled > 0.9 and one.name not in taken
    ]
    ordered = [one for one in found if not one.is_number or one.is_whole]
    return next(
        (one for one in ordered if one.distinct == len(one.codes)), next(iter(ordered), None)
    )


def _is_a_run(number: Any) -> bool:
    return bool(np.array_equal(np.sort(number), np.arange(1, len(number) + 1)))


def _likeness(draft: Draft, roles: dict[str, Any], order: Profile | None) -> float:
    columns = draft.columns
    if count_families(columns, whole=False) or count_families(columns) or len(draft.table) < 2:
        return 0
    seasons = (years_in(one.values[:50]) for one in draft.saying("year", "quarter", "period"))
    if columns_of_runs(columns) or any(
        len(set(one[one > 0])) > max(2, len(draft.table) / 2) for one in seasons
    ):
        return 0
    # Catches by age, by length or by year fall or rise for other reasons.
    rows = len(columns.rows)
    if any(one.is_year and one.distinct > 2 for one in columns.values()) and order is None:
        return 0
    by_class = [
        one
        for one in draft.saying("age", "length", "size_class", "year")
        if one.distinct > rows / 2
    ]
    dates = [as_dates(one.column).sort_values() for one in draft.saying("date")]
    years = any(len(one) > 3 and one.iloc[-2] - one.iloc[1] > _LONGEST_SEASON for one in dates)
    if years or (by_class and (order is None or order.distinct <= rows / 2 or by_class[0].is_year)):
        return 0
    if (
        draft.saying("recaptured", "unmarked", "trip_weight", "sample_weight", "box", "length")
        and order is None
    ):
        return 0
    once_each = order is not None and order.distinct == rows
    sampled = draft.saying("sample_weight", "size_class", *(() if once_each else ["trip_weight"]))
    if sampled or any(one.repeats for one in draft.saying("length")):
        return 0
    catch = None if roles["catches"] is None else columns[roles["catches"]]
    called = catch is not None and (catch.says("catch", "count") or _symbols(draft))
    named_fish = catch is not None and order is not None and names_a_group(catch.name)
    evidence = bool(called or named_fish) + (roles["effort"] is not None) + (order is not None)
    if catch is not None and not called and once_each:
        evidence += fall_in_rate(catch.numbers, np.ones(rows)) > 2 * CLEAR_FALL
    if evidence < 2:
        alone = (
            called
            and len(columns) <= 2
            and not any(one.is_label for one in columns.without([roles["catches"]]) if one.is_text)
        )
        passes = order is not None and order.says("pass") >= PARTLY
        single = len(columns) == 1 and roles["catches"] is not None and rows <= _MOST_PASSES
        numbered = len(columns) == 2 and any(one.is_serial for one in columns.values())
        short = numbered and roles["catches"] is not None and rows <= FEW_PASSES
        return 0.5 if alone or passes or single or short else 0
    if stock_columns(columns, roles):
        return 0.35
    vessels = any(one.distinct > 1 for one in draft.saying("vessel"))
    if once_each and catch is not None and roles["effort"] is not None:
        # A clear fall outweighs a column of divers, or of undersize fish released.
        fall = fall_in_rate(catch.numbers, columns[roles["effort"]].numbers)
        if fall > 2 * CLEAR_FALL and (not vessels or rows <= _MOST_PASSES):
            return 0.91
    return 0.35 if vessels else 0.85


def could_be_catch(column: Profile) -> bool:
    return bool(
        column.is_unknown or column.says("catch", "count", "weight") or names_a_group(column.name)
    )


def is_called(column: Profile) -> bool:
    return bool(column.says("catch", "count")) or names_a_group(column.name)
