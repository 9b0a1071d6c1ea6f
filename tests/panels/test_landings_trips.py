"""LandingsPanel on trips and keys, and on the files of tests/cases."""

import inspect

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fishwidgets as fw
from tests.support import contract
from tests.support.data import TESTS

CASES = TESTS / "cases" / "landings"
SAMPLE = fw.datasets.simulated_port_sample(trips=4, fish=8)
LANDED = fw.datasets.simulated_port_sample("landed")
OTOLITHS = fw.datasets.simulated_port_sample("otoliths", trips=4, fish=8)
STRATA = {"by": "quarter", "grade": "grade"}


def upload(panel, name, table, file="data.csv"):
    panel._controls[name].receive(table.to_csv(index=False).encode(), file)


def numbers(panel):
    assert (panel.error, panel._notice.value) == ("", "")
    return panel.result.estimates["estimate"].to_numpy()


@pytest.fixture(scope="module")
def shared_panel():
    panel = fw.LandingsPanel(SAMPLE, width=10)
    yield panel, panel.settings
    panel.close()


@pytest.fixture
def panel(shared_panel):
    panel, start = shared_panel
    panel.update(sample=SAMPLE, landed=None, key=None, **start)
    return panel


@pytest.mark.parametrize(
    ("name", "answer", "changes", "expected"),
    [
        ("clean", None, {}, 32_207),
        ("plus_age", None, {}, 32_207),
        ("length_ranges", None, {"classes": "length"}, 32_207),
        ("trips_by_weight", None, {"landed": 60_000}, [15_429, 17_676, 10_724]),
        ("lengths_by_trip", None, {}, [252, 392, 140]),
        ("grades_within_trip", None, {}, 12_250),
        ("ratio_error", None, {"method": "ratio"}, 14_303),
        ("two_species", "Only HKE", {}, 2_700),
        ("key_only", None, {}, [5.333, 13, 8.667]),
    ],
)
def test_the_cases(name, answer, changes, expected):
    bench = fw.open_file(CASES / f"{name}.csv")
    panel = bench.panel
    if answer:
        assert panel.result is None
        panel.answer(answer)
    if changes:
        panel.update(**changes)
    found = numbers(panel)
    assert_allclose(found if np.ndim(expected) else found.sum(), expected, rtol=1e-4)
    assert "absurd_fish_weight" not in {one.code for one in panel.result.findings}
    contract.assert_code_gives_result(panel)
    bench.close()


@pytest.mark.parametrize("name", ["rdbes_sample", "rdbes_landings"])
def test_one_table_of_rdbes_gets_no_number(name):
    bench = fw.open_file(CASES / f"{name}.csv")
    assert bench.panel is None and "RDBES" in bench._notice.value
    bench.close()


def test_days_that_may_be_trips_keep_their_number_and_offer_the_other():
    panel = fw.LandingsPanel(fw.read_table(CASES / "grades_within_trip.csv"))
    assert numbers(panel).sum() == pytest.approx(17_833, abs=1)
    panel.answer("None was landed")
    assert numbers(panel).sum() == pytest.approx(12_250)
    panel.close()


def test_it_takes_every_option_of_its_functions():
    own = set(inspect.signature(fw.LandingsPanel).parameters)
    for function in (fw.estimate_landings, fw.estimate_trip_landings, fw.apply_age_key):
        assert set(inspect.signature(function).parameters) <= own


def test_the_contract_holds_for_trips_with_a_key(tmp_path):
    contract.assert_contract(lambda: fw.LandingsPanel(design="trips"), tmp_path)


def test_each_design_has_its_example_which_leaves_whole():
    panel = fw.LandingsPanel()
    first = panel.result
    for design in ("trips", "key", "days", "trips"):
        panel._controls["design"].value = design
        assert panel.result.design == design and "(simulated)" in panel._answer.value
        if design == "days":
            contract.assert_same_result(panel.result, first)
    upload(panel, "sample", SAMPLE)
    assert panel.result.method == "sample" and panel._tables["key"] is None
    panel.close()


