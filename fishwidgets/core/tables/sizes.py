"""Ages and lengths that are written as classes: 5+, >=80 and 75-79."""

import math
import re

_NUMBER = r"(\d+(?:[.,]\d+)?)"
_UNIT = r"(?: ?(?:mm|cm))?"
_RANGE = re.compile(rf"[\[(]?{_NUMBER} ?(?:[-–;]|to|à|, ) ?<?{_NUMBER}[\])\[]?{_UNIT}")
_OPEN = re.compile(rf"{_NUMBER} ?\+{_UNIT}|(?:>=?|≥) ?{_NUMBER}{_UNIT}")


def lower_end(text: str) -> float:
    """Where a class starts. NaN for text that is no class."""
    text = text.strip()
    if ends := _RANGE.fullmatch(text):
        low, high = (float(end.replace(",", ".")) for end in ends.groups())
        return low if low < high else math.nan
    start = _OPEN.fullmatch(text)
    return float((start[1] or start[2]).replace(",", ".")) if start else math.nan


def plus_group_of(texts: list[str], values: list[float]) -> float | None:
    """The start of a last class that has no upper end, among these texts and their values.

    Where all ages are written 0+, 1+, 2+, the sign only means a part of a year.
    """
    starts = {lower_end(text) for text in texts if _OPEN.fullmatch(text.strip())}
    largest = max((value for value in values if not math.isnan(value)), default=math.nan)
    return largest if starts == {largest} else None
