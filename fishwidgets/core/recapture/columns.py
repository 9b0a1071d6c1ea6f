"""Which column of a mark-recapture table is which. A header proposes, and the values must agree."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Literal

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats
from fishwidgets.core.errors import DataError
from fishwidgets.core.recapture import cells
from fishwidgets.core.recapture.count_headers import COUNT_ROLES, count_role, lettered_roles
from fishwidgets.core.recapture.grouping import RivalColumnsError, find_groups
from fishwidgets.core.tables import dates
from fishwidgets.core.tables.columns import Column, as_frame, as_numbers, find_column, find_columns
from fishwidgets.core.tables.headers import PARTLY, header_words, meanings, mentions, says
from fishwidgets.core.tables.labels import code_rows, label_text, several
from fishwidgets.core.tables.passes import numbered_families
from fishwidgets.core.wording import listing

Layout = Literal["counts", "histories", "tags", "fish"]

_SEVERAL = ("by", "occasion", "history")
NO_LAYOUT = (
    "No mark-recapture data were found. The table needs counts of the fish caught and recaptured; "
    "or capture histories; or a row for each fish, with its occasion and its tag or whether it was "
    "a recapture. Name those columns. Its columns are {}."
)


class _Cast(dict[str, Any]):
    """Role -> its column or columns. A `declined` role is given to none."""

    declined: frozenset[str] = frozenset()


@dataclass(frozen=True)
class RecaptureColumns:
    """The table's layout, and the column that serves each keyword of `fit_recapture_survey`."""

    layout: Layout
    by: tuple[Column, ...] = ()
    occasion: tuple[Column, ...] = ()
    history: tuple[Column, ...] = ()
    marked: Column = None
    caught: Column = None
    recaptured: Column = None
    unmarked: Column = None
    new_marks: Column = None
    returned: Column = None
    dead: Column = None
    frequency: Column = None
    tag: Column = None
    flag: Column = None
    # Columns of labels that differ between rows which are fitted together.
    mixed: tuple[Column, ...] = ()

    def options(self) -> dict[str, object]:
        """The keywords that name these columns outright."""
        named = {item.name: getattr(self, item.name) for item in fields(self)}
        del named["layout"], named["mixed"]
        return {
            role: list(name) if role in _SEVERAL else name
            for role, name in named.items()
            if role == "by" or name not in (None, ())
        }


def find_recapture_columns(table: pd.DataFrame, **named: object) -> RecaptureColumns:
    """The layout and columns of a table, given any that are `named` by their keywords.

    A role that is named as [] is given to no column.
    Raises `RivalColumnsError` between two candidates, and `DataError` for no such table.
    """
    table = as_frame(table)
    if table.empty:
        raise DataError("The table has no rows. Give the counts, or the fish caught.")
    if table.columns.has_duplicates:
        find_column(table, table.columns[table.columns.duplicated()][0])
    roles = _named(table, named)
    layout = _layout(table, roles)
    if layout != "counts" and "frequency" not in roles:
        _choose(table, roles, "frequency", _frequencies(table, roles))
    if layout in ("tags", "fish") and "dead" not in roles:
        _choose(table, roles, "dead", _flags(table, roles, "dead"))
    by, occasion, mixed = find_groups(table, layout, roles, _free(table, roles))
    roles |= {"by": by, "occasion": occasion}
    if layout == "counts" and named.get("marked") is None:
        _settle_marks(table, roles)
    return RecaptureColumns(layout, mixed=mixed, **roles)


def _named(table: pd.DataFrame, named: Mapping[str, object]) -> _Cast:
    roles = _Cast()
    empty = {role for role, name in named.items() if isinstance(name, list | tuple) and not name}
    roles.declined = frozenset(empty - {"by", "occasion"})
    for role, name in named.items():
        if role in roles.declined:
            continue
        if role == "by" and name is not None:
            roles[role] = tuple(dict.fromkeys(_group_column(table, one) for one in several(name)))
        elif role in _SEVERAL and name is not None:
            roles[role] = tuple(find_columns(table, name))
        elif name is not None:
            roles[role] = find_column(table, name)
    used = _used(roles)
    for name in used:
        if used.count(name) > 1:
            raise DataError(f"The column {name!r} is named twice. Give each column one role.")
    return roles


