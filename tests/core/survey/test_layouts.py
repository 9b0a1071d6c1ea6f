import numpy as np
import pandas as pd
import pytest

import fishwidgets as fw
from tests.support.data import field_file

WIDE = {"site": "site", "passes": ["p1", "p2", "p3"]}
LONG = {"site": "site", "passes": "pass", "count": "n"}
FISH = {"site": "site", "passes": "pass"}


def fit(text, roles, visits=None, **more):
    visits = visits and fw.read_table(visits.replace(" / ", "\n"))
    table = fw.read_table(text.replace(" / ", "\n"))
    return fw.fit_survey(table, **roles, **more, visits=visits, interval="profile")


def catches(result):
    return result.table["catches"].tolist()


def codes(result):
    return {finding.code: finding for finding in result.findings}


def test_three_layouts_in_any_order_give_one_table():
    common = {"site": "SITE ", "by": "species", "area": "area_m2"}
    wide = fw.datasets.simulated_survey(12)
    wanted = fw.fit_survey(wide, passes=["pass1", "pass2", "pass3"], **common).table
    visits = wide[["site"]].drop_duplicates().assign(passes=3)
    for layout, roles in [("long", {"count": "count"}), ("fish", {"visits": visits})]:
        table = fw.datasets.simulated_survey(12, layout=layout).sample(frac=1, random_state=1)
        result = fw.fit_survey(table, passes="pass", **common, **roles)
        pd.testing.assert_frame_equal(result.table, wanted)
    assert wanted["caught"].tolist() == wide[["pass1", "pass2", "pass3"]].sum(axis=1).tolist()


def test_labels_stay_apart_and_sort_naturally():
    result = fit("site,p1,p2,p3 / S10,9,3, / 7,9,3,1 / NA,8,2,0 / 007,7,3,1 / S2,5,1,1", WIDE)
    assert result.table["site"].tolist() == ["007", "7", "NA", "S2", "S10"]
    assert catches(result) == ["7 3 1", "9 3 1", "8 2 0", "5 1 1", "9 3"]


def test_absent_trailing_passes_were_not_fished_and_absent_species_are_zeros():
    text = "site,sp,pass,n / A,eel,1,9 / A,eel,2,3 / A,eel,3,1 / A,ide,1,4 / B,eel,P2,2 / B,eel,1,8"
    result = fit(text, LONG, by="sp")
    assert catches(result) == ["9 3 1", "4 0 0", "8 2", "0 0"]
    assert "A ide and B ide" in codes(result)["zeros_added"].message


def test_a_row_with_no_species_and_no_fish_records_an_empty_pass():
    result = fit("site,sp,pass,n / A,eel,1,9 / A,eel,2,3 / A,,3,0 / B,,1,0", LONG, by="sp")
    assert catches(result) == ["9 3 0", "0"]


def test_a_blank_beside_another_species_count_is_pointed_out():
    result = fit("site,sp,p1,p2,p3 / A,eel,9,3,1 / A,ide,4,1,", WIDE, by="sp")
    assert catches(result) == ["9 3 1", "4 1"]
    assert "A ide" in codes(result)["blank_not_fished"].message


def test_the_passes_fished_fill_in_zeros():
    text = "site,total,pass,n / A,3,1,9 / A,3,3,1 / B,3,1,8 / B,3,2,2"
    assert catches(fit(text, LONG, fished="total")) == ["9 0 1", "8 2 0"]


FISH_ROWS = "site,pass / A,1 / A,1 / A,1 / A,2 / B,1 / B,1 / B,3"


def test_rows_of_fish_without_visits_state_their_rule():
    result = fit(FISH_ROWS, FISH)
    assert catches(result) == ["3 1", "2 0 1"]
    finding = codes(result)["passes_assumed"]
    assert finding.severity == "warning" and "1 visit (A)" in finding.message


@pytest.mark.parametrize(
    "visits",
    [
        "Site,Passes / A,3 / B,3 / C,2",
        "site,pass / A,1 / A,2 / A,3 / B,1 / B,2 / B,3 / C,1 / C,2",
        "site,sec1,sec2,sec3 / A,90,80,70 / B,90,80,70 / C,90,80,0",
    ],
)
def test_visits_tell_an_empty_pass_from_one_not_fished(visits):
    result = fit(FISH_ROWS, FISH, visits)
    assert catches(result) == ["3 1 0", "2 0 1", "0 0"]
    assert "passes_assumed" not in codes(result)


def test_visits_match_labels_that_were_read_as_another_type():
    result = fit("site,pass / 7,1 / 7,1 / 7,2", FISH, "site,passes / 7,3 / 007,2")
    assert dict(zip(result.table["site"], catches(result), strict=True)) == {
        "7": "2 1 0",
        "007": "0 0",
    }


def test_counts_taken_for_fish_are_pointed_out():
    assert "rows_are_fish" in codes(fit("site,pass,n / A,1,9 / A,2,3 / A,3,1", FISH))


def test_effort_in_each_layout():
    wide = fit("site,p1,p2,p3,f1,f2,f3 / A,3,1,0,9,5,0", WIDE, effort=["f1", "f2", "f3"])
    long = fit("site,pass,n,f / A,1,3,9 / A,2,1,5", LONG, effort="f")
    rows = "site,pass / A,1 / A,1 / A,1 / A,2"
    fish = fit(rows, FISH, "site,pass,f / A,1,9 / A,2,5 / A,3,0", effort="f")
    for result in (wide, long, fish):
        assert result.fitted[["catch", "effort"]].to_numpy().tolist() == [[3, 9], [1, 5]]


