import pytest

import fishwidgets as fw
from fishwidgets.io.reading.paste import cell_value, pasted_columns

ROLES = {"catches": ("catch", "captures"), "effort": ("effort",)}
CATCHES = {0: ["38", "26", "12"]}


@pytest.mark.parametrize(
    "text",
    [
        "38\r\n26\r\n12\r\n",
        "38\t26\t12\r\n",
        "38 26 12",
        "38, 26, 12",
        "38,26,12",
        "38;26;12",
        "Fish\n38\n26\n12",
        "Pass\tCatch\n1\t38\n2\t26\n3\t12\nTotal\t76",
        "1\t38\n2\t26\n3\t12",
        "P1\t38\nP2\t26\nP3\t12",
        "Pass 1\tPass 2\tPass 3\n38\t26\t12",
        "Pass 1\tPass 2\tPass 3\tTotal\n38\t26\t12\t76",
        "Pass\t1\t2\t3\nCatch\t38\t26\t12",
        "1\t2\t3\n38\t26\t12",
        "Léguer\t38\t26\t12",
        "Pass,Catch\n1,38\n2,26\n3,12",
        "Captures\tDate\n38\t1 May\n26\t1 May\n12\t1 May",
    ],
)
def test_the_same_catches_however_they_were_copied(text):
    assert pasted_columns(text, ROLES, 0) == CATCHES


def test_headers_say_which_column_is_which():
    assert pasted_columns("Effort\tCatch\n5\t38\n4\t26", ROLES, 0) == {
        0: ["38", "26"],
        1: ["5", "4"],
    }


def test_a_gap_stays_a_gap():
    assert pasted_columns("38\n\n12", ROLES, 0) == {0: ["38", "", "12"]}
    assert pasted_columns("\t26\t12", ROLES, 0) == {0: ["", "26", "12"]}


def test_a_block_that_cannot_be_placed_is_refused():
    with pytest.raises(fw.DataError, match="3 columns"):
        pasted_columns("9\t8\t7\n6\t5\t4\n3\t2\t1", ROLES, 0)
    with pytest.raises(fw.DataError, match="too"):
        pasted_columns("1\n" * 100_000, ROLES, 0)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("12", 12),
        (" 3,5 ", 3.5),
        ("1\u202f234", 1234),
        ("1,234,567", 1234567),
        ("NA", None),
        ("1,234", "1,234"),
        ("x", "x"),
    ],
)
def test_cells(text, value):
    assert cell_value(text) == value
