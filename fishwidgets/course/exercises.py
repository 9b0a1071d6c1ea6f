"""Check an answer against `checks/<lesson>.toml`, and hint at what went wrong.

An exercise there has an `answer` (a number, a word or a list of them), the distance `within` which
a number counts, a `hint`, and optionally `slips`: common wrong answers, each with its own hint.
"""

import tomllib
from importlib.resources import files
from typing import Any

import numpy as np


def check(exercise: str, answer: object) -> None:
    """Say whether `answer` is right, and give a hint if it is wrong or still `...`.

    Args:
        exercise: The lesson and the exercise, such as "mark-recapture/carp".
        answer: A number, a word or a list, as the exercise asks.
    """
    print(_verdict(_look_up(exercise), answer))


def _look_up(exercise: str) -> dict[str, Any] | None:
    lesson, _, name = exercise.partition("/")
    for path in (files(__package__) / "checks").iterdir():
        if path.name == f"{lesson}.toml":
            return tomllib.loads(path.read_text(encoding="utf-8")).get(name)
    return None


def _verdict(key: dict[str, Any] | None, answer: object) -> str:
    if key is None:
        return "This version of fishwidgets has no check of that name."
    given, wanted = _parts(answer), _parts(key["answer"])
    if not given or any(part is ... or part is None for part in given):
        return f"Not answered yet. Hint: {key['hint']}"
    if len(given) != len(wanted) or any(
        _number(part) is None and not (isinstance(part, str) and isinstance(right, str))
        for part, right in zip(given, wanted, strict=True)
    ):
        return f"Give {_form(wanted)}."
    within = key.get("within", 0)
    if _agree(given, wanted, within):
        return "Right."
    for slip in key.get("slips", []):
        if _agree(given, _parts(slip["answer"]), within):
            return f"Not yet. {slip['hint']}"
    return f"Not yet. Hint: {key['hint']}"


def _parts(answer: Any) -> list[Any]:
    if isinstance(answer, list | tuple):
        return list(answer)
    # Arrays and Series, but not a table, a result or a panel.
    return np.ravel(answer).tolist() if getattr(answer, "ndim", None) in (0, 1) else [answer]


def _number(part: Any) -> float | None:
    try:
        return float(part)
    except (TypeError, ValueError, OverflowError):
        return None


def _form(wanted: list[Any]) -> str:
    kind = "word" if isinstance(wanted[0], str) else "number"
    form = f"one {kind}" if len(wanted) == 1 else f"a list of {len(wanted)} {kind}s"
    return f"{form}, in quotes" if kind == "word" else form


def _agree(given: list[Any], wanted: list[Any], within: float) -> bool:
    return all(_same(part, right, within) for part, right in zip(given, wanted, strict=True))


def _same(part: Any, right: Any, within: float) -> bool:
    if isinstance(right, str):
        return str(part).strip().casefold() == right.casefold()
    return bool(np.isclose(float(part), right, rtol=1e-9, atol=within))
