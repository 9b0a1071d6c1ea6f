"""An open stock: from either of its models to the figures of a result."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from scipy import special

from fishwidgets.core.checks import Floats, as_list
from fishwidgets.core.depletion import advice, profile
from fishwidgets.core.depletion.baranov import fit_baranov
from fishwidgets.core.depletion.inputs import (
    HIGHEST_MORTALITY,
    MOST_PULSES,
    PERIODS_AROUND_A_PULSE,
    DepletionOptions,
    Series,
    check_mortality,
    periods_between,
)
from fishwidgets.core.depletion.kalman import fit_kalman
from fishwidgets.core.depletion.profile import SeasonFit
from fishwidgets.core.depletion.stock import Stock, StockFit, not_below
from fishwidgets.core.depletion.summary import season_sentence
from fishwidgets.core.errors import DataError
from fishwidgets.core.findings import Finding
from fishwidgets.core.result import Status

MODELS = {"open": fit_baranov, "kalman": fit_kalman}
MOST_MORTALITIES = 200
# The chance of suggesting a pulse, anywhere in a series that has none.
PULSE_TEST_LEVEL = 0.01
PROCESS_ERROR_DECIDES = 1.5


@dataclass(frozen=True, eq=False)
class _Season:
    """Rows of (estimate, se, lower, upper): `stock` has one for each period and for the end."""

    fit: SeasonFit | None
    status: Status
    stock: Floats
    rate: Floats
    recruits: dict[int, Stock]
    q: Stock


def fit_open(series: Series, method: str, options: DepletionOptions) -> StockFit:
    season = _season(series, method, options)
    fit, (start, left) = season.fit, (Stock(*season.stock[at]) for at in (0, -1))
    arrived = sum(pulse.estimate for pulse in season.recruits.values())
    rate, _, lower, upper = season.rate.T
    stock, _, least, most = np.maximum(season.stock, 0).T
    exact, x = bool(fit and fit.exact), series.numbers.astype(float)
    residual = fit.residual if fit and not exact else np.where(series.used & exact, 0.0, np.nan)
    left = left._replace(estimate=stock[-1], upper=most[-1])
    return StockFit(
        summary=season_sentence(
            start, arrived, left, options.mortality, exact, options.unit, options.level
        ),
        rows={"N": start, "q": season.q, "left": left}
        | {f"R[{period}]": pulse for period, pulse in season.recruits.items()},
        status=season.status,
        findings=_findings(series, options, season, start.estimate + arrived),
        columns={"x": x, "y": series.rate, "expected": rate, "residual": residual},
        statistics=(fit.statistics if fit else {})
        | {
            "mortality": options.mortality,
            "recruits": arrived,
            "exploitation_rate": series.caught / np.float64(start.estimate + arrived),
        },
        line=partial(_line, {"x": x, "y": rate, "lower": lower, "upper": upper}),
        path={"period": np.arange(1, len(stock) + 1), "stock": stock, "lower": least, "upper": most}
        | (fit.path if fit and np.isfinite(start.estimate) else {}),
    )


@np.errstate(all="ignore")
def mortality_range(series: Series, options: DepletionOptions) -> tuple[float, float]:
    q = _season(series, "open", replace(options, mortality=0.0)).q.estimate
    # Were the whole fall natural, the stock would have no bound.
    fall = q * series.effort.mean() if 0 < q < np.inf else 1 / len(series.catch)
    return 0.0, float(min(max(0.75 * fall, options.mortality), HIGHEST_MORTALITY))


@np.errstate(all="ignore")
def by_mortality(
    series: Series, method: str, options: DepletionOptions, mortalities: Iterable[float] | None
) -> pd.DataFrame:
    if mortalities is None:
        mortalities = np.linspace(*mortality_range(series, options), 13)
    values = as_list("the mortalities", mortalities)
    if len(values) > MOST_MORTALITIES:
        raise DataError(f"There are {len(values):,} mortalities; the limit is {MOST_MORTALITIES}.")
    rows = []
    for mortality in map(check_mortality, values):
        season = _season(series, method, replace(options, mortality=mortality))
        start, left = season.stock[0, [0, 2, 3]], np.maximum(season.stock[-1, [0, 2, 3]], 0)
        rows.append((mortality, *start, *left, season.status))
    names = ["mortality", "estimate", "lower", "upper", "left", "left_lower", "left_upper"]
    return pd.DataFrame(rows, columns=[*names, "status"])


def _line(columns: dict[str, Floats], points: int) -> pd.DataFrame:
    """An open stock's curve is known only at its periods, whatever the `points` asked for."""
    return pd.DataFrame(columns)


