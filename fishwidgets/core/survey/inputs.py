"""Wide counts, long counts and rows of fish, all to one matrix of catches.

A *visit* is one combination of the `site` columns. A *unit* is one `by` group at one visit:
one population, and one row of the result.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats
from fishwidgets.core.errors import DataError
from fishwidgets.core.findings import Finding
from fishwidgets.core.removal.inputs import LARGEST_CATCH, MOST_PASSES
from fishwidgets.core.survey import advice
from fishwidgets.core.survey.lengths import SIZE_CLASS, MeasuredFish, classify, read_lengths
from fishwidgets.core.survey.visits import (
    Source,
    fished_columns,
    join_visits,
    numbered_passes,
    passes_fished,
    source_of,
)
from fishwidgets.core.tables.columns import (
    cell_error,
    find_column,
    has_column,
    number_column,
    pick,
    refuse_blanks,
)
from fishwidgets.core.tables.durations import hours
from fishwidgets.core.tables.headers import header_words, says
from fishwidgets.core.tables.labels import (
    Codes,
    blank_labels,
    code_labels,
    code_rows,
    name_of,
    nested,
)
from fishwidgets.core.tables.rows import row_name
from fishwidgets.core.tables.vocabulary import NO_FISH, NO_SPECIES
from fishwidgets.core.wording import listing

MOST_UNITS = 3_000_000
MOST_CELLS = 30_000_000
MOST_DEPLETION_PASSES = 2_000


@dataclass(frozen=True)
class Roles:
    """Lists of column names."""

    site: list[Any]
    by: list[Any]
    passes: list[Any]
    count: list[Any]
    effort: list[Any]
    fished: list[Any]
    length: list[Any]
    # The lengths at which to cut.
    cuts: list[float]

    @property
    def groups(self) -> list[Any]:
        return [*self.by, SIZE_CLASS] if self.cuts else self.by

    @property
    def layout(self) -> str:
        return "wide" if len(self.passes) > 1 else "long" if self.count else "fish"


@dataclass(frozen=True)
class Survey:
    """Matrices are (units, passes), with NaN for passes not fished."""

    keys: pd.DataFrame
    visit: Codes
    catches: Floats
    effort: Floats | None
    findings: list[Finding]
    sources: list[Source]
    # For each row of the table: its unit (-1 if it has none), and its fish, by pass if wide.
    row_unit: Codes
    row_fish: Floats
    row_length: Floats | None

    @property
    def visits(self) -> int:
        return int(self.visit[-1]) + 1

    def per_visit(self, name: Any, **rules: Any) -> Floats:
        """A column that has one number for each visit, as one for each unit."""
        source = source_of(self.sources, [name])
        values = source.numbers(name, **rules)
        return source.shared(name, values, source.visit, self.visits, "visit")[self.visit]

    def column(self, name: Any) -> tuple[Any, pd.Series]:
        """The column that `name` means, and its cells, wherever it is."""
        table = self.keys if has_column(self.keys, name) else source_of(self.sources, [name]).table
        name = find_column(table, name)
        return name, table[name]

    def labels(self, name: Any, blanks: bool = False) -> pd.Series:
        """Each unit's label: from `site` and `by`, or from a column that describes visits."""
        name, column = self.column(name)
        if name in self.keys:
            return column
        source = source_of(self.sources, [name])
        if not blanks:
            refuse_blanks(source.table, name, blank_labels(column), source.what)
        codes, distinct = code_labels(column)
        coded = np.where(codes < 0, np.nan, codes)[source.rows]
        own = source.shared(name, coded, source.visit, self.visits, "visit")
        if np.isnan(own).any() and not blanks:
            raise DataError(f"A visit with no catch has no {name!r}. Put it in the visits table.")
        places = np.nan_to_num(own, nan=-1).astype(int)[self.visit]
        return pd.Series(distinct, name=name).reindex(places).reset_index(drop=True)

    def measured(self) -> MeasuredFish | None:
        if self.row_length is None:
            return None
        fish = np.nansum(self.row_fish, axis=1)
        return MeasuredFish(self.row_unit[fish > 0], self.row_length[fish > 0], fish[fish > 0])


