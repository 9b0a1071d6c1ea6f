"""ExchangePanel: two stocks that exchange fish, and what one fishery costs the other."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fishwidgets.core.errors import DataError
from fishwidgets.core.tagging.exchange import ExchangeResult, Pair
from fishwidgets.core.tagging.result import TaggingResult
from fishwidgets.io.writing.document import KeyFigure, MethodText
from fishwidgets.io.writing.headings import Heading, worded
from fishwidgets.panels.exchange import wording
from fishwidgets.panels.framework.call import Call
from fishwidgets.panels.framework.controls import fold, is_open, row
from fishwidgets.panels.framework.dial import Dial, round_top
from fishwidgets.panels.framework.panel import Panel, Parts
from fishwidgets.panels.framework.widgets.table import EstimatesView
from fishwidgets.views.exchange import (
    CostView,
    CourseView,
    PhaseView,
    RecruitmentView,
    frame_for,
    steady_stocks,
)

# Setting -> (label, tooltip, the slider's usual top).
_SLIDERS = {
    "mortality": (
        "Natural mortality in {name} (per {period})",
        "All losses but fishing and transfer",
        0.4,
    ),
    "fishing_mortality": ("Fishing mortality in {name} (per {period})", "Catch over stock", 0.4),
    "transfer": (
        "Transfer out of {name} (per {period})",
        "The rate of moving to the other stock",
        0.4,
    ),
    "recruitment": (
        "Recruitment to {name} ({unit} a {period})",
        "New fish, immigrants apart",
        40_000,
    ),
}
_LONGEST_RANGE = 1e15
_UNITS = {"period": "month", "unit": "tonnes"}
_FIGURE_1 = {"fishing_mortality": 0.1, "recruitment": 10_000, "names": ["1", "2"], **_UNITS}
_PRESETS = {
    "high": {"mortality": 0.02, "transfer": 0.28},
    "low": {"mortality": 0.28, "transfer": 0.02},
}
_PERIODS = {"month": "Month", "quarter": "Quarter", "year": "Year"}
# Where the path starts until it is dragged, as shares of the frame.
_START = (0.15, 0.8)


class ExchangePanel(Panel):
    """`solve_exchange`, live. With no arguments, the upper half of the report's Figure 1.

    Args:
        mortality: Natural mortality a period: one number for both stocks, or a pair.
        fishing_mortality: Fishing mortality a period, likewise.
        transfer: The rate at which fish leave each stock for the other.
        recruitment: What each stock gains in a period from its own young.
        names: The two fisheries.
        extra_catch: The further catch a period whose cost to the other fishery is worked out.
        period: "month", "quarter" or "year": what the rates are for.
        unit: That of the stocks, recruitment and catches.
        start: The two stocks where the highlighted path begins.
        months: How long the paths run, with monthly rates.
        periods: How long they run with any other rates.
        tagging: A fit of two fisheries to take the rates from, or a TaggingPanel to follow.

    Example:
        >>> panel = fw.ExchangePanel(0.3, 0.2, 0.05, 8000, period="year")
        >>> panel.result.summary
        >>> panel.close()
    """

    _ABOUT = wording.ABOUT
    _CAPTIONS = wording.CAPTIONS
    _VIEW_SETTINGS = frozenset({"start", "months", "periods"})

    def __init__(
        self,
        mortality: Pair = 0.02,
        fishing_mortality: Pair = 0.1,
        transfer: Pair = 0.28,
        recruitment: Pair = 10_000,
        *,
        names: Sequence[str] = ("1", "2"),
        extra_catch: float = 1000,
        period: str = "month",
        unit: str = "tonnes",
        start: Pair | None = None,
        months: float = 12,
        periods: float = 12,
        tagging: TaggingResult | Panel | None = None,
    ) -> None:
        settings = self._arguments(locals())
        del settings["tagging"]
        self._source = tagging if isinstance(tagging, Panel) else None
        self._fitted: dict[str, Any] = {}
        if tagging is not None:
            self._fitted = _rates_of(self._source.result if self._source else tagging)
            settings |= self._fitted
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
        self._table = EstimatesView(rows=20)
        self._numbers = fold("All the numbers", self._table, on_open=self._list)
        self._drawn: ExchangeResult | None = None

        def monthly() -> bool:
            return bool(self._settings["period"] == "month")

        def preset(name: str, mortality: float, transfer: float) -> Any:
            return add.button(
                name,
                f"{name.capitalize()} transfer",
                f"The report's Figure 1: transfer {transfer} and natural mortality {mortality}",
                lambda: self._edit(mortality=mortality, transfer=transfer, start=None, **_FIGURE_1),
            )

        length = "How long they are followed"
        return Parts(
            controls=[
                *(self._slider(name, at) for name in _SLIDERS for at in (0, 1)),
                add.number("extra_catch", "Extra catch", "Taken in one fishery"),
                row(*(preset(name, **rates) for name, rates in _PRESETS.items())),
                fold(
                    "Units and paths",
                    add.choice(
                        "period", "Rates are for each", _PERIODS, "The numbers stay as they are"
                    ),
                    add.items_box(
                        "unit", "Unit of stock and catch", "For the labels", str.strip, "tonnes"
                    ),
                    add.only_if(
                        add.number("months", "Length of the paths (months)", length), monthly
                    ),
                    add.only_if(
                        add.number("periods", "Length of the paths", length), lambda: not monthly()
                    ),
                ),
            ],
            figures={
                "cost": self._cost.figure,
                "paths": self._phase.figure,
                "recruitment": self._recruitment.figure,
                "course": self._course.figure,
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
            return label.format(name=self._pair("names")[at], **self._units()), value, top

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

    def _units(self) -> dict[str, Any]:
        return {name: self._settings[name] or usual for name, usual in _UNITS.items()}

    def _sync(self) -> None:
        super()._sync()
        self._controls["extra_catch"].description = "Extra catch ({unit} a {period})".format(
            **self._units()
        )
        self._controls["periods"].description = "Length of the paths ({period}s)".format(
            **self._units()
        )

    def _whose_data(self) -> str:
        def holds(rates: Mapping[str, Any]) -> bool:
            return all(self._settings[name] == value for name, value in rates.items())

        if self._fitted and holds(self._fitted):
            return "The rates of a tagging fit"
        example = any(holds(_FIGURE_1 | rates) for rates in _PRESETS.values())
        return self._ABOUT.example if example else "Your rates"

    def _key_figures(self, result: ExchangeResult) -> Sequence[KeyFigure]:
        return wording.key_figures(result)

    def _method_text(self, result: ExchangeResult) -> MethodText:
        return wording.method_text(result, {name: self._pair(name) for name in _SLIDERS})

    def _headings(self, result: ExchangeResult) -> Mapping[str, Heading]:
        return wording.headings(result)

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
        span = "months" if result.period == "month" else "periods"
        path = result.path(start, **{span: self._settings[span]})
        self._phase.draw(result, path, frame)
        self._course.draw(result, path, frame)

    def _list(self) -> None:
        if self._drawn is not None and is_open(self._numbers):
            table = worded(
                self._drawn.estimates[["estimate"]].reset_index(), self._headings(self._drawn)
            )
            self._table.show(table)

    def _follow(self, change: dict[str, Any]) -> None:
        def take() -> None:
            self._fitted = _rates_of(change["new"])
            self.update(**_UNITS | self._fitted)

        self._guarded(take)


def _rates_of(fit: Any) -> dict[str, Any]:
    if not isinstance(fit, TaggingResult):
        raise DataError("tagging must be a TaggingPanel that has a fit, or a fit_tagging result.")
    return fit.exchange()
