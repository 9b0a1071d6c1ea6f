"""Ordinary input that could give a confident wrong number, through the public API."""

import datetime

import numpy as np
import pandas as pd
import pytest

import fishwidgets as fw
from fishwidgets.io.guess.choose import guess_for


def codes(result):
    return {finding.code for finding in result.findings}


@pytest.fixture(scope="module")
def logbook():
    return fw.datasets.simulated_logbook(rows=900, vessels=12, strata=6)


def index_of(table):
    return (
        fw.fit_fishing_power(table, year="year")
        .effects.query("factor == 'year'")["effect"]
        .tolist()
    )


@pytest.mark.parametrize(
    "spelt",
    [
        lambda year: f"{(year - 15) % 100:02d}/{(year - 14) % 100:02d}",
        lambda year: (year - 15) % 100,
        lambda year: f"Y{year - 2001}",
        lambda year: f"{year}/03/15",
        lambda year: f"15-Mar-{year}",
        lambda year: year * 10_000 + 315,
    ],
)
def test_years_are_in_time_order_however_they_are_spelt(logbook, spelt):
    assert index_of(logbook.assign(year=logbook["year"].map(spelt))) == pytest.approx(
        index_of(logbook)
    )


def test_an_ordered_category_keeps_its_order_and_short_dates_are_refused(logbook):
    names = dict(zip(sorted(logbook["year"].unique()), "zyxwvutsrqpo", strict=True))
    years = pd.Categorical(logbook["year"].map(names), list(names.values()), ordered=True)
    assert index_of(logbook.assign(year=years)) == pytest.approx(index_of(logbook))
    with pytest.raises(fw.DataError, match="two-digit year"):
        index_of(logbook.assign(year="15/03/09"))


def test_partition_folders_keep_007_apart_from_7(logbook, tmp_path):
    first, second = logbook["vessel"].unique()[:2]
    table = logbook[logbook["vessel"].isin([first, second])]
    table = table.assign(vessel=np.where(table["vessel"] == first, "007", "7"))
    table.to_parquet(tmp_path / "log", partition_cols=["vessel"])
    effects = fw.fit_fishing_power(tmp_path / "log").effects
    assert effects.query("factor == 'vessel'")["level"].tolist() == ["007", "7"]


@pytest.mark.parametrize("spelt", [lambda day: day, str, lambda day: pd.Period(day, "D")])
def test_depletion_sorts_every_kind_of_date(spelt):
    days = [spelt(datetime.date(2020, 6, day)) for day in (3, 1, 5, 2, 4)]
    shuffled = fw.fit_depletion([50, 100, 25, 70, 35], passes=days)
    assert shuffled.summary == fw.fit_depletion([100, 70, 50, 35, 25]).summary


def landings(**columns):
    design = {"category": 1, "day": np.repeat([1, 2, 3], 4), "box": 1, "days_landed": 10}
    return pd.DataFrame(design | {"boxes_landed": 5, "fish_in_box": 400} | columns)


def test_a_count_column_that_was_not_named_is_noticed():
    table = landings(length_cm=[30, 40, 50, 60] * 3, n=[90, 10, 85, 15] * 3)
    assert "count_unused" in codes(fw.estimate_landings(table, classes="length"))
    assert "count_unused" not in codes(fw.estimate_landings(table, classes="length", count="n"))

    survey = fw.datasets.simulated_survey(layout="long")
    assert "count_unused" in codes(fw.fit_survey(survey, site="site", passes="pass"))
    assert (
        guess_for("SurveyPanel", survey.rename(columns={"count": "Nombre de poissons"})).roles[
            "count"
        ]
        == "Nombre de poissons"
    )


def test_fish_with_no_class_are_counted_in_a_finding():
    table = landings(sex=["F", "F", None, None] * 3)
    assert "unclassed_fish" in codes(fw.estimate_landings(table, classes="sex", by=np.array([])))


