"""`fishwidgets lab` on a working copy that an earlier release made."""

import json

import nbformat
import pytest

from fishwidgets.cli import main
from fishwidgets.commands import lab
from fishwidgets.lab import workspace
from fishwidgets.lab.workspace import RECORD, copy_notebooks, newer_lessons


def write(path, *sources, **cell):
    cells = [nbformat.v4.new_code_cell(source, **cell) for source in sources]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), path)


@pytest.fixture
def shipped(tmp_path, monkeypatch):
    folder = tmp_path / "shipped"
    (folder / "data").mkdir(parents=True)
    (folder / "data" / "fish.csv").write_bytes(b"a\n1\n")
    for name in "abc":
        write(folder / f"{name}.ipynb", "first\nedition")
    monkeypatch.setattr(workspace, "shipped_notebooks", lambda: folder)
    monkeypatch.setattr(lab, "hand_over", lambda *_: 0)
    return folder


@pytest.fixture
def mine(shipped, tmp_path):
    copy_notebooks(tmp_path / "mine")
    return tmp_path / "mine"


def test_edits_alone_are_no_news(mine, capsys):
    write(mine / "a.ipynb", "my answer")
    assert main(["lab", "--dir", str(mine)]) == 0
    assert "Newer" not in capsys.readouterr().out


def test_outdated_and_edited_copies_are_told_apart_and_both_kept(shipped, mine, capsys):
    write(mine / "b.ipynb", "my answer")
    write(mine / "c.ipynb", "my answer")
    for name in "abd":
        write(shipped / f"{name}.ipynb", "second edition")
    before = {path: path.read_bytes() for path in mine.glob("*.ipynb")}
    for _ in range(2):
        main(["lab", "--dir", str(mine)])
        unedited, edited = capsys.readouterr().out.split("your own work")
        assert "Newer lessons exist" in unedited and "a.ipynb" in unedited and "b.ipynb" in edited
        assert (unedited + edited).count(".ipynb") == 2
    assert all(path.read_bytes() == content for path, content in before.items())
    assert (mine / "d.ipynb").exists()


def test_following_the_advice_ends_the_news(shipped, mine):
    write(shipped / "a.ipynb", "second edition")
    (mine / "a.ipynb").rename(mine / "my a.ipynb")
    assert copy_notebooks(mine) == [mine / "a.ipynb"]
    write(mine / "a.ipynb", "my answer to the second edition")
    assert newer_lessons(mine) == {}


def test_running_a_lesson_or_changing_line_ends_is_not_editing(shipped, mine):
    write(mine / "a.ipynb", "first\nedition", "", execution_count=3)
    (mine / "data" / "fish.csv").write_bytes(b"a\r\n1\r\n")
    write(shipped / "a.ipynb", "second edition")
    (shipped / "data" / "fish.csv").write_bytes(b"a\n2\n")
    assert newer_lessons(mine) == {"a.ipynb": False, "data/fish.csv": False}


def test_a_copy_from_the_release_that_kept_no_record(shipped, mine, tmp_path, monkeypatch):
    assert "01-start-here.ipynb" in json.loads(workspace._FIRST_RECORD.read_bytes())
    monkeypatch.setattr(workspace, "_FIRST_RECORD", (mine / RECORD).rename(tmp_path / "first"))
    write(mine / "c.ipynb", "my answer")
    write(shipped / "a.ipynb", "second edition")
    copy_notebooks(mine)
    assert newer_lessons(mine) == {"a.ipynb": False}


@pytest.mark.parametrize("damage", [b"", b"[1]", b"\xff\x00", b'{"a.ipynb": []}'])
def test_with_a_damaged_record_no_copy_is_called_safe_to_delete(mine, damage):
    (mine / RECORD).write_bytes(damage)
    (mine / "a.ipynb").write_bytes(damage)
    assert copy_notebooks(mine) == []
    assert newer_lessons(mine) == {"a.ipynb": True}


def test_a_folder_that_cannot_be_written_still_opens(mine, monkeypatch):
    def refuse(*_):
        raise PermissionError

    (mine / RECORD).unlink()
    monkeypatch.setattr(workspace, "write_atomically", refuse)
    assert main(["lab", "--dir", str(mine)]) == 0
