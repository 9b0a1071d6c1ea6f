"""Open JupyterLab on a working copy of the notebooks. Other flags go to Jupyter."""

import argparse
import os
import subprocess
import sys
from pathlib import Path

from fishwidgets.lab.workspace import DEFAULT_FOLDER, copy_notebooks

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
    start = "--LabApp.default_url=/lab/tree/00-index.ipynb"
    own_start = any("default_url" in flag for flag in arguments.flags)
    return hand_over(["jupyterlab", *([] if own_start else [start]), *arguments.flags], folder)


def hand_over(module_and_flags: list[str], folder: Path) -> int:
    """Become the server, so that Ctrl-C and other signals reach it."""
    command = [sys.executable, "-m", *module_and_flags]
    if sys.platform == "win32":
        return subprocess.call(command, cwd=folder)
    os.chdir(folder)
    os.execv(sys.executable, command)
