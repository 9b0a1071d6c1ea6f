"""A sample of days and boxes: the class of each fish, and the raising of those that have one."""

from collections.abc import Sized
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats, check_number
from fishwidgets.core.findings import Finding
from fishwidgets.core.landings import advice
from fishwidgets.core.landings.boxes import (
    Boxes,
    boxes_through_key,
    expanded_boxes,
    keyed_boxes,
    whole_boxes,
)
from fishwidgets.core.landings.classes import (
    ClassRules,
    FishClasses,
    age_classes,
    class_column,
    classify,
    lower_ends,
    measures,
    read_ages,
)
from fishwidgets.core.landings.columns import LARGEST_SIZE, SampleColumns, by_category
from fishwidgets.core.landings.design import Mask, SamplingDesign
from fishwidgets.core.landings.inputs import Sample
from fishwidgets.core.landings.key import AgeKey, lengths_not_aged, make_key
from fishwidgets.core.landings.otoliths import (
    KeyedFish,
    KeyTable,
    Otoliths,
    apply_key,
    by_row,
    clusters_of,
    read_otoliths,
)
from fishwidgets.core.landings.result import COMPONENTS, TERMS
from fishwidgets.core.landings.variance import StageVariances
from fishwidgets.core.landings.workings import Workings
from fishwidgets.core.tables.labels import Codes, label_text


@dataclass(frozen=True, kw_only=True)
class DayWorkings(Workings):
    DESIGN = "days"
    TERMS = TERMS
    COMPONENTS = COMPONENTS

    design: SamplingDesign
    boxes: Boxes
    stages: StageVariances
    # Strata whose fish need no otolith.
    one_age: Mask

    def components(self) -> Floats:
        return self.stages.components

    def units(self) -> pd.DataFrame:
        design = self.design
        days = self.strata.iloc[design.stratum_of_day].reset_index(drop=True)
        values = {
            "day": design.day_labels,
            "boxes_landed": design.boxes_landed,
            "boxes_sampled": design.boxes_sampled,
        }
        return pd.concat([days, pd.DataFrame(values)], axis=1)


@dataclass(frozen=True)
class ClassedFish:
    """By row of the sample. Only a key has `lengths` of its own, or `otoliths` from elsewhere."""

    classes: FishClasses
    usable: Mask
    # By stratum: whether its fish were all given one age.
    one_age: Mask
    findings: list[Finding]
    lengths: Floats | None = None
    otoliths: Otoliths | None = None

    @property
    def keyed(self) -> bool:
        return self.lengths is not None or self.otoliths is not None


def classed_fish(
    table: pd.DataFrame,
    data: Sample,
    columns: SampleColumns,
    classes: Any,
    rules: ClassRules,
    category_ages: Any,
    *,
    keyed: bool,
    key_method: str,
) -> ClassedFish:
    """Classes read from the sample itself."""
    design, count = data.design, data.count
    column = None if classes is None else class_column(table, columns, classes)
    if column is None or column != columns.find("age", table):
        found = classify(table, count, columns, classes, rules)
        findings = advice.unclassed(count[found.code < 0].sum(), count.sum(), found.noun)
        if category_ages is not None and (
            not isinstance(category_ages, Sized) or len(category_ages)
        ):
            findings.append(advice.category_ages_unused(found))
        return ClassedFish(found, found.code >= 0, np.zeros(len(design.strata), bool), findings)

    ages, age_rules = read_ages(table, column, rules)
    given, stratum = _given_ages(design, category_ages), design.stratum_of_box[data.box]
    one_age, findings = ~np.isnan(given), _overruled(design, stratum, ages, given)
    found = age_classes(np.where(one_age[stratum], given[stratum], ages), count, column, age_rules)
    aged, length = found.code >= 0, columns.find("length", table)
    if not keyed:
        if length is not None:
            lengths = measures(table, length)
            findings += advice.uneven_ageing(design, data.box, lengths, aged, count, key_method)
        return ClassedFish(found, aged, one_age, findings)

    lengths = lower_ends(measures(table, length or columns.length), rules.width)
    lengths = np.where(one_age[stratum], 0.0, lengths)
    measured = ~np.isnan(lengths) & (count > 0)
    lost = np.bincount(data.box, aged & ~measured) > 0
    if lost.any():
        message = f"Aged fish with no length, in {design.places('box', lost)}, are left out."
        findings.append(Finding("aged_not_measured", message, "Fill in their lengths."))
    usable = measured & (np.bincount(stratum, aged & measured) > 0)[stratum]
    return ClassedFish(found, usable, one_age, findings, lengths=lengths)


