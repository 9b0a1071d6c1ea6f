"""Which columns of a mark-recapture table tell populations apart, and which tell the occasions."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats
from fishwidgets.core.errors import DataError
from fishwidgets.core.recapture import cells
from fishwidgets.core.tables.columns import as_numbers
from fishwidgets.core.tables.headers import header_words, meanings, mentions, says
from fishwidgets.core.tables.labels import Codes, code_labels, label_key, nested
from fishwidgets.core.wording import listing

# A study longer than this is unlikely to have had a closed population.
LONGEST_CLOSED_DAYS = 180
_MOST_SHEETS = 50
_POPULATIONS = ("water", "species", "year")
_PLACES = ("site", "zone", "stratum")
_CLASSES = ("size_class", "stage", "sex", "age", "length", "habitat", "group", "quarter", "month")
_OCCASIONS = ("period", "pass", "visit", "date", "day", "week", "month", "quarter", "haul", "trip")
ROLE_WORDS = {
    "marked": "the marks at large",
    "caught": "the catch",
    "recaptured": "the recaptures",
    "unmarked": "the unmarked catch",
    "new_marks": "the new marks",
    "returned": "the fish returned",
    "dead": "the deaths",
    "frequency": "the number of fish in a row",
    "history": "the capture histories",
    "tag": "the tag",
    "flag": "whether a fish is a recapture",
    "occasion": "the occasion",
}


class RivalColumnsError(DataError):
    """The table can be read in several ways. Each of the `answers` is keywords that settle it."""

    def __init__(self, message: str, answers: Sequence[Mapping[str, object]] = ()) -> None:
        super().__init__(message)
        self.answers = tuple(answers)

    @classmethod
    def between(cls, role: str, names: Sequence[Any]) -> "RivalColumnsError":
        return cls(
            f"The columns {listing(map(repr, names))} could each give {ROLE_WORDS[role]}. "
            "Name the one to use.",
            [{role: name} for name in names],
        )

    @classmethod
    def of_marks(cls, name: Any) -> "RivalColumnsError":
        return cls(
            f"The column {name!r} could be the marks at large before each sample, or the marks "
            "put on in it. Say which.",
            [{"marked": name}, {"new_marks": name}],
        )


def group_codes(table: pd.DataFrame, names: Sequence[Any]) -> Codes:
    group = np.zeros(len(table), dtype=np.intp)
    for name in names:
        if name in table:
            group, _ = nested(group, code_labels(table[name], merge=True)[0] + 1)
    return group


def find_groups(
    table: pd.DataFrame, layout: str, roles: Mapping[str, Any], free: list[Any]
) -> tuple[tuple[Any, ...], tuple[Any, ...], tuple[Any, ...]]:
    """The columns of groups, those of occasions, and labels that still differ within a group."""
    varied = [name for name in free if len(code_labels(table[name], merge=True)[1]) > 1]
    varied = [name for name in varied if not _is_a_position(table[name])]
    times = [] if layout == "histories" else [one for one in varied if says(one, *_OCCASIONS)]
    if layout in ("tags", "fish"):
        times = [one for one in times if says(one, "date") or table[one].duplicated().any()]
        times = times or [name for name in varied if _holds_occasions(table[name])]
    elif layout == "counts" and not times:
        times = [name for name in varied if _holds_occasions(table[name])]
    times = list(roles.get("occasion", times))
    labels = [name for name in varied if _tells_populations(table, name, times)]
    if "by" in roles:
        by = list(roles["by"])
    elif layout == "counts":
        by = _groups_of_counts(table, roles, varied, labels, times)
    else:
        by = _groups_of_fish(table, layout, roles, varied, labels, times)
    by = by if "by" in roles else _without_twins(table, by)
    group = group_codes(table, by)
    occasion = roles.get("occasion")
    if occasion is None:
        years = [name for name in varied if says(name, "year") and layout != "histories"]
        times, years = (
            [one for one in names if _splits(table, group, one)] for names in (times, years)
        )
        times = _events(table, group, times) if layout == "tags" else times
        occasion = (*years[:1], *_occasion(table, group_codes(table, by + years[:1]), times))
    if layout in ("tags", "fish") and not occasion:
        unknown = [name for name in varied if not meanings(name) and _splits(table, group, name)]
        problem = (
            "No column tells two occasions apart within a group. Name the column that gives the "
            "date or the sample in which each fish was caught."
        )
        answers = [{"occasion": [name]} for name in unknown if table[name].duplicated().any()]
        raise RivalColumnsError(problem, answers) if answers else DataError(problem)
    labels += [name for name in varied if says(name, *_PLACES) and name not in labels]
    mixed = [name for name in labels if name not in occasion and _splits(table, group, name)]
    return tuple(by), tuple(occasion), tuple(mixed)


def _is_a_position(column: pd.Series) -> bool:
    """'River km' says where a fish was, and names no river."""
    if not says(column.name, "water"):
        return False
    values = as_numbers(column)[0]
    along = bool({"km", "mile"}.intersection(header_words(column.name)))
    return bool(np.isfinite(values).mean() > 0.5 and (along or (values % 1 > 0).mean() > 0.5))


def _without_twins(table: pd.DataFrame, by: list[Any]) -> list[Any]:
    """Of a lake's code and its name, the name."""
    kept = list(by)
    for name in sorted(by, key=lambda one: _letters(table[one])):
        own, twins = group_codes(table, [name]), [one for one in kept if one != name]
        twins = [one for one in twins if meanings(one).keys() == meanings(name).keys()]
        if any(
            not _splits(table, own, one) and not _splits(table, group_codes(table, [one]), name)
            for one in twins
        ):
            kept.remove(name)
    return kept