def _season(series: Series, method: str, options: DepletionOptions) -> _Season:
    """The fit in which no pulse is negative: the worst is set to 0 until none is left."""
    periods, pulses = len(series.catch), options.recruits
    if not series.catch[series.used].any():
        return _no_season(periods, pulses)
    fit = MODELS[method](series, options)
    table, q, status = _figures(series, options, fit)
    sizes = fit.values[2 * periods + 1 :]
    recruits = {at: Stock(*row) for at, row in zip(pulses, table[2 * periods + 1 :], strict=True)}
    if (sizes < 0).any():
        empty = pulses[int(np.nanargmin(sizes))]
        shortfall = -float(np.nanmin(sizes))
        kept = tuple(pulse for pulse in pulses if pulse != empty)
        season = _season(series, method, replace(options, recruits=kept))
        # Moved up with its estimate, as the limit of a stock below its catch is.
        nothing = Stock(0.0, np.nan, 0.0, recruits[empty].upper + shortfall)
        return replace(
            season,
            status="at_bound" if season.status == "ok" else season.status,
            recruits={pulse: season.recruits.get(pulse, nothing) for pulse in pulses},
        )
    if status == "no_estimate":
        return replace(_no_season(periods, pulses), fit=fit)
    stock = table[: periods + 1]
    if options.interval == "auto":
        stock[0] = not_below(Stock(*stock[0]), _caught_before_recruits(series, pulses))
    if options.interval != "wald":
        recruits = {at: row._replace(lower=max(row.lower, 0.0)) for at, row in recruits.items()}
        stock[:, 2] = np.maximum(stock[:, 2], 0)
    return _Season(fit, status, stock, table[periods + 1 : 2 * periods + 1], recruits, q)


def _no_season(periods: int, pulses: Sequence[int]) -> _Season:
    blank = np.full((periods + 1, 4), np.nan)
    nothing = Stock(*blank[0])
    return _Season(None, "no_estimate", blank, blank[1:], dict.fromkeys(pulses, nothing), nothing)


def _figures(
    series: Series, options: DepletionOptions, fit: SeasonFit
) -> tuple[Floats, Stock, Status]:
    """(estimate, se, lower, upper) of every quantity and of q, and the status."""
    periods, span = len(series.catch), profile.log_q_range(series)
    lower, upper, ends = profile.profile_limits(fit, span)
    se, log_q_se = profile.standard_errors(fit)
    table = np.column_stack([fit.values, se, lower, upper])
    q = np.exp(fit.log_q)
    catchability = Stock(q, q * log_q_se, *np.exp(ends))
    # As q falls to 0 the stocks grow without bound, while the catch rates stay.
    stocks = np.ones(len(table), dtype=bool)
    stocks[periods + 1 : 2 * periods + 1] = False
    if ends[0] <= span[0]:
        table[stocks & (upper > 0), 3] = np.inf
        catchability = catchability._replace(lower=0.0)
    if ends[1] >= span[1]:
        catchability = catchability._replace(upper=np.inf)
    # Within a factor of 100 of the end of the search, the slope is rounding error.
    if fit.log_q <= span[0] + np.log(100):
        table[stocks, :2], table[stocks, 3] = (np.inf, np.nan), np.inf
        if fit.exact:
            table[stocks, 2] = 0
        table[0, 2] = max(table[0, 2], _caught_before_recruits(series, options.recruits))
        return table, Stock(0.0, np.nan, 0.0, catchability.upper), "unbounded"
    if not 0 <= fit.values[0] < np.inf:
        return table, catchability, "no_estimate"
    if fit.log_q >= span[1]:
        table[:, 1] = np.nan
        return table, catchability._replace(estimate=np.inf, se=np.nan), "at_bound"
    if options.interval == "wald":
        reach = fit.point * np.array([-1, 1])
        known = np.isfinite(se)
        table[known, 2:] = table[known, :1] + se[known, None] * reach
        catchability = Stock(q, catchability.se, *(q + catchability.se * reach))
    return table, catchability, "ok"


