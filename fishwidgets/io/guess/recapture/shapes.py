"""Counts kept across the page, and marks kept as codes, put as the estimator reads them."""

from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.recapture import cells
from fishwidgets.core.recapture.columns import RecaptureColumns
from fishwidgets.core.recapture.count_headers import count_role, lettered_roles
from fishwidgets.core.tables.headers import header_words, mentions, says
from fishwidgets.core.tables.labels import label_key, label_text
from fishwidgets.core.tables.profile import Profile, Profiles
from fishwidgets.core.tables.steps import (
    AddUp,
    Combine,
    Ignore,
    KeepRows,
    Replace,
    Stack,
    Transpose,
)
from fishwidgets.core.tables.vocabulary import NO_SPECIES, TIMES, VALUES
from fishwidgets.io.guess.draft import Draft, names
from fishwidgets.io.guess.passes import names_a_group

_MOST_ROWS_ACROSS, _MOST_CODES = 12, 5
_HEADERS = {
    "marked": "Marked",
    "caught": "Caught",
    "recaptured": "Recaptured",
    "unmarked": "Unmarked",
    "new_marks": "Newly marked",
    "returned": "Returned",
    "dead": "Dead",
}


def with_rows_of_samples(draft: Draft) -> Draft:
    return _one_tag(_decoded(_by_group(_stacked(_transposed(draft)))))


def columns_of_runs(columns: Profiles) -> list[Profile]:
    """Those that call each row a marking or a recapture."""
    found = []
    for one in columns.values():
        if one.is_text and one.distinct == 2:
            spelt = all(len(str(value)) > 3 for value in one.values)
            if spelt and set(cells.stages(one.values)) == {0, 1}:
                found.append(one)
    return found


def counts_of_runs(draft: Draft) -> dict[str, Any]:
    """With a row for each run, the recaptures are the count that is 0 in the marking run."""
    runs = columns_of_runs(draft.columns)
    counts = [
        one
        for one in draft.columns.values()
        if one.is_whole and one.is_amount and not one.says(*TIMES)
    ]
    if not runs or len(counts) != 2:
        return {}
    marking = cells.stages(runs[0].column) == 0
    part, whole = sorted(counts, key=lambda one: one.known.sum())
    again = np.nan_to_num(part.numbers)
    fits = not again[marking].any() and again.max() > 1 and (again <= whole.numbers).all()
    if not fits or count_role(whole.name) not in ("", "caught"):
        return {}
    return {"caught": whole.name, "recaptured": part.name}


def with_nets_added(draft: Draft, found: RecaptureColumns) -> Draft:
    """A row for each net of a day is a part of that day's sample."""
    key = [*found.by, *found.occasion]
    if found.layout != "counts" or found.marked is not None or not found.occasion or found.mixed:
        return draft
    if not all(name in draft.columns for name in key):
        return draft
    count, rows = draft.columns.count, len(draft.table)
    nets = [one for one in draft.saying("effort", "haul") if one.name not in key and one.repeats]
    if count(key) == rows or not any(count([*key, one.name]) == rows for one in nets):
        return draft
    counts = [name for role in _HEADERS if (name := getattr(found, role)) is not None]
    clean = all(
        draft.table[name].dtype.kind in "iuf" and not (draft.table[name] < 0).any()
        for name in counts
    )
    return draft.then(AddUp(key, counts)) if clean else draft


def _one_tag(draft: Draft) -> Draft:
    """A tag's number under 'New tag' when it is put on, and under 'Recapture tag' after."""
    tags = [
        one
        for one in draft.columns.values()
        if mentions(one.name, "tag", "new_marks", "recaptured") and one.distinct > 3
    ]
    tags = [one for one in tags if one.filled < 1 and not one.is_date]
    tags = [one for one in tags if "tag" in header_words(one.name) or says(one.name, "tag")]
    if len(tags) != 2 or ((tags[0].codes >= 0) & (tags[1].codes >= 0)).any():
        return draft
    if {*tags[0].values}.isdisjoint(tags[1].values):
        return draft
    both, name = names(tags), draft.fresh_name("Tag")
    if all(one.whole_column.dtype.kind in "iuf" for one in tags):
        return draft.then(Combine(both, "+", name), Ignore(both))
    if ((tags[0].codes < 0) & (tags[1].codes < 0)).any():
        return draft
    under = draft.fresh_name("Written under")
    stack = Stack({str(one): [one] for one in both}, [name], under)
    return draft.then(stack, KeepRows(name, [""], True), Ignore([under]))


