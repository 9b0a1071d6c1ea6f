"""What a panel can be downloaded as."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

import pandas as pd

from fishwidgets.core.errors import DataError
from fishwidgets.core.result import Result
from fishwidgets.io.writing.report import report_bytes
from fishwidgets.io.writing.saved import analysis_bytes
from fishwidgets.io.writing.sheets import csv_bytes, result_workbook

if TYPE_CHECKING:
    from fishwidgets.panels.framework.panel import Panel


@dataclass(frozen=True)
class Export:
    label: str
    tooltip: str
    # Takes the panel and the name of a table or figure; None is the main table, or all figures.
    content: Callable[["Panel", str | None], bytes]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class _Document(Result):
    """A result with what its panel adds to it."""

    sheets: Mapping[str, pd.DataFrame]

    def tables(self) -> dict[str, pd.DataFrame]:
        return dict(self.sheets)


def drawn_figures(panel: "Panel") -> dict[str, Any]:
    """The figures that have something in them."""
    return {
        name: figure
        for name, figure in panel.figures.items()
        if any(mark.visible for mark in figure.marks)
    }


def heading(panel: "Panel") -> str:
    """The words above a picture of the figures."""
    return "Simulated data. " * panel._result_is_simulated + _result(panel).summary


def _result(panel: "Panel") -> Result:
    if panel.result is None or panel.error:
        raise DataError(f"There is no result for the present input. {panel.error}")
    return panel.result


def _document(panel: "Panel") -> Result:
    result = _result(panel)
    sheets = result.tables()
    for name, side in panel._side_results().items():
        sheets[name] = pd.DataFrame({"answer": [side.summary, *map(str, side.findings)]})
        sheets |= {f"{name}_{part}": table for part, table in side.tables().items()}
    parts = {field.name: getattr(result, field.name) for field in fields(Result)}
    parts["findings"] = panel._findings(result)
    return _Document(**parts, sheets=sheets)


def _named(what: str, name: str, items: Any) -> Any:
    if name not in items:
        raise DataError(f"There is no {what} {name!r}. The choices are {', '.join(items)}.")
    return items[name]


def _csv(panel: "Panel", name: str | None) -> bytes:
    tables = _document(panel).tables()
    return csv_bytes(_named("table", name or next(iter(tables)), tables))


def _picture(panel: "Panel", name: str | None, kind: str) -> bytes:
    # matplotlib takes half a second to import.
    from fishwidgets.views.drawing.picture import picture

    words = heading(panel)
    if name:
        return picture([_named("figure", name, panel.figures)], kind, dpi=200)
    return picture(list(drawn_figures(panel).values()), kind, heading=words)


def _report(panel: "Panel", name: str | None) -> bytes:
    result = _document(panel)
    pictures = {
        figure.title: _picture(panel, key, "png") for key, figure in drawn_figures(panel).items()
    }
    return report_bytes(result, pictures, panel._script(brief=True))


def _script(panel: "Panel", name: str | None) -> bytes:
    _result(panel)
    return panel.code.encode()


EXPORTS = {
    "html": Export("Report", "The answer, figures and tables in one HTML file", _report),
    "xlsx": Export(
        "XLSX", "Every table, as a workbook", lambda panel, _: result_workbook(_document(panel))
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
        lambda panel, _: analysis_bytes(panel._analysis()),
    ),
}
