"""Invented sheets of tag data: the right answer or a question, never a wrong number."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import fishwidgets as fw
from fishwidgets.core.tables.profile import Profiles
from fishwidgets.core.tables.steps import Confirm, apply_steps
from fishwidgets.io.guess.choose import guess_for, likeliest
from fishwidgets.io.guess.tagging.accounts import TagAccount
from fishwidgets.io.guess.tagging.parts import BOTH, NAMING, free_period, part_of, roles_together
from fishwidgets.io.guess.tagging.questions import questions
from tests.support.tagging import row_for_each_tag, tag_case

QUICK = {"survival": 1, "reporting": 0.8, "interval": "wald", "widen": False}
MATRIX, TAGS = tag_case("yearly_matrix"), row_for_each_tag()
YEARLY = [tag_case(f"yearly_{name}") for name in ("releases", "returns")]
AREAS, FLEETS = ([tag_case(f"{case}_{name}") for name in NAMING] for case in ("areas", "fleets"))


class TagsOpened:
    """What the panel makes of tables, without the cost of building one."""

    def __init__(self, *tables):
        self.tables, self.confirmed = dict.fromkeys(NAMING), set()
        self.settings = dict.fromkeys(NAMING.values()) | {"using": "catch"}
        for kind, table in zip(NAMING, tables, strict=False):
            guess = guess_for("TaggingPanel", table)
            self.tables[kind] = apply_steps(table, guess.steps)
            self.settings |= guess.roles if kind == "releases" else {}

    def question(self):
        roles = roles_together(self.tables, self.settings)
        columns = {kind: Profiles(one) for kind, one in self.tables.items() if one is not None}
        for kind in columns:
            for one in questions(TagAccount(kind, columns, roles, self.settings)):
                if (kind, one.key) not in self.confirmed:
                    return kind, one
        return None

    def answer(self, label):
        kind, question = self.question()
        answer = {one.label: one for one in question.answers}[label]
        self.tables[kind] = apply_steps(self.tables[kind], answer.steps)
        self.settings |= answer.roles
        self.confirmed |= {(kind, one.key) for one in answer.steps if isinstance(one, Confirm)}

    def rates(self):
        period = free_period(self.tables, self.settings)
        fit = fw.fit_tagging(*self.tables.values(), **QUICK, **self.settings, period=period)
        return sorted(v for k, v in fit.parameters.items() if not k.startswith("reporting"))


def renamed(table, *headers):
    return table.set_axis([*headers, *table.columns[len(headers) :]], axis=1)


def of_two_kinds(table, header, amount, kinds=("SKJ", "YFT")):
    other = table.assign(**{header: kinds[1], amount: table[amount] // 2 + 1})
    if "group" in table:
        other["group"] = other["group"].astype(str) + "y"
    return pd.concat([table.assign(**{header: kinds[0]}), other], ignore_index=True)


def in_two_columns(table, amount, first, second):
    third = table[amount] // 3
    return table.drop(columns=amount).assign(**{first: table[amount] - third, second: third})


def in_blocks(table, column):
    return table.assign(**{column: table[column].where(~table[column].duplicated())})


# Name -> the tables as they are kept, the buttons to press, and the clean tables.
SHEETS = {
    "matrix in French": ([renamed(MATRIX, "Année de marquage", "Nombre marqués")], [], YEARLY),
    "matrix in German": ([renamed(MATRIX, "Jahr", "Markiert")], ["Markiert"], YEARLY),
    "matrix with a total": ([MATRIX.assign(Total=MATRIX.iloc[:, 2:].sum(axis=1))], [], YEARLY),
    "matrix beside its releases": ([YEARLY[0], MATRIX.drop(columns="released")], [], YEARLY),
    "every tag, with sizes and taggers": (
        [TAGS.assign(FL_mm=300 + TAGS.index % 170, crew=np.resize(["JB", "MT"], len(TAGS)))],
        [],
        YEARLY,
    ),
    "every tag, in French": (
        [renamed(TAGS, "N° de marque", "Date de marquage", "Date de recapture")],
        [],
        YEARLY,
    ),
    "every tag, under an odd header": (
        [renamed(TAGS, "tag", "release date", "Handed back")],
        ["It is the date of recapture"],
        YEARLY,
    ),
    "tags out and tags back": (
        [TAGS.iloc[:, :2], TAGS.dropna().iloc[:, [0, 2]].assign(reward=20)],
        [],
        YEARLY,
    ),
    "groups written once": ([AREAS[0], in_blocks(AREAS[1], "group"), AREAS[2]], [], AREAS),
    "batches": (
        [renamed(YEARLY[0], "Batch"), renamed(YEARLY[1], "From")],
        ["From"],
        YEARLY,
    ),
    "an unknown count": (
        [FLEETS[0], FLEETS[1].rename(columns={"Nrecap": "Handed in"}), FLEETS[2]],
        ["Handed in"],
        FLEETS,
    ),
    "a column for each gear": (
        [FLEETS[0], in_two_columns(FLEETS[1], "Nrecap", "recaptures", "anglers"), FLEETS[2]],
        ["Add recaptures and anglers"],
        FLEETS,
    ),
    "catches of two gears": (
        [*FLEETS[:2], in_two_columns(FLEETS[2], "catch", "senne", "palangre")],
        ["Add senne and palangre"],
        FLEETS,
    ),
    "two species": (
        [of_two_kinds(one, "espèce", one.columns[-1]) for one in FLEETS],
        ["Only SKJ"] * 3,
        FLEETS,
    ),
    "places under an odd header": (
        [*AREAS[:2], renamed(AREAS[2], "Gebiet")],
        ["It is the place"],
        AREAS,
    ),
}


@pytest.mark.parametrize("name", SHEETS)
def test_a_sheet_as_it_is_kept(name):
    tables, buttons, clean = SHEETS[name]
    opened = TagsOpened(*tables)
    for label in buttons:
        opened.answer(label)
    assert opened.question() is None
    assert opened.rates() == approx(TagsOpened(*clean).rates(), rel=1e-4)


@pytest.mark.parametrize("name", [name for name in SHEETS if len(SHEETS[name][0]) == 1])
def test_one_table_with_everything_goes_to_the_panel(name):
    if name != "every tag, under an odd header":
        assert part_of(SHEETS[name][0][0]) == BOTH
    assert likeliest(SHEETS[name][0][0])[0] == "TaggingPanel"


@pytest.mark.parametrize(
    "columns",
    [
        {"site": ["A", "B"], "2011": [30, 12], "2012": [25, 9]},
        {"year": [2011, 2012], "1": [30, 12], "2": [25, 9], "3": [4, 2]},
        {"year": [2011, 2012], "marked": [89, 70], "caught": [82, 60], "recaptured": [48, 20]},
        {"date": ["2020-05-01", "2020-06-01"], "pH": [7.1, 6.9], "oxygen": [9.5, 8.8]},
    ],
)
def test_other_tables_are_not_claimed(columns):
    assert guess_for("TaggingPanel", pd.DataFrame(columns)).score == 0


@pytest.mark.parametrize(("month", "period"), [("03", "year"), ("07", "quarter")])
def test_years_of_dated_tags_are_not_fitted_by_month(month, period):
    opened = TagsOpened(TAGS.replace("-03-", f"-{month}-", regex=True))
    assert free_period(opened.tables, opened.settings) == period


def test_a_list_of_recaptures_alone_gets_no_number():
    assert part_of(TAGS.dropna()) == "returns"
    with pytest.raises(fw.DataError, match="only the returns"):
        fw.fit_tagging(TAGS.dropna(), **QUICK)


def test_lakes_with_no_place_of_recapture_are_taken_one_at_a_time():
    _, question = TagsOpened(TAGS.assign(lake=np.resize(["Long", "Round"], len(TAGS)))).question()
    assert [one.label for one in question.answers][:2] == ["Only Long", "Only Round"]


def test_one_species_of_returns_is_not_set_against_the_releases_of_all():
    returns = FLEETS[1].assign(species=np.resize(["SKJ", "YFT"], len(FLEETS[1])))
    _, question = TagsOpened(FLEETS[0], returns, FLEETS[2]).question()
    assert [one.label for one in question.answers] == ["Take them together"]


@pytest.mark.parametrize(
    ("name", "column"), [("a column for each gear", "anglers"), ("an unknown count", "Handed in")]
)
def test_the_function_warns_of_what_the_panel_asks(name, column):
    first = fw.fit_tagging(*SHEETS[name][0], **QUICK).findings[0]
    assert first.severity == "warning" and repr(column) in first.message


def test_the_function_warns_of_two_species():
    tags = TAGS.assign(species=np.resize(["pike", "perch"], len(TAGS)))
    assert (
        "'species' has pike and perch"
        in fw.fit_tagging(tags, **QUICK, period="year").findings[0].message
    )


@pytest.mark.parametrize("seed", range(36))
def test_a_spoilt_table_gives_the_clean_answer_or_none(seed):
    generator = np.random.default_rng(seed)
    clean = [AREAS, FLEETS, YEARLY, [MATRIX]][seed % 4]
    tables, at = list(clean), generator.integers(len(clean))
    table = tables[at]
    amount = "released" if "released" in table else table.columns[-1]
    if seed % 3 == 0:
        tables[at] = of_two_kinds(table, "Qzx", amount, ("ab", "cd"))
    elif seed % 3 == 1:
        named = [name for name in table if not name.isdigit()]
        tables[at] = table.rename(columns={generator.choice(named): "Qzx"})
    else:
        tables[at] = in_two_columns(table, amount, amount, "Qzx")
    opened = TagsOpened(*tables)
    if opened.question() is None:
        try:
            rates = opened.rates()
        except fw.DataError:
            return
        assert rates == approx(TagsOpened(*clean).rates(), rel=1e-4)
