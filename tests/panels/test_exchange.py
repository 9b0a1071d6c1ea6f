import numpy as np
import pytest
from pytest import approx

import fishwidgets as fw
from fishwidgets.panels.tagging.fields import EXAMPLE_SHARES
from tests.support.contract import assert_contract, assert_controls_survive_extremes


@pytest.fixture
def panel():
    panel = fw.ExchangePanel()
    yield panel
    panel.close()


def stocks(panel):
    return panel.result.estimates["estimate"].iloc[:2].tolist()


def test_contract(tmp_path):
    assert_contract(fw.ExchangePanel, tmp_path)


def test_controls_survive_extremes(panel):
    assert_controls_survive_extremes(panel)


@pytest.mark.parametrize("step", [0, 200])
def test_every_slider_can_go_to_its_end(panel, step):
    for name in ("transfer", "mortality", "fishing_mortality", "recruitment"):
        for at in (0, 1):
            panel._controls[f"{name}[{at}]"].value = step
            assert (panel.error, panel._notice.value) == ("", "")
    assert panel.result.status == ("ok" if step else "no_estimate")


def test_it_opens_on_figure_1_and_offers_its_other_half(panel):
    assert stocks(panel) == approx([83_333] * 2, abs=0.5)
    panel._controls["low"].click()
    assert stocks(panel) == approx([26_316] * 2, abs=0.5)
    assert panel._controls["transfer[1] value"].value == "0.02"


def test_the_drawn_nullclines_cross_at_the_drawn_equilibrium(panel):
    panel._controls["transfer[0] value"].value = "0.071"
    assert panel.settings["transfer"] == [0.071, 0.28]
    marks = panel._phase.chart.marks
    x, y = marks["equilibrium"].x[0], marks["equilibrium"].y[0]
    assert [x, y] == approx(stocks(panel))
    for name in ("first", "second"):
        assert np.interp(x, marks[name].x, marks[name].y) == approx(y)


def test_dragging_the_start_moves_the_path_and_not_the_answer(panel):
    result, marks = panel.result, panel._phase.chart.marks
    marks["start"].x = np.array([140_000.0])
    assert panel.result is result and panel.settings["start"][0] == 140_000
    assert marks["path"].x == approx(result.path(panel.settings["start"])["1"].to_numpy())


def test_it_follows_a_tagging_panel_until_closed():
    tagging = fw.TaggingPanel(*fw.datasets.skipjack(), **EXAMPLE_SHARES, region="slice")
    panel = fw.ExchangePanel(tagging=tagging)
    assert stocks(panel) == approx([25_969, 104_688], rel=1e-4) and "PNG" in panel.result.summary
    tagging.update(objective="sqrt", zeros="drop")
    assert stocks(panel) == approx([26_520, 148_300], rel=1e-3)
    tagging.update(returns=fw.datasets.skipjack().returns[:0])
    assert "rates unknown" in panel._notice.value
    panel.close()
    tagging.update(returns=fw.datasets.skipjack().returns, objective="poisson")
    assert stocks(panel) == approx([26_520, 148_300], rel=1e-3)
    tagging.close()
    with pytest.raises(fw.DataError, match="must be a TaggingPanel"):
        fw.ExchangePanel(tagging="skipjack")


def test_a_preset_drops_the_real_fisheries_names(panel):
    panel.update(names=["PNG", "SOL"])
    panel._controls["high"].click()
    assert panel.settings["names"] == ["1", "2"] and "PNG" not in panel.result.summary


def test_the_period_and_unit_reach_every_label():
    panel = fw.ExchangePanel(0.3, 0.2, 0.05, 8000, period="year", unit="kg", periods=5)
    panel._numbers.selected_index = 0
    document = panel._document()
    words = [panel.result.summary, document.method.paragraph, str(document.key_figures)]
    words += [str(part.page["rows"]) for part in panel._table.parts]
    words += [axis.label for one in panel.figures.values() for axis in one.axes]
    words += [one.title for one in panel.figures.values()]
    words += [panel._controls[name].description for name in ("recruitment[0]", "extra_catch")]
    text = " ".join(words).lower()
    assert "month" not in text and "tonnes" not in text and "kg a year" in text
    assert panel._course.chart.marks["stock 0"].x[-1] == 5
    assert document.source == "Your rates"
    panel.close()


def test_it_follows_a_change_of_period():
    tagging = fw.TaggingPanel(*fw.datasets.skipjack(), **EXAMPLE_SHARES, period="quarter")
    panel = fw.ExchangePanel(tagging=tagging)
    assert "a quarter" in panel.result.summary
    tagging.update(period="month")
    assert "a month" in panel.result.summary
    panel.close()
    tagging.close()


def test_too_large_a_catch_has_a_remedy(panel):
    panel.update(extra_catch=1e6)
    panel._answer.actions["remedy catch_too_large"]()
    assert "catch_too_large" not in [finding.code for finding in panel.result.findings]
