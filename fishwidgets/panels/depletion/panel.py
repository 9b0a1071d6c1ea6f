"""DepletionPanel: catches and efforts in, the initial stock out."""

import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from fishwidgets.core.depletion.inputs import check_pulses, check_series
from fishwidgets.core.depletion.methods import INTERVALS, METHODS, DepletionMethod
from fishwidgets.core.depletion.periods import times_of, uneven_periods
from fishwidgets.core.depletion.result import DepletionResult, compare_methods
from fishwidgets.core.findings import Finding
from fishwidgets.core.tables.columns import Column, Table, find_column, has_column
from fishwidgets.core.tables.headers import says
from fishwidgets.core.tables.profile import Profiles
from fishwidgets.io.guess import series, series_questions
from fishwidgets.io.guess.question import Question
from fishwidgets.io.reading.paste import cell_value
from fishwidgets.io.writing.document import KeyFigure, MethodText
from fishwidgets.io.writing.headings import Heading
from fishwidgets.panels.depletion import wording
from fishwidgets.panels.depletion.mortality import MortalityCurve
from fishwidgets.panels.framework.call import Call
from fishwidgets.panels.framework.controls import Remark, fold, plots
from fishwidgets.panels.framework.lists import ListsPanel
from fishwidgets.panels.framework.panel import Parts
from fishwidgets.panels.framework.tables import Upload
from fishwidgets.panels.framework.widgets.grid import MOST_ROWS
from fishwidgets.views.depletion import PathView, ResidualView, TrendView, in_unit
from fishwidgets.views.intervals import IntervalView

# Made-up catches and efforts, like those from 1,200 fish with a catchability of 0.03.
_EXAMPLE = (207, 128, 171, 72, 109, 104, 61, 55), (6, 5, 7, 4, 6, 8, 5, 6)
_ROLES = {"catches": ("catch", "count", "weight"), "effort": ("effort", "duration")}
_TEMPLATE = {"Day": [1, 2, 3, 4], "Catch": [207, 128, 171, 72], "Effort": [6, 5, 7, 4]}
# Each option that only some methods heed, as it stands when it is off.
_OFF: dict[str, Any] = {
    "midpoint": False,
    "bias_correction": False,
    "change_after": None,
    "mortality": 0,
    "recruits": None,
    "process_sd": None,
}
# The settings that number the rows, and so go with the old data.
_OF_THE_ROWS: dict[str, Any] = {"exclude": [], "recruits": None, "change_after": None}
# The work, in periods of an open fit, that may hold up the screen.
_QUICK = 1000


