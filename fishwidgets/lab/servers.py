"""Starting Jupyter's servers."""

import os
import signal
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

# Windows' execv splits arguments at spaces, and gives the prompt back while the server runs.
_CAN_EXEC = sys.platform != "win32"


def hand_over(module: str, defaults: Mapping[str, str], flags: Sequence[str], folder: Path) -> int:
    """Become the server, so that Ctrl-C reaches it. The user's `flags` replace our `defaults`."""
    # Jupyter refuses an option that is given twice, under any of its spellings.
    given = {_option(flag) for flag in flags}
    ours = [f"--{name}={value}" for name, value in defaults.items() if _option(name) not in given]
    command = [sys.executable, "-m", module, *ours, *flags]
    if not _CAN_EXEC:
        return _wait_for(command, folder)
    os.chdir(folder)
    os.execv(sys.executable, command)


def _wait_for(command: Sequence[str], folder: Path) -> int:
    """The console sends Ctrl-C to the server too, which needs time to stop its kernels."""
    # The server would inherit SIG_IGN, but not a handler.
    before = signal.signal(signal.SIGINT, lambda *_: None)
    try:
        return subprocess.call(command, cwd=folder)
    finally:
        signal.signal(signal.SIGINT, before)


def _option(flag: str) -> str:
    return flag.lstrip("-").split("=")[0].rpartition(".")[2]
