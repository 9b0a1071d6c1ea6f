"""Long work in pieces, with progress, on any executor."""

import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from typing import TypeVar

import numpy as np

from fishwidgets.core.errors import DataError

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

# Called with (done, total). It cancels the work by raising.
Progress = Callable[[int, int], None]
# What public functions take: True is a bar of text, and False or None is silence.
ProgressOption = Progress | bool | None
_BAR_WIDTH = 30


class TextBar:
    """A line of text that rewrites itself, in a terminal or a notebook, after `delay` seconds."""

    def __init__(self, label: str = "Working", delay: float = 0) -> None:
        self._label, self._start, self._shown = label, time.monotonic() + delay, ""

    def __call__(self, done: int, total: int) -> None:
        bar = "#" * (_BAR_WIDTH * done // total)
        line = f"\r{self._label} [{bar:.<{_BAR_WIDTH}}] {done / total:4.0%}"
        if time.monotonic() >= self._start and (line != self._shown or done == total):
            self._shown = line
            print(line, end="\n" if done == total else "", file=sys.stderr, flush=True)


def check_progress(progress: ProgressOption, label: str = "Working") -> Progress | None:
    """Every public function passes its `progress` through here."""
    if progress is True:
        return TextBar(label)
    if progress is None or progress is False:
        return None
    if not callable(progress):
        raise DataError("progress must be True, False or a function of (done, total).")
    return progress


def run_tasks(
    function: Callable[[Task], Outcome],
    tasks: Sequence[Task],
    *,
    progress: Progress | None = None,
    executor: Executor | None = None,
) -> list[Outcome]:
    """`function` of each task, in order. Both must pickle if the executor has other processes."""
    futures = [executor.submit(function, task) for task in tasks] if executor else []
    outcomes: list[Outcome] = []
    try:
        for index, task in enumerate(tasks):
            if progress:
                progress(index, len(tasks))
            outcomes.append(futures[index].result() if futures else function(task))
    finally:
        for future in futures[len(outcomes) :]:
            future.cancel()
    if progress and tasks:
        progress(len(tasks), len(tasks))
    return outcomes


def seeded_batches(
    seed: int | None, replicates: int, size: int
) -> list[tuple[np.random.SeedSequence, int]]:
    """(seed, replicates) for each batch, so that draws do not depend on who runs them."""
    sizes = [min(size, replicates - start) for start in range(0, replicates, size)]
    return list(zip(np.random.SeedSequence(seed).spawn(len(sizes)), sizes, strict=True))
