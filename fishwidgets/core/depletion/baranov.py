"""An open stock under Baranov's catch equation, with natural deaths and pulses of recruits.

Pulses cut the season into stretches. Given q, the catches of a stretch are proportional to the
stock at its start, which therefore has a closed form.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from fishwidgets.core.checks import Floats
from fishwidgets.core.depletion import advice
from fishwidgets.core.depletion.inputs import DepletionOptions, Series
from fishwidgets.core.depletion.profile import Ranges, SeasonFit, log_q_range, lowest
from fishwidgets.core.quantiles import normal_point, student_point
from fishwidgets.core.tables.headers import says

# Catches that scatter by less than this share of themselves lie on the curve.
_EXACT = 1e-7


@dataclass(frozen=True, eq=False)
class BaranovStock:
    """Catches are log-normal, or else Poisson; `dispersion` scales the variance of either."""

    series: Series
    mortality: float
    pulses: tuple[int, ...]
    lognormal: bool
    dispersion: float = 1.0

    @cached_property
    def _stretch(self) -> np.ndarray:
        """The stretch of each period, and of the end of the season."""
        return np.searchsorted(self.pulses, np.arange(len(self.series.catch) + 1) + 1, "right")

    @cached_property
    def _members(self) -> Floats:
        """(periods in use, stretches): 1 where the period lies in the stretch."""
        return np.eye(len(self.pulses) + 1)[self._stretch[:-1][self.series.used]]

    @cached_property
    def _elapsed(self) -> tuple[Floats, Floats]:
        """The effort and the natural mortality since each period's stretch began."""
        starts = np.array([1, *self.pulses]) - 1
        parts = np.split(np.append(self.series.effort, 0), starts[1:])
        effort = np.concatenate([np.append(0, part[:-1].cumsum()) for part in parts])
        return effort, self.mortality * (np.arange(len(effort)) - starts[self._stretch])

    def _log_shares(self, log_q: Floats) -> tuple[Floats, Floats]:
        """ln of the stock, and of the catch rate, over the stock at the start of the stretch."""
        q, (effort, deaths) = np.exp(log_q)[:, None], self._elapsed
        alive = -q * effort - deaths
        # Baranov: catch = stock × F (1 - exp(-Z)) / Z.
        total = q * self.series.effort + self.mortality
        return alive, alive[:, :-1] + np.log(q * special.exprel(-total))

    def _solve(self, log_rates: Floats) -> tuple[Floats, Floats]:
        """ln of each stretch's stock, for a unit catch if Poisson, and ln expected catches."""
        used, members = self.series.used, self._members
        catch, cells = (
            self.series.catch[used],
            log_rates[:, used] + np.log(self.series.effort[used]),
        )
        own = self._stretch[:-1][used]
        if self.lognormal:
            stocks = (np.log(catch) - cells) @ members / members.sum(axis=0)
            return stocks, cells + stocks[:, own]
        firsts = members.argmax(axis=0)
        top = np.maximum.reduceat(cells, firsts, axis=1)
        stocks = -top - np.log(np.exp(cells - top[:, own]) @ members)
        return stocks, cells + stocks[:, own] + np.log(catch @ members)[own]

    def deviance(self, log_q: Floats) -> Floats:
        catch = self.series.catch[self.series.used]
        _, log_expected = self._solve(self._log_shares(log_q)[1])
        some = catch > 0
        gaps = np.log(catch[some]) - log_expected[:, some]
        if self.lognormal:
            return (gaps**2).sum(axis=1) / self.dispersion
        # Term by term, so that a close fit to large catches is not lost in rounding.
        terms = (gaps + np.expm1(-gaps)) @ catch[some] + np.exp(log_expected[:, ~some]).sum(axis=1)
        return 2 * terms / self.dispersion

    def ranges(self, log_q: Floats, slack: Floats) -> Ranges:
        alive, log_rates = self._log_shares(log_q)
        log_stocks, room = self._solve(log_rates)[0], slack[:, None] * self.dispersion
        if self.lognormal:
            reach = np.sqrt(room / self._members.sum(axis=0))
            moves = [0 * reach, -reach, reach]
        else:
            totals = self.series.catch[self.series.used] @ self._members
            moves = [np.log(totals) + 0 * room, *_log_poisson_limits(totals, room)]
        starts = log_stocks + np.array(moves)
        stock = np.exp(starts[..., self._stretch] + alive)
        rate = np.exp(starts[..., self._stretch[:-1]] + log_rates)

        at = np.array(self.pulses, dtype=int) - 1
        deaths = np.exp(log_q)[:, None] * self.series.effort[at - 1] + self.mortality
        after, carried = stock[..., at], stock[..., at - 1] * np.exp(-deaths)
        # A difference of two independent stocks: their reaches add in squares.
        pulse = after[0] - carried[0]
        down = np.hypot(after[0] - after[1], carried[2] - carried[0])
        up = np.hypot(after[2] - after[0], carried[0] - carried[1])
        return Ranges(*np.concatenate([stock, rate, [pulse, pulse - down, pulse + up]], axis=-1))


def fit_baranov(series: Series, options: DepletionOptions) -> SeasonFit:
    used, periods = series.used, len(series.catch)
    counts = series.counted and not says(options.unit, "weight")
    lognormal = not counts and bool(series.catch[used].all())
    model = BaranovStock(series, options.mortality, options.recruits, lognormal)
    log_q = lowest(model.deviance, *log_q_range(series))
    at = np.array([log_q])
    values = model.ranges(at, np.zeros(1)).best[0]

    expected = values[periods + 1 : 2 * periods + 1] * series.effort
    if lognormal:
        gaps = np.log(series.catch / expected)
    else:
        gaps = (series.catch - expected) / np.sqrt(expected)
    gaps[~np.isfinite(gaps)] = np.nan
    squares, df = float(np.nansum(gaps[used] ** 2)), int(used.sum()) - 2 - len(options.recruits)
    least = 1.0 if counts else _EXACT**2 * (1.0 if lognormal else series.catch[used].mean())
    dispersion = max(squares / df, least)
    point = student_point(options.level, df)
    if counts:
        # Counts never get narrower limits than Poisson's own.
        point = max(point * np.sqrt(squares / df / dispersion), normal_point(options.level))
    statistics = {"df": df, "deviance": model.deviance(at)[0]}
    if lognormal:
        statistics["sigma"] = np.sqrt(squares / df)
    else:
        p_value = special.chdtrc(df, squares) if counts else np.nan
        statistics |= {"pearson": squares, "p_value": p_value, "dispersion": dispersion}
    return SeasonFit(
        model=replace(model, dispersion=dispersion),
        log_q=log_q,
        centre=log_q,
        values=values,
        residual=gaps / np.sqrt(dispersion),
        point=point,
        exact=not counts and dispersion == least,
        statistics=statistics,
        findings=() if counts or lognormal else (advice.WEIGHTS_WITH_ZEROS,),
    )


def _log_poisson_limits(count: Floats, deviance: Floats) -> tuple[Floats, Floats]:
    """ln of the two means that lie this deviance from a count, by Newton's method."""
    excess = deviance / (2 * count)
    reach = np.sqrt(2 * excess) + excess
    x = np.array([-reach, np.log1p(reach)])
    for _ in range(4):
        x = np.where(np.abs(x) > 1e-7, x - (np.expm1(x) - x - excess) / np.expm1(x), x)
    lower, upper = x + np.log(count)
    return np.where(count > 0, lower, -np.inf), np.where(count > 0, upper, np.log(deviance / 2))
