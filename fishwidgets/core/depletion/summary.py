"""The sentence that a depletion fit answers with, in the data's own unit."""

import numpy as np

from fishwidgets.core.depletion.stock import Stock
from fishwidgets.core.wording import abundance_sentence, number, percent, whole


def stock_sentence(stock: Stock, exact: bool, unit: str, level: float) -> str:
    estimate, _, lower, upper = stock
    name = f"{percent(level, 5)} interval"
    if estimate < lower * (1 - 1e-9):
        least, most, fitted = (_figure(value, unit) for value in (lower, upper, estimate))
        fitted = number(estimate, 2 + len(least)) if fitted == least else fitted
        reach = "" if exact or np.isinf(upper) else f", {name} up to {most}"
        return f"At least {least} {_named(unit)}{reach}. The fit itself gives only {fitted}."
    if exact and np.isfinite(estimate):
        lower = upper = np.nan
    if unit == "fish" or np.isnan(estimate):
        return abundance_sentence(estimate, lower, upper, level)
    if np.isinf(estimate):
        return f"No finite estimate: at least {number(lower)} {_named(unit)} ({name})."
    about = f"About {number(estimate)} {_named(unit)}"
    if np.isnan(lower):
        return f"{about}, with no interval."
    if np.isinf(upper):
        return f"{about}, {name} from {number(lower)} with no upper limit."
    return f"{about}, {name} {number(lower)} to {number(upper)}."


def season_sentence(
    start: Stock,
    arrived: float,
    left: Stock,
    mortality: float,
    exact: bool,
    unit: str,
    level: float,
) -> str:
    """The stock at the start, the recruits, what is left, and the mortality that they rest on."""
    sentence = stock_sentence(start, exact, unit, level)
    if not np.isfinite(start.estimate):
        return sentence
    deaths = f"a natural mortality of {number(mortality)} a period"
    recruits = f"about {_figure(arrived, unit)} arrived later, and " if arrived else ""
    limits = f" ({_figure(left.lower, unit)} to {_figure(left.upper, unit)})"
    if np.isinf(left.upper):
        limits = f" (at least {_figure(left.lower, unit)})"
    return (
        f"{sentence} That is the stock at the start, given "
        f"{deaths if mortality else 'no natural deaths'}; {recruits}about "
        f"{_figure(left.estimate, unit)}{'' if exact else limits} remained at the end."
    )


def amount(value: float, unit: str) -> str:
    return f"{_figure(value, unit)} {_named(unit)}" if unit else number(value)


def _figure(value: float, unit: str) -> str:
    return whole(value) if unit == "fish" else number(value)


def _named(unit: str) -> str:
    """A unit such as "1000 lb" must not run into the figure before it."""
    return f"× {unit}" if unit[:1].isdigit() else unit or "in the units of the catch"
