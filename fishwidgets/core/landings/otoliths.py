"""Aged fish, from a table of their own or from the sample, set beside the fish measured."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats, choose
from fishwidgets.core.errors import DataError
from fishwidgets.core.findings import Finding
from fishwidgets.core.landings.classes import (
    ClassRules,
    FishClasses,
    age_classes,
    lower_ends,
    measures,
    read_ages,
    recorded_step,
)
from fishwidgets.core.landings.columns import (
    RoleHeaders,
    coded,
    counts,
    crossed,
    distinct_columns,
    matched,
)
from fishwidgets.core.landings.design import Mask, part_name, places
from fishwidgets.core.landings.key import AgeKey, KeyNoise, key_noise, lengths_not_aged, make_key
from fishwidgets.core.landings.units import MILLIMETRES
from fishwidgets.core.tables.columns import as_frame, find_column, has_column
from fishwidgets.core.tables.headers import says, unit_of
from fishwidgets.core.tables.labels import Codes, nested
from fishwidgets.core.wording import listing, number

KEY_TABLE = "table of aged fish"
_KEY_ROLES = {"length": "length", "age": "age", "count": "count", "fish_weight": "weight"}


@dataclass(frozen=True)
class KeyTable:
    """The table of aged fish, and its column for each role, or None."""

    table: pd.DataFrame
    columns: Mapping[str, Any]
    # Whether it is the sample itself.
    own: bool
    # Its lengths times this are in the sample's unit.
    scale: float = 1.0
    findings: tuple[Finding, ...] = ()

    def lengths(self) -> Floats:
        return measures(self.table, self.columns["length"], self.what) * self.scale

    @property
    def what(self) -> str:
        return "sample" if self.own else KEY_TABLE


def key_table(
    key: Any, key_columns: Any, sample: pd.DataFrame, columns: RoleHeaders, fish_weight: Any
) -> KeyTable:
    """A role's column is the one named, or called as in the sample, or the only one to say so."""
    table, what = (sample, "sample") if key is None else (as_frame(key, KEY_TABLE), KEY_TABLE)
    if not isinstance(key_columns, Mapping | None):
        raise DataError("Give key_columns as a mapping from role to header: {'age': 'Otolith'}.")
    named = {
        choose("key column", role, _KEY_ROLES): name for role, name in (key_columns or {}).items()
    }
    found = {role: columns.find(role, table) for role in ("length", "age", "count")}
    found["fish_weight"] = fish_weight if has_column(table, fish_weight) else None
    for role, meaning in _KEY_ROLES.items():
        if key is not None and role in named:
            name = named[role]
            found[role] = None if name is None else find_column(table, name, what)
        elif key is not None and found[role] is None and role in ("length", "age"):
            likely = [name for name in table.columns if says(name, meaning)]
            found[role] = likely[0] if len(likely) == 1 else None
        if found[role] is None and role in ("length", "age"):
            find_column(table, named.get(role) or columns.name(role), what)
    units = [MILLIMETRES.get(unit_of(n)) for n in (found["length"], columns.find("length", sample))]
    scale = units[0] / units[1] if units[0] and units[1] else 1.0
    findings = []
    if key is not None and found["count"] is None and "count" not in named:
        findings = _count_unused(table, found, named)
    return KeyTable(table, found, key is None, scale, tuple(findings))


def _count_unused(
    table: pd.DataFrame, found: Mapping[str, Any], named: Mapping[str, Any]
) -> list[Finding]:
    """A tally of otoliths read as one to a row gives every age at a length the same share."""
    for name, values in table.items():
        counted = name not in found.values() and says(name, "count") and values.dtype.kind in "iuf"
        if counted and 1 < values.nunique() < len(values):
            return [
                Finding(
                    "key_count_unused",
                    f"Each row of the {KEY_TABLE} is taken as one fish, but its column {name!r} "
                    "looks like a count.",
                    "If it is one, name it.",
                    remedy={"key_columns": {**named, "count": name}},
                    action=f"Count the aged fish by {name}",
                )
            ]
    return []


