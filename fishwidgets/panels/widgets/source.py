"""A table from an upload or a paste. Both travel in chunks: the websocket loses large messages."""

from collections.abc import Callable
from typing import Any

import anywidget
import pandas as pd
import traitlets

from fishwidgets.core.errors import DataError
from fishwidgets.core.wording import plural
from fishwidgets.io.reader import read_table
from fishwidgets.panels.widgets.assets import asset

LARGEST_UPLOAD = 200_000_000


class TableSource(anywidget.AnyWidget):
    _esm = asset("source.js")
    label = traitlets.Unicode().tag(sync=True)
    status = traitlets.Unicode().tag(sync=True)
    removable = traitlets.Bool().tag(sync=True)

    def __init__(
        self,
        label: str,
        loaded: Callable[[pd.DataFrame | None], None],
        failed: Callable[[Exception], None],
        *,
        optional: bool = False,
    ) -> None:
        super().__init__(label=label)
        self._loaded, self._failed, self._optional = loaded, failed, optional
        self._received = bytearray()
        self.on_msg(self._hear)

    def describe(self, table: pd.DataFrame | None) -> None:
        self.removable = self._optional and table is not None
        self.status = (
            "None given"
            if table is None
            else f"{plural(len(table), 'row')}, {plural(table.shape[1], 'column')}"
        )

    def receive(self, content: bytes) -> None:
        """Take a whole file, as the last chunk of an upload does."""
        try:
            self._loaded(read_table(content))
        except Exception as error:
            self._failed(error)

    def _hear(self, widget: Any, message: dict[str, Any], buffers: list[Any]) -> None:
        if message.get("remove"):
            self._loaded(None)
            return
        if message["offset"] == 0:
            self._received = bytearray()
        problem = ""
        if message["size"] > LARGEST_UPLOAD:
            problem = (
                f"The file is larger than the {LARGEST_UPLOAD // 10**6} MB that can be uploaded."
            )
        elif message["offset"] != len(self._received):
            problem = "Part of the file was lost on its way. Upload it again."
        else:
            self._received += buffers[0] if buffers else b""
        more = not problem and len(self._received) < message["size"]
        self.send({"token": message["token"], "more": more})
        if more:
            return
        content, self._received = bytes(self._received), bytearray()
        if problem:
            self._failed(DataError(problem))
        else:
            self.receive(content)
