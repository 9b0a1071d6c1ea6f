"""Whether a table holds marks and recaptures, and how surely."""

from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.errors import DataError
from fishwidgets.core.recapture import cells
from fishwidgets.core.recapture.columns import RecaptureColumns, find_recapture_columns
from fishwidgets.core.recapture.count_headers import count_role, lettered_roles
from fishwidgets.core.recapture.grouping import RivalColumnsError
from fishwidgets.core.recapture.inputs import MOST_CLASSES
from fishwidgets.core.tables.headers import PARTLY, header_words, mentions, says
from fishwidgets.core.tables.labels import several
from fishwidgets.core.tables.profile import ROWS_TRIED, Profile, Profiles
from fishwidgets.core.tagging.columns import table_kind
from fishwidgets.io.guess.draft import Draft, Guess, names
from fishwidgets.io.guess.passes import count_families
from fishwidgets.io.guess.question import Roles
from fishwidgets.io.guess.recapture.closure import groups_by_year
from fishwidgets.io.guess.recapture.shapes import (
    counts_of_runs,
    with_nets_added,
    with_rows_of_samples,
)
from fishwidgets.io.guess.survey.single_fish import are_ticks

COUNTS = ("marked", "caught", "recaptured")
# The keywords of `fit_recapture_survey` that name columns.
ROLES = (
    *("by", "occasion", *COUNTS, "unmarked", "new_marks", "returned", "dead"),
    *("history", "frequency", "tag", "flag"),
)
_SURE, _LIKELY, _DOUBTFUL, _FAINT = 0.99, 0.985, 0.55, 0.25
_SHORT, _EVERY_FISH, _SITES_TO_ROWS = 500, 0.9, 0.2
# The share of tags that must come again in a later pass, for the passes not to be removals.
_PUT_BACK = 0.02
# If so many Rs were due in the first sample and none came, they are recaptures.
_DUE_AT_FIRST = 4


def guess(draft: Draft) -> Guess:
    draft = with_rows_of_samples(draft)
    if len(draft.table) > _SHORT and not _speaks_of_marks(draft.columns):
        return draft.guess(0)
    passes = [one for one in draft.saying("pass") if one.is_label and one.distinct > 1]
    if passes and _are_removals(draft, passes[0]):
        return draft.guess(0)
    try:
        found = find_recapture_columns(draft.table)
    except RivalColumnsError as error:
        return draft.guess(_score_of_rivals(draft, error))
    except DataError:
        if roles := counts_of_runs(draft):
            return draft.guess(_LIKELY, **roles)
        return draft.guess(_score_of_odd_headers(draft))
    # The other roles are found on the whole table, and again after each answer.
    classes = found.by[0] if _are_size_classes(draft, found) else None
    score = _score(draft, found)
    by = groups_by_year(draft.table, found) if score else None
    return with_nets_added(draft, found).guess(score, classes=classes, **({"by": by} if by else {}))


def columns_in(table: pd.DataFrame, roles: Roles) -> RecaptureColumns:
    """The reading of a table, given any of its roles among other options."""
    given = {role: roles.get(role) for role in ROLES}
    if roles.get("classes") is not None:
        given["by"] = [*several(given["by"]), roles["classes"]]
    return find_recapture_columns(table, **given)


def spare_counts(columns: Profiles, taken: list[Any]) -> list[Profile]:
    """Columns that could count fish, under headers that do not say which."""
    return [
        one
        for one in columns.without(taken)
        if one.is_count and one.meanings.keys() <= {"count", "total", "catch"}
    ]


