"""Cod landed at Lorient in spring 1988 (Pelletier 1990), and a simulated likeness."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats, check_number, choose
from fishwidgets.core.landings.columns import by_category
from fishwidgets.core.tables.labels import Codes
from fishwidgets.datasets.shipped import shipped_table

_CATEGORIES = ("1", "2", "3", "4", "5", "5 mini")
# The least weight of a fish in categories 4 to 1, and the weight of a box, in kg.
_GRADES, _BOX = (1, 2, 4, 7), 50
# Ages 1 to 6 are Table 2's; its 565 older fish are spread over ages 7 to 9.
_NUMBERS = np.array([37_908, 434_226, 14_898, 8_912, 2_397, 2_603, 300, 165, 100])
_DAYS, _LOTS = 60, 4
_DAYS_SAMPLED, _BOXES_SAMPLED = (8, 6, 6, 6, 6, 5), (3, 2, 2, 2, 2, 2)
_MEASURED_ONE_IN, _AGED_ONE_IN = (1, 1, 1, 2, 2, 2), (1, 1, 2, 2, 4, 0)


def cod_otoliths() -> pd.DataFrame:
    """The 82 legible length and age readings of the paper's Figure 2, model-transcribed."""
    return shipped_table("cod_otoliths")


def lorient_tables() -> dict[str, pd.DataFrame]:
    """Tables 2 to 4 as printed, slips included, model-transcribed and indexed by age.

    "numbers": Table 2. "covariation": Table 3, in percent. "terms": Table 4, in percent.
    """
    return {
        name: shipped_table(f"lorient_{name}").astype({"age": str}).set_index("age")
        for name in ("numbers", "covariation", "terms")
    }


def simulated_landings(
    table: str = "sample",
    *,
    days: Any = None,
    boxes: Any = None,
    otoliths: Any = None,
    seed: int | None = 0,
) -> pd.DataFrame:
    """A simulated quarter of cod landings. The paper's own sample was never published.

    table: "sample" (a row for each fish measured), "landings" (boxes and weight for each category
        and day) or "population" (every fish landed).
    days, boxes, otoliths: days, boxes a day and otoliths a box to draw: a number, or a mapping from
        category to number. Category "5 mini" is all of age 1, and is never aged.
    seed: picks the sample. The quarter itself is always the same.
    """
    table, quarter = choose("table", table, ("sample", "landings", "population")), _quarter()
    if table == "population":
        return quarter.rows(np.arange(len(quarter.age)))
    if table == "landings":
        return pd.DataFrame(
            {
                "category": np.array(_CATEGORIES)[quarter.category_of_day],
                "day": quarter.date,
                "boxes_landed": quarter.boxes,
                "weight_landed": quarter.boxes * _BOX,
            }
        )
    return _draw(
        quarter,
        _each("days", days, _DAYS_SAMPLED),
        _each("boxes", boxes, _BOXES_SAMPLED),
        _each("otoliths", otoliths, (None,) * len(_CATEGORIES)),
        np.random.default_rng(seed),
    )


@dataclass(frozen=True)
class _Quarter:
    """Fish are sorted by box, boxes by day, and days by category."""

    length: Codes
    age: Codes
    box_of_fish: Codes
    first_fish: Codes
    day_of_box: Codes
    first_box: Codes
    boxes: Codes
    date: Codes
    category_of_day: Codes

    def rows(self, fish: Codes, sizes: bool = False) -> pd.DataFrame:
        box = self.box_of_fish[fish]
        day = self.day_of_box[box]
        category = self.category_of_day[day]
        columns = {
            "category": np.array(_CATEGORIES, dtype=object)[category],
            "day": self.date[day],
            "box": box - self.first_box[day] + 1,
            "length_cm": self.length[fish],
            "age": self.age[fish],
        }
        if sizes:
            columns |= {
                "days_landed": np.bincount(self.category_of_day)[category],
                "boxes_landed": self.boxes[day],
                "fish_in_box": self.first_fish[box + 1] - self.first_fish[box],
                "total_boxes": np.bincount(self.category_of_day[self.day_of_box])[category],
            }
        return pd.DataFrame(columns)


