"""RecapturePanel: marks and recaptures in, the number of fish out, and a plan for next time."""

import math
from types import MappingProxyType
from typing import Any

from fishwidgets.core.recapture.estimators import INTERVALS, METHODS, RecaptureMethod
from fishwidgets.core.recapture.result import RecaptureResult
from fishwidgets.core.result import Result
from fishwidgets.panels.framework.call import Call
from fishwidgets.panels.framework.controls import Controls, Remark, fold, plots, row
from fishwidgets.panels.framework.lists import ListsPanel
from fishwidgets.panels.framework.panel import Parts
from fishwidgets.panels.framework.section import Section, Task
from fishwidgets.views.intervals import IntervalView
from fishwidgets.views.profile import ProfileView
from fishwidgets.views.recapture import MarkedShareView, MarkingPlanView

# Laurent's eels.
_EXAMPLE = (89, 82, 48)
_ROLES = {"marked": ("marked",), "caught": ("catch",), "recaptured": ("recaptured",)}
_TEMPLATE = {"Sample": [1, 2, 3], "Caught": [40, 45, 38], "Recaptured": [0, 5, 9]}


class RecapturePanel(ListsPanel):
    """`fit_recapture`, live, with `plan_recapture` below. `selection` holds a class's name."""

    _VIEW_SETTINGS = frozenset({"plan_population", "plan_precision", "plan_caught"})
    _DATA = (*_ROLES, "table")
    _LISTS = MappingProxyType(
        {name: name.capitalize() for name in (*_ROLES, "returned")} | {"classes": "Class"}
    )

    def __init__(
        self,
        marked: Any = None,
        caught: Any = None,
        recaptured: Any = None,
        *,
        method: str = "auto",
        classes: Any = None,
        interval: str = "auto",
        level: float = 0.95,
        equal_effort: bool = False,
        returned: Any = None,
        add_one: bool = True,
        plan_population: float | None = None,
        plan_precision: float = 0.25,
        plan_caught: int | None = None,
        table: Any = None,
        columns: Any = None,
        steps: Any = None,
        ask: bool = False,
    ) -> None:
        settings = self._arguments(locals())
        example = all(settings[name] is None for name in self._DATA)
        if example:
            settings |= dict(zip(_ROLES, _EXAMPLE, strict=True))
        super().__init__(settings, example=example)

    def _build(self) -> Parts:
        add = self._controls
        self._profile, self._shares = ProfileView(), MarkedShareView()
        self._planner = _MarkingPlanner(add)
        self._methods = IntervalView(
            "Methods side by side (click one)",
            "Population (fish)",
            on_pick=lambda method: self._edit(method=method),
        )
        self._classes = IntervalView(
            "Classes (click one to see its likelihood)",
            "Population (fish)",
            on_pick=lambda label: setattr(self, "selection", (label,)),
        )
        self._plots = plots()
        classes = add.items_box(
            "classes",
            "Class names, if the rows are size classes",
            "Each class is estimated apart, and they are added up",
            lambda text: [name.strip() for name in text.split(",")] if text.strip() else None,
            "small, large",
        )
        equal_effort = add.toggle(
            "equal_effort", "Both samples took the same effort", "Allows Laurent's check"
        )
        return Parts(
            controls=[
                add.grid(
                    {name: name.capitalize() for name in _ROLES}, "Row", _ROLES, optional=True
                ),
                Remark(
                    "The catch includes the recaptures. Add a row for each further sample, with "
                    "the marks then at large, or for each size class."
                ),
                add.only_if(classes, lambda: _in_time(self._settings) or self._settings["classes"]),
                add.choice("method", "Method", self._method_names, "The formula for the estimate"),
                add.level(),
                add.only_if(equal_effort, lambda: not _method(self._settings).series),
                add.table("table", "Or from a file"),
                fold("More options", *self._rare_options()),
            ],
            figures={
                "profile": self._profile.figure,
                "methods": self._methods.figure,
                "samples": self._shares.figure,
                "classes": self._classes.figure,
            },
            main=[self._plots],
            below=[self._planner.fold],
            above=[self._data_sheet(_TEMPLATE)],
        )

    def _rare_options(self) -> list[Any]:
        add = self._controls
        add_one = add.toggle("add_one", "Add 1 to the recaptures", "Lessens Schnabel's bias")
        returned = add.grid(
            {"returned": "Returned with a mark (blank for all)"},
            "Row",
            {"returned": ("returned", "released")},
            optional=True,
        )
        return [
            add.choice("interval", "Interval", self._intervals, "How the limits are found"),
            add.only_if(add_one, lambda: _method(self._settings).series),
            add.only_if(
                returned, lambda: self._settings["returned"] or not self._settings["marked"]
            ),
        ]

    def _method_names(self) -> dict[str, str]:
        default = _method(self._settings | {"method": "auto"})
        return {"auto": f"Best available ({default.label})"} | {
            name: method.label
            for name, method in METHODS.items()
            if method.series == default.series
        }

    def _intervals(self) -> dict[str, str]:
        names = _method(self._settings).intervals
        return {"auto": "Best available"} | {name: INTERVALS[name].capitalize() for name in names}

    def _edit(self, **changes: Any) -> None:
        """A method or interval that no longer suits the rows gives way to the default."""
        wanted = self._settings | changes
        if _method(wanted).series != _in_time(wanted):
            changes["method"] = wanted["method"] = "auto"
        if wanted["interval"] not in ("auto", *_method(wanted).intervals):
            changes["interval"] = "auto"
        super()._edit(**changes)

    def _call(self) -> Call:
        options = self._fit_settings()
        counts = [options.pop(name) for name in _ROLES]
        if options["classes"] is None:
            counts = [
                part[0] if isinstance(part, list) and len(part) == 1 else part for part in counts
            ]
        return Call("fit_recapture", *counts, **options)

    def _draw(self, result: RecaptureResult) -> None:
        self._draw_selection(result)
        self._methods.draw(result.compare(), chosen=result.method)
        shown = [self._profile.figure, self._methods.figure]
        if METHODS[result.method].series:
            self._shares.draw(result)
            shown.append(self._shares.figure)
        else:
            self._shares.chart.clear()
        if result.classes:
            shown.append(self._classes.figure)
        else:
            self._classes.chart.clear()
        self._plots.children = shown

    def _draw_selection(self, result: RecaptureResult) -> None:
        label, estimates = None, result.estimates
        if result.classes:
            label = next(
                (name for name in self.selection if name in result.classes), result.classes[0]
            )
            rows = estimates.iloc[1:].set_axis(result.classes).assign(label=result.classes)
            self._classes.draw(rows, chosen=label)
        estimate, _, lower, upper = estimates.loc["N" if label is None else f"N[{label}]"]
        axis = "Population (fish)" if label is None else f"Fish in class {label[:20]}"
        self._profile.chart.x.axis.label = axis
        self._profile.draw(result.profile(of=label), estimate, lower, upper)


