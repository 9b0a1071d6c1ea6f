"""Serve all the panels as one page, with no code shown. Other flags go to Voilà."""

import argparse
from importlib.util import find_spec
from pathlib import Path

from fishwidgets import lab
from fishwidgets.core.errors import DataError
from fishwidgets.lab.servers import hand_over

PASSES_FLAGS_ON = True
# Voilà's page links an icon font on the internet. No control needs it, so the browser is told
# to load nothing from elsewhere.
_POLICY = "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; frame-ancestors 'self'"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "For example: fishwidgets app --port=8080 --theme=dark"


def run(arguments: argparse.Namespace) -> int:
    if find_spec("voila") is None:
        raise DataError(
            "The app needs Voilà, which comes with the extra 'app'. In the fishwidgets folder, "
            'run: python -m pip install ".[app]"'
        )
    defaults = {
        "Voila.ip": "127.0.0.1",
        "Voila.tornado_settings": repr({"headers": {"Content-Security-Policy": _POLICY}}),
    }
    page = Path(lab.__file__).with_name("app.ipynb")
    return hand_over("voila", defaults, [str(page), *arguments.flags], Path.cwd())
