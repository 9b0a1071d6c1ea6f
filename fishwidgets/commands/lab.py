"""Open JupyterLab on a working copy of the notebooks. Other flags go to Jupyter."""

import argparse
from pathlib import Path

from fishwidgets.lab.servers import hand_over
from fishwidgets.lab.workspace import DEFAULT_FOLDER, copy_notebooks, newer_lessons

PASSES_FLAGS_ON = True


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--dir",
        type=Path,
        default=Path(DEFAULT_FOLDER),
        help="the folder of the working copy (default: %(default)s); your edits are kept",
    )


def run(arguments: argparse.Namespace) -> int:
    folder = arguments.dir.expanduser().resolve()
    copied = copy_notebooks(folder)
    print(f"Notebooks are in {folder} ({len(copied)} files copied).", flush=True)
    if newer := newer_lessons(folder):
        print(_news(newer), flush=True)
    start = {"LabApp.default_url": "/lab/tree/00-index.ipynb"}
    return hand_over("jupyterlab", start, arguments.flags, folder)


def _news(newer: dict[str, bool]) -> str:
    lines = ["", "Newer lessons exist. Your copies are left as they are."]
    for edited, advice in (
        (False, "You have not edited these. Delete them to get the new ones at the next start:"),
        (True, "These hold your own work. Rename them to keep it and get the new ones too:"),
    ):
        if names := [f"  {name}" for name in newer if newer[name] == edited]:
            lines += [advice, *names]
    return "\n".join([*lines, "Or start a fresh copy of them all: fishwidgets lab --dir NAME", ""])
