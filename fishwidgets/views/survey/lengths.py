"""The lengths of the fish caught, with cuts between size classes that can be dragged."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fishwidgets.core.survey.lengths import classify
from fishwidgets.core.survey.result import SurveyResult
from fishwidgets.core.tables.labels import code_rows, name_of
from fishwidgets.core.wording import number, whole
from fishwidgets.views.drawing import theme
from fishwidgets.views.drawing.chart import Chart
from fishwidgets.views.survey.palette import Palette


class LengthsView:
    """A spare handle waits at the left. A cut that is dragged off either end is gone."""

    def __init__(self, on_cut: Callable[[list[float]], None]) -> None:
        self.chart = Chart("Lengths of the fish caught", "Length", "Fish caught")
        self.chart.y.whole = True
        self.figure, self._on_cut = self.chart.figure, on_cut
        self._cuts: list[float] = []
        self._edges = np.zeros(0)
        self.chart.on_drag("cuts", lambda at, x, _: self._moved(at, x), only="x")
        # A handle is no part of the data, so reports leave it out.
        self.chart.on_drag("selected_spare", lambda _, x, __: self._moved(None, x), only="x")

    def draw(self, result: SurveyResult, palette: Palette, label: str) -> None:
        chart, bars = self.chart, result.length_histogram()
        if bars.empty:
            chart.clear()
            return
        cuts = self._cuts = list(result.size_classes)
        groups = code_rows(bars.iloc[:, :-3])[1]
        fish = bars["fish"].to_numpy(float).reshape(len(groups), -1)
        lower, upper = (bars[end].to_numpy(float)[: fish.shape[1]] for end in ("lower", "upper"))
        self._edges = np.r_[lower, upper[-1]]
        layers = np.zeros((len(palette.names), len(lower)))
        classes = np.asarray(classify(lower, cuts)) if cuts else np.full(len(lower), "")
        for at, counts in enumerate(fish):
            for size in dict.fromkeys(classes):
                kind = palette.kind_of(f"{name_of(groups, at)} {size}".strip())
                layers[-1 if kind is None else kind] += counts * (classes == size)
        top, width = 1.12 * layers.sum(axis=0).max(), upper[0] - lower[0]

        def tip(at: int) -> str:
            counts = [
                f"{name_of(groups, group) or 'Fish'}: {whole(fish[group, at])}"
                for group in np.argsort(-fish[:, at], kind="stable")[:6]
            ]
            return "\n".join([f"{number(lower[at], 6)} to under {number(upper[at], 6)}", *counts])

        chart.x.axis.label = label
        with chart.drawing():
            start = lower[0] - 0.02 * np.ptp(self._edges)
            chart.x.limits(start - 0.03 * np.ptp(self._edges), upper[-1] + width)
            chart.y.limits(0, 1.1 * top)
            palette.legend(chart)
            chart.bars("fish", lower + width / 2, layers, color=palette.colors, tips=tip)
            chart.segments("rules", cuts, 0, cuts, top, color=theme.MUTED, dashed=True, tip="Cut")
            told = [f"Cut at {number(cut, 6)}\nDrag to move it, or off the end" for cut in cuts]
            handle: dict[str, Any] = {"color": theme.MUTED, "size": 170, "marker": "triangle-down"}
            chart.points("cuts", cuts, [top] * len(cuts), tips=told, **handle)
            spare = ["A new cut\nDrag it to where two size classes meet"]
            chart.points("selected_spare", [start], [top], tips=spare, opacity=0.6, **handle)
            if not cuts:
                chart.text(
                    "selected_hint", [start], [top], ["Drag to cut into size classes"], dx=12
                )

    def _moved(self, at: int | None, x: float) -> None:
        """A cut falls between two bars."""
        nearest = int(np.abs(self._edges - x).argmin())
        cuts = {cut for place, cut in enumerate(self._cuts) if place != at}
        if 0 < nearest < len(self._edges) - 1:
            cuts.add(float(self._edges[nearest]))
        if sorted(cuts) != self._cuts:
            self._on_cut(sorted(cuts))
