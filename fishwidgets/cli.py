"""The `fishwidgets` command."""

import argparse
import sys
from collections.abc import Sequence
from importlib import import_module

from fishwidgets import __version__
from fishwidgets.core.errors import DataError

# Each has a module in commands/ with a docstring, `add_arguments` and `run`.
COMMANDS = ("lab", "app", "survey", "run")


def main(argv: Sequence[str] | None = None) -> int:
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
    try:
        return int(module.run(arguments))
    except (DataError, OSError) as error:
        print(f"fishwidgets: {error}", file=sys.stderr)
        return 1
