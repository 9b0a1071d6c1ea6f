"""Releases that a table lists more than once."""

from collections.abc import Iterator

from fishwidgets.core.tables.steps import AddUp, Replace
from fishwidgets.io.guess.question import Answer, Question
from fishwidgets.io.guess.tagging.accounts import TagAccount


def released_twice(account: TagAccount) -> Iterator[Question]:
    """A matrix for each kind of return, one below the other, repeats the numbers released."""
    own, columns = account.own, account.columns
    if not (account.shared and account.matrix and "released" in own):
        return
    events = [name for role, name in own.items() if role != "released"]
    releases = columns.count(events)
    if 1 < releases == columns.count(own.values()) and 2 * releases <= len(columns.rows):
        name, by = own["released"], list(dict.fromkeys(own.values()))
        blanks = [Replace(one, {"-1": None}) for one in account.matrix if -1 in columns[one].known]
        yield Question(
            "released_twice",
            name,
            f"Each release has several rows with the same {name!r}, which would be added up.",
            "Are they the same fish?",
            [Answer("The same fish: add only their returns", [*blanks, AddUp(by, account.matrix)])],
            "If they are the same fish, give each release one row, with all its returns.",
        ).or_as_it_is("They are different fish", f"Each row's {name!r} are different fish")
