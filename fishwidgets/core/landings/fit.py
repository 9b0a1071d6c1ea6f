"""`estimate_landings`: from an auction sample to numbers landed in each class."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fishwidgets.core.checks import Floats, check_level, choose
from fishwidgets.core.errors import DataError
from fishwidgets.core.findings import Finding
from fishwidgets.core.landings import advice
from fishwidgets.core.landings.answer import landings_result, no_estimate
from fishwidgets.core.landings.boxes import whole_boxes
from fishwidgets.core.landings.classes import asks_for_ages, class_rules
from fishwidgets.core.landings.columns import SampleColumns, distinct_columns
from fishwidgets.core.landings.days import (
    DayWorkings,
    classed_fish,
    filled_boxes,
    fish_under_shared_key,
)
from fishwidgets.core.landings.design import SamplingDesign
from fishwidgets.core.landings.inputs import Sample, box_weights, read_sample
from fishwidgets.core.landings.intervals import INTERVALS
from fishwidgets.core.landings.key_alone import apply_age_key
from fishwidgets.core.landings.otoliths import key_table
from fishwidgets.core.landings.result import LandingsResult
from fishwidgets.core.landings.units import weight_unit_of
from fishwidgets.core.landings.variance import raised_days, stage_variances
from fishwidgets.core.landings.weights import FISH_WEIGHT, fish_sizes, raised_fish
from fishwidgets.core.tables.columns import Column, ColumnNames, Table, as_frame, find_column
from fishwidgets.core.wording import listing, percent


@dataclass(frozen=True)
class LandingsMethod:
    label: str
    ratio: bool
    key: bool


METHODS = {
    "expansion": LandingsMethod("Plain expansion", ratio=False, key=False),
    "ratio": LandingsMethod("Ratio to boxes landed", ratio=True, key=False),
    "key": LandingsMethod("Age-length key", ratio=False, key=True),
    "ratio_key": LandingsMethod("Ratio and age-length key", ratio=True, key=True),
}
LONELY = {
    "unknown": "Error unknown",
    "borrow": "Borrow from a like category",
    "zero": "Add no variance, as R can",
    "refuse": "Refuse the sample",
}
VARIANCES = {
    "unbiased": "Unbiased",
    "printed": "As printed in 1990",
    "printed_day_totals": "As printed, on day totals",
}


def estimate_landings(
    sample: Table,
    *,
    classes: Column = "age",
    by: ColumnNames = None,
    method: str = "expansion",
    lonely: str = "unknown",
    landings: Table | None = None,
    box_weight: float | str | None = None,
    width: float | None = None,
    plus_group: float | str | None = None,
    empty_classes: bool | Sequence[Hashable] | None = None,
    category_ages: Mapping[Hashable, float] | None = None,
    key: Table | None = None,
    key_by: ColumnNames = None,
    key_columns: Mapping[str, Column] | None = None,
    length_weight: Sequence[float] | None = None,
    length_offset: float | None = None,
    fish_weight_unit: str | None = None,
    landed_unit: str | None = None,
    variance: str = "unbiased",
    interval: str = "auto",
    level: float = 0.95,
    category: Column = "category",
    day: Column = "day",
    box: Column = "box",
    length: Column = "length_cm",
    age: Column = "age",
    count: Column = "count",
    fish_weight: Column = FISH_WEIGHT,
    days_landed: Column = "days_landed",
    boxes_landed: Column = "boxes_landed",
    weight_landed: Column = "weight_landed",
    total_boxes: Column = "total_boxes",
    fish_in_box: Column = "fish_in_box",
) -> LandingsResult:
    """Numbers landed by class, from days drawn in each category, boxes in days and fish in boxes.

    Args:
        sample: A row for each fish, or for each `count` of like fish.
        classes: "age", "length", another column to count by, or None for the total alone.
        by: Columns that name independent parts (port, quarter), which are summed.
        method: "expansion", "ratio" (to the boxes landed on all days), "key" or "ratio_key".
        lonely: For a category with one day sampled: "unknown", "borrow", "zero" or "refuse".
        landings: Boxes or weight for each category and day, instead of those sizes in the sample.
        box_weight: The weight of a full box, or its column, when landings are weights.
        width: The width of length classes, in the estimates or in the key. A class is named by its
            lower end.
        plus_group: The class that also takes every larger one, and is named like "7+".
        empty_classes: Whether classes with no fish get rows, or a list of some; by default ages do.
        category_ages: One age for all the fish of a category, as {"5 mini": 1}.
        key: A second table, of aged fish, from which to make the age-length key.
        key_by: Columns with a key for each value; by default those of `by` that `key` has.
            [] shares one key.
        key_columns: The headers of "length", "age", "count" and "fish_weight" in `key`.
        length_weight: The a and b of weight = a × length^b; by default fitted to the fish weighed.
        length_offset: Added to lengths for means and weights; by default half a recorded class.
        fish_weight_unit: Of single fish and the curve: "g", "kg", "t", "lb"; else as headed, or kg.
        landed_unit: The unit of the weights landed and of `box_weight`; else as headed, or kg.
        variance: "unbiased", or for comparison "printed" or "printed_day_totals".
        interval: "auto", which allows for uneven landings, or plain "log" or "t".
        level: The confidence level of the limits.
        category: The column of market categories, or None if the fish are not sorted.
        day: The column of days. With `day` and `box` both None, this is `apply_age_key`.
        box: The column of boxes, within days.
        length: The column of lengths; a blank is a fish not measured.
        age: The column of ages; a blank is a fish not aged.
        count: The column of the number of fish in each row, if there is one.
        fish_weight: The column of the weight of one fish, if there is one.
        days_landed: The column of the days on which the category was landed.
        boxes_landed: The column of the category's boxes landed on the day.
        weight_landed: The column of their weight, instead.
        total_boxes: The column of the category's boxes on all days, for the ratio.
        fish_in_box: The column of the fish in the box, or None if every one is listed.

    Returns:
        The numbers in each class with their limits and covariance, shares, and mean sizes.

    Example:
        >>> sample = fw.datasets.simulated_landings()
        >>> result = fw.estimate_landings(sample, category_ages={"5 mini": 1}, plus_group=7)
        >>> print(result.summary)
    """
    sample = as_frame(sample, "sample")
    method, lonely = choose("method", method, METHODS), choose("lonely rule", lonely, LONELY)
    variance = choose("variance", variance, VARIANCES)
    interval, level = choose("interval", interval, INTERVALS), check_level(level)
    columns = SampleColumns(
        *(category, day, box, length, age, count),
        *(days_landed, boxes_landed, weight_landed, total_boxes, fish_in_box),
    )
    at_age = asks_for_ages(classes, columns)
    if empty_classes is None:
        empty_classes = at_age
    weighing: dict[str, Any] = {
        "fish_weight": fish_weight,
        "fish_weight_unit": fish_weight_unit,
        "length_weight": length_weight,
        "length_offset": length_offset,
    }
    if day is None and box is None and at_age:
        return apply_age_key(
            sample, key, by=by, key_by=key_by, key_columns=key_columns, width=width,
            plus_group=plus_group, empty_classes=empty_classes, interval=interval, level=level,
            length=length, age=age, count=count, **weighing,
        )  # fmt: skip
    rules, ratio = class_rules(width, plus_group, empty_classes), METHODS[method].ratio
    key_method = "ratio_key" if ratio else "key"
    shared = key is not None or key_by is not None
    if shared and at_age:
        method = key_method
    if variance != "unbiased" and method != "expansion":
        raise DataError("The printed variance is for plain expansion only. Change one of them.")
    if landings is not None:
        landings = as_frame(landings, "table of landings")
    data = _read(sample, landings, columns, by, box_weight, key)

    source = None
    if key is not None or (shared and at_age):
        source = key_table(key, key_columns, sample, columns, fish_weight)
    if source is not None and at_age:
        fish = fish_under_shared_key(sample, data, columns, source, key_by, rules, category_ages)
    else:
        fish = classed_fish(
            sample, data, columns, classes, rules, category_ages,
            keyed=METHODS[method].key, key_method=key_method,
        )  # fmt: skip
    sizes = fish_sizes(sample, columns.find("length", sample), data.count, source, **weighing)
    kept = np.bincount(data.box, fish.usable) > 0
    lacking = "aged and measured" if fish.keyed else fish.classes.verb
    could_key = lacking == "aged" and sizes.length is not None
    findings = data.findings + fish.findings
    findings += advice.left_out(
        data.design, kept, lacking, fish.classes.noun == "age", key_method if could_key else None
    )
    if (METHODS[method].key or shared) and not fish.keyed:
        findings.append(advice.key_unused())
    title = f"Numbers landed: {METHODS[method].label.lower()}"
    if not kept.any():
        reason, column = f"no fish was {lacking}", fish.classes.column
        return no_estimate(
            reason,
            column,
            title=title,
            design="days",
            method=method,
            level=level,
            findings=findings,
        )

    design, strata = data.design.keeping(kept), data.design.holding(kept)[0]
    if ratio:
        _check_total_boxes(design, columns)
    rows = slice(None) if fish.usable.all() else fish.usable
    in_box, number = (np.cumsum(kept) - 1)[data.box[rows]], data.count[rows]
    stands_for = design.box_weight * design.fish_in_box / np.bincount(in_box, number)
    if ratio:
        stands_for *= design.ratio_factor[design.stratum_of_box]
    landed, one_age = number * stands_for[in_box], fish.one_age[strata]
    filled = filled_boxes(design, fish, rows, in_box, number, landed, one_age, source, columns)
    boxes = filled.boxes
    # Fish of a category with one age need no drawing, so one of them is not lonely.
    drawn = np.where(one_age[design.stratum_of_box], design.fish_in_box, boxes.drawn)
    if lonely == "refuse":
        advice.refuse_lonely(design, drawn)

    every_fish = whole_boxes(design)
    stages, whole = (
        stage_variances(design, each, ratio=ratio, lonely=lonely, formula=variance)
        for each in (boxes, every_fish)
    )
    raised = raised_days(design, boxes, stages, ratio)
    one_fish = raised.one_fish
    if filled.shared is not None:
        one_fish = np.maximum(one_fish, filled.shared.per_otolith())
    box_kg, header = box_weights(design, (landings, sample), columns, box_weight)
    unit = weight_unit_of(landed_unit, header)
    boxes_raised = np.bincount(design.stratum_of_day, design.boxes_landed * design.day_factor)
    stratum, labels = design.stratum_of_box[in_box], fish.classes.labels
    work = DayWorkings(
        raised=replace(raised, one_fish=one_fish * ~one_age),
        whole=replace(raised_days(design, every_fish, whole, ratio), freedom=raised.freedom),
        classes=fish.classes,
        width=rules.width,
        fish=raised_fish(
            sizes, rows, stratum, landed, number, filled.cell, filled.key, len(labels)
        ),
        sizes=sizes,
        noise=None if filled.shared is None else filled.shared.noise,
        by=design.by,
        strata=design.stratum_table(),
        borrowed={},
        landed=boxes_raised * stages.factor * box_kg * unit.kg,
        landed_unit=unit,
        interval=interval,
        level=level,
        design=design,
        boxes=boxes,
        stages=stages,
        one_age=one_age,
    )
    each = work.limits(work.times)
    if box_weight is not None and header is None and sizes.weight is None:
        message = "The box weight is not used, as no column gives the weight landed."
        advise = "If the boxes landed are really weights, name their column as the weight landed."
        findings.append(Finding("box_weight_unused", message, advise))
    findings += filled.findings
    findings += _design_findings(work, each, drawn, lonely)
    findings += _method_findings(design, METHODS[method], variance)
    missing = [*data.unsampled, *map(data.design.stratum_name, np.flatnonzero(~strata).tolist())]
    classed = number[fish.classes.code[rows] >= 0] if fish.otoliths is None else fish.otoliths.read
    statistics = {
        "categories": len(design.strata),
        "days": len(design.day_labels),
        "boxes": len(design.box_labels),
        "fish": int(number.sum()),
        "fish_classed": int(classed.sum()),
    }
    return landings_result(
        work,
        each,
        title=title,
        method=method,
        findings=findings,
        statistics=statistics,
        outside=listing(missing, 3),
    )


def _read(
    sample: Any, landings: Any, columns: SampleColumns, by: Any, box_weight: Any, key: Any
) -> Sample:
    find_column(sample, columns.day, "sample")
    if not len(sample):
        raise DataError("The sample has no rows. Give a row for each fish, or for each count.")
    columns.check_named(sample, landings, key)
    parts = distinct_columns(sample, by)
    for role in ("category", "day", "box"):
        if columns.find(role, sample) in parts:
            raise DataError(
                f"Column {getattr(columns, role)!r} is the {role}, so it cannot also be in `by`, "
                "which is for independent parts such as ports and quarters."
            )
    return read_sample(sample, landings, columns, parts, box_weight)


def _check_total_boxes(design: SamplingDesign, columns: SampleColumns) -> None:
    lacking = np.isnan(design.total_boxes)
    if lacking.any():
        raise DataError(
            "The ratio estimator needs the boxes landed on all days, sampled or not, and they are "
            f"not given for {design.places('stratum', lacking)}. Give a table of landings that "
            f"lists every day, or a column {columns.total_boxes or 'total_boxes'!r}."
        )


def _design_findings(
    work: DayWorkings, each: dict[str, Floats], drawn: Floats, lonely: str
) -> list[Finding]:
    design = work.design
    unknown = advice.class_names(work.noun, work.classes.labels, np.isnan(each["se"]))
    partial = design.days_sampled < design.days_landed
    return [
        *advice.lonely_units(design, drawn, lonely, unknown),
        *advice.grades_within_days(design),
        *advice.thin_sample(work, each["se"], partial, design.stratum_name),
    ]


def _method_findings(
    design: SamplingDesign, method: LandingsMethod, variance: str
) -> list[Finding]:
    findings = []
    if variance != "unbiased":
        findings.append(
            Finding(
                "printed_variance",
                "This variance is the formula as printed in 1990, which has slips.",
                "Use it for comparison only.",
                remedy={"variance": "unbiased"},
                action="Use the unbiased variance",
            )
        )
    if method.ratio and (design.days_sampled < np.minimum(design.days_landed, 10)).any():
        message = "With fewer than 10 days in a category, the ratio's errors run a little low."
        findings.append(Finding("ratio_few_days", message, severity="note", cause="thin_sample"))
    if not method.ratio and np.isfinite(design.total_boxes).all():
        raised, known = (design.boxes_landed * design.day_factor).sum(), design.total_boxes.sum()
        if abs(raised / known - 1) > 0.05:
            findings.append(
                Finding(
                    "boxes_known",
                    f"The sampled days imply {percent(abs(raised / known - 1), 2)} "
                    f"{'more' if raised > known else 'fewer'} boxes than were landed.",
                    "The ratio to boxes landed corrects for that.",
                    "note",
                    remedy={
                        "method": "ratio_key" if method.key else "ratio",
                        "variance": "unbiased",
                    },
                    action="Use the ratio",
                )
            )
    return findings
