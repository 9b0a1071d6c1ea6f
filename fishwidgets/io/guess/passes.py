"""Where a table keeps its passes: a column for each, or one column that numbers them."""

import re
from itertools import takewhile
from typing import Any

import numpy as np

from fishwidgets.core.checks import Floats
from fishwidgets.core.tables.headers import (
    PARTLY,
    WHOLLY,
    header_words,
    meanings,
    mentions,
    says,
    unit_of,
)
from fishwidgets.core.tables.labels import Codes
from fishwidgets.core.tables.passes import (
    ORDINAL_ENDINGS,
    Family,
    numbered_families,
    pass_number,
    pass_numbers,
)
from fishwidgets.core.tables.profile import Profile, Profiles
from fishwidgets.core.tables.vocabulary import VALUES

# The numbered columns of a survey may say this much, and no more: "Depth 1" is no catch.
_OF_CATCHES = {"pass", "count", "catch", "total", "species", "stage", "size_class", "sex", "haul"}
_OF_CATCHES |= {"day", "period", "fished", "year"}
_KINDS = {"species", "stage", "size_class", "sex"}
_GROUP_WORDS = frozenset(f"{VALUES['species']} {VALUES['stage']}".split())
_AN_AGE = re.compile(r"\d\+|\bage[ _.-]?\d", re.IGNORECASE)
MOST_PASSES_UNNAMED = 6


def count_families(columns: Profiles, *, whole: bool = True) -> list[Family]:
    """The sets of numbered columns that hold the catches of passes. Those called so come first."""
    found, every = [], _families(list(columns), whole)
    # "Eff." is French for a count, unless other columns are plainly the catches.
    plain = any(says(one.stem, "pass", "catch", "count") == WHOLLY for one in every)
    for family in every:
        members = [columns[name] for name in family.columns]
        told = {one for one, firmness in meanings(family.stem).items() if firmness >= PARTLY}
        effectif = "eff" in family.stem.split() and not plain
        told -= {"effort"} if effectif else set()
        called = mentions(family.stem, "pass")
        # "Age 1 pass 2" and "Age 1.2" count passes, and "Age 1" counts fish by age.
        twice = any(map(str.isdigit, family.stem.split()))
        if told - _OF_CATCHES - ({"age"} if called or twice else set()) or (told == {"year"}):
            continue
        if _numbers_classes(columns, family, not (called or twice) and bool(told & _KINDS)):
            continue
        if (
            unit_of(family.columns[0])
            or not members[0].is_whole
            or not all(one.is_number or not one.filled for one in members[:2])
        ):
            continue
        catches = np.column_stack([one.numbers for one in members])
        if np.nanmax(catches) <= 1 and len(catches) > 5:
            continue  # Capture histories.
        sure = is_called_passes(family)
        # R1 and C1 may as well be replicates.
        loosely = called and np.nansum(catches[:, 0]) > np.nansum(catches[:, 1])
        # Catches differ at least by chance. The fish put in each tank do not, nor do temperatures.
        lead = members[0].known
        even = len(lead) > 9 and lead.var() < 0.3 * lead.mean()
        stocked = not sure and (even or (len(catches) > 3 and members[0].distinct == 1))
        if not (called or told) and _are_ages_or_quarters(columns, family):
            continue
        if (not whole and not sure) or stocked or (effectif and not row_falls(catches)):
            continue
        if (
            sure
            or loosely
            or row_falls(catches)
            or (names_a_group(family.stem) and np.nansum(catches) < 30)
        ):
            found.append(((not effectif, not sure), family))
    return [family for _, family in sorted(found, key=lambda pair: pair[0])]


def _families(headers: list[Any], whole: bool) -> list[Family]:
    """With those whose headers differ from another's only by a sign, as '<10 cm' and '>10 cm'."""
    found = numbered_families(headers, whole=whole)
    taken = {name for family in found for name in family.columns}
    rest = [name for name in headers if name not in taken]
    twins = _families(rest, whole) if found else []
    return sorted([*found, *twins], key=lambda family: headers.index(family.columns[0]))


def _numbers_classes(columns: Profiles, family: Family, of_kinds: bool) -> bool:
    """'Trout 1+' and 'Stage 2' fall as passes do. So do classes that are numbered from 0."""
    headers = [str(name) for name in family.columns]
    if of_kinds or len({re.sub(r"\d+ ?\+", "", header) for header in headers}) == 1:
        return True
    noughts = {f"{headers[0][:at]}0{headers[0][at + 1 :]}" for at in _differing(*headers[:2])}
    return not is_called_passes(family) and any(str(name) in noughts for name in columns)


def _are_ages_or_quarters(columns: Profiles, family: Family) -> bool:
    """For headers that are little but numbers: a catch-at-age matrix has a row for each year."""
    width = len(family.columns)
    years = [one for one in columns.values() if one.distinct == len(one.codes) > 3 and one.is_year]
    cohorts = any(mentions(one.name, "group", "size_class") for one in years)
    yearly = cohorts or (width > 3 and bool(years))
    return width > MOST_PASSES_UNNAMED or yearly or (family.stem, width) == ("q", 4)


