"""Edit-to-redraw in JupyterLab, against a bare bqplot slider in the same run.

The clock runs in the page, from the input event to the frame after the last change to a figure or
to the answer. Words pick the cases: `python -m benchmarks.redraw Survey Depletion`.
"""

import statistics
import sys
import tempfile
from typing import Any, NamedTuple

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
_TIMED = """(root, value) => new Promise((resolve, reject) => {
    let quiet = setTimeout(() => reject(new Error("The edit changed nothing.")), 30000);
    const watcher = new MutationObserver(() => requestAnimationFrame(() => {
        const elapsed = performance.now() - start;
        clearTimeout(quiet);
        quiet = setTimeout(() => { watcher.disconnect(); resolve(elapsed); }, 400);
    }));
    for (const part of root.querySelectorAll(".bqplot.figure, .fw-answer")) {
        watcher.observe(part, { subtree: true, attributes: true, childList: true });
    }
    const start = performance.now();
    (%s)(root, value);
})"""

PICK = """(root, index) => {
    const menu = root.querySelector(".timed select");
    menu.selectedIndex = index;
    menu.dispatchEvent(new Event("change", { bubbles: true }));
}"""
_LARGE_SURVEY = """fw.SurveyPanel(
    fw.datasets.simulated_survey(5000).query("species == 'trout'"), site="site",
    passes=["pass1", "pass2", "pass3"], pool=False,
)"""

# The panel keeps its draws for the same catches, but a new seed makes it draw again.
_NEW_SEEDS = """
import ipywidgets
panel, seeds = fw.SurveyPanel(), ipywidgets.Dropdown(options=range(12)).add_class("timed")
seeds.observe(lambda change: panel._edit(seed=change["new"]), "value")
panel.children += (seeds,)
panel
"""


class Case(NamedTuple):
    """The cell, the edit, the values that it is given in turn, and the most that it may take."""

    cell: str
    edit: str
    values: list[Any]
    at_most: float


def typed(name: str, values: range) -> Case:
    return Case(f"fw.{name}()", TYPE_CATCH, list(values), 2)


def slid(panel: str, control: str, first: str = "pass") -> Case:
    cell = f"panel = {panel}; {first}; panel._controls[{control!r}].add_class('timed'); panel"
    return Case(cell, MOVE_SLIDER % ".timed", BACK_AND_FORTH, 2)


def refitted(panel: str, at_most: float = 5) -> Case:
    """A change of the confidence level fits the whole table again."""
    # Its menu may be in a fold, which is not drawn until it is opened.
    menu = "panel._controls['level'].add_class('timed')"
    cell = f"panel = {panel}; panel.children += ({menu},); panel"
    return Case(cell, PICK, [1, 2] * 5 + [1], at_most)


CASES = {
    "RemovalPanel, a catch typed": typed("RemovalPanel", range(39, 60)),
    "DepletionPanel, a catch typed": typed("DepletionPanel", range(200, 305, 5)),
    "RecapturePanel, a count typed": typed("RecapturePanel", range(200, 305, 5)),
    "BiasPanel, x moved": slid("fw.BiasPanel()", "x"),
    "BiasPanel, q moved, which repaints both maps": slid("fw.BiasPanel(0.6, 0.2, q=0.6)", "q"),
    "ExchangePanel, a slider moved": slid("fw.ExchangePanel()", "mortality[0]"),
    "TaggingPanel, a slider moved": Case(
        "panel = fw.TaggingPanel(); panel._explore.fold.selected_index = 0; panel",
        MOVE_SLIDER % ".widget-slider",
        BACK_AND_FORTH,
        2,
    ),
    "TaggingPanel, refitted": refitted("fw.TaggingPanel()"),
    "FishingPowerPanel, refitted": refitted("fw.FishingPowerPanel()"),
    "LandingsPanel, refitted": refitted("fw.LandingsPanel()"),
    "SurveyPanel, refitted on the same draws": refitted("fw.SurveyPanel()"),
    "SurveyPanel, refitted on new draws": Case(_NEW_SEEDS, PICK, list(range(1, 12)), 5),
    "SurveyPanel, 5,000 sites refitted alone": refitted(_LARGE_SURVEY, 15),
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
        for name, case in CASES.items():
            if not any(word in name for word in sys.argv[1:] or [""]):
                continue
            # Timed afresh for each case, since a shared machine's speed drifts by the minute.
            bare = median_redraw(lab, BARE, MOVE_SLIDER % ".widget-slider", BACK_AND_FORTH)
            elapsed = median_redraw(lab, case.cell, case.edit, case.values)
            report(
                f"{name} ({elapsed:.0f} / {bare:.0f} ms)",
                elapsed / bare,
                "× bare",
                at_most=case.at_most,
            )


if __name__ == "__main__":
    main()
