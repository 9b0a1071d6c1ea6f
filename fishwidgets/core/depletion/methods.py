"""The table of methods, which the menu, the messages and the comparison all read."""

from collections.abc import Callable
from dataclasses import dataclass

from fishwidgets.core.depletion import cormack, delury, leslie
from fishwidgets.core.depletion.inputs import Series
from fishwidgets.core.depletion.trend import Options, Trend

INTERVALS = {"fieller": "Fieller", "lognormal": "log-normal", "wald": "Wald"}


@dataclass(frozen=True)
class DepletionMethod:
    """`options` are those of `fit_depletion` that the method heeds."""

    label: str
    fit: Callable[[Series, Options], Trend]
    against: str = "effort"
    logarithm: bool = True
    options: tuple[str, ...] = ()
    always_corrected: bool = False

    @property
    def intervals(self) -> tuple[str, str]:
        """The default comes first."""
        return ("fieller" if self.against == "catch" else "lognormal", "wald")


METHODS = {
    "leslie": DepletionMethod(
        "Leslie", leslie.leslie, "catch", False, ("midpoint", "bias_correction")
    ),
    "crittenden_thomas": DepletionMethod(
        "Crittenden–Thomas", leslie.crittenden_thomas, "catch", False, ("midpoint",), True
    ),
    "delury": DepletionMethod("DeLury", delury.delury, options=("midpoint",)),
    "two_period": DepletionMethod(
        "DeLury, two periods", delury.two_period, options=("midpoint", "change_after")
    ),
    "braaten": DepletionMethod("Braaten", delury.braaten),
    "braaten_weighted": DepletionMethod("Braaten, weighted", delury.braaten_weighted),
    "cormack": DepletionMethod("Cormack", cormack.cormack, logarithm=False),
}