@dataclass(frozen=True)
class Otoliths:
    """The aged fish, and where each row of the sample stands in their key."""

    names: list[str]
    # By row of the sample. The group is -1 for a fish with no length, or with no key.
    sample_group: Codes
    sample_length: Floats
    # By aged row. `rows` are their positions in their table, and -1 for an age that was given.
    rows: Codes
    group: Codes
    length: Floats
    ages: FishClasses
    count: Floats
    findings: list[Finding]

    @property
    def read(self) -> Floats:
        return self.count[self.rows >= 0]


def read_otoliths(
    source: KeyTable,
    sample: pd.DataFrame,
    lengths: Floats,
    key_by: Any,
    parts: Sequence[Any],
    rules: ClassRules,
    *,
    kept: Mask | None = None,
    given: Floats | None = None,
) -> Otoliths:
    """`kept` marks the aged rows that may be used. `given` has ages known with no otolith."""
    table, what = source.table, source.what
    if key_by is None:
        key_by = [name for name in parts if has_column(table, name)]
    key_by = distinct_columns(sample, key_by)
    ages, age_rules = read_ages(table, source.columns["age"], rules, what)
    aged_lengths, count = source.lengths(), counts(table, source.columns["count"], what)
    aged = ~np.isnan(ages) & (count > 0) & (True if kept is None else kept)
    rows = np.flatnonzero(aged & ~np.isnan(aged_lengths))

    sample_group, groups = crossed(sample, key_by, "sample")
    names = [part_name(key_by, labels) or "the key" for labels in groups]
    listed, listed_groups = crossed(table, key_by, what) if len(rows) else (rows, [])
    group = matched(listed_groups, groups)[listed[rows]]
    rows, group = rows[group >= 0], group[group >= 0]
    has_key = np.bincount(group, minlength=len(groups)) > 0
    needs_key = ~np.isnan(lengths) & (True if given is None else np.isnan(given))
    lacking = ~has_key & (np.bincount(sample_group, needs_key) > 0)
    sample_group = np.where(needs_key & has_key[sample_group], sample_group, -1)

    # Both tables must be cut alike, and the coarser one cannot be made finer.
    width = rules.width or max(recorded_step(lengths), recorded_step(aged_lengths[rows])) or None
    if source.own or (not rules.width and len(np.unique(aged_lengths[rows])) < 3):
        width = rules.width
    sample_length, length = lower_ends(lengths, width), lower_ends(aged_lengths[rows], width)
    findings = _findings(source, names, key_by, lacking, count[aged & np.isnan(aged_lengths)].sum())
    if len(rows) and not source.own:
        findings.append(_key_note(count[rows].sum(), key_by, width))
    ages, count = ages[rows], count[rows]

    if given is not None and (known := ~np.isnan(given)).any():
        # Two otoliths that agree make a cell of one age with no error, in a key with no name.
        values, place = np.unique(given[known], return_inverse=True)
        sample_group[known], sample_length = len(names) + place, np.where(known, 0, sample_length)
        group = np.r_[group, len(names) + np.arange(len(values))]
        names = names + [""] * len(values)
        rows, length = np.r_[rows, [-1] * len(values)], np.r_[length, 0 * values]
        ages, count = np.r_[ages, values], np.r_[count, [2] * len(values)]
    classes = age_classes(ages, count, source.columns["age"], age_rules)
    return Otoliths(
        names, sample_group, sample_length, rows, group, length, classes, count, findings
    )


