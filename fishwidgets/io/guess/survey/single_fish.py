"""Single fish under a column for each pass, which would be taken for sites and their catches."""

import numpy as np

from fishwidgets.core.tables.headers import mentions
from fishwidgets.core.tables.passes import numbered_families
from fishwidgets.core.tables.profile import Profile
from fishwidgets.core.tables.steps import AddUp, Ignore, KeepRows, Replace, SetColumn, Stack
from fishwidgets.io.guess.draft import Draft, names
from fishwidgets.io.guess.survey.sites import OF_ONE_FISH

_FEWEST_FISH = 8


def with_fish_counted(draft: Draft) -> Draft:
    for family in numbered_families(draft.columns) if len(draft.table) >= _FEWEST_FISH else ():
        members = [draft.columns[name] for name in family.columns]
        if not mentions(family.stem, "pass") or not members[0].is_number:
            continue
        if are_ticks(members):
            return _ticks_added(draft, members)
        if _are_lists(draft, members):
            return _lists_stacked(draft, members)
    return draft


def are_ticks(members: list[Profile]) -> bool:
    """A 1 under the pass that took the fish, and under no other."""
    ticks = np.nan_to_num(np.column_stack([one.numbers for one in members]))
    return bool(np.isin(ticks, (0, 1)).all() and (ticks.sum(axis=1) == 1).all())


def _ticks_added(draft: Draft, members: list[Profile]) -> Draft:
    labels = [one for one in draft.columns.without(names(members)) if one.is_label and one.repeats]
    key = names(
        one for one in labels if (one.meanings or one.is_text) and not one.says(*OF_ONE_FISH)
    )
    if not key:
        key = [draft.fresh_name("site")]
        draft = draft.then(SetColumn(key[0], "All"))
    zeros = [Replace(one.name, {"": 0}) for one in members if one.filled < 1]
    return draft.then(*zeros, AddUp(key, names(members)))


def _are_lists(draft: Draft, members: list[Profile]) -> bool:
    """Each column runs down from the top, shorter than the last, with numbers no smaller."""
    others = draft.columns.without(names(members))
    if any(one.distinct > 1 and not one.is_serial and not one.says("weight") for one in others):
        return False
    lengths = [len(one.known) for one in members]
    if not all(
        np.isfinite(one.numbers[:size]).all() for one, size in zip(members, lengths, strict=True)
    ):
        return False
    first, later = members[0].known, np.concatenate([one.known for one in members[1:]])
    ragged = len(later) > 0 and len(set(lengths)) > 1 and min(first.min(), later.min()) > 0
    return bool(ragged and np.median(later) > 0.7 * np.median(first))


def _lists_stacked(draft: Draft, members: list[Profile]) -> Draft:
    others = [one for one in draft.columns.without(names(members)) if one.distinct > 1]
    draft = draft.then(Ignore(names(others))) if others else draft
    length, number = draft.fresh_name("length"), draft.fresh_name("pass")
    note = "Each number under a pass was taken for the length of one fish."
    lists = {str(at): [one.name] for at, one in enumerate(members, 1)}
    return draft.then(Stack(lists, [length], number, note=note), KeepRows(length, [""], True))
