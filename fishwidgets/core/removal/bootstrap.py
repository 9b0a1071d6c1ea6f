"""The parametric bootstrap of a removal estimate."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from fishwidgets.core.checks import Floats, check_number, check_seed
from fishwidgets.core.findings import Finding
from fishwidgets.core.tasks import Progress, run_tasks, seeded_batches

Batch = tuple[np.random.SeedSequence, int]
_BATCH_SIZE = 50


def percentile_finding(estimate: float, lower: float, upper: float) -> Finding:
    if not lower - 1 <= estimate <= upper + 1:
        return Finding(
            "bootstrap_biased",
            "The bootstrap interval misses its own estimate: the estimator is badly biased here.",
            "Use the default interval.",
            remedy={"interval": "auto"},
            action="Use the default interval",
        )
    return Finding(
        "bootstrap_interval",
        "The bootstrap treats the fitted model as true; with few fish its interval is too short.",
        "Compare it with the default interval.",
        "note",
        {"interval": "auto"},
        action="Use the default interval",
    )


def fallback(interval: str) -> Finding:
    return Finding(
        "interval_replaced",
        f"A {interval} interval needs an estimate away from its limits, so the profile is shown.",
        severity="note",
    )


@dataclass(frozen=True)
class Bootstrap:
    replicates: int = 1000
    seed: int | None = 0
    progress: Progress | None = None
    executor: Executor | None = None

    def limits(self, estimates: Callable[[Batch], Floats], level: float, caught: float) -> Floats:
        """Percentile limits, never below the catch. An infinite estimate counts as high."""
        count = check_number(
            "The number of replicates", self.replicates, minimum=100, maximum=1e6, whole=True
        )
        batches = seeded_batches(check_seed(self.seed), int(count), _BATCH_SIZE)
        found = run_tasks(estimates, batches, progress=self.progress, executor=self.executor)
        tails = [0.5 - level / 2, 0.5 + level / 2]
        return np.maximum(np.quantile(np.concatenate(found), tails, method="inverted_cdf"), caught)
