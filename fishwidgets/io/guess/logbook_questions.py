"""What a logbook holds that its model leaves out."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.tables.headers import PARTLY
from fishwidgets.core.tables.labels import several
from fishwidgets.core.tables.profile import Profile, Profiles
from fishwidgets.core.tables.steps import AddUp, Classes, Combine, Ignore
from fishwidgets.core.wording import number, percent
from fishwidgets.io.guess.draft import Draft, names
from fishwidgets.io.guess.faults import label_faults
from fishwidgets.io.guess.logbook import (
    STOCKS,
    catch_candidates,
    effort_candidates,
    log_rates,
    splits_catches,
    year_codes,
)
from fishwidgets.io.guess.passes import names_a_group
from fishwidgets.io.guess.question import (
    Answer,
    Question,
    Roles,
    has_values,
    ignoring,
    keeping_one,
    mixing,
    named,
    which_column,
)

# A column left out of the model is asked about if it would move some year's index by this much.
_NOTABLE_SHIFT = 0.05
_CLASSES, _SWEEPS = 5, 4


def questions(columns: Profiles, roles: Roles) -> Iterator[Question]:
    factors, year = named(columns, roles, "factors"), named(columns, roles, "year")
    yield from label_faults(columns, factors + year)
    amounts = named(columns, roles, "catch", "effort", "weight", "cluster", "covariates")
    spare = [one for one in columns.without(factors + year + amounts) if one.distinct > 1]
    own = {
        role: next(iter(named(columns, roles, role)), None) for role in ("catch", "effort", "year")
    }
    if own["catch"] is None:
        if candidates := catch_candidates(spare):
            yield which_column("catch", "the catch", candidates)
        return
    if not spare:
        return
    asked = []
    for question in (*_stocks(columns, spare, roles, own, factors), *_amounts(columns, spare, own)):
        asked.append(question.column)
        yield question
    if own["year"] is not None:
        rest = [one for one in spare if one.name not in asked]
        yield from _confounders(columns, rest, roles, own, factors)


def _stocks(
    columns: Profiles, spare: list[Profile], roles: Roles, own: dict[str, Any], factors: list[Any]
) -> Iterator[Question]:
    for column in spare:
        if not column.is_label or not (column.repeats or column.says(*STOCKS)):
            continue
        unnamed = column.is_unknown and splits_catches(column, columns, own)
        if not (column.says(*STOCKS) >= PARTLY or unnamed):
            continue
        answers = keeping_one(column)
        hauls = names(one for one in spare if one.is_label and one is not column)
        by = [
            *factors,
            *hauls,
            *(own[role] for role in ("year", "effort") if own[role] is not None),
        ]
        if column.varies_within(columns.groups(by)) > 0.5:
            answers.append(Answer("Add them together", [AddUp(by, [own["catch"]])]))
        answers += [_as_factor(roles, column.name), ignoring(column.name)]
        advice = "Keep the rows of one, or name it as a factor."
        yield mixing(column, "would share one index", answers, advice)


def _amounts(columns: Profiles, spare: list[Profile], own: dict[str, Any]) -> Iterator[Question]:
    catch, effort = columns[own["catch"]], own["effort"]
    efforts = [] if catch.says("rate") else effort_candidates(spare)
    if effort is None and not efforts and not catch.says("rate"):
        efforts = [one for one in spare if one.is_unknown and one.is_amount and not one.is_serial]
    if effort is None and efforts:
        answers = [Answer(str(one.name), roles={"effort": one.name}) for one in efforts[:6]]
        if len(efforts) == 2:
            both = Combine(names(efforts), "*", Draft(columns.rows).fresh_name("total effort"))
            label = " × ".join(map(str, names(efforts)))
            answers.append(Answer(label, [both, Ignore(names(efforts))], {"effort": both.name}))
        yield Question(
            "effort_unused",
            efforts[0].name,
            f"Every row is taken as the same effort, but column {efforts[0].name!r} could be one.",
            "Which is the effort?",
            [*answers, Answer("None: the rows are equal", [Ignore(names(efforts))])],
            "If it is, name it as the effort.",
        )
    others = [one for one in spare if one.is_amount and names_a_group(one.name)]
    if others and names_a_group(catch.name):
        every = [catch, *others]
        yield Question(
            "column_unused",
            others[0].name,
            f"Columns {catch.name!r} and {others[0].name!r} both look like catches.",
            "Which do you want?",
            [
                Answer(
                    str(one.name),
                    [Ignore(names(o for o in every if o is not one))],
                    {"catch": one.name},
                )
                for one in every[:8]
            ],
            "Each needs a fit of its own.",
        )


def _confounders(
    columns: Profiles, spare: list[Profile], roles: Roles, own: dict[str, Any], factors: list[Any]
) -> Iterator[Question]:
    """Depth, gear and the like matter only if they move the catch and differ between years."""
    rates = log_rates(columns, own)
    known = np.isfinite(rates)
    terms = [columns[name].codes[known] + 1 for name in factors]
    years = year_codes(columns[own["year"]])[known] + 1
    for column in spare:
        measured = column.is_number and not (column.is_label and not column.is_unknown)
        outcome = column.says("catch", "count", "weight", "rate", "error", "total", "cumulative")
        if outcome or column.is_serial or column.says("remark", "date", "latitude", "longitude"):
            continue
        if (measured and _follows_the_catch(column, columns[own["catch"]])) or not (
            measured or (column.is_label and column.repeats)
        ):
            continue
        cuts: Any = (
            np.unique(np.quantile(column.known, np.arange(1, _CLASSES) / _CLASSES))
            if measured
            else []
        )
        levels = np.searchsorted(cuts, column.numbers, "right") if measured else column.codes + 1
        shift = _shift(rates[known], years, terms, levels[known])
        if shift <= _NOTABLE_SHIFT:
            continue
        answers = [_as_factor(roles, column.name), *keeping_one(column)[:4]]
        if measured:
            step = Classes(
                column.name,
                [float(number(cut).replace(",", "")) for cut in cuts],
                f"{column.name} class",
            )
            answers = [
                Answer(
                    "Allow for it",
                    [step, Ignore([column.name])],
                    _as_factor(roles, step.name).roles,
                )
            ]
        if column.says("effort", "duration") and column.is_amount:
            answers.insert(0, Answer("It is the effort", roles={"effort": column.name}))
        subject = f"Column {column.name!r}" if measured else f"{has_values(column)}. It"
        yield Question(
            "column_unused",
            column.name,
            f"{subject} is not in the model, and would move the index of some years by about "
            f"{percent(np.expm1(shift), 1)}.",
            "Should it be?",
            [*answers, ignoring(column.name)],
            "Add it to the model, unless it follows from the abundance.",
        )


def _follows_the_catch(column: Profile, catch: Profile) -> bool:
    """Presence, value or the logarithm of the catch are outcomes, and explain nothing."""
    pair = pd.DataFrame({"own": column.numbers, "catch": catch.numbers}).dropna()
    zeros = (pair["catch"] == 0).any() and (pair["own"] == 0).equals(pair["catch"] == 0)
    return bool(zeros or pair.corr("spearman").iloc[0, 1] > 0.95)


def _shift(rates: Any, years: Any, terms: list[Any], levels: Any) -> float:
    """The most that one year's effect moves with these levels, if they explain more than chance."""

    def fitted(factors: list[Any]) -> tuple[Any, float]:
        effects, rest = [np.zeros(len(rates)) for _ in factors], rates - rates.mean()
        for _ in range(_SWEEPS):
            for at, codes in enumerate(factors):
                part = (np.bincount(codes, rest) / np.maximum(np.bincount(codes), 1))[codes]
                effects[at], rest = effects[at] + part, rest - part
        return effects[-1], float(rest @ rest)

    added = len(np.unique(levels)) - 1
    df = len(rates) - added - sum(len(np.unique(codes)) - 1 for codes in (*terms, years)) - 1
    if added < 1 or df < 2:
        return 0.0
    (before, rough), (after, close) = fitted([*terms, years]), fitted([*terms, levels, years])
    return float(np.ptp(after - before)) if (rough - close) * df > 4 * added * close else 0.0


def _as_factor(roles: Roles, name: Any) -> Answer:
    factors = [one for one in several(roles.get("factors")) if one is not None]
    return Answer("Make it a factor", roles={"factors": [*factors, name]})
