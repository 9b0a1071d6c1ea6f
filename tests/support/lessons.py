"""The lessons and their solutions, as the tests and the refresh command read them."""

import contextlib
import io
import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
FOLDER = ROOT / "notebooks"
INDEX, *LESSONS = sorted(FOLDER.glob("*.ipynb"))
# A block of code, and the block after it that shows what it prints.
SOLUTION = re.compile(r"```python\n(?P<code>.*?)```\n(?:\n```text\n(?P<printed>.*?)```\n)?", re.S)


def solutions_of(lesson):
    return ROOT / "solutions" / f"{lesson.stem}.md"


def printed_by(code, names):
    """Run `code` beside the lessons' data, with the variables in `names`."""
    with contextlib.chdir(FOLDER), contextlib.redirect_stdout(io.StringIO()) as stream:
        exec(code, names)
    return "".join(f"{line.rstrip()}\n" for line in stream.getvalue().splitlines())
