import math
import threading

import pandas as pd
import pytest

import fishwidgets as fw
from tests.support import contract


@pytest.fixture
def panel():
    made = fw.RemovalPanel()
    yield made
    made.close()


def test_contract(tmp_path):
    contract.assert_contract(fw.RemovalPanel, tmp_path)


def test_contract_with_every_kind_of_setting(tmp_path):
    def make():
        return fw.RemovalPanel(
            pd.Series([119, 28, 47, 10, 29, 25]),
            model="power",
            effort=[2.5, 1.1, 5.9, 1.5, 1.7, 3.1],
            covariates=pd.DataFrame({"it's <b>": [1, 3, 2, 5, 4, 4]}),
            available=[1, 1, *[0.75] * 4],
            bounds=(300, math.inf),
            level=0.9,
        )

    contract.assert_contract(make, tmp_path)


def test_controls_survive_extremes(panel):
    contract.assert_controls_survive_extremes(panel)


def test_one_change_gives_one_new_result(panel):
    seen = []
    panel.observe(lambda change: seen.append(change["new"]), "result")
    panel.update(catches=[50, 20, 9], level=0.9)
    assert len(seen) == 1
    contract.assert_same_result(seen[0], fw.fit_removal([50, 20, 9], level=0.9))
    assert panel._controls["catches"].value == [["50", ""], ["20", ""], ["9", ""]]


def test_bad_input_is_kept_and_the_old_result_marked_stale(panel, tmp_path):
    old = panel.result
    panel._controls["catches"].value = [["38", ""], ["<b>x</b>", ""], ["12", ""]]
    assert "pass 2" in panel.error and panel.result is old
    assert "Out of date" in panel._answer.value and "<b>x" not in panel._answer.value
    assert panel._controls["catches"].value[1][0] == "<b>x</b>"
    contract.assert_code_gives_result(panel)
    with pytest.raises(fw.DataError, match="no result"):
        panel.export(tmp_path / "stale.csv")
    assert fw.load(panel.save(tmp_path / "kept.json")).settings["catches"] == [38, "<b>x</b>", 12]
    panel.update(catches=[38, 20, 12])
    assert panel.error == "" and "Out of date" not in panel._answer.value


@pytest.mark.parametrize(
    "catches", [[], [0, 0, 0], [5, 7], [1, 0], [10**9, 10**8], [1] * 5000, "x", 7]
)
def test_opens_on_anything(catches):
    made = fw.RemovalPanel(catches)
    assert bool(made.error) == (made.result is None)
    assert made._notice.value == ""
    made.close()


def test_a_shorter_paste_leaves_no_old_pass_behind(panel):
    panel._controls["catches"].paste("70\t30\r\n")
    assert panel.settings["catches"] == [70, 30]


def test_dragging_a_point_and_clicking_a_method(panel):
    panel._catches.chart.marks["observed"].y = [38, 19.6, 12]
    assert panel.settings["catches"] == [38, 20, 12]
    assert panel._catches.chart.marks["observed"].y.tolist() == [38, 20, 12]
    click = {"event": "element_click", "data": {"index": 2}}
    panel._methods.chart.marks["estimates"]._handle_custom_msg(click, [])
    assert panel.result.method == panel._controls["method"].value == "carle_strub"


def test_an_open_interval_is_drawn_open(panel):
    marks = panel._profile.chart.marks
    assert "open_end" not in marks
    panel.update(catches=[20, 13, 11])
    assert marks["open_end"].visible


def test_comparison_runs_when_opened_and_picks_a_model(panel):
    panel.update(catches=[45, 11, 18, 8])
    assert panel._comparison.result is None
    panel._comparison.fold.selected_index = 0
    panel._wait()
    panel._comparison.table.act(pick=0)
    assert panel.result.model == "first_pass"
    panel._comparison.fold.selected_index = None
    panel.update(catches=[45, 20, 9, 4])
    assert not any(mark.visible for mark in panel.figures["models"].marks)


def test_planner_follows_its_sliders_without_a_refit(panel):
    result = panel.result
    panel._planner.fold.selected_index = 0
    panel._controls["plan_p"].value = 0.6
    panel._wait()
    assert panel._planner.result.table.equals(fw.plan_removal(100, 0.6).table)
    assert panel.result is result


def test_a_slow_fit_can_be_cancelled_and_the_panel_used_again(panel):
    panel.update(replicates=500_000)
    old = panel.result
    panel._controls["interval"].value = "bootstrap"
    assert panel._fit_bar.layout.display is None
    panel._fit_bar.button.click()
    panel._wait()
    assert panel.result is old and "cancelled" in panel.error
    assert panel._fit_bar._thread not in threading.enumerate()
    panel._controls["interval"].value = "profile"
    assert (panel.error, panel.result.interval) == ("", "profile")


def test_opens_a_table_in_any_row_order():
    table = pd.DataFrame({"Passage": [2, 1, 3], "Captures": [26, 38, 12]})
    assert fw.RemovalPanel._suits(table) > 0.5
    assert fw.RemovalPanel._from_table(table).settings["catches"] == [38, 26, 12]
