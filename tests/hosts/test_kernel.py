"""Panels in a real kernel. `.ci/run` repeats this file on Binder's version of ipykernel."""

import base64
import os
import re
import subprocess
import sys
from pathlib import Path

import ipykernel
import nbformat
import pytest
from jupyter_client.manager import start_new_kernel

import fishwidgets as fw

PATIENCE = 120
BACKGROUND_FIT = """
import threading
import fishwidgets as fw

class Slow(fw.RemovalPanel):
    def _is_slow(self):
        return True

panel, threads = Slow([38, 26, 12]), []
panel.observe(lambda _: threads.append(threading.current_thread()), "result")
panel._edit(catches=[700, 300, 90])
panel._wait(60)
assert not panel.error, panel.error
assert threads and threading.current_thread() not in threads
"""


@pytest.fixture(autouse=True)
def private_jupyter(monkeypatch, tmp_path):
    for name in ("JUPYTER_CONFIG_DIR", "JUPYTER_RUNTIME_DIR", "JUPYTER_DATA_DIR", "IPYTHONDIR"):
        monkeypatch.setenv(name, str(tmp_path / name.lower()))


def test_a_background_fit_ends_and_reaches_the_page():
    assert ipykernel.__version__ == os.environ.get("EXPECTED_IPYKERNEL", ipykernel.__version__)
    manager, client = start_new_kernel(startup_timeout=PATIENCE)
    heard = []
    try:
        reply = client.execute_interactive(
            BACKGROUND_FIT, output_hook=heard.append, timeout=PATIENCE
        )
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    assert reply["content"]["status"] == "ok", reply["content"].get("evalue")
    updates = [one["content"]["data"] for one in heard if one["msg_type"] == "comm_msg"]
    assert fw.fit_removal([700, 300, 90]).summary in str(updates)


def test_the_manuals_nbconvert_command_shows_the_picture(tmp_path):
    manual = (Path(__file__).parents[2] / "docs" / "hosts.md").read_text(encoding="utf-8")
    [command] = re.findall(r"^jupyter (nbconvert .*)$", manual, flags=re.MULTILINE)
    cell = nbformat.v4.new_code_cell("import fishwidgets as fw\nfw.RemovalPanel([38, 26, 12])")
    nbformat.write(nbformat.v4.new_notebook(cells=[cell]), tmp_path / "analysis.ipynb")
    subprocess.run([sys.executable, "-m", *command.split()], cwd=tmp_path, check=True)
    page = (tmp_path / "analysis.html").read_text(encoding="utf-8")
    [picture] = re.findall(r'<img [^>]*src="data:image/png;base64,([^"]+)"', page)
    assert base64.b64decode(picture).startswith(b"\x89PNG") and len(picture) > 5000
    assert '<script type="application/vnd.jupyter.widget-view+json">' not in page
