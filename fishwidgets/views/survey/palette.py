"""One colour for each group, the same in every plot of a panel."""

from collections.abc import Hashable, Iterator, Sequence

import numpy as np
import pandas as pd

from fishwidgets.core.tables.labels import Codes, code_rows, name_of
from fishwidgets.views.drawing import theme
from fishwidgets.views.drawing.chart import Chart

# Blue and orange are the catches and the model in the plots of one site.
_COLORS = ("#8a6fd4", theme.OLIVE, theme.PINK, theme.SKY, "#a5714a", theme.GREY)


class Palette:
    """The commonest groups of a table get a colour each, and the rest share grey.

    `kind` is each row's place in `names` and `colors`.
    """

    def __init__(self, table: pd.DataFrame, columns: Sequence[Hashable]) -> None:
        self.columns = list(columns)
        self.group, groups = code_rows(table[self.columns])
        caught = table["caught"].to_numpy(float) if "caught" in table else np.ones(len(table))
        commonest = np.argsort(-np.bincount(self.group, np.nan_to_num(caught)), kind="stable")
        self.overflows = len(groups) > len(_COLORS)
        own = np.sort(commonest[: len(_COLORS) - self.overflows])
        self.names = [name_of(groups, int(at)) for at in own]
        self.names += ["Other groups"] if self.overflows else []
        self.colors = list(_COLORS[: len(self.names)]) if len(groups) > 1 else [theme.DATA]
        places = np.full(len(groups), len(own))
        places[own] = np.arange(len(own))
        self.kind: Codes = places[self.group]

    def kind_of(self, name: str) -> int | None:
        """The place of the group of this name, if it has a colour of its own."""
        return self.names.index(name) if name in self.names else None

    def own(self) -> Iterator[tuple[int, str, str]]:
        """The place, name and colour of each group that has its own."""
        for at in range(len(self.names) - self.overflows):
            yield at, self.names[at], self.colors[at]

    def of_rows(self, rows: np.ndarray) -> list[str]:
        return [self.colors[kind] for kind in self.kind[rows]]

    def legend(self, chart: Chart) -> None:
        for at, name in enumerate(self.names if len(self.names) > 1 else ()):
            chart.points(f"key {at}", [], [], color=self.colors[at], label=name[:40])
