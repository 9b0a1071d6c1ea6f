"""What a survey's table holds that its roles leave out."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.checks import Floats
from fishwidgets.core.findings import Finding
from fishwidgets.core.recapture.cells import NO, YES, flag_states
from fishwidgets.core.tables.dates import as_dates
from fishwidgets.core.tables.headers import PARTLY, meanings, says
from fishwidgets.core.tables.labels import name_of
from fishwidgets.core.tables.passes import numbered_families, pass_numbers
from fishwidgets.core.tables.profile import Profile, Profiles
from fishwidgets.core.tables.rows import row_list, row_name
from fishwidgets.core.tables.steps import (
    AddUp,
    Combine,
    DropCopies,
    Ignore,
    LeaveOutRow,
    Replace,
    SetColumn,
    Stack,
    Step,
)
from fishwidgets.core.wording import listing
from fishwidgets.io.guess.arithmetic import is_rescaled, parts_of
from fishwidgets.io.guess.draft import Draft, names
from fishwidgets.io.guess.faults import label_faults
from fishwidgets.io.guess.passes import (
    by_pass,
    count_families,
    effort_families,
    family_label,
    names_a_group,
    row_falls,
    stays_level,
)
from fishwidgets.io.guess.question import (
    Answer,
    Question,
    Roles,
    ignoring,
    keeping_one,
    mixing,
    named,
    which_column,
)
from fishwidgets.io.guess.survey.counts import is_total
from fishwidgets.io.guess.survey.doubts import no_fall, no_passes
from fishwidgets.io.guess.survey.sites import (
    GROUPS,
    OF_ONE_FISH,
    SAME_VISIT_DAYS,
    area_columns,
    is_identifier,
    is_in_blocks,
    is_scattered,
)

_OTHER_ROLES = ("effort", "area", "weight", "fished", "pool", "year", "length", "covariates")


def questions(columns: Profiles, roles: Roles) -> Iterator[Question]:
    site, by, passes, count = (named(columns, roles, r) for r in ("site", "by", "passes", "count"))
    if not passes:
        yield from no_passes(columns, site + by)
        return
    yield from label_faults(columns, site + by + named(columns, roles, "year"))
    spare = columns.without(site + by + passes + count + named(columns, roles, *_OTHER_ROLES))
    spare = [one for one in spare if one.distinct]
    survey = _Survey(columns, roles, site + named(columns, roles, "year"), by, passes, count, spare)
    if len(passes) > 1:
        yield from survey.repeats()
        yield from survey.other_passes()
    elif count:
        yield from survey.repeats()
        yield from survey.other_counts()
        yield from survey.gaps()
    else:
        yield from survey.batches()
        yield from survey.splitters()
    if not roles.get("effort"):
        yield from survey.efforts()
        yield from no_fall(columns, passes, survey.catches())
    areas = [] if roles.get("area") else area_columns(spare)
    if len(areas) > 1:
        question = which_column("area", "the area fished", areas)
        yield question.or_as_it_is("None of them", "No column holds the area fished")


def dash_findings(columns: Profiles, roles: Roles) -> list[Finding]:
    counts = named(columns, roles, "count") or named(columns, roles, "passes")
    dashed = [repr(name) for name in counts if name in columns.table.attrs.get("dashes", ())]
    if not dashed or not columns.table[counts].isna().any(axis=None):
        return []
    message = f"A dash in {listing(dashed)} was read as a pass that was not fished."
    return [Finding("dash_not_fished", message, "If it means that no fish was caught, write 0.")]


def _is_yes_or_no(column: Profile) -> bool:
    """Whether a fish died, or was kept as a voucher, makes no second population."""
    if column.distinct > 2 or says(column.name, "excluded", *GROUPS) or not column.is_text:
        return False
    states = flag_states(column.column)
    return bool(states.max() == YES and (states == NO).any())


@dataclass
class _Survey:
    columns: Profiles
    roles: Roles
    site: list[Any]
    by: list[Any]
    passes: list[Any]
    count: list[Any]
    spare: list[Profile]

    @cached_property
    def key(self) -> list[Any]:
        """What names one row of counts."""
        return self.site + self.by + (self.passes if len(self.passes) == 1 else [])

    @cached_property
    def cells(self) -> Any:
        return self.columns.groups(self.key)

    @cached_property
    def units(self) -> Any:
        return self.columns.groups(self.site + self.by)

    @cached_property
    def number(self) -> Any:
        return pass_numbers(self.columns[self.passes[0]].column, self.columns.groups(self.site))

    def repeats(self) -> Iterator[Question]:
        """Rows of counts with the same labels."""
        table = self.columns.table
        if self.roles.get("length") or not (repeated := table.duplicated(self.key)).any():
            return
        counts = self.count or self.passes
        differing = [one for one in self.spare if one.is_label and one.varies_within(self.cells)]
        for column in differing[:1]:
            added = Answer("Add them together", [AddUp(self.key, counts)])
            yield self._splitter(column, added)
        if differing:
            return
        last = int(repeated.argmax())
        labels = table[self.key]
        twins = np.flatnonzero(labels.eq(labels.iloc[last]).all(axis=1))
        answers = [Answer("Add them together", [AddUp(self.key, counts)])]
        if table.duplicated().any():
            answers.insert(0, Answer("They are copies: keep one", [DropCopies()]))
        if len(self.passes) > 1:
            name = Draft(table).fresh_name("row")
            roles = {"site": [name, *named(self.columns, self.roles, "site")]}
            answers.append(Answer("Each row is a visit", [SetColumn(name)], roles))
        row = row_name(table, last)
        answers.append(Answer(f"Leave out {row}", [LeaveOutRow(int(table.index[last]), row)]))
        problem = (
            f"The {row_list(table, twins if len(twins) > 1 else [last])} have the same "
            f"{listing(self.key)} ({name_of(labels, last)})."
        )
        yield Question("rows_repeat", self.key[0], problem, "What are they?", answers, "", last)

    def splitters(self) -> Iterator[Question]:
        """Labels that differ between the fish of one pass."""
        has_species = any(self.columns[name].says("species") for name in self.by)
        for column in self.spare:
            if not column.is_label or column.says(*OF_ONE_FISH) or column.is_serial:
                continue
            if not column.varies_within(self.cells):
                continue
            unnamed = column.is_unknown and not is_in_blocks(column)
            if _is_yes_or_no(column) and not is_in_blocks(column):
                continue
            # Once the species are known, whatever else differs from fish to fish is a detail.
            if unnamed and has_species and is_scattered(column, self.cells):
                continue
            # Whole lengths repeat too, and tags do not repeat at all.
            if unnamed and (not column.repeats or (column.is_number and column.distinct > 8)):
                continue
            if column.is_date and self._days_apart(column) <= SAME_VISIT_DAYS:
                continue
            if column.says("habitat") and self._fished_as_one():
                continue
            yield self._splitter(column, Answer("Count them together", ignoring(column.name).steps))

    def batches(self) -> Iterator[Question]:
        """Where each row was taken for one fish."""
        one_row_each = self.cells.max() + 1 > 0.9 * len(self.cells)
        fish = by_pass(self.number, np.ones(len(self.cells)), self.units)
        counts = []
        for column in self.spare:
            if not column.is_count or not (column.known != 1).any():
                continue
            called = column.says("count", "catch") or names_a_group(column.name)
            ones = (~(column.numbers > 1)).mean() > 0.3 and column.known.min() >= 1
            falls = row_falls(by_pass(self.number, column.numbers, self.units))
            telling = (
                one_row_each or ones or (falls and (not row_falls(fish) or column.known.min() <= 2))
            )
            # One fish in every pass is no catch, so whatever changes with the pass may be.
            only = one_row_each and len(self.cells) > 5 and column.varies_within(self.units)
            if (called or only or (column.is_unknown and telling)) and not is_total(
                column, self.columns, self.passes
            ):
                counts.append(column)
        if not counts:
            return
        answers = [self._as_count(column, one_row_each) for column in counts[:4]]
        if len(counts) > 1 and one_row_each:
            answers.insert(0, self._as_groups({str(one.name): [one.name] for one in counts}))
            answers.insert(1, self._as_sum(names(counts)))
        looks = "columns {} look" if len(counts) > 1 else "column {} looks"
        yield Question(
            "count_unused",
            counts[0].name,
            f"Each row counts as one fish, but {looks.format(listing(map(repr, names(counts))))} "
            "like counts of fish.",
            "Is that so?",
            [*answers, ignoring(*names(counts))],
            "If it is, name it as the count.",
        )

    def other_counts(self) -> Iterator[Question]:
        """Numbers beside the count that change from pass to pass."""
        counts = self.columns[self.count[0]].numbers
        running = pd.Series(counts).groupby(self.units).cumsum().to_numpy()
        parts = parts_of(self.columns[self.count[0]], self.spare)
        for column in (one for one in self.spare if one not in parts):
            like = column.is_unknown or column.says("count", "catch") or names_a_group(column.name)
            if not like or not column.is_amount or column.is_serial or column.says("dead"):
                continue
            derived = any(
                np.allclose(column.numbers, same) for same in (counts, running, running - counts)
            )
            if derived or is_identifier(column) or not column.varies_within(self.units):
                continue
            # An effort is the same for every species, and a count falls.
            of_fish = column.varies_within(self.columns.groups(self.site + self.passes)) > 0.5
            level = stays_level(by_pass(self.number, column.numbers, self.units), 0.8)
            if column.is_unknown and of_fish and level and not names_a_group(column.name):
                continue
            answers = []
            if column.is_whole:
                groups = {str(name): [name] for name in (self.count[0], column.name)}
                answers += [self._as_groups(groups), self._as_sum([self.count[0], column.name])]
                answers.append(
                    Answer("It is the count", [Ignore(self.count)], {"count": column.name})
                )
            if (column.known > 0).all() and not self.roles.get("effort"):
                answers.append(Answer("It is the effort", roles={"effort": [column.name]}))
            if answers:
                yield Question(
                    "column_unused",
                    column.name,
                    f"Column {column.name!r} changes from pass to pass, as a count or an effort "
                    "does, and is not used.",
                    "What is it?",
                    [*answers, ignoring(column.name)],
                    "Give it a role if it has one.",
                )

    def other_passes(self) -> Iterator[Question]:
        """Columns like those of the passes: another family, or one more pass."""
        taken = set(self.columns) - set(names(self.spare))
        others = [one for one in count_families(self.columns) if taken.isdisjoint(one.columns)]
        vague = [
            one
            for one in numbered_families(names(self.spare))
            if not meanings(one.stem)
            and one not in others
            and self.columns[one.columns[0]].is_amount
            and len(one.columns) == len(self.passes)
        ]
        catches = self.catches()
        for family in others + vague:
            if is_rescaled([self.columns[name] for name in family.columns], catches):
                continue
            own = next((f for f in numbered_families(self.passes)), None)
            ours = (family_label(own) if own else "") or "first"
            answers = [
                self._as_groups(
                    {ours: self.passes, family_label(family) or "second": family.columns}
                )
            ]
            answers.append(
                Answer("Use them instead", [Ignore(self.passes)], {"passes": family.columns})
            )
            if family in vague and not self.roles.get("effort"):
                answers.append(Answer("They are the efforts", roles={"effort": family.columns}))
            yield Question(
                "passes_unused",
                family.columns[0],
                f"Columns {listing(map(repr, family.columns), 3)} look like passes too, and are "
                "not used.",
                "What are they?",
                [*answers, ignoring(*family.columns)],
                "If they are another species, stack the columns or fit them apart.",
            )
        in_family = {name for one in numbered_families(names(self.spare)) for name in one.columns}
        order = list(self.columns)
        for column in self.spare:
            after = order.index(column.name) == order.index(self.passes[-1]) + 1
            called = says(column.name, "pass") >= PARTLY
            if column.name in in_family or not column.is_count or not (called or column.is_unknown):
                continue
            smaller = np.nansum(column.numbers) <= np.nansum(
                catches[np.isfinite(column.numbers), -2]
            )
            if called or (after and smaller and column.known.any()):
                more = Answer("It is the next pass", roles={"passes": [*self.passes, column.name]})
                problem = f"Column {column.name!r} looks like one more pass, and is not used."
                advice = "If it is, add it to the passes."
                yield Question(
                    "passes_unused",
                    column.name,
                    problem,
                    "Is it?",
                    [more, ignoring(column.name)],
                    advice,
                )

    def gaps(self) -> Iterator[Question]:
        """A visit with no row for one of its early passes."""
        if self.roles.get("fished") or self.roles.get("visits") is not None:
            return
        if len(self.columns.rows) < len(self.columns.table) or np.isnan(self.number).any():
            return
        visits = pd.Series(self.number).groupby(self.columns.groups(self.site))
        gaps = (visits.transform("nunique") < visits.transform("max")).to_numpy()
        if gaps.any() and self.number.max() <= 100:
            at, name = int(gaps.argmax()), self.passes[0]
            visit = name_of(self.columns.table[self.site], at)
            problem = f"{visit!r} has no row for one of its passes, but a later pass was fished."
            zeros = Answer("Such passes caught nothing", roles={"fished": [name]})
            yield Question("pass_missing", name, problem, "Was it empty?", [zeros], position=at)

    def catches(self) -> Floats:
        if len(self.passes) > 1:
            return np.column_stack([self.columns[name].numbers for name in self.passes])
        counts = self.columns[self.count[0]].numbers if self.count else np.ones(len(self.units))
        return by_pass(self.number, counts, self.units)

    def efforts(self) -> Iterator[Question]:
        if len(self.passes) > 1:
            found = effort_families(self.columns, len(self.passes))
        else:
            visits = self.columns.groups(self.site)
            spent = [one for one in self.spare if one.says("effort", "duration") and one.is_amount]
            found = [[one.name] for one in spent if one.varies_within(visits)]
        for family in found:
            if set(family) <= set(names(self.spare)):
                yield Question(
                    "effort_unused",
                    family[0],
                    f"The effort in {listing(map(repr, family), 3)} differs between passes, but "
                    "the passes are taken as equal.",
                    "Did more effort mean more fishing, or only more fish to net?",
                    [
                        Answer("Allow for the effort", roles={"effort": family}),
                        Answer("Take the passes as equal", ignoring(*family).steps),
                    ],
                    "Name it as the effort if a longer pass fished harder.",
                )

    def _splitter(self, column: Profile, together: Answer) -> Question:
        site = named(self.columns, self.roles, "site")
        answers = [
            Answer("Each is a site or visit", roles={"site": [*site, column.name]}),
            Answer("Each is a group, as species are", roles={"by": [*self.by, column.name]}),
        ]
        if column.says(*GROUPS, *OF_ONE_FISH) or not is_in_blocks(column):
            answers.reverse()
        return mixing(
            column,
            "would be counted together",
            [*answers, *keeping_one(column)[:4], together],
            "Name it among the site's columns or the groups, to estimate each apart.",
        )

    def _as_count(self, column: Profile, one_row_each: bool) -> Answer:
        steps: list[Step] = []
        if not one_row_each:
            steps += [Replace(column.name, {"": 1})] if column.filled < 1 else []
            steps.append(AddUp(self.key, [column.name]))
        return Answer(f"{column.name} is the count", steps, {"count": column.name, "weight": None})

    def _as_sum(self, counts: list[Any]) -> Answer:
        total = Combine(counts, "+", Draft(self.columns.rows).fresh_name("total count"))
        roles = {"count": total.name, "weight": None}
        return Answer("Add the counts together", [total, Ignore(counts)], roles)

    def _as_groups(self, groups: dict[str, list[Any]]) -> Answer:
        draft = Draft(self.columns.rows)
        name = draft.fresh_name("group")
        if len(self.passes) > 1:
            width = max(map(len, groups.values()))
            into = [draft.fresh_name(f"pass {number + 1}") for number in range(width)]
            roles: dict[str, Any] = {"passes": into}
        else:
            into = [draft.fresh_name("count")]
            roles = {"count": into[0], "weight": None}
        roles["by"] = [*self.by, name]
        return Answer("They are groups, as species are", [Stack(groups, into, name)], roles)

    def _days_apart(self, column: Profile) -> float:
        spans = as_dates(column.column).groupby(self.cells).agg(np.ptp).dt.days
        # If most visits have two dates, each date is a visit.
        return float(spans.max()) if (spans > 0).mean() < 0.3 or not spans.any() else np.inf

    def _fished_as_one(self) -> bool:
        """Whether each pass runs through all the pools and riffles before the next starts."""
        same_visit = np.diff(self.columns.groups(self.site + self.by)) == 0
        restarts = (np.diff(self.number)[same_visit] < 0).sum()
        return bool(restarts < 0.3 * (self.units.max() + 1))