def _growth() -> tuple[Floats, float]:
    """Mean length at each age on a von Bertalanffy curve through the otoliths, and the CV."""
    length, age = cod_otoliths()[["length_cm", "age"]].to_numpy(dtype=float).T
    # For a given rate, the curve is a straight line in exp(-rate * age).
    fits = [
        (np.polyfit(np.exp(-rate * age), length, 1, full=True), rate)
        for rate in np.arange(0.05, 1, 0.01)
    ]
    (line, *_), rate = min(fits, key=lambda fit: fit[0][1][0])
    means = np.polyval(line, np.exp(-rate * np.arange(1, len(_NUMBERS) + 1)))
    return means, float(np.std(length / means[age.astype(int) - 1]))


@cache
def _quarter() -> _Quarter:
    # Unlike Generator's, this stream is frozen, so the quarter outlives numpy releases.
    random = np.random.RandomState(1988)
    ages = len(_NUMBERS)
    # Days differ in size and in their mix of ages, and so do the vessels' lots within a day.
    pull = np.exp(
        random.normal(0, 0.6, (_DAYS, 1, 1))
        + random.normal(0, 0.4, (_DAYS, 1, ages))
        + random.normal(0, 0.4, (_DAYS, _LOTS, ages))
    )
    counts = random.poisson(_NUMBERS * pull / pull.sum(axis=(0, 1))).ravel()
    lot, age = np.divmod(np.repeat(np.arange(counts.size), counts), ages)
    means, spread = _growth()
    length = means[age] * (1 + spread * random.standard_normal(len(age)).clip(-3, 3))
    weight = 1e-5 * length**3
    # Sorting is by eye, so the categories overlap.
    judged = weight * np.exp(random.normal(0, 0.15, len(age)))
    category = np.where(age == 0, 5, 4 - np.searchsorted(_GRADES, judged))

    order = np.argsort(category * _DAYS * _LOTS + lot + random.random_sample(len(age)))
    day_key, weight = (category * _DAYS + lot // _LOTS)[order], weight[order]
    new_day = np.r_[True, np.diff(day_key) > 0]
    day = np.cumsum(new_day) - 1
    packed = np.cumsum(weight) - weight
    packed -= packed[new_day][day]
    # A day's fish are shared evenly among whole boxes of about 50 kg.
    landed = np.bincount(day, weight)
    number = (packed / landed[day] * np.maximum(np.round(landed / _BOX), 1)[day]).astype(int)
    new_box = new_day | np.r_[True, np.diff(number) > 0]
    boxes = np.bincount(day[new_box])
    return _Quarter(
        length=length[order].astype(np.intp),
        age=age[order] + 1,
        box_of_fish=np.cumsum(new_box) - 1,
        first_fish=np.r_[np.flatnonzero(new_box), len(age)],
        day_of_box=day[new_box],
        first_box=np.cumsum(boxes) - boxes,
        boxes=boxes,
        date=day_key[new_day] % _DAYS + 1,
        category_of_day=day_key[new_day] // _DAYS,
    )


def _each(name: str, given: Any, usual: tuple[Any, ...]) -> list[Any]:
    values = [given] * len(_CATEGORIES)
    if isinstance(given, Mapping | pd.Series):
        values = by_category(name, given, _CATEGORIES)
    least = 0 if name == "otoliths" else 1
    return [
        default
        if value is None
        else int(check_number(f"The number of {name}", value, minimum=least, whole=True))
        for value, default in zip(values, usual, strict=True)
    ]


def _draw(
    quarter: _Quarter,
    days: list[int],
    boxes: list[int],
    otoliths: list[int | None],
    random: np.random.Generator,
) -> pd.DataFrame:
    fish, aged = [], []
    for category, wanted in enumerate(otoliths):
        landed = np.flatnonzero(quarter.category_of_day == category)
        for day in np.sort(random.permutation(landed)[: days[category]]):
            drawn = np.sort(random.permutation(quarter.boxes[day])[: boxes[category]])
            for box in quarter.first_box[day] + drawn:
                start, end = quarter.first_fish[box : box + 2]
                measured = max(-((start - end) // _MEASURED_ONE_IN[category]), wanted or 0)
                fish.append(start + random.permutation(end - start)[:measured])
                one_in = _AGED_ONE_IN[category]
                read = 0 if not one_in else -(-measured // one_in) if wanted is None else wanted
                aged.append(np.arange(len(fish[-1])) < read)
    sample = quarter.rows(np.concatenate(fish), sizes=True)
    sample["age"] = sample["age"].where(np.concatenate(aged))
    return sample
