"""Checks of options and columns, with messages that name the place and the way out."""

import math
from collections.abc import Iterable
from difflib import get_close_matches
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fishwidgets.core.errors import DataError

Floats = NDArray[np.floating[Any]]

# How people write "no value" in a column of numbers. In a column of labels these stay labels.
BLANKS = frozenset({"", "na", "n/a", "nan", "null", "none", "-", "–", "—", "."})

# Where the literatures of two questions name one thing differently, each takes both names.
_SYNONYMS = {"wald": "normal", "normal": "wald", "log": "lognormal", "lognormal": "log"}


def suggestion(name: object, valid: Iterable[object]) -> str:
    """' Did you mean ...?' when one of `valid` is close to `name`."""
    by_folded = {str(option).casefold(): option for option in valid}
    close = get_close_matches(str(name).casefold(), by_folded, n=1)
    return f" Did you mean {by_folded[close[0]]!r}?" if close else ""


def choose(what: str, value: object, options: Iterable[str]) -> str:
    """The option that `value` names, in any letter case."""
    names = list(options)
    wanted = str(value).strip().casefold().replace("-", "_").replace(" ", "_")
    for spelling in (wanted, _SYNONYMS.get(wanted)):
        for name in names:
            if name.casefold() == spelling:
                return name
    raise DataError(
        f"Unknown {what} {value!r}.{suggestion(value, names)} The choices are {', '.join(names)}."
    )


def check_level(level: object) -> float:
    if isinstance(level, Real) and 0 < float(level) < 1:
        return float(level)
    raise DataError(f"The level is {level!r}, but must lie between 0 and 1: for 95%, give 0.95.")


def is_blank(value: object) -> bool:
    if isinstance(value, str):
        return value.strip().casefold() in BLANKS
    return value is None or (np.ndim(value) == 0 and bool(pd.isna(value)))  # type: ignore[arg-type]


def check_number(
    what: str,
    value: Any,
    *,
    minimum: float = -math.inf,
    maximum: float = math.inf,
    above: float = -math.inf,
    whole: bool = False,
) -> float:
    """`value` as a finite float. `what` starts the message: 'The catch of pass 2'."""
    if is_blank(value):
        raise DataError(f"{what} is blank. Give a number.")
    try:
        amount = math.nan if isinstance(value, bool | np.bool_) else float(value)
    except (TypeError, ValueError, OverflowError):
        amount = math.nan
    shown = repr(value[:40]) if isinstance(value, str) else str(value)[:40]
    if not math.isfinite(amount):
        raise DataError(f"{what} is {shown}, which is not a number. Correct it.")
    rules = [
        (amount < minimum, f"at least {minimum:,.10g}"),
        (amount <= above, f"above {above:,.10g}"),
        (amount > maximum, f"at most {maximum:,.10g}"),
        (whole and not amount.is_integer(), "a whole number"),
    ]
    for broken, rule in rules:
        if broken:
            raise DataError(f"{what} is {amount:.12g}, but must be {rule}.")
    return amount


def check_seed(seed: Any) -> int | None:
    return None if seed is None else int(check_number("The seed", seed, minimum=0, whole=True))


def check_flags(**flags: Any) -> None:
    for name, value in flags.items():
        if not isinstance(value, Real | np.bool_) or value not in (True, False):
            raise DataError(f"The option {name} is {value!r}, but must be True or False.")


def as_list(what: str, values: Any) -> list[Any]:
    """The items of a one-dimensional sequence, or of a table with one row or column."""
    if isinstance(values, pd.DataFrame | np.ndarray) and values.ndim == 2 and 1 in values.shape:
        values = np.asarray(values).ravel()
    flat = getattr(values, "ndim", 1) == 1
    if isinstance(values, str | bytes | dict | set) or not flat or not np.iterable(values):
        raise DataError(f"Give {what} as one list of numbers, such as [38, 26, 12].")
    return list(values)


def without_trailing_blanks(items: list[Any]) -> list[Any]:
    """Blanks at the end of a list are passes or samples that were never made."""
    end = len(items)
    while end and is_blank(items[end - 1]):
        end -= 1
    return items[:end]
