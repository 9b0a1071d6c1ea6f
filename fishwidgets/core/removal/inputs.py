"""The catches of one site, checked."""

from typing import Any

import numpy as np

from fishwidgets.core.checks import Floats, as_list, check_number, is_blank, without_trailing_blanks
from fishwidgets.core.errors import DataError
from fishwidgets.core.tables.durations import hours

MOST_PASSES = 100
LARGEST_CATCH = 1e9


def duration_or_number(value: Any) -> Any:
    """An effort such as "06:00" in hours. Anything else is left for the checks of numbers."""
    return value if np.isnan(duration := hours(value)) else duration


def check_catches(catches: Any) -> Floats:
    """Whole catches, one for each pass fished. Trailing blanks are passes not fished."""
    values = without_trailing_blanks(as_list("the catches", catches))
    if len(values) > MOST_PASSES:
        raise DataError(
            f"There are {len(values):,} passes, and the limit is {MOST_PASSES}. "
            "For many sites use a survey; for a long series, a depletion fit."
        )
    for number, value in enumerate(values, 1):
        if is_blank(value):
            raise DataError(
                f"The catch of pass {number} is blank, but a later pass was fished. "
                "Give 0 if nothing was caught."
            )
    counts = [
        check_number(
            f"The catch of pass {number}", value, minimum=0, maximum=LARGEST_CATCH, whole=True
        )
        for number, value in enumerate(values, 1)
    ]
    if len(counts) < 2:
        raise DataError(
            f"There is no catch for pass {len(counts) + 1}. A removal estimate needs at least two "
            "passes; a survey can pool a single pass with other sites."
        )
    return np.array(counts)
