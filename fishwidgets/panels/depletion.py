"""DepletionPanel: catches and efforts in, the initial stock out."""

import re
from collections.abc import Iterable
from types import MappingProxyType
from typing import Any

from fishwidgets.core.depletion.methods import INTERVALS, METHODS, DepletionMethod
from fishwidgets.core.depletion.result import DepletionResult
from fishwidgets.core.tables.profile import Profiles
from fishwidgets.io.guess import series
from fishwidgets.io.guess.draft import Guess
from fishwidgets.io.guess.question import Question
from fishwidgets.io.reading.paste import cell_value
from fishwidgets.panels.framework.call import Call
from fishwidgets.panels.framework.controls import Remark, fold, plots
from fishwidgets.panels.framework.lists import ListsPanel
from fishwidgets.panels.framework.panel import Parts
from fishwidgets.panels.framework.tables import Upload
from fishwidgets.views.depletion import ResidualView, TrendView
from fishwidgets.views.intervals import IntervalView

# Made-up catches and efforts, like those from 1,200 fish with a catchability of 0.03.
_EXAMPLE = (207, 128, 171, 72, 109, 104, 61, 55), (6, 5, 7, 4, 6, 8, 5, 6)
_ROLES = {"catches": ("catch", "count", "weight"), "effort": ("effort", "duration")}
_TEMPLATE = {"Day": [1, 2, 3, 4], "Catch": [207, 128, 171, 72], "Effort": [6, 5, 7, 4]}


class DepletionPanel(ListsPanel):
    """`fit_depletion`, live. `selection` holds pass numbers."""

    _DATA = ("catches", "table")
    _LISTS = MappingProxyType(
        {"catches": "Catch", "effort": "Effort", "passes": "Pass of each haul"}
    )
    _NUMBERS = ("catches", "effort")
    _OTHER_ROLES = MappingProxyType({"order": "Day or pass"})

    def __init__(
        self,
        catches: Any = None,
        effort: Any = None,
        *,
        method: str = "leslie",
        midpoint: bool = False,
        interval: str = "auto",
        level: float = 0.95,
        bias_correction: bool = False,
        exclude: Any = (),
        change_after: int | None = None,
        passes: Any = None,
        unit: str | None = None,
        seed: int | None = 0,
        simulated: bool = False,
        table: Any = None,
        columns: Any = None,
        steps: Any = None,
        ask: bool = False,
    ) -> None:
        settings = self._arguments(locals())
        example = catches is None and effort is None and table is None
        if example:
            settings |= {"catches": _EXAMPLE[0], "effort": _EXAMPLE[1], "simulated": True}
        super().__init__(settings, example=example)

    @classmethod
    def _opening(cls, upload: Upload, guess: Guess) -> dict[str, Any]:
        unit = series.catch_unit(guess.roles.get("catches"))
        return super()._opening(upload, guess) | {"unit": unit, "exclude": []}

    def _questions(self, name: str, columns: Profiles) -> Iterable[Question]:
        return series.questions(columns, self._columns())

    def _build(self) -> Parts:
        add = self._controls
        self._trend = TrendView(on_pick=self._toggle)
        self._residuals = ResidualView(on_pick=self._select)
        self._methods = IntervalView(
            "Methods side by side (click one)",
            "Initial stock",
            on_pick=lambda method: self._edit(method=method),
        )
        methods = {name: method.label for name, method in METHODS.items()}
        figures = {
            "trend": self._trend.figure,
            "residuals": self._residuals.figure,
            "methods": self._methods.figure,
        }
        change = add.number(
            "change_after", "Last pass of the first period", "Catchability changes after this pass"
        )
        midpoint = add.toggle(
            "midpoint", "Midpoint correction", "Count half of each pass in the running total"
        )
        return Parts(
            controls=[
                add.grid({"catches": "Catch", "effort": "Effort"}, "Row", _ROLES),
                Remark("A row for each pass: counts or weights. Leave the effort blank if equal."),
                add.choice("method", "Method", methods, "How the fall in the catch rate is fitted"),
                self._for_methods_with("change_after", change),
                self._for_methods_with("midpoint", midpoint),
                add.level(),
                add.table("table", "Or from a file"),
                fold("More options", *self._rare_options()),
            ],
            figures=figures,
            main=[plots(figures["trend"]), plots(figures["residuals"], figures["methods"])],
            above=[self._data_sheet(_TEMPLATE)],
        )

    def _rare_options(self) -> list[Any]:
        add = self._controls
        correction = add.toggle(
            "bias_correction", "Correct the ratio's bias", "Take off the delta-method bias"
        )
        return [
            add.items_box(
                "exclude", "Passes left out", "They still deplete the stock", _numbers, "2, 5"
            ),
            add.choice("interval", "Interval", self._intervals, "How the limits are found"),
            self._for_methods_with("bias_correction", correction),
            add.number(
                "unit", "Unit of the catches", "Such as kg, for weights", placeholder="fish"
            ),
            add.items_box(
                "passes",
                "Pass of each row, if rows are hauls",
                "Hauls are added up by pass; Crittenden–Thomas also uses their spread",
                lambda text: _numbers(text) or None,
                "1, 1, 2, 2, 3, 3",
            ),
        ]

    def _for_methods_with(self, option: str, control: Any) -> Any:
        return self._controls.only_if(control, lambda: option in self._method().options)

    def _method(self, name: object = None) -> DepletionMethod:
        return METHODS.get(str(name or self._settings["method"]).lower(), METHODS["leslie"])

    def _intervals(self) -> dict[str, str]:
        names = self._method().intervals
        return {"auto": "Best available"} | {name: INTERVALS[name].capitalize() for name in names}

    def _edit(self, **changes: Any) -> None:
        """Choices that belonged to the old method or the old data go with them."""
        if "method" in changes:
            method = self._method(changes["method"])
            if self._settings["interval"] not in method.intervals:
                changes["interval"] = "auto"
            unused = {"midpoint": False, "bias_correction": False, "change_after": None}
            changes |= {name: off for name, off in unused.items() if name not in method.options}
        old, new = self._settings["catches"], changes.get("catches")
        if (
            isinstance(old, list)
            and new
            and sum(a != b for a, b in zip(old, new, strict=False)) > 1
        ):
            changes = {"exclude": [], "passes": None} | changes
        super()._edit(**changes)

    def _call(self) -> Call:
        options = self._fit_settings()
        catches = options.pop("catches")
        return Call("fit_depletion", [] if catches is None else catches, **options)

    def _draw(self, result: DepletionResult) -> None:
        self._draw_selection(result)
        self._methods.draw(result.compare(), chosen=result.method)

    def _draw_selection(self, result: DepletionResult) -> None:
        self._trend.draw(result, self.selection)
        self._residuals.draw(result.fitted, self.selection)

    def _toggle(self, number: int) -> None:
        out = self._settings["exclude"]
        out = out if isinstance(out, list) else [out]
        kept = {int(other) for other in out if isinstance(other, int | float) and other % 1 == 0}
        self._edit(exclude=sorted(kept ^ {number}))
        self.selection = (number,)

    def _select(self, number: int) -> None:
        self.selection = () if self.selection == (number,) else (number,)


def _numbers(text: str) -> list[Any]:
    return [cell_value(part) for part in re.split(r"[,;\s]+", text) if part]
