"""Speed and memory of both designs of landings, against the package svy in the same run.

The sample is simulated: 200,000 fish in 100 length classes, 20 to a box, 5 boxes a day, 5
categories. Both give every class's total and the full covariance, starting from a table in memory
with the design still to be read. svy stops at two stages, so it does less; the totals are checked
to agree. As trips, a day is a trip and a box a size grade; svy is then given weights already
raised to the landings, and so is spared the ratio. Times are the best of several runs.
Memory is the peak of a new process, imports included.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

import fishwidgets as fw
from benchmarks.measure import in_new_process, report, seconds
from fishwidgets.core.landings import estimate_trip_landings

FISH, LANDED = 200_000, 1e8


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


def simulated_trips(fish: int) -> pd.DataFrame:
    days = simulated_sample(fish)
    trips = days[["category", "day", "box", "length_cm"]].rename(columns={"day": "trip"})
    return trips.assign(
        trip_weight=30.0 * days["boxes_landed"], sample_weight=days["fish_in_box"] / 3
    )


def our_trips(sample: pd.DataFrame) -> tuple[pd.Series, pd.DataFrame]:
    landed = dict.fromkeys("ABCDE", LANDED)
    result = estimate_trip_landings(sample, landed, by="category", grade="box")
    return result.estimates["estimate"], result.covariance


def trips_against_svy(sample: pd.DataFrame) -> float:
    import polars as pl
    import svy

    lots = sample.drop_duplicates(["category", "trip", "box"])
    raising = sample["category"].map(LANDED / lots.groupby("category")["trip_weight"].sum())
    table = pl.from_pandas(
        sample.assign(
            trip=sample["category"] + sample["trip"].astype(str),
            weight=raising * sample["trip_weight"] / sample["sample_weight"],
        )
    )
    design = svy.Design(stratum="category", psu="trip", wgt="weight")

    def theirs() -> Any:
        return svy.Sample(table, design).estimation.total("length_cm", as_factor=True)

    found = sorted(row.est for row in theirs().estimates)
    np.testing.assert_allclose(found, sorted(our_trips(sample)[0]))
    return seconds(theirs, 3)


def measure(design: str, simulate: Callable, estimate: Callable, peer_time: Callable) -> None:
    sample, larger = simulate(FISH), simulate(10 * FISH)
    peer, own = peer_time(sample), seconds(lambda: estimate(sample), 9)
    what = f"{design}, 200,000 fish × 100 lengths ({own:.3f} s; svy {peer:.2f} s)"
    report(what, peer / own, "× svy", at_least=15)
    tenfold = seconds(lambda: estimate(larger), 2) / own
    report(f"{design}, ten times the fish", tenfold, "×", at_most=13)
    call = f"b.{estimate.__name__}(b.{simulate.__name__}({FISH}))"
    _, peak = in_new_process(f"import benchmarks.landings as b\n{call}\n")
    report(f"{design}, 200,000 fish, peak memory", peak, "MB", at_most=300)


def main() -> None:
    measure("landings by day", simulated_sample, ours, against_svy)
    measure("landings by trip", simulated_trips, our_trips, trips_against_svy)


if __name__ == "__main__":
    main()
