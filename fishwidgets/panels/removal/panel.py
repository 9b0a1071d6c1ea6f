"""RemovalPanel: the catches of one site in, the number of fish out."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from types import MappingProxyType
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from fishwidgets.core.removal.estimators import METHODS
from fishwidgets.core.removal.fit import INTERVALS, takes_assumed_cv
from fishwidgets.core.removal.general.models import MODELS
from fishwidgets.core.removal.result import RemovalResult
from fishwidgets.core.removal.side_by_side import compare_methods
from fishwidgets.core.removal.variances import VARIANCES
from fishwidgets.core.tables.columns import Column, Table
from fishwidgets.core.tables.labels import label_key
from fishwidgets.core.tables.profile import Profiles
from fishwidgets.io.guess import series_questions
from fishwidgets.io.guess.question import Question
from fishwidgets.io.writing.document import KeyFigure, MethodText
from fishwidgets.io.writing.headings import Heading
from fishwidgets.panels.framework.call import Call
from fishwidgets.panels.framework.controls import Remark, fold, plots, row
from fishwidgets.panels.framework.lists import ListsPanel
from fishwidgets.panels.framework.panel import Parts
from fishwidgets.panels.framework.tables import Upload
from fishwidgets.panels.removal import wording
from fishwidgets.panels.removal.grid import PassGrid, covariate_names
from fishwidgets.panels.removal.sections import ModelComparison, PassPlanner
from fishwidgets.views.intervals import IntervalView
from fishwidgets.views.profile import ProfileView
from fishwidgets.views.removal import CatchesView

_EXAMPLE = (38, 26, 12)
_SHARE_ROLE = {"available": ("available",)}
_TEMPLATE = {"Pass": [1, 2, 3], "Catch": [38, 26, 12]}
_DESIGN = ("effort", "covariates", "available", "bounds", "exposed", "exposed_sd", "split_sd")
_SLOW_MODELS = ("generalized", "mixture", "nonparametric")


class RemovalPanel(ListsPanel):
    """`fit_removal`, live: how many fish, from the catches of successive passes.

    `selection` holds pass numbers.

    Args:
        catches: One whole number for each pass. With none, and no table, an example opens.
        method: The estimator: ml, moran, carle_strub, zippin, burnham, seber or robson_regier.
        model: How the capture probability varies, such as constant, first_pass or generalized.
        effort: One number, or a duration such as "06:00", for each pass. None means equal.
        covariates: By name, one value for each pass of what may alter catchability.
        available: The share of the run whose route passes each fishery.
        bounds: The least and the most fish that there can be; either may be None.
        exposed: The share of the run that the gear can reach.
        exposed_sd: The standard deviation of that share, if it is uncertain.
        split_sd: The standard deviation of the available share above one junction.
        own_passes: For generalized, how many passes have their own probability, "fit" or "aic".
        catchability_cv: By how much the capture probability is assumed to vary, such as 0.15.
        area: The area fished, in any unit, which gives a density.
        interval: How the limits are found: auto, calibrated, profile, overdispersed, bootstrap
            or wald.
        level: The confidence level, between 0 and 1.
        variance: The standard error's formula: auto, hessian, zippin, alternative or seber_le_cren.
        prior: The two parameters of Carle and Strub's Beta prior for the capture probability.
        replicates: The number of bootstrap samples.
        seed: Makes the bootstrap repeatable.
        plan_population: The planner's guess at the number of fish.
        plan_p: The planner's guess at the share of the fish that one pass takes.
        table: A file or a DataFrame with a row for each pass, in place of the lists.
        columns: Which column of `table` fills each list, such as `{"catches": "Trout"}`.
        steps: What is done to `table` first, as saved in `settings`. None lets the panel guess.
        ask: Whether an open question about `table` must be answered before any number shows.

    Example:
        >>> panel = fw.RemovalPanel([38, 26, 12], area=200)
        >>> panel.update(catchability_cv=0.1)
        >>> print(panel.result.summary)
        >>> panel.close()
    """

    _ABOUT = wording.ABOUT
    _CAPTIONS = wording.CAPTIONS
    _VIEW_SETTINGS = frozenset({"plan_population", "plan_p"})
    _DATA = ("catches", "table")
    _LISTS = MappingProxyType(
        {"catches": "Catch", "effort": "Effort", "available": "Share of the run"}
    )
    _NUMBERS = ("catches", "effort")
    _OTHER_ROLES = MappingProxyType({"order": "Pass"})

    def __init__(
        self,
        catches: ArrayLike | None = None,
        *,
        method: str = "ml",
        model: str = "constant",
        effort: ArrayLike | None = None,
        covariates: Mapping[str, ArrayLike] | pd.DataFrame | None = None,
        available: ArrayLike | None = None,
        bounds: Sequence[float | None] | None = None,
        exposed: float | None = None,
        exposed_sd: float | None = None,
        split_sd: float | None = None,
        own_passes: int | str = "fit",
        catchability_cv: float = 0,
        area: float | None = None,
        interval: str = "auto",
        level: float = 0.95,
        variance: str = "auto",
        prior: tuple[float, float] = (1.0, 1.0),
        replicates: int = 1000,
        seed: int | None = 0,
        plan_population: float = 100,
        plan_p: float = 0.4,
        table: Table | None = None,
        columns: Mapping[str, Column] | None = None,
        steps: Sequence[Mapping[str, object]] | None = None,
        ask: bool = False,
    ) -> None:
        settings, example = self._arguments(locals()), catches is None and table is None
        if isinstance(covariates, pd.DataFrame):
            settings["covariates"] = dict(covariates.items())
        super().__init__(settings | ({"catches": _EXAMPLE} if example else {}), example=example)

    def _for_upload(self, name: str, upload: Upload) -> dict[str, Any]:
        """What was typed of the old site says nothing of the new one."""
        return {"covariates": None, "area": None} | super()._for_upload(name, upload)

    def _questions(self, name: str, columns: Profiles) -> Iterable[Question]:
        covariates = set(map(label_key, _design(self._settings)["covariates"] or ()))
        asked = series_questions.questions(columns, self._columns())
        return [one for one in asked if label_key(one.column) not in covariates]

    def _build(self) -> Parts:
        self._catches = CatchesView("Catches by pass (drag a point)", on_drag=self._drag)
        self._profile = ProfileView()
        self._methods = IntervalView(
            "Methods side by side (click one)",
            "Population (fish)",
            on_pick=lambda method: self._edit(method=method, variance="auto"),
        )
        self._comparison = ModelComparison(
            self._controls, self._comparison_call, lambda model: self._edit(model=model)
        )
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
            PassGrid(add),
            Remark(
                "Type the catches, or paste them from a spreadsheet. Leave effort blank if equal."
            ),
            add.choice("model", "Catchability", models, "How the chance of capture changes"),
            add.only_if(
                add.choice("method", "Method", methods, "The formula for the estimate"),
                lambda: self._is_plain() or self._settings["method"] != "ml",
            ),
            add.only_if(
                add.slider(
                    "catchability_cv",
                    "Assumed CV of catchability",
                    0,
                    0.3,
                    0.01,
                    "How much the capture probability varies between passes. It widens the limits",
                    digits=".0%",
                ),
                lambda: _takes_cv(self._settings) or self._settings["catchability_cv"],
            ),
            row(
                add.number(
                    "area", "Area fished", "In any unit: it gives the density per that unit"
                ),
                add.level(),
            ),
        ]

    def _options(self) -> Any:
        add, settings = self._controls, self._settings
        rules = {"fit": "Chosen by the fit test", "aic": "Chosen by AIC", 1: "1", 2: "2", 3: "3"}
        return fold(
            "More options",
            covariate_names(add),
            add.choice(
                "interval", "Interval", partial(_intervals, settings), "How the limits are found"
            ),
            add.choice(
                "variance",
                "Variance",
                partial(_variances, settings),
                "The standard error's formula",
            ),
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
        return _is_plain(self._settings)

    def _edit(self, **changes: Any) -> None:
        """A choice takes with it the options that it rules out, whose controls it hides."""
        new = self._settings | changes
        off: dict[str, Any] = {}
        if self._is_plain() and not _is_plain(new):
            off["method"] = "ml"
        if "method" in changes | off and (new | off)["method"] != "carle_strub":
            off["prior"] = [1.0, 1.0]
        if "model" in changes and new["model"] != "generalized":
            off["own_passes"] = "fit"
        for name, offered in (("interval", _intervals), ("variance", _variances)):
            if new[name] in offered(self._settings) and new[name] not in offered(new | off):
                off[name] = "auto"
        if not _takes_cv(new):
            off["catchability_cv"] = 0
        super()._edit(**off | changes)

    def _is_slow(self) -> bool:
        settings = self._settings
        uncertain = settings["exposed_sd"] or settings["split_sd"]
        return bool(
            uncertain or settings["model"] in _SLOW_MODELS or settings["interval"] == "bootstrap"
        )

    def _call(self) -> Call:
        options = self._fit_settings()
        catches = options.pop("catches")
        options["covariates"] = _design(self._settings)["covariates"]
        return Call("fit_removal", [] if catches is None else catches, **options)

    def _comparison_call(self) -> Call:
        settings = self.settings
        design = _design(settings)
        return Call("compare_removal", settings["catches"], **design, level=settings["level"])

    def _key_figures(self, result: RemovalResult) -> Sequence[KeyFigure]:
        return wording.key_figures(result)

    def _method_text(self, result: RemovalResult) -> MethodText:
        return wording.method_text(result, self._settings)

    def _headings(self, result: RemovalResult) -> Mapping[str, Heading]:
        return wording.headings(result)

    def _draw_selection(self, result: RemovalResult) -> None:
        self._catches.draw(result.fitted, self.selection)

    def _draw(self, result: RemovalResult) -> None:
        estimate, _, lower, upper = result.estimates.loc["N"]
        self._draw_selection(result)
        self._profile.draw(result.profile(), estimate, lower, upper)
        if self._is_plain():
            self._methods.draw(
                compare_methods(result, self._settings["prior"]), chosen=result.method
            )
        else:
            self._methods.chart.clear()

    def _drag(self, index: int, x: float, y: float) -> None:
        catches = self.settings["catches"]
        catches += [None] * (index + 1 - len(catches))
        catches[index] = max(0, round(y))
        self._edit(catches=catches)


def _design(settings: Mapping[str, Any]) -> dict[str, Any]:
    """A covariate counts from when it has a value."""
    design = {name: settings[name] for name in _DESIGN}
    if isinstance(given := design["covariates"], dict):
        design["covariates"] = {name: one for name, one in given.items() if one != []} or None
    return design


def _is_plain(settings: Mapping[str, Any]) -> bool:
    return str(settings["model"]).lower() == "constant" and not any(_design(settings).values())


def _takes_cv(settings: Mapping[str, Any]) -> bool:
    return takes_assumed_cv(str(settings["model"]).lower(), str(settings["interval"]).lower())


def _intervals(settings: Mapping[str, Any]) -> dict[str, str]:
    plain = _is_plain(settings)
    return {name: label for name, label in INTERVALS.items() if plain or name != "calibrated"}


def _variances(settings: Mapping[str, Any]) -> dict[str, str]:
    method = METHODS.get(str(settings["method"]).lower(), METHODS["ml"])
    names = method.variances if _is_plain(settings) else ("hessian",)
    return {"auto": "The method's own"} | {name: VARIANCES[name] for name in names}
