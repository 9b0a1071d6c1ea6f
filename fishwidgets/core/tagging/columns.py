"""Which column plays each role in the tables of releases, returns and fishing.

A header proposes a role, and most of the column's values must agree with it.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import choose, is_blank
from fishwidgets.core.errors import DataError
from fishwidgets.core.tables.columns import Column, as_frame, as_numbers, find_column
from fishwidgets.core.tables.dates import as_dates, month_of_year, year_of
from fishwidgets.core.tables.headers import PARTLY, WHOLLY, header_words, meanings, mentions, says
from fishwidgets.core.tables.labels import code_labels, label_key
from fishwidgets.core.tables.vocabulary import LABELS, MEASURES, TIMES
from fishwidgets.core.tagging.periods import (
    Stamp,
    are_seasons,
    header_stamp,
    quarter_of_year,
    read_stamp,
)

# Role -> column. A role that is given None has no column, whatever the headers suggest.
ColumnRoles = Mapping[str, Column | None]

TIME_ROLES = ("month", "date", "quarter", "year", "period")
_EVENT = ("fishery", *TIME_ROLES)
ROLES = {
    "releases": ("group", *_EVENT, "released", "tag"),
    "returns": (
        *("group", *_EVENT, "gear", "returns", "tag", "excluded"),
        *(f"release_{role}" for role in _EVENT),
    ),
    "fishing": (*_EVENT, "gear", "catch", "effort"),
}
_COUNTS = {
    "released": ("released", "marked", "count"),
    "returns": ("returned", "recaptured", "count"),
}
_COUNTED = {meaning for own in _COUNTS.values() for meaning in own}
_PREFIXES = {"re": "releases", "rc": "returns"}
_SAMPLE, _MOST_SEEN = 200, 0.7
_TIMES_TRIED = 6
# More counts than this are never all different.
_MOST_DISTINCT_COUNTS = 30


def column_roles(
    tables: Mapping[str, pd.DataFrame | None],
    named: Mapping[str, ColumnRoles | None] | None = None,
) -> dict[str, dict[str, Column]]:
    """For each of "releases", "returns" and "fishing" that is given, role -> column.

    `named` has the user's own choices, in the same form. Give all the tables that there are, since
    only together do they show whether a "fishery" is a place or a gear.
    """
    frames = {
        kind: as_frame(table, f"{kind} table")
        for kind, table in tables.items()
        if table is not None
    }
    chosen = {kind: _named(table, kind, (named or {}).get(kind)) for kind, table in frames.items()}
    roles = {kind: _roles(table, kind, chosen[kind]) for kind, table in frames.items()}
    if {"releases", "fishing"} <= roles.keys() and not {"fishery", "gear"} & {*chosen["fishing"]}:
        _tell_gears_from_places(frames, roles, chosen.get("returns", {}))
    return roles


def table_kind(table: pd.DataFrame) -> str | None:
    """Which of "releases", "returns" and "fishing" a table looks like.

    A recovery matrix with its numbers released counts as "releases".
    """
    found = column_roles(dict.fromkeys(ROLES, table))
    releases, returns = found["releases"], found["returns"]
    fishing = _roles(table, "fishing", {})
    if "released" in releases and releases.keys() & TIME_ROLES:
        counted = says(releases["released"], "released", "marked")
        recaptures = "returns" in returns and says(returns["returns"], "returned", "recaptured")
        by_group = releases.keys() & {"group", "fishery"} or says(releases["released"], "released")
        if counted and not recaptures and (by_group or matrix_columns(table)):
            return "releases"
    if returns.keys() & TIME_ROLES:
        linked = "group" in returns or any(role.startswith("release_") for role in returns)
        told = any(side_of(name) == "returns" for name in returns.values())
        told = told or bool(_sides_shown(table, list(table.columns.unique())))
        if (linked and (told or "fishery" in returns)) or ("tag" in returns and told):
            return "returns"
    if "tag" in releases and any(side_of(name) == "releases" for name in releases.values()):
        return "releases"
    placed = fishing.keys() & {"fishery", "gear"} and fishing.keys() & TIME_ROLES
    return "fishing" if placed and fishing.keys() & {"catch", "effort"} else None


def matrix_columns(table: pd.DataFrame) -> dict[Column, Stamp]:
    """The columns of a recovery matrix, each with its period; none for any other table."""
    numbered = [name for name in table if any(map(str.isdigit, str(name)))]
    found = {name: stamp for name in numbered if (stamp := header_stamp(name))}
    if are_seasons(seasons := [name for name in numbered if read_stamp(name, "year")]):
        found = {name: stamp for name in seasons if (stamp := read_stamp(name, "year"))}
    alike = len({stamp[1:] for stamp in found.values()}) == 1
    return found if len(found) > 1 and alike else {}


def possible_counts(table: pd.DataFrame, roles: Mapping[str, Column]) -> list[Column]:
    """The columns with no role that could be numbers of tags, likeliest first."""
    described = {*LABELS, *TIMES, *MEASURES} - {"tag", "individual", "pass", "environment"}
    found = []
    for name, column in table.items():
        firmness = says(name, *described)
        if name in roles.values() or firmness >= (WHOLLY if mentions(name, "count") else PARTLY):
            continue
        values = _numbers(column)
        whole = values[(values >= 0) & (values % 1 == 0)]
        # A temperature or a price is seldom 0 or 1, as some counts always are.
        measured = says(name, "environment") and whole.min(initial=2) > 1
        counts = 2 * len(whole) >= len(values) and (whole != 1).any()
        # Beside the numbers of single tags, so is a reward or a distance.
        measured = measured or (
            "tag" in roles and whole.min(initial=2) > 1 and not mentions(name, *_COUNTED)
        )
        if counts and not measured and not _names_rows(column):
            found.append(name)
    return sorted(found, key=lambda name: bool(says(name, *described, "environment")))


def _named(table: pd.DataFrame, kind: str, given: ColumnRoles | None) -> dict[str, Column | None]:
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        raise DataError(f"Name the columns of the {kind} table by role, as {{'fishery': 'Zone'}}.")
    chosen: dict[str, Column | None] = {}
    for role, name in given.items():
        spelt = str(role).replace("area", "fishery")
        column = None if name is None else find_column(table, name, f"{kind} table")
        if column is not None and column in chosen.values():
            raise DataError(f"The column {column!r} of the {kind} table is given two roles.")
        chosen[choose(f"role in the {kind} table", spelt, ROLES[kind])] = column
    return chosen


def _roles(table: pd.DataFrame, kind: str, chosen: ColumnRoles) -> dict[str, Column]:
    roles = {role: name for role, name in chosen.items() if name is not None}
    matrix = matrix_columns(table) if kind != "fishing" else {}
    free = [name for name in table if name not in roles.values() and name not in matrix]
    for name in () if table.columns.is_unique else table.columns[table.columns.duplicated()]:
        if meanings(name):
            find_column(table, name, f"{kind} table")
        free = [other for other in free if other != name]

    found = _events(table, free, "releases" if matrix else kind)
    if matrix and kind == "returns":
        found = {f"release_{role}": name for role, name in found.items()}
    for role, name in found.items():
        prefix = "release_" if role.startswith("release_") else ""
        # A time that the user named is completed by a year or a month, never overruled.
        timed = {prefix + each for each in TIME_ROLES} & roles.keys() & chosen.keys()
        overrules = role.removeprefix(prefix) in TIME_ROLES and timed
        completes = role == f"{prefix}year" or (timed == {f"{prefix}year"} and "date" not in role)
        if role not in chosen and (completes or not overrules):
            roles[role] = name
    for role in ROLES[kind]:
        if role in chosen or role.removeprefix("release_") in _EVENT:
            continue
        left = [name for name in free if name not in roles.values()]
        if (name := _best(table, left, role, kind)) is not None:
            roles[role] = name
    if kind == "releases" and "group" in roles and not {*roles, *chosen} & {*TIME_ROLES}:
        # Cohorts are often named by their year, with no other time given.
        stamps = [read_stamp(value, "year") for value in table[roles["group"]].iloc[:_SAMPLE]]
        if all(stamp and stamp.dated for stamp in stamps):
            roles["year"] = roles["group"]
    return roles


def _events(table: pd.DataFrame, names: list[Column], kind: str) -> dict[str, Column]:
    """The place and time of the table's own event and, for returns, of the release too."""
    found: dict[str, Column] = {}
    meanings_of = {name: meanings(name) for name in names}
    # "Tagged on" and "Recaptured" may head dates, without saying so.
    for name in names if kind != "fishing" else ():
        if side_of(name) and not says(name, *TIMES) and _holds_dates(table[name]):
            meanings_of[name] = {"date": PARTLY}
    shown = _sides_shown(table, names) if kind != "fishing" else {}
    for role in _EVENT:
        wanted = ("fishery", "zone") if role == "fishery" else (role,)
        sides: dict[str, Column] = {}
        for meaning in wanted:
            proposed = [name for name in names if meanings_of[name].get(meaning, 0) >= PARTLY]
            for name in sorted(proposed, key=lambda name: -says(name, meaning)):
                side = shown.get(name, side_of(name)) if kind != "fishing" else ""
                # A loose header such as "stat_area" is a place only if there are several.
                firm = says(name, meaning) == WHOLLY or side or role == "date"
                loose = role == "fishery" and not firm and table[name].astype(str).nunique() > 1
                if (firm or loose) and _agrees(table[name], role):
                    sides.setdefault(side, name)
        own = sides.get(kind, sides.get(""))
        release = sides.get("releases", sides.get("") if kind in sides else None)
        if own is not None:
            found[role] = own
        if kind == "returns" and release is not None:
            found[f"release_{role}"] = release
    told = any(side_of(found[role]) == kind for role in TIME_ROLES if role in found)
    if told and "date" in found and not (side_of(found["date"]) or found["date"] in shown):
        del found["date"]
    return found


