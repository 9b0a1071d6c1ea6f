"""The settings and steps that new tables bring with them."""

from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import pandas as pd

from fishwidgets.core.checks import choose
from fishwidgets.core.errors import DataError
from fishwidgets.core.tables.labels import label_text, several
from fishwidgets.core.tables.profile import Profiles
from fishwidgets.core.tables.steps import Step, apply_steps
from fishwidgets.io.guess.draft import Draft, Guess
from fishwidgets.io.guess.landings import companions, guess, guess_as
from fishwidgets.io.guess.landings.days import with_sample_headers
from fishwidgets.io.guess.landings.design import UNSET
from fishwidgets.io.guess.landings.fish import class_width
from fishwidgets.io.guess.question import named
from fishwidgets.io.writing.plain import plain
from fishwidgets.io.writing.saved import Origin
from fishwidgets.panels.framework.tables import StepData, Tables, Upload
from fishwidgets.panels.landings.designs import DESIGNS, OF_ONE_SAMPLE, OTHER_TABLES, Settings


def opening(upload: Upload, found: Guess) -> dict[str, Any]:
    """A sample with the landings and aged fish of its workbook, on the analysis we recommend."""
    upload, found = _sample_before_key(upload, found)
    steps, table = list(found.steps), apply_steps(upload.table, found.steps)
    joined = None
    for name, other in upload.others.items():
        if join := companions.trip_weights(other, f"the sheet {name!r}", Profiles(table)):
            steps.append(join)
            try:
                table = apply_steps(table, [join])
            except DataError:
                break  # The panel shows the step that failed, with its cell.
            found, joined = guess(Draft.of(table)), name
            steps, table = [*steps, *found.steps], apply_steps(table, found.steps)
            break
    columns = Profiles(table)
    changes: dict[str, Any] = (
        dict.fromkeys((*OF_ONE_SAMPLE, "width", "key_by", "key_columns")) | found.roles
    )
    changes |= {"sample": upload, "ask": True, "steps": step_data("sample", steps)}
    changes["empty_classes"] = True
    if changes["design"] != "days":
        lengths = named(columns, changes, "length")
        changes["width"] = class_width(columns[lengths[0]]) if lengths else None
    return with_tables(changes, sheets_by_kind(upload, changes["design"], joined))


def _sample_before_key(upload: Upload, found: Guess) -> tuple[Upload, Guess]:
    """A workbook may start with its aged fish, and have the fish measured on another sheet."""
    if found.roles.get("design") != "key" or companions.kind_of(upload.table, "key") != "key":
        return upload, found
    samples = {
        name: own
        for name, table in upload.others.items()
        if len(table) and companions.kind_of(table, "key") is None
        if (own := guess(Draft.of(table))).score and not own.refusal
    }
    if len(samples) != 1:
        return upload, found
    ((name, own),) = samples.items()
    origin = upload.origin
    others = {sheet: table for sheet, table in upload.others.items() if sheet != name}
    others[str(origin.options.get("sheet", "")) if origin else ""] = upload.table
    return Upload(upload.others[name], origin and Origin(origin.path, {"sheet": name}), others), own


def next_file(upload: Upload, found: Guess, settings: Settings, tables: Tables) -> dict[str, Any]:
    """A sample with the headers of the last keeps its roles and steps, but not its weights."""
    same_strata = several(found.roles.get("by")) == several(settings["by"])
    return {
        "sample": upload,
        "ask": True,
        "steps": step_data("sample", tables.lasting_steps("sample")),
        "landed_weights": found.roles.get("landed_weights") if same_strata else None,
        **dict.fromkeys(("leave_out", "borrow")),
    }


def with_tables(
    changes: dict[str, Any], others: Mapping[str, Upload | None], settings: Settings | None = None
) -> dict[str, Any]:
    """The changes that bring a new sample, with those that these second tables bring."""
    changes = {**changes, **others}
    given = {name: other for name, other in others.items() if other is not None}
    if given:
        sample = Tables({"sample": changes["sample"]})
        sample.steps = changes["steps"]
        for name, other in given.items():
            own = beside(
                name, other, sample.every()["sample"].columns, {**(settings or {}), **changes}
            )
            changes |= own | {"steps": changes["steps"] + own["steps"]}
    return changes


