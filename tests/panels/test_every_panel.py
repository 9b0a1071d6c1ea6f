"""What must hold across all nine panels."""

import gc
import io
import weakref

import openpyxl
import pandas as pd
import pytest
from ipywidgets import HTML
from ipywidgets.widgets.widget import _instances

import fishwidgets as fw
from fishwidgets.panels.catalog import CATALOG, likeliest_panel
from tests.support.contract import assert_code_gives_result, open_widgets

NAMES = [entry["panel"] for entry in CATALOG]
TAG, FORMULA = "<b>x</b>", "=1+1"


def test_a_hundred_panels_leave_nothing_behind():
    before, ghosts = open_widgets(), []
    for count in range(100):
        panel = getattr(fw, NAMES[count % len(NAMES)])()
        ghosts.append(weakref.ref(panel))
        panel.close()
    del panel
    gc.collect()
    assert open_widgets() == before
    assert [ghost() for ghost in ghosts if ghost()] == []


def with_awkward_labels(name):
    def renamed(table, column):
        first, second = table[column].unique()[:2]
        return table.assign(
            **{column: table[column].astype(object).replace({first: TAG, second: FORMULA})}
        )

    if name == "SurveyPanel":
        return fw.SurveyPanel(renamed(fw.datasets.simulated_survey(), "site"))
    if name == "RecapturePanel":
        return fw.RecapturePanel([50, 60], [40, 50], [2, 20], classes=[TAG, FORMULA])
    if name == "DepletionPanel":
        return fw.DepletionPanel([50.5, 30, 20, 9], unit=TAG)
    if name == "FishingPowerPanel":
        return fw.FishingPowerPanel(
            renamed(fw.datasets.simulated_logbook(rows=600, vessels=12, strata=6), "vessel")
        )
    if name == "LandingsPanel":
        return fw.LandingsPanel(renamed(fw.datasets.simulated_landings(), "category"))
    tables = [renamed(table, "fishery") for table in fw.datasets.skipjack()]
    return fw.TaggingPanel(*tables, survival=0.9, reporting=0.7)


@pytest.mark.parametrize(
    "name",
    [
        "SurveyPanel",
        "RecapturePanel",
        "DepletionPanel",
        "FishingPowerPanel",
        "LandingsPanel",
        "TaggingPanel",
    ],
)
def test_labels_stay_text(name, tmp_path):
    panel = with_awkward_labels(name)
    assert (panel.error, panel._notice.value) == ("", "")
    report = panel.export(tmp_path / "report.html").read_text(encoding="utf-8")
    on_screen = "".join(widget.value for widget in _instances.values() if isinstance(widget, HTML))
    assert TAG not in report + on_screen and "&lt;b&gt;x" in report
    book = openpyxl.load_workbook(io.BytesIO(panel.export(tmp_path / "book.xlsx").read_bytes()))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert any(TAG in str(cell.value) for cell in cells)
    assert all(cell.data_type != "f" for cell in cells)
    assert_code_gives_result(panel)
    panel.close()


TABLES = {
    "RemovalPanel": lambda: pd.DataFrame({"Pass": [1, 2, 3], "Catch": [38, 26, 12]}),
    "SurveyPanel": lambda: fw.datasets.simulated_survey(layout="long"),
    "DepletionPanel": lambda: pd.DataFrame(
        {"Jour": [1, 2, 3, 4], "Prises": [50, 31, 17, 9], "Effort": 2}
    ),
    "RecapturePanel": lambda: pd.DataFrame({"marked": [89], "caught": [82], "recaptured": [48]}),
    "FishingPowerPanel": lambda: fw.datasets.simulated_logbook(rows=300, vessels=8, strata=4),
    "LandingsPanel": lambda: fw.datasets.simulated_landings(),
    "TaggingPanel": lambda: fw.datasets.skipjack().returns,
}


@pytest.mark.parametrize("name", TABLES)
def test_a_file_opens_in_its_panel_and_no_other_panel_crashes_on_it(name, tmp_path):
    before = open_widgets()
    TABLES[name]().to_csv(tmp_path / "data.csv", sep=";", decimal=",", index=False)
    bench = fw.open_file(tmp_path / "data.csv")
    assert type(bench.panel).__name__ == name
    assert bench.panel.error == "" or name == "TaggingPanel"
    for other in NAMES:
        bench.choose(other)
        assert "went wrong" not in bench.panel.error + bench.panel._notice.value
    bench.close()
    assert open_widgets() == before


@pytest.mark.parametrize(
    "content", [b"", b"a,b\n", b"\x89PNG\r\n\x1a\n\0\0", b"{broken", b"name\nAda\n"]
)
def test_an_empty_or_wrong_file_gets_a_message_everywhere(content, tmp_path):
    (tmp_path / "file").write_bytes(content)
    bench = fw.open_file(tmp_path / "file")
    assert bench.panel is None and "fw-error" in bench._notice.value
    for name in NAMES:
        bench.choose(name)
        assert "went wrong" not in bench.panel.error + bench.panel._notice.value
    bench.close()


def test_columns_that_say_nothing_choose_nothing():
    assert likeliest_panel(pd.DataFrame({"colour": ["red"], "size": [3]})) is None
