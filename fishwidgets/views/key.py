"""A chart's key, in a line under its title.

bqplot's own legend lies on top of the data, and its colour bar collapses on a small figure.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fishwidgets.views import theme
from fishwidgets.views.library import bq

# A glyph, its colour and its words.
Entry = tuple[str, str, str]
TOP_MARGIN = 42
_LINE = 15
# Entries are placed as shares of the plot's width, and must not touch when it is this narrow.
_NARROWEST = 300


class Key:
    def __init__(self, figure: Any, height: int) -> None:
        self._figure, self._height = figure, height
        self._entries: list[Entry] = []
        self.marks: list[Any] = []
        self._make_room(1)

    def show(self, entries: Sequence[Entry]) -> None:
        if list(entries) == self._entries:
            return
        self._entries = list(entries)
        if not self.marks:
            style = {"apply_clip": False, "font_weight": "normal"}
            self.marks = [
                bq.Label(default_size=14.0, **style),
                bq.Label(default_size=11.0, x_offset=14, colors=[theme.INK], **style),
            ]
        across, lines, used, line = [], [], 0.0, 0
        for _, _, words in entries:
            width = 20 + 5.6 * len(words)
            if used and used + width > _NARROWEST + 20:
                used, line = 0.0, line + 1
            across.append(used / _NARROWEST)
            lines.append(line)
            used += width
        plot_height = self._make_room(line + 1)
        up = 1 - _LINE * np.array(lines) / plot_height
        for mark, part in zip(self.marks, (0, 2), strict=True):
            with mark.hold_sync():
                mark.x, mark.y, mark.visible = np.array(across), up, bool(entries)
                mark.y_offset = -11 - _LINE * line
                mark.text = np.array([entry[part] for entry in entries] or [""])
        self.marks[0].colors = [color for _, color, _ in entries] or [theme.INK]

    def _make_room(self, lines: int) -> int:
        top, figure = TOP_MARGIN + _LINE * (lines - 1), self._figure
        figure.fig_margin = figure.fig_margin | {"top": top}
        # bqplot centres the title in the margin.
        figure.title_style = figure.title_style | {"transform": f"translateY({3 - top // 2}px)"}
        return int(self._height - top - figure.fig_margin["bottom"])
