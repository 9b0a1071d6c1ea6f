"""ExchangePanel: two stocks that exchange fish, and what one fishery costs the other."""

from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.errors import DataError
from fishwidgets.core.tagging.exchange import ExchangeResult
from fishwidgets.core.tagging.result import TaggingResult
from fishwidgets.panels.framework.call import Call
from fishwidgets.panels.framework.controls import fold, is_open, row
from fishwidgets.panels.framework.dial import Dial, round_top
from fishwidgets.panels.framework.panel import Panel, Parts
from fishwidgets.panels.framework.widgets.table import TableView
from fishwidgets.views.exchange import (
    CostView,
    CourseView,
    PhaseView,
    RecruitmentView,
    frame_for,
    steady_stocks,
)
from fishwidgets.views.tagging import in_words

# Setting -> (label, tooltip, the slider's usual top).
_SLIDERS = {
    "mortality": (
        "Natural mortality in {} (per month)",
        "All losses but fishing and transfer",
        0.4,
    ),
    "fishing_mortality": ("Fishing mortality in {} (per month)", "Catch over stock", 0.4),
    "transfer": ("Transfer out of {} (per month)", "The rate of moving to the other stock", 0.4),
    "recruitment": ("Recruitment to {} (tonnes a month)", "New fish, immigrants apart", 40_000),
}
_LONGEST_RANGE = 1e15
_FIGURE_1 = {"fishing_mortality": 0.1, "recruitment": 10_000, "names": ["1", "2"], "start": None}
# Where the path starts until it is dragged, as shares of the frame.
_START = (0.15, 0.8)


class ExchangePanel(Panel):
    """`solve_exchange`, live. With no arguments, the upper half of the report's Figure 1.

    `tagging` is a two-fishery fit to take the rates from, or a TaggingPanel to follow. `start` is
    where the highlighted path begins, and `months` how long it runs.
    """

    _VIEW_SETTINGS = frozenset({"start", "months"})

    def __init__(
        self,
        mortality: Any = 0.02,
        fishing_mortality: Any = 0.1,
        transfer: Any = 0.28,
        recruitment: Any = 10_000,
        *,
        names: Any = ("1", "2"),
        extra_catch: float = 1000,
        start: Any = None,
        months: float = 12,
        tagging: Any = None,
    ) -> None:
        settings = self._arguments(locals())
        del settings["tagging"]
        self._source = tagging if isinstance(tagging, Panel) else None
        if tagging is not None:
            settings |= _rates_of(tagging.result if self._source else tagging)
        super().__init__(settings)
        if self._source:
            self._source.observe(self._follow, "result")

    def close(self) -> None:
        source, self._source = getattr(self, "_source", None), None
        if source and source.comm is not None:
            source.unobserve(self._follow, "result")
        super().close()

    def _build(self) -> Parts:
        add = self._controls
        self._phase = PhaseView(lambda x, y: self._edit(start=[max(x, 0), max(y, 0)]))
        self._recruitment, self._course, self._cost = RecruitmentView(), CourseView(), CostView()
        self._table = TableView(rows=20)
        self._numbers = fold("All the numbers", self._table, on_open=self._list)
        self._drawn: ExchangeResult | None = None

        def preset(name: str, mortality: float, transfer: float) -> Any:
            return add.button(
                name,
                f"{name.capitalize()} transfer",
                f"The report's Figure 1: transfer {transfer} and natural mortality {mortality}",
                lambda: self._edit(mortality=mortality, transfer=transfer, **_FIGURE_1),
            )

        return Parts(
            controls=[
                *(self._slider(name, at) for name in _SLIDERS for at in (0, 1)),
                add.number("extra_catch", "Extra catch (tonnes a month)", "Taken in one fishery"),
                add.number("months", "Length of the paths (months)", "How long they are followed"),
                row(preset("high", 0.02, 0.28), preset("low", 0.28, 0.02)),
            ],
            figures={
                "paths": self._phase.figure,
                "recruitment": self._recruitment.figure,
                "course": self._course.figure,
                "cost": self._cost.figure,
            },
            below=[self._numbers],
        )

    def _slider(self, name: str, at: int) -> Any:
        label, tooltip, top = _SLIDERS[name]

        def read() -> tuple[str, Any, float]:
            nonlocal top
            value = self._pair(name)[at]
            # The range grows to hold a value from a fit or from code, and then stays put.
            if isinstance(value, int | float) and top < value < _LONGEST_RANGE:
                top = round_top(value)
            return label.format(self._pair("names")[at]), value, top

        def changes(value: Any) -> dict[str, Any]:
            pair = self._pair(name)
            pair[at] = value
            return {name: pair}

        return Dial(self._controls, f"{name}[{at}]", tooltip, read, changes).widget

    def _pair(self, name: str) -> list[Any]:
        """A setting as two values, however it was given."""
        value = self._settings[name]
        if isinstance(value, dict) and name != "names":
            return [value.get(label) for label in self._pair("names")]
        return [*value, None, None][:2] if isinstance(value, list) else [value, value]

    def _call(self) -> Call:
        return Call("solve_exchange", **self._fit_settings())

    def _draw(self, result: ExchangeResult) -> None:
        if result is not self._drawn:
            self._drawn = result
            self._recruitment.draw(result)
            self._cost.draw(result, float(self._settings["extra_catch"]))
            self._list()
        frame, start = frame_for(steady_stocks(result)), self._settings["start"]
        start = frame * np.array(_START) if start is None else start
        path = result.path(start, months=self._settings["months"])
        self._phase.draw(result, path, frame)
        self._course.draw(result, path, frame)

    def _list(self) -> None:
        if self.result is not None and is_open(self._numbers):
            values = self.result.estimates["estimate"]
            words = [in_words(name).replace("catch units", "tonnes") for name in values.index]
            self._table.show(pd.DataFrame({"Quantity": words, "Value": values.to_numpy()}))

    def _follow(self, change: dict[str, Any]) -> None:
        self._guarded(lambda: self.update(**_rates_of(change["new"])))


def _rates_of(fit: Any) -> dict[str, Any]:
    if not isinstance(fit, TaggingResult):
        raise DataError("tagging must be a TaggingPanel that has a fit, or a fit_tagging result.")
    return fit.exchange()
