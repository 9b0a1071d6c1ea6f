"""Each step does what it says, as data and as the pandas that it writes."""

# A case to a line keeps the set readable as a table.
# ruff: noqa: E501

import json
from math import inf

import pandas as pd
import pytest

import fishwidgets as fw
from fishwidgets.core.tables import steps
from fishwidgets.core.tables.labels import label_text
from fishwidgets.core.tables.rows import row_name

TEXT = (
    "Survey of 2021\n"
    "site,kind,date,p1,p2,size,area\n"
    "Mill,Trout,2021-03-04,38,16,79.5,c. 400\n"
    ",trout,2021-08-05,20,,80,400\n"
    "Ford,Trout,2022-11-06,51,22,,388\n"
    'Ford,"it\'s ""x""",2022-11-06,14,6,120,388\n'
)
SITES = {"Site": ["ford", "MILL"], "width": [3.5, 2]}
FILL = steps.FillDown(["site"])
CASES = [
    ([steps.KeepRows("kind", ["TROUT"])], "p1", [38, 20, 51]),
    ([steps.KeepRows("site", ["", "Mill"], leave_out=True)], "p1", [51, 14]),
    ([steps.KeepRows("date", ["2022-11-06"])], "p1", [51, 14]),
    ([steps.LeaveOutRow(1, "row 4")], "p1", [38, 51, 14]),
    ([steps.Ignore(["kind", "p1", "p2", "size"]), steps.DropCopies()], "area", ["c. 400", 400, 388]),
    ([steps.Sort(["p1"])], "p1", [14, 20, 38, 51]),
    ([steps.Replace("kind", {"Trout": "II", "trout": "III", 'it\'s "x"': "I"}), steps.Sort(["kind"])], "p1", [14, 38, 51, 20]),
    ([FILL], "site", ["Mill", "Mill", "Ford", "Ford"]),
    ([steps.MergeSpellings("kind")], "kind", ["Trout"] * 3 + ['it\'s "x"']),
    ([steps.Replace("area", {"c. 400": 400})], "area", [400, 400, 388, 388]),
    ([steps.Replace("p2", {"": 0, "6": None})], "p2", [16, 0, 22, ""]),
    ([steps.SetCell("date", 0, "row 3", "2022-03-04"), steps.Calendar("date", "year", "y")], "y", [2022, 2021, 2022, 2022]),
    ([steps.SetColumn("row")], "row", [3, 4, 5, 6]),
    ([steps.SetColumn("k", 1), steps.SetColumn("n", within=["k"])], "n", [1, 2, 3, 4]),
    ([steps.SetColumn("river", "Ure")], "river", ["Ure"] * 4),
    ([steps.Combine(["p1", "p2"], "+", "all")], "all", [54, 20, 73, 20]),
    ([steps.Classes("size", [80, 100], "c")], "c", ["0 to <80", "80 to <100", "not measured", "100+"]),
    ([steps.Calendar("date", "quarter", "q")], "q", [1, 3, 4, 4]),
    ([steps.SetColumn("in", "22:00"), steps.SetColumn("out", "03:30"), steps.Elapsed(["in", "out"], "hours", "h")], "h", [5.5] * 4),
    ([steps.SetColumn("in", 915), steps.SetColumn("out", 1045), steps.Elapsed(["in", "out"], "hours", "h")], "h", [1.5] * 4),
    ([steps.SetColumn("back", "2022-11-07"), steps.Elapsed(["date", "back"], "days", "d")], "d", [614, 460, 2, 2]),
    ([steps.JoinLabels(["site", "date"], "visit")], "visit", ["Mill 2021-03-04", "2021-08-05", "Ford 2022-11-06", "Ford 2022-11-06"]),
    ([steps.Replace("area", {"c. 400": "34/12/5", "400": "9, 2", "388": None}), steps.Split("area", ["a", "b", "c"])], "b", [12, 2, "", ""]),
    ([steps.GridCells(["p1", "size"], 25, "cell")], "cell", ["25.0 75.0", "0.0 75.0", "", "0.0 100.0"]),
    ([steps.Stack({"p1": ["p1"], "p2": ["p2"]}, ["n"], "pass")], "n", [38, 20, 51, 14, 16, "", 22, 6]),
    ([steps.Stack({"a": ["p1", "p2"], "b": ["size"]}, ["x", "y"], "group")], "y", [16, "", 22, 6] + [""] * 4),
    ([steps.KeepRows("kind", ["trout"]), steps.Ignore(["site", "kind", "date", "size", "area"]), steps.Transpose("n")], "p1 51", [22]),
    ([FILL, steps.AddUp(["site"], ["p1", "p2"])], "p2", [16, 28]),
    ([FILL, steps.Join(SITES, ["site"])], "width", [2, 2, 3.5, 3.5]),
    ([steps.Join({"site": ["Weir"], "date": ["2020-01-01"], "p1": [9]}, [])], "p1", [38, 20, 51, 14, 9]),
    ([steps.Confirm("key", "It is\nright")], "p1", [38, 20, 51, 14]),
]  # fmt: skip


def texts(table):
    return {name: list(map(label_text, column)) for name, column in table.items()}


@pytest.mark.parametrize(("own", "column", "values"), CASES, ids=lambda one: str(one)[:30])
def test_a_step(own, column, values):
    table = fw.read_table(TEXT)
    before = table.copy()
    saved = json.loads(json.dumps([step.data() for step in own]))
    made = steps.apply_steps(table, map(steps.read_step, saved))
    assert texts(made)[column] == list(map(label_text, values))
    pd.testing.assert_frame_equal(table, before)

    scope = {"pd": pd, "inf": inf, "table": table.copy()}
    exec(steps.steps_code(table, own, "table"), scope)
    assert texts(scope["table"]) == texts(made)


def test_every_kind_of_step_is_tried_and_keeps_its_saved_name():
    assert (
        {step.kind() for own, *_ in CASES for step in own}
        == set(steps.KINDS)
        == {
            *("keep_rows", "leave_out_row", "drop_copies", "sort", "fill_down", "merge_spellings"),
            *("replace", "set_cell", "ignore", "confirm", "set_column", "combine", "classes"),
            *("calendar", "grid_cells", "stack", "transpose", "add_up", "join", "elapsed"),
            *("join_labels", "split"),
        }
    )


def test_rows_keep_their_spreadsheet_numbers():
    own = [steps.KeepRows("site", ["Ford"]), steps.Stack({"a": ["p1"], "b": ["p2"]}, ["n"], "pass")]
    made = steps.apply_steps(fw.read_table(TEXT), own)
    assert [row_name(made, at) for at in range(4)] == ["row 5", "row 6", "row 5", "row 6"]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"step": "fill_up"}, "Did you mean 'fill_down'"),
        ({"step": "fill_down"}, "not complete"),
        ({"step": "fill_down", "columns": ["river"]}, "no column 'river'"),
        ({"step": "keep_rows", "column": "site", "values": ["Weir"]}, "no row is left"),
        ({"step": "leave_out_row", "index": 1, "row": "row 9"}, "no longer where it was"),
        ({"step": "add_up", "by": ["kind"], "columns": ["area"]}, "row 3 is 'c. 400'"),
        ({"step": "join", "other": {"site": ["Mill"]}, "on": ["site"]}, "row 4 is ''"),
        ("fill_down", "mapping"),
    ],
)
def test_a_step_that_cannot_be_done_says_why(data, message):
    with pytest.raises(fw.DataError, match=message):
        steps.apply_steps(fw.read_table(TEXT), [steps.read_step(data)])
