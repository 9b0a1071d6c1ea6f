"""The steps and roles of a survey, whether its passes run across the table or down it."""

from dataclasses import replace
from typing import Any, TypeGuard

import numpy as np

from fishwidgets.core.checks import BLANKS, Floats
from fishwidgets.core.survey.inputs import says_no_fish
from fishwidgets.core.tables.headers import PARTLY, WHOLLY, header_words, meanings, mentions, says
from fishwidgets.core.tables.labels import label_key, label_text
from fishwidgets.core.tables.passes import Family, numbered_families, pass_numbers
from fishwidgets.core.tables.profile import Profile
from fishwidgets.core.tables.steps import (
    Confirm,
    Ignore,
    KeepRows,
    Replace,
    SetColumn,
    Stack,
    Step,
    Transpose,
)
from fishwidgets.io.guess.arithmetic import efforts_among
from fishwidgets.io.guess.draft import Draft, Guess, clear_best, first, names
from fishwidgets.io.guess.passes import (
    by_pass,
    count_families,
    effort_families,
    family_label,
    is_called_pass,
    is_called_passes,
    numbers_passes,
    row_falls,
)
from fishwidgets.io.guess.survey.cells import (
    with_passes_split,
    with_plain_years,
    with_zeros,
    without_missing_codes,
)
from fishwidgets.io.guess.survey.counts import (
    added_up,
    find_counts,
    find_passes,
    is_unnamed_pass,
    without_size_bins,
)
from fishwidgets.io.guess.survey.single_fish import with_fish_counted
from fishwidgets.io.guess.survey.sites import GROUPS, PLACES, area_columns, find_sites, kinds_apart

_NO_ROLES: dict[str, Any] = {"site": [], "by": [], "passes": [], "fished": []}
_NO_ROLES |= dict.fromkeys(("count", "effort", "area", "weight"))
_MOST_CLASSES, _MOST_REMOVALS = 6, 10


def guess(draft: Draft) -> Guess:
    draft = with_plain_years(without_missing_codes(with_passes_split(_turned(draft))))
    draft = with_fish_counted(draft)
    families = count_families(draft.columns)
    # Beside a column that numbers the passes, S1, S2 and S3 are species or sites.
    numbering = [
        one for one in draft.saying("pass", least=WHOLLY) if 1 < one.distinct < len(one.codes)
    ]
    numbering = [one for one in numbering if _runs_through_passes(one)]
    if families and (is_called_passes(families[0]) or not numbering):
        return _wide(draft, families)
    if found := find_passes(draft):
        return _long(draft, *found)
    labels = [one for one in draft.columns.values() if one.is_label]
    site = first(draft.saying(*PLACES)) or first(labels)
    places = [] if site is None else [site]
    draft, by = _groups(draft, [], places, [])
    return draft.guess(_likeness(draft), **_NO_ROLES | {"site": places, "by": by})


def _runs_through_passes(column: Profile) -> bool:
    """A column of how many passes were made has no such run from 1."""
    number = numbers_passes(column)
    return (
        number is not None
        and (number == 1).mean() * column.distinct > 0.8
        and not column.says("fished")
    )


def _likeness(draft: Draft) -> float:
    """With no passes found, something like them may be there, which a question will ask about."""
    if draft.saying("age", "vessel", "trip", "recaptured"):
        return 0
    if count_families(draft.columns, whole=False):
        return 0.5
    numbered = any(map(is_unnamed_pass, draft.columns.values()))
    return 0.25 if numbered and draft.saying("site") else 0


def _turned(draft: Draft) -> Draft:
    """Sites across, and down the first column the passes among other things."""
    labels = next(iter(draft.columns.values()), None)
    if labels is None or not labels.is_text or labels.distinct != len(labels.codes):
        return draft
    families = [one for one in numbered_families(labels.values[:200]) if is_called_passes(one)]
    if not families or len(families[0].columns) == labels.distinct:
        return draft
    # Pools P1, P2 and P3 may be sites, if the columns can as well be the passes.
    if says(families[0].stem, "pass") < PARTLY:
        across = count_families(draft.columns)
        if any(meanings(one.stem) for one in across) or not _rows_fall(draft, families[0]):
            return draft
    name = str(labels.name) if mentions(labels.name, *PLACES, *GROUPS) else "site"
    return draft.then(Transpose(f"{name} name" if name in labels.values else name))


