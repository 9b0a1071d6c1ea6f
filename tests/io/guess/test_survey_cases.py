"""The invented survey files, through `open_file`. The right values were worked out apart."""

import pytest
from pytest import approx

import fishwidgets as fw
from tests.support.data import TESTS, field_file

CASES = TESTS / "cases" / "survey"
# The sum of the sites' own estimates, or each of them.
RIGHT = {
    "sitecode_and_reach.csv": [11, 6, 11, 10],
    "month_tells_visits.csv": 618,
    "no_site_column.csv": [85.24, 63.48, 22.27, 77.05, 45.69],
    "two_species_wide.csv": 294.95 + 161.27,
    "species_in_columns.csv": [43.56, 69.70, 9, 14, 34.37, 19.19],
    "lots.csv": [130.85, 72.23],
    "ordinal_passes.csv": [96.08, 51.76, 73.89, 37.95, 59.99],
    "transposed.csv": 199,
    "species_na.csv": [9, 8],
} | dict.fromkeys(
    [
        *("clean.csv", "time_of_each_pass.csv", "stacked_blocks.xlsx", "species_over_passes.xlsx"),
        *("roman_headers.csv", "passes_as_words.csv", "passes_as_times.csv", "depths_first.csv"),
        *("sheet_per_site.xlsx", "site_on_first_row.xlsx", "letter_case.csv", "no_fish_rows.csv"),
        "signed_below.xlsx",
    ],
    309,
)


@pytest.fixture
def open_case():
    benches = []

    def opening(path):
        benches.append(fw.open_file(path if path != str(path) else CASES / path))
        return benches[-1].panel

    yield opening
    for bench in benches:
        bench.close()


def own(panel):
    table = panel.result.table
    return table.get("own_N", table["N"])[table["caught"] > 0]


@pytest.mark.parametrize("name", RIGHT)
def test_right_at_once(open_case, name):
    panel, right = open_case(name), RIGHT[name]
    assert (panel.error, panel.questions) == ("", {})
    if isinstance(right, list):
        assert sorted(own(panel)) == approx(sorted(right), abs=0.006)
    else:
        assert own(panel).sum() == approx(right, abs=0.5)


def test_reaches_of_one_site_stay_apart(open_case):
    panel = open_case("reaches_within_site.csv")
    assert panel.result.table["passes"].tolist() == [3, 1, 1]
    assert own(panel)[0] == approx(18.06, abs=0.006)


def test_size_bins_and_batches(open_case):
    assert open_case("size_bins.csv").result.table["caught"].sum() == 57 + 37
    panel = open_case("batch_counts.csv")
    assert panel.result.statistics["caught"] == 317 and "one fish" in panel._answer.value


def test_what_was_assumed_is_said(open_case):
    assert "dash" in open_case("dash_in_last_pass.csv")._answer.value
    assert "no species" in open_case("species_na.csv")._answer.value
    assert "Dry" in set(open_case("no_fish_rows.csv").result.table["Site"])
    assert "Checked by" in str(open_case("signed_below.xlsx")._controls["table"].notes)
    assert open_case("zip_times_differ.xlsx").result.statistics["visits"] == 2
    assert open_case("catchment_area.csv").settings["area"] == "Wetted area (m2)"


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("one_bad_area.csv", "'Area (m²)', row 2 is 'c. 400'"),
        ("failed_lookup.xlsx", "'Pass 3', row 2 is '#N/A'"),
        ("uncalculated_formula.xlsx", "'Pass 3', row 2 is '=5+2'"),
    ],
)
def test_a_bad_cell_is_named_marked_and_can_be_typed_over(open_case, name, cell):
    panel = open_case(name)
    sheet = panel._controls["table sheet"]
    shown = sheet.preview.sheet
    assert cell in panel.error and panel.result is None
    assert repr(shown["cells"][shown["row"]][shown["column"]]) in cell
    sheet.correct("412.5" if "Area" in cell else "7")
    assert panel.error == "" and "38 16 7" in set(panel.result.table["catches"])


def test_functions_take_paths_and_warn_of_what_they_leave_out():
    lots = fw.fit_survey(CASES / "lots.csv", site="ope_id", passes="pas_numero")
    assert any(
        "'lop_effectif'" in one.message and one.severity == "warning" for one in lots.findings
    )
    roles = {"site": "Site", "passes": "Pass", "count": "Count", "weight": "Weight (g)"}
    weighed = fw.fit_survey(str(CASES / "merged_weight.xlsx"), **roles).table
    assert weighed.set_index("Site").loc["Mill", "biomass"] == approx(650 / 61 * 64.815, abs=0.1)


def test_mack_creek_opens_as_198_visits(open_case):
    panel = open_case(field_file("mack_creek_fish.csv"))
    table = panel.result.table.set_index(["sitecode", "year", "species"])
    assert (panel.questions, panel.result.statistics["visits"]) == ({}, 198)
    alone = table.get("own_N", table["N"]).xs((1987, "Cutthroat trout"), level=[1, 2])
    assert alone[["MACKCC-L", "MACKOG-L"]].tolist() == approx([122.94, 68.90], abs=0.006)
