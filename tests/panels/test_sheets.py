"""A panel's data sheet: its questions, its steps and their way into code, files and next year."""

import io

import openpyxl
import pandas as pd
import pytest

import fishwidgets as fw
from fishwidgets.io.guess.draft import Draft
from tests.support.contract import assert_code_gives_result, assert_reopens

HEAD = ["Site", "Trout P1", "Trout P2", "Trout P3", "Eel P1", "Eel P2", "Eel P3"]
ROWS = [["Mill", 38, 16, 7, 20, 9, 3], ["Ford", 51, 22, 10, 14, 6, 2]]
LONG = pd.DataFrame(
    {
        "site": ["Mill"] * 3 + ["Ford"] * 3,
        "pass": [1, 2, 3] * 2,
        "count": [38, 16, 7, 51, 22, 10],
    }
)


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def catches(panel):
    return sorted(panel.result.table["catches"])


def sheet_of(panel):
    return panel._controls["table sheet"]


def add_step(panel, kind, **fields):
    form = sheet_of(panel).form
    sheet_of(panel).fold.selected_index = 0
    form.kind.value = kind
    for name, value in fields.items():
        form.fields[name].value = value
    form.button.click()
    panel._wait()


@pytest.fixture
def opened():
    benches = []

    def open_file(path):
        benches.append(fw.open_file(path))
        return benches[-1]

    yield open_file
    for bench in benches:
        bench.close()


@pytest.fixture
def two_species(tmp_path, opened):
    return opened(workbook(tmp_path / "2025.xlsx", Catches=[HEAD, *ROWS]))


def test_steps_leave_the_table_as_read_and_go_into_code_and_saved_files(two_species, tmp_path):
    panel = two_species.panel
    assert catches(panel) == ["14 6 2", "20 9 3", "38 16 7", "51 22 10"]
    assert [step["step"] for step in panel.settings["steps"]] == ["stack"]
    assert list(panel._tables["table"]) == HEAD
    assert (
        "2025.xlsx" in panel._script(brief=True)
        and "38" not in panel._script(brief=True).split("xlsx")[-1]
    )
    assert_code_gives_result(panel)
    assert_reopens(panel, tmp_path)


def test_next_years_file_gets_this_years_steps(two_species, tmp_path):
    panel = two_species.panel
    add_step(panel, "Keep rows", column="species", values=("Eel",))
    assert catches(panel) == ["14 6 2", "20 9 3"]
    later = workbook(tmp_path / "2026.xlsx", Catches=[HEAD, ["Weir", 9, 4, 1, 30, 12, 5]])
    two_species._source.receive(later.read_bytes(), later.name)
    panel._wait()
    assert two_species.panel is panel and catches(panel) == ["30 12 5"]


def test_settings_steps_and_tables_are_undone_and_redone_in_order(two_species):
    panel = two_species.panel
    seen = [(panel.settings, catches(panel))]
    for change in (
        lambda: panel.update(level=0.8),
        lambda: add_step(panel, "Leave out rows", column="Site", values=("Mill",)),
        lambda: panel.update(table=pd.DataFrame([["Weir", 9, 4, 1, 30, 12, 5]], columns=HEAD)),
    ):
        change()
        seen.append((panel.settings, catches(panel)))
    assert seen[-1][1] == ["30 12 5", "9 4 1"] and seen[-2][1] == ["14 6 2", "51 22 10"]
    for earlier in [*seen[-2::-1], seen[0]]:
        panel.undo()
        assert (panel.settings, catches(panel)) == earlier
    for later in seen[1:]:
        panel.redo()
        assert (panel.settings, catches(panel)) == later


def test_a_question_comes_before_any_number_and_is_asked_once(tmp_path, opened):
    halves = [LONG.assign(zorp="a"), LONG.assign(zorp="b", count=LONG["count"] + 1)]
    table = pd.concat(halves, ignore_index=True)
    table = table.loc[table.index.repeat(table["count"])].drop(columns="count")
    table.sample(frac=1, random_state=0).to_csv(tmp_path / "fish.csv", index=False)
    panel = opened(tmp_path / "fish.csv").panel
    ((question, answers),) = panel.questions.items()
    assert panel.result is None and "zorp" in question and panel.error == question
    with pytest.raises(fw.DataError, match="no result"):
        panel.export(tmp_path / "out.csv")
    with pytest.raises(fw.DataError, match="Only a"):
        panel.answer("Maybe")
    panel.answer("Only a")
    assert catches(panel) == ["38 16 7", "51 22 10"] and not panel.questions
    assert_reopens(panel, tmp_path)
    panel.undo()
    assert list(panel.questions.values()) == [answers]


