"""A rough model of a logbook's catch rates, to judge which other columns matter."""

import re
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats
from fishwidgets.core.tables.dates import as_dates
from fishwidgets.core.tables.headers import header_words, mentions, says
from fishwidgets.core.tables.labels import Codes
from fishwidgets.core.tables.profile import Profile, Profiles
from fishwidgets.io.guess.passes import names_a_group

_BANDS, _SWEEPS = 5, 4
# The variance ratio above which a term explains more than chance.
_CLEAR = 4
_ROWS_FOR_A_CURVE, _VALUES_FOR_A_CURVE = 300, 10
_CALLED_A_RATE = re.compile(
    r"(?i)pue|cpe|rendement|rate|densit|fish\b|^(n|n[ob]|number)\W*(/|p[ae]r)"
)
# "kg_hr" and "fish 100 hooks" are rates, though no word of theirs says so.
_RATE = re.compile(
    r"(?:^| )(kgs?|g|lbs?|t|tonnes|ind|fish) (\d+ )?"
    r"(h|hrs?|hours?|heure|days?|jour|km2|m2|ha|nm|hooks?|traps?|pots?|casiers?)( 1)?$"
)


class Trial(NamedTuple):
    """Whether a term `explains` more than chance, and the `shift` that it gives the log index."""

    explains: bool = False
    shift: float = 0.0


class RoughModel:
    """Main effects on the log scale. `roles` has the columns of the catch, effort and year."""

    def __init__(
        self,
        columns: Profiles,
        roles: Mapping[str, Any],
        factors: Sequence[Any],
        covariates: Sequence[Any] = (),
    ) -> None:
        self._columns, self._roles = columns, roles
        self._factors, self._covariates = factors, covariates

    @cached_property
    def rates(self) -> Floats:
        return log_rates(self._columns, self._roles)

    def trial(self, levels: Codes) -> Trial:
        """Of one more term, given as codes from 0."""
        levels = levels[self._known]
        added = _count(levels) - 1
        df = len(levels) - added - sum(_count(codes) - 1 for codes in self._terms) - 1
        if added < 1 or df < 2:
            return Trial()
        *others, years = self._terms
        (before, rough), (after, close) = self._alone, self._fitted([*others, levels, years])
        if (rough - close) * df <= _CLEAR * added * close:
            return Trial()
        return Trial(True, float(np.ptp(after - before)))

    def grows_with(self, column: Profile) -> bool:
        """Whether a column of no known kind, or an area, could be the effort."""
        catch, years = self._columns[self._roles["catch"]], self._columns[self._roles["year"]]
        if not (column.is_unknown or column.says("surface", "length")) or column.known.min() <= 0:
            return False
        (slope,), (error,) = slopes(catch.numbers, [column.numbers], year_codes(years))
        return bool(column.distinct > 8 and slope > 3 * error and abs(slope - 1) < 0.4)

    def is_outcome(self, column: Profile) -> bool:
        """Presence, value, a rate or the logarithm of the catch follow it, and explain nothing."""
        catch = self._columns[self._roles["catch"]].numbers
        known = np.isfinite(column.numbers) & self._known
        own, catch = column.numbers[known], catch[known]
        if (catch == 0).any() and np.array_equal(own == 0, catch == 0):
            return True
        ranks = _ranks(own)
        return any(correlation(ranks, _ranks(one)) > 0.95 for one in (catch, self.rates[known]))

    @cached_property
    def _known(self) -> Any:
        return np.isfinite(self.rates)

    @cached_property
    def _terms(self) -> list[Codes]:
        """The year is last."""
        columns = self._columns
        terms = [columns[name].codes + 1 for name in self._factors]
        terms += [bands(columns[name]) for name in self._covariates if columns[name].is_number]
        terms.append(year_codes(columns[self._roles["year"]]) + 1)
        return [codes[self._known] for codes in terms]

    @cached_property
    def _alone(self) -> tuple[Floats, float]:
        return self._fitted(self._terms)

    def _fitted(self, terms: list[Codes]) -> tuple[Floats, float]:
        """Each row's year effect, and the sum of squares that is left."""
        rest = self.rates[self._known] - self.rates[self._known].mean()
        counts, years = [np.maximum(np.bincount(codes), 1) for codes in terms], np.zeros(len(rest))
        for _ in range(_SWEEPS):
            for codes, rows in zip(terms, counts, strict=True):
                part = (np.bincount(codes, rest) / rows)[codes]
                rest -= part
            years += part
        return years, float(rest @ rest)


