"""Which columns name one visit to one site."""

import re
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.tables.dates import as_dates
from fishwidgets.core.tables.headers import PARTLY, header_words, unit_of
from fishwidgets.core.tables.labels import Codes
from fishwidgets.core.tables.passes import pass_numbers
from fishwidgets.core.tables.profile import Profile, Profiles
from fishwidgets.core.tables.steps import Calendar, SetColumn
from fishwidgets.core.tables.vocabulary import CODES
from fishwidgets.io.guess.draft import Draft
from fishwidgets.io.guess.passes import groups_passes

PLACES = ("site", "water", "zone", "stratum", "visit", "sheet", "fishery")
GROUPS = ("species", "stage")
# What may differ from fish to fish without making two populations.
OF_ONE_FISH = ("sex", "condition", "tag", "individual", "crew", "group", "size_class", "age")
# Dates this close at one site are one visit that ran into the next day.
SAME_VISIT_DAYS = 3
_MOST_KINDS = 12


def find_sites(
    draft: Draft, by: list[Any], passes: Any, counts: list[Any]
) -> tuple[Draft, list[Any]]:
    """The finest place that still groups the passes, and whatever else tells visits apart.

    `passes` is the column that numbers them, or None where `counts` has one for each.
    """
    visits = _Visits(draft, by, passes, counts)
    visits.add_places()
    visits.add_times()
    visits.add_visits()
    if counts:
        visits.add_the_rest()
    return visits.finished()


def kinds_apart(columns: Profiles, site: list[Any], by: list[Any]) -> tuple[list[Any], list[Any]]:
    """A few unknown words that come again at every site may be species, so they are not added."""
    for name in site[:0:-1] if not by else ():
        column, rest = columns[name], [one for one in site if one != name]
        words = all(re.fullmatch(r"\D{3,}(\d\+)?", str(value)) for value in column.values)
        rows, places = columns.count(site), columns.count(rest)
        # Not every species is at every site.
        crossed = rows == places * column.distinct or rows >= max(1.5 * places, 3 * column.distinct)
        # Rows that were numbered for want of a site cannot show which belong together.
        crossed |= rows == places > column.distinct
        # Each part of a river has its own area, and each species has not.
        areas = area_columns(columns.without(site))
        crossed &= not any(one.varies_within(columns.groups(rest)) for one in areas)
        if column.is_unknown and words and crossed and 1 < column.distinct <= _MOST_KINDS:
            return rest, [name]
    return site, by


def is_in_blocks(column: Profile) -> bool:
    """Whether its labels come in runs of rows, as places do and kinds of fish do not."""
    runs = (np.diff(column.codes) != 0).sum() + 1
    rows = len(column.codes)
    return bool(runs <= min(max(column.distinct * 3, 0.05 * rows), rows / 2))


def is_scattered(column: Profile, cells: Codes) -> bool:
    """Whether its labels come mixed up among the fish of each pass, as no place's do."""
    order = np.argsort(cells, kind="stable")
    pairs = cells[order].astype(np.int64) * (column.distinct + 1) + column.codes[order]
    runs, kinds = (np.diff(pairs) != 0).sum() + 1, len(np.unique(pairs))
    return bool(runs - kinds > 0.3 * (kinds - len(np.unique(cells))))


def is_identifier(column: Profile) -> bool:
    return bool(CODES.intersection(header_words(column.name)))


def area_columns(columns: list[Profile]) -> list[Profile]:
    return [one for one in columns if _is_area(one)]


def _is_area(column: Profile) -> bool:
    """'Area' over 1, 2, 3 numbers the zones."""
    if not column.says("surface") or not column.is_amount or column.says("effort"):
        return False
    numbering = column.says("zone") and column.is_whole and column.known.max() <= 12
    return bool(unit_of(column.name) or not numbering)


