"""How a panel's result becomes a report, a script or a saved analysis."""

import copy
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar

import pandas as pd

from fishwidgets.core.checks import choose
from fishwidgets.core.errors import DataError
from fishwidgets.core.findings import Finding
from fishwidgets.core.result import Result
from fishwidgets.core.tasks import Progress
from fishwidgets.io.writing.document import Document, KeyFigure, MethodText
from fishwidgets.io.writing.files import PathLike, write_atomically
from fishwidgets.io.writing.headings import Heading
from fishwidgets.io.writing.saved import Analysis
from fishwidgets.panels.framework import asking
from fishwidgets.panels.framework.answer import About, Asked, Head
from fishwidgets.panels.framework.call import Call
from fishwidgets.panels.framework.exports import EXPORTS, Export, Snapshot
from fishwidgets.panels.framework.host import Follower
from fishwidgets.panels.framework.opening import Opening
from fishwidgets.panels.framework.tables import Prepared

_SIMULATED = Finding(
    "simulated", "These data are made up (simulated).", "They describe no real stock.", "note"
)


class Reporting(Opening):
    """The part of `Panel` that puts its result into words and files."""

    _ABOUT: ClassVar[About] = About()
    # Figure -> its caption. The report has these, and not those of one selected row.
    _CAPTIONS: ClassVar[Mapping[str, str]] = {}

    result: Any
    error: Any
    selection: Any
    _settings: dict[str, Any]
    # The last call that gave a result, its tables, and whether they are simulated.
    _good: tuple[Call, dict[str, Prepared], bool] | None
    _asked: list[Asked]
    _head: Head
    _sections: list[Follower]
    _figures: dict[str, Any]
    _lock: AbstractContextManager[Any]

    def _call(self) -> Call:
        """The public call that the present settings and tables (`self._data`) stand for."""
        raise NotImplementedError

    @property
    def code(self) -> str:
        """Python that sets `result` to the same result without the panel."""
        return self._script(brief=False)

    def save(self, path: PathLike) -> Path:
        """Write the data and settings to one JSON file, which `fishwidgets.load` opens.

        Args:
            path: The file to write.
        """
        return write_atomically(path, EXPORTS["json"].content(self._snapshot(), None))

    def export(self, path: PathLike, *, name: str | None = None) -> Path:
        """Write the download that the path's suffix asks for.

        Args:
            path: The file to write: .html, .xlsx, .csv, .png, .svg, .py or .json.
            name: One table for a CSV file, or one figure for a picture.
        """
        exports = self._exports()
        kind = choose("file type", Path(path).suffix.lstrip("."), exports)
        return write_atomically(path, exports[kind].content(self._snapshot(), name))

    def _key_figures(self, result: Any) -> Sequence[KeyFigure]:
        """The two or three figures that a biologist reports beside the answer."""
        return ()

    def _method_text(self, result: Any) -> MethodText:
        """A paragraph for the report, made from the settings, that could go into a paper."""
        return MethodText(f"{result.title}.")

    def _headings(self, result: Any) -> Mapping[str, Heading]:
        """Words for the columns of the result's tables, beyond the usual ones."""
        return {}

    def _exports(self) -> Mapping[str, Export]:
        """The downloads, by suffix."""
        return EXPORTS

    def _whose_data(self) -> str:
        if self._is_example:
            return self._ABOUT.example
        files = [one.origin.name for one in self._data.uploads.values() if one and one.origin]
        own = "Simulated data" if self._settings.get("simulated") else "Your data"
        return f"{own}: {', '.join(dict.fromkeys(files))}" if files else own

    def _findings(self, result: Result) -> list[Finding]:
        _, tables, simulated = self._good or (None, {}, False)
        own = asking.beside_the_answer(result.findings, tables, self._settings)
        return [*own, _SIMULATED] if simulated else own

    def _script(self, *, brief: bool) -> str:
        call, tables, _ = self._good or (self._call(), self._data.every(), False)
        return call.code(tables, brief=brief)

    def _analysis(self) -> Analysis:
        origins = {n: one.origin for n, one in self._data.uploads.items() if one and one.origin}
        return Analysis(
            *(
                self._catalog_name() or type(self).__name__,
                copy.deepcopy(self._settings),
                self._tables,
            ),
            selection=list(self.selection),
            origins=origins,
            example=self._is_example,
        )

    @property
    def _tables(self) -> dict[str, pd.DataFrame | None]:
        """As they were read."""
        return self._data.as_read()

    def _document(self) -> Document:
        if self.result is None or self.error or self._good is None:
            raise DataError(f"There is no result for the present input. {self.error}")
        unsettled = [one.question.finding() for one in self._asked]
        return Document(
            result=self.result,
            question=self._head.question,
            source=self._whose_data(),
            data=asking.data_in_words(self._good[1]),
            simulated=self._good[2],
            findings=[*unsettled, *self._findings(self.result)],
            key_figures=self._key_figures(self.result),
            method=self._method_text(self.result),
            headings=self._headings(self.result),
            sides={
                one.name: one.result for one in self._sections if isinstance(one.result, Result)
            },
        )

    def _snapshot(self) -> Snapshot:
        return Snapshot(
            self._document, self._analysis, self._script, self._figures, self._CAPTIONS, self._lock
        )

    def _download(self, kind: str, progress: Progress) -> tuple[str, bytes]:
        stem = type(self).__name__.removesuffix("Panel").lower()
        content = self._exports()[kind].content(replace(self._snapshot(), progress=progress), None)
        return f"{stem}.{kind}", content
