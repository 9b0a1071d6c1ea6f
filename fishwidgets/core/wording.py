"""Numbers and lists as people read them."""

import math
from collections.abc import Iterable


def number(value: float, digits: int = 3) -> str:
    """`digits` significant digits, but never fewer than the whole part, and no final zeros."""
    text = significant(value, digits)
    return text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text


def significant(value: float, digits: int = 3) -> str:
    """With its final zeros, so that an estimate and its limits show one precision: 0.50, 0.62."""
    if math.isnan(value):
        return "unknown"
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    size = abs(value)
    if size == 0:
        return "0"
    if size < 1e-4 or size >= 1e15:
        return f"{value:.{digits}g}"
    decimals = max(0, digits - 1 - math.floor(math.log10(float(f"{size:.{digits}g}"))))
    return f"{value:,.{decimals}f}"


def limits(lower: float, upper: float, digits: int = 3) -> str:
    """'0.50 to 0.62', or 'at least 0.50'. Empty where there are none."""
    if math.isnan(lower) or math.isnan(upper):
        return ""
    if math.isinf(upper):
        return f"at least {significant(lower, digits)}"
    return f"{significant(lower, digits)} to {significant(upper, digits)}"


def whole(value: float) -> str:
    """A count of fish, rounded to the nearest one."""
    return number(round(value) if math.isfinite(value) else value)


def percent(share: float, digits: int = 3) -> str:
    return f"{number(100 * share, digits)}%" if not math.isnan(share) else "unknown"


def plural(count: int, noun: str, nouns: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else nouns or noun + 's'}"


def listing(items: Iterable[object], most: int = 6) -> str:
    """'a, b and c', cut short after `most` items."""
    names = [str(item) for item in items]
    if len(names) > most:
        names = [*names[:most], f"{len(names) - most:,} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def abundance_sentence(estimate: float, lower: float, upper: float, level: float) -> str:
    """The answer to 'how many fish?', whichever of the three figures are finite."""
    name = f"{percent(level, 5)} interval"
    if math.isnan(estimate):
        return "No estimate can be made from these data."
    if math.isinf(estimate):
        floor = f": at least {whole(lower)} fish ({name})" if math.isfinite(lower) else ""
        return f"No finite estimate{floor}."
    if math.isnan(lower) or math.isnan(upper):
        return f"About {whole(estimate)} fish, with no interval."
    if math.isinf(upper):
        return f"About {whole(estimate)} fish, {name} from {whole(lower)} with no upper limit."
    # With an interval tens of thousands wide, the last digits are noise.
    if (room := min(estimate - lower, upper - estimate)) >= 10_000:
        places = 2 - math.floor(math.log10(room))
        estimate, lower, upper = (round(value, places) for value in (estimate, lower, upper))
    return f"About {whole(estimate)} fish, {name} {whole(lower)} to {whole(upper)}."


def interval_words(lower: float, upper: float, digits: int = 4) -> str:
    if math.isnan(lower):
        return "No interval"
    if math.isinf(upper):
        return f"At least {number(lower, digits)}, with no upper limit"
    return f"Interval: {number(lower, digits)} to {number(upper, digits)}"
