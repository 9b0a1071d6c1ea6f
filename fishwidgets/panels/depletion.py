"""DepletionPanel: catches and efforts in, the initial stock out."""

import re
from typing import Any

import pandas as pd

from fishwidgets.core.depletion.methods import INTERVALS, METHODS, DepletionMethod
from fishwidgets.core.depletion.result import DepletionResult
from fishwidgets.core.errors import DataError
from fishwidgets.io.guess.series import ROLES, series_columns, stock_columns
from fishwidgets.io.guess.words import guess_roles
from fishwidgets.io.reading.paste import cell_value
from fishwidgets.panels.framework.call import Call
from fishwidgets.panels.framework.controls import Remark, fold, plots
from fishwidgets.panels.framework.lists import ListsPanel, list_box
from fishwidgets.panels.framework.panel import Parts
from fishwidgets.views.depletion import ResidualView, TrendView
from fishwidgets.views.intervals import IntervalView

# Made-up catches and efforts, like those from 1,200 fish with a catchability of 0.03.
_EXAMPLE = (207, 128, 171, 72, 109, 104, 61, 55), (6, 5, 7, 4, 6, 8, 5, 6)
_VESSEL_ROLE = {"vessel": ("vessel", "navire", "boat", "bateau")}


class DepletionPanel(ListsPanel):
    """`fit_depletion`, live. `selection` holds pass numbers."""

    _SIMULATED_DATA = "catches"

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
    ) -> None:
        if catches is None:
            simulated = simulated or effort is None
            catches, effort = _EXAMPLE if effort is None else ([], effort)
        super().__init__(self._arguments(locals()))

    @classmethod
    def _suits(cls, table: pd.DataFrame) -> float:
        columns = series_columns(table)
        if columns["catches"] is None or columns["effort"] is None:
            return 0.0
        if stock_columns(table):
            return 0.0
        # Several vessels may fish one stock down, but a logbook is likelier.
        vessel = guess_roles(table.columns, _VESSEL_ROLE)["vessel"]
        return 0.2 if vessel is not None and table[vessel].nunique() > 1 else 0.85

    def _build(self) -> Parts:
        add = self._controls
        self._trend = TrendView(on_pick=self._toggle)
        self._residuals = ResidualView(on_pick=self._select)
        self._methods = IntervalView(
            "Methods side by side (click one)",
            "Initial stock",
            on_pick=lambda method: self._edit(method=method),
        )
        self._file_fold(
            {"catches": "catches", "effort": "efforts", "passes": "passes, if rows are hauls"},
            _guess,
            lambda lists: self._edit(**lists | {"catches": lists["catches"] or []}, exclude=[]),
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
                add.grid({"catches": "Catch", "effort": "Effort"}, "Row", ROLES),
                Remark("A row for each pass: counts or weights. Leave the effort blank if equal."),
                add.choice("method", "Method", methods, "How the fall in the catch rate is fitted"),
                self._for_methods_with("change_after", change),
                self._for_methods_with("midpoint", midpoint),
                add.level(),
                self._data_fold,
                fold("More options", *self._rare_options()),
            ],
            figures=figures,
            main=[plots(figures["trend"]), plots(figures["residuals"], figures["methods"])],
        )

    def _rare_options(self) -> list[Any]:
        add = self._controls
        correction = add.toggle(
            "bias_correction", "Correct the ratio's bias", "Take off the delta-method bias"
        )
        return [
            list_box(
                self, "exclude", "Passes left out", "They still deplete the stock", _numbers, "2, 5"
            ),
            add.choice("interval", "Interval", self._intervals, "How the limits are found"),
            self._for_methods_with("bias_correction", correction),
            add.number(
                "unit", "Unit of the catches", "Such as kg, for weights", placeholder="fish"
            ),
            list_box(
                self,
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
        return Call("fit_depletion", options.pop("catches"), **options)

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


def _guess(table: pd.DataFrame) -> dict[str, Any]:
    if stocks := stock_columns(table):
        raise DataError(
            f"Column {stocks[0]!r} holds {table[stocks[0]].nunique():,} different names, and this "
            "panel fits one series. Keep the rows of one, or use the Survey panel, which fits "
            "each apart given a column that numbers the passes from 1. If they are all one "
            "stock, delete that column."
        )
    return series_columns(table)
