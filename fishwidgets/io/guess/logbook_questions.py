"""What a logbook holds that its model leaves out."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fishwidgets.core.tables.headers import PARTLY, header_words, mentions, says
from fishwidgets.core.tables.labels import label_text, several
from fishwidgets.core.tables.profile import Profile, Profiles
from fishwidgets.core.tables.steps import AddUp, Combine, Ignore, Replace, Step
from fishwidgets.core.tables.vocabulary import CODES
from fishwidgets.core.wording import percent
from fishwidgets.io.guess.draft import Draft, names
from fishwidgets.io.guess.faults import label_faults
from fishwidgets.io.guess.logbook import STOCKS, splits_catches
from fishwidgets.io.guess.logbook_amounts import (
    catch_candidates,
    effort_candidates,
    effort_likeness,
    elapsed_steps,
    is_code,
    is_idle,
    is_same_catch,
    may_say_when,
)
from fishwidgets.io.guess.logbook_rough import (
    RoughModel,
    bands,
    correlation,
    degrees_for,
    grows_with,
    is_measurement,
    is_rate,
    names_a_rate,
    year_codes,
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
_KEPT = {"kept", "retained", "harvest", "harvested", "gardes", "conserves"}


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
            yield _which_catch(candidates, columns, own)
        return
    # With no year there is no index for a measurement to move.
    if not year and own["effort"] is not None:
        spare = [one for one in spare if not _is_plain_fraction(one)]
    spare, asked = list(filter(_varies, spare)), []
    stocks = list(_stocks(columns, spare, roles, own)) or list(_split_trips(columns, own))
    for question in (*stocks, *_amounts(columns, spare, own), *_put_back(columns, spare, own)):
        asked.append(question.column)
        yield question
    if year and spare:
        rest = [one for one in spare if one.name not in asked]
        rough = RoughModel(columns, own, factors, named(columns, roles, "covariates"))
        yield from _confounders(rest, roles, rough, _is_per_effort(own["catch"]))


def _which_catch(candidates: list[Profile], columns: Profiles, own: dict[str, Any]) -> Question:
    """The choice sets the other catches aside. A column of no known kind may yet be the effort."""
    question = which_column("catch", "the catch", candidates)
    fished = []
    if None not in (own["effort"], own["year"]):
        effort, years = columns[own["effort"]].numbers, year_codes(columns[own["year"]])
        fished = [one for one in candidates if grows_with(one.numbers, effort, years)]
        fished += [one for one in candidates if (one.known == 0).mean() > 0.2]
    rivals = names(one for one in candidates if one in fished or names_a_group(one.name))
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
        # The species sought, a class of vessel and a band of depth describe the fishing.
        if mentions(column.name, "gear", "vessel", "depth") or _is_banded(column, columns, own):
            continue
        if not (said or column.is_unknown) or not column.is_label or column.says("total"):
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


def _split_trips(columns: Profiles, own: dict[str, Any]) -> Iterator[Question]:
    """Rows that differ only in their catch may be lots of one trip, each with all its effort."""
    catch, effort = own["catch"], own["effort"]
    if effort is None or columns[effort].distinct < 2 or _is_per_effort(catch):
        return
    named_trips = [
        one for one in columns.without([catch]) if says(one.name, "trip", "haul", "date")
    ]
    if not named_trips:
        return
    of_lots = ("catch", "count", "weight", "rate", "environment", "individual", "remark", "box")
    others = [one for one in columns.without([catch, effort]) if not one.says(*of_lots)]
    by = names(one for one in others if not one.is_serial or one in named_trips)
    rows = pd.DataFrame({"trip": columns.groups(by), "effort": columns[effort].codes})
    again = rows.duplicated().sum()
    if again <= max(0.02 * len(rows), 0.8 * rows["trip"].duplicated().sum()):
        return
    yield Question(
        "effort_repeats",
        effort,
        f"In {percent(again / len(rows))} of the rows, the trip and its {effort!r} are those of "
        "another row, so that each part of a catch is divided by the whole effort.",
        "Are they parts of one catch?",
        [Answer("Add them together", [AddUp([*by, effort], [catch])])],
        "If they are parts of one catch, add them up first.",
    ).or_as_it_is("Each row has its own effort", f"Each row has its own {effort!r}")


def _is_banded(column: Profile, columns: Profiles, own: dict[str, Any]) -> bool:
    """Whether it only puts the depth, or another such measurement, into classes."""
    return column.is_number and any(
        correlation(column.numbers, other.numbers) > 0.9
        for other in columns.without([column.name, *own.values()])
        if other.says("depth", "environment", "latitude", "longitude")
    )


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


def _effort(columns: Profiles, spare: list[Profile], own: dict[str, Any]) -> Iterator[Question]:
    """For a catch that is no rate, and has no effort."""
    efforts = effort_candidates(spare)
    if all(may_say_when(one.name) for one in efforts):
        unknown = [one for one in spare if one.is_unknown and one.is_amount and not one.is_serial]
        efforts = unknown + efforts
        efforts = [one for one in efforts if not is_code(one)]
    if own["year"] is not None:
        caught, years = columns[own["catch"]].numbers, year_codes(columns[own["year"]])
        efforts = [one for one in efforts if not (one.is_unknown and is_idle(one, caught, years))]
        efforts.sort(key=lambda one: -effort_likeness(one, caught, years))
    timed = elapsed_steps(Draft(columns.rows))[:2]
    spans = [
        Answer(f"From {one.columns[0]} to {one.columns[1]}", [one], {"effort": one.name})
        for one in timed
    ]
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
            [*answers, *spans, Answer("None: the rows are equal", [Ignore(names(efforts))])],
            "If it is, name it as the effort.",
        )
    elif timed:
        start, end = timed[0].columns
        yield Question(
            "effort_unused",
            start,
            f"Every row is taken as the same effort, but {start!r} and {end!r} could give one.",
            "Which is the effort?",
            spans,
            "If the time between them is the effort, give it a column of its own.",
        ).or_as_it_is("None: the rows are equal", "Every row is the same effort")


def _amounts(columns: Profiles, spare: list[Profile], own: dict[str, Any]) -> Iterator[Question]:
    catch = columns[own["catch"]]
    if own["effort"] is None and not is_rate(catch):
        yield from _effort(columns, spare, own)
    others = [one for one in spare if names_a_group(one.name) and one.is_amount]
    others = [one for one in others if is_rate(one) == is_rate(catch)]
    others = [one for one in others if not one.says("released")]
    # The same fish may be given again in numbers, or by their value.
    others = [one for one in others if catch_candidates([one]) and not is_same_catch(one, catch)]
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


def _put_back(columns: Profiles, spare: list[Profile], own: dict[str, Any]) -> Iterator[Question]:
    """Anglers who keep fewer of their fish each year would pass for a falling stock."""
    catch = columns[own["catch"]]
    kept = _KEPT.intersection(header_words(catch.name))
    back = [one for one in spare if one.says("released") and one.is_amount]
    if not kept or len(back) != 1 or own["year"] is None:
        return
    both = pd.DataFrame({"kept": catch.numbers, "back": back[0].numbers})
    sums = both.groupby(year_codes(columns[own["year"]])).sum().query("kept > 0")
    if len(sums) and np.ptp(np.log1p(sums["back"] / sums["kept"])) > 2 * _NOTABLE_SHIFT:
        added = Combine([catch.name, back[0].name], "+", catch.name)
        yield Question(
            "column_unused",
            back[0].name,
            f"Column {back[0].name!r} is left out, and its share of the fish differs by year.",
            "Should they count as caught?",
            [
                Answer("Add them to the catch", [added, Ignore([back[0].name])]),
                ignoring(back[0].name),
            ],
            "Add them to the catch, for an index of all the fish.",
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
        coded = is_code(column) or CODES.intersection(header_words(column.name))
        if measured and column.repeats and coded:
            answers = [_as_factor(roles, column.name)]
        elif measured:
            answers = [_as_covariate(roles, column)]
            if column.is_label:
                answers.append(_as_factor(roles, column.name))
        else:
            answers = [_as_factor(roles, column.name), *keeping_one(column)[:4]]
        if spent:
            answers = [*_as_effort(roles, column), *answers]
        elif measured and not is_per_effort and not coded and rough.grows_with(column):
            answers = [*answers, *_as_effort(roles, column)]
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
