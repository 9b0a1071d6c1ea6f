"""What a panel may ask of the Python that it runs in: threads, libraries, settings and its end."""

import subprocess
import sys
import threading

import matplotlib
import pytest

import fishwidgets as fw
from fishwidgets.views.drawing.picture import picture


class AlwaysSlow(fw.RemovalPanel):
    def _is_slow(self):
        return True


def script(text, folder):
    return subprocess.run([sys.executable, "-c", text], cwd=folder, capture_output=True, text=True)


def test_a_fit_runs_inline_where_no_thread_can_start(monkeypatch):
    refused = []

    def refuse(thread):
        refused.append(thread)
        raise RuntimeError("can't start new thread")

    panel = AlwaysSlow([38, 26, 12])
    monkeypatch.setattr(threading.Thread, "start", refuse)
    panel._edit(catches=[700, 300, 90])
    assert refused and not panel.error
    assert panel.result.summary == fw.fit_removal([700, 300, 90]).summary
    panel._wait()
    panel.close()


@pytest.mark.parametrize("kind", ["png", "svg"])
def test_the_users_matplotlib_settings_hold_even_while_a_picture_is_drawn(monkeypatch, kind):
    """Another thread would see a change that is put back afterwards."""
    panel, seen = fw.RemovalPanel([38, 26, 12]), []
    draw = matplotlib.figure.Figure.draw

    def settings():
        return dict(dict.items(matplotlib.rcParams))

    def watched(figure, renderer):
        seen.append(settings())
        draw(figure, renderer)

    monkeypatch.setattr(matplotlib.figure.Figure, "draw", watched)
    with matplotlib.rc_context({"font.size": 17, "svg.fonttype": "path"}):
        mine = settings()
        picture(list(panel.figures.values())[:1], kind)
        assert seen and all(one == mine for one in [*seen, settings()])
    panel.close()


def test_calamine_is_imported_only_for_a_workbook(tmp_path):
    ended = script(
        """
import sys, pandas as pd, fishwidgets as fw
table = pd.DataFrame({"site": ["a", "b"], "pass1": [38, 50], "pass2": [26, 20], "pass3": [12, 9]})
table.to_csv("t.csv", index=False)
table.to_excel("t.xlsx", index=False, engine="xlsxwriter")
assert fw.open_file("t.csv").panel.result
print("python_calamine" in sys.modules)
fw.read_table("t.xlsx")
print("python_calamine" in sys.modules)
""",
        tmp_path,
    )
    assert ended.stdout.split() == ["False", "True"], ended.stderr


def test_a_script_that_leaves_panels_open_ends_quietly(tmp_path):
    """Whether closing fails as Python ends is a matter of luck, so it must not be tried."""
    ended = script(
        """
import os, fishwidgets as fw
bench = fw.open_file()
fw.Workbench.close = fw.Panel.close = lambda self, write=os.write: write(2, b"closing")
""",
        tmp_path,
    )
    assert (ended.returncode, ended.stderr) == (0, "")
