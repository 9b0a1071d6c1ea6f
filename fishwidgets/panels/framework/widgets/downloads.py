"""A row of download buttons. A file is made only when its button is pressed."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import anywidget
import traitlets

from fishwidgets.panels.framework.jobs import JobBar
from fishwidgets.panels.framework.widgets.assets import asset


class Downloads(anywidget.AnyWidget):
    """`make(kind, progress)` gives a file's name and content. With a `bar`, in the background."""

    _esm = asset("downloads.js")

    buttons: Any = traitlets.List().tag(sync=True)

    def __init__(
        self,
        exports: Mapping[str, Any],
        make: Callable[..., tuple[str, bytes]],
        failed: Callable[[Exception], None],
        bar: JobBar | None = None,
    ) -> None:
        super().__init__(
            buttons=[[kind, item.label, item.tooltip] for kind, item in exports.items()]
        )
        self._make, self._failed, self.bar = make, failed, bar
        self.on_msg(self._answer)

    def _answer(self, widget: Any, message: dict[str, Any], buffers: Any) -> None:
        token = {"token": message["token"]}

        def done(made: tuple[str, bytes]) -> None:
            self.send(token | {"name": made[0]}, [made[1]])

        def failed(error: Exception) -> None:
            self.send(token)
            self._failed(error)

        if self.bar is None:
            done(self._make(message["kind"], None))
            return
        # A second press takes the place of the first, whose button must not stay busy.
        self.bar.cancel()
        work = partial(self._make, message["kind"])
        self.bar.start("Making the download", work, done, failed, lambda: self.send(token))
