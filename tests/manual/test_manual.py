"""The manual says what the code does. `python -m tests.support.samples` stores new outputs."""

import re

import pytest

import fishwidgets as fw
from tests.support.samples import PAGES, ROOT, with_outputs
from tests.support.warning_codes import warning_codes

QUESTIONS = {
    "removal": "removal",
    "survey": "survey",
    "depletion": "depletion",
    "recapture": "recapture",
    "power": "fishing-power",
    "landings": "landings",
    "tagging": "tagging",
}
CORE = ROOT / "fishwidgets/core"
GUESSES = ROOT / "fishwidgets/io/guess"


def text_of(page):
    return (ROOT / "docs" / f"{page}.md").read_text("utf-8")


def explained(page):
    """The codes in the first column of the page's tables of warnings."""
    tables = re.findall(r"^\| warning \|.*\n((?:\|.*\n)+)", text_of(page), re.MULTILINE)
    cells = [row.split("|")[1] for table in tables for row in table.splitlines()]
    return {code for cell in cells for code in re.findall(r"`(\w+)`", cell)}


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if "```python" in page.read_text("utf-8")],
    ids=lambda page: page.relative_to(ROOT).as_posix(),
)
def test_the_samples_run_and_print_what_is_shown(page):
    assert with_outputs(page) == page.read_text("utf-8")


def test_a_sample_reads_the_table_on_show_and_a_stale_output_is_noticed(tmp_path):
    page = tmp_path / "page.md"
    text = (
        "This is `one.csv`:\n\n| catch |\n|---|\n| 7 |\n\n"
        "```python\nrows = open('one.csv').read().split()\n```\n\n"
        "```python\nprint(rows[1])\n```\n\n```text\n{}\n```\n"
    )
    page.write_text(text.format(8))
    assert with_outputs(page) == text.format(7)


@pytest.mark.parametrize(("package", "page"), QUESTIONS.items())
def test_the_page_explains_every_warning_and_no_other(package, page):
    patterns, shown = warning_codes(CORE / package), explained(page)
    pairs = [(one, code) for one in patterns for code in shown if re.fullmatch(one, code)]
    assert patterns - {one for one, _ in pairs} == set(), "not explained"
    # The rest must be those that the check of a table's columns gives, outside core.
    guesses = "".join(path.read_text("utf-8") for path in GUESSES.rglob("*.py"))
    rest = shown - {code for _, code in pairs}
    assert {code for code in rest if f'"{code}"' not in guesses} == set(), "never given"


def test_every_package_that_warns_has_a_page():
    packages = [path for path in CORE.iterdir() if path.is_dir()]
    assert {path.name for path in packages if warning_codes(path)} == set(QUESTIONS)


def test_the_codes_read_from_the_source_are_those_of_real_warnings():
    fits = {"removal": fw.fit_removal([5, 7]), "recapture": fw.fit_recapture(20, 20, 0)}
    for package, fit in fits.items():
        given = {finding.code for finding in fit.findings if finding.severity == "warning"}
        assert given and given <= warning_codes(CORE / package)


def test_the_reference_has_every_public_name():
    pages = "".join(page.read_text("utf-8") for page in PAGES if page.parent.name == "reference")
    names = {*fw.__all__, *(f"datasets.{name}" for name in fw.datasets.__all__)} - {"datasets"}
    assert set(re.findall(r"^::: fishwidgets\.(.+)$", pages, re.MULTILINE)) == names


def test_links_lead_to_files():
    """MkDocs checks those within docs/, but sees neither the README nor links that leave."""
    for page in [*PAGES, ROOT / "CONTRIBUTING.md"]:
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
