"""A likelihood profile with its interval shaded."""

import numpy as np
import pandas as pd

from fishwidgets.views.drawing import theme
from fishwidgets.views.drawing.chart import Chart


class ProfileView:
    """Shows the likelihood relative to its highest value, so that plausible means high."""

    def __init__(self, x_label: str = "Population (fish)") -> None:
        self.chart = Chart("How plausible is each number?", x_label, "Relative likelihood")
        self.figure = self.chart.figure

    def draw(self, profile: pd.DataFrame, estimate: float, lower: float, upper: float) -> None:
        """`profile` has N and deviance, and may have the cut that the interval uses."""
        chart, x = self.chart, profile["N"].to_numpy(dtype=float)
        height = np.exp(-profile["deviance"].to_numpy(dtype=float) / 2)
        inside = (x >= lower) & (x <= upper)
        with chart.drawing():
            chart.y.limits(0, 1.12)
            chart.band(
                "interval",
                x[inside],
                0,
                height[inside],
                color=theme.DATA,
                opacity=0.22,
                label="Interval",
            )
            if "cut" in profile:
                cut = np.exp(-profile["cut"] / 2)
                chart.line("cut", x, cut, color=theme.MUTED, width=1, dashed=True, label="Cut-off")
            chart.line("profile", x, height, color=theme.DATA, tip="Likelihood profile")
            chart.segments(
                "estimate", estimate, 0, estimate, 1, color=theme.MODEL, label="Estimate"
            )
            if np.isinf(upper) and len(x):
                chart.arrows(
                    "open_end",
                    x[-1:],
                    height[-1:],
                    color=theme.DATA,
                    tips=["No upper limit\nThe likelihood never falls far enough to give one"],
                )
                chart.text("open", x[-1:], height[-1:], ["no upper limit"], align="end", dy=-13)
