"""Which of the three designs a table has, if any, and every role that goes with it."""

from dataclasses import asdict
from typing import Any

import numpy as np

from fishwidgets.core.landings.trips.inputs import TripColumns
from fishwidgets.core.landings.trips.landed import TRIPS_LANDED
from fishwidgets.core.landings.weights import FISH_WEIGHT
from fishwidgets.core.tables.headers import PARTLY, mentions
from fishwidgets.core.tables.steps import Confirm, JoinLabels
from fishwidgets.io.guess.draft import Draft, Guess, first
from fishwidgets.io.guess.landings import days, fish, tallies, trips

# Each role's setting while no column has it.
UNSET: dict[str, Any] = asdict(TripColumns()) | days.USUAL
UNSET |= {"trips_landed": TRIPS_LANDED, "fish_weight": FISH_WEIGHT}
_FRESH = UNSET | dict.fromkeys(("by", "grade", "landed_weights", "landed_unit"))
_FRESH |= dict.fromkeys(("weight_unit", "sample_weight_unit", "fish_weight_unit"))
# The two letters that start every header of a table in ICES's regional database.
_RDBES = frozenset(
    {"DE", "SD", "VS", "FT", "FO", "OS", "LE", "SS", "SA", "FM", "BV", "CL", "CE", "VD"}
)
_FEWEST_LENGTHS_ACROSS, _OLDEST = 5, 15


def guess(draft: Draft) -> Guess:
    starts = [str(name)[:2] for name in draft.columns if str(name)[2:3].islower()]
    if (
        len(starts) > 3
        and starts[-1] in _RDBES
        and starts.count(starts[-1]) > 0.6 * len(draft.columns)
    ):
        return Guess(
            1.0,
            refusal=f"This is one table ({starts[-1]}) of an ICES RDBES set, which gives no "
            "estimate alone. Join its tables into one with a row for each fish or length, and "
            "open that.",
        )
    found = days.day_columns(draft.columns)
    boxed = None not in (found["day"], found["box"])
    if boxed and any(found[role] is not None for role in days.SIZES if role != "weight_landed"):
        day = draft.columns[found["day"]]
        whole = found["fish_in_box"] is None
        if whole and day.is_text and not day.is_date and days.may_be_grades(draft.columns, found):
            return _grades_of_trips(draft)
        return guess_as("days", draft)
    if not len(draft.table):
        return guess_as("days", draft)
    of_trips = guess_as("trips", draft)
    if boxed and of_trips.roles["sample_weight"] not in draft.columns:
        return guess_as("days", draft)
    best = max(of_trips, guess_as("key", draft), key=lambda one: one.score)
    return best if best.score or found["length"] is not None else guess_as("days", draft)


def guess_as(design: str, draft: Draft) -> Guess:
    """The roles that a table's columns would have in this design."""
    found = {"days": _days, "trips": _trips, "key": _key}[design if len(draft.table) else "days"]
    score, draft, roles = found(draft)
    return draft.guess(score, **_FRESH | roles | {"design": design})


def _days(draft: Draft) -> tuple[float, Draft, dict[str, Any]]:
    found = days.day_columns(draft.columns)
    sized = any(found[role] is not None for role in days.SIZES)
    score = 0 if None in (found["day"], found["box"]) else 0.98 if sized else 0.7
    roles = days.day_roles(draft)
    tallied = found["age"] is None and roles["count"] in draft.columns
    if score and tallied and found["fish_in_box"] is None:
        used = found | {"count": roles["count"]}
        if not days.unnamed_sizes(draft.columns, used):
            note = "No column gives the fish in each box, so every fish is taken to be listed."
            draft = draft.then(Confirm("boxes whole", "Boxes were measured whole", note=note))
            roles["fish_in_box"] = None
    return score, draft, roles


def _grades_of_trips(draft: Draft) -> Guess:
    roles = days.day_roles(draft)
    note = (
        f"Each {roles['day']!r} is taken as a trip and each {roles['category']!r} as a size grade "
        "of it, so a grade that a sampled trip lacks counts as none landed."
    )
    draft = draft.then(Confirm("grades of trips", "The days are trips", note=note))
    return draft.guess(0.98, **_FRESH | roles | days.days_as_trips(roles))