class DepletionPanel(ListsPanel):
    """`fit_depletion`, live: how large the stock was, from its falling catch rate.

    `selection` holds pass numbers.

    Args:
        catches: One count or weight for each pass or period. With no data, an example opens.
        effort: One number, or a duration such as "06:00", for each catch. None means equal.
        method: leslie, crittenden_thomas, delury, two_period, braaten, braaten_weighted or
            cormack for a closed stock; open or kalman where animals die or arrive.
        midpoint: Whether half of each pass's own catch or effort is added to the running total.
        interval: How the limits are found: auto, fieller, lognormal, profile or wald.
        level: The confidence level, between 0 and 1.
        bias_correction: Whether the delta-method bias is taken off Leslie's estimate.
        exclude: Passes, counted from 1, that deplete the stock but are left out of the fit.
        change_after: The last pass of the first period, for two_period.
        mortality: The instantaneous rate of natural deaths in one period, for open and kalman.
        recruits: The periods, counted from 1, at whose start fish arrive, for open and kalman.
        process_sd: The standard deviation of the stock's chance change in a period, for kalman.
        passes: Where each row is one haul, the pass that it belongs to.
        unit: What the catches are measured in, such as "kg". A table's header may give it.
        seed: Makes Crittenden and Thomas's bootstrap of hauls repeatable.
        simulated: Whether the answer and its report are labelled as from made-up data.
        table: A file or a DataFrame with a row for each pass, in place of the lists.
        columns: Which column of `table` fills each list, such as `{"catches": "Trout"}`.
        steps: What is done to `table` first, as saved in `settings`. None lets the panel guess.
        ask: Whether an open question about `table` must be answered before any number shows.

    Example:
        >>> panel = fw.DepletionPanel([207, 128, 171, 72, 109, 104], [6, 5, 7, 4, 6, 8])
        >>> panel.update(method="open", mortality=0.02)
        >>> print(panel.result.summary)
        >>> panel.close()
    """

    _ABOUT = wording.ABOUT
    _CAPTIONS = wording.CAPTIONS
    _DATA = ("catches", "table")
    _LISTS = MappingProxyType(
        {"catches": "Catch", "effort": "Effort", "passes": "Pass of each haul"}
    )
    _NUMBERS = ("catches", "effort")
    _OTHER_ROLES = MappingProxyType({"order": "Day or pass"})

    def __init__(
        self,
        catches: ArrayLike | None = None,
        effort: ArrayLike | None = None,
        *,
        method: str = "leslie",
        midpoint: bool = False,
        interval: str = "auto",
        level: float = 0.95,
        bias_correction: bool = False,
        exclude: int | Iterable[int] | None = (),
        change_after: int | None = None,
        mortality: float = 0,
        recruits: int | Iterable[int] | None = None,
        process_sd: float | None = None,
        passes: Iterable[Hashable] | None = None,
        unit: str | None = None,
        seed: int | None = 0,
        simulated: bool = False,
        table: Table | None = None,
        columns: Mapping[str, Column] | None = None,
        steps: Sequence[Mapping[str, object]] | None = None,
        ask: bool = False,
    ) -> None:
        settings = self._arguments(locals())
        example = catches is None and effort is None and table is None
        if example:
            settings |= {"catches": _EXAMPLE[0], "effort": _EXAMPLE[1], "simulated": True}
        self._catch_header: Any = None
        super().__init__(settings, example=example)

    def _for_upload(self, name: str, upload: Upload) -> dict[str, Any]:
        changes = _OF_THE_ROWS | super()._for_upload(name, upload)
        # A file of another layout has its own unit, or none.
        return {"unit": None} | changes if "columns" in changes else changes

    def _follow_data(self, changed: Iterable[str]) -> None:
        """The unit follows the header of the catches, unless it was typed."""
        changed = set(changed)
        super()._follow_data(changed)
        old, self._catch_header = self._catch_header, self._columns().get("catches")
        given = self._settings["unit"]
        if self._catch_header is None or not changed & {"table", "columns"}:
            return
        if given is None or ("unit" not in changed and given == _unit_in(old)):
            self._settings["unit"] = _unit_in(self._catch_header)

    def _questions(self, name: str, columns: Profiles) -> Iterable[Question]:
        return series_questions.questions(columns, self._columns())

    def _build(self) -> Parts:
        add = self._controls
        self._trend = TrendView(on_pick=self._pick)
        self._path, self._mortality = PathView(), MortalityCurve(add, self._run_job)
        self._residuals = ResidualView(on_pick=self._select)
        self._methods = IntervalView(
            "Methods side by side (click one)",
            "Stock at the start",
            on_pick=lambda method: self._edit(method=method),
        )
        methods = {name: method.label for name, method in METHODS.items()}
        figures = {
            "trend": self._trend.figure,
            "residuals": self._residuals.figure,
            "methods": self._methods.figure,
            "path": self._path.figure,
            "mortality": self._mortality.view.figure,
        }
        change = add.number(
            "change_after", "Last pass of the first period", "Catchability changes after this pass"
        )
        midpoint = add.toggle(
            "midpoint", "Midpoint correction", "Count half of each pass in the running total"
        )
        return Parts(
            controls=[
                add.choice("method", "Method", methods, "How the fall in the catch rate is fitted"),
                self._for_methods_with("change_after", change),
                self._for_methods_with("midpoint", midpoint),
                *self._open_options(),
                add.grid({"catches": "Catch", "effort": "Effort"}, "Row", _ROLES),
                Remark("A row a pass or period: counts or weights. Leave effort blank if equal."),
                add.level(),
                add.table("table", "Or from a file"),
                fold("More options", *self._rare_options()),
            ],
            figures=figures,
            main=[
                plots(self._trend.chart.zoomable()),
                add.only_if(
                    plots(self._path.chart.zoomable(), figures["mortality"]),
                    lambda: self._method().is_open,
                ),
                plots(
                    self._residuals.chart.zoomable(),
                    add.only_if(plots(figures["methods"]), lambda: not self._method().is_open),
                ),
            ],
            above=[self._data_sheet(_TEMPLATE)],
        )

    def _open_options(self) -> list[Any]:
        add = self._controls
        recruits = add.items_box(
            "recruits",
            "Recruits arrive in periods",
            "Type their numbers, or click the points",
            lambda text: _numbers(text) or None,
            "none: click a point",
        )
        process = add.number(
            "process_sd",
            "Chance change in the stock (SD)",
            "In one period, in the unit of the catches",
            placeholder="0",
        )
        return [
            self._for_methods_with("mortality", self._mortality.dial.widget),
            self._for_methods_with("recruits", recruits),
            self._for_methods_with("process_sd", process),
        ]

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
        return self._controls.only_if(
            control, lambda: option in self._method().options or self._settings[option]
        )

    def _method(self, name: object = None) -> DepletionMethod:
        return METHODS.get(str(name or self._settings["method"]).lower(), METHODS["leslie"])

    def _intervals(self) -> dict[str, str]:
        names = self._method().intervals
        return {"auto": "Best available"} | {name: INTERVALS[name].capitalize() for name in names}

    def _with_method(self, name: object) -> dict[str, Any]:
        """What else changes when a method is picked. DeLury's line runs low with no midpoint."""
        old, new = self._method(), self._method(name)
        changes = {option: off for option, off in _OFF.items() if option not in new.options}
        if self._settings["interval"] not in new.intervals:
            changes["interval"] = "auto"
        if "midpoint" in new.options and new.needs_midpoint != old.needs_midpoint:
            changes["midpoint"] = new.needs_midpoint
        return changes

    def _edit(self, **changes: Any) -> None:
        """Choices that belonged to the old method or the old data go with them."""
        if "method" in changes:
            changes = self._with_method(changes["method"]) | changes
        old, new = self._settings["catches"], changes.get("catches")
        if (
            isinstance(old, list)
            and new
            and sum(a != b for a, b in zip(old, new, strict=False)) > 1
        ):
            changes = _OF_THE_ROWS | {"passes": None} | changes
        super()._edit(**changes)

    def _call(self) -> Call:
        options = self._fit_settings()
        catches = options.pop("catches")
        return Call("fit_depletion", [] if catches is None else catches, **options)

    def _work(self) -> int:
        """Roughly, in periods of an open fit."""
        settings = self._settings
        if not (self._method().is_open and isinstance(settings["catches"], list)):
            return 0
        stretches = 1 + len(_periods(settings["recruits"])) // 2
        filtered = "process_sd" in self._method().options
        return len(settings["catches"]) * stretches * (10 if filtered else 1)

    def _is_slow(self) -> bool:
        return self._work() > _QUICK

    def _key_figures(self, result: DepletionResult) -> Sequence[KeyFigure]:
        return wording.key_figures(result)

    def _method_text(self, result: DepletionResult) -> MethodText:
        return wording.method_text(result, self._settings)

    def _headings(self, result: DepletionResult) -> Mapping[str, Heading]:
        return wording.headings(result)

    def _findings(self, result: Any) -> list[Finding]:
        found, table, columns = super()._findings(result), self._data["table"], self._columns()
        name = columns.get("passes") or columns.get("order")
        if self.error or not result.statistics.get("mortality") or table is None:
            return found
        if name is None or not has_column(table, name):
            return found
        labels = table[find_column(table, name)].dropna()
        times = times_of(labels.drop_duplicates() if columns.get("passes") else labels)
        recruits = sorted(_periods(self._settings["recruits"]))
        fitted = result.fitted
        return [*uneven_periods(name, times[: len(fitted)], fitted, recruits, MOST_ROWS), *found]

    def _draw(self, result: DepletionResult) -> None:
        self._draw_selection(result)
        if METHODS[result.method].is_open:
            self._methods.chart.clear()
            others = self._settings | {"mortality": None}
            self._mortality.draw(result, others, slow=self._work() > _QUICK / 10)
        else:
            self._mortality.view.chart.clear()
            self._methods.chart.x.axis.label = in_unit("Stock at the start", result.unit)
            self._methods.draw(self._side_by_side(result), chosen=result.method)

    def _side_by_side(self, result: DepletionResult) -> pd.DataFrame:
        """Each row is what a click on it would give."""
        clicked = {name: self._settings | self._with_method(name) for name in METHODS}
        return compare_methods(result, {k: bool(one["midpoint"]) for k, one in clicked.items()})

    def _draw_selection(self, result: DepletionResult) -> None:
        self._trend.draw(result, self.selection)
        self._residuals.draw(result, self.selection)
        if METHODS[result.method].is_open:
            self._path.draw(result, self.selection)
        else:
            self._path.chart.clear()

    def _pick(self, number: int) -> None:
        toggle = self._toggle_pulse if self._method().is_open else self._toggle_pass
        self._guarded(lambda: toggle(number))

    def _toggle_pass(self, number: int) -> None:
        self._edit(exclude=sorted(_periods(self._settings["exclude"]) ^ {number}))
        self.selection = (number,)

    def _toggle_pulse(self, number: int) -> None:
        """A click where no pulse can be fitted says why, and leaves the answer as it was."""
        settings = self._settings
        pulses = sorted(_periods(settings["recruits"]) ^ {number})
        if number in pulses:
            data = (settings[name] for name in ("catches", "effort", "passes", "exclude"))
            check_pulses(pulses, check_series(*data))
        self._edit(recruits=pulses or None)

    def _select(self, number: int) -> None:
        self.selection = () if self.selection == (number,) else (number,)


def _unit_in(header: Any) -> str | None:
    """Whole weights with no unit must still not be called fish."""
    if header is None:
        return None
    weighed = says(header, "weight") and not says(header, "count")
    return series.catch_unit(header) or ("units of weight" if weighed else None)


def _periods(setting: Any) -> set[int]:
    values = setting if isinstance(setting, list) else [setting]
    return {int(one) for one in values if isinstance(one, int | float) and one % 1 == 0}


def _numbers(text: str) -> list[Any]:
    return [cell_value(part) for part in re.split(r"[,;\s]+", text) if part]
