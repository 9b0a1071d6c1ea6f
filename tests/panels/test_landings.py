import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fishwidgets as fw
from tests.support import contract
from tests.support.data import reference

FRENCH = ["Catégorie", "Date", "N° caisse", "Taille (cm)", "Âge", "Jours débarqués"]
FRENCH += ["Caisses débarquées", "Poissons par caisse"]


@pytest.fixture
def sample():
    return reference("landings_sample")


@pytest.fixture
def panel(sample):
    panel = fw.LandingsPanel(sample)
    yield panel
    panel.close()


@pytest.fixture
def tally(panel):
    panel._tally.fold.selected_index = 0
    return panel._tally


def type_in(grid, row, column, text):
    rows = [list(cells) for cells in grid.value]
    rows[row][column] = text
    grid.value = rows


def upload(panel, name, table):
    panel._controls[name].receive(table.to_csv(index=False).encode())


def test_contract(tmp_path):
    contract.assert_contract(fw.LandingsPanel, tmp_path)


def test_controls_survive_extremes(panel, tally):
    contract.assert_controls_survive_extremes(panel)


def test_picking_an_age_shows_its_days(panel):
    panel._table.act(pick=3)
    assert panel.selection == (4,) and panel.figures["days"].title.endswith("age 4")
    shares = panel.result.days(4)["share_of_variance"]
    assert_allclose(panel._days.chart.marks["days"].x, 100 * shares[shares > 0][:8])
    assert (panel.result.components < 0).any(axis=None) and panel._stages.chart.y.scale.max == 100
    components = panel.result.components.clip(0)
    drawn = panel._stages.chart.marks["shares"].y
    assert_allclose(drawn, 100 * components.T / components.sum(axis=1))


def test_sliders_move_the_plan_and_not_the_estimate(panel):
    result, before = panel.result, panel.plan.statistics["cv"]
    panel._controls["budget_percent"].value = 200
    assert panel.result is result and panel.plan.statistics["cv"] < before
    assert_allclose(panel._planner.view.chart.marks["today"].y, 100 * panel.plan.cv["today"])
    panel._controls["plan_ages"].value = "2, 3"
    panel.update(plan_goal="cv", cv_percent=10, plan_boxes=2)
    assert panel.plan.cv.query("chosen")["plan"].max() <= 0.1
    assert set(panel.plan.allocation["boxes"]) == {2}
    panel.update(plan_ages=["<b>x</b>"])
    assert panel.plan is None and "no class &#x27;&lt;b&gt;" in panel._planner.remark.value


def test_the_examples_settings_leave_with_it(sample):
    panel = fw.LandingsPanel()
    assert panel.result.estimates.index[[0, -1]].tolist() == [1, "7+"]
    panel.update(sample=sample)
    contract.assert_same_result(panel.result, fw.estimate_landings(sample))
    panel.update(plus_group=5)
    panel._controls["classes"].value = "length_cm"
    assert len(panel.result.estimates) == sample["length_cm"].nunique()
    panel.close()


def test_french_headers_are_guessed(panel, sample, tmp_path):
    expected = panel.result.estimates
    french = sample.set_axis(FRENCH, axis=1).assign(**{"Fish number": 7})
    assert fw.LandingsPanel._suits(french) > 0.9
    assert fw.LandingsPanel._suits(pd.DataFrame({"day": [1], "catch": [2]})) == 0
    upload(panel, "sample", french)
    opened = fw.LandingsPanel._from_table(french)
    for each in (panel, opened):
        assert_allclose(each.result.estimates, expected)
    contract.assert_reopens(panel, tmp_path)
    opened.close()


def test_landings_in_weight_are_uploaded(panel, tmp_path):
    cod = fw.datasets.simulated_landings()
    upload(panel, "sample", cod.drop(columns=["days_landed", "boxes_landed", "total_boxes"]))
    assert "table of landings" in panel.error
    weights = fw.datasets.simulated_landings("landings").drop(columns="boxes_landed")
    upload(panel, "landings", weights.set_axis(["Catégorie", "Jour", "Poids (kg)"], axis=1))
    assert "weight of a full box" in panel.error
    panel._controls["box_weight"].value = "50"
    panel._controls["category_ages"].value = "5 mini = 1"
    expected = fw.estimate_landings(cod, category_ages={"5 mini": 1})
    assert_allclose(panel.result.estimates, expected.estimates)
    contract.assert_code_gives_result(panel)
    contract.assert_reopens(panel, tmp_path)


def test_wrong_empty_weak_and_enormous_input(panel, tally, sample):
    for table, message in [
        (pd.DataFrame({"x": [1]}), "no column"),
        (sample.head(0), "no rows"),
        (sample.assign(count=1e9), "more than"),
    ]:
        panel.update(sample=table)
        assert message in panel.error and panel.result.status == "ok"
    for table in (sample.assign(age=None), reference("landings_lonely_sample"), sample.head(1)):
        panel.update(sample=table)
        assert (panel.error, panel._notice.value) == ("", "")


def test_a_sheet_written_back_changes_nothing(panel, tally):
    before = panel.result
    for _, place in tally.menu.options[::3]:
        tally.menu.value = place
        tally._write()
    assert panel.result is not before
    assert_allclose(panel.result.covariance, before.covariance, atol=1e-6)
    assert_allclose(panel.result.estimates, before.estimates)


