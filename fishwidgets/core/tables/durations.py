"""Lengths of time, and times of day, as people write them."""

import datetime
import math
import re

_CLOCK = re.compile(
    r"(?P<hours>\d{1,4}) ?[:hH] ?(?P<minutes>[0-5]\d)(?::(?P<seconds>[0-5]\d(?:\.\d+)?))?"
    r" ?(?P<half>[AaPp]\.?[Mm]\.?)?"
)
_PART = re.compile(
    r"(\d+(?:[.,]\d+)?) ?(?:(?P<d>d|days?|j|jours?)|(?P<h>h|hrs?|hours?|heures?)"
    r"|(?P<min>mn|mins?|minutes?)|(?P<s>s|secs?|seconde?s?))(?![a-z]),? ?",
    re.IGNORECASE,
)
HOURS_IN = {"d": 24.0, "h": 1.0, "min": 1 / 60, "s": 1 / 3600}


def hours(value: object) -> float:
    """'06:30', '6h30', '390 min' and a spreadsheet's own times as 6.5. NaN for anything else."""
    if isinstance(value, datetime.timedelta):
        return value.total_seconds() / 3600
    text, total = str(value).strip(), 0.0
    while part := _PART.match(text):
        if _CLOCK.fullmatch(text):
            break
        total += float(part[1].replace(",", ".")) * HOURS_IN[str(part.lastgroup)]
        if not (text := text[part.end() :]):
            return total
    clock = _CLOCK.fullmatch(text)
    return total + _clock_hours(clock) if clock and not clock["half"] else math.nan


def time_of_day(value: object) -> float:
    """'2:30 pm' and '14h30' as 14.5. NaN for anything else."""
    clock = _CLOCK.fullmatch(str(value).strip())
    if not clock:
        return math.nan
    time = _clock_hours(clock)
    if clock["half"]:
        return time % 12 + 12 * (clock["half"][0] in "Pp")
    return time if time <= 24 else math.nan


def _clock_hours(clock: re.Match[str]) -> float:
    return int(clock["hours"]) + int(clock["minutes"]) / 60 + float(clock["seconds"] or 0) / 3600
