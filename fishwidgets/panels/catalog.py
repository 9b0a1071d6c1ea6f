"""The list of panels, and opening a saved analysis in its panel."""

import inspect
import json
from importlib.resources import files
from typing import Any

import pandas as pd

import fishwidgets
from fishwidgets.core.errors import DataError
from fishwidgets.io.writing.files import PathLike
from fishwidgets.io.writing.saved import read_analysis
from fishwidgets.panels.framework.panel import Panel

# The JupyterLab extension reads the same file.
CATALOG: list[dict[str, str]] = json.loads(
    (files("fishwidgets.panels") / "catalog.json").read_text(encoding="utf-8")
)


def panel_class(name: str) -> type[Panel]:
    if name not in [entry["panel"] for entry in CATALOG]:
        raise DataError(f"This release of fishwidgets has no panel called {name!r}.")
    return getattr(fishwidgets, name)


def likeliest_panel(table: pd.DataFrame) -> str | None:
    """The panel that a table's columns point to, if any."""
    scores = {entry["panel"]: panel_class(entry["panel"])._suits(table) for entry in CATALOG}
    best = max(scores, key=scores.__getitem__)
    return best if scores[best] > 0 else None


def load(path: PathLike | bytes) -> Panel:
    """Open a saved analysis. The file holds data only, and nothing in it is run."""
    analysis = read_analysis(path)
    kind: Any = panel_class(analysis.panel)
    arguments = analysis.settings | analysis.tables
    unknown = [name for name in arguments if name not in inspect.signature(kind).parameters]
    if unknown:
        raise DataError(
            f"The saved analysis has a setting that {analysis.panel} lacks, {unknown[0]!r}. "
            "It is damaged, or comes from a newer fishwidgets."
        )
    try:
        panel = kind(**arguments)
        panel.selection = _tuples(analysis.selection)
    except DataError:
        raise
    except (TypeError, ValueError, LookupError, AttributeError) as error:
        raise DataError(
            f"The saved analysis is damaged: a setting is unusable ({error})."
        ) from error
    return panel


def _tuples(value: Any) -> Any:
    return tuple(map(_tuples, value)) if isinstance(value, list) else value
