"""What a table leaves open that could change the answer, and the ways to settle it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from fishwidgets.core.findings import Finding
from fishwidgets.core.tables.columns import has_column
from fishwidgets.core.tables.labels import label_key, label_text, several
from fishwidgets.core.tables.profile import Profile, Profiles
from fishwidgets.core.tables.steps import Confirm, Ignore, KeepRows, Step
from fishwidgets.core.wording import listing

# The cause of every finding that stands for a question, followed by that question's key.
ASKED = "question: "
MOST_BUTTONS = 8
# Role -> its column, its columns or None, under the name of the function's argument.
Roles = Mapping[str, Any]


@dataclass(frozen=True)
class Answer:
    """A button: its words, the steps that it adds and the settings that it changes."""

    label: str
    steps: Sequence[Step] = ()
    roles: Roles = field(default_factory=dict)


@dataclass(frozen=True)
class Question:
    """`problem` is a statement, and `ask` the question that follows from it.

    Behind a function there is nobody to ask, so it becomes a warning with this `code` and `advice`.
    `position` is the row of the cell at fault, if one is.
    """

    code: str
    column: Any
    problem: str
    ask: str
    answers: Sequence[Answer]
    advice: str = ""
    position: int | None = None
    about: str = ""

    @property
    def key(self) -> str:
        return " ".join(filter(None, (self.code, label_text(self.column), self.about)))

    def __str__(self) -> str:
        return f"{self.problem} {self.ask}".strip()

    def finding(self) -> Finding:
        fix = next((one for one in self.answers if one.roles and not one.steps), None)
        return Finding(
            self.code,
            self.problem,
            self.advice,
            remedy=fix.roles if fix else None,
            action=fix.label if fix else "",
            cause=ASKED + self.key,
        )

    def or_as_it_is(self, label: str, words: str) -> "Question":
        """With one more answer, which changes nothing. `words` record it among the steps."""
        answer = Answer(label, [Confirm(self.key, words)])
        return replace(self, answers=[*self.answers, answer])


def ignoring(*columns: Any) -> Answer:
    return Answer("Ignore it" if len(columns) == 1 else "Ignore them", [Ignore(list(columns))])


def keeping_one(column: Profile) -> list[Answer]:
    """A button for each of the commonest labels. The data sheet can keep any other."""
    rows = column.whole_column.value_counts(sort=False)
    common = rows[rows.rank(method="first", ascending=False) <= MOST_BUTTONS]
    texts = [label_text(value) for value in common.index]
    return [Answer(f"Only {text[:30]}", [KeepRows(column.name, [text])]) for text in texts]


def has_values(column: Profile) -> str:
    """ "Column 'species' has HKE and MEG"."""
    texts = [label_text(value)[:30] for value in column.values]
    return f"Column {column.name!r} has {listing(texts, 4)}"


def mixing(column: Profile, what: str, answers: Iterable[Answer], advice: str) -> Question:
    """For a column that splits rows which `what`: 'would be added together'."""
    return Question(
        "column_splits_rows",
        column.name,
        f"{has_values(column)}, which {what}.",
        "Which do you want?",
        list(answers),
        advice,
    )


def which_column(
    role: str, what: str, candidates: Sequence[Profile], many: bool = False
) -> Question:
    """For a role that no column has yet. `what` is 'the catch'."""
    answers = [
        Answer(str(one.name), roles={role: [one.name] if many else one.name})
        for one in candidates[:MOST_BUTTONS]
    ]
    problem = f"The headers and values do not settle which column holds {what}."
    return Question("role_unknown", None, problem, "Which does?", answers, about=role)


def named(columns: Profiles, roles: Roles, *names: str) -> list[Any]:
    """The table's own columns that play these roles, however the caller spelt them."""
    found = []
    for role in names:
        value = roles.get(role)
        for part in list(value) if isinstance(value, Mapping) else several(value):
            for name in several(part):
                if has_column(columns.table, name):
                    same = (one for one in columns if label_key(one) == label_key(name))
                    found.append(name if name in list(columns) else next(same))
    return found
