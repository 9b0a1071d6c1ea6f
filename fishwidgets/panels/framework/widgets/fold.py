"""Things folded away under a title. Unlike an Accordion's, the keyboard can reach it."""

from collections.abc import Callable
from typing import Any

import ipywidgets as widgets
import traitlets


class Fold(widgets.VBox):
    """`selected_index` is 0 while open and None while closed, as in an Accordion."""

    selected_index = traitlets.Int(None, allow_none=True)

    def __init__(self, title: str, children: Any, on_open: Callable[[], None] | None) -> None:
        self._on_open = on_open
        self._header = widgets.Button(description=title).add_class("fw-fold-header")
        self._header.on_click(lambda _: self._toggle())
        self.body = widgets.VBox(children).add_class("fw-fold-body")
        # The browser is spared drawing what is folded away until it is first opened.
        super().__init__([self._header])
        self.add_class("fw-fold")

    @property
    def title(self) -> str:
        return str(self._header.description)

    @title.setter
    def title(self, words: str) -> None:
        self._header.description = words

    def _toggle(self) -> None:
        self.selected_index = 0 if self.selected_index is None else None

    @traitlets.observe("selected_index")
    def _follow(self, change: dict[str, Any]) -> None:
        opened = change["new"] == 0
        self.children = [self._header, self.body]
        (self.add_class if opened else self.remove_class)("fw-open")
        if opened and self._on_open:
            self._on_open()
