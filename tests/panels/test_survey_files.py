"""People's files, opened with no code, and the analysis that they start on."""

import numpy as np
import pandas as pd
import pytest

import fishwidgets as fw
from tests.support.contract import assert_code_gives_result, assert_reopens
from tests.support.data import TESTS, field_file

CASES = TESTS / "cases" / "survey"
CLEAN = [22.27, 89.3, 33.08, 64.82, 54.79, 44.8]
LIKE_CLEAN = [
    *("clean.csv", "catchment_area.csv", "depths_first.csv", "letter_case.csv"),
    *("no_fish_rows.csv", "passes_as_times.csv", "passes_as_words.csv", "roman_headers.csv"),
    *("sheet_per_site.xlsx", "signed_below.xlsx", "site_on_first_row.xlsx"),
    *("species_over_passes.xlsx", "stacked_blocks.xlsx", "time_of_each_pass.csv"),
]
OWN_ESTIMATES = dict.fromkeys(LIKE_CLEAN, CLEAN) | {
    "sitecode_and_reach.csv": [11, 6, 11, 10],
    "reaches_within_site.csv": [18.06],
    "month_tells_visits.csv": 2 * CLEAN,
    "no_site_column.csv": [85.24, 63.48, 22.27, 77.05, 45.69],
    "species_in_columns.csv": [43.56, 69.70, 9, 14, 34.37, 19.19],
    "lots.csv": [130.85, 72.23],
    "ordinal_passes.csv": [96.08, 51.76, 73.89, 37.95, 59.99],
    "transposed.csv": [64.82, 89.3, 44.8],
    "species_na.csv": [9, 8],
    "zip_times_differ.xlsx": [89.3, 64.82],
}


@pytest.fixture
def opened():
    benches = []

    def open_file(path):
        benches.append(fw.open_file(path))
        return benches[-1].panel

    open_file.add = lambda path: benches[-1]._source.receive(path.read_bytes(), str(path))
    yield open_file
    for bench in benches:
        bench.close()


def own_estimates(panel):
    table = panel.result.table
    return table.get("own_N", table["N"])


def workbook(path, **sheets):
    with pd.ExcelWriter(path) as book:
        for name, table in sheets.items():
            table.to_excel(book, sheet_name=name, index=False)
    return path


@pytest.mark.parametrize("name", OWN_ESTIMATES)
def test_each_sites_own_estimate(opened, name):
    panel = opened(CASES / name)
    assert (panel.error, panel._notice.value) == ("", "")
    found = sorted(own_estimates(panel).dropna())
    assert found == pytest.approx(sorted(OWN_ESTIMATES[name]), abs=0.006)


def test_the_other_cases(opened):
    wide = opened(CASES / "two_species_wide.csv")
    totals = own_estimates(wide).groupby(wide.result.table["species"]).sum()
    assert totals.to_dict() == pytest.approx({"trout": 294.95, "char": 161.27}, abs=0.01)
    assert opened(CASES / "batch_counts.csv").result.statistics["caught"] == 317
    assert "A dash" in opened(CASES / "dash_in_last_pass.csv")._answer.value
    # Per 100 m² of the wetted area.
    assert opened(CASES / "catchment_area.csv").result.table["density"].round(1).eq(15.7).any()
    bins = opened(CASES / "size_bins.csv")
    bins.update(by=[], length="sizebin")
    assert own_estimates(bins).tolist() == pytest.approx([59.57, 37.95], abs=0.006)
    for name, estimate in (("effort_in_hours.csv", 111.45), ("index_called_catch.csv", 183.78)):
        found = opened(CASES / name).result.estimates["estimate"]["N"]
        assert found == pytest.approx(estimate, abs=0.006)


@pytest.mark.parametrize(
    ("name", "column"),
    [
        ("one_bad_area.csv", "Area (m²)"),
        ("failed_lookup.xlsx", "Pass 3"),
        ("uncalculated_formula.xlsx", "Pass 3"),
    ],
)
def test_a_bad_cell_is_named_and_gives_no_number(opened, name, column):
    panel = opened(CASES / name)
    assert panel.result is None and f"{column!r}, row 2" in panel.error


@pytest.mark.parametrize(
    ("name", "visits"),
    [("curtis_qua_fish", 24), ("scotland_salmon", 15), ("mack_creek_fish", 198)],
)
def test_field_files_open_on_finite_limits_and_a_trend(opened, name, visits):
    panel = opened(field_file(f"{name}.csv"))
    assert (panel.error, panel.questions, panel.result.statistics["visits"]) == ("", {}, visits)
    assert np.isfinite(panel.result.table[["N", "lower", "upper"]]).all(axis=None)
    assert 0 < panel._answer.value.count("<li") <= 3
    assert "from five visits up" in panel._answer.value and "a year" in panel.result.summary


