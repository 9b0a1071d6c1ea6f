"""Lays out the JupyterLab extension at build time, with no Node.js.

JupyterLab lets browsers keep an extension's files for a year, so they go in a folder named after
their content, and an upgrade is never stale.
"""

import hashlib
import json
import shutil
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

SOURCES = (
    "fishwidgets/lab/extension/entry.js",
    "fishwidgets/lab/extension/icons.js",
    "fishwidgets/lab/extension/plugin.js",
    "fishwidgets/panels/catalog.json",
)
INSTALL = {
    "packageManager": "python",
    "packageName": "fishwidgets",
    "uninstallInstructions": "Uninstall the Python package fishwidgets.",
}


class ExtensionHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        sources = [Path(self.root, source) for source in SOURCES]
        digest = hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()
        static = f"static/{digest[:16]}"
        self._folder = Path(tempfile.mkdtemp())
        (self._folder / static).mkdir(parents=True)
        for source in sources:
            shutil.copyfile(source, self._folder / static / source.name)
        package = {
            "name": "fishwidgets",
            "version": self.metadata.version,
            "description": "Launcher cards and Open With for the fishwidgets panels",
            "jupyterlab": {
                "extension": True,
                "_build": {"load": f"{static}/entry.js", "extension": "./extension"},
            },
        }
        for name, content in (("package.json", package), ("install.json", INSTALL)):
            (self._folder / name).write_text(json.dumps(content, indent=2), encoding="utf-8")
        build_data["shared_data"][str(self._folder)] = "share/jupyter/labextensions/fishwidgets"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        shutil.rmtree(self._folder)
