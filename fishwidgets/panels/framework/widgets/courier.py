"""One message for all that a redraw changes.

A message costs about a millisecond in each of the kernel, the server and the browser, and the
browser paints half-changed plots between them. Until a browser says that it can deliver parcels,
or if it fails to, each widget sends its own changes.
"""

import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import anywidget
import traitlets

from fishwidgets.panels.framework.widgets.assets import asset
from fishwidgets.views.drawing.relay import carrier


class Courier(anywidget.AnyWidget):
    _esm = asset("courier.js")
    # Its number, since a browser ignores a value like the last; then each widget's id and changes.
    parcel: Any = traitlets.Any((0, ())).tag(sync=True)

    def __init__(self) -> None:
        super().__init__()
        self._lock = threading.RLock()
        self._delivers = self._failed = False
        self._depth = 0
        # Widget -> its traits, in the order of their last changes.
        self._waiting: dict[Any, list[str]] = {}
        self._carried: dict[Any, list[str]] = {}
        self.on_msg(lambda _, message, buffers: self.hear(message["delivers"]))

    @contextmanager
    def together(self) -> Iterator[None]:
        token = carrier.set(self)
        with self._lock:
            self._depth += 1
        try:
            yield
        finally:
            carrier.reset(token)
            with self._lock:
                self._depth -= 1
                self._dispatch()

    def take(self, widget: Any, names: Iterable[str]) -> bool:
        with self._lock:
            if not self._delivers or self.comm is None:
                return False
            new = list(names)
            for record in (self._waiting, self._carried):
                record[widget] = [one for one in record.get(widget, ()) if one not in new] + new
            self._dispatch()
            return True

    def hear(self, delivers: bool) -> None:
        """A page that was reloaded, or that failed, may have missed a parcel."""
        with self._lock:
            self._failed |= not delivers
            self._delivers = not self._failed
            carried, self._carried, self._waiting = self._carried, {}, {}
            with self.together():
                for widget, names in carried.items():
                    widget.send_state(names)

    def _dispatch(self) -> None:
        if self._depth:
            return
        waiting, self._waiting = self._waiting, {}
        changes = [
            (widget.model_id, widget.get_state(names))
            for widget, names in waiting.items()
            if names and widget.comm is not None
        ]
        if changes:
            self.parcel = (self.parcel[0] + 1, changes)
