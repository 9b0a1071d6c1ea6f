"""HTML whose buttons call Python. Whoever writes `value` escapes all text in it."""

from collections.abc import Callable
from html import escape
from typing import Any

import anywidget
import traitlets

from fishwidgets.panels.framework.widgets.assets import asset
from fishwidgets.views.drawing.relay import Relayed


class Markup(Relayed, anywidget.AnyWidget):
    _esm = asset("markup.js")

    value = traitlets.Unicode().tag(sync=True)

    def __init__(self) -> None:
        super().__init__()
        self.actions: dict[str, Callable[..., object]] = {}
        self.on_msg(lambda _, message, buffers: self.press(message["key"]))

    def press(self, key: Any) -> None:
        """A second click may arrive after the first has taken its button away."""
        if action := self.actions.get(key):
            action()


def button(key: str, label: str, enabled: bool = True) -> str:
    state = "" if enabled else " disabled"
    return f'<button class="fw-button" data-key="{escape(key)}"{state}>{escape(label)}</button>'
