"""Starting Jupyter's servers."""

import os
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path


def hand_over(module: str, defaults: Mapping[str, str], flags: Sequence[str], folder: Path) -> int:
    """Become the server, so that Ctrl-C reaches it. The user's `flags` replace our `defaults`."""
    # Jupyter refuses an option that is given twice, under any of its spellings.
    given = {_option(flag) for flag in flags}
    ours = [f"--{name}={value}" for name, value in defaults.items() if _option(name) not in given]
    command = [sys.executable, "-m", module, *ours, *flags]
    if sys.platform == "win32":
        return subprocess.call(command, cwd=folder)
    os.chdir(folder)
    os.execv(sys.executable, command)


def _option(flag: str) -> str:
    return flag.lstrip("-").split("=")[0].rpartition(".")[2]