@pytest.mark.parametrize("order", [("visits", "sites"), ("sites", "visits")])
def test_tables_of_visits_and_of_sites_both_join_the_open_panel(opened, order):
    panel = opened(field_file("curtis_qua_fish.csv"))
    for name in order:
        opened.add(field_file(f"curtis_qua_{name}.csv"))
        panel._wait()
    table = panel.result.table
    assert (panel.error, panel.result.density_unit) == ("", "100 m of stream")
    assert "5 1 0" in set(table["catches"][table["EFSite"] == "CUR1"])


@pytest.mark.parametrize(("sites", "model"), [(4, "separate"), (5, "varying")])
def test_catchability_varies_from_five_visits_up(opened, tmp_path, sites, model):
    table = fw.datasets.simulated_survey(sites).drop(columns="true_N")
    table.to_csv(tmp_path / "a.csv", index=False)
    assert opened(tmp_path / "a.csv").result.catchability == model
    literal = fw.SurveyPanel(table)
    assert (literal.result.catchability, literal.result.density_unit) == ("separate", "m²")
    literal.close()


@pytest.mark.parametrize(
    ("header", "size", "unit"),
    [
        ("Area", 300, "100 m²"),
        ("Surface (ha)", 0.03, "100 m²"),
        ("Area", 0.03, "unit of Area"),
        ("Area (100 m2)", 30, "unit of Area (100 m2)"),
        ("Area (sq ft)", 3000, "unit of Area (sq ft)"),
        ("Site length (m)", 50, "100 m of stream"),
    ],
)
def test_an_area_is_scaled_only_when_its_unit_is_safe(opened, tmp_path, header, size, unit):
    table = pd.DataFrame({"Site": ["A", "B"], "Pass 1": [38, 50], "Pass 2": [12, 20]})
    table.assign(**{header: [size, 1.5 * size]}).to_csv(tmp_path / "a.csv", index=False)
    assert opened(tmp_path / "a.csv").result.density_unit == unit


def test_a_workbook_brings_its_visits_and_its_sites(opened, tmp_path):
    fish = fw.datasets.simulated_monitoring(3, 3)
    sites = fish[["site", "easting", "northing", "area_m2"]].drop_duplicates()
    visits = fish[["site", "year"]].drop_duplicates().assign(passes=4)
    fish = fish[["site", "year", "pass", "species", "length_mm"]]
    panel = opened(workbook(tmp_path / "a.xlsx", fish=fish, sites=sites, visits=visits))
    settings = panel.settings
    assert (panel.error, panel._notice.value) == ("", "")
    assert (settings["year"], settings["length"]) == ("year", "length_mm")
    assert (settings["coordinates"], settings["size_classes"]) == (["easting", "northing"], None)
    assert panel.result.density_unit == "100 m²" and (panel.result.table["passes"] == 4).all()
    assert set(panel._views.places.chart.marks["sites"].x) <= set(sites["easting"])
    assert_code_gives_result(panel)
    assert_reopens(panel, tmp_path)
    panel.update(visits=None)
    assert (panel.error, panel.result.density_unit) == ("", "")


def test_a_sheet_that_sums_the_catches_is_no_table_of_visits(opened, tmp_path):
    fish = pd.DataFrame({"Site": list("AAAAAABBBBB"), "Pass": [1, 1, 1, 2, 2, 3, 1, 1, 1, 2, 2]})
    sums = pd.DataFrame({"Site": ["A", "B"], "Pass 1": [3, 3], "Pass 2": [2, 2], "Pass 3": [1, 0]})
    panel = opened(workbook(tmp_path / "a.xlsx", fish=fish, sums=sums))
    assert panel.error == "" and panel._tables["visits"] is None


def test_an_answer_that_makes_more_visits_moves_the_start(opened, tmp_path):
    rows = [
        (site, number, stretch)
        for site in "ABC"
        for stretch in ("xa", "xb")
        for number, count in enumerate((20, 9, 4), 1)
        for _ in range(count)
    ]
    pd.DataFrame(rows, columns=["Site", "Pass", "Zork"]).to_csv(tmp_path / "a.csv", index=False)
    panel = opened(tmp_path / "a.csv")
    assert panel.result is None
    panel.answer("Each is a site or visit")
    assert (panel.result.statistics["visits"], panel.result.catchability) == (6, "varying")
