"""`estimate_landings`: from an auction sample to numbers landed in each class."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats, check_level, check_number, choose
from fishwidgets.core.errors import DataError
from fishwidgets.core.findings import Finding
from fishwidgets.core.landings import advice
from fishwidgets.core.landings.boxes import expanded_boxes, whole_boxes
from fishwidgets.core.landings.classes import (
    Classes,
    check_class_count,
    given_ages,
    labelled_classes,
    lower_ends,
    measures,
    numeric_classes,
    written_plus_group,
)
from fishwidgets.core.landings.columns import SampleColumns
from fishwidgets.core.landings.design import Mask, SamplingDesign
from fishwidgets.core.landings.inputs import Sample, read_sample
from fishwidgets.core.landings.intervals import INTERVALS, limits, term_freedom
from fishwidgets.core.landings.key import keyed_boxes
from fishwidgets.core.landings.result import LandingsResult, Workings
from fishwidgets.core.landings.variance import analyse
from fishwidgets.core.result import ESTIMATE_COLUMNS
from fishwidgets.core.tables.columns import find_column
from fishwidgets.core.tables.labels import label_key, several
from fishwidgets.core.wording import abundance_sentence, listing, percent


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
    sample: pd.DataFrame,
    *,
    classes: Any = "age",
    by: Any = None,
    method: str = "expansion",
    lonely: str = "unknown",
    landings: pd.DataFrame | None = None,
    box_weight: float | str | None = None,
    width: float | None = None,
    plus_group: float | None = None,
    category_ages: Any = None,
    variance: str = "unbiased",
    interval: str = "log",
    level: float = 0.95,
    category: Any = "category",
    day: Any = "day",
    box: Any = "box",
    length: Any = "length_cm",
    age: Any = "age",
    count: Any = "count",
    days_landed: Any = "days_landed",
    boxes_landed: Any = "boxes_landed",
    weight_landed: Any = "weight_landed",
    total_boxes: Any = "total_boxes",
    fish_in_box: Any = "fish_in_box",
) -> LandingsResult:
    """Numbers landed by class, from days drawn in each category, boxes in days and fish in boxes.

    sample: a row for each fish, or for each `count` of like fish. A blank age is a fish not aged.
    classes: the column to count by, or None for the total alone.
    by: columns that name independent parts (port, quarter), which are summed.
    method: "expansion", "ratio" (to the boxes landed on all days), "key" or "ratio_key".
    lonely: for a category with one day sampled: "unknown", "borrow", "zero" or "refuse".
    landings: boxes or weight for each category and day, instead of those sizes in the sample.
    box_weight: the weight of a full box, or its column, when landings are weights.
    width: the width of length classes, in the estimates or in the key.
    plus_group: the class that also takes every larger one.
    category_ages: one age for all the fish of a category, as {"5 mini": 1}.
    variance: "unbiased", or for comparison "printed" or "printed_day_totals".
    interval: "log" or "t".

    The other arguments name columns.
    """
    method, lonely = choose("method", method, METHODS), choose("lonely rule", lonely, LONELY)
    variance = choose("variance", variance, VARIANCES)
    interval = choose("interval", interval, ["auto", *INTERVALS]).replace("auto", "log")
    level, chosen = check_level(level), METHODS[method]
    if width is not None:
        width = check_number("The class width", width, minimum=1e-6)
    if plus_group is not None:
        plus_group = check_number("The plus group", str(plus_group).rstrip("+"), minimum=0)
    if variance != "unbiased" and method != "expansion":
        raise DataError('The printed variance is for method="expansion" only. Change one of them.')
    columns = SampleColumns(
        *(category, day, box, length, age, count),
        *(days_landed, boxes_landed, weight_landed, total_boxes, fish_in_box),
    )
    data = _read(sample, landings, columns, by, box_weight)
    length = columns.find("length", sample) or length
    fish = _classify(sample, data, columns, classes, width, plus_group, category_ages)
    findings = data.findings + fish.findings
    code, labels = fish.classes.code, fish.classes.labels
    at_age = fish.noun == "age"
    keyed = chosen.key and at_age
    if chosen.key and not at_age:
        message = "The age-length key has no part in numbers that are not at age."
        findings.append(Finding("key_unused", message, severity="note"))

    usable = code >= 0
    if keyed:
        lengths = lower_ends(measures(sample, length), width)
        usable, lengths = _usable_in_key(data, fish, lengths, findings)
    elif at_age and columns.find("length", sample) is not None:
        findings += advice.uneven_ageing(
            data.design, data.box, measures(sample, length), usable, data.count
        )
    elif not at_age:
        findings += advice.unclassed(data.count[~usable].sum(), data.count.sum(), fish.noun)
    kept = np.bincount(data.box, usable) > 0
    lacking = "aged and measured" if keyed else fish.verb
    findings += advice.left_out(data.design, kept, lacking, at_age)
    index = pd.Index(labels, name=fish.column)
    title = f"Numbers landed: {chosen.label.lower()}"
    if not kept.any():
        return _no_estimate(title, index[:0], method, level, findings, lacking)

    design = data.design.keeping(kept)
    strata = data.design.holding(kept)[0]
    rows = slice(None) if usable.all() else usable
    in_box, code, number = (np.cumsum(kept) - 1)[data.box[rows]], code[rows], data.count[rows]
    if keyed:
        boxes, gaps = keyed_boxes(design, in_box, lengths[rows], code, number, len(labels))
        findings += gaps
    elif classes is None:
        boxes = whole_boxes(design)
    else:
        boxes = expanded_boxes(design, in_box, code, number, len(labels))
    if chosen.ratio:
        _check_total_boxes(design, columns)
    # Fish of a category with one age need no drawing, so one of them is not lonely.
    drawn = np.where(fish.one_age[strata][design.stratum_of_box], design.fish_in_box, boxes.drawn)
    if lonely == "refuse":
        advice.refuse_lonely(design, drawn)

    stages, whole = (
        analyse(design, each, ratio=chosen.ratio, lonely=lonely, formula=variance)
        for each in (boxes, whole_boxes(design))
    )
    freedom = term_freedom(design, boxes.drawn)
    each, overall = (
        limits(part.estimate, part.terms, freedom, interval, level) for part in (stages, whole)
    )
    total = pd.Series({name: overall[name][0] for name in ESTIMATE_COLUMNS}, name="total")
    seen = np.bincount(code + 1, number, len(labels) + 1)[1:].astype(float)
    unknown = advice.class_names(fish.noun, labels, np.isnan(each["se"]))
    findings += advice.lonely_units(design, drawn, lonely, unknown)
    findings += advice.thin_sample(design, stages, seen, labels, fish.noun)
    findings += _method_findings(design, chosen, variance)
    missing = [*data.unsampled, *map(data.design.stratum_name, np.flatnonzero(~strata).tolist())]
    return LandingsResult(
        title=title,
        summary=_summary(total, each, labels, fish.noun, missing, level),
        estimates=pd.DataFrame({name: each[name] for name in ESTIMATE_COLUMNS}, index=index),
        status="ok",
        level=level,
        findings=findings,
        statistics={
            "categories": len(design.strata),
            "days": len(design.day_labels),
            "boxes": len(design.box_labels),
            "fish": int(number.sum()),
            "fish_classed": int(seen.sum()),
        },
        method=method,
        total=total,
        df=pd.Series(each["df"], index=index, name="df"),
        covariance=pd.DataFrame(stages.covariance, index=index, columns=index),
        _workings=Workings(design, boxes, stages, fish.one_age[strata], interval, fish.noun),
    )


@dataclass(frozen=True)
class _Fish:
    """The classes, and the words for them."""

    classes: Classes
    column: Any
    noun: str
    verb: str
    one_age: Mask
    findings: list[Finding]


def _read(sample: Any, landings: Any, columns: SampleColumns, by: Any, box_weight: Any) -> Sample:
    find_column(sample, columns.day, "sample")
    if landings is not None and not isinstance(landings, pd.DataFrame):
        find_column(landings, columns.day, "table of landings")
    if not len(sample):
        raise DataError("The sample has no rows. Give a row for each fish, or for each count.")
    columns.check_named(sample, landings)
    parts = tuple(dict.fromkeys(find_column(sample, name, "sample") for name in several(by)))
    for role in ("category", "day", "box"):
        if columns.find(role, sample) in parts:
            raise DataError(
                f"Column {getattr(columns, role)!r} is the {role}, so it cannot also be in `by`, "
                "which is for independent parts such as ports and quarters."
            )
    data = read_sample(sample, landings, columns, parts, box_weight)
    weighed = any(columns.find("weight_landed", table) is not None for table in (sample, landings))
    if box_weight is not None and not weighed:
        message = "The box weight is not used, as no column gives the weight landed."
        advise = "If the boxes landed are really weights, name their column in weight_landed."
        data.findings.append(Finding("box_weight_unused", message, advise))
    return data


def _classify(
    table: pd.DataFrame,
    data: Sample,
    columns: SampleColumns,
    classes: Any,
    width: float | None,
    plus_group: float | None,
    category_ages: Any,
) -> _Fish:
    nowhere = np.zeros(len(data.design.strata), dtype=bool)
    if classes is None:
        everyone = Classes(np.where(data.count > 0, 0, -1), ["total"])
        return _Fish(everyone, "class", "class", "counted", nowhere, [])
    # "age" and "length" mean those columns, whatever they are called.
    role = {"age": "age", "length": "length", "length_cm": "length"}.get(label_key(classes))
    if role and label_key(classes) not in map(label_key, table.columns):
        classes = columns.find(role, table) or classes
    column = find_column(table, classes, "sample")
    findings: list[Finding] = []
    one_age, noun, verb = nowhere, str(column), "classed"
    measured = column in (columns.find("age", table), columns.find("length", table))
    if measured and (written := written_plus_group(table, column)) is not None:
        start = float(
            lower_ends(np.array(written), None if column == columns.find("age", table) else width)
        )
        plus_group = start if plus_group is None else min(plus_group, start)
    if column == columns.find("age", table):
        ages, noun, verb = measures(table, column), "age", "aged"
        if category_ages is not None:
            ages, one_age, findings = given_ages(ages, data, category_ages)
        found = numeric_classes(ages, data.count, plus_group)
    else:
        if column == columns.find("length", table):
            noun, verb = "length", "measured"
        if noun == "length" or table[column].dtype.kind in "iuf" or width or plus_group:
            ends = lower_ends(measures(table, column), width)
            _check_plus_group(plus_group, width)
            found = numeric_classes(ends, data.count, plus_group)
        else:
            found = labelled_classes(table, column, data.count)
    check_class_count(found, column)
    return _Fish(found, column, noun, verb, one_age, findings)


def _check_plus_group(plus_group: float | None, width: float | None) -> None:
    if plus_group is None or width is None:
        return
    start = float(lower_ends(np.array(plus_group), width))
    if abs(start - plus_group) > 1e-9:
        raise DataError(
            f"The plus group starts at {plus_group:g}, inside a class of width {width:g}. "
            f"Start it at {start:g} or {start + width:g}."
        )


def _usable_in_key(
    data: Sample, fish: _Fish, lengths: Floats, findings: list[Finding]
) -> tuple[Mask, Floats]:
    """Measured fish of the categories that have a key, and their lengths."""
    stratum, aged = data.design.stratum_of_box[data.box], fish.classes.code >= 0
    lengths = np.where(fish.one_age[stratum], 0.0, lengths)
    measured = ~np.isnan(lengths) & (data.count > 0)
    lost = np.bincount(data.box, aged & ~measured) > 0
    if lost.any():
        message = f"Aged fish with no length, in {data.design.places('box', lost)}, are left out."
        findings.append(Finding("aged_not_measured", message, "Fill in their lengths."))
    return measured & (np.bincount(stratum, aged & measured) > 0)[stratum], lengths


def _check_total_boxes(design: SamplingDesign, columns: SampleColumns) -> None:
    lacking = np.isnan(design.total_boxes)
    if lacking.any():
        raise DataError(
            "The ratio estimator needs the boxes landed on all days, sampled or not, and they are "
            f"not given for {design.places('stratum', lacking)}. Give a table of landings that "
            f"lists every day, or a column {columns.total_boxes or 'total_boxes'!r}."
        )


def _method_findings(
    design: SamplingDesign, method: LandingsMethod, variance: str
) -> list[Finding]:
    findings = []
    if variance != "unbiased":
        message = "This variance is the formula as printed in 1990, which has slips."
        findings.append(Finding("printed_variance", message, "Use it for comparison only."))
    if method.ratio and (design.days_sampled < np.minimum(design.days_landed, 10)).any():
        message = "With fewer than 10 days in a category, the ratio's errors run a little low."
        findings.append(Finding("ratio_few_days", message, severity="note"))
    if not method.ratio and np.isfinite(design.total_boxes).all():
        stratum = design.stratum_of_day
        raised = np.bincount(stratum, design.boxes_landed * design.day_factor).sum()
        known = design.total_boxes.sum()
        if abs(raised / known - 1) > 0.05:
            better = "ratio_key" if method.key else "ratio"
            findings.append(
                Finding(
                    "boxes_known",
                    f"The sampled days imply {percent(abs(raised / known - 1), 2)} "
                    f"{'more' if raised > known else 'fewer'} boxes than were landed.",
                    f'The ratio to boxes landed (method="{better}") corrects for that.',
                    "note",
                )
            )
    return findings


def _summary(
    total: pd.Series,
    each: dict[str, Floats],
    labels: list[Any],
    noun: str,
    missing: list[str],
    level: float,
) -> str:
    estimate, _, lower, upper = total
    what = f"fish landed outside {listing(missing, 3)}" if missing else "fish landed"
    sentence = abundance_sentence(estimate, lower, upper, level).replace("fish", what, 1)
    if len(labels) == 1:
        return sentence
    top = int(np.argmax(each["estimate"]))
    share, cv = each["estimate"][top] / estimate, each["se"][top] / each["estimate"][top]
    return (
        f"{sentence} The commonest {noun} is {labels[top]}: {percent(share, 2)} of them, "
        f"CV {percent(cv, 2)}."
    )


def _no_estimate(
    title: str, index: pd.Index, method: str, level: float, findings: list[Finding], lacking: str
) -> LandingsResult:
    return LandingsResult(
        title=title,
        summary=f"No estimate can be made: no fish was {lacking}.",
        estimates=pd.DataFrame(index=index, columns=ESTIMATE_COLUMNS, dtype=float),
        status="no_estimate",
        level=level,
        findings=findings,
        method=method,
        total=pd.Series(np.nan, index=ESTIMATE_COLUMNS, name="total"),
        df=pd.Series(index=index, name="df", dtype=float),
        covariance=pd.DataFrame(index=index, columns=index, dtype=float),
        _workings=None,
    )
