"""A depletion fit: the falling catch rate, its residuals, and an open stock's path."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.depletion.methods import METHODS
from fishwidgets.core.depletion.result import DepletionResult
from fishwidgets.core.depletion.summary import amount
from fishwidgets.core.wording import interval_words, number
from fishwidgets.views.drawing import theme
from fishwidgets.views.drawing.chart import Chart

LONG_SERIES = 40
_RECRUITS = theme.PINK


def in_unit(words: str, unit: str) -> str:
    return f"{words} ({unit[:20]})" if unit else words


def axis_labels(result: DepletionResult) -> tuple[str, str]:
    """What the `x` and `y` of `fitted` are."""
    method = METHODS[result.method]
    across = {
        "catch": in_unit("Cumulative catch", result.unit),
        "effort": "Cumulative effort",
        "period": "Period",
    }
    catch = "Log of catch" if method.logarithm else in_unit("Catch", result.unit)
    return across[method.against], f"{catch} per unit of effort"


def _with_limits(name: str, estimate: float, lower: float, upper: float, unit: str) -> str:
    return f"{name}: {amount(estimate, unit)}\n{interval_words(lower, upper, 3)}"


def _pulses(result: DepletionResult) -> dict[int, np.ndarray]:
    """The estimates of the recruits, by period."""
    estimates = result.estimates
    rows = zip(estimates.index, estimates.to_numpy(), strict=True)
    return {int(name[2:-1]): row for name, row in rows if name.startswith("R[")}


def _ceiling(estimates: Any, uppers: Any) -> float:
    """The top of an axis of stocks: one wild upper limit must not flatten the curve."""
    highest = np.max(estimates[np.isfinite(estimates)].to_numpy(), initial=0)
    reach = np.max(uppers.dropna().to_numpy(), initial=highest)
    return float(1.08 * min(reach, 2 * highest)) or 1.0


class _PassesView:
    """A point for each pass. `on_pick` gets the number of the pass that was clicked."""

    def __init__(self, chart: Chart, on_pick: Callable[[int], None] | None) -> None:
        self.chart, self.figure, self._clickable = chart, chart.figure, bool(on_pick)
        if on_pick:
            chart.on_click("passes", lambda row: on_pick(row + 1))

    def _passes(
        self, fitted: pd.DataFrame, x: str, y: str, selected: Sequence[int], noun: str, unit: str
    ) -> None:
        def tip(at: int) -> str:
            row = fitted.iloc[at]
            lines = [
                f"{noun} {row['pass']}{'' if row['used'] else ' (left out)'}",
                f"Catch: {amount(row['catch'], unit)}",
                f"Effort: {number(row['effort'])}",
                f"Catch per unit of effort: {number(row['catch'] / row['effort'])}",
            ]
            if np.isfinite(row["residual"]):
                lines.append(f"Residual: {row['residual']:+.1f} standard deviations")
            return "\n".join(lines)

        chart, size = self.chart, 110 if len(fitted) <= LONG_SERIES else 30
        across, up = fitted[x].to_numpy(float), fitted[y].to_numpy(float)
        out = ~fitted["used"].to_numpy() & (fitted["effort"].to_numpy() > 0)
        picked = np.where(np.isin(fitted["pass"].to_numpy(), selected), up, np.nan)
        chart.points(
            "selected", across, picked, color=theme.SELECTED, size=3 * size, hollow=True, tips=tip
        )
        chart.points(
            "left_out",
            across,
            np.where(out, up, np.nan),
            color=theme.MUTED,
            size=2 * size,
            marker="cross",
            label="Left out" if out.any() else "",
            tips=tip,
        )
        colors = np.where(out, theme.MUTED, theme.DATA).tolist()
        chart.points("passes", across, up, color=colors, size=size, tips=tip)
        chart.allow_zoom(len(fitted) > LONG_SERIES)


class TrendView(_PassesView):
    """On the method's own axes. Leslie's line meets zero at N, and its band at Fieller's limits."""

    def __init__(self, on_pick: Callable[[int], None] | None = None) -> None:
        super().__init__(Chart("Catch rate", "", "", height=320), on_pick)

    def draw(self, result: DepletionResult, selected: Sequence[int] = ()) -> None:
        chart, method, line = self.chart, METHODS[result.method], result.line(120)
        chart.x.axis.label, chart.y.axis.label = axis_labels(result)
        chart.x.whole = method.is_open
        if self._clickable:
            does = "where recruits arrive" if method.is_open else "to leave it out"
            self.figure.title = f"Catch rate (click a point {does})"
        fitted = result.fitted
        with chart.drawing():
            if method.is_open:
                chart.x.limits(0.5, len(fitted) + 0.5)
            else:
                # Room for the whole of the first point.
                chart.x.limits(-0.02 * line["x"].max(), None)
            if not method.logarithm:
                chart.y.limits(0, None)
            chart.band(
                "band",
                line["x"],
                line["lower"],
                line["upper"],
                label="Confidence band",
                fit=method.logarithm,
            )
            chart.line("line", line["x"], line["y"], label="Fit")
            self._stock(result)
            self._recruits(result, np.nan_to_num(fitted["y"].max()))
            noun = "Period" if method.is_open else "Pass"
            self._passes(fitted, "x", "y", selected, noun, result.unit)

    def _stock(self, result: DepletionResult) -> None:
        estimate, _, lower, upper = result.estimates.loc["N"]
        tips = [_with_limits("Stock at the start", estimate, lower, upper, result.unit)]
        at = estimate if METHODS[result.method].against == "catch" else np.nan
        floor = np.nan if np.isnan(at) else 0
        style: dict[str, Any] = {"color": theme.MODEL, "marker": "triangle-up", "size": 260}
        self.chart.points("stock", at, floor, tips=tips, **style)
        text = [f"N = {number(estimate)}"]
        self.chart.text("stock_text", at, 0, text, color=theme.MODEL, dx=6, dy=-22)

    def _recruits(self, result: DepletionResult, height: float) -> None:
        # Drawn even when empty, so that it is made before the points and never covers one.
        at = np.array(list(_pulses(result))) - 0.5
        label = "Recruits arrive" if len(at) else ""
        self.chart.segments("pulses", at, 0, at, height, color=_RECRUITS, dashed=True, label=label)


