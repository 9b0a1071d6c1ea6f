"""The tally sheet's grid, and what it makes of a block pasted from a spreadsheet."""

from collections.abc import Callable, Sequence
from itertools import count, islice, zip_longest

from fishwidgets.core.errors import DataError
from fishwidgets.core.tables.headers import mentions
from fishwidgets.core.tables.labels import label_key
from fishwidgets.io.reading.paste import cell_value
from fishwidgets.io.reading.totals import names_a_summary
from fishwidgets.panels.framework.widgets.grid import MOST_ROWS, Grid
from fishwidgets.panels.landings.sheet import IN_BOX, MOST_BOXES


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
        block = _without_margins(block, has_lengths=column == 0)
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
        if _ends_in_sums([cells[column == 0 :] for cells in block]):
            self._failed(
                DataError(
                    f"{self.headers[width - 1]} is the sum of the other pasted boxes in every row. "
                    "If it is a column of totals, paste again with the headers or without it."
                )
            )


def _without_margins(block: list[list[str]], has_lengths: bool) -> list[list[str]]:
    """Headers and totals go. Any other words stay, to be pointed out as mistakes."""
    headers = []
    while block and (has_lengths or len(block) > 1) and _is_header(block[0], has_lengths):
        header, *block = block
        headers.append(header)
    totals = {
        at
        for header in headers
        for at, cell in enumerate(header)
        if _is_total(cell) and (at or not has_lengths)
    }
    return [
        [cell for at, cell in enumerate(cells) if at not in totals]
        for cells in block
        if not (has_lengths and _is_total(cells[0]))
    ]


def _is_header(cells: list[str], has_lengths: bool) -> bool:
    first, filled = cells[0].strip(), [cell.strip() for cell in cells if cell.strip()]
    if label_key(first) == label_key(IN_BOX):
        return False
    titled = has_lengths and first[:1].isalpha() and not any(map(str.isdigit, first))
    worded = bool(filled) and all(cell[0].isalpha() for cell in filled)
    return titled or worded or any(map(_is_total, cells))


def _is_total(cell: str) -> bool:
    return mentions(cell, "total") or names_a_summary(cell.strip())


def _ends_in_sums(boxes: list[list[str]]) -> bool:
    """Whether the last of three or more columns adds up the others, in two or more rows."""
    columns = [
        [cell_value(cell.partition(":")[0]) or 0 for cell in column]
        for column in zip_longest(*boxes, fillvalue="")
    ]
    if len(columns) < 3 or any(isinstance(cell, str) for column in columns for cell in column):
        return False
    rows = [cells for cells in zip(*columns, strict=True) if any(cells)]
    return len(rows) > 1 and all(sum(others) == last for *others, last in rows)
