"""Any bqplot figure of ours as a matplotlib picture, so that no view is written twice.

matplotlib's settings belong to the user and are shared by all threads, so none is changed here.
"""

import hashlib
import io
import math
import re
import textwrap
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib import colors as mcolors
from matplotlib.axes import Axes
from matplotlib.backends.backend_mixed import MixedModeRenderer
from matplotlib.backends.backend_svg import FigureCanvasSVG, RendererSVG
from matplotlib.figure import Figure
from matplotlib.text import Text
from PIL import Image

from fishwidgets.views.drawing import theme
from fishwidgets.views.drawing.library import bq

_FONT = 8.5
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_MARKERS = {
    "circle": "o",
    "square": "s",
    "diamond": "D",
    "cross": "P",
    "triangle-up": "^",
    "triangle-down": "v",
}
_POINTS_PER_PIXEL = 0.7
_GESTURE_HINT = re.compile(r" \((click|drag|brush|sweep)[^)]*\)")


# Users' labels may be in any script, and the picture is still of use without those letters.
warnings.filterwarnings("ignore", "Glyph .* missing", module=__name__)


class _TextRenderer(RendererSVG):
    """Writes text as text, which can be searched and edited, and the same ids every time."""

    def _draw_text_as_path(self, *args: Any, **kwargs: Any) -> None:
        self._draw_text_as_text(*args, **kwargs)  # type: ignore[attr-defined]

    def _make_id(self, type: str, content: object) -> str:
        return type + hashlib.sha256(str(content).encode()).hexdigest()[:10]


def picture(
    figures: Sequence[Any],
    kind: str = "png",
    *,
    heading: str = "",
    dpi: int = 130,
    selection: bool = True,
    across: int = 3,
) -> bytes:
    """The figures side by side, as a "png" or "svg" file, with or without what is selected."""
    columns = 2 if len(figures) == 4 else min(max(len(figures), 1), across)
    rows = max(1, math.ceil(len(figures) / columns))
    slanted = any(axis.tick_rotate for figure in figures for axis in figure.axes)
    size = (max(3.9 * columns, 6), (3.6 if slanted else 3) * rows + (0.4 if heading else 0))
    page = Figure(figsize=size, layout="constrained", facecolor="white")
    for place, figure in enumerate(figures, 1):
        _draw(figure, page.add_subplot(rows, columns, place), selection)
    if heading:
        lines = textwrap.fill(heading, int(size[0] * 10))
        page.suptitle(lines, fontsize=11, fontweight="bold")
    for text in page.findobj(Text):
        # Users' labels may hold dollar signs, and characters that XML forbids.
        text.set(parse_math=False, usetex=False, text=_NOT_XML.sub(" ", text.get_text()))
    if kind == "svg":
        return _svg(page, dpi)
    stream = io.BytesIO()
    page.savefig(stream, format="png", dpi=dpi, facecolor="white")
    return stream.getvalue()


def _svg(page: Figure, dpi: int) -> bytes:
    stream, (width, height) = io.StringIO(), page.get_size_inches()
    FigureCanvasSVG(page)
    page.set_dpi(72)
    renderer = _TextRenderer(
        72 * width, 72 * height, stream, image_dpi=dpi, metadata={"Date": None}
    )
    page.draw(MixedModeRenderer(page, width, height, dpi, renderer))  # type: ignore[arg-type]
    renderer.finalize()
    return stream.getvalue().encode()


def thumbnail(figures: Sequence[Any], heading: str) -> bytes:
    """A small PNG, to be stored in a notebook."""
    drawn = picture(figures, heading=heading, dpi=100, across=2)
    image = Image.open(io.BytesIO(drawn)).convert("RGB")
    stream = io.BytesIO()
    image.quantize(96, Image.Quantize.FASTOCTREE).save(stream, "png", optimize=True)
    return stream.getvalue()


