"""Which of a tagging programme's three tables a file is."""

from collections.abc import Iterator

from fishwidgets.core.tables.profile import Profiles
from fishwidgets.core.tagging.columns import table_kind
from fishwidgets.io.guess.draft import Draft, Guess
from fishwidgets.io.guess.question import Question, Roles


def guess(draft: Draft) -> Guess:
    scores = {"releases": 0.9, "returns": 0.9, "fishing": 0.3}
    return draft.guess(scores.get(table_kind(draft.table) or "", 0.0))


def questions(columns: Profiles, roles: Roles) -> Iterator[Question]:
    yield from ()
