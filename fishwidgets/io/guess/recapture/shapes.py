"""Counts that are kept across the page, turned into a row for each sample."""

from typing import Any

from fishwidgets.core.recapture.count_headers import count_role
from fishwidgets.core.tables.labels import label_key
from fishwidgets.core.tables.steps import Stack, Transpose
from fishwidgets.io.guess.draft import Draft

_MOST_ROWS_ACROSS = 12
_HEADERS = {
    "marked": "Marked",
    "caught": "Caught",
    "recaptured": "Recaptured",
    "unmarked": "Unmarked",
    "new_marks": "Newly marked",
    "returned": "Returned",
    "dead": "Dead",
}


def with_rows_of_samples(draft: Draft) -> Draft:
    return _stacked(_transposed(draft))


def _transposed(draft: Draft) -> Draft:
    """Marked, caught and recaptured down the side, and lakes or days along the top."""
    table = draft.table
    if len(table) > _MOST_ROWS_ACROSS or table.shape[1] < 2:
        return draft
    side = table.iloc[:, 0]
    roles = {count_role(label) for label in side if isinstance(label, str)}
    if not (side.is_unique and "recaptured" in roles and roles & {"caught", "unmarked"}):
        return draft
    return draft.then(Transpose(draft.fresh_name("Heading")))


def _stacked(draft: Draft) -> Draft:
    """'Trout caught', 'Trout recaptured', 'Char caught', 'Char recaptured'."""
    counts = {name: role for name in draft.table if (role := count_role(name))}
    recaptures = [name for name, role in counts.items() if role == "recaptured"]
    if len(recaptures) < 2:
        return draft
    words = {name: str(name).replace("_", " ").replace(".", " ").split() for name in counts}
    shared = set.intersection(*({*map(label_key, words[name])} for name in recaptures))
    groups: dict[str, dict[str, Any]] = {}
    for name in recaptures:
        own = [word for word in words[name] if label_key(word) not in shared]
        members = [one for one in counts if {*map(label_key, own)} <= {*map(label_key, words[one])}]
        groups[" ".join(own)] = {counts[one]: one for one in members}
        if not own or len(members) > len(groups[" ".join(own)]):
            return draft
    roles = list(next(iter(groups.values())))
    alike = all(own.keys() == set(roles) for own in groups.values())
    if not alike or len(roles) < 2 or len(roles) * len(groups) < len(counts):
        return draft
    columns = {label: [own[role] for role in roles] for label, own in groups.items()}
    into = [_HEADERS[role] for role in roles]
    return draft.then(Stack(columns, into, draft.fresh_name("Heading")))