def _differing(one: str, other: str) -> list[int]:
    return [at for at, pair in enumerate(zip(one, other, strict=False)) if pair == ("1", "2")]


def is_called_passes(family: Family) -> bool:
    return says(family.stem, "pass", "catch") >= PARTLY or family.stem.split()[-1:] == ["p"]


def effort_families(columns: Profiles, passes: int) -> list[list[Any]]:
    """Sets of a column for each pass that hold efforts, and not the same one throughout."""
    found = []
    for family in numbered_families(columns):
        members = [columns[name] for name in family.columns[:passes]]
        spent = meanings(family.stem).keys() & {"effort", "duration"}
        if spent and len(members) == passes and members[0].is_number and not members[0].is_clock:
            values = np.column_stack([one.numbers for one in members])
            if ((values > 0) & (values != values[:, :1])).any():
                found.append(family.columns[:passes])
    return found


def family_label(family: Family) -> str:
    """'Trout' for 'Trout P1', 'Trout P2'; empty where the headers only name passes."""
    parts = [re.findall(r"[^\W\d_]+|\d+\+?|\W|_", str(name)) for name in family.columns]
    start = _shared_start(parts)
    end = _shared_start([part[len(start) :][::-1] for part in parts])[::-1]
    words = [word for word in [*start, " ", *end] if not _is_filler(word)]
    return " ".join("".join(words).replace("_", " ").split()).strip(" .-()[]")


def names_a_group(header: object) -> bool:
    """'Brown trout', 'parr', 'Age 1' or '0+', as a header over counts."""
    return bool(_GROUP_WORDS.intersection(header_words(header)) or _AN_AGE.search(str(header)))


def row_falls(catches: Floats) -> bool:
    """Whether these columns fall from each to the next, as the catches of passes mostly do."""
    both = np.isfinite(catches[:, :-1] + catches[:, 1:])
    before, after = (
        np.where(both, part, 0).sum(axis=0) for part in (catches[:, :-1], catches[:, 1:])
    )
    fell = (catches[:, 1] <= catches[:, 0])[both[:, 0]]
    steady = (after[:2] <= np.array([0.85, 1.0])[: len(after)] * before[:2]).all()
    # Of many replicates, the first three often fall by chance.
    steady &= (after <= 1.2 * before + 3 * np.sqrt(np.abs(before)) + 3).all()
    return bool(len(fell) and before[0] > 0 and steady and fell.mean() >= 0.7)


def stays_level(catches: Floats, share: float = 0.9) -> bool:
    """Whether the second pass takes about as many as the first, over several populations."""
    again = catches[(catches[:, 1] > 0) & np.isfinite(catches[:, 0])]
    first, second = again[:, :2].sum(axis=0)
    return bool(len(again) > 3 and first > 50 and second > share * first)


def by_pass(number: Floats, amounts: Floats, units: Codes) -> Floats:
    """A row for each unit and a column for each of the first passes, of the amounts added up."""
    used = (number >= 1) & (number <= MOST_PASSES_UNNAMED) & np.isfinite(amounts)
    width = max(int(number[used].max(initial=0)), 2)
    cells = units[used] * width + number[used].astype(np.intp) - 1
    size = (int(units.max(initial=0)) + 1) * width
    return np.bincount(cells, amounts[used], size).reshape(-1, width).astype(float)


def numbers_passes(column: Profile) -> Floats | None:
    """Each row's pass, if the column's labels run 1, 2, 3 or are times."""
    if column.filled < 0.7 or column.distinct > 400 or column.is_year:
        return None
    number = pass_numbers(column.column)
    known = number[np.isfinite(number)]
    if len(known) < 0.7 * len(number) or (known % 1).any():
        return None
    return number if np.percentile(known, 5, method="lower") in (0, 1) else None


def is_called_pass(column: Profile) -> bool:
    """By its header, or by every one of its labels: 'Backpack, first pass'."""
    if column.says("pass") >= PARTLY:
        return True
    few = column.is_text and 1 < column.distinct <= MOST_PASSES_UNNAMED
    return few and all(
        mentions(one, "pass") and len(str(one)) > 4 and pass_number(one) for one in column.values
    )


def groups_passes(groups: Codes, number: Floats, timed: bool = False) -> bool:
    """Whether these groups each hold a run of passes from the first, as visits do."""
    known = np.isfinite(number)
    size = int(groups.max(initial=0)) + 1
    low, high = np.full(size, np.inf), np.zeros(size)
    np.minimum.at(low, groups[known], number[known])
    np.maximum.at(high, groups[known], number[known])
    if timed:
        return bool((high > low)[groups].mean() > 0.6)
    several = (high > low).any() or high.max() == low.min()
    return bool(several and (low == low.min())[groups].mean() >= 0.85)


def _is_filler(word: str) -> bool:
    told = meanings(word)
    counted = told.keys() & {"pass", "count", "catch"} and not told.get("total")
    return bool(counted) or (told.get("pass", 0) >= PARTLY) or word.lower() in ORDINAL_ENDINGS


def _shared_start(parts: list[list[str]]) -> list[str]:
    alike = takewhile(lambda words: len(set(words)) == 1, zip(*parts, strict=False))
    return [words[0] for words in alike]
