"""The small form with which a user adds a step to a data sheet."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import ipywidgets as widgets
import pandas as pd

from fishwidgets.core.checks import check_number
from fishwidgets.core.errors import DataError
from fishwidgets.core.tables import steps
from fishwidgets.core.tables.labels import label_key, label_text
from fishwidgets.core.tables.passes import numbered_families, split_counts
from fishwidgets.core.tables.profile import Profiles
from fishwidgets.io.guess.draft import Draft
from fishwidgets.io.guess.passes import family_label
from fishwidgets.io.reading.paste import cell_value
from fishwidgets.io.writing.plain import plain_column
from fishwidgets.panels.framework.controls import set_options
from fishwidgets.panels.framework.tables import Upload
from fishwidgets.panels.framework.widgets.source import TableSource

_MOST_VALUES, _MOST_JOINED_CELLS = 500, 2_000_000


@dataclass(frozen=True)
class _Filled:
    """What the form's fields hold."""

    table: pd.DataFrame
    column: Any
    columns: list[Any]
    values: list[str]
    text: str

    def fresh(self, name: str) -> str:
        return Draft(self.table).fresh_name(name)

    def numbers(self) -> list[float]:
        parts = re.split(r"[;\s]+|,(?!\d)", self.text.strip())
        return [check_number("The number typed", cell_value(part)) for part in parts]


@dataclass(frozen=True)
class _Kind:
    """Each field that it needs has its label here."""

    make: Callable[[_Filled], steps.Step]
    column: str = ""
    columns: str = ""
    values: str = ""
    text: str = ""


def _stack(form: _Filled) -> steps.Step:
    """Species over their passes go under one set of passes, and other columns under one count."""
    families = numbered_families(form.columns)
    groups = {family_label(family): family.columns for family in families}
    if len(groups) > 1 and sum(map(len, groups.values())) == len(form.columns):
        into = [form.fresh(f"pass {at + 1}") for at in range(max(map(len, groups.values())))]
    else:
        groups, into = {str(name): [name] for name in form.columns}, [form.fresh("count")]
    return steps.Stack(groups, into, form.fresh(form.text.strip()))


def _split(form: _Filled) -> steps.Step:
    cells = form.table[form.column].drop_duplicates()
    most = max((len(split_counts(cell) or ()) for cell in cells), default=0)
    return steps.Split(form.column, [form.fresh(f"pass {at + 1}") for at in range(max(most, 2))])


def _calendar(part: str) -> _Kind:
    return _Kind(lambda form: steps.Calendar(form.column, part, form.fresh(part)), "Of the date in")


def _elapsed(unit: str) -> _Kind:
    def make(form: _Filled) -> steps.Step:
        if len(form.columns) != 1:
            raise DataError("Choose one column under “To”.")
        return steps.Elapsed([form.column, *form.columns], unit, form.fresh(unit))

    return _Kind(make, "From", "To")


def _combined(operator: str) -> _Kind:
    return _Kind(
        lambda form: steps.Combine(form.columns, operator, form.fresh(form.text.strip())),
        columns="Columns",
        text="Name of the new column",
    )


KINDS = {
    "Keep rows": _Kind(lambda f: steps.KeepRows(f.column, f.values), "Where", values="Is"),
    "Leave out rows": _Kind(
        lambda f: steps.KeepRows(f.column, f.values, True), "Where", values="Is"
    ),
    "Fill down": _Kind(lambda f: steps.FillDown(f.columns), columns="Columns"),
    "Merge spellings": _Kind(lambda f: steps.MergeSpellings(f.column), "In"),
    "Replace values": _Kind(
        lambda f: steps.Replace(f.column, dict.fromkeys(f.values, cell_value(f.text))),
        "In",
        values="Read",
        text="As",
    ),
    "Stack columns": _Kind(
        _stack, columns="Columns", text="Their headers name the (species, site)"
    ),
    "Transpose": _Kind(lambda f: steps.Transpose(f.text.strip()), text="The headers name the"),
    "Add up rows": _Kind(lambda f: steps.AddUp(f.columns, [f.column]), "Add up", "Within each"),
    "Add columns": _combined("+"),
    "Multiply columns": _combined("*"),
    "Split counts in one cell": _Kind(_split, "In"),
    "Join labels": _Kind(
        lambda f: steps.JoinLabels(f.columns, f.fresh(f.text.strip())),
        columns="Columns",
        text="Name of the new column",
    ),
    "Size classes": _Kind(
        lambda f: steps.Classes(f.column, f.numbers(), f.fresh("size class")), "Of", text="Cut at"
    ),
    "Year": _calendar("year"),
    "Quarter": _calendar("quarter"),
    "Month": _calendar("month"),
    "Hours between two times": _elapsed("hours"),
    "Days between two dates": _elapsed("days"),
    "Grid cells": _Kind(
        lambda f: steps.GridCells(f.columns, f.numbers()[0], f.fresh("grid cell")),
        columns="Positions",
        text="Size of a cell",
    ),
    "Ignore columns": _Kind(lambda f: steps.Ignore(f.columns), columns="Columns"),
}
_JOIN = "Join a second table"