def read_survey(
    table: pd.DataFrame, roles: Roles, visits: pd.DataFrame | None, *, whole: bool
) -> Survey:
    most = MOST_PASSES if whole else MOST_DEPLETION_PASSES
    places, sources = join_visits(table, roles.site, visits)
    lengths = read_lengths(table, roles.length[0]) if roles.length else None
    fish, findings = _row_fish(table, roles, lengths, whole)
    if roles.layout == "wide":
        if len(roles.passes) > most:
            raise DataError(f"There are {len(roles.passes):,} passes, and the limit is {most:,}.")
        _refuse_wide_gaps(table, roles.passes, fish)
        row_pass = np.broadcast_to(np.arange(fish.shape[1]), fish.shape)
    else:
        row_pass = numbered_passes(sources[0], roles.passes[0], most).astype(np.intp)[:, None] - 1

    row_group, groups = _groups(table, roles, fish, lengths)
    row_visit, grouped = sources[0].visit, row_group >= 0
    row_unit = np.where(grouped, row_visit * len(groups) + row_group, -1)
    told, notes = _told_passes(sources, roles, len(places), most)
    findings += notes
    width = int(max(row_pass.max() + 1, np.nanmax(np.append(told, 0))))
    units = len(places) * len(groups)
    if units > MOST_UNITS or units * width > MOST_CELLS:
        raise DataError(
            f"{len(places):,} visits × {len(groups):,} groups × {width:,} passes is beyond the "
            f"limit of {MOST_UNITS:,} estimates or {MOST_CELLS:,} catches. Check that `by` holds "
            "only groups within a visit, such as species; or split the survey."
        )
    visit = np.repeat(np.arange(len(places)), len(groups))
    group = np.tile(np.arange(len(groups)), len(places))
    unit_keys = pd.concat(
        [places.take(visit).reset_index(drop=True), groups.take(group).reset_index(drop=True)],
        axis=1,
    )

    cells = (row_unit[:, None] * width + row_pass)[grouped]

    def tally(weights: Any) -> Any:
        return np.bincount(cells.ravel(), weights[grouped].ravel(), units * width).reshape(
            -1, width
        )

    known = ~np.isnan(fish)
    rows, counted, catches = map(tally, (np.ones(fish.shape), known, np.nan_to_num(fish)))
    if lengths is not None and roles.layout == "wide":
        length_code = pd.factorize(lengths[grouped], use_na_sentinel=False)[0]
        by_length = nested(cells[:, 0], length_code)[0]
        if by_length.max() + 1 < len(by_length):
            _refuse_duplicates(table, roles, np.flatnonzero(grouped), by_length)
    elif lengths is None and roles.layout != "fish" and rows.max() > 1:
        _refuse_duplicates(table, roles, np.flatnonzero(grouped), cells[:, 0])
    seen = np.zeros((len(places), width), dtype=bool)
    seen[np.broadcast_to(row_visit[:, None], fish.shape)[known], row_pass[known]] = True
    last_seen = _last(seen)
    if roles.layout == "long":
        _refuse_long_gaps(places, seen, told)
    fished = np.where(np.isnan(told), last_seen, told)[visit]
    _refuse_unfished_catches(unit_keys, catches, fished)

    # A count left blank ends that group's series, unless the visit is known to have gone on.
    blank = (
        (rows > 0)
        & (counted == 0)
        & (np.arange(width) < fished[:, None])
        & np.isnan(told)[visit, None]
    )
    passes = np.where(blank.any(axis=1), blank.argmax(axis=1), fished)
    if (late := _last(counted > 0) > np.where(blank.any(axis=1), passes, width)).any():
        raise _gap(name_of(unit_keys, int(late.argmax())), int(passes[late.argmax()]) + 1)
    catches[np.arange(width) >= passes[:, None]] = np.nan

    findings += advice.blanks_not_fished(unit_keys, blank.any(axis=1))
    if roles.layout == "fish":
        findings += advice.passes_assumed(places, np.isnan(told), last_seen)
        findings += advice.one_row_a_pass(catches)
    else:
        zeros = (counted == 0) & ~np.isnan(catches)
        # Lists of lengths have rows only for what was caught.
        findings += advice.zeros_added(unit_keys, zeros.any(axis=1) & (lengths is None))
        if lengths is not None and roles.layout == "long" and not (fish == 0).any():
            findings += advice.passes_assumed(places, np.isnan(told), last_seen)
    effort = None
    if roles.effort:
        effort = _effort(sources, roles, len(places), width, most)[visit]
        catches, effort = _with_effort(unit_keys, roles, catches, effort)
    return Survey(unit_keys, visit, catches, effort, findings, sources, row_unit, fish, lengths)


