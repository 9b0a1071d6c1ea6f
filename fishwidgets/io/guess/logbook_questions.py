"""What a logbook holds that its model leaves out."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fishwidgets.core.tables.headers import PARTLY, mentions, says
from fishwidgets.core.tables.labels import label_text, several
from fishwidgets.core.tables.profile import Profile, Profiles
from fishwidgets.core.tables.steps import AddUp, Combine, Ignore, Replace, Step
from fishwidgets.core.wording import percent
from fishwidgets.io.guess.draft import Draft, names
from fishwidgets.io.guess.faults import label_faults
from fishwidgets.io.guess.logbook import (
    STOCKS,
    catch_candidates,
    effort_candidates,
    may_say_when,
    splits_catches,
)
from fishwidgets.io.guess.logbook_rough import (
    RoughModel,
    bands,
    degrees_for,
    is_measurement,
    is_rate,
    names_a_rate,
)
from fishwidgets.io.guess.logbook_start import amounts_of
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


def questions(columns: Profiles, roles: Roles) -> Iterator[Question]:
    factors, own = named(columns, roles, "factors"), amounts_of(columns, roles)
    year = [] if own["year"] is None else [own["year"]]
    yield from label_faults(columns, factors + year)
    used = named(columns, roles, "weight", "cluster", "covariates")
    if isinstance(roles.get("areas"), str):
        used += named(columns, roles, "areas")
    yield from _divided_twice(columns, own)
    spare = columns.without([*factors, *own.values(), *used])
    if own["catch"] is None:
        efforts = effort_candidates(spare)
        if candidates := catch_candidates([one for one in spare if one not in efforts]):
            yield _which_catch(candidates)
        return
    # With no year there is no index for a measurement to move.
    if not year and own["effort"] is not None:
        spare = [one for one in spare if not _is_plain_fraction(one)]
    if not (spare := list(filter(_varies, spare))):
        return
    asked = []
    for question in (*_stocks(columns, spare, roles, own), *_amounts(columns, spare, own)):
        asked.append(question.column)
        yield question
    if year:
        rest = [one for one in spare if one.name not in asked]
        rough = RoughModel(columns, own, factors, named(columns, roles, "covariates"))
        yield from _confounders(rest, roles, rough, _is_per_effort(own["catch"]))


def _which_catch(candidates: list[Profile]) -> Question:
    """The choice sets the other catches aside. A column of no known kind may yet be the effort."""
    question = which_column("catch", "the catch", candidates)
    rivals = names(one for one in candidates if names_a_group(one.name))
    answers = []
    for answer in question.answers:
        others = [name for name in rivals if name != answer.roles["catch"]]
        answers.append(replace(answer, steps=[Ignore(others)] if others else []))
    return replace(question, answers=answers)


def _is_plain_fraction(column: Profile) -> bool:
    if column.column.dtype.kind != "f" or says(column.name, *STOCKS) or names_a_group(column.name):
        return False
    return bool((column.column.to_numpy(float, na_value=0)[:50] % 1 > 0).any())


def _varies(column: Profile) -> bool:
    return column.distinct > 1


def _is_per_effort(catch: Any) -> bool:
    """A catch per haul or per trip may still be divided by its hours."""
    return names_a_rate(catch) and not mentions(catch, "haul", "trip")


def _divided_twice(columns: Profiles, own: dict[str, Any]) -> Iterator[Question]:
    catch, effort = own["catch"], own["effort"]
    if None not in (catch, effort) and _is_per_effort(catch) and _varies(columns[effort]):
        yield Question(
            "rate_divided",
            catch,
            f"Column {catch!r} looks like a catch rate, and is divided again by {effort!r}.",
            "Is it a rate?",
            [Answer("It is a rate already", roles={"effort": None})],
            "A rate needs no effort.",
        ).or_as_it_is("It is a catch", f"{catch!r} is a catch, and no rate")


def _stocks(
    columns: Profiles, spare: list[Profile], roles: Roles, own: dict[str, Any]
) -> Iterator[Question]:
    for column in spare:
        said = column.says(*STOCKS) >= PARTLY
        if not (said or column.is_unknown) or not column.is_label:
            continue
        if not (said or (column.repeats and splits_catches(column, columns, own))):
            continue
        answers = keeping_one(column)
        if by := _hauls(columns, column, own):
            answers = [_with_zeros(columns, column, by, roles, one) for one in answers]
            answers.append(Answer("Add them together", [AddUp(by, [own["catch"]])]))
        answers += [_as_factor(roles, column.name), ignoring(column.name)]
        advice = "Keep the rows of one, or name it as a factor."
        yield mixing(column, "would share one index", answers, advice)


def _hauls(columns: Profiles, species: Profile, own: dict[str, Any]) -> list[Any]:
    """The columns that tell hauls apart, if a haul has a row for each of several species."""
    others = columns.without([species.name, own["catch"]])
    labels = [
        one.name
        for one in others
        if one.name in own.values() or (one.is_label and not one.says(*STOCKS))
    ]
    # Labels such as a species' name, beside its code, would part the rows of one haul.
    kinds = columns.groups([species.name])
    labels = [n for n in labels if columns[n].varies_within(kinds) or columns[n].distinct == 1]
    measured = names(one for one in others if one.says("depth", "latitude", "longitude", "clock"))
    for by in (labels, list(dict.fromkeys(labels + measured))):
        if by and columns.count([*by, species.name]) == len(columns.rows):
            return by if species.varies_within(columns.groups(by)) > 0.3 else []
    return []


def _with_zeros(
    columns: Profiles, species: Profile, by: list[Any], roles: Roles, only: Answer
) -> Answer:
    """A haul that has rows only for other species took none of this one."""
    (catch,), (kept,) = named(columns, roles, "catch"), only.steps[0].data()["values"]
    texts = list(map(label_text, species.values))
    if kept not in texts or (species.codes == texts.index(kept)).sum() == columns.count(by):
        return only
    every = map(label_text, species.whole_column.dropna().unique())
    steps: list[Step] = [
        Replace(species.name, {text: int(text == kept) for text in every}),
        Combine([catch, species.name], "*", catch),
        Ignore([species.name]),
        AddUp(by, [catch]),
    ]
    options = {}
    if roles.get("family", "lognormal") in ("lognormal", "gamma"):
        options = {"family": "tweedie"} if roles.get("year") is None else {"zeros": "delta"}
    return Answer(f"{only.label}, with 0 where it is absent", steps, options)


def _effort(columns: Profiles, spare: list[Profile]) -> Iterator[Question]:
    """For a catch that is no rate, and has no effort."""
    efforts = effort_candidates(spare)
    if all(may_say_when(one.name) for one in efforts):
        unknown = [one for one in spare if one.is_unknown and one.is_amount and not one.is_serial]
        efforts = unknown + efforts
    clocks = names(one for one in spare if one.is_clock)
    if efforts:
        answers = [Answer(str(one.name), roles={"effort": one.name}) for one in efforts[:6]]
        if len(efforts) == 2 and all(one.is_number for one in efforts):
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
    elif len(clocks) > 1:
        advice = "If the time between them is the effort, give it a column of its own."
        yield Question(
            "effort_unused",
            clocks[0],
            f"Columns {clocks[0]!r} and {clocks[1]!r} are times of day, and there is no effort.",
            f"{advice} Or are the rows equal?",
            [Answer("The rows are equal", [Ignore(clocks)])],
            advice,
        )


def _amounts(columns: Profiles, spare: list[Profile], own: dict[str, Any]) -> Iterator[Question]:
    catch = columns[own["catch"]]
    if own["effort"] is None and not is_rate(catch):
        yield from _effort(columns, spare)
    others = [one for one in spare if names_a_group(one.name) and one.is_amount]
    others = [one for one in others if is_rate(one) == is_rate(catch)]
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
    spare: list[Profile], roles: Roles, rough: RoughModel, is_per_effort: bool
) -> Iterator[Question]:
    """Depth, gear and the like matter only if they move the catch and differ between years."""
    for column in spare:
        spent = column.says("effort", "duration") and column.is_amount
        if column.says("latitude", "longitude", "remark", "date") or (spent and is_per_effort):
            continue
        measured = is_measurement(column)
        amount = column.says("catch", "count", "weight", "rate", "total")
        if not (measured or (column.is_label and column.repeats and not amount)):
            continue
        shift = rough.trial(bands(column) if measured else column.codes + 1).shift
        if shift <= _NOTABLE_SHIFT or (column.is_number and rough.is_outcome(column)):
            continue
        if measured:
            answers = [_as_covariate(roles, column)]
            if column.is_label:
                answers.append(_as_factor(roles, column.name))
        else:
            answers = [_as_factor(roles, column.name), *keeping_one(column)[:4]]
        if spent:
            answers = [*_as_effort(roles, column), *answers]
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


def _as_effort(roles: Roles, column: Profile) -> list[Answer]:
    effort = roles.get("effort")
    if effort is None:
        return [Answer("It is the effort", roles={"effort": column.name})]
    both = Combine([effort, column.name], "*", f"{effort} × {column.name}")
    return [
        Answer("It is the effort", [Ignore([effort])], {"effort": column.name}),
        Answer(f"The effort is {both.name}", [both, Ignore(both.columns)], {"effort": both.name}),
    ]


def _as_covariate(roles: Roles, column: Profile) -> Answer:
    given = roles.get("covariates")
    degrees = dict(given) if isinstance(given, Mapping) else dict.fromkeys(several(given), 1)
    wanted = degrees | {column.name: degrees_for(column)}
    return Answer("Allow for it", roles={"covariates": wanted})


def _as_factor(roles: Roles, name: Any) -> Answer:
    factors = [one for one in several(roles.get("factors")) if one is not None]
    return Answer("Make it a factor", roles={"factors": [*factors, name]})
