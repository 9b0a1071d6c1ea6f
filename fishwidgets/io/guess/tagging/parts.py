"""Which of a tagging programme's tables a file or a sheet is."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.errors import DataError
from fishwidgets.core.tables.columns import as_numbers
from fishwidgets.core.tables.headers import PARTLY, mentions, says
from fishwidgets.core.tables.labels import label_key
from fishwidgets.core.tables.profile import tried_rows
from fishwidgets.core.tables.steps import FillDown, Ignore, Step
from fishwidgets.core.tagging.columns import (
    TIME_ROLES,
    column_roles,
    matrix_columns,
    possible_counts,
    side_of,
    table_kind,
)
from fishwidgets.core.tagging.periods import UNNAMED, are_seasons, read_stamp, spacing
from fishwidgets.core.tagging.tag_table import TagTable, not_known
from fishwidgets.io.guess.draft import Draft, Guess
from fishwidgets.io.guess.tagging.shapes import event_steps, matrix_steps, mending_steps

# Table -> the argument that names its columns.
NAMING = {"releases": "release_columns", "returns": "return_columns", "fishing": "fishing_columns"}
# One table with the releases and their returns: a recovery matrix, or a row for each tag.
BOTH = "both"
_SCORES = {BOTH: 0.99, "releases": 0.9, "returns": 0.9, "fishing": 0.3}
# Where more of its tags than this came back, a table more likely lists only those that did.
_MOST_RECAPTURED = 0.7
_MOST_MONTHS, _MOST_QUARTERS = 24, 60
_SHEET_NAMES = {
    "returns": ("recaptured", "returned"),
    "releases": ("released", "marked"),
    "fishing": ("catch", "effort"),
}


def guess(draft: Draft) -> Guess:
    if mending := mending_steps(draft):
        found = guess(Draft(draft.then(*mending).table))
        return replace(found, steps=[*_safe_steps(draft), *mending, *found.steps])
    if steps := matrix_steps(draft):
        (year,) = (one.name for one in draft.columns.values() if one.is_year and one.filled == 1)
        named = {"release_columns": {"year": year}, "return_columns": {"release_year": year}}
        return Guess(1.0, steps, named)
    if event_steps(draft):
        return Guess(_SCORES[BOTH])
    part = part_of(draft.table)
    year = _cohorts(draft.table) if part == BOTH else None
    known = year is None or roles_alone(draft.table, "releases").keys() & TIME_ROLES
    roles = {} if known else {"release_columns": {"period": year}}
    score = _SCORES.get(part or "", 0.0)
    # Beside a catch and its effort, the fish released were put back with no tag.
    fished = draft.saying("catch") and draft.saying("effort", "duration")
    if part == "releases" and fished and not any(mentions(n, "tag", "marked") for n in draft.table):
        score = 0.0
    if part == "returns" and _has_both_times(roles_alone(draft.table, part)):
        score = _SCORES[BOTH]
    return Guess(score, list(_safe_steps(draft)), roles)


def _safe_steps(draft: Draft) -> Iterator[Step]:
    """Among single tags, a blank is a fish that was not seen again, or a fact that is not known."""
    for step in draft.steps:
        if not isinstance(step, FillDown):
            yield step
            continue
        counted = "returns" in roles_alone(draft.table, "returns") or matrix_columns(draft.table)
        blocks = [name for name in step.columns if side_of(name) == "releases"]
        if counted or table_kind(draft.table) == "fishing":
            blocks = [name for name in step.columns if side_of(name) != "returns"]
        if blocks:
            yield FillDown(blocks)


def _has_both_times(roles: Mapping[str, Any]) -> bool:
    return any(f"release_{role}" in roles for role in TIME_ROLES)


def part_of(table: pd.DataFrame) -> str | None:
    """ "releases", "returns", "fishing" or BOTH, for a table that shows it by itself."""
    table = tried_rows(table)
    try:
        kind = table_kind(table)
    except DataError:
        return None
    if matrix_columns(table) and (kind == "releases" or _cohorts(table) is not None):
        roles = roles_alone(table, "releases")
        rest = table.drop(columns=[*matrix_columns(table), _cohorts(table)], errors="ignore")
        return BOTH if "released" in roles or possible_counts(rest, roles) else "returns"
    if kind != "returns":
        return kind
    roles = roles_alone(table, "returns")
    if not _has_both_times(roles):
        return kind
    time = next(roles[role] for role in TIME_ROLES if role in roles)
    counted = says(roles_alone(table, "releases").get("released"), "released", "marked")
    seen = 1 - table[time].astype(object).map(not_known).mean()
    return BOTH if (counted and "returns" in roles) or seen <= _MOST_RECAPTURED else kind


def part_beside_tags(table: pd.DataFrame, name: str = "") -> str | None:
    """The same beside other tables of tags, where a sheet's name or a bare series is enough."""
    draft = Draft(tried_rows(table))
    if matrix_steps(draft := draft.then(*mending_steps(draft))):
        return BOTH
    table = draft.table
    part = part_of(table)
    named = next((kind for kind, own in _SHEET_NAMES.items() if mentions(name, *own)), None)
    if part == BOTH or (named and part != "returns"):
        return BOTH if part == BOTH else named
    roles = roles_alone(table, "fishing")
    sampled = any(says(column, "pass", "vessel", "length") >= PARTLY for column in table)
    caught = any(says(column, "catch", "effort") >= PARTLY for column in table)
    return part or ("fishing" if roles.keys() & TIME_ROLES and caught and not sampled else None)


