"""Windows' ways, forced on whatever system runs the tests."""

import io
import os
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import fishwidgets as fw
from fishwidgets.cli import COMMANDS, main
from fishwidgets.commands import lab
from fishwidgets.io.reading.chunks import whole_table

POSIX = pytest.mark.skipif(os.name != "posix", reason="imitates the console by a process group")
SLOW_TO_STOP = """
import signal, sys, time
# Python installs this handler only if it did not inherit SIG_IGN.
assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
try:
    print(sys.argv[1:], flush=True)
    time.sleep(60)
except KeyboardInterrupt:
    time.sleep(1)
    print("kernels stopped")
    sys.exit(7)
"""


@pytest.fixture(params=["cp1252", "cp437"])
def command(request, monkeypatch, tmp_path):
    """Runs a command with its output in a code page. Gives its status, stdout and stderr."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        out, err = (io.TextIOWrapper(io.BytesIO(), request.param, write_through=True) for _ in "12")
        with monkeypatch.context() as patch:
            patch.setattr(sys, "stdout", out)
            patch.setattr(sys, "stderr", err)
            try:
                status = main(words)
            except SystemExit as stop:
                status = stop.code
        written = (one.buffer.getvalue() for one in (out, err))
        return status, *(one.decode(request.param, "surrogateescape") for one in written)

    run.encoding = request.param
    return run


def test_run_spells_an_infinite_limit(command):
    panel = fw.RemovalPanel([10, 9, 7])
    panel.save("weak.json")
    shown = repr(panel.result)
    panel.close()
    status, out, _ = command("run", "weak.json")
    assert "∞" in shown and status == 0
    if command.encoding == "cp1252":
        assert out.count("inf") == shown.count("inf") + shown.count("∞")
    assert "\\u" not in out


def test_survey_keeps_its_table_in_utf8_and_its_messages_readable(command):
    Path("s.csv").write_text("Łowisko,p1,p2,p3\nŁeba,38,26,12\nÉlorn,10,9,7\n", encoding="utf-8")
    status, out, _ = command("survey", "s.csv", "--site", "Łowisko")
    assert status == 0 and "Łeba".encode() in out.encode(command.encoding, "surrogateescape")
    status, _, err = command("survey", "s.csv", "--site", "Rivière Ł")
    assert status == 1 and "Rivière \\u0141" in err


def test_lab_names_a_folder_outside_the_code_page(command, monkeypatch):
    monkeypatch.setattr(lab, "hand_over", lambda *_: 0)
    status, out, _ = command("lab", "--dir", "Łódź")
    assert status == 0 and "\\u0141ód\\u017a" in out and Path("Łódź/00-index.ipynb").exists()


@pytest.mark.parametrize("name", COMMANDS)
def test_help_needs_no_escape(command, name):
    status, out, _ = command(name, "--help")
    assert status == 0 and f"fishwidgets {name}" in out and "\\" not in out


@pytest.mark.parametrize("name", COMMANDS)
def test_ctrl_c_ends_any_command_in_one_line(name, monkeypatch, capsys):
    def interrupted(arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr(f"fishwidgets.commands.{name}.run", interrupted)
    try:
        status = main([name] if name in ("lab", "app") else [name, "file"])
    except KeyboardInterrupt:
        pytest.fail("Ctrl-C would print a traceback")
    assert (status, capsys.readouterr().err) == (130, "fishwidgets: stopped.\n")


@POSIX
def test_without_execv_the_server_gets_its_arguments_whole_and_time_to_stop(tmp_path):
    folder = tmp_path / "My lessons"
    folder.mkdir()
    # `python -m` looks in the current folder first.
    (folder / "jupyterlab.py").write_text(SLOW_TO_STOP)
    start = (
        "import signal, sys; from fishwidgets import cli; from fishwidgets.lab import servers\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "servers._CAN_EXEC = False; del servers.os.execv; sys.exit(cli.main())"
    )
    with subprocess.Popen(
        [sys.executable, "-c", start, "lab", "--dir", str(folder), "--title=two words"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as process:
        assert "My lessons" in process.stdout.readline()
        arguments = process.stdout.readline()
        os.killpg(process.pid, signal.SIGINT)
        rest = process.communicate(timeout=60)
    assert "'--title=two words'" in arguments
    assert (process.returncode, *rest) == (7, "kernels stopped\n", "")


def test_a_workbook_open_in_excel_keeps_its_content(tmp_path, monkeypatch, capsys):
    def locked(source, target):
        raise PermissionError(13, "Access is denied", str(source))

    panel = fw.RemovalPanel([38, 26, 12])
    saved, book = panel.save(tmp_path / "a.json"), tmp_path / "results.xlsx"
    panel.close()
    book.write_bytes(b"last year")
    monkeypatch.setattr(Path, "replace", locked)
    assert main(["run", str(saved), "-o", str(book)]) == 1
    message = capsys.readouterr().err
    assert "'results.xlsx' cannot be replaced" in message and "Excel" in message
    assert book.read_bytes() == b"last year" and set(tmp_path.iterdir()) == {saved, book}


@pytest.mark.parametrize("name", ["desktop.ini", "Desktop.ini", "Thumbs.db"])
def test_explorers_own_files_do_not_spoil_a_parquet_folder(tmp_path, name):
    rows = [(v, s, y, 10.0 + v * s + y % 7, 1.0) for v in (1, 2, 3) for s in (1, 2) for y in (1, 2)]
    logbook = pd.DataFrame(rows, columns=["vessel", "stratum", "year", "catch", "effort"])
    logbook.to_parquet(tmp_path, partition_cols=["year"])
    expected = fw.fit_fishing_power(tmp_path, year="year").index()
    for folder in (tmp_path, tmp_path / "year=1"):
        (folder / name).write_text("[.ShellClassInfo]\r\n", encoding="utf-16")
    pd.testing.assert_frame_equal(fw.fit_fishing_power(tmp_path, year="year").index(), expected)
    assert len(whole_table(tmp_path)) == len(logbook)