def fish_under_shared_key(
    table: pd.DataFrame,
    data: Sample,
    columns: SampleColumns,
    source: KeyTable,
    key_by: Any,
    rules: ClassRules,
    category_ages: Any,
) -> ClassedFish:
    design = data.design
    given = _given_ages(design, category_ages)
    lengths = measures(table, columns.find("length", table) or columns.length)
    of_row = given[design.stratum_of_box[data.box]]
    otoliths = read_otoliths(source, table, lengths, key_by, design.by, rules, given=of_row)
    found = by_row(otoliths)
    usable = (found.code >= 0) & (data.count > 0)
    unmeasured = data.count[np.isnan(lengths) & ~usable].sum()
    findings = otoliths.findings + advice.unclassed(unmeasured, data.count.sum(), "length")
    return ClassedFish(found, usable, ~np.isnan(given), findings, otoliths=otoliths)


@dataclass(frozen=True)
class FilledBoxes:
    """What the boxes hold, and the class or cell of each row that was used."""

    boxes: Boxes
    cell: Codes
    key: AgeKey | None = None
    shared: KeyedFish | None = None
    findings: tuple[Finding, ...] = ()


def filled_boxes(
    design: SamplingDesign,
    fish: ClassedFish,
    rows: Mask | slice,
    box: Codes,
    count: Floats,
    landed: Floats,
    one_age: Mask,
    source: KeyTable | None,
    columns: SampleColumns,
) -> FilledBoxes:
    """The `rows` used are in these boxes, and stand for so many fish `landed`."""
    code, classes = fish.classes.code[rows], len(fish.classes.labels)
    stratum = design.stratum_of_box[box]
    if fish.otoliths is not None and source is not None:
        days = [
            (*design.strata[at], day)
            for at, day in zip(design.stratum_of_day, design.day_labels, strict=True)
        ]
        names = [*design.by, columns.category, columns.day]
        cluster = np.append(clusters_of(source, names, days), -1)[fish.otoliths.rows]
        used = np.flatnonzero(fish.usable)
        shared = apply_key(fish.otoliths, used, stratum, landed, cluster, len(days))
        boxes = boxes_through_key(design, shared.key, box, shared.cell, count)
        return FilledBoxes(boxes, shared.cell, shared.key, shared, tuple(shared.findings))
    if fish.lengths is not None:
        names = ["" if given else design.stratum_name(at) for at, given in enumerate(one_age)]
        key, cell = make_key(names, stratum, fish.lengths[rows], code, count, landed, classes)
        gaps = lengths_not_aged(key, np.bincount(cell, landed).astype(float))
        cell = key.source[cell]
        boxes = keyed_boxes(design, key, box, cell, code, count)
        return FilledBoxes(boxes, cell, key, findings=tuple(gaps))
    if fish.classes.noun == "class" and fish.classes.labels == ["total"]:
        return FilledBoxes(whole_boxes(design), code)
    return FilledBoxes(expanded_boxes(design, box, code, count, classes), code)


def _given_ages(design: SamplingDesign, category_ages: Any) -> Floats:
    """The one age of each stratum's fish, or NaN."""
    if category_ages is None:
        return np.full(len(design.strata), np.nan)
    given = by_category("category_ages", category_ages, design.categories)
    return np.array(
        [
            np.nan
            if age is None
            else check_number(f"The age of category {name}", age, minimum=0, maximum=LARGEST_SIZE)
            for name, age in zip(design.categories, given, strict=True)
        ]
    )


def _overruled(
    design: SamplingDesign, stratum: Codes, ages: Floats, given: Floats
) -> list[Finding]:
    overruled = np.bincount(stratum, np.abs(ages - given[stratum]) > 0) > 0
    if not overruled.any():
        return []
    return [
        Finding(
            "ages_overruled",
            f"Some otoliths of {design.places('stratum', overruled)} were read as another age "
            "than the one given to the whole category, and were overruled.",
            "Do not give one age to a category that holds several.",
            remedy={
                "category_ages": {
                    label_text(name): float(age)
                    for name, age in zip(design.categories, given, strict=True)
                    if not np.isnan(age)
                    and name not in np.array(design.categories, object)[overruled]
                }
            },
            action="Use the otoliths",
        )
    ]