def sort_sheets(sheets: Mapping[str, pd.DataFrame]) -> dict[str, list[str]]:
    """Table -> the names of the sheets that hold it."""
    found: dict[str, list[str]] = {}
    for name, table in sheets.items():
        if len(table) and (part := part_beside_tags(table, name)):
            found.setdefault(part, []).append(name)
    if (both := found.pop(BOTH, None)) and "releases" not in found:
        found["releases"] = both
        # The table of every tag has the returns already.
        found.pop("returns", None)
    elif both and "returns" not in found:
        found["returns"] = both
    if len(found.get("fishing", ())) > 1:
        caught = [one for one in found["fishing"] if "catch" in roles_alone(sheets[one], "fishing")]
        found["fishing"] = caught or found["fishing"]
    return found


def roles_alone(table: pd.DataFrame, kind: str) -> dict[str, Any]:
    try:
        return column_roles({kind: table})[kind]
    except DataError:
        return {}


def roles_together(
    tables: Mapping[str, pd.DataFrame | None], arguments: Mapping[str, Any]
) -> dict[str, dict[str, Any]]:
    """Table -> role -> column, as a fit would read them. With no returns, the releases serve."""
    given = dict(tables)
    if given["returns"] is None:
        given["returns"] = given["releases"]
    return column_roles(given, {kind: arguments[name] for kind, name in NAMING.items()})


def free_period(tables: Mapping[str, pd.DataFrame | None], arguments: Mapping[str, Any]) -> str:
    """The period to fit by with no fishing table, where years of monthly F would be noise."""
    releases, returns = tables["releases"], tables["returns"]
    if releases is None or tables["fishing"] is not None:
        return "auto"
    try:
        roles = roles_together(tables, arguments)
        sheets = [
            TagTable(releases if table is None else table, kind, roles[kind])
            for kind, table in (("releases", releases), ("returns", returns))
        ]
        times = [sheet.stamps(blanks=True) for sheet in sheets if sheet.has_time()]
    except DataError:
        return "auto"
    if not times or not all(one.dated and one.unit == "month" and one.known.any() for one in times):
        return "auto"
    months = np.concatenate([one.at[one.known] for one in times])
    if np.ptp(months) < _MOST_MONTHS or spacing(months) == 12:
        return "auto"
    # Tags count from the start of their period, so a year suits only those released early in it.
    early = (times[0].at[times[0].known] % 12).mean() < 3
    return "year" if early or np.ptp(months) > 3 * _MOST_QUARTERS else "quarter"


def places_pooled(
    tables: Mapping[str, pd.DataFrame | None], arguments: Mapping[str, Any]
) -> dict[str, Step]:
    """Table -> a step. With no fishing table, a place with no release confounds F and movement."""
    releases = tables["releases"]
    if releases is None or tables["fishing"] is not None:
        return {}
    kind, returns = (
        ("releases", releases) if tables["returns"] is None else ("returns", tables["returns"])
    )
    try:
        roles = roles_together(tables, arguments)
    except DataError:
        return {}
    start, end = (roles[one].get("fishery") for one in ("releases", "returns"))
    if start not in releases or returns is None or end not in returns:
        return {}
    caught = {label_key(one) for one in returns[end].dropna().unique() if not not_known(one)}
    if caught <= set(map(label_key, releases[start].dropna().unique())):
        return {}
    note = (
        f"Tags came back from places in {end!r} where none was released, so all are fitted as one "
        "stock. To measure movement, remove this step and add each place's catch or effort."
    )
    later = [name for name in (end, roles["returns"].get("release_fishery")) if name is not None]
    if kind == "releases":
        return {kind: Ignore(list(dict.fromkeys([start, *later])), note=note)}
    return {"releases": Ignore([start]), kind: Ignore(later, note=note)}


def _cohorts(table: pd.DataFrame) -> Any:
    """A matrix's column of release periods: no tag comes back before its row's, and some in it."""
    matrix = matrix_columns(table)
    if not matrix or not 1 < len(table) <= 2000:
        return None
    counts = np.array([as_numbers(table[name])[0] for name in matrix]).T
    periods = np.array([stamp.at for stamp in matrix.values()])
    dated = next(iter(matrix.values())).dated
    for name in [name for name in table if name not in matrix][:4]:
        role = "year" if are_seasons(table[name]) else UNNAMED
        stamps = [read_stamp(value, role) for value in table[name]]
        # Passes and ages are numbered too, so bare numbers need a header that speaks of tags.
        tagged = dated or any(says(other, "released", "marked") for other in table)
        if tagged and all(stamp and stamp.dated == dated for stamp in stamps):
            early = periods < np.array([[stamp.at] for stamp in stamps if stamp])
            if early.any() and not (counts[early] > 0).any() and (counts[~early] > 0).mean() > 0.3:
                return name
    return None
