"""What the table of one series of catches holds besides its roles."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.tables.dates import as_dates
from fishwidgets.core.tables.durations import time_of_day
from fishwidgets.core.tables.headers import PARTLY, may_be_clock, mentions, unit_of
from fishwidgets.core.tables.profile import Profile, Profiles
from fishwidgets.core.tables.steps import (
    AddUp,
    Calendar,
    Combine,
    Elapsed,
    Ignore,
    KeepRows,
)
from fishwidgets.core.tables.vocabulary import MEASURES, TIMES
from fishwidgets.core.wording import listing
from fishwidgets.io.guess.arithmetic import (
    fall_in_rate,
    is_multiple,
    numbers_things,
    parts_of,
    steps_evenly,
)
from fishwidgets.io.guess.draft import Draft, first, names
from fishwidgets.io.guess.faults import stray_date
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
from fishwidgets.io.guess.series import (
    CLEAR_FALL,
    FEW_PASSES,
    could_be_catch,
    is_called,
    stock_columns,
)

_LONGEST_PAUSE = pd.Timedelta(days=120)


def questions(columns: Profiles, roles: Roles) -> Iterator[Question]:
    catches, effort, order = (
        named(columns, roles, role) for role in ("catches", "effort", "order")
    )
    spare = columns.without(catches + effort + order + named(columns, roles, "passes", "available"))
    amounts = [one for one in spare if one.is_amount and one.distinct > 1 and not one.is_serial]
    for column in stock_columns(columns, roles):
        together = [AddUp(order, catches), Ignore([column.name])] if order and catches else []
        yield mixing(
            column,
            "would be fitted as one series (the Survey panel fits each apart)",
            [
                *keeping_one(column),
                *([Answer("Add them together", together)] if together and not effort else []),
                Answer("They are one stock", [Ignore([column.name])]),
            ],
            "",
        )
    if not catches:
        yield from _which_catch(columns, amounts, effort)
        return
    for name in order:
        if columns[name].is_date:
            yield from stray_date(columns.table, name)
            yield from _seasons(columns, name)
    yield from _successive(columns, catches[0], order, spare, effort)
    if not effort and not (order and columns[order[0]].says("pass") >= PARTLY):
        yield from _start_and_end(columns, spare)
    own, parts = columns[catches[0]].numbers, parts_of(columns[catches[0]], spare)
    amounts = [one for one in amounts if one not in parts and not numbers_things(one)]
    for column in amounts + [one for one in spare if _is_timed(one)]:
        label = column.is_label and not column.is_unknown and not _is_extent(column)
        if (label and not _falls_too(column)) or _follows_from(column, own, columns, effort):
            continue
        answers = _uses(column, columns, catches[0], effort)
        if answers:
            problem = f"Column {column.name!r} could be a catch or an effort, and is not used."
            yield Question(
                "column_unused",
                column.name,
                problem,
                "What is it?",
                [*answers, ignoring(column.name)],
            )


def _is_extent(column: Profile) -> bool:
    """The ground that a haul covered: 'Tow length', 'Area dredged'."""
    measured = column.says("length") or unit_of(column.name)
    return bool(column.says("surface") or (mentions(column.name, "haul", "effort") and measured))


def _falls_too(column: Profile) -> bool:
    """As a second species does, even if its name reads as something else: 'Longfin'."""
    counted = column.is_whole and not column.repeats and column.says(*TIMES, *MEASURES) < PARTLY
    return counted and fall_in_rate(column.numbers, np.ones(len(column.codes))) > 2 * CLEAR_FALL


def _is_timed(column: Profile) -> bool:
    """Times that go up and down are lengths of time, and not times of day."""
    if not column.is_clock or column.is_number or not may_be_clock(column.name):
        return False
    times = np.array([time_of_day(value) for value in column.column])
    return bool((np.diff(times) < 0).any() and np.nanmin(times) < 5)


def _successive(
    columns: Profiles, catches: Any, order: list[Any], spare: list[Profile], effort: list[Any]
) -> Iterator[Question]:
    """Counts that fall down a table may be by age, or the end of a run of migrants."""
    if order and columns[order[0]].says("pass") >= PARTLY:
        return
    numbering = [
        one for one in spare if (one.is_serial or steps_evenly(one)) and not one.says("individual")
    ]
    name = order[0] if order else first(numbering)
    period = np.cumsum(np.diff(columns.groups(order), prepend=0) != 0)
    period = period if order else np.arange(len(period))
    taken, spent = (
        np.bincount(period, np.nan_to_num(columns[one[0]].numbers) if one else None).astype(float)
        for one in ([catches], effort)
    )
    fall, long = fall_in_rate(taken, spent), len(taken) > FEW_PASSES
    if effort:
        # A creel survey has catches and efforts too.
        plain = not long and is_called(columns[catches])
        if not fall < (0 if plain else CLEAR_FALL):
            return
        problem = "The catch rate does not clearly fall, as it would if the stock were fished down."
        ask = "Are the rows successive catches from one stock, which are not put back?"
    else:
        timed = order and columns[name].says("date", "day", "week", "month")
        doubtful = long or fall < CLEAR_FALL or not is_called(columns[catches])
        if name is None or (order and not (doubtful if timed else long and fall < 2 * CLEAR_FALL)):
            return
        problem = f"The rows are numbered by {name!r}, and nothing shows that they are removals."
        ask = (
            "Is each row one more pass of equal effort over the same fish, which are not put back?"
        )
    yield Question("not_removals", name, problem, ask, []).or_as_it_is(
        "Yes, they are passes", "The rows are successive removals"
    )


def _follows_from(column: Profile, catches: Any, columns: Profiles, effort: list[Any]) -> bool:
    """Whether it is only a running total or a catch rate."""
    spent = columns[effort[0]].numbers if effort else np.ones(len(catches))
    taken, fished = np.cumsum(catches), np.cumsum(spent)
    with np.errstate(all="ignore"):
        made = [taken, taken - catches, taken - catches / 2, catches / spent]
    return any(is_multiple(column, one) for one in [*made, fished, fished - spent])


def _start_and_end(columns: Profiles, spare: list[Profile]) -> Iterator[Question]:
    """Days or dives of unequal length, whose effort is written only as two times."""
    clocks = [one for one in spare if one.is_clock and not one.is_number and one.filled == 1]
    if len(clocks) != 2:
        return
    start, end = (np.array([time_of_day(value) for value in one.column]) for one in clocks)
    hours, both = (end - start) % 24, names(clocks)
    if hours.max() > 1.2 * hours.min() > 0:
        spent = Elapsed(both, "hours", Draft(columns.rows).fresh_name("hours"))
        problem = f"The time from {both[0]!r} to {both[1]!r} differs between rows, and is not used."
        answers = [Answer("It is the effort", [spent], {"effort": spent.name}), ignoring(*both)]
        yield Question("column_unused", both[0], problem, "Is it the effort?", answers)


def _seasons(columns: Profiles, name: Any) -> Iterator[Question]:
    """Two years' removals, between which the stock has grown again."""
    dates = as_dates(columns[name].column).dropna().sort_values()
    gaps = dates.diff().iloc[1:]
    at = int(gaps.argmax()) + 1 if len(gaps) else 0
    if min(at, len(dates) - at) < 2 or gaps.max() < max(_LONGEST_PAUSE, 4 * gaps.median()):
        return
    year = Calendar(name, "year", Draft(columns.rows).fresh_name("year"))
    years = (
        map(str, dates.dt.year.unique()) if dates.iloc[at].year > dates.iloc[at - 1].year else ()
    )
    answers = [Answer(f"Only {one}", [year, KeepRows(year.name, [one])]) for one in years]
    problem = (
        f"The dates in {name!r} break off for {gaps.max().days} days, in which fish may arrive."
    )
    question = Question("seasons_joined", name, problem, "Which do you want?", answers)
    yield question.or_as_it_is("They are one series", "The stock was closed throughout")


