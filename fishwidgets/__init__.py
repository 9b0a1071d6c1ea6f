"""Fisheries statistics for Jupyter.

The public names are listed once, in `__init__.pyi`, where editors see them. They load on first
use, so that the estimators import no widget library.
"""

import re
from importlib import import_module
from importlib.resources import files
from typing import Any

__version__ = "0.1.0"

_LISTED = (files(__name__) / "__init__.pyi").read_text(encoding="utf-8")
_HOMES = {name: home for home, name in re.findall(r"from (\S+) import \(?\s*(\w+)", _LISTED)}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name == "datasets":
        return import_module("fishwidgets.datasets")
    if name not in _HOMES:
        raise AttributeError(f"module 'fishwidgets' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return list(__all__)