def _holds_dates(column: pd.Series) -> bool:
    if column.dtype.kind != "O":
        return bool(column.dtype.kind == "M")
    cells = column.dropna().iloc[:_TIMES_TRIED]
    return bool(len(cells)) and all(map(year_of, cells))


def _sides_shown(table: pd.DataFrame, names: list[Column]) -> dict[Column, str]:
    """Of two dates beside a tag's number, one that is later and mostly blank is its recapture."""
    dated = [name for name in names if says(name, "date") and not side_of(name)]
    if (
        len(dated) != 2
        or not table.columns.is_unique
        or not any(mentions(name, "tag") for name in table)
    ):
        return {}
    first, second = sorted(dated, key=lambda name: -table[name].count())
    both = table[[first, second]].dropna()
    if not 0 < len(both) <= _MOST_SEEN * table[first].count():
        return {}
    later = as_dates(both[second].iloc[:_SAMPLE]) >= as_dates(both[first].iloc[:_SAMPLE])
    return {first: "releases", second: "returns"} if later.mean() > 0.9 else {}


def side_of(header: Column) -> str:
    """Whether a header speaks of the "releases" or of the "returns", if of either."""
    if mentions(header, "recaptured", "returned"):
        return "returns"
    # ICCAT's ReDate and RcDate.
    if len(words := header_words(header)) > 1 and words[0] in _PREFIXES and words[1] != "capture":
        return _PREFIXES[words[0]]
    if words[:1] == ["rec"] and mentions(header, "zone", *TIMES):
        return "returns"
    tagging = mentions(header, "tag") and mentions(header, "zone", "fishery", *TIMES)
    if mentions(header, "released", "marked") or tagging or "tagging" in header_words(header):
        return "releases"
    return "returns" if mentions(header, "catch") and mentions(header, "zone", *TIMES) else ""


