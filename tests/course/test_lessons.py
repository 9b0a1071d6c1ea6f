"""Every lesson follows one pattern, and its solutions pass its checks. nbval runs the lessons."""

import base64
import io
import re
import tomllib

import nbformat
import pytest
from PIL import Image

from fishwidgets.course import check
from tests.support.lessons import FOLDER, INDEX, LESSONS, ROOT, SOLUTION, printed_by, solutions_of

PARTS = ["The problem", "The model", "By hand", "The panel", "What to remember", "Exercises"]
each_lesson = pytest.mark.parametrize("lesson", LESSONS, ids=lambda path: path.stem)


def cells(lesson, kind):
    return [cell for cell in nbformat.read(lesson, as_version=4).cells if cell.cell_type == kind]


def prose(lesson):
    return "\n\n".join(cell.source for cell in cells(lesson, "markdown"))


def exercises(lesson):
    return [cell for cell in cells(lesson, "code") if re.search(r"^check\(", cell.source, re.M)]


def test_the_index_lists_every_lesson():
    assert {path.name for path in LESSONS} <= set(re.findall(r"\]\((.*?)\)", prose(INDEX)))


@each_lesson
def test_a_lesson_has_every_part_in_order(lesson):
    text = prose(lesson)
    assert "**You will learn**" in text and "**You need**" in text
    assert int(re.search(r"\*\*Time\*\*:? about (\d+) minutes", text)[1]) <= 60
    assert re.findall(rf"^## ({'|'.join(PARTS)})", text, re.M) == PARTS
    assert "$$" in text and "**Assumptions**" in text and "**Try it**" in text
    assert "<details>" not in text


@each_lesson
def test_links_lead_to_files_that_a_student_has(lesson):
    for target in re.findall(r"\]\((?!https?:|#)(.*?)(?:#.*?)?\)", prose(lesson)):
        assert not target.startswith("..") and (FOLDER / target).exists(), target


@each_lesson
def test_a_lesson_is_small_and_reads_with_no_kernel(lesson):
    text = lesson.read_text(encoding="utf-8")
    assert len(text) < 250_000 and "application/vnd.jupyter.widget" not in text
    outputs = [output for cell in cells(lesson, "code") for output in cell.outputs]
    assert not any("Warning" in output.get("text", "") for output in outputs)
    pictures = [out.data["image/png"] for out in outputs if "image/png" in out.get("data", {})]
    assert pictures
    for picture in pictures:
        width, height = Image.open(io.BytesIO(base64.b64decode(picture))).size
        assert width >= 480 and height >= 270


@each_lesson
def test_nbval_compares_every_output(lesson):
    assert not re.search("nbval.(ignore|skip)", lesson.read_text(encoding="utf-8"), re.I)


@each_lesson
def test_exercises_are_blank_and_each_has_a_check(lesson):
    name = lesson.stem.split("-", 1)[1]
    keys = (ROOT / "fishwidgets" / "course" / "checks" / f"{name}.toml").read_text(encoding="utf-8")
    asked = [re.search(r'^check\("(.*?)"', cell.source, re.M)[1] for cell in exercises(lesson)]
    assert len(asked) >= 2 and asked == [f"{name}/{key}" for key in tomllib.loads(keys)]
    for cell in exercises(lesson):
        assert cell.outputs[-1].text.startswith("Not answered yet.")


@each_lesson
def test_the_solutions_print_what_they_show_and_pass_the_checks(lesson):
    opening, *solutions = re.split("^## ", solutions_of(lesson).read_text("utf-8"), flags=re.M)
    names = {"check": check}
    for text, cell in zip([opening, *solutions], [None, *exercises(lesson)], strict=True):
        for block in SOLUTION.finditer(text):
            assert printed_by(block["code"], names) == (block["printed"] or "")
        if cell:
            assert printed_by(cell.source.splitlines()[-1], names) == "Right.\n", text


@each_lesson
def test_the_index_gives_the_lessons_time(lesson):
    minutes = re.search(r"\*\*Time\*\*:? about (\d+)", prose(lesson))[1]
    assert re.search(rf"\({lesson.name}\).*\| {minutes} \|$", prose(INDEX), re.M)
