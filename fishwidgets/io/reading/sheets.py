"""The table of a workbook: one sheet's, or that of all the sheets that are laid out alike."""

from dataclasses import replace
from typing import Any

import numpy as np

from fishwidgets.core.errors import DataError
from fishwidgets.core.tables.headers import says
from fishwidgets.core.tables.labels import label_key, several
from fishwidgets.core.tables.passes import numbered_families
from fishwidgets.core.wording import listing
from fishwidgets.io.reading.cells import Column, Cut
from fishwidgets.io.reading.context import ALL_SHEETS, Context, OpenOption
from fishwidgets.io.reading.layout import cut_table, unused_name
from fishwidgets.io.reading.totals import names_a_summary
from fishwidgets.io.reading.values import typed_table
from fishwidgets.io.reading.workbook import Workbook


def cut_workbook(content: bytes, context: Context) -> tuple[Cut, str | None]:
    """The table, and the column that names each row's sheet if there are several."""
    book = Workbook(content)
    context.date_system = book.date_system
    every = context.sheet == ALL_SHEETS
    first, *more = [book.find(one) for one in ([] if every else several(context.sheet)) or [None]]
    if every and names_a_summary(first):
        first = next((name for name in book.shown if not names_a_summary(name)), first)
    offered: dict[Any, str] = {name: name for name in book.shown}
    if offered.keys() - {first}:
        context.questions["sheet"] = OpenOption("sheet", "Sheet", offered, first)
    cuts = {first: cut_table(book.sheet(first), context)}
    if every:
        cuts |= _like_sheets(book, first, cuts[first], context)
    for name in more:
        cuts[name] = cut_table(book.sheet(name), context)
    others = [repr(name) for name in book.shown if name not in cuts]
    if others and (context.sheet is None or every):
        read = f"sheets {listing(map(repr, cuts))}" if len(cuts) > 1 else f"sheet {first!r}"
        context.notes.insert(0, f"Read the {read}. The workbook also has {listing(others)}.")
    if len(cuts) == 1:
        return cuts[first], None
    together = ALL_SHEETS if every else tuple(cuts)
    offered[together] = "All with the same headers" if every else listing(cuts, 3)
    context.questions["sheet"] = OpenOption("sheet", "Sheet", offered, together)
    return _stacked(cuts)


def _like_sheets(book: Workbook, first: str, model: Cut, context: Context) -> dict[str, Cut]:
    found = {}
    for name in book.shown:
        if name == first or names_a_summary(name):
            continue
        own = replace(context, header=None)
        own.date_system = book.date_system
        try:
            cut = cut_table(book.sheet(name), own)
            if _headers(cut) != _headers(model):
                context.other_tables[name] = typed_table(cut, None, own)
                continue
        except DataError:
            continue  # A cover, a chart or a page of notes.
        found[name] = cut
        for note in own.notes:
            context.note(note if note in context.notes else f"Sheet {name!r}: {note}")
    return found


def _headers(cut: Cut) -> set[str]:
    """One site may have had a pass more than the next, or a column of remarks."""
    later = {name for family in numbered_families(cut.columns) for name in family.columns[1:]}
    return {
        label_key(name) for name in cut.columns if name not in later and not says(name, "remark")
    }


def _stacked(cuts: dict[str, Cut]) -> tuple[Cut, str]:
    names: dict[str, str] = {}
    for cut in cuts.values():
        for name in cut.columns:
            names.setdefault(label_key(name), name)

    def part(cut: Cut, key: str) -> Column:
        blank = Column(np.zeros(len(cut.rows), dtype=np.intp), [""])
        return next((own for name, own in cut.columns.items() if label_key(name) == key), blank)

    sheet = unused_name("sheet", names.values())
    lengths = [len(cut.rows) for cut in cuts.values()]
    columns = {sheet: Column(np.repeat(np.arange(len(cuts)), lengths), list(cuts))}
    for key, name in names.items():
        columns[name] = Column.joined([part(cut, key) for cut in cuts.values()])
    if merged := [name for cut in cuts.values() for name in cut.merged]:
        raise DataError(
            f"Column {merged[0]!r} has numbers merged over several rows, so the sheets cannot be "
            "read as one table. Choose one sheet, or unmerge the cells."
        )
    return Cut(columns, np.concatenate([cut.rows for cut in cuts.values()])), sheet
