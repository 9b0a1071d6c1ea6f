"""A simulated year of trips landing a cod-like fish, and the port samples drawn from it."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats, check_number, check_seed, choose
from fishwidgets.core.tables.labels import Codes

_QUARTERS, _TRIPS, _AGES = 4, 300, 9
_LENGTHS = np.arange(20, 120)
# Weights in kg, of the fish in the middle of each centimetre.
_KG = 1e-5 * (_LENGTHS + 0.5) ** 3
# Where grades 2 and 1 start, in cm, and the chance of each grade at each length: sorting is by eye.
_ABOVE = 1 / (1 + np.exp((np.array([[48], [66]]) - _LENGTHS) / 1.5))
_GRADES = np.array([_ABOVE[1], _ABOVE[0] - _ABOVE[1], 1 - _ABOVE[0]])
_OTOLITHS = 2


def simulated_port_sample(
    table: str = "sample",
    *,
    trips: int = 10,
    fish: int = 30,
    spread: float = 0.8,
    seed: int | None = 0,
) -> pd.DataFrame:
    """A simulated port sample: trips in four quarters, each sorted into up to three size grades.

    Args:
        table: "sample" (lengths), "otoliths", "landed" (kg by quarter) or "population" (the truth).
        trips: The trips sampled in each quarter, out of 300.
        fish: The fish measured from each grade of a trip. Two in each 10 cm are aged, per trip.
        spread: The standard deviation of the log of a trip's landings.
        seed: Picks the sample. For one `spread`, the year itself is always the same.

    Returns:
        The table. Weights are in kg, and lengths are to the centimetre below.

    Example:
        >>> fw.datasets.simulated_port_sample().head()
    """
    table = choose("table", table, ("sample", "otoliths", "landed", "population"))
    trips = int(check_number("The number of trips", trips, minimum=1, maximum=_TRIPS, whole=True))
    fish = int(check_number("The number of fish", fish, minimum=1, maximum=1000, whole=True))
    year = _year(check_number("The spread", spread, minimum=0, maximum=2))
    if table == "landed":
        landed = year.weight.reshape(_QUARTERS, -1).sum(axis=1).round()
        return pd.DataFrame({"quarter": np.arange(_QUARTERS) + 1, "weight_landed": landed})
    if table == "population":
        rows = pd.DataFrame(
            {
                "quarter": year.lot // (3 * _TRIPS) + 1,
                "length_cm": _LENGTHS[year.length],
                "age": year.age + 1,
                "count": year.count,
            }
        )
        return rows.groupby(["quarter", "length_cm", "age"], as_index=False).sum()
    measured = _measured(year, trips, fish, np.random.default_rng(check_seed(seed)))
    if table == "otoliths":
        rank = measured.groupby([measured["lot"] // 3, measured["length_cm"] // 10]).cumcount()
        aged = measured[rank < _OTOLITHS].sort_values(["lot", "length_cm"], kind="stable")
        return _labelled(aged).drop(columns="grade").rename(columns={"kg": "fish_weight"}).round(2)
    sampled = measured.groupby("lot")["kg"].sum()
    tally = measured.groupby(["lot", "length_cm"]).size().reset_index(name="count")
    whole = year.weight[tally["lot"]].round(1)
    tally.insert(1, "trip_weight", whole)
    tally.insert(2, "sample_weight", np.minimum(sampled[tally["lot"]].round(2).to_numpy(), whole))
    return _labelled(tally)


@dataclass(frozen=True)
class _Year:
    """The fish of each lot, length and age, sorted by lot. A trip has three lots."""

    lot: Codes
    length: Codes
    age: Codes
    count: Codes
    # The fish before each row, and the weight of each lot.
    before: Codes
    weight: Floats


@lru_cache(maxsize=2)
def _year(spread: float) -> _Year:
    # Unlike Generator's, this stream is frozen, so the year outlives numpy releases.
    random, ages, parts = np.random.RandomState(2021), np.arange(_AGES), []
    for trip in range(_QUARTERS * _TRIPS):
        size, ground, growth = random.standard_normal(3)
        # Grounds differ in their mix of ages and in growth, and big trips bring smaller fish.
        slope = -0.75 + 0.2 * ground - 0.05 * size
        mix = np.exp(slope * ages + random.normal(0, 0.3, _AGES)) * np.minimum(0.15 * 3**ages, 1)
        years = ages + 1 + trip // _TRIPS / _QUARTERS
        mean = 115 * (1 - np.exp(-0.2 * (years + 0.7))) * (1 + 0.02 * growth)
        at_length = np.exp(-0.5 * ((_LENGTHS[:, None] + 0.5 - mean) / (0.09 * mean)) ** 2)
        share = _GRADES[:, :, None] * at_length / at_length.sum(axis=0) * mix / mix.sum()
        count = random.poisson(400 * np.exp(spread * size) * share)
        grade, length, age = np.nonzero(count)
        parts.append([3 * trip + grade, length, age, count[grade, length, age]])
    lot, length, age, count = np.concatenate(parts, axis=1)
    weight = np.bincount(lot, count * _KG[length], 3 * _QUARTERS * _TRIPS).astype(float)
    return _Year(lot, length, age, count, np.r_[0, np.cumsum(count)], weight)


def _measured(year: _Year, trips: int, fish: int, random: np.random.Generator) -> pd.DataFrame:
    """A row for each fish measured, in random order."""
    drawn = []
    for quarter in range(_QUARTERS):
        for trip in quarter * _TRIPS + random.choice(_TRIPS, trips, replace=False):
            ends = year.before[np.searchsorted(year.lot, 3 * trip + np.arange(4))]
            for start, held in zip(ends[:-1], np.diff(ends), strict=True):
                drawn.append(start + random.choice(held, min(fish, held), replace=False))
    row = np.searchsorted(year.before, random.permutation(np.concatenate(drawn)), side="right") - 1
    kg = _KG[year.length[row]] * np.exp(random.normal(-0.005, 0.1, len(row)))
    columns = {"lot": year.lot[row], "length_cm": _LENGTHS[year.length[row]]}
    return pd.DataFrame(columns | {"age": year.age[row] + 1, "kg": kg})


def _labelled(rows: pd.DataFrame) -> pd.DataFrame:
    trip, grade = np.divmod(rows["lot"].to_numpy(), 3)
    names = np.array([f"T{at + 1:04}" for at in range(_QUARTERS * _TRIPS)], dtype=object)
    labels = pd.DataFrame({"quarter": trip // _TRIPS + 1, "trip": names[trip], "grade": grade + 1})
    return pd.concat([labels, rows.drop(columns="lot").reset_index(drop=True)], axis=1)