def joining(table: pd.DataFrame, other: pd.DataFrame, source: str) -> steps.Join:
    """A table of sites or vessels goes beside the rows, and a table of more rows below them."""
    if other.size > _MOST_JOINED_CELLS:
        raise DataError(f"A table to join may have {_MOST_JOINED_CELLS:,} cells at most.")
    theirs, ours = Profiles(other), {label_key(name): name for name in table}
    shared = [name for name in other if label_key(name) in ours]
    labels = [name for name in shared if theirs[name].is_label]
    if not labels:
        raise DataError(
            "The two tables share no column of labels. Give one the same header in both."
        )
    beside = len(shared) < other.shape[1] and not other.duplicated(labels).any()
    # Bulk counts share their passes with the measured fish, and are more rows of them.
    beside &= not any(theirs[name].says("count", "catch") for name in other)
    data = {str(name): plain_column(column)[1] for name, column in other.items()}
    return steps.Join(data, [ours[label_key(name)] for name in labels] if beside else [], source)


class StepForm(widgets.HBox):
    def __init__(
        self,
        table: Callable[[], pd.DataFrame | None],
        add: Callable[[steps.Step], None],
        failed: Callable[[Exception], None],
    ) -> None:
        self._table, self._add, self._failed = table, add, failed
        self.kind = widgets.Dropdown(
            options=[("Add a step…", ""), *((k, k) for k in (*KINDS, _JOIN))]
        )
        self.kind.tooltip = "Reshape the table. The file itself is never altered"
        self.fields = {
            "column": widgets.Dropdown(),
            "columns": widgets.SelectMultiple(rows=4, tooltip="Ctrl-click for several"),
            "values": widgets.SelectMultiple(rows=4, tooltip="Ctrl-click for several"),
            "text": widgets.Text(),
        }
        self.second = TableSource("Sites, visits, vessels or more rows", self._join, failed)
        self.button = widgets.Button(description="Add").add_class("fw-button")
        self.button.on_click(lambda _: self._submit())
        for menu in (self.kind, self.fields["column"]):
            menu.observe(lambda _: self.follow(), "value")
        fields = [one.add_class("fw-field") for one in (self.kind, *self.fields.values())]
        super().__init__([*fields, self.second, self.button])
        self.add_class("fw-row").add_class("fw-step-form")

    def follow(self) -> None:
        """Show the fields that the chosen step needs, with the table's present columns."""
        kind, table = KINDS.get(self.kind.value), self._table()
        for name, field in self.fields.items():
            field.description = getattr(kind, name, "")
            field.layout.display = None if field.description else "none"
        self.button.layout.display = None if kind else "none"
        self.second.layout.display = None if self.kind.value == _JOIN else "none"
        if kind is None or table is None:
            return
        for name in ("column", "columns"):
            set_options(self.fields[name], [(str(column), column) for column in table])
        if self.fields["column"].index is None and table.shape[1]:
            self.fields["column"].index = 0
        if kind.values:
            distinct = table[self.fields["column"].value].drop_duplicates().head(_MOST_VALUES)
            texts = dict.fromkeys(map(label_text, distinct))
            set_options(self.fields["values"], [(text or "(blank)", text) for text in texts])

    def _submit(self) -> None:
        kind, table = KINDS.get(self.kind.value), self._table()
        if kind is None or table is None:
            return
        column, columns, values, text = (field.value for field in self.fields.values())
        try:
            for name, field in self.fields.items():
                blank_allowed = name == "column" or (name == "text" and kind.values)
                if field.description and not field.value and not blank_allowed:
                    raise DataError(f"Fill in “{field.description}” first.")
            step = kind.make(_Filled(table, column, list(columns), list(values), text))
        except DataError as error:
            self._failed(error)
            return
        self.kind.value = self.fields["text"].value = ""
        self._add(step)

    def _join(self, upload: Upload | None) -> None:
        if upload is not None and (table := self._table()) is not None:
            source = upload.origin.name if upload.origin else "a second table"
            self.kind.value = ""
            self._add(joining(table, upload.table, source))
