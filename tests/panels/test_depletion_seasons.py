"""DepletionPanel on open stocks and on files, and what it reports."""

import numpy as np
import pandas as pd
import pytest

import fishwidgets as fw
from fishwidgets.core.depletion import METHODS
from tests.support import contract
from tests.support.data import TESTS, field_file, numbers

# Simulated: 100,000 animals, M = 0.06, and 30,000 recruits at period 7.
EFFORT = [100, 120, 90, 110, 130, 80, 100, 120, 90, 110, 100, 100]
CATCHES = [9241, 9358, 5949, 6197, 6119, 3191, 6206, 6285, 3995, 4162, 3208, 2733]
CASES = TESTS / "cases" / "depletion"


@pytest.fixture
def opened():
    made = []

    def keep(panel):
        made.append(panel)
        return getattr(panel, "panel", panel)

    yield keep
    for panel in made:
        panel.close()


@pytest.fixture
def season(opened):
    return opened(fw.DepletionPanel(CATCHES, EFFORT, method="open", mortality=0.06, recruits=[7]))


def stock(panel):
    return panel.result.estimates.at["N", "estimate"]


def click(view, mark, index):
    event = {"event": "element_click", "data": {"index": index}}
    view.chart.marks[mark]._handle_custom_msgs(None, event)


def test_contract(tmp_path):
    options = {"method": "kalman", "mortality": 0.06, "recruits": 7, "process_sd": 500}
    contract.assert_contract(lambda: fw.DepletionPanel(CATCHES, EFFORT, **options), tmp_path)


def test_extremes(season):
    contract.assert_controls_survive_extremes(season)


def test_from_a_closed_fit_to_the_truth_by_hand(opened):
    panel = opened(fw.DepletionPanel(CATCHES, EFFORT))
    assert panel._mortality.dial.widget.layout.display == "none"
    panel._answer.actions["remedy assumes_closed"]()
    assert panel._mortality.dial.widget.layout.display is None
    click(panel._trend, "passes", 6)
    panel._controls["mortality value"].value = "0.06"
    assert (panel.settings["recruits"], panel.settings["exclude"]) == ([7], [])
    assert stock(panel) == pytest.approx(100_000, rel=1e-3)
    assert "Of which recruits: 30,0" in panel._path.chart.tip("pulses")
    assert panel._path.chart.tip("periods", 12).startswith("End of the season\nStock: 25,2")
    click(panel._trend, "passes", 6)
    assert panel.settings["recruits"] is None
    panel._controls["method"].value = "leslie"
    contract.assert_same_result(panel.result, fw.fit_depletion(CATCHES, EFFORT))
    assert not any(mark.visible for mark in panel.figures["path"].marks)


def test_the_slider_moves_the_estimate_along_a_curve_that_stays(season):
    marks, curve = season._mortality.view.chart.marks, season._mortality._curve
    for step in (0, 100, 200):
        season._controls["mortality"].value = step
        mortality = season.settings["mortality"]
        fit = fw.fit_depletion(CATCHES, EFFORT, method="open", mortality=mortality, recruits=[7])
        contract.assert_same_result(season.result, fit)
        assert (marks["in_use"].x[0], marks["in_use"].y[0]) == (mortality, stock(season))
        assert np.interp(mortality, marks["curve"].x, marks["curve"].y) == pytest.approx(
            stock(season)
        )
    assert season._mortality._curve is curve
    season.update(recruits=None)
    assert season._mortality._curve is not curve
    season.update(mortality=3)
    assert season._mortality.dial.top == 3 and "No finite estimate" in season.result.summary


def test_a_click_where_no_pulse_fits_leaves_the_answer(season):
    result = season.result
    click(season._trend, "passes", 0)
    assert season.result is result and season.error == ""
    assert "needs 2 fished periods before it" in season._notice.value


def test_new_catches_drop_the_old_pulses(season):
    season._controls["catches"].paste("50\n31\n17\n9")
    assert (season.error, season.settings["recruits"]) == ("", None)


def test_a_long_series_zooms_and_gets_its_curve_in_the_background(season):
    assert season._trend.chart._zoom.layout.display == "none"
    catches = np.random.default_rng(1).poisson(900 * np.exp(-0.01 * np.arange(150)))
    season.update(catches=catches, effort=None, recruits=None, mortality=0.002)
    season._wait()
    assert len(season._mortality.view.chart.marks["curve"].x) == 13
    season._trend.chart._zoom.value = (0, 0.2)
    assert season._trend.chart.x.scale.max == pytest.approx(30.5)


def test_delury_is_picked_with_its_midpoint_and_each_row_is_what_a_click_gives(opened):
    panel = opened(fw.DepletionPanel())
    leslie = stock(panel)
    shown = panel._methods.chart.marks["estimates"].x.copy()
    click(panel._methods, "estimates", 2)
    assert (panel.result.method, panel._controls["midpoint"].value) == ("delury", True)
    assert stock(panel) == shown[2]
    assert panel._methods.chart.marks["estimates"].x.tolist() == shown.tolist()
    panel._controls["method"].value = "leslie"
    assert stock(panel) == leslie
    panel.update(method="delury")
    assert not panel.settings["midpoint"]


@pytest.mark.parametrize(
    ("name", "expected", "unit"),
    [
        ("closed_day.csv", 3094.56, "fish"),
        ("hours_and_minutes.xlsx", 1056, "fish"),
        ("pounds.csv", 31_486, "lb"),
    ],
)
def test_the_cases(opened, name, expected, unit):
    panel = opened(fw.open_file(CASES / name))
    assert isinstance(panel, fw.DepletionPanel) and not panel.questions
    assert round(stock(panel), 2 if expected % 1 else 0) == expected
    assert f"{expected:,.0f} {unit}," in panel.result.summary
    assert not len(panel._trend.chart.marks["left_out"].x)