def _rows_fall(draft: Draft, family: Family) -> bool:
    labels, *rest = draft.columns.values()
    rows = [labels.values.index(label) for label in family.columns]
    catches = [one.numbers[rows] for one in rest if one.is_number]
    return bool(catches) and row_falls(np.array(catches))


def _wide(draft: Draft, families: list[Family], *, again: bool = True) -> Guess:
    unstacked = draft
    passes, by, called = families[0].columns, [], is_called_passes(families[0])
    groups = {family_label(family): family.columns for family in families}
    all_named = len(groups) == len(families) > 1 and all(groups)
    totals = [label for label in groups if mentions(label, "total") or label_key(label) == "all"]
    if all_named and 0 < len(totals) < len(groups):
        draft = draft.then(Ignore([name for label in totals for name in groups.pop(label)]))
        passes = next(iter(groups.values()))
    if all_named and len(groups) > 1:
        years = all(label.isdigit() and len(label) == 4 for label in groups)
        kind = "year" if years else "group" if draft.saying("species") else "species"
        name, width = draft.fresh_name(kind), max(map(len, groups.values()))
        passes = [draft.fresh_name(f"pass {number + 1}") for number in range(width)]
        groups = {label: _completed(draft, one, width) for label, one in groups.items()}
        draft, by = draft.then(Stack(groups, passes, name)), [] if years else [name]
    draft, by = _groups(draft, by, passes, passes)
    draft = without_size_bins(draft, by, passes)
    unplaced = draft
    draft, site = find_sites(draft, by, None, passes)
    numbering, added = draft.steps[-1:], draft.steps[len(unstacked.steps) :]
    stacked = any(isinstance(step, Stack) for step in added)
    if stacked and again and _numbers_rows(rows := numbering[0]):
        # The species of one row were at one site, so the rows are numbered before they are stacked.
        rows = replace(rows, name=unstacked.fresh_name("site"))
        return _wide(unstacked.then(rows), families, again=False)
    site, by = kinds_apart(draft.columns, site, by)
    if by and (steps := draft.steps[len(unplaced.steps) :]) and _numbers_rows(last := steps[-1]):
        # Were each row a site, every other kind would count as absent from it.
        note = "No column names the sites, so each kind's rows were taken for them, in order."
        within = replace(last, within=[*site[1:], *by], note=note)
        draft = unplaced.then(*steps[:-1], within)
    fished = _passes_fished(draft, site, passes)
    draft = draft if fished else with_zeros(draft, site, passes)
    efforts = [one for one in effort_families(draft.columns, len(passes)) if _is_effort(one[0])]
    roles = {"site": site, "by": by, "passes": passes, "area": _area(draft, site)}
    roles["fished"] = fished
    roles["effort"] = efforts[0] if len(efforts) == 1 else None
    return draft.guess(0.96 if called else 0.8, **_NO_ROLES | roles)


def _numbers_rows(step: Step) -> TypeGuard[SetColumn]:
    return isinstance(step, SetColumn) and step.value is None


def _passes_fished(draft: Draft, site: list[Any], passes: list[Any]) -> list[Any]:
    """The number of runs, which tells a pass that took nothing from one that was not made."""
    columns = draft.columns
    catches = np.column_stack([columns[name].numbers for name in passes])
    for one in columns.without([*site, *passes]):
        if (
            not one.says("fished", "pass")
            or not np.isin(one.numbers, range(1, len(passes) + 1)).all()
        ):
            continue
        beyond = np.arange(len(passes)) >= one.numbers[:, None]
        if not (catches[beyond] > 0).any() and not one.varies_within(columns.groups(site)):
            return [one.name]
    return []


def _completed(draft: Draft, passes: list[Any], width: int) -> list[Any]:
    """A set that is short of the others takes the unnamed column where its last pass would be."""
    order = list(draft.columns)
    for name in order[order.index(passes[-1]) + 1 :][: width - len(passes)]:
        column, before = draft.columns[name], draft.columns[passes[-1]]
        if not (column.is_unknown and column.is_count and column.known.sum() <= before.known.sum()):
            break
        passes = [*passes, name]
    return passes


