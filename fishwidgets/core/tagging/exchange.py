"""Two stocks that exchange fish: their equilibrium, and what one fishery costs the other."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats, as_list, check_number, choose
from fishwidgets.core.errors import DataError
from fishwidgets.core.findings import Finding
from fishwidgets.core.result import Result, estimates_frame
from fishwidgets.core.tables.labels import label_text
from fishwidgets.core.tagging.assessment import interactions
from fishwidgets.core.tagging.dynamics import steps
from fishwidgets.core.tagging.experiment import MOST_PERIODS
from fishwidgets.core.tagging.parameters import FASTEST
from fishwidgets.core.tagging.periods import MONTHS_IN, UNNAMED
from fishwidgets.core.wording import number, percent

# One number for both stocks, or one for each, in order or by name.
Pair = float | Sequence[float] | Mapping[str, float] | Floats

_PATH_POINTS = 96
_LARGEST = 1e15
_UNCERTAIN = Finding(
    "rates_assumed",
    "These figures take the rates as exact, and recruitment as unaffected by fishing.",
    "For intervals, see the assessment of a tagging fit.",
    "note",
)
_NO_EQUILIBRIUM = Finding(
    "no_equilibrium",
    "Fish in at least one stock never die and never reach a stock where they would.",
    "Give some natural or fishing mortality.",
)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ExchangeResult(Result):
    """Two stocks at equilibrium.

    Attributes:
        estimates: Each stock's size, catch and flows, and what each fishery costs the other.
        names: The two fisheries.
        period: What every rate is for.
        unit: That of the stocks and catches.
    """

    names: tuple[str, str]
    period: str
    unit: str
    # Deaths from all causes, transfer out, and recruitment, for each stock.
    _deaths: Floats
    _transfer: Floats
    _recruitment: Floats

    def path(
        self, start: Pair, *, months: float = 12, periods: float | None = None
    ) -> pd.DataFrame:
        """The two stocks on their way from `start`, indexed by period.

        The path lasts `periods` if that is given, and otherwise `months`.
        """
        stocks = _pair("The starting stock", start, self.names, _LARGEST)
        if periods is None:
            span = check_number("months", months, above=0, maximum=MOST_PERIODS)
            span /= MONTHS_IN.get(self.period, 1)
        else:
            span = check_number("periods", periods, above=0, maximum=MOST_PERIODS)
        times = np.linspace(0, span, _PATH_POINTS + 1)
        carry, integral = steps(
            self._deaths[None, :, None] * times, _matrix(self._transfer)[..., None] * times
        )
        path = np.einsum("i,ijt->tj", stocks, carry[0])
        path += np.einsum("i,ijt->tj", self._recruitment, integral[0]) * times[:, None]
        return pd.DataFrame(path, index=pd.Index(times, name=self.period), columns=list(self.names))

    def equilibria(self, shares: Sequence[float] = (0, 0.5, 1, 1.5, 2)) -> pd.DataFrame:
        """The steady stocks if the first one's recruitment were these shares of what it is."""
        scaled = [check_number("A share", share, minimum=0) for share in as_list("shares", shares)]
        recruits = self._recruitment * np.c_[scaled, np.ones(len(scaled))]
        return pd.DataFrame(
            _steady_stocks(self._deaths, self._transfer, recruits),
            index=pd.Index(recruits[:, 0], name="recruitment"),
            columns=list(self.names),
        )

    def nullclines(self) -> pd.DataFrame:
        """A stock is steady where it equals `intercept` + `slope` × the other stock."""
        attrition = self._deaths + self._transfer
        attrition = np.where(attrition > 0, attrition, np.nan)
        return pd.DataFrame(
            {"intercept": self._recruitment / attrition, "slope": self._transfer[::-1] / attrition},
            index=pd.Index(self.names, name="stock"),
        )


