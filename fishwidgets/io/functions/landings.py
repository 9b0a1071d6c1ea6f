"""Landings, on DataFrames or files."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from typing import Any

from fishwidgets.core import landings
from fishwidgets.core.findings import Finding
from fishwidgets.core.tables.profile import Profiles
from fishwidgets.io.functions.tables import Audit, auditing, with_files
from fishwidgets.io.guess.landings import companion_questions, questions
from fishwidgets.io.guess.question import Question, Roles

# The estimators have findings or errors of their own for these.
_TOLD = frozenset({"weight_repeats", "role_unknown", "landed_unit_unknown", "key_alone"})


def _auditing(
    about_sample: Callable[[Profiles, Roles], Iterable[Question]],
    **others: Callable[..., Iterable[Question]],
) -> Audit:
    """`others` are the checks of each second table, which is compared with the sample."""

    def audit(arguments: Mapping[str, Any]) -> Iterator[Finding]:
        sample = Profiles(arguments["sample"])
        checks = {name: partial(check, sample=sample) for name, check in others.items()}
        for name, check in ({"sample": about_sample} | checks).items():
            yield from (one for one in auditing(name, check)(arguments) if one.code not in _TOLD)
        yield from questions.unused_fish_weights(sample, arguments)

    return audit


estimate_landings = with_files(
    landings.estimate_landings,
    *("sample", "landings", "key"),
    audit=_auditing(
        questions.about_days,
        landings=companion_questions.about_landings,
        key=companion_questions.about_aged,
    ),
)
estimate_trip_landings = with_files(
    landings.estimate_trip_landings,
    *("sample", "landed", "key"),
    audit=_auditing(
        questions.about_trips,
        landed=companion_questions.about_landed,
        key=companion_questions.about_aged,
    ),
)
apply_age_key = with_files(
    landings.apply_age_key,
    *("sample", "key"),
    audit=_auditing(questions.about_lengths, key=companion_questions.about_aged),
)
