"""From the sample, and perhaps a table of landings, to a checked design."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats, check_number
from fishwidgets.core.errors import DataError
from fishwidgets.core.findings import Finding
from fishwidgets.core.landings.columns import (
    SampleColumns,
    amounts,
    coded,
    counts,
    crossed,
    matched,
    one_each,
)
from fishwidgets.core.landings.design import SamplingDesign, Units, stratum_name
from fishwidgets.core.tables.columns import find_column, number_column
from fishwidgets.core.tables.labels import Codes, label_key, nested
from fishwidgets.core.tables.rows import row_name
from fishwidgets.core.wording import listing, number, plural

_LANDINGS = "table of landings"


@dataclass(frozen=True)
class Sample:
    """The design, with each row's box and number of fish."""

    design: SamplingDesign
    box: Codes
    count: Floats
    findings: list[Finding]
    unsampled: list[str]


@dataclass(frozen=True)
class _Sizes:
    """What one table says was landed; NaN where it is silent."""

    days_landed: Floats
    total_boxes: Floats
    boxes_landed: Floats


def read_sample(
    sample: pd.DataFrame,
    landings: pd.DataFrame | None,
    columns: SampleColumns,
    by: tuple[Any, ...],
    box_weight: Any,
) -> Sample:
    units, box = _units(sample, columns, by)
    day = units.day_of_box[box]
    stratum = units.stratum_of_box[box]

    def size(role: str, unit: Codes, name: Callable[[int], str], whole: bool) -> Floats:
        column = columns.find(role, sample)
        if column is None:
            return np.full(int(unit.max()) + 1, np.nan)
        return one_each(
            amounts(sample, column, "sample", whole), unit, sample, column, "sample", name
        )

    boxes, source = _boxes_of_rows(sample, "sample", columns, box_weight, needed=landings is None)
    sizes = _Sizes(
        size("days_landed", stratum, units.stratum_name, True),
        size("total_boxes", stratum, units.stratum_name, False),
        one_each(boxes, day, sample, source, "sample", units.day_name),
    )
    findings: list[Finding] = []
    unsampled: list[str] = []
    if landings is not None:
        listed, findings, unsampled = _from_landings(landings, units, columns, box_weight)
        sizes = _merged(sizes, listed, units)

    count = counts(sample, columns.find("count", sample), "sample", whole=True)
    listed_fish = np.bincount(box, count).astype(float)
    fish = listed_fish
    if columns.fish_in_box is not None:
        fish = size("fish_in_box", box, units.box_name, False)
    design = _checked(units, sizes, fish, listed_fish, columns)
    return Sample(design, box, count, findings, unsampled)


def box_weights(
    design: SamplingDesign,
    tables: Sequence[pd.DataFrame | None],
    columns: SampleColumns,
    box_weight: Any,
) -> tuple[Floats, Any]:
    """The mean weight of a box in each stratum, NaN if unknown, and the header that says so."""
    for table in tables:
        weight = columns.find("weight_landed", table)
        if table is None or weight is None:
            continue
        stratum, strata = _strata(table, "table", columns, design.by)
        boxes, _ = _boxes_of_rows(table, "table", columns, box_weight, needed=False)
        weights = amounts(table, weight, "table")
        both = ~np.isnan(boxes + weights)
        sums = [np.bincount(stratum[both], each[both], len(strata)) for each in (weights, boxes)]
        mean = sums[0] / np.where(sums[1] > 0, sums[1], np.nan)
        return mean[matched(design.strata, strata)], weight
    if box_weight is None or isinstance(box_weight, str):
        return np.full(len(design.strata), np.nan), None
    return np.full(len(design.strata), check_number("The box weight", box_weight, above=0)), None


def _strata(
    table: pd.DataFrame, what: str, columns: SampleColumns, by: tuple[Any, ...]
) -> tuple[Codes, list[tuple[Any, ...]]]:
    if columns.category is not None:
        return crossed(table, (*by, columns.category), what)
    stratum, parts = crossed(table, by, what)
    return stratum, [(*part, "all") for part in parts]


