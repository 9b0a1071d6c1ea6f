"""The steps and roles of `fishwidgets survey`: from its flags, its guesses and its answers."""

import argparse
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from fishwidgets.core.errors import DataError
from fishwidgets.core.tables.columns import find_columns, has_column
from fishwidgets.core.tables.labels import label_key, several
from fishwidgets.core.tables.profile import Profiles
from fishwidgets.core.tables.steps import Confirm, Ignore, KeepRows, Step, apply_steps
from fishwidgets.io.guess.choose import guess_for, likeliest
from fishwidgets.io.guess.question import Answer, Question
from fishwidgets.io.guess.survey.questions import questions
from fishwidgets.io.guess.survey.start import recommended


def settled(
    arguments: argparse.Namespace,
    flags: Mapping[str, str],
    table: pd.DataFrame,
    visits: pd.DataFrame | None,
    say: Callable[[str], None],
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The table after its steps, and the arguments of `fit_survey` that name its columns."""

    def split(words: list[str] | None) -> list[str]:
        """A header may itself have a comma in it."""
        frames = [table] if visits is None else [table, visits]
        names = []
        for word in words or ():
            whole = any(has_column(frame, word) for frame in frames)
            names += [word] if whole else [part for part in word.split(",") if part.strip()]
        return [name for name in names if name != "none" or has_column(table, name)]

    given = {name: split(getattr(arguments, name)) for name in flags if getattr(arguments, name)}
    ignored = find_columns(table, split(arguments.ignore))
    table = apply_steps(table, [*_keeping(arguments.keep or []), Ignore(ignored)])
    table, roles = _guessed(table, given, say)
    if arguments.pool is not None:
        roles["pool"] = split(arguments.pool) or True
    if "site" not in given:
        table, roles = _answered(table, roles | {"visits": visits}, arguments.answer or [], flags)
        del roles["visits"]
    for name in ("site", "passes"):
        if not roles.get(name):
            headers = ", ".join(map(str, table.columns[:30]))
            raise DataError(f"Give --{name}: {flags[name]}. The file has {headers}.")
    return table, roles


def with_recommended(
    table: pd.DataFrame,
    roles: dict[str, Any],
    visits: pd.DataFrame | None,
    interval: str,
    say: Callable[[str], None],
) -> dict[str, Any]:
    """The recommended start, for the options that no flag has set."""
    start = recommended(table, roles, visits)
    names = ["year", "length", "area", "density_per"]
    if "pool" not in roles and interval == "auto" and start["catchability"] == "varying":
        names.append("catchability")
    added = {name: start[name] for name in names if start[name] and not roles.get(name)}
    if roles.get("area_unit"):
        added.pop("density_per", None)
    if added:
        say(f"recommended: {as_flags(added)}")
    return roles | added


def as_flags(options: Mapping[str, Any]) -> str:
    """'--catchability varying --pool'."""
    return " ".join(
        f"--{name.replace('_', '-')}" + ("" if value is True else f" {_quoted(value) or 'none'}")
        for name, value in options.items()
    )


def _keeping(pairs: list[str]) -> list[Step]:
    kept: dict[str, list[str]] = {}
    for column, sign, value in (pair.partition("=") for pair in pairs):
        if not sign:
            raise DataError(f"Give --keep a column and a value, as in species=HKE, not {column!r}.")
        kept.setdefault(column, []).append(value)
    return [KeepRows(column, values) for column, values in kept.items()]


def _guessed(
    table: pd.DataFrame, given: dict[str, Any], say: Callable[[str], None]
) -> tuple[pd.DataFrame, dict[str, Any]]:
    guess, roles = guess_for("SurveyPanel", table), dict(given)
    if not given.keys() & {"site", "passes"}:
        panel, other = likeliest(table)
        if other.refusal or panel in ("RecapturePanel", "FishingPowerPanel", "LandingsPanel"):
            raise DataError(
                "The table does not look like removal passes. If it is, give --site and --passes."
            )
    named = [name for names in given.values() for name in names]
    reshaped = apply_steps(table, guess.steps)
    # Whoever names the sites and the passes has described the table as it is.
    if not {"site", "passes"} <= given.keys() and all(
        has_column(reshaped, name) for name in named if has_column(table, name)
    ):
        table = reshaped
        for step in guess.steps:
            say(f"guessed: {step.words()}. {step.note}".strip())
    taken = set(map(label_key, named))
    for name, columns in guess.roles.items():
        wide = name == "count" and len(several(roles.get("passes"))) > 1
        wanted = name in ("passes", "count") or "site" not in given
        if name == "method" and wanted:
            roles[name] = columns
        elif wanted and name not in roles and not wide:
            free = [one for one in several(columns) if label_key(one) not in taken and one in table]
            if free:
                roles[name] = free
                say(f"guessed: --{name} {' '.join(map(repr, free))}")
    return table, roles


def _answered(
    table: pd.DataFrame, roles: dict[str, Any], answers: list[str], flags: Mapping[str, str]
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Each answer settles the first open question that offers it."""
    left, confirmed = list(map(label_key, answers)), set()
    while question := next(
        (q for q in questions(Profiles(table), roles) if q.key not in confirmed), None
    ):
        answer = next((one for one in question.answers if label_key(one.label) in left), None)
        if answer is None:
            raise DataError(_asking(question, flags))
        left.remove(label_key(answer.label))
        confirmed |= {step.key for step in answer.steps if isinstance(step, Confirm)}
        table, roles = apply_steps(table, answer.steps), roles | dict(answer.roles)
    if left:
        raise DataError(f"No question about this table has the answer {left[0]!r}.")
    return table, roles


def _asking(question: Question, flags: Mapping[str, str]) -> str:
    ways = "".join(f"\n  {_flag(one, flags)}" for one in question.answers)
    return f"{question} Give one of:{ways}"


def _flag(answer: Answer, flags: Mapping[str, str]) -> str:
    step = answer.steps[0] if len(answer.steps) == 1 and not answer.roles else None
    if isinstance(step, Ignore):
        flag = f"--ignore {_quoted(step.columns)}"
    elif isinstance(step, KeepRows) and not step.leave_out:
        flag = f"--keep {_quoted(f'{step.column}={step.values[0]}')}"
    # Naming the site would switch off the other guesses.
    elif not answer.steps and answer.roles.keys() <= flags.keys() - {"site"}:
        flag = as_flags(answer.roles)
    else:
        return f'--answer "{answer.label}"'
    return f"{flag}  ({answer.label})"


def _quoted(words: Any) -> str:
    """In double quotes, which every shell takes."""
    return " ".join(one if one.isalnum() else f'"{one}"' for one in map(str, several(words)))
