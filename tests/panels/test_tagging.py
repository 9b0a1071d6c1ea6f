import numpy as np
import pandas as pd
import pytest
from pytest import approx

import fishwidgets as fw
from fishwidgets.panels.tagging.shares import read_shares, written
from fishwidgets.views.tagging.region import outlines
from tests.support.contract import (
    assert_code_gives_result,
    assert_contract,
    assert_controls_survive_extremes,
    assert_reopens,
    assert_same_result,
)
from tests.support.tagging import SHARES, chain, fit_skipjack


def open_sections(panel):
    panel._explore.fold.selected_index = panel._joint.fold.selected_index = 0


@pytest.fixture
def panel():
    panel = fw.TaggingPanel(region="slice")
    open_sections(panel)
    yield panel
    panel.close()


def control(panel, kind, name):
    """The "slider", "value", "fix", "lower" or "upper" control of a parameter."""
    at = [row.name for row in panel._explore.board.rows].index(name)
    return panel._controls[f"slider {at} value" if kind == "value" else f"{kind} {at}"]


def curve(panel):
    """The solid line of the first group in its own fishery, as numbers of tags."""
    return panel._display.curves[0].chart.marks["trial 0"].y ** 2


def cells(table):
    return [row["cells"] for part in getattr(table, "parts", [table]) for row in part.page["rows"]]


def test_contract(tmp_path):
    assert_contract(fw.TaggingPanel, tmp_path)


def test_controls_survive_extremes():
    releases, fishing, truth = chain(1, 8, 3000)
    returns = fw.simulate_tagging(releases, fishing, truth, **SHARES)
    panel = fw.TaggingPanel(releases, returns, fishing, **SHARES, region="slice")
    open_sections(panel)
    assert_controls_survive_extremes(panel)
    panel.close()


def test_sliders_move_the_curves_to_either_end_and_leave_the_fit_alone(panel):
    fit = panel.result
    assert_same_result(fit, fit_skipjack(unit="tonnes"))
    for row in panel._explore.board.rows:
        for step in (0, 200, 60):
            control(panel, "slider", row.name).value = step
            assert panel._notice.value == ""
    assert panel.result is fit and len(panel.settings["trial"]) == 9
    assert curve(panel) == approx(fit.predict(panel.settings["trial"])[:32])
    assert "Press Fit" in panel._display.status.value


def test_fit_holds_fixed_sliders_and_starts_from_the_free_ones(panel):
    control(panel, "value", "reporting[SOL]").value = "0,45"
    control(panel, "value", "M[PNG]").value = "0.9"
    panel._controls["fit"].click()
    settings = panel.settings
    assert settings["reporting"] == {"PNG": 0.76, "SOL": 0.45} and settings["trial"] is None
    assert settings["start"] == {"M[PNG]": 0.9}
    assert float(control(panel, "value", "M[PNG]").value) == approx(0.2795, abs=1e-3)
    assert curve(panel) == approx(panel.result.predict()[:32])
    assert_code_gives_result(panel)


def test_fix_toggles_and_bounds(panel):
    control(panel, "value", "M[SOL]").value = "0.048"
    control(panel, "fix", "M[SOL]").value = True
    assert (
        panel.settings["fixed"] == {"M[SOL]": 0.048} and panel.result.parameters["M[SOL]"] == 0.048
    )
    control(panel, "fix", "reporting[PNG]").value = False
    assert panel.settings["reporting"] == {"PNG": None, "SOL": 0.6}
    control(panel, "upper", "P[PNG]").value = "20000"
    assert panel.result.parameters["P[PNG]"] == 20_000

    control(panel, "lower", "P[PNG]").value = "many"
    assert "'many'" in panel.error and control(panel, "lower", "P[PNG]").value == "many"
    panel._controls["free"].click()
    assert not panel.error and not control(panel, "fix", "M[SOL]").value


def test_one_of_a_fixed_kind_can_be_freed(panel):
    panel.update(fixed={"M": 0.2})
    control(panel, "fix", "M[SOL]").value = False
    assert panel.result.parameters["M[PNG]"] == 0.2 != panel.result.parameters["M[SOL]"]


def test_changing_to_effort_drops_what_named_the_stocks(panel):
    panel.update(fixed={"P[PNG]": 3e4, "M[SOL]": 0.1}, x_parameter="P[SOL]")
    panel._controls["using"].value = "effort"
    assert (panel.error, panel._notice.value) == ("", "")
    assert panel.settings["fixed"] == {"M[SOL]": 0.1} and "Q[PNG]" in panel.result.parameters


@pytest.mark.parametrize(
    "settings",
    [
        {"equal_transfers": True},
        {"survival": None, "reporting": None},
        {"objective": "negative_binomial", "y_parameter": "clumping"},
        {"survival": {"PNG": 0.9, "SOL": 0.8}, "x_parameter": "survival[SOL]"},
    ],
)
def test_other_models_draw_and_can_be_dragged(panel, settings):
    panel.update(**settings, region="profile")
    panel._joint.drag(0, 1e9)
    assert (panel.error, panel._notice.value) == ("", "") and panel.settings["trial"]


def test_the_regions_outline_lies_where_the_objective_meets_the_cut(panel):
    (loop,) = outlines(panel._joint.result)
    rises = [
        panel.result.objective_at({"T[PNG>SOL]": x, "T[SOL>PNG]": y}) - 146.381
        for x, y in loop[::9]
    ]
    assert rises == approx([panel.result._inference.region_cut()] * len(rises), rel=0.005)