def test_weights_typed_by_stratum_and_borrowing(panel, tmp_path):
    upload(panel, "sample", SAMPLE[SAMPLE["quarter"] < 4])
    grid = panel._controls["landed_grid"]
    assert grid.value == [["1", ""], ["2", ""], ["3", ""]]
    grid.value = [["1", "300"], ["2", ""], ["3", ""]]
    assert "blank for quarter 2 and 3" in panel.error
    grid.value = [["1", "300"], ["2", "400"], ["3", "500"], ["4", ""]]
    grid.value = [*grid.value[:3], ["4", "600"]]
    panel._controls["landed_unit"].value = "t"
    assert "outside quarter 4 (33% of the weight)" in panel.result.summary
    panel._controls["borrow"].value = ("1", "3")
    landed = {1: 3e5, 2: 4e5, 3: 5e5, 4: 6e5}
    expected = fw.estimate_trip_landings(
        SAMPLE[SAMPLE["quarter"] < 4], landed, borrow={4: [1, 3]}, width=10, **STRATA
    )
    assert_allclose(panel.result.estimates, expected.estimates)
    contract.assert_code_gives_result(panel)
    contract.assert_reopens(panel, tmp_path)
    upload(panel, "sample", SAMPLE, "next year.csv")
    assert panel.result.method == "sample"


def test_weights_typed_for_strata_of_two_columns(panel):
    sample = SAMPLE.assign(port=np.where(SAMPLE["quarter"] > 2, "A", "B"))
    landed = {("B", 1): 3e5, ("B", 2): 4e5, ("A", 3): 5e5, ("A", 4): 6e5}
    panel.update(sample=sample, by=["port", "quarter"], landed=landed)
    expected = fw.estimate_trip_landings(sample, landed, by=["port", "quarter"], width=10)
    assert_allclose(numbers(panel), expected.estimates["estimate"])


def test_a_workbook_brings_its_landings_and_otoliths(tmp_path):
    with pd.ExcelWriter(tmp_path / "port.xlsx") as book:
        for name, table in (("Lengths", SAMPLE), ("Landed", LANDED), ("Otoliths", OTOLITHS)):
            table.to_excel(book, sheet_name=name, index=False)
    bench = fw.open_file(tmp_path / "port.xlsx")
    panel = bench.panel
    expected = fw.estimate_trip_landings(SAMPLE, LANDED, classes="age", key=OTOLITHS, **STRATA)
    assert_allclose(numbers(panel), expected.estimates["estimate"])
    scope = {}
    exec(panel._script(brief=True), scope)
    contract.assert_same_result(scope["result"], panel.result)

    panel.update(key_shown="quarter 2")
    own = OTOLITHS[OTOLITHS["quarter"] == 2]
    tips = [panel._plots.key.chart.tip("key cells", at) for at in range(len(own))]
    assert sum(int(tip.split("\n")[2].split()[0]) for tip in tips if tip) == len(own)

    # The workbench's one box adds a second table to the open panel.
    doubled = LANDED.assign(weight_landed=2 * LANDED["weight_landed"])
    bench._source.receive(doubled.to_csv(index=False).encode(), "landed.csv")
    assert bench.panel is panel
    assert_allclose(numbers(panel), 2 * expected.estimates["estimate"])
    panel._host.take("key", None)
    assert panel.error == "" and panel.result.estimates.index.name == "length_cm"
    bench.close()


def test_a_click_shows_the_trips_of_a_class_and_one_can_be_left_out(panel):
    assert panel.figures["numbers"].title.startswith("Shares")
    panel.update(landed=LANDED)
    chart = panel._plots.numbers.chart
    assert_allclose(chart.marks["bars"].y, numbers(panel))
    panel._table.act(pick=3)
    label = panel.selection[0]
    assert chart.tip("bars", 3).startswith(f"Length {label} cm\n")
    assert panel.figures["days"].title == f"Trips that drive the error of length {label} cm"
    trip = panel.result.trips(label)["trip"].iloc[1]
    panel._plots._pick_unit(1)
    panel._controls["leave"].click()
    kept = fw.estimate_trip_landings(SAMPLE[SAMPLE["trip"] != trip], LANDED, width=10, **STRATA)
    assert panel.result.total["estimate"] == pytest.approx(kept.total["estimate"])
    assert panel._controls["leave_out"].value == (trip,)


