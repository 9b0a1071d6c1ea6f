"""The length and weight of single fish, and the mean of each class."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats, as_list, check_number
from fishwidgets.core.errors import DataError
from fishwidgets.core.findings import Finding
from fishwidgets.core.landings.classes import measures, recorded_step
from fishwidgets.core.landings.columns import amounts, counts
from fishwidgets.core.landings.design import Mask
from fishwidgets.core.landings.key import AgeKey
from fishwidgets.core.landings.otoliths import KeyTable
from fishwidgets.core.landings.units import WeightUnit, unit_times, weight_unit_of
from fishwidgets.core.tables.columns import find_column, has_column
from fishwidgets.core.tables.labels import Codes
from fishwidgets.core.wording import number, percent

FISH_WEIGHT = "fish_weight"
_FEWEST_FOR_CURVE = 5
_WEIGHTS_AGREE = 0.1


@dataclass(frozen=True)
class FishSizes:
    """By row of the sample: the length, at the middle of its class, and one fish's weight in kg."""

    length: Floats | None
    weight: Floats | None
    unit: WeightUnit
    # Weight = a × length^b, in `unit`.
    curve: tuple[float, float] | None
    findings: list[Finding]


def fish_sizes(
    sample: pd.DataFrame,
    length: Any,
    count: Floats,
    key: KeyTable | None,
    *,
    fish_weight: Any,
    fish_weight_unit: Any,
    length_weight: Any,
    length_offset: Any,
) -> FishSizes:
    """A fish that was not weighed gets the weight of its length, on a curve given or fitted."""
    findings = []
    if length_offset is not None:
        length_offset = check_number("The length offset", length_offset, minimum=0, maximum=1e3)
    lengths = _lengths(sample, length)
    if lengths is not None:
        offset = _half_class(lengths) if length_offset is None else length_offset
        lengths = lengths + offset if offset else lengths
        if offset and length_offset is None:
            message = (
                f"Lengths are taken as the lower ends of classes of {number(2 * offset)}, so "
                f"{number(offset)} is added for mean lengths and weights."
            )
            findings.append(Finding("class_middles", message, severity="note"))

    in_key = None if key is None or key.own else key.columns["fish_weight"]
    column = None
    if has_column(sample, fish_weight) or not (in_key or fish_weight in (None, FISH_WEIGHT)):
        column = find_column(sample, fish_weight, "sample")
    unit = weight_unit_of(fish_weight_unit, in_key if column is None else column)
    weights = None if column is None else _weighed(sample, column, "sample")

    curve = None
    if length_weight is not None:
        curve = _given_curve(length_weight, lengths)
    elif lengths is not None:
        weighed = [] if weights is None else [(lengths, weights, count)]
        if key is not None and in_key is not None:
            own = key.lengths()
            scale = weight_unit_of(fish_weight_unit, in_key, unit.name).kg / unit.kg
            aged = _weighed(key.table, in_key, key.what) * scale
            number_aged = counts(key.table, key.columns["count"], key.what)
            weighed.append(
                (own + (0 if length_offset == 0 else _half_class(own)), aged, number_aged)
            )
        if weighed:
            curve = fitted_curve(*np.concatenate(weighed, axis=1))
    if curve is not None and lengths is not None:
        on_curve = curve[0] * lengths ** curve[1]
        weights = on_curve if weights is None else np.where(np.isnan(weights), on_curve, weights)
    if weights is not None and np.isnan(weights[count > 0]).all():
        weights = None
    if weights is None:
        return FishSizes(lengths, None, unit, None, [])
    findings.append(_weights_note(curve, length_weight is None, column, unit))
    return FishSizes(lengths, weights * unit.kg, unit, curve, findings)


def fitted_curve(length: Floats, weight: Floats, count: Floats) -> tuple[float, float] | None:
    """Least squares on logs, with Duan's smearing so that it gives the mean and not the median."""
    usable = (length > 0) & (weight > 0) & (count > 0)
    x, y, count = np.log(length[usable]), np.log(weight[usable]), count[usable]
    if count.sum() < _FEWEST_FOR_CURVE or len(np.unique(x)) < 3:
        return None
    centred = x - np.average(x, weights=count)
    power = (count * centred) @ y / ((count * centred) @ centred)
    # Too narrow a range of lengths can give any slope.
    if not 1 < power < 5:
        return None
    return float(np.average(np.exp(y - power * x), weights=count)), float(power)


