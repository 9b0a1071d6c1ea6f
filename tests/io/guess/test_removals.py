"""Tables of removals, however they are kept, give their right catches or a question."""

import numpy as np
import pandas as pd
import pytest

import fishwidgets as fw
from tests.io.guess.sheets import OTHERS, SHEETS
from tests.support.guessing import opened

NONSENSE = ("Zorp", "qux_b", "Wibble", "Col", "Xyzzy")


@pytest.mark.parametrize("name", SHEETS)
def test_an_invented_sheet_is_right_at_once_or_after_its_questions(name):
    text, right, *answers = SHEETS[name]
    table = opened(text)
    for answer in answers:
        assert table.catches() is None
        table.answer(answer)
    assert table.catches() == right


def test_most_invented_sheets_need_no_question():
    assert np.mean([len(sheet) == 2 for sheet in SHEETS.values()]) > 0.7


@pytest.mark.parametrize("name", OTHERS)
def test_a_table_that_fits_no_question_gets_no_number(name):
    table = opened(OTHERS[name])
    assert table.panel is None or table.questions


def survey(random, sites=4):
    """Long counts, with every pass of every site and species."""
    rows = []
    for site in range(sites):
        for species in ("trout", "eel"):
            left = random.integers(60, 200)
            for number in (1, 2, 3):
                caught = max(random.binomial(left, 0.55), 1)
                rows.append((f"S{site}", species, number, caught))
                left -= caught
    return pd.DataFrame(rows, columns=["site", "species", "pass", "count"])


def series(random):
    effort = random.integers(4, 12, 7)
    catch = np.round(2000 * 0.02 * effort * np.exp(-0.02 * effort.cumsum())).astype(int)
    return pd.DataFrame({"day": range(1, 8), "catch": catch, "effort": effort})


def passes(random):
    return survey(random, 1).head(3)[["pass", "count"]]


def across(table, by):
    """`by` spread over the columns."""
    rest = [name for name in table if name not in (*by, "count")]
    wide = table.pivot(index=rest, columns=by, values="count")
    names = [
        " ".join(
            f"pass {p}" if isinstance(p, int) else p
            for p in np.atleast_1d(np.array(c, dtype=object))
        )
        for c in wide.columns
    ]
    return wide.set_axis(names, axis=1).reset_index()


def fish(table):
    rows = table.loc[table.index.repeat(table["count"])].drop(columns="count")
    return rows.assign(length=np.random.default_rng(0).integers(50, 250, len(rows)))


def first_rows_only(table):
    return table.assign(site=table["site"].mask(table["site"].duplicated()))


SHAPES = {
    "long": lambda table: table,
    "wide": lambda table: across(table, ["pass"]),
    "species across": lambda table: across(table, ["species"]),
    "species over passes": lambda table: across(table, ["species", "pass"]),
    "fish": fish,
    "shuffled": lambda table: table.sample(frac=1, random_state=0),
    "labels once": first_rows_only,
}


def right_catches(table):
    labels = [name for name in table if name not in ("pass", "count")]
    return sorted(table.groupby(labels)["count"].agg(lambda one: " ".join(map(str, one))))


def is_right_or_asked(table, right):
    """A refusal with no buttons counts too: it shows no number."""
    return opened(table.reset_index(drop=True)).catches() in (right, None)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("seed", range(3))
def test_a_reshaped_survey_is_right_with_no_question(shape, seed):
    table = survey(np.random.default_rng(seed))
    assert opened(SHAPES[shape](table).reset_index(drop=True)).catches() == right_catches(table)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("seed", range(4))
def test_a_survey_that_gains_a_splitting_column_is_split_or_asked_about(shape, seed):
    random = np.random.default_rng(seed)
    name = random.choice([*NONSENSE, "reach", "month", "year", "gear"])
    labels = (2020, 2021) if name == "year" else [("a", "b"), (1, 2), ("East", "West")][seed % 3]
    table = pd.concat([survey(random).assign(**{name: one}) for one in labels], ignore_index=True)
    table = table.sort_values("site", kind="stable")
    assert is_right_or_asked(SHAPES[shape](table), right_catches(table))


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("seed", range(2))
def test_a_survey_with_any_header_made_nonsense_is_right_or_asked_about(shape, seed):
    random = np.random.default_rng(seed)
    table = survey(random)
    shaped = SHAPES[shape](table)
    for name in shaped:
        renamed = shaped.rename(columns={name: random.choice(NONSENSE)})
        assert is_right_or_asked(renamed, right_catches(table)), name


@pytest.mark.parametrize("make", [series, passes])
@pytest.mark.parametrize("seed", range(4))
def test_a_series_that_is_renamed_split_or_shuffled_is_right_or_asked_about(make, seed):
    random = np.random.default_rng(seed)
    table, other = make(random), make(random)
    right = opened(table).catches()
    assert right == [" ".join(map(str, table.iloc[:, 1]))]
    assert opened(table.sample(frac=1, random_state=seed)).catches() == right
    for name in table:
        renamed = opened(table.rename(columns={name: random.choice(NONSENSE)}))
        assert renamed.catches() in (right, None), name
        assert "effort" not in table or renamed.roles.get("effort") or renamed.catches() is None
    name = random.choice([*NONSENSE, "species", "lake"])
    both = pd.concat([table.assign(**{name: "a"}), other.assign(**{name: "b"})])
    assert is_right_or_asked(both, sorted(right + opened(other).catches()))