def _group_column(table: pd.DataFrame, name: Any) -> Any:
    """With no column of that name, "year" stands for the year of the dates."""
    derived = name == "year" and not any(label_text(one).casefold() == name for one in table)
    return name if derived else find_column(table, name)


def _used(roles: _Cast) -> list[Any]:
    return [one for role, name in roles.items() for one in (name if role in _SEVERAL else [name])]


def _free(table: pd.DataFrame, roles: _Cast) -> list[Any]:
    used = _used(roles)
    return [name for name in table.columns if name not in used]


def _choose(table: pd.DataFrame, roles: _Cast, role: str, candidates: list[Any]) -> bool:
    """Copies of one column are no rivals."""
    if role in roles.declined:
        return False
    if any(not table[name].equals(table[candidates[0]]) for name in candidates[1:]):
        raise RivalColumnsError.between(role, candidates)
    if candidates:
        roles[role] = candidates[0]
    return bool(candidates)


def _layout(table: pd.DataFrame, roles: _Cast) -> Layout:
    keys: dict[Layout, str] = {"histories": "history", "tags": "tag", "fish": "flag"}
    told = [layout for layout, role in keys.items() if roles.get(role, ()) != ()]
    counted = [role for role in COUNT_ROLES if role in roles]
    if told:
        fits = {"histories": [], "tags": ["dead"], "fish": ["dead", "new_marks"]}[told[0]]
        extra = [keys[layout] for layout in told[1:]] + [one for one in counted if one not in fits]
        if extra:
            raise DataError(
                f"The columns named for {keys[told[0]]} and {extra[0]} belong to different kinds "
                "of table. Leave one out."
            )
        return told[0]
    if "frequency" not in roles and _find_counts(table, roles):
        return "counts"
    if set(counted) <= {"dead", "new_marks"}:
        if not counted and "history" not in roles.declined and _find_history(table, roles):
            return "histories"
        if _choose(table, roles, "tag", _tags(table, roles)):
            return "tags"
        if _find_flag(table, roles):
            return "fish"
    raise DataError(NO_LAYOUT.format(listing(map(repr, table.columns), 20)))


def _find_counts(table: pd.DataFrame, roles: _Cast) -> bool:
    numeric = [name for name in _free(table, roles) if cells.is_count(table[name])]
    worded = {name: count_role(name) for name in numeric}
    proposed = worded | lettered_roles(
        [name for name in numeric if not worded[name]], worded, roles
    )
    offers = {
        role: [name for name in numeric if proposed[name] == role]
        for role in COUNT_ROLES
        if role not in roles and role not in roles.declined
    }
    # Columns of nothing but 0 and 1 describe single fish, and an n beside them is a frequency.
    amounts = [one for names in offers.values() for one in names if header_words(one) != ["n"]]
    if not roles.keys() & COUNT_ROLES.keys() and all(
        _values(table, one).max() <= 1 for one in amounts
    ):
        return False

    def has(role: str) -> bool:
        return role in roles or bool(offers.get(role))

    if not has("recaptured") and "recaptured" in offers and (has("unmarked") or has("caught")):
        # "Marked" beside "Unmarked" is the marked part of each catch, which starts at none.
        offers["recaptured"] = [n for n in offers.get("marked", []) if not _values(table, n)[0]]
        offers["marked"] = [n for n in offers.get("marked", []) if n not in offers["recaptured"]]
    if not has("recaptured"):
        return False
    if not has("caught") and not has("unmarked"):
        if "caught" in roles.declined:
            return False
        totals = [one for one in numeric if not proposed[one] and says(one, "count", "total")]
        offers["caught"] = [name for name in totals if not _numbers_rows(_values(table, name))]
        if not has("caught"):
            return False
    found = copy.copy(roles)
    for role, candidates in offers.items():
        _choose(table, found, role, candidates)
    if "caught" in found and not {"caught", "recaptured"} <= roles.keys():
        caught, recaptured = (_values(table, found[role]) for role in ("caught", "recaptured"))
        if (recaptured > caught).mean() > 0.5:
            raise DataError(
                f"The column {found['recaptured']!r} is mostly larger than {found['caught']!r}, "
                "so they are not the recaptures and the whole catch. Name those columns."
            )
    roles |= found
    return True


