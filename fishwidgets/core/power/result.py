"""The results of logbook and trip fits. Diagnostics are worked out when they are asked for."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from fishwidgets.core.checks import check_flags, check_number, check_seed, choose
from fishwidgets.core.errors import DataError
from fishwidgets.core.power import correlation, curves, influence, lognormal, randomised, residuals
from fishwidgets.core.power.catches import CatchFit, count_fractions
from fishwidgets.core.power.comparison import FamilyComparison, compare
from fishwidgets.core.power.covariates import Covariate
from fishwidgets.core.power.families import COUNT_FAMILIES, FAMILIES
from fishwidgets.core.power.labels import Mask
from fishwidgets.core.power.logbook import Logbook
from fishwidgets.core.power.model import PowerModel, exp
from fishwidgets.core.power.reference import Levels, find_factor
from fishwidgets.core.power.regression import regress_power
from fishwidgets.core.power.uncertainty import level_contrasts
from fishwidgets.core.result import Result
from fishwidgets.core.tables.columns import (
    Column,
    ColumnNames,
    Table,
    as_frame,
    find_column,
    find_columns,
)
from fishwidgets.core.tables.labels import label_key, several
from fishwidgets.core.tasks import ProgressOption, check_progress, run_tasks
from fishwidgets.core.wording import listing

# More rows than this are left out of downloads; `fitted` has them all.
_MOST_FITTED = 200_000
_QUANTILE_ROWS = 20_000


class Steps(NamedTuple):
    indices: pd.DataFrame
    fits: pd.DataFrame


class Distribution(NamedTuple):
    coefficients: pd.DataFrame
    shares: pd.DataFrame
    influence: pd.Series


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class EffectsResult(Result):
    """The effects of a multiplicative model. The first factor is the default `factor` below.

    Attributes:
        effects: A row for each level: `factor`, `level`, `log_effect`, `se` (of the log), `effect`,
            `lower`, `upper` and `rows`.
        factors: The factors' names: any vessel first, and any year last.
        year: The name of the factor that gives the index, or None.
    """

    effects: pd.DataFrame
    factors: Sequence[Hashable]
    year: Hashable = None
    _model: PowerModel | None = None
    # The core opens no file, so the public functions give their results the means to.
    _read: Callable[[Table], pd.DataFrame] | None = None

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {"effects": self.effects}
        if 0 < self.statistics["rows"] <= _MOST_FITTED and len(fitted := self.fitted):
            tables["fitted"] = fitted
        return tables

    def contrast(
        self, levels: Levels, against: Levels = None, *, factor: ColumnNames = None
    ) -> pd.Series:
        """The ratio of two effects, with its interval and p-value; NaN if they have no link.

        Each side is a level, a list of levels or a mapping from level to weight. With no
        `against`, it is the reference.
        """
        return self._fit.contrast(self._factor(factor), levels, against)

    def covariance(self, factor: ColumnNames = None) -> pd.DataFrame:
        """Of one factor's log effects."""
        return self._fit.covariance(self._factor(factor))

    def linked_sets(self, factor: ColumnNames = None) -> pd.Series:
        """A number for each level, from 1 for the largest set. Levels compare within a set."""
        at = self._factor(factor)
        sets = self._fit.sets[at]
        return pd.Series(sets + 1, index=self._fit.factors[at].index, name="set")[sets >= 0]

    def corrections(self, factor: ColumnNames = None) -> pd.DataFrame:
        """Each effect corrected for the bias of exponentiating, and the size of that bias."""
        return lognormal.corrections(self._fit, self._factor(factor))

    def regress_power(
        self,
        vessels: Table,
        on: ColumnNames = None,
        *,
        log: ColumnNames = None,
        vessel: Column = None,
        robust: bool = True,
    ) -> Result:
        """Log power on the columns `on` and the logarithms of `log`, by each vessel's weight.

        Errors that are not `robust` take the powers to be independent, as R's lm would.
        """
        check_flags(robust=robust)
        table = as_frame(self._read(vessels) if self._read else vessels, "table of vessels")
        return regress_power(self._fit, table, on, log, vessel, robust, self.level)

    def stock_synthesis(self, *, fleet: int = 1, month: float = 7) -> pd.DataFrame:
        """The index as Stock Synthesis reads one: `year`, `month`, `fleet`, `obs` and `stderr`.

        It has a geometric mean of 1 whatever the reference, so that every year has an error, which
        is that of its logarithm. Years with no index, or an index of 0, are left out.
        """
        fleet = int(check_number("The fleet", fleet, minimum=1, maximum=1e6, whole=True))
        month = check_number("The month", month, minimum=1, maximum=12.999)
        model = self._yearly()
        years, known = model.factors[-1], model.references[-1].comparable
        if not years.numbers or any(year != int(year) for year in years.numbers):
            raise DataError(
                f"Stock Synthesis needs whole numbers for years, and these are "
                f"{listing(years.labels, 3)}. Give the year as a number."
            )
        if model.errors is None:
            raise DataError("Stock Synthesis needs the index's errors, and this fit has none.")
        logs, se, _ = model.relative(len(model.factors) - 1, known / max(known.sum(), 1))
        columns = {"year": years.numbers, "month": int(month) if month.is_integer() else month}
        table = pd.DataFrame(columns | {"fleet": fleet, "obs": exp(logs), "stderr": se})
        return table[known].reset_index(drop=True)

    def _yearly(self) -> PowerModel:
        if self.year is None:
            raise DataError("The model has no year, so no index. Name the year column.")
        return self._fit

    @property
    def _fit(self) -> PowerModel:
        if self._model is None:
            raise DataError("No row could be used, so there is no fit to examine.")
        return self._model

    def _factor(self, name: ColumnNames) -> int:
        return 0 if name is None else find_factor(self._fit.factors, name)

    def _chosen(self, vessels: Levels) -> Mask:
        factor = self._fit.factors[0]
        chosen = np.full(len(factor), vessels is None)
        chosen[[factor.find(label) for label in several(vessels)]] = True
        return chosen


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class PowerResult(EffectsResult):
    """A fit to a logbook. If that came in chunks, `fitted` is empty and checks read it again.

    Attributes:
        effects: `factor`, `level`, `log_effect`, `se` (of the log), `effect`, `lower`, `upper` and
            `rows`. A covariate fitted as a line has one row, whose level is "per unit".
        estimates: The same effects, under names such as "vessel[V001]".
        fitted: Each used row's number (from 1), labels, covariates, `log_cpue`, `expected` and
            `residual`. Outside the lognormal family it has `cpue` and `expected` as rates, and
            the residual is their ratio less 1.
        statistics: `dispersion`, `df`, `rank`, `rows`, `rows_given`, `zero_catches`, `deviance`,
            `loglik`, `aic`, `errors`, `interval_df` (that of the rows) and `eliminated`; as they
            apply, `sigma`, `r_squared`, `tweedie_power`, `theta` and `clusters`.
        factors: The factors that were fitted; `year` names the one that gives the index.
        family: The law of the catches.
        covariates: The degrees of freedom of each covariate that was fitted.
        area: The name of the factor whose levels the index adds up, or None.
    """

    family: str = "lognormal"
    covariates: Mapping[Hashable, int] = field(default_factory=dict)
    area: Hashable = None
    _logbook: Logbook | None = None
    _catches: CatchFit | None = None
    # The same model with another family and treatment of zeros.
    _refit: Callable[[str, str], "PowerResult"] | None = None

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = super().tables()
        if self.year is None or self._model is None:
            return tables
        yearly = {"index": self.index()}
        if len(self.factors) > 1 or self.covariates:
            yearly["influence"] = self.influence()
        if self.area is not None:
            yearly["areas"] = self.area_trends()
        return (
            {"effects": tables["effects"]}
            | {name: table.reset_index(allow_duplicates=True) for name, table in yearly.items()}
            | tables
        )

    def index(self) -> pd.DataFrame:
        """By year: the standardised index with its interval, and the raw one on the same scale."""
        return influence.index_table(self._yearly(), self._catch_fit)

    def area_trends(self) -> pd.DataFrame:
        """By area and year: the catch rate on the index's scale, and whether it was `filled` in."""
        if self._yearly().areas is None:
            raise DataError(
                "Areas have trends of their own only in a fit that is given their sizes."
            )
        return influence.area_trends(self._fit)

    def shocks(self) -> pd.DataFrame:
        """For each factor by the year: the `sd` of its good and bad years, on the log scale.

        `share` is its part in the variance of the index. A delta model adds `presence_sd`, on the
        logit scale. The table is empty unless the errors allow for shocks.
        """
        model = self._yearly()
        if model.shocks is None:
            return pd.DataFrame(columns=["cells", "df", "sd", "share"]).rename_axis("shock")
        reference, table = model.references[-1], model.shocks.table()
        years = np.flatnonzero(reference.comparable)
        within = level_contrasts(len(reference.weights), slice(0, None), reference.weights, years)
        parts = model.variance_parts(len(self.factors) - 1, within)
        variances = pd.Series({part.source: np.trace(part.covariance) for part in parts})
        return table.assign(share=(variances / variances.sum()).reindex(table.index, fill_value=0))

    def curve(self, covariate: Column = None) -> pd.DataFrame:
        """A covariate's `effect` over its range, with its interval: 1 at the covariate's mean.

        `rows` counts the rows nearest each point. A delta model adds its effect on the `odds` of a
        catch. By default it is the first covariate.
        """
        term = self._covariate(covariate)
        if term is None:
            names = listing(map(repr, self.covariates)) or "none"
            raise DataError(
                f"The model has no covariate {covariate!r}. Its covariates are {names}."
            )
        return curves.curve(self._fit, self._catch_fit, term)

    def steps(self) -> Steps:
        """The index as each term joins the year, and each model's fit.

        Outside the lognormal family, `r_squared` is the share of the deviance explained. The steps
        of a delta model are those of its positive catches.
        """
        return Steps(*influence.steps(self._yearly(), self._catch_fit))

    def influence(self) -> pd.DataFrame:
        """By year and term: above 1, that factor or covariate raised the year's raw catch rate."""
        return exp(influence.log_influence(self._yearly(), self._catch_fit).astype(float))

    def influence_summary(self) -> pd.DataFrame:
        """Each term's overall influence, and its trend a year, as proportions."""
        return influence.influence_summary(influence.log_influence(self._yearly(), self._catch_fit))

    def distribution(self, factor: ColumnNames = None) -> Distribution:
        """The three parts of a coefficient-distribution-influence plot. A covariate is in bands."""
        model, fit = self._yearly(), self._catch_fit
        if (factor is not None or len(self.factors) == 1) and (term := self._covariate(factor)):
            return Distribution(*curves.distribution(model, fit, term), self.influence()[term.name])
        at = self._factor(factor)
        if at == len(self.factors) - 1:
            raise DataError("The year has no influence on itself. Choose another factor.")
        return Distribution(*influence.distribution(model, fit, at), self.influence().iloc[:, at])

    def compare_families(
        self, families: Sequence[str] | None = None, *, progress: ProgressOption = None
    ) -> FamilyComparison:
        """The same terms in each of `families`, with AIC wherever it can compare them.

        By default they are all that suit the catches. Lognormal and gamma are delta models if
        there are zeros, so that every model describes the same rows.
        """
        self._yearly()
        assert self._logbook and self._refit
        names = [choose("family", name, FAMILIES) for name in several(families)]
        if not names:
            are_counts = not self._logbook.total(count_fractions)
            names = [name for name in FAMILIES if are_counts or name not in COUNT_FAMILIES]
        bar = check_progress(progress, "Families")
        results = run_tasks(self._in_family, list(dict.fromkeys(names)), progress=bar)
        return compare(self._logbook, [(r._catch_fit, r._fit, r.status) for r in results])

    def standardised_effort(self, by: ColumnNames = None) -> pd.DataFrame:
        """Catch over the reference's mean catch rate: by year, or the last factor."""
        if self._fit.errors is None:
            raise DataError("The mean catch rate needs standard errors. Fit with se=True.")
        assert self._logbook
        at = len(self.factors) - 1 if by is None else self._factor(by)
        return lognormal.standardised_effort(self._fit, self._logbook, self._catch_fit, at)

    def coverage(self, factor: ColumnNames = None) -> pd.DataFrame:
        """The rows and mean residual of each vessel in each stratum, or level of `factor`."""
        at, fit = 1 if factor is None else self._factor(factor), self._catch_fit
        if not 0 < at < len(self.factors):
            raise DataError("Coverage needs a factor besides the vessel.")
        return residuals.coverage(fit.logbook, fit.solved, at)

    def quantile_residuals(
        self, *, rows: int = _QUANTILE_ROWS, seed: int | None = 0
    ) -> pd.DataFrame:
        """Randomised quantile residuals, which are standard normal if the family is right.

        Each row has its labels, `catch`, `expected` catch, `residual`, and the `normal` quantile to
        plot it against. A logbook longer than `rows` gives a sample of about that size.
        """
        most = int(check_number("The number of rows", rows, minimum=100, whole=True))
        if not self._catch_fit.scatter.df:
            raise DataError("There are as many effects as rows, so there are no residuals.")
        presence = self._fit.presence
        return randomised.quantile_residuals(self._catch_fit, presence, most, check_seed(seed))

    def residual_histogram(self, vessels: Levels = None) -> pd.DataFrame:
        """Counts of standardised residuals beside the normal law's, for all or some vessels.

        Outside the lognormal family they are those of `quantile_residuals`.
        """
        fit, chosen = self._catch_fit, self._chosen(vessels)
        if self.family == "lognormal" or not fit.scatter.df:
            return residuals.histogram(fit.logbook, fit.solved, fit.scatter, chosen)
        table = self.quantile_residuals()
        values = table["residual"].to_numpy()[chosen[table.iloc[:, 1].cat.codes]]
        return residuals.histogram_table(residuals.bin_counts(values))

    def residual_variance(self, factor: ColumnNames = None) -> pd.DataFrame:
        """The variance of each level's residuals, and the range that chance would give."""
        at, fit = self._factor(factor), self._catch_fit
        return residuals.variance_by_level(fit.logbook, fit.solved, at, self.level)

    def mean_residuals(self, by: ColumnNames) -> pd.DataFrame:
        """`rows`, mean `residual` and its `se` for each label of any of the logbook's columns."""
        fit = self._catch_fit
        names = list(dict.fromkeys(find_columns(fit.logbook.header, by, "logbook")))
        if not names:
            raise DataError("Name the column whose labels group the residuals.")
        return residuals.by_labels(fit.logbook, fit.solved, fit.scatter, names)

    def residual_map(
        self,
        latitude: Column = "latitude",
        longitude: Column = "longitude",
        *,
        size: float | None = None,
    ) -> pd.DataFrame:
        """The same at the centres of square cells of side `size`: by default up to 30 across."""
        fit = self._catch_fit
        names = [find_column(fit.logbook.header, name, "logbook") for name in (latitude, longitude)]
        if size is not None:
            size = check_number("The size of a cell", size, minimum=1e-9)
        return residuals.by_position(fit.logbook, fit.solved, fit.scatter, names, size)

    def time_correlation(
        self, *, within: ColumnNames = None, time: ColumnNames = None, lags: int = 10
    ) -> pd.DataFrame:
        """By lag, the correlation of mean residuals `within` a stratum along `time` (the year).

        Both may be factors or columns crossed in one: within="area", time=("year", "month").
        """
        most = int(check_number("The number of lags", lags, minimum=1, whole=True))
        axes, fit = self._axes(within, time), self._catch_fit
        return correlation.in_time(fit.logbook, fit.solved, *axes, most, self.level)

    def area_correlation(
        self, *, area: ColumnNames = None, time: ColumnNames = None
    ) -> pd.DataFrame:
        """The correlation over `time` between the mean residuals of each pair of areas."""
        fit = self._catch_fit
        return correlation.between_areas(fit.logbook, fit.solved, *self._axes(area, time))

    def _axes(
        self, place: ColumnNames, time: ColumnNames
    ) -> tuple[correlation.Axis, correlation.Axis]:
        if time is None and self.year is None:
            raise DataError("Correlations need time. Name the year, or a time column of the model.")
        factors = self._fit.factors
        usual = factors[1 if len(factors) > 1 + (self.year is not None) else 0]
        return (
            correlation.Axis(factors, usual.name if place is None else place),
            correlation.Axis(factors, self.year if time is None else time),
        )

    @property
    def _catch_fit(self) -> CatchFit:
        assert self._fit and self._catches
        return self._catches

    def _covariate(self, name: ColumnNames) -> Covariate | None:
        terms = self._catch_fit.covariates
        return next(
            (t for t in terms if name is None or label_key(t.name) == label_key(name)), None
        )

    def _in_family(self, family: str) -> "PowerResult":
        assert self._logbook and self._refit
        is_complete = self._fit.uses_zeros or not self._logbook.counts["zero_catch"]
        return self if family == self.family and is_complete else self._refit(family, "delta")
