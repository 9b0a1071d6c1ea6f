"""A table from an upload or a paste. Both travel in chunks: the websocket loses large messages."""

from collections.abc import Callable
from typing import Any

import anywidget
import pandas as pd
import traitlets

from fishwidgets.core.errors import DataError
from fishwidgets.core.tables.labels import label_key, several
from fishwidgets.core.wording import listing
from fishwidgets.io.reading.context import ALL_SHEETS, AmbiguityError, Context, OpenOption
from fishwidgets.io.reading.reader import read_in_context
from fishwidgets.io.writing.plain import plain
from fishwidgets.io.writing.saved import Origin
from fishwidgets.panels.framework.tables import Upload
from fishwidgets.panels.framework.widgets.assets import asset

LARGEST_UPLOAD = 200_000_000
_CLEARLY_BETTER = 1.3


class TableSource(anywidget.AnyWidget):
    """Shows what the reader skipped or assumed, and a menu for each thing that it left open."""

    _esm = asset("source.js")
    _css = asset("source.css")
    label = traitlets.Unicode().tag(sync=True)
    status = traitlets.Unicode().tag(sync=True)
    removable = traitlets.Bool().tag(sync=True)
    notes: Any = traitlets.List().tag(sync=True)
    menus: Any = traitlets.List().tag(sync=True)

    def __init__(
        self,
        label: str,
        loaded: Callable[[Upload | None], None],
        failed: Callable[[Exception], None],
        *,
        optional: bool = False,
        suits: Callable[[pd.DataFrame], float] | None = None,
    ) -> None:
        """`suits` scores a table, so that a workbook opens on the sheet that holds the data."""
        super().__init__(label=label)
        self._loaded, self._failed, self._optional = loaded, failed, optional
        self._suits = suits
        self._sheets: dict[str, pd.DataFrame] = {}
        self._received = bytearray()
        # The file is kept only while an answer could change how it is read.
        self._content = b""
        self._questions: dict[str, OpenOption] = {}
        self._answers: dict[str, Any] = {}
        self._described: Upload | None = None
        self._path = ""
        self._loading = False
        self.on_msg(self._hear)

    def describe(self, upload: Upload | None) -> None:
        table = None if upload is None else upload.table
        if upload is not self._described and not self._loading:
            self._content, self._questions, self._sheets, self.menus = b"", {}, {}, []
        self._described = upload
        self.notes = [] if table is None else list(map(str, table.attrs.get("notes", ())))
        self.removable = self._optional and table is not None
        self.status = "" if upload is None else upload.size

    def receive(self, content: bytes, path: str = "") -> None:
        """Take a whole file, as the last chunk of an upload does. A paste has no path."""
        self._path, self._sheets = path, {}
        self._content, self._questions, self._answers = content, {}, {}
        self._read()

    def answer(self, option: str, value: Any) -> None:
        """Read the last file again, with this option of `read_table` settled."""
        if option == "sheet":
            self._questions, self._answers = {}, {}
        self._answers[option] = value
        self._read()

    def _read(self) -> None:
        options: dict[str, Any] = {"sheet": ALL_SHEETS} | self._answers
        context = Context(**options)
        try:
            self._loading = True
            table = read_in_context(self._content, context)
            if options["sheet"] == ALL_SHEETS and (menu := context.questions.get("sheet")):
                options["sheet"] = menu.assumed
                self._sheets = {menu.assumed: table} | context.other_tables
                if "sheet" not in self._answers and (better := self._better_sheets(table)):
                    options["sheet"] = self._answers["sheet"] = better
                    context = Context(**options)
                    table = read_in_context(self._content, context)
                    said = f"Read {listing(map(repr, several(better)))}, where the data seem to be."
                    table.attrs["notes"] = [said, *table.attrs.get("notes", ())]
            elif options["sheet"] == ALL_SHEETS:
                options["sheet"] = None
            read = several(options["sheet"])
            others = {name: one for name, one in self._sheets.items() if name not in read}
            given = {name: plain(value) for name, value in options.items() if value is not None}
            origin = Origin(self._path, given) if self._path else None
            self._loaded(Upload(table, origin, others))
        except AmbiguityError as error:
            context.questions[error.question.option] = error.question
            self._failed(DataError(f"{error.problem} Choose under “{error.question.label}”."))
        except Exception as error:
            self._failed(error)
        finally:
            self._loading = False
            self._questions |= context.questions
            self.menus = [self._menu(question) for question in self._questions.values()]
            if not self._questions:
                self._content = b""

    def _better_sheets(self, first: pd.DataFrame) -> str | tuple[str, ...] | None:
        """A list of sites or of landed weights may come before the sheets of catches."""
        if self._suits is None or len(self._sheets) < 2:
            return None
        alike: dict[frozenset[str], list[str]] = {}
        for name, table in self._sheets.items():
            alike.setdefault(frozenset(map(label_key, table)), []).append(name)
        scores = {tuple(own): self._suits(self._sheets[own[0]]) for own in alike.values()}
        best, own = max(scores, key=scores.__getitem__), self._suits(first)
        if scores[best] <= own * _CLEARLY_BETTER:
            return None
        return best if len(best) > 1 else best[0]

    def _menu(self, question: OpenOption) -> dict[str, Any]:
        values, chosen = (
            list(question.answers),
            self._answers.get(question.option, question.assumed),
        )
        return {
            "option": question.option,
            "label": question.label,
            "answers": list(question.answers.values()),
            "chosen": values.index(chosen) if chosen in values else None,
        }

    def _hear(self, widget: Any, message: dict[str, Any], buffers: list[Any]) -> None:
        if message.get("remove"):
            self._loaded(None)
            return
        if "option" in message:
            if question := self._questions.get(message["option"]):
                self.answer(question.option, list(question.answers)[message["answer"]])
            return
        if message["offset"] == 0:
            self._received = bytearray()
        problem = ""
        if message["size"] > LARGEST_UPLOAD:
            problem = (
                f"The file is larger than the {LARGEST_UPLOAD // 10**6} MB that can be uploaded."
            )
        elif message["offset"] != len(self._received):
            problem = "Part of the file was lost on its way. Upload it again."
        else:
            self._received += buffers[0] if buffers else b""
        more = not problem and len(self._received) < message["size"]
        try:
            if not more:
                content, self._received = bytes(self._received), bytearray()
                if problem:
                    self._failed(DataError(problem))
                else:
                    self.receive(content, str(message.get("name", "")))
        finally:
            self.send({"token": message["token"], "more": more})
