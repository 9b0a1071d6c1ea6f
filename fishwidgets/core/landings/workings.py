"""What a result's tables and the planners are made from."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats
from fishwidgets.core.landings.classes import FishClasses
from fishwidgets.core.landings.design import sum_by
from fishwidgets.core.landings.intervals import one_more_fish, summed
from fishwidgets.core.landings.key import KeyNoise
from fishwidgets.core.landings.raised import Raised, with_diagonal
from fishwidgets.core.landings.units import WeightUnit
from fishwidgets.core.landings.weights import FishSizes, RaisedFish
from fishwidgets.core.tables.labels import label_text


@dataclass(frozen=True, kw_only=True)
class Workings:
    """Each design adds its own units and stages."""

    DESIGN: ClassVar[str]
    TERMS: ClassVar[tuple[str, ...]]
    COMPONENTS: ClassVar[tuple[str, ...]]

    raised: Raised
    # All the classes as one.
    whole: Raised
    classes: FishClasses
    width: float | None
    fish: RaisedFish
    sizes: FishSizes
    noise: KeyNoise | None
    by: tuple[Any, ...]
    # The labels of each sampled stratum, starting with those of `by`.
    strata: pd.DataFrame
    # For each stratum that was not sampled and borrows: the multiples of the others that it is.
    borrowed: dict[tuple[Any, ...], Floats]
    # By sampled stratum, in kg; NaN where it is not known.
    landed: Floats
    landed_unit: WeightUnit
    interval: str
    level: float

    @property
    def noun(self) -> str:
        return self.classes.noun

    @cached_property
    def times(self) -> Floats:
        """How many times each stratum counts in the total."""
        return sum(self.borrowed.values(), np.ones(len(self.strata)))

    def limits(self, times: Floats) -> dict[str, Floats]:
        return summed(self.raised, times, self.noise, self._one_fish, self.interval, self.level)

    def total(self, times: Floats) -> dict[str, Floats]:
        return summed(self.whole, times, None, None, self.interval, self.level)

    def parts(self) -> dict[tuple[Any, ...], Floats]:
        """Each part that `by` names, as multiples of the strata."""
        parts: dict[tuple[Any, ...], Floats] = {}
        for at, labels in enumerate(self.strata.to_numpy(dtype=object)):
            parts.setdefault(tuple(labels[: len(self.by)]), np.zeros(len(self.strata)))[at] = 1
        return parts | self.borrowed

    def stratum_labels(self) -> list[str]:
        return [label_text(tuple(row)) or "all" for row in self.strata.to_numpy(dtype=object)]

    def covariance(self, se: Floats) -> Floats:
        if self.noise is None:
            return self.raised.covariance
        gaps, joined, apart = self._key_gaps
        added = joined.T @ (joined + gaps) + gaps.T @ joined + sum(rows.T @ rows for rows in apart)
        return with_diagonal(self.raised.covariance + added, se**2)

    @cached_property
    def key_variance(self) -> tuple[Floats, Floats]:
        """What the key adds through each unit's own otoliths, and through all the others."""
        if self.noise is None:
            return np.zeros_like(self.raised.unit_gaps), np.zeros(len(self.classes.labels))
        gaps, joined, apart = self._key_gaps
        return joined * (joined + 2 * gaps), (np.vstack(apart) ** 2).sum(axis=0)

    def key_variance_by_stratum(self) -> Floats:
        return sum_by(self.raised.stratum, self.key_variance[0])

    def components(self) -> Floats:
        """By stage, stratum and class: what each stage adds, the key's error aside."""
        return self.raised.terms

    def units(self) -> pd.DataFrame:
        """A row for each day or trip."""
        return pd.DataFrame()

    def sample_sizes(self) -> Floats:
        """The days or trips sampled in each stratum."""
        return np.bincount(self.raised.stratum).astype(float)

    @cached_property
    def _key_gaps(self) -> tuple[Floats, Floats, list[Floats]]:
        assert self.noise is not None
        gaps = self.raised.unit_gaps * self.times[self.raised.stratum, None]
        return gaps, *self.noise.gaps(self.times)

    @cached_property
    def _one_fish(self) -> Floats | None:
        if self.classes.labels == ["total"]:
            return None
        raised = self.raised
        return one_more_fish(raised.estimate, raised.one_fish, self.classes.starts is not None)
