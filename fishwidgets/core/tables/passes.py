"""Passes as people label them: 2, P2, II, B, second, 2e passage, a time or a date."""

import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats, is_blank
from fishwidgets.core.tables import dates
from fishwidgets.core.tables.durations import time_of_day
from fishwidgets.core.tables.headers import header_words, mentions
from fishwidgets.core.tables.labels import Codes, label_text

_SPELT = (
    "i first one premier premiere un",
    "ii second two deuxieme seconde deux",
    "iii third three troisieme trois",
    "iv fourth four quatrieme quatre",
    "v fifth five cinquieme cinq",
    "vi sixth six sixieme",
    "vii seventh seven septieme",
    "viii eighth eight huitieme",
    "ix ninth nine neuvieme",
    "x tenth ten dixieme",
)
_NUMBERS = {word: number for number, words in enumerate(_SPELT, 1) for word in words.split()}
_LETTERS = {letter: number for number, letter in enumerate("abcdefgh", 1)}
ORDINAL_ENDINGS = frozenset({"st", "nd", "rd", "th", "er", "re", "ere", "e", "eme", "ieme", "nde"})
_COUNTS = re.compile(r"\d{1,9}(?:(?: ?[-–/,;+|:] ?| )\d{1,9})*")
_DECIMAL = re.compile(r"^-|\d[-.,:/]\d")


class Family(NamedTuple):
    """Columns that differ only in the number of a pass, in order, and the rest of their header."""

    stem: str
    columns: list[Any]


def pass_number(label: object) -> int | None:
    """The number that one label spells, if it spells just one."""
    text = label_text(label)
    words = [] if _DECIMAL.search(text) else _words(text)
    numbers = [_number(word, _NUMBERS) for word in words]
    if all(number is None for number in numbers):
        numbers = [_LETTERS.get(word) for word in words]
    found = [number for number in numbers if number is not None]
    return found[0] if len(found) == 1 and len(words) <= 4 else None


def pass_order(labels: Sequence[Any]) -> tuple[Floats, bool]:
    """A number for each distinct label, NaN where there is none, and whether they count passes.

    Times and dates do not count them: they only put them in order.
    """
    given = sum(not is_blank(label) for label in labels)
    for moments in (dates.day_numbers(labels), np.array([time_of_day(one) for one in labels])):
        if 2 * np.isfinite(moments).sum() > given:
            return moments, False
    numbers = [pass_number(label) for label in labels]
    return np.array([np.nan if one is None else one for one in numbers], dtype=float), True


def pass_numbers(column: pd.Series, visit: Codes | None = None) -> Floats:
    """Each row's pass, from 1; NaN where it cannot be read. Times count within each `visit`."""
    if column.dtype.kind in "iuf":
        return column.to_numpy(dtype=float, na_value=np.nan)
    codes, distinct = pd.factorize(column)
    order, counted = pass_order(distinct.tolist())
    values = np.append(order, np.nan)[codes]
    if counted:
        return values
    within = np.zeros(len(values)) if visit is None else visit
    return pd.Series(values).groupby(within).rank(method="dense").to_numpy()


def split_counts(cell: object) -> list[int] | None:
    """The catches of '34/12/5', '34-12-5' or '34, 12, 5'. Empty for a blank; None for all else."""
    text = label_text(cell)
    if text and not _COUNTS.fullmatch(text):
        return None
    return [int(part) for part in re.findall(r"\d+", text)]


def numbered_families(columns: Iterable[Any], *, whole: bool = True) -> list[Family]:
    """Sets of headers that differ only in a number that runs 1, 2, 3, however it is spelt.

    A header may have two numbers, as in 'Age 1 pass 2'. The one beside a word for a pass counts.
    Unless `whole`, the numbers may have gaps.
    """
    families: dict[tuple[str, ...], dict[int, Any]] = {}
    for column in columns:
        words = _words(str(column))
        spellings = _NUMBERS | _LETTERS if len(words) == 1 or mentions(column, "pass") else _NUMBERS
        places = [at for at, word in enumerate(words) if _number(word, spellings)]
        beside = [at for at in places if at and mentions(words[at - 1], "pass")]
        beside = beside or [at for at in places if mentions(" ".join(words[at + 1 :][:1]), "pass")]
        # The c of "C1" is a catch, and not a third pass.
        digits = [at for at in beside or places if words[at].isdigit()]
        for at in (digits or beside or places)[-1:]:
            stem = (*words[:at], *words[at + 1 :])
            families.setdefault(stem, {})[_number(words[at], spellings) or 0] = column
    _adopt_strays(families)
    return [
        Family(" ".join(stem), [family[number] for number in sorted(family)])
        for stem, family in families.items()
        if len(family) > 1 and (not whole or sorted(family) == list(range(1, len(family) + 1)))
    ]


def _adopt_strays(families: dict[tuple[str, ...], dict[int, Any]]) -> None:
    """'Pass3 (n)' goes on from 'Pass 1' and 'Pass 2'."""
    for stem, lone in [(stem, one) for stem, one in families.items() if len(one) == 1]:
        for other, family in families.items():
            alike = other and other == stem[: len(other)] and len(family) > 1
            if alike and lone.keys() == {max(family) + 1}:
                family |= lone
                break


def _words(text: str) -> list[str]:
    """With no endings of ordinals, so that '1st run' and '2nd run' are alike."""
    words = header_words(text)
    return [
        word
        for at, word in enumerate(words)
        if not (at and word in ORDINAL_ENDINGS and words[at - 1].isdigit())
    ]


def _number(word: str, spellings: dict[str, int]) -> int | None:
    return int(word) if word.isdigit() and len(word) < 10 else spellings.get(word)