class _Visits:
    def __init__(self, draft: Draft, by: list[Any], passes: Any, counts: list[Any]) -> None:
        self.draft, self.passes, self.counted = draft, passes, bool(counts)
        self.site: list[Any] = []
        self.visits: list[Profile] = []
        self.within = by if passes is None else [*by, passes]
        spare = draft.columns.without([*self.within, *counts])
        self.spare = [one for one in spare if one.is_label and one.filled > 0.8]
        self.spare = [one for one in self.spare if not _is_area(one)]
        self.numbering = None if passes is None else draft.columns[passes]
        self.number = pass_numbers(self.numbering.column) if self.numbering else np.empty(0)

    def add_places(self) -> None:
        places = [one for one in self.spare if one.says(*PLACES) >= PARTLY and not one.is_year]
        self.visits = [one for one in places if one.says("visit")]
        self.visits += [one for one in places if self._numbers_visits(one, places)]
        places = [one for one in places if one not in self.visits] or places
        places.sort(key=lambda one: (not one.says("site"), -one.distinct))
        others = [
            one
            for one in self.spare
            if one.is_text
            and not one.says(*OF_ONE_FISH, *GROUPS, "date", "clock", "month")
            and (self.counted or is_in_blocks(one))
        ]
        others.sort(key=lambda one: one.distinct == 1)
        for column in places or others[:1]:
            if (not self.site or self._splits(column.name)) and self._keeps_passes(column.name):
                self.site.append(column.name)
        self.site.sort(key=list(self.draft.columns).index)

    def add_times(self) -> None:
        times = [one for one in self.spare if one.says("year", "quarter", "month", "week", "day")]
        for column in sorted(times, key=lambda one: not one.says("year")):
            wanted = column.says("year") or self._splits(column.name)
            if wanted and self._keeps_passes(column.name):
                self.site.append(column.name)
        if date := next((one for one in self.spare if one.is_date), None):
            self._add_date(date, ("", "day", "month", "year"))
        elif self.numbering and self.numbering.is_date:
            self._add_date(self.numbering, ("year",))

    def add_visits(self) -> None:
        """A survey's own number comes after its date, which says more."""
        for column in self.spare:
            coded = column.says("period") and is_identifier(column)
            fresh = (coded or column in self.visits) and self._splits(column.name)
            if fresh and self._keeps_passes(column.name):
                self.site.append(column.name)

    def add_the_rest(self) -> None:
        """Rows of counts are each fitted alone, so any label that tells them apart may serve."""
        rest = [
            one
            for one in self.spare
            if one.name not in self.site and not one.says(*OF_ONE_FISH[1:], "date", "length")
        ]
        for column in sorted(rest, key=lambda one: (one.is_number, one.distinct == len(one.codes))):
            name = column.name
            if self._splits(name) and self._keeps_passes(name) and self._has_every_pass(column):
                self.site.append(name)

    def finished(self) -> tuple[Draft, list[Any]]:
        draft, rows = self.draft, len(self.draft.table)
        repeats = rows - draft.columns.count([*self.site, *self.within])
        # One stray repeat may be a copy or a slip, and is asked about.
        many = repeats >= max(rows / 4, 2) and not draft.table.duplicated().any()
        if self.passes is None and (many or (repeats and not self.site)):
            name = draft.fresh_name("row")
            note = "No column tells all the rows apart, so each was taken for a site of its own."
            return draft.then(SetColumn(name, note=note)), [name, *self.site]
        if not self.site:
            name = draft.fresh_name("site")
            return draft.then(SetColumn(name, "All")), [name]
        return draft, self.site

    def _add_date(self, column: Profile, parts: tuple[str, ...]) -> None:
        """The date itself or, if each pass has its own, the finest part that holds them all."""
        before = self.draft
        has_year = any(before.columns[name].says("year") for name in self.site)
        for part in parts:
            name = before.fresh_name(part) if part else column.name
            if part and as_dates(column.column).isna().any():
                break
            self.draft = before.then(Calendar(column.name, part, name)) if part else before
            if self._keeps_passes(name) and not self._runs_over(name):
                if self._splits(name) or not (has_year or part):
                    self.site.append(name)
                    return
                break
        self.draft = before

    def _numbers_visits(self, column: Profile, places: list[Profile]) -> bool:
        """A number that is new each year, at places that are fished again, names no place."""
        years = [one for one in self.spare if one.is_year and one.distinct > 1][:1]
        if not years or not column.is_number:
            return False
        again = [
            years[0].varies_within(self.draft.columns.groups([one.name]))
            for one in (column, *places)
        ]
        return again[0] == 0 < max(again)

    def _splits(self, name: Any) -> bool:
        count, key = self.draft.columns.count, [*self.site, *self.within]
        return count([*key, name]) > count(key)

    def _keeps_passes(self, name: Any) -> bool:
        if self.numbering is None:
            return True
        timed = self.numbering.is_date or self.numbering.is_clock
        return groups_passes(self.draft.columns.groups([*self.site, name]), self.number, timed)

    def _runs_over(self, name: Any) -> bool:
        """Whether a few visits have two dates only because they went on into the next day."""
        column = self.draft.columns[name]
        if self.counted or not column.is_date or not self.site:
            return False
        dates = as_dates(column.column).groupby(self.draft.columns.groups(self.site))
        spans = (dates.max() - dates.min()).dt.days
        return bool(0 < (spans > 0).mean() < 0.3 and spans.max() <= SAME_VISIT_DAYS)

    def _has_every_pass(self, column: Profile) -> bool:
        """A species with no row in the last pass would lose that pass, if taken for a site."""
        if self.numbering is None or column.says(*PLACES, "habitat") or not self.site:
            return True
        groups, passes = self.draft.columns.groups, pd.Series(self.numbering.codes)
        made = passes.groupby(groups(self.site)).transform("nunique")
        return made.equals(passes.groupby(groups([*self.site, column.name])).transform("nunique"))
