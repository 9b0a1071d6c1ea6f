"""A closed stock: from a method's trend to the figures of a result."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from fishwidgets.core.depletion import advice
from fishwidgets.core.depletion.inputs import DepletionOptions, Series
from fishwidgets.core.depletion.methods import DepletionMethod
from fishwidgets.core.depletion.stock import (
    NO_STOCK,
    Stock,
    StockFit,
    estimate_stock,
    not_below,
    ratio_bias,
)
from fishwidgets.core.depletion.summary import stock_sentence
from fishwidgets.core.depletion.trend import Trend, straight_line, trend_line
from fishwidgets.core.findings import Finding
from fishwidgets.core.quantiles import student_point
from fishwidgets.core.result import Status

# The bias correction is a series in the slope's coefficient of variation, and fails beyond this.
LARGEST_CORRECTED_CV = 0.5
NOTABLE_SHORTFALL = 0.05
# From this many periods on, a series is more likely a season than a day's passes.
LONG_SERIES = 10
# Counts that pass the fit test are some evidence of a modest dispersion, worth this many df.
PASSED_TEST_DF = 1


def fit_closed(whole: Series, method: DepletionMethod, options: DepletionOptions) -> StockFit:
    series = whole.fished()
    if method.fit and series.catch[series.used].any():
        trend = method.fit(series, options)
    else:
        trend = straight_line(series, np.zeros(len(series.catch)), series.rate)
    is_default, wald = options.interval == "auto", options.interval == "wald"
    interval, point = "wald" if wald else method.intervals[0], _point(trend, options)
    stock, status, findings = _assess(series, trend, interval, point)

    statistics = dict(trend.statistics)
    asked = options.bias_correction and "bias_correction" in method.options
    if (asked or method.always_corrected) and np.isfinite(stock.estimate):
        if trend.q_se <= LARGEST_CORRECTED_CV * trend.q:
            statistics["bias"] = ratio_bias(trend)
            stock = stock._replace(estimate=stock.estimate - statistics["bias"])
        else:
            findings.append(advice.CORRECTION_WITHHELD)
    plain_lower = stock.lower
    if is_default and np.isfinite(stock.lower):
        stock = not_below(stock, series.caught)
    if status == "ok":
        if is_default and _lacks_midpoint(method, options):
            stock = _spanning_midpoint(stock, series, method, options)
        doubted = stock._replace(lower=plain_lower)
        findings += _doubts(series, method, options, trend, doubted, point)
    if options.mortality or options.recruits:
        findings.insert(0, advice.needs_open_stock(method.label, options))
    elif len(whole.catch) >= LONG_SERIES and status != "no_estimate":
        findings.append(advice.assumes_closed(len(whole.catch), options))

    rows: dict[str, Any] = {"N": stock, "q": _catchability(trend.q, trend.q_se, point, wald)}
    if trend.later_q:
        rows["q2"] = _catchability(*trend.later_q, point, wald)
    fished = {"x": trend.x, "y": trend.y, "expected": trend.predicted, "residual": trend.residual}
    columns = {}
    for name, values in (fished | trend.columns).items():
        columns[name] = np.full(len(whole.catch), np.nan)
        columns[name][~whole.closed] = values
    return StockFit(
        summary=stock_sentence(stock, trend.exact, options.unit, options.level),
        rows=rows,
        status=status,
        findings=[*findings, *trend.findings],
        columns=columns,
        statistics=statistics
        | {"df": trend.df, "exploitation_rate": series.caught / np.float64(stock.estimate)},
        line=partial(trend_line, trend, stock.upper, point),
    )


def _point(trend: Trend, options: DepletionOptions) -> float:
    """How many standard errors the limits reach.

    On few passes Pearson's test misses much overdispersion, so by default counts that pass it
    still get the reach that their own scatter asks for, if that is more.
    """
    point = student_point(options.level, trend.df)
    if trend.scatter and options.interval == "auto":
        dispersion, df = trend.scatter
        return max(point, np.sqrt(dispersion) * student_point(options.level, df + PASSED_TEST_DF))
    return point


def _lacks_midpoint(method: DepletionMethod, options: DepletionOptions) -> bool:
    return method.needs_midpoint and not options.midpoint


def _spanning_midpoint(
    stock: Stock, series: Series, method: DepletionMethod, options: DepletionOptions
) -> Stock:
    """DeLury's plain line is biased, so its limits take in those of the midpoint fit."""
    assert method.fit
    trend = method.fit(series, replace(options, midpoint=True))
    other, _, _ = _assess(series, trend, method.intervals[0], _point(trend, options))
    other = not_below(other, series.caught)
    return stock._replace(
        lower=np.fmin(stock.lower, other.lower), upper=np.fmax(stock.upper, other.upper)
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
    series: Series,
    method: DepletionMethod,
    options: DepletionOptions,
    trend: Trend,
    stock: Stock,
    point: float,
) -> list[Finding]:
    found, least = [], series.caught * (1 - 1e-9)
    if _lacks_midpoint(method, options):
        fishing = trend.q * series.effort[series.used].mean()
        if (shortfall := 1 + np.expm1(-fishing) / fishing) > NOTABLE_SHORTFALL:
            found.append(advice.heavy_passes(shortfall))
    if stock.estimate < least:
        # Cormack's estimate is never below the catch of the passes that it fits.
        remedy = advice.switch_to("cormack", options) if series.used.all() else None
        found.append(advice.below_catch(series.caught, remedy))
    elif stock.lower < least:
        found.append(advice.limit_below_catch(series.caught, options.interval == "auto"))
    if options.interval == "wald":
        found.append(advice.wald(trend.q > point * trend.q_se))
    elif np.isinf(stock.upper):
        found.append(advice.OPEN_INTERVAL)
    if series.caught < advice.LITTLE_DEPLETION * stock.estimate:
        found.append(advice.little_depletion(series.caught / stock.estimate))
    if trend.exact:
        found.append(advice.EXACT_FIT)
    elif trend.df == 1:
        found.append(advice.ONE_DEGREE)
    return found


def _catchability(q: float, se: float, point: float, wald: bool) -> list[float]:
    if np.isinf(q):
        return [q, np.nan, np.nan, np.inf]
    limits = np.array([q - point * se, q + point * se])
    return [np.maximum(q, 0), se, *(limits if wald else np.maximum(limits, 0))]
