"""Users' text stays text."""

import io
import math

import openpyxl
import pandas as pd

import fishwidgets as fw
from fishwidgets.core.result import TableResult, estimates_frame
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