def test_the_planner_of_trips(panel):
    panel.update(landed=LANDED, plan_fish=20, budget_percent=150)
    costs = {"trip_cost": 100, "fish_cost": 0.5}
    expected = fw.plan_trip_landings(panel.result, fish=20, relative_budget=1.5, **costs)
    pd.testing.assert_frame_equal(panel.plan.allocation, expected.allocation)


def test_the_rows_for_stock_synthesis(panel, tmp_path):
    with pytest.raises(fw.DataError, match="needs the year"):
        panel.export(tmp_path / "rows.ss")
    panel.update(sample=SAMPLE.assign(Year=2021), ss_fleet=2, ss_bins=[20, 50, 80])
    header, *lines = panel.export(tmp_path / "rows.ss").read_text().splitlines()
    assert header == "#_year month fleet sex part Nsamp 20 50 80"
    rows = np.loadtxt(lines)
    assert rows[:, :6].tolist() == [[2021, month, 2, 0, 2, 4] for month in (2, 5, 8, 11)]
    own = SAMPLE[SAMPLE["quarter"] == 1]
    fish = own["count"] * own["trip_weight"] / own["sample_weight"]
    assert rows[0, 6] == pytest.approx(fish[own["length_cm"] < 50].sum() / fish.sum(), rel=1e-5)


def test_every_column_of_every_table_has_words(panel):
    panel.update(landed=LANDED, key=OTOLITHS, classes="age")
    days = fw.LandingsPanel()
    for each in (panel, days):
        document = each._document()
        for name, table in document.tables().items():
            assert set(table) - set(document.headings_for(name)) <= {"quarter"}, name
    assert "ratio estimator" in panel._document().method.paragraph
    days.close()


FIRST = SAMPLE["trip"] == SAMPLE["trip"].iloc[0]
GRAMS = {name: SAMPLE[name] * 1000 for name in ("trip_weight", "sample_weight")}
FAULTS = {
    "unsampled_stratum": {"sample": SAMPLE[SAMPLE["quarter"] < 4]},
    "lonely_trip": {"sample": SAMPLE[FIRST | (SAMPLE["quarter"] > 1)]},
    "odd_trip": {"sample": SAMPLE.assign(sample_weight=SAMPLE["sample_weight"] / (1 + 9 * FIRST))},
    "strata_merged": {"by": None},
    "absurd_fish_weight": {"sample": SAMPLE.assign(**GRAMS)},
    "sample_outweighs_lot": {"sample": SAMPLE.assign(sample_weight=GRAMS["sample_weight"])},
    "trips_outweigh_landings": {
        "landed": LANDED.assign(weight_landed=LANDED["weight_landed"] / 1000)
    },
    "weights_disagree": {"key": OTOLITHS.assign(fish_weight=OTOLITHS["fish_weight"] * 1000)},
    "no_key": {"key": OTOLITHS[OTOLITHS["quarter"] > 1], "classes": "age"},
    "key_count_unused": {
        "key": OTOLITHS[["length_cm", "age"]].value_counts().reset_index(name="number"),
        "classes": "age",
    },
}


@pytest.mark.parametrize("code", FAULTS)
def test_each_remedy_ends_its_warning(panel, code):
    panel.update(**{"landed": LANDED} | FAULTS[code])
    panel._answer.actions[f"remedy {code}"]()
    assert panel.error == ""
    assert code not in {one.code for one in panel.result.findings if one.severity == "warning"}


def test_no_message_speaks_python():
    sample = fw.datasets.simulated_landings()
    panel = fw.LandingsPanel(sample)
    assert "Categories of one age" in panel._answer.value
    panel.update(sample=sample[sample["day"] == sample["day"].iloc[0]], lonely="refuse")
    assert "Only one day" in panel.error and "lonely=" not in panel.error
    panel.close()
