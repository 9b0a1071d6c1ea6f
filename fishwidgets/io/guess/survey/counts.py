"""In a long table: the column that numbers the passes, and the column of counts if there is one."""

import re
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats
from fishwidgets.core.tables.dates import as_dates
from fishwidgets.core.tables.headers import WEAKLY, WHOLLY, header_words, mentions, says
from fishwidgets.core.tables.labels import Codes
from fishwidgets.core.tables.passes import pass_numbers
from fishwidgets.core.tables.profile import Profile, Profiles
from fishwidgets.core.tables.steps import AddUp, Ignore, Replace, SetColumn, Stack
from fishwidgets.io.guess.arithmetic import efforts_among, fall_within
from fishwidgets.io.guess.draft import Draft, clear_best, names
from fishwidgets.io.guess.passes import (
    MOST_PASSES_UNNAMED,
    by_pass,
    groups_passes,
    is_called_pass,
    names_a_group,
    numbers_passes,
    row_falls,
)
from fishwidgets.io.guess.survey.sites import (
    OF_ONE_FISH,
    PLACES,
    is_identifier,
    is_in_blocks,
    is_scattered,
)

_SERIES = ("day", "period", "week", "haul")
# In standard errors.
_CLEAR_FALL = 2.5
_LONGEST_VISIT = pd.Timedelta(days=30)


def find_passes(draft: Draft) -> tuple[Profile, Floats] | None:
    """A header that says so is enough. Any other needs catches that fall at several sites."""
    candidates = [
        *draft.saying("pass", least=WEAKLY),
        *filter(is_called_pass, draft.columns.values()),
        *draft.saying(*_SERIES, "visit", "fished", least=WEAKLY),
        # "Effort" may number the passes. "Net" and "Trap" number gear that fishes side by side.
        *(one for one in draft.saying("effort", least=WEAKLY) if "eff" in str(one.name).lower()),
        *filter(is_unnamed_pass, draft.columns.values()),
        *draft.saying("clock", "date"),
    ]
    for column in sorted(candidates, key=lambda one: one.distinct == 1):
        number = numbers_passes(column)
        if number is None:
            continue
        called = is_called_pass(column) and not mentions(column.name, "total")
        if called or (column.distinct > 1 and _falls_by(draft, column, number)):
            return column, number
    return None


def is_unnamed_pass(column: Profile) -> bool:
    """An unknown header over 1, 2, 3, again and again."""
    few = 1 < column.distinct <= min(MOST_PASSES_UNNAMED, len(column.codes) / 2)
    vague = max(column.meanings.values(), default=0) < WEAKLY
    return vague and few and numbers_passes(column) is not None


def find_counts(draft: Draft, passes: Any) -> tuple[Draft, list[Any], Any]:
    """The count, or None for single fish. Several are species or sites, and are stacked."""
    columns = draft.columns
    labels = _unit_labels(columns, passes)
    units = columns.groups(labels)
    amounts = [one for one in columns.without([passes, *labels]) if one.is_amount]
    amounts = [one for one in amounts if not (one.is_serial and len(units) > 3)]
    amounts = [one for one in amounts if not (one.is_unknown and is_identifier(one))]
    called = [one for one in amounts if _says_count(one)]
    if not _one_row_each(columns, [*labels, passes]):
        counts = [one for one in called if one.is_whole and not is_total(one, columns, [passes])]
        return draft, [], clear_best(counts, "count", "catch")
    changing = [one for one in amounts if one.varies_within(units) or not one.known.any()]
    across = [
        one
        for one in changing
        if one.is_whole
        and (one.is_unknown or one in called or names_a_group(one.name) or _is_a_site(one))
    ]
    total = _sum_of_the_rest(across) if len(across) > 2 else None
    across = [one for one in across if one is not total]
    if _are_groups(across, pass_numbers(columns[passes].column, units), units):
        draft = draft.then(Ignore([total.name])) if total else draft
        groups = not any(map(_is_a_site, across))
        groups &= bool(labels) or any(names_a_group(one.name) for one in across)
        name, count = draft.fresh_name("species" if groups else "site"), draft.fresh_name("count")
        stack = Stack({str(one.name): [one.name] for one in across}, [count], name)
        return draft.then(stack), [name] if groups else [], count
    if total:
        return draft, [], total.name
    called = [one for one in called if one in changing] or called
    number = pass_numbers(columns[passes].column, units)
    across = [one for one in across if row_falls(by_pass(number, one.numbers, units))] or across
    # R's "value" and "y" say nothing, but the one column that falls is the count.
    vague = [one for one in changing if one.is_whole and is_placeholder(one.name)]
    across = across or [one for one in vague if row_falls(by_pass(number, one.numbers, units))]
    weights = [one for one in changing if one.says("weight")]
    return draft, [], clear_best(called or across or weights, "count", "catch")