def _best(table: pd.DataFrame, names: list[Column], role: str, kind: str) -> Column | None:
    if role in _COUNTS:
        return _count_column(table, names, role)
    fitting = [
        name
        for name in names
        if says(name, role) == WHOLLY
        or (role == "gear" and says(name, role) and side_of(name) == kind)
        or (role == "catch" and says(name, role) and says(name, "weight"))
        or (role == "effort" and says(name, role, "duration") >= PARTLY)
    ]
    if role in ("catch", "effort"):
        fitting = [name for name in fitting if _agrees(table[name], role)]
    elif role == "tag":
        # A few values that keep coming back are kinds of tag, and not their numbers.
        fitting = [name for name in fitting if 3 * table[name].nunique() >= table[name].count()]
    return max(fitting, key=lambda name: (side_of(name) == kind, says(name, role)), default=None)


def _count_column(table: pd.DataFrame, names: list[Column], role: str) -> Column | None:
    other = "releases" if role == "returns" else "returns"
    others = (*LABELS.keys() - {"tag"}, *TIMES, *MEASURES)
    names = [name for name in names if says(name, *others) < PARTLY and side_of(name) != other]
    for meaning in (*_COUNTS[role], "tag"):
        fitting = [name for name in names if says(name, meaning)]
        if meaning == "tag":
            # "Tags" and "n_tags" count them, while "Tag" and "tag_no" name them.
            fitting = [name for name in fitting if {"tags", "ntags"} & {*header_words(name)}]
        for name in sorted(fitting, key=lambda name: -says(name, meaning)):
            column = table[name]
            numbered = (
                {"tag", "id"} & {*header_words(name)} and len(column) > 3 and column.is_unique
            )
            serial = (role == "returns" or meaning in ("count", "tag")) and _names_rows(column)
            serial = serial and not _each_row_a_cell(table, name)
            if not numbered and not serial and _agrees(column, role):
                return name
    return None


