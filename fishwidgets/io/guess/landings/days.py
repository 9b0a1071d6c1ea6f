"""The roles of an auction sample of days and boxes, and of its table of landings."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import pandas as pd

from fishwidgets.core.landings.columns import SampleColumns
from fishwidgets.core.tables.headers import match_headers
from fishwidgets.core.tables.profile import Profile, Profiles
from fishwidgets.io.guess.draft import Draft, names
from fishwidgets.io.guess.landings.fish import count_column

USUAL = asdict(SampleColumns())
SIZES = ("days_landed", "total_boxes", "boxes_landed", "weight_landed", "fish_in_box")
PARTS = ("port", "year", "quarter")
_ROLES = {name: (name,) for name in SIZES} | {
    "category": ("category", "stratum"),
    "day": ("day", "date"),
    "box": ("box",),
    "length": ("length", "size_class"),
    "age": ("age",),
}
# Days drawn apart would fall among another category's less often than this.
_CHANCE = 0.01


def day_columns(columns: Profiles) -> dict[str, Any]:
    return match_headers(columns, _ROLES)


def day_roles(draft: Draft) -> dict[str, Any]:
    columns = draft.columns
    found = day_columns(columns)
    keys = [found[role] for role in ("category", "day", "box") if found[role] is not None]
    boxes = columns.groups(keys) if keys else None
    found["count"] = count_column(columns.without(found.values()), boxes)
    roles = {role: USUAL[role] if name is None else name for role, name in found.items()}
    aged = found["age"] is not None and columns[found["age"]].filled > 0
    roles |= {"category": found["category"], "classes": found["age" if aged else "length"]}
    # Days landed that differ within a category show that it spans ports or quarters.
    if None not in (found["days_landed"], found["category"]):
        categories = columns.groups([found["category"]])
        if columns[found["days_landed"]].varies_within(categories):
            roles["by"] = names(draft.saying(*PARTS)) or None
    return roles


def unnamed_sizes(columns: Profiles, found: Mapping[str, Any]) -> list[Profile]:
    """Numbers with no role that are the same throughout each box, as the design's sizes are."""
    boxes = columns.groups(found[n] for n in ("category", "day", "box") if found[n] is not None)
    return [
        one
        for one in columns.without(found.values())
        if one.is_amount and (one.is_unknown or one.says("count", "catch", "total"))
        if not one.varies_within(boxes)
    ]


def may_be_grades(columns: Profiles, found: Mapping[str, Any]) -> bool:
    """Whether all categories have one number of days landed, and some only a few of the days."""
    if any(found.get(role) is None for role in ("category", "day", "days_landed", "boxes_landed")):
        return False
    landed, day = columns[found["days_landed"]], columns[found["day"]]
    if landed.distinct != 1 or not landed.is_number or landed.known[0] <= 0:
        return False
    sampled = pd.Series(day.codes).groupby(columns[found["category"]].codes).nunique()
    fewer = sampled[(sampled > 1) & (sampled < day.distinct)]
    chance = (day.distinct / landed.known[0]) ** fewer
    return bool(sampled.max() == day.distinct and (chance < _CHANCE).any())


def days_as_trips(found: Mapping[str, Any]) -> dict[str, Any]:
    """The same columns, with each day a trip and its categories size grades."""
    return {
        "design": "trips",
        "trip": found["day"],
        "grade": None if found["category"] is None else [found["category"]],
        "box": found["box"],
        "trip_weight": found["boxes_landed"],
        "trips_landed": found["days_landed"],
    }


def with_sample_headers(landings: pd.DataFrame, settings: Mapping[str, Any]) -> pd.DataFrame:
    """A table of landings whose columns are called what the sample's are."""
    roles = {role: _ROLES[role] for role in ("days_landed", "boxes_landed", "category", "day")}
    found = match_headers(landings.columns, roles | {"weight_landed": ("weight_landed", "weight")})
    return landings.rename(
        columns={
            name: settings[role]
            for role, name in found.items()
            if None not in (name, settings[role]) and settings[role] not in landings.columns
        }
    )
