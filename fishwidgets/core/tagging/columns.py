"""The columns of the three tagging tables: their headers, labels, months and flags."""

import calendar
import datetime
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fishwidgets.core.checks import Floats, find_column, is_blank, number_column, row_name
from fishwidgets.core.errors import DataError
from fishwidgets.core.tables.labels import label_text

Integers = NDArray[np.intp]

HEADERS = {
    "group": ("group", "release group", "tag group", "cohort", "groupe", "lot", "campagne"),
    "fishery": ("recapture fishery", "fishery", "area", "region", "pêcherie", "pecherie", "zone"),
    "month": ("month", "mois"),
    "date": ("recapture date", "recovery date", "return date", "date de recapture", "date"),
    "release date": ("release date", "date de marquage", "date"),
    "year": ("year", "année", "annee", "an"),
    "released": ("released", "releases", "tagged", "marked", "marqués", "marques", "relâchés"),
    "returns": (
        *("returns", "returned", "recaptures", "recaptured", "recoveries", "recovered"),
        *("count", "n", "retours", "nombre", "effectif"),
    ),
    "excluded": ("excluded", "exclude", "exclu", "exclus"),
    "tag": ("tag", "tag id", "tag number", "marque"),
    "catch": ("catch", "catches", "prise", "prises", "capture", "captures"),
    "effort": ("effort",),
}
_FLAGS = dict.fromkeys(("1", "true", "yes", "y", "x", "oui", "vrai"), True) | dict.fromkeys(
    ("0", "false", "no", "n", "non", "faux"), False
)
_MONTH_NAMES = {
    name: number
    for number, names in enumerate(
        (
            *("jan january janv janvier", "feb february févr février", "mar march mars"),
            *("apr april avr avril", "may mai", "jun june juin", "jul july juil juillet"),
            *("aug august août", "sep sept september septembre", "oct october octobre"),
            *("nov november novembre", "dec december déc décembre"),
        ),
        1,
    )
    for name in names.split()
}
_YEAR_FIRST = re.compile(r"(\d{4})[-/](\d{1,2})(?:[-/](\d{1,2})(?:[ T].*)?)?")
_COMPACT = re.compile(r"([12]\d{3})(\d\d)(\d\d)?")
_YEAR_LAST = re.compile(r"(?:(\d{1,2})[-/. ])?(\d{1,2}|[^\W\d]+)\.?[-/. ](\d{4})")


def column_for(table: pd.DataFrame, role: str) -> Any:
    """The column that plays `role`, or None."""
    present = {" ".join(str(name).replace("_", " ").split()).casefold(): name for name in table}
    return next((present[header] for header in HEADERS[role] if header in present), None)


def table_kind(table: pd.DataFrame) -> str | None:
    """Which of "releases", "returns" and "fishing" a table looks like."""
    roles = {role for role in HEADERS if column_for(table, role) is not None}
    if "fishery" not in roles or not roles & {"month", "date", "release date"}:
        return None
    if "group" in roles:
        return "releases" if "released" in roles else "returns"
    return "fishing" if roles & {"catch", "effort"} else None


