"""Steps that give a logbook a column of years, and a row for each haul."""

import datetime
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.tables.headers import PARTLY, mentions
from fishwidgets.core.tables.labels import label_key, label_text
from fishwidgets.core.tables.profile import Profile, Profiles
from fishwidgets.core.tables.steps import AddUp, Join, Replace, SetColumn, Step
from fishwidgets.core.tagging.periods import UNNAMED, are_seasons, read_stamp
from fishwidgets.io.guess.draft import Draft, Guess, first, names
from fishwidgets.io.guess.landings.fish import is_raising
from fishwidgets.io.guess.logbook_amounts import catch_candidates, effort_candidates, one_catch
from fishwidgets.io.guess.logbook_rough import is_rate, year_codes

_OF_A_HAUL = ("vessel", "trip", "date", "quarter", "month", "zone", "stratum", "water", "gear")
_MOST_SPECIES = 40


def with_years(draft: Draft) -> tuple[Draft, Any]:
    """And the column that gives the year: of years, of fishing seasons or of dates."""
    every = list(draft.columns.values())
    found = [one for one in draft.saying("year") if not one.is_date]
    found += [one for one in every if mentions(one.name, "year") and _holds_years(one)]
    found += [one for one in every if one.is_text and not one.is_date and are_seasons(one.values)]
    found = found or [one for one in every if one.is_date] or list(filter(_first_days, every))
    # Under "time" or "Y" too, a few whole numbers near 2000 can only be years.
    bare = [one for one in every if _holds_years(one) and one.is_whole and one.repeats]
    found = found or [one for one in bare if one.distinct > 1 and one.known.min() > 1930]
    if not (found := found or draft.saying("date")):
        return draft, None
    return draft.then(*year_steps(found[0])), found[0].name


def year_steps(column: Profile) -> list[Replace]:
    """What a column of times needs before its years can be read from it."""
    days = {} if column.is_date or are_seasons(column.values) else _first_days(column)
    return [Replace(column.name, days)] if days else _whole_years(column)


def for_every_row(guess: Guess, table: pd.DataFrame) -> Guess:
    """A long table is judged on some of its rows, which may not have all of its times."""

    def widened(step: Step) -> list[Step]:
        if not isinstance(step, Replace) or step.column != guess.roles["year"]:
            return [step]
        times = table[step.column].dropna().drop_duplicates()
        return [*year_steps(Profile(step.column, times, times))] or [step]

    return replace(guess, steps=[own for step in guess.steps for own in widened(step)])


def _holds_years(column: Profile) -> bool:
    known = column.known
    return column.is_number and known.min() >= 1900 and known.max() < datetime.date.today().year + 2


def _whole_years(column: Profile) -> list[Replace]:
    """98, 99, 00 would be fitted out of order, and 2010.25 and 2010.5 as two years."""
    if not column.is_number:
        return []
    known = np.unique(column.known)
    gaps = np.diff(known)
    if _holds_years(column) and not column.is_whole:
        years = np.floor(known)
    elif column.is_whole and known[0] >= 0 and known[-1] <= 99 and gaps.max(initial=0) > 40:
        years = known + np.where(known <= known[gaps.argmax()], 2000, 1900)
    else:
        return []
    whole = dict(zip(known, years.astype(int).tolist(), strict=True))
    cells = zip(column.column, column.numbers, strict=True)
    return [Replace(column.name, {label_text(cell): whole[n] for cell, n in cells if n in whole})]


def _first_days(column: Profile) -> dict[str, str]:
    """Months or quarters such as 2010-03, 201003 and 2010-Q1, each as the date it starts on."""
    timed = mentions(column.name, "month", "quarter", "period", "year", "date")
    if not 1 < column.distinct <= 1200 or not (column.is_text or timed):
        return {}
    days = {}
    for text in map(label_text, column.values):
        stamp = read_stamp(text, UNNAMED) if re.search(r"\d", text) else None
        if not stamp or not stamp.dated or stamp.unit == "year":
            return {}
        days[text] = f"{stamp.at // 12}-{stamp.at % 12 + 1:02}-01"
    return days


