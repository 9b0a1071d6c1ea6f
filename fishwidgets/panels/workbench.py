"""All the panels behind one row of buttons: the app's page, and what Open With shows."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import ipywidgets as widgets
import traitlets

from fishwidgets.core.errors import DataError
from fishwidgets.io.guess.choose import likeliest
from fishwidgets.io.reading.chunks import STREAM_ABOVE, is_parquet, whole_table
from fishwidgets.io.writing.files import PathLike
from fishwidgets.io.writing.findings import alert_html
from fishwidgets.io.writing.saved import looks_like_analysis
from fishwidgets.panels.catalog import CATALOG, load, panel_class
from fishwidgets.panels.framework.panel import Panel
from fishwidgets.panels.framework.release import Releasing, release
from fishwidgets.panels.framework.tables import Upload
from fishwidgets.panels.framework.widgets.assets import asset
from fishwidgets.panels.framework.widgets.source import LARGEST_UPLOAD, TableSource

_GREETING = (
    "<h2>fishwidgets</h2><p>Open your spreadsheet, and it goes to the panel that suits it. Or "
    "choose a question, to see it answered on a worked example.</p>"
)
_FITS_NOTHING = (
    "This table does not look like passes, marks and recaptures, a logbook, a sample of landings "
    "or tag returns, so there is no estimate. If it is one of them, choose its panel, and give the "
    "columns their roles there."
)


class _AnyFile(TableSource):
    """Takes a saved analysis as well as a table."""

    # There may be no panel on the page yet to bring the style sheet.
    _css = asset("panel.css") + asset("source.css")

    def __init__(self, *args: Any, opened: Callable[[Panel], None]) -> None:
        super().__init__(*args, suits=lambda table: likeliest(table)[1].score)
        self._opened = opened

    def receive(self, content: bytes, path: str = "") -> None:
        if not looks_like_analysis(content):
            super().receive(content, path)
            return
        try:
            self._opened(load(content))
        except DataError as error:
            self._failed(error)


class Workbench(Releasing, widgets.VBox):
    """All the panels, with one upload box. Each keeps its state until another file is opened.

    Attributes:
        panel: The one on show, or None.

    Example:
        >>> bench = fw.Workbench()
        >>> bench.choose("RemovalPanel")
    """

    panel = traitlets.Instance(Panel, allow_none=True, read_only=True)

    def __init__(self) -> None:
        super().__init__()
        self._upload: Upload | None = None
        self._panels: dict[str, tuple[Panel, str]] = {}
        self._chooser = widgets.ToggleButtons(
            options=[(entry["label"], entry["panel"]) for entry in CATALOG],
            tooltips=[entry["question"] for entry in CATALOG],
            value=None,
        ).add_class("fw-chooser")
        self._chooser.observe(self._chosen, "value")
        self._notice = widgets.HTML()
        self._source = _AnyFile(
            "Open a table or a saved analysis",
            self._take_table,
            self._complain,
            opened=self._take_panel,
        )
        greeting = widgets.HTML(_GREETING).add_class("fw-greeting")
        self._header = widgets.VBox([greeting, self._chooser, self._source, self._notice])
        self._header.add_class("fw-panel").add_class("fw-header").add_class("fw-welcome")
        self.children = [self._header]
        self.add_class("fw-workbench")

    def choose(self, name: str) -> None:
        """Show the panel of this class name, on the open table if it can use it."""
        if name not in self._panels:
            self._panels[name] = self._make(name)
        panel, problem = self._panels[name]
        self._chooser.value = name
        self._header.remove_class("fw-welcome")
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
        if self._upload is None:
            return kind(), ""
        try:
            return kind._from_table(self._upload), ""
        except DataError as error:
            return kind(), f"{error} Below is the worked example, not your file."

    def _take_table(self, upload: Upload | None) -> None:
        assert upload is not None
        self._source.describe(upload)
        shown, self._upload = self.panel, upload
        if shown is not None and (place := shown._place_for(upload.table)):
            self._forget(but=shown)
            shown._host.take(place, upload)
            self._say("")
            return
        self._forget()
        self._upload = upload
        name, guess = likeliest(upload.table)
        if name is None or guess.refusal:
            self._say(guess.refusal or _FITS_NOTHING)
            return
        try:
            self._panels[name] = panel_class(name)._from_table(upload, guess), ""
        except DataError as error:
            self._say(str(error))
        else:
            self.choose(name)

    def _open(self, file: Path, name: str) -> None:
        if not file.exists():
            raise DataError(f"There is no file {name!r}.")
        parquet = is_parquet(file)
        large = (
            file.suffix.lower() in (".csv", ".tsv", ".txt") and file.stat().st_size > STREAM_ABOVE
        )
        if parquet or large:
            kind: Any = panel_class("FishingPowerPanel")
            # Whatever stops a stream is explained below, or has a menu there.
            with suppress(DataError):
                if panel := kind._from_path(file):
                    self._take_panel(panel, "A logbook, read from its file")
                    return
        if parquet:
            self._take_table(Upload.of(whole_table(file)))
        elif file.stat().st_size > LARGEST_UPLOAD:
            raise DataError(
                f"The file is larger than the {LARGEST_UPLOAD // 10**6} MB that opens this way."
            )
        else:
            self._source.receive(file.read_bytes(), name)

    def _take_panel(self, panel: Panel, status: str = "A saved analysis") -> None:
        self._forget()
        self._source.describe(None)
        self._source.status = status
        self._panels[type(panel).__name__] = panel, ""
        self.choose(type(panel).__name__)

    def _forget(self, but: Panel | None = None) -> None:
        for name, (panel, _) in list(self._panels.items()):
            if panel is not but:
                del self._panels[name]
                panel.close()
        if but is None:
            self.children, self._chooser.value, self._upload = [self._header], None, None
            self._header.add_class("fw-welcome")
            self.set_trait("panel", None)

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

    Whatever the table leaves open that could change the answer is asked first.

    Args:
        path: A CSV, TSV, XLSX, XLS, ODS or Parquet file, or a saved analysis. A large logbook is
            streamed. With none, the panels open on their worked examples.

    Returns:
        A widget whose `panel` is the one on show, or None if the table suits none.

    Example:
        >>> fw.datasets.simulated_survey().to_csv("survey.csv", index=False)
        >>> fw.open_file("survey.csv").panel.result.summary
    """
    bench = Workbench()
    if path is None:
        bench.choose(CATALOG[0]["panel"])
        return bench
    file = Path(path).expanduser()
    try:
        bench._open(file, str(path))
    except DataError as error:
        bench._say(str(error))
    return bench
