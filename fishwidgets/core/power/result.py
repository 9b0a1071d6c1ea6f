"""The results of logbook and trip fits. Diagnostics are worked out when they are asked for."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fishwidgets.core.checks import check_number
from fishwidgets.core.errors import DataError
from fishwidgets.core.power import correlation, influence, lognormal, residuals
from fishwidgets.core.power.labels import Mask
from fishwidgets.core.power.logbook import Logbook
from fishwidgets.core.power.model import PowerModel, exp
from fishwidgets.core.power.reference import find_factor
from fishwidgets.core.power.regression import regress_power
from fishwidgets.core.power.sums import Sums
from fishwidgets.core.result import Result
from fishwidgets.core.tables.labels import several

# More rows than this are left out of downloads; `fitted` has them all.
_MOST_FITTED = 200_000


class Steps(NamedTuple):
    indices: pd.DataFrame
    fits: pd.DataFrame


class Distribution(NamedTuple):
    coefficients: pd.DataFrame
    shares: pd.DataFrame
    influence: pd.Series


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class EffectsResult(Result):
    """`factors` are the factors' names, the vessel first. It is the default `factor` below."""

    effects: pd.DataFrame
    factors: Sequence[Any]
    year: Any = None
    _model: PowerModel | None = None

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {"effects": self.effects}
        if 0 < self.statistics["rows"] <= _MOST_FITTED and len(fitted := self.fitted):
            tables["fitted"] = fitted
        return tables

    def contrast(self, levels: Any, against: Any = None, *, factor: Any = None) -> pd.Series:
        """The ratio of two effects, with its interval and p-value; NaN if they have no link.

        Each side is a level, a list of levels or a mapping from level to weight. With no
        `against`, it is the reference.
        """
        return self._fit.contrast(self._factor(factor), levels, against)

    def covariance(self, factor: Any = None) -> pd.DataFrame:
        """Of one factor's log effects."""
        return self._fit.covariance(self._factor(factor))

    def linked_sets(self, factor: Any = None) -> pd.Series:
        """A number for each level, from 1 for the largest set. Levels compare within a set."""
        at = self._factor(factor)
        sets = self._fit.sets[at]
        return pd.Series(sets + 1, index=self._fit.factors[at].index, name="set")[sets >= 0]

    def corrections(self, factor: Any = None) -> pd.DataFrame:
        """Each effect corrected for the bias of exponentiating, and the size of that bias."""
        return lognormal.corrections(self._fit, self._factor(factor))

    def regress_power(
        self,
        vessels: pd.DataFrame,
        on: Any = None,
        *,
        log: Any = None,
        vessel: Any = None,
        robust: bool = True,
    ) -> Result:
        """Log power on the columns `on` and the logarithms of `log`, by each vessel's weight.

        Errors that are not `robust` take the powers to be independent, as R's lm would.
        """
        return regress_power(self._fit, vessels, on, log, vessel, robust, self.level)

    @property
    def _fit(self) -> PowerModel:
        if self._model is None:
            raise DataError("No row could be used, so there is no fit to examine.")
        return self._model

    def _factor(self, name: Any) -> int:
        return 0 if name is None else find_factor(self._fit.factors, name)

    def _chosen(self, vessels: Any) -> Mask:
        factor = self._fit.factors[0]
        chosen = np.full(len(factor), vessels is None)
        chosen[[factor.find(label) for label in several(vessels)]] = True
        return chosen


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class PowerResult(EffectsResult):
    """After a fit in chunks `fitted` is empty, and checks of residuals read the source again."""

    _logbook: Logbook | None = None
    _sums: Sums | None = None
    _scatter: residuals.Scatter | None = None

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = super().tables()
        if self.year is None or self._model is None:
            return tables
        yearly = {"index": self.index(), "influence": self.influence()}
        return (
            {"effects": tables["effects"]}
            | {name: table.reset_index(allow_duplicates=True) for name, table in yearly.items()}
            | tables
        )

    def index(self) -> pd.DataFrame:
        """By year: the standardised index with its interval, and the raw one on the same scale."""
        return influence.index_table(*self._yearly())

    def steps(self) -> Steps:
        """The index of positive catches as each factor joins the year, and each model's fit."""
        return Steps(*influence.steps(*self._yearly(), self._parts()[2]))

    def influence(self) -> pd.DataFrame:
        """By year and factor: above 1, that factor raised the year's raw catch rate."""
        return exp(influence.log_influence(*self._yearly()))

    def influence_summary(self) -> pd.DataFrame:
        """Each factor's overall influence, and its trend a year, as proportions."""
        return influence.influence_summary(influence.log_influence(*self._yearly()))

    def distribution(self, factor: Any = None) -> Distribution:
        """The three parts of a coefficient-distribution-influence plot."""
        (model, sums), at = self._yearly(), self._factor(factor)
        if at == len(self.factors) - 1:
            raise DataError("The year has no influence on itself. Choose another factor.")
        return Distribution(*influence.distribution(model, sums, at), self.influence().iloc[:, at])

    def standardised_effort(self, by: Any = None) -> pd.DataFrame:
        """Catch over the reference's unbiased mean catch rate: by year, or the last factor."""
        logbook, _, scatter = self._parts()
        if self._fit.errors is None:
            raise DataError("The lognormal correction needs standard errors. Fit with se=True.")
        at = len(self.factors) - 1 if by is None else self._factor(by)
        return lognormal.standardised_effort(self._fit, logbook, scatter, at)

    def coverage(self, factor: Any = None) -> pd.DataFrame:
        """The rows and mean residual of each vessel in each stratum, or level of `factor`."""
        at = 1 if factor is None else self._factor(factor)
        if not 0 < at < len(self.factors):
            raise DataError("Coverage needs a factor besides the vessel.")
        return residuals.coverage(self._parts()[0], self._fit.raw, at)

    def residual_histogram(self, vessels: Any = None) -> pd.DataFrame:
        """Counts of standardised residuals beside the normal law's, for all or some vessels."""
        logbook, _, scatter = self._parts()
        return residuals.histogram(logbook, self._fit.raw, scatter, self._chosen(vessels))

    def residual_variance(self, factor: Any = None) -> pd.DataFrame:
        """The variance of each level's residuals, and the range that chance would give."""
        at = self._factor(factor)
        return residuals.variance_by_level(self._parts()[0], self._fit.raw, at, self.level)

    def time_correlation(
        self, *, within: Any = None, time: Any = None, lags: int = 10
    ) -> pd.DataFrame:
        """By lag, the correlation of mean residuals `within` a stratum along `time` (the year).

        Both may be factors or columns crossed in one: within="area", time=("year", "month").
        """
        most = int(check_number("The number of lags", lags, minimum=1, whole=True))
        axes = self._axes(within, time)
        return correlation.in_time(self._parts()[0], self._fit.raw, *axes, most, self.level)

    def area_correlation(self, *, area: Any = None, time: Any = None) -> pd.DataFrame:
        """The correlation over `time` between the mean residuals of each pair of areas."""
        return correlation.between_areas(self._parts()[0], self._fit.raw, *self._axes(area, time))

    def _axes(self, place: Any, time: Any) -> tuple[correlation.Axis, correlation.Axis]:
        if time is None and self.year is None:
            raise DataError("Correlations need time. Name the year, or a time column of the model.")
        factors = self._fit.factors
        usual = factors[1 if len(factors) > 1 + (self.year is not None) else 0]
        return (
            correlation.Axis(factors, usual.name if place is None else place),
            correlation.Axis(factors, self.year if time is None else time),
        )

    def _parts(self) -> tuple[Logbook, Sums, residuals.Scatter]:
        assert self._fit and self._logbook and self._sums and self._scatter
        return self._logbook, self._sums, self._scatter

    def _yearly(self) -> tuple[PowerModel, Sums]:
        if self.year is None:
            raise DataError("The model has no year, so no index. Name the year column.")
        return self._fit, self._parts()[1]
