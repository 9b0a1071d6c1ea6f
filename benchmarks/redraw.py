"""Edit-to-redraw in JupyterLab, against a bare bqplot slider in the same run.

The clock runs in the page, from the input event to the frame after the last change to a figure.
"""

import statistics
import tempfile
from typing import Any

from benchmarks.measure import report
from tests.support import browser

BARE = """
import bqplot as bq, ipywidgets as w, numpy as np
x = np.linspace(0, 6, 100)
scales = {"x": bq.LinearScale(), "y": bq.LinearScale()}
lines = [bq.Lines(x=x, y=f(x), scales=scales) for f in (np.sin, np.cos)]
axes = [bq.Axis(scale=scales["x"]), bq.Axis(scale=scales["y"], side="left")]
slider = w.FloatSlider(1, min=1, max=100)
def moved(change):
    for line, f in zip(lines, (np.sin, np.cos)):
        line.y = f(x * (1 + change["new"] / 20))
slider.observe(moved, "value")
ready = w.HTML("<p class='fw-downloads'><button>ready</button></p>")
w.VBox([slider, bq.Figure(marks=lines, axes=axes), ready]).add_class("fw-panel")
"""
# One step of the slider that a CSS selector picks; the value is the key to press.
MOVE_SLIDER = """(root, key) => {
    const handle = root.querySelector("%s .noUi-handle");
    handle.dispatchEvent(new KeyboardEvent("keydown", { key }));
}"""
BACK_AND_FORTH = ["ArrowRight"] * 11 + ["ArrowLeft"] * 10
TYPE_CATCH = """(root, value) => {
    const input = root.querySelector(".fw-grid input");
    input.value = value;
    input.dispatchEvent(new Event("change"));
}"""
_TIMED = """(root, value) => new Promise((resolve) => {
    let quiet;
    const watcher = new MutationObserver(() => requestAnimationFrame(() => {
        const elapsed = performance.now() - start;
        clearTimeout(quiet);
        quiet = setTimeout(() => { watcher.disconnect(); resolve(elapsed); }, 400);
    }));
    for (const figure of root.querySelectorAll(".bqplot.figure")) {
        watcher.observe(figure, { subtree: true, attributes: true, childList: true });
    }
    const start = performance.now();
    (%s)(root, value);
})"""

# What is measured: the cell, the edit, and the values that it is given in turn.
CASES: dict[str, tuple[str, str, list[Any]]] = {
    "RemovalPanel, a catch typed": ("fw.RemovalPanel()", TYPE_CATCH, list(range(39, 60))),
    "TaggingPanel, a slider moved": (
        "panel = fw.TaggingPanel(); panel._explore.fold.selected_index = 0; panel",
        MOVE_SLIDER % ".widget-slider",
        BACK_AND_FORTH,
    ),
    "ExchangePanel, a slider moved": (
        "fw.ExchangePanel()",
        MOVE_SLIDER % ".widget-slider",
        BACK_AND_FORTH,
    ),
    "BiasPanel, x moved": (
        "fw.BiasPanel()",
        MOVE_SLIDER % ".fw-controls > :nth-child(3)",
        BACK_AND_FORTH,
    ),
    "BiasPanel, q moved, which repaints both maps": (
        "fw.BiasPanel(0.6, 0.2, q=0.6)",
        MOVE_SLIDER % ".fw-controls > :nth-child(5)",
        BACK_AND_FORTH,
    ),
}


def median_redraw(lab: Any, cell: str, edit: str, values: list[Any]) -> float:
    panel = lab.run(cell)
    lab.page.wait_for_timeout(2000)
    return statistics.median(panel.evaluate(_TIMED % edit, value) for value in values)


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as home,
        browser.chromium() as chromium,
        browser.jupyterlab(home, chromium) as lab,
    ):
        bare = median_redraw(lab, BARE, MOVE_SLIDER % ".widget-slider", BACK_AND_FORTH)
        report("bare slider, two lines", bare, "ms")
        for name, case in CASES.items():
            elapsed = median_redraw(lab, *case)
            report(f"{name} ({elapsed:.0f} ms)", elapsed / bare, "× bare", at_most=3)


if __name__ == "__main__":
    main()
