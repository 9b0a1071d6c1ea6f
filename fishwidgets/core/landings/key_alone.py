"""`apply_age_key`: ages for a table of lengths that has no sampling design."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats, check_level, choose
from fishwidgets.core.errors import DataError
from fishwidgets.core.findings import Finding
from fishwidgets.core.landings.answer import landings_result, no_estimate
from fishwidgets.core.landings.classes import class_rules, measures
from fishwidgets.core.landings.columns import RoleHeaders, counts, crossed, distinct_columns
from fishwidgets.core.landings.design import sum_by
from fishwidgets.core.landings.intervals import INTERVALS
from fishwidgets.core.landings.otoliths import apply_key, key_table, read_otoliths
from fishwidgets.core.landings.raised import Raised
from fishwidgets.core.landings.result import LandingsResult
from fishwidgets.core.landings.weights import FISH_WEIGHT, fish_sizes, raised_fish
from fishwidgets.core.landings.workings import Workings
from fishwidgets.core.tables.columns import Column, ColumnNames, Table, as_frame
from fishwidgets.core.tables.labels import Codes, nested
from fishwidgets.core.wording import number, whole

_TITLE = "Numbers at age: age-length key"


@dataclass(frozen=True)
class LengthColumns(RoleHeaders):
    length: Column = "length_cm"
    age: Column = "age"
    count: Column = "count"


@dataclass(frozen=True, kw_only=True)
class KeyWorkings(Workings):
    DESIGN = "key"
    TERMS = ("length_term",)
    COMPONENTS = ("lengths",)

    def limits(self, times: Floats) -> dict[str, Floats]:
        """No age can have more fish than were measured."""
        each = super().limits(times)
        return each | {"upper": np.minimum(each["upper"], each["estimate"].sum())}

    def sample_sizes(self) -> Floats:
        return self.whole.estimate[:, 0]


def apply_age_key(
    sample: Table,
    key: Table | None = None,
    *,
    by: ColumnNames = None,
    key_by: ColumnNames = None,
    key_columns: Mapping[str, Column] | None = None,
    width: float | None = None,
    plus_group: float | str | None = None,
    empty_classes: bool | Sequence[Hashable] = True,
    length_weight: Sequence[float] | None = None,
    length_offset: float | None = None,
    fish_weight_unit: str | None = None,
    interval: str = "auto",
    level: float = 0.95,
    length: Column = "length_cm",
    age: Column = "age",
    count: Column = "count",
    fish_weight: Column = FISH_WEIGHT,
) -> LandingsResult:
    """The ages of the fish measured, through an age-length key. Nothing is raised.

    Args:
        sample: A row for each fish measured, or for each `count` of one length.
        key: A table of aged fish. By default, the fish of the sample that have an age.
        by: Columns that name independent samples (year, lake), which are summed.
        key_by: Columns with a key for each value; by default those of `by` that the key has.
            [] shares one key.
        key_columns: The headers of "length", "age", "count" and "fish_weight" in `key`.
        width: The width of the key's length classes.
        plus_group: The age that also takes every older one.
        empty_classes: Whether ages with no fish get rows, or a list of some that do.
        length_weight: The a and b of weight = a × length^b; by default fitted to the fish weighed.
        length_offset: Added to lengths for means and weights; by default half a recorded class.
        fish_weight_unit: Of single fish and the curve: "g", "kg", "t", "lb"; else as headed, or kg.
        interval: "auto", which allows for rare ages, or plain "log" or "t".
        level: The confidence level of the limits.
        length: The column of lengths.
        age: The column of ages; a blank is a fish not aged.
        count: The column of the number of fish in each row, if there is one.
        fish_weight: The column of the weight of one fish, if there is one.

    Returns:
        The result of `estimate_landings`. Errors take the fish as a simple random sample.

    Example:
        >>> lengths = fw.datasets.simulated_port_sample()
        >>> otoliths = fw.datasets.simulated_port_sample("otoliths")
        >>> print(fw.apply_age_key(lengths, otoliths).proportions)
    """
    sample, columns = as_frame(sample, "sample"), LengthColumns(length, age, count)
    interval, level = choose("interval", interval, INTERVALS), check_level(level)
    rules, by = class_rules(width, plus_group, empty_classes), distinct_columns(sample, by)
    if not len(sample):
        raise DataError("The sample has no rows. Give a row for each fish, or for each count.")
    columns.check_named(sample, key)
    length = columns.find("length", sample) or length
    lengths, fish = (
        measures(sample, length),
        counts(sample, columns.find("count", sample), "sample"),
    )
    source = key_table(key, key_columns, sample, columns, fish_weight)
    otoliths = read_otoliths(source, sample, lengths, key_by, by, rules)
    sizes = fish_sizes(
        sample,
        length,
        fish,
        source,
        fish_weight=fish_weight,
        fish_weight_unit=fish_weight_unit,
        length_weight=length_weight,
        length_offset=length_offset,
    )
    rows, findings = np.flatnonzero((otoliths.sample_group >= 0) & (fish > 0)), otoliths.findings
    if not len(rows):
        return no_estimate(
            "no fish was aged and measured",
            otoliths.ages.column,
            title=_TITLE,
            design="key",
            method="key",
            level=level,
            findings=findings,
        )
    if unmeasured := fish[np.isnan(lengths)].sum():
        message = f"Fish with no length ({number(unmeasured)}) are left out."
        findings.append(Finding("unclassed_fish", message, severity="note"))

    part, parts = crossed(sample, by, "sample")
    stratum, present = pd.factorize(part[rows], sort=True)
    fish, classes = fish[rows], len(otoliths.ages.labels)
    # The lengths are the units, and no otolith belongs to one.
    keyed = apply_key(otoliths, rows, stratum, fish, np.full(len(otoliths.rows), -1), 0)
    unit, first = nested(stratum, keyed.cell)
    measured, shares = np.bincount(unit, fish).astype(float), keyed.key.shares[keyed.cell[first]]
    # One is added because the limits allow for the fish that one more otolith stands for, less it.
    one_fish = keyed.per_otolith() + 1
    work = KeyWorkings(
        raised=_multinomial(stratum[first], measured, shares, one_fish),
        whole=_multinomial(stratum[first], measured, np.ones((len(first), 1)), one_fish),
        classes=otoliths.ages,
        width=rules.width,
        fish=raised_fish(sizes, rows, stratum, fish, fish, keyed.cell, keyed.key, classes),
        sizes=sizes,
        noise=replace(keyed.noise, units=len(first)),
        by=by,
        strata=pd.DataFrame([parts[at] for at in present], range(len(present)), list(by)),
        borrowed={},
        landed=np.full(len(present), np.nan),
        landed_unit=sizes.unit,
        interval=interval,
        level=level,
    )
    note = Finding(
        "no_design",
        "These are the ages of the fish measured, not of the landings. The errors take them as "
        "drawn one by one at random, and are too small if they came in hauls, trips or boxes.",
        severity="note",
    )
    aged = otoliths.read.sum()
    return landings_result(
        work,
        work.limits(work.times),
        title=_TITLE,
        method="key",
        findings=[*findings, *keyed.findings, note],
        statistics={"fish": round(fish.sum()), "fish_classed": round(aged)},
        headline=f"{whole(fish.sum())} fish measured, given ages by a key of {whole(aged)} fish.",
    )


def _multinomial(stratum: Codes, measured: Floats, shares: Floats, one_fish: Floats) -> Raised:
    """The first phase of Quinn and Deriso's (1999) variance: the luck of the lengths."""
    totals, fish = shares * measured[:, None], np.bincount(stratum, measured)
    estimate = sum_by(stratum, totals)
    gaps = np.sqrt(measured)[:, None] * (shares - (estimate / fish[:, None])[stratum])
    return Raised(
        estimate=estimate,
        terms=sum_by(stratum, gaps**2)[None],
        freedom=np.maximum(fish - 1.0, 1)[None],
        covariance=gaps.T @ gaps,
        stratum=stratum,
        unit_totals=totals,
        unit_variance=gaps**2,
        unit_gaps=gaps,
        widening=np.ones(len(stratum)),
        big_unit=np.zeros_like(estimate),
        one_fish=one_fish,
    )