def _caught_before_recruits(series: Series, pulses: Sequence[int]) -> float:
    return float(series.catch[: pulses[0] - 1 if pulses else None].sum())


def _findings(
    series: Series, options: DepletionOptions, season: _Season, entered: float
) -> list[Finding]:
    fit, start = season.fit, Stock(*season.stock[0])
    if fit is None or season.status == "no_estimate":
        return [advice.NO_CATCH if fit is None else advice.OUT_OF_RANGE]
    found = []
    if season.status == "unbounded":
        slow = advice.no_fall_beyond_mortality(options.mortality)
        found.append(slow if options.mortality else advice.NO_DEPLETION)
    elif np.isinf(season.q.estimate):
        found.append(advice.ONLY_FIRST_PASS)
    kept = [period for period, pulse in season.recruits.items() if pulse.estimate > 0]
    if period := _likely_pulse(series, replace(options, recruits=tuple(kept))):
        found.append(advice.likely_pulse(period, kept))
    if empty := [period for period in season.recruits if period not in kept]:
        found.append(advice.empty_pulses(empty, kept))
    if season.status == "unbounded":
        return found

    if advice.PROCESS_ERROR_DOMINATES in fit.findings:
        # Only a larger stock, with a smaller q, can hide changes that the rates do not show.
        steady = _season(series, "kalman", replace(options, process_sd=None)).stock[0, 0]
        if start.estimate > PROCESS_ERROR_DECIDES * steady > 0:
            found.append(advice.process_error_decides(start.estimate / steady))
    if start.estimate < (caught := _caught_before_recruits(series, kept)) * (1 - 1e-7):
        found.append(advice.below_catch(caught))
    elif (gone := season.stock[:, 0] < -1e-7 * series.caught).any():
        found.append(advice.stock_runs_out(int(gone.argmax())))
    if options.interval == "wald":
        found.append(advice.wald(season.q.lower > 0))
    elif np.isinf(start.upper):
        found.append(advice.OPEN_INTERVAL)
    if series.caught < advice.LITTLE_DEPLETION * entered:
        found.append(advice.little_depletion(series.caught / entered))
    if fit.exact:
        found.append(advice.EXACT_FIT)
    elif fit.statistics["df"] == 1:
        found.append(advice.ONE_DEGREE)
    if not options.mortality:
        found.append(advice.NO_MORTALITY)
    return [*found, *fit.findings]


def _likely_pulse(series: Series, options: DepletionOptions) -> int | None:
    """The period with the sharpest rise in catch rate, if an F test finds a pulse there.

    The test's level is shared among all the periods, since the data picked this one.
    """
    numbers, rate = series.numbers[series.used], series.rate[series.used]
    # Two periods on each side, so that one good or bad day does not draw the choice.
    lows, highs = np.minimum(rate[:-1], rate[1:]), np.maximum(rate[:-1], rate[1:])
    rises = np.sqrt(lows[2:]) + np.sqrt(rate[2:-1]) - np.sqrt(highs[:-2]) - np.sqrt(rate[1:-2])
    rises[np.isin(numbers[2:-1], options.recruits)] = -np.inf
    if len(options.recruits) >= MOST_PULSES or not (rises > 0).any():
        return None
    period = int(numbers[2 + rises.argmax()])
    pulses = tuple(sorted([*options.recruits, period]))
    if min(periods_between(pulses, series)) < PERIODS_AROUND_A_PULSE:
        return None
    without, with_it = (
        fit_baranov(series, replace(options, recruits=given))
        for given in (options.recruits, pulses)
    )
    if not with_it.values[2 * len(series.catch) + 1 + pulses.index(period)] > 0:
        return None
    simpler, fuller = without.statistics, with_it.statistics
    variance = fuller["dispersion"] if "dispersion" in fuller else fuller["sigma"] ** 2
    ratio = (simpler["deviance"] - fuller["deviance"]) / variance
    chance = special.fdtrc(1, fuller["df"], ratio) / 2
    return period if chance * len(rises) < PULSE_TEST_LEVEL and not without.exact else None
