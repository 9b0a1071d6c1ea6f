"""RecapturePanel on tables. The data that are made here are simulated."""

import numpy as np
import pandas as pd
import pytest

import fishwidgets as fw
from tests.support import contract
from tests.support.data import TESTS, field_file

CASES = TESTS / "cases" / "recapture"
RIGHT = {
    "row_per_lake": [206.4, 238.4, 257.4, 263.4, 265.8],
    "text_columns_numbered": [112.5, 88.9, 127.0, 91.7, 119.4],
    "capture_histories": [15.73],
    "returned": [396.96],
    "unmarked_caught": [321.56],
    "blank_first_recapture": [652.45],
}
LAKES = pd.DataFrame(
    {
        "lake": ["<b>x", "Otter", "Reed", "Sedge"],
        "marked": [60, 75, 90, 10],
        "caught": [50, 62, 70, 30],
        "recaptured": [14, 19, 0, 12],
    }
)
SERIES = pd.DataFrame(
    {
        "date": pd.to_datetime([f"{year}-06-0{day}" for year in (2020, 2021) for day in (1, 3, 5)]),
        "caught": [40, 45, 38, 62, 55, 70],
        "recaptured": [0, 5, 9, 0, 8, 17],
    }
)


@pytest.mark.parametrize("path", sorted(CASES.iterdir()), ids=lambda path: path.stem)
def test_each_case_opens_on_its_estimates(path):
    bench = fw.open_file(path)
    assert (bench.panel.error, bench.panel._notice.value) == ("", "")
    assert sorted(bench.panel.result.table["N"]) == pytest.approx(
        sorted(RIGHT[path.stem]), abs=0.05
    )
    contract.assert_code_gives_result(bench.panel)
    bench.close()


def test_published_studies_get_a_question_and_no_number():
    bench = fw.open_file(field_file("published_mark_recapture.csv"))
    assert bench.panel.questions and bench.panel.result is None
    bench.close()


def test_contract(tmp_path):
    contract.assert_contract(lambda: fw.RecapturePanel(LAKES), tmp_path)
    report = (tmp_path / "out.html").read_text(encoding="utf-8")
    assert report.count("<figure>") == 1 and "for each lake apart" in report
    assert "<b>x" not in report


def test_a_selected_group_is_shown_in_detail_and_planned_from():
    panel = fw.RecapturePanel(LAKES)
    display = panel._display
    panel._planner.fold.selected_index = 0
    display.table.act(pick=1)
    panel._wait()
    assert panel.selection == ("Otter",) and "Otter: About 238" in display.sentence.value
    assert display.profile.chart.marks["estimate"].x[0] == pytest.approx(238.4)
    assert "with 238 present" in panel._planner.sentence.value
    # With no recaptures the formula's 6,460 is neither listed nor drawn as an estimate.
    assert "6,460" not in str(display.table.page)
    assert "no estimate, at least" in display.groups.chart.tip("floors")
    panel.selection = ("Sedge",)
    assert "more than the 10 marked" in display.findings.value and not display.detail.children
    assert panel._notice.value == ""
    panel.close()


def test_a_table_and_typed_counts_take_each_others_place():
    panel = fw.RecapturePanel()
    panel._controls["marked"].paste(LAKES.to_csv(sep="\t", index=False))
    assert len(panel.result.table) == 4 and panel.settings["marked"] is None
    panel.selection = ("Otter",)
    panel._controls["type"].click()
    assert panel._controls["marked"].value == [["75", "62", "19"]]
    panel.undo()
    panel.update(recaptured=20)
    contract.assert_same_result(panel.result, fw.fit_recapture(75, 62, 20))
    panel.update(table=SERIES.head(3))
    assert "Schnabel" in panel._controls["method"].label and panel.error == ""
    panel.close()


def test_only_size_classes_are_added_up():
    table = LAKES.head(2).drop(columns="lake")
    panel = fw.RecapturePanel._from_table(table.assign(size_class=["small", "large"]))
    assert panel.result.estimates.loc["N", "estimate"] == pytest.approx(206.4 + 238.4)
    contract.assert_code_gives_result(panel)
    for column, labels in {"lake": "AB", "year": (2020, 2021), "species": ("pike", "eel")}.items():
        panel._host.take("table", table.assign(**{column: list(labels)}))
        assert "N" not in panel.result.estimates.index and "445" not in panel._answer.value
    panel.close()


