"""What a column's values are like, so that a header's proposal can be checked against them."""

import datetime
import re
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fishwidgets.core.checks import Floats
from fishwidgets.core.tables import dates
from fishwidgets.core.tables.columns import as_numbers
from fishwidgets.core.tables.durations import time_of_day
from fishwidgets.core.tables.headers import (
    PARTLY,
    WHOLLY,
    header_words,
    may_be_clock,
    meanings,
    mentions,
    names_labels,
)
from fishwidgets.core.tables.labels import Codes, label_text
from fishwidgets.core.tables.passes import pass_number
from fishwidgets.core.tables.vocabulary import LABELS, MEASURES, TIMES, VALUES

Mask = NDArray[np.bool_]

# A longer table is judged on this many rows, in blocks from all over it.
ROWS_TRIED, _BLOCKS = 12_000, 12
_LABELS_TRIED = 60
_WORDS = {meaning: frozenset(words.split()) for meaning, words in VALUES.items()}
_SPECIES = _WORDS["species"] | {f"{word}s" for word in _WORDS["species"]}
_NO_TIMES = MEASURES.keys() - {"duration"}
_LATIN_NAME = re.compile(r"[A-Z][a-z]{3,}(?:us|a|is|o|es|x|on|um) [a-z]{3,}(?:us|a|is|i|o|es|um)")


