"""What a table of marks and recaptures leaves open that could change an estimate."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.errors import DataError
from fishwidgets.core.recapture import cells
from fishwidgets.core.recapture.columns import RecaptureColumns
from fishwidgets.core.recapture.count_headers import count_role
from fishwidgets.core.recapture.grouping import ROLE_WORDS, RivalColumnsError, group_codes
from fishwidgets.core.tables.headers import PARTLY, meanings, mentions
from fishwidgets.core.tables.labels import label_text, several
from fishwidgets.core.tables.profile import Profile, Profiles
from fishwidgets.core.tables.steps import AddUp, Replace
from fishwidgets.core.wording import listing
from fishwidgets.io.guess.faults import label_faults, stray_date
from fishwidgets.io.guess.question import (
    MOST_BUTTONS,
    Answer,
    Question,
    Roles,
    has_values,
    ignoring,
    named,
    which_column,
)
from fishwidgets.io.guess.recapture.roles import ROLES, columns_in, spare_counts
from fishwidgets.io.guess.recapture.studies import rows_apart

_MARKS = {
    "marked": "Marks at large before the sample",
    "new_marks": "Fish newly marked in the sample",
    "returned": "Fish put back with a mark",
    "dead": "Fish not put back",
}
_MOST_POPULATIONS = 200


def questions(columns: Profiles, roles: Roles) -> Iterator[Question]:
    try:
        found = columns_in(columns.table, roles)
    except RivalColumnsError as error:
        yield _between_rivals(columns, error)
        return
    except DataError:
        yield from _missing_role(columns, roles)
        return
    by = [name for name in found.by if name in columns.table]
    yield from label_faults(columns, [*by, *found.occasion])
    one_series = len(found.occasion) == 1 and not found.by and found.layout == "counts"
    if one_series and columns[found.occasion[0]].is_date:
        yield from stray_date(columns.table, found.occasion[0])
    taken = [*named(columns, found.options(), *ROLES), *found.mixed]
    if found.layout == "counts":
        yield from _about_counts(columns, found, by, taken, roles)
    else:
        yield from _about_fish(columns, found, by, taken)
    if found.layout in ("tags", "fish") and found.dead is None:
        yield from _deaths_in_words(columns.without(taken))
    if found.layout == "tags":
        yield from _flag_against_tags(columns.table, found, by, taken)


def _between_rivals(columns: Profiles, error: RivalColumnsError) -> Question:
    first = error.answers[0]
    if "by" in first:
        by = several(first["by"])
        answers = [*rows_apart(columns, by), Answer("Samples in time", roles={"by": by})]
        problem = "The rows could be separate studies, or samples in time from one population."
        return Question("rows_unnamed", None, problem, "Which are they?", answers)
    if len({role for answer in error.answers for role in answer}) > 1:
        answers = [Answer(_MARKS[next(iter(one))], roles=_of_marks(one)) for one in error.answers]
        problem = f"Column {first['marked']!r} can be read in two ways."
        return Question("marks_unclear", first["marked"], problem, "What does it count?", answers)
    role = next(iter(first))
    answers = []
    for one in error.answers[:MOST_BUTTONS]:
        own = several(one[role])
        value = own if role in ("history", "occasion") else own[0]
        answers.append(Answer(listing(own, 3), roles={role: value}))
    problem = f"The headers and values do not settle which column gives {ROLE_WORDS[role]}."
    return Question("role_unknown", None, problem, "Which does?", answers, about=role)


def _of_marks(answer: Mapping[str, object]) -> dict[str, object]:
    return {"marked": [], **answer}


def _missing_role(columns: Profiles, roles: Roles) -> Iterator[Question]:
    """For a table whose layout cannot be told. Any other fault is the estimator's to name."""
    given = {role for role in ROLES if several(roles.get(role))}
    if given & {"history", "tag", "flag"}:
        return
    taken = named(columns, roles, *ROLES)
    worded = {count_role(one.name): one for one in columns.without(taken) if one.is_count}
    known = given | worded.keys()
    spare = spare_counts(columns, [*taken, *(one.name for r, one in worded.items() if r)])
    if "marked" in worded and not known & {"caught", "unmarked"}:
        # "Marked" that starts at none is read as the recaptures, once the catch is named.
        marks = worded["marked"].numbers
        if not marks[0] and any((marks <= one.numbers).all() for one in spare):
            known.add("recaptured")
    if spare and "recaptured" not in known:
        yield which_column("recaptured", ROLE_WORDS["recaptured"], spare)
    elif spare and not known & {"caught", "unmarked"}:
        answers = [
            Answer(f"{one.name}: {words}", roles={role: one.name})
            for one in spare[: MOST_BUTTONS // 2]
            for role, words in (("caught", "the whole catch"), ("unmarked", "unmarked fish only"))
        ]
        problem = "The headers and values do not settle which column holds the catch."
        yield Question("role_unknown", None, problem, "Which does?", answers, about="caught")


def _about_counts(
    columns: Profiles, found: RecaptureColumns, by: list[Any], taken: list[Any], roles: Roles
) -> Iterator[Question]:
    group, rows = columns.groups(by), len(columns.rows)
    sample = columns.groups([*by, *found.occasion])
    shared = bool(found.occasion) and sample.max() + 1 < rows
    spare = spare_counts(columns, taken)
    for one in columns.without(taken):
        if shared and one.is_label and one.varies_within(sample):
            yield _splitting(one, found)
            return
        unplaced = _is_unplaced(one) and one.is_label and one.distinct < rows
        if unplaced and one.varies_within(group) and (one.is_text or _in_blocks(one)):
            yield _splitting(one, found)
            spare = [other for other in spare if other is not one]
    if shared and found.marked is None:
        counts = named(columns, found.options(), "caught", "recaptured", "unmarked", *_MARKS)
        problem = "Some samples have more than one row."
        answers = [Answer("Add them up", [AddUp([*by, *found.occasion], counts)])]
        yield Question("rows_repeat", None, problem, "Are they parts of one catch?", answers)
    if all(getattr(found, role) is None for role in ("marked", "new_marks", "returned")):
        # "Marked" that starts at none was taken for the recaptures, for want of any other.
        doubted_marks = roles.get("recaptured") in (None, found.recaptured) and (
            count_role(found.recaptured) == "marked"
        )
        for one in (one for one in spare if not _follows(columns, found, one)):
            answers = [Answer(words, roles={role: one.name}) for role, words in _MARKS.items()]
            if doubted_marks:
                both = {"recaptured": one.name, "marked": found.recaptured}
                answers.insert(0, Answer("Recaptures", roles=both))
            problem = f"Column {one.name!r} is not used, so every fish counts as put back marked."
            advice = "If it counts marks or deaths, name it as such."
            answers.append(ignoring(one.name))
            yield Question(
                "column_unused", one.name, problem, "What does it count?", answers, advice
            )


def _follows(columns: Profiles, found: RecaptureColumns, column: Profile) -> bool:
    """Whether it only spells out what is assumed: that every live fish went back marked."""
    caught, recaptured, unmarked, dead = (
        np.zeros(len(columns.rows)) if name is None else np.nan_to_num(columns[name].numbers)
        for name in (found.caught, found.recaptured, found.unmarked, found.dead)
    )
    caught = unmarked + recaptured if found.caught is None else caught
    new = caught - recaptured - dead
    made = (caught, caught - dead, new, np.cumsum(new) - new, np.cumsum(new))
    return any(np.array_equal(np.nan_to_num(column.numbers), one) for one in made)


def _is_unplaced(column: Profile) -> bool:
    """Whether its header leaves open what it tells apart."""
    unknown = column.is_unknown and not mentions(column.name, "recaptured")
    return unknown or column.says("group", "sheet", "stratum") >= PARTLY


def _in_blocks(column: Profile) -> bool:
    """Numbers that name things run in blocks or take turns, with two rows or more for each."""
    return bool(np.bincount(column.codes[column.codes >= 0]).min() > 1)


def _about_fish(
    columns: Profiles, found: RecaptureColumns, by: list[Any], taken: list[Any]
) -> Iterator[Question]:
    group = columns.groups(by)
    kinds = [*by, *found.occasion, *found.history, *several(found.flag), *several(found.tag)]
    tallied = found.layout != "tags" and columns.count(kinds) == len(columns.rows)
    for one in columns.without(taken):
        family = found.layout == "histories" and len(found.history) > 1
        # Every 0 and 1 beside the histories could be an occasion, whatever it is called.
        beside = family and _is_yes_or_no(one) and _among(columns, one, found.history)
        if not (_is_unplaced(one) or beside):
            continue
        if _is_yes_or_no(one) and (family or found.layout != "histories"):
            yield _yes_or_no(columns, one, found)
        elif tallied and found.frequency is None and one.is_count:
            answers = [Answer("The number of fish", roles={"frequency": one.name})]
            problem = f"Column {one.name!r} is not used, so each row counts as one fish."
            advice = "If it counts the fish of each row, name it as the frequency."
            answers.append(ignoring(one.name))
            yield Question("column_unused", one.name, problem, "What is it?", answers, advice)
        elif _could_name_populations(columns, one, found) and one.varies_within(group):
            yield _splitting(one, found)


def _deaths_in_words(unused: list[Profile]) -> Iterator[Question]:
    """A fish's fate, written as 'dead' or 'released'."""
    for one in unused:
        if not one.is_text or one.distinct > MOST_BUTTONS or one.says("remark"):
            continue
        died = {label_text(fate): int(mentions(fate, "dead")) for fate in one.values}
        if any(died.values()):
            dead = listing([repr(fate) for fate in died if died[fate]], 3)
            problem = f"Column {one.name!r} has {dead}, but every fish counts as put back alive."
            answers = [Answer("They died", [Replace(one.name, died)], {"dead": one.name})]
            advice = "Dead fish carry no marks into later samples: name a column of deaths."
            answers.append(ignoring(one.name))
            yield Question("column_unused", one.name, problem, "Did they die?", answers, advice)


def _flag_against_tags(
    table: pd.DataFrame, found: RecaptureColumns, by: list[Any], taken: list[Any]
) -> Iterator[Question]:
    """Fish that were clipped and not tagged, or that shed a tag, show only in such a column."""
    for name in table.columns:
        if name in taken or not (mentions(name, "recaptured") and cells.is_flag(table[name])):
            continue
        states, tags = cells.flag_states(table[name]), cells.tag_codes(table[found.tag])
        flagged = (states == cells.YES) | (states == cells.RECAPTURED)
        repeats = pd.DataFrame({"tag": tags, "group": group_codes(table, by)}).duplicated()
        by_tag, untagged = int((repeats & (tags >= 0)).sum()), int((flagged & (tags < 0)).sum())
        if untagged > 0.05 * by_tag:
            problem = (
                f"Column {name!r} marks {untagged:,} fish with no tag as recaptures, beside the "
                f"{by_tag:,} that the tags show."
            )
            answers = [Answer(f"Go by {name}", roles={"flag": name, "tag": []})]
            advice = "If fish were marked in other ways too, use that column in place of the tags."
            question = Question(
                "untagged_recaptures", name, problem, "Which counts?", answers, advice
            )
            yield question.or_as_it_is("Go by the tags", "Only tagged fish count as recaptures")


def _is_yes_or_no(column: Profile) -> bool:
    if column.distinct > 3 or not cells.is_flag(column.column):
        return False
    states = cells.flag_states(column.column)
    return bool(states.max() == cells.YES and (states < cells.YES).any())


def _among(columns: Profiles, column: Profile, family: tuple[Any, ...]) -> bool:
    if not meanings(column.name).keys().isdisjoint({"sex", "dead", "condition", "stage"}):
        return False
    order = list(columns)
    places = [order.index(name) for name in family]
    return min(places) - 1 <= order.index(column.name) <= max(places) + 1


def _yes_or_no(columns: Profiles, column: Profile, found: RecaptureColumns) -> Question:
    name = column.name
    if found.history:
        history = [one for one in columns if one == name or one in found.history]
        answers = [Answer("Another occasion", roles={"history": history})]
    else:
        answers = [Answer("Whether the fish died", roles={"dead": name})]
        if found.layout == "fish":
            answers.append(Answer("Whether it was given a mark", roles={"new_marks": name}))
    answers += [Answer("Separate populations", roles={"by": [*found.by, name]}), ignoring(name)]
    problem = f"Column {name!r} says yes or no for each fish, and is not used."
    advice = "If it records a capture, a mark or a death, name it as such."
    return Question("column_unused", name, problem, "What is it?", answers, advice)


def _could_name_populations(columns: Profiles, column: Profile, found: RecaptureColumns) -> bool:
    if not (column.is_label and column.repeats and column.distinct <= _MOST_POPULATIONS):
        return False
    if column.is_number and not _in_blocks(column):
        return False
    if found.tag is None:
        return True
    # A net or a station changes from one capture of a fish to the next, and its lake does not.
    tags = cells.tag_codes(columns[found.tag].column)
    own = pd.Series(column.codes[tags >= 0]).groupby(tags[tags >= 0])
    moved = (own.nunique() > 1)[own.size() > 1]
    # Tag numbers may be used again in each lake, and then come twice in one sample.
    twice = pd.DataFrame({"tag": tags, "sample": columns.groups([*found.occasion])})[tags >= 0]
    return not moved.mean() > 0.1 or bool(twice.duplicated().mean() > 0.1)


def _splitting(column: Profile, found: RecaptureColumns) -> Question:
    name = column.name
    question = Question(
        "column_splits_rows",
        name,
        f"{has_values(column)}, which would be taken as one population.",
        "Are they separate populations?",
        [Answer("Estimate each apart", roles={"by": [*found.by, name]})],
        "If they are separate populations, estimate each apart.",
    )
    return question.or_as_it_is(
        "They are one population", f"{name!r} does not tell populations apart"
    )