def test_a_mistyped_year_is_asked_about(opened):
    panel = opened(fw.open_file(CASES / "mistyped_year.csv"))
    ((question, answers),) = panel.questions.items()
    assert "2012" in question and panel.result is None
    panel.answer(next(one for one in answers if "2021" in one))
    assert round(stock(panel)) == 1056


def test_the_unit_follows_the_header_unless_typed(opened):
    table = pd.read_csv(CASES / "pounds.csv").assign(Poids=[90, 80, 66, 50, 52], n=[9, 8, 7, 5, 4])
    panel = opened(fw.DepletionPanel(table=table, columns={"catches": "catch (lb)"}))
    assert panel.result.unit == "lb" and "(lb)" in panel._trend.chart.x.axis.label
    for column, unit in (("Poids", "units of weight"), ("n", "fish"), ("catch (lb)", "lb")):
        panel._sheet.assign(column, "Catch")
        assert panel.result.unit == unit
    panel.update(unit="100 kg")
    assert " × 100 kg, 95%" in panel.result.summary
    panel._sheet.assign("effort", "Effort")
    assert panel.result.unit == "100 kg"
    panel._controls["table"].receive(b"day,catch,effort\n1,50,1\n2,31,2\n3,12,1\n")
    assert panel.result.unit == "fish"


WEEKS = np.array([1, 2, 3, 6, 7, 8, 9, 10, 11, 12, 13, 14])


@pytest.mark.parametrize(
    "order", [{"week": WEEKS}, {"date": pd.Timestamp("2021-01-04") + pd.to_timedelta(WEEKS, "W")}]
)
def test_missing_periods_are_noticed_and_filled(opened, order):
    table = pd.DataFrame(order | {"catch": CATCHES, "effort": EFFORT})
    options = {"method": "open", "mortality": 0.03}
    panel = opened(fw.DepletionPanel(table=table, recruits=[7], exclude=[5], **options))
    assert "Add 2 closed periods" in panel._answer.value
    panel._answer.actions["remedy uneven_periods"]()
    catches, effort = (np.insert(values, 3, [0, 0]) for values in (CATCHES, EFFORT))
    filled = fw.fit_depletion(catches, effort, recruits=[9], exclude=[7], **options)
    contract.assert_same_result(panel.result, filled)
    assert "unevenly" not in panel._answer.value


@pytest.mark.parametrize(
    ("order", "uneven"),
    [
        ({"date": pd.date_range("2021-01-01", periods=12, freq="MS")}, False),
        ({"week": [*range(47, 53), *range(1, 7)]}, False),
        ({"day": np.cumsum([1, 7, 10, 7, 4, 7, 7, 9, 7, 7, 7, 7])}, True),
    ],
)
def test_only_uneven_rows_are_warned_of(opened, order, uneven):
    table = pd.DataFrame(order | {"catch": CATCHES, "effort": EFFORT})
    panel = opened(fw.DepletionPanel(table=table, method="open", mortality=0.03))
    assert panel.error == "" and ("unevenly" in panel._answer.value) == uneven
    assert "remedy uneven_periods" not in panel._answer.actions


@pytest.mark.parametrize(
    ("code", "catches", "options"),
    [
        ("assumes_closed", CATCHES, {"method": "delury", "midpoint": True}),
        ("assumes_closed", [90, 60, 45, 20], {"mortality": 0.05}),
        ("likely_pulse", CATCHES, {"effort": EFFORT, "method": "open", "mortality": 0.06}),
        ("empty_pulse", [99, 85, 75, 40, 33, 28], {"method": "open", "recruits": [4]}),
        ("heavy_passes", [100, 72, 49, 36], {"method": "delury"}),
        ("below_catch", [100, 10, 9, 8], {}),
        ("wald_interval", [50, 45, 47, 38], {"interval": "wald"}),
        ("limit_below_catch", [100, 40, 30, 5, 9], {"interval": "fieller"}),
        (
            "few_hauls",
            [50, 45, 30, 26, 20, 15],
            {"passes": [1, 1, 2, 2, 3, 3], "method": "crittenden_thomas"},
        ),
    ],
)
def test_a_remedy_takes_its_warning_away(opened, code, catches, options):
    panel = opened(fw.DepletionPanel(catches, **options))
    panel._answer.actions[f"remedy {code}"]()
    left = [one for one in panel.result.findings if one.code == code]
    assert panel.error == "" and all(one.severity == "note" and not one.remedy for one in left)


def test_the_report_has_words_for_everything(season):
    for method in METHODS:
        season._controls["method"].value = method
        season._wait()
        document = season._document()
        assert document.method.references and season._notice.value == ""
        for name, table in document.tables().items():
            assert document.headings_for(name).keys() >= {*table, *season.result.statistics}
        assert document.headings["parameter"].cells.keys() >= {*season.result.estimates.index}
    season.update(method="open", mortality=0.06, recruits=[7], exclude=[2], unit="kg")
    paragraph = season._document().method.paragraph
    assert all(part in paragraph for part in ("0.06 a period", "period 7", "period 2", "log-norm"))


def test_published_series_give_r_s_estimates(opened):
    published = pd.read_csv(field_file("published_depletion.csv"))
    panel = opened(fw.DepletionPanel())
    published = published[published["peer"].str.startswith("FSA")]
    for case in published.query("method == 'Leslie' and not ricker and N > 0").itertuples():
        table = pd.DataFrame({"catch": numbers(case.catches), "effort": numbers(case.efforts)})
        panel._controls["table"].receive(table.to_csv(index=False).encode())
        assert (panel.error, stock(panel)) == ("", pytest.approx(case.N)), case.case
