"""Finding a panel by its name or by a table, and opening a saved analysis in its panel."""

import inspect
from typing import Any

import pandas as pd

import fishwidgets
from fishwidgets.core.errors import DataError
from fishwidgets.io.guess.choose import likeliest
from fishwidgets.io.writing.files import PathLike
from fishwidgets.io.writing.saved import read_analysis
from fishwidgets.panels.framework.entries import CATALOG, ENTRIES
from fishwidgets.panels.framework.panel import Panel
from fishwidgets.panels.framework.tables import Upload

__all__ = ["CATALOG", "likeliest_panel", "load", "panel_class"]


def panel_class(name: str) -> type[Panel]:
    if name not in ENTRIES:
        raise DataError(f"This release of fishwidgets has no panel called {name!r}.")
    return getattr(fishwidgets, name)


def likeliest_panel(table: pd.DataFrame) -> str | None:
    """The panel that a table's columns point to, if any."""
    return likeliest(table)[0]


def load(path: PathLike | bytes) -> Panel:
    """Open a saved analysis. The file holds data only, and nothing in it is run.

    Args:
        path: A file that `Panel.save` or the download wrote, or its content.

    Returns:
        The panel, with its tables, steps, settings and selection.

    Example:
        >>> saved = fw.RemovalPanel([38, 26, 12]).save("brook.json")
        >>> fw.load(saved).result.summary
    """
    analysis = read_analysis(path)
    kind: Any = panel_class(analysis.panel)
    known = inspect.signature(kind).parameters
    tables = {
        name: None if table is None else Upload(table, analysis.origins.get(name))
        for name, table in analysis.tables.items()
    }
    # An analysis that was saved with no steps must not have any guessed for it.
    arguments: dict[str, Any] = {"steps": []} if "steps" in known else {}
    arguments |= analysis.settings | tables
    unknown = [name for name in arguments if name not in known]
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
    except (TypeError, ValueError, LookupError, AttributeError, OverflowError) as error:
        raise DataError(
            f"The saved analysis is damaged: a setting is unusable ({error})."
        ) from error
    panel._reopened(analysis)
    return panel


def _tuples(value: Any) -> Any:
    return tuple(map(_tuples, value)) if isinstance(value, list) else value