def _events(table: pd.DataFrame, group: Codes, times: list[Any]) -> list[Any]:
    """An event or a trip that lasts some days is one sample, and each of its days is not."""
    dates = [name for name in times if says(name, "date")]
    for name in (one for one in times if dates and says(one, "haul", "trip")):
        days, own = (nested(group, group_codes(table, [one]))[0] for one in (dates[0], name))
        if not _splits(table, days, name) and _splits(table, own, dates[0]):
            return [one for one in times if one not in dates]
    return times


def _letters(column: pd.Series) -> int:
    return sum(letter.isalpha() for value in column.head(50) for letter in str(value))


def _holds_occasions(column: pd.Series) -> bool:
    """Dates under any header; sheets named for samples; or 'Time', which may number them."""
    if says(column.name, "duration"):
        steps = np.unique(as_numbers(column)[0])
        return bool((steps == np.arange(1, len(steps) + 1)).all())
    if says(column.name, "sheet") and column.nunique() < _MOST_SHEETS:
        labels = column.dropna().unique()
        if all(
            mentions(one, "marked", "recaptured", *_OCCASIONS) or label_key(one) == "marking"
            for one in labels
        ):
            return True
    return column.dtype.kind in "OM" and cells.days_of(column.head(200)) is not None


def _splits(table: pd.DataFrame, group: Codes, name: Any) -> bool:
    codes, _ = code_labels(table[name], merge=True)
    given = codes >= 0
    return len(nested(group[given], codes[given])[1]) > len(np.unique(group[given]))


def _tells_populations(table: pd.DataFrame, name: Any, times: list[Any]) -> bool:
    if name in times or not says(name, *_POPULATIONS):
        return False
    if says(name, "year"):
        # One winter's study has two years.
        for days in (cells.days_of(table[one]) for one in times):
            if days is not None and (days.max() - days.min()).days <= LONGEST_CLOSED_DAYS:
                return False
    return True


