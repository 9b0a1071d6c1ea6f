"""Panels whose data are short lists of numbers, typed in a grid or taken from a file's columns."""

from collections.abc import Iterable, Mapping
from typing import Any, ClassVar

import pandas as pd

from fishwidgets.core.errors import DataError
from fishwidgets.core.tables.columns import find_column, has_column, number_column
from fishwidgets.core.tables.durations import hours
from fishwidgets.io.guess.draft import Guess
from fishwidgets.io.reading.context import Context
from fishwidgets.io.reading.reader import read_in_context
from fishwidgets.io.writing.plain import plain_column
from fishwidgets.panels.framework import asking
from fishwidgets.panels.framework.call import ColumnOf
from fishwidgets.panels.framework.datasheet import DataSheet, Role
from fishwidgets.panels.framework.panel import Panel
from fishwidgets.panels.framework.tables import Upload
from fishwidgets.panels.framework.widgets.grid import MOST_ROWS


class ListsPanel(Panel):
    """While it has a `table`, the setting `columns` says which column fills each list.

    Typing in a list lets go of the table, since the two would then differ.
    """

    # List setting -> what its role is called. The first is the one that the grid is known by.
    _LISTS: ClassVar[Mapping[str, str]] = {}
    # The lists that hold numbers with no gaps, whose bad cells are named by their row in the file.
    _NUMBERS: ClassVar[tuple[str, ...]] = ()
    # Roles that fill no list.
    _OTHER_ROLES: ClassVar[Mapping[str, str]] = {}

    def __init__(self, settings: dict[str, Any], *, example: bool = False) -> None:
        table = settings.pop("table")
        if table is not None and settings["columns"] is None:
            table = Upload.of(table)
            roles = self._guessed(table, settings["steps"])
            settings |= {"steps": roles.pop("steps"), "columns": roles}
        super().__init__(settings, {"table": table}, example=example)
        self._controls[next(iter(self._LISTS))].take_table = self._take_paste

    @classmethod
    def _opening(cls, upload: Upload, guess: Guess) -> dict[str, Any]:
        if len(upload.table) > MOST_ROWS and not guess.steps:
            raise DataError(
                f"The table has {len(upload.table):,} rows, and this panel holds {MOST_ROWS:,}. "
                "Add them up by day or week."
            )
        return asking.opening("table", upload, guess) | {"columns": guess.roles}

    def _data_sheet(self, template: Mapping[str, list[Any]]) -> Any:
        roles = [_role(name, label) for name, label in {**self._LISTS, **self._OTHER_ROLES}.items()]
        self._sheet = DataSheet(
            self._controls, "table", "File", roles, lambda: pd.DataFrame(template)
        )
        return self._sheet.fold

    def _columns(self) -> dict[str, Any]:
        given = self._settings["columns"]
        return dict(given) if isinstance(given, dict) else {}

    def _as_settings(self, roles: Mapping[str, Any]) -> dict[str, Any]:
        return {"columns": self._columns() | dict(roles)} if roles else {}

    def _follow_data(self, changed: Iterable[str]) -> None:
        changed = set(changed)
        if changed.intersection(self._LISTS) and not changed & {"table", "columns", "steps"}:
            self._data.uploads["table"] = None
            self._settings |= {"columns": None, "steps": None}
        super()._follow_data(changed)
        if (table := self._data["table"]) is None:
            return
        for name in self._LISTS:
            column = self._columns().get(name)
            found = column is not None and has_column(table, column)
            cells = table[find_column(table, column)].head(MOST_ROWS + 1) if found else None
            self._settings[name] = None if cells is None else plain_column(cells)[1]

    def _fit_settings(self) -> dict[str, Any]:
        options, table = super()._fit_settings(), self._data["table"]
        del options["columns"]
        if table is not None and len(table) > MOST_ROWS:
            raise DataError(
                f"The table has {len(table):,} rows, and this panel holds {MOST_ROWS:,}."
            )
        for name, column in self._columns().items() if table is not None else ():
            if name in self._LISTS and column is not None:
                options[name] = ColumnOf(table, find_column(table, column))
                if name in self._NUMBERS:
                    _check_cells(table, options[name].name, hours if name == "effort" else None)
        return options

    def _take_paste(self, text: str) -> bool:
        """A pasted table gets the checks of an upload, if it is known for one."""
        table = read_in_context(text, Context())
        if all(self._guess(table).roles.get(name) is None for name in self._LISTS):
            return False
        self._host.take("table", table)
        return True


def _check_cells(table: pd.DataFrame, column: Any, otherwise: Any) -> None:
    """Blanks at the foot are passes that were never made."""
    filled = table[column].notna().to_numpy()
    end = len(filled) - int(filled[::-1].argmax()) if filled.any() else 0
    number_column(table.head(end), column, minimum=0, otherwise=otherwise)


def _role(name: str, label: str) -> Role:
    def read(settings: Mapping[str, Any]) -> list[Any]:
        given = settings["columns"] if isinstance(settings["columns"], dict) else {}
        return [] if given.get(name) is None else [given[name]]

    def write(settings: Mapping[str, Any], columns: list[Any]) -> dict[str, Any]:
        return {"columns": {**(settings["columns"] or {}), name: next(iter(columns), None)}}

    return Role(label, read, write)