def _units(
    sample: pd.DataFrame, columns: SampleColumns, by: tuple[Any, ...]
) -> tuple[Units, Codes]:
    stratum, strata = _strata(sample, "sample", columns, by)
    day_codes, day_labels = coded(sample, columns.day, "sample")
    box_codes, box_labels = coded(sample, columns.box, "sample")
    day, day_rows = nested(stratum, day_codes)
    box, box_rows = nested(day, box_codes)
    units = Units(
        by,
        strata,
        np.array(day_labels, dtype=object)[day_codes[day_rows]],
        np.array(box_labels, dtype=object)[box_codes[box_rows]],
        stratum[day_rows],
        day[box_rows],
    )
    return units, box


def _boxes_of_rows(
    table: pd.DataFrame, what: str, columns: SampleColumns, box_weight: Any, *, needed: bool
) -> tuple[Floats, Any]:
    """The boxes landed, counted or from their weight, and the column that they come from."""
    boxes, weight = (columns.find(role, table) for role in ("boxes_landed", "weight_landed"))
    if weight is not None and isinstance(box_weight, str):
        each = number_column(table, box_weight, what=what, above=0)
        return amounts(table, weight, what) / each, weight
    if weight is not None and box_weight is not None:
        return amounts(table, weight, what) / check_number(
            "The box weight", box_weight, minimum=1e-6
        ), weight
    if boxes is not None:
        return amounts(table, boxes, what), boxes
    if weight is not None and needed:
        raise DataError(
            f"The {what} gives weights, in column {weight!r}. Give box_weight, the weight of a "
            "full box in the same unit."
        )
    return np.full(len(table), np.nan), None


def _from_landings(
    table: pd.DataFrame, units: Units, columns: SampleColumns, box_weight: Any
) -> tuple[_Sizes, list[Finding], list[str]]:
    """A row for each day that a category was landed or, with no day column, for each category."""
    if not len(table):
        raise DataError(f"The {_LANDINGS} has no rows. Fill it in, or leave it out.")
    stratum, strata = _strata(table, _LANDINGS, columns, units.by)
    names = [stratum_name(units.by, labels) for labels in strata]
    match = matched(units.strata, strata)
    if (match < 0).any():
        raise DataError(
            f"The {_LANDINGS} has no row for {units.places('stratum', match < 0)}, which the "
            "sample holds. Add it, or spell it alike in both tables."
        )
    by_day = columns.find("day", table) is not None
    boxes, source = _boxes_of_rows(table, _LANDINGS, columns, box_weight, needed=True)
    if by_day and source is None:
        find_column(table, columns.boxes_landed, _LANDINGS)
    if source is not None:
        number_column(table, source, what=_LANDINGS)

    def stated(role: str, otherwise: Floats) -> Floats:
        column = columns.find(role, table)
        if column is None:
            return otherwise
        values = amounts(table, column, _LANDINGS, whole=role == "days_landed")
        return one_each(values, stratum, table, column, _LANDINGS, names.__getitem__)

    total = np.bincount(stratum, boxes).astype(float)
    days = np.full(len(strata), np.nan)
    on_day = np.full(len(units.day_labels), np.nan)
    findings: list[Finding] = []
    if by_day:
        days, on_day, findings = _daily(table, units, columns, stratum, match, boxes)
    days_landed = stated("days_landed", days)
    # A table of the sampled days alone does not give the boxes of all days.
    total_boxes = stated("total_boxes", np.where(days < days_landed, np.nan, total))
    if columns.find("days_landed", table) is None and (days[match] == units.days_sampled).all():
        findings.append(
            Finding(
                "every_day_sampled",
                f"The {_LANDINGS} lists only the days that were sampled, so nothing is added "
                "for other days.",
                "If there were landings on other days, list those too.",
            )
        )
    missed = np.setdiff1d(np.flatnonzero(total != 0), match)
    if len(missed):
        share = total[missed].sum() / total.sum()
        amount = "" if np.isnan(share) else f" ({number(100 * share, 2)}% of the boxes)"
        findings.append(
            Finding(
                "unsampled_category",
                f"Landed but never sampled: {listing(names[at] for at in missed)}{amount}. "
                "These fish are missing from every figure.",
                "Sample them, or count their boxes with a like category.",
            )
        )
    sizes = _Sizes(days_landed[match], total_boxes[match], on_day)
    return sizes, findings, [names[at] for at in missed]