def test_a_faulty_cell_is_marked_in_its_spreadsheet_row_and_can_be_typed_over(tmp_path, opened):
    rows = [["Survey of 2025"], [], ["Site", "P1", "P2"], ["Mill", 38, 16], ["Ford", 51, "2 2"]]
    panel = opened(workbook(tmp_path / "a.xlsx", Catches=[*rows, ["Weir", 9, 2]])).panel
    shown = sheet_of(panel).preview.sheet
    assert "row 5" in panel.error and panel.result is None
    assert (shown["numbers"][shown["row"]], shown["headers"][shown["column"]]) == (5, "P2")
    sheet_of(panel).correct("22")
    panel._wait()
    assert catches(panel) == ["38 16", "51 22", "9 2"]


def test_a_second_table_is_joined_beside_the_rows_or_below_them(tmp_path, opened):
    LONG.to_csv(tmp_path / "a.csv", index=False)
    panel = opened(tmp_path / "a.csv").panel
    sheet = sheet_of(panel)
    sheet.form.second.receive(b"site,pass,count\nWeir,1,9\nWeir,2,4\nWeir,3,1\n", "more.csv")
    sheet.form.second.receive(b"Site,wet\nFord,200\nMill,400\nWeir,100\n", "sites.csv")
    panel._wait()
    area = next(role.label for role in sheet._roles() if "area" in role.label.lower())
    sheet.assign("wet", area)
    panel._wait()
    table = panel.result.table.set_index("site")
    assert table["area"].to_dict() == {"Mill": 400, "Ford": 200, "Weir": 100}
    assert_code_gives_result(panel)
    assert_reopens(panel, tmp_path)


def test_a_workbook_opens_on_the_sheets_that_hold_the_catches(tmp_path, opened):
    crews = [["Crew", "Started", "Boats"], ["North", 2019, 2], ["South", 2021, 1]]
    years = {str(year): [HEAD[:4], *(row[:4] for row in ROWS)] for year in (2024, 2025)}
    panel = opened(workbook(tmp_path / "a.xlsx", Crews=crews, **years)).panel
    assert catches(panel) == ["38 16 7"] * 2 + ["51 22 10"] * 2
    scope = {}
    exec(panel._script(brief=True), scope)
    assert scope["result"].summary == panel.result.summary
    assert_reopens(panel, tmp_path)


@pytest.mark.parametrize(
    "name", [name for name in fw.__all__ if name.endswith("Panel") and name[:3] not in "BiaExcPan"]
)
def test_a_filled_template_opens_in_its_own_panel_with_no_question(name, tmp_path, opened):
    panel = getattr(fw, name)()
    sheets = [one for key, one in panel._controls.items() if key.endswith(" sheet")]
    assert sheets
    content = sheets[0].template()
    panel.close()
    assert len(fw.read_table(io.BytesIO(content)))
    (tmp_path / "template.xlsx").write_bytes(content)
    again = opened(tmp_path / "template.xlsx").panel
    assert type(again).__name__ == name and not again.questions


def test_rows_are_sorted_again_once_a_date_is_corrected(tmp_path, opened):
    days = ["2021-03-01", "2021-03-02", "2012-03-03", "2021-03-04", "2021-03-05", "2021-03-06"]
    table = pd.DataFrame({"date": days, "catch": [90, 70, 61, 44, 30, 28], "effort": [5, 6] * 3})
    table.to_csv(tmp_path / "a.csv", index=False)
    panel = opened(tmp_path / "a.csv").panel
    panel.answer("It is 2021-03-03")
    assert panel.settings["catches"] == table["catch"].tolist()


def test_parquet_opens_in_the_panel_that_suits_it_and_a_folder_gets_a_message(tmp_path, opened):
    LONG.to_parquet(tmp_path / "survey.parquet")
    assert catches(opened(tmp_path / "survey.parquet").panel) == ["38 16 7", "51 22 10"]
    logbook = fw.datasets.simulated_logbook(rows=400, vessels=8, strata=4)
    logbook[["vessel", "stratum", "year", "effort", "catch"]].to_parquet(tmp_path / "log.parquet")
    assert "index" in opened(tmp_path / "log.parquet").panel.result.summary
    (tmp_path / "empty").mkdir()
    assert "Parquet" in opened(tmp_path / "empty")._notice.value


def test_the_dates_of_a_few_recaptures_are_not_filled_down():
    seen = ["2021-05-02", None, None, "2021-06-11", None, None]
    tags = pd.DataFrame({"tag": list("abcdef"), "date": "2020-04-01", "date seen": seen})
    assert Draft.of(tags).steps == []
    assert [step.kind() for step in Draft.of(tags.drop(columns="date")).steps] == ["fill_down"]
