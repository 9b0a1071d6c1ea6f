"""Where a user's files and sheets go among TaggingPanel's three tables."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from fishwidgets.core.errors import DataError
from fishwidgets.core.tables.steps import Ignore, apply_steps, read_step
from fishwidgets.datasets.tags import skipjack
from fishwidgets.io.guess.draft import Draft
from fishwidgets.io.guess.tagging import parts
from fishwidgets.io.guess.tagging.parts import BOTH, NAMING
from fishwidgets.io.guess.tagging.shapes import event_steps
from fishwidgets.io.writing.saved import Origin
from fishwidgets.panels.framework.asking import step_data
from fishwidgets.panels.framework.tables import StepData, Upload
from fishwidgets.panels.tagging.fields import EXAMPLE_SHARES
from fishwidgets.panels.tagging.shares import NOT_GIVEN

# Settings that name fisheries or groups, and so mean nothing for other data.
BY_NAME = (
    *("fixed", "bounds", "omit", "typical_catch", "typical_effort"),
    *("group", "fishery", "x_parameter", "y_parameter"),
)


def without_example(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Changes that keep the example's tables and shares out of someone else's fit."""
    untouched = [kind for kind, share in EXAMPLE_SHARES.items() if settings[kind] == share]
    gone = dict.fromkeys((*NAMING, *NAMING.values(), *BY_NAME, "unit"))
    return gone | {"steps": []} | dict.fromkeys(untouched, NOT_GIVEN)


def holds_example(tables: Mapping[str, Any]) -> bool:
    """Judged by content, so that an example that was saved and opened again is known."""
    return all(
        (table := tables[name]) is not None
        and table.shape == example.shape
        and table.to_csv() == example.to_csv()
        for name, example in skipjack()._asdict().items()
    )


def place_of(part: str | None) -> str | None:
    return "releases" if part == BOTH else part


def from_workbook(upload: Upload) -> dict[str, Upload]:
    """Table -> its sheet; nothing unless there are two sheets, or two tables in one list."""
    if event_steps(Draft.of(upload.table)):
        return dict.fromkeys(("releases", "returns"), Upload(upload.table, upload.origin))
    if not upload.others:
        return {}
    origin = upload.origin
    first = str(origin.options.get("sheet", "")) if origin else ""
    sheets, found = {first: upload.table, **upload.others}, {}
    for kind, names in parts.sort_sheets(sheets).items():
        if len(names) > 1:
            # The column that says which sheet each row is from makes the panel ask about them.
            stacked = (sheets[name].assign(sheet=name or "first") for name in names)
            table = pd.concat(stacked, ignore_index=True)
            table.attrs = {}
            found[kind] = Upload(table)
        elif names == [first]:
            found[kind] = Upload(upload.table, origin)
        else:
            own = origin and Origin(origin.path, origin.options | {"sheet": names[0]})
            found[kind] = Upload(sheets[names[0]], own)
    return found if any(one.table is not upload.table for one in found.values()) else {}


def prepared(name: str, found: Mapping[str, Upload], steps: StepData) -> pd.DataFrame | None:
    """A table after its steps, or as it came if one of them fails."""
    if name not in found:
        return None
    own = [read_step(step) for step in steps if step.get("table", "releases") == name]
    try:
        return apply_steps(found[name].table, own)
    except DataError:
        return found[name].table


def arriving(name: str, upload: Upload) -> dict[str, Any]:
    """The arguments that a new table brings: itself, its steps, and what its columns call for."""
    draft = Draft.of(upload.table)
    guess = parts.guess(draft)
    if own := event_steps(draft).get(name):
        guess = replace(guess, steps=[own, Ignore([vars(own)["column"]])])
    where = {} if name == "releases" else {"table": name}
    steps = [step | where for step in step_data(guess)]
    changes: dict[str, Any] = {name: upload, NAMING[name]: None, "steps": steps}
    if name == "releases":
        changes |= guess.roles
    if name == "fishing":
        roles = parts.roles_alone(draft.table, name)
        if len(offered := roles.keys() & {"catch", "effort"}) == 1:
            changes["using"] = offered.pop()
    return changes