def _daily(
    table: pd.DataFrame,
    units: Units,
    columns: SampleColumns,
    stratum: Codes,
    match: Codes,
    boxes: Floats,
) -> tuple[Floats, Floats, list[Finding]]:
    """The days with landings in each listed stratum, and the boxes of each sampled day."""
    codes, labels = coded(table, columns.day, _LANDINGS)
    day, rows = nested(stratum, codes)
    landed = np.bincount(day, boxes)
    keys = [label_key(label) for label in labels]
    listed = {(stratum[row], keys[codes[row]]): at for row, at in zip(rows, landed, strict=True)}
    sampled = zip(match[units.stratum_of_day], map(label_key, units.day_labels), strict=True)
    on_day = np.array([listed.get(key, np.nan) for key in sampled])
    if np.isnan(on_day).any():
        raise DataError(
            f"The {_LANDINGS} has no row for {units.places('day', np.isnan(on_day))}, which the "
            f"sample holds. Add it, or write days alike in both tables (its first is {labels[0]})."
        )
    findings = []
    if len(rows) < len(table):
        repeated = int(np.argmax(np.bincount(day)[day] > 1))
        findings.append(
            Finding(
                "landings_added",
                f"Rows of the {_LANDINGS} that share a category and a day, such as "
                f"{row_name(table, repeated)}, were added up.",
                "That is right for a row per vessel or lot; remove any that are copies.",
                "note",
            )
        )
    return np.bincount(stratum[rows], landed > 0).astype(float), on_day, findings


def _merged(own: _Sizes, listed: _Sizes, units: Units) -> _Sizes:
    merged = {}
    for field in fields(_Sizes):
        ours, theirs = getattr(own, field.name), getattr(listed, field.name)
        # Boxes worked out from a weight may have been rounded in the sample.
        clash = np.abs(ours - theirs) >= 1
        if clash.any():
            at = int(np.argmax(clash))
            name = units.day_name if field.name == "boxes_landed" else units.stratum_name
            raise DataError(
                f"The {field.name.replace('_', ' ')} of {name(at)} are {number(ours[at], 6)} in "
                f"the sample but {number(theirs[at], 6)} in the {_LANDINGS}. Correct one, or "
                "drop that column from the sample."
            )
        merged[field.name] = np.where(np.isnan(theirs), ours, theirs)
    return _Sizes(**merged)


def _checked(
    units: Units, sizes: _Sizes, fish: Floats, listed_fish: Floats, columns: SampleColumns
) -> SamplingDesign:
    either = "or give a table of landings"
    stages = (
        ("stratum", "days_landed", sizes.days_landed, units.days_sampled, "day", "days", either),
        ("day", "boxes_landed", sizes.boxes_landed, units.boxes_sampled, "box", "boxes", either),
        (
            *("box", "fish_in_box", fish, listed_fish, "fish", "fish"),
            "or set fish_in_box=None if every fish of each box is listed",
        ),
    )
    for kind, role, landed, drawn, noun, nouns, otherwise in stages:
        if np.isnan(landed).any():
            raise DataError(
                f"The number of {role.replace('_', ' ')} is not given for "
                f"{units.places(kind, np.isnan(landed))}. Put it in a column "
                f"{getattr(columns, role) or role!r} of the sample, {otherwise}."
            )
        # A part-filled last box makes 1.8 boxes by weight, of which 2 can be drawn.
        over = drawn > np.ceil(landed - 1e-9)
        if over.any():
            at = int(np.argmax(over))
            held = "it holds" if kind == "box" else "were landed"
            raise DataError(
                f"In {getattr(units, f'{kind}_name')(at)}, {plural(int(drawn[at]), noun, nouns)} "
                f"were sampled, more than the {number(landed[at], 6)} that {held}. Correct the "
                f"{role.replace('_', ' ')}, or look for rows with the wrong label."
            )
    on_sampled_days = np.bincount(units.stratum_of_day, sizes.boxes_landed)
    short = sizes.total_boxes <= on_sampled_days - 1
    if short.any():
        at = int(np.argmax(short))
        raise DataError(
            f"In {units.stratum_name(at)}, the total of boxes is "
            f"{number(sizes.total_boxes[at], 6)}, but {number(on_sampled_days[at], 6)} were "
            "landed on the sampled days alone. Give the boxes landed on all days."
        )
    return SamplingDesign(
        **{field.name: getattr(units, field.name) for field in fields(Units)},
        days_landed=sizes.days_landed,
        total_boxes=sizes.total_boxes,
        boxes_landed=np.maximum(sizes.boxes_landed, units.boxes_sampled),
        fish_in_box=np.maximum(fish, listed_fish),
    )
