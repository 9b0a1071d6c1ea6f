"""What the tables of a tagging programme hold that its fit would leave out."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from fishwidgets.core.tables.headers import PARTLY, meanings, mentions, says
from fishwidgets.core.tables.labels import label_key
from fishwidgets.core.tables.profile import Profile
from fishwidgets.core.tables.steps import Combine, Ignore, MergeSpellings, SetColumn
from fishwidgets.core.tagging.columns import TIME_ROLES, possible_counts, side_of
from fishwidgets.core.tagging.experiment import MOST_FISHERIES
from fishwidgets.core.wording import listing
from fishwidgets.io.guess.faults import label_faults
from fishwidgets.io.guess.question import (
    MOST_BUTTONS,
    Answer,
    Question,
    has_values,
    ignoring,
    keeping_one,
)
from fishwidgets.io.guess.tagging.accounts import TagAccount
from fishwidgets.io.guess.tagging.fates import is_immaterial, tells_only_fate
from fishwidgets.io.guess.tagging.repeats import released_twice
from fishwidgets.io.guess.tagging.shapes import is_matrix_sum

_AMOUNTS = {
    "released": "the number released",
    "returns": "the number of tags returned",
    "catch": "the catch",
    "effort": "the effort",
}
_STOCKS = ("species", "stage")
_PLACES = ("water", "site", "zone", "stratum", "fishery")
# With fewer rows than this, the estimator does not take each for one tag unless it is told to.
_SURELY_TAGS = 31


def questions(account: TagAccount) -> Iterator[Question]:
    """All that a panel asks about one table, the gravest first."""
    yield from _missing_time(account)
    yield from _missing_link(account)
    yield from _missing_amount(account)
    yield from unused_columns(account)
    yield from _slips(account)


def unused_columns(account: TagAccount) -> Iterator[Question]:
    """These alone can be left open by a fit that succeeds."""
    yield from released_twice(account)
    if not account.unused:
        return
    amounts, role = _other_amounts(account), _amount_of(account)
    # Until the count is settled, a column that may be it is asked about as that alone.
    settled = role in account.own or role in account.named(account.kind)
    waiting = [] if settled or account.kind != "returns" else _candidates(account)
    for column in account.unused:
        if column.name in waiting:
            continue
        if column.distinct > 1 and _is_time(column):
            yield from _other_time(account, column)
        elif column.name in amounts:
            yield _second_amount(account, column, amounts)
        elif column.distinct > 1 and _may_split(account, column):
            yield _splitting(account, column)


def _is_time(column: Profile) -> bool:
    return column.is_date or column.is_year


def _time_role(column: Profile) -> str:
    if _is_time(column):
        return "date" if column.is_date else "year"
    return next((role for role in TIME_ROLES if column.says(role)), "period")


def _unsettled(account: TagAccount, what: str, answers: list[Answer]) -> Question:
    problem = f"The {account.kind} table does not show which column holds {what}."
    return Question("role_unknown", None, problem, "Which does?", answers, about=what)


def _missing_time(account: TagAccount) -> Iterator[Question]:
    kind = account.kind
    if account.has_time(kind) or (kind == "returns" and account.matrix):
        return
    fitting = [one for one in account.unused if _is_time(one) or one.says(*TIME_ROLES)]
    fitting = fitting or [one for one in account.unused if one.is_whole]
    answers = [
        Answer(str(one.name), roles=account.giving(kind, _time_role(one), one.name))
        for one in fitting[:MOST_BUTTONS]
    ]
    if answers:
        event = {"releases": "release", "returns": "recapture"}.get(kind, kind)
        yield _unsettled(account, f"the time of {event}", answers)


def _missing_link(account: TagAccount) -> Iterator[Question]:
    releases, own = account.tables.get("releases"), account.own
    if account.kind != "returns" or releases is None or len(releases.table) < 2:
        return
    theirs = account.roles["releases"]
    if own.keys() & theirs.keys() & {"group", "tag"} or account.has_time("returns", "release_"):
        return
    links = [own[role] for role in ("group", "tag") if role in own]
    taken = [name for role, name in theirs.items() if role not in ("group", "tag")]
    answers = []
    for column in [*account.unused, *(account.columns[name] for name in links)]:
        for other in releases.without(taken):
            if column.distinct > 1 and _labels(column) <= _labels(other):
                single = "released" not in theirs and other.distinct == len(other.codes)
                role = "tag" if single else "group"
                roles = account.giving("returns", role, column.name)
                roles |= account.giving("releases", role, other.name)
                answers.append(Answer(str(column.name), roles=roles))
                break
    if answers:
        yield _unsettled(account, "the release that each tag comes from", answers)


def _amount_of(account: TagAccount) -> str:
    if account.kind == "fishing":
        return "effort" if account.arguments["using"] == "effort" else "catch"
    return "released" if account.kind == "releases" else "returns"


def _candidates(account: TagAccount) -> list[Any]:
    """The unused columns that could be numbers of tags, or catches or efforts."""
    unused = [one for one in account.unused if not _is_time(one)]
    if account.kind == "fishing":
        like = ("effort", "duration") if _amount_of(account) == "effort" else ("catch", "weight")
        amounts = [one for one in unused if one.is_amount and not one.is_serial]
        found = [one.name for one in amounts if one.says(*like, "total") or one.is_unknown]
        if found or account.own.keys() & {"catch", "effort"}:
            return found
        return [one.name for one in amounts if not one.is_label]
    other = "returns" if account.kind == "releases" else "releases"
    names = [one.name for one in unused if side_of(one.name) != other or account.shared]
    found = possible_counts(account.columns.table[names], account.own)
    # "Anglers" and "Nets" may head the returns of a gear. As codes, they would have no zeros.
    return found + [
        one.name
        for one in unused
        if "returns" in account.own
        and one.name not in found
        and one.is_count
        and one.distinct > 2
        and (one.says("effort") or (one.says("vessel", "gear") and one.known.min() == 0))
    ]


def _missing_amount(account: TagAccount) -> Iterator[Question]:
    kind, role, own = account.kind, _amount_of(account), account.own
    if role in own or (kind == "returns" and (account.matrix or role in account.named(kind))):
        return
    names = _candidates(account)
    if kind == "releases" and "tag" in own and len(account.columns.table) >= _SURELY_TAGS:
        names = [name for name in names if mentions(name, "count", "released", "marked")]
        if not names:
            return
    answers = [Answer(str(name), roles=account.giving(kind, role, name)) for name in names]
    answers = answers[:MOST_BUTTONS]
    if len(names) > 1:
        answers.append(_adding(account, names))
    if kind == "fishing" and role == "catch" and "effort" in own:
        answers.append(Answer("None: use the effort", roles={"using": "effort"}))
    elif kind == "returns" and names:
        answers.append(Answer("Each row is one tag", roles=account.giving(kind, role, None)))
    elif kind == "releases" and not account.matrix and (names or not _crowded(account)):
        name = _fresh(account, "tags released")
        steps = [SetColumn(name, 1)]
        answers.append(Answer("Each row is one tag", steps, account.giving(kind, role, name)))
    if answers:
        yield _unsettled(account, _AMOUNTS[role], answers)


def _crowded(account: TagAccount) -> bool:
    """Whether rows share their time and place, as those of single fish do."""
    events = [name for role, name in account.own.items() if role != "tag"]
    return 2 * account.columns.count(events) < len(account.columns.rows)


def _other_amounts(account: TagAccount) -> list[Any]:
    if _amount_of(account) not in account.own:
        return []
    names = _candidates(account)
    if account.matrix:
        # Beside a matrix stand its totals and the tags never seen again.
        summed = ("total", "recaptured", "returned")
        names = [name for name in names if not mentions(name, *summed) or _is_numbered(name)]
        counts = np.nan_to_num([account.columns[name].numbers for name in account.matrix]).T
        released = account.columns[account.own[_amount_of(account)]].numbers
        names = [n for n in names if not is_matrix_sum(account.columns[n], counts, released)]
    found = [account.columns[name] for name in names]
    return [one.name for one in found if one.known.any() and not _is_filler(one)]


def _is_filler(column: Profile) -> bool:
    """999 all the way down, as Stock Synthesis pads its releases."""
    return column.is_unknown and column.distinct == 1 and column.known[0] in (99, 999, 9999)


def _is_numbered(name: Any) -> bool:
    return any(map(str.isdigit, str(name)))


def _second_amount(account: TagAccount, column: Profile, others: list[Any]) -> Question:
    kind, role = account.kind, _amount_of(account)
    if account.shared and side_of(column.name) == "returns" and not account.matrix:
        account = replace(account, kind="returns", tables={"returns": account.columns})
        kind, role = "returns", "returns"
    used, name = account.own.get(role), column.name
    answers = _as_labels(account, column) if column.is_label else []
    if not (account.matrix and _is_numbered(name)):
        answers.append(
            Answer(f"Use {name} instead", _dropping(used), account.giving(kind, role, name))
        )
        if used is not None:
            answers.append(_adding(account, [used, *others]))
    return Question(
        "column_unused",
        name,
        f"The {kind} table has numbers in {name!r} that are not used"
        + (f", beside {_AMOUNTS[role]} in {used!r}." if used is not None else "."),
        "What are they?",
        [*answers, ignoring(name)],
        "If they belong in the fit, add them to the others or name their column.",
    )


def _dropping(name: Any) -> list[Ignore]:
    return [] if name is None else [Ignore([name])]


def _adding(account: TagAccount, names: list[Any]) -> Answer:
    role = _amount_of(account)
    total = _fresh(account, f"all {role}")
    steps = [Combine(names, "+", total), Ignore(names)]
    return Answer(f"Add {listing(names, 3)}", steps, account.giving(account.kind, role, total))


def _fresh(account: TagAccount, name: str) -> str:
    while label_key(name) in map(label_key, account.columns):
        name += "_"
    return name


def _other_time(account: TagAccount, column: Profile) -> Iterator[Question]:
    kind, role, name = account.kind, _time_role(column), column.name
    times = [account.columns[own] for key, own in account.own.items() if key in TIME_ROLES]
    answers = []
    if not any(map(_is_time, times)):
        answers.append(Answer(f"It is the {role}", roles=account.giving(kind, role, name)))
    elif account.shared and not account.matrix and not account.has_time("returns"):
        roles = account.giving("returns", role, name)
        answers.append(Answer(f"It is the {role} of recapture", roles=roles))
    elif kind == "returns" and not account.matrix and not _says_what(name):
        if any(side_of(one.name) == kind for one in times):
            linked = account.own.keys() & {"group", "tag"} or account.has_time(kind, "release_")
            if linked:
                return
        else:
            named = {key: None for key in TIME_ROLES if key in account.own} | {role: name}
            named |= {
                f"release_{key}": account.own[key] for key in TIME_ROLES if key in account.own
            }
            roles = {"return_columns": {**account.named(kind), **named}}
            answers.append(Answer(f"It is the {role} of recapture", roles=roles))
        roles = account.giving(kind, f"release_{role}", name)
        answers.append(Answer(f"It is the {role} of release", roles=roles))
    if answers and times:
        yield Question(
            "column_unused",
            name,
            f"The {kind} table has {role}s in {name!r} that are not used.",
            "What are they?",
            [*answers, ignoring(name)],
            "If they belong in the fit, name their column.",
        )


def _says_what(name: Any) -> bool:
    """A bare 'date' beside a 'month' says the same thing again, as does a 'recapture date'."""
    return bool(side_of(name)) or says(name, *TIME_ROLES) > PARTLY


def _may_split(account: TagAccount, column: Profile) -> bool:
    """Sizes, sexes and ages of one stock are added together, as are its boats and taggers."""
    if column.says(*_STOCKS, "sheet") >= PARTLY:
        return not (account.shared and tells_only_fate(account, column))
    if column.distinct > MOST_FISHERIES or (column.is_number and not column.is_label):
        return False
    kind = _side(account, column)
    roles = account.roles[kind]
    if kind == "returns" and side_of(column.name) == "releases":
        return False
    if column.says(*_PLACES):
        if "fishery" not in roles:
            return True
        if column.says("water") and column.varies_within(
            account.columns.groups([roles["fishery"]])
        ):
            return True
    if column.says("gear") and kind != "releases" and "gear" not in roles:
        return True
    events = [name for role, name in account.own.items() if role not in (*_AMOUNTS, "tag")]
    splits = bool(column.varies_within(account.columns.groups(events)))
    if kind == "fishing" and splits:
        return True
    if account.shared and is_immaterial(account, column, kind):
        return False
    unknown = column.meanings.keys() <= {"tag", "category", "recaptured", "released"}
    flag = meanings(column.name).keys() == {"recaptured"} and column.distinct == 2
    repeated = column.distinct < (column.codes >= 0).sum()
    return unknown and not flag and repeated and (splits or column.is_text) and not _is_free(column)


def _is_free(column: Profile) -> bool:
    """Sentences, as remarks are."""
    return column.is_text and min(len(str(value).split()) for value in column.values) > 3


def _side(account: TagAccount, column: Profile) -> str:
    """In a table of every tag, a column that is mostly blank speaks of the recaptures."""
    later = side_of(column.name) == "returns" or column.filled < 0.9
    return "returns" if account.shared and later and not account.matrix else account.kind


def _as_labels(account: TagAccount, column: Profile) -> list[Answer]:
    kind = _side(account, column)
    if account.shared and kind == "releases" and "fishery" not in account.roles["returns"]:
        # Places of release are fitted as one unless the places of recapture are known too.
        later = (one for one in account.unused if _side(account, one) == "returns")
        if not any(_labels(one) & _labels(column) for one in later):
            return []
    words = {"fishery": "place"} | ({} if kind == "releases" else {"gear": "gear"})
    event = {"releases": " of release", "returns": " of recapture"}.get(kind, "")
    return [
        Answer(f"It is the {word}{event}", roles=account.giving(kind, role, column.name))
        for role, word in words.items()
        if role not in account.roles[kind]
    ]


def _splitting(account: TagAccount, column: Profile) -> Question:
    kind, name, stocks = account.kind, column.name, column.says(*_STOCKS) >= PARTLY
    answers = [] if stocks or column.says("sheet") else _as_labels(account, column)
    answers += _subsets(account, column)
    question = Question(
        "column_splits_rows",
        name,
        f"{has_values(column)} in the {kind} table, which would be fitted as one.",
        "Which do you want?",
        answers,
        "If they are different stocks, fit each alone; if places or gears, name their column.",
        about=kind,
    )
    if len(_chosen(account, column)) == 1:
        return question
    if kind == "fishing" and not column.says("sheet") and "gear" not in account.own:
        # The catches of several "gears" are added, where the returns do not tell them apart.
        together = Answer("Take them together", roles=account.giving(kind, "gear", name))
        return replace(question, answers=[*answers, together])
    return question.or_as_it_is("Take them together", f"Fit every {name!r} together")


def _twin(account: TagAccount, kind: str, column: Profile) -> Profile | None:
    """The column of another table that holds the same thing."""
    for other in account.tables.get(kind, {}).values():
        alike = any(min(one.says(key) for one in (column, other)) >= PARTLY for key in _STOCKS)
        if other.distinct and (alike or label_key(other.name) == label_key(column.name)):
            return other if _labels(other) & _labels(column) else None
    return None


def _chosen(account: TagAccount, column: Profile) -> set[str]:
    """The labels of this column that the releases have, if they have it too."""
    twin = None if account.kind == "releases" else _twin(account, "releases", column)
    return _labels(twin) if twin and not column.says("sheet") else set()


def _subsets(account: TagAccount, column: Profile) -> list[Answer]:
    """Returns of some fish over the releases of all, or the reverse, would be a wrong number."""
    answers, chosen = keeping_one(column), _chosen(account, column)
    if len(chosen) == 1:
        return [one for one in answers if label_key(vars(one.steps[0])["values"][0]) in chosen]
    if column.says("sheet") or (account.kind == "fishing" and not chosen):
        return answers
    if account.kind != "releases" or _side(account, column) != "releases":
        return []
    if account.shared or _twin(account, "returns", column):
        return answers
    links = account.own.keys() & account.roles["returns"].keys()
    by_group = "group" in links and not column.varies_within(
        account.columns.groups([account.own["group"]])
    )
    return answers if by_group or "tag" in links else []


def _labels(column: Profile) -> set[str]:
    return set(map(label_key, column.values))


def _slips(account: TagAccount) -> Iterator[Question]:
    """With a fishing table, a misspelt place or a stray year of recapture is refused anyway."""
    kinds = [account.kind, "returns"] if account.shared else [account.kind]
    dated = account.kind == "releases" or "fishing" not in account.tables
    wanted = ("fishery", "gear", *(("year", "date") if dated else ()))
    names = [name for kind in kinds for role, name in account.roles[kind].items() if role in wanted]
    for question in label_faults(account.columns, names):
        steps = [step for answer in question.answers for step in answer.steps]
        # The estimator merges labels that differ only in case or spaces.
        if not any(isinstance(step, MergeSpellings) for step in steps):
            yield question
