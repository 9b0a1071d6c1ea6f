"""One of the three tables, read by role: its numbers, labels, times and flags."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats, is_blank, suggestion
from fishwidgets.core.errors import DataError
from fishwidgets.core.tables.columns import Column, cell_error, number_column, refuse_blanks
from fishwidgets.core.tables.dates import day_order, month_of_year
from fishwidgets.core.tables.labels import code_labels, label_key, label_text
from fishwidgets.core.tables.rows import row_name
from fishwidgets.core.tagging.columns import TIME_ROLES
from fishwidgets.core.tagging.experiment import Integers, Mask
from fishwidgets.core.tagging.periods import (
    MONTHS_IN,
    Stamps,
    are_seasons,
    quarter_of_year,
    read_stamp,
)
from fishwidgets.core.wording import listing

_FLAGS = dict.fromkeys(("1", "true", "yes", "y", "x", "oui", "vrai"), True) | dict.fromkeys(
    ("0", "false", "no", "n", "non", "faux"), False
)
_NOT_KNOWN = ("?", "unknown", "unk", "inconnu", "inconnue")


@dataclass(frozen=True)
class TagTable:
    table: pd.DataFrame
    # What messages call it.
    what: str
    roles: Mapping[str, Column]

    def __len__(self) -> int:
        return len(self.table)

    def has(self, role: str) -> bool:
        return role in self.roles

    def has_time(self, prefix: str = "") -> bool:
        return any(self.has(prefix + role) for role in TIME_ROLES)

    def column(self, role: str) -> Column:
        if role not in self.roles:
            others = ", nor a date, quarter or year" if role == "month" else ""
            if role == "catch" and self.has("effort"):
                others = ", so only its effort can be used"
            raise DataError(
                f"The {self.what} has no column {role!r}{others}. Say which column that is, among "
                f"{listing(map(repr, self.table.columns), 20) or 'none'}."
            )
        return self.roles[role]

    def place(self, position: Any) -> str:
        return f"In the {self.what}, {row_name(self.table, int(position))}"

    def error(self, position: Any, role: str, problem: str) -> DataError:
        return cell_error(self.table, self.column(role), position, problem, self.what)

    def numbers(self, role: str, **rules: Any) -> Floats:
        return number_column(self.table, self.column(role), what=self.what, **rules)

    def labels(self, role: str, *, blanks: bool = False) -> tuple[Integers, list[str]]:
        """For each row an index into the labels, in order of appearance; -1 for a blank."""
        name = self.column(role)
        codes, labels = code_labels(self.table[name], merge=True, ordered=False)
        if not blanks:
            refuse_blanks(self.table, name, codes < 0, self.what)
        return codes, [label_text(label) for label in labels]

    def positions(
        self, role: str, known: Sequence[str], home: str, *, blanks: bool = False
    ) -> Integers:
        """Each row's place among `known`, which come from the table `home`; -1 for a blank."""
        codes, labels = self.labels(role, blanks=blanks)
        index = {label_key(label): at for at, label in enumerate(known)}
        for at, label in enumerate(labels):
            if label_key(label) not in index and not (blanks and not_known(label)):
                noun = role.removeprefix("release_")
                raise self.error(
                    np.argmax(codes == at),
                    role,
                    f"is {label[:40]!r}, a {noun} that the {home} lacks.{suggestion(label, known)} "
                    f"Correct it, or add it there beside {listing(known)}.",
                )
        places = [index.get(label_key(label), -1) for label in labels]
        return np.array([*places, -1], dtype=np.intp)[codes]

    def flags(self, role: str) -> Mask:
        codes, values = self._distinct(role)
        flags = [not is_blank(value) and _FLAGS.get(label_text(value).lower()) for value in values]
        if None in flags:
            at = flags.index(None)
            problem = f"is {values[at]!r}. Write 1 for yes, and 0 or nothing for no."
            raise self.error(np.argmax(codes == at), role, problem)
        return np.array(flags, dtype=bool)[codes]

    @cached_property
    def times(self) -> Stamps:
        return self.stamps()

    def stamps(self, prefix: str = "", *, blanks: bool = False, by_date: bool = False) -> Stamps:
        """Each row's time, from the finest columns that the table has."""
        order = ("date", *TIME_ROLES) if by_date else TIME_ROLES
        role = next((role for role in order if self.has(prefix + role)), "month")
        codes, values = self._distinct(prefix + role)
        missing = np.array([blanks and not_known(value) for value in values], dtype=bool)
        if role in ("month", "quarter") and self.has(f"{prefix}year"):
            reader = month_of_year if role == "month" else quarter_of_year
            within = np.array([reader(value) for value in values], dtype=np.intp)
            wrong = (within == 0) & ~missing
            if not wrong.any():
                return self._with_years(prefix, role, within[codes], blanks)
            if self._restarts(prefix, codes):
                at = int(wrong.argmax())
                problem = f"is {_shown(values[at])}, but must be from 1 to {12 // MONTHS_IN[role]}."
                raise self.error(np.argmax(codes == at), prefix + role, problem)
        day_first = day_order(values)
        seasons = are_seasons(value for value in values if not not_known(value))
        read = [read_stamp(value, "year" if seasons else role, day_first) for value in values]
        model = next(filter(None, read), None)
        for at, stamp in enumerate(read):
            if not missing[at] and not (stamp and model and stamp[1:] == model[1:]):
                unit = "month" if role == "date" else role
                example = {"month": "1979-05 or 1979-05-17", "quarter": "1979-Q2"}.get(unit, "1979")
                raise self.error(
                    np.argmax(codes == at),
                    prefix + role,
                    f"is {_shown(values[at])}, which is not clearly a {unit}. Write every {unit} "
                    f"as {example}, or number them all 1, 2, 3.",
                )
        times = np.array([stamp.at if stamp else 0 for stamp in read], dtype=np.intp)
        dated, unit = model[1:] if model else (False, "month")
        return Stamps(times[codes], ~missing[codes], dated, unit)

    def _with_years(self, prefix: str, unit: str, within: Integers, blanks: bool) -> Stamps:
        least = 1000 if unit == "month" else 0
        years = self.numbers(
            f"{prefix}year", whole=True, minimum=least, maximum=9999, blanks=blanks
        )
        known = (within > 0) & ~np.isnan(years)
        whole = np.nan_to_num(years).astype(np.intp)
        if (whole[known] < 1000).all() and unit == "quarter":
            return Stamps(4 * (whole - 1) + within, known, False, unit)
        return Stamps(12 * whole + MONTHS_IN[unit] * (within - 1), known, True, unit)

    def _restarts(self, prefix: str, codes: Integers) -> bool:
        """Whether a month or season comes in two years, and so is no running number or date."""
        pairs = pd.DataFrame({"within": codes, "year": self._distinct(f"{prefix}year")[0]})
        return 2 * pairs.drop_duplicates()["within"].duplicated().sum() > codes.max()

    def _distinct(self, role: str) -> tuple[Integers, list[Any]]:
        codes, distinct = pd.factorize(self.table[self.column(role)])
        values = distinct.tolist()
        if (codes < 0).any():
            return np.where(codes < 0, len(values), codes), [*values, None]
        return codes, values


def not_known(value: object) -> bool:
    return is_blank(value) or label_key(value) in _NOT_KNOWN


def repeated(keys: Integers) -> tuple[int, int] | None:
    """The rows of the first key that comes twice."""
    again = np.flatnonzero(pd.Index(keys).duplicated())
    return (int(np.argmax(keys == keys[again[0]])), int(again[0])) if len(again) else None


def _shown(value: object) -> str:
    return "blank" if is_blank(value) else repr(str(value)[:40])
