"""Take the manual's picture of each panel, in JupyterLab and Chromium.

python -m tests.support.pictures [NAME ...]
"""

import io
import json
import sys
import tempfile
from pathlib import Path

from PIL import Image

from tests.support.browser import chromium, jupyterlab

ROOT = Path(__file__).parents[2]
CATALOG = json.loads((ROOT / "fishwidgets/panels/catalog.json").read_text("utf-8"))
PANELS = {entry["label"].lower().replace(" ", "-"): entry["panel"] for entry in CATALOG}
_WINDOW = {"width": 1300, "height": 2600}
_TALLEST = 1000
_MARGIN = 8


def take(lab, name):
    """The panel on its example, from its question to its last row of plots that fits."""
    panel = lab.run(f"fw.{PANELS[name]}()")
    lab.page.set_viewport_size(_WINDOW)
    lab.page.wait_for_timeout(4000)
    assert not lab.errors, lab.errors
    top = panel.bounding_box()["y"]
    boxes = [figure.bounding_box() for figure in panel.locator(".bqplot.figure:visible").all()]
    feet = sorted(box["y"] + box["height"] - top for box in boxes)
    height = max(foot for foot in feet if foot <= max(_TALLEST, feet[0]))
    whole = Image.open(io.BytesIO(panel.screenshot())).convert("RGB")
    picture = whole.crop((0, 0, whole.width, round(height) + _MARGIN))
    small = picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1, dither=Image.Dither.NONE)
    small.save(ROOT / "docs/pictures" / f"{name}.png", optimize=True)


if __name__ == "__main__":
    with (
        tempfile.TemporaryDirectory() as home,
        chromium() as browser,
        jupyterlab(home, browser) as lab,
    ):
        for name in sys.argv[1:] or PANELS:
            take(lab, name)
            print(f"docs/pictures/{name}.png")
