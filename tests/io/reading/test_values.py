"""Numbers, dates and labels."""

import numpy as np
import pandas as pd
import pytest

import fishwidgets as fw
from fishwidgets.core.tables.columns import number_column


def table(*cells, name="x", mark="\t", **options):
    lines = [f"key{mark}{name}", *(f"k{at}{mark}{cell}" for at, cell in enumerate(cells))]
    return fw.read_table("\n".join(lines) + "\n", **options)


def values(*cells, **options):
    return table(*cells, **options).iloc[:, 1].tolist()


@pytest.mark.parametrize(
    ("cells", "wanted"),
    [
        (["1,234", "2,5"], [1.234, 2.5]),
        (["1,234", "0,125"], [1.234, 0.125]),
        (["1,234", "1,234,567"], [1234, 1234567]),
        (["1,234", "12.5"], [1234, 12.5]),
        (["1.234", "1.234,5"], [1234, 1234.5]),
        (["1 234", "1\u202f234,5", "1'000"], [1234, 1234.5, 1000]),
        (["1,5", "2.5"], [1.5, 2.5]),
        (["−3", "+4", ".5", "1E+03", "2e-1", "１２"], [-3, 4, 0.5, 1000, 0.2, 12]),
        (["0.1234567890123456", "Inf"], [0.1234567890123456, np.inf]),
    ],
)
def test_the_column_settles_its_numbers(cells, wanted):
    assert values(*cells) == wanted


def test_whole_numbers_are_integers_and_blanks_are_missing():
    assert table("1", "2.0")["x"].dtype == np.int64
    np.testing.assert_equal(values("1", "NA", "", "n/a", "-"), [1, *[np.nan] * 4])


@pytest.mark.parametrize(("cell", "mark"), [("1,234", "\t"), ('"1,234"', ","), ("1.234", ";")])
def test_an_ambiguous_number_is_asked_about(cell, mark):
    with pytest.raises(fw.DataError, match=r"column 'x', '1.234' could be.*decimal="):
        table("987", cell, mark=mark)
    readings = {values("987", cell, mark=mark, decimal=decimal)[1] for decimal in ".,"}
    assert readings == {1.234, 1234}


def test_other_columns_settle_a_number_but_not_silently():
    read = fw.read_table("site;area;n\nA;12,5;1.234\nB;3;20\n")
    assert read["n"].tolist() == [1234, 20]
    assert "'1.234' was read as 1234" in read.attrs["notes"][0]
    assert "was read as 1.234" in table("1.234", "2").attrs["notes"][0]
    assert table("1.234", "2", mark=",").attrs == {"rows": "2-3"}


def test_a_wrong_decimal_mark_is_refused():
    with pytest.raises(fw.DataError, match="'2,5'"):
        table("2,5", "3", decimal=".")


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("x", ["007", "7"]),
        ("x", ["27E5", "31E8"]),
        ("x", ["12345678901234567", "12345678901234568"]),
        ("x", ["0+", "1+", "2"]),
        ("x", ["=1+1", "<b>x</b>", "NA"]),
        ("x", ["1-2-10", "1-2-11"]),
        ("x", ["2011-12", "2012-13"]),
        ("site", ["1", "NA", "2"]),
        ("Site no", ["1.1", "1.10"]),
        ("month", ["1979-05", "1979-06"]),
    ],
)
def test_labels_stay_as_written(name, cells):
    assert values(*cells, name=name) == cells


def test_labels_that_nearly_match_are_pointed_out():
    assert "'trout' and 'Trout.'" in table("trout", "Trout.").attrs["notes"][0]


def test_the_cell_at_fault_is_the_one_that_gets_named():
    with pytest.raises(fw.DataError, match="row 4 is 'about 3'"):
        number_column(table("1,5", "2,5", "about 3"), "x")


def test_a_unit_is_dropped_only_if_the_header_names_it():
    assert values("4.9 g", "12g", name="weight (g)") == [4.9, 12]
    assert values("4.9 g", "12 kg", "3", name="weight (g)")[1] == "12 kg"


def test_a_cell_of_two_lines_does_not_shift_the_numbers_below():
    assert values('"1\n2"', "3,5", "4,5") == ["1\n2", "3.5", "4.5"]


def test_truths():
    assert values("TRUE", "false", "Vrai") == [True, False, True]


@pytest.mark.parametrize(
    "cell",
    [
        *("2020-08-14", "2020/8/14", "14/08/2020", "8/14/2020", "14.08.2020", "14-08-20"),
        *("14 Aug 2020", "14-Aug-20", "14AUG2020", "August 14th, 2020", "14 août 2020"),
        *("Friday, August 14, 2020", "vendredi 14 août 2020", "2020-08-14T00:00:00Z"),
        *("8/14/2020 12:00 AM", "2020-08-14 05:30:00+05:30", "44057", "20200814"),
    ],
)
def test_date_spellings(cell):
    assert values(cell, "", name="date") == [pd.Timestamp("2020-08-14"), pd.NaT]


def test_the_order_of_a_date_is_never_guessed_silently():
    assert values("03/04/2020", "25/04/2020")[0] == pd.Timestamp("2020-04-03")
    assert values("03/04/2020", "04/25/2020")[0] == pd.Timestamp("2020-03-04")
    assert values("03/04/2020", dates="mdy") == [pd.Timestamp("2020-03-04")]
    for cells, words in [
        (["03/04/2020", "05/04/2020"], "could be day first"),
        (["25/04/2020", "04/25/2020"], "mixes"),
        (["2020-02-30", "2020-02-03"], "'2020-02-30' is not a date"),
    ]:
        read = table(*cells)
        assert read["x"].tolist() == cells
        assert words in read.attrs["notes"][0]


def test_months_that_a_spreadsheet_respelt():
    wanted = ["1979-05", "1979-06", "1980-01"]
    assert values("May-79", "juin 1979", "1/1980", name="Month") == wanted
