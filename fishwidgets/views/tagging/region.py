"""The joint region of two parameters."""

from collections.abc import Callable

import contourpy
import numpy as np

from fishwidgets.core.checks import Floats
from fishwidgets.core.tagging.regions import Region
from fishwidgets.core.wording import percent
from fishwidgets.views.drawing import theme
from fishwidgets.views.drawing.chart import Chart
from fishwidgets.views.tagging.names import TagNames


class RegionView:
    """A joint region, with a point that can be dragged about in it."""

    def __init__(self, on_drag: Callable[[float, float], None]) -> None:
        self.chart = Chart("Joint region", "", "", left=72)
        self.figure = self.chart.figure
        self.chart.on_drag("trial", lambda _, x, y: on_drag(x, y), live=True)
        self._traced: tuple[Region, list[Floats]] | None = None

    def draw(self, region: Region, trial: tuple[float, float], names: TagNames) -> None:
        if self._traced is None or self._traced[0] is not region:
            self._traced = (region, outlines(region))
        chart, loops = self.chart, self._traced[1]
        self.figure.title = f"{percent(region.level, 5)} joint region, by {region.method}"
        chart.x.axis.label = names(region.first)
        chart.y.axis.label = names(region.second)
        edge = np.vstack([np.r_[loop, [[np.nan, np.nan]]] for loop in loops] or [np.empty((0, 2))])
        with chart.drawing():
            chart.x.limits(region.x[0], region.x[-1])
            chart.y.limits(region.y[0], region.y[-1])
            if loops:
                chart.area(
                    "inside",
                    *max(loops, key=len).T,
                    color=theme.MUTED,
                    fit=False,
                    label="fits the returns",
                )
            chart.line(
                "edge", *edge.T, color=theme.MUTED, width=1.5, fit=False, tip="Edge of the region"
            )
            x, y = region.estimate
            chart.points(
                "estimate", x, y, color=theme.MUTED, marker="cross", size=70, label="best fit"
            )
            # A point beyond the frame waits at its edge, where it can still be picked up.
            x, y = np.clip(trial, [region.x[0], region.y[0]], [region.x[-1], region.y[-1]])
            label = "the curves (drag it)"
            chart.points("trial", x, y, color=theme.SELECTED, size=190, opacity=0.6, label=label)


def outlines(region: Region) -> list[Floats]:
    """Closed loops around the region, which follow the frame where it is open."""
    # The root of the rise is nearly linear in the parameters, so it interpolates well.
    height = np.pad(np.sqrt(region.rise.clip(0, 1e6)), 1, constant_values=1e3)
    x, y = (np.pad(values, 1, mode="edge") for values in (region.x, region.y))
    return [np.asarray(loop) for loop in contourpy.contour_generator(x, y, height).lines(1.0)]
