"""One colour for each group, the same in every plot of a panel."""

from collections.abc import Hashable, Iterator, Sequence

import numpy as np
import pandas as pd

from fishwidgets.core.survey.lengths import SIZE_CLASS
from fishwidgets.core.tables.labels import Codes, code_rows, names_of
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
        codes, groups = code_rows(table[self.columns])
        # In the table's own order, in which size classes run from small to large.
        self.group, order = pd.factorize(codes)
        groups = groups.take(order)
        caught = table["caught"].to_numpy(float) if "caught" in table else np.ones(len(table))
        commonest = np.argsort(-np.bincount(self.group, np.nan_to_num(caught)), kind="stable")
        self.overflows = len(groups) > len(_COLORS)
        own = np.sort(commonest[: len(_COLORS) - self.overflows])
        self.names = names_of(groups.take(own))
        self.names += ["Other groups"] if self.overflows else []
        self.colors = list(_COLORS[: len(self.names)]) if len(groups) > 1 else [theme.DATA]
        if len(self.columns) > 1 and self.columns[-1] == SIZE_CLASS and not self.overflows:
            self.colors = _shades(code_rows(groups.iloc[:, :-1])[0])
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


def _shades(species: Codes) -> list[str]:
    """A species keeps its colour when it is cut into classes: pale when small, dark when large."""
    shades = []
    for at, one in enumerate(species):
        classes = np.flatnonzero(species == one)
        depth = np.interp(at, classes[[0, -1]], (-0.4, 0.25)) if len(classes) > 1 else 0
        base = np.array(list(bytes.fromhex(_COLORS[one][1:])))
        mixed = base + abs(depth) * ((255 if depth < 0 else 0) - base)
        shades.append("#" + bytes(mixed.round().astype(int).tolist()).hex())
    return shades
