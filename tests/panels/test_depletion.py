import numpy as np
import pandas as pd
import pytest

import fishwidgets as fw
from fishwidgets.core.depletion import METHODS
from fishwidgets.panels.catalog import likeliest_panel
from tests.support import contract


@pytest.fixture
def panel():
    panel = fw.DepletionPanel()
    yield panel
    panel.close()


def click(view, mark, index):
    view.chart.marks[mark]._handle_custom_msgs(
        None, {"event": "element_click", "data": {"index": index}}
    )


def test_contract(tmp_path):
    contract.assert_contract(
        lambda: fw.DepletionPanel(method="two_period", change_after=5, exclude=[2]), tmp_path
    )


def test_extremes(panel):
    contract.assert_controls_survive_extremes(panel)


def test_the_line_runs_out_past_the_estimate(panel):
    line, estimate = panel._trend.chart.marks["line"], panel.result.estimates.loc["N", "estimate"]
    assert np.interp(estimate, line.x, line.y) == pytest.approx(0, abs=1e-9)
    assert panel._trend.chart.x.scale.max > panel.result.estimates.loc["N", "upper"]


def test_a_click_leaves_a_pass_out_and_another_puts_it_back(panel):
    whole = panel.result
    click(panel._trend, "passes", 3)
    assert panel.settings["exclude"] == [4] and "exclude=[4]" in panel.code
    assert panel._controls["exclude"].value == "4"
    assert list(panel._residuals.chart.marks["left_out"].x) == [4]
    assert panel.result.summary != whole.summary
    contract.assert_code_gives_result(panel)
    click(panel._trend, "passes", 3)
    contract.assert_same_result(panel.result, whole)


def test_a_residual_is_linked_to_its_point(panel):
    click(panel._residuals, "passes", 2)
    assert panel.selection == (3,) and panel.settings["exclude"] == []
    assert list(panel._trend.chart.marks["selected"].x) == [207 + 128]


def test_picking_a_method_drops_options_that_it_lacks(panel):
    panel.update(interval="fieller", midpoint=True)
    click(panel._methods, "estimates", list(panel.result.compare().index).index("cormack"))
    assert (panel.result.method, panel.error, panel.settings["midpoint"]) == ("cormack", "", False)


def test_a_paste_forgets_the_passes_left_out_of_the_old_data(panel):
    panel.update(exclude=[8])
    panel._controls["catches"].paste("Captures\tEffort\n50\t1\n31\t1,5\n17\t1\n9\t1")
    assert (panel.settings["effort"], panel.settings["exclude"]) == ([1, 1.5, 1, 1], [])
    assert panel.error == ""


def test_bad_input_keeps_the_old_result_as_stale(panel):
    old = panel.result
    panel.update(effort=[6, 0, 7, 4, 6, 8, 5, 6])
    assert "effort of pass 2 is 0" in panel.error and panel.result is old
    panel.update(catches=[], effort=None)
    assert "at least 3 passes" in panel.error
    panel.update(catches=[1] * 20_000)
    assert "limit is 10,000" in panel.error


@pytest.mark.parametrize("catches", [[0, 0, 0, 0], [10, 14, 19, 22], [8, 4, 2, 1], [50, 0, 0, 0]])
def test_weak_data_are_drawn(panel, catches):
    for method in METHODS:
        panel.update(catches=catches, effort=None, method=method)
        assert panel._notice.value == "" and ("logarithm" in panel.error or not panel.error)


def test_a_table_is_recognised_and_its_columns_can_be_corrected():
    table = pd.DataFrame(
        {
            "Jour": [1, 2, 3, 4],
            "Captures cumulées": [0, 50, 81, 98],
            "Prises (kg)": [50, 31, 17, 9],
            "Casiers": [10, 10, 10, 10],
            "Autre": [1, 2, 1, 2],
        }
    )
    assert (
        fw.DepletionPanel._suits(table)
        > 0.5
        > fw.DepletionPanel._suits(table.assign(site=[*"aabb"]))
    )
    panel = fw.DepletionPanel._from_table(table)
    assert (panel.settings["catches"], panel.settings["passes"]) == ([50, 31, 17, 9], None)
    panel._sheet.assign("Autre", "Effort")
    assert list(panel.result.fitted["effort"]) == [1, 2, 1, 2]
    upload = panel._controls["table"].receive
    upload(b"pass,catch,effort\n1,30,1\n1,20,1\n2,31,2\n3,17,2\n")
    assert list(panel.result.fitted["catch"]) == [50, 31, 17]
    upload(b"date,catch\n2020-06-01,17\n2020-05-30,50\n2020-05-31,31\n")
    assert panel.settings["catches"] == [50, 31, 17]
    contract.assert_code_gives_result(panel)
    upload(b"catch,effort\n" + b"1,1\n" * 3000)
    assert "holds 2,000" in panel._notice.value
    panel.close()


SERIES = pd.DataFrame(
    {
        "site": [*"aaaabbbb"],
        "day": [1, 2, 3, 4] * 2,
        "catch": [50, 30, 20, 9, 80, 41, 22, 10],
        "effort": [1, 1, 2, 1] * 2,
    }
)


@pytest.mark.parametrize(
    "table",
    [
        SERIES,
        SERIES.assign(species=SERIES["site"], site="one"),
        SERIES.assign(day=pd.to_datetime(SERIES["day"], unit="D")).set_axis(
            ["species", "date", "catch", "effort"], axis=1
        ),
    ],
)
def test_several_series_are_asked_about_and_sent_to_survey(panel, table):
    panel._controls["table"].receive(table.to_csv(index=False).encode())
    assert "Survey panel" in panel.error and "fw-sentence" not in panel._answer.value
    panel.answer("Only b")
    assert list(panel.result.fitted["catch"]) == [80, 41, 22, 10]
    assert likeliest_panel(table) == "SurveyPanel"


def test_survey_opens_numbered_days_with_their_effort():
    panel = fw.SurveyPanel._from_table(SERIES)
    expected = fw.fit_survey(SERIES, site="site", passes="day", count="catch", effort="effort")
    contract.assert_same_result(panel.result, expected)
    panel.close()


def test_one_site_and_its_measures_are_one_series():
    table = SERIES.head(4).assign(river_level=[0.4, 0.5, 0.4, 0.3])
    assert likeliest_panel(table) == "DepletionPanel"
