"""The data sheet: a table as it was understood, with its roles, its steps and its faulty cell."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from fishwidgets.core.tables.labels import label_key, label_text, several
from fishwidgets.core.tables.rows import row_name, row_numbers
from fishwidgets.core.tables.steps import SetCell, Step
from fishwidgets.core.wording import plural
from fishwidgets.io.reading.paste import cell_value
from fishwidgets.io.writing.sheets import workbook_bytes
from fishwidgets.panels.framework.answer import Asked
from fishwidgets.panels.framework.controls import Controls, fold, is_open, row
from fishwidgets.panels.framework.stepform import StepForm
from fishwidgets.panels.framework.tables import Prepared
from fishwidgets.panels.framework.widgets.downloads import Downloads
from fishwidgets.panels.framework.widgets.preview import Preview

Settings = Mapping[str, Any]
_ROWS, _COLUMNS = 6, 80


@dataclass(frozen=True)
class Role:
    """A part that columns can play. `read` gives those that do, and `write` the changes to it."""

    label: str
    read: Callable[[Settings], list[Any]]
    write: Callable[[Settings, list[Any]], Settings]
    many: bool = False

    @classmethod
    def of(cls, setting: str, label: str, *, many: bool = False) -> "Role":
        """For a setting that holds a column's name, or a list of them."""
        return cls(
            label,
            lambda settings: several(settings[setting]),
            lambda _, columns: {setting: columns if many else next(iter(columns), None)},
            many,
        )


@dataclass(frozen=True)
class _Template:
    label: str = "Template"
    tooltip: str = "A workbook with the right headers and a few made-up rows, to type over"


class DataSheet:
    """Open while there is a question, and one line once there is an answer. Show `fold`.

    `roles` may be a function, where they depend on the settings. `template` is a few rows.
    """

    def __init__(
        self,
        add: Controls,
        name: str,
        title: str,
        roles: Sequence[Role] | Callable[[], Sequence[Role]],
        template: Callable[[], pd.DataFrame],
    ) -> None:
        self._host, self._name, self._title = add.host, name, title
        self._roles = roles if callable(roles) else lambda: roles
        self._template = template
        self._fault: tuple[Any, int | None] = None, None
        self._opened_for_a_question = False
        self.preview = Preview(self.assign, self.remove_step, self.correct)
        self.form = StepForm(lambda: self._host.tables[name], self.add_step, self._host.complain)
        blank = Downloads(
            {"xlsx": _Template()},
            lambda *_: (f"{name}-template.xlsx", self.template()),
            self._host.complain,
        )
        self.fold = fold(title, self.preview, row(self.form, blank), on_open=self._show)
        self.fold.add_class("fw-sheet")
        add.follow(f"{name} sheet", self, self._show, self._tell)

    def template(self) -> bytes:
        return workbook_bytes({self._name: self._template()})

    def assign(self, column: Any, label: str) -> None:
        """Give a column the role with this label, or none."""
        settings, changes = dict(self._host.settings), dict[str, Any]()
        order = [label_key(name) for name in self._prepared().table]
        roles = self._roles()
        for role in sorted(roles, key=lambda role: role.label == label):
            present = role.read(settings | changes)
            wanted = [one for one in present if label_key(one) != label_key(column)]
            if role.label == label:
                wanted = [one for one in wanted if role.many and label_key(one) in order]
                wanted = sorted([*wanted, column], key=lambda one: order.index(label_key(one)))
            if wanted != present:
                changes |= role.write(settings | changes, wanted)
        if changes:
            self._host.edit(**changes)

    def add_step(self, step: Step) -> None:
        self._host.edit(steps=self._host.tables.adding(self._name, [step]))

    def remove_step(self, at: int) -> None:
        tables = self._host.tables
        kept = [one for place, one in enumerate(tables.steps_of(self._name)) if place != at]
        self._host.edit(steps=tables.with_steps(self._name, kept))

    def correct(self, text: str) -> None:
        """Put what was typed in the place of the faulty cell."""
        (column, position), table = self._fault, self._prepared().table
        if position is not None:
            value = text.strip() if table[column].dtype.kind == "M" else cell_value(text)
            index, name = int(table.index[position]), row_name(table, position)
            self.add_step(SetCell(column, index, name, value))

    def _prepared(self) -> Prepared:
        prepared = self._host.tables.prepared(self._name)
        assert prepared is not None
        return prepared

    def _tell(self, problem: str, asked: Sequence[Asked]) -> None:
        own = asked[0].question if asked and asked[0].table == self._name else None
        prepared = self._host.tables.prepared(self._name)
        self._fault = (own.column, own.position) if own else (None, None)
        main = self._name == self._host.tables.main and not asked
        needed = prepared is not None and bool(prepared.error or (problem and (own or main)))
        if needed != self._opened_for_a_question:
            self._opened_for_a_question = needed
            self.fold.selected_index = 0 if needed else None
        self._show()

    def _show(self) -> None:
        prepared = self._host.tables.prepared(self._name)
        if prepared is None:
            self.fold.title = f"{self._title}: none yet"
            self.preview.sheet = {}
            self.form.layout.display = "none"
            return
        table, steps = prepared.table, self._host.tables.steps_of(self._name)
        roles = [(role.label, role.read(self._host.settings)) for role in self._roles()]
        names = set(map(label_key, table))
        used = [(label, [n for n in given if label_key(n) in names]) for label, given in roles]
        told = "; ".join(f"{label}: {', '.join(map(str, own))}" for label, own in used if own)
        rows = prepared.upload.rows or len(table)
        size = [plural(rows, "row"), *([plural(len(steps), "step")] if steps else [])]
        self.fold.title = f"{self._title}: {', '.join(size)}. {told}"
        if is_open(self.fold):
            self.form.layout.display = None
            self.form.follow()
            self.preview.show(table.columns[:_COLUMNS], self._cells(prepared, used, len(steps)))

    def _cells(
        self, prepared: Prepared, roles: list[tuple[str, list[Any]]], steps: int
    ) -> dict[str, Any]:
        table, (column, position) = prepared.table.iloc[:, :_COLUMNS], self._fault
        rows = list(range(min(len(table), _ROWS)))
        if position is not None and _ROWS <= position < len(table):
            rows = [*rows[:3], *range(position - 1, min(position + 2, len(table)))]
        role_of = {label_key(name): label for label, names in roles[::-1] for name in names}
        words = [step.words() for step in prepared.steps]
        return {
            "headers": [str(name) for name in table],
            "roles": [label for label, _ in roles],
            "chosen": [role_of.get(label_key(name), "") for name in table],
            "numbers": row_numbers(prepared.table, rows).tolist(),
            "cells": [
                [label_text(cell)[:80] for cell in cells]
                for cells in table.iloc[rows].astype(object).to_numpy()
            ],
            "column": list(table).index(column) if column in list(table) else None,
            "row": rows.index(position) if position in rows else None,
            "steps": words + ["A step that cannot be read"] * (steps - len(words)),
            "failed": prepared.done if prepared.error else None,
            "notes": list(map(str, prepared.upload.table.attrs.get("notes", ()))),
        }