def solve_exchange(
    mortality: Pair,
    fishing_mortality: Pair,
    transfer: Pair,
    recruitment: Pair,
    *,
    names: Sequence[str] = ("1", "2"),
    extra_catch: float = 1000,
    period: str = "month",
    unit: str = "tonnes",
) -> ExchangeResult:
    """The equilibrium of two stocks, and what extra catch in each fishery costs the other.

    Args:
        mortality: Natural mortality a period: one number for both stocks, or a pair.
        fishing_mortality: Fishing mortality a period, likewise.
        transfer: The rate at which fish leave each stock for the other.
        recruitment: What each stock gains in a period from its own young.
        names: The two fisheries.
        extra_catch: The further catch a period whose cost to the other fishery is worked out.
        period: "month", "quarter" or "year": what the rates are for.
        unit: That of the recruitment and catches, for the sentences.

    Returns:
        The steady stocks, catches, flows and interactions, with methods for paths towards them.

    Example:
        >>> cost = fw.solve_exchange(0.28, 0.1, 0.02, 10_000).estimates.loc["cost[1>2]"]
    """
    period, unit = choose("period", period, (*MONTHS_IN, UNNAMED)), label_text(unit) or "tonnes"
    labels = tuple(label_text(name) for name in names) if isinstance(names, list | tuple) else ()
    if len(labels) != 2 or labels[0] == labels[1]:
        raise DataError(f"names is {names!r}, but must be two different names.")
    natural = _pair("The natural mortality", mortality, labels, FASTEST)
    fishing = _pair("The fishing mortality", fishing_mortality, labels, FASTEST)
    moving = _pair("The transfer out", transfer, labels, FASTEST)
    recruits = _pair("The recruitment", recruitment, labels, _LARGEST)
    extra = check_number("The extra catch", extra_catch, above=0, maximum=_LARGEST)
    deaths = natural + fishing
    attrition = deaths + moving

    stock = _steady_stocks(deaths, moving, recruits)
    steady = not np.isnan(stock).any()
    partial, total = (
        costs[0, [0, 1], [1, 0]]
        for costs in interactions(fishing[None], attrition[None], _matrix(moving)[None])
    )
    # Fished without limit, a stock yields its recruits and all that arrive, with none going back.
    spare = recruits + (moving * recruits / (attrition + 1e-300))[::-1] - fishing * stock
    feasible = extra < spare
    immigration, throughput = (moving * stock)[::-1], attrition * stock
    by_stock = {
        "stock": stock,
        "catch": fishing * stock,
        "attrition": attrition,
        "throughput": throughput,
        "immigration": immigration,
        "immigrant_share": immigration / np.where(throughput > 0, throughput, np.nan),
        "harvest_ratio": fishing / np.where(attrition > 0, attrition, np.nan),
    }
    by_pair = {
        "interaction": 0 - partial,
        "total_interaction": 0 - total,
        "cost": np.where(feasible, extra * total, np.nan),
    }
    pairs = (f"{labels[0]}>{labels[1]}", f"{labels[1]}>{labels[0]}")
    rows = {
        f"{kind}[{label}]": (value if steady else np.nan, np.nan, np.nan, np.nan)
        for kinds, keys in ((by_stock, labels), (by_pair, pairs))
        for kind, values in kinds.items()
        for label, value in zip(keys, values, strict=True)
    }
    smaller = float(f"{spare.min() / 2:.1g}")
    findings = [
        Finding(
            "catch_too_large",
            f"However hard it is fished, stock {labels[at]} cannot yield more than "
            f"{number(spare[at])} extra {unit} a {period}.",
            "Ask about a smaller extra catch.",
            remedy={"extra_catch": smaller} if smaller > 0 else None,
            action=f"Try {number(smaller)} {unit}" if smaller > 0 else "",
        )
        for at in np.flatnonzero(~feasible)
    ]
    return ExchangeResult(
        title="Exchange between two fisheries",
        summary=_summary(labels, extra, by_pair["cost"], by_stock["catch"], unit, period)
        if steady
        else "There is no equilibrium.",
        estimates=estimates_frame(rows).rename_axis("quantity"),
        status="ok" if steady else "no_estimate",
        level=0.95,
        findings=[*findings, _UNCERTAIN] if steady else [_NO_EQUILIBRIUM],
        names=(labels[0], labels[1]),
        period=period,
        unit=unit,
        _deaths=deaths,
        _transfer=moving,
        _recruitment=recruits,
    )


def _steady_stocks(deaths: Floats, moving: Floats, recruits: Floats) -> Floats:
    """The report's equation 6, with A1 A2 - T12 T21 written so that nothing cancels."""
    attrition = deaths + moving
    determinant = deaths[0] * attrition[1] + moving[0] * deaths[1]
    gains = attrition[::-1] * recruits + (moving * recruits)[..., ::-1]
    return gains / (determinant if determinant > 1e-12 else np.nan)


def _summary(
    labels: tuple[str, ...], extra: float, costs: Floats, catches: Floats, unit: str, period: str
) -> str:
    def effect(at: int) -> str:
        cost, catch = costs[at], catches[1 - at]
        if np.isnan(cost):
            return "is impossible, as the stock cannot yield so much"
        share = f", or {percent(cost / catch, 2)} of its catch" if cost > 0 else ""
        return f"takes {number(cost)} {unit} from fishery {labels[1 - at]}{share}"

    return (
        f"In the long run, catching {number(extra)} more {unit} a {period} in fishery {labels[0]} "
        f"{effect(0)}. The same rise in fishery {labels[1]} {effect(1)}."
    )


def _pair(what: str, value: Any, labels: tuple[str, ...], most: float) -> Floats:
    if isinstance(value, Mapping):
        value = [{label_text(key): item for key, item in value.items()}.get(at) for at in labels]
    values = (
        as_list(what.lower(), value)
        if np.iterable(value) and not isinstance(value, str)
        else [value] * 2
    )
    if len(values) != 2:
        raise DataError(f"{what} has {len(values):,} values. Give one for both stocks, or two.")
    return np.array(
        [
            check_number(f"{what} of stock {label}", item, minimum=0, maximum=most)
            for label, item in zip(labels, values, strict=True)
        ]
    )


def _matrix(transfer: Floats) -> Floats:
    return np.array([[0, transfer[0]], [transfer[1], 0]])
