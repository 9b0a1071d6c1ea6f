"""Whether a table holds removals at all."""

from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import Any

import numpy as np

from fishwidgets.core.checks import Floats
from fishwidgets.core.tables.profile import Profiles
from fishwidgets.core.tables.steps import Combine, Ignore
from fishwidgets.core.wording import listing
from fishwidgets.io.guess.draft import Draft, names
from fishwidgets.io.guess.passes import numbers_passes, stays_level
from fishwidgets.io.guess.question import Answer, Question


def no_passes(columns: Profiles, used: list[Any]) -> Iterator[Question]:
    spare = columns.without(used)
    counts = [
        one for one in spare if one.is_count and (one.is_unknown or one.says("pass", "catch"))
    ]
    answers = []
    for counted, run in groupby(spare, key=counts.__contains__):
        if counted and len(members := names(run)) > 1:
            label = f"A column each: {listing(members, 4)}"
            answers.append(Answer(label, roles={"passes": members, "count": None}))
    for one in spare:
        if 1 < one.distinct <= 12 and numbers_passes(one) is not None:
            answers.append(Answer(f"Numbered in {one.name}", roles={"passes": [one.name]}))
    if answers:
        problem = "The headers and values do not settle which columns hold the passes."
        yield Question("role_unknown", None, problem, "Which do?", answers, about="passes")


def no_fall(columns: Profiles, passes: list[Any], catches: Floats) -> Iterator[Question]:
    """Divers' counts and replicate hauls are laid out just as removals are."""
    if not stays_level(catches):
        return
    answers = []
    if len(passes) > 1 and (np.diff(catches) >= 0).all():
        fresh = Draft(columns.rows).fresh_name
        own = [
            Combine([now, before], "-", fresh(f"{now} alone")) for before, now in pairwise(passes)
        ]
        roles = {"passes": [passes[0], *(step.name for step in own)]}
        answers.append(Answer("They are running totals", [*own, Ignore(passes[1:])], roles))
    problem = "The catches do not fall from pass to pass, as they do if fish are removed."
    ask = "Were the fish of each pass kept out of the water until the last?"
    advice = "Repeated counts of the same fish give no removal estimate."
    question = Question("not_removals", None, problem, ask, answers, advice)
    yield question.or_as_it_is("Yes, they are removals", "The passes are removals")
