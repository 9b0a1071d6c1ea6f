"""Months, quarters and years: how a table writes them, and which of them a fit steps by."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fishwidgets.core.errors import DataError
from fishwidgets.core.tables.dates import read_month
from fishwidgets.core.tables.labels import label_text

MONTHS_IN = {"month": 1, "quarter": 3, "year": 12}
PERIODS = ("auto", *MONTHS_IN)
# What a fit steps by when the tables only number their periods.
UNNAMED = "period"

_YEAR = r"(?P<year>(?:1[7-9]|2[01])\d\d)"
_PLAIN_MONTH = re.compile(rf"{_YEAR}-(?P<month>0[1-9]|1[0-2])")
_SEASON = re.compile(r"((?:19|20)?\d\d) ?[-/_] ?((?:19|20)?\d\d)")
_QUARTER = r"[QT](?P<quarter>[1-4])"
_QUARTERS = [
    re.compile(rf"{first}[-/_. ]?{second}", re.IGNORECASE)
    for first, second in ((_YEAR, _QUARTER), (_QUARTER, _YEAR))
]


class Stamp(NamedTuple):
    """A time as it is written: in months since year 0 if it is dated, or else by its number."""

    at: int
    dated: bool
    unit: str


class Stamps(NamedTuple):
    """The `Stamp` of each row of a table."""

    at: NDArray[np.intp]
    known: NDArray[np.bool_]
    dated: bool
    unit: str


@dataclass(frozen=True)
class TagCalendar:
    period: str
    dated: bool
    # How many of the tables' months, or numbers, make one period.
    step: int

    def count(self, at: Any) -> Any:
        """The period that each stamp falls in."""
        return at // self.step if self.dated else (at - 1) // self.step + 1

    def label(self, count: Any) -> str | int:
        if not self.dated or self.step == 12:
            return int(count)
        if self.step == 3:
            return f"{count // 4:04d}-Q{count % 4 + 1}"
        return f"{count // 12:04d}-{count % 12 + 1:02d}"

    def name(self, count: Any) -> str:
        return f"{self.period} {self.label(count)}"


def read_stamp(value: object, role: str, order: str = "") -> Stamp | None:
    """One cell of a column of dates, months, quarters, years or unnamed periods."""
    text = label_text(value)
    # The usual spelling of a month is worth a short cut past all those of dates.
    if role != "year" and (plain := _PLAIN_MONTH.fullmatch(text)):
        return Stamp(12 * int(plain["year"]) + int(plain["month"]) - 1, True, "month")
    for spelling in _QUARTERS:
        if found := spelling.fullmatch(text):
            return Stamp(12 * int(found["year"]) + 3 * int(found["quarter"]) - 3, True, "quarter")
    if role in ("year", UNNAMED) and re.fullmatch(_YEAR, text):
        return Stamp(12 * int(text), True, "year")
    # In a column of years, 2011/12 is a fishing season and not December.
    season = re.fullmatch(rf"{_YEAR}[-/](\d\d)?(\d\d)", text) if role == "year" else None
    if season and int(season[3]) == (int(season["year"]) + 1) % 100:
        return Stamp(12 * int(season["year"]), True, "year")
    month = read_month(value, order)
    if month is None:
        return None
    return Stamp(*month, "month" if month[1] or role == "date" else role)


def are_seasons(values: Iterable[object]) -> bool:
    """Whether 2001/02, 2002/03… are fishing years. One alone may be February."""
    spans = [_SEASON.fullmatch(text) for text in set(map(label_text, values)) - {""}]
    return len(spans) > 1 and all(one and (int(one[2]) - int(one[1])) % 100 == 1 for one in spans)


def quarter_of_year(value: object) -> int:
    """1 to 4 for 3, 'Q3' or 'T3', and 0 for anything else."""
    found = re.fullmatch(r"[QT]?([1-4])", label_text(value), re.IGNORECASE)
    return int(found[1]) if found else 0


def header_stamp(header: object) -> Stamp | None:
    """The period that heads a column of a recovery matrix: 2011, 'X2011', '2011-Q2' or 3."""
    text = label_text(header)
    lettered = re.fullmatch(rf"[^\W\d]+[ _.]?{_YEAR}", text)
    return read_stamp(header, UNNAMED) or (read_stamp(lettered[1], UNNAMED) if lettered else None)


def spacing(months: NDArray[np.intp]) -> int:
    """12 if the months are whole years apart, 3 if whole quarters, and otherwise 1."""
    distinct = np.unique(months)
    gap = int(np.gcd.reduce(np.diff(distinct))) if len(distinct) > 1 else 1
    return 12 if gap % 12 == 0 else 3 if gap % 3 == 0 and len(distinct) > 2 else 1


def period_of(months: int) -> str:
    return next(name for name, length in MONTHS_IN.items() if length == months)


def choose_calendar(
    period: str, tables: Mapping[str, Stamps], listed: NDArray[np.intp], busy: NDArray[np.intp]
) -> TagCalendar:
    """`listed` are the times that show the step, and `busy` those of them with any fishing."""
    written = {what: stamps for what, stamps in tables.items() if stamps.known.any()}
    (first, model), *others = written.items()
    for what, stamps in others:
        if stamps.dated != model.dated:
            ways = {True: "dates", False: "numbers"}
            raise DataError(
                f"The {what} gives {stamps.unit}s as {ways[stamps.dated]}, but the "
                f"{first.removesuffix(' table')} as {ways[model.dated]}. Write them the same way "
                "throughout."
            )
    units = {stamps.unit: what for what, stamps in written.items() if stamps.unit != UNNAMED}
    if model.dated:
        coarsest = max(units, key=MONTHS_IN.__getitem__)
        if period == "auto":
            period = period_of(max(MONTHS_IN[coarsest], spacing(listed)))
        if MONTHS_IN[period] < MONTHS_IN[coarsest]:
            raise DataError(
                f"The {units[coarsest]} gives only {coarsest}s, so it cannot be fitted by "
                f"{period}. Fit by {coarsest}, or give its dates."
            )
        return TagCalendar(period, True, MONTHS_IN[period])
    if len(units) > 1:
        (one, here), (other, there), *_ = units.items()
        raise DataError(
            f"The {here} numbers {one}s, but the {there} {other}s. Number them the same way."
        )
    unit = next(iter(units), UNNAMED)
    if period == "auto":
        step = spacing(listed) if unit == "month" else 1
        return TagCalendar(period_of(step) if step > 1 else unit, False, step)
    spaced = unit == "month" and spacing(busy) % MONTHS_IN[period] == 0
    return TagCalendar(period, False, MONTHS_IN[period] if spaced else 1)
