"""The result of `estimate_landings`, `estimate_trip_landings` and `apply_age_key`."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats, check_number
from fishwidgets.core.errors import DataError
from fishwidgets.core.landings import composition
from fishwidgets.core.landings.design import divided
from fishwidgets.core.landings.workings import Workings
from fishwidgets.core.result import ESTIMATE_COLUMNS, Result
from fishwidgets.core.tables.labels import code_rows, label_key
from fishwidgets.core.wording import listing

TERMS = ("day_term", "box_term", "fish_term")
COMPONENTS = ("between_days", "between_boxes", "within_boxes")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LandingsResult(Result):
    """Numbers landed in each class, summed over strata.

    Attributes:
        estimates: The number in each class, with its error and limits.
        total: The same for all classes together.
        design: "days", "trips", or "key" for lengths with no design.
        method: How the sample was raised.
        df: The degrees of freedom of each class's interval.
        cv: Each class's error over its estimate.
        covariance: Of the numbers, class by class; `correlation` likewise.
        proportions: Each class's share of the fish, with its error and limits.
        effective_sample_size: For each class, the simple random sample that is as precise.
        means: The mean length and weight of each class, and its weight in all.
        weight_check: Numbers times mean weights against the weight landed, by stratum.
        key: The age-length key: the otoliths and the share of each age at each length.
        components: The variance that each stage adds; `terms` has the formula's own split. For
            trips the stages are `between_trips` and `within_trips`, and a shared key adds `key`.
        categories: Numbers and variances by stratum and class.
        parts: The estimates of each part that `by` names.
        statistics: The `categories`, `days` and `boxes`, or the `strata`, `trips` and `lots`;
            `fish` and `fish_classed`; the units of weight, and the length-weight curve.
    """

    design: str
    method: str
    total: pd.Series
    df: pd.Series
    covariance: pd.DataFrame
    # None when no fish has a class.
    _workings: Workings | None

    @property
    def cv(self) -> pd.Series:
        estimates = self.estimates
        return (estimates["se"] / estimates["estimate"]).rename("cv")

    @property
    def correlation(self) -> pd.DataFrame:
        se = self.estimates["se"].to_numpy()
        se = np.where(se > 0, se, np.nan)
        return (self.covariance / np.outer(se, se)).clip(-1, 1)

    @property
    def proportions(self) -> pd.DataFrame:
        """Each class's share of the fish landed, with limits that stay between 0 and 1."""
        index = self.estimates.index
        if self._workings is None:
            return pd.DataFrame(index=index, columns=ESTIMATE_COLUMNS, dtype=float)
        share, variance = self._shares()
        # A rare class can look more precise than the fish sampled allow, and an empty one exact.
        fish = self.statistics["fish"]
        size = composition.effective_size(share * (1 - share), variance)
        size = np.where(np.isnan(size), self.statistics["effective_sample_size"], size)
        size = np.where(np.isnan(variance), np.nan, np.fmin(size, fish))
        limits = composition.share_limits(share, size, self.df.to_numpy(), self.level)
        columns = np.column_stack([share, np.sqrt(variance), *limits])
        return pd.DataFrame(columns, index=index, columns=ESTIMATE_COLUMNS)

    @property
    def effective_sample_size(self) -> pd.Series:
        """The fish that, drawn one by one at random, would give each share as precisely."""
        share, variance = self._shares()
        size = composition.effective_size(share * (1 - share), variance)
        return pd.Series(size, index=self.estimates.index, name="effective_sample_size")

    @property
    def means(self) -> pd.DataFrame:
        """`mean_weight` is in the unit of single fish, and `weight` in that of the landings."""
        names, work = ["mean_length", "mean_weight", "weight"], self._workings
        if work is None:
            return pd.DataFrame(index=self.estimates.index, columns=names, dtype=float)
        fish, number = work.fish, self.estimates["estimate"].to_numpy()
        length, kg = (fish.mean(values, work.times) for values in (fish.length, fish.weight))
        weight = np.where((number == 0) & (fish.weight is not None), 0, number * kg)
        columns = np.column_stack([length, kg / work.sizes.unit.kg, weight / work.landed_unit.kg])
        return pd.DataFrame(columns, index=self.estimates.index, columns=names)

    @property
    def weight_check(self) -> pd.DataFrame:
        """For each stratum, the weight `landed`, the sum of products, and their `ratio`."""
        work = self._workings
        if work is None or work.fish.weight is None or np.isnan(work.landed).all():
            return pd.DataFrame()
        implied, kg = work.fish.implied_weight(len(work.strata)), work.landed_unit.kg
        values = {"landed": work.landed / kg, "sum_of_products": implied / kg}
        values["ratio"] = implied / np.where(work.landed > 0, work.landed, np.nan)
        return pd.concat([work.strata, pd.DataFrame(values)], axis=1)

    @property
    def key(self) -> pd.DataFrame:
        """`from_length` differs from `length` where no fish of that length was aged."""
        work = self._workings
        if work is None or work.fish.key is None:
            return pd.DataFrame()
        return work.fish.key.table(self.estimates.index)

    @property
    def components(self) -> pd.DataFrame:
        """The variance that each stage really adds. Some are differences, and can be negative."""
        work = self._workings
        if work is None:
            return pd.DataFrame(index=self.estimates.index, columns=COMPONENTS, dtype=float)
        return self._by_stage(work, work.components(), work.COMPONENTS, "key")

    @property
    def terms(self) -> pd.DataFrame:
        """The terms of the variance formula; for days, as in Pelletier's Table 4."""
        work = self._workings
        if work is None:
            return pd.DataFrame(index=self.estimates.index, columns=TERMS, dtype=float)
        return self._by_stage(work, work.raised.terms, work.TERMS, "key_term")

    @property
    def categories(self) -> pd.DataFrame:
        """Each stratum's numbers, with their variance and its components, a shared key's aside."""
        work = self._workings
        if work is None:
            return pd.DataFrame()
        values = {"estimate": work.raised.estimate, "variance": work.raised.terms.sum(axis=0)}
        values |= dict(zip(work.COMPONENTS, work.components(), strict=True))
        return self._long(work.strata, values)

    @property
    def parts(self) -> pd.DataFrame:
        """The estimates of each part that `by` names, those that borrow included."""
        work = self._workings
        if work is None or not work.by:
            return pd.DataFrame()
        parts = work.parts()
        each = [work.limits(times) for times in parts.values()]
        values = {name: np.array([part[name] for part in each]) for name in each[0]}
        table = self._long(pd.DataFrame(list(parts), columns=list(work.by)), values)
        return table[np.ravel(values["estimate"] > 0)].reset_index(drop=True)

    def days(self, label: Hashable) -> pd.DataFrame:
        """Each sampled day's landings of one class, and its share of that class's variance."""
        return self._units("days", label)

    def trips(self, label: Hashable) -> pd.DataFrame:
        """Each sampled trip's landings of one class, and its share of that class's variance."""
        return self._units("trips", label)

    def stock_synthesis(
        self,
        year: Hashable = None,
        *,
        month: Hashable = None,
        fleet: Hashable = 1,
        sex: int = 0,
        part: int = 2,
        bins: Sequence[float] | None = None,
        age_error: int = 1,
    ) -> pd.DataFrame:
        """The composition as rows of a Stock Synthesis data file, for a model with one sex.

        Args:
            year: A number, or a column of `by`. By default, the column of `by` that is a year.
            month: A number, or a column of `by` with months or quarters. By default 7.
            fleet: The fleet's number, or a column of `by` that holds it.
            sex: 0 for both sexes together.
            part: 2 for retained fish, 1 for discards and 0 for both.
            bins: The lower ends of the model's bins. By default, every class in the range.
            age_error: The number of the model's definition of ageing error.

        Returns:
            A row for each year, month and fleet: `Nsamp`, the trips or days sampled, and then
            the share of each bin.
        """
        work = self._workings
        if work is None or work.classes.starts is None or work.noun not in ("age", "length"):
            raise DataError("Stock Synthesis takes numbers at length or at age, and these are not.")
        parts = work.parts()
        labels = pd.DataFrame(list(parts), columns=list(work.by), index=range(len(parts)))
        row, table = code_rows(composition.synthesis_keys(labels, year, month, fleet))
        member = row == np.arange(len(table))[:, None]
        times = np.array(list(parts.values()))
        sampled = np.array([name not in work.borrowed for name in parts])
        for name, value, most in (("sex", sex, 3), ("part", part, 2)):
            table[name] = int(
                check_number(f"The {name}", value, minimum=0, maximum=most, whole=True)
            )
        if work.noun == "age":
            definition = int(check_number("The ageing error", age_error, minimum=1, whole=True))
            table = table.assign(ageerr=definition, Lbin_lo=-1, Lbin_hi=-1)
        table["Nsamp"] = ((member * sampled) @ times @ work.sample_sizes()).round().astype(int)
        starts = work.classes.starts
        ends = composition.synthesis_bins(starts, 1 if work.noun == "age" else work.width, bins)
        shares = composition.binned_shares(member @ times @ work.raised.estimate, starts, ends)
        # A row that only borrows has no sample of its own to be fitted to.
        return pd.concat([table, shares], axis=1).query("Nsamp > 0").reset_index(drop=True)

    def tables(self) -> dict[str, pd.DataFrame]:
        """Tidy tables: `covariance` has a row for each pair of classes."""
        estimates = self.estimates.assign(cv=self.cv, df=self.df.replace(np.inf, np.nan))
        labels, key = estimates.index, self.key
        pairs = self._long(
            pd.DataFrame({f"{labels.name}_1": labels}),
            {"covariance": self.covariance.to_numpy(), "correlation": self.correlation.to_numpy()},
        )
        tables = {
            "estimates": estimates.reset_index(allow_duplicates=True),
            "composition": self._composition(),
            "covariance": pairs.rename(columns={labels.name: f"{labels.name}_2"}),
            "components": self.components.reset_index(),
            "terms": self.terms.reset_index(),
            "categories": self.categories,
            "parts": self.parts,
            "weight_check": self.weight_check,
            "key": key[key["share"] > 0].reset_index(drop=True) if len(key) else key,
        }
        return {name: table for name, table in tables.items() if len(table) or name == "estimates"}

    @property
    def _noun(self) -> str:
        return "class" if self._workings is None else self._workings.noun

    def _variance_by_category(self) -> pd.DataFrame:
        """A row for each class, and a column for each category or, for trips, each stratum."""
        table, work = pd.DataFrame(index=self.estimates.index), self._workings
        if work is not None:
            names = work.strata.iloc[:, -1] if self.design == "days" else work.stratum_labels()
            variances = work.raised.terms.sum(axis=0) * work.times[:, None] ** 2
            for name, variance in zip(names, variances, strict=True):
                table[name] = table.get(name, 0) + variance
        return table

    def _position(self, label: Any) -> int:
        """Where a class is, however it is spelt: 3, 3.0 or "3"; 7 or "7+"."""
        labels = self.estimates.index
        keys = [label_key(own) for own in labels]
        for key in (label_key(label), f"{label_key(label)}+"):
            if key in keys:
                return keys.index(key)
        raise DataError(
            f"The result has no class {label!r}. Its classes are {listing(labels, 12) or 'none'}."
        )

    def _shares(self) -> tuple[Floats, Floats]:
        estimate = self.estimates["estimate"].to_numpy()
        variance = composition.share_variance(estimate, self.covariance.to_numpy())
        return estimate / estimate.sum(), variance

    def _composition(self) -> pd.DataFrame:
        shares = self.proportions.add_prefix("proportion_")
        shares = shares.rename(columns={"proportion_estimate": "proportion"})
        means = self.means.dropna(axis=1, how="all")
        table = pd.concat([shares, self.effective_sample_size, means], axis=1)
        return table.reset_index(allow_duplicates=True)

    def _units(self, design: str, label: Hashable) -> pd.DataFrame:
        at, work = self._position(label), self._workings
        if work is None or design != self.design:
            raise DataError(f"This result is not from a sample of {design}.")
        raised = work.raised
        variance = raised.unit_variance[:, at] * work.times[raised.stratum] ** 2
        variance = variance + work.key_variance[0][:, at]
        values = {
            "estimate": raised.unit_totals[:, at],
            "share_of_variance": divided(variance, variance.sum()),
        }
        table = pd.concat([work.units(), pd.DataFrame(values)], axis=1)
        return table.iloc[np.argsort(-np.nan_to_num(variance, nan=np.inf), kind="stable")]

    def _by_stage(
        self, work: Workings, values: Floats, names: Sequence[str], key: str
    ) -> pd.DataFrame:
        summed = (values * work.times[:, None] ** 2).sum(axis=1).T
        table = pd.DataFrame(summed, index=self.estimates.index, columns=names, dtype=float)
        if work.noise is not None:
            table[key] = work.key_variance[0].sum(axis=0) + work.key_variance[1]
        return table

    def _long(self, rows: pd.DataFrame, values: dict[str, Floats]) -> pd.DataFrame:
        """A row for each of `rows` and each class."""
        labels = self.estimates.index
        left = rows.iloc[np.repeat(np.arange(len(rows)), len(labels))].reset_index(drop=True)
        name = "class" if labels.name in [*rows.columns, *values] else labels.name
        right = {name: np.tile(labels, len(rows))} | {k: v.ravel() for k, v in values.items()}
        return pd.concat([left, pd.DataFrame(right)], axis=1)
