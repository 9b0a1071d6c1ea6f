"""The three designs: the call that each stands for, its questions and its worked example."""

import inspect
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

import fishwidgets
from fishwidgets.core.checks import choose
from fishwidgets.core.errors import DataError
from fishwidgets.core.tables.columns import has_column
from fishwidgets.core.tables.labels import CROSS, label_key, several
from fishwidgets.core.tables.profile import Profiles
from fishwidgets.core.wording import listing
from fishwidgets.datasets.cod import simulated_landings
from fishwidgets.datasets.ports import simulated_port_sample
from fishwidgets.io.guess.landings import companion_questions, questions
from fishwidgets.io.guess.landings.design import UNSET
from fishwidgets.io.guess.question import Question
from fishwidgets.panels.framework.call import Call
from fishwidgets.panels.framework.tables import Tables
from fishwidgets.panels.landings.strata import sampled_strata

DESIGNS = {
    "trips": "Trips, raised to the weight landed",
    "days": "Days and boxes at an auction",
    "key": "Lengths and an age-length key alone",
}
FUNCTIONS = {"days": "estimate_landings", "trips": "estimate_trip_landings", "key": "apply_age_key"}
# The tables that each design takes besides the sample.
OTHER_TABLES = {"days": ("landings", "key"), "trips": ("landed", "key"), "key": ("key",)}
# Settings that speak of one sample's labels or classes.
OF_ONE_SAMPLE = ("category_ages", "plus_group", "plan_ages", "sheet", "borrow", "leave_out")
Settings = Mapping[str, Any]


def call_for(settings: Settings, tables: Tables) -> Call:
    design = choose("design", settings["design"], DESIGNS)
    sample, taken = tables["sample"], inspect.signature(getattr(fishwidgets, FUNCTIONS[design]))
    if sample is None:
        raise DataError("There is no sample. Upload or paste one.")
    options = {name: settings[name] for name in taken.parameters if name in settings}
    options |= {name: tables[name] for name in OTHER_TABLES[design]}
    if options["empty_classes"] is None:
        del options["empty_classes"]
    if design == "key" and options["key"] is None and not has_column(sample, settings["age"]):
        raise DataError(
            "This is a sample of lengths, with no ages and no trips to raise it by. Add a table of "
            "aged fish to get its ages. If it has trips or days, choose that design."
        )
    if design == "trips":
        # The usual header of boxes is that of days, and would have weights read as boxes.
        if not has_column(sample, options["box"]) or has_column(sample, options["sample_weight"]):
            options["box"] = None
        if options["landed"] is None:
            options["landed"] = _typed_landings(settings, sample)
            options["weight_landed"] = UNSET["weight_landed"]
    return Call(FUNCTIONS[design], sample, **options)


def _typed_landings(settings: Settings, sample: pd.DataFrame) -> Any:
    typed, by = settings["landed_weights"], several(settings["by"])
    if not isinstance(typed, dict):
        return typed
    given = set(map(label_key, typed))
    if blank := [one for one in sampled_strata(sample, by) if label_key(one) not in given]:
        raise DataError(
            f"The weight landed is still blank for {listing(by)} {listing(blank)}. Type it too, or "
            "clear the others."
        )
    if len(by) < 2:
        return typed
    rows = [[*map(str.strip, str(name).split(CROSS.strip())), kg] for name, kg in typed.items()]
    if any(len(row) != len(by) + 1 for row in rows):
        raise DataError(f"Name each stratum by its {listing(by)}, with{CROSS}between them.")
    return pd.DataFrame(rows, columns=[*by, UNSET["weight_landed"]])


def open_questions(name: str, columns: Profiles, settings: Settings, tables: Tables) -> list[Any]:
    design, sample = settings["design"], tables.prepared("sample")
    if sample is None or not isinstance(design, str) or design not in DESIGNS:
        return []
    raised = tables["landed"] is not None or settings["landed_weights"] is not None
    roles = {**settings, "landed": raised or None, "landings": tables["landings"]}
    found: Iterable[Question] = ()
    if name == "sample" and design == "days":
        found = [*questions.about_days(columns, roles), *questions.about_grades(columns, roles)]
    elif name == "sample":
        check = questions.about_trips if design == "trips" else questions.about_lengths
        found = check(columns, roles)
    elif name in OTHER_TABLES[design]:
        checks = {
            "landed": companion_questions.about_landed,
            "landings": companion_questions.about_landings,
        }
        found = checks.get(name, companion_questions.about_aged)(columns, roles, sample.columns)
    return list(found)


def example(design: str, classes: Any) -> dict[str, Any]:
    """The tables of a worked example, and the settings that go with them."""
    tables: dict[str, Any] = dict.fromkeys(("landings", "landed", "key"))
    if design not in ("trips", "key"):
        own: dict[str, Any] = {
            "category_ages": {"5 mini": 1},
            "plus_group": 7 if classes == "age" else None,
        }
        return tables | own | {"sample": simulated_landings()}
    tables |= {"sample": simulated_port_sample(), "key": simulated_port_sample("otoliths")}
    if design == "key":
        return tables | {"by": ["quarter"], "width": 3}
    own = {"by": ["quarter"], "grade": ["grade"], "width": 3 if classes == "age" else 5}
    return tables | own | {"landed": simulated_port_sample("landed")}


def example_changes(design: str) -> dict[str, Any]:
    """What turns one design's example into another's."""
    classes = "length" if design == "trips" else "age"
    fresh = UNSET | dict.fromkeys(("by", "grade", "width", "landed_weights", "key_columns"))
    return fresh | example(design, classes) | {"classes": classes, "steps": [], "simulated": True}
