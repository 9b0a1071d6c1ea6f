"""The model that a user's logbook opens on, once its columns have their roles."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.tables.dates import as_dates
from fishwidgets.core.tables.headers import PARTLY, mentions, says, unit_of
from fishwidgets.core.tables.labels import several
from fishwidgets.core.tables.profile import Profile, Profiles
from fishwidgets.core.tables.steps import GridCells, Replace, Step
from fishwidgets.core.wording import percent
from fishwidgets.io.guess.draft import Draft
from fishwidgets.io.guess.logbook import PLACES, links_years
from fishwidgets.io.guess.logbook_amounts import effort_candidates
from fishwidgets.io.guess.logbook_rough import (
    RoughModel,
    bands,
    degrees_for,
    is_measurement,
    is_rate,
    log_rates,
    year_codes,
)
from fishwidgets.io.guess.question import Answer, Question, Roles, named

# Zeros matter if they are this share of all rows, or of one year's.
_ZEROS, _ZEROS_IN_A_YEAR = 0.02, 0.1
# Whole catches are taken for counts up to this median, where no header says what they are.
_SMALL_COUNT = 12
_ROWS_FOR_THETA = 100
# How far positions must move the log index of a fleet, and of a survey, whose design spreads it.
_FLEET_MOVED, _SURVEY_MOVED = 0.05, 0.25
_CELL_SIZES = tuple(step * 10.0**power for power in range(-3, 7) for step in (1, 2.5, 5))
_ROWS_IN_A_CELL, _MOST_CELLS = 25, 150
_OF_THE_FISHING = ("vessel", "gear", "port", "crew", "habitat", "month", "quarter", *PLACES)
_MOST_AREAS, _AREAS_MATTER = 12, 0.1


def starting_model(draft: Draft, roles: Roles) -> tuple[list[Step], dict[str, Any]]:
    """Any further steps, and the options: a law for the zeros, the depth, and grid cells."""
    columns, own = draft.columns, amounts_of(draft.columns, roles)
    options = catch_model(columns, roles)
    if own["catch"] is None or own["year"] is None:
        return [], options
    factors = named(columns, roles, "factors")
    spare = columns.without([*factors, *own.values()])
    depth = _depth(columns, spare, factors, RoughModel(columns, own, factors))
    if depth is not None:
        options["covariates"] = {depth.name: degrees_for(depth)}
    if more := _telling_labels(columns, own, factors, list(options.get("covariates", ()))):
        roles = {**roles, "factors": [*several(roles["factors"]), *more]}
        factors, options["factors"] = [*factors, *more], roles["factors"]
    if any(columns[name].says("stratum", *PLACES) for name in factors):
        return [], options
    step = grid_step(draft)
    if step is None:
        return [], options
    cells = draft.then(step).columns[step.name]
    rough = RoughModel(columns, own, factors, list(options.get("covariates", ())))
    by_vessel = any(columns[name].says("vessel") for name in factors)
    moved = rough.trial(cells.codes + 1).shift > (_FLEET_MOVED if by_vessel else _SURVEY_MOVED)
    if not (moved and links_years(cells, year_codes(columns[own["year"]]))):
        return [], options
    given = several(roles["factors"])
    return [step], options | {"factors": [*given[:by_vessel], step.name, *given[by_vessel:]]}


def _telling_labels(
    columns: Profiles, own: dict[str, Any], factors: list[Any], covariates: list[Any]
) -> list[Any]:
    """Ports, skippers and the like that move the index. None can follow from the abundance."""
    added: list[Any] = []
    years = year_codes(columns[own["year"]])
    for column in columns.without([*factors, *own.values(), *covariates]):
        known = column.says(*_OF_THE_FISHING) >= PARTLY and column.is_label and column.repeats
        if not known or column.filled < 0.98 or effort_candidates([column]):
            continue
        shift = RoughModel(columns, own, factors + added, covariates).trial(column.codes + 1).shift
        if shift > _FLEET_MOVED and links_years(column, years) and len(added) < 3:
            added.append(column.name)
    return added


def blank_questions(columns: Profiles, roles: Roles) -> Iterator[Question]:
    """Where a catch is often blank and never 0, the blanks may well be the empty hauls."""
    name = amounts_of(columns, roles)["catch"]
    if name is None or not columns[name].is_number or (columns[name].known == 0).any():
        return
    if (blank := 1 - columns[name].filled) > _ZEROS:
        step = Replace(name, {"": 0})
        model = catch_model(Profiles(step.apply(columns.rows)), roles)
        yield Question(
            "blank_catch",
            name,
            f"Column {name!r} is blank in {percent(blank)} of the rows, and is never 0.",
            "What does a blank mean?",
            [Answer("Nothing was caught", [step], model)],
        ).or_as_it_is("It was not recorded", f"A blank in {name!r} was not recorded")


def catch_model(columns: Profiles, roles: Roles) -> dict[str, Any]:
    """A family for counts, or a delta model for weights whose zeros matter."""
    own = amounts_of(columns, roles)
    usual = {"family": "lognormal", "zeros": "omit"}
    if own["catch"] is None or not (columns[own["catch"]].known > 0).any():
        return usual
    catch = columns[own["catch"]]
    zero = pd.Series(catch.numbers == 0)
    matter = zero.mean() > _ZEROS
    if own["year"] is not None:
        matter |= zero.groupby(year_codes(columns[own["year"]])).mean().max() > _ZEROS_IN_A_YEAR
    small = np.median(catch.known[catch.known > 0]) <= _SMALL_COUNT
    weighed = catch.says("weight") or unit_of(catch.name) or is_rate(catch)
    counted = (catch.known % 1 == 0).all() and not weighed
    if counted and (small or (matter and mentions(catch.name, "count"))):
        many = len(catch.known) >= _ROWS_FOR_THETA
        return usual | {"family": "negative_binomial" if many else "poisson"}
    if not matter:
        return usual
    return usual | ({"family": "tweedie"} if own["year"] is None else {"zeros": "delta"})


def positions(columns: Profiles) -> tuple[Any, Any] | None:
    """The columns of latitude and longitude, if there are both."""
    north, east = (_firmest(columns, meaning) for meaning in ("latitude", "longitude"))
    return None if north is None or east is None or north == east else (north, east)


def grid_step(draft: Draft) -> GridCells | None:
    """The finest round cells that leave each enough rows."""
    pair = positions(draft.columns)
    if pair is None or any(draft.columns[name].is_text for name in pair):
        return None
    points = np.column_stack([draft.columns[name].numbers for name in pair])
    points = points[np.isfinite(points).all(axis=1)]
    most = np.clip(len(points) // _ROWS_IN_A_CELL, 4, _MOST_CELLS)
    for size in _CELL_SIZES if len(points) > 0.9 * len(draft.table) else ():
        corners = np.floor(points / size)
        if len(np.unique(corners[:, 0] + 1j * corners[:, 1])) <= most:
            return GridCells(list(pair), round(size, 4), draft.fresh_name("grid cell"))
    return None


def area_questions(columns: Profiles, roles: Roles) -> Iterator[Question]:
    """Where a few areas have such different trends that their sizes decide the index."""
    own, factors = amounts_of(columns, roles), several(roles.get("factors"))
    if roles.get("areas") is not None or own["catch"] is None or own["year"] is None:
        return
    alone = named(columns, {"alone": [one for one in factors if len(several(one)) == 1]}, "alone")
    area = next((columns[name] for name in alone if columns[name].says("stratum", "zone")), None)
    if area is None or not 1 < area.distinct <= _MOST_AREAS:
        return
    years = year_codes(columns[own["year"]])
    rough = RoughModel(columns, own, named(columns, roles, "factors"))
    rows = pd.DataFrame({"area": area.codes, "year": years, "rate": log_rates(columns, own)})
    means = rows[(area.codes >= 0) & (years >= 0)].groupby(["area", "year"])["rate"].mean()
    grid = means.unstack().to_numpy()
    if grid.size == 0 or np.isnan(grid).any():
        return
    gap = np.ptp(np.log(np.exp(grid).mean(axis=0)) - grid.mean(axis=0))
    cells = (area.codes + 1) * (years.max() + 2) + years + 1
    if gap < _AREAS_MATTER or not _are_trends(grid, columns[own["year"]], years):
        return
    if not rough.trial(cells).explains:
        return
    sizes = [
        one.name
        for one in columns.without([*own.values(), area.name])
        if one.says("surface", "catchment") and one.is_amount and not one.varies_within(area.codes)
    ]
    answers = [Answer(f"Weight them by {name}", roles={"areas": name}) for name in sizes]
    answers.append(Answer("Weight them equally", roles={"areas": "equal"}))
    problem = (
        f"The catch rate has a different trend in each {area.name}. Adding the trends up would "
        f"move the index of some years by about {percent(np.expm1(gap), 1)}."
    )
    question = Question("areas_differ", area.name, problem, "How should they count?", answers)
    yield question.or_as_it_is("Fit one trend", f"Every {area.name} shares one trend")


def amounts_of(columns: Profiles, roles: Roles) -> dict[str, Any]:
    """The table's own columns for the catch, effort and year, or None."""
    return {
        role: next(iter(named(columns, roles, role)), None) for role in ("catch", "effort", "year")
    }


