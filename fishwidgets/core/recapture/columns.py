"""Which column of a mark-recapture table is which. A header proposes, and the values must agree."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Literal

import numpy as np
import pandas as pd

from fishwidgets.core.errors import DataError
from fishwidgets.core.recapture import cells
from fishwidgets.core.recapture.cast import (
    SEVERAL,
    Cast,
    choose,
    counts_in,
    free_columns,
    numbers_rows,
    used_columns,
)
from fishwidgets.core.recapture.count_headers import (
    COUNT_ROLES,
    bracketed_roles,
    count_role,
    lettered_roles,
)
from fishwidgets.core.recapture.fish_columns import (
    find_flag,
    find_history,
    flag_columns,
    frequency_columns,
    tag_columns,
)
from fishwidgets.core.recapture.grouping import RivalColumnsError, find_groups
from fishwidgets.core.tables.columns import Column, as_frame, find_column, find_columns
from fishwidgets.core.tables.headers import header_words, says
from fishwidgets.core.tables.labels import code_rows, label_text, several
from fishwidgets.core.tables.passes import numbered_families
from fishwidgets.core.wording import listing

Layout = Literal["counts", "histories", "tags", "fish"]

NO_LAYOUT = (
    "No mark-recapture data were found. The table needs counts of the fish caught and recaptured; "
    "or capture histories; or a row for each fish, with its occasion and its tag or whether it was "
    "a recapture. Name those columns. Its columns are {}."
)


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
            role: list(name) if role in SEVERAL else name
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
        choose(table, roles, "frequency", frequency_columns(table, roles))
    if layout in ("tags", "fish") and "dead" not in roles:
        choose(table, roles, "dead", flag_columns(table, roles, "dead"))
    by, occasion, mixed = find_groups(table, layout, roles, free_columns(table, roles))
    roles |= {"by": by, "occasion": occasion}
    if layout == "counts" and named.get("marked") is None:
        _settle_marks(table, roles)
    return RecaptureColumns(layout, mixed=mixed, **roles)


def _named(table: pd.DataFrame, named: Mapping[str, object]) -> Cast:
    roles = Cast()
    empty = {role for role, name in named.items() if isinstance(name, list | tuple) and not name}
    roles.declined = frozenset(empty - {"by", "occasion"})
    for role, name in named.items():
        if role in roles.declined:
            continue
        if role == "by" and name is not None:
            roles[role] = tuple(dict.fromkeys(_group_column(table, one) for one in several(name)))
        elif role in SEVERAL and name is not None:
            roles[role] = tuple(find_columns(table, name))
        elif name is not None:
            roles[role] = find_column(table, name)
    used = used_columns(roles)
    for name in used:
        if used.count(name) > 1:
            raise DataError(f"The column {name!r} is named twice. Give each column one role.")
    return roles


def _group_column(table: pd.DataFrame, name: Any) -> Any:
    """With no column of that name, "year" stands for the year of the dates."""
    derived = name == "year" and not any(label_text(one).casefold() == name for one in table)
    return name if derived else find_column(table, name)


def _layout(table: pd.DataFrame, roles: Cast) -> Layout:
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
        if not counted and "history" not in roles.declined and find_history(table, roles):
            return "histories"
        if choose(table, roles, "tag", tag_columns(table, roles)):
            return "tags"
        if find_flag(table, roles):
            return "fish"
    raise DataError(NO_LAYOUT.format(listing(map(repr, table.columns), 20)))


def _find_counts(table: pd.DataFrame, roles: Cast) -> bool:
    numeric = [name for name in free_columns(table, roles) if cells.is_count(table[name])]
    worded = {name: count_role(name) for name in numeric} | bracketed_roles(numeric)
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
        counts_in(table, one).max() <= 1 for one in amounts
    ):
        return False

    def has(role: str) -> bool:
        return role in roles or bool(offers.get(role))

    if not has("recaptured") and "recaptured" in offers and len(offers.get("marked", ())) == 2:
        # "Marked", "Caught" and "Of which marked": the recaptures are never the more.
        fewer, more = sorted(offers["marked"], key=lambda name: counts_in(table, name).sum())
        part, whole = counts_in(table, fewer), counts_in(table, more)
        # In a series, marks that are put on in the first sample are no recaptures.
        if (part <= whole).all() and (part[0] < whole[0] or not part[0]):
            offers |= {"recaptured": [fewer], "marked": [more]}
    if not has("recaptured") and "recaptured" in offers and (has("unmarked") or has("caught")):
        # "Marked" beside "Unmarked" is the marked part of each catch, which starts at none.
        offers["recaptured"] = [n for n in offers.get("marked", []) if not counts_in(table, n)[0]]
        offers["marked"] = [n for n in offers.get("marked", []) if n not in offers["recaptured"]]
    if not has("recaptured"):
        return False
    if len(offers.get("marked", ())) == 2 and offers.get("new_marks") == []:
        # "Marked and released" beside its running total.
        new, total = sorted(offers["marked"], key=lambda name: counts_in(table, name).sum())
        added, running = counts_in(table, new), counts_in(table, total)
        if any(np.array_equal(running, added.cumsum() - own) for own in (0, added)):
            offers |= {"marked": [total], "new_marks": [new]}
    if not (has("marked") or has("unmarked") or has("new_marks") or has("returned")):
        catches = [name for name in numeric if proposed[name] in ("", "caught")]
        pair = _two_catches(table, catches, offers.get("recaptured") or [roles["recaptured"]])
        if pair and {"marked", "caught"} <= offers.keys():
            offers |= {"marked": pair[:1], "caught": pair[1:]}
    if not has("caught") and not has("unmarked"):
        if "caught" in roles.declined:
            return False
        totals = [one for one in numeric if not proposed[one] and says(one, "count", "total")]
        offers["caught"] = [name for name in totals if not numbers_rows(counts_in(table, name))]
        if not has("caught"):
            return False
    found = copy.copy(roles)
    for role, candidates in offers.items():
        choose(table, found, role, candidates)
    if "caught" in found and not {"caught", "recaptured"} <= roles.keys():
        caught, recaptured = (counts_in(table, found[role]) for role in ("caught", "recaptured"))
        if (recaptured > caught).mean() > 0.5:
            raise DataError(
                f"The column {found['recaptured']!r} is mostly larger than {found['caught']!r}, "
                "so they are not the recaptures and the whole catch. Name those columns."
            )
    roles |= found
    return True


def _two_catches(table: pd.DataFrame, names: list[Any], recaptured: list[Any]) -> list[Any]:
    """'First catch' and 'Second catch', of which the first was marked."""
    pairs = [
        family.columns
        for family in numbered_families(names)
        if len(family.columns) == 2
        and says(family.stem, "catch", "count", "pass", "period", "day", "visit")
        and all(
            (counts_in(table, one) >= counts_in(table, recaptured[0])).all()
            for one in family.columns
        )
    ]
    return pairs[0] if len(pairs) == len(recaptured) == 1 else []


def _settle_marks(table: pd.DataFrame, roles: Cast) -> None:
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
        counts_in(table, roles[role])[order] if role in roles else np.zeros(len(table))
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
