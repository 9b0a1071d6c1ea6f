"""What another pass buys, by simulating surveys of a guessed population."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from fishwidgets.core.checks import as_list, check_level, check_number, check_seed
from fishwidgets.core.errors import DataError
from fishwidgets.core.removal.constant import fit_sites, simulate_catches
from fishwidgets.core.removal.inputs import LARGEST_CATCH, MOST_PASSES
from fishwidgets.core.result import TableResult, estimates_frame
from fishwidgets.core.tasks import ProgressOption, check_progress, run_tasks
from fishwidgets.core.wording import percent, whole


@dataclass(frozen=True)
class _Guess:
    population: float
    p: float
    level: float
    replicates: int
    seed: int | None


def plan_removal(
    population: float,
    p: float,
    *,
    passes: Sequence[int] = (2, 3, 4),
    level: float = 0.95,
    replicates: int = 2000,
    seed: int | None = 0,
    progress: ProgressOption = None,
    executor: Executor | None = None,
) -> TableResult:
    """For each number of passes, the typical default interval and the chance of no answer.

    Args:
        population: A guess at the number of fish.
        p: A guess at the share of the fish present that one pass takes.
        passes: The numbers of passes to compare.
        level: The confidence level, between 0 and 1.
        replicates: How many surveys to simulate for each number of passes.
        seed: For the simulation.
        progress: True for a bar of text, or a function of (done, total).
        executor: Where to run the simulations, such as a pool of processes.

    Returns:
        A `table` with the median estimate, limits and width, the chance of no finite estimate
        (`no_answer`) and the chance of no upper limit (`no_upper_limit`).

    Example:
        >>> print(fw.plan_removal(150, 0.5, passes=[3], replicates=200).table)
    """
    guess = _Guess(
        round(check_number("The guessed population", population, minimum=1, maximum=LARGEST_CATCH)),
        check_number("The guessed capture probability", p, above=0, maximum=1),
        check_level(level),
        int(
            check_number(
                "The number of replicates", replicates, minimum=100, maximum=1e6, whole=True
            )
        ),
        check_seed(seed),
    )
    counts = sorted(
        {
            int(
                check_number(
                    "A number of passes", count, minimum=2, maximum=MOST_PASSES, whole=True
                )
            )
            for count in as_list("the numbers of passes", passes)
        }
    )
    if not counts:
        raise DataError("Give at least one number of passes, such as 2, 3 and 4.")
    rows = run_tasks(
        partial(_outlook, guess), counts, progress=check_progress(progress), executor=executor
    )
    outlooks = "; ".join(
        f"{row['passes']:.0f} passes, "
        + (f"{whole(row['width'])} fish wide" if np.isfinite(row["width"]) else "no upper limit")
        for row in rows
    )
    return TableResult(
        title="Removal plan (simulated)",
        summary=f"A typical {percent(guess.level, 5)} interval: {outlooks}.",
        estimates=estimates_frame(
            {f"N[{row['passes']}]": [row["N"], np.nan, row["lower"], row["upper"]] for row in rows}
        ),
        status="ok",
        level=guess.level,
        statistics={"population": guess.population, "p": guess.p, "replicates": guess.replicates},
        table=pd.DataFrame(rows),
    )


def _outlook(guess: _Guess, passes: int) -> dict[str, float]:
    seed = np.random.SeedSequence(guess.seed, spawn_key=(passes,))
    samples = simulate_catches(guess.population, guess.p, passes, seed, guess.replicates)
    fits = fit_sites(samples, level=guess.level)

    def median(values: np.ndarray) -> float:
        return float(
            np.quantile(np.nan_to_num(values, nan=np.inf, posinf=np.inf), 0.5, method="lower")
        )

    return {
        "passes": passes,
        "N": median(fits.N),
        "lower": median(fits.lower),
        "upper": median(fits.upper),
        "width": median(fits.upper - fits.lower),
        "no_answer": float(np.mean(~np.isfinite(fits.N))),
        "no_upper_limit": float(np.mean(np.isinf(fits.upper))),
    }
