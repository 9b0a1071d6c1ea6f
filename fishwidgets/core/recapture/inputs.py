"""The counts of a mark-recapture study, checked."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats, as_list, check_number, is_blank, without_trailing_blanks
from fishwidgets.core.errors import DataError
from fishwidgets.core.wording import plural, whole

MOST_SAMPLES = 2000
MOST_CLASSES = 200
LARGEST_COUNT = 1e9


class Samples(NamedTuple):
    """Counts as floats, so that their products cannot overflow. One entry a sample or class."""

    marked: Floats
    caught: Floats
    recaptured: Floats

    @property
    def seen(self) -> float:
        """The most fish that are known to be different ones."""
        return float((self.marked + self.caught - self.recaptured).max())

    @property
    def exposure(self) -> float:
        """N times the expected recaptures."""
        return float(self.marked @ self.caught)

    @property
    def recaptures(self) -> float:
        return float(self.recaptured.sum())

    def each(self) -> list["Samples"]:
        return [Samples(*np.array(row)[:, None]) for row in zip(*self, strict=True)]

    def single(self) -> tuple[float, float, float]:
        return float(self.marked[0]), float(self.caught[0]), float(self.recaptured[0])


def check_samples(
    marked: Any, caught: Any, recaptured: Any, returned: Any, classes: Any
) -> tuple[Samples, list[str] | None]:
    """The counts, and the names of the classes if there are any."""
    given = {"caught": caught, "recaptured": recaptured}
    if returned is not None and (marked is not None or classes is not None):
        raise DataError(
            "The numbers returned serve to work out the marks at large in a series of samples. "
            "Give None for the marks, and no classes, or else leave them out."
        )
    if marked is not None or classes is not None or len(_items("caught", caught)) < 2:
        given = {"marked": marked} | given
    elif returned is not None:
        given["returned"] = returned
    columns = {name: _items(name, values) for name, values in given.items()}
    rows = max(1, *map(len, columns.values()))
    labels = None if classes is None else _labels(classes, rows)
    places = [f" in sample {row + 1}" if rows > 1 else "" for row in range(rows)]
    places = places if labels is None else [f" in class {label!r}" for label in labels]

    if labels is None and rows > 1:
        _fill_moot_blanks(columns, rows)
    counts = {name: _counts(name, items, places) for name, items in columns.items()}
    _check_within(counts["recaptured"], counts["caught"], "caught", places)
    if "marked" not in counts:
        counts["marked"] = _marks_at_large(counts, places)
    _check_within(counts["recaptured"], counts["marked"], "marked", places)
    return Samples(counts["marked"], counts["caught"], counts["recaptured"]), labels


def _items(name: str, values: Any) -> list[Any]:
    if isinstance(values, str) or not np.iterable(values):
        return [values]
    items = as_list(f"the numbers {name}", values)
    if len(items) > MOST_SAMPLES:
        raise DataError(
            f"There are {len(items):,} samples, and the limit is {MOST_SAMPLES:,}. "
            "Add them up by day or week."
        )
    return without_trailing_blanks(items)


def _fill_moot_blanks(columns: dict[str, list[Any]], rows: int) -> None:
    """Nothing is marked before the first sample, and what goes back after the last is not seen."""
    firsts = [items for name in ("marked", "recaptured") if (items := columns.get(name))]
    if all(is_blank(items[0]) or items[0] == 0 for items in firsts):
        for items in firsts:
            items[0] = 0
    if len(columns.get("returned", ())) == rows - 1:
        columns["returned"].append(0)


def _counts(name: str, items: list[Any], places: list[str]) -> Floats:
    padded = items + [None] * (len(places) - len(items))
    rules: dict[str, Any] = {"minimum": 0, "maximum": LARGEST_COUNT, "whole": True}
    return np.array(
        [
            check_number(f"The number {name}{place}", value, **rules)
            for value, place in zip(padded, places, strict=True)
        ]
    )


def _labels(classes: Any, rows: int) -> list[str]:
    if isinstance(classes, str) or not np.iterable(classes):
        raise DataError("Give the classes as a list of names, such as ['small', 'large'].")
    labels = ["" if pd.isna(label) is True else str(label).strip() for label in classes]
    if len(labels) != rows:
        raise DataError(
            f"The data have {plural(rows, 'row')} of counts but "
            f"{plural(len(labels), 'class name')}. Give one name for each row."
        )
    if rows > MOST_CLASSES:
        raise DataError(f"There are {rows:,} classes, and the limit is {MOST_CLASSES}. Merge some.")
    if "" in labels:
        raise DataError(f"The class of row {labels.index('') + 1} is blank. Give it a name.")
    label, times = Counter(labels).most_common(1)[0]
    if times > 1:
        raise DataError(f"The class {label!r} comes {times} times. Give each class one row.")
    return labels


def _check_within(recaptured: Floats, most: Floats, name: str, places: list[str]) -> None:
    if (recaptured > most).any():
        row = int(np.argmax(recaptured > most))
        hint = "The catch includes the recaptures." if name == "caught" else "Check both counts."
        raise DataError(
            f"The number recaptured{places[row]} is {whole(recaptured[row])}, more than the "
            f"{whole(most[row])} {name}. {hint}"
        )


def _marks_at_large(counts: dict[str, Floats], places: list[str]) -> Floats:
    returned = counts.get("returned", counts["caught"])
    if (returned > counts["caught"]).any():
        row = int(np.argmax(returned > counts["caught"]))
        raise DataError(
            f"The number returned{places[row]} is {whole(returned[row])}, more than the "
            f"{whole(counts['caught'][row])} caught. Check both counts."
        )
    return np.concatenate([[0.0], np.cumsum(returned - counts["recaptured"])[:-1]])
