"""Saved analyses: a panel's name, settings, selection and tables in one JSON file.

What JSON lacks is written as an object with one key: {"$float": "inf"}, or {"$items": [[key,
value], ...]} for a mapping whose keys are not all text.
"""

import json
import math
import re
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath
from typing import Any

import pandas as pd

from fishwidgets.core.errors import DataError
from fishwidgets.io.writing.files import PathLike
from fishwidgets.io.writing.plain import plain, plain_column, rebuilt_column

FORMAT = "fishwidgets-analysis"
VERSION = 1
LARGEST_FILE = 1_000_000_000
_DEEPEST = 20
# What the reader says of a table beyond its cells.
_ATTRS: dict[str, type] = {"rows": str, "sheet_column": str, "notes": list, "dashes": list}
_ATTRS |= {"merged": dict, "plus_groups": dict}
_RUNS = re.compile(r"\d{1,9}-\d{1,9}(,\d{1,9}-\d{1,9})*")


@dataclass(frozen=True)
class Origin:
    """The file that a table came from, and the options of `read_table` that it was read with."""

    path: str
    options: dict[str, Any] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return PureWindowsPath(self.path).name


@dataclass(frozen=True)
class Analysis:
    panel: str
    settings: dict[str, Any]
    tables: dict[str, pd.DataFrame | None]
    selection: list[Any]
    origins: dict[str, Origin] = field(default_factory=dict)
    example: bool = False


def analysis_bytes(analysis: Analysis) -> bytes:
    document = {
        "format": FORMAT,
        "version": VERSION,
        "panel": analysis.panel,
        "settings": _tagged(analysis.settings),
        "selection": _tagged(plain(analysis.selection)),
        "tables": {name: _table(table) for name, table in analysis.tables.items()},
        "attrs": {
            name: plain({key: table.attrs[key] for key in _ATTRS if key in table.attrs})
            for name, table in analysis.tables.items()
            if table is not None
        },
        # The folder is left out, since the file may be passed on.
        "origins": {
            name: {"path": origin.name, "options": origin.options}
            for name, origin in analysis.origins.items()
        },
        "example": analysis.example,
    }
    return json.dumps(document, allow_nan=False).encode() + b"\n"


def looks_like_analysis(content: bytes) -> bool:
    """Whether a file is JSON rather than a table, in whatever encoding it was saved again."""
    return content[:200].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{")


def read_analysis(source: PathLike | bytes) -> Analysis:
    if not isinstance(source, bytes):
        path = Path(source).expanduser()
        if not path.is_file():
            raise DataError(f"There is no file {str(source)!r}.")
        if path.stat().st_size > LARGEST_FILE:
            raise DataError("A saved analysis may be 1 GB at most, and this file is larger.")
        source = path.read_bytes()
    try:
        document = json.loads(source, object_hook=_untagged, parse_int=_integer)
    except (ValueError, TypeError, RecursionError) as error:
        raise DataError(f"This is not a saved analysis, or it is damaged: {error}.") from error
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise DataError("This JSON file is not an analysis saved by fishwidgets.")
    version = document.get("version")
    if type(version) is not int or version < 1:
        raise DataError("The saved analysis is damaged: it has no format version.")
    if version > VERSION:
        raise DataError(
            f"This analysis was saved in format {version}, by a newer fishwidgets; this one reads "
            f"format {VERSION}. Upgrade fishwidgets to open it."
        )
    for part, kind in (("panel", str), ("settings", dict), ("tables", dict), ("selection", list)):
        if not isinstance(document.get(part), kind):
            raise DataError(
                f"The saved analysis is damaged: its {part!r} is missing or unreadable."
            )
    tables = {name: _frame(name, columns) for name, columns in document["tables"].items()}
    if not document["settings"]:
        raise DataError("The saved analysis is damaged: it has no settings.")
    _check_depth([document["settings"], document["selection"]], _DEEPEST)
    try:
        for name, attrs in document.get("attrs", {}).items():
            tables[name].attrs = _checked_attrs(attrs)  # type: ignore[union-attr]
        origins = {
            name: Origin(str(origin["path"]), dict(origin["options"]))
            for name, origin in document.get("origins", {}).items()
        }
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        raise DataError(
            f"The saved analysis is damaged, in its tables' details: {error}."
        ) from error
    return Analysis(
        *(document["panel"], document["settings"], tables, document["selection"]),
        origins=origins,
        example=document.get("example") is True,
    )


def _integer(digits: str) -> int:
    if len(digits) > 300:
        raise ValueError(f"it holds a number of {len(digits):,} digits")
    return int(digits)


def _check_depth(value: Any, room: int) -> None:
    if isinstance(value, dict | list):
        if not room:
            raise DataError("The saved analysis is damaged: its settings are nested too deeply.")
        for item in value.values() if isinstance(value, dict) else value:
            _check_depth(item, room - 1)


def _checked_attrs(attrs: dict[str, Any]) -> dict[str, Any]:
    for key, value in attrs.items():
        runs = {"rows": [value], "merged": value.values() if key == "merged" else ()}.get(key, ())
        if not isinstance(value, _ATTRS[key]) or not all(map(_RUNS.fullmatch, runs)):
            raise ValueError(f"{key!r} is unreadable")
    return attrs


def _table(table: pd.DataFrame | None) -> list[dict[str, Any]] | None:
    if table is None:
        return None
    columns = []
    for name, column in table.items():
        kind, values = plain_column(column)
        if kind == "other" or math.inf in values or -math.inf in values:
            values = _tagged(values)
        columns.append({"name": plain(name), "kind": kind, "values": values})
    return columns


def _frame(name: str, columns: Any) -> pd.DataFrame | None:
    if columns is None:
        return None
    try:
        if len({len(column["values"]) for column in columns}) > 1:
            raise ValueError("its columns differ in length")
        table = pd.DataFrame(
            {
                at: rebuilt_column(column["kind"], column["values"])
                for at, column in enumerate(columns)
            }
        )
        return table.set_axis([column["name"] for column in columns], axis=1)
    except (KeyError, TypeError, ValueError) as error:
        raise DataError(
            f"The saved analysis is damaged, in the table {name!r}: {error}."
        ) from error


def _tagged(value: Any) -> Any:
    if isinstance(value, float) and math.isinf(value):
        return {"$float": str(value)}
    if isinstance(value, list | tuple):
        return [_tagged(item) for item in value]
    if not isinstance(value, dict):
        return value
    if all(isinstance(key, str) and not key.startswith("$") for key in value):
        return {key: _tagged(item) for key, item in value.items()}
    return {"$items": [_tagged(pair) for pair in value.items()]}


def _untagged(value: dict[str, Any]) -> Any:
    if value.keys() == {"$float"}:
        return float(value["$float"])
    if value.keys() == {"$items"}:
        return {tuple(key) if isinstance(key, list) else key: item for key, item in value["$items"]}
    return value
