"""A package's public names, read from its `__init__.pyi` and loaded on first use.

So they are listed once, where editors see them, and the estimators import no widget library.
"""

import re
from importlib import import_module
from importlib.resources import files
from typing import Any


class Exports:
    def __init__(self, package: str) -> None:
        listed = (files(package) / "__init__.pyi").read_text(encoding="utf-8")
        self._package = package
        self._homes = {
            name: home for home, name in re.findall(r"from (\S+) import \(?\s*(\w+)", listed)
        }

    def names(self) -> list[str]:
        return sorted(self._homes)

    def load(self, name: str) -> Any:
        if name not in self._homes:
            raise AttributeError(f"module {self._package!r} has no attribute {name!r}")
        if self._homes[name] == self._package:
            return import_module(f"{self._package}.{name}")
        return getattr(import_module(self._homes[name]), name)
