"""A folded part of a panel with a calculation of its own, which runs only while it is open."""

from typing import Any

import ipywidgets as widgets

from fishwidgets.core.errors import DataError
from fishwidgets.io.writing.report import findings_html
from fishwidgets.panels.framework.call import Call
from fishwidgets.panels.framework.controls import Remark, fold, is_open
from fishwidgets.panels.framework.panel import Panel


class SideWork:
    """A subclass supplies `call` and `draw`. `result` is None while it is out of date."""

    def __init__(self, panel: Panel, title: str, controls: list[Any], outputs: list[Any]) -> None:
        self.result: Any = None
        self._panel, self._title = panel, title
        self._asked = ""
        self._bar = panel._new_job_bar()
        self._answer, self._findings = Remark(strong=True), widgets.HTML()
        self._outputs = widgets.VBox(outputs).add_class("fw-fold-body")
        self.fold = fold(
            title,
            *controls,
            self._bar,
            self._answer,
            self._findings,
            self._outputs,
            on_open=self.refresh,
        )

    def call(self) -> Call:
        raise NotImplementedError

    def draw(self, result: Any) -> None:
        raise NotImplementedError

    def clear(self) -> None:
        """Empty the views, so that nothing out of date goes into a download."""
        raise NotImplementedError

    def refresh(self) -> None:
        call = self.call()
        asked = call.code()
        if asked == self._asked:
            if self.result is not None:
                self.draw(self.result)
            return
        self._bar.drop()
        self._empty("")
        if is_open(self.fold):
            self._asked = asked
            cancelled = "Cancelled. Close and open this section to run it again."
            self._bar.start(
                "Working", call.run, self._done, self._failed, lambda: self._empty(cancelled)
            )

    def _done(self, result: Any) -> None:
        self.result = result
        self._answer.say(result.summary)
        self._findings.value = findings_html(result.findings)
        self._outputs.remove_class("fw-waiting")
        self._panel._guarded(lambda: self.draw(result))

    def _failed(self, error: Exception) -> None:
        self._empty(str(error) if isinstance(error, DataError) else "")
        if not isinstance(error, DataError):
            self._panel._complain(error)

    def _empty(self, message: str) -> None:
        if self.result is not None:
            self.clear()
        self.result, self._asked = None, ""
        self._answer.say(message)
        self._findings.value = ""
        self._outputs.add_class("fw-waiting")
