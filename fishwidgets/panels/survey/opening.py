"""The settings on which the survey panel opens its example, and a user's tables."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from fishwidgets.core.errors import DataError
from fishwidgets.core.tables.columns import has_column
from fishwidgets.core.tables.labels import several
from fishwidgets.core.tables.steps import Join, Step, apply_steps
from fishwidgets.datasets.surveys import simulated_monitoring, simulated_survey
from fishwidgets.io.guess.draft import Guess
from fishwidgets.io.guess.survey.start import PLAIN, recommended, visits_sheets
from fishwidgets.io.writing.plain import plain, plain_column
from fishwidgets.panels.framework import asking
from fishwidgets.panels.framework.tables import Upload

# What one table's analysis must not hand on to another's.
FRESH: dict[str, Any] = PLAIN | {"method": "ml", "interval": "auto"}
FRESH |= dict.fromkeys(
    ("options", "size_classes", "covariates", "against", "area_unit", "show_year")
)
_EXAMPLE = {
    "site": ["site", "year"],
    "year": "year",
    "by": ["species"],
    "passes": ["pass"],
    "fished": ["passes_fished"],
    "area": "area_m2",
    "density_per": "100m2",
    "length": "length_mm",
    "coordinates": ["easting", "northing"],
    "show": "density",
}


def example(settings: Mapping[str, Any]) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The table, and the settings that the caller left open."""
    if settings["site"] is not None or settings["passes"] is not None:
        return simulated_survey().drop(columns="true_N"), {}
    start = dict(_EXAMPLE)
    usual = settings["method"] == "ml" and settings["interval"] == "auto"
    free = usual and settings["pool"] is None and not settings["options"]
    if settings["catchability"] == "varying" or (free and settings["catchability"] is None):
        start |= {"catchability": "varying", "covariates": ["width_m"]}
    unset = {name: value for name, value in start.items() if settings[name] is None}
    return simulated_monitoring().assign(passes_fished=3), unset


def for_file(upload: Upload, guess: Guess, visits: Upload | None = None) -> dict[str, Any]:
    """`visits` is the table of visits that is open now. It stays if it suits the new catches."""
    arguments = FRESH | guess.roles | asking.opening("table", upload, guess)
    try:
        table = apply_steps(upload.table, guess.steps)
    except DataError:
        return arguments | {"visits": None}  # The panel will name the cell at fault.
    others = {f"the sheet {name!r}": _sheet(upload, name) for name in upload.others}
    others |= {} if visits is None else {"the table before": visits}
    useful = visits_sheets(table, arguments, {name: one.table for name, one in others.items()})
    if not useful:
        return arguments | recommended(table, arguments) | {"visits": None}
    visits, joins = combined({name: others[name] for name in useful}, several(arguments["site"]))
    steps = [*arguments["steps"], *(plain(one.data()) | {"table": "visits"} for one in joins)]
    start = recommended(table, arguments, apply_steps(visits.table, joins))
    return arguments | start | {"visits": visits, "steps": steps}


def combined(tables: Mapping[str, Upload], site: list[Any]) -> tuple[Upload, list[Step]]:
    """The table that lists the visits most finely, and a step that joins a list of sites to it."""

    def keys(upload: Upload) -> list[Any]:
        return [name for name in site if has_column(upload.table, name)]

    first = next(iter(tables.values()))
    finest = max(tables.values(), key=lambda one: len(keys(one))) if keys(first) else first
    for name, other in tables.items():
        if 0 < len(keys(other)) < len(keys(finest)):
            cells = {str(header): plain_column(one)[1] for header, one in other.table.items()}
            join = Join(cells, keys(other), name if "sheet" in name else "the table of sites")
            try:
                join.apply(finest.table)
            except DataError:
                return first, []
            return finest, [join]
    return finest, []


def moved_start(
    settings: Mapping[str, Any], before: Mapping[str, Any], after: Mapping[str, Any]
) -> dict[str, Any]:
    """What changed between two recommendations, but for the options that the user has set."""
    return {
        name: value
        for name, value in after.items()
        if value != before[name] and settings[name] == before[name]
    }


def _sheet(upload: Upload, name: str) -> Upload:
    origin = upload.origin
    origin = origin and replace(origin, options=origin.options | {"sheet": name})
    return replace(Upload.of(upload.others[name]), origin=origin)
