"""A folded part of a panel with a calculation of its own, which runs only while it is wanted."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import ipywidgets as widgets

from fishwidgets.core.errors import DataError
from fishwidgets.core.result import Result
from fishwidgets.core.tasks import Progress
from fishwidgets.panels.framework.answer import FindingsView
from fishwidgets.panels.framework.call import Call
from fishwidgets.panels.framework.controls import Controls, Remark, fold, is_open

_CANCELLED = "Cancelled. Close and open this section to run it again."


@dataclass(frozen=True)
class Task:
    """Work is done again only when `key` changes. `slow` work runs in the background."""

    key: object
    run: Callable[[Progress | None], Any]
    slow: bool = True

    @classmethod
    def of(cls, call: Call) -> "Task":
        return cls(call.code(), call.run)


class Section:
    """A subclass supplies `task`, `draw` and `clear`. The panel refreshes, cancels and exports it.

    `result` is the task's outcome, and None while that is out of date. If it is a `Result`, its
    sentence and findings are shown, and its tables go into the downloads under `name`.
    """

    name = "section"
    # Whether it shows the selection, and so is drawn again when that changes.
    linked = False
    # Whether its work is quick enough to be done for whoever takes one of its figures by name.
    quick = False

    def __init__(
        self,
        add: Controls,
        title: str,
        controls: Sequence[Any] = (),
        outputs: Sequence[Any] = (),
        figures: Mapping[str, Any] | None = None,
    ) -> None:
        self.host = add.host
        self.figures: Mapping[str, Any] = figures or {}
        self.result: Any = None
        self._asked: Task | None = None
        self._taken = False
        self._bar = self.host.job_bar()
        self.sentence, self.remark = Remark(strong=True), Remark()
        self.findings = FindingsView(self.host)
        self._outputs = widgets.VBox(outputs).add_class("fw-fold-body")
        parts = [*controls, self._bar, self.sentence, self.remark, self.findings, self._outputs]
        self.fold = fold(title, *parts, on_open=lambda: self.host.guarded(self.refresh))
        self.host.register(self)

    def task(self) -> Task:
        """What the present settings and result ask for. A DataError says why there is nothing."""
        raise NotImplementedError

    def draw(self, result: Any) -> None:
        raise NotImplementedError

    def clear(self) -> None:
        """Empty the views, so that nothing out of date goes into a download."""
        raise NotImplementedError

    def is_wanted(self) -> bool:
        return is_open(self.fold) or self._taken

    def take(self) -> None:
        """One of its figures is in use elsewhere, and must be drawn even while it is folded."""
        if self.quick and not self._taken:
            self._taken = True
            self.refresh()

    def refresh(self) -> None:
        if self.host.result is None or not (self.is_wanted() or self._asked):
            return
        try:
            task = self.task()
            if self._asked is not None and task.key == self._asked.key:
                if self.result is not None:
                    self.draw(self.result)
                return
            self._bar.drop()
            if not self.is_wanted():
                self._empty("")
            elif task.slow:
                self._empty("")
                self._asked = task
                self._bar.start(
                    "Working", task.run, self._done, self._failed, lambda: self._empty(_CANCELLED)
                )
            else:
                self._asked = task
                self._show(task.run(None))
        except DataError as error:
            self._bar.drop()
            self._empty(str(error))

    def _show(self, result: Any) -> None:
        self.result = result
        told = isinstance(result, Result)
        self.sentence.say(result.summary if told else "")
        self.remark.say("")
        self.findings.tell(result.findings if told else ())
        self._outputs.remove_class("fw-waiting")
        self.draw(result)

    def _done(self, result: Any) -> None:
        self.host.guarded(lambda: self._show(result))

    def _failed(self, error: Exception) -> None:
        self._empty(str(error) if isinstance(error, DataError) else "")
        if not isinstance(error, DataError):
            self.host.complain(error)

    def _empty(self, message: str) -> None:
        if self.result is not None:
            self.clear()
        self.result = self._asked = None
        self.sentence.say("")
        self.remark.say(message)
        self.findings.tell(())
        self._outputs.add_class("fw-waiting")
