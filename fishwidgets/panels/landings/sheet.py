"""One day of one category as a tally sheet: a row for each length and a column for each box.

A cell holds the number of fish, then any ages read: "4", or "4: 2 2 3". The first row holds the
fish in each box, measured or not.
"""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import check_number
from fishwidgets.core.errors import DataError
from fishwidgets.core.landings.columns import SampleColumns, coded
from fishwidgets.core.tables.columns import find_column, number_column
from fishwidgets.core.tables.labels import label_key, label_text
from fishwidgets.io.guess.landings.days import USUAL
from fishwidgets.io.reading.paste import cell_value
from fishwidgets.panels.framework.controls import typed
from fishwidgets.panels.landings.roles import LABELS

IN_BOX, NOT_MEASURED = "Fish in box", "?"
MOST_BOXES, MOST_FISH = 40, 100_000
_LONGEST_RUN = 200


@dataclass(frozen=True)
class DaySheet:
    """Everything is text, as it is typed."""

    boxes: Sequence[str]
    rows: Sequence[Sequence[str]]
    days_landed: str
    boxes_landed: str


class Book:
    """A sample as tally sheets. A place is the labels of its parts, category and day."""

    def __init__(self, sample: pd.DataFrame, settings: Mapping[str, Any]) -> None:
        self.sample = sample
        columns = SampleColumns(**{role: settings[role] for role in USUAL})
        self._present = {role: columns.find(role, sample) for role in USUAL}
        self._names = {role: self._present[role] or settings[role] for role in USUAL}
        by = settings["by"]
        parts = by if isinstance(by, list) else [] if by is None else [by]
        names = [*parts, *([] if columns.category is None else [columns.category]), columns.day]
        self.keys = [find_column(sample, name, "sample") for name in names]
        self._box = find_column(sample, columns.box, "sample")
        self._coded = [coded(sample, key, "sample") for key in self.keys]

    def places(self) -> list[tuple[str, ...]]:
        codes = pd.DataFrame(dict(enumerate(codes for codes, _ in self._coded))).drop_duplicates()
        return [
            tuple(label_text(labels[at]) for at, (_, labels) in zip(row, self._coded, strict=True))
            for row in sorted(codes.to_numpy().tolist())
        ]

    def name(self, place: Sequence[str]) -> str:
        return ", ".join(f"{key} {label}" for key, label in zip(self.keys, place, strict=True))

    def read(self, place: Sequence[str]) -> DaySheet:
        own, kin = self._rows(place), self._rows(place[:-1])
        box, labels = coded(self.sample[own], self._box, "sample")
        if len(labels) > MOST_BOXES:
            raise DataError(f"This day has {len(labels):,} boxes; a sheet holds {MOST_BOXES}.")
        length, age = self._numbers("length"), self._numbers("age")[own]
        count = self._numbers("count")[own] if self._present["count"] else np.ones(len(box))
        if not 0 <= count.sum() <= MOST_FISH or (count < 0).any():
            raise DataError(f"A sheet holds from 0 to {MOST_FISH:,} fish, with no blank count.")
        cells: dict[tuple[str, int], list[float]] = {}
        for size, at, years, fish in zip(length[own], box, age, count, strict=True):
            name = NOT_MEASURED if np.isnan(size) else typed(float(size))
            cells.setdefault((name, at), []).extend([years] * int(fish))
        lengths = _run_of_lengths(length[own if own.any() else kin])
        lengths += [NOT_MEASURED] * bool(np.isnan(length[own]).any())
        in_box = self._numbers("fish_in_box")[own]
        boxes = range(len(labels))
        rows = [[IN_BOX, *(_first(in_box[box == at]) for at in boxes)]]
        rows += [[size, *(_cell(cells.get((size, at), [])) for at in boxes)] for size in lengths]
        return DaySheet(
            [label_text(label) for label in labels],
            rows,
            _first(self._numbers("days_landed")[kin]),
            _first(self._numbers("boxes_landed")[own]),
        )

    def write(self, place: Sequence[str], sheet: DaySheet) -> pd.DataFrame:
        """The sample, with this sheet in place of that day's rows."""
        own, kin, names = self._rows(place), self._rows(place[:-1]), self._names
        tally = _tally(sheet)
        if self._present["count"] is None:
            tally = tally.loc[tally.index.repeat(tally.pop("count"))]
        boxes = {text: self._label(self._box, text) for text in sheet.boxes}
        tally["box"] = tally["box"].map(boxes)
        # What is the same all day, such as the port, is kept for the new rows.
        old = self.sample[own]
        new = {name: column.iloc[0] for name, column in old.items() if column.nunique(False) == 1}
        new |= {key: self._label(key, text) for key, text in zip(self.keys, place, strict=True)}
        for role, values in tally.items():
            if names[role] is not None and (self._present[role] or values.notna().any()):
                new[names[role]] = values.to_numpy()
            elif values.notna().any() and (role != "fish_in_box" or _has_sizes(sheet)):
                raise DataError(
                    f"The sheet gives the {LABELS[role].lower()}, but no column is chosen for "
                    "it under Sample. Choose one."
                )
        sizes = {
            role: _size(f"The number of {role.replace('_', ' ')}", getattr(sheet, role))
            for role in ("days_landed", "boxes_landed")
            if names[role] is not None and (self._present[role] or getattr(sheet, role).strip())
        }
        new |= {names[role]: size for role, size in sizes.items()}
        rest = self.sample.copy()
        if not np.isnan(sizes.get("days_landed", np.nan)):
            rest[names["days_landed"]] = np.where(
                kin, sizes["days_landed"], self._numbers("days_landed")
            )
        parts = [rest[~own], pd.DataFrame(new, index=range(len(tally)))]
        table = pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)
        return table.reindex(columns=list(dict.fromkeys([*rest.columns, *table.columns])))

    def _rows(self, place: Sequence[str]) -> np.ndarray:
        rows = np.ones(len(self.sample), dtype=bool)
        for text, (codes, labels) in zip(place, self._coded, strict=False):
            rows &= np.array([label_key(label) == label_key(text) for label in labels], bool)[codes]
        return rows

    def _numbers(self, role: str) -> np.ndarray:
        if self._present[role] is None:
            return np.full(len(self.sample), np.nan)
        return number_column(self.sample, self._present[role], what="sample", blanks=True)

    def _label(self, name: Any, text: str) -> Any:
        """The label as the column already holds it, so that the column keeps its type."""
        column = self.sample[name]
        known = {label_key(label): label for label in column.drop_duplicates()}
        as_number = column.dtype.kind in "iuf" and label_text(cell_value(text)) == text
        return known.get(label_key(text), cell_value(text) if as_number else text)


