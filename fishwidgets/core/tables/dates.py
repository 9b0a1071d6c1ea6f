"""Dates and months as people write them, in English and French."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

from fishwidgets.core.tables.headers import header_words

_MONTH_NAMES = (
    "january janvier",
    "february fevrier",
    "march mars",
    "april avril",
    "may mai",
    "june juin",
    "july juillet",
    "august aout",
    "september septembre",
    "october octobre",
    "november novembre",
    "december decembre",
)
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, len(name))
    if name[:length] != "jui"
}
_TIME = (
    r"(?:(?:T|,? +)(?P<hour>\d\d?)[:h](?P<minute>\d\d)(?::(?P<second>\d\d(?:\.\d+)?))?"
    r" ?(?P<half>[AaPp][Mm])? ?(?P<zone>Z|UTC|[-+]\d\d(?::?\d\d)?)?)?"
)
_NAME = r"(?P<name>[^\W\d_]{3,9})\.?"
_WEEKDAY = r"(?:[^\W\d_]{3,9}\.?,? )??"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|er)?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_SPELLINGS = [
    re.compile(day + _TIME)
    for day in (
        r"(?P<year>\d{4})(?P<mark>[-/.])(?P<month>\d\d?)(?P=mark)(?P<day>\d\d?)",
        rf"(?P<first>\d\d?)(?P<mark>[-/.])(?P<next>\d\d?)(?P=mark){_YEAR}",
        rf"{_WEEKDAY}{_DAY}[-/. ]{{0,2}}{_NAME}[-/, ]{{0,2}}{_YEAR}",
        rf"{_WEEKDAY}{_NAME}[-/ ]{_DAY}[-/, ]{{1,2}}{_YEAR}",
        rf"(?P<year>\d{{4}})[-/ ]{_NAME}[-/ ]{_DAY}",
    )
]
_MONTH_SPELLINGS = [
    re.compile(spelling)
    for spelling in (
        rf"{_NAME}[-/ ]{_YEAR}",
        r"(?P<month>\d\d?)[-/](?P<year>\d{4})",
        r"(?P<year>\d{4})[-/](?P<month>\d\d?)",
    )
]
_SERIAL_ZERO = datetime(1899, 12, 30)
Parts = dict[str, str | None]


def date_parts(text: str) -> Parts | None:
    for spelling in _SPELLINGS if 6 <= len(text) <= 50 else ():
        if match := spelling.fullmatch(text):
            parts = match.groupdict()
            return parts if not parts.get("name") or _month(parts) else None
    return None


def proven_orders(dates: Sequence[Parts]) -> set[str]:
    """ "dmy" if a first figure is above 12, and "mdy" if a second one is."""
    pairs = {(int(one["first"]), int(one["next"] or 0)) for one in dates if one.get("first")}  # type: ignore[arg-type]
    return {"dmy" for a, b in pairs if a > 12 >= b} | {"mdy" for a, b in pairs if b > 12 >= a}


def needs_order(parts: Parts) -> bool:
    return int(parts.get("first") or 0) != int(parts.get("next") or 0)


def to_moment(parts: Parts, order: str) -> datetime | None:
    """None for a day that does not exist. A time with a zone becomes UTC."""
    day, month = parts.get("day"), _month(parts)
    if parts.get("first"):
        day, other = (parts[key] for key in ("first", "next")[:: 1 if order == "dmy" else -1])
        month = int(other or 0)
    hour = int(parts["hour"] or 0)
    if half := parts["half"]:
        hour = hour % 12 + 12 * (half.lower() == "pm")
    try:
        moment = datetime(_year(parts), month, int(day or 0), hour, int(parts["minute"] or 0))
        moment += timedelta(seconds=float(parts["second"] or 0))
        if (zone := parts["zone"]) and zone[0] in "+-":
            aware = datetime.fromisoformat(moment.isoformat() + zone)
            moment = aware.astimezone(UTC).replace(tzinfo=None)
    except (ValueError, OverflowError):
        return None
    return moment if 1700 <= moment.year <= 2200 else None


def to_month(text: str) -> str | None:
    """'May-79', 'mai 1979' or '5/1979' as '1979-05'."""
    for spelling in _MONTH_SPELLINGS:
        if (match := spelling.fullmatch(text)) and 1 <= _month(match.groupdict()) <= 12:
            return f"{_year(match.groupdict())}-{_month(match.groupdict()):02}"
    return None


def from_serial(days: float) -> datetime | None:
    """A spreadsheet's count of days, for 1927 to 2064; or the digits of 20150812."""
    if 10_000 <= days < 60_000:
        return _SERIAL_ZERO + timedelta(seconds=round(days * 86_400))
    if 17_000_000 < days < 22_000_000 and days.is_integer():
        digits = f"{days:.0f}"
        parts = date_parts(f"{digits[:4]}-{digits[4:6]}-{digits[6:]}")
        return to_moment(parts, "dmy") if parts else None
    return None


def _month(parts: Parts) -> int:
    if name := parts.get("name"):
        return _MONTHS.get("".join(header_words(name)), 0)
    return int(parts.get("month") or 0)


def _year(parts: Parts) -> int:
    year = int(parts["year"] or 0)
    if len(parts["year"] or "") > 2:
        return year
    # Field records lie in the past.
    return year + (2000 if year <= datetime.now().year % 100 + 1 else 1900)
