"""Dates and months as people write them, in English and French."""

import re
from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats
from fishwidgets.core.tables.headers import header_words
from fishwidgets.core.tables.labels import label_text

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
        rf"(?P<first>\d\d?)(?P<mark>[-/. ])(?P<next>\d\d?)(?P=mark){_YEAR}",
        rf"{_WEEKDAY}{_DAY}[-/. ]{{0,2}}{_NAME}[-/, ]{{0,2}}{_YEAR}",
        rf"{_WEEKDAY}{_NAME}[-/ ]{_DAY}[-/, ]{{1,2}}{_YEAR}",
        rf"(?P<year>\d{{4}})[-/ ]{_NAME}[-/ ]{_DAY}",
    )
]
_MONTH_SPELLINGS = [
    re.compile(spelling)
    for spelling in (
        rf"{_NAME}[-/ ]{_YEAR}",
        r"(?P<month>\d\d?)[-/. ](?P<year>\d{4})",
        r"(?P<year>\d{4})[-/](?P<month>\d\d?)",
    )
]
_COMPACT = re.compile(r"(?P<year>(?:1[7-9]|2[01])\d\d)(?P<month>0[1-9]|1[0-2])(?P<day>[0-3]\d)?")
# Day 0 of a spreadsheet's count of days. Old Macs, and workbooks that began on one, use 1904.
SERIAL_ZEROS = {1900: datetime(1899, 12, 30), 1904: datetime(1904, 1, 1)}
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


def month_of_year(value: object) -> int:
    """1 to 12 for a month's number or name, and 0 for anything else."""
    text = label_text(value)
    if re.fullmatch(r"\d\d?", text):
        return int(text) if int(text) <= 12 else 0
    return _month({"name": text})


def from_serial(days: float, system: int = 1900) -> datetime | None:
    """A spreadsheet's count of days, for 1927 to 2064; or the digits of 20150812."""
    if 10_000 <= days < 60_000:
        return SERIAL_ZEROS[system] + timedelta(seconds=round(days * 86_400))
    return read_date(days) if days > 17_000_000 else None


def day_order(values: Sequence[Any]) -> str:
    """ "dmy" or "mdy", if a figure above 12 shows which; else ""."""
    parts = [date_parts(value.strip()) for value in values if isinstance(value, str)]
    orders = proven_orders(list(filter(None, parts)))
    return orders.pop() if len(orders) == 1 else ""


def read_date(value: object, order: str = "") -> datetime | None:
    """Any kind of date. None for anything else, and for 03/04/2020 with no `order`."""
    if isinstance(value, pd.Period):
        value = value.start_time
    if isinstance(value, date) and value is not pd.NaT:
        if isinstance(value, datetime):
            return value.replace(tzinfo=None)
        return datetime(value.year, value.month, value.day)
    text = label_text(value)
    if (compact := _COMPACT.fullmatch(text)) and compact["day"]:
        text = "-".join(compact.groups())
    parts = date_parts(text)
    if not parts or (needs_order(parts) and not order):
        return None
    return to_moment(parts, order or "dmy")


def read_dates(values: Sequence[Any]) -> list[datetime | None]:
    order = day_order(values)
    return [read_date(value, order) for value in values]


def day_numbers(values: Sequence[Any]) -> Floats:
    """Dates as numbers of days, which put them in order; NaN for anything else."""
    zero = SERIAL_ZEROS[1900]
    return np.array(
        [(one - zero) / timedelta(days=1) if one else np.nan for one in read_dates(values)]
    )


def read_month(value: object, order: str = "") -> tuple[int, bool] | None:
    """A count of months, and whether they are calendar months since year 0 or only numbered."""
    if moment := read_date(value, order):
        return 12 * moment.year + moment.month - 1, True
    text = label_text(value)
    compact = _COMPACT.fullmatch(text)
    if month := to_month("-".join(compact.groups()[:2]) if compact and not compact[3] else text):
        return 12 * int(month[:4]) + int(month[5:]) - 1, True
    return (int(text), False) if re.fullmatch(r"-?\d{1,5}", text) else None


def year_of(value: object) -> str | None:
    """A date's year as it is written, in two figures or four, whichever way round its day is."""
    text = label_text(value)
    if (compact := _COMPACT.fullmatch(text)) and compact["day"]:
        return compact["year"]
    parts = date_parts(text)
    return parts["year"] if parts else None


def as_dates(column: pd.Series) -> pd.Series:
    """A column as dates, with NaT for whatever is not clearly one."""
    if column.dtype.kind == "M":
        return column
    codes, distinct = pd.factorize(column)
    moments = np.array([*read_dates(distinct.tolist()), None], dtype="datetime64[us]")
    return pd.Series(moments[codes], index=column.index, name=column.name)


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
