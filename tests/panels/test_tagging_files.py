"""Tag data as programmes keep them, from the front door to the report."""

import pandas as pd
import pytest
from pytest import approx

import fishwidgets as fw
from tests.support.contract import assert_code_gives_result, assert_reopens
from tests.support.data import TESTS, field_file
from tests.support.tagging import row_for_each_tag, tag_case

CASES = TESTS / "cases" / "tags"
YEARLY = {"M[all]": 0.1989, "F[2011]": 0.1512, "F[2013]": 0.2989, "F[2015]": 0.4491}
AREAS = {"T[East>West]": 0.154, "M[East]": 0.2, "P[East]": 5010, "P[West]": 4990}


def upload(first, *later):
    bench = fw.open_file(first)
    for path in later:
        bench._source.receive(path.read_bytes(), path.name)
    assert isinstance(bench.panel, fw.TaggingPanel)
    return bench.panel


def assert_gives(panel, reporting, expected, rel=5e-4):
    assert panel.result is None and "survival and reporting" in panel.error
    panel.update(survival=1, reporting=reporting)
    assert (panel.error, panel._notice.value, panel.questions) == ("", "", {})
    assert {name: panel.result.parameters[name] for name in expected} == approx(expected, rel=rel)


def workbook(path, **sheets):
    with pd.ExcelWriter(path) as book:
        for name, table in sheets.items():
            table.to_excel(book, sheet_name=name, index=False)
    return path


@pytest.mark.parametrize(
    ("names", "reporting", "expected"),
    [
        ("fleets_releases fleets_returns fleets_fishing", 0.8, {"M[all]": 0.7309, "P[all]": 4880}),
        ("fleets_returns fleets_fishing_by_gear fleets_releases", 0.8, {"P[all]": 4880}),
        ("fleets_releases_fractional fleets_fishing fleets_returns", 0.8, {"P[all]": 3536}),
        ("quarterly_returns quarterly_releases quarterly_fishing", 0.8, {"M[all]": 0.3006}),
        ("yearly_matrix", 0.5, YEARLY),
        ("yearly_releases yearly_returns", 0.5, YEARLY),
        ("areas_fishing areas_releases areas_returns", 0.8, AREAS),
    ],
)
def test_files_given_one_after_another(names, reporting, expected):
    panel = upload(*(CASES / f"{name}.csv" for name in names.split()))
    assert_gives(panel, reporting, expected, rel=0.01 if expected is AREAS else 5e-4)
    panel.close()


@pytest.mark.parametrize(
    ("names", "reporting", "expected"),
    [
        ("hoenig_recoveries", 0.18, {"M[all]": 0.1575, "F[1960]": 0.5545, "F[1962]": 0.4314}),
        ("ss3_tag_releases ss3_tag_recaptures ss3_catch", 0.5, {"M[all]": 0.30037, "P[all]": 4591}),
    ],
)
def test_public_files_as_they_are(names, reporting, expected):
    panel = upload(*(field_file(f"{name}.csv") for name in names.split()))
    assert_gives(panel, reporting, expected)
    panel.close()


@pytest.mark.parametrize("order", ["releases returns fishing", "fishing returns releases"])
def test_a_workbook_of_three_sheets(order, tmp_path):
    sheets = {f"Feuil{at}": tag_case(f"quarterly_{one}") for at, one in enumerate(order.split())}
    panel = upload(workbook(tmp_path / "tags.xlsx", **sheets))
    assert_gives(panel, 0.8, {"M[all]": 0.3006, "P[all]": 9983})
    scope = {}
    exec(panel._script(brief=True), scope)
    assert scope["result"].summary == panel.result.summary
    assert "month" not in panel._document().method.paragraph
    assert panel.figures["fishing"].axes[1].label == "F (per quarter)"
    panel.close()


def test_two_sheets_of_returns_are_asked_about(tmp_path):
    returns = tag_case("yearly_returns")
    sheets = {"Out": tag_case("yearly_releases"), "Back": returns, "Checked": returns}
    panel = upload(workbook(tmp_path / "tags.xlsx", **sheets))
    panel.answer("Only Checked")
    assert_gives(panel, 0.5, YEARLY)
    panel.close()


def test_a_row_for_each_tag_of_two_species(tmp_path):
    tags = row_for_each_tag()
    other = tags[::3].assign(tag=lambda own: own["tag"] + "x", species="Perch")
    pd.concat([tags.assign(species="Pike"), other]).to_csv(tmp_path / "tags.csv", index=False)
    panel = upload(tmp_path / "tags.csv")
    panel.answer("Only Pike")
    assert_gives(panel, 0.5, YEARLY)
    assert_code_gives_result(panel)
    assert_reopens(panel, tmp_path)
    panel.close()


