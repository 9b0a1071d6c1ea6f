"""Speed and memory of `estimate_landings`, against the package svy in the same run.

The sample is simulated: 200,000 fish in 100 length classes, 20 to a box, 5 boxes a day, 5
categories. Both give every class's total and the full covariance, starting from a table in memory
with the design still to be read. svy stops at two stages, so it does less; the totals are checked
to agree. Times are the best of several runs. Memory is the peak of a new process, imports included.
"""

from typing import Any

import numpy as np
import pandas as pd

import fishwidgets as fw
from benchmarks.measure import in_new_process, report, seconds

FISH = 200_000


def simulated_sample(fish: int) -> pd.DataFrame:
    box = np.arange(fish) // 20
    day, days = box // 5, fish // 100
    random = np.random.default_rng(0)
    return pd.DataFrame(
        {
            "category": np.array(list("ABCDE"), dtype=object)[day % 5],
            "day": day // 5,
            "box": box % 5,
            "length_cm": random.integers(20, 120, fish),
            "days_landed": days,
            "boxes_landed": random.integers(5, 60, days)[day],
            "fish_in_box": random.integers(20, 80, fish // 20)[box],
        }
    )


def ours(sample: pd.DataFrame) -> tuple[pd.Series, pd.DataFrame]:
    result = fw.estimate_landings(sample, classes="length_cm")
    return result.estimates["estimate"], result.covariance


def against_svy(sample: pd.DataFrame) -> float:
    """svy's time, given its weights ready made."""
    import polars as pl
    import svy

    table = pl.from_pandas(
        sample.assign(
            day=sample["category"] + sample["day"].astype(str),
            weight=5 * sample["boxes_landed"] / 5 * sample["fish_in_box"] / 20,
        )
    )
    sizes = svy.PopSize(psu="days_landed", ssu="boxes_landed")
    design = svy.Design(stratum="category", psu="day", ssu="box", wgt="weight", pop_size=sizes)

    def theirs() -> Any:
        return svy.Sample(table, design).estimation.total("length_cm", as_factor=True)

    found = theirs()
    assert np.shape(found.covariance) == (100, 100)
    np.testing.assert_allclose(sorted(row.est for row in found.estimates), sorted(ours(sample)[0]))
    return seconds(theirs, 3)


def main() -> None:
    sample, larger = simulated_sample(FISH), simulated_sample(10 * FISH)
    peer, own = against_svy(sample), seconds(lambda: ours(sample), 9)
    what = f"landings, 200,000 fish × 100 lengths ({own:.3f} s; svy {peer:.2f} s)"
    report(what, peer / own, "× svy", at_least=10)
    report("landings, ten times the fish", seconds(lambda: ours(larger)) / own, "×", at_most=13)
    _, peak = in_new_process(
        f"from benchmarks.landings import ours, simulated_sample\nours(simulated_sample({FISH}))\n"
    )
    report("landings, 200,000 fish, peak memory", peak, "MB", at_most=300)


if __name__ == "__main__":
    main()
