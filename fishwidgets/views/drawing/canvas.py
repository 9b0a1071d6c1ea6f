"""A bqplot figure that is redrawn by describing it afresh, and answers clicks and drags.

Each call inside `drawing()` names a mark. A mark is made once, later changed in place so that only
differences travel to the browser, and hidden when a drawing leaves it out.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import cycle
from typing import Any

import numpy as np
from ipywidgets import FloatRangeSlider, Layout, VBox

from fishwidgets.views.drawing import theme
from fishwidgets.views.drawing.axis import ChartAxis, Kind
from fishwidgets.views.drawing.legend import Entry, Legend
from fishwidgets.views.drawing.library import bq
from fishwidgets.views.drawing.tooltip import Hover, tooltip_label

LARGEST_BUBBLE = 400
_GLYPHS = {
    "square": "■□",
    "diamond": "◆◇",
    "triangle-up": "▲△",
    "triangle-down": "▼▽",
    "cross": "++",
}


class Canvas:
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
        wide: bool = False,
    ) -> None:
        """A `wide` one has a row of its panel to itself, and so more room for names."""
        self.x = ChartAxis(x_label, "bottom", x_kind, 34)
        self.y = ChartAxis(y_label, "left", y_kind, left - 16)
        self.x.room = 520 if wide else 300
        self._height = height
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
        self._legend = Legend(self.figure, self.x.room)
        self._entries: list[Entry] = []
        self.marks: dict[str, Any] = {}
        self._drawn: dict[str, dict[str, Any]] = {}
        self._rows: dict[str, np.ndarray] = {}
        self._hooks: dict[str, list[Callable[[Any], None]]] = {}
        self._held: set[str] = set()
        self._color_scale: Any = None
        self._hovers: dict[str, Hover] = {}
        self._tooltip: Any = None
        self._zoom: Any = None
        self._writing = False
        self.x.settle()
        self.y.settle()

    @contextmanager
    def drawing(self) -> Iterator[None]:
        self._drawn, self._entries = {}, []
        self.x.reset()
        self.y.reset()
        yield
        self._settle_x()
        self.y.settle()
        for name in self.marks:
            self._write(name)
        self._legend.show(self._entries)
        # Marks lie in the order drawn. Hidden ones keep their places, so that few views are remade.
        drawn = iter(self._drawn)
        order = [next(drawn) if name in self._drawn else name for name in self.marks]
        self.marks = {name: self.marks[name] for name in order}
        marks = [*self.marks.values(), *self._legend.marks]
        if marks != self.figure.marks:
            self.figure.marks = marks

    def clear(self) -> None:
        with self.drawing():
            pass

    def zoomable(self) -> Any:
        """The figure over a slider that picks a stretch of x. It shows while `allow_zoom` is on."""
        self._zoom = FloatRangeSlider(
            value=(0, 1),
            max=1,
            step=0.005,
            readout=False,
            description="Zoom",
            tooltip="Drag either end to look at a part of the series",
            layout=Layout(display="none"),
        )

        def moved(change: dict[str, Any]) -> None:
            self.x.window = change["new"]
            self._settle_x()

        self._zoom.observe(moved, "value")
        return VBox([self.figure, self._zoom]).add_class("fw-zoomable")

    def allow_zoom(self, long: bool) -> None:
        if self._zoom is not None:
            self._zoom.layout.display = None if long else "none"
            self._zoom.value = self._zoom.value if long else (0, 1)

    def tip(self, name: str, index: int = 0) -> str:
        """The words for one drawn point or bar of a mark, or for a line."""
        hover = self._hovers[name]
        rows = [0] if hover.line else self._rows[name]
        at = 0 if hover.line else index
        return hover.text(int(rows[at]), self.x, self.y) if at < len(rows) else ""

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

    def _settle_x(self) -> None:
        self.x.settle()
        figure = self.figure
        if figure.fig_margin["bottom"] != 46 + self.x.overhang:
            figure.fig_margin = figure.fig_margin | {"bottom": 46 + self.x.overhang}
            figure.layout.height = f"{self._height + self.x.overhang}px"

    def _describe(self, name: str, hover: Hover) -> None:
        """Give a mark that has just been put its tooltip."""
        if name not in self._hovers:
            mark, self._tooltip = self.marks[name], self._tooltip or tooltip_label()
            mark.tooltip, mark.tooltip_style = self._tooltip, {"opacity": 1}

            def hovered(_: Any, event: dict[str, Any]) -> None:
                self._tooltip.value = self.tip(name, event["data"].get("index", 0))

            mark.on_hover(hovered)
        self._hovers[name] = hover

    def _hook(self, name: str, prepare: Callable[[Any], None]) -> None:
        self._hooks.setdefault(name, []).append(prepare)
        if name in self.marks:
            prepare(self.marks[name])

    def _put(self, name: str, kind: Any, label: str | Sequence[str], **traits: Any) -> None:
        labels = [str(one) for one in ([label] if isinstance(label, str) and label else label)]
        traits |= {
            "visible": True,
            "labels": labels,
        }
        self._drawn[name] = traits
        if kind is not bq.HeatMap:
            # A filled area is pale, and so is its glyph.
            shade = "66" if traits.get("fill") == "inside" else ""
            for words, color in zip(labels, cycle(traits["colors"])):
                self._entries.append((_glyph(kind, traits), color + shade, words))
        if name in self.marks:
            return
        scales = {"x": self.x.scale, "y": self.y.scale}
        if kind is bq.HeatMap:
            scales["color"] = self._color_scale
        if "size" in traits:
            scales["size"] = bq.LinearScale(min=0.0, max=float(LARGEST_BUBBLE))
        self.marks[name] = kind(scales=scales, **traits)
        # A picture of all the data leaves out the marks that only show the selection.
        self.marks[name].shows_selection = name.startswith("selected")
        self.marks[name].is_key = name.startswith("key ")
        for prepare in self._hooks.get(name, []):
            prepare(self.marks[name])

    def _write(self, name: str) -> None:
        mark = self.marks[name]
        traits = self._drawn.get(name, {"visible": False})
        in_hand = ("x", "y") if name in self._held else ()
        changed = [
            trait
            for trait, value in traits.items()
            if trait not in in_hand and not _same(getattr(mark, trait), value)
        ]
        if not changed:
            return
        self._writing = True
        try:
            with mark.hold_sync():
                for trait in changed:
                    setattr(mark, trait, traits[trait])
        finally:
            self._writing = False


def _glyph(kind: Any, traits: dict[str, Any]) -> str:
    if kind is bq.Scatter:
        return _GLYPHS.get(traits["marker"], "●○")[not traits["fill"]]
    if kind is bq.Bars or "fill" in traits:
        return "■"
    return "╍" if traits["line_style"] == "dashed" else "━"


def _same(old: Any, new: Any) -> bool:
    if isinstance(new, np.ndarray):
        return np.shape(old) == new.shape and old.tobytes() == new.tobytes()
    return bool(np.array_equal(old, new) if isinstance(old, np.ndarray) else old == new)
