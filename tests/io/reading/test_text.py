"""Encodings, separators and sources."""

import codecs
import io
import pickle

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fishwidgets as fw
from fishwidgets.io.reading import reader

TEXT = "site,pass1,area\nLéguer,38,12.5\n007,20,310\nNA,9,98.25\n"
WANTED = {"site": ["Léguer", "007", "NA"], "pass1": [38, 20, 9], "area": [12.5, 310, 98.25]}
FRENCH = TEXT.replace(",", ";").replace(".", ",")


def read(source, **options):
    return fw.read_table(source, **options).to_dict("list")


def notes(source, **options):
    return " ".join(fw.read_table(source, **options).attrs.get("notes", ()))


@pytest.mark.parametrize(
    "content",
    [
        *(TEXT.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32")),
        codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
        TEXT.replace("é", "e\u0301"),
        TEXT.replace("\n", "\r\n"),
        TEXT.replace("\n", "\r"),
        TEXT.rstrip(),
        TEXT + "\n\n,,\n\x1a",
        TEXT.replace(",", "\t"),
        TEXT.replace(",", "|"),
        TEXT.replace(",", " , "),
        TEXT.replace(",", "   "),
        TEXT.replace("\n", ",\n"),
        TEXT.replace("\n", ",\n").replace("area,", "area"),
        TEXT.replace("007", '="007"'),
        TEXT.replace("NA", "NA\u00a0\0"),
        "".join(f",{line}\n" for line in TEXT.splitlines()),
        FRENCH,
        FRENCH.replace(";", "\t"),
        "sep=;\n" + FRENCH,
        "sep=:\n" + TEXT.replace(",", ":"),
        f"```csv\n{TEXT}```\n",
        "|site|pass1|area|\n|---|--:|---|\n|Léguer|38|12.5|\n|007|20|310|\n|NA|9|98.25|\n",
    ],
)
def test_the_same_table_however_it_is_saved(content):
    assert read(content) == WANTED
    assert notes(content) == ""


def test_every_kind_of_source(tmp_path):
    path = tmp_path / "catches.txt"
    path.write_text(TEXT, encoding="utf-8")
    raw = TEXT.encode()
    for source in (path, str(path), bytearray(raw), io.BytesIO(raw), io.StringIO(TEXT)):
        assert read(source) == WANTED


def test_an_assumed_code_page_is_told_and_can_be_corrected(caplog):
    assert read(TEXT.encode("cp1252")) == WANTED
    assert "cp1252" in caplog.text and "'Léguer'" in caplog.text
    polish = "site,n\nŁeba,3\n".encode("cp1250")
    assert "'£eba'" in notes(polish)
    assert read(polish, encoding="cp1250")["site"] == ["Łeba"]


@pytest.mark.parametrize(
    ("name", "page"),
    [("Волга", "cp1251"), ("長良川表", "cp932"), ("长江上游", "gbk"), ("模山拟", "gbk")],
)
def test_other_scripts_are_not_guessed(name, page):
    content = f"site,n\n{name},3\n".encode(page)
    with pytest.raises(fw.DataError, match=rf"line 2.*encoding='{page}' \(\w+: {name}") as caught:
        read(content)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)
    assert read(content, encoding=page)["site"] == [name]


def test_one_stray_byte_does_not_spoil_the_rest():
    content = "site,n\nLéguer,3\nEllé,4\n".encode() + b"No\xebl,5\n"
    assert read(content)["site"] == ["Léguer", "Ellé", "Noël"]
    assert "Line 4" in notes(content)


def test_separators_inside_cells_do_not_mislead():
    assert read("site,note\nA,cold; wet\nB,dry; warm\n")["note"] == ["cold; wet", "dry; warm"]
    assert read("site;note\nA;cold, wet\nB;dry, warm\n")["note"] == ["cold, wet", "dry, warm"]
    assert read("weight\n1,5\n2,25\n") == {"weight": [1.5, 2.25]}
    assert read('site,note,n\nA,"cold,\nwet",3\nB,5" mesh,4\n')["note"] == ["cold,\nwet", '5" mesh']
    assert read("site name\nMill Brook\nOak Creek\n") == {"site name": ["Mill Brook", "Oak Creek"]}


def test_row_names_from_r_do_not_shift_the_columns():
    for mark in " ,\t":
        text = '"site","n"\n"1","A",38\n"2","B",20\n'.replace(",", mark)
        assert read(text) == {"column 1": [1, 2], "site": ["A", "B"], "n": [38, 20]}


def test_short_rows_are_blank_and_a_cut_file_is_told():
    table = fw.read_table("site,p1,p2,p3\nA,9,4,1\nB,8,2\nC,7,3,2\n")
    assert table["p3"].isna().tolist() == [False, True, False]
    assert "cut off" in notes("site,p1,p2,p3\nA,9,4,1\nB,8,2,1\nC,7")


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (b"", "nothing in the file"),
        (" \n,,\n", "nothing in the file"),
        ("site,n\n", "no rows"),
        ("site,n\nA,1\nMill, upper,2\nC,3\n", "Row 3 has more cells"),
        ("site,n,area\nA,1,12,5\nB,2,13,5\n", "Row 2 has more cells"),
        ("site,n\n" + "A,1\n" * 500 + "B,1,5\n", "Row 502 has more cells"),
        ('site,n\nA,1\n"B,2\nC,3\n', "Row 3 opens a quotation mark"),
        ('site,pass,n\nA,1,9\n",2,4\n",3,1\nB,1,5\n', "Row 3 has a stray quotation mark"),
        (b"\x89PNG\r\n\x1a\n" + bytes(range(256)), "not a table"),
        (b"%PDF-1.4\n1 0 obj\n", "not a table"),
        ("<html><table><tr><td>1</td></tr>\n</table>", "HTML"),
        ("no-such-file.csv", "cannot be opened"),
        (3, "cannot be read from"),
        ("a," * 6000 + "\n1\n", "5,000 columns"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_refusals_name_the_cause(source, message):
    with pytest.raises(fw.DataError, match=message):
        fw.read_table(source)


@pytest.mark.parametrize(
    "option",
    [
        {"decimal": ";"},
        {"dates": "ymd"},
        {"header": -1},
        {"header": 99},
        {"separator": ", "},
        {"encoding": "klingon"},
        {"encoding": "ascii"},
        {"totals": "sum"},
        {"sheet": "catches"},
    ],
)
def test_bad_options_are_refused(option):
    with pytest.raises(fw.DataError):
        fw.read_table(TEXT.encode(), **option)


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as stream:
        stream.truncate(reader.LARGEST_FILE + 1)
    with pytest.raises(fw.DataError, match="300 MB"):
        fw.read_table(tmp_path / "huge.csv")


_PIECES = [*',,,;\t\n\n\n" #-.', "1", "2", "007", "1,234", "NA", "Total", "kg", "site", "date"]


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from([*_PIECES, "3/4/2020", "é", "inf", "1e999", "month"]), max_size=40))
def test_any_text_gives_a_table_or_a_message(pieces):
    try:
        table = fw.read_table("".join(pieces).encode())
    except fw.DataError:
        return
    assert isinstance(table, pd.DataFrame) and len(table) and table.columns.is_unique
