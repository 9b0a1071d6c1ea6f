"""The errors of two-pass estimates: mapped over the efficiencies, and spread by chance."""

from collections.abc import Callable

import numpy as np

from fishwidgets.core.recapture.bias import BiasResult
from fishwidgets.core.recapture.formulas import ESTIMATORS, ErrorMap
from fishwidgets.core.wording import percent, whole
from fishwidgets.views.drawing import theme
from fishwidgets.views.drawing.chart import Chart

_LARGEST_ERROR = 50
# The map is pale in both themes, so what lies on it is dark in both.
_ON_MAP = "#1c2128"
_UNDEFINED = "#b9bdc4"
# The axis runs this many times either side of the truth; few choices keep it steady in a drag.
_NEAR, _FAR = 2, 5
_BINS = 71


class ErrorMapView:
    """`on_drag` gets the x and y of the point while it moves."""

    def __init__(
        self, estimator: str, on_drag: Callable[[float, float], None] | None = None
    ) -> None:
        self._estimator = estimator
        self.chart = Chart(ESTIMATORS[estimator], "", "", height=320, left=54)
        self.figure = self.chart.figure
        if on_drag:
            self.chart.on_drag("point", lambda _, x, y: on_drag(x, y), live=True)

    def draw(self, errors: ErrorMap, x: float, y: float, error: float, *, groups: bool) -> None:
        chart, name = self.chart, self._estimator
        chart.x.axis.label = "x: efficiency " + ("on group A" if groups else "in pass 1")
        chart.y.axis.label = "y: efficiency " + ("on group B" if groups else "in pass 2")
        verdict = "no estimate" if np.isnan(error) else _signed(error)
        self.figure.title = f"{ESTIMATORS[name]}: {verdict}"
        edge_x, edge_y = errors.undefined if name == "removal" else (np.empty(0), np.empty(0))
        with chart.drawing():
            chart.heat(
                "errors",
                errors.steps,
                errors.steps,
                # Filled under the grey region, so that no gaps show along its edge.
                np.nan_to_num(100 * errors.errors[name], nan=_LARGEST_ERROR),
                limits=(-_LARGEST_ERROR, _LARGEST_ERROR),
                colors=theme.DIVERGING,
                label="% error",
            )
            chart.area("undefined", edge_x, edge_y, color=_UNDEFINED, opacity=1)
            words = ["no estimate"]
            chart.text(
                "undefined_text", 0.02 if len(edge_x) else np.nan, 0.92, words, color=_ON_MAP
            )
            chart.line(
                "unbiased",
                [0, 1],
                [0, 1],
                color=_ON_MAP,
                width=1,
                dashed=True,
                opacity=0.5,
                tip="Equal efficiencies: no bias",
            )
            tip = f"{self.figure.title}\nx = {x:.2f}, y = {y:.2f}\nDrag to change them"
            chart.points("point", x, y, color=theme.SELECTED, size=220, tips=[tip])


class SpreadView:
    """A histogram for each estimator, on a log axis so that half and double look alike."""

    def __init__(self) -> None:
        self.chart = Chart(
            "Estimates from simulated surveys", "Estimate (fish)", "", x_kind="log", left=70
        )
        self.figure = self.chart.figure

    def draw(self, result: BiasResult) -> None:
        chart, draws, estimates = self.chart, result.draws, result.estimates["estimate"]
        truth = estimates["N"]
        with chart.drawing():
            if not np.isfinite(truth):
                return
            ends = result.estimates[["lower", "upper"]].to_numpy()[1:] / truth
            span = _NEAR if ends.min() > 1 / _NEAR and ends.max() < _NEAR else _FAR
            edges = truth * np.geomspace(1 / span, span, _BINS + 1)
            floors = np.arange(len(ESTIMATORS))[::-1]
            chart.x.limits(edges[0], edges[-1])
            chart.y.limits(0, len(ESTIMATORS))
            chart.y.names(dict(zip(floors + 0.4, ESTIMATORS.values(), strict=True)))
            lost = []
            for name, floor in zip(ESTIMATORS, floors, strict=True):
                counts = np.histogram(draws[name], edges)[0]
                heights = np.r_[0, np.repeat(counts, 2), 0] * 0.74 / max(counts.max(), 1)
                chart.area(
                    name, np.repeat(edges, 2), floor + heights, color=theme.DATA, opacity=0.6
                )
                median, (low, high) = draws[name].median(), result.estimates.loc[name].iloc[2:]
                tip = (
                    f"{ESTIMATORS[name]}, simulated\nMedian: {whole(median)} fish\n"
                    f"{percent(result.level, 5)} lie from {whole(low)} to {whole(high)}"
                )
                chart.points(
                    f"{name} median",
                    median,
                    floor + 0.1,
                    label="" if floor else "Median",
                    tips=[tip],
                )
                lost.append(_off_chart(draws[name].to_numpy(), int(counts.sum())))
            chart.segments("truth", truth, 0, truth, 2, color=theme.SELECTED, label="Truth")
            centres = estimates[list(ESTIMATORS)]
            chart.segments("formula", centres, floors, centres, floors + 0.78, label="Formula")
            chart.text(
                "lost", edges[-1], floors + 0.88, lost, color=theme.DOUBTFUL, align="end", dx=-4
            )


def _signed(error: float) -> str:
    size = round(abs(error), 3)
    return f"{percent(size, 2)} too {'low' if error < 0 else 'high'}" if size else "no bias"


def _off_chart(draws: np.ndarray, shown: int) -> str:
    failed = float(np.isinf(draws).mean())
    shares = {"give no estimate": failed, "off the chart": 1 - shown / len(draws) - failed}
    return ", ".join(f"{share:.0%} {words}" for words, share in shares.items() if share >= 0.005)
