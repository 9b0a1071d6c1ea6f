"""A bqplot figure that is redrawn by describing it afresh.

Each call inside `drawing()` names a mark. A mark is made once, later changed in place so that only
differences travel to the browser, and hidden when a drawing leaves it out.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from ipywidgets import Layout

from fishwidgets.core.wording import number
from fishwidgets.views import theme
from fishwidgets.views.axis import ChartAxis, Kind, floats
from fishwidgets.views.key import Entry, Key
from fishwidgets.views.library import bq, interacts

Colors = str | Sequence[str]
_LARGEST_BUBBLE = 400
_GLYPHS = {
    "square": "■□",
    "diamond": "◆◇",
    "triangle-up": "▲△",
    "triangle-down": "▼▽",
    "cross": "++",
}


class Chart:
    def __init__(
        self,
        title: str,
        x_label: str,
        y_label: str,
        *,
        x_kind: Kind = "linear",
        y_kind: Kind = "linear",
        height: int = 280,
        left: int = 62,
        legend: str = "top-right",
    ) -> None:
        self.x = ChartAxis(x_label, "bottom", x_kind, 34)
        self.y = ChartAxis(y_label, "left", y_kind, left - 16)
        self.figure = bq.Figure(
            title=title,
            axes=[self.x.axis, self.y.axis],
            fig_margin={"top": 34, "bottom": 46, "left": left, "right": 22},
            layout=Layout(width="auto", height=f"{height}px", flex="1 1 auto", min_width="0"),
            title_style={"font-size": "13px", "font-weight": "600", "fill": theme.INK},
            background_style={"fill": "none"},
            padding_y=0,
            min_aspect_ratio=0.01,
            max_aspect_ratio=100,
            display_toolbar=False,
        )
        self._key = Key(self.figure, height)
        self._entries: list[Entry] = []
        self.marks: dict[str, Any] = {}
        self._drawn: dict[str, dict[str, Any]] = {}
        self._rows: dict[str, np.ndarray] = {}
        self._hooks: dict[str, list[Callable[[Any], None]]] = {}
        self._held: set[str] = set()
        self._color_scale: Any = None
        self._writing = False
        self.x.settle()
        self.y.settle()

    @contextmanager
    def drawing(self) -> Iterator[None]:
        self._drawn, self._entries = {}, []
        self.x.reset()
        self.y.reset()
        yield
        self.x.settle()
        self.y.settle()
        for name in self.marks:
            self._write(name)
        self._key.show(self._entries)
        self.figure.marks = [*self.marks.values(), *self._key.marks]

    def clear(self) -> None:
        with self.drawing():
            pass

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
    ) -> None:
        """NaN makes a gap. With `fit=False` the line does not stretch the axes."""
        x, y = self._gapped(x, y, fit)
        # bqplot anchors a hidden label at the last point, which must therefore exist.
        end = len(y) - int(np.argmax(~np.isnan(y[::-1]))) if np.isfinite(y).any() else 0
        x, y = x[:end], y[:end]
        style = {"line_style": "dashed" if dashed else "solid", "stroke_width": float(width)}
        self._put(name, bq.Lines, label, x=x, y=y, colors=[color], opacities=[opacity], **style)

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
    ) -> None:
        """A filled polygon."""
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
    ) -> None:
        """`size` is an area in square pixels; it and `color` may be given for each point."""
        x, y = self._gapped(x, y, fit)
        rows = self._rows[name] = np.flatnonzero(~np.isnan(y))
        colors = (
            [color] if isinstance(color, str) else [color[int(row)] for row in rows] or [theme.DATA]
        )
        traits: dict[str, Any] = {"default_size": int(size)} if np.ndim(size) == 0 else {}
        if not traits:
            traits = {"size": floats(size)[rows], "default_size": _LARGEST_BUBBLE}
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
        label: str = "",
    ) -> None:
        """Upright bars at evenly spaced x. Rows of 2-D `heights` stack, a colour for each row."""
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
            y=heights,
            colors=colors,
            opacities=[opacity],
            padding=0.15,
            stroke=None,
        )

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
    ) -> None:
        """values[row, column] at evenly spaced (y, x), with a colour key. NaN is left empty."""
        x, y = floats(x), floats(y)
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
        steps = np.linspace(*limits, len(colors))
        self._entries += [("■", c, number(at, 2)) for c, at in zip(colors, steps, strict=True)]
        self._entries += [("", theme.INK, label)] if label else []

    def on_click(self, name: str, callback: Callable[[int], None]) -> None:
        """Called with the position, in the arrays drawn, of the point or bar that was clicked."""

        def clicked(mark: Any, event: dict[str, Any]) -> None:
            index = event["data"]["index"]
            if index < len(self._rows[name]):
                callback(int(self._rows[name][index]))

        self._hook(name, lambda mark: mark.on_element_click(clicked))

    def on_drag(
        self,
        name: str,
        callback: Callable[[int, float, float], None],
        *,
        only: str = "",
        live: bool = False,
    ) -> None:
        """Called with (position, x, y) of a dragged point. `only` limits it to "x" or "y"."""

        def moved(change: dict[str, Any]) -> None:
            mark, drawn = self.marks[name], self._drawn.get(name)
            if self._writing or drawn is None or not len(mark.x) == len(mark.y) == len(drawn["x"]):
                return
            distance = np.abs(mark.x - drawn["x"]) + np.abs(mark.y - drawn["y"])
            if distance.any():
                at = int(distance.argmax())
                x, y = self.x.value_at(float(mark.x[at])), self.y.value_at(float(mark.y[at]))
                callback(int(self._rows[name][at]), x, y)
                self._write(name)

        def released(*_: Any) -> None:
            self._held.discard(name)
            self._write(name)

        def prepare(mark: Any) -> None:
            mark.enable_move, mark.update_on_move, mark.drag_size = True, live, 2.0
            mark.restrict_x, mark.restrict_y = only == "x", only == "y"
            mark.observe(moved, ["x", "y"])
            if live:
                # While the point is in the user's hand, a redraw must not pull it back.
                mark.on_drag_start(lambda *_: self._held.add(name))
                mark.on_drag_end(released)

        self._hook(name, prepare)

    def on_brush(self, callback: Callable[[tuple[float, float] | None], None]) -> None:
        """Called with the range of x that the user swept, or None when it is cleared."""
        brush = interacts.BrushIntervalSelector(scale=self.x.scale, color=theme.SELECTED)

        def swept(change: dict[str, Any]) -> None:
            if not brush.brushing:
                ends = [] if brush.selected is None else sorted(map(float, brush.selected))
                callback((ends[0], ends[1]) if len(ends) == 2 else None)

        brush.observe(swept, ["brushing", "selected"])
        self.figure.interaction = brush

    def _gapped(self, x: Any, y: Any, fit: bool) -> tuple[np.ndarray, np.ndarray]:
        x, y = np.broadcast_arrays(self.x.place(x, fit=fit), self.y.place(y, fit=fit))
        # bqplot takes NaN in y as a gap, but NaN in x spoils the whole path.
        return np.where(np.isnan(x), 1.0, x), np.where(np.isnan(x), np.nan, y)

    def _hook(self, name: str, prepare: Callable[[Any], None]) -> None:
        self._hooks.setdefault(name, []).append(prepare)
        if name in self.marks:
            prepare(self.marks[name])

    def _put(self, name: str, kind: Any, label: str, **traits: Any) -> None:
        traits |= {
            "visible": True,
            "labels": [label] if label else [],
        }
        self._drawn[name] = traits
        if label and kind is not bq.HeatMap:
            self._entries.append((_glyph(kind, traits), traits["colors"][0], label))
        if name in self.marks:
            return
        scales = {"x": self.x.scale, "y": self.y.scale}
        if kind is bq.HeatMap:
            scales["color"] = self._color_scale
        if "size" in traits:
            scales["size"] = bq.LinearScale(min=0.0, max=float(_LARGEST_BUBBLE))
        self.marks[name] = kind(scales=scales, **traits)
        for prepare in self._hooks.get(name, []):
            prepare(self.marks[name])

    def _write(self, name: str) -> None:
        mark = self.marks[name]
        traits = self._drawn.get(name, {"visible": False})
        self._writing = True
        try:
            with mark.hold_sync():
                for trait, value in traits.items():
                    in_hand = name in self._held and trait in ("x", "y")
                    if not in_hand and not _same(getattr(mark, trait), value):
                        setattr(mark, trait, value)
        finally:
            self._writing = False

    def _color_range(self, low: float, high: float, colors: Sequence[str]) -> float:
        """bqplot cannot leave a cell empty, so the scale gets one more, clear, step. Gives it."""
        empty = high + (high - low) / (len(colors) - 1)
        if self._color_scale is None:
            self._color_scale = bq.ColorScale()
        with self._color_scale.hold_sync():
            self._color_scale.colors = [*colors, "rgba(0,0,0,0)"]
            self._color_scale.min, self._color_scale.max = float(low), float(empty)
        return empty


def _glyph(kind: Any, traits: dict[str, Any]) -> str:
    if kind is bq.Scatter:
        return _GLYPHS.get(traits["marker"], "●○")[not traits["fill"]]
    if kind is bq.Bars:
        return "■"
    return "▒" if "fill" in traits else "╍" if traits["line_style"] == "dashed" else "━"


def _same(old: Any, new: Any) -> bool:
    if isinstance(new, np.ndarray):
        return old is not None and np.array_equal(old, new, equal_nan=True)
    return bool(np.array_equal(old, new))
