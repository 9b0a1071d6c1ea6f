"""Users' text stays text."""

import io
import math

import openpyxl
import pandas as pd
import pytest

import fishwidgets as fw
from fishwidgets.core.result import TableResult, estimates_frame
from fishwidgets.io.writing.headings import by_scale, cell_text, column_decimals
from fishwidgets.io.writing.report import report_bytes
from fishwidgets.io.writing.sheets import csv_bytes, result_workbook

LABELS = ["=1+1", "<b>x</b>", "@SUM(A1)", "007", "{=1}"]
RESULT = TableResult(
    title="<b>x</b>",
    summary="<b>x</b>",
    estimates=estimates_frame({label: [1, 1, 1, math.inf] for label in LABELS}),
    status="ok",
    level=0.95,
    findings=[fw.Finding("odd", "<b>x</b>", "<b>x</b>")],
    table=pd.DataFrame({"=name": LABELS, "change": -1.5, "upper": math.inf}),
)


def test_a_workbook_holds_no_formula():
    sheet = openpyxl.load_workbook(io.BytesIO(result_workbook(RESULT)))["table"]
    assert [(cell.value, cell.data_type) for cell in sheet["A"]] == [
        (text, "s") for text in ["=name", *LABELS]
    ]
    assert (sheet["B2"].value, sheet["C2"].value) == (-1.5, "inf")


def test_csv_defuses_text_and_leaves_numbers_alone():
    lines = csv_bytes(RESULT.table).decode("utf-8-sig").splitlines()
    assert lines[:2] == ["'=name,change,upper", "'=1+1,-1.5,inf"]


def test_html_is_escaped():
    report = report_bytes(RESULT, {"<b>x</b>": b""}, "'<b>x</b>'").decode()
    for html in (report, RESULT._repr_html_()):
        assert "<b>x" not in html and "&lt;b&gt;x" in html


@pytest.mark.parametrize(
    ("values", "shown"),
    [
        ([0.1164, 0.02415, 0.7], ["0.1164", "0.0242", "0.7000"]),
        ([2.5, 4.0, 1200.0], ["2.5", "4.0", "1,200.0"]),
        ([129.85, 0.00701], ["129.8", "0.00701"]),
        ([12.0, 8.25, 9.5, 7.0, 0.04], ["12.00", "8.25", "9.50", "7.00", "0.04"]),
    ],
)
def test_a_column_has_one_number_of_decimals_unless_that_hides_a_value(values, shown):
    (decimals,) = column_decimals(pd.DataFrame({"x": values}))
    assert [cell_text(value, decimals) for value in values] == shown


@pytest.mark.parametrize(
    ("values", "parts"),
    [
        ([0.28, 0.0034, 26000, 0, 105000, 0.1], [[0.28, 0.0034, 0.1], [26000, 0, 105000]]),
        ([0.08, 4e-5, 26000, 0.005, 360], [[0.08, 0.005], [4e-5], [26000, 360]]),
        ([0.1164, 0.02415, 0.7, -0.9], [[0.1164, 0.02415, 0.7, -0.9]]),
        ([1300, 0.02], [[1300, 0.02]]),
        ([0, 0, 0, 0], [[0, 0, 0, 0]]),
    ],
)
def test_quantities_of_quite_different_scales_get_tables_of_their_own(values, parts):
    table = pd.DataFrame({"estimate": values}, dtype=float)
    assert [part["estimate"].tolist() for part in by_scale(table)] == parts