def year_codes(column: Profile) -> Any:
    return pd.factorize(as_dates(column.column).dt.year)[0] if column.is_date else column.codes


def log_rates(columns: Profiles, roles: Mapping[str, Any]) -> Any:
    """NaN where there is none. A zero counts as half the least catch, so that it still tells."""
    catch = columns[roles["catch"]].numbers
    effort = 1.0 if roles["effort"] is None else columns[roles["effort"]].numbers
    with np.errstate(all="ignore"):
        rates = np.log(np.maximum(catch, catch[catch > 0].min(initial=np.inf) / 2) / effort)
    return np.where(np.isfinite(rates), rates, np.nan)


def bands(column: Profile) -> Codes:
    """A measurement in a few classes of equal size, with blanks in one of their own."""
    cuts = np.unique(np.quantile(column.known, np.arange(1, _BANDS) / _BANDS))
    classes = np.searchsorted(cuts, column.numbers) + 1
    return np.where(np.isfinite(column.numbers), classes, 0)


def degrees_for(column: Profile) -> int:
    """A curve where there are rows enough, and else a line."""
    enough = len(column.known) >= _ROWS_FOR_A_CURVE and column.distinct >= _VALUES_FOR_A_CURVE
    return 3 if enough else 1


def is_rate(column: Profile) -> bool:
    return names_a_rate(column.name)


def names_a_rate(header: Any) -> bool:
    """Whether a header says that it is a catch already divided by an effort."""
    if _RATE.search(" ".join(header_words(header))):
        return True
    # "Mean depth" and "Hooks per set" are not.
    other = mentions(header, "depth", "length", "environment", "age", "latitude", "longitude")
    spent = mentions(header, "effort", "duration")
    caught = mentions(header, "catch", "weight") or names_a_group(header)
    called = _CALLED_A_RATE.search(str(header))
    return bool(says(header, "rate") and not other and (caught or called or not spent))


def is_measurement(column: Profile) -> bool:
    """Whether it could be a covariate, as depth, temperature and a vessel's length can."""
    if not column.is_number or column.distinct < 3 or column.is_serial or column.is_year:
        return False
    amount = column.says("catch", "count", "weight", "error", "total", "cumulative")
    named = column.is_label and not column.is_unknown
    return not (amount or named or is_rate(column) or column.says("remark", "date"))


def correlation(one: Floats, other: Floats) -> float:
    known = np.isfinite(one) & np.isfinite(other)
    if known.sum() < 3:
        return 0.0
    one, other = one[known] - one[known].mean(), other[known] - other[known].mean()
    return float(one @ other / (np.sqrt((one @ one) * (other @ other)) or np.inf))


def slopes(catch: Floats, efforts: Sequence[Floats], years: Codes) -> tuple[Floats, Floats]:
    """The power of each effort that the catch follows within years, and its standard error."""
    with np.errstate(all="ignore"):
        logs = np.log(np.column_stack([catch, *efforts]))
    known = np.isfinite(logs).all(axis=1)
    rows = pd.DataFrame(logs[known])
    df = len(rows) - len(np.unique(years[known])) - len(efforts)
    if df < 5:
        return np.zeros(len(efforts)), np.full(len(efforts), np.inf)
    within = (rows - rows.groupby(years[known]).transform("mean")).to_numpy()
    y, x = within[:, 0], within[:, 1:]
    inverse = np.linalg.inv(x.T @ x + 1e-6 * np.eye(len(efforts)))
    found = inverse @ x.T @ y
    return found, np.sqrt(np.abs(np.diag(inverse)) * ((y - x @ found) ** 2).sum() / df)


def grows_with(catch: Floats, effort: Floats, years: Codes) -> bool:
    (slope,), (error,) = slopes(catch, [effort], years)
    return bool(slope > max(0.3, 3 * error))


def _ranks(values: Floats) -> Floats:
    _, codes, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (np.cumsum(counts) - counts / 2)[codes]


def _count(codes: Codes) -> int:
    return int(np.count_nonzero(np.bincount(codes)))