def test_dragging_the_regions_point_moves_curves_and_sliders(panel):
    panel.update(x_parameter="M[PNG]", y_parameter="P[PNG]")
    point, before = panel._joint.view.chart.marks["trial"], curve(panel)
    point.x = np.array([0.3])
    assert panel.settings["trial"] == {"M[PNG]": 0.3}
    assert (
        control(panel, "value", "M[PNG]").value == "0.3"
        and curve(panel)[9:].sum() < before[9:].sum()
    )
    panel.update(region="profile", trial=None)
    point.x = np.array([0.31])
    assert len(panel.settings["trial"]) >= 5


def test_kept_fits_stand_side_by_side_and_are_saved(panel, tmp_path):
    panel._controls["keep"].click()
    panel.update(objective="sqrt", zeros="drop")
    assert panel._display.kept.page["headers"] == ["", "Kept 1", "Present fit"]
    row = next(row for row in cells(panel._display.kept) if row[0].startswith("Transfer PNG"))
    assert row[1].startswith("0.0106 (0.0039 to") and row[2].startswith("0.0202")
    panel.selection = (("PNG2", "PNG", "1979-07"),)
    assert "208 returned" in panel._display.status.value
    assert_reopens(panel, tmp_path)


def test_the_folds_assess_and_plan(panel):
    panel._stocks.fold.selected_index = panel._planner.fold.selected_index = 0
    panel._wait()
    assert ["Stock in PNG (tonnes)", "25,969"] in [row[:2] for row in cells(panel._stocks.table)]
    tags = panel._planner.result.statistics["tags"]
    panel.update(plan_cv=0.1)
    panel._wait()
    assert panel._planner.result.statistics["tags"] == approx(4 * tags, rel=0.25)


def test_three_fisheries_are_paged_and_work_in_the_background():
    releases, fishing, truth = chain(3, 10, 3000)
    returns = fw.simulate_tagging(releases, fishing, truth, **SHARES)
    panel = fw.TaggingPanel(releases, returns, fishing, **SHARES, region="slice")
    panel._explore.fold.selected_index = 0
    panel._controls["fishery"].value = "C"
    names = [row.name for row in panel._explore.board.rows]
    assert names == ["M[C]", "T[C>A]", "T[C>B]", "P[C]", "survival[A]", "reporting[C]"]
    panel._controls["group"].value = "C1"
    assert "C1" in panel.figures["returns"].title and len(panel._display.grid.children) == 4
    control(panel, "fix", "T[C>A]").value = True
    panel._wait()
    assert panel.result.statistics["parameters"] == 11 and panel._joint.result is None
    panel._joint.fold.selected_index = 0
    panel._wait()
    assert len(panel._joint.view.chart.marks["edge"].x) > 20
    panel.close()


def test_own_tables_are_asked_for_in_turn_and_get_no_default_shares():
    releases, returns, fishing = fw.datasets.skipjack()
    assert fw.TaggingPanel._suits(returns) > 0.8 and not fw.TaggingPanel._suits(
        pd.DataFrame({"n": [1]})
    )
    panel = fw.TaggingPanel._from_table(returns)
    assert "table of releases." in panel.error
    for name, table in (("releases", releases), ("fishing", fishing)):
        panel._controls[name].receive(table.to_csv(index=False, sep=";").encode())
    assert "survival and reporting" in panel.error
    panel._controls["survival"].value = "0.9"
    panel._controls["reporting"].value = "PNG: 0,76, SOL: 0.6"
    assert_same_result(panel.result, fit_skipjack())
    panel.close()


@pytest.mark.parametrize("way", ["upload", "update", "upload after saving"])
def test_own_tables_are_never_mixed_with_the_example(panel, way, tmp_path):
    panel.update(survival=0.8)
    if way == "upload after saving":
        panel = fw.load(panel.save(tmp_path / "saved.json"))
    problems = ("table of returns", "give the tag reporting", "give the tag reporting")
    for (name, table), problem in zip(
        fw.datasets.skipjack()._asdict().items(), problems, strict=True
    ):
        if way == "update":
            panel.update(**{name: table})
        else:
            panel._controls[name].receive(table.to_csv(index=False).encode())
        assert problem in panel.error
        assert name == "fishing" or panel._tables["fishing"] is None
    assert panel.settings["survival"] == 0.8
    panel.close()


def test_empty_wrong_and_enormous_input(panel):
    releases, returns, fishing = fw.datasets.skipjack()
    panel.update(releases=releases, returns=returns[:0], fishing=fishing, **SHARES)
    assert panel.result.status == "no_estimate" and panel._notice.value == ""
    panel.update(returns=returns.assign(fishery="<b>x</b>"))
    assert "row 1" in panel.error and "<b>x" not in panel._answer.value
    panel.update(returns=returns.loc[[2] * 300_000].drop(columns="returns"))
    assert "row 6,014" in panel.error


@pytest.mark.parametrize("shares", [0.9, None, {"A": 0.5, "B: north": None}, "", "most"])
def test_shares_are_read_as_they_are_written(shares):
    assert read_shares(written(shares)) == shares


def test_each_column_of_estimates_has_one_number_of_decimals(panel):
    pages = [part.page["rows"] for part in panel._display.estimates.parts]
    assert sum(map(len, pages)) == 6
    for rows in pages:
        for column in list(zip(*(row["cells"] for row in rows), strict=True))[1:]:
            assert len({len(cell.partition(".")[2]) for cell in column}) == 1


def test_the_examples_unit_is_named_and_leaves_with_it(panel):
    assert "tonnes" in panel.result.summary and "unit of the catch" not in panel.result.summary
    releases, returns, fishing = fw.datasets.skipjack()
    own = {"releases": releases, "returns": returns, "survival": 0.9, "reporting": 0.7}
    panel.update(**own, fishing=fishing.rename(columns={"catch": "Catch (kg)"}))
    assert panel.result.unit == "kg"
    panel.update(unit="crates")
    assert " crates" in panel.result.summary
