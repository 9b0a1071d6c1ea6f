"""The tally sheet's controls. A sound edit is written straight into the panel's sample."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import ipywidgets as widgets
import pandas as pd

from fishwidgets.core.errors import DataError
from fishwidgets.core.tables.labels import label_key
from fishwidgets.io.guess.landings.days import USUAL
from fishwidgets.panels.framework.controls import Controls, Remark, fold, is_open, row, text_box
from fishwidgets.panels.landings.grid import TallyGrid
from fishwidgets.panels.landings.sheet import Book, DaySheet

_SHEETS_LISTED = 500
_HELP = (
    'In a cell, type the number of fish, then any ages read: "4", or "4: 2 2 3". Leave "Fish in '
    'box" blank if all were measured. Type another category or day to start a new sheet. An edit '
    "rewrites the day's rows, without any other columns that vary within the day."
)


@dataclass(frozen=True)
class TypedSheet:
    """A sheet as typed, which a mistake keeps out of the sample."""

    place: tuple[str, ...]
    name: str
    sheet: DaySheet
    problem: str


class TallySheet:
    """The setting `sheet` says which day is open: its parts, category and day, as text."""

    def __init__(self, add: Controls) -> None:
        self._host, self._busy = add.host, False
        self._book: Book | None = None
        self._loaded: tuple[Any, ...] = ()
        self._place: tuple[str, ...] = ()
        # While its own edit goes into the sample, the sheet keeps what was typed.
        self.writing = False
        # By place, as `label_key` spells it; the latest last.
        self.drafts: dict[tuple[str, ...], TypedSheet] = {}
        self.menu = widgets.Dropdown(description="Sheet", tooltip="The days in the sample")
        self.grid = TallyGrid(add.host.complain)
        self.grid.observe(lambda _: self._write(), "value")
        self.category = self._field("Category", "The market category", self._turn)
        self.day = self._field("Day", "The date or number of the day", self._turn)
        self.days_landed = self._field(
            "Days landed", "Days on which this category was landed, sampled or not", self._write
        )
        self.boxes_landed = self._field(
            "Boxes landed that day", "Of this category, sampled or not", self._write
        )
        self._remark = Remark(_HELP)
        add.bind("sheet", self.menu, self._show, lambda place: {"sheet": list(place)})
        clear = add.button("clear", "Start an empty sample", "Remove every sheet", self._clear)
        self._discard_button = add.button(
            "discard", "Discard", "Put this sheet back as it was before the mistake", self._discard
        )
        self.fold = fold(
            "Tally sheet: type a sample, or correct one",
            row(self.menu, self.category, self.day, self.days_landed, self.boxes_landed, clear),
            self._remark,
            add.only_if(row(self._discard_button), self._offer_discard),
            self.grid,
            on_open=add.sync,
        )

    def check(self) -> None:
        """Raise while anything that was typed is missing from the sample."""
        if self.drafts:
            draft = next(reversed(self.drafts.values()))
            raise DataError(
                f"The tally sheet of {draft.name} has a mistake. {draft.problem} "
                "Its edits can also be discarded there."
            )

    def retry(self) -> None:
        """The choice of a column may be all that the open sheet lacked."""
        if _key(self._place) in self.drafts:
            self._write()

    def _field(self, label: str, tooltip: str, edited: Callable[[], None]) -> Any:
        field = text_box(label, tooltip)
        field.observe(lambda _: edited(), "value")
        return field.add_class("fw-field")

    def _show(self) -> None:
        settings, sample = self._host.settings, self._host.tables["sample"]
        wanted = tuple(settings[name] for name in ("sheet", "by", *USUAL))
        same = self._book is not None and self._book.sample is sample and wanted == self._loaded
        if same or sample is None or not is_open(self.fold):
            return
        was, self._busy = self._busy, True
        try:
            self._book = Book(sample, settings)
            places = self._book.places()
            self._place = _place(settings["sheet"], places, len(self._book.keys))
            drafted = [d.place for d in self.drafts.values() if len(d.place) == len(self._place)]
            listed = dict.fromkeys([*places[:_SHEETS_LISTED], *drafted, self._place])
            self.menu.options = [(self._book.name(place), place) for place in listed]
            self.menu.value = self._place
            if not self.writing:
                draft = self.drafts.get(_key(self._place))
                self._fill(draft.sheet if draft else self._book.read(self._place))
            self._remark.say(_HELP)
        except DataError as error:
            self._book = None
            self.grid.fill([], [])
            self._remark.say(f"This sample cannot be shown as a sheet. {error}")
        finally:
            self._loaded, self._busy = wanted, was

    def _fill(self, sheet: DaySheet) -> None:
        self.category.disabled = self._host.settings["category"] is None
        self.category.value = "" if self.category.disabled else self._place[-2]
        self.day.value = self._place[-1]
        self.days_landed.value, self.boxes_landed.value = sheet.days_landed, sheet.boxes_landed
        # A draft has its spare columns already.
        spare = 0 if _key(self._place) in self.drafts else max(2, 4 - len(sheet.boxes))
        self.grid.fill(sheet.boxes, sheet.rows, spare)

    def _turn(self) -> None:
        typed = [field.value.strip() for field in (self.category, self.day) if not field.disabled]
        if not self._busy and self._book and all(typed):
            self._host.edit(sheet=[*self._place[: -len(typed)], *typed])

    def _write(self) -> None:
        if self._busy or self._book is None:
            return
        grid = self.grid
        sheet = DaySheet(grid.boxes, grid.value, self.days_landed.value, self.boxes_landed.value)
        self.drafts.pop(_key(self._place), None)
        try:
            sample = self._book.write(self._place, sheet)
        except DataError as error:
            name = self._book.name(self._place)
            self.drafts[_key(self._place)] = TypedSheet(self._place, name, sheet, str(error))
            self._host.edit()
            return
        self._busy = self.writing = True
        try:
            if any(cells[-1].strip() for cells in grid.value):
                grid.fill(grid.boxes, grid.value)
            simulated = self._host.settings["simulated"]
            self._host.edit(
                sample=sample,
                sheet=list(self._place),
                simulated=simulated,
                steps=self._host.tables.with_steps("sample", []),
            )
        finally:
            self._busy = self.writing = False

    def _draft_at_hand(self) -> TypedSheet | None:
        """The open sheet's, or else the one that the error names."""
        return self.drafts.get(_key(self._place)) or next(reversed(self.drafts.values()), None)

    def _offer_discard(self) -> bool:
        if draft := self._draft_at_hand():
            self._discard_button.description = f"Discard the edits to {draft.name}"
        return draft is not None

    def _discard(self) -> None:
        if draft := self._draft_at_hand():
            del self.drafts[_key(draft.place)]
            self._loaded = ()
            self._host.edit()

    def _clear(self) -> None:
        roles = [role for role in USUAL if role not in ("weight_landed", "total_boxes")]
        self._host.edit(
            sample=pd.DataFrame(columns=[USUAL[role] for role in roles]),
            landings=None,
            steps=[],
            **USUAL,
            **dict.fromkeys(("by", "sheet", "category_ages", "plus_group", "box_weight")),
            classes=USUAL["length"],
            method="expansion",
            empty_classes=None,
        )


def _key(place: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(map(label_key, place))


def _place(wanted: Any, places: list[tuple[str, ...]], length: int) -> tuple[str, ...]:
    if isinstance(wanted, list) and len(wanted) == length:
        return tuple(map(str, wanted))
    return places[0] if places else ("1",) * length
