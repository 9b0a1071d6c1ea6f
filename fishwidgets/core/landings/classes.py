"""The class of each fish: its age, its length class, or any other label."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats, check_number
from fishwidgets.core.errors import DataError
from fishwidgets.core.findings import Finding
from fishwidgets.core.landings.columns import LARGEST_SIZE, by_category, coded
from fishwidgets.core.landings.design import Mask
from fishwidgets.core.landings.inputs import Sample
from fishwidgets.core.tables.columns import as_numbers, find_column, number_column
from fishwidgets.core.tables.labels import Codes, label_text
from fishwidgets.core.tables.sizes import lower_end, plus_group_of

MOST_CLASSES = 500


@dataclass(frozen=True)
class Classes:
    """`code` is each row's position in `labels`, or -1 for a fish whose class was not read."""

    code: Codes
    labels: list[Any]


def measures(table: pd.DataFrame, column: Any) -> Floats:
    column = find_column(table, column, "sample")
    sizes = number_column(
        table,
        column,
        what="sample",
        blanks=True,
        minimum=0,
        maximum=LARGEST_SIZE,
        otherwise=lower_end,
    )
    # In single precision 10.2 is 10.1999998, which would fall in the class below.
    return np.round(sizes, 4) if str(table[column].dtype).lower() == "float32" else sizes


def written_plus_group(table: pd.DataFrame, column: Any) -> float | None:
    """The last class, if the table itself has it as 5+ or the like."""
    if table[column].dtype.kind != "O":
        return table.attrs.get("plus_groups", {}).get(column)
    labels = table[column].dropna().drop_duplicates()
    return plus_group_of(labels.astype(str).tolist(), as_numbers(labels, lower_end)[0].tolist())


def lower_ends(values: Floats, width: float | None) -> Floats:
    """Classes start at multiples of the width. The nudge keeps 0.3 out of the class below."""
    return values if width is None else np.round(np.floor(values / width + 1e-9) * width, 9)


def numeric_classes(values: Floats, count: Floats, plus_group: float | None) -> Classes:
    if plus_group is not None:
        values = np.minimum(values, plus_group)
    code, ends = pd.factorize(np.where(count > 0, values, np.nan), sort=True)
    kind = int if (ends == np.floor(ends)).all() else float
    labels = [f"{label_text(end)}+" if end == plus_group else kind(end) for end in ends]
    return Classes(code, labels)


def labelled_classes(table: pd.DataFrame, column: Any, count: Floats) -> Classes:
    code, labels = coded(table, column, "sample", blanks=True)
    used = numeric_classes(np.where(code < 0, np.nan, code), count, None)
    return Classes(used.code, [labels[at] for at in used.labels])


def given_ages(
    ages: Floats, sample: Sample, category_ages: Any
) -> tuple[Floats, Mask, list[Finding]]:
    """The ages once some categories have one age for all their fish, and those strata."""
    design = sample.design
    given = np.array(
        [
            np.nan
            if age is None
            else check_number(f"The age of category {name}", age, minimum=0, maximum=LARGEST_SIZE)
            for name, age in zip(
                design.categories,
                by_category("category_ages", category_ages, design.categories),
                strict=True,
            )
        ]
    )
    stratum = design.stratum_of_box[sample.box]
    overruled = np.bincount(stratum, np.abs(ages - given[stratum]) > 0) > 0
    findings = []
    if overruled.any():
        findings.append(
            Finding(
                "ages_overruled",
                f"Some otoliths of {design.places('stratum', overruled)} were read as another "
                "age than the one given to the whole category, and were overruled.",
                "Do not give one age to a category that holds several.",
            )
        )
    return np.where(np.isnan(given[stratum]), ages, given[stratum]), ~np.isnan(given), findings


def check_class_count(classes: Classes, column: Any) -> None:
    if len(classes.labels) > MOST_CLASSES:
        raise DataError(
            f"Column {column!r} makes {len(classes.labels):,} classes, and {MOST_CLASSES} is the "
            "most. Give a larger class width."
        )