def _by_group(draft: Draft) -> Draft:
    """MARK's layout: each history once, with a count for each group."""
    histories = [one for one in draft.saying("history") if one.distinct == len(one.codes)]
    if not histories:
        return draft
    counts = [one for one in draft.columns.values() if one.is_count and one not in histories]
    if len(counts) < 2 or not all(_names_a_group(one.name) for one in counts):
        return draft
    groups = {str(one.name): [one.name] for one in counts}
    name = draft.fresh_name("Population")
    return draft.then(Stack(groups, [draft.fresh_name("Frequency")], name))


def _names_a_group(header: Any) -> bool:
    sexes = VALUES["sex"].split()
    return (
        names_a_group(header)
        or label_key(header).removesuffix("s") in sexes
        or bool(says(header, "group"))
    )


def _decoded(draft: Draft) -> Draft:
    """A clip's code, which no fish of the first run has; or which they are all given."""
    runs = [one for one in draft.saying("pass", "period", "date", "day") if 1 < one.distinct < 20]
    if (
        not runs
        or draft.saying("count", "catch")
        or any(says(one, "recaptured") for one in draft.table)
    ):
        return draft
    order = cells.occasion_order(runs[0].column)[0]
    first = order == np.nanmin(order, initial=np.inf)
    for column in draft.columns.values():
        clip = "clip" in header_words(column.name) or says(column.name, "marked")
        if (
            not clip
            or not column.is_text
            or column.distinct > _MOST_CODES
            or cells.is_flag(column.column)
        ):
            continue
        codes = [at for at, value in enumerate(column.values) if not _is_no_mark(value)]
        marked = np.isin(column.codes, codes)
        if not first.any() or first.all() or not 0 < marked[~first].mean() < 1:
            continue
        # Hatchery clips are as common in the first run as in the others.
        seen = not marked[first].any() and first.sum() * marked[~first].mean() > 3
        if seen or (marked[first].all() and runs[0].distinct == 2 and len(codes) == 1):
            word = "recaptured" if seen else "marked"
            words = {label_text(one): "no" if _is_no_mark(one) else word for one in column.values}
            note = f"A code in {column.name!r} after the first run was taken for a recapture."
            return draft.then(Replace(column.name, words, note=note))
    return draft


def _is_no_mark(value: Any) -> bool:
    state = cells.flag_states(pd.Series([value]))[0]
    return bool(state <= cells.NO) or label_key(value) in {*NO_SPECIES, "nc", "nm", "um"}


def _transposed(draft: Draft) -> Draft:
    """Marked, caught and recaptured down the side, and lakes or days along the top."""
    table = draft.table
    if len(table) > _MOST_ROWS_ACROSS or table.shape[1] < 2:
        return draft
    side = table.iloc[:, 0]
    roles = {count_role(label) for label in side if isinstance(label, str)}
    if not (side.is_unique and "recaptured" in roles and roles & {"caught", "unmarked"}):
        return draft
    return draft.then(Transpose(draft.fresh_name("Heading")))


def _stacked(draft: Draft) -> Draft:
    """'Trout caught', 'Trout recaptured', 'Char caught', 'Char recaptured'."""
    counts = {name: role for name in draft.table if (role := count_role(name))}
    counts = counts or {
        name: role for name, role in lettered_roles(list(draft.table), {}, {}).items() if role
    }
    recaptures = [name for name, role in counts.items() if role == "recaptured"]
    if len(recaptures) < 2:
        return draft
    words = {name: str(name).replace("_", " ").replace(".", " ").split() for name in counts}
    shared = set.intersection(*({*map(label_key, words[name])} for name in recaptures))
    groups: dict[str, dict[str, Any]] = {}
    for name in recaptures:
        own = [word for word in words[name] if label_key(word) not in shared]
        members = [one for one in counts if {*map(label_key, own)} <= {*map(label_key, words[one])}]
        groups[" ".join(own)] = {counts[one]: one for one in members}
        if not own or len(members) > len(groups[" ".join(own)]):
            return draft
    roles = list(next(iter(groups.values())))
    alike = all(own.keys() == set(roles) for own in groups.values())
    if not alike or len(roles) < 2 or len(roles) * len(groups) < len(counts):
        return draft
    columns = {label: [own[role] for role in roles] for label, own in groups.items()}
    into = [_HEADERS[role] for role in roles]
    return draft.then(Stack(columns, into, draft.fresh_name("Heading")))
