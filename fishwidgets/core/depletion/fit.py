"""`fit_depletion`: from catches and efforts to a result."""

from collections.abc import Hashable, Iterable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fishwidgets.core.checks import check_flags, check_level, check_number, check_seed, choose
from fishwidgets.core.depletion import advice
from fishwidgets.core.depletion.closed_fit import fit_closed
from fishwidgets.core.depletion.inputs import (
    LARGEST,
    DepletionOptions,
    Series,
    check_mortality,
    check_pulses,
    check_series,
)
from fishwidgets.core.depletion.methods import INTERVALS, METHODS, DepletionMethod
from fishwidgets.core.depletion.open_fit import by_mortality, fit_open, mortality_range
from fishwidgets.core.depletion.result import DepletionResult
from fishwidgets.core.depletion.stock import StockFit
from fishwidgets.core.errors import DataError
from fishwidgets.core.findings import Finding, option_ignored
from fishwidgets.core.result import estimates_frame


def fit_depletion(
    catches: ArrayLike,
    effort: ArrayLike | None = None,
    *,
    method: str = "leslie",
    midpoint: bool = False,
    interval: str = "auto",
    level: float = 0.95,
    bias_correction: bool = False,
    exclude: int | Iterable[int] | None = (),
    change_after: int | None = None,
    mortality: float = 0,
    recruits: int | Iterable[int] | None = None,
    process_sd: float | None = None,
    passes: Iterable[Hashable] | None = None,
    unit: str | None = None,
    seed: int | None = 0,
) -> DepletionResult:
    """Estimate a stock from the fall in its catch rate.

    Args:
        catches: One count or weight for each pass or period, in order.
        effort: One number, or a duration such as "06:00", for each catch. None means equal.
            A period with no effort and no catch (0 or blank) is taken as closed to fishing.
        method: For a closed stock: leslie, crittenden_thomas, delury, two_period, braaten,
            braaten_weighted or cormack. Where animals die or arrive: open or kalman.
        midpoint: Add half of each pass's own catch (Ricker) or effort (Paloheimo and Chapman) to
            the running total. Braaten's and Cormack's methods need none.
        interval: auto is the method's own (fieller on Leslie's line, profile for an open stock,
            lognormal elsewhere), widened where that covers too little, and never below the catch.
            By name they come plain, as does wald, which is R's.
        level: The confidence level, between 0 and 1.
        bias_correction: Take the delta-method bias off Leslie's estimate, unless the CV of q is
            over 50%.
        exclude: Passes, counted from 1, that deplete the stock but are left out of the fit.
        change_after: The last pass of the first period, for two_period. By default, where the
            effort changes if it does so once, else halfway.
        mortality: The instantaneous rate of natural deaths in one period, for open and kalman.
        recruits: The periods, counted from 1, at whose start fish arrive, for open and kalman.
        process_sd: The standard deviation of the stock's chance change in one period, in the
            unit of the catches, for kalman.
        passes: Where each row is one haul, the pass that it belongs to. Numbers and dates are
            sorted; other labels keep their order.
        unit: What the catches are measured in, such as "kg". Whole catches are otherwise fish.
        seed: For Crittenden and Thomas's bootstrap of hauls.

    Returns:
        The stock at the start and the catchability. For an open stock, also the recruits, the
        stock's path and what is left.

    Example:
        >>> catches, effort = [207, 128, 171, 72, 109, 104, 61, 55], [6, 5, 7, 4, 6, 8, 5, 6]
        >>> print(fw.fit_depletion(catches, effort).summary)
        >>> print(fw.fit_depletion(catches, effort, method="open", mortality=0.02).path)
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
    if process_sd is not None:
        what = "The standard deviation of the stock's changes"
        process_sd = check_number(what, process_sd, minimum=0, maximum=LARGEST)
    options = DepletionOptions(
        interval=interval,
        level=level,
        midpoint=bool(midpoint),
        bias_correction=bool(bias_correction),
        change_after=change_after,
        mortality=0.0 if mortality is None else check_mortality(mortality),
        recruits=check_pulses(recruits, series),
        process_sd=process_sd,
        unit=str(unit or "").strip() or ("fish" if series.counted else ""),
        seed=check_seed(seed),
    )
    return _fit(series, options, method)


# Weak data give zeros and infinities on the way, which end as a status.
@np.errstate(all="ignore")
def _stock(
    series: Series, options: DepletionOptions, name: str, midpoint: bool | None = None
) -> StockFit:
    if METHODS[name].is_open:
        return fit_open(series, name, options)
    own = options if midpoint is None else replace(options, midpoint=midpoint)
    return fit_closed(series, METHODS[name], own)


def _fit(series: Series, options: DepletionOptions, name: str) -> DepletionResult:
    method, fit = METHODS[name], _stock(series, options, name)
    interval = "wald" if options.interval == "wald" else method.intervals[0]
    statistics = {"passes": int(series.used.sum()), "caught": series.caught, **fit.statistics}
    given = {"catch": series.catch, "effort": series.effort, "used": series.used}
    return DepletionResult(
        title=f"Depletion estimate ({method.label}, {INTERVALS[interval]} interval)",
        summary=fit.summary,
        estimates=estimates_frame(fit.rows),
        status=fit.status,
        level=options.level,
        findings=[*_with_remedy(fit.findings, series), *_notes(series, options, method)],
        fitted=pd.DataFrame({"pass": series.numbers, **given, **fit.columns}),
        statistics={key: np.asarray(value).item() for key, value in statistics.items()},
        method=name,
        interval=interval,
        unit=options.unit,
        path=pd.DataFrame(fit.path or None),
        _line=fit.line,
        _refit=partial(_stock, series, options),
        _mortality_range=partial(mortality_range, series, options),
        _by_mortality=partial(by_mortality, series, name if method.is_open else "open", options),
    )


def _with_remedy(findings: list[Finding], series: Series) -> list[Finding]:
    if (series.used | series.closed).all():
        return findings
    mended = replace(advice.OUT_OF_RANGE, remedy={"exclude": []}, action="Put the passes back")
    return [mended if one is advice.OUT_OF_RANGE else one for one in findings]


def _notes(series: Series, options: DepletionOptions, method: DepletionMethod) -> list[Finding]:
    asked = {
        "midpoint": ("“midpoint correction”", options.midpoint),
        "change_after": ("“last pass of the first period”", options.change_after),
        "bias_correction": (
            "“bias correction”",
            options.bias_correction and not method.always_corrected,
        ),
        "process_sd": ("“standard deviation of the stock's changes”", options.process_sd),
    }
    notes = [
        option_ignored(words, method.label)
        for option, (words, value) in asked.items()
        if value and option not in method.options
    ]
    if series.closed.any():
        notes.append(advice.closed_periods(series.numbers[series.closed].tolist(), method.is_open))
    if (left_out := ~series.used & ~series.closed).any():
        notes.append(advice.left_out(series.numbers[left_out]))
    return notes
