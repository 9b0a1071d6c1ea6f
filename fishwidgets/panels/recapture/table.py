"""A table in RecapturePanel: the roles of its columns, and the call that they stand for."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.errors import DataError
from fishwidgets.core.recapture.columns import RecaptureColumns
from fishwidgets.core.tables.columns import find_column, has_column, number_column
from fishwidgets.core.tables.labels import several
from fishwidgets.io.guess.recapture.roles import COUNTS, ROLES, columns_in
from fishwidgets.io.writing.plain import plain_column
from fishwidgets.panels.framework.call import Call, ColumnOf
from fishwidgets.panels.framework.datasheet import Role, Settings
from fishwidgets.panels.framework.host import Host
from fishwidgets.panels.framework.widgets.grid import MOST_ROWS

# The settings that name columns while there is a table.
NAMING = (*ROLES, "classes")
# Those of them that hold what was typed while there is none.
TYPED = (*COUNTS, "returned", "classes")
_SEVERAL = ("by", "occasion", "history")
_LABELS = {
    "by": "Group",
    "occasion": "Occasion",
    "marked": "Marks at large",
    "caught": "Caught",
    "recaptured": "Recaptured",
    "unmarked": "Unmarked",
    "new_marks": "Newly marked",
    "returned": "Returned with a mark",
    "dead": "Dead",
    "history": "Capture history",
    "frequency": "Fish in the row",
    "tag": "Tag",
    "flag": "Is a recapture",
}


class Reading:
    """The columns as the estimator reads them: those named, and those that it finds."""

    def __init__(self, host: Host) -> None:
        self._host = host
        self._last: tuple[pd.DataFrame, list[Any], RecaptureColumns | DataError] | None = None

    def columns(self) -> RecaptureColumns:
        table, settings = self._host.tables["table"], self._host.settings
        given = [settings[name] for name in NAMING]
        if self._last is None or self._last[0] is not table or self._last[1] != given:
            try:
                self._last = table, given, columns_in(table, settings)
            except DataError as error:
                self._last = table, given, error
        if isinstance(self._last[2], DataError):
            raise self._last[2]
        return self._last[2]

    def roles(self) -> list[Role]:
        classes = Role.of("classes", "Size class (added up)")
        return [*(self._role(name, label) for name, label in _LABELS.items()), classes]

    def call(self, options: Mapping[str, Any]) -> Call:
        table, columns = self._host.tables["table"], self.columns()
        settings = self._host.settings
        if settings["classes"] is None:
            declined: dict[str, object] = {name: [] for name in ROLES if settings[name] == []}
            return Call("fit_recapture_survey", table, **declined | columns.options(), **options)
        if len(columns.by) > 1 or columns.options().keys() != {"by", *COUNTS}:
            raise DataError(
                "Size classes are added up only for one population, with a row of marks, catch "
                "and recaptures for each. Give that column the role of a group instead."
            )
        counts = [ColumnOf(table, getattr(columns, name)) for name in COUNTS]
        for column in counts:
            number_column(table, column.name, minimum=0, whole=True)
        classes = ColumnOf(table, find_column(table, settings["classes"]))
        return Call("fit_recapture", *counts, classes=classes, **options)

    def _role(self, name: str, label: str) -> Role:
        def read(settings: Settings) -> list[Any]:
            if settings[name] is not None:
                return several(settings[name])
            try:
                found = several(getattr(self.columns(), name))
            except DataError:
                return []
            return [one for one in found if one != self._host.settings["classes"]]

        def write(_: Settings, columns: list[Any]) -> Settings:
            # None would have the column found again, and [] does not.
            return {name: columns if name in _SEVERAL or not columns else columns[0]}

        return Role(label, read, write, name in _SEVERAL)


def is_typed(value: object, table: pd.DataFrame) -> bool:
    """Whether a setting holds counts or class names, and not the name of a column."""
    if value is None or isinstance(value, str):
        return False
    return bool(several(value)) if np.iterable(value) else not has_column(table, value)


def template() -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Lake": ["Heron"] * 3 + ["Otter"] * 3,
            "Sample": [1, 2, 3] * 2,
            "Caught": [40, 45, 38, 62, 55, 70],
            "Recaptured": [0, 5, 9, 0, 8, 17],
        }
    )


def grid_counts(table: pd.DataFrame) -> dict[str, Any] | None:
    """The grid's settings, if the table has only marks at large, catches and recaptures."""
    try:
        roles = columns_in(table, {"by": []}).options()
    except DataError:
        return None
    del roles["by"]
    if not roles.keys() <= set(COUNTS) or len(roles) < table.shape[1] or len(table) > MOST_ROWS:
        return None
    return dict.fromkeys(TYPED) | {role: plain_column(table[roles[role]])[1] for role in roles}