def _groups_of_counts(
    table: pd.DataFrame,
    roles: Mapping[str, Any],
    varied: list[Any],
    labels: list[Any],
    times: list[Any],
) -> list[Any]:
    def values(*wanted: str) -> Floats:
        given = [roles[role] for role in wanted if role in roles]
        return np.nan_to_num(as_numbers(table[given[0]])[0]) if given else np.zeros(len(table))

    recaptured, marks = values("recaptured"), values("marked", "new_marks", "returned")
    caught = values("caught") if "caught" in roles else values("unmarked") + recaptured
    order = np.arange(len(table))
    if times:
        order = np.lexsort([cells.occasion_order(table[name])[0] for name in times])
    counts = pd.DataFrame({"recaptured": recaptured, "excess": marks - caught}).iloc[order]

    def is_series(names: list[Any]) -> bool:
        """Most groups have several rows, and start with no recaptures and no marks from before."""
        rows = counts.groupby(group_codes(table, names)[order])
        start = rows.first()
        from_none = (rows.size() > 1) & (start["recaptured"] == 0) & (start["excess"] <= 0)
        return bool(from_none.mean() > 0.5)

    def one_marking(names: list[Any]) -> bool:
        rows = pd.Series(marks).groupby(group_codes(table, names))
        return bool(((rows.nunique() == 1) & (rows.min() > 0)).all())

    by = [name for name in labels if not says(name, "year")]
    # Unless marks start from none, a row with its own marks can be a whole study.
    whole_rows = (marks > 0).mean() > 0.5 and (
        not is_series(by) or ("marked" in roles and not times and marks.all())
    )
    others = [name for name in labels if name not in by]
    others += [name for name in varied if says(name, *_PLACES)]
    others += [name for name in varied if says(name, *_CLASSES, "sheet", "crew")]
    others += [name for name in varied if not meanings(name) and table[name].dtype.kind == "O"]
    for name in dict.fromkeys(others):
        if name in by or not _splits(table, group_codes(table, by), name):
            continue
        if name in times and not (whole_rows and says(name, "month", "quarter")):
            continue
        repeated = bool(times) and table.duplicated([*by, *times]).any()
        apart = whole_rows and (name in labels or not times or says(name, *_PLACES, *_CLASSES))
        if repeated or is_series([*by, name]) or (apart and not (times and one_marking(by))):
            by.append(name)
    several_rows = np.bincount(group_codes(table, by)).max() > 1
    if whole_rows and several_rows and not times and not is_series(by) and not one_marking(by):
        raise RivalColumnsError(
            "The rows could be separate studies, or samples in time from one population. Add a "
            "column that names each study or numbers the samples, or say which columns are groups.",
            [{"by": by}],
        )
    return [name for name in table.columns if name in by]


def _groups_of_fish(
    table: pd.DataFrame,
    layout: str,
    roles: Mapping[str, Any],
    varied: list[Any],
    labels: list[Any],
    times: list[Any],
) -> list[Any]:
    by = [name for name in labels if not says(name, "year")]

    def has_occasions(name: Any) -> bool:
        group = group_codes(table, [*by, name])
        return layout == "histories" or any(_splits(table, group, one) for one in times)

    by += [name for name in labels if name not in by and has_occasions(name)]
    one_water = any(says(name, "water") for name in table.columns)
    for name in [one for one in varied if says(one, *_PLACES) and one not in by]:
        # Nets around one lake share its fish, and their tags show it.
        apart = _tags_stay(table, roles["tag"], by, name) if layout == "tags" else not one_water
        if apart and has_occasions(name):
            by.append(name)
    return [name for name in table.columns if name in by]


def _tags_stay(table: pd.DataFrame, tag: Any, by: list[Any], place: Any) -> bool:
    tags = cells.tag_codes(table[tag])
    fish, _ = nested(group_codes(table, by), tags + 1)
    places = pd.Series(group_codes(table, [place])[tags >= 0]).groupby(fish[tags >= 0])
    moved = (places.nunique() > 1)[places.size() > 1]
    return bool(len(moved)) and bool(moved.mean() < 0.1)


def _occasion(table: pd.DataFrame, group: Codes, times: list[Any]) -> tuple[Any, ...]:
    """Columns that put the samples in the same order are no rivals."""
    times = [name for name in times if _splits(table, group, name)]
    times.sort(key=lambda name: next((at for at, w in enumerate(_OCCASIONS) if says(name, w)), 99))
    dated = any(cells.days_of(table[name]) is not None for name in times)
    calendar = [name for part in ("month", "day") for name in times if says(name, part)]
    if not dated and len(calendar) == len(times) == 2:
        return tuple(calendar)
    if dated:
        times = [
            one for one in times if one not in calendar or cells.days_of(table[one]) is not None
        ]
    for other in times[1:]:
        first, second = (cells.occasion_order(table[name])[0] for name in (times[0], other))
        order = np.lexsort([second, first, group])
        if ((np.diff(second[order]) < 0) & (np.diff(group[order]) == 0)).any():
            raise RivalColumnsError.between("occasion", [times[0], other])
    return tuple(times[:1])
