"""Each panel's name, label and question. The JupyterLab extension reads the same file."""

import json
from importlib.resources import files

CATALOG: list[dict[str, str]] = json.loads(
    (files("fishwidgets.panels") / "catalog.json").read_text(encoding="utf-8")
)
ENTRIES = {entry["panel"]: entry for entry in CATALOG}
