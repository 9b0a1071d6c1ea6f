"""The result of `estimate_landings`."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats
from fishwidgets.core.errors import DataError
from fishwidgets.core.landings.boxes import Boxes
from fishwidgets.core.landings.design import Mask, SamplingDesign, divided
from fishwidgets.core.landings.intervals import limits, term_freedom
from fishwidgets.core.landings.variance import StageVariances
from fishwidgets.core.result import Result
from fishwidgets.core.tables.labels import label_key
from fishwidgets.core.wording import listing

TERMS = ["day_term", "box_term", "fish_term"]
COMPONENTS = ["between_days", "between_boxes", "within_boxes"]


@dataclass(frozen=True)
class Workings:
    """What the tables and the planner are made from."""

    design: SamplingDesign
    boxes: Boxes
    stages: StageVariances
    # Strata whose fish need no otolith.
    one_age: Mask
    interval: str
    noun: str


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LandingsResult(Result):
    """Numbers landed in each class, summed over categories and parts."""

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
    def components(self) -> pd.DataFrame:
        """The variance that each stage really adds. The first two can come out below zero."""
        return self._by_stage("components", COMPONENTS)

    @property
    def terms(self) -> pd.DataFrame:
        """The three terms of the variance formula, as in Pelletier's Table 4."""
        return self._by_stage("terms", TERMS)

    @property
    def categories(self) -> pd.DataFrame:
        """Each category's numbers in each class, with their variance and its components."""
        if self._workings is None:
            return pd.DataFrame()
        stages = self._workings.stages
        values = {"estimate": stages.estimate, "variance": stages.terms.sum(axis=0)}
        values |= dict(zip(COMPONENTS, stages.components, strict=True))
        return self._long(self._workings.design.stratum_table(), values)

    @property
    def parts(self) -> pd.DataFrame:
        """The estimates of each part that `by` names."""
        work = self._workings
        if work is None or not work.design.by:
            return pd.DataFrame()
        members: dict[tuple[Any, ...], list[int]] = {}
        for at, stratum in enumerate(work.design.strata):
            members.setdefault(stratum[:-1], []).append(at)
        freedom, stages = term_freedom(work.design, work.boxes.drawn), work.stages
        each = [
            limits(
                stages.estimate[at], stages.terms[:, at], freedom[:, at], work.interval, self.level
            )
            for at in members.values()
        ]
        values = {name: np.array([part[name] for part in each]) for name in each[0]}
        table = self._long(pd.DataFrame(list(members), columns=list(work.design.by)), values)
        return table[np.ravel(values["estimate"] > 0)].reset_index(drop=True)

    def days(self, label: Any) -> pd.DataFrame:
        """Each sampled day's landings of one class, and its share of that class's variance."""
        at = self._position(label)
        assert self._workings is not None
        design, stages = self._workings.design, self._workings.stages
        variance = stages.day_variance[:, at]
        days = design.stratum_table().iloc[design.stratum_of_day].reset_index(drop=True)
        values = {
            "day": design.day_labels,
            "boxes_landed": design.boxes_landed,
            "boxes_sampled": design.boxes_sampled,
            "estimate": stages.day_totals[:, at],
            "share_of_variance": divided(variance, variance.sum()),
        }
        table = pd.concat([days, pd.DataFrame(values)], axis=1)
        return table.iloc[np.argsort(-np.nan_to_num(variance, nan=np.inf), kind="stable")]

    def tables(self) -> dict[str, pd.DataFrame]:
        """Tidy tables: `covariance` has a row for each pair of classes."""
        estimates = self.estimates.assign(cv=self.cv, df=self.df.replace(np.inf, np.nan))
        labels = estimates.index
        pairs = self._long(
            pd.DataFrame({f"{labels.name}_1": labels}),
            {"covariance": self.covariance.to_numpy(), "correlation": self.correlation.to_numpy()},
        )
        tables = {
            "estimates": estimates.reset_index(allow_duplicates=True),
            "covariance": pairs.rename(columns={labels.name: f"{labels.name}_2"}),
            "components": self.components.reset_index(),
            "terms": self.terms.reset_index(),
            "categories": self.categories,
            "parts": self.parts,
        }
        return {name: table for name, table in tables.items() if len(table) or name == "estimates"}

    @property
    def _noun(self) -> str:
        return "class" if self._workings is None else self._workings.noun

    def _variance_by_category(self) -> pd.DataFrame:
        """A row for each class and a column for each category, summed over parts."""
        table, work = pd.DataFrame(index=self.estimates.index), self._workings
        if work is not None:
            variances = work.stages.terms.sum(axis=0)
            for category, variance in zip(work.design.categories, variances, strict=True):
                table[category] = table.get(category, 0) + variance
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

    def _by_stage(self, field: str, names: list[str]) -> pd.DataFrame:
        work = self._workings
        values = None if work is None else getattr(work.stages, field).sum(axis=1).T
        return pd.DataFrame(values, index=self.estimates.index, columns=names, dtype=float)

    def _long(self, rows: pd.DataFrame, values: dict[str, Floats]) -> pd.DataFrame:
        """A row for each of `rows` and each class."""
        labels = self.estimates.index
        left = rows.iloc[np.repeat(np.arange(len(rows)), len(labels))].reset_index(drop=True)
        name = "class" if labels.name in [*rows.columns, *values] else labels.name
        right = {name: np.tile(labels, len(rows))} | {k: v.ravel() for k, v in values.items()}
        return pd.concat([left, pd.DataFrame(right)], axis=1)