@pytest.mark.parametrize(
    ("text", "roles", "message"),
    [
        ("site,p1,p2,p3 / A,9,3,1 / B,9,,1", WIDE, "'p2', row 3 is blank, but a later"),
        ("site,p1,p2,p3 / A,9,3,1 / B,9,-3,1", WIDE, "'p2', row 3 is -3"),
        ("site,p1,p2,p3 / A,9,3,1 / B,9,2.5,1", WIDE, "whole number"),
        ("site,p1,p2,p3 / A,9,3,1 / ,9,2,1", WIDE, "'site', row 3 is blank"),
        ("site,p1,p2,p3 / A,9,3,1 / B,8,2,1 / A,9,3,1", WIDE, r"row 2 and row 4 .* \(A\)"),
        ("site,sp,p1,p2,p3 / A,eel,9,3,1 / A,ide,9,3,1", WIDE, "differ in 'sp'"),
        ("site,pass,n / A,1,9 / A,2,3 / A,2,3", LONG, "row 3 and row 4"),
        ("site,pass,n / A,1,9 / A,3,1", LONG, "no count for pass 2 of 'A'"),
        ("site,pass,n / A,2,9 / A,3,1", LONG, "no count for pass 1 of 'A'"),
        ("site,pass,n / A,1,9 / A,2, / A,3,1", LONG, "no count for pass 2"),
        ("site,pass,n / A,0,9 / A,1,1", LONG, "at least 1"),
        ("site,pass,n / A,1,9 / A,2020,1", LONG, "at most 100"),
        ("site,pass,n,a / A,1,9,50 / A,2,1,60", LONG | {"area": "a"}, "row 2 and row 3"),
        ("site,pass,n,a / A,1,9,0 / A,2,1,0", LONG | {"area": "a"}, "above 0"),
        ("site,pass,n,f / A,1,9,5 / A,2,1,0", LONG | {"effort": "f"}, "Pass 2 of 'A'"),
        ("site,p1,p2,p3,f / A,9,3,1,5", WIDE | {"effort": "f"}, "effort for each pass"),
        ("site,pass,n / A,1,9", LONG | {"by": "site"}, "given twice"),
        ("site,pass,n / A,1,9", LONG | {"site": "sites"}, "Did you mean 'site'"),
        ("site,pass,n / A,1,9", LONG | {"site": []}, "name a site"),
        ("status,pass,n / A,1,9", LONG | {"site": "status"}, "Rename"),
        (FISH_ROWS, FISH | {"visits": "site,passes / A,3"}, "no row for 'B'"),
        (FISH_ROWS, FISH | {"visits": "site,passes / A,3 / B,2"}, "pass 3 of 'B'"),
        (FISH_ROWS, FISH | {"visits": "site,sec1,sec2,sec3 / A,9,9,9 / B,9,0,9"}, "'sec2', row 3"),
    ],
)
def test_bad_input_is_named(text, roles, message):
    roles = dict(roles)
    with pytest.raises(fw.DataError, match=message):
        fit(text, roles, roles.pop("visits", None))


def test_groups_that_would_multiply_without_end_are_refused():
    table = pd.DataFrame({"site": np.arange(3000), "tag": np.arange(3000), "pass": 1})
    with pytest.raises(fw.DataError, match="3,000 visits × 3,000 groups"):
        fw.fit_survey(table, **FISH, by="tag")


def test_curtis_and_qua_creeks():
    fish, visits, sites = (
        fw.read_table(field_file(f"curtis_qua_{name}.csv")) for name in ("fish", "visits", "sites")
    )
    roles = {"site": ["EFSite", "DateEFVisit"], "passes": "EFPass"}
    table = fw.fit_survey(fish, **roles, visits=visits).table.set_index(roles["site"])
    assert (len(table), table["caught"].sum()) == (24, 277)
    assert table.loc[("CUR1", "2015-08-12"), "catches"] == "5 1 0"
    assert table.loc[("CUR4", "2015-08-12"), "catches"] == "8 1"
    assert table.loc[("QUA1", "2017-08-09"), "status"] == "no_estimate"
    by_length = fw.fit_survey(fish, **roles, visits=sites, area="SiteLength", pool=True).table
    assert by_length["area"].tolist()[:4] == [13, 13, 13, 12.8]


def test_scottish_salmon():
    table = fw.read_table(field_file("scotland_salmon.csv"))
    roles = {"site": ["siteID", "date"], "by": "lifestage", "passes": "pass", "count": "count"}
    result = fw.fit_survey(table, **roles, area="area").table
    assert result["passes"].tolist() == [3] * 30
    assert result["date"][0] == pd.Timestamp("2011-08-04")
    assert result["caught"].sum() == table["count"].sum()


def test_okaloosa_darters():
    table = fw.read_table(field_file("okaloosa_darter.csv"))
    result = fw.fit_survey(table, site="Site number", passes=[f"r{k}" for k in range(1, 6)])
    assert catches(result)[:3] == ["9 3 2 0", "33 5 3 2 0", "14 2 1"]
