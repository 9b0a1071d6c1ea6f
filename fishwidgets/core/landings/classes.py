"""The class of each fish: its age, its length class, or any other label."""

from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats, check_flags, check_number
from fishwidgets.core.errors import DataError
from fishwidgets.core.landings.columns import LARGEST_SIZE, RoleHeaders, coded
from fishwidgets.core.tables.columns import as_numbers, find_column, number_column
from fishwidgets.core.tables.labels import Codes, label_key, label_text
from fishwidgets.core.tables.sizes import lower_end, plus_group_of

MOST_CLASSES = 500


@dataclass(frozen=True)
class FishClasses:
    """`code` is each row's position in `labels`, or -1 for a fish whose class was not read."""

    code: Codes
    labels: list[Any]
    # The lower end of each class; None for classes that are names.
    starts: Floats | None = None
    column: Any = "class"
    noun: str = "class"

    @property
    def verb(self) -> str:
        return {"age": "aged", "length": "measured", "class": "counted"}.get(self.noun, "classed")


@dataclass(frozen=True)
class ClassRules:
    width: float | None
    plus_group: float | None
    # Whether classes with no fish get rows between those with some, and which others do.
    fill: bool
    listed: list[Any]


def class_rules(width: Any, plus_group: Any, empty_classes: Any) -> ClassRules:
    if width is not None:
        width = check_number("The class width", width, minimum=1e-6)
    if plus_group is not None:
        plus_group = check_number("The plus group", str(plus_group).rstrip("+"), minimum=0)
    if np.iterable(empty_classes) and not isinstance(empty_classes, str):
        listed = list(islice(empty_classes, MOST_CLASSES + 1))
        return ClassRules(width, plus_group, True, listed)
    check_flags(empty_classes=empty_classes)
    return ClassRules(width, plus_group, bool(empty_classes), [])


def asks_for_ages(classes: Any, columns: RoleHeaders) -> bool:
    return classes is not None and label_key(classes) in ("age", label_key(columns.name("age")))


def classify(
    table: pd.DataFrame, count: Floats, columns: RoleHeaders, classes: Any, rules: ClassRules
) -> FishClasses:
    """The class of each row. "age" and "length" mean those columns, whatever they are called."""
    if classes is None:
        return FishClasses(np.where(count > 0, 0, -1), ["total"])
    column = class_column(table, columns, classes)
    if column == columns.find("age", table):
        ages, rules = read_ages(table, column, rules)
        return age_classes(ages, count, column, rules)
    is_length = column == columns.find("length", table)
    if is_length:
        rules = _with_written_plus_group(table, column, rules)
    if not (is_length or table[column].dtype.kind in "iuf" or rules.width or rules.plus_group):
        return _labelled_classes(table, column, count, rules.listed)
    _check_plus_group(rules.plus_group, rules.width)
    # Numbers that are neither lengths nor cut into classes may be codes, with nothing between.
    rules = replace(rules, fill=rules.fill and bool(is_length or rules.width))
    found = _numeric_classes(measures(table, column), count, column, rules)
    return replace(found, noun="length" if is_length else str(column))


def class_column(table: pd.DataFrame, columns: RoleHeaders, classes: Any) -> Any:
    role = {"age": "age", "length": "length", "length_cm": "length"}.get(label_key(classes))
    if role and label_key(classes) not in map(label_key, table.columns):
        classes = columns.find(role, table) or classes
    return find_column(table, classes, "sample")


def read_ages(
    table: pd.DataFrame, column: Any, rules: ClassRules, what: str = "sample"
) -> tuple[Floats, ClassRules]:
    """The ages, and the rules for them: the width is of lengths, and 5+ makes a plus group."""
    rules = _with_written_plus_group(table, column, replace(rules, width=None))
    return measures(table, column, what), rules


def age_classes(ages: Floats, count: Floats, column: Any, rules: ClassRules) -> FishClasses:
    return replace(_numeric_classes(ages, count, column, rules, step=1), noun="age")


