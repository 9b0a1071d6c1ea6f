"""The roles of a table of marks and recaptures."""

from collections.abc import Iterator

from fishwidgets.core.errors import DataError
from fishwidgets.core.recapture.columns import find_recapture_columns
from fishwidgets.core.tables.profile import Profiles
from fishwidgets.io.guess.draft import Draft, Guess
from fishwidgets.io.guess.question import Question, Roles


def guess(draft: Draft) -> Guess:
    try:
        found = find_recapture_columns(draft.table)
    except DataError:
        return draft.guess(0)
    roles = {role: getattr(found, role) for role in ("marked", "caught", "recaptured", "returned")}
    simple = found.layout == "counts" and found.caught is not None and found.new_marks is None
    if not simple or len(found.by) > 1 or (found.by and found.occasion):
        return Guess(0.8, refusal="This table of marks and recaptures needs fit_recapture_survey.")
    return draft.guess(0.98, **roles, classes=next(iter(found.by), None))


def questions(columns: Profiles, roles: Roles) -> Iterator[Question]:
    yield from ()
