"""RemovalPanel's grid: the catch and effort of each pass, and a column for each covariate."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from fishwidgets.core.tables.columns import find_column, has_column
from fishwidgets.io.reading.paste import cell_value
from fishwidgets.io.writing.plain import plain_column
from fishwidgets.panels.framework.controls import Controls, text_box, typed
from fishwidgets.panels.framework.widgets.grid import MOST_ROWS, Grid

_HEADERS = ("Catch (fish)", "Effort")
_ROLES = {"catches": ("catch", "count"), "effort": ("effort", "duration")}


def covariates_of(settings: Mapping[str, Any]) -> dict[Any, Any]:
    given = settings["covariates"]
    return dict(given) if isinstance(given, dict) else {}


class PassGrid(Grid):
    def __init__(self, add: Controls) -> None:
        super().__init__(_HEADERS, "Pass", _ROLES, add.host.complain)
        self._host = add.host
        add.bind("catches", self, self._follow, self._read)

    def _read(self, cells: Sequence[Sequence[str]]) -> dict[str, Any]:
        names = list(covariates_of(self._host.settings))
        catches, effort, *others = (_values(cells, at) for at in range(len(_HEADERS) + len(names)))
        covariates = dict(zip(names, others, strict=True))
        return {"catches": catches, "effort": effort or None, "covariates": covariates or None}

    def _follow(self) -> None:
        settings = self._host.settings
        covariates = covariates_of(settings)
        lists = [_listed(one) for one in (settings["catches"], settings["effort"])]
        lists += map(_listed, covariates.values())
        headers = [*_HEADERS, *map(str, covariates)]
        shown = [_values(self.value, at) for at in range(len(lists))]
        if headers != self.headers or shown != lists:
            self._roles = _ROLES | {f"covariate {name}": () for name in covariates}
            with self.hold_sync():
                self.headers = headers
                self.show([[typed(value) for value in values] for values in lists])


def covariate_names(add: Controls) -> Any:
    """A box whose names each add a column to the grid, filled from the file if it has one."""
    box = text_box(
        "Covariates (each adds a column)",
        "What else may alter catchability from pass to pass. Put commas between names",
        "depth, temperature",
    )

    def show() -> None:
        names = list(map(str, covariates_of(add.host.settings)))
        if _names(box.value) != names:
            box.value = ", ".join(names)

    def from_file(name: str) -> list[Any]:
        table = add.host.tables["table"]
        if table is None or not has_column(table, name):
            return []
        return plain_column(table[find_column(table, name)].head(MOST_ROWS))[1]

    def changes(text: str) -> dict[str, Any]:
        old = {str(name): values for name, values in covariates_of(add.host.settings).items()}
        new = _names(text)
        # One name changed in its place is a column renamed, and keeps its values.
        if len(new) == len(old) and sum(a != b for a, b in zip(new, old, strict=True)) == 1:
            pairs = zip(new, old.items(), strict=True)
            old = {
                name: own if name == was else from_file(name) or own for name, (was, own) in pairs
            }
        return {"covariates": {name: old.get(name) or from_file(name) for name in new} or None}

    return add.bind("covariates", box, show, changes)


def _names(text: str) -> list[str]:
    return list(dict.fromkeys(filter(None, map(str.strip, re.split("[,;]", text)))))


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [] if value is None else [value]


def _values(cells: Sequence[Sequence[str]], column: int) -> list[Any]:
    values = [cell_value(row[column]) if column < len(row) else None for row in cells]
    while values and values[-1] is None:
        values.pop()
    return values
