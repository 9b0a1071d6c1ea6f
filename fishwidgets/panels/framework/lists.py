"""Controls for settings that are lists: typed on one line, or taken from a file's columns."""

from collections.abc import Callable, Mapping
from typing import Any, Self

import ipywidgets as widgets
import pandas as pd

from fishwidgets.core.errors import DataError
from fishwidgets.io.guess.words import guess_roles
from fishwidgets.io.reading.context import Context
from fishwidgets.io.reading.reader import read_in_context
from fishwidgets.io.writing.plain import plain_column
from fishwidgets.panels.framework.controls import fold, typed
from fishwidgets.panels.framework.panel import Panel
from fishwidgets.panels.framework.widgets.grid import MOST_ROWS
from fishwidgets.panels.framework.widgets.source import TableSource

# List setting -> the column that fills it, or None.
Columns = Mapping[str, Any]
# Not "day" or "week", whose numbers start again each month or year.
_ORDER_ROLE = {
    "order": ("pass", "passage", "occasion", "period", "période", "sample no", "sample number")
}


def list_box(
    panel: Panel, name: str, label: str, tooltip: str, parse: Callable[[str], Any], hint: str
) -> Any:
    """A line of items with commas between. `parse` turns the line into the setting."""
    box = widgets.Text(
        description=label, tooltip=tooltip, placeholder=hint, continuous_update=False
    )

    def show() -> None:
        value = panel._settings[name]
        if parse(box.value) != value:
            box.value = ", ".join(map(typed, value)) if isinstance(value, list) else typed(value)

    return panel._controls.bind(name, box, show, lambda text: {name: parse(text)})


def column_lists(table: pd.DataFrame, columns: Columns) -> dict[str, Any]:
    if len(table) > MOST_ROWS:
        raise DataError(
            f"The table has {len(table):,} rows, and this panel holds {MOST_ROWS:,}. "
            "Add them up by day or week."
        )
    return {
        name: None if column is None else plain_column(table[column])[1]
        for name, column in columns.items()
    }


def _in_time_order(table: pd.DataFrame) -> pd.DataFrame:
    """A sheet may have been sorted by something else."""
    numeric = [name for name, kind in table.dtypes.items() if kind.kind in "iuf"]
    dates = [name for name, kind in table.dtypes.items() if kind.kind == "M"]
    order = [guess_roles(numeric, _ORDER_ROLE)["order"]]
    keys = [name for name in dates[:1] + order if name is not None and table[name].notna().all()]
    return table.sort_values(keys, kind="stable") if keys else table


class ListsFromTable(widgets.VBox):
    """An upload whose columns fill list settings, with a menu to correct each guess.

    The settings keep the numbers, so the table itself is not saved.
    """

    def __init__(
        self,
        labels: Mapping[str, str],
        guess: Callable[[pd.DataFrame], Columns],
        fill: Callable[[dict[str, Any]], None],
        failed: Callable[[Exception], None],
    ) -> None:
        self._guess, self._fill = guess, fill
        self._table: pd.DataFrame | None = None
        self.source = TableSource("A table with headers", self.load, failed)
        self.menus = {
            name: widgets.Dropdown(
                description=f"Column of {label}",
                tooltip="Guessed from the headers",
                layout=widgets.Layout(display="none"),
            ).add_class("fw-field")
            for name, label in labels.items()
        }
        for menu in self.menus.values():
            menu.observe(lambda _: self._refill(), "value")
        super().__init__([self.source, *self.menus.values()])
        self.add_class("fw-fold-body")

    def load(self, table: pd.DataFrame | None) -> None:
        if table is None:
            return
        columns = self._guess(table)
        table = _in_time_order(table)
        lists = column_lists(table, columns)
        self._table = None
        for name, menu in self.menus.items():
            menu.options = [("(none)", None), *((str(column), column) for column in table.columns)]
            menu.index = (
                0 if columns[name] is None else list(table.columns).index(columns[name]) + 1
            )
            menu.layout.display = None
        self._table = table
        self.source.describe(table)
        self._fill(lists)

    def take_paste(self, text: str) -> bool:
        """A pasted table gets the checks of an upload, if any of its headers is known."""
        table = read_in_context(text, Context())
        if all(column is None for column in self._guess(table).values()):
            return False
        self.load(table)
        return True

    def _refill(self) -> None:
        if self._table is not None:
            chosen = {name: menu.value for name, menu in self.menus.items()}
            self._fill(column_lists(self._table, chosen))


class ListsPanel(Panel):
    """A panel whose data are lists of numbers, typed in a grid or taken from a file."""

    def __init__(self, settings: Mapping[str, Any]) -> None:
        super().__init__(settings)
        main_list = next(name for name in self._upload.menus if name in self._controls)
        self._controls[main_list].take_table = self._upload.take_paste

    @classmethod
    def _from_table(cls, table: pd.DataFrame) -> Self:
        panel = cls([])  # type: ignore[arg-type]
        try:
            panel._upload.load(table)
        except DataError:
            panel.close()
            raise
        panel._data_fold.selected_index = 0
        return panel

    def _file_fold(
        self,
        labels: Mapping[str, str],
        guess: Callable[[pd.DataFrame], Columns],
        fill: Callable[[dict[str, Any]], None],
    ) -> Any:
        self._upload = ListsFromTable(labels, guess, fill, self._complain)
        self._data_fold = fold("From a file", self._upload)
        return self._data_fold
