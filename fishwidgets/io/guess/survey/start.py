"""The analysis that we recommend for a survey whose roles are known."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.errors import DataError
from fishwidgets.core.survey.varying import MOST_POPULATIONS
from fishwidgets.core.survey.visits import fished_columns, join_visits
from fishwidgets.core.survey.years import years_among
from fishwidgets.core.tables.columns import find_columns, has_column
from fishwidgets.core.tables.headers import (
    PARTLY,
    WHOLLY,
    header_words,
    meanings,
    mentions,
    says,
    unit_of,
)
from fishwidgets.core.tables.labels import code_rows, several
from fishwidgets.core.tables.profile import Profile, Profiles
from fishwidgets.core.tables.vocabulary import FILLERS, NEUTRAL
from fishwidgets.io.guess.draft import clear_best, first
from fishwidgets.io.guess.passes import count_families
from fishwidgets.io.guess.question import Roles, named
from fishwidgets.io.guess.survey.sites import area_columns

LEAST_VISITS_TO_VARY = 5
# Every option that `recommended` may set, as it stands when it is not recommended.
PLAIN: dict[str, Any] = {"catchability": "shared", "pool": None, "show": "N"}
PLAIN |= dict.fromkeys(("year", "length", "coordinates", "density_per"))
# An area with no unit is taken for m² only if a fished site could be so large.
_USUAL_SQUARE_METRES = (10, 50_000)
_USUAL_METRES = (5, 2_000)


def recommended(
    table: pd.DataFrame, roles: Roles, visits: pd.DataFrame | None = None
) -> dict[str, Any]:
    """The options of PLAIN, and `area`, for a table after its steps."""
    columns, start = Profiles(table), PLAIN | {"area": roles.get("area")}
    site, by, passes, count = (named(columns, roles, r) for r in ("site", "by", "passes", "count"))
    if not site or not passes or table.empty:
        return start
    visit, places = code_rows(table[site])
    spare = columns.without([*site, *by, *passes, *count])
    within = columns.groups(site)
    of_visits = [one for one in spare if not one.varies_within(within)]
    listed = [] if visits is None else list(Profiles(visits).values())

    rows = len(places) * len(code_rows(table[by])[1])
    repeated = len(passes) > 1 or table[passes[0]].groupby(visit).nunique().max() > 1
    whole = roles.get("method", "ml") == "ml"
    if whole and repeated and len(places) >= LEAST_VISITS_TO_VARY and rows <= MOST_POPULATIONS:
        start["catchability"] = "varying"
    start["year"] = _year(places)
    if len(passes) == 1 and not count:
        start["length"] = _fish_length([one for one in spare if one not in of_visits])
    start["coordinates"] = _coordinates(spare) or _coordinates(listed)
    if not several(start["area"]):
        # Several areas in the catches are a question, and are left to it.
        undecided = bool(area_columns(spare))
        start["area"] = None if undecided else _extent(listed) or _extent(of_visits)
    known = {one.name: one for one in [*spare, *listed]}
    if area := [known[name] for name in several(start["area"]) if name in known]:
        start |= {"density_per": _density_per(area), "show": "density"}
    return start


def visits_sheets(
    table: pd.DataFrame, roles: Roles, others: Mapping[str, pd.DataFrame]
) -> list[str]:
    """The names of the other tables that describe these visits or sites, the most useful first."""
    worth = {name: describes_visits(table, roles, other) for name, other in others.items()}
    return sorted(filter(worth.__getitem__, worth), key=lambda name: -worth[name])


def describes_visits(table: pd.DataFrame, roles: Roles, other: pd.DataFrame) -> int:
    """2 if it tells the passes fished, 1 if it only describes the sites, and 0 if it is no use."""
    columns, theirs = Profiles(table), Profiles(other)
    site, by, passes, count = (named(columns, roles, r) for r in ("site", "by", "passes", "count"))
    common = [name for name in site if has_column(other, name)]
    placed = any(not columns[name].says("year", "date", "month") for name in common)
    if not placed or not passes or other.empty or not other.columns.is_unique:
        return 0
    # A summary of the catches would be read as passes that were not fished.
    catches = [*by, *count, *(passes if len(passes) > 1 else ())]
    if any(has_column(other, name) for name in catches) or count_families(theirs):
        return 0
    try:
        join_visits(table, site, other)
        fished = fished_columns(other, passes, [])
    except DataError:
        return 0
    by_pass = [name for name in passes if has_column(other, name)]
    if other.duplicated(find_columns(other, common + by_pass)).any():
        return 0
    spare = theirs.without(find_columns(other, common))
    described = any(one.says("environment", "width", "crew", "water") for one in spare)
    return 2 if fished else int(bool(described or _extent(spare) or _coordinates(spare)))


def _year(places: pd.DataFrame) -> Any:
    """Dates that merely run over a New Year make no series: some site must be fished again."""
    # A season or a sheet may be a year, which only its values show.
    years = [one.name for one in Profiles(places).values() if one.is_year and one.distinct > 1]
    found = years_among(places)
    if found is None and years and (shown := years_among(places[years[0]].to_frame("year"))):
        found = years[0], shown[1]
    if found is None:
        return None
    name, year = found
    others = [
        one for one in places if one != name and not says(one, "date", "year", "day", "visit")
    ]
    place = code_rows(places[others])[0]
    again = pd.Series(year).groupby(place).nunique().max() > 1
    return name if again or len(np.unique(year)) > 2 else None


def _is_clean(column: Profile) -> bool:
    """An option that nobody asked for must not stop the answer with a bad cell."""
    return column.whole_column.dtype.kind in "iuf" and bool(len(column.known))


def _fish_length(spare: list[Profile]) -> Any:
    lengths = [
        one
        for one in spare
        if one.says("length") and not mentions(one.name, "site", "habitat") and _is_clean(one)
    ]
    lengths = [one for one in lengths if one.whole_column.min() >= 0]
    return first(sorted(lengths, key=lambda one: (-round(one.filled, 1), -one.says("length"))))


def _coordinates(columns: list[Profile]) -> list[Any] | None:
    def best(meaning: str, other: str) -> Any:
        found = [one for one in columns if one.says(meaning) and not one.says(other)]
        found.sort(key=lambda one: -one.says(meaning))
        return first(one for one in found if _is_clean(one))

    pair = [best("longitude", "latitude"), best("latitude", "longitude")]
    return None if None in pair else pair


def _extent(columns: list[Profile]) -> Any:
    """Among columns that describe visits: the area, or the length of stream and its width."""
    usable = [one for one in columns if _is_clean(one) and one.whole_column.min() > 0]
    if (area := clear_best(area_columns(usable), "surface")) is not None:
        return area
    widths = [one for one in usable if one.says("width") >= PARTLY]
    widths = [one for one in widths if "wetted" in header_words(one.name)] or widths
    lengths = [
        one
        for one in usable
        if one.says("length") >= PARTLY
        and (mentions(one.name, "site", "fished") or unit_of(one.name) == "m")
    ]
    if len(lengths) != 1:
        return None
    return [lengths[0].name, widths[0].name] if len(widths) == 1 else lengths[0].name


def _density_per(area: list[Profile]) -> str | None:
    """None where the header may hold a unit that is not understood, such as acres or 100 m²."""
    linear = len(area) == 1 and not area[0].says("surface")
    units = {unit_of(one.name) for one in area}
    if len(area) == 1 and not linear:
        stated, (least, most) = units <= {"m²", "ha", "km²"}, _USUAL_SQUARE_METRES
    else:
        stated, (least, most) = units <= {"m", "km"}, _USUAL_METRES
    plain = units == {""} and all(map(_names_no_unit, area))
    if stated or (plain and len(area[0].known) and least <= np.median(area[0].known) <= most):
        return "100m" if linear else "100m2"
    return None


def _names_no_unit(column: Profile) -> bool:
    words = header_words(column.name)
    known = all(meanings(word) or word in NEUTRAL | FILLERS for word in words)
    whole = column.says("surface", "length", "width") == WHOLLY
    return (known or whole) and not re.search(r"\d", str(column.name))
