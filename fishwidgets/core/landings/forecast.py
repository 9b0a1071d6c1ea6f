"""The variance and the effort that another allocation would give, stratum by stratum.

With n of N days, the variance is N² / n (days + noise) - N days, where `days` is the true variance
among day totals and `noise` the mean error variance of a day's total. A day with fewer boxes than
the plan asks for, or a box with fewer fish, is taken whole.
"""

from typing import Any

import numpy as np

from fishwidgets.core.checks import Floats
from fishwidgets.core.landings.days import DayWorkings
from fishwidgets.core.landings.design import divided, sum_by


class Forecast:
    """One stratum. Arrays of variances end with an axis of classes."""

    def __init__(self, work: DayWorkings, at: int, spreads: tuple[Floats, Floats]) -> None:
        design, stages = work.design, work.stages
        days = slice(*np.searchsorted(design.stratum_of_day, [at, at + 1]))
        boxes = slice(*np.searchsorted(design.stratum_of_box, [at, at + 1]))
        self.days_landed = float(design.days_landed[at])
        self.boxes_landed, self.fish = design.boxes_landed[days], design.fish_in_box[boxes]
        self.needs_otoliths = not work.one_age[at]
        self._day = design.day_of_box[boxes] - days.start
        self._sampled, self._drawn = design.boxes_sampled[days], work.boxes.drawn[boxes]
        self._keyed = work.boxes.key_spreads is not None and work.noise is None
        otoliths = work.boxes.read[boxes] * self.needs_otoliths
        self.today = (len(self._sampled), len(self.fish), float(otoliths.sum()))

        # A box with one fish drawn, or a day with one box, is given the spread of the others.
        several = self._drawn > 1
        self._by_length, self._by_age = (spread[boxes].copy() for spread in spreads)
        for spread in (self._by_length, self._by_age):
            spread[~several] = divided(spread[several].sum(axis=0), several.sum())
        within = work.boxes.variance[boxes].copy()
        lonely_scale = (self.fish * (self.fish - 1))[~several, None]
        within[~several] = lonely_scale * (self._by_length + self._by_age)[~several]
        within = sum_by(self._day, within) / self._sampled[:, None]

        landed = self.boxes_landed
        weight = landed * (landed - 1) * (self._sampled > 1)
        self._between_boxes = stages.box_spread[days] - within
        pooled = divided(weight @ self._between_boxes, weight.sum())
        self._between_boxes[self._sampled == 1] = pooled
        self.knows_boxes = bool(weight.any() or (landed == 1).all())
        self.knows_fish = bool(several.any() or (self.fish == 1).all() or work.one_age[at])
        noise = self._box_noise(self._sampled) + (landed**2 / self._sampled) @ within / len(landed)
        self._between_days = (stages.day_spread[at] - noise).clip(0)
        self.below_zero = (pooled < 0) | (stages.day_spread[at] < noise)
        # Under the ratio, the sampled days are scaled to the boxes that were really landed.
        self._scale = (self.days_landed * stages.factor[at]) ** 2
        # No plan changes the error of a shared key, so each stratum carries an equal part.
        self.floor = self._scale / self.days_landed * self._between_days
        self.floor -= (work.key_variance[0].sum(axis=0) + work.key_variance[1]) / len(design.strata)
        load = self._scale * (self._between_days + noise)
        self.variance_today = load / len(landed) - self.floor

    def load(self, boxes: Floats, otoliths: Floats, classes: Any = slice(None)) -> Floats:
        """For each number of boxes and of otoliths: the variance is load / days - floor."""
        fish = self.fish
        read = np.minimum(otoliths[:, None], fish)
        # With a key, as many fish are measured as today, and at least those that are aged.
        measured = np.maximum(read, self._drawn) if self._keyed else read
        by_age, by_length = fish * (fish / read - 1), fish * (fish / measured - 1)
        loads = []
        for wanted in boxes:
            taken = np.minimum(wanted, self.boxes_landed)
            weight = (self.boxes_landed**2 / taken / self._sampled)[self._day] / len(taken)
            within = (by_age * weight) @ self._by_age[:, classes]
            within += (by_length * weight) @ self._by_length[:, classes]
            loads.append((self._between_days + self._box_noise(taken))[classes] + within)
        return self._scale * np.array(loads)

    def effort(self, boxes: Floats, otoliths: Floats) -> tuple[Floats, Floats]:
        """The boxes opened and the otoliths read on an average day, for each pair of numbers."""
        taken = np.minimum(boxes[:, None], self.boxes_landed)
        read = np.minimum(otoliths[:, None], self.fish) * self.needs_otoliths
        per_day = (taken / self._sampled)[:, self._day] @ read.T / len(self._sampled)
        return taken.mean(axis=1, keepdims=True), per_day

    def _box_noise(self, taken: Any) -> Floats:
        landed = self.boxes_landed
        return ((landed * (landed / taken - 1)) @ self._between_boxes / len(landed)).clip(0)
