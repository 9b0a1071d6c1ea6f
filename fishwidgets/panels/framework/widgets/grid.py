"""An editable grid that takes a paste from a spreadsheet."""

from collections.abc import Callable, Sequence
from itertools import zip_longest
from typing import Any

import anywidget
import traitlets

from fishwidgets.core.errors import DataError
from fishwidgets.core.tables.headers import Roles
from fishwidgets.io.reading.paste import is_table, pasted_columns
from fishwidgets.panels.framework.widgets.assets import asset

MOST_ROWS = 2000


class Grid(anywidget.AnyWidget):
    """`value` is rows of text, as typed. The browser always offers one more, empty, row."""

    _esm = asset("grid.js")
    headers: Any = traitlets.List().tag(sync=True)
    row_label = traitlets.Unicode().tag(sync=True)
    value: Any = traitlets.List().tag(sync=True)

    def __init__(
        self,
        headers: Sequence[str],
        row_label: str,
        roles: Roles,
        failed: Callable[[Exception], None],
    ) -> None:
        super().__init__(headers=list(headers), row_label=row_label)
        self._roles, self._failed = roles, failed
        # Offered a pasted table with headers first; it answers whether it took it.
        self.take_table: Callable[[str], bool] = lambda text: False
        # The columns that Python last set, as against those typed or pasted.
        self._given: list[list[str]] = []
        self.on_msg(lambda _, message, buffers: self.paste(**message))

    def show(self, columns: Sequence[Sequence[str]]) -> None:
        self._given = [_trimmed(column) for column in columns]
        self._fill(columns)

    def _fill(self, columns: Sequence[Sequence[str]]) -> None:
        self.value = [list(row) for row in zip_longest(*columns, fillvalue="")][:MOST_ROWS]

    def paste(self, text: str, row: int = 0, column: int = 0) -> None:
        """At the top a paste replaces its columns, so that no pass of the old data lingers.

        New data in the first column also clear the columns that came with the old.
        """
        columns = [[cells[at] for cells in self.value] for at in range(len(self.headers))]
        try:
            if not row and is_table(text) and self.take_table(text):
                return
            pasted = pasted_columns(text, self._roles, column)
            if any(row + len(cells) > MOST_ROWS for cells in pasted.values()):
                raise DataError(f"The grid holds {MOST_ROWS:,} rows at most. Paste fewer.")
        except DataError as error:
            self._failed(error)
            return
        if not row and 0 in pasted:
            for at, given in enumerate(self._given):
                columns[at] = [] if _trimmed(columns[at]) == given else columns[at]
        for at, cells in pasted.items():
            old = columns[at] + [""] * row
            columns[at] = old[:row] + cells + (columns[at][row + len(cells) :] if row else [])
        self._fill(columns)


def _trimmed(cells: Sequence[str]) -> list[str]:
    return list(cells[: max((at + 1 for at, cell in enumerate(cells) if cell), default=0)])
