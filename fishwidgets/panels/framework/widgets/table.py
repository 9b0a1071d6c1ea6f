"""A paged table that can be sorted and filtered. The browser is sent one page at a time."""

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import zip_longest
from typing import Any

import anywidget
import ipywidgets as widgets
import numpy as np
import pandas as pd
import traitlets

from fishwidgets.io.writing.headings import MOST_PARTS, by_scale, cell_text, column_decimals
from fishwidgets.panels.framework.widgets.assets import asset
from fishwidgets.views.drawing.relay import Relayed


class TableView(Relayed, anywidget.AnyWidget):
    """Rows are known by their position in the frame given to `show`, however it is sorted."""

    _esm = asset("table.js")
    page: Any = traitlets.Dict().tag(sync=True)

    def __init__(self, *, rows: int = 10, on_pick: Callable[[int], None] | None = None) -> None:
        super().__init__()
        self._rows, self._on_pick = rows, on_pick
        self._frame = pd.DataFrame()
        self._order = np.arange(0)
        self._flagged = np.zeros(0, dtype=bool)
        self._selected: list[int] = []
        self._sort: tuple[int, bool] | None = None
        self._number, self._filter = 0, ""
        self._decimals: list[int | None] = []
        self.on_msg(lambda _, message, buffers: self.act(**message))
        self._show_page()

    def show(self, frame: pd.DataFrame, flagged: Sequence[bool] | None = None) -> None:
        """Flagged rows stand out as doubtful."""
        if list(frame.columns) != list(self._frame.columns):
            self._sort, self._number, self._filter = None, 0, ""
        self._frame = frame.reset_index(drop=True)
        self._decimals = column_decimals(frame)
        self._flagged = np.zeros(len(frame), bool) if flagged is None else np.asarray(flagged, bool)
        self._arrange()
        self._show_page()

    def select(self, rows: Iterable[int]) -> None:
        """Light up these rows, and turn to the page of the first."""
        before, self._selected = (self._selected, self._number, self._filter), list(rows)
        if self._filter and self._selected[:1] and self._selected[0] not in self._order:
            self._filter = ""
            self._arrange()
        places = np.flatnonzero(np.isin(self._order, self._selected[:1]))
        if len(places):
            self._number = int(places[0]) // self._rows
        if before != (self._selected, self._number, self._filter):
            self._show_page()

    def act(
        self,
        *,
        sort: int | None = None,
        turn: int = 0,
        pick: int | None = None,
        find: str | None = None,
    ) -> None:
        """What a click on a header, a page button or a row does, or typing in the filter box."""
        if pick is not None and self._on_pick:
            self._on_pick(pick)
            return
        self._number += turn
        if sort is not None:
            self._sort, self._number = (sort, self._sort != (sort, True)), 0
            self._arrange()
        if find is not None:
            self._filter, self._number = find, 0
            self._arrange()
        self._show_page()

    def _arrange(self) -> None:
        self._order = np.arange(len(self._frame))
        if self._sort:
            column = self._frame.iloc[:, self._sort[0]]
            if column.dtype == object:
                column = column.astype(str)
            self._order = column.sort_values(
                ascending=self._sort[1], kind="stable"
            ).index.to_numpy()
        for word in self._filter.casefold().split():
            self._order = self._order[self._rows_with(word)[self._order]]

    def _rows_with(self, word: str) -> Any:
        """Measured values are not searched, since any figures would match some."""
        found = np.zeros(len(self._frame), dtype=bool)
        for _, column in self._frame.select_dtypes(exclude="floating").items():
            codes, values = pd.factorize(column)
            found |= np.array([*(word in cell_text(one).casefold() for one in values), False])[
                codes
            ]
        return found

    def _show_page(self) -> None:
        pages = max(1, math.ceil(len(self._order) / self._rows))
        self._number = min(max(self._number, 0), pages - 1)
        shown = self._order[self._number * self._rows :][: self._rows]
        cells = self._frame.iloc[shown].astype(object).to_numpy()
        self.page = {
            "headers": [str(name) for name in self._frame.columns],
            "numeric": [dtype.kind in "iuf" for dtype in self._frame.dtypes],
            "rows": [
                {
                    "position": int(position),
                    "cells": list(map(cell_text, values, self._decimals)),
                    "flagged": bool(self._flagged[position]),
                    "selected": position in self._selected,
                }
                for position, values in zip(shown, cells, strict=True)
            ],
            "sort": self._sort,
            "number": self._number,
            "pages": pages,
            "total": len(self._order),
            "filter": self._filter if len(self._frame) > self._rows else None,
            "pickable": self._on_pick is not None,
        }


class EstimatesView(widgets.VBox):
    """A row for each parameter, with those of quite different scales in tables of their own."""

    def __init__(self, *, rows: int = 10) -> None:
        self.parts = [TableView(rows=rows) for _ in range(MOST_PARTS)]
        super().__init__(self.parts)
        self.add_class("fw-fold-body")

    def show(self, frame: pd.DataFrame) -> None:
        for view, part in zip_longest(self.parts, by_scale(frame)):
            view.layout.display = "none" if part is None else None
            view.show(pd.DataFrame() if part is None else part)