def _long(draft: Draft, column: Profile, number: Floats) -> Guess:
    name, called = column.name, is_called_pass(column)
    if not called and not column.says("day", "period", "week", "date"):
        note = f"Column {name!r} was taken for the passes, since the catches fall with it."
        draft = draft.then(Confirm(f"passes {name}", f"{name!r} gives the passes", note=note))
    if np.nanmin(number) == 0 and column.is_number and (number == 0).mean() > 0.1:
        shifted = {label_text(value): int(value) + 1 for value in np.unique(column.known)}
        draft = draft.then(Replace(name, shifted, note="The first pass is numbered 0."))
    draft, by, count = find_counts(draft, name)
    counts = [] if count is None else [count]
    draft, by = _groups(draft, by, [name, *counts], counts)
    draft, site = find_sites(draft, by, name, counts)
    site, by = kinds_apart(draft.columns, site, by)
    if count is not None:
        draft = added_up(draft, [*site, *by, name], count)
    columns, visit = draft.columns, draft.columns.groups(site)
    spare = columns.without([*site, *by, name, count])
    spent = [one for one in spare if one.says("effort", "duration") and one.varies_within(visit)]
    spent = efforts_among(spent)
    series = not called and bool(spent)
    fished = [one for one in spare if one.says("fished") and one.is_whole]
    weights = [one for one in spare if one.says("weight") >= PARTLY and one.is_amount]
    roles: dict[str, Any] = {"site": site, "by": by, "passes": [name], "count": count}
    roles |= {
        "area": _area(draft, site),
        "fished": names(one for one in fished if not one.varies_within(visit))[:1],
        "weight": clear_best(weights, "weight") if count is None else None,
        "effort": names(one for one in spent if series or _is_effort(one.name))[:1] or None,
    }
    number = pass_numbers(columns[name].column, visit)
    lists_passes = count is None and columns.count([*site, *by, name]) == len(visit) > _MOST_CLASSES
    if lists_passes and not any(one.is_count for one in spare):
        return draft.guess(0, **roles)  # A table of the passes fished, with no catches.
    weighed = count is not None and not columns[count].is_whole
    if weighed or (series and np.nanmax(number) > _MOST_REMOVALS):
        roles["method"] = "leslie"
    if columns.count([*site, *by]) == 1 and count is not None:
        return draft.guess(0.3, **roles)  # One series, which has panels of its own.
    amounts = np.ones(len(visit)) if count is None else columns[count].numbers
    falls = row_falls(by_pass(number, amounts, visit))
    return draft.guess(0.75 if not called else 0.97 if falls and not weighed else 0.6, **roles)


def _groups(
    draft: Draft, by: list[Any], used: list[Any], counts: list[Any]
) -> tuple[Draft, list[Any]]:
    """Species and the like. Age, sex and size are groups in counts, and not for single fish."""
    singles = bool(counts) and (draft.columns[counts[0]].numbers <= 1).mean() > 0.6
    of_counts = counts and not (singles and len(counts) == 1)
    kinds = (*GROUPS, "size_class", "age", "sex") if of_counts else GROUPS
    # Of a species' number and its name, the name is the one to show.
    found = sorted(draft.saying(*kinds), key=lambda one: one.is_number)
    # "Size" over words is a class.
    found += (
        [one for one in draft.columns.values() if not one.is_number and says(one.name, "length")]
        if of_counts
        else []
    )
    for name in names(found):
        column = draft.columns[name]
        few = column.distinct <= _MOST_CLASSES and column.filled == 1
        label = column.is_label or (column.says("age") and column.is_whole)
        if name in by + used or not label or not (few or column.says("species")):
            continue
        if column.distinct > 1 and draft.columns.count([*by, name]) > draft.columns.count(by):
            by = [*by, name]
            draft = _without_unnamed_fish(draft, column, counts)
    return draft, by


def _without_unnamed_fish(draft: Draft, column: Profile, counts: list[Any]) -> Draft:
    """A row with no species and no fish stays, since it records that its pass was fished."""
    if counts:
        fishless = np.nansum([draft.columns[name].numbers for name in counts], axis=0) == 0
    else:
        fishless = says_no_fish(draft.table, [column.name])
    unnamed = [text for text in map(label_text, column.values) if text.casefold() in BLANKS]
    unnamed += [""] if ((column.codes < 0) & ~fishless).any() else []
    if not unnamed or column.filled < 0.8:
        return draft
    note = f"Fish with no {column.name} in the table are left out of every estimate."
    return draft.then(KeepRows(column.name, unnamed, leave_out=True, note=note))


def _area(draft: Draft, site: list[Any]) -> Any:
    areas = area_columns(draft.columns.without(site))
    fished = [
        one
        for one in areas
        if mentions(one.name, "fished", "period") or "wetted" in header_words(one.name)
    ]
    return clear_best(fished or areas, "surface")


def _is_effort(header: Any) -> bool:
    """Seconds of fishing often follow the catch, so only an effort that is called so is used."""
    return "effort" in header_words(header)