def test_a_role_that_is_taken_away_in_the_sheet_is_not_found_again():
    panel = fw.RecapturePanel(CASES / "returned.csv")
    assert "Returned with a mark: retmarks" in panel._sheet.fold.title
    panel._sheet.assign("retmarks", "")
    assert "retmarks" not in panel._sheet.fold.title and "About 728" in panel.result.summary
    contract.assert_code_gives_result(panel)
    panel.close()


def test_a_bad_cell_is_mended_with_a_button():
    panel = fw.RecapturePanel._from_table(LAKES.head(3).assign(caught=[50, "62?", 70]))
    assert panel.result is None
    panel.answer("It is 62")
    assert panel.result.table["N"][1] == pytest.approx(238.4)
    panel.close()


def test_a_long_log_of_captures_opens_with_every_lake():
    rng = np.random.default_rng(0)
    lake, day, fish = np.nonzero(rng.random((5, 4, 8000)) < 0.25)
    table = pd.DataFrame({"lake": lake + 1, "day": day + 1, "tag": 10_000 * (lake + 1) + fish})
    assert len(table) > 36_000 and fw.RecapturePanel._suits(table) > 0.9
    panel = fw.RecapturePanel._from_table(table)
    assert list(panel.result.table["N"]) == pytest.approx([8000] * 5, rel=0.06)
    panel.close()


def eels(**options):
    return {"marked": 89, "caught": 82, "recaptured": 48} | options


STUDIES = LAKES.head(2).assign(lake="Otter", marked=[75, 40], sample=[1, 2])
REMEDIES = {
    "mixed_groups": {"table": SERIES.drop(columns="date").assign(lake=list("AAABBB")), "by": []},
    "open_population": {"table": SERIES},
    "rows_are_samples": {"table": STUDIES, "by": [], "occasion": "sample"},
    "estimate_below_seen": eels(marked=5, caught=30, recaptured=5, method="laurent"),
    "lower_limit_below_seen": eels(marked=20, caught=20, recaptured=3, interval="normal"),
    "approximate_interval": eels(interval="wilson"),
    "laurent_interval_narrow": eels(method="laurent", interval="binomial"),
    "laurent_not_indicated": eels(caught=100, method="laurent"),
    "laurent_effort_doubtful": eels(caught=30, recaptured=15, method="laurent"),
    "laurent_check": eels(caught=60, equal_effort=True),
}


@pytest.mark.parametrize("code", REMEDIES)
def test_a_remedy_clears_its_finding(code):
    panel = fw.RecapturePanel(**REMEDIES[code])
    panel._answer._mend(next(one for one in panel.result.findings if one.code == code))
    panel._wait()
    assert panel.error == "" and code not in [one.code for one in panel.result.findings]
    panel.undo()
    assert code in [one.code for one in panel.result.findings]
    panel.close()


@pytest.mark.parametrize(
    "make",
    [
        lambda: fw.RecapturePanel(SERIES, by="year"),
        lambda: fw.RecapturePanel(
            [50, 80], [40, 70], [8, 30], classes=["a", "b"], method="laurent"
        ),
        lambda: fw.BiasPanel(observed=200),
    ],
)
def test_every_column_of_the_report_has_words(make):
    panel = make()
    document = panel._document()
    for name, table in document.tables().items():
        assert set(table) - set(document.headings_for(name)) <= {"year"}
    assert document.key_figures and document.method.references
    panel.close()


def test_with_years_the_answer_is_the_latest():
    panel = fw.RecapturePanel(SERIES, by="year")
    latest = fw.fit_recapture(None, [62, 55, 70], [0, 8, 17]).summary
    assert panel.result.summary == f"2021: {latest} Before that: 323 fish."
    assert panel._display.sentence.value == f"2021: {latest}"
    panel.close()
