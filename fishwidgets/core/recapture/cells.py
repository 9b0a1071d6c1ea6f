"""The cells of a mark-recapture table: tags, flags, capture histories and occasions."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fishwidgets.core.checks import Floats, is_blank
from fishwidgets.core.tables import dates
from fishwidgets.core.tables.columns import as_numbers
from fishwidgets.core.tables.headers import mentions, says
from fishwidgets.core.tables.labels import Codes, code_labels, label_key, label_text
from fishwidgets.core.tables.passes import pass_order

Mask = NDArray[np.bool_]
# What a cell says of one fish. "marked" may mean that it had a mark, or that it was given one.
BLANK, NO, YES, MARKED, RECAPTURED, UNREAD = range(6)
_FLAGS = (
    dict.fromkeys(["0", "n", "no", "non", "f", "false", "faux", "u", "c", "new"], NO)
    | dict.fromkeys(["1", "y", "yes", "o", "oui", "t", "true", "vrai", "x"], YES)
    | {"m": MARKED, "r": RECAPTURED}
)
# A header with no spaces can hold a year, as in "y2019".
_YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")
_EXACT_DIGITS = 15


def flag_states(column: pd.Series) -> Codes:
    return _each(column, _state, BLANK).astype(np.intp)


def is_flag(column: pd.Series) -> bool:
    """A few unread cells do not count against it: they are named when it is used."""
    states = flag_states(column)
    given = states[states != BLANK]
    return bool(len(given)) and bool((given == UNREAD).mean() < 0.1)


def is_count(column: pd.Series) -> bool:
    values, blank = as_numbers(column)
    given = values[~blank]
    return bool(len(given)) and bool(((given >= 0) & (given == np.floor(given))).mean() > 0.5)


def tag_codes(column: pd.Series) -> Codes:
    """A code for each tag, and -1 for a fish with none, however that is written."""
    codes, labels = code_labels(column, merge=True, ordered=False)
    absent = [_no_tag(label) for label in labels.tolist()]
    return np.where(np.array([*absent, True])[codes], -1, codes)


def history_texts(column: pd.Series) -> NDArray[Any]:
    """Histories without separators. Zeros that a spreadsheet took off the front are put back."""
    texts = _each(column, lambda value: re.sub(r"[\s,;'\"]", "", label_text(value)), "")
    width = max(map(len, texts), default=0)
    if column.dtype.kind == "f" and width > _EXACT_DIGITS:
        return np.full(len(texts), "rounded", dtype=object)
    if any(len(text) > 1 and text[0] == "0" for text in texts):
        return texts
    return np.array([text and text.zfill(width) for text in texts], dtype=object)


def is_history(texts: NDArray[Any]) -> Mask:
    return np.array([len(text) > 1 and not text.strip("01") for text in texts], dtype=bool)


def days_of(column: pd.Series) -> pd.Series | None:
    """The column as whole days, if it mostly holds dates."""
    days = dates.as_dates(column)
    if column.dtype.kind in "iuf" and says(column.name, "date") and days.isna().all():
        days = pd.to_datetime(column.map(dates.from_serial, na_action="ignore"))
    return days.dt.normalize() if 2 * days.notna().sum() > column.notna().sum() else None


def occasion_order(column: pd.Series) -> tuple[Floats, bool]:
    """A number that puts each row in time, and whether the labels gave it, not the rows' order."""
    if (days := days_of(column)) is not None:
        return (days - days.min()).dt.days.to_numpy(dtype=float, na_value=np.nan), True
    values, blank = as_numbers(column)
    if 2 * np.isfinite(values).sum() > (~blank).sum():
        return values, True
    codes, distinct = code_labels(column.mask(blank), merge=True, ordered=False)
    labels = distinct.tolist()
    readings = [
        np.array([dates.month_of_year(label) or np.nan for label in labels]),
        stages(labels),
        pass_order(labels)[0],
        _either_way(labels),
    ]
    for order in readings:
        if np.isfinite(order).all() and len(set(order)) == len(order):
            return np.append(order, np.nan)[codes], True
    return np.where(codes < 0, np.nan, codes), False


def _either_way(labels: Sequence[Any]) -> Floats:
    """The ranks of dates such as 08/05/2020, if day first and month first agree on them."""
    first, second = (
        pd.Series(
            [dates.read_date(label, order) for label in labels], dtype="datetime64[us]"
        ).rank()
        for order in ("dmy", "mdy")
    )
    return first.where(first == second).to_numpy()


def stages(labels: Iterable[Any]) -> Floats:
    """0 for the marking run, 1 for the recapture run, and NaN for any other label."""
    return np.array([_stage(label) for label in labels], dtype=float)


def years_in(labels: Sequence[Any]) -> Floats:
    """The year that each label holds, or NaN."""
    found = [_YEAR.search(label_text(label)) for label in labels]
    return np.array([int(match[0]) if match else np.nan for match in found], dtype=float)


def _each(column: pd.Series, read: Callable[[Any], Any], missing: Any) -> NDArray[Any]:
    codes, distinct = code_labels(column, ordered=False)
    return np.array([*map(read, distinct.tolist()), missing], dtype=object)[codes]


def _state(value: Any) -> int:
    if is_blank(value):
        return BLANK
    key = label_key(value)
    if key in _FLAGS:
        return _FLAGS[key]
    if not key[:1].isalpha():
        return UNREAD
    if mentions(key, "unmarked") or _FLAGS.get(key.split()[0]) == NO or key.startswith("not "):
        return NO
    if mentions(key, "recaptured"):
        return RECAPTURED
    if mentions(key, "marked", "new_marks"):
        return MARKED
    return NO if says(key, "catch") else UNREAD


def _no_tag(label: Any) -> bool:
    key = label_key(label)
    if is_blank(label) or key in ("0", "no", "nt"):
        return True
    return not any(map(str.isdigit, key)) and (
        key.startswith(("no ", "not ")) or key == "notag" or mentions(key, "unmarked")
    )


def _stage(label: Any) -> float:
    """The marking run comes before the recapture run."""
    if label_key(label) == "marking":
        return 0
    return {MARKED: 0, RECAPTURED: 1}.get(_state(label), np.nan)
