import io
import os

import pandas as pd
import pytest

import fishwidgets as fw
from fishwidgets.cli import main


@pytest.fixture
def catches(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = fw.datasets.simulated_survey(5, layout="long")
    table.to_csv("catches.csv", sep=";", index=False)
    return table


def test_a_workbook_of_results(catches, capsys):
    words = "survey catches.csv --site site --by species --area area_m2 --pool -o out.xlsx"
    assert main(words.split()) == 0
    roles = {"site": "site", "by": "species", "passes": "pass", "count": "count"}
    wanted = fw.fit_survey(catches, **roles, area="area_m2", pool=True)
    sheets = pd.read_excel("out.xlsx", sheet_name=None, engine="openpyxl")
    assert list(sheets) == ["sites", "totals", "pools", "summary"]
    assert sheets["sites"]["density"].tolist() == pytest.approx(wanted.table["density"].tolist())
    said = capsys.readouterr().err
    assert "guessed: --count 'count'" in said and wanted.summary in said


def test_everything_guessed_to_standard_output(catches, capsys):
    assert main(["survey", "catches.csv"]) == 0
    table = pd.read_csv(io.StringIO(capsys.readouterr().out))
    assert (len(table), table["caught"].sum()) == (10, catches["count"].sum())


def test_visits_from_another_sheet(catches):
    with pd.ExcelWriter("book.xlsx") as book:
        fish = pd.DataFrame({"site": "A", "day": 4, "pass": [1, 1, 1, 2]})
        fish.to_excel(book, sheet_name="fish", index=False)
        fish[:1].assign(**{"pass": 3}).to_excel(book, sheet_name="visits", index=False)
    words = "survey book.xlsx --site site,day --count none --visits-sheet visits -o out.csv"
    assert main(words.split()) == 0
    assert pd.read_csv("out.csv")["catches"].tolist() == ["3 1 0"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("catches.csv --site sight -o old.xlsx", "no column 'sight'"),
        ("catches.csv --site site -o old.xlsx", "differ in 'species'"),
        ("missing.csv -o old.xlsx", "cannot be opened"),
        ("vague.csv -o old.xlsx", "--decimal ,"),
        ("vague.csv --decimal , -o old.xlsx", "Give --passes"),
        ("catches.csv -o out.pdf", ".xlsx or .csv"),
        ("catches.csv -o catches.csv", "overwrite the input"),
        ("catches.csv -o nowhere/out.csv", "no folder"),
    ],
)
def test_bad_input_leaves_the_folder_as_it_was(catches, tmp_path, capsys, words, message):
    (tmp_path / "old.xlsx").write_text("old")
    (tmp_path / "vague.csv").write_text("site;area\nA;1,234\n")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert main(["survey", *words.split()]) == 1
    assert message in capsys.readouterr().err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_full_disk_leaves_no_half_file(catches, tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError("No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    assert main(["survey", "catches.csv", "-o", "out.xlsx"]) == 1
    assert [path.name for path in tmp_path.iterdir()] == ["catches.csv"]


def test_the_options_of_a_monitoring_programme(catches, capsys):
    fish = fw.datasets.simulated_monitoring(4, 3)
    fish.to_csv("fish.csv", index=False)
    words = (
        "survey fish.csv --site site --year year --by species --passes pass --count none --area "
        "area_m2 --density-per ha --length length_mm --size-classes 80 --catchability varying "
        "--covariates width_m --seed 3 -o out.xlsx"
    )
    assert main(words.split()) == 0
    roles = {"site": "site", "year": "year", "by": "species", "passes": "pass", "area": "area_m2"}
    sizes = {"length": "length_mm", "size_classes": [80], "density_per": "ha"}
    model = {"catchability": "varying", "covariates": "width_m", "seed": 3}
    wanted = fw.fit_survey(fish, **roles, **sizes, **model)
    sheets = pd.read_excel("out.xlsx", sheet_name=None, engine="openpyxl")
    assert sheets["trend"]["index"].tolist() == pytest.approx(wanted.trend()["index"].tolist())
    assert "effects" in sheets and "per hectare" in capsys.readouterr().err


def test_the_recommended_start_is_printed_and_yields_to_flags(catches, capsys):
    assert main(["survey", "catches.csv", "--recommended", "--density-per", "ha"]) == 0
    out, said = capsys.readouterr()
    assert "recommended: --catchability varying\n" in said
    table = pd.read_csv(io.StringIO(out))
    assert table["density"].tolist() == pytest.approx((1e4 * table["N"] / table["area"]).tolist())
    assert "own_N" in table


def test_a_remedy_is_given_as_flags_that_work(catches, capsys):
    assert main(["survey", "catches.csv", "--pool"]) == 0
    assert "Give --catchability varying." in capsys.readouterr().err
    assert main(["survey", "catches.csv", "--pool", "--catchability", "varying"]) == 0
    assert "Give --" not in capsys.readouterr().err


def test_a_question_stops_a_guess_and_names_the_flags_that_answer_it(tmp_path, capsys):
    rows = [f"Mill,{kind},{number}" for number in (1, 1, 1, 1, 2) for kind in "abb"]
    (tmp_path / "fish.csv").write_text("\n".join(["site,zorp,pass", *rows]))
    words = ["survey", str(tmp_path / "fish.csv")]
    assert main(words) == 1
    shown = capsys.readouterr()
    assert (
        shown.out == "" and "--keep" in shown.err and "--ignore zorp" in shown.err.replace('"', "")
    )
    for flags, catches in [("--keep zorp=a", ["4 1"]), ("--ignore zorp", ["12 3"])]:
        assert main(words + flags.split()) == 0
        assert pd.read_csv(io.StringIO(capsys.readouterr().out))["catches"].tolist() == catches
