"""Any bqplot figure of ours as a matplotlib picture, so that no view is written twice."""

import io
import math
import re
import textwrap
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib import colors as mcolors
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

from fishwidgets.views.drawing import theme
from fishwidgets.views.drawing.library import bq

_STYLE: Any = {
    "font.size": 8.5,
    # Users' labels may hold dollar signs.
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "fishwidgets",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
}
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


def picture(
    figures: Sequence[Any], kind: str = "png", *, heading: str = "", dpi: int = 130
) -> bytes:
    """The figures side by side, as a "png" or "svg" file."""
    columns = 2 if len(figures) == 4 else min(max(len(figures), 1), 3)
    rows = max(1, math.ceil(len(figures) / columns))
    stream = io.BytesIO()
    with rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        size = (max(3.9 * columns, 5.2), 3.0 * rows + 0.4 * bool(heading))
        page = Figure(figsize=size, layout="constrained")
        for place, figure in enumerate(figures, 1):
            _draw(figure, page.add_subplot(rows, columns, place))
        if heading:
            page.suptitle(textwrap.fill(heading, int(size[0] * 10)), fontsize=11, fontweight="bold")
        page.savefig(
            stream, format=kind, dpi=dpi, metadata={"Date": None} if kind == "svg" else None
        )
    return stream.getvalue()


def thumbnail(figures: Sequence[Any], heading: str) -> bytes:
    """A small PNG, to be stored in a notebook."""
    image = Image.open(io.BytesIO(picture(figures, heading=heading, dpi=80))).convert("RGB")
    stream = io.BytesIO()
    image.quantize(96, Image.Quantize.FASTOCTREE).save(stream, "png", optimize=True)
    return stream.getvalue()


def _draw(figure: Any, axes: Axes) -> None:
    for mark in figure.marks:
        # The key has no scales, and becomes a legend.
        if mark.visible and "x" in mark.scales and np.size(mark.x):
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
    axes.set(**{f"{name}scale": kind, f"{name}label": axis.label})
    labels = axis.tick_labels or {}
    target.set_ticks([float(at) for at in labels], list(labels.values()))
    target.set_ticks([], minor=True)
    if axis.tick_rotate:
        target.set_tick_params(labelrotation=-axis.tick_rotate)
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
    axes.figure.colorbar(image, ax=axes, label="".join(mark.labels))


_MARKS: dict[type, Callable[[Any, Axes], None]] = {
    bq.Lines: _lines,
    bq.Scatter: _scatter,
    bq.Bars: _bars,
    bq.Label: _text,
    bq.HeatMap: _heat,
}