def _settle_marks(table: pd.DataFrame, roles: _Cast) -> None:
    """'Marked' may be the marks at large, or those put on that day; 'Released' may be either."""
    group, _ = code_rows(table[[name for name in roles["by"] if name in table]])
    if np.bincount(group).max() == 1:
        given = [role for role in ("marked", "new_marks", "returned") if role in roles]
        if given and "marked" not in roles.declined:
            roles["marked"] = roles.pop(given[0])
        return
    if "marked" not in roles:
        return
    times = [cells.occasion_order(table[name])[0] for name in reversed(roles["occasion"])]
    order = np.lexsort([*times, group])
    first = np.r_[True, np.diff(group[order]) != 0]
    marks, recaptured, caught, unmarked = (
        _values(table, roles[role])[order] if role in roles else np.zeros(len(table))
        for role in ("marked", "recaptured", "caught", "unmarked")
    )
    caught = caught if "caught" in roles else unmarked + recaptured
    if recaptured[first].any() or not marks[first].any():
        return
    # A first row may give only the fish marked.
    caught = np.where(first & (caught == 0), marks, caught)
    added = np.where(first, marks, np.diff(marks, prepend=0))
    if (added >= 0).all() and (added == caught - recaptured).all():
        # A running total that takes in its own row: the counts give the marks before each.
        del roles["marked"]
    elif (marks <= caught).all() and not roles.keys() & {"new_marks", "returned"}:
        if (added >= 0).all() and (marks != caught)[first].any():
            raise RivalColumnsError.of_marks(roles["marked"])
        role = "new_marks" if (marks <= caught - recaptured).all() else "returned"
        roles[role] = roles.pop("marked")
    elif (marks == caught)[first].all() and added[~first].any() and (added <= caught).all():
        at_large = (added[1:] == (caught - recaptured)[:-1])[~first[1:]].all()
        if not at_large:
            raise RivalColumnsError.of_marks(roles["marked"])


def _find_history(table: pd.DataFrame, roles: _Cast) -> bool:
    free = _free(table, roles)
    strings = [
        name
        for name in free
        if (says(name, "history") or not meanings(name) or mentions(name, "catch"))
        and cells.is_history(cells.history_texts(table[name].head(2000))).mean() > 0.8
        and (says(name, "history") or table[name].nunique() > 2)
    ]
    if _choose(table, roles, "history", strings):
        roles["history"] = (roles["history"],)
        return True
    days = dict(zip(free, dates.day_numbers(free), strict=True))
    dated = sorted((name for name in free if days[name] > 0), key=days.__getitem__)
    undated = [name for name in free if name not in dated]
    families = [family.columns for family in numbered_families(undated, whole=False)]
    families += [dated, [name for name in undated if _names_a_time(name)]]
    if not any(says(name, "date", "day", "period", "pass", "visit") for name in free):
        families.append(_flags(table, roles, "marked")[:1] + _flags(table, roles, "recaptured")[:1])
    families = [names for names in families if len(names) > 1 and _seen_or_not(table, names)]
    families = [
        names
        for at, names in enumerate(families)
        if names not in families[:at] and not any(set(names) < set(other) for other in families)
    ]
    if len(families) > 1:
        raise RivalColumnsError.between("history", [tuple(names) for names in families])
    if families:
        roles["history"] = tuple(families[0])
    return bool(families)