def measures(table: pd.DataFrame, column: Any, what: str = "sample") -> Floats:
    column = find_column(table, column, what)
    sizes = number_column(
        table,
        column,
        what=what,
        blanks=True,
        minimum=0,
        maximum=LARGEST_SIZE,
        otherwise=lower_end,
    )
    # In single precision 10.2 is 10.1999998, which would fall in the class below.
    return np.round(sizes, 4) if str(table[column].dtype).lower() == "float32" else sizes


def _written_plus_group(table: pd.DataFrame, column: Any) -> float | None:
    """The last class, if the table itself has it as 5+ or the like."""
    if table[column].dtype.kind != "O":
        return table.attrs.get("plus_groups", {}).get(column)
    labels = table[column].dropna().drop_duplicates()
    return plus_group_of(labels.astype(str).tolist(), as_numbers(labels, lower_end)[0].tolist())


def lower_ends(values: Floats, width: float | None) -> Floats:
    """Classes start at multiples of the width. The nudge keeps 0.3 out of the class below."""
    return values if width is None else np.round(np.floor(values / width + 1e-9) * width, 9)


def recorded_step(values: Floats) -> float:
    """The widest even spacing that all the values lie on; 0 if there are not two."""
    distinct = pd.unique(values)
    ticks = np.round(np.sort(distinct[~np.isnan(distinct)]) * 1e4).astype(np.int64)
    return float(np.gcd.reduce(np.diff(ticks))) / 1e4


def _with_written_plus_group(table: pd.DataFrame, column: Any, rules: ClassRules) -> ClassRules:
    written = _written_plus_group(table, column)
    if written is None:
        return rules
    start = float(lower_ends(np.array(written), rules.width))
    asked = start if rules.plus_group is None else rules.plus_group
    return replace(rules, plus_group=min(asked, start))


def _check_plus_group(plus_group: float | None, width: float | None) -> None:
    if plus_group is None or width is None:
        return
    start = float(lower_ends(np.array(plus_group), width))
    if abs(start - plus_group) > 1e-9:
        raise DataError(
            f"The plus group starts at {plus_group:g}, inside a class of width {width:g}. "
            f"Start it at {start:g} or {start + width:g}."
        )


def _numeric_classes(
    values: Floats, count: Floats, column: Any, rules: ClassRules, step: float | None = None
) -> FishClasses:
    plus = np.inf if rules.plus_group is None else rules.plus_group
    code, distinct = pd.factorize(values if count.all() else np.where(count > 0, values, np.nan))
    listed = [
        check_number("A class listed", str(label).rstrip("+"), minimum=0, maximum=LARGEST_SIZE)
        for label in rules.listed
    ]
    ends = np.minimum(lower_ends(np.r_[distinct, listed], rules.width), plus)
    starts = np.unique(ends)
    _check_class_count(len(starts), column)
    if rules.fill and len(starts) > 1:
        starts = _filled(starts, rules.width or step or recorded_step(starts[starts < plus]))
    kind = int if (starts == np.floor(starts)).all() else float
    labels = [f"{label_text(end)}+" if end == plus else kind(end) for end in starts]
    return FishClasses(np.append(np.searchsorted(starts, ends), -1)[code], labels, starts, column)


def _filled(starts: Floats, step: float) -> Floats:
    """With every class between the first and the last, unless they would be too many."""
    if not step or (starts[-1] - starts[0]) / step >= MOST_CLASSES:
        return starts
    between = np.arange(starts[0], starts[-1], step).round(9)
    apart = np.abs(between[:, None] - starts).min(axis=1) > 1e-3 * step
    return np.sort(np.r_[starts, between[apart]])


def _labelled_classes(
    table: pd.DataFrame, column: Any, count: Floats, listed: list[Any]
) -> FishClasses:
    code, labels = coded(table, column, "sample", blanks=True)
    code, used = pd.factorize(np.where((code < 0) | (count <= 0), np.nan, code), sort=True)
    names = {label_key(labels[int(at)]): labels[int(at)] for at in used}
    for label in listed:
        names.setdefault(label_key(label), label)
    _check_class_count(len(names), column)
    return FishClasses(code, list(names.values()), None, column, str(column))


def _check_class_count(classes: int, column: Any) -> None:
    if classes > MOST_CLASSES:
        raise DataError(
            f"Column {column!r} makes {classes:,} classes, and {MOST_CLASSES} is the most. Give a "
            "larger class width."
        )
