"""`fit_depletion`: from catches and efforts to a result."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import check_flags, check_level, check_number, check_seed, choose
from fishwidgets.core.depletion import advice
from fishwidgets.core.depletion.inputs import Series, check_series
from fishwidgets.core.depletion.methods import INTERVALS, METHODS, DepletionMethod
from fishwidgets.core.depletion.result import DepletionResult
from fishwidgets.core.depletion.stock import Stock, estimate_stock, ratio_bias
from fishwidgets.core.depletion.trend import Options, Trend, straight_line
from fishwidgets.core.errors import DataError
from fishwidgets.core.findings import Finding, option_ignored
from fishwidgets.core.quantiles import student_point
from fishwidgets.core.result import Status, estimates_frame
from fishwidgets.core.wording import abundance_sentence, number, percent

# The bias correction is a series in the slope's coefficient of variation, and fails beyond this.
LARGEST_CORRECTED_CV = 0.5
LITTLE_DEPLETION = 0.25
NOTABLE_SHORTFALL = 0.05
NO_STOCK = Stock(np.nan, np.nan, np.nan, np.nan)


@dataclass(frozen=True)
class _Request:
    series: Series
    options: Options
    wald: bool
    level: float
    bias_correction: bool
    unit: str


def fit_depletion(
    catches: Any,
    effort: Any = None,
    *,
    method: str = "leslie",
    midpoint: bool = False,
    interval: str = "auto",
    level: float = 0.95,
    bias_correction: bool = False,
    exclude: Any = (),
    change_after: int | None = None,
    passes: Any = None,
    unit: str | None = None,
    seed: int | None = 0,
) -> DepletionResult:
    """Estimate a closed stock from the fall in its catch rate.

    catches, effort: one number a pass, in order; catches may be weights. No effort means equal.
    method: leslie, crittenden_thomas, delury, two_period, braaten, braaten_weighted or cormack.
    midpoint: add half of each pass's own catch or effort to the running total.
    interval: fieller (the default on Leslie's line), lognormal (for the others) or wald.
    bias_correction: take the delta-method bias off Leslie's estimate.
    exclude: passes, counted from 1, that deplete the stock but are left out of the fit.
    change_after: the last pass of the first period, for two_period.
    passes: where each row is one haul, the pass that it belongs to.
    unit: what the catches are measured in, such as "kg", for the summary.
    seed: for Crittenden and Thomas's bootstrap of hauls.
    """
    series, level = check_series(catches, effort, passes, exclude), check_level(level)
    method = choose("method", method, METHODS)
    interval = choose("interval", interval, ["auto", *INTERVALS])
    if interval not in ("auto", *METHODS[method].intervals):
        raise DataError(
            f"The {INTERVALS[interval]} interval does not suit {METHODS[method].label}. "
            f"Choose {' or '.join(METHODS[method].intervals)}."
        )
    check_flags(midpoint=midpoint, bias_correction=bias_correction)
    if change_after is not None:
        what, last = "The last pass of the first period", len(series.catch) - 1
        change_after = int(check_number(what, change_after, minimum=1, maximum=last, whole=True))
    seed = check_seed(seed)
    unit = str(unit or "").strip() or ("fish" if series.counted else "")
    options = Options(bool(midpoint), change_after, seed)
    request = _Request(series, options, interval == "wald", level, bool(bias_correction), unit)
    return _fit(request, method)


# Weak data give zeros and infinities on the way, which end as a status.
@np.errstate(all="ignore")
def _fit(request: _Request, name: str) -> DepletionResult:
    series, method, level = request.series, METHODS[name], request.level
    interval = "wald" if request.wald else method.intervals[0]
    if series.catch[series.used].any():
        trend = method.fit(series, request.options)
    else:
        trend = straight_line(series, np.zeros(len(series.catch)), series.rate)
    point = student_point(level, trend.df)
    stock, status, findings = _assess(series, trend, interval, point)

    statistics = {"passes": int(series.used.sum()), "caught": series.caught, **trend.statistics}
    asked = request.bias_correction and "bias_correction" in method.options
    if (asked or method.always_corrected) and np.isfinite(stock.estimate):
        if trend.q_se <= LARGEST_CORRECTED_CV * trend.q:
            statistics["bias"] = ratio_bias(trend)
            stock = stock._replace(estimate=stock.estimate - statistics["bias"])
        else:
            findings.append(advice.CORRECTION_WITHHELD)
    if status == "ok":
        findings += _doubts(request, method, trend, stock, point)
    statistics |= {"df": trend.df, "exploitation_rate": series.caught / stock.estimate}

    rows: dict[str, Any] = {"N": stock, "q": _catchability(trend.q, trend.q_se, point, request)}
    if trend.later_q:
        rows["q2"] = _catchability(*trend.later_q, point, request)
    return DepletionResult(
        title=f"Depletion estimate ({method.label}, {INTERVALS[interval]} interval)",
        summary=_summary(stock, trend.exact, request.unit, level),
        estimates=estimates_frame(rows),
        status=status,
        level=level,
        findings=[*findings, *trend.findings, *_notes(request, method)],
        fitted=_fitted(series, trend),
        statistics={key: np.asarray(value).item() for key, value in statistics.items()},
        method=name,
        interval=interval,
        unit=request.unit,
        _trend=trend,
        _refit=partial(_fit, request),
    )


def _assess(
    series: Series, trend: Trend, interval: str, point: float
) -> tuple[Stock, Status, list[Finding]]:
    if not series.catch[series.used].any():
        return NO_STOCK, "no_estimate", [advice.NO_CATCH]
    if trend.q == np.inf:
        if not series.used[0]:
            return NO_STOCK, "no_estimate", [advice.ONLY_FIRST_PASS]
        return NO_STOCK._replace(estimate=series.caught), "at_bound", [advice.ONLY_FIRST_PASS]
    stock = estimate_stock(trend, series.caught, interval, point)
    if not trend.q > 0:
        return stock, "unbounded", [advice.NO_DEPLETION]
    if not np.isfinite([stock.estimate, stock.se]).all():
        return NO_STOCK, "no_estimate", [advice.OUT_OF_RANGE]
    if not trend.converged:
        return stock, "not_converged", [advice.NOT_CONVERGED]
    return stock, "ok", []


def _doubts(
    request: _Request, method: DepletionMethod, trend: Trend, stock: Stock, point: float
) -> list[Finding]:
    series, found = request.series, []
    if request.wald:
        found.append(advice.wald(trend.q > point * trend.q_se))
    elif np.isinf(stock.upper):
        found.append(advice.OPEN_INTERVAL)
    least = series.caught * (1 - 1e-9)
    if stock.estimate < least:
        found.append(advice.below_catch(series.caught))
    elif stock.lower < least:
        found.append(advice.limit_below_catch(series.caught))
    if series.caught < LITTLE_DEPLETION * stock.estimate:
        found.append(advice.little_depletion(series.caught / stock.estimate))
    if method.logarithm and "midpoint" in method.options and not request.options.midpoint:
        fishing = trend.q * series.effort[series.used].mean()
        if (shortfall := 1 + np.expm1(-fishing) / fishing) > NOTABLE_SHORTFALL:
            found.append(advice.heavy_passes(shortfall))
    if trend.exact:
        found.append(advice.EXACT_FIT)
    elif trend.df == 1:
        found.append(advice.ONE_DEGREE)
    return found


def _notes(request: _Request, method: DepletionMethod) -> list[Finding]:
    asked = {
        "midpoint": request.options.midpoint,
        "change_after": request.options.change_after,
        "bias_correction": request.bias_correction and not method.always_corrected,
    }
    notes = [
        option_ignored(option, method.label)
        for option, value in asked.items()
        if value and option not in method.options
    ]
    if not request.series.used.all():
        notes.append(advice.left_out(np.flatnonzero(~request.series.used) + 1))
    return notes


def _catchability(q: float, se: float, point: float, request: _Request) -> list[float]:
    if np.isinf(q):
        return [q, np.nan, np.nan, np.inf]
    limits = np.array([q - point * se, q + point * se])
    return [np.maximum(q, 0), se, *(limits if request.wald else np.maximum(limits, 0))]


def _summary(stock: Stock, exact: bool, unit: str, level: float) -> str:
    estimate, _, lower, upper = stock
    if exact and np.isfinite(estimate):
        lower = upper = np.nan
    if unit == "fish" or np.isnan(estimate):
        return abundance_sentence(estimate, lower, upper, level)
    name, unit = f"{percent(level, 5)} interval", unit or "in the units of the catch"
    if np.isinf(estimate):
        return f"No finite estimate: at least {number(lower)} {unit} ({name})."
    about = f"About {number(estimate)} {unit}"
    if np.isnan(lower):
        return f"{about}, with no interval."
    if np.isinf(upper):
        return f"{about}, {name} from {number(lower)} with no upper limit."
    return f"{about}, {name} {number(lower)} to {number(upper)}."


def _fitted(series: Series, trend: Trend) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "pass": np.arange(1, len(series.catch) + 1),
            "catch": series.catch,
            "effort": series.effort,
            "used": series.used,
            "x": trend.x,
            "y": trend.y,
            "expected": trend.predicted,
            "residual": trend.residual,
            **trend.columns,
        }
    )
