"""Fitted effects with their reference and errors: what logbook and trip fits have in common."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from fishwidgets.core.checks import Floats
from fishwidgets.core.errors import DataError
from fishwidgets.core.power.areas import AreaGrid, AreaIndex
from fishwidgets.core.power.elimination import System
from fishwidgets.core.power.labels import Factor
from fishwidgets.core.power.links import NULL_TOLERANCE, comparable_sets
from fishwidgets.core.power.presence import Presence
from fishwidgets.core.power.reference import choices_by_factor, level_weights, make_reference
from fishwidgets.core.power.shocks import Shocks
from fishwidgets.core.power.sums import spans
from fishwidgets.core.power.uncertainty import (
    Errors,
    RobustErrors,
    VariancePart,
    level_contrasts,
    satterthwaite,
)
from fishwidgets.core.result import ESTIMATE_COLUMNS
from fishwidgets.core.tables.headers import meanings
from fishwidgets.core.wording import number, percent, plural, significant

_MOST_IN_COVARIANCE = 6_000
_CONTRASTS_AT_ONCE = 50
_NOT_VESSELS = frozenset(
    {"site", "stratum", "zone", "water", "fishery", "habitat", "gear", "port", "species"}
    | {"year", "date", "month", "quarter", "week"}
)


def exp(values: Any) -> Any:
    with np.errstate(over="ignore"):
        return np.exp(values)


def blocks(count: int) -> list[Any]:
    """Positions, a few at a time, so that no covariance matrix grows large."""
    return np.split(np.arange(count), range(_CONTRASTS_AT_ONCE, count, _CONTRASTS_AT_ONCE))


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


def are_vessels(name: Any) -> bool:
    """The first factor is the vessel unless its header says that it is something else."""
    said = meanings(name)
    return "vessel" in said or not said.keys() & _NOT_VESSELS


def power_sentence(model: "PowerModel") -> str:
    factor, reference = model.factors[0], model.references[0]
    weights, comparable = reference.weights, reference.comparable
    powers = exp(model.log_effects[model.spans[0]][comparable])
    if len(powers) < 2:
        kind = "vessels" if are_vessels(factor.name) else f"levels of {factor.name}"
        return f"There are no two {kind} that these data can compare."
    subject = f"The effect of {factor.name}, over {len(powers):,} levels,"
    if are_vessels(factor.name):
        subject = f"The fishing power of {plural(len(powers), 'vessel')}"
    return (
        f"{subject} runs from {number(powers.min(), 2)} to {number(powers.max(), 2)} times the "
        f"{'average' if np.ptp(weights[comparable]) == 0 else 'reference'}."
    )


def index_sentence(model: "PowerModel", barren: Any = None) -> str:
    """`barren` marks the levels that caught nothing. A last year among them must not go unsaid."""
    sentence, labels = _change_sentence(model), model.factors[-1].labels
    if barren is None or not barren[model.spans[-1]][-1]:
        return sentence
    return f"{sentence} Nothing was caught in {labels[-1]}."


def _change_sentence(model: "PowerModel") -> str:
    years = [model.factors[-1].labels[at] for at in np.flatnonzero(model.references[-1].comparable)]
    if not years:
        return "These data cannot tell the years apart from the other factors: there is no index."
    if len(years) == 1:
        powers = f" {power_sentence(model)}" if len(model.factors) > 1 else ""
        return f"There is one year, {years[0]}, so no trend.{powers}"
    change = model.contrast(len(model.factors) - 1, [years[-1]], [years[0]])
    ratio, lower, upper = (_beside_one(change[name]) for name in ("ratio", "lower", "upper"))
    sentence = f"The abundance index in {years[-1]} is {ratio} times that of {years[0]}"
    if np.isnan(change["se"]):
        return f"{sentence}."
    return f"{sentence}, {percent(model.level, 5)} interval {lower} to {upper}."


def _beside_one(ratio: float) -> str:
    """Two digits, or three where two would hide which side of 1 it lies."""
    return significant(ratio, 3 if number(ratio, 2) == "1" else 2)


class PowerModel:
    """`raw` is any solution of the normal equations; references make it meaningful.

    The index is the last factor's effects or, with `areas`, a sum over cells of area and year.
    `presence` multiplies those years or cells by the chance of a catch, and `shocks` widen their
    errors. With `uses_zeros`, a level that has no catch has a rate of 0.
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
        *,
        presence: Presence | None = None,
        shocks: Shocks | None = None,
        areas: AreaGrid | None = None,
        uses_zeros: bool = False,
    ) -> None:
        self.factors, self.system, self.raw, self.level = factors, system, raw, level
        self.spans = spans([len(factor) for factor in factors])
        self.counts, self.weights = counts[: self.spans[-1].stop], weights[: self.spans[-1].stop]
        self.errors, self.presence, self.shocks = errors, presence, shocks
        self.areas, self.uses_zeros = areas, uses_zeros
        self.sets = [comparable_sets(system.null[span], counts[span]) for span in self.spans]
        self._rated = areas.at if areas else len(factors) - 1
        self.by_area: AreaIndex | None = None
        if areas:
            self.by_area = self._area_index(self.values(areas.at), uses_zeros)
            unknown = np.where(self.sets[-1] < 0, -1, np.arange(len(factors[-1])) + 1)
            self.sets[-1] = np.where(np.isfinite(self.by_area.logs), 0, unknown)
        choices = choices_by_factor(factors, reference)
        self.references = list(map(make_reference, factors, choices, self.sets))
        found = [self.relative(at, ref.weights) for at, ref in enumerate(self.references)]
        self.log_effects, self.se, self.df = map(np.concatenate, zip(*found, strict=True))

    def relative(self, at: int, weights: Floats) -> tuple[Floats, Floats, Floats]:
        """A factor's log effects less their weighted mean, their errors, and degrees of freedom."""
        values, comparable = self.values(at), self.references[at].comparable
        variances = np.full(len(values), np.nan)
        df = np.full(len(values), self.errors.df if self.errors else np.nan)
        is_index = at in (self._rated, len(self.factors) - 1)
        if is_index and (self.presence or self.shocks or self.areas):
            for levels in blocks(len(values)):
                within = level_contrasts(len(values), slice(0, None), weights, levels)
                variances[levels], df[levels] = satterthwaite(self.variance_parts(at, within))
        elif self.errors:
            variances = self.errors.level_variances(self.spans[at], weights)
        return (
            np.where(comparable, values - weights[weights > 0] @ values[weights > 0], np.nan),
            np.where(comparable, np.sqrt(np.abs(variances)), np.nan),
            df,
        )

    def limits(self, logs: Any, se: Any, df: Any) -> dict[str, Any]:
        """Student's interval on the log scale, as ratios."""
        distinct, which = np.unique(df, return_inverse=True)
        reach = special.stdtrit(distinct, 0.5 + self.level / 2)[which].reshape(np.shape(df)) * se
        return {"lower": exp(logs - reach), "upper": exp(logs + reach)}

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
            **self.limits(log_effects, self.se, self.df),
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
        difference = se = df = np.nan
        if len(sets) <= 1 and (sets >= 0).all():
            difference = float(weights[weights != 0] @ self.values(at)[weights != 0])
            (variance,), (df,) = satterthwaite(self.variance_parts(at, weights[:, None]))
            se = float(np.sqrt(np.abs(variance)))
        known = self.errors is not None and se > 0
        return pd.Series(
            {
                "log_ratio": difference,
                "se": se,
                "ratio": exp(difference),
                **self.limits(difference, se, df),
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

    def values(self, at: int) -> Floats:
        """A factor's log effects, on no particular reference."""
        if self.by_area and at == len(self.factors) - 1:
            return self.by_area.logs
        values = self.raw[self.spans[at]]
        if self.presence and at == self._rated:
            return values + np.log(self.presence.chance)
        return values

    def fitted_years(self) -> Floats:
        """The log index of the rows fitted, which leaves out any chance of a catch."""
        logs = self.values(len(self.factors) - 1)
        if self.presence:
            logs = self.raw[self.spans[self._rated]]
            logs = self._area_index(logs, False).logs if self.areas else logs
        return np.where(self.references[-1].comparable, logs, np.nan)

    def covariance_within(self, at: int, within: Floats) -> Floats:
        """Of the columns of `within`, which are contrasts among one factor's levels."""
        return np.sum([part.covariance for part in self.variance_parts(at, within)], axis=0)

    def variance_parts(
        self, at: int, within: Floats, setting: Floats | None = None
    ) -> list[VariancePart]:
        """That covariance by source. `setting` is added to each contrast, among all effects."""
        if self.by_area and at == len(self.factors) - 1:
            parts = self.variance_parts(self._rated, self.by_area.slopes @ within, setting)
            return parts + self.by_area.filling_error(within)
        contrasts = np.zeros((len(self.raw), within.shape[1]))
        contrasts[self.spans[at]] = within
        if setting is not None:
            contrasts += setting[:, None]
        presence = self.presence if at == self._rated else None
        slopes = presence.gradient @ within if presence else None
        if self.shocks and at == self._rated:
            return self.shocks.parts([contrasts] if slopes is None else [contrasts, slopes])
        unknown = np.full((within.shape[1],) * 2, np.nan)
        if self.errors is None:
            return [VariancePart("rows", unknown, np.nan)]
        covariance = self.errors.covariance(contrasts)
        if presence and slopes is not None:
            other = presence.errors
            if isinstance(self.errors, RobustErrors) and isinstance(other, RobustErrors):
                # A cluster that often catches nothing may also catch little: the halves covary.
                image = self.errors.root(contrasts) + other.root(slopes)
                covariance = np.where(np.isnan(covariance), np.nan, image.T @ image)
            else:
                covariance = covariance + other.covariance(slopes) if other else unknown
        return [VariancePart("rows", covariance, self.errors.df)]

    def _area_index(self, logs: Floats, uses_zeros: bool) -> AreaIndex:
        assert self.areas
        span, sets = self.spans[self._rated], self.sets[self._rated]
        logs = np.where(sets == 0, logs, np.where((sets < 0) & uses_zeros, -np.inf, np.nan))
        return AreaIndex(self.areas, logs, self.weights[span])
