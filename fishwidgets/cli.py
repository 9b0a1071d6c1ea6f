"""The `fishwidgets` command."""

import argparse
import codecs
import io
import sys
from collections.abc import Sequence
from importlib import import_module

from fishwidgets import __version__
from fishwidgets.core.errors import DataError

# Each has a module in commands/ with a docstring, `add_arguments` and `run`.
COMMANDS = ("lab", "app", "survey", "run")
_INTERRUPTED = 130
_SPELLINGS = {
    "∞": "inf", "−": "-", "–": "-", "—": "-", "≤": "<=", "≥": ">=", "≈": "~", "→": "->", "×": "x",
    "±": "+/-", "²": "2", "′": "'", "’": "'", "“": '"', "”": '"', "…": "...", "χ": "chi",
    "σ": "sigma", "Δ": "delta ", "\u00a0": " ", "\u202f": " ",
}  # fmt: skip


def main(argv: Sequence[str] | None = None) -> int:
    # Redirected output on Windows is in a code page such as cp1252, which lacks most symbols.
    codecs.register_error("fishwidgets.spell", _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="fishwidgets.spell")
    try:
        return _run(argv)
    except (DataError, OSError) as error:
        print(f"fishwidgets: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("fishwidgets: stopped.", file=sys.stderr)
        return _INTERRUPTED


def _spell(error: UnicodeError) -> tuple[str, int]:
    """Symbols in plain letters, and the rest as escapes, so that two names never print as one."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    spelt = error.object[error.start : error.end].translate(str.maketrans(_SPELLINGS))
    return spelt.encode("ascii", "backslashreplace").decode(), error.end


def _run(argv: Sequence[str] | None) -> int:
    parser = argparse.ArgumentParser(prog="fishwidgets", description="Fisheries statistics.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)
    modules = {name: import_module(f"fishwidgets.commands.{name}") for name in COMMANDS}
    for name, module in modules.items():
        about = module.__doc__
        module.add_arguments(
            commands.add_parser(name, help=about, description=about, allow_abbrev=False)
        )
    arguments, flags = parser.parse_known_args(argv)
    module, arguments.flags = modules[arguments.command], flags
    if flags and not getattr(module, "PASSES_FLAGS_ON", False):
        parser.error(f"unrecognized arguments: {' '.join(flags)}")
    return int(module.run(arguments))
