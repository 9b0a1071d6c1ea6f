import datetime
import io
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import fishwidgets as fw
from fishwidgets.io.reading import archive

ROWS = [
    ["site", "date", "pass1", "area"],
    ["007", datetime.date(2020, 8, 14), 38, 1250.5],
    ["NA", datetime.date(2020, 8, 3), 20, 1.234],
]
WANTED = {
    "site": ["007", "NA"],
    "date": [pd.Timestamp("2020-08-14"), pd.Timestamp("2020-08-03")],
    "pass1": [38, 20],
    "area": [1250.5, 1.234],
}


def xlsx(change=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in (sheets or {"catches": ROWS}).items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if change:
        change(book.worksheets[0])
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def ods(rows, more=""):
    def cell(value):
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p>'
        if isinstance(value, datetime.date):
            return f'<table:table-cell office:value-type="date" office:date-value="{value}">'
        return f'<table:table-cell office:value-type="float" office:value="{value}">'

    body = "".join(
        "<table:table-row>"
        + "".join(cell(value) + "</table:table-cell>" for value in row)
        + '<table:table-cell table:number-columns-repeated="16000"/></table:table-row>'
        for row in rows
    )
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as packed:
        packed.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        packed.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        packed.writestr(
            "content.xml",
            '<office:document-content><office:body><office:spreadsheet><table:table table:name="a">'
            f"{body}{more}</table:table></office:spreadsheet></office:body>"
            "</office:document-content>",
        )
    return stream.getvalue()


def test_each_format():
    for source in (xlsx(), ods(ROWS), Path(__file__).parent / "files" / "catches.xls"):
        table = fw.read_table(source)
        assert (table.to_dict("list"), table.attrs) == (WANTED, {"rows": "2-3"})


def test_a_table_away_from_the_corner_with_a_title_and_totals():
    rows = [
        [],
        [None, "Nive survey"],
        [],
        *([None, *row] for row in ROWS),
        [None, "Total", None, 58],
    ]
    table = fw.read_table(xlsx(catches=rows))
    assert table.to_dict("list") == WANTED
    assert "row 7" in table.attrs["notes"][1]


def test_the_sheet_read_is_named_and_can_be_chosen():
    notes = [["Read me"], ["Crew", "AB"], ["Gear", "backpack"]]
    content = xlsx(notes=notes, catches=ROWS, visits=[["site", "passes"], ["007", 3]])
    table = fw.read_table(content)
    assert table.to_dict("list") == WANTED
    assert table.attrs["notes"] == (
        "Read the sheet 'catches'. The workbook also has 'notes' and 'visits'.",
    )
    for sheet in ("Visits", 2):
        assert fw.read_table(content, sheet=sheet)["passes"].tolist() == [3]
    with pytest.raises(fw.DataError, match="Did you mean 'visits'"):
        fw.read_table(content, sheet="vists")


def test_hidden_sheets_are_passed_over():
    old = [["a", "b"], [1, 2], [3, 4]]
    content = xlsx(lambda sheet: setattr(sheet, "sheet_state", "hidden"), old=old, catches=ROWS)
    assert fw.read_table(content).to_dict("list") == WANTED


@pytest.mark.parametrize("broken", ["#DIV/0!", "=A1+1"])
def test_a_broken_cell_does_not_pass_for_a_blank(broken):
    content = xlsx(catches=[["site", "p1", "p2"], ["A", 9, 3], ["B", 8, 2], ["C", 7, broken]])
    assert fw.read_table(content)["p2"].tolist() == ["3", "2", broken]


def test_a_broken_ods_cell_does_not_pass_for_a_blank():
    cell = '<table:table-cell office:value-type="string" office:string-value="" '
    row = f'<table:table-row>{cell}calcext:value-type="error"/></table:table-row>'
    assert fw.read_table(ods([["n"], [1], [2]], row))["n"].tolist() == ["1", "2", "#ERROR"]


def test_merged_cells():
    def merge(sheet):
        for cells in ("A1:A2", "B1:B2", "C1:D1", "A3:A4"):
            sheet.merge_cells(cells)

    rows = [["Site", "Species", "Pass"], [None, None, 1, 2], ["A", "eel", 9, 3]]
    table = fw.read_table(xlsx(merge, a=[*rows, [None, "trout", 8, 2], ["B", "eel", 7, 1]]))
    assert list(table.columns) == ["Site", "Species", "Pass 1", "Pass 2"]
    assert table["Site"].tolist() == ["A", "A", "B"]


def test_stored_numbers_keep_their_value_beside_typed_ones():
    table = fw.read_table(xlsx(a=[["k", "x", "y"], ["a", 1.234, True], ["b", "2,5", False]]))
    assert table.to_dict("list") == {"k": ["a", "b"], "x": [1.234, 2.5], "y": [True, False]}


def test_small_files_that_would_fill_the_memory_are_refused(monkeypatch):
    with pytest.raises(fw.DataError, match="1,048,576 rows and 16,384 columns"):
        fw.read_table(xlsx(lambda sheet: sheet.cell(1_048_576, 16_384, "x")))
    repeated = (
        '<table:table-row table:number-rows-repeated="1000000"><table:table-cell '
        'office:value-type="float" office:value="1" table:number-columns-repeated="1000"/>'
        "</table:table-row>"
    )
    with pytest.raises(fw.DataError, match="limits are"):
        fw.read_table(ods(ROWS, repeated))
    monkeypatch.setattr(archive, "LARGEST_UNPACKED", 1000)
    with pytest.raises(fw.DataError, match="unpacks to"):
        fw.read_table(xlsx())


def test_damaged_workbooks():
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as packed:
        packed.writestr("a.txt", "a")
    for content in (xlsx()[:900], stream.getvalue(), b"\xd0\xcf\x11\xe0" + bytes(600)):
        with pytest.raises(fw.DataError, match="damaged"):
            fw.read_table(content)
    with pytest.raises(fw.DataError, match="nothing in"):
        fw.read_table(xlsx(a=[]))
