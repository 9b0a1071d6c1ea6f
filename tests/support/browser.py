"""A real JupyterLab on loopback, driven through Chromium. Tests and benchmarks share it."""

import json
import os
import secrets
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager
from pathlib import Path

import nbformat
from playwright.sync_api import expect, sync_playwright

PATIENCE = 90_000
AS_ROOT = ["--allow-root"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
_LAB_SETTINGS = {
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    "apputils-extension/themes": {"adaptive-theme": True},
    "notebook-extension/tracker": {"windowingMode": "none", "kernelShutdown": True},
}
_LAB_FLAGS = [
    "--LabApp.expose_app_in_browser=True",
    "--LabApp.extension_manager=readonly",
    "--LabApp.news_url=None",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
]


def find_chromium():
    names = [os.environ.get("CHROMIUM", ""), "chromium", "chromium-browser", "google-chrome"]
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium():
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=_QUIET)
        yield browser
        browser.close()


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def serve(home, command, flags, ready_path, env=()):
    """Run `fishwidgets COMMAND` with its own settings under `home`, and give its address."""
    port = free_port()
    private = {
        f"JUPYTER_{name}_DIR": str(home / name.lower()) for name in ("CONFIG", "RUNTIME", "DATA")
    }
    log = home / f"{command}.log"
    with log.open("w") as stream:
        server = subprocess.Popen(
            [
                sys.executable,
                "-m",
                "fishwidgets",
                command,
                "--no-browser",
                f"--port={port}",
                *flags,
            ],
            cwd=home,
            env=os.environ | private | {"IPYTHONDIR": str(home / "ipython")} | dict(env),
            stdin=subprocess.DEVNULL,
            stdout=stream,
            stderr=stream,
        )
    address = f"http://127.0.0.1:{port}"
    try:
        deadline = time.monotonic() + PATIENCE / 1000
        while not _answers(address + ready_path):
            assert server.poll() is None and time.monotonic() < deadline, log.read_text()
            time.sleep(0.2)
        yield address
    finally:
        server.terminate()
        try:
            server.wait(20)
        except subprocess.TimeoutExpired:
            server.kill()


def _answers(url):
    try:
        urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url, timeout=5).close()
    except OSError:
        return False
    return True


@contextmanager
def jupyterlab(home, browser):
    home, token = Path(home), secrets.token_hex(12)
    for name, values in _LAB_SETTINGS.items():
        path = home / "config/lab/user-settings/@jupyterlab" / f"{name}.jupyterlab-settings"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(values))
    with serve(home, "lab", _LAB_FLAGS + AS_ROOT, "/api", {"JUPYTER_TOKEN": token}) as address:
        yield Lab(browser, address, token, home / "fishwidgets-notebooks")


class Lab:
    """One server, and one page that is used again, as loading JupyterLab takes seconds."""

    def __init__(self, browser, address, token, folder):
        self.folder, self.address = folder, address
        self.errors = []
        self.page = browser.new_context(viewport={"width": 1400, "height": 1700}).new_page()
        self.page.set_default_timeout(PATIENCE)
        self.page.on("pageerror", lambda error: self.errors.append(error.stack or str(error)))
        self.page.goto(f"{address}/lab?reset&token={token}")
        self.page.wait_for_function("window.jupyterapp")
        self.page.evaluate("jupyterapp.restored.then(() => jupyterapp.shell.collapseLeft())")

    def command(self, name, **arguments):
        self.page.evaluate(
            "([name, args]) => jupyterapp.commands.execute(name, args).then(() => null)",
            [name, arguments],
        )

    def clear(self):
        """Close every document and end its kernel."""
        self.page.evaluate(
            """async () => {
                for (const widget of [...jupyterapp.shell.widgets("main")]) widget.dispose();
                await jupyterapp.serviceManager.sessions.shutdownAll();
            }"""
        )
        self.page.set_viewport_size({"width": 1400, "height": 1700})
        self.page.emulate_media(color_scheme="light")
        self.errors.clear()

    def run(self, *cells):
        """Run these cells in a new notebook, after importing fishwidgets. Gives its first panel."""
        sources = [f"import fishwidgets as fw\n{cells[0]}", *cells[1:]]
        notebook = nbformat.v4.new_notebook(
            cells=[nbformat.v4.new_code_cell(text) for text in sources]
        )
        notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
        name = f"scratch-{secrets.token_hex(4)}.ipynb"
        nbformat.write(notebook, self.folder / name)
        return self.run_notebook(name)

    def run_notebook(self, name):
        self.clear()
        self.page.evaluate(
            """async (path) => {
                const panel = await jupyterapp.commands.execute("docmanager:open", { path });
                await panel.context.ready;
                await panel.sessionContext.ready;
                await panel.sessionContext.session.kernel.info;
                await jupyterapp.commands.execute("notebook:run-all-cells");
            }""",
            name,
        )
        assert not self.tracebacks(), self.tracebacks()
        return self.panel()

    def reload(self):
        """Load the page again, with the same notebook and kernel. Gives its first panel."""
        self.command("docmanager:save")
        path = self.page.evaluate("jupyterapp.shell.currentWidget.context.path")
        self.page.goto(f"{self.address}/lab/tree/{path}")
        panel = self.panel()
        self.page.evaluate("jupyterapp.restored.then(() => jupyterapp.shell.collapseLeft())")
        return panel

    def panel(self):
        panel = self.page.locator(".fw-panel:visible").first
        panel.locator(".fw-downloads button").first.wait_for()
        panel.locator(".svg-figure [clip-path] > *").first.wait_for(state="attached")
        return panel

    def tracebacks(self):
        return self.page.locator(
            "[data-mime-type='application/vnd.jupyter.stderr']"
        ).all_inner_texts()

    def screenshots(self, panel, stem):
        """Write STEM-700-light.png and its three fellows."""
        for width in (700, 1400):
            for scheme in ("dark", "light"):
                self.page.set_viewport_size({"width": width, "height": 3400})
                self.page.emulate_media(color_scheme=scheme)
                light = str(scheme == "light").lower()
                expect(self.page.locator("body")).to_have_attribute("data-jp-theme-light", light)
                expect(self.page.locator("#jupyterlab-splash")).to_have_count(0)
                self.page.wait_for_timeout(1200)
                panel.screenshot(path=f"{stem}-{width}-{scheme}.png")


def figure(panel, title):
    """The bqplot figure whose title holds this text."""
    return panel.locator(".bqplot.figure").filter(has_text=title).first


def paste(field, text):
    field.focus()
    field.evaluate(
        """(field, text) => {
            const clipboardData = new DataTransfer();
            clipboardData.setData("text/plain", text);
            field.dispatchEvent(new ClipboardEvent("paste", { clipboardData, cancelable: true }));
        }""",
        text,
    )


def drag(target, dx, dy):
    target.scroll_into_view_if_needed()
    box, mouse = target.bounding_box(), target.page.mouse
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    mouse.move(x, y)
    mouse.down()
    mouse.move(x + dx, y + dy, steps=6)
    mouse.up()
