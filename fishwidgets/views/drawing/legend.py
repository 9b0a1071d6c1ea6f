"""A chart's legend, in a line under its title.

bqplot's own legend lies on top of the data, and its colour bar collapses on a small figure.
"""

from collections.abc import Sequence
from typing import Any

from fishwidgets.views.drawing import theme
from fishwidgets.views.drawing.library import bq

# A glyph, its colour and its words.
Entry = tuple[str, str, str]
_TOP_MARGIN = 42
_LINE = 15
_GLYPH, _GAP = 16, 14


class Legend:
    def __init__(self, figure: Any, room: int) -> None:
        """`room` is the width of a line of it on the narrowest screen, in pixels."""
        self._figure, self._room = figure, room
        self._entries: list[Entry] = []
        # A glyph and its words for each entry. With no scales, they sit at the plot's top left.
        self.marks: list[Any] = []
        self._make_room(1)

    def show(self, entries: Sequence[Entry]) -> None:
        if list(entries) == self._entries:
            return
        self._entries = list(entries)
        places, used, line = [], 0, 0
        for glyph, _, words in entries:
            width = _GLYPH * bool(glyph) + _width(words) + _GAP
            if used and used + width - _GAP > self._room:
                used, line = 0, line + 1
            places.append((used, line))
            used += width
        self._make_room(line + 1)
        for at, ((glyph, color, words), (x, row)) in enumerate(zip(entries, places, strict=True)):
            y = -11 - _LINE * (line - row)
            self._write(2 * at, glyph, color, x, y, 14)
            self._write(2 * at + 1, words, theme.INK, x + _GLYPH * bool(glyph), y, 11)
        for mark in self.marks[2 * len(entries) :]:
            mark.visible = False

    def _write(self, at: int, text: str, color: str, x: int, y: int, size: float) -> None:
        traits = {"text": [text], "colors": [color], "x_offset": x, "y_offset": y, "visible": True}
        if at == len(self.marks):
            style = {"apply_clip": False, "font_weight": "normal", "default_size": size}
            self.marks.append(bq.Label(x=[0.0], y=[1.0], **style, **traits))
            return
        with self.marks[at].hold_sync():
            for name, value in traits.items():
                setattr(self.marks[at], name, value)

    def _make_room(self, lines: int) -> None:
        top, figure = _TOP_MARGIN + _LINE * (lines - 1), self._figure
        figure.fig_margin = figure.fig_margin | {"top": top}
        # bqplot centres the title in the margin.
        figure.title_style = figure.title_style | {"transform": f"translateY({3 - top // 2}px)"}


def _width(words: str) -> int:
    """In pixels, in the widest of the usual fonts."""
    return round(
        sum(
            3.8 if c in " ijlrtf.,:'()" else 9.5 if c in "mwMW%" else 7.6 if c.isupper() else 6.9
            for c in words
        )
    )
