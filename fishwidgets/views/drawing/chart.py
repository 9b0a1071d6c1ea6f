"""What can be drawn on a figure. The traps of bqplot's marks are dealt with here, once."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from fishwidgets.core.wording import number
from fishwidgets.views.drawing import theme
from fishwidgets.views.drawing.axis import floats
from fishwidgets.views.drawing.canvas import LARGEST_BUBBLE, Canvas
from fishwidgets.views.drawing.library import bq
from fishwidgets.views.drawing.tooltip import Hover, Tips

Colors = str | Sequence[str]
_MOST_CELLS_NAMED = 2500


class Chart(Canvas):
    def line(
        self,
        name: str,
        x: Any,
        y: Any,
        *,
        color: str = theme.MODEL,
        width: float = 2,
        dashed: bool = False,
        opacity: float = 1,
        label: str = "",
        fit: bool = True,
        tip: str = "",
    ) -> None:
        """NaN makes a gap. With `fit=False` the line does not stretch the axes.

        `tip` names it under the pointer, where it has no `label`.
        """
        hover = Hover(tip or label, *_paired(x, y), line=True)
        x, y = self._gapped(x, y, fit)
        # bqplot anchors a hidden label at the last point, which must therefore exist.
        end = len(y) - int(np.argmax(~np.isnan(y[::-1]))) if np.isfinite(y).any() else 0
        x, y = x[:end], y[:end]
        style = {"line_style": "dashed" if dashed else "solid", "stroke_width": float(width)}
        self._put(name, bq.Lines, label, x=x, y=y, colors=[color], opacities=[opacity], **style)
        if hover.label:
            self._describe(name, hover)

    def segments(self, name: str, x0: Any, y0: Any, x1: Any, y1: Any, **style: Any) -> None:
        """Many separate strokes as one mark: error bars, stems, rules."""
        x0, y0, x1, y1 = np.broadcast_arrays(*map(floats, (x0, y0, x1, y1)))
        gap = np.full(x0.shape, np.nan)
        self.line(name, np.c_[x0, x1, gap].ravel(), np.c_[y0, y1, gap].ravel(), **style)

    def area(
        self,
        name: str,
        x: Any,
        y: Any,
        *,
        color: str = theme.MODEL,
        opacity: float = 0.18,
        label: str = "",
        fit: bool = True,
        tip: str = "",
    ) -> None:
        """A filled polygon. `tip` names it under the pointer, where it has no `label`."""
        hover = Hover(tip or label, *_paired(x, y), line=True)
        x, y = self._gapped(x, y, fit)
        kept = ~np.isnan(y)
        self._put(
            name,
            bq.Lines,
            label,
            x=x[kept],
            y=y[kept],
            colors=[color],
            fill="inside",
            fill_colors=[color],
            fill_opacities=[opacity],
            stroke_width=0.0,
            close_path=True,
        )
        if hover.label:
            self._describe(name, hover)

    def band(self, name: str, x: Any, low: Any, high: Any, **style: Any) -> None:
        x, low, high = np.broadcast_arrays(*map(floats, (x, low, high)))
        self.area(name, np.r_[x, x[::-1]], np.r_[low, high[::-1]], **style)

    def points(
        self,
        name: str,
        x: Any,
        y: Any,
        *,
        color: Colors = theme.DATA,
        size: Any = 56,
        marker: str = "circle",
        hollow: bool = False,
        opacity: float = 1,
        label: str = "",
        fit: bool = True,
        tips: Tips = None,
    ) -> None:
        """`size` is an area in square pixels; it and `color` may be given for each point."""
        hover = Hover(label, *_paired(x, y), tips)
        x, y = self._gapped(x, y, fit)
        rows = self._rows[name] = np.flatnonzero(~np.isnan(y))
        colors = (
            [color] if isinstance(color, str) else [color[int(row)] for row in rows] or [theme.DATA]
        )
        traits: dict[str, Any] = {"default_size": int(size)} if np.ndim(size) == 0 else {}
        if not traits:
            traits = {"size": floats(size)[rows], "default_size": LARGEST_BUBBLE}
        self._put(
            name,
            bq.Scatter,
            label,
            x=x[rows],
            y=y[rows],
            colors=colors,
            marker=marker,
            fill=not hollow,
            opacities=[opacity],
            stroke_width=1.5 if hollow else 0.0,
            **traits,
        )
        self._describe(name, hover)

    def arrows(self, name: str, x: Any, y: Any, *, up: bool = False, **style: Any) -> None:
        """Arrowheads that point right, or up: the open end of an interval."""
        self.points(name, x, y, marker="triangle-up", size=60, **style)
        drawn = self._drawn[name]
        drawn["rotation"] = np.full(len(drawn["x"]), 0.0 if up else 90.0)
        mark = self.marks[name]
        if "rotation" not in mark.scales:
            mark.scales = mark.scales | {"rotation": bq.LinearScale(min=0.0, max=180.0)}

    def bars(
        self,
        name: str,
        x: Any,
        heights: Any,
        *,
        color: Colors = theme.DATA,
        opacity: float = 1,
        label: str | Sequence[str] = "",
        tips: Tips = None,
    ) -> None:
        """Upright bars at evenly spaced x. Rows of 2-D `heights` stack, each in its colour."""
        x, heights = floats(x), np.nan_to_num(floats(heights), posinf=0, neginf=0)
        half = (np.diff(x).min() if len(x) > 1 else 1) / 2
        self.x.place(np.r_[x - half, x + half])
        layers = np.atleast_2d(heights)
        self.y.place(np.r_[0, layers.clip(0).sum(axis=0), layers.clip(None, 0).sum(axis=0)])
        self._rows[name] = np.arange(len(x))
        colors = [color] if isinstance(color, str) else list(color)
        self._put(
            name,
            bq.Bars,
            label,
            x=x,
            y=np.sqrt(heights.clip(0)) if self.y.kind == "sqrt" else heights,
            colors=colors,
            opacities=[opacity],
            padding=0.15,
            stroke=None,
        )
        named, parts = (label, ()) if isinstance(label, str) else ("", label)
        self._describe(name, Hover(named, x, layers, tips, layers=parts))

    def text(
        self,
        name: str,
        x: Any,
        y: Any,
        texts: Sequence[object],
        *,
        color: str = theme.MUTED,
        align: str = "start",
        dx: int = 0,
        dy: int = 0,
    ) -> None:
        x, y = self._gapped(x, y, fit=False)
        rows = np.flatnonzero(~np.isnan(y))
        if len(rows):
            self._put(
                name,
                bq.Label,
                "",
                x=x[rows],
                y=y[rows],
                text=[str(texts[int(row)]) for row in rows],
                colors=[color],
                align=align,
                x_offset=dx,
                y_offset=dy,
                default_size=11.0,
                font_weight="normal",
                apply_clip=False,
            )

    def heat(
        self,
        name: str,
        x: Any,
        y: Any,
        values: Any,
        *,
        limits: tuple[float, float],
        colors: Sequence[str] = theme.SEQUENTIAL,
        label: str = "",
        tips: Callable[[int, int], str] | None = None,
    ) -> None:
        """values[row, column] at evenly spaced (y, x), with a colour key. NaN is left empty.

        `tips` gives the words for the cell at (row, column).
        """
        x, y = floats(x), floats(y)
        rows, columns = np.nonzero(np.isfinite(floats(values).reshape(len(y), len(x))))
        spots = x[columns], y[rows]
        grid = np.clip(floats(values).reshape(len(y), len(x)), *limits)
        # bqplot flattens a grid with one row or column, so such a cell is drawn as two halves.
        if len(x) == 1:
            x, grid = x + np.array([-0.25, 0.25]), np.repeat(grid, 2, axis=1)
        if len(y) == 1:
            y, grid = y + np.array([-0.25, 0.25]), np.repeat(grid, 2, axis=0)
        for axis, centres in ((self.x, x), (self.y, y)):
            half = (centres[1] - centres[0]) / 2
            axis.limits(centres[0] - half, centres[-1] + half)
        empty = self._color_range(*limits, colors)
        self._put(name, bq.HeatMap, label, x=x, y=y, color=np.nan_to_num(grid, nan=empty))
        if tips and len(rows) <= _MOST_CELLS_NAMED:
            # bqplot paints a heat map as one picture, so unseen squares stand in for its cells.
            side = min(260 / len(x), 200 / len(y), 40)
            style: dict[str, Any] = {
                "size": side**2,
                "marker": "square",
                "opacity": 0,
                "fit": False,
            }
            self.points(
                f"{name} cells", *spots, tips=lambda at: tips(rows[at], columns[at]), **style
            )
        steps = np.linspace(*limits, len(colors))
        self._entries += [("■", c, number(at, 2)) for c, at in zip(colors, steps, strict=True)]
        self._entries += [("", theme.INK, label)] if label else []

    def _gapped(self, x: Any, y: Any, fit: bool) -> tuple[np.ndarray, np.ndarray]:
        x, y = np.broadcast_arrays(self.x.place(x, fit=fit), self.y.place(y, fit=fit))
        # bqplot takes NaN in y as a gap, but NaN in x spoils the whole path.
        return np.where(np.isnan(x), 1.0, x), np.where(np.isnan(x), np.nan, y)

    def _color_range(self, low: float, high: float, colors: Sequence[str]) -> float:
        """bqplot cannot leave a cell empty, so the scale gets one more, clear, step. Gives it."""
        empty = high + (high - low) / (len(colors) - 1)
        if self._color_scale is None:
            self._color_scale = bq.ColorScale()
        with self._color_scale.hold_sync():
            self._color_scale.colors = [*colors, "rgba(0,0,0,0)"]
            self._color_scale.min, self._color_scale.max = float(low), float(empty)
        return empty


def _paired(x: Any, y: Any) -> tuple[np.ndarray, np.ndarray]:
    x, y = np.broadcast_arrays(floats(x), floats(y))
    return x, y
