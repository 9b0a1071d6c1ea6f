"""The sampling design: boxes within days within strata, and how many of each were landed.

A stratum is one category of one independent part, such as a port and quarter.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from fishwidgets.core.checks import Floats
from fishwidgets.core.tables.labels import Codes, label_text
from fishwidgets.core.wording import listing

Mask = NDArray[np.bool_]
_PLACES_NAMED = 4


@dataclass(frozen=True)
class Units:
    """Who belongs to whom. Days are sorted by stratum, and boxes by day."""

    by: tuple[Any, ...]
    strata: list[tuple[Any, ...]]
    day_labels: NDArray[Any]
    box_labels: NDArray[Any]
    stratum_of_day: Codes
    day_of_box: Codes

    @cached_property
    def stratum_of_box(self) -> Codes:
        return self.stratum_of_day[self.day_of_box]

    @cached_property
    def days_sampled(self) -> Codes:
        return np.bincount(self.stratum_of_day)

    @cached_property
    def boxes_sampled(self) -> Codes:
        return np.bincount(self.day_of_box)

    @property
    def categories(self) -> list[Any]:
        return [stratum[-1] for stratum in self.strata]

    def stratum_name(self, at: int) -> str:
        return stratum_name(self.by, self.strata[at])

    def day_name(self, at: int) -> str:
        return f"day {self.day_labels[at]} of {self.stratum_name(self.stratum_of_day[at])}"

    def box_name(self, at: int) -> str:
        return f"box {self.box_labels[at]} of {self.day_name(self.day_of_box[at])}"

    def places(self, kind: str, chosen: Mask) -> str:
        """The first few of the chosen strata, days or boxes, in words."""
        return places(getattr(self, f"{kind}_name"), chosen)

    def stratum_table(self) -> pd.DataFrame:
        return pd.DataFrame(self.strata, columns=[*self.by, "category"])


@dataclass(frozen=True)
class SamplingDesign(Units):
    """`total_boxes`, the boxes of all a stratum's days, is NaN where it is not known."""

    days_landed: Floats
    total_boxes: Floats
    boxes_landed: Floats
    fish_in_box: Floats

    @cached_property
    def day_factor(self) -> Floats:
        """N / n, for each day."""
        return (self.days_landed / self.days_sampled)[self.stratum_of_day]

    @cached_property
    def box_factor(self) -> Floats:
        """M / m, for each day."""
        return self.boxes_landed / self.boxes_sampled

    @cached_property
    def box_weight(self) -> Floats:
        """How many landed boxes each sampled box stands for."""
        return (self.day_factor * self.box_factor)[self.day_of_box]

    @cached_property
    def ratio_factor(self) -> Floats:
        """For each stratum, the boxes landed over those that the sampled days imply."""
        implied = np.bincount(self.stratum_of_day, self.boxes_landed * self.day_factor)
        return self.total_boxes / implied

    @property
    def lonely_days(self) -> Mask:
        """Strata with one day drawn from several."""
        return (self.days_sampled == 1) & (self.days_landed > 1)

    @property
    def lonely_boxes(self) -> Mask:
        """Days with one box drawn from several."""
        return (self.boxes_sampled == 1) & (self.boxes_landed > 1)

    def holding(self, boxes: Mask) -> tuple[Mask, Mask]:
        """The strata and the days that have any of these boxes."""
        days = np.bincount(self.day_of_box, boxes) > 0
        return np.bincount(self.stratum_of_day, days) > 0, days

    def keeping(self, boxes: Mask) -> "SamplingDesign":
        """The design as if only these boxes had been drawn."""
        strata, days = self.holding(boxes)
        return replace(
            self,
            strata=[stratum for stratum, kept in zip(self.strata, strata, strict=True) if kept],
            day_labels=self.day_labels[days],
            box_labels=self.box_labels[boxes],
            stratum_of_day=(np.cumsum(strata) - 1)[self.stratum_of_day[days]],
            day_of_box=(np.cumsum(days) - 1)[self.day_of_box[boxes]],
            days_landed=self.days_landed[strata],
            total_boxes=self.total_boxes[strata],
            boxes_landed=self.boxes_landed[days],
            fish_in_box=self.fish_in_box[boxes],
        )


def places(name: Callable[[int], str], chosen: Mask) -> str:
    """The names of the first few that are chosen."""
    at = np.flatnonzero(chosen)
    names = [name(unit) for unit in at[:_PLACES_NAMED]]
    return listing(names + [""] * (len(at) - len(names)), _PLACES_NAMED)


def part_name(by: Sequence[Any], labels: Sequence[Any]) -> str:
    """'port A, quarter 2'."""
    return ", ".join(f"{name} {label_text(at)}" for name, at in zip(by, labels, strict=False))


def stratum_name(by: tuple[Any, ...], stratum: tuple[Any, ...]) -> str:
    part = part_name(by, stratum)
    return f"category {label_text(stratum[-1])}" + (f" ({part})" if part else "")


def sum_by(
    group: Codes, rows: Floats, weights: Floats | None = None, groups: int | None = None
) -> Floats:
    """Weighted sums of the rows of each group."""
    weights = np.ones(len(group)) if weights is None else weights
    shape = (int(group.max()) + 1 if groups is None else groups, len(group))
    return sparse.csc_array((weights, group, np.arange(len(group) + 1)), shape=shape) @ rows


def divided(top: Any, bottom: Any) -> Floats:
    """top / bottom, and zero where bottom is: a single unit has no spread."""
    out = np.zeros(np.broadcast_shapes(np.shape(top), np.shape(bottom)))
    return np.divide(top, bottom, out=out, where=np.asarray(bottom) != 0)
