"""A panel's tables: as they were read, where they came from, and as their steps leave them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from fishwidgets.core.errors import DataError
from fishwidgets.core.tables.profile import Profiles
from fishwidgets.core.tables.rows import renumbered
from fishwidgets.core.tables.steps import Confirm, Replace, SetCell, Sort, Step, read_step, stages
from fishwidgets.core.wording import plural
from fishwidgets.io.reading.reader import is_pasted, read_table
from fishwidgets.io.writing.plain import plain
from fishwidgets.io.writing.saved import Origin

StepData = list[dict[str, Any]]


@dataclass(frozen=True)
class Upload:
    """A table, its file, and the other tables of its workbook.

    `rows` is the length of a file that is streamed, of which `table` is only a sample.
    """

    table: pd.DataFrame
    origin: Origin | None = None
    others: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    rows: int | None = None

    @property
    def size(self) -> str:
        rows = len(self.table) if self.rows is None else self.rows
        return f"{plural(rows, 'row')}, {plural(self.table.shape[1], 'column')}"

    @classmethod
    def of(cls, source: Any) -> "Upload":
        """From a DataFrame, or anything that `read_table` reads."""
        if isinstance(source, Upload):
            return source
        if isinstance(source, pd.DataFrame):
            return cls(renumbered(source))
        named = isinstance(source, str | Path) and not is_pasted(source)
        return cls(read_table(source), Origin(str(source)) if named else None)


@dataclass(frozen=True)
class Prepared:
    """`table` is as far as the steps got: `done` of them, before `error` if there is one."""

    upload: Upload
    steps: Sequence[Step]
    table: pd.DataFrame
    done: int
    error: DataError | None = None

    @cached_property
    def columns(self) -> Profiles:
        return Profiles(self.table)

    @property
    def confirmed(self) -> set[str]:
        return {step.key for step in self.steps if isinstance(step, Confirm)}


class Tables(Mapping[str, pd.DataFrame | None]):
    """Name -> table after its steps, or None. A step with no `table` belongs to the first."""

    def __init__(self, sources: Mapping[str, Any]) -> None:
        self.uploads = {name: as_upload(source) for name, source in sources.items()}
        self.steps: StepData = []
        self._prepared: dict[str, tuple[StepData, Prepared]] = {}

    def __getitem__(self, name: str) -> pd.DataFrame | None:
        prepared = self.prepared(name)
        return None if prepared is None else prepared.table

    def __iter__(self) -> Iterator[str]:
        return iter(self.uploads)

    def __len__(self) -> int:
        return len(self.uploads)

    @property
    def main(self) -> str:
        return next(iter(self.uploads), "")

    def as_read(self) -> dict[str, pd.DataFrame | None]:
        return {name: one and one.table for name, one in self.uploads.items()}

    def prepared(self, name: str) -> Prepared | None:
        upload, data = self.uploads[name], self.steps_of(name)
        if upload is None:
            return None
        known = self._prepared.get(name)
        if known is None or known[0] != data or known[1].upload is not upload:
            known = self._prepared[name] = data, _prepare(upload, data)
        return known[1]

    def every(self) -> dict[str, Prepared]:
        return {name: one for name in self if (one := self.prepared(name))}

    def steps_of(self, name: str) -> StepData:
        return [one for one in self.steps if self._owner(one) == name]

    def with_steps(self, name: str, steps: Iterable[Step | dict[str, Any]]) -> StepData:
        """The setting `steps`, with these in the place of that table's."""
        where = {} if name == self.main else {"table": name}
        own = [plain(one.data()) | where if isinstance(one, Step) else one for one in steps]
        return [one for one in self.steps if self._owner(one) != name] + own

    def adding(self, name: str, steps: Iterable[Step]) -> StepData:
        """New steps come last, or before one that failed, since they may mend it."""
        own, prepared = self.steps_of(name), self.prepared(name)
        at = prepared.done if prepared else len(own)
        steps = list(steps)
        mended = [step.column for step in steps if isinstance(step, SetCell | Replace)]
        # Rows that were sorted by a mistyped date must be sorted again.
        sorts = [
            place
            for place, step in enumerate(prepared.steps[:at] if prepared else ())
            if isinstance(step, Sort) and set(mended).intersection(step.columns)
        ]
        before = [one for place, one in enumerate(own[:at]) if place not in sorts]
        return self.with_steps(name, [*before, *steps, *(own[one] for one in sorts), *own[at:]])

    def lasting_steps(self, name: str) -> list[Step]:
        """Those that can be applied to the next file."""
        prepared = self.prepared(name)
        return [step for step in prepared.steps if not step.of_one_file] if prepared else []

    def _owner(self, step: object) -> str:
        return str(step.get("table", self.main)) if isinstance(step, dict) else self.main


def as_upload(source: Any) -> Upload | None:
    return None if source is None else Upload.of(source)


def _prepare(upload: Upload, data: StepData) -> Prepared:
    steps: list[Step] = []
    table, done = upload.table, 0
    try:
        steps += map(read_step, data)
        for table in stages(upload.table, steps):  # noqa: B007
            done += 1
    except DataError as error:
        return Prepared(upload, steps, table, done, error)
    return Prepared(upload, steps, table, done)