def _run_of_lengths(lengths: np.ndarray) -> list[str]:
    seen = np.unique(lengths[~np.isnan(lengths)]) if len(lengths) else np.array([20.0, 120.0])
    if len(seen) and np.ptp(seen) <= _LONGEST_RUN and (seen == np.floor(seen)).all():
        seen = np.arange(seen[0], seen[-1] + 1)
    return [typed(float(length)) for length in seen]


def _first(values: np.ndarray) -> str:
    known = values[~np.isnan(values)]
    return typed(float(known[0])) if len(known) else ""


def _cell(ages: list[float]) -> str:
    read = " ".join(typed(float(age)) for age in sorted(a for a in ages if not np.isnan(a)))
    return f"{len(ages)}: {read}" if read else str(len(ages) or "")


def _size(what: str, text: str) -> float:
    return np.nan if cell_value(text) is None else check_number(what, cell_value(text), minimum=0)


def _has_sizes(sheet: DaySheet) -> bool:
    return any(label_key(first) == label_key(IN_BOX) and any(cells) for first, *cells in sheet.rows)


def _tally(sheet: DaySheet) -> pd.DataFrame:
    """A row for each box, length and age."""
    records, in_box = [], {}
    for number, (first, *cells) in enumerate(sheet.rows, 1):
        for box, text in zip(sheet.boxes, cells, strict=False):
            if cell_value(text) is None:
                continue
            if label_key(first) == label_key(IN_BOX):
                in_box[box] = _size(f"On the sheet, the number of fish in box {box}", text)
                continue
            length = np.nan
            if first.strip() != NOT_MEASURED:
                what = f"On the sheet, the length in row {number}"
                length = check_number(what, cell_value(first), minimum=0)
            ages = _ages(f"On the sheet, at length {first} in box {box},", text)
            records += [(box, length, age, fish) for age, fish in ages.items() if fish]
    tally = pd.DataFrame(records, columns=["box", "length", "age", "count"]).astype({"count": int})
    if tally["count"].sum() > MOST_FISH:
        raise DataError(f"A sheet holds {MOST_FISH:,} fish at most. Upload a table instead.")
    listed = tally.groupby("box")["count"].transform("sum")
    return tally.assign(fish_in_box=tally["box"].map(in_box).astype(float).fillna(listed))


def _ages(where: str, text: str) -> dict[float, int]:
    """Age -> fish, with NaN for those not aged."""
    head, _, tail = text.partition(":")
    what = f"{where} the number of fish"
    fish = int(check_number(what, cell_value(head), minimum=0, maximum=MOST_FISH, whole=True))
    ages = [
        check_number(f"{where} an age", cell_value(age), minimum=0)
        for age in re.findall(r"[^\s,;]+", tail)
    ]
    if len(ages) > fish:
        raise DataError(f"{where} there are {len(ages)} ages for {fish} fish. Correct the cell.")
    return {**Counter(ages), np.nan: fish - len(ages)}
