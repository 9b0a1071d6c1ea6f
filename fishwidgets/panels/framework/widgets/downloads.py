"""A row of download buttons. A file is made only when its button is pressed."""

from collections.abc import Callable, Mapping
from typing import Any

import anywidget
import traitlets

from fishwidgets.panels.framework.widgets.assets import asset


class Downloads(anywidget.AnyWidget):
    _esm = asset("downloads.js")
    # Every panel has exactly one of these rows, so it also carries the panel's style sheet.
    _css = asset("panel.css")
    buttons: Any = traitlets.List().tag(sync=True)

    def __init__(
        self,
        exports: Mapping[str, Any],
        make: Callable[[str], tuple[str, bytes]],
        failed: Callable[[Exception], None],
    ) -> None:
        super().__init__(
            buttons=[[kind, item.label, item.tooltip] for kind, item in exports.items()]
        )
        self._make, self._failed = make, failed
        self.on_msg(self._answer)

    def _answer(self, widget: Any, message: dict[str, Any], buffers: Any) -> None:
        try:
            name, content = self._make(message["kind"])
        except Exception as error:
            self.send({"token": message["token"]})
            self._failed(error)
        else:
            self.send({"token": message["token"], "name": name}, [content])
