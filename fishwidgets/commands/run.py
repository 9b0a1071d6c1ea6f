"""Redo a saved analysis with no browser, and write its report or workbook."""

import argparse
from pathlib import Path

from fishwidgets.core.errors import DataError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("saved", type=Path, help="a saved analysis (.json)")
    parser.add_argument(
        "-o", "--output", type=Path, help="a .html, .xlsx, .csv, .png, .svg or .py file to write"
    )


def run(arguments: argparse.Namespace) -> int:
    # Imported here, so that --help does not wait for the widget libraries.
    from fishwidgets.panels.catalog import load

    if arguments.output and arguments.output.resolve() == arguments.saved.resolve():
        raise DataError("The output would replace the saved analysis. Give it another name.")
    panel = load(arguments.saved)
    try:
        if panel.error:
            raise DataError(panel.error)
        if arguments.output:
            panel.export(arguments.output)
        print(repr(panel.result))
    finally:
        panel.close()
    return 0