def _names_a_time(name: Any) -> bool:
    """'May', '12 June' or '03/04/2020'."""
    named_month = any(word.isalpha() and dates.month_of_year(word) for word in header_words(name))
    return named_month or dates.date_parts(label_text(name)) is not None


def _seen_or_not(table: pd.DataFrame, names: list[Any]) -> bool:
    states = np.column_stack([cells.flag_states(table[name]) for name in names])
    binary = (states <= cells.YES).mean() > 0.95
    return bool(binary and (states == cells.YES).any(axis=1).mean() > 0.8)


def _tags(table: pd.DataFrame, roles: _Cast) -> list[Any]:
    """A fish's own number serves as its tag only if some fish come twice."""
    tags, numbers = [], []
    for name in _free(table, roles):
        tagged = says(name, "tag") and set(meanings(name)) <= {"tag", "count", "individual"}
        identity = "id" in header_words(name) and set(meanings(name)) <= {"count", "individual"}
        if not (tagged or identity or says(name, "individual")) or cells.is_flag(table[name]):
            continue
        codes = cells.tag_codes(table[name])
        times = np.bincount(codes[codes >= 0])
        times = times[times > 0]
        # A tag's colour or type has few values, each on many fish.
        if len(times) > 1 and times.mean() <= max(3, len(times)):
            if tagged:
                tags.append(name)
            elif times.max() > 1:
                numbers.append(name)
    # Numbers that start again each day are not tags, and a flag says more than they do.
    numbered = [name for name in tags if table[name].astype(str).str.contains(r"\d").any()]
    return numbered or tags or ([] if _flags(table, roles, "recaptured") else numbers)


def _flags(table: pd.DataFrame, roles: _Cast, *wanted: str) -> list[Any]:
    return [one for one in _free(table, roles) if says(one, *wanted) and cells.is_flag(table[one])]


def _find_flag(table: pd.DataFrame, roles: _Cast) -> bool:
    spelt = [
        name
        for name in _free(table, roles)
        if not says(name, "sex", "pass", "period", "visit", "haul")
        and cells.is_flag(table[name])
        and (cells.flag_states(table[name]) == cells.RECAPTURED).any()
    ]
    if _choose(table, roles, "flag", _flags(table, roles, "recaptured") or spelt):
        if "new_marks" not in roles:
            _choose(table, roles, "new_marks", _flags(table, roles, "new_marks", "marked"))
        return True
    return _choose(table, roles, "flag", _flags(table, roles, "marked", "tag"))


def _frequencies(table: pd.DataFrame, roles: _Cast) -> list[Any]:
    """'Fish' and 'No' may count the fish of a row, or only number them."""
    found = []
    for name in _free(table, roles):
        if set(meanings(name)) - {"count", "total", "catch"} or "id" in header_words(name):
            continue
        firm = says(name, "count") >= PARTLY
        values, blank = as_numbers(table[name])
        if not says(name, "count") or not np.isfinite(values).any():
            continue
        if "history" in roles:
            histories = table[list(roles["history"])]
            # The sum of a fish's own row is how often it was caught.
            if (histories.apply(pd.to_numeric, errors="coerce").sum(axis=1) == values).all():
                continue
            repeats = bool(histories.duplicated().any())
        else:
            repeats = "tag" in roles or len(table) > 30
        given = values[~blank]
        serial = _numbers_rows(given) or (repeats and len(set(given)) > 0.9 * len(given))
        if firm or not (serial or ("tag" in roles and np.nanmedian(given) > 1)):
            found.append(name)
    return found


def _numbers_rows(values: Floats) -> bool:
    return len(values) > 2 and bool((np.diff(values) == 1).mean() > 0.6)


def _values(table: pd.DataFrame, name: Any) -> Floats:
    return np.nan_to_num(as_numbers(table[name])[0])