def _firmest(columns: Profiles, meaning: str) -> Any:
    own = [name for name in columns if says(name, meaning) and columns[name].is_number]
    return max(own, key=lambda name: says(name, meaning), default=None)


def _are_trends(grid: Any, year: Profile, codes: Any) -> bool:
    """Whether areas drift apart over the years. Good and bad years are left to the errors."""
    values = as_dates(year.column) if year.is_date else year.column
    values = values.to_numpy() if values.dtype.kind in "iufM" else values.astype(str).to_numpy()
    times = pd.Series(values[codes >= 0]).groupby(codes[codes >= 0]).min().rank().to_numpy()
    if len(times) != grid.shape[1]:
        return False
    times = times - times.mean()
    apart = grid - grid.mean(axis=0) - grid.mean(axis=1, keepdims=True) + grid.mean()
    return bool(((apart @ times) ** 2).sum() > 0.6 * (times @ times) * (apart**2).sum())


def _depth(
    columns: Profiles, spare: list[Profile], factors: list[Any], rough: RoughModel
) -> Profile | None:
    """One that is nearly always given, has no code for a blank, and tells more than the factors."""
    for column in sorted(spare, key=lambda one: -one.says("depth")):
        if column.says("depth") < PARTLY or column.is_text or not is_measurement(column):
            continue
        sizes = np.abs(column.known)
        one_sign = column.known.min() >= 0 or column.known.max() <= 0
        clean = column.filled > 0.98 and one_sign and sizes.max() < 20 * np.median(sizes)
        free = all(column.varies_within(columns.groups([name])) for name in factors)
        if clean and free and rough.trial(bands(column)).explains:
            return column
    return None
