"""Fitted effects with their reference and errors: what logbook and trip fits have in common."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from fishwidgets.core.checks import Floats
from fishwidgets.core.errors import DataError
from fishwidgets.core.power.elimination import System
from fishwidgets.core.power.labels import Factor
from fishwidgets.core.power.links import NULL_TOLERANCE, comparable_sets
from fishwidgets.core.power.presence import Presence
from fishwidgets.core.power.reference import choices_by_factor, level_weights, make_reference
from fishwidgets.core.power.sums import spans
from fishwidgets.core.power.uncertainty import Errors, RobustErrors, level_contrasts
from fishwidgets.core.quantiles import student_point
from fishwidgets.core.result import ESTIMATE_COLUMNS
from fishwidgets.core.wording import number, plural

_MOST_IN_COVARIANCE = 6_000


def exp(values: Any) -> Any:
    with np.errstate(over="ignore"):
        return np.exp(values)


def no_effects(summary: str) -> dict[str, Any]:
    """The fields of a result for which no row could be used."""
    numbers = ["log_effect", "se", "effect", "lower", "upper", "rows"]
    effects = pd.DataFrame(columns=["factor", "level", *numbers])
    effects = effects.astype(dict.fromkeys(numbers, float))
    fields = {"effects": effects, "estimates": estimates_of(effects)}
    return fields | {"summary": summary, "status": "no_estimate"}


def estimates_of(effects: pd.DataFrame) -> pd.DataFrame:
    """The effects under names such as "vessel[V01]", with errors on their own scale."""
    pairs = zip(effects["factor"].tolist(), effects["level"].tolist(), strict=True)
    names = pd.Index([f"{factor}[{level}]" for factor, level in pairs], name="parameter")
    estimate, se, lower, upper = (effects[c].to_numpy() for c in ("effect", "se", "lower", "upper"))
    values = np.column_stack([estimate, estimate * se, lower, upper])
    return pd.DataFrame(values, index=names, columns=ESTIMATE_COLUMNS)


def power_sentence(model: "PowerModel") -> str:
    powers = exp(model.log_effects[model.spans[0]][model.references[0].comparable])
    if len(powers) < 2:
        return "There are no two vessels that these data can compare."
    weights = model.references[0].weights
    average = np.ptp(weights[model.references[0].comparable]) == 0
    return (
        f"The fishing power of {plural(len(powers), 'vessel')} runs from {number(powers.min(), 2)} "
        f"to {number(powers.max(), 2)} times the {'average' if average else 'reference'}."
    )


class PowerModel:
    """`raw` is any solution of the normal equations; references make it meaningful.

    With `presence`, the last factor's effects are those of a delta-lognormal index.
    """

    def __init__(
        self,
        factors: Sequence[Factor],
        system: System,
        raw: Floats,
        counts: Floats,
        weights: Floats,
        errors: Errors | None,
        reference: Any,
        level: float,
        presence: Presence | None = None,
    ) -> None:
        self.factors, self.system, self.raw = factors, system, raw
        self.counts, self.weights = counts, weights
        self.errors, self.presence = errors, presence
        self.spans = spans([len(factor) for factor in factors])
        self.sets = [comparable_sets(system.null[span], counts[span]) for span in self.spans]
        choices = choices_by_factor(factors, reference)
        self.references = list(map(make_reference, factors, choices, self.sets))
        self.point = student_point(level, errors.df) if errors else np.nan
        found = [self.relative(at, ref.weights) for at, ref in enumerate(self.references)]
        self.log_effects, self.se = map(np.concatenate, zip(*found, strict=True))

    def relative(self, at: int, weights: Floats) -> tuple[Floats, Floats]:
        """A factor's log effects less their weighted mean, and their standard errors."""
        values, comparable = self._values(at), self.references[at].comparable
        variances = np.full(len(values), np.nan)
        if self._is_delta(at):
            variances = self.covariance_within(
                at, np.eye(len(values)) - weights[:, None]
            ).diagonal()
        elif self.errors:
            variances = self.errors.level_variances(self.spans[at], weights)
        return (
            np.where(comparable, values - weights @ values, np.nan),
            np.where(comparable, np.sqrt(np.abs(variances)), np.nan),
        )

    def effects(self, zero: Any = None) -> pd.DataFrame:
        """A row for each level that has rows. `zero` marks levels whose effect is 0."""
        log_effects, shown = self.log_effects, self.counts > 0
        if zero is not None:
            log_effects, shown = np.where(zero, -np.inf, log_effects), shown | zero
        names = np.array([f.name for f in self.factors for _ in range(len(f))], dtype=object)
        labels = np.array([label for f in self.factors for label in f.labels], dtype=object)
        columns = {
            "log_effect": log_effects,
            "se": self.se,
            "effect": exp(log_effects),
            "lower": exp(log_effects - self.point * self.se),
            "upper": exp(log_effects + self.point * self.se),
            "rows": self.counts.round().astype(int),
        }
        return pd.DataFrame(
            {"factor": names[shown], "level": pd.Series(labels[shown], dtype=object)}
            | {name: values[shown] for name, values in columns.items()}
        )

    def contrast(self, at: int, levels: Any, against: Any) -> pd.Series:
        factor = self.factors[at]
        weights = level_weights(factor, levels) - (
            self.references[at].weights if against is None else level_weights(factor, against)
        )
        sets = np.unique(self.sets[at][weights != 0])
        difference = se = np.nan
        if len(sets) <= 1 and (sets >= 0).all():
            difference = float(weights @ self._values(at))
            se = float(np.sqrt(np.abs(self.covariance_within(at, weights[:, None])[0, 0])))
        known = self.errors is not None and se > 0
        df = self.errors.df if self.errors else np.nan
        return pd.Series(
            {
                "log_ratio": difference,
                "se": se,
                "ratio": exp(difference),
                "lower": exp(difference - self.point * se),
                "upper": exp(difference + self.point * se),
                "p_value": 2 * special.stdtr(df, -abs(difference) / se) if known else np.nan,
            }
        )

    def covariance(self, at: int) -> pd.DataFrame:
        factor, reference = self.factors[at], self.references[at]
        levels = np.flatnonzero(reference.comparable)
        if len(levels) > _MOST_IN_COVARIANCE:
            raise DataError(
                f"{factor.name} has {len(levels):,} levels, and a covariance matrix is given for "
                f"{_MOST_IN_COVARIANCE:,} at most. Use contrast() for the comparisons you need."
            )
        contrasts = level_contrasts(len(factor), slice(0, None), reference.weights, levels)
        labels = factor.index[levels]
        return pd.DataFrame(self.covariance_within(at, contrasts), index=labels, columns=labels)

    def estimable(self, contrasts: Floats) -> Any:
        return (np.abs(contrasts.T @ self.system.null) < 10 * NULL_TOLERANCE).all(axis=1)

    def _is_delta(self, at: int) -> bool:
        return self.presence is not None and at == len(self.factors) - 1

    def _values(self, at: int) -> Floats:
        values = self.raw[self.spans[at]]
        if self.presence and self._is_delta(at):
            return values + np.log(self.presence.chance)
        return values

    def covariance_within(self, at: int, within: Floats) -> Floats:
        """Of the columns of `within`, which are contrasts among one factor's levels."""
        unknown = np.full((within.shape[1],) * 2, np.nan)
        if self.errors is None:
            return unknown
        contrasts = np.zeros((len(self.raw), within.shape[1]))
        contrasts[self.spans[at]] = within
        covariance = self.errors.covariance(contrasts)
        if not (self.presence and self._is_delta(at)):
            return covariance
        other, slopes = self.presence.errors, self.presence.gradient @ within
        if isinstance(self.errors, RobustErrors) and isinstance(other, RobustErrors):
            # A cluster that often catches nothing may also catch little: the halves covary.
            image = self.errors.root(contrasts) + other.root(slopes)
            return np.where(np.isnan(covariance), np.nan, image.T @ image)
        return covariance + other.covariance(slopes) if other else unknown
