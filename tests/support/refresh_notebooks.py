"""Store the outputs of the lessons and solutions: `python -m tests.support.refresh_notebooks`.

Name some lessons, or the start of their names, to refresh only those. Every line of output that
changes is listed, because the text around it may quote the old figure.
Widgets are left out, so that every reader without a kernel sees the pictures.
"""

import base64
import difflib
import io
import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from PIL import Image

from tests.support.lessons import FOLDER, INDEX, LESSONS, SOLUTION, printed_by, solutions_of


def refresh_lesson(path):
    notebook = nbformat.read(path, as_version=4)
    before = _text_of(notebook)
    NotebookClient(
        notebook,
        store_widget_state=False,
        record_timing=False,
        coalesce_streams=True,
        resources={"metadata": {"path": str(FOLDER)}},
    ).execute()
    notebook.metadata.language_info = {"name": "python"}
    notebook.metadata = {name: notebook.metadata[name] for name in ("kernelspec", "language_info")}
    for output in _outputs(notebook):
        data = output.get("data", {})
        data.pop("application/vnd.jupyter.widget-view+json", None)
        if "image/png" in data:
            data["image/png"] = _smaller(data["image/png"])
    nbformat.write(notebook, path)
    _report(path, before, _text_of(notebook))


def refresh_solutions(path):
    names = {}

    def with_output(block):
        printed = printed_by(block["code"], names)
        return f"```python\n{block['code']}```\n" + (
            f"\n```text\n{printed}```\n" if printed else ""
        )

    before = path.read_text(encoding="utf-8")
    after = SOLUTION.sub(with_output, before)
    path.write_text(after, encoding="utf-8")
    _report(path, before, after)


def _outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def _text_of(notebook):
    return "\n".join(
        output.get("text") or output.get("data", {}).get("text/plain", "")
        for output in _outputs(notebook)
    )


def _smaller(png):
    image = Image.open(io.BytesIO(base64.b64decode(png)))
    if image.mode == "P":
        return png
    stream = io.BytesIO()
    reduced = image.convert("RGB").quantize(
        128, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE
    )
    reduced.save(stream, "png", optimize=True)
    return base64.b64encode(stream.getvalue()).decode()


def _report(path, before, after):
    lines = difflib.unified_diff(before.splitlines(), after.splitlines(), n=0, lineterm="")
    changes = [line for line in list(lines)[2:] if not line.startswith("@@")]
    print(f"{path.name}: {'changed' if changes else 'the same'}", *changes, sep="\n  ", flush=True)


if __name__ == "__main__":
    starts = tuple(Path(name).name for name in sys.argv[1:]) or ("",)
    chosen = [path for path in (INDEX, *LESSONS) if path.name.startswith(starts)]
    if not chosen:
        sys.exit("No lesson has such a name.")
    for lesson in chosen:
        refresh_lesson(lesson)
        if solutions_of(lesson).exists():
            refresh_solutions(solutions_of(lesson))
