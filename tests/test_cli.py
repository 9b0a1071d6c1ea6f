import sys
import urllib.error
import urllib.request

import openpyxl
import pytest

import fishwidgets as fw
from fishwidgets.cli import main
from fishwidgets.commands import app
from fishwidgets.lab import servers
from fishwidgets.lab.workspace import copy_notebooks
from tests.support.browser import AS_ROOT, serve


@pytest.fixture
def started(monkeypatch, tmp_path):
    """The server commands that would have replaced this process."""
    commands = []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(
        servers.os, "execv", lambda _, command: commands.append(command) or sys.exit(0)
    )
    return commands


def test_the_working_copy_is_filled_in_and_never_overwritten(tmp_path):
    copy_notebooks(tmp_path)
    (tmp_path / "01-start-here.ipynb").write_text("my work")
    (tmp_path / "00-index.ipynb").unlink()
    assert copy_notebooks(tmp_path) == [tmp_path / "00-index.ipynb"]
    assert (tmp_path / "01-start-here.ipynb").read_text() == "my work"


def test_a_new_working_copy_is_up_to_date_and_has_no_solutions(started, tmp_path, capsys):
    with pytest.raises(SystemExit):
        main(["lab"])
    assert "newer" not in capsys.readouterr().out
    copied = [path for path in tmp_path.rglob("[!.]*") if path.is_file()]
    assert {path.suffix for path in copied} == {".ipynb", ".csv"}


def test_lab_passes_flags_on_and_lets_them_win(started, tmp_path):
    with pytest.raises(SystemExit):
        main(["lab", "--port", "9000", "--dir", "mine", "--ServerApp.default_url=/lab"])
    assert started[0][1:] == ["-m", "jupyterlab", "--port", "9000", "--ServerApp.default_url=/lab"]
    assert (tmp_path / "mine" / "00-index.ipynb").exists()


def test_lab_keeps_its_token_and_stays_on_loopback(tmp_path):
    with serve(tmp_path, "lab", AS_ROOT, "/api") as address:
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with pytest.raises(urllib.error.HTTPError, match="403"):
            opener.open(f"{address}/api/contents")
        [record] = (tmp_path / "runtime").glob("jpserver-*.json")
        assert '"hostname": "localhost"' in record.read_text()


def test_app_names_its_extra(monkeypatch, capsys):
    monkeypatch.setattr(app, "find_spec", lambda name: None)
    assert main(["app"]) == 1
    assert 'pip install ".[app]"' in capsys.readouterr().err


def test_app_is_on_loopback(started):
    with pytest.raises(SystemExit):
        main(["app"])
    assert "--Voila.ip=127.0.0.1" in started[0]


def test_run_redoes_a_saved_analysis(tmp_path):
    panel = fw.RemovalPanel([70, 30, 9], level=0.9)
    saved = str(panel.save(tmp_path / "brook.json"))
    for name in ("report.html", "report.xlsx"):
        assert main(["run", saved, "-o", str(tmp_path / name)]) == 0
    assert panel.result.summary in (tmp_path / "report.html").read_text(encoding="utf-8")
    estimate = openpyxl.load_workbook(tmp_path / "report.xlsx")["estimates"]["B2"].value
    assert estimate == pytest.approx(panel.result.estimates.loc["N", "estimate"])
    panel.close()


@pytest.mark.parametrize(
    ("catches", "output", "message"),
    [
        ([5, -1], "r.html", "pass 2"),
        ([5, 1], "r.doc", "file type"),
        ([5, 1], "no/r.html", "no folder"),
        ([5, 1], "a.json", "replace"),
    ],
)
def test_run_fails_with_a_message_and_writes_nothing(tmp_path, capsys, catches, output, message):
    panel = fw.RemovalPanel(catches)
    saved = panel.save(tmp_path / "a.json")
    assert main(["run", str(saved), "-o", str(tmp_path / output)]) == 1
    assert message in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == [saved]
    panel.close()