class _MarkingPlanner(Section):
    name = "plan"

    def __init__(self, add: Controls) -> None:
        self.view = MarkingPlanView()
        guesses = row(
            add.number(
                "plan_population",
                "Guessed population (fish)",
                "A high guess is the safe side",
                placeholder="this estimate",
            ),
            add.number(
                "plan_caught",
                "Second sample (fish)",
                "How many you can catch the second time",
                placeholder="as many as marked",
            ),
            add.slider(
                "plan_precision",
                "Wanted precision (±)",
                0.05,
                0.5,
                0.01,
                "The largest acceptable error",
                live=False,
                digits=".0%",
            ),
        )
        figures = {"plan": self.view.figure}
        super().__init__(
            add, "Plan: how many to mark?", [guesses], [plots(self.view.figure)], figures
        )

    def task(self) -> Task:
        settings, result = self.host.settings, self.host.result
        guess = settings["plan_population"]
        if guess is None and result is not None and result.statistics["recaptures"]:
            estimate = result.estimates.loc["N", "estimate"]
            guess = round(estimate) if math.isfinite(estimate) else None
        plan = Call(
            "plan_recapture",
            guess,
            precision=settings["plan_precision"],
            caught=settings["plan_caught"],
            level=settings["level"],
        )
        return Task.of(plan)

    def draw(self, result: Result) -> None:
        self.view.draw(result)

    def clear(self) -> None:
        self.view.chart.clear()


def _in_time(settings: dict[str, Any]) -> bool:
    caught = settings["caught"]
    return isinstance(caught, list) and len(caught) > 1 and settings["classes"] is None


def _method(settings: dict[str, Any]) -> RecaptureMethod:
    default = METHODS["schnabel" if _in_time(settings) else "chapman"]
    return METHODS.get(str(settings["method"]).lower(), default)