def clusters_of(source: KeyTable, names: Sequence[Any], units: Sequence[tuple[Any, ...]]) -> Codes:
    """Each row's trip or day: a unit of the sample, a later number, or -1 if not known.

    `units` has their labels in the columns `names`, of which the last is the trip or the day.
    """
    table = source.table
    if not has_column(table, names[-1]):
        return np.full(len(table), -1)
    shared = [at for at, name in enumerate(names) if has_column(table, name)]
    levels = [coded(table, names[at], source.what, blanks=True) for at in shared]
    cluster, rows = np.zeros(len(table), dtype=np.intp), np.zeros(1, dtype=np.intp)
    for codes, _ in levels:
        cluster, rows = nested(cluster, codes + 1)
    labels = [
        tuple(own[codes[row]] if codes[row] >= 0 else None for codes, own in levels) for row in rows
    ]
    unit = matched(labels, [tuple(own[at] for at in shared) for own in units])
    unit = np.where(unit < 0, len(units) + np.arange(len(unit)), unit)
    return np.where(levels[-1][0] < 0, -1, unit[cluster])


@dataclass(frozen=True)
class KeyedFish:
    key: AgeKey
    # For each measured row, the cell whose shares it takes.
    cell: Codes
    noise: KeyNoise
    findings: list[Finding]

    def per_otolith(self) -> Floats:
        """For each stratum, the fish that an otolith of its keys stands for."""
        group, landed = self.key.group, self.noise.landed
        read = np.bincount(group, self.key.otoliths.sum(axis=1))
        each = np.bincount(group, landed.sum(axis=0)) / np.maximum(read, 1)
        each[[not self.key.names[at] for at in range(len(each))]] = 0
        return ((landed > 0) * each[group]).max(axis=1)


def apply_key(
    otoliths: Otoliths,
    rows: Codes,
    stratum: Codes,
    landed: Floats,
    cluster: Codes,
    units: int,
    weight: Floats | None = None,
) -> KeyedFish:
    """`rows` of the sample are in these strata, and stand for so many fish `landed`."""
    age, count, measured = otoliths.ages.code, otoliths.count, len(rows)
    weight = count if weight is None else weight
    key, cell = make_key(
        otoliths.names,
        np.r_[otoliths.sample_group[rows], otoliths.group],
        np.r_[otoliths.sample_length[rows], otoliths.length],
        np.r_[np.full(measured, -1), age],
        np.r_[landed, count],
        np.r_[landed, weight],
        len(otoliths.ages.labels),
    )
    cell, aged_cell, cells = cell[:measured], cell[measured:], len(key.group)
    findings = lengths_not_aged(key, np.bincount(cell, landed, cells).astype(float))
    cell, strata = key.source[cell], int(stratum.max()) + 1
    by_cell = np.bincount(stratum * cells + cell, landed, strata * cells).reshape(strata, cells)
    noise = key_noise(key, by_cell.astype(float), aged_cell, age, count, weight, cluster, units)
    return KeyedFish(key, cell, noise, findings)


def by_row(otoliths: Otoliths) -> FishClasses:
    """The ages, with a code for each row of the sample that only says whether it has a key."""
    return replace(otoliths.ages, code=np.minimum(otoliths.sample_group, 0))


def _findings(
    source: KeyTable, names: list[str], key_by: Sequence[Any], lacking: Mask, unmeasured: float
) -> list[Finding]:
    findings = list(source.findings)
    if lacking.any() and key_by:
        findings.append(
            Finding(
                "no_key",
                f"No fish was both aged and measured in {places(names.__getitem__, lacking)}, so "
                "the fish measured there cannot be given ages.",
                "Share one key among all the fish, or check that both tables spell it alike.",
                remedy={"key_by": []},
                action="Share one key",
                cause="no_key",
            )
        )
    if unmeasured:
        message = f"Aged fish with no length ({number(unmeasured)}) are left out of the key."
        findings.append(Finding("aged_not_measured", message, severity="note"))
    return findings


def _key_note(otoliths: float, key_by: Sequence[Any], width: float | None) -> Finding:
    keys = f"a key for each {listing(key_by)}" if key_by else "one key for all the fish"
    classes = f", in length classes of {number(width)}" if width else ""
    message = f"Ages come from {number(otoliths)} aged fish, through {keys}{classes}."
    return Finding("key_used", message, severity="note")