def test_what_is_asked_in_a_panel_is_a_warning_behind_the_function():
    table = fish(survey(np.random.default_rng(0)))
    fit = fw.fit_survey(table, site="site", passes="pass")
    warning = next(one for one in fit.findings if one.code == "column_splits_rows")
    assert "'species' has trout and eel" in warning.message and warning.severity == "warning"
    mended = fw.fit_survey(table, site="site", passes="pass", **warning.remedy)
    assert "column_splits_rows" not in [one.code for one in mended.findings]


def test_labels_that_differ_in_case_or_spaces_draw_a_warning_from_a_frame():
    def warned(result):
        return any(one.code == "labels_alike" for one in result.findings)

    def respelt(table, column):
        labels = table[column].astype(str)
        return table.assign(**{column: labels.mask(table.index == 0, labels.str.swapcase())})

    sites = across(survey(np.random.default_rng(0)), ["pass"])
    roles = {"site": "site", "by": "species", "passes": ["pass 1", "pass 2", "pass 3"]}
    logbook = fw.datasets.simulated_logbook(rows=300, vessels=8, strata=4)
    assert not warned(fw.fit_survey(sites, **roles))
    assert warned(fw.fit_survey(respelt(sites, "species"), **roles))
    assert warned(fw.fit_fishing_power(respelt(logbook, "vessel")))


@pytest.mark.parametrize(
    "extra",
    [
        lambda rows: [[1, 2]] * rows,
        lambda rows: pd.array([1, None, 3] * rows, dtype="Int64")[:rows],
        lambda rows: pd.array([True, None] * rows, dtype="boolean")[:rows],
        lambda rows: pd.Categorical((["a", None, "b"] * rows)[:rows]),
        lambda rows: pd.date_range("2020", periods=rows, tz="Europe/Paris"),
        lambda rows: pd.to_timedelta(np.arange(rows) % 7, unit="h"),
        lambda rows: pd.period_range("2020", periods=rows, freq="M"),
        lambda rows: pd.cut(np.arange(rows), 3),
        lambda rows: np.full(rows, np.nan),
        lambda rows: np.r_[np.inf, np.arange(rows - 1) * -1.5],
        lambda rows: (["x", 1, 2.5, None, b"y"] * rows)[:rows],
        lambda rows: np.arange(rows) * 1j,
    ],
)
@pytest.mark.parametrize("header", [7, "date", "effort", "species 2"])
def test_no_spare_column_can_break_a_call_or_a_guess(extra, header):
    long = survey(np.random.default_rng(0), 2)
    for table, roles in [
        (long, {"passes": "pass", "count": "count"}),
        (fish(long), {"passes": "pass"}),
        (across(long, ["pass"]), {"passes": ["pass 1", "pass 2", "pass 3"]}),
    ]:
        table = table.reset_index(drop=True)
        table.insert(table.shape[1], header, extra(len(table)))
        fit = fw.fit_survey(table, site="site", by="species", interval="wald", **roles)
        assert fit.statistics["caught"] == long["count"].sum()
        opened(table)


def test_sites_called_p1_p2_p3_are_not_turned_into_passes():
    text = "Pond,Night 1,Night 2,Night 3\nP1,90,51,30\nP2,60,38,20\nP3,31,20,9\nR1,70,40,22"
    assert opened(text).catches() == ["31 20 9", "60 38 20", "70 40 22", "90 51 30"]


def test_unknown_words_that_recur_at_every_site_are_not_added_together():
    table = survey(np.random.default_rng(0)).replace({"trout": "Forelle", "eel": "Aal"})
    assert opened(table.rename(columns={"species": "Fischart"})).roles["by"] == ["Fischart"]


@pytest.mark.parametrize("header", NONSENSE)
@pytest.mark.parametrize("wide", [False, True])
def test_sites_written_once_under_an_unknown_header_are_filled_down(header, wide, tmp_path):
    table = survey(np.random.default_rng(0))
    table = across(table, ["pass"]) if wide else table
    table.to_csv(tmp_path / "clean.csv", index=False)
    once = table.assign(site=table["site"].mask(table["site"].duplicated()))
    once.rename(columns={"site": header}).to_csv(tmp_path / "once.csv", index=False)
    clean, read = (fw.open_file(tmp_path / name).panel for name in ("clean.csv", "once.csv"))
    assert not read.questions
    assert read.result.summary == clean.result.summary
    assert "over 4 site visits" in read.result.summary


@pytest.mark.parametrize("sites", ["written once, after the year", "not named"])
def test_kinds_under_an_unknown_header_are_never_added_together(sites, tmp_path):
    table = across(survey(np.random.default_rng(0)), ["pass"])
    table.to_csv(tmp_path / "clean.csv", index=False)
    odd = table.rename(columns={"site": "Zorp", "species": "Wibble"})
    odd = odd.replace({"trout": "troot", "eel": "elver"})
    if sites == "not named":
        odd = odd.drop(columns="Zorp")
    else:
        odd["Zorp"] = odd["Zorp"].mask(odd["Zorp"].duplicated())
        odd.insert(0, "Year", 2022)
    odd.to_csv(tmp_path / "odd.csv", index=False)
    clean, read = (fw.open_file(tmp_path / name).panel.result for name in ("clean.csv", "odd.csv"))
    assert read.by_columns == ("Wibble",)
    assert read.table["caught"].tolist() == clean.table["caught"].tolist()
    assert read.summary.count("over 4 site visits") == 2
