"""Run the Python samples of the manual. As a command, store what they print.

    python -m tests.support.samples [PAGE ...]

A page's `python` blocks run in order, in an empty folder. A `text` block straight after one is
what it prints, with long lines wrapped. A table under a line that ends in a file's name and a
colon, as in "`lakes.csv`:", is written to that file first, so the input on show is the input used.
"""

import ast
import contextlib
import csv
import io
import re
import sys
import tempfile
import textwrap
from pathlib import Path

import pandas as pd

import fishwidgets as fw

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
_WIDTH = 100
_PART = re.compile(
    r"^```python\n(?P<code>.*?)^```\n(?:\n```text\n(?P<shown>.*?)^```\n)?"
    r"|`(?P<file>[\w-]+\.csv)`:\n\n(?P<table>(?:\|[^\n]*\n)+)",
    re.DOTALL | re.MULTILINE,
)


def with_outputs(page: Path) -> str:
    """The page as it should be, with what each sample prints under it."""
    text, names = page.read_text("utf-8"), {}

    def run(part: re.Match) -> str:
        if part["file"]:
            _write(part["file"], part["table"])
            return part[0]
        lines_above = "\n" * text.count("\n", 0, part.start("code"))
        with contextlib.redirect_stdout(io.StringIO()) as stream:
            _run(lines_above + part["code"], str(page), names)
        for panel in _panels(names):
            assert not panel.error, f"{page.name}: {panel.error}"
        lines = stream.getvalue().splitlines()
        printed = "".join(f"{textwrap.fill(line, _WIDTH)}\n" for line in lines)
        sample = f"```python\n{part['code']}```\n"
        return f"{sample}\n```text\n{printed}```\n" if printed else sample

    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(folder),
        pd.option_context("display.width", _WIDTH, "display.max_columns", 20),
    ):
        try:
            return _PART.sub(run, text)
        finally:
            for panel in _panels(names):
                panel.close()


def _run(code, filename, names):
    """As in a notebook, the value of a last expression is kept, so a panel there is checked too."""
    *statements, last = ast.parse(code, filename).body
    if isinstance(last, ast.Expr):
        last = ast.copy_location(
            ast.Assign([ast.Name(f"_{last.lineno}", ast.Store())], last.value), last
        )
    module = ast.fix_missing_locations(ast.Module([*statements, last], []))
    exec(compile(module, filename, "exec"), names)


def _panels(names):
    return [value for value in names.values() if isinstance(value, fw.Panel)]


def _write(name, table):
    header, _, *rows = (
        [cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines()
    )
    with Path(name).open("w", newline="", encoding="utf-8") as stream:
        csv.writer(stream).writerows([header, *rows])


if __name__ == "__main__":
    for page in [Path(name).resolve() for name in sys.argv[1:]] or PAGES:
        if (fresh := with_outputs(page)) != page.read_text("utf-8"):
            page.write_text(fresh, "utf-8")
            print(f"changed {page.relative_to(ROOT)}")
