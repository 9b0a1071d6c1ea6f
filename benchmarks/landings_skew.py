"""Coverage and width of the landings' intervals as samples shrink and landings grow uneven.

Every population is simulated, so its true numbers are known. Each cell gives the percentage of 95%
intervals that hold the truth, then that of `interval="log"`, then the median width over the truth
and over the log interval's.

    python -m benchmarks.landings_skew [samples] [days | trips | shares | key]
"""

import sys
from collections import defaultdict
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

import fishwidgets as fw
from fishwidgets.core.landings import estimate_trip_landings

SPREADS = (0.5, 1.0, 1.5)
DAYS_LANDED, FISH_AGED = 60, 10
AGE_MIX = np.array([0.3, 0.45, 0.2, 0.045, 0.005])
COMMON_AGE, RARE_AGE = 2, 5


def simulated_days(spread: float, random: np.random.Generator) -> list[np.ndarray]:
    """For each day, the fish of each age in each box. Big days fill their boxes differently."""
    days, trend = [], random.choice([-0.05, 0.05])
    for size in random.standard_normal(DAYS_LANDED):
        boxes = max(2, round(20 * np.exp(spread * size)))
        mix = AGE_MIX * np.exp(random.normal(0, 0.5, 5) + random.normal(0, 0.25, (boxes, 5)))
        fish = random.poisson(40 * np.exp(trend * size + random.normal(0, 0.2)), boxes)
        days.append(random.multinomial(fish.clip(FISH_AGED), mix / mix.sum(axis=1, keepdims=True)))
    return days


def sample_of_days(
    days: list[np.ndarray], wanted: int, random: np.random.Generator
) -> pd.DataFrame:
    rows = []
    for day in random.choice(len(days), wanted, replace=False):
        for box in random.choice(len(days[day]), 2, replace=False):
            aged = random.multivariate_hypergeometric(days[day][box], FISH_AGED)
            sizes = (len(days[day]), days[day][box].sum())
            rows += [(day, box, age + 1, count, *sizes) for age, count in enumerate(aged)]
    table = pd.DataFrame(
        rows, columns=["day", "box", "age", "count", "boxes_landed", "fish_in_box"]
    )
    return table.assign(days_landed=len(days), total_boxes=sum(map(len, days)))


def both_intervals(result: Any, part: int | None = None) -> list[pd.DataFrame]:
    """The default limits and the log ones, of each class and the total, without a second fit."""
    tables = []
    for interval in ("auto", "log"):
        work = replace(result._workings, interval=interval)
        times = work.times if part is None else np.eye(len(work.times))[part]
        each, total = work.limits(times), work.total(times)
        ends = {end: np.r_[each[end], total[end]] for end in ("lower", "upper")}
        tables.append(pd.DataFrame(ends, index=[*result.estimates.index, "total"]))
    return tables


def record(runs: dict[Any, list], row: tuple, tables: list[pd.DataFrame], truths: dict) -> None:
    for name, (label, truth) in truths.items():
        runs[row, name].append([table.loc[label].to_numpy() / truth for table in tables])


def show(runs: dict[Any, list], names: list[str]) -> None:
    rows: dict[tuple, dict[str, str]] = defaultdict(dict)
    for (row, name), ends in runs.items():
        lower, upper = np.transpose(ends)
        held, width = ((lower <= 1) & (upper >= 1)).mean(axis=1), np.median(upper - lower, axis=1)
        wider = f"{width[0] / width[1]:.1f}×" if width[1] else "-"
        rows[row][name] = f"{100 * held[0]:.0f} ({100 * held[1]:.0f}); {width[0]:.2f} ({wider})"
    print(pd.DataFrame(rows).T.rename_axis(names).to_string())


def days_coverage(samples: int) -> None:
    runs: dict[Any, list] = defaultdict(list)
    for spread, wanted in product(SPREADS, (4, 12)):
        random = np.random.default_rng(wanted)
        for at in range(samples):
            # One population's luck must not decide the figure.
            if at % 10 == 0:
                days = simulated_days(spread, random)
                true = np.concatenate(days).sum(axis=0)
                truths = {
                    "total": ("total", true.sum()),
                    "common age": (COMMON_AGE, true[COMMON_AGE - 1]),
                    "rare age": (RARE_AGE, true[RARE_AGE - 1]),
                }
            sample = sample_of_days(days, wanted, random)
            for method in ("expansion", "ratio"):
                result = fw.estimate_landings(
                    sample, category=None, method=method, empty_classes=[RARE_AGE]
                )
                record(runs, (spread, wanted, method), both_intervals(result), truths)
    show(runs, ["log-sd", "days", "method"])


