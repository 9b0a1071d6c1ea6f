"""Long work in pieces, with progress, on any executor."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from typing import TypeVar

import numpy as np

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

# Called with (done, total). It cancels the work by raising.
Progress = Callable[[int, int], None]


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
    if progress:
        progress(len(tasks), len(tasks))
    return outcomes


def seeded_batches(
    seed: int | None, replicates: int, size: int
) -> list[tuple[np.random.SeedSequence, int]]:
    """(seed, replicates) for each batch, so that draws do not depend on who runs them."""
    sizes = [min(size, replicates - start) for start in range(0, replicates, size)]
    return list(zip(np.random.SeedSequence(seed).spawn(len(sizes)), sizes, strict=True))
