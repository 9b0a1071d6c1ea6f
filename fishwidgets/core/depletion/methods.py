"""The table of methods, which the menu, the messages and the comparison all read."""

from collections.abc import Callable
from dataclasses import dataclass

from fishwidgets.core.depletion import cormack, delury, leslie
from fishwidgets.core.depletion.inputs import DepletionOptions, Series
from fishwidgets.core.depletion.trend import Trend

INTERVALS = {"fieller": "Fieller", "lognormal": "log-normal", "profile": "profile", "wald": "Wald"}


@dataclass(frozen=True)
class DepletionMethod:
    """`options` are those of `fit_depletion` that the method heeds.

    The methods for an open stock have no trend to `fit`: they are in open_fit.py.
    """

    label: str
    fit: Callable[[Series, DepletionOptions], Trend] | None
    against: str = "effort"
    logarithm: bool = True
    options: tuple[str, ...] = ()
    always_corrected: bool = False

    @property
    def is_open(self) -> bool:
        return self.fit is None

    @property
    def needs_midpoint(self) -> bool:
        """DeLury's line takes the rate of a whole pass for the rate at its start."""
        return self.logarithm and "midpoint" in self.options

    @property
    def intervals(self) -> tuple[str, str]:
        """The default comes first."""
        if self.is_open:
            return ("profile", "wald")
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
    "open": DepletionMethod("Open stock", None, "period", False, ("mortality", "recruits")),
    "kalman": DepletionMethod(
        "Kalman filter", None, "period", False, ("mortality", "recruits", "process_sd")
    ),
}