class Profile:
    """One column. `whole_column` has every row, and all else speaks of the rows tried."""

    def __init__(self, name: Any, column: pd.Series, whole_column: pd.Series) -> None:
        self.name, self.column, self.whole_column = name, column, whole_column

    @cached_property
    def _coded(self) -> tuple[Codes, list[Any]]:
        try:
            codes, distinct = pd.factorize(self.column)
        except TypeError:
            codes, distinct = pd.factorize(self.column.astype(str))
        return codes, distinct.tolist()

    @property
    def codes(self) -> Codes:
        """-1 for a blank."""
        return self._coded[0]

    @property
    def values(self) -> list[Any]:
        """The distinct ones, as they come."""
        return self._coded[1]

    @property
    def distinct(self) -> int:
        return len(self.values)

    @cached_property
    def filled(self) -> float:
        """The share of rows that are not blank."""
        return float((self.codes >= 0).mean()) if len(self.codes) else 0.0

    @cached_property
    def numbers(self) -> Floats:
        """NaN for whatever is no number."""
        if self.column.dtype.kind in "bMm" or (self.is_text and not self._starts_as_numbers()):
            return np.full(len(self.column), np.nan)
        return as_numbers(self.column)[0]

    @cached_property
    def known(self) -> Floats:
        return self.numbers[np.isfinite(self.numbers)]

    @cached_property
    def is_number(self) -> bool:
        """Whether it holds numbers, but perhaps for some bad cells."""
        return bool(len(self.known)) and len(self.known) >= 0.5 * (self.codes >= 0).sum()

    @property
    def is_text(self) -> bool:
        return bool(self.column.dtype.kind in "Ob")

    @cached_property
    def is_amount(self) -> bool:
        """Numbers that could be a catch, an effort or an area. A stray minus is a bad cell."""
        return self.is_number and (self.known >= 0).mean() > 0.7 and not self.is_year

    @cached_property
    def is_whole(self) -> bool:
        return self.is_number and bool((self.known % 1 == 0).mean() > 0.85)

    @cached_property
    def is_serial(self) -> bool:
        """Whether it numbers the rows, from the top or afresh in each block."""
        steps = np.diff(self.known)
        return self.is_whole and len(steps) > 1 and bool((steps == 1).mean() > 0.6)

    @property
    def is_count(self) -> bool:
        return self.is_amount and self.is_whole and not self.is_serial

    @cached_property
    def is_year(self) -> bool:
        if not self.is_whole or meanings(self.name).keys() - {*TIMES, "sheet", "visit", "group"}:
            return False
        recent = (self.known >= 1900) & (self.known <= datetime.date.today().year + 1)
        return bool(recent.mean() >= (0.7 if meanings(self.name) else 0.95))

    @cached_property
    def is_date(self) -> bool:
        if self.column.dtype.kind == "M":
            return True
        if not self.is_text:
            # 20170821, unless the header says that it is a code or an amount.
            free = meanings(self.name).keys() <= {*TIMES, "visit"} and not names_labels(self.name)
            tried = self.values[:_LABELS_TRIED] if free else []
            return bool(tried) and all(map(dates.read_date, tried))
        return self._mostly(lambda value: dates.year_of(value) and not str(value).isdigit())

    @cached_property
    def is_clock(self) -> bool:
        """A time of day: 09:15, or 915 under a header that allows it."""
        if not self.is_number:
            return self.is_text and self._mostly(lambda value: time_of_day(value) >= 0)
        hhmm = self.is_whole and (self.known % 100 < 60).all() and self.known.max() <= 2400
        if firmness := meanings(self.name).get("clock"):
            # "Start depth" and "MonthStart" are no times.
            others = mentions(self.name, *LABELS, *TIMES.keys() - {"clock"}, *_NO_TIMES)
            return firmness == WHOLLY or (not others and bool(hhmm or self.known.max() <= 24))
        return bool(
            may_be_clock(self.name) and hhmm and self.known.min() >= 100 and self.distinct > 4
        )

    @cached_property
    def meanings(self) -> Mapping[str, float]:
        """The header's, or those that the values give away where the header says too little."""
        told = dict(meanings(self.name))
        if "pass" in told and self.is_number and any(map(str.isdigit, str(self.name))):
            # "Pass 2" holds the catches of one pass, and does not number them.
            told = {key: told[key] for key in told.keys() - {"pass"}} | {"catch": PARTLY}
        if self.is_clock:
            return {"clock": 1.0} | {key: told[key] for key in told.keys() & {"pass"}}
        if self.is_date:
            return {"date": 1.0} | {key: told[key] for key in told.keys() & {"pass"}}
        if self.is_year:
            return told | {"year": told.get("year", PARTLY)}
        if self.is_text and not self.is_number:
            # Text is no amount: "Fish" over trout and salmon names them, and does not count them.
            told = {key: told[key] for key in told.keys() & {*LABELS, *TIMES, "age", "history"}}
            if max(told.values(), default=0) < PARTLY or told.keys() <= {"sheet", "group", "age"}:
                told |= dict.fromkeys(self._given_away(), PARTLY)
        return told

    def says(self, *wanted: str) -> float:
        return max((self.meanings.get(meaning, 0.0) for meaning in wanted), default=0.0)

    @property
    def is_unknown(self) -> bool:
        return not self.meanings

    @cached_property
    def is_label(self) -> bool:
        """Whether it could name sets of rows. Remarks and numbers for each row do not."""
        if not self.distinct or self.says("remark", "clock"):
            return False
        if self.is_number:
            named = self.says(*LABELS, *TIMES) >= PARTLY and (self.is_whole or self.is_text)
            return named or (self.is_unknown and self.is_whole and self.repeats)
        wordy = np.mean([len(str(value).split()) for value in self.values[:_LABELS_TRIED]]) > 4
        return bool(self.meanings) or (self.filled > 0.5 and not wordy)

    @property
    def repeats(self) -> bool:
        """Whether it has few values for its rows, as a factor has."""
        return self.distinct <= max(
            2, min(len(self.codes) * self.filled / 2.5, 12 + len(self.codes) ** 0.5)
        )

    def varies_within(self, groups: Codes) -> float:
        """The share of groups in which it has more than one value."""
        filled = self.codes >= 0
        if not filled.any():
            return 0.0
        pairs = np.unique(groups[filled].astype(np.int64) * self.distinct + self.codes[filled])
        return float((np.bincount(pairs // self.distinct) > 1).sum() / (groups.max() + 1))

    def _starts_as_numbers(self) -> bool:
        return any(re.match(r"[-+]?\.?\d", str(value)) for value in self.values[:_LABELS_TRIED])

    def _mostly(self, holds: Any) -> bool:
        tried = self.values[:_LABELS_TRIED]
        return bool(tried) and sum(bool(holds(value)) for value in tried) > 0.6 * len(tried)

    def _given_away(self) -> Iterator[str]:
        def words(value: Any) -> set[str]:
            return set(header_words(label_text(value).lower()))

        tried = self.values[:_LABELS_TRIED]
        named = [words(v) & _SPECIES or _LATIN_NAME.fullmatch(str(v)) for v in tried]
        # Trout Brook and Salmon River are places.
        places = any(mentions(value, "water", "site", "zone") for value in tried[:10])
        if tried and sum(map(bool, named)) >= len(tried) / 2 and not places:
            yield "species"
        elif self._mostly(
            lambda v: words(v) & _WORDS["stage"] or re.fullmatch(r">?\d\+{1,2}", str(v))
        ):
            yield "stage"
        elif 1 < len(tried) < 5 and all(words(v) and words(v) <= _WORDS["sex"] for v in tried):
            yield "sex"
        elif self._mostly(lambda value: pass_number(value) and _speaks_of_a_pass(value)):
            yield "pass"
        elif self._mostly(dates.month_of_year):
            yield "month"


class Profiles(Mapping[Any, Profile]):
    """A table's columns. `rows` are those tried: all of a short table, and blocks of a long one."""

    def __init__(self, table: pd.DataFrame) -> None:
        self.table = _plain_columns(table)
        self._profiles: dict[Any, Profile] = {}

    @cached_property
    def rows(self) -> pd.DataFrame:
        return tried_rows(self.table)

    def __getitem__(self, name: Any) -> Profile:
        if name not in self._profiles:
            self._profiles[name] = Profile(name, self.rows[name], self.table[name])
        return self._profiles[name]

    def __iter__(self) -> Iterator[Any]:
        return iter(self.table.columns)

    def __len__(self) -> int:
        return self.table.shape[1]

    def without(self, names: Iterable[Any]) -> list[Profile]:
        taken = list(names)
        return [self[name] for name in self if name not in taken]

    def groups(self, names: Iterable[Any]) -> Codes:
        """A code for each set of labels in these columns, in the order in which they come."""
        codes = np.zeros(len(self.rows), dtype=np.intp)
        for name in names:
            codes = pd.factorize(codes * (self[name].distinct + 1) + self[name].codes + 1)[0]
        return codes

    def count(self, names: Iterable[Any]) -> int:
        return int(self.groups(names).max(initial=-1)) + 1


def tried_rows(table: pd.DataFrame) -> pd.DataFrame:
    """Enough of a long table to judge it by. A rare label is seen, wherever it lies."""
    table = _plain_columns(table)
    if len(table) <= 3 * ROWS_TRIED:
        return table
    size = ROWS_TRIED // _BLOCKS
    starts = np.linspace(0, len(table) - size, _BLOCKS).astype(int)
    kept = np.zeros(len(table), dtype=bool)
    kept[(starts[:, None] + np.arange(size)).ravel()] = True
    for _, column in table.items():
        if column.dtype.kind not in "Oiu":
            continue
        seen = column[kept]
        if (seen.astype(str) if column.dtype == object else seen).nunique() <= _BLOCKS:
            for row in np.flatnonzero(~column.isin(seen.unique()).to_numpy())[:1]:
                kept[row : row + size // 10] = True
    return table[kept]


def _plain_columns(table: pd.DataFrame) -> pd.DataFrame:
    """Without twins of a header, and without columns of lists, which can have no role."""
    kept = ~table.columns.duplicated()
    for at, kind in enumerate(table.dtypes):
        if kind == np.dtype(object):
            kept[at] &= all(map(pd.api.types.is_hashable, table.iloc[:200, at]))
    return table if kept.all() else table.loc[:, kept]


def _speaks_of_a_pass(label: Any) -> bool:
    """'Run 2', 'P2' and 'second' do; 'S2' and 'B' may be anything."""
    words = header_words(label_text(label))
    spelt = len(words) == 1 and len(words[0]) > 3 and words[0].isalpha()
    return spelt or bool(meanings(label).get("pass", 0) >= PARTLY) or words[:1] == ["p"]
