"""The catches and efforts of one depletion experiment, checked."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fishwidgets.core.checks import Floats, as_list, check_number, is_blank, without_trailing_blanks
from fishwidgets.core.errors import DataError
from fishwidgets.core.removal.inputs import duration_or_number
from fishwidgets.core.tables.labels import code_labels
from fishwidgets.core.tables.passes import pass_numbers
from fishwidgets.core.wording import listing, plural

MOST_ROWS = 10_000
MOST_PULSES = 20
HIGHEST_MORTALITY = 5
PERIODS_AROUND_A_PULSE = 2
FEWEST_PASSES = 3
SMALLEST, LARGEST = 1e-9, 1e12


@dataclass(frozen=True, eq=False)
class Series:
    """One entry a pass. A pass that is not `used` still depletes the stock.

    A closed period has no effort and no catch, and is never `used`.
    """

    catch: Floats
    effort: Floats
    used: NDArray[np.bool_]
    # The user's number for each pass, from 1, which outlasts the dropping of closed periods.
    numbers: NDArray[np.intp]
    # The catches and efforts of each pass's hauls, where they were given.
    hauls: tuple[tuple[Floats, Floats], ...] = ()

    @property
    def rate(self) -> Floats:
        return self.catch / np.where(self.closed, np.nan, self.effort)

    @property
    def closed(self) -> NDArray[np.bool_]:
        return self.effort == 0

    def fished(self) -> "Series":
        """Without the closed periods, in which nothing happens to a closed stock."""
        rows = np.flatnonzero(~self.closed)
        hauls = tuple(self.hauls[row] for row in rows) if self.hauls else ()
        return Series(
            self.catch[rows], self.effort[rows], self.used[rows], self.numbers[rows], hauls
        )

    @property
    def caught(self) -> float:
        return float(self.catch.sum())

    @property
    def counted(self) -> bool:
        """Whether the catches could be counts of fish."""
        return bool((self.catch == np.floor(self.catch)).all())


@dataclass(frozen=True)
class DepletionOptions:
    """The checked options of `fit_depletion`, which each method reads as it needs."""

    # "auto", "wald", or the name of a method's own interval, which is then left as it comes.
    interval: str = "auto"
    level: float = 0.95
    midpoint: bool = False
    bias_correction: bool = False
    change_after: int | None = None
    mortality: float = 0.0
    recruits: tuple[int, ...] = ()
    process_sd: float | None = None
    unit: str = ""
    seed: int | None = 0


def before(values: Floats, midpoint: bool = False) -> Floats:
    """The running total before each pass, or halfway through it."""
    totals = np.concatenate([[0.0], np.cumsum(values[:-1])])
    return totals + values / 2 if midpoint else totals


def check_series(catches: Any, effort: Any, passes: Any, exclude: Any) -> Series:
    catch, spent = _rows(catches, effort, "pass" if passes is None else "haul")
    hauls: tuple[tuple[Floats, Floats], ...] = ()
    if passes is not None:
        fished = [rows[spent[rows] > 0] for rows in _rows_by_pass(passes, len(catch))]
        hauls = tuple((catch[rows], spent[rows]) for rows in fished)
        catch, spent = (np.array([haul[part].sum() for haul in hauls]) for part in (0, 1))
    if (count := np.count_nonzero(spent)) < FEWEST_PASSES:
        raise DataError(
            f"A depletion fit needs at least {FEWEST_PASSES} passes, and the data have {count}"
            f"{' with any effort' if count < len(spent) else ''}. "
            "For two passes use a removal estimate."
        )
    return Series(catch, spent, _used(exclude, spent > 0), np.arange(1, len(catch) + 1), hauls)


def check_mortality(mortality: Any) -> float:
    what = "The natural mortality for each period"
    return check_number(what, mortality, minimum=0, maximum=HIGHEST_MORTALITY)


def check_pulses(recruits: Any, series: Series) -> tuple[int, ...]:
    """The periods, from 1, at whose start fish arrive."""
    what, last = "The period of a pulse of recruits", len(series.catch)
    pulses = sorted(
        {
            int(check_number(what, value, minimum=1, maximum=last, whole=True))
            for value in _one_or_more(recruits)
        }
    )
    if len(pulses) > MOST_PULSES:
        raise DataError(
            f"There are {len(pulses):,} pulses of recruits, and the limit is {MOST_PULSES}. "
            "Keep the largest, or fit each season apart."
        )
    for at, count in enumerate(periods_between(pulses, series)):
        if count < PERIODS_AROUND_A_PULSE:
            place = "before" if at == 0 else "from" if at == len(pulses) else "between"
            named = pulses[max(at - 1, 0) : at + 1]
            raise DataError(
                f"A pulse of recruits needs {PERIODS_AROUND_A_PULSE} fished periods before it and "
                f"{PERIODS_AROUND_A_PULSE} from its start, or its size cannot be told from the "
                f"catchability. The fit has {count} {place} the "
                f"{'pulse at period' if len(named) == 1 else 'pulses at periods'} "
                f"{listing(named)}. Move a pulse, or remove it."
            )
    return tuple(pulses)


def periods_between(pulses: Sequence[int], series: Series) -> list[int]:
    """How many periods are in use before the first pulse, between pulses, and after the last."""
    return [int(part.sum()) for part in np.split(series.used, [pulse - 1 for pulse in pulses])]


def _rows(catches: Any, effort: Any, noun: str) -> tuple[Floats, Floats]:
    amounts = _column("the catches", catches)
    efforts = [1.0] * len(amounts) if effort is None else as_list("the efforts", effort)
    if effort is not None and not (
        len(efforts) >= len(amounts) and all(map(_is_nothing, efforts[len(amounts) :]))
    ):
        efforts = _matching("effort", efforts, len(amounts))
    rows = [
        (0.0, 0.0)
        if _is_nothing(amount) and _is_nothing(spent)
        else (_catch(f"{noun} {row}", amount), _effort(f"{noun} {row}", spent))
        for row, (amount, spent) in enumerate(zip(amounts, efforts, strict=False), 1)
    ]
    catch, spent = np.array(rows).reshape(-1, 2).T
    return catch, spent


def _is_nothing(value: Any) -> bool:
    if isinstance(value, int | float | np.number):
        return value == 0 or value != value
    try:
        return is_blank(value) or float(duration_or_number(value)) == 0
    except (TypeError, ValueError):
        return False


def _one_or_more(values: Any) -> list[Any]:
    if isinstance(values, str) or not np.iterable(values):
        return [] if values is None else [values]
    return list(values)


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
    value = duration_or_number(value)
    if check_number(what, value) == 0:
        raise DataError(
            f"{what} is 0, but it has a catch. Give the effort, or a catch of 0 if there was "
            "no fishing."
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


def _used(exclude: Any, fished: NDArray[np.bool_]) -> NDArray[np.bool_]:
    used, passes = fished.copy(), len(fished)
    for value in _one_or_more(exclude):
        number = check_number("A pass to leave out", value, minimum=1, maximum=passes, whole=True)
        used[int(number) - 1] = False
    if used.sum() < FEWEST_PASSES:
        left_out = int((fished & ~used).sum())
        raise DataError(
            f"Leaving out {plural(left_out, 'pass', 'passes')} keeps only {used.sum()}, "
            f"and a depletion fit needs at least {FEWEST_PASSES}. Put a pass back."
        )
    return used
