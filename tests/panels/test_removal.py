import math
import threading

import pandas as pd
import pytest

import fishwidgets as fw
from tests.support import contract
from tests.support.data import TESTS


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


def test_the_capture_probability_and_a_typed_area_give_key_figures(panel):
    assert "Capture probability</dt><dd><b>0.44</b>" in panel._answer.value
    assert "Density" not in panel._answer.value
    panel._controls["area"].value = "200"
    assert "area)</dt><dd><b>0.461</b>" in panel._answer.value and "area=200" in panel.code
    panel.update(catches=[5, 7], method="carle_strub")
    assert "Density" not in panel._answer.value and "Capture prob" not in panel._answer.value


def test_the_cv_widens_the_limits_and_goes_where_it_cannot_apply(panel):
    plain, slider = panel.result.estimates.loc["N"], panel._controls["catchability_cv"]
    slider.value = 0.2
    wide = panel.result.estimates.loc["N"]
    assert wide["estimate"] == plain["estimate"] and wide["upper"] > plain["upper"] + 10
    panel._controls["model"].value = "beta_binomial"
    assert (panel.error, slider.value, slider.layout.display) == ("", 0, "none")
    panel.undo()
    assert (panel.result.model, slider.value) == ("constant", 0.2)


def test_covariates_are_named_then_typed_or_pasted_in_the_grid(panel):
    catches, depths = [60, 21, 25, 8, 7], [1, 3, 1, 2.5, 1.5]
    panel.update(catches=catches, method="zippin")
    grid, names = panel._controls["catches"], panel._controls["covariates"]
    names.value = "depth"
    assert grid.headers[2:] == ["depth"] and (panel.error, panel.result.method) == ("", "zippin")
    grid.paste("1\n3", column=2)
    assert "'depth' of pass 3" in panel.error
    grid.paste("1\n2.5\n1.5", row=2, column=2)
    contract.assert_same_result(panel.result, fw.fit_removal(catches, covariates={"depth": depths}))
    names.value = "level"
    assert panel.settings["covariates"] == {"level": depths}
    names.value = ""
    assert len(grid.headers) == len(grid.value[0]) == 2
    contract.assert_same_result(panel.result, fw.fit_removal(catches))


def test_a_covariate_comes_from_the_file_and_goes_with_it(panel):
    upload = panel._controls["table"].receive
    upload(b"pass,catch,Depth\n1,60,1\n2,21,3\n3,25,1\n4,8,2\n")
    panel._controls["covariates"].value = "depth"
    panel.update(area=100)
    assert "beta[depth]" in panel.result.estimates.index and panel._data["table"] is not None
    upload(b"pass,catch,Depth\n1,50,1\n2,30,1\n3,15,2\n4,8,2\n")
    contract.assert_same_result(panel.result, fw.fit_removal([50, 30, 15, 8]))


def test_no_menu_offers_what_the_fit_refuses(panel):
    panel._controls["method"].value = "carle_strub"
    panel._controls["variance"].value = "alternative"
    panel._controls["interval"].value = "calibrated"
    panel._controls["catches"].paste("1\n2\n1", column=1)
    contract.assert_same_result(panel.result, fw.fit_removal([38, 26, 12], effort=[1, 2, 1]))
    assert "calibrated" not in dict(panel._controls["interval"].options).values()


@pytest.mark.parametrize(
    ("name", "expected"), [("effort_in_hours", 111.45), ("index_called_catch", 183.78)]
)
def test_the_cases(name, expected):
    bench = fw.open_file(TESTS / "cases" / "survey" / f"{name}.csv")
    assert isinstance(bench.panel, fw.RemovalPanel) and not bench.panel.questions
    assert bench.panel.result.estimates.at["N", "estimate"] == pytest.approx(expected, abs=0.005)
    bench.close()


@pytest.mark.parametrize(
    ("code", "catches", "options"),
    [
        ("poor_fit", [100, 20, 60, 10], {}),
        ("wald_interval", [20, 13, 11], {"interval": "wald"}),
        ("method_fails", [10, 5, 10], {"method": "moran"}),
        ("variance_replaced", [20, 15], {"method": "seber", "variance": "seber_le_cren"}),
        ("at_given_bound", [38, 26, 12], {"bounds": (200, 300)}),
        ("variation_uncertain", [90, 30, 40, 9], {"model": "beta_binomial", "interval": "profile"}),
    ],
)
def test_a_remedy_takes_its_warning_away(code, catches, options):
    panel = fw.RemovalPanel(catches, **options)
    (before,) = (one for one in panel.result.findings if one.code == code)
    panel._answer.actions[f"remedy {code}"]()
    panel._wait()
    left = [one for one in panel.result.findings if one.code == code]
    assert panel.error == "" and before not in left
    assert all(one.severity == "note" and not one.remedy for one in left)
    panel.close()


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"method": "carle_strub", "prior": (2, 3)}, "Beta(2, 3)"),
        ({"catchability_cv": 0.15, "area": 120}, "variation of 15%"),
        ({"model": "generalized"}, "Otis et al. 1978"),
        ({"model": "linear", "covariates": {"flow": [1, 3, 2, 5, 4]}}, "linear in flow"),
        ({"available": [1, 1, 0.7, 0.7, 0.7], "bounds": (None, 900)}, "at most 900 fish"),
    ],
)
def test_the_report_has_words_for_everything(options, said):
    panel = fw.RemovalPanel([145, 81, 58, 28, 20], **options)
    document = panel._document()
    assert said in document.method.paragraph and document.method.references
    for name, table in document.tables().items():
        assert document.headings_for(name).keys() >= {*table, *panel.result.statistics}
    assert document.headings["parameter"].cells.keys() >= {*panel.result.estimates.index}
    panel.close()


def test_a_point_is_named_on_hover(panel):
    assert panel._catches.chart.tip("observed", 1).startswith("Pass 2\nCaught: 26\nExpected: 2")
