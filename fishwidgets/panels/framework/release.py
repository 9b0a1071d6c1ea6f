"""Closing a widget together with everything that it holds."""

import sys
import time
from collections import deque
from collections.abc import Callable, Mapping
from typing import Any

from ipywidgets import Widget

from fishwidgets.panels.framework.widgets.fold import Fold

# Jupyter's server drops every message past 3,000 in three seconds, those of the next panel among
# them. Each widget that closes sends one, and the nine panels hold more than that.
_MOST_CLOSED, _SECONDS = 2000, 3.2
_closed_at: deque[float] = deque(maxlen=_MOST_CLOSED)


class Releasing:
    """For a widget whose `close` releases much else, which must not be tried as Python ends."""

    def __del__(self, ending: Callable[[], bool] = sys.is_finalizing) -> None:
        if not ending():
            self.close()  # type: ignore[attr-defined]


def release(*roots: Any) -> None:
    """Close each widget reachable from `roots`: children, layouts, styles, marks and scales."""
    found: dict[int, Widget] = {}
    waiting = list(roots)
    while waiting:
        item = waiting.pop()
        if isinstance(item, Widget):
            if id(item) not in found and item.comm is not None:
                found[id(item)] = item
                waiting += [getattr(item, name) for name in item.keys]
                waiting += [item.body] if isinstance(item, Fold) else []
        elif isinstance(item, Mapping):
            waiting += item.values()
        elif isinstance(item, list | tuple):
            waiting += item
    for widget in found.values():
        if getattr(widget.comm, "kernel", None) is not None:
            _keep_pace()
        widget.unobserve_all()
        Widget.close(widget)


def _keep_pace() -> None:
    if len(_closed_at) == _MOST_CLOSED:
        time.sleep(max(0.0, _closed_at[0] + _SECONDS - time.monotonic()))
    _closed_at.append(time.monotonic())
