import pandas as pd
import pytest

from fishwidgets.panels.framework.tables import Upload
from fishwidgets.panels.framework.widgets.source import LARGEST_UPLOAD, TableSource
from tests.io.reading.test_workbook import ROWS, xlsx


@pytest.fixture
def source():
    def loaded(upload):
        made.tables.append(upload.table)
        made.describe(upload)

    made = TableSource("Catches", loaded, lambda error: made.errors.append(str(error)))
    made.tables, made.errors = [], []
    yield made
    made.close()


def choose(source, option, words):
    menu = next(menu for menu in source.menus if menu["option"] == option)
    at = next(at for at, answer in enumerate(menu["answers"]) if words in answer)
    source._hear(source, {"option": option, "answer": at}, [])


def test_an_ambiguity_is_asked_about_and_can_be_answered_twice(source):
    source.receive(b"site;area\nA;1,234\n")
    assert source.tables == [] and "Choose under “Numbers have”" in source.errors[0]
    assert source.menus[0]["chosen"] is None
    choose(source, "decimal", "1234")
    choose(source, "decimal", "1.234")
    assert [table["area"][0] for table in source.tables] == [1234, 1.234]


def test_what_was_assumed_is_shown_and_can_be_undone(source):
    source.receive(
        "Title\nsite,date,n\nŁeba,03/04/2020,3\nB,05/04/2020,4\nTotal,,7\n".encode("cp1250")
    )
    assert len(source.notes) == 4
    assert {menu["option"] for menu in source.menus} == {"encoding", "header", "dates", "totals"}
    choose(source, "encoding", "Łeba")
    choose(source, "dates", "day first")
    assert source.tables[-1].iloc[0].tolist() == ["Łeba", pd.Timestamp("2020-04-03"), 3]
    choose(source, "totals", "kept")
    assert source.status == "3 rows, 3 columns"
    source.describe(Upload(pd.DataFrame({"a": [1]})))
    assert (source.notes, source.menus) == ([], [])


def test_another_sheet(source):
    source.receive(xlsx(catches=ROWS, visits=[["site", "passes"], ["A", 3]]))
    choose(source, "sheet", "visits")
    assert list(source.tables[-1]) == ["site", "passes"]
    assert (source.menus[0]["chosen"], source.notes) == (1, [])


def test_chunks(source):
    def send(offset, chunk, size=8):
        source._hear(source, {"token": "t", "offset": offset, "size": size}, [chunk])

    send(0, b"a,b\n")
    send(4, b"1,2\n")
    assert source.tables[0].to_dict("list") == {"a": [1], "b": [2]}
    send(0, b"a,b\n")
    send(6, b"2\n")
    send(0, b"a,b\n", LARGEST_UPLOAD + 1)
    assert len(source.tables) == 1 and "lost" in source.errors[0] and "200 MB" in source.errors[1]