def added_up(draft: Draft, key: list[Any], count: Any) -> Draft:
    """Lots, batches and size bins. Other repeats may be copies, and are asked about."""
    columns, cells = draft.columns, draft.columns.groups(key)
    if cells.max() + 1 == len(cells):
        return draft
    varying = [one for one in columns.without([*key, count]) if one.varies_within(cells)]
    of_fish = [
        one
        for one in varying
        if one.says(*OF_ONE_FISH, "length", "weight", "remark", "clock") or one.is_serial
    ]
    if any(columns[name].says("species") for name in key):
        of_fish += [one for one in varying if one.is_unknown and is_scattered(one, cells)]
    of_fish += [one for one in varying if is_identifier(one) and one.distinct == len(cells)]
    singles = (~(columns[count].numbers > 1)).mean() > 0.5
    if not (of_fish or singles) or any(one.is_label for one in varying if one not in of_fish):
        return draft
    if columns[count].filled < 1 and singles:
        note = f"A blank in {count!r} was taken as one fish."
        draft = draft.then(Replace(count, {"": 1}, note=note))
    column = draft.columns[count]
    has_bad_cell = len(column.known) < (column.codes >= 0).sum() or column.known.min() < 0
    return draft if has_bad_cell else draft.then(AddUp(key, [count]))


def without_size_bins(draft: Draft, by: list[Any], passes: list[Any]) -> Draft:
    """Where the passes run across, the rows of the classes of length are added up."""
    columns = draft.columns
    spare = columns.without([*by, *passes])
    bins = [one for one in spare if _is_binned(one)]
    if not bins or any(columns[name].whole_column.dtype.kind not in "iuf" for name in passes):
        return draft
    labels = [one for one in spare if one.is_label and one not in bins and not one.is_serial]
    key = [*by, *names(one for one in labels if one.meanings or one.is_text)]
    if columns.count(key) > len(columns.rows) / 3 or not _one_row_each(columns, key + names(bins)):
        return draft
    if not key:
        key = [draft.fresh_name("site")]
        draft = draft.then(SetColumn(key[0], "All"))
    return draft.then(AddUp(key, passes))


def _is_binned(column: Profile) -> bool:
    if not says(column.name, "size_class", "length") or mentions(column.name, *PLACES):
        return False
    if not column.is_number:
        return column.distinct > 3 and all(re.search(r"\d", str(one)) for one in column.values)
    steps = np.diff(column.known)
    return column.distinct > 3 and bool((steps == np.median(steps)).mean() > 0.5 < np.median(steps))


def is_placeholder(header: Any) -> bool:
    return header_words(header) in (["value"], ["valeur"], ["y"], ["x"])


def is_total(column: Profile, columns: Profiles, passes: list[Any]) -> bool:
    """Whether a number is only the count of its pass's rows, repeated down each of them."""
    changes = (np.diff(column.codes) != 0) | (np.diff(columns.groups(passes)) != 0)
    runs = np.cumsum(np.r_[False, changes])
    return bool(column.known.max() > 1 and (np.bincount(runs)[runs] == column.numbers).mean() > 0.7)


def _unit_labels(columns: Profiles, passes: Any) -> list[Any]:
    """The columns that may name a site or a group. Tags and times of capture do not."""
    others = [one for one in columns.without([passes]) if one.is_label and not _is_a_site(one)]
    others = [one for one in others if one.distinct <= max(len(one.codes) / 1.5, 1)]
    labels = names(
        one
        for one in others
        if (one.meanings or one.is_text) and not one.says(*OF_ONE_FISH, "count", "catch")
    )
    if columns[passes].is_date or columns[passes].is_clock:
        labels = [name for name in labels if not columns[name].says("month", "week", "day")]
    if columns[passes].varies_within(columns.groups(labels)) < 0.5:
        # Each pass may have its own date.
        undated = [name for name in labels if not columns[name].says("date", "day")]
        labels = undated if _one_row_each(columns, [*undated, passes]) else labels
    # A site may be a bare number, under a header that is not known.
    for one in others:
        bare = one.is_unknown and one.name not in labels and is_in_blocks(one)
        if bare and not _one_row_each(columns, [*labels, passes]):
            labels += [one.name] if _one_row_each(columns, [*labels, one.name, passes]) else []
    return labels