class ResidualView(_PassesView):
    def __init__(self, on_pick: Callable[[int], None] | None = None) -> None:
        title = "Residuals" + (" (click to select)" if on_pick else "")
        super().__init__(Chart(title, "Pass", "Standard deviations"), on_pick)
        self.chart.x.whole = True

    def draw(self, result: DepletionResult, selected: Sequence[int] = ()) -> None:
        fitted, noun = result.fitted, "Period" if METHODS[result.method].is_open else "Pass"
        chart, passes, residual = self.chart, fitted["pass"], fitted["residual"].to_numpy()
        reach = np.abs(residual[np.isfinite(residual)]).max(initial=2)
        chart.x.axis.label = noun
        with chart.drawing():
            chart.x.limits(0.5, len(fitted) + 0.5)
            chart.y.include(-reach, reach)
            chart.line("zero", [0.5, len(fitted) + 0.5], 0, width=1.5, tip="The fit")
            chart.segments("stems", passes, 0, passes, residual, color=theme.MUTED, width=1)
            self._passes(fitted, "pass", "residual", selected, noun, result.unit)


class PathView:
    """An open stock at the start of each period, and at the end of the last."""

    def __init__(self) -> None:
        self.chart = Chart("The stock through the season", "Start of period", "", left=70)
        self.chart.x.whole, self.figure = True, self.chart.figure

    def draw(self, result: DepletionResult, selected: Sequence[int] = ()) -> None:
        chart, path, pulses, unit = self.chart, result.path, _pulses(result), result.unit
        period, stock, top = path["period"], path["stock"], _ceiling(path["stock"], path["upper"])
        if not np.isfinite(stock).any():
            chart.clear()
            return

        def tip(at: int) -> str:
            row = path.iloc[at]
            lines = [
                "End of the season" if at == len(path) - 1 else f"Start of period {at + 1}",
                _with_limits("Stock", row["stock"], row["lower"], row["upper"], unit),
            ]
            if at + 1 in pulses:
                arrived, _, lower, upper = pulses[at + 1]
                lines.append(_with_limits("Of which recruits", arrived, lower, upper, unit))
            return "\n".join(lines)

        chart.y.axis.label = in_unit("Stock", unit)
        size = 40 if len(path) <= LONG_SERIES else 12
        with chart.drawing():
            chart.x.limits(0.5, len(path) + 0.5)
            chart.y.limits(0, top)
            upper = path["upper"].clip(upper=top)
            chart.band("band", period, path["lower"], upper, label="Interval", fit=False)
            chart.line("path", period, stock, label="Stock")
            picked = stock.where(period.isin(selected))
            chart.points(
                "selected", period, picked, color=theme.SELECTED, size=240, hollow=True, tips=tip
            )
            chart.points("periods", period, stock, color=theme.MODEL, size=size, tips=tip)
            chart.points(
                "pulses",
                period,
                stock.where(period.isin(list(pulses))),
                color=_RECRUITS,
                marker="triangle-up",
                size=130,
                label="Recruits" if len(pulses) else "",
                tips=tip,
            )
        chart.allow_zoom(len(path) - 1 > LONG_SERIES)


class MortalityView:
    """`on_pick` gets the mortality of the point that was clicked."""

    def __init__(self, on_pick: Callable[[float], None]) -> None:
        self.chart = Chart("How much rests on M?", "Natural mortality M, per period", "", left=70)
        self.figure = self.chart.figure
        self._mortalities: list[float] = []
        self.chart.on_click("mortalities", lambda at: on_pick(self._mortalities[at]))

    def draw(self, result: DepletionResult, curve: pd.DataFrame) -> None:
        """`curve` is from `by_mortality`."""
        chart, x, y = self.chart, curve["mortality"], curve["estimate"]
        self._mortalities = x.tolist()
        if not np.isfinite(y).any():
            chart.clear()
            return

        def tip(mortality: float, estimate: float, lower: float, upper: float) -> str:
            stock = _with_limits("Stock at the start", estimate, lower, upper, result.unit)
            return f"M = {number(mortality)} a period\n{stock}"

        rows = curve[["mortality", "estimate", "lower", "upper"]].to_numpy(float)
        used, (estimate, _, lower, upper) = (
            result.statistics["mortality"],
            result.estimates.loc["N"],
        )
        top = _ceiling(y, curve["upper"])
        chart.y.axis.label = in_unit("Stock at the start", result.unit)
        with chart.drawing():
            chart.x.limits(-0.03 * x.max(), 1.03 * x.max())
            chart.y.limits(0, max(top, 1.08 * estimate) if np.isfinite(estimate) else top)
            low, high = (curve[end].clip(upper=top) for end in ("lower", "upper"))
            chart.band("band", x, low, high, label="Interval", fit=False)
            chart.line("curve", x, y, label="Estimate")
            chart.points(
                "mortalities", x, y, color=theme.MODEL, size=40, tips=lambda at: tip(*rows[at])
            )
            chart.points(
                "in_use",
                used,
                estimate,
                color=theme.SELECTED,
                size=150,
                marker="diamond",
                label="In use",
                tips=lambda _: tip(used, estimate, lower, upper),
            )