def test_a_sample_typed_from_nothing(panel, tally, tmp_path):
    panel._controls["clear"].click()
    assert "no rows" in panel.error
    tally.days_landed.value, tally.boxes_landed.value = "10", "4"
    tally.grid.paste("Length\tA\tB\n40\t2: 1 1\t1: 1\n41\t\t3: 2\nTotal\t2\t4\n")
    type_in(tally.grid, 0, 1, "6")
    # Boxes of 6 and 4 fish stand for 4 boxes a day, on 10 days.
    assert panel.result.estimates["estimate"].to_dict() == {40: 140, 41: 60}
    tally.day.value = "2"
    assert (tally.days_landed.value, tally.boxes_landed.value) == ("10", "")
    tally.boxes_landed.value = "1"
    type_in(tally.grid, 1, 1, "2: 1 2")
    panel.update(classes="age")
    assert panel.result.estimates["estimate"].to_dict() == {1: 85, 2: 25}
    contract.assert_reopens(panel, tmp_path)


def test_the_sheet_grows_and_keeps_a_bad_cell(panel, tally):
    boxes = len(tally.grid.boxes)
    type_in(tally.grid, 1, boxes, "1: 2 3")
    assert "2 ages for 1 fish" in panel.error and tally.grid.value[1][boxes] == "1: 2 3"
    type_in(tally.grid, 1, boxes, "1: 2")
    assert panel.error == "" and len(tally.grid.boxes) > boxes
    type_in(tally.grid, 1, boxes, "1e12")
    assert "at most 100,000" in panel.error
    tally.grid.paste("\t".join("1" * 100))
    assert "too large" in panel._notice.value


def start_with_a_typo_on_day_2(panel, tally):
    panel._controls["clear"].click()
    tally.days_landed.value, tally.boxes_landed.value = "10", "4"
    tally.grid.paste("40\t3\t2\n41\t5\t1")
    tally.day.value = "2"
    tally.boxes_landed.value = "2"
    tally.grid.paste("40\t3\t2\n41\t5\t1\n4o\t7\t7")


def test_a_sheet_with_a_typo_is_kept_and_holds_the_answer_back(panel, tally, tmp_path):
    start_with_a_typo_on_day_2(panel, tally)
    panel._controls["level"].value = 0.9
    assert "'4o'" in panel.error and "day 2" in panel.error
    for name in ("out.xlsx", "out.json"):
        with pytest.raises(fw.DataError, match="4o"):
            panel.export(tmp_path / name)
    tally.day.value = "1"
    tally.boxes_landed.value = "6"
    assert "'4o'" in panel.error
    tally.menu.value = ("1", "2")
    assert tally.grid.value[3][:3] == ["4o", "7", "7"] and tally.boxes_landed.value == "2"
    type_in(tally.grid, 3, 0, "42")
    # Days of 3 x 11 and 1 x 25 fish stand for 10 days.
    assert panel.error == "" and panel.result.estimates["estimate"].sum() == pytest.approx(290)
    contract.assert_reopens(panel, tmp_path)


@pytest.mark.parametrize("way", ["discard", "upload"])
def test_a_sheet_with_a_typo_can_be_given_up(panel, tally, sample, way):
    start_with_a_typo_on_day_2(panel, tally)
    if way == "discard":
        assert panel._controls["discard"].description.endswith("day 2")
        panel._controls["discard"].click()
        assert panel.result.estimates["estimate"].sum() == pytest.approx(220)
    else:
        upload(panel, "sample", sample)
    assert panel.error == "" and "4o" not in str(tally.grid.value)


def test_a_pasted_length_that_starts_with_a_letter_is_not_dropped(panel, tally):
    tally.grid.paste("40\t3\t2\nl2\t5\t1")
    assert "'l2'" in panel.error


@pytest.mark.parametrize(
    "header", ["Length\tBox 1\tBox 2\tTotal", "\t1\t2\tTOTAL", "Taille\tC1\tC2\tSomme"]
)
def test_pasted_totals_are_not_a_box(panel, tally, header):
    panel._controls["clear"].click()
    tally.days_landed.value, tally.boxes_landed.value = "10", "20"
    tally.grid.paste(f"{header}\n40\t3\t2\t5\n41\t5\t1\t6\nTotal\t8\t3\t11")
    assert panel.result.estimates["estimate"].sum() == pytest.approx(1100)
    assert panel._notice.value == ""
    tally.grid.paste("40\t3\t2\t5\n41\t5\t1\t6")
    assert "Box 3 is the sum" in panel._notice.value


@pytest.mark.parametrize(
    "header",
    ["Nombre de poissons", "Effectifs", "Nb poissons", "Nb individus", "n_fish", "No. of fish"],
)
def test_columns_of_counts_are_recognised(panel, sample, header):
    expected = panel.result.estimates
    counts = sample.groupby(list(sample), dropna=False).size().reset_index(name=header)
    upload(panel, "sample", counts)
    assert panel.settings["count"] == header
    assert_allclose(panel.result.estimates, expected)


def test_a_total_for_the_box_is_not_taken_for_counts(panel, sample):
    expected = panel.result.estimates
    upload(panel, "sample", sample.assign(n_fish=sample["fish_in_box"]))
    assert_allclose(panel.result.estimates, expected)


def test_the_plan_is_in_the_workbook_and_the_report(panel, tmp_path):
    panel.update(budget_percent=200)
    book = pd.read_excel(panel.export(tmp_path / "a.xlsx"), sheet_name=None, engine="openpyxl")
    assert book["plan"]["Answer"][0] == panel.plan.summary
    assert_allclose(book["plan_allocation"]["Days, planned"], panel.plan.allocation["days"])
    assert b"Plan allocation" in panel.export(tmp_path / "a.html").read_bytes()
    panel.update(plan_ages=["none"])
    book = pd.read_excel(panel.export(tmp_path / "a.xlsx"), sheet_name=None, engine="openpyxl")
    assert "plan" not in book