def _speaks_of_marks(columns: Profiles) -> bool:
    """A cheap look, which spares a long table of another kind the full search."""
    if len(lettered_roles(list(columns), {}, {})) > 1:
        return True
    if any(
        mentions(name, "recaptured") or says(name, "marked", "tag", "history", "individual")
        for name in columns
    ):
        return True
    if any(_is_identity(one) for one in columns.values()):
        return True
    flags = 0
    for _, column in columns.rows.iloc[:: max(1, len(columns.rows) // _SHORT)].items():
        values = pd.Series(column.dropna().astype(object).unique()[:40]).infer_objects()
        if len(values) > 2 and cells.is_history(cells.history_texts(values)).all():
            return True
        if 0 < len(values) < 6 and cells.is_flag(values):
            flags += 2 if (cells.flag_states(values) == cells.RECAPTURED).any() else 1
    return flags > 1


def _is_identity(column: Profile) -> bool:
    words = header_words(column.name)
    return "id" in words and bool(says(column.name, "count", "individual"))


def _tag_columns(draft: Draft) -> list[Profile]:
    return [
        one
        for one in draft.columns.values()
        if (says(one.name, "tag", "individual") or _is_identity(one)) and one.distinct > 3
    ]


def _are_removals(draft: Draft, passes: Profile) -> bool:
    """Electrofishing surveys tag fish too, but do not catch them again in the next pass."""
    columns = draft.columns
    tags = [one for one in _tag_columns(draft) if says(one.name, "tag") or _is_identity(one)]
    if tags:
        days = [
            one for one in draft.saying("date") if passes.varies_within(columns.groups([one.name]))
        ]
        visit = columns.groups(names([*draft.saying("year"), *days]))
        codes = cells.tag_codes(tags[0].column)
        rows = pd.DataFrame({"visit": visit, "tag": codes, "pass": passes.codes})[codes >= 0]
        again = rows.drop_duplicates().duplicated(["visit", "tag"])
        return not again.mean() > _PUT_BACK
    flags = [
        one for one in columns.values() if mentions(one.name, "recaptured") and one.distinct < 4
    ]
    if flags and cells.is_flag(flags[0].column):
        order, _ = cells.occasion_order(passes.column)
        flagged, first = cells.flag_states(flags[0].column) >= cells.YES, order == np.nanmin(order)
        return bool(flagged[first].mean() >= flagged[~first].mean() / 3)
    return False


def _score(draft: Draft, found: RecaptureColumns) -> float:
    if found.layout == "counts":
        return _SURE
    if found.layout == "tags":
        return _score_of_tags(draft, found.tag, list(found.occasion))
    if found.layout == "fish":
        states = cells.flag_states(draft.table[found.flag])
        called = mentions(found.flag, "recaptured", "marked", "tag")
        words = any(len(str(one)) > 2 for one in draft.columns[found.flag].values)
        if states.min() == states.max() or states.max() < cells.YES:
            return 0
        # A bare R may as well be a riffle, or a right bank.
        when = cells.occasion_order(draft.table[found.occasion[-1]])[0]
        at_first = states[when == np.nanmin(when)]
        due = len(at_first) * (states == cells.RECAPTURED).mean()
        due *= not says(found.flag, "habitat")
        coded = (at_first == cells.MARKED).any() or due > _DUE_AT_FIRST
        coded &= not (at_first == cells.RECAPTURED).any()
        runs = cells.is_flag(draft.table[found.occasion[-1]].astype(str).str.strip("0123456789"))
        return _LIKELY if called or words or coded or runs else 0
    if len(found.history) > 1 and says(found.history[0], "pass"):
        members = [draft.columns[name] for name in found.history]
        if are_ticks(members):
            return 0
    # Sites with a species present or absent on each visit look just like histories.
    of_fish = any(says(name, "history", "tag", "individual", "count") for name in draft.table)
    if not of_fish and draft.saying("site", "water", "vessel", "trip", "species"):
        labels = draft.saying("site", "water", "vessel", "trip", "species")
        if draft.columns.count(names(labels)) > _SITES_TO_ROWS * len(draft.table):
            return 0
    return _LIKELY


def _score_of_tags(draft: Draft, tag: Any, occasion: list[Any]) -> float:
    codes = cells.tag_codes(draft.table[tag])
    when = draft.columns.groups(occasion) if occasion else np.arange(len(codes))
    captures = pd.DataFrame({"tag": codes, "when": when})[codes >= 0].drop_duplicates()
    again = captures["tag"].duplicated().mean()
    if not again > 0:
        # The rows tried of a long table may miss its few recaptures.
        return _FAINT * (len(draft.table) >= ROWS_TRIED and table_kind(draft.table) is None)
    seen = captures.groupby("when").size()
    if len(seen) > 1 and seen.median() > _EVERY_FISH * captures["tag"].nunique():
        return 0  # Fish in a tank, each measured every time.
    if says(tag, "tag") or _is_identity(draft.columns[tag]):
        return _DOUBTFUL if draft.saying("vessel", "fishery", "port") else _LIKELY
    # Specimens that are numbered afresh each day come "again" too.
    numbers = pd.Series(draft.columns[tag].numbers).groupby(when)
    afresh = (numbers.max() - numbers.min() < 1.2 * numbers.nunique()).mean() > 0.5
    return 0 if draft.columns[tag].is_serial and afresh else _DOUBTFUL


def _score_of_rivals(draft: Draft, error: RivalColumnsError) -> float:
    """That of the best reading, each of which is then offered."""
    scores = [0.0]
    for answer in error.answers[:3]:
        try:
            scores.append(_score(draft, find_recapture_columns(draft.table, **answer)))
        except RivalColumnsError:
            scores.append(_DOUBTFUL)
        except DataError:
            continue
    return max(scores)


def _score_of_odd_headers(draft: Draft) -> float:
    """For counts of which one has a header that is not understood, and must be asked about."""
    known = {count_role(one.name): one for one in draft.columns.values() if one.is_count}
    known.pop("", None)
    if any(len(family.columns) > 2 for family in count_families(draft.columns)):
        return 0  # Removals, with a note of the fish that bore older marks.
    spare = spare_counts(draft.columns, names(known.values())) if known else []
    if "recaptured" in known:
        fits = any((one.numbers >= known["recaptured"].numbers).mean() > 0.7 for one in spare)
    elif "caught" in known and "marked" in known:
        most = np.fmin(known["caught"].numbers, known["marked"].numbers)
        fits = any((one.numbers <= most).mean() > 0.7 for one in spare)
    elif "caught" in known:
        fits = any(_rises_from_none(one, known["caught"]) for one in spare)
    elif "marked" in known and "new_marks" in known:
        fits = any((one.numbers >= known["new_marks"].numbers).all() for one in spare)
    else:
        fits = bool(spare) and "unmarked" in known
    return _LIKELY if fits and table_kind(draft.table) is None else 0


def _rises_from_none(part: Profile, catch: Profile) -> bool:
    """As the marked share of a series of catches does."""
    if not 3 <= len(part.numbers) <= _SHORT or part.numbers[0] or not (catch.numbers > 0).all():
        return False
    share = part.numbers / catch.numbers
    if not (share <= 1).all() or share.max() < 0.1:
        return False
    return bool(np.corrcoef(share, np.arange(len(share)))[0, 1] > 0.7)


def _are_size_classes(draft: Draft, found: RecaptureColumns) -> bool:
    """Parts of one population with a row each, which alone may be added up."""
    if len(found.by) != 1 or found.options().keys() != {"by", *COUNTS}:
        return False
    column = draft.columns[found.by[0]]
    if column.says("water", "site", "zone", "species", "year"):
        return False
    parts = max(column.says("stage", "sex"), says(column.name, "length", "age")) >= PARTLY
    one_each = column.distinct == len(draft.table) <= MOST_CLASSES
    return one_each and bool(parts or column.says("size_class"))