def _which_catch(
    columns: Profiles, amounts: list[Profile], effort: list[Any]
) -> Iterator[Question]:
    rates = [one for one in amounts if one.says("rate") and effort]
    amounts = [one for one in amounts if one not in rates]
    question = which_column("catches", "the catches", [*filter(could_be_catch, amounts)] or amounts)
    answers = list(question.answers)
    for rate in rates:
        made = Combine([rate.name, effort[0]], "*", Draft(columns.rows).fresh_name("catch"))
        answers.append(Answer(f"{rate.name} × {effort[0]}", [made], {"catches": made.name}))
    if answers:
        yield replace(question, answers=answers)


def _uses(column: Profile, columns: Profiles, catches: Any, effort: list[Any]) -> list[Answer]:
    name, fresh = column.name, Draft(columns.rows).fresh_name
    spent = column.says("effort", "duration") or column.is_clock
    answers = []
    if column.says("rate") and not effort and (column.known > 0).all():
        divided = Combine([catches, name], "/", fresh("effort"))
        answers.append(
            Answer("It is catch per unit of effort", [divided], {"effort": divided.name})
        )
    vague = column.meanings.keys() <= {"count"}
    if spent or ((vague or _is_extent(column)) and not effort and (column.known > 0).all()):
        answers.append(
            Answer("It is the effort", [Ignore(effort)] if effort else [], {"effort": name})
        )
    if spent and effort and column.is_number:
        both = Combine([effort[0], name], "*", fresh("total effort"))
        label = f"The effort is {listing([effort[0], name]).replace(' and ', ' × ')}"
        answers.append(Answer(label, [both, Ignore([effort[0], name])], {"effort": both.name}))
    if not spent and (could_be_catch(column) or _falls_too(column)) and not column.says("weight"):
        total = Combine([catches, name], "+", fresh("total catch"))
        answers.append(Answer("It is the catch", [Ignore([catches])], {"catches": name}))
        answers.append(
            Answer(
                f"Add it to {catches}", [total, Ignore([catches, name])], {"catches": total.name}
            )
        )
    return answers