def _trips(draft: Draft) -> tuple[float, Draft, dict[str, Any]]:
    draft = tallies.samples_down(draft)
    landed = any(map(fish.is_weight, draft.columns.values())) or draft.saying("trip")
    if landed and fish.length_column(draft.columns) is None and not _is_of_another_question(draft):
        across = fish.class_headers(draft.columns.values())
        starts = [fish.class_start(label) for label in across]
        young = len(starts) >= _FEWEST_LENGTHS_ACROSS and starts[0] <= 1 and starts[-1] <= _OLDEST
        if young or any(mentions(name, "age") for (name,) in across.values()):
            draft = fish.stacked_classes(draft, "age", 3)
        else:
            draft = fish.stacked_classes(draft, "length", _FEWEST_LENGTHS_ACROSS)
    sizes = [fish.length_column(draft.columns), fish.age_column(draft.columns)]
    if sizes == [None, None]:
        return 0, draft, {"classes": "length", "box": None}
    draft, found = trips.trip_roles(draft)
    roles = {"box": None} | {role: one for role, one in found.items() if one is not None}
    boxes = days.day_columns(draft.columns)
    if None not in (boxes["box"], boxes["boxes_landed"]) and found["sample_weight"] is None:
        grades = [one.name for one in draft.saying("category")]
        roles |= {"box": boxes["box"], "trip_weight": boxes["boxes_landed"], "grade": grades}
        roles["trips_landed"] = found["trips_landed"] or boxes["days_landed"] or TRIPS_LANDED
    aged = found["age"] is not None and draft.columns[found["age"]].filled > 0
    roles["classes"] = found["age" if aged else "length"]
    return _likeness_to_trips(draft, found), draft, roles


def _likeness_to_trips(draft: Draft, found: dict[str, Any]) -> float:
    columns = draft.columns
    size = columns[found["age"] if found["length"] is None else found["length"]]
    if _is_of_another_question(draft) or size.distinct < 2:
        return 0
    weights = sum(found[role] is not None for role in ("trip_weight", "sample_weight"))
    if found["trip"] is None:
        return 0.9 if weights == 2 else 0
    trip = columns[found["trip"]]
    # One length for each trip or vessel is the boat's, and no fish's.
    if size.varies_within(columns.groups([trip.name])) < 0.5:
        return 0
    if weights == 2 or "box" in found:
        return 0.98
    at_a_port = trip.says("trip") >= PARTLY or draft.saying("port", "vessel")
    # A research vessel's hauls of measured fish are no landings.
    joined = [step.columns[0] for step in draft.steps if isinstance(step, JoinLabels)]
    hauled = any(mentions(name, "haul") for name in (trip.name, *joined))
    at_sea = hauled and not (weights or found["count"] or draft.saying("port"))
    if at_a_port and not at_sea and not draft.saying("water", "surface"):
        return 0.96 if weights or found["count"] is not None else 0.85
    return 0.85 if weights and not draft.saying("site", "water", "surface") else 0


def _key(draft: Draft) -> tuple[float, Draft, dict[str, Any]]:
    matrix = tallies.ages_down(draft)
    draft, stacked = matrix, matrix is not draft
    columns = draft.columns
    length, age = fish.length_column(columns), fish.age_column(columns)
    spare = columns.without([length, age])
    count = fish.count_column(spare, None)
    weight = first(one for one in spare if fish.is_weight(one) and count is None)
    found = {"length": length, "age": age, "count": count}
    roles = {role: one for role, one in found.items() if one is not None}
    roles |= fish.fish_weight_roles(columns, weight, length) | {"classes": "age"}
    years = [one for one in draft.saying("year") if one.is_year and one.distinct > 1]
    roles["by"] = [one.name for one in years[:1]] or None
    if length is None or columns[length].distinct < 2 or _is_of_another_question(draft):
        return 0, draft, roles
    if age is not None and 0 < np.isfinite(fish.sizes(columns[age])).mean() < 1:
        return 0.8, draft, roles
    if stacked:
        # Beside a sheet of lengths, it is their key and not the sample.
        return 0.75, draft, roles
    # A length frequency falls like the passes of a removal, and must not be taken for one.
    elsewhere = draft.saying("site", "water", "effort", "duration", "vessel", "age")
    tallied = count is not None and columns[length].distinct > 2 and not elsewhere
    return 0.8 if tallied else 0, draft, roles


def _is_of_another_question(draft: Draft) -> bool:
    passes = [one for one in draft.saying("pass") if one.distinct > 1]
    return bool(passes or draft.saying("recaptured", "marked", "released", "history", "tag"))