def test_the_period_goes_back_to_the_tables_own_when_the_catch_arrives(tmp_path):
    row_for_each_tag().to_csv(tmp_path / "tags.csv", index=False)
    panel = upload(tmp_path / "tags.csv")
    assert panel.settings["period"] == "year"
    months = pd.period_range("2011-01", "2015-12", freq="M").astype(str)
    panel._host.take("fishing", pd.DataFrame({"month": months, "effort": 10}))
    assert (panel.settings["period"], panel.settings["using"]) == ("auto", "effort")
    panel.close()


def test_another_study_is_not_mixed_with_the_open_one():
    names = ("areas_releases", "areas_returns", "areas_fishing", "yearly_releases")
    panel = upload(*(CASES / f"{name}.csv" for name in names))
    assert panel._tables["returns"] is None and panel._tables["fishing"] is None
    panel.close()


def test_free_rates_are_drawn_named_and_reported(tmp_path):
    panel = fw.TaggingPanel(CASES / "yearly_matrix.csv", survival=1, reporting=0.5)
    display, rates = panel._display, panel.result.by_period()
    assert display.fishing.chart.marks["fishery 0"].y == approx(rates["F"].to_numpy())
    assert display.survival.chart.marks["fishery 0"].y == approx(100 * rates["survival"].to_numpy())
    assert display.survival.chart.y.scale.max == 100
    assert display.fishing.chart.tip("fishery 0", 2).startswith(
        "year 2013\nFishing mortality: 0.299"
    )
    assert "\n51 returned" in display.total.chart.tip("points 0", 0)
    panel._explore.fold.selected_index = 0
    panel._controls["fix 1"].value = True
    assert panel.settings["fixed"] == {"F[2011]": 0.1512}
    report = panel.export(tmp_path / "report.html").read_text(encoding="utf-8")
    text = report[: report.index("Python code")]
    assert "Hoenig" in text and "multinomial" in text and "[all]" not in text and "F[" not in text
    document = panel._document()
    for name, table in document.tables().items():
        assert set(table) <= set(document.headings_for(name))
    panel.close()


def test_a_role_is_given_in_the_data_sheet():
    releases, returns, fishing = (
        tag_case(f"fleets_{one}") for one in ("releases", "returns", "fishing")
    )
    returns = returns.rename(columns={"Nrecap": "Wiederfunde"})
    panel = fw.TaggingPanel(releases, returns, fishing, survival=1, reporting=0.8, ask=True)
    assert panel.result is None and "number of tags returned" in panel.error
    panel._sheets.sheets["returns"].assign("Wiederfunde", "Number returned")
    assert panel.result.parameters["P[all]"] == approx(4880, rel=5e-4)
    assert "Number returned: Wiederfunde" in panel._sheets.sheets["returns"].fold.title
    panel.close()


def test_one_gears_reporting_can_be_freed():
    names = ("releases", "returns", "fishing_by_gear")
    panel = fw.TaggingPanel(
        *(tag_case(f"fleets_{one}") for one in names), survival=1, reporting=0.8
    )
    panel._explore.fold.selected_index = 0
    at = [row.name for row in panel._explore.board.rows].index("reporting[2]")
    panel._controls[f"fix {at}"].value = False
    panel._wait()
    assert panel.settings["reporting"] == {"1": 0.8, "2": None, "3": 0.8} and not panel.error
    panel.selection = (("G1", "2", 1),)
    assert "by gear 2, month 1: 6 returned" in panel._display.status.value
    panel.close()


def troubled(code):
    releases, returns, fishing = fw.datasets.skipjack()
    if code == "incomplete_returns":
        returns.loc[5, "month"] = None
    elif code == "fisheries_as_gears":
        names = ("releases", "returns", "fishing_by_gear")
        releases, returns, fishing = (tag_case(f"fleets_{one}") for one in names)
        returns = returns.rename(columns={"fleet": "fishery"})
    elif code == "row_per_tag":
        returns = returns[returns["returns"] > 0].drop(columns="returns")
    elif code == "padded_months":
        names = ("releases", "returns", "fishing")
        releases, returns, fishing = (tag_case(f"quarterly_{one}") for one in names)
        months = pd.period_range("2020-02", fishing["month"].max(), freq="M").astype(str)
        fishing = fishing.set_index("month").reindex(months, fill_value=0)
        fishing = fishing.rename_axis("month").reset_index()
    return releases, returns, fishing


@pytest.mark.parametrize(
    ("code", "settings"),
    [
        ("zeros_dropped", {"zeros": "drop"}),
        ("sqrt_objective", {"objective": "sqrt"}),
        ("not_widened", {"widen": False}),
        *((code, {}) for code in ("incomplete_returns", "fisheries_as_gears", "row_per_tag")),
        ("padded_months", {}),
    ],
)
def test_each_remedy_ends_its_warning(code, settings):
    panel = fw.TaggingPanel(*troubled(code), survival=1, reporting=0.8, **settings)
    panel._answer.actions[f"remedy {code}"]()
    panel._wait()
    assert not panel.error
    assert not [one for one in panel.result.findings if one.code == code and one.remedy]
    panel.close()
