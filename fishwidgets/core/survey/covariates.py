"""What is known of each site that may bear on its capture probability."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats
from fishwidgets.core.errors import DataError
from fishwidgets.core.survey.inputs import Survey
from fishwidgets.core.tables.columns import as_numbers
from fishwidgets.core.tables.headers import says
from fishwidgets.core.tables.labels import code_labels
from fishwidgets.core.tables.vocabulary import LABELS

MOST_TERMS = 30
# Under a header such as "Cover", more numbers than this are amounts and not codes.
_MOST_CODES = 6
# Halves the prior of a label's effect, so that two labels differ by about as much as a slope.
_LABEL_SCALE = 0.5


class Term(NamedTuple):
    """A column of the design: (value - centre) / scale, where a label's value is 0 or 1."""

    covariate: Hashable
    label: Hashable | None
    centre: float
    scale: float
    least: float
    most: float


def read_covariates(survey: Survey, names: list[Hashable]) -> pd.DataFrame:
    """For each unit, a float column for each measurement, and a categorical one for each label."""
    columns: dict[Hashable, Floats | pd.Categorical] = {}
    for asked in names:
        name, written = survey.column(asked)
        if not _is_measurement(name, written):
            codes, labels = code_labels(survey.labels(name, blanks=True))
            columns[name] = pd.Categorical.from_codes(codes, labels)  # type: ignore[arg-type]
        elif name in survey.keys:
            columns[name] = as_numbers(survey.keys[name])[0]
        else:
            columns[name] = survey.per_visit(name)
    frame = pd.DataFrame(columns, index=survey.keys.index)
    sizes = {name: 1 if own.dtype.kind == "f" else own.nunique() for name, own in frame.items()}
    if sum(sizes.values()) > MOST_TERMS:
        largest = max(sizes, key=sizes.__getitem__)
        raise DataError(
            f"The covariates need {sum(sizes.values()):,} coefficients ({sizes[largest]:,} for "
            f"{largest!r}), and the limit is {MOST_TERMS}. Leave some out, or merge labels."
        )
    return frame


def _is_measurement(name: Hashable, column: pd.Series) -> bool:
    """Crews 1, 2 and 3 are labels. Mostly numbers is a measurement, whose typos get named."""
    if isinstance(column.dtype, pd.CategoricalDtype) or column.dtype.kind in "bM":
        return False
    values, blank = as_numbers(column)
    numbers = np.unique(values[np.isfinite(values)])
    coded = says(name, "crew", "gear") or (says(name, *LABELS) and len(numbers) <= _MOST_CODES)
    if coded and (numbers == np.round(numbers)).all():
        return False
    return bool(2 * np.isfinite(values).sum() >= (~blank).sum())


def design_matrix(covariates: pd.DataFrame) -> tuple[Floats, list[Term]]:
    """An intercept, then centred columns for one pool's units. A blank is taken as average."""
    columns, terms = [np.ones(len(covariates))], []
    for name, column in covariates.items():
        known = column.dropna()
        if known.nunique() < 2:
            continue
        if column.dtype.kind == "f":
            own = [Term(name, None, known.mean(), known.std(ddof=0), known.min(), known.max())]
        else:
            shares = known.value_counts(normalize=True, sort=False)
            own = [
                Term(name, label, share, 1 / _LABEL_SCALE, 0, 1)
                for label, share in shares[shares > 0].items()
            ]
        for term in own:
            values = (column if term.label is None else column == term.label).to_numpy(float)
            columns.append(np.where(column.isna(), 0, (values - term.centre) / term.scale))
        terms += own
    return np.column_stack(columns), terms
