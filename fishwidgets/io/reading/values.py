"""Columns of text to numbers, dates and labels."""

import re
import unicodedata
from collections.abc import Sequence
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import BLANKS
from fishwidgets.core.tables import dates
from fishwidgets.core.tables.durations import HOURS_IN, hours, time_of_day
from fishwidgets.core.tables.headers import (
    may_be_clock,
    mentions,
    names_labels,
    says,
    unit_of,
)
from fishwidgets.core.tables.rows import as_runs
from fishwidgets.core.tables.sizes import lower_end, plus_group_of
from fishwidgets.core.wording import number
from fishwidgets.io.reading.cells import Column, Cut, Stored
from fishwidgets.io.reading.context import AmbiguityError, Context, OpenOption, quoted
from fishwidgets.io.reading.numbers import decimal_marks, is_number, to_number, to_numbers

_DASHES = frozenset("-–—")
_TRUTHS = {"true": True, "false": False, "vrai": True, "faux": False}
_CODE = re.compile(r"^(?:0\d+|\d{16,})$", re.MULTILINE)
_WITH_UNIT = re.compile(r"(.*\d) ?([^\W\d_]+[2²]?|%)")
_DECIMAL_ANSWERS = {",": "a decimal comma", ".": "a decimal point"}
_ORDER_ANSWERS = {"dmy": "day first", "mdy": "month first"}
_PROBE = 300
_MOST_LABELS_COMPARED = 20_000


def typed_table(cut: Cut, separator: str | None, context: Context) -> pd.DataFrame:
    """What the cells say beyond their values goes into `attrs`, as plain data."""
    typist = _Typist(cut.columns, separator, context)
    table = pd.DataFrame({name: typist.values(name) for name in cut.columns}, copy=False)
    dashes = [
        name
        for name, column in cut.columns.items()
        if table[name].dtype.kind == "f" and not _DASHES.isdisjoint(column.texts)
    ]
    extras = {"merged": cut.merged, "plus_groups": typist.plus_groups, "dashes": dashes}
    table.attrs = {"rows": as_runs(cut.rows)} | {key: one for key, one in extras.items() if one}
    return table


