"""Samples in time, and the plan of a marking study."""

import numpy as np

from fishwidgets.core.result import Result
from fishwidgets.core.wording import number, whole
from fishwidgets.views.drawing import theme
from fishwidgets.views.drawing.chart import Chart


class MarkedShareView:
    """In a closed population the marked share of a catch rises in step with the marks."""

    def __init__(self) -> None:
        self.chart = Chart("Marked share of each sample", "Marks at large (fish)", "Marked (%)")
        self.chart.y.ceiling = 100
        self.figure = self.chart.figure

    def draw(self, result: Result) -> None:
        chart, samples = self.chart, result.fitted.query("caught > 0")
        estimate, _, lower, upper = result.estimates.loc["N"].where(lambda values: values > 0)
        ends = np.array([0, samples["marked"].to_numpy().max(initial=1)])
        share = 100 * samples["recaptured"] / samples["caught"]

        def tip(at: int) -> str:
            one = samples.iloc[at]
            return (
                f"Sample {one.get('occasion', whole(one['sample']))}\n"
                f"Marks at large: {whole(one['marked'])}\n"
                f"Recaptured: {whole(one['recaptured'])} of {whole(one['caught'])} caught\n"
                f"Expected: {number(one['expected'])}"
            )

        with chart.drawing():
            chart.y.limits(0, None)
            chart.x.limits(-0.02 * ends[1], None)
            chart.band("band", ends, 100 * ends / upper, 100 * ends / lower, label="Interval")
            chart.line("expected", ends, 100 * ends / estimate, label="Expected")
            chart.points("samples", samples["marked"], share, size=90, label="Samples", tips=tip)


class MarkingPlanView:
    def __init__(self) -> None:
        self.chart = Chart("Precision by number marked", "Fish marked", "Likely error (± %)")
        self.chart.x.whole = True
        self.figure = self.chart.figure

    def draw(self, plan: Result) -> None:
        chart, marked, reached = self.chart, plan.fitted["marked"], 100 * plan.fitted["precision"]
        chosen = marked == plan.estimates.loc["marked", "estimate"]
        wanted = 100 * plan.statistics["precision"]
        with chart.drawing():
            chart.y.limits(0, None)
            chart.line("wanted", marked, wanted, color=theme.MUTED, dashed=True, label="Wanted")
            chart.line("reached", marked, reached, color=theme.DATA, label="Reached")
            chart.points(
                "plan",
                marked[chosen],
                reached[chosen],
                color=theme.SELECTED,
                size=110,
                label="Plan",
            )