def with_sizes_added(draft: Draft, year: Any) -> Draft:
    """Years of hauls with a row for each length or each fish, as a row for each haul."""
    sizes = [one for one in draft.saying("length", "size_class") if one.is_number]
    hauls = [one for one in draft.saying("haul", "site", "period", "visit") if one.distinct > 1]
    if year is None or not sizes or not hauls or draft.saying("pass", "tag"):
        return draft
    columns = draft.columns
    keys = list(dict.fromkeys([year, *names(hauls), *names(draft.saying(*_OF_A_HAUL, "species"))]))
    groups = columns.groups(keys)
    sizes = [one for one in sizes if one.varies_within(groups) > 0.5]
    if not sizes or len(np.unique(year_codes(columns[year]))) < 3:
        return draft
    spare = columns.without([*names(sizes), *keys])
    efforts = effort_candidates(spare)
    if any(one.varies_within(groups) > 0.02 for one in efforts) or any(map(_is_of_a_part, spare)):
        return draft
    varying = [one for one in spare if one.varies_within(groups) > 0.3]
    counts = [one for one in varying if is_rate(one) or one.says("count", "catch")]
    counts = [one for one in counts if one.is_amount and not one.is_serial]
    if len(counts) > 1 or not (efforts or any(map(is_rate, counts))):
        return draft
    empty = "Hauls that caught nothing count only if they have a row."
    if counts:
        note = f"Every {sizes[0].name!r} of a haul is added together. {empty}"
        return draft.then(AddUp(keys, names(counts), note=note))
    tally = sizes[0].repeats and columns.count([*keys, sizes[0].name]) == len(groups)
    if tally or sizes[0].filled < 1 or any(one.says("catch", "count") for one in spare):
        return draft
    fish = SetColumn(draft.fresh_name("number caught"), 1)
    return draft.then(fish, AddUp(keys, [fish.name], note=f"Each row is one fish. {empty}"))


def _is_of_a_part(column: Profile) -> bool:
    """Whether it shows that only some of the catch was measured."""
    return mentions(column.name, "sample_weight", "trip_weight") or is_raising(column)


def catches_beside(hauls: pd.DataFrame, sheets: Mapping[str, pd.DataFrame]) -> Join | None:
    """Another sheet's catches, with a column for each species and 0 where a haul has no row."""
    own = Profiles(hauls)
    if any(not one.is_unknown for one in catch_candidates(_not_efforts(own))):
        return None
    joins = [_join(own, Profiles(table), name) for name, table in sheets.items() if len(table)]
    found = list(filter(None, joins))
    return found[0] if len(found) == 1 else None


def _not_efforts(columns: Profiles) -> list[Profile]:
    efforts = effort_candidates(list(columns.values()))
    return [one for one in columns.values() if one not in efforts]


def _join(hauls: Profiles, catches: Profiles, sheet: str) -> Join | None:
    shared = [name for name in hauls if name in list(catches) and not hauls[name].says("remark")]
    rest = catches.without(shared)
    caught = [one for one in catch_candidates(rest) if not one.is_unknown and not one.is_text]
    catch = one_catch(caught, "catch")
    if not shared or catch is None or any(one.says("length") or _is_of_a_part(one) for one in rest):
        return None
    ours, theirs = (
        pd.MultiIndex.from_frame(one.table[shared].astype(object).map(label_key))
        for one in (hauls, catches)
    )
    if not ours.is_unique or ((rows := ours.get_indexer(theirs)) < 0).any():
        return None
    species = first(one for one in rest if one.says("species") >= PARTLY and one.distinct > 1)
    kinds = catches.table[species].map(label_text) if species is not None else None
    amounts = catches.table[catch].to_numpy(float, na_value=np.nan)
    other: dict[str, list[Any]] = {
        name: [label_text(cell) or None for cell in hauls.table[name]] for name in shared
    }
    for kind in [""] if kinds is None else kinds.value_counts().index[:_MOST_SPECIES]:
        kept = np.ones(len(rows), bool) if kinds is None else (kinds == kind).to_numpy()
        totals = np.bincount(rows[kept], amounts[kept], len(ours)).tolist()
        other[f"{kind} {catch}".strip()] = [None if np.isnan(one) else one for one in totals]
    note = f"A haul with no row in the sheet {sheet!r} is taken to have caught nothing."
    return Join(other, shared, f"the sheet {sheet!r}", note=note)