class _Typist:
    """What one column leaves open, the file's other columns may settle."""

    def __init__(self, columns: dict[str, Column], separator: str | None, context: Context) -> None:
        self._columns, self._separator, self._context = columns, separator, context
        self.plus_groups: dict[str, float] = {}
        self._filled = {name: _filled(column.texts) for name, column in columns.items()}
        self._numeric = {
            name: bare
            for name, texts in self._filled.items()
            if _mostly(is_number, bare := _without_unit(name, texts))
        }
        self._marks = {name: decimal_marks(texts) for name, texts in self._numeric.items()}
        self._dates = {
            name: [dates.date_parts(text) for text in texts]
            for name, texts in self._filled.items()
            if _mostly(dates.date_parts, texts)
        }
        self._orders = {
            name: dates.proven_orders(list(filter(None, parts)))
            for name, parts in self._dates.items()
        }

    def values(self, name: str) -> Any:
        column, filled = self._columns[name], self._filled[name]
        if not filled and not (names_labels(name) and any(column.texts)):
            return np.full(len(column.codes), np.nan)
        readings = (self._as_dates, self._as_durations, self._as_classes, self._as_numbers)
        for reading in (*readings, self._as_truths, self._as_months):
            if filled and (values := reading(name)) is not None:
                return values
        self._note_near_twins(name)
        return _labels(column, column.texts)

    def _spread(self, name: str, values: Any, missing: Any) -> Any:
        """One value for each filled text, as one for each row."""
        column = self._columns[name]
        if len(values) == len(column.texts):
            return values[column.codes]
        every = np.full(len(column.texts), missing, dtype=values.dtype)
        every[[text.lower() not in BLANKS for text in column.texts]] = values
        return every[column.codes]

    def _as_numbers(self, name: str) -> Any:
        if name not in self._numeric:
            return None
        column, texts = self._columns[name], self._numeric[name]
        if _CODE.search("\n".join(texts)) and "," not in "".join(texts):
            return None
        if names_labels(name) and not _plain_integers(column.texts):
            return None
        decimal = self._decimal(name)
        values = to_numbers(texts, decimal)
        if len(self._marks[name][0]) == 2 and not self._context.decimal:
            for at in np.flatnonzero(np.isnan(values)):
                values[at] = to_number(texts[at], "," if decimal == "." else ".")
        if np.isnan(values).any():
            return self._partly_numbers(name, values)
        if (moments := self._as_serial_dates(name, values)) is not None:
            return moments
        self._note_merged(name, texts, values)
        whole = len(texts) == len(column.texts) and bool((values == np.floor(values)).all())
        if whole and np.abs(values).max() < 2**53:
            return values.astype(np.int64)[column.codes]
        return self._spread(name, values, np.nan)

    def _as_durations(self, name: str) -> Any:
        if not says(name, "effort", "duration"):
            return None
        texts = self._filled[name]
        if not any(hours(text) >= 0 for text in texts[:: len(texts) // _PROBE + 1]):
            return None
        spent = np.array([hours(text) for text in texts])
        # Under a bare "Time", 09:15 is more likely when than how long.
        if may_be_clock(name) and all(time_of_day(text) >= 0 for text in texts):
            return None
        unit = unit_of(name) if unit_of(name) in HOURS_IN else "h"
        # Minutes and seconds are written as hours and minutes are.
        short = np.array([text.count(":") == 1 for text in texts]) & (unit != "h")
        values = self._or_numbers(name, np.where(short, spent / 60, spent) / HOURS_IN[unit])
        if values is None:
            return None
        at = int(np.argmax(spent >= 0))
        self._context.note(
            f"Column {name!r} holds lengths of time: {quoted(texts[at])} was read as "
            f"{number(values[at], 4)} {unit}."
        )
        return self._spread(name, np.round(values, 10), np.nan)

    def _as_classes(self, name: str) -> Any:
        """5+ and 75-79. Under a header such as 'Size class' they are labels, and stay so."""
        texts = self._filled[name]
        if not says(name, "age", "length") or len(texts) > _MOST_LABELS_COMPARED:
            return None
        ends = np.array([lower_end(text) for text in texts])
        values = None if np.isnan(ends).all() else self._or_numbers(name, ends)
        if values is None:
            return None
        plus = plus_group_of(texts, values.tolist())
        # Ages 0+, 1+ and 2+ name groups of fish.
        if plus is None and any("+" in text for text in texts):
            return None
        if plus is not None:
            self.plus_groups[name] = plus
        at = int(np.argmax(ends >= 0))
        self._context.note(
            f"Column {name!r} holds classes, each read as its lower end: {quoted(texts[at])} as "
            f"{values[at]:g}."
        )
        return self._spread(name, values, np.nan)

    def _or_numbers(self, name: str, values: Any) -> Any:
        """With plain numbers in the gaps; None if some text is neither."""
        for at in np.flatnonzero(np.isnan(values)):
            text = self._filled[name][at]
            values[at] = to_number(text, self._decimal(name) if name in self._numeric else ".")
        return None if np.isnan(values).any() else values

    def _note_merged(self, name: str, texts: list[str], values: Any) -> None:
        seen: dict[float, str] = {}
        for text, value in zip(texts[:_MOST_LABELS_COMPARED], values.tolist(), strict=False):
            twin = seen.setdefault(value, text)
            if twin != text and value % 1 and twin.rstrip("0") == text.rstrip("0"):
                self._context.note(
                    f"Column {name!r} has both {quoted(twin)} and {quoted(text)}, which were read "
                    "as one number. If they are labels, end the header with the word 'code'."
                )
                return

    def _partly_numbers(self, name: str, values: Any) -> Any:
        """Text, with the numbers spelt plainly, so that an estimator names the cell at fault."""
        column, texts = self._columns[name], self._numeric[name]
        plain = {}
        for text, bare, value in zip(self._filled[name], texts, values, strict=True):
            if np.isnan(value) and is_number(bare):
                raise AmbiguityError(
                    f"Column {name!r} has {quoted(text)}, which does not go with the decimal "
                    "mark given.",
                    OpenOption("decimal", "Numbers have", _DECIMAL_ANSWERS),
                )
            if not np.isnan(value) and to_number(text.replace(",", "?"), ".") != value:
                plain[text] = f"{value:.15g}"
        return _labels(column, [plain.get(text, text) for text in column.texts])

    def _decimal(self, name: str) -> str:
        proofs, doubtful = self._marks[name]
        if self._context.decimal or len(proofs) == 1 or not doubtful:
            return self._context.decimal or next(iter(proofs), ".")
        elsewhere = {
            mark
            for other, (marks, _) in self._marks.items()
            if not names_labels(other)
            for mark in marks
        }
        # Between commas, nobody writes a bare 1.234 for a thousand.
        if not proofs and "." in doubtful and (self._separator == "," or elsewhere == {"."}):
            return "."
        readings = {mark: number(to_number(doubtful, mark), 9).replace(",", "") for mark in ",."}
        answers = {mark: f"{words}: {readings[mark]}" for mark, words in _DECIMAL_ANSWERS.items()}
        if not proofs and len(elsewhere) == 1:
            mark, reason = elsewhere.pop(), "as the other columns have"
        elif not proofs and not elsewhere and "." in doubtful and self._separator != ";":
            mark, reason = ".", "taking it to have"
        else:
            raise AmbiguityError(
                f"In column {name!r}, {quoted(doubtful)} could be {readings[',']} or "
                f"{readings['.']}, and the rest of the column does not tell which.",
                OpenOption("decimal", "Numbers have", answers),
            )
        self._context.note(
            f"In column {name!r}, {quoted(doubtful)} was read as {readings[mark]}, {reason} "
            f"{_DECIMAL_ANSWERS[mark]}.",
            OpenOption("decimal", "Numbers have", answers, mark),
        )
        return mark

    def _as_serial_dates(self, name: str, values: Any) -> Any:
        if not says(name, "date"):
            return None
        system = self._context.date_system
        moments = [dates.from_serial(value, system) for value in values.tolist()]
        if not all(moments):
            return None
        self._context.note(
            f"Column {name!r} holds dates as numbers: {values[0]:.10g} was read as "
            f"{moments[0]:%Y-%m-%d}."
        )
        return self._moments(name, moments)

    def _as_dates(self, name: str) -> Any:
        if name not in self._dates:
            return None
        texts, found = self._filled[name], self._dates[name]
        parts = list(filter(None, found))
        dated = mentions(name, "date", "day")
        # 1-2-10 and 3.1.12 are as likely to be codes.
        if not dated and any(_could_be_code(one) for one in parts):
            return None
        order = self._order(name, parts)
        if order is None:
            return None
        moments = [dates.to_moment(one, order) if one else None for one in found]
        if not all(moments):
            odd = quoted(texts[moments.index(None)])
            self._context.note(f"Column {name!r} was left as text, since {odd} is not a date.")
            return None
        if any((one["zone"] or "Z")[0] in "+-" for one in parts):
            self._context.note(f"The times in column {name!r} were converted to UTC.")
        return self._moments(name, moments)

    def _order(self, name: str, parts: list[dates.Parts]) -> str | None:
        own, context = self._orders[name], self._context
        example = next((one for one in parts if dates.needs_order(one)), None)
        if context.dates or len(own) == 1 or example is None:
            return context.dates or next(iter(own), "dmy")
        if own:
            context.note(f"Column {name!r} was left as text: it mixes day-first and month-first.")
            return None
        shown = quoted(self._filled[name][self._dates[name].index(example)])
        others = set().union(*self._orders.values()) or ({"dmy"} if example["mark"] == "." else ())
        order = next(iter(others)) if len(others) == 1 else None
        context.note(
            f"In column {name!r}, dates such as {shown} were read {_ORDER_ANSWERS[order]}."
            if order
            else f"Column {name!r} was left as text: {shown} could be day first (dates 'dmy') "
            "or month first (dates 'mdy').",
            OpenOption("dates", "Dates are", _ORDER_ANSWERS, order),
        )
        return order

    def _moments(self, name: str, moments: Sequence[datetime | None]) -> Any:
        return self._spread(name, np.array(moments, dtype="datetime64[us]"), np.datetime64("NaT"))

    def _as_truths(self, name: str) -> Any:
        column = self._columns[name]
        if all(text.lower() in _TRUTHS for text in column.texts):
            return column.where(lambda text: _TRUTHS[text.lower()])
        return None

    def _as_months(self, name: str) -> Any:
        if not says(name, "month"):
            return None
        months = {text: dates.to_month(text) for text in self._filled[name]}
        column = self._columns[name]
        return _labels(column, map(months.get, column.texts)) if all(months.values()) else None

    def _note_near_twins(self, name: str) -> None:
        seen: dict[str, str] = {}
        for text in self._filled[name][:_MOST_LABELS_COMPARED]:
            twin = seen.setdefault(_likeness(text), text)
            if twin != text:
                self._context.note(
                    f"Column {name!r} has both {quoted(twin)} and {quoted(text)}. They count as "
                    "two labels: respell one if they are the same."
                )
                return


def _filled(texts: list[str]) -> list[str]:
    return [text for text in texts if len(text) > 4 or text.lower() not in BLANKS]


def _mostly(holds: Any, texts: list[str]) -> bool:
    probe = texts[:: len(texts) // _PROBE + 1]
    return bool(probe) and 2 * sum(bool(holds(text)) for text in probe) >= len(probe)


def _plain_integers(texts: list[str]) -> bool:
    spelt = [text for text in texts if text]
    plain = all(re.fullmatch(r"-?\d+(\.0)?|\d(\.\d+)?E\+\d+", text) for text in spelt)
    return plain or all(isinstance(text, Stored) for text in spelt)


def _without_unit(name: str, texts: list[str]) -> list[str]:
    """'4.9 g' as '4.9', if the header ends in that same unit."""
    unit = re.search(r"[ _(\[]([^\W\d_]+[2²]?|%)[)\]]?$", name)
    if not unit or names_labels(name) or not any(text.endswith(unit[1]) for text in texts):
        return texts
    matches = map(_WITH_UNIT.fullmatch, texts)
    return [
        match[1] if match and match[2] == unit[1] else text
        for match, text in zip(matches, texts, strict=True)
    ]


def _could_be_code(parts: dates.Parts) -> bool:
    return len(parts["year"] or "") == 2 and parts.get("mark") in ("-", ".", " ")


def _likeness(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().rstrip(".").split())


def _labels(column: Column, texts: Any) -> Any:
    distinct = pd.Series([str(text) if text else None for text in texts])
    return distinct.take(column.codes).reset_index(drop=True)
