"""The natural mortality of an open stock: its slider, and the estimate plotted against it."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.depletion.inputs import HIGHEST_MORTALITY
from fishwidgets.core.depletion.result import DepletionResult
from fishwidgets.core.tasks import Progress
from fishwidgets.panels.framework.controls import Controls
from fishwidgets.panels.framework.dial import Dial
from fishwidgets.views.depletion import MortalityView

_POINTS = 13
_ROUND = (1, 1.5, 2, 3, 4, 5, 6, 8, 10)
RunJob = Callable[[str, Callable[[Progress], Any], Callable[[Any], None]], None]


class MortalityCurve:
    """The curve does not depend on the slider, so a move of that only moves a marker."""

    def __init__(self, add: Controls, run_job: RunJob) -> None:
        self._add, self._run_job = add, run_job
        self._key: object = None
        self._curve: pd.DataFrame | None = None
        self._top = 0.1
        self.view = MortalityView(lambda mortality: add.host.edit(mortality=mortality))
        self.dial = Dial(
            add,
            "mortality",
            "The instantaneous rate for one row of the data: a yearly M over 52 for weeks",
            lambda: ("Natural mortality M, per period", add.host.settings["mortality"], self._top),
            lambda value: {"mortality": value or 0},
        )

    def draw(self, result: DepletionResult, key: object, *, slow: bool) -> None:
        """`key` stands for all the input but the mortality."""
        mortality = result.statistics["mortality"]
        if key != self._key or mortality > self._top:
            self._key, self._curve = key, None
            self._top = _slider_end(result.mortality_range()[1], mortality)
            self._add.sync()
        work = partial(_curve, result, self._top)
        if self._curve is None and slow:
            self.view.chart.clear()
            self._run_job("Trying other mortalities", work, partial(self._show, result))
        else:
            self._show(result, work(None) if self._curve is None else self._curve)

    def _show(self, result: DepletionResult, curve: pd.DataFrame) -> None:
        self._curve = curve
        self.view.draw(result, curve)


def _curve(result: DepletionResult, top: float, progress: Progress | None) -> pd.DataFrame:
    mortalities = [float(f"{value:.3g}") for value in np.linspace(0, top, _POINTS)]
    if progress is None:
        return result.by_mortality(mortalities)
    rows = []
    for done, mortality in enumerate(mortalities):
        progress(done, _POINTS)
        rows.append(result.by_mortality([mortality]))
    return pd.concat(rows, ignore_index=True)


def _slider_end(reach: float, mortality: float) -> float:
    """A round number: within `reach` if it can be, and never below the mortality in use."""
    power = 10.0 ** math.floor(math.log10(reach))
    ends = [float(f"{power * step:.3g}") for step in _ROUND]
    within = max(end for end in ends if end <= reach * 1.05)
    beyond = next((end for end in ends if end >= mortality), mortality)
    return min(max(within, beyond), HIGHEST_MORTALITY)