def _each_row_a_cell(table: pd.DataFrame, count: Column) -> bool:
    """Large counts can all differ, as serial numbers do; but single tags soon share a period."""
    keys = [
        name for name in table if name != count and says(name, "group", *_EVENT, "gear", "zone")
    ]
    keys = [name for name in keys if not says(name, "date") and table[name].dtype.kind != "M"]
    in_turn = (np.diff(_numbers(table[count])) == 1).all()
    return bool(keys) and not in_turn and not table[keys].astype(str).duplicated().any()


def _names_rows(column: pd.Series) -> bool:
    """Whether the values are serial numbers."""
    values = _numbers(column)
    if len(values) <= 3 or len(np.unique(values)) < len(values):
        return False
    return bool((np.diff(values) == 1).all()) or (
        len(values) > _MOST_DISTINCT_COUNTS and np.ptp(values) > 0 and _spread_evenly(values)
    )


def _spread_evenly(values: np.ndarray) -> bool:
    """Counts crowd towards the smallest, as serial numbers do not."""
    return bool(np.median(values) - values.min() > 0.3 * np.ptp(values))


def _numbers(column: pd.Series) -> np.ndarray:
    """The cells that are not blank, as numbers; NaN for any that is not one."""
    if column.dtype.kind in "Mmb":
        return np.full(len(column), np.nan)
    values, blank = as_numbers(column)
    return values[~blank]


def _agrees(column: pd.Series, role: str) -> bool:
    """Whether at least half of the values suit the role, so that one bad cell is still named."""
    if role == "fishery":
        # An area with decimals is a surface, unless a few such codes keep coming back.
        decimals = column.dtype.kind == "f" and 2 * (column % 1 > 0).sum() > len(column)
        return not decimals or 2 * column.nunique() <= len(column)
    if role not in TIME_ROLES:
        if column.dtype.kind in "iuf":
            return True
        values = _numbers(column)
        return 2 * int(np.isfinite(values).sum()) >= len(values)
    if role == "quarter" and are_seasons(column.iloc[:: max(len(column) // _SAMPLE, 1)].dropna()):
        return True
    reads: Callable[[Any], Any] = {"month": month_of_year, "quarter": quarter_of_year}.get(
        role, year_of
    )
    if column.dtype.kind == "M":
        return True
    filled = column.to_numpy()[pd.notna(column.array)]
    spread = filled[:: max(len(filled) // _TIMES_TRIED, 1)]
    cells = [value for value in spread if not is_blank(value)]
    good = sum(bool(read_stamp(value, role) or reads(value) or year_of(value)) for value in cells)
    return 2 * good >= len(cells)


def _tell_gears_from_places(
    tables: Mapping[str, pd.DataFrame], roles: dict[str, dict[str, Column]], chosen: ColumnRoles
) -> None:
    """Assessment models call each gear a fishery, and tags are released in a region."""
    fishing, returns = roles["fishing"], roles.get("returns", {})
    if "gear" in fishing or "fishery" not in fishing:
        return

    def labels(kind: str, name: Column) -> set[str]:
        return set(map(label_key, code_labels(tables[kind][name])[1]))

    def region(kind: str) -> Column | None:
        names = [name for name in tables[kind] if not says(name, "fishery")]
        return _events(tables[kind], names, kind).get("fishery")

    # Places of release and of recapture that go by the same header as the fishing's are places.
    if not says(fishing["fishery"], "fishery") or all(
        says(own.get("fishery"), "fishery") for own in roles.values()
    ):
        return
    fisheries, released_in = labels("fishing", fishing["fishery"]), roles["releases"].get("fishery")
    by_gear = "gear" in returns and "fishery" not in returns
    by_gear = by_gear and labels("returns", returns["gear"]) <= fisheries
    zone = region("fishing")
    if released_in is None:
        gears = len(fisheries) > 1
    elif zone is None:
        gears = by_gear and len(fisheries) > 1 and len(labels("releases", released_in)) == 1
    else:
        regions = labels("releases", released_in) <= labels("fishing", zone)
        gears = regions and not says(released_in, "fishery")
    for kind, own in roles.items() if gears else ():
        place = own.get("fishery")
        if kind == "releases" or place is None or not says(place, "fishery"):
            continue
        if kind == "fishing" or not {"fishery", "gear"} & {*chosen}:
            own["gear"] = own.pop("fishery")
            if (zone := region(kind)) is not None:
                own["fishery"] = zone