def test_single_precision_lengths_stay_in_their_class():
    table = landings(length_cm=np.float32([10.1, 10.2, 10.3, 10.4] * 3))
    estimates = fw.estimate_landings(table, classes="length", width=0.1).estimates
    assert estimates.index.tolist() == [10.1, 10.2, 10.3, 10.4]


def test_a_site_is_one_site_as_a_number_and_as_text():
    table = pd.DataFrame(
        {
            "site": [7] * 3 + ["7"] * 3,
            "sp": ["a"] * 3 + ["b"] * 3,
            "pass": [1, 2, 3] * 2,
            "n": [30, 12, 4] * 2,
        }
    )
    assert len(fw.fit_survey(table, site="site", by="sp", passes="pass", count="n").table) == 2


def test_dates_and_their_text_match_a_visits_table():
    fish = pd.DataFrame({"site": "A", "date": datetime.date(2020, 6, 1), "pass": [1, 1, 1, 2]})
    visits = pd.DataFrame({"site": ["A"], "date": ["2020-06-01"], "passes": [3]})
    fit = fw.fit_survey(fish, site=["site", "date"], passes="pass", visits=visits)
    assert fit.table["catches"].tolist() == ["3 1 0"]


def test_a_site_without_limits_leaves_the_total_its_floor():
    table = pd.DataFrame({"site": ["A", "B"], "p1": [30, 50], "p2": [0, 20], "p3": [0, 9]})
    fit = fw.fit_survey(table, site="site", passes=["p1", "p2", "p3"], method="cormack")
    assert fit.estimates.loc["N", "lower"] >= 109 and fit.estimates.loc["N", "upper"] == np.inf


def test_passes_are_guessed_whole_or_not_at_all():
    def passes(*headers):
        return guess_for(
            "SurveyPanel", pd.DataFrame([["A", 30, 12, 4]], columns=["site", *headers])
        ).roles["passes"]

    assert passes("pass1", "pass2", "pass4") == []
    assert passes("Pass 1", "Pass 2", "Pass3 (n)") == ["Pass 1", "Pass 2", "Pass3 (n)"]


def test_repeated_tags_are_refused_beside_a_count_of_one():
    releases, _, fishing = fw.datasets.skipjack()
    returns = pd.DataFrame(
        {"tag": [5, 5], "group": "PNG2", "fishery": "PNG", "month": "1979-08", "returns": 1}
    )
    with pytest.raises(fw.DataError, match="repeats the tag"):
        fw.fit_tagging(releases, returns, fishing, survival=0.9, reporting=0.7)


@pytest.mark.parametrize(
    "text",
    [
        "site,pass,count\nA,1,30\nA,2,12\nB,1,20\nB,2,9\nTotal Nive,1,50\nTotal Nive,2,21\n",
        "site,sp,p1,p2\nA,RB,30,12\nA,BT,3,1\nB,RB,20,9\nB,BT,2,1\nAll,RB,50,21\nAll,BT,5,2\n",
        "site,p1,p2\nA,30,12\nB,20,9\nTot.,50,21\n",
        "site,year,area,p1,p2\nA,2020,80,30,12\nB,2020,86,25,11\nTotal Nive,2020,83,55,23\n",
    ],
)
def test_totals_that_add_up_are_not_sites(text):
    assert set(fw.read_table(text)["site"]) == {"A", "B"}


def test_labels_that_merge_as_numbers_are_kept_apart_or_named():
    assert fw.read_table("transect,n\n1.1,3\n1.10,4\n")["transect"].tolist() == ["1.1", "1.10"]
    assert "one number" in fw.read_table("cell,n\n1.1,3\n1.10,4\n").attrs["notes"][0]


def test_an_option_with_no_effect_is_named():
    assert "option_ignored" in codes(fw.fit_removal([38, 26, 12], prior=(5, 5)))
    assert "option_ignored" in codes(fw.fit_removal([38, 26, 12], model="power", own_passes=2))
    assert "option_ignored" in codes(fw.fit_recapture(89, 82, 48, add_one=False))
