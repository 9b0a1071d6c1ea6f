import re
import tomllib

import numpy as np
import pandas as pd
import pytest

import fishwidgets as fw
from fishwidgets.course import check
from tests.support.lessons import ROOT, SOLUTION, printed_by

KEYS = {
    f"{path.stem}/{name}": key
    for path in sorted((ROOT / "fishwidgets" / "course" / "checks").glob("*.toml"))
    for name, key in tomllib.loads(path.read_text(encoding="utf-8")).items()
}
CARP, LIMITS, RUN = "mark-recapture/carp", "years-of-monitoring/four-years", "adour-salmon/effort"


def verdict(exercise, answer):
    return printed_by("check(*given)", {"check": check, "given": (exercise, answer)}).strip()


@pytest.mark.parametrize("answer", [311, 310.78, np.float32(310), "311", [311], pd.Series([311])])
def test_a_right_answer_may_be_rounded_and_of_any_type(answer):
    assert verdict(CARP, answer) == "Right."


@pytest.mark.parametrize("answer", [309, 313, -311, np.nan, np.inf, True])
def test_a_wrong_answer_gets_the_hint(answer):
    assert verdict(CARP, answer) == f"Not yet. Hint: {KEYS[CARP]['hint']}"


@pytest.mark.parametrize("answer", [..., None, [], [..., ...], [1, ...]])
def test_a_blank_answer_gets_the_hint(answer):
    assert verdict(LIMITS, answer) == f"Not answered yet. Hint: {KEYS[LIMITS]['hint']}"


def test_an_answer_of_the_wrong_kind_is_told_what_to_give():
    result = fw.fit_recapture(60, 45, 8)
    for answer in (result, result.estimates, "many", [311, 311], {"N": 311}, pd.NA, 10**400, print):
        assert verdict(CARP, answer) == "Give one number."
    assert verdict(LIMITS, 3) == "Give a list of 2 numbers."
    assert verdict(RUN, (1989, "salmon")) == "Give one word, in quotes."


def test_words_ignore_case_and_lists_keep_their_order():
    assert verdict(RUN, " 1989 Salmon") == "Right."
    assert verdict(RUN, "1989 grilse").startswith("Not yet.")
    assert verdict(LIMITS, np.array(KEYS[LIMITS]["answer"])) == "Right."
    assert verdict(LIMITS, KEYS[LIMITS]["answer"][::-1]).startswith("Not yet.")


@pytest.mark.parametrize("exercise", ["mark-recapture/pike", "no-lesson/carp", ""])
def test_a_lesson_of_another_edition_still_runs(exercise):
    assert "no check of that name" in verdict(exercise, 1)


@pytest.mark.parametrize("exercise", KEYS)
def test_each_slip_gets_its_own_hint_and_no_hint_holds_the_answer(exercise):
    key = KEYS[exercise]
    slips = key.get("slips", [])
    for slip in slips:
        assert verdict(exercise, slip["answer"]) == f"Not yet. {slip['hint']}"
    for hint in (key["hint"], *(slip["hint"] for slip in slips)):
        for number in re.findall(r"\d+(?:\.\d+)?", hint.replace(",", "")):
            assert verdict(exercise, number) != "Right.", hint


def test_the_guide_for_teachers_shows_what_a_check_prints():
    [sample] = SOLUTION.finditer((ROOT / "docs" / "teaching.md").read_text(encoding="utf-8"))
    assert printed_by(sample["code"], {}) == sample["printed"]