def _row_fish(
    table: pd.DataFrame, roles: Roles, lengths: Floats | None, whole: bool
) -> tuple[Floats, list[Finding]]:
    """The fish in each row, with a column for each pass if wide."""
    if roles.layout == "fish":
        return np.where(says_no_fish(table, roles.by), 0.0, 1.0)[:, None], []
    rules: dict[str, Any] = {"minimum": 0, "maximum": LARGEST_CATCH, "whole": whole}
    names = roles.count or roles.passes
    fish = np.column_stack([number_column(table, name, blanks=True, **rules) for name in names])
    if lengths is None or roles.layout == "wide":
        return fish, []
    # Beside a list of measured fish, a count is written only for batches.
    single = np.isnan(fish) & ~np.isnan(lengths)[:, None]
    findings = advice.blanks_are_one_fish(int(single.sum()), bool((fish <= 1).any()))
    return np.where(single, 1, fish), findings


def says_no_fish(table: pd.DataFrame, by: list[Any]) -> Any:
    """The rows that only record an empty pass: 'No fish' anywhere, or 'none' for the species."""
    empty = np.zeros(len(table), dtype=bool)
    for name, column in table.items():
        if column.dtype.kind == "O":
            words = NO_SPECIES if name in by and says(name, "species") else NO_FISH
            try:
                codes, labels = pd.factorize(column)
            except TypeError:  # Lists in its cells: it holds no such words.
                continue
            short = [
                one if isinstance(one, str) and len(one) < 25 else "" for one in labels.tolist()
            ]
            found = [" ".join(header_words(one.lower())) in words for one in short]
            empty |= np.array([*found, False])[codes]
    return empty


def _last(marks: Any) -> Any:
    """The number of the last marked pass, or 0."""
    return np.where(marks.any(axis=1), marks.shape[1] - marks[:, ::-1].argmax(axis=1), 0)


def _groups(
    table: pd.DataFrame, roles: Roles, fish: Floats, lengths: Floats | None
) -> tuple[Codes, pd.DataFrame]:
    """A row with no group and no fish only records that its pass was fished."""
    by, fishless = roles.by, np.nansum(fish, axis=1) == 0
    blanks = {name: blank_labels(table[name]) for name in by}
    unnamed = np.any([np.zeros(len(table), bool), *blanks.values()], axis=0)
    empty = fishless & (unnamed | says_no_fish(table[by], by) if fishless.any() else False)
    labels = pick(table, by)
    if roles.cuts and lengths is not None:
        labels = labels.assign(**{SIZE_CLASS: classify(lengths, roles.cuts)})
        empty |= fishless & np.isnan(lengths)
    empty &= not empty.all()
    for name, blank in blanks.items():
        refuse_blanks(table, name, blank & ~empty)
    codes = np.full(len(table), -1)
    codes[~empty], groups = code_rows(labels.loc[~empty])
    return codes, groups


def _told_passes(
    sources: list[Source], roles: Roles, visits: int, most: int
) -> tuple[Floats, list[Finding]]:
    names, findings = roles.fished, []
    if not names and len(sources) > 1:
        names = fished_columns(sources[1].table, roles.passes, roles.effort)
        findings = [advice.visits_read(names)]
    if not names:
        return np.full(visits, np.nan), findings
    source = source_of(sources, names)
    by_row = len(roles.effort) == 1 and source is not sources[0] and source.has(roles.effort)
    return passes_fished(source, names, visits, most, roles.effort[0] if by_row else None), findings


