"""RemovalPanel: the catches of one site in, the number of fish out."""

from typing import Any

from fishwidgets.core.removal.compare import compare_methods
from fishwidgets.core.removal.estimators import METHODS
from fishwidgets.core.removal.result import RemovalResult
from fishwidgets.core.removal.variances import VARIANCES
from fishwidgets.panels.base import Panel, Parts
from fishwidgets.panels.call import Call
from fishwidgets.panels.controls import Remark, fold
from fishwidgets.views.intervals import IntervalView
from fishwidgets.views.profile import ProfileView
from fishwidgets.views.removal import CatchesView

_EXAMPLE = (38, 26, 12)
_ROLES = {"catches": ("catch", "catches", "count", "fish", "captures", "capture", "effectif", "n")}
_INTERVALS = {
    "auto": "Best available",
    "calibrated": "Calibrated",
    "profile": "Profile likelihood",
    "wald": "Wald",
    "overdispersed": "Overdispersed",
}


class RemovalPanel(Panel):
    """`fit_removal`, live. `selection` holds pass numbers."""

    def __init__(
        self,
        catches: Any = None,
        *,
        method: str = "ml",
        interval: str = "auto",
        level: float = 0.95,
        variance: str = "auto",
    ) -> None:
        super().__init__(
            {
                "catches": _EXAMPLE if catches is None else catches,
                "method": method,
                "interval": interval,
                "level": level,
                "variance": variance,
            }
        )

    def _build(self) -> Parts:
        add = self._controls
        self._catches = CatchesView("Catches by pass (drag a point)", on_drag=self._drag)
        self._profile = ProfileView()
        self._methods = IntervalView(
            "Methods side by side (click one)",
            "Population (fish)",
            on_pick=lambda method: self._edit(method=method, variance="auto"),
        )
        methods = {name: method.label for name, method in METHODS.items()}
        return Parts(
            controls=[
                add.grid({"catches": "Catch (fish)"}, "Pass", _ROLES),
                Remark("Type the catches, or paste a row or column from a spreadsheet."),
                add.choice("method", "Method", methods, "The formula for the estimate"),
                add.level(),
                fold(
                    "More options",
                    add.choice("interval", "Interval", _INTERVALS, "How the limits are found"),
                    add.choice(
                        "variance",
                        "Variance",
                        {"auto": "The method's own"} | VARIANCES,
                        "For the standard error",
                    ),
                ),
            ],
            figures={
                "catches": self._catches.figure,
                "profile": self._profile.figure,
                "methods": self._methods.figure,
            },
        )

    def _call(self) -> Call:
        options = self.settings
        return Call("fit_removal", options.pop("catches"), **options)

    def _draw(self, result: RemovalResult) -> None:
        estimate, _, lower, upper = result.estimates.loc["N"]
        self._catches.draw(result.fitted, self.selection)
        self._profile.draw(result.profile(), estimate, lower, upper)
        self._methods.draw(compare_methods(result), chosen=result.method)

    def _drag(self, index: int, x: float, y: float) -> None:
        catches = self.settings["catches"]
        catches += [None] * (index + 1 - len(catches))
        catches[index] = max(0, round(y))
        self._edit(catches=catches)
