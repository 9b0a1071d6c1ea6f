"""Titles, headers, remarks and totals."""

import pytest

import fishwidgets as fw

HEAD, BODY = "site,p1,p2\n", "A,38,26\nB,20,8\nC,9,3\n"
WANTED = {"site": ["A", "B", "C"], "p1": [38, 20, 9], "p2": [26, 8, 3]}


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("Nive survey, 2020\n\n" + HEAD + BODY, "Skipped 1 row above"),
        ("Nive survey,,\nCrew:,AB,\nYear:,2020,\n" + HEAD + BODY, "Skipped 3 rows above"),
        ("# Exported: 2020-01-01\n# Source: a, b, c, d\n" + HEAD + BODY, "Skipped 2 rows"),
        ("Details,Catches,\n" + HEAD + BODY, "Skipped 1 row above"),
        (HEAD + ",(fish),(fish)\n" + BODY, "row 2, which holds units"),
        (HEAD + BODY.replace("B,", HEAD + "B,"), "header again: row 3"),
        (HEAD + BODY + "\nRained\n", "remarks: row 6"),
        (HEAD + BODY + "Source: field sheets,,\n", "remarks: row 5"),
        (HEAD + BODY.replace("B,", "# checked\nB,"), "remarks: row 3"),
        (HEAD + BODY + "Total,67,37\n", "totals: row 5"),
        (HEAD + BODY + "TOTAL :,60,30\n", "totals: row 5"),
        (HEAD + BODY + "Total Nive,67,37\n", "totals: row 5"),
        (HEAD + BODY + ",67,37\n", "totals: row 5"),
        (HEAD + "Total,67,37\n" + BODY, "totals: row 2"),
        (HEAD + BODY + "\nTotal,67,37\nMean,22.3,12.3\n", "totals: rows 6 and 7"),
        (HEAD + "A,38,26\nB,20,8\nSubtotal,58,34\nC,9,3\nSubtotal,9,3\nTotal,67,37\n", "3 rows"),
    ],
)
def test_what_is_not_data_is_left_out_and_told(text, told):
    table = fw.read_table(text)
    assert table.to_dict("list") == WANTED
    assert table["p1"].dtype.kind == "i"
    assert told in " ".join(table.attrs["notes"])


def test_totals_of_each_site_in_a_column_of_species():
    rows = ["1,trout,5", "1,eel,2", "1,Total,7", "2,trout,4", "2,Total,4"]
    table = fw.read_table("\n".join(["site,species,n", *rows]))
    assert table["species"].tolist() == ["trout", "eel", "trout"]


@pytest.mark.parametrize(
    "text",
    [
        HEAD + BODY + "Total Creek,5,2\n",
        HEAD + BODY + "Somme,5,2\n",
        HEAD + BODY + "Summer Brook,67,37\n",
        HEAD + BODY + "D,,\n",
        HEAD + BODY + "#4,5,2\n",
        HEAD + "A,38,26\nTotal,5,2\nC,9,3\n",
        "fish,measure,mm\n1,Total,120\n2,Fork,110\n3,Total,95\n",
        "length,age\n40,2\n41,\n45,3\n52,\n",
        "site,species,n\n1,trout,5\n1,eel,2\n2,all,9\n",
    ],
)
def test_data_that_only_look_like_totals_or_remarks_are_kept(text):
    assert len(fw.read_table(text)) == text.count("\n") - 1


def test_totals_can_be_kept():
    assert len(fw.read_table(HEAD + BODY + "Total,67,37\n", totals="keep")) == 4


@pytest.mark.parametrize(
    ("head", "names"),
    [
        (" Site , Pass  1,PASS 2 ,x\n", ["Site", "Pass 1", "PASS 2", "x"]),
        ("site,1,2,3\n", ["site", "1", "2", "3"]),
        ("box,30,35,40\n", ["box", "30", "35", "40"]),
        ("site,2018,2019,2021\n", ["site", "2018", "2019", "2021"]),
        (",a,b,c\n", ["column 1", "a", "b", "c"]),
        ("site,n,n,x\n", ["site", "n (1)", "n (2)", "x"]),
        ("Site,Pass,,\n,1,2,3\n", ["Site", "Pass 1", "Pass 2", "Pass 3"]),
        (",Pass,,\nSite,1,2,3\n", ["Site", "Pass 1", "Pass 2", "Pass 3"]),
        ("", ["column 1", "column 2", "column 3", "column 4"]),
    ],
)
def test_headers(head, names):
    table = fw.read_table(head + "A,38,26,12\nB,20,8,1\nC,9,3,2\n")
    assert list(table.columns) == names
    assert table.iloc[:, 1].tolist() == [38, 20, 9]


def test_a_sparse_tally_sheet_keeps_its_header_and_first_row():
    text = "length,age 1,age 2,age 3\n30,4,,\n31,2,1,\n32,,5,\n33,,2,\n34,,1,3\n"
    table = fw.read_table(text)
    assert list(table.columns) == ["length", "age 1", "age 2", "age 3"]
    assert table["length"].tolist() == [30, 31, 32, 33, 34]


def test_a_title_over_a_sparse_table_is_not_its_header():
    text = "Tally,,,\nlength,1,2,3\n30,4,,\n31,2,,\n32,,5,\n33,,,2\n34,1,,\n"
    assert list(fw.read_table(text).columns) == ["length", "1", "2", "3"]


def test_details_above_two_columns_and_a_second_table_below():
    table = fw.read_table("Site,Mill Brook\nDate,2020-08-14\n\npass,catch\n1,38\n2,26\n3,12\n")
    assert table.to_dict("list") == {"pass": [1, 2, 3], "catch": [38, 26, 12]}
    table = fw.read_table(HEAD + BODY + "\nsite,area\nA,100\n")
    assert "Row 6 looks like the header of a second table" in table.attrs["notes"][0]


def test_the_header_can_be_given():
    assert fw.read_table("a,b,c\n" + HEAD + BODY, header=2).to_dict("list") == WANTED
    assert len(fw.read_table(HEAD + BODY, header=0)) == 4