@dataclass(frozen=True)
class RaisedFish:
    """The rows used. `cell` is a row's class or, with a key, its cell."""

    stratum: Codes
    landed: Floats
    count: Floats
    cell: Codes
    key: AgeKey | None
    classes: int
    length: Floats | None
    weight: Floats | None

    def by_class(self, values: Floats) -> Floats:
        if self.key is None:
            return np.bincount(self.cell, values, self.classes).astype(float)
        return np.bincount(self.cell, values, len(self.key.shares)) @ self.key.shares

    def mean(self, values: Floats | None, times: Floats) -> Floats:
        """Of the fish landed in each class; NaN where none has a value."""
        if values is None:
            return np.full(self.classes, np.nan)
        landed = self.landed * times[self.stratum] * ~np.isnan(values)
        number = self.by_class(landed)
        return self.by_class(landed * np.nan_to_num(values)) / np.where(number > 0, number, np.nan)

    def implied_weight(self, strata: int) -> Floats:
        """The sum of products of each stratum: numbers times mean weights, in kg."""
        if self.weight is None:
            return np.full(strata, np.nan)
        cells = self.classes if self.key is None else len(self.key.shares)
        known = self.landed * ~np.isnan(self.weight)
        total, weighed = (
            np.bincount(self.cell, values, cells)
            for values in (known * np.nan_to_num(self.weight), known)
        )
        mean = total / np.where(weighed > 0, weighed, np.nan)
        weight = np.where(np.isnan(self.weight), mean[self.cell], self.weight)
        return np.bincount(self.stratum, self.landed * weight, strata).astype(float)


def raised_fish(
    sizes: FishSizes,
    rows: Mask | Codes | slice,
    stratum: Codes,
    landed: Floats,
    count: Floats,
    cell: Codes,
    key: AgeKey | None,
    classes: int,
) -> RaisedFish:
    length, weight = (None if each is None else each[rows] for each in (sizes.length, sizes.weight))
    return RaisedFish(stratum, landed, count, cell, key, classes, length, weight)


def weights_disagree(ratio: float, unit: WeightUnit) -> list[Finding]:
    """`ratio` is the sum of products over the weight landed."""
    if not abs(ratio - 1) > _WEIGHTS_AGREE:
        return []
    size = percent(ratio, 2) + " of" if 0.01 < ratio < 2 else f"{number(ratio, 2)} times"
    message = f"Numbers times mean weights come to {size} the weight landed."
    better = unit_times(unit, 1 / ratio)
    if better is None:
        advice = (
            "Check the length-weight curve, the sample weights, and gutted against whole weight."
        )
        return [Finding("weights_disagree", message, advice, cause="units")]
    return [
        Finding(
            "weights_disagree",
            message,
            f"The weights of single fish were read in {unit.name}, and look like {better}.",
            remedy={"fish_weight_unit": better},
            action=f"Read fish weights in {better}",
            cause="units",
        )
    ]


def _lengths(sample: pd.DataFrame, column: Any) -> Floats | None:
    """Lengths that are not numbers stop only what needs them, which reads them again."""
    try:
        return None if column is None else measures(sample, column)
    except DataError:
        return None


def _half_class(lengths: Floats) -> float:
    """Lengths that are all multiples of 2, 5 or 10 are the lower ends of classes."""
    step = recorded_step(lengths)
    return step / 2 if step > 1 and np.nanmin(lengths) % step == 0 else 0.0


def _weighed(table: pd.DataFrame, column: Any, what: str) -> Floats:
    """No fish weighs nothing: a zero is a fish that was not weighed."""
    weights = amounts(table, column, what)
    return np.where(weights > 0, weights, np.nan)


def _given_curve(length_weight: Any, lengths: Floats | None) -> tuple[float, float]:
    values = as_list("length_weight", length_weight) if np.ndim(length_weight) else []
    if len(values) != 2:
        raise DataError("Give length_weight as a and b of weight = a × length^b: (0.00001, 3).")
    if lengths is None:
        raise DataError("A length-weight curve needs a column of lengths, all of them numbers.")
    return (
        check_number("The a of the length-weight curve", values[0], above=0, maximum=1e6),
        check_number("The b of the length-weight curve", values[1], minimum=1, maximum=5),
    )


def _weights_note(
    curve: tuple[float, float] | None, fitted: bool, column: Any, unit: WeightUnit
) -> Finding:
    sources = [] if column is None else ["the fish weighed"]
    if curve is not None:
        kind = "fitted" if fitted else "given"
        sources.append(f"the {kind} curve {curve[0]:.4g} × length^{curve[1]:.4g}")
    how = "taken to be in" if unit.assumed else "in"
    message = f"Mean weights come from {' and '.join(sources)}, {how} {unit.name}."
    return Finding("fish_weights", message, severity="note")