def with_typed_weights(arguments: Settings) -> dict[str, Any]:
    """A weight landed that is no table is kept as a setting, as if it had been typed."""
    landed = arguments.get("landed")
    if isinstance(landed, Mapping | pd.Series):
        landed = {label_text(name): weight for name, weight in landed.items()}
    elif not isinstance(landed, Real):
        return dict(arguments)
    return {**arguments, "landed": None, "landed_weights": landed}


def sheets_by_kind(upload: Upload, design: str, but: str | None = None) -> dict[str, Upload]:
    """Of two sheets of one kind neither is taken, since the wrong one would go unnoticed."""
    found: dict[str, list[Upload]] = {}
    for sheet, table in upload.others.items():
        if sheet != but and (kind := companions.kind_of(table, design)):
            origin = upload.origin and Origin(upload.origin.path, {"sheet": sheet})
            found.setdefault(kind, []).append(Upload(table, origin))
    return {kind: own[0] for kind, own in found.items() if len(own) == 1}


def beside(name: str, upload: Upload, sample: Profiles, settings: Settings) -> dict[str, Any]:
    """The changes that a second table brings. `steps` has only the new ones."""
    if name == "landings":
        made = companions.Companion(with_sample_headers(upload.table, settings), [], [], {})
    else:
        read = companions.landed_table if name == "landed" else companions.aged_table
        made = read(upload.table, sample, settings)
    # Under other headers it is no longer what its file holds.
    same = list(made.table.columns) == list(upload.table.columns)
    steps = step_data("sample", made.sample_steps) + step_data(name, made.steps)
    return made.roles | {name: upload if same else Upload(made.table), "steps": steps}


def guessed(settings: Settings, tables: Mapping[str, Any]) -> dict[str, Any]:
    """For a constructor that was given tables and no steps: whatever it left open."""
    design, sample = settings["design"], tables["sample"].table
    draft = Draft.of(sample)
    if design is None:
        design = _design_of(draft, settings, tables)
    if any(settings[role] != usual for role, usual in UNSET.items()):
        return {"design": design}
    found = guess_as(choose("design", design, DESIGNS), draft)
    changes = found.roles | {"steps": step_data("sample", found.steps)}
    if design == "days" or settings["landed_weights"] is not None:
        typed = isinstance(settings["landed_weights"], Mapping) and design == "trips"
        changes["by"] = changes["by"] if typed else None
    others = {name: tables[name] for name in OTHER_TABLES[design]}
    changes = with_tables(changes | {"sample": tables["sample"]}, others)
    kept = (*UNSET, "design", "steps", "classes", *tables)
    given = {name: one for name, one in settings.items() if one is not None and name not in kept}
    if settings["classes"] != "age" or settings["category_ages"] is not None:
        given["classes"] = settings["classes"]
    return changes | given


def _design_of(draft: Draft, settings: Settings, tables: Mapping[str, Any]) -> str:
    """What was named says more than the headers do, and days and boxes stay days and boxes."""
    of_trips = ("trip", "trip_weight", "sample_weight", "trips_landed")
    if any(settings[role] != UNSET[role] for role in of_trips) or any(
        one is not None for one in (tables["landed"], settings["landed_weights"], settings["grade"])
    ):
        return "trips"
    if settings["day"] is None and settings["box"] is None:
        return "key"
    if settings["day"] != UNSET["day"] or tables["landings"] is not None:
        return "days"
    found = guess(draft)
    if guess_as("days", draft).score > 0.9 or not (found.score or tables["key"] is not None):
        return "days"
    return str(found.roles.get("design", "days")) if found.score else "key"


def step_data(name: str, steps: Iterable[Step]) -> StepData:
    where = {} if name == "sample" else {"table": name}
    return [plain(step.data()) | where for step in steps]
