"""RemovalPanel: the catches of one site in, the number of fish out."""

from typing import Any

import pandas as pd

from fishwidgets.core.errors import DataError
from fishwidgets.core.removal.estimators import METHODS
from fishwidgets.core.removal.fit import INTERVALS
from fishwidgets.core.removal.general.models import MODELS
from fishwidgets.core.removal.result import RemovalResult
from fishwidgets.core.removal.side_by_side import compare_methods
from fishwidgets.core.removal.variances import VARIANCES
from fishwidgets.io.guess.series import plain_columns
from fishwidgets.io.guess.survey import catch_columns
from fishwidgets.io.guess.words import guess_roles
from fishwidgets.panels.framework.call import Call
from fishwidgets.panels.framework.controls import Remark, fold, plots, row
from fishwidgets.panels.framework.lists import ListsPanel
from fishwidgets.panels.framework.panel import Parts
from fishwidgets.panels.removal_extras import ModelComparison, PassPlanner
from fishwidgets.views.intervals import IntervalView
from fishwidgets.views.profile import ProfileView
from fishwidgets.views.removal import CatchesView

_EXAMPLE = (38, 26, 12)
_ROLES = {
    "catches": (
        "catch",
        "catches",
        "count",
        "fish",
        "captures",
        "capture",
        "prises",
        "effectif",
        "n",
    ),
    "effort": ("effort", "seconds", "minutes", "duree", "temps"),
}
_PASS_ROLE = {"pass": ("pass", "passage", "run", "fishery", "pecherie")}
_GROUP_ROLE = {"group": ("site", "station", "species", "espece")}
_SHARE_ROLE = {"available": ("available", "share", "part", "disponible")}
_DESIGN = ("effort", "covariates", "available", "bounds", "exposed", "exposed_sd", "split_sd")
_SLOW_MODELS = ("generalized", "mixture", "nonparametric")


class RemovalPanel(ListsPanel):
    """`fit_removal`, live. `selection` holds pass numbers.

    `plan_population` and `plan_p` are the planner's guesses.
    """

    _VIEW_SETTINGS = frozenset({"plan_population", "plan_p"})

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
    ) -> None:
        catches = _EXAMPLE if catches is None else catches
        covariates = (
            dict(covariates.items()) if isinstance(covariates, pd.DataFrame) else covariates
        )
        super().__init__(self._arguments(locals()))

    @classmethod
    def _suits(cls, table: pd.DataFrame) -> float:
        roles = guess_roles(table.columns, _ROLES | _PASS_ROLE)
        if roles["catches"] is None or len(table) > 20 or catch_columns(table):
            return 0.0
        if roles["pass"] is None:
            return 0.5 if table.shape[1] == 1 else 0.1
        return 0.85 if table[roles["pass"]].is_unique else 0.0

    def _build(self) -> Parts:
        self._catches = CatchesView("Catches by pass (drag a point)", on_drag=self._drag)
        self._profile = ProfileView()
        self._methods = IntervalView(
            "Methods side by side (click one)",
            "Population (fish)",
            on_pick=lambda method: self._edit(method=method, variance="auto"),
        )
        self._comparison = ModelComparison(self, self._comparison_call, self._pick_model)
        self._planner = PassPlanner(self)
        upload = self._file_fold(
            {"catches": "catches", "effort": "efforts", "available": "shares of the run"},
            _guess,
            lambda lists: self._edit(**lists | {"catches": lists["catches"] or []}),
        )
        return Parts(
            controls=[*self._main_controls(), upload, self._options(), self._river()],
            figures={
                "catches": self._catches.figure,
                "profile": self._profile.figure,
                "methods": self._methods.figure,
                "models": self._comparison.view.figure,
                "plan": self._planner.view.figure,
            },
            main=[
                plots(self._catches.figure, self._profile.figure),
                self._controls.only_if(plots(self._methods.figure), self._is_plain),
            ],
            below=[self._comparison.fold, self._planner.fold],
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
        return Call("fit_removal", options.pop("catches"), **options)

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
        self._comparison.refresh()
        self._planner.refresh()

    def _pick_model(self, model: object) -> None:
        plain_only = {"interval": "auto"} if self._settings["interval"] == "calibrated" else {}
        self._edit(model=model, method="ml", variance="auto", **plain_only)

    def _drag(self, index: int, x: float, y: float) -> None:
        catches = self.settings["catches"]
        catches += [None] * (index + 1 - len(catches))
        catches[index] = max(0, round(y))
        self._edit(catches=catches)


def _guess(table: pd.DataFrame) -> dict[str, Any]:
    # "Catch per pass" is a catch here, so a rate or running total is only the last resort.
    roles = _ROLES | _PASS_ROLE | _SHARE_ROLE
    columns = guess_roles(plain_columns(table), roles)
    if columns["catches"] is None:
        columns = guess_roles(table.columns, roles)
    passes = columns.pop("pass")
    if passes is not None and not table[passes].is_unique:
        raise DataError(f"Column {passes!r} repeats its passes. For several sites, choose Survey.")
    group = guess_roles(table.columns, _GROUP_ROLE)["group"]
    if group is not None and table[group].nunique() > 1:
        raise DataError(f"Column {group!r} has several values. For more than one, choose Survey.")
    if catch_columns(table):
        raise DataError("This table has a column for each pass. Choose Survey, or paste one row.")
    return columns | ({"catches": table.columns[0]} if table.shape[1] == 1 else {})