def _one_row_each(columns: Profiles, key: list[Any]) -> bool:
    return columns.count(key) >= 0.9 * len(columns.rows)


def _falls_by(draft: Draft, column: Profile, number: Floats) -> bool:
    if draft.saying("vessel", "trip", "recaptured", "tag"):
        return False
    columns, timed = draft.columns, column.is_date or column.is_clock
    labels = _unit_labels(columns, column.name)
    units = columns.groups(labels)
    if not labels or not groups_passes(units, number, timed):
        return False
    # Catches fall with depth and with mesh too.
    each = columns.groups([column.name])
    if any(
        one.distinct > 1 and not one.varies_within(each)
        for one in draft.saying("depth", "gear")
        if one is not column
    ):
        return False
    if timed:
        number = pass_numbers(column.column, units)
        dates = as_dates(column.column).groupby(units)
        if column.is_date and (dates.max() - dates.min()).max() > _LONGEST_VISIT:
            return False
    amounts = [one for one in columns.without([column.name, *labels]) if one.is_amount]
    if _one_row_each(columns, [*labels, column.name]):
        catches = [one for one in amounts if _says_count(one) or one.is_unknown]
        catches = [one for one in catches if _says_count(one)] or catches
        catches += [one for one in amounts if names_a_group(one.name)]
        spent = [one for one in efforts_among(amounts) if one.says("effort", "duration")]
        if catches and column.says(*_SERIES, "date") and spent:
            rates = (
                one.numbers / np.where(spent[0].numbers > 0, spent[0].numbers, np.nan)
                for one in catches
            )
            return any(fall_within(rate, number, units) > _CLEAR_FALL for rate in rates)
        falls = (row_falls(by_pass(number, one.numbers, units)) for one in catches if one.is_whole)
        return any(falls)
    # Ages fall in the same way, but fish are not listed by age, and they grow with it.
    steps = np.diff(number)[np.diff(units) == 0]
    in_order = (steps >= 0).sum() > 0.9 * len(steps)
    grows = any(not one.is_serial and _rises(one, number) for one in amounts)
    falls_too = row_falls(by_pass(number, np.ones(len(number)), units))
    return bool(not timed and in_order and not grows and falls_too)


def _rises(column: Profile, number: Floats) -> bool:
    known = np.isfinite(column.numbers + number)
    spread = known.sum() > 2 and np.ptp(column.numbers[known]) and np.ptp(number[known])
    return bool(spread and np.corrcoef(column.numbers[known], number[known])[0, 1] > 0.4)


def _says_count(column: Profile) -> bool:
    return bool(column.says("count", "catch")) and not column.says("recaptured", "dead", "released")


def _is_a_site(column: Profile) -> bool:
    """'Site 2' or 'Mill Brook' over counts, where the sites run across."""
    words = header_words(column.name)
    numbered = len(words) > 1 and (words[-1].isdigit() or len(words[-1]) == 1)
    named = column.says(*PLACES) < WHOLLY and not column.repeats
    return bool(column.is_number and column.says(*PLACES) and (numbered or named))


def _sum_of_the_rest(columns: list[Profile]) -> Profile | None:
    every = np.nansum([one.numbers for one in columns], axis=0)
    return next((one for one in columns if np.allclose(2 * one.numbers, every)), None)


def _are_groups(columns: list[Profile], number: Floats, units: Codes) -> bool:
    """Whether these all count fish. Seconds of fishing fall too, but never come near 0."""
    if len(columns) < 2 or any(one.says("count", "catch") == WHOLLY for one in columns):
        return False
    if all(names_a_group(one.name) or _is_a_site(one) for one in columns):
        return True
    catches = [by_pass(number, one.numbers, units) for one in columns]
    least = sorted(one.known.min() for one in columns)
    of_one_size = least[-1] < 60 or least[-1] < 4 * least[-2]
    coded = all(str(one.name).isupper() for one in columns)
    falling = all(one.sum() < 15 or row_falls(one) for one in catches)
    return bool(falling and of_one_size and (len(columns) > 2 or coded))
