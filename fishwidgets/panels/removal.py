"""RemovalPanel: the catches of one site in, the number of fish out."""

from collections.abc import Iterable
from types import MappingProxyType
from typing import Any

import pandas as pd

from fishwidgets.core.removal.estimators import METHODS
from fishwidgets.core.removal.fit import INTERVALS
from fishwidgets.core.removal.general.models import MODELS
from fishwidgets.core.removal.result import RemovalResult
from fishwidgets.core.removal.side_by_side import compare_methods
from fishwidgets.core.removal.variances import VARIANCES
from fishwidgets.core.tables.profile import Profiles
from fishwidgets.io.guess import series
from fishwidgets.io.guess.question import Question
from fishwidgets.panels.framework.call import Call
from fishwidgets.panels.framework.controls import Remark, fold, plots, row
from fishwidgets.panels.framework.lists import ListsPanel
from fishwidgets.panels.framework.panel import Parts
from fishwidgets.panels.removal_extras import ModelComparison, PassPlanner
from fishwidgets.views.intervals import IntervalView
from fishwidgets.views.profile import ProfileView
from fishwidgets.views.removal import CatchesView

_EXAMPLE = (38, 26, 12)
_ROLES = {"catches": ("catch", "count"), "effort": ("effort", "duration")}
_SHARE_ROLE = {"available": ("available",)}
_TEMPLATE = {"Pass": [1, 2, 3], "Catch": [38, 26, 12]}
_DESIGN = ("effort", "covariates", "available", "bounds", "exposed", "exposed_sd", "split_sd")
_SLOW_MODELS = ("generalized", "mixture", "nonparametric")


