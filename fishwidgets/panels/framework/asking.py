"""What a panel must ask about its tables, and what it must say of their steps."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from fishwidgets.core.errors import CellError, DataError
from fishwidgets.core.findings import Finding
from fishwidgets.core.tables.labels import label_key
from fishwidgets.core.tables.profile import Profiles
from fishwidgets.core.tables.steps import apply_steps
from fishwidgets.core.wording import listing
from fishwidgets.io.guess.draft import Guess
from fishwidgets.io.guess.faults import cell_question
from fishwidgets.io.guess.question import ASKED, Question
from fishwidgets.io.writing.document import DataText
from fishwidgets.io.writing.plain import plain
from fishwidgets.panels.framework.answer import Asked
from fishwidgets.panels.framework.tables import Prepared, Tables, Upload


def opening(name: str, upload: Upload, guess: Guess) -> dict[str, Any]:
    """The arguments that every panel needs to open a table whose questions come first."""
    return {name: upload, "steps": step_data(guess), "ask": True}


def step_data(guess: Guess) -> list[dict[str, Any]]:
    return [plain(step.data()) for step in guess.steps]


def usable(guess: Guess) -> Guess:
    if guess.refusal:
        raise DataError(guess.refusal)
    return guess


def check_steps(tables: Tables) -> None:
    for prepared in tables.every().values():
        if prepared.error:
            raise prepared.error


def fits_steps(tables: Tables, name: str, table: pd.DataFrame) -> bool:
    """Whether a table has the headers of the one before it, and takes the same steps."""
    before = tables.uploads[name]
    if before is None or set(map(label_key, before.table)) != set(map(label_key, table)):
        return False
    try:
        apply_steps(table, tables.lasting_steps(name))
    except DataError as error:
        return isinstance(error, CellError)
    return True


def open_questions(
    tables: Tables, questions: Callable[[str, Profiles], Iterable[Question]]
) -> list[Asked]:
    return [
        Asked(name, question)
        for name, prepared in tables.every().items()
        if len(prepared.table)
        for question in questions(name, prepared.columns)
        if question.key not in prepared.confirmed
    ]


def about_a_cell(error: Exception, tables: Tables, words: Mapping[str, str]) -> list[Asked]:
    """The question that an error raises, if it names a cell of one of these tables."""
    if isinstance(error, CellError):
        for name, prepared in tables.every().items():
            own = prepared.error is error or error.what == words.get(name, name)
            if own and error.column in prepared.table and error.position < len(prepared.table):
                return [Asked(name, cell_question(error, prepared.table))]
    return []


def find_answer(asked: Sequence[Asked], label: str) -> tuple[Asked, int]:
    for one in asked:
        for at, answer in enumerate(one.question.answers):
            if label_key(answer.label) == label_key(label):
                return one, at
    offered = [repr(answer.label) for one in asked for answer in one.question.answers]
    choices = f"The answers are {listing(offered, 20)}." if offered else "No question is open."
    raise DataError(f"There is no answer {label!r}. {choices}")


def beside_the_answer(
    findings: Iterable[Finding], tables: Mapping[str, Prepared], settings: Mapping[str, Any]
) -> list[Finding]:
    """Without those that the panel asks as questions, and with what the steps assumed."""
    shown = [
        one if settings.keys() >= set(one.remedy or ()) else replace(one, remedy=None)
        for one in findings
        if not one.cause.startswith(ASKED)
    ]
    notes = [step.note for prepared in tables.values() for step in prepared.steps if step.note]
    return shown + [Finding("step", note, severity="note") for note in dict.fromkeys(notes)]


def data_in_words(tables: Mapping[str, Prepared]) -> list[DataText]:
    described = []
    for name, prepared in tables.items():
        table, origin = prepared.upload.table, prepared.upload.origin
        size = prepared.upload.size.replace(", ", " and ")
        steps = [*map(str, table.attrs.get("notes", ())), *(one.words() for one in prepared.steps)]
        described.append(DataText(origin.name if origin else name.capitalize(), size, steps))
    return described


def are_numbers(values: Iterable[Any]) -> bool:
    """As a slider or a dragged point sets them."""
    return all(
        are_numbers(one.values() if isinstance(one, dict) else one)
        if isinstance(one, dict | list) and one
        else type(one) in (int, float)
        for one in values
    )
