"""What a panel can be downloaded as."""

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any

from fishwidgets.core.errors import DataError
from fishwidgets.core.tasks import Progress
from fishwidgets.io.writing.document import Document
from fishwidgets.io.writing.report import report_bytes
from fishwidgets.io.writing.saved import Analysis, analysis_bytes
from fishwidgets.io.writing.sheets import csv_bytes, document_workbook


@dataclass(frozen=True)
class Snapshot:
    """All that a download may know of its panel. `lock` holds the figures still."""

    document: Callable[[], Document]
    analysis: Callable[[], Analysis]
    script: Callable[..., str]
    figures: Mapping[str, Any]
    captions: Mapping[str, str]
    lock: AbstractContextManager[Any]
    progress: Progress | None = None

    def drawn(self) -> dict[str, Any]:
        """The figures that have something in them."""
        return {
            name: figure
            for name, figure in self.figures.items()
            if any(mark.visible for mark in figure.marks)
        }


@dataclass(frozen=True)
class Export:
    label: str
    tooltip: str
    # Takes the name of a table or figure; None is the main table, or all figures.
    content: Callable[[Snapshot, str | None], bytes]


def thumbnail_of(panel: Snapshot) -> bytes:
    # matplotlib takes half a second to import.
    from fishwidgets.views.drawing.picture import thumbnail

    return thumbnail(list(panel.drawn().values())[:4], panel.document().heading)


def _named(what: str, name: str, items: Any) -> Any:
    if name not in items:
        raise DataError(f"There is no {what} {name!r}. The choices are {', '.join(items)}.")
    return items[name]


def _csv(panel: Snapshot, name: str | None) -> bytes:
    tables = panel.document().tables()
    return csv_bytes(_named("table", name or next(iter(tables)), tables))


def _picture(panel: Snapshot, name: str | None, kind: str) -> bytes:
    from fishwidgets.views.drawing.picture import picture

    with panel.lock:
        heading = panel.document().heading
        if name:
            return picture([_named("figure", name, panel.figures)], kind, dpi=200)
        return picture(list(panel.drawn().values()), kind, heading=heading)


def _report(panel: Snapshot, name: str | None) -> bytes:
    from fishwidgets.views.drawing.picture import picture

    with panel.lock:
        document, code, drawn = panel.document(), panel.script(brief=True), panel.drawn()
        captions = panel.captions or {name: figure.title for name, figure in drawn.items()}
        pictures = {}
        for at, (key, caption) in enumerate(captions.items()):
            if panel.progress:
                panel.progress(at, len(captions) + 1)
            if key in drawn:
                pictures[caption] = picture([drawn[key]], dpi=170, selection=False)
    return report_bytes(document, pictures, code)


def _script(panel: Snapshot, name: str | None) -> bytes:
    panel.document()
    return panel.script(brief=False).encode()


EXPORTS: dict[str, Export] = {
    "html": Export("Report", "The answer, method, figures and tables in one HTML file", _report),
    "xlsx": Export(
        "XLSX", "Every table, as a workbook", lambda panel, _: document_workbook(panel.document())
    ),
    "csv": Export("CSV", "The main table", _csv),
    "png": Export(
        "PNG", "The figures, as a picture", lambda panel, name: _picture(panel, name, "png")
    ),
    "svg": Export(
        "SVG", "The figures, as a drawing", lambda panel, name: _picture(panel, name, "svg")
    ),
    "py": Export("Python", "A script that gives the same result", _script),
    "json": Export(
        "Saved analysis",
        "Data and settings, to open again later",
        lambda panel, _: analysis_bytes(panel.analysis()),
    ),
}