@dataclass(frozen=True)
class Sheet:
    """One table, and what messages call it."""

    table: pd.DataFrame
    what: str

    def __post_init__(self) -> None:
        if not isinstance(self.table, pd.DataFrame):
            raise DataError(
                f"The {self.what} must be a DataFrame; fw.read_table reads one from a file."
            )

    def has(self, role: str) -> bool:
        return column_for(self.table, role) is not None

    def column(self, role: str) -> Any:
        name = column_for(self.table, role)
        return find_column(self.table, role if name is None else name, self.what)

    def place(self, position: Any, role: str | None = None) -> str:
        column = f" column {self.column(role)!r}," if role else ""
        return f"In the {self.what},{column} {row_name(self.table, int(position))}"

    def numbers(self, role: str, **rules: Any) -> Floats:
        return number_column(self.table, self.column(role), what=self.what, **rules)

    def labels(self, role: str) -> tuple[Integers, list[str]]:
        """For each row an index into the labels, which are in order of appearance."""
        codes, values = self._distinct(role)
        texts = ["" if value is None else label_text(value) for value in values]
        if "" in texts:
            place = self.place(np.argmax(codes == texts.index("")), role)
            raise DataError(f"{place} is blank. Name the {role} in every row.")
        index = {text: at for at, text in enumerate(dict.fromkeys(texts))}
        return np.array([index[text] for text in texts], dtype=np.intp)[codes], list(index)

    def flags(self, role: str) -> NDArray[np.bool_]:
        codes, values = self._distinct(role)
        flags = [not is_blank(value) and _FLAGS.get(label_text(value).lower()) for value in values]
        if None in flags:
            at = flags.index(None)
            place = self.place(np.argmax(codes == at), role)
            raise DataError(f"{place} is {values[at]!r}. Write 1 for yes, and 0 or nothing for no.")
        return np.array(flags, dtype=bool)[codes]

    def months(self, *roles: str) -> tuple[Integers, bool]:
        """Each row's month as a count, and whether that is of calendar months since year 0.

        They come from the first of `roles` that the table has.
        """
        role = next(filter(self.has, roles), "month")
        codes, values = self._distinct(role)
        if role == "month" and self.has("year"):
            within = [_month_of_year(value) for value in values]
            if all(within):
                years = self.numbers("year", whole=True, minimum=1000, maximum=9999)
                return (12 * years).astype(np.intp) + np.array(within, np.intp)[codes] - 1, True
        order = _day_order(values)
        read = [read_month(value, order) for value in values]
        for at, month in enumerate(read):
            if month is None or (read[0] and month[1] != read[0][1]):
                shown = "blank" if is_blank(values[at]) else repr(str(values[at])[:40])
                raise DataError(
                    f"{self.place(np.argmax(codes == at), role)} is {shown}, which is not clearly "
                    "a month. Write every month as 1979-05 or 1979-05-17, or number them all "
                    "1, 2, 3."
                )
        found = [month for month in read if month]
        counts = np.array([count for count, _ in found], dtype=np.intp)
        return counts[codes], all(dated for _, dated in found)

    def _distinct(self, role: str) -> tuple[Integers, list[Any]]:
        codes, distinct = pd.factorize(self.table[self.column(role)])
        values = distinct.tolist()
        if (codes < 0).any():
            return np.where(codes < 0, len(values), codes), [*values, None]
        return codes, values


def read_month(value: Any, order: str = "") -> tuple[int, bool] | None:
    """(count, whether it is a calendar month), or None. `order` settles dates like 01/02/1980."""
    if isinstance(value, datetime.date | pd.Period):
        return 12 * value.year + value.month - 1, True
    text = label_text(value)
    if match := _YEAR_FIRST.fullmatch(text) or _COMPACT.fullmatch(text):
        year, month, day = match.groups()
    elif match := _YEAR_LAST.fullmatch(text):
        day, month, year = match.groups()
        if day and month.isdigit():
            if not order:
                return None
            if order == "month first":
                day, month = month, day
    else:
        return (int(text), False) if re.fullmatch(r"-?\d{1,5}", text) else None
    number = _month_of_year(month)
    if not number or (day and not 1 <= int(day) <= calendar.monthrange(int(year), number)[1]):
        return None
    return 12 * int(year) + number - 1, True


def month_label(count: Any, dated: bool) -> str | int:
    return f"{count // 12:04d}-{count % 12 + 1:02d}" if dated else int(count)


def _month_of_year(value: Any) -> int:
    """1 to 12, or 0 for anything else."""
    text = label_text(value).casefold()
    if re.fullmatch(r"\d{1,2}", text):
        return int(text) if int(text) <= 12 else 0
    return _MONTH_NAMES.get(text, 0)


def _day_order(values: list[Any]) -> str:
    """Whether dates put the day or the month first, if a number above 12 shows it."""
    matches = [_YEAR_LAST.fullmatch(value.strip()) for value in values if isinstance(value, str)]
    pairs = [(int(m[1]), int(m[2])) for m in matches if m and m[1] and m[2].isdigit()]
    if any(first > 12 for first, _ in pairs):
        return "day first"
    return "month first" if any(second > 12 for _, second in pairs) else ""
