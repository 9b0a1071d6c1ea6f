"""Long work off the kernel's thread, with a progress bar and a Cancel button."""

import threading
import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from contextvars import copy_context
from typing import Any

import ipywidgets as widgets

from fishwidgets.core.tasks import Progress

# Each move of the bar costs the browser a frame, on cores that the job needs.
_SECONDS_A_MOVE = 0.25


class _CancelledError(Exception):
    pass


class JobBar(widgets.HBox):
    """Runs one job at a time: a new one cancels the one before, whose outcome is dropped."""

    def __init__(self, lock: AbstractContextManager[Any]) -> None:
        self._lock = lock
        self._stop = threading.Event()
        self._thread: threading.Thread | None = None
        self._on_cancel: Callable[[], None] | None = None
        self.label = widgets.Label()
        self.bar = widgets.FloatProgress(min=0, max=1)
        self.button = widgets.Button(description="Cancel", tooltip="Stop this calculation")
        self.button.on_click(lambda _: self.cancel())
        super().__init__([self.label, self.bar, self.button], layout=widgets.Layout(display="none"))
        self.add_class("fw-job")

    def start(
        self,
        label: str,
        work: Callable[[Progress], Any],
        done: Callable[[Any], None],
        failed: Callable[[Exception], None],
        cancelled: Callable[[], None] | None = None,
    ) -> None:
        with self._lock:
            self.drop()
            stop = self._stop = threading.Event()
            self._on_cancel = cancelled
            self.label.value, self.bar.value, self.layout.display = label, 0, None

        due = 0.0

        def progress(steps: int, total: int) -> None:
            nonlocal due
            if stop.is_set():
                raise _CancelledError
            if steps and time.monotonic() >= due:
                self.bar.value = round(steps / max(total, 1), 2)
                due = time.monotonic() + _SECONDS_A_MOVE

        def finish(then: Callable[[Any], None], outcome: Any) -> None:
            with self._lock:
                if not stop.is_set():
                    self.drop()
                    then(outcome)

        def run() -> None:
            try:
                outcome = work(progress)
            except Exception as error:
                finish(failed, error)
            else:
                finish(done, outcome)

        # Some kernels find a widget's notebook through the context, which a new thread lacks.
        self._thread = threading.Thread(target=copy_context().run, args=[run], daemon=True)
        try:
            self._thread.start()
        except RuntimeError:  # In a browser's own Python, no thread can start.
            self._thread = None
            run()

    def cancel(self) -> None:
        with self._lock:
            tell = self._on_cancel
            self.drop()
            if tell:
                tell()

    def drop(self) -> None:
        """Stop the job without a word."""
        self._stop.set()
        self._on_cancel = None
        self.layout.display = "none"

    def wait(self, timeout: float | None = None) -> None:
        while (thread := self._thread) and thread is not threading.current_thread():
            thread.join(timeout)
            if thread is self._thread:
                return
