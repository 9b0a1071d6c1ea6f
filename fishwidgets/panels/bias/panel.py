"""BiasPanel: how wrong two passes can be, for teaching."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import ipywidgets as widgets

from fishwidgets.core.recapture.bias import EXAMPLE_POPULATION, BiasResult
from fishwidgets.core.recapture.formulas import ESTIMATORS, error_map
from fishwidgets.io.writing.document import KeyFigure, MethodText
from fishwidgets.io.writing.headings import Heading
from fishwidgets.panels.bias import wording
from fishwidgets.panels.framework.call import Call
from fishwidgets.panels.framework.controls import Remark, fold
from fishwidgets.panels.framework.panel import Panel, Parts
from fishwidgets.views.bias import ErrorMapView, SpreadView

_EXAMPLE_SHARE = 0.6
_STEP = 0.01
_CAUSES = [
    ("Efficiency changes between passes", False),
    ("Two groups differ in catchability", True),
]
_error_map = lru_cache(maxsize=4)(error_map)
# The browser colours every cell again at each step of q. Those maps are smooth, and need fewer.
_CELLS_WITH_GROUPS = 34


class BiasPanel(Panel):
    """How wrong the removal and Petersen estimates are when catchability is not equal.

    Args:
        x: The share of the fish caught in the first pass; with `q`, the efficiency on group A.
        y: The share of the rest caught in the second pass; with `q`, the efficiency on group B.
        q: Group A's share of the fish. With None, the efficiency changes between the passes.
        population: The true number of fish; 200 by default.
        observed: An estimate from the field, which is corrected in place of setting the truth.
        estimator: The method that gave `observed`, removal or petersen.
        level: The share of the simulated surveys that the reported range holds.
        replicates: How many surveys to simulate.
        seed: Fixes the simulation; None draws afresh.

    Example:
        >>> fw.BiasPanel(0.6, 0.4, population=200).result.summary
    """

    _ABOUT = wording.ABOUT
    _CAPTIONS = wording.CAPTIONS

    def __init__(
        self,
        x: float = 0.6,
        y: float = 0.4,
        *,
        q: float | None = None,
        population: float | None = None,
        observed: float | None = None,
        estimator: str = "removal",
        level: float = 0.95,
        replicates: int = 4000,
        seed: int | None = 0,
    ) -> None:
        population = EXAMPLE_POPULATION if population is None else population
        super().__init__(self._arguments(locals()))

    def _build(self) -> Parts:
        add = self._controls
        self._maps = {name: ErrorMapView(name, on_drag=self._drag) for name in ESTIMATORS}
        self._spread = SpreadView()
        self._meaning = Remark()
        population = add.slider(
            "population", "P: true population (fish)", 10, 100_000, 0.02, "The truth", log=True
        )
        share = add.slider("q", "q: share of the fish in group A", 0, 1, _STEP, "The rest are B")
        return Parts(
            controls=[
                self._cause_menu(),
                add.only_if(population, lambda: self._settings["observed"] is None),
                add.slider("x", "x", _STEP, 1, _STEP, "The share of these fish that a pass takes"),
                add.slider("y", "y", 0, 1, _STEP, "The share of these fish that a pass takes"),
                add.only_if(share, self._has_groups),
                self._meaning,
                fold(
                    "Correct an observed estimate",
                    add.number(
                        "observed",
                        "Estimate from the field (fish)",
                        "The formulas are run backwards; clear it to set the truth again",
                    ),
                    add.choice("estimator", "Its method", ESTIMATORS, "Which formula gave it"),
                ),
            ],
            figures={name: view.figure for name, view in self._maps.items()}
            | {"spread": self._spread.figure},
        )

    def _cause_menu(self) -> Any:
        menu = widgets.Dropdown(
            options=_CAUSES, description="Cause of the error", tooltip="Which assumption fails"
        )

        def show() -> None:
            groups = self._has_groups()
            menu.value = groups
            for name, which in zip("xy", ("AB" if groups else "12"), strict=True):
                where = "on group" if groups else "in pass"
                self._controls[name].description = f"{name}: efficiency {where} {which}"
            self._meaning.say(
                "Drag the point on either map. "
                + (
                    "With two groups both methods err alike on average, but not in their noise."
                    if groups
                    else "Marked fish are recaptured with efficiency x."
                )
            )

        return self._controls.bind(
            "cause",
            menu,
            show,
            lambda groups: {"q": _EXAMPLE_SHARE if groups else None},
        )

    def _has_groups(self) -> bool:
        return self._settings["q"] is not None

    def _call(self) -> Call:
        options = self.settings
        options.pop("estimator" if options["observed"] is None else "population")
        return Call("two_pass_bias", options.pop("x"), options.pop("y"), **options)

    def _draw(self, result: BiasResult) -> None:
        x, y, q = (self._settings[name] for name in "xyq")
        errors = _error_map(None) if q is None else _error_map(float(q), _CELLS_WITH_GROUPS)
        for view, error in zip(self._maps.values(), result.fitted["error"], strict=True):
            view.draw(errors, x, y, error, groups=q is not None)
        self._spread.draw(result)

    def _whose_data(self) -> str:
        return self._ABOUT.example

    def _key_figures(self, result: BiasResult) -> Sequence[KeyFigure]:
        return wording.key_figures(result)

    def _method_text(self, result: BiasResult) -> MethodText:
        return wording.method_text(result, self._settings)

    def _headings(self, result: BiasResult) -> Mapping[str, Heading]:
        return wording.headings(result, self._settings)

    def _drag(self, x: float, y: float) -> None:
        point = {"x": min(max(round(x, 2), _STEP), 1.0), "y": min(max(round(y, 2), 0.0), 1.0)}
        if any(self._settings[name] != value for name, value in point.items()):
            self._edit(**point)
