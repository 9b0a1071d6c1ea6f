"""The catches and efforts of one depletion experiment, checked."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fishwidgets.core.checks import Floats, as_list, check_number, is_blank, without_trailing_blanks
from fishwidgets.core.errors import DataError
from fishwidgets.core.tables.durations import hours
from fishwidgets.core.tables.labels import code_labels
from fishwidgets.core.tables.passes import pass_numbers
from fishwidgets.core.wording import plural

MOST_ROWS = 10_000
FEWEST_PASSES = 3
SMALLEST, LARGEST = 1e-9, 1e12


@dataclass(frozen=True, eq=False)
class Series:
    """One entry a pass. A pass that is not `used` still depletes the stock."""

    catch: Floats
    effort: Floats
    used: NDArray[np.bool_]
    # The catches and efforts of each pass's hauls, where they were given.
    hauls: tuple[tuple[Floats, Floats], ...] = ()

    @property
    def rate(self) -> Floats:
        return self.catch / self.effort

    @property
    def caught(self) -> float:
        return float(self.catch.sum())

    @property
    def counted(self) -> bool:
        """Whether the catches could be counts of fish."""
        return bool((self.catch == np.floor(self.catch)).all())


def before(values: Floats, midpoint: bool = False) -> Floats:
    """The running total before each pass, or halfway through it."""
    totals = np.concatenate([[0.0], np.cumsum(values[:-1])])
    return totals + values / 2 if midpoint else totals


def check_series(catches: Any, effort: Any, passes: Any, exclude: Any) -> Series:
    noun = "pass" if passes is None else "haul"
    values = _column("the catches", catches)
    catch = np.array([_catch(f"{noun} {row}", value) for row, value in enumerate(values, 1)])
    spent = np.ones(len(catch))
    if effort is not None:
        values = _matching("effort", effort, len(catch))
        spent = np.array([_effort(f"{noun} {row}", value) for row, value in enumerate(values, 1)])

    hauls: tuple[tuple[Floats, Floats], ...] = ()
    if passes is not None:
        hauls = tuple((catch[rows], spent[rows]) for rows in _rows_by_pass(passes, len(catch)))
        catch, spent = (np.array([haul[part].sum() for haul in hauls]) for part in (0, 1))
    if len(catch) < FEWEST_PASSES:
        raise DataError(
            f"A depletion fit needs at least {FEWEST_PASSES} passes, and the data have "
            f"{len(catch)}. For two passes use a removal estimate."
        )
    return Series(catch, spent, _used(exclude, len(catch)), hauls)


def _column(what: str, values: Any) -> list[Any]:
    """Trailing blanks are passes not fished."""
    items = as_list(what, values)
    if len(items) > MOST_ROWS:
        raise DataError(
            f"There are {len(items):,} rows, and the limit is {MOST_ROWS:,}. "
            "Add them up by day or week, or fit many sites as a survey."
        )
    return without_trailing_blanks(items)


def _matching(noun: str, values: Any, rows: int) -> list[Any]:
    items = _column(f"the {noun}s", values)
    if len(items) != rows:
        raise DataError(
            f"The data have {plural(rows, 'catch', 'catches')} but {plural(len(items), noun)}. "
            f"Give one {noun} for each catch."
        )
    return items


def _catch(place: str, value: Any) -> float:
    what = f"The catch of {place}"
    if is_blank(value):
        raise DataError(f"{what} is blank. Give 0 if nothing was caught, or delete the row.")
    amount = check_number(what, value, minimum=0, maximum=LARGEST)
    return amount and check_number(what, amount, minimum=SMALLEST)


def _effort(place: str, value: Any) -> float:
    what = f"The effort of {place}"
    value = value if np.isnan(hours(value)) else hours(value)
    if check_number(what, value) == 0:
        raise DataError(
            f"{what} is 0, so it has no catch rate. Give the effort, or delete the row if "
            "there was no fishing."
        )
    amount = check_number(what, value, above=0)
    return check_number(what, amount, minimum=SMALLEST, maximum=LARGEST)


def _rows_by_pass(passes: Any, rows: int) -> list[NDArray[np.intp]]:
    """Numbers, times and dates are put in order; other labels keep the order in which they come."""
    labels = _matching("pass label", passes, rows)
    for row, label in enumerate(labels, 1):
        if is_blank(label):
            raise DataError(f"The pass of haul {row} is blank. Say which pass it belongs to.")
    column = pd.Series(labels)
    for order in (pd.to_numeric(column, errors="coerce").to_numpy(float), pass_numbers(column)):
        if not np.isnan(order).any():
            column = pd.Series(order)
            break
    codes, distinct = code_labels(column, merge=True, ordered=column.dtype.kind == "f")
    return [np.flatnonzero(codes == code) for code in range(len(distinct))]


def _used(exclude: Any, passes: int) -> NDArray[np.bool_]:
    used = np.ones(passes, dtype=bool)
    if isinstance(exclude, str) or not np.iterable(exclude):
        exclude = [] if exclude is None else [exclude]
    for value in exclude:
        number = check_number("A pass to leave out", value, minimum=1, maximum=passes, whole=True)
        used[int(number) - 1] = False
    if used.sum() < FEWEST_PASSES:
        raise DataError(
            f"Leaving out {plural(int((~used).sum()), 'pass', 'passes')} keeps only {used.sum()}, "
            f"and a depletion fit needs at least {FEWEST_PASSES}. Put a pass back."
        )
    return used