def _draw(figure: Any, axes: Axes, selection: bool) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.set_axisbelow(True)
    axes.tick_params(labelsize=_FONT)
    for mark in figure.marks:
        wanted = selection or not getattr(mark, "shows_selection", False)
        # The legend has no scales, and is drawn afresh.
        # Points with a label and no data are only there for the legend.
        drawn = "x" in mark.scales and (np.size(mark.x) or getattr(mark, "is_key", False))
        if wanted and mark.visible and drawn:
            _MARKS[type(mark)](mark, axes)
    for axis in figure.axes:
        _axis(axis, axes)
    entries = axes.get_legend_handles_labels()[1]
    columns = max(1, min(len(entries), 56 // (max(map(len, entries), default=0) + 5)))
    # A picture cannot be clicked or dragged, so those hints go.
    title = _GESTURE_HINT.sub("", figure.title)
    axes.set_title(title, fontsize=9.5, pad=6 + 12 * math.ceil(len(entries) / columns))
    if entries:
        axes.legend(
            frameon=False,
            fontsize=7.5,
            loc="lower left",
            bbox_to_anchor=(0, 1),
            ncols=columns,
            borderpad=0,
            borderaxespad=0.3,
            handlelength=1.2,
            handletextpad=0.2,
            columnspacing=1,
        )


def _axis(axis: Any, axes: Axes) -> None:
    name = "x" if axis.side in ("bottom", "top") else "y"
    kind = "log" if isinstance(axis.scale, bq.LogScale) else "linear"
    target = axes.xaxis if name == "x" else axes.yaxis
    axes.set(**{f"{name}scale": kind})
    target.set_label_text(axis.label, fontsize=_FONT)
    labels = axis.tick_labels or {}
    slant = {"rotation": -axis.tick_rotate, "ha": "right", "rotation_mode": "anchor"}
    texts = [_NOT_XML.sub(" ", text) for text in labels.values()]
    target.set_ticks([float(at) for at in labels], texts, **(slant if axis.tick_rotate else {}))
    target.set_ticks([], minor=True)
    axes.set(**{f"{name}lim": (axis.scale.min, axis.scale.max)})
    if not axes.images:
        target.grid(color="0.92")


def _label(mark: Any, layer: int = 0) -> str | None:
    # matplotlib leaves out labels that start with an underscore.
    return f" {mark.labels[layer]}" if layer < len(mark.labels) else None


def _lines(mark: Any, axes: Axes) -> None:
    if mark.fill == "inside":
        axes.fill(
            mark.x,
            mark.y,
            color=mark.fill_colors[0],
            alpha=mark.fill_opacities[0],
            lw=0,
            label=_label(mark),
        )
    else:
        axes.plot(
            mark.x,
            mark.y,
            color=mark.colors[0],
            alpha=mark.opacities[0],
            ls=mark.line_style,
            lw=mark.stroke_width * _POINTS_PER_PIXEL,
            label=_label(mark),
        )


def _scatter(mark: Any, axes: Axes) -> None:
    sideways = mark.rotation is not None and np.any(mark.rotation)
    axes.scatter(
        mark.x,
        mark.y,
        s=(mark.default_size if mark.size is None else mark.size) * _POINTS_PER_PIXEL**3,
        marker=">" if sideways else _MARKERS[mark.marker],
        facecolors=mark.colors if mark.fill else "none",
        edgecolors="none" if mark.fill else mark.colors,
        alpha=float(mark.opacities[0]),
        label=_label(mark),
        zorder=3,
    )


def _bars(mark: Any, axes: Axes) -> None:
    width = 0.85 * (np.diff(mark.x).min() if len(mark.x) > 1 else 1)
    above, below = np.zeros(len(mark.x)), np.zeros(len(mark.x))
    for index, layer in enumerate(np.atleast_2d(mark.y)):
        color = mark.colors if np.ndim(mark.y) == 1 else mark.colors[index % len(mark.colors)]
        axes.bar(
            mark.x,
            layer,
            width,
            bottom=np.where(layer >= 0, above, below),
            color=color,
            alpha=mark.opacities[0],
            label=_label(mark, index),
        )
        above, below = above + layer.clip(0), below + layer.clip(None, 0)


def _text(mark: Any, axes: Axes) -> None:
    align = {"start": "left", "middle": "center", "end": "right"}[mark.align]
    for x, y, text in zip(mark.x, mark.y, mark.text, strict=True):
        axes.annotate(
            text,
            (x, y),
            (mark.x_offset, -mark.y_offset),
            textcoords="offset pixels",
            ha=align,
            va="center",
            color="0.1" if mark.colors[0] == theme.INK else mark.colors[0],
            fontsize=8,
        )


def _heat(mark: Any, axes: Axes) -> None:
    scale = mark.scales["color"]
    dx, dy = (mark.x[1] - mark.x[0]) / 2, (mark.y[1] - mark.y[0]) / 2
    # The scale's last step is the clear one that stands for an empty cell.
    colors = scale.colors[:-1]
    image = axes.imshow(
        np.where(mark.color < scale.max, mark.color, np.nan),
        cmap=mcolors.LinearSegmentedColormap.from_list("", colors),
        vmin=scale.min,
        vmax=scale.max - (scale.max - scale.min) / len(colors),
        extent=(mark.x[0] - dx, mark.x[-1] + dx, mark.y[0] - dy, mark.y[-1] + dy),
        origin="lower",
        aspect="auto",
        interpolation="nearest",
    )
    bar = axes.figure.colorbar(image, ax=axes)
    bar.set_label("".join(mark.labels), fontsize=_FONT)
    bar.ax.tick_params(labelsize=_FONT)


_MARKS: dict[type, Callable[[Any, Axes], None]] = {
    bq.Lines: _lines,
    bq.Scatter: _scatter,
    bq.Bars: _bars,
    bq.Label: _text,
    bq.HeatMap: _heat,
}
