"""The three tables under one fold, each with its upload box and its data sheet."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from fishwidgets.core.errors import DataError
from fishwidgets.core.tables.steps import Ignore
from fishwidgets.core.tagging.columns import ROLES, TIME_ROLES, matrix_columns
from fishwidgets.core.wording import plural
from fishwidgets.io.guess.tagging.accounts import assigning
from fishwidgets.io.guess.tagging.parts import NAMING, roles_together
from fishwidgets.panels.framework.answer import Asked
from fishwidgets.panels.framework.controls import Controls, fold, row
from fishwidgets.panels.framework.datasheet import DataSheet, Role
from fishwidgets.panels.tagging.shares import ASK_FOR_SHARES

_BOXES = {
    "releases": "Releases, a recovery matrix, or a row for each tag",
    "returns": "Returns, unless the first table has them",
    "fishing": "Catch or effort, if you have it",
}
_WORDS = {
    "group": "Release group",
    "fishery": "Place",
    "released": "Number released",
    "returns": "Number returned",
    "tag": "Tag number",
    "period": "Period number",
}
_TEMPLATES: dict[str, dict[str, list[Any]]] = {
    "releases": {
        "group": ["A", "B"],
        "fishery": ["North", "South"],
        "year": [2021, 2021],
        "released": [1000, 800],
    },
    "returns": {
        "group": ["A", "A", "A", "A", "B", "B", "B", "B"],
        "fishery": ["North", "North", "South", "South"] * 2,
        "year": [2021, 2022] * 4,
        "returns": [84, 50, 5, 9, 3, 7, 66, 41],
    },
    "fishing": {
        "fishery": ["North", "North", "South", "South"],
        "year": [2021, 2022] * 2,
        "catch (t)": [410, 385, 290, 305],
    },
}


class TagSheets:
    """Open while a table is missing or in question."""

    def __init__(self, add: Controls) -> None:
        self._host, self._opened = add.host, False
        self._known: tuple[list[Any], list[Any], dict[str, dict[str, Any]]] = ([], [], {})
        boxes = [
            add.table(name, label, optional=name != "releases").remove_class("fw-main-source")
            for name, label in _BOXES.items()
        ]
        self.sheets = {name: self._sheet(add, name) for name in NAMING}
        self.fold = fold("Data", row(*boxes), *(one.fold for one in self.sheets.values()))
        add.follow("tables", self, self._show, self._tell)

    def roles(self, settings: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
        """Table -> role -> column, found again only when a table or a named column changes."""
        tables = list(self._host.tables.values())
        named = [settings[name] for name in NAMING.values()]
        before, named_before, roles = self._known
        if named != named_before or any(a is not b for a, b in zip(tables, before, strict=True)):
            try:
                roles = roles_together(self._host.tables, settings)
            except DataError:
                # The fit says what is wrong, and the menus must still be there to mend it.
                roles = {}
            self._known = tables, named, roles
        return roles

    def _sheet(self, add: Controls, name: str) -> DataSheet:
        def roles() -> list[Role]:
            own = [self._role(name, role) for role in ROLES[name]]
            if name != "fishing" and (matrix := self._matrix_role(name)).read({}):
                return [*own, matrix]
            if name != "releases" or self._host.tables["returns"] is not None:
                return own
            later = ("fishery", *TIME_ROLES, "gear", "returns")
            return own + [self._role("returns", role) for role in later]

        return DataSheet(
            add, name, name.capitalize(), roles, lambda: pd.DataFrame(_TEMPLATES[name])
        )

    def _role(self, kind: str, role: str) -> Role:
        def read(settings: Mapping[str, Any]) -> list[Any]:
            own = self.roles(settings).get(kind, settings[NAMING[kind]])
            column = own.get(role) if isinstance(own, dict) else None
            return [] if column is None else [column]

        def write(settings: Mapping[str, Any], columns: list[Any]) -> dict[str, Any]:
            shared = self._host.tables["returns"] is None
            return assigning(settings, kind, role, next(iter(columns), None), shared=shared)

        event = role.removeprefix("release_")
        label = _WORDS.get(event, event.capitalize())
        if kind != "fishing" and event in ("fishery", *TIME_ROLES):
            label += " of recapture" if kind == "returns" and event == role else " of release"
        return Role(label, read, write)

    def _matrix_role(self, name: str) -> Role:
        """A matrix's columns are known by their headers, so one can only be set aside."""
        tables = self._host.tables

        def read(_: Mapping[str, Any]) -> list[Any]:
            return list(matrix_columns(table)) if (table := tables[name]) is not None else []

        def write(settings: Mapping[str, Any], columns: list[Any]) -> dict[str, Any]:
            gone = [column for column in read(settings) if column not in columns]
            return {"steps": tables.adding(name, [Ignore(gone)])} if gone else {}

        return Role("Returns in that period", read, write, many=True)

    def _show(self) -> None:
        tables = self._host.tables
        sizes = [
            f"{plural(len(table), 'row')} of {name}"
            for name, table in tables.items()
            if table is not None
        ]
        lacking = ["no catch or effort"] if tables["fishing"] is None else []
        self.fold.title = f"Data: {', '.join(sizes + lacking)}"

    def _tell(self, problem: str, asked: Sequence[Asked]) -> None:
        needed = bool(problem) and not problem.startswith(ASK_FOR_SHARES)
        if needed != self._opened:
            self._opened = needed
            self.fold.selected_index = 0 if needed else None