def trips_coverage(samples: int) -> None:
    """Each quarter is a stratum with a key of its own, and counts as one sample."""
    runs: dict[Any, list] = defaultdict(list)
    draw = fw.datasets.simulated_port_sample
    for spread, trips in product(SPREADS, (5, 15, 40)):
        landed, fish = draw("landed", spread=spread), draw("population", spread=spread)
        ages = fish.groupby(["quarter", "age"])["count"].sum()
        lengths = fish.groupby(["quarter", fish["length_cm"] // 5 * 5])["count"].sum()
        for seed in range(samples // 4):
            design = {"trips": trips, "spread": spread, "seed": seed}
            sample, options = draw(**design), {"by": "quarter", "grade": "grade"}
            at_length = estimate_trip_landings(
                sample, landed, width=5, empty_classes=[105], **options
            )
            key = draw("otoliths", **design)
            at_age = estimate_trip_landings(
                sample, landed, classes="age", key=key, width=3, empty_classes=[9], **options
            )
            for part in range(4):
                length, age, row = lengths[part + 1], ages[part + 1], (spread, trips)
                truths = {"total": ("total", age.sum())}
                truths |= {"45 cm": (45, length[45]), "105 cm": (105, length[105])}
                record(runs, row, both_intervals(at_length, part), truths)
                truths = {"age 2": (2, age[2]), "age 9": (9, age[9])}
                record(runs, row, both_intervals(at_age, part), truths)
    show(runs, ["log-sd", "trips"])


def shares_coverage(samples: int) -> None:
    """The limits of `proportions`, which are the same under every `interval`."""
    held: dict[Any, dict[str, list[bool]]] = defaultdict(lambda: defaultdict(list))

    def note(row: tuple, result: Any, true: pd.Series, classes: dict[str, int]) -> None:
        limits = result.proportions
        for name, label in classes.items():
            share = true[label] / true.sum()
            held[row][name].append(limits["lower"][label] <= share <= limits["upper"][label])

    draw = fw.datasets.simulated_port_sample
    for spread in SPREADS:
        random = np.random.default_rng(1)
        for at, wanted in product(range(samples), (4, 12)):
            if at % 10 == 0 and wanted == 4:
                days = simulated_days(spread, random)
                true = pd.Series(np.concatenate(days).sum(axis=0), index=range(1, 6))
            sample = sample_of_days(days, wanted, random)
            result = fw.estimate_landings(sample, category=None, empty_classes=[RARE_AGE])
            note((spread, f"{wanted} days"), result, true, {"common": COMMON_AGE, "rare": RARE_AGE})
        fish = draw("population", spread=spread)
        lengths = fish.groupby(["quarter", fish["length_cm"] // 5 * 5])["count"].sum()
        for trips, seed in product((5, 15), range(samples // 4)):
            for quarter, own in draw(trips=trips, spread=spread, seed=seed).groupby("quarter"):
                result = estimate_trip_landings(own, grade="grade", width=5, empty_classes=[105])
                note(
                    (spread, f"{trips} trips"),
                    result,
                    lengths[quarter],
                    {"common": 45, "rare": 105},
                )
    print(pd.DataFrame(held).T.map(lambda each: round(100 * np.mean(each))).to_string())


def key_coverage(samples: int) -> None:
    """Days of the simulated Lorient quarter, with the aged fish given as a second table."""
    runs: dict[Any, list] = defaultdict(list)
    draw = fw.datasets.simulated_landings
    fish = draw("population")
    true = fish["age"].clip(upper=7).value_counts()
    truths = {f"age {age}": (age, true[age]) for age in (2, 3, 5)} | {"7+": ("7+", true[7])}
    options = {"category_ages": {"5 mini": 1}, "plus_group": 7, "width": 5, "key_by": "category"}
    for seed in range(samples):
        sample = draw(seed=seed)
        for name, source in (("the same days", sample), ("other days", draw(seed=samples + seed))):
            key = source.dropna(subset="age")[["category", "day", "length_cm", "age"]]
            result = fw.estimate_landings(sample.drop(columns="age"), key=key, **options)
            record(runs, (name,), both_intervals(result), truths)
    show(runs, ["otoliths from"])


def main(samples: str = "400", design: str = "all") -> None:
    studies = {"days": days_coverage, "trips": trips_coverage}
    studies |= {"shares": shares_coverage, "key": key_coverage}
    for name in studies if design == "all" else [design]:
        studies[name](int(samples))


if __name__ == "__main__":
    main(*sys.argv[1:])
