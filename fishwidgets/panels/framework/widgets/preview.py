"""The first rows of a table under a menu of roles for each column, and its list of steps."""

from collections.abc import Callable, Iterable
from typing import Any

import anywidget
import traitlets

from fishwidgets.panels.framework.widgets.assets import asset


class Preview(anywidget.AnyWidget):
    _esm = asset("preview.js")

    sheet: Any = traitlets.Dict().tag(sync=True)

    def __init__(
        self,
        assign: Callable[[Any, str], None],
        remove: Callable[[int], None],
        correct: Callable[[str], None],
    ) -> None:
        super().__init__()
        self._columns: list[Any] = []

        def heard(widget: Any, message: dict[str, Any], buffers: Any) -> None:
            if "remove" in message:
                remove(message["remove"])
            elif "cell" in message:
                correct(message["cell"])
            elif message["column"] < len(self._columns):
                assign(self._columns[message["column"]], message["role"])

        self.on_msg(heard)

    def show(self, columns: Iterable[Any], sheet: dict[str, Any]) -> None:
        self._columns, self.sheet = list(columns), sheet
