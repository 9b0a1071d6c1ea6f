"""Open JupyterLab on a working copy of the notebooks. Other flags go to Jupyter."""

import argparse
from pathlib import Path

from fishwidgets.lab.servers import hand_over
from fishwidgets.lab.workspace import DEFAULT_FOLDER, copy_notebooks, outdated_lessons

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
    if outdated := outdated_lessons(folder):
        print(
            "There are newer versions of these lessons. Your copies are untouched:",
            *(f"  {path.name}" for path in outdated),
            "To get one, rename your copy and run this command again. To get them all, give "
            "--dir a new folder.",
            sep="\n",
            flush=True,
        )
    start = {"LabApp.default_url": "/lab/tree/00-index.ipynb"}
    return hand_over("jupyterlab", start, arguments.flags, folder)