class RemovalPanel(ListsPanel):
    """`fit_removal`, live. `selection` holds pass numbers.

    `plan_population` and `plan_p` are the planner's guesses.
    """

    _VIEW_SETTINGS = frozenset({"plan_population", "plan_p"})
    _DATA = ("catches", "table")
    _LISTS = MappingProxyType(
        {"catches": "Catch", "effort": "Effort", "available": "Share of the run"}
    )
    _NUMBERS = ("catches", "effort")
    _OTHER_ROLES = MappingProxyType({"order": "Pass"})

    def __init__(
        self,
        catches: Any = None,
        *,
        method: str = "ml",
        model: str = "constant",
        effort: Any = None,
        covariates: Any = None,
        available: Any = None,
        bounds: Any = None,
        exposed: float | None = None,
        exposed_sd: float | None = None,
        split_sd: float | None = None,
        own_passes: int | str = "fit",
        interval: str = "auto",
        level: float = 0.95,
        variance: str = "auto",
        prior: tuple[float, float] = (1.0, 1.0),
        replicates: int = 1000,
        seed: int | None = 0,
        plan_population: float = 100,
        plan_p: float = 0.4,
        table: Any = None,
        columns: Any = None,
        steps: Any = None,
        ask: bool = False,
    ) -> None:
        covariates = (
            dict(covariates.items()) if isinstance(covariates, pd.DataFrame) else covariates
        )
        settings, example = self._arguments(locals()), catches is None and table is None
        super().__init__(settings | ({"catches": _EXAMPLE} if example else {}), example=example)

    def _questions(self, name: str, columns: Profiles) -> Iterable[Question]:
        return series.questions(columns, self._columns())

    def _build(self) -> Parts:
        self._catches = CatchesView("Catches by pass (drag a point)", on_drag=self._drag)
        self._profile = ProfileView()
        self._methods = IntervalView(
            "Methods side by side (click one)",
            "Population (fish)",
            on_pick=lambda method: self._edit(method=method, variance="auto"),
        )
        self._comparison = ModelComparison(self._controls, self._comparison_call, self._pick_model)
        self._planner = PassPlanner(self._controls)
        upload = self._controls.table("table", "Or from a file")
        return Parts(
            controls=[*self._main_controls(), upload, self._options(), self._river()],
            figures={
                "catches": self._catches.figure,
                "profile": self._profile.figure,
                "methods": self._methods.figure,
            },
            main=[
                plots(self._catches.figure, self._profile.figure),
                self._controls.only_if(plots(self._methods.figure), self._is_plain),
            ],
            below=[self._comparison.fold, self._planner.fold],
            above=[self._data_sheet(_TEMPLATE)],
        )

    def _main_controls(self) -> list[Any]:
        add = self._controls
        methods = {name: method.label for name, method in METHODS.items()}
        models = {name: model.label for name, model in MODELS.items()}
        return [
            add.grid({"catches": "Catch (fish)", "effort": "Effort"}, "Pass", _ROLES),
            Remark(
                "Type the catches, or paste them from a spreadsheet. Leave effort blank if equal."
            ),
            add.choice("model", "Catchability", models, "How the chance of capture changes"),
            add.only_if(
                add.choice("method", "Method", methods, "The formula for the estimate"),
                lambda: self._is_plain() or self._settings["method"] != "ml",
            ),
            add.level(),
        ]

    def _options(self) -> Any:
        add, settings = self._controls, self._settings
        variances = {"auto": "The method's own"} | VARIANCES
        rules = {"fit": "Chosen by the fit test", "aic": "Chosen by AIC", 1: "1", 2: "2", 3: "3"}
        return fold(
            "More options",
            add.choice("interval", "Interval", INTERVALS, "How the limits are found"),
            add.choice("variance", "Variance", variances, "The formula for the standard error"),
            add.only_if(
                add.choice(
                    "own_passes", "Passes with their own probability", rules, "The rest share one"
                ),
                lambda: settings["model"] == "generalized",
            ),
            add.only_if(
                add.pair("prior", ("Prior alpha", "Prior beta"), "A Beta prior; 1 and 1 is flat"),
                lambda: settings["method"] == "carle_strub",
            ),
            add.only_if(
                row(
                    add.number("replicates", "Samples", "How many surveys to simulate"),
                    add.number("seed", "Random seed", "The same seed gives the same limits"),
                ),
                lambda: settings["interval"] == "bootstrap",
            ),
        )

    def _river(self) -> Any:
        add = self._controls
        return fold(
            "River: routes and bounds",
            add.grid({"available": "Share of the run passing"}, "Pass", _SHARE_ROLE, optional=True),
            add.number(
                "split_sd", "SD of the split", "How much the share above the junction varies"
            ),
            add.pair("bounds", ("At least (fish)", "At most (fish)"), "From counts upstream"),
            row(
                add.number("exposed", "Share exposed", "The share that the gear can reach"),
                add.number("exposed_sd", "Its SD", "How unsure that share is"),
            ),
        )

    def _is_plain(self) -> bool:
        settings = self._settings
        return str(settings["model"]).lower() == "constant" and not any(
            settings[n] for n in _DESIGN
        )

    def _is_slow(self) -> bool:
        settings = self._settings
        uncertain = settings["exposed_sd"] or settings["split_sd"]
        return bool(
            uncertain or settings["model"] in _SLOW_MODELS or settings["interval"] == "bootstrap"
        )

    def _call(self) -> Call:
        options = self._fit_settings()
        catches = options.pop("catches")
        return Call("fit_removal", [] if catches is None else catches, **options)

    def _comparison_call(self) -> Call:
        settings = self.settings
        return Call(
            "compare_removal", settings["catches"], **{n: settings[n] for n in (*_DESIGN, "level")}
        )

    def _draw(self, result: RemovalResult) -> None:
        estimate, _, lower, upper = result.estimates.loc["N"]
        self._catches.draw(result.fitted, self.selection)
        self._profile.draw(result.profile(), estimate, lower, upper)
        if self._is_plain():
            self._methods.draw(
                compare_methods(result, self._settings["prior"]), chosen=result.method
            )
        else:
            self._methods.chart.clear()

    def _pick_model(self, model: object) -> None:
        plain_only = {"interval": "auto"} if self._settings["interval"] == "calibrated" else {}
        self._edit(model=model, method="ml", variance="auto", **plain_only)

    def _drag(self, index: int, x: float, y: float) -> None:
        catches = self.settings["catches"]
        catches += [None] * (index + 1 - len(catches))
        catches[index] = max(0, round(y))
        self._edit(catches=catches)
