"""All the panels behind one row of buttons: the app's page, and what Open With shows."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import ipywidgets as widgets
import pandas as pd
import traitlets

from fishwidgets.core.errors import DataError
from fishwidgets.io.writing.files import PathLike
from fishwidgets.io.writing.report import alert_html
from fishwidgets.io.writing.saved import looks_like_analysis
from fishwidgets.panels.catalog import CATALOG, likeliest_panel, load, panel_class
from fishwidgets.panels.framework.controls import Remark
from fishwidgets.panels.framework.panel import Panel
from fishwidgets.panels.framework.release import release
from fishwidgets.panels.framework.widgets.assets import asset
from fishwidgets.panels.framework.widgets.source import LARGEST_UPLOAD, TableSource

_ENTRIES = {entry["panel"]: entry for entry in CATALOG}


class _AnyFile(TableSource):
    """Takes a saved analysis as well as a table."""

    # There may be no panel on the page yet to bring the style sheet.
    _css = asset("panel.css") + asset("source.css")

    def __init__(self, *args: Any, opened: Callable[[Panel], None]) -> None:
        super().__init__(*args)
        self._opened = opened

    def receive(self, content: bytes) -> None:
        if not looks_like_analysis(content):
            super().receive(content)
            return
        try:
            self._opened(load(content))
        except DataError as error:
            self._failed(error)


class Workbench(widgets.VBox):
    """`panel` is the one on show. The others keep their state until another file is opened."""

    panel = traitlets.Instance(Panel, allow_none=True, read_only=True)

    def __init__(self) -> None:
        super().__init__()
        self._table: pd.DataFrame | None = None
        self._panels: dict[str, tuple[Panel, str]] = {}
        self._chooser = widgets.ToggleButtons(
            options=[(entry["label"], name) for name, entry in _ENTRIES.items()],
            tooltips=[entry["question"] for entry in CATALOG],
            value=None,
        ).add_class("fw-chooser")
        self._chooser.observe(self._chosen, "value")
        self._question, self._notice = Remark(strong=True), widgets.HTML()
        self._source = _AnyFile(
            "Open a table or a saved analysis",
            self._take_table,
            self._complain,
            opened=self._take_panel,
        )
        parts = [self._chooser, self._question, self._source, self._notice]
        self._header = widgets.VBox(parts).add_class("fw-panel").add_class("fw-header")
        self.children = [self._header]

    def choose(self, name: str) -> None:
        """Show the panel of this class name, on the open table if it can use it."""
        if name not in self._panels:
            self._panels[name] = self._make(name)
        panel, problem = self._panels[name]
        self._chooser.value = name
        self._question.say(_ENTRIES[name]["question"])
        self._say(problem)
        self.children = [self._header, panel]
        self.set_trait("panel", panel)

    def close(self) -> None:
        if getattr(self, "comm", None) is not None:
            self._forget()
            release(self)

    def _chosen(self, change: dict[str, Any]) -> None:
        if change["new"]:
            self.choose(change["new"])

    def _make(self, name: str) -> tuple[Panel, str]:
        kind: Any = panel_class(name)
        if self._table is None:
            return kind(), ""
        try:
            return kind._from_table(self._table), ""
        except DataError as error:
            return kind(), f"{error} Below is the worked example, not your file."

    def _take_table(self, table: pd.DataFrame | None) -> None:
        self._forget()
        self._table = table
        self._source.describe(table)
        name = None if table is None else likeliest_panel(table)
        if name:
            self.choose(name)
        else:
            self._say("The columns do not tell which panel this table is for. Choose one above.")

    def _take_panel(self, panel: Panel) -> None:
        self._forget()
        self._source.describe(None)
        self._source.status = "A saved analysis"
        self._panels[type(panel).__name__] = panel, ""
        self.choose(type(panel).__name__)

    def _forget(self) -> None:
        self.children, self._chooser.value = [self._header], None
        self._question.say("")
        self.set_trait("panel", None)
        for panel, _ in self._panels.values():
            panel.close()
        self._table, self._panels = None, {}

    def _say(self, problem: str) -> None:
        self._notice.value = alert_html(problem)

    def _complain(self, error: Exception) -> None:
        if not isinstance(error, DataError):
            raise error
        self._say(str(error))

    def __repr__(self) -> str:
        return repr(self.panel) if self.panel else "No panel chosen."

    def _repr_mimebundle_(self, **kwargs: Any) -> dict[str, Any]:
        picture = self.panel._repr_mimebundle_(**kwargs) if self.panel else {}
        return {**picture, **super()._repr_mimebundle_(**kwargs), "text/plain": repr(self)}


def open_file(path: PathLike | None = None) -> Workbench:
    """A table or a saved analysis in the panel that suits it, with buttons to choose another.

    With no path, the panels open on their worked examples.
    """
    bench = Workbench()
    if path is None:
        bench.choose(CATALOG[0]["panel"])
        return bench
    file = Path(path).expanduser()
    if not file.is_file():
        bench._say(f"There is no file {str(path)!r}.")
    elif file.stat().st_size > LARGEST_UPLOAD:
        bench._say(f"The file is larger than the {LARGEST_UPLOAD // 10**6} MB that opens this way.")
    else:
        bench._source.receive(file.read_bytes())
    return bench