def _effort(sources: list[Source], roles: Roles, visits: int, width: int, most: int) -> Floats:
    source = source_of(sources, roles.effort)
    effort = np.full((visits, max(width, len(roles.effort))), np.nan)
    if len(roles.effort) > 1:
        for at, name in enumerate(roles.effort):
            values = source.numbers(name, minimum=0, otherwise=hours)
            effort[:, at] = source.shared(name, values, source.visit, visits, "visit")
        return effort[:, :width]
    name = roles.effort[0]
    if roles.layout == "wide" or not source.has(roles.passes):
        raise DataError(
            f"The effort {name!r} is one column, but its table has no row for each pass. Give "
            "one column of effort for each pass."
        )
    number = numbered_passes(source, roles.passes[0], most).astype(np.intp) - 1
    values = np.where(number < width, source.numbers(name, minimum=0, otherwise=hours), np.nan)
    slots = source.visit * width + np.minimum(number, width - 1)
    return source.shared(name, values, slots, visits * width, "pass").reshape(visits, width)


def _with_effort(
    names: pd.DataFrame, roles: Roles, catches: Floats, effort: Floats
) -> tuple[Floats, Floats]:
    """Trailing passes with no catch and an effort of 0 were not fished."""
    real = ~np.isnan(catches) & ~((catches == 0) & (effort == 0))
    catches = np.where(np.arange(catches.shape[1]) < _last(real)[:, None], catches, np.nan)
    lacking = ~np.isnan(catches) & ~(effort > 0)
    if lacking.any():
        unit, at = np.argwhere(lacking)[0]
        column = roles.effort[min(at, len(roles.effort) - 1)]
        raise DataError(
            f"Pass {at + 1} of {name_of(names, unit)!r} was fished, but its effort (column "
            f"{column!r}) is blank or 0. Fill it in; a visits table can give the effort of a "
            "pass that has no row."
        )
    return catches, np.where(np.isnan(catches), np.nan, effort)


def _refuse_wide_gaps(table: pd.DataFrame, passes: list[Any], fish: Floats) -> None:
    blank = np.isnan(fish)
    gaps = np.argwhere(blank[:, :-1] & ~blank[:, 1:])
    if len(gaps):
        row, at = gaps[0]
        problem = "is blank, but a later pass was fished. Give 0 if nothing was caught."
        raise cell_error(table, passes[at], row, problem)


def _gap(name: str, number: int) -> DataError:
    return DataError(
        f"There is no count for pass {number} of {name!r}, but a later pass was fished. "
        "Give it a row, with 0 if nothing was caught."
    )


def _refuse_long_gaps(places: pd.DataFrame, seen: Any, told: Floats) -> None:
    gaps = (seen.sum(axis=1) < _last(seen)) & np.isnan(told)
    if gaps.any():
        visit = int(gaps.argmax())
        raise _gap(name_of(places, visit), int(seen[visit].argmin()) + 1)


def _refuse_unfished_catches(names: pd.DataFrame, catches: Floats, fished: Floats) -> None:
    last = _last(catches > 0)
    if (last > fished).any():
        unit = int((last > fished).argmax())
        raise DataError(
            f"Fish were caught in pass {last[unit]} of {name_of(names, unit)!r}, but that "
            f"visit is recorded with {fished[unit]:.0f} fished. Correct one or the other."
        )


def _refuse_duplicates(table: pd.DataFrame, roles: Roles, rows: Codes, cells: Codes) -> None:
    repeated = pd.Series(cells).duplicated(keep=False).to_numpy()
    twins = rows[cells == cells[repeated.argmax()]]
    named = roles.site + roles.by + roles.length + (roles.passes if roles.layout == "long" else [])
    alike = table.iloc[twins]
    others = table.drop(columns=named + roles.passes + roles.count)
    differing = [repr(name) for name, column in others.iloc[twins].items() if column.nunique() > 1]
    way_out = (
        f"They differ in {listing(differing, 4)}: add what tells them apart to `site` or `by`."
        if differing
        else "Delete the copy, or add the counts together."
    )
    if not roles.length and any(says(name, "length", "size_class") for name in others):
        way_out += (
            " If the rows are counts by length, name the column of lengths, and they are added."
        )
    more = int(repeated.sum()) - len(twins)
    raise DataError(
        f"In the table, {listing((row_name(table, row) for row in twins), 4)} have the same "
        f"{listing(named)} ({name_of(alike[named], 0)}). {way_out}"
        + (f" {more:,} more rows are repeated." if more else "")
    )
