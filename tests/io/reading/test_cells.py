"""Cells that are not what they seem: errors, formulas, merges, durations, classes and serials."""

import datetime
import io

import openpyxl
import pandas as pd
import pytest
import xlsxwriter
import xlwt

import fishwidgets as fw
from fishwidgets.core.tables.rows import row_name
from fishwidgets.io.reading import chunks
from fishwidgets.io.writing.sheets import workbook_bytes

HEADER = ["site", "p1", "p2"]


def written(fill, **options):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, options) as book:
        fill(book)
    return stream.getvalue()


def sheets(**named):
    def fill(book):
        for name, rows in named.items():
            sheet = book.add_worksheet(name)
            for at, row in enumerate(rows):
                sheet.write_row(at, 0, row)

    return written(fill)


def test_an_error_cell_is_never_a_blank():
    book = xlwt.Workbook()
    sheet, stream = book.add_sheet("a"), io.BytesIO()
    for at, row in enumerate([HEADER, ["A", 9], ["B", 8, 3]]):
        for column, value in enumerate(row):
            sheet.write(at, column, value)
    sheet.row(1).set_cell_error(2, "#N/A!")
    book.save(stream)
    for source in (stream.getvalue(), "site,p1,p2\nA,9,#N/A\nB,8,3\n"):
        with pytest.raises(fw.DataError, match="'p2', row 2 is '#N/A'"):
            fw.fit_survey(source, site="site", passes=["p1", "p2"])


def test_a_formula_stored_as_zero_by_its_writer_is_not_a_zero():
    table = fw.read_table(sheets(a=[HEADER, ["A", 9, "=2+2"], ["B", 8, 3]]))
    assert table["p2"].tolist() == ["=2+2", "3"]

    def calculated(book):
        sheet = book.add_worksheet()
        for at, row in enumerate([HEADER, ["A", 9], ["B", 8]]):
            sheet.write_row(at, 0, row)
        sheet.write_formula(1, 2, "=2+2", None, 4)
        sheet.write_formula(2, 2, "=2-2", None, 0)

    assert fw.read_table(written(calculated))["p2"].tolist() == [4, 0]


def test_a_merged_amount_counts_once_and_a_merged_label_repeats():
    def fill(book):
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["year", "area", "catch", "zorp", "hours"])
        for column, value in enumerate([2020, 400, 650, 12]):
            sheet.merge_range(1, column, 2, column, value)
        sheet.write_column(1, 4, [3, 4])

    assert fw.read_table(written(fill)).sum().tolist() == [4040, 800, 650, 12, 7]


@pytest.mark.parametrize(
    ("header", "cells", "values"),
    [
        ("Effort", ["06:00", "5:30", "4"], [6, 5.5, 4]),
        ("Soak time", ["26:30", "45 min", "1h15"], [26.5, 0.75, 1.25]),
        ("Time (s)", ["12:30", "1:00:00", "0:45"], [750, 3600, 45]),
        ("Time", ["09:15", "10:05", "11:00"], ["09:15", "10:05", "11:00"]),
        ("Age", ["4", "5+", "3"], [4, 5, 3]),
        ("Age", ["0+", "1+", "2+"], ["0+", "1+", "2+"]),
        ("Length", ["75-79", "80-84", "85+"], [75, 80, 85]),
        ("Size class", ["75-79", "80-84", "85+"], ["75-79", "80-84", "85+"]),
    ],
)
def test_durations_and_classes(header, cells, values):
    text = f"n,{header}\n" + "".join(f"9,{cell}\n" for cell in cells)
    assert fw.read_table(text)[header].tolist() == values


def test_a_workbooks_own_durations():
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in [["n", "Hours"], [9, datetime.timedelta(hours=30)], [8, datetime.time(6, 30)]]:
        book.active.append(row)
    book.save(stream)
    assert fw.read_table(stream.getvalue())["Hours"].tolist() == [30, 6.5]


@pytest.mark.parametrize(("from_1904", "serial"), [(False, 44057), (True, 42595)])
def test_bare_serials_follow_the_workbooks_first_day(from_1904, serial):
    def fill(book):
        sheet = book.add_worksheet()
        for at, row in enumerate([["n", "date"], [9, serial], [7, serial]]):
            sheet.write_row(at, 0, row)

    assert fw.read_table(written(fill, date_1904=from_1904))["date"][0] == pd.Timestamp(
        "2020-08-14"
    )


def test_all_sheets_leaves_out_summaries_and_other_tables():
    book = sheets(
        Summary=[HEADER, ["All", 22, 8], ["Mean", 7, 3]],
        Ure=[HEADER, ["A", 9, 4], ["B", 8, 3]],
        Sites=[["site", "area"], ["A", 400], ["B", 300]],
        Nidd=[["Title"], ["Site", "P1", "P2", "P3", "Notes"], ["C", 5, "x", 1], ["D", 5, 2, 1]],
    )
    table = fw.read_table(book, sheet="*")
    assert table["sheet"].tolist() == ["Ure", "Ure", "Nidd", "Nidd"] and table["p1"].sum() == 27
    with pytest.raises(fw.DataError, match="row 3 of sheet 'Nidd' is 'x'"):
        fw.fit_survey(table, site="site", passes=["p1", "p2"])


def test_rows_are_counted_as_the_spreadsheet_does_through_sorting():
    table = fw.read_table("Title\n\nsite,p1,p2\nA,9,4\n\nB,8,3\nTotal,17,7\nC,20,1\n")
    ordered = table.sort_values("p1")
    assert [row_name(ordered, at) for at in range(3)] == ["row 6", "row 4", "row 8"]


def test_a_streamed_csv_is_typed_as_a_small_one(tmp_path, monkeypatch):
    table = fw.datasets.simulated_logbook(rows=9000, vessels=8, strata=4)
    late = table.index >= 8000
    years = table["year"].astype(str)
    table["year"] = years.mask(late, years + ".0")
    table["vessel"] = table["vessel"].str[1:].astype(int).astype(str).mask(late, "NA")
    table.to_csv(tmp_path / "log.csv", index=False)
    small = fw.fit_fishing_power(tmp_path / "log.csv", year="year")
    monkeypatch.setattr(chunks, "STREAM_ABOVE", 0)
    streamed = fw.fit_fishing_power(tmp_path / "log.csv", year="year")
    assert streamed.fitted.empty and "NA" in set(small.effects["level"])
    pd.testing.assert_frame_equal(streamed.effects, small.effects)


def test_a_workbook_is_never_cut_short():
    with pytest.raises(fw.DataError, match=r"Row 2 .* 40,000 characters"):
        workbook_bytes({"a": pd.DataFrame({"note": ["x" * 40_000]})})
    with pytest.raises(fw.DataError, match="too large"):
        workbook_bytes({"a": pd.DataFrame(columns=range(17_000))})
    table = pd.DataFrame({"tag": [982_000_123_456_789_01], "day": [datetime.date(1850, 5, 1)]})
    book = openpyxl.load_workbook(
        io.BytesIO(workbook_bytes({"a" * 40 + end: table for end in "12"}))
    )
    assert [[cell.value for cell in sheet[2]] for sheet in book] == [
        ["98200012345678901", "1850-05-01"]
    ] * 2
