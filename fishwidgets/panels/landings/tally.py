"""The tally sheet's controls. Every edit is written straight into the panel's sample."""

from collections.abc import Callable, Sequence
from itertools import count, islice
from typing import TYPE_CHECKING, Any

import ipywidgets as widgets
import pandas as pd

from fishwidgets.core.errors import DataError
from fishwidgets.core.landings.columns import label_key
from fishwidgets.panels.controls import Remark, fold, is_open, row
from fishwidgets.panels.landings.headers import USUAL
from fishwidgets.panels.landings.sheet import IN_BOX, MOST_BOXES, Book, Sheet
from fishwidgets.panels.widgets.grid import MOST_ROWS, Grid

if TYPE_CHECKING:
    from fishwidgets.panels.base import Panel

_SHEETS_LISTED = 500
_HELP = (
    'In a cell, type the number of fish, then any ages read: "4", or "4: 2 2 3". Leave "Fish in '
    'box" blank if all were measured. Type another category or day to start a new sheet. An edit '
    "rewrites the day's rows, without any other columns that vary within the day."
)


class TallyGrid(Grid):
    """Always has an empty column for one more box."""

    def __init__(self, failed: Callable[[Exception], None]) -> None:
        super().__init__(["Length"], "Row", {}, failed)
        self.boxes: list[str] = []

    def fill(self, boxes: Sequence[str], rows: Sequence[Sequence[str]], spare: int = 2) -> None:
        unused = (str(number) for number in count(1) if str(number) not in boxes)
        self.boxes = [*boxes, *islice(unused, max(min(spare, MOST_BOXES - len(boxes)), 0))]
        # The browser needs the columns before their cells.
        self.headers = ["Length", *(f"Box {box}" for box in self.boxes)]
        self.value = [[*cells, *[""] * (len(self.headers) - len(cells))] for cells in rows]

    def paste(self, text: str, row: int = 0, column: int = 0) -> None:
        """A block from a spreadsheet. One with lengths, pasted at the top, is a whole new sheet."""
        block = [line.split("\t") for line in text.strip("\r\n").splitlines()]
        if column == 0:
            block = [cells for cells in block if not _is_heading(cells[0])]
        width = column + max(map(len, block), default=0)
        if width > MOST_BOXES + 1 or row + len(block) >= MOST_ROWS:
            limit = f"{MOST_ROWS:,} lengths and {MOST_BOXES} boxes"
            self._failed(DataError(f"The paste is too large: a sheet holds {limit}."))
            return
        rows = [list(cells) for cells in self.value]
        if column == 0 and row <= 1 and len(block) > 1:
            has_sizes = label_key(block[0][0]) == label_key(IN_BOX)
            rows, row = ([], 0) if has_sizes else ([[IN_BOX]], 1)
        rows += [[] for _ in range(row + len(block) - len(rows))]
        for cells, pasted in zip(rows[row:], block, strict=False):
            cells += [""] * (column - len(cells))
            cells[column : column + len(pasted)] = [cell.strip() for cell in pasted]
        self.fill(self.boxes, rows, width - len(self.boxes))


def _is_heading(cell: str) -> bool:
    """A header or a row of totals."""
    return cell.strip()[:1].isalpha() and label_key(cell) != label_key(IN_BOX)


class TallySheet:
    """The setting `sheet` says which day is open: its parts, category and day, as text."""

    def __init__(self, panel: "Panel") -> None:
        self._panel, self._busy = panel, False
        self._book: Book | None = None
        self._loaded: tuple[Any, ...] = ()
        self._place: tuple[str, ...] = ()
        # While its own edit goes into the sample, the sheet keeps what was typed.
        self.writing = False
        self.menu = widgets.Dropdown(description="Sheet", tooltip="The days in the sample")
        self.grid = TallyGrid(panel._complain)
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
        add = panel._controls
        add.bind("sheet", self.menu, self._show, lambda place: {"sheet": list(place)})
        clear = add.button("clear", "Start an empty sample", "Remove every sheet", self._clear)
        self.fold = fold(
            "Tally sheet: type a sample, or correct one",
            row(self.menu, self.category, self.day, self.days_landed, self.boxes_landed, clear),
            self._remark,
            self.grid,
            on_open=add.sync,
        )

    def _field(self, label: str, tooltip: str, edited: Callable[[], None]) -> Any:
        field = widgets.Text(description=label, tooltip=tooltip, continuous_update=False)
        field.observe(lambda _: edited(), "value")
        return field.add_class("fw-field")

    def _show(self) -> None:
        settings, sample = self._panel._settings, self._panel._tables["sample"]
        wanted = tuple(settings[name] for name in ("sheet", "by", *USUAL))
        same = self._book is not None and self._book.sample is sample and wanted == self._loaded
        if same or sample is None or not is_open(self.fold):
            return
        was, self._busy = self._busy, True
        try:
            self._book = Book(sample, settings)
            places = self._book.places()
            self._place = _place(settings["sheet"], places, len(self._book.keys))
            listed = dict.fromkeys([*places[:_SHEETS_LISTED], self._place])
            self.menu.options = [(self._book.name(place), place) for place in listed]
            self.menu.value = self._place
            if not self.writing:
                self._fill(self._book.read(self._place))
            self._remark.say(_HELP)
        except DataError as error:
            self._book = None
            self.grid.fill([], [])
            self._remark.say(f"This sample cannot be shown as a sheet. {error}")
        finally:
            self._loaded, self._busy = wanted, was

    def _fill(self, sheet: Sheet) -> None:
        self.category.disabled = self._panel._settings["category"] is None
        self.category.value = "" if self.category.disabled else self._place[-2]
        self.day.value = self._place[-1]
        self.days_landed.value, self.boxes_landed.value = sheet.days_landed, sheet.boxes_landed
        self.grid.fill(sheet.boxes, sheet.rows, max(2, 4 - len(sheet.boxes)))

    def _turn(self) -> None:
        typed = [field.value.strip() for field in (self.category, self.day) if not field.disabled]
        if not self._busy and self._book and all(typed):
            self._panel._edit(sheet=[*self._place[: -len(typed)], *typed])

    def _write(self) -> None:
        if self._busy or self._book is None:
            return
        grid = self.grid
        sheet = Sheet(grid.boxes, grid.value, self.days_landed.value, self.boxes_landed.value)
        try:
            sample = self._book.write(self._place, sheet)
        except DataError as error:
            self._panel._mark(str(error))
            return
        self._busy = self.writing = True
        try:
            if any(cells[-1].strip() for cells in grid.value):
                grid.fill(grid.boxes, grid.value)
            self._panel._edit(sample=sample, sheet=list(self._place))
        finally:
            self._busy = self.writing = False

    def _clear(self) -> None:
        roles = [role for role in USUAL if role not in ("weight_landed", "total_boxes")]
        self._panel._edit(
            sample=pd.DataFrame(columns=[USUAL[role] for role in roles]),
            landings=None,
            **USUAL,
            **dict.fromkeys(("by", "sheet", "category_ages", "plus_group", "box_weight")),
            classes=USUAL["length"],
            method="expansion",
        )


def _place(wanted: Any, places: list[tuple[str, ...]], length: int) -> tuple[str, ...]:
    if isinstance(wanted, list) and len(wanted) == length:
        return tuple(map(str, wanted))
    return places[0] if places else ("1",) * length
