import pandas as pd
import pytest

import fishwidgets as fw
from tests.support import contract

SERIES = {"caught": [40, 45, 38, 50], "recaptured": [0, 5, 9, 17]}
CLASSES = {
    "marked": [50, 80],
    "caught": [40, 70],
    "recaptured": [8, 30],
    "classes": ["007", "<b>x"],
}


@pytest.fixture
def panel():
    panel = fw.RecapturePanel()
    yield panel
    panel.close()


def shown(panel):
    return [name for name, figure in panel.figures.items() if figure in panel._display.top.children]


def test_contract(tmp_path):
    contract.assert_contract(lambda: fw.RecapturePanel(**CLASSES, plan_precision=0.1), tmp_path)


def test_extremes(panel):
    panel._planner.fold.selected_index = 0
    contract.assert_controls_survive_extremes(panel)


def test_laurents_check_waits_for_equal_effort(panel):
    assert "Laurent" not in panel._answer.value
    panel._controls["equal_effort"].value = True
    assert "correction gives 165" in panel._answer.value
    assert "Laurent" in panel._display.methods.chart.y.axis.tick_labels.values()


def test_more_rows_are_samples_in_time_until_they_are_named(panel):
    panel.update(method="petersen", interval="wilson")
    panel._controls["marked"].paste("Marked\tCaught\tRecaptured\n50\t40\t8\n80\t70\t30")
    assert (panel.result.method, shown(panel)) == ("schnabel", ["profile", "methods", "samples"])
    contract.assert_code_gives_result(panel)
    panel._controls["classes"].value = "small, large"
    assert (panel.result.method, shown(panel)) == ("chapman", ["profile", "methods", "classes"])
    panel.selection = ("large",)
    peak = panel._display.profile.chart.marks["estimate"].x[0]
    assert peak == panel.result.estimates.loc["N[large]", "estimate"]


def test_marks_at_large_are_worked_out_when_left_blank():
    panel = fw.RecapturePanel(**SERIES)
    assert list(panel.result.fitted["marked"]) == [0, 40, 80, 109]
    panel._controls["returned"].paste("38\n45\n38\n50")
    assert list(panel.result.fitted["marked"]) == [0, 38, 78, 107]
    contract.assert_code_gives_result(panel)
    panel.close()


def test_the_planner_leaves_the_result_alone(panel):
    result = panel.result

    def plan(**settings):
        panel.update(**settings)
        panel._wait()
        return panel._planner.sentence.value + panel._planner.remark.value

    panel._planner.fold.selected_index = 0
    assert "with 151 present" in plan(plan_precision=0.2)
    wanted = fw.plan_recapture(1000, precision=0.1).summary
    assert plan(plan_population=1000, plan_precision=0.1) == wanted
    assert "at most 1,000" in plan(plan_caught=5000)
    assert panel.result is result and panel.error == ""


@pytest.mark.parametrize(
    "counts", [(50, 40, 0), (0, 0, 0), (30, 20, 20), (10**9, 10**9, 1), ([0, 0], [0, 5], [0, 0])]
)
def test_weak_data_are_drawn(panel, counts):
    panel.update(**dict(zip(["marked", "caught", "recaptured"], counts, strict=True)))
    assert (panel.error, panel._notice.value) == ("", "")


def test_bad_input_keeps_the_old_result_as_stale(panel):
    old = panel.result
    panel.update(recaptured=85)
    assert "more than the 82 caught" in panel.error and panel.result is old
    panel._controls["marked"].value = []
    assert "is blank" in panel.error
    panel.update(caught=[5] * 5000)
    assert "limit is 2,000" in panel.error


@pytest.mark.parametrize(
    "headers",
    [("Marked", "Total catch", "Recaptures"), ("Marqués", "Capturés", "Recapturés"), "MCR", "Mnm"],
)
def test_tables_are_recognised(headers):
    table = pd.DataFrame([[89, 82, 48]], columns=list(headers))
    assert fw.RecapturePanel._suits(table) > 0.9
    assert fw.RecapturePanel._suits(table.iloc[:, :2]) == 0
    panel = fw.RecapturePanel._from_table(table)
    contract.assert_same_result(panel.result, fw.fit_recapture(89, 82, 48))
    panel.close()
