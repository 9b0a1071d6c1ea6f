import re

import pytest
from playwright.sync_api import expect

from tests.support.browser import drag, figure
from tests.support.data import TESTS

pytestmark = pytest.mark.browser


def paths(chart):
    return chart.locator("path.line").evaluate_all("all => all.map(p => p.getAttribute('d'))")


def expect_redrawn(chart, before):
    chart.page.wait_for_function(
        """([chart, before]) => [...chart.querySelectorAll("path.line")]
            .some((path, at) => path.getAttribute("d") !== before[at])""",
        arg=[chart.element_handle(), before],
    )


def test_move_a_slider_fit_and_draw_a_region(lab):
    panel = lab.run("fw.TaggingPanel()")
    panel.get_by_role("button", name="Explore: move").click()
    panel.get_by_role("button", name="Joint region").click()
    curves, region = figure(panel, "Returns of PNG2"), figure(panel, "joint region")
    mortality = panel.locator(".widget-box:has(> .widget-slider)").first
    expect(curves.locator("path.line")).to_have_count(4)
    expect(panel).to_contain_text("The curves show the best fit (objective 146.38)")

    before = paths(curves)
    drag(mortality.locator(".noUi-handle"), 25, 0)
    expect(panel).to_contain_text("The curves show your values")
    expect_redrawn(curves, before)

    panel.get_by_role("button", name="Fit", exact=True).click()
    expect(panel).to_contain_text("The curves show the best fit (objective 146.38)")
    expect(mortality.locator("input[type=text]")).to_have_value("0.2795")

    before = paths(region)
    panel.get_by_label("Region: up").select_option(value="Stock in SOL (tonnes)")
    expect(region).to_contain_text("Stock in SOL")
    expect_redrawn(region, before)
    before = paths(curves)
    drag(region.locator(".dot").last, 60, -20)
    expect(panel).to_contain_text("The curves show your values")
    expect_redrawn(curves, before)


def test_hover_a_year_then_press_a_remedy_and_undo_it(lab):
    matrix = str(TESTS / "cases" / "tags" / "yearly_matrix.csv")
    panel = lab.run(f"fw.TaggingPanel({matrix!r}, survival=1, reporting=0.5, zeros='drop')")
    figure(panel, "Fishing mortality in each year").locator(".dot").first.hover()
    expect(lab.page.locator(".fw-tip:visible")).to_contain_text("Fishing mortality: 0.151")

    remedy = panel.get_by_role("button", name="Use the zeros")
    remedy.click()
    expect(remedy).to_have_count(0)
    panel.get_by_role("button", name="Undo").click()
    expect(remedy).to_have_count(1)


def test_drag_the_start_and_move_a_rate(lab):
    panel = lab.run("fw.ExchangePanel(mortality=0.0213)")
    phase, answer = figure(panel, "Paths to equilibrium"), panel.locator(".fw-sentence")
    expect(phase.locator(".dot")).to_have_count(2)
    before = paths(phase)
    drag(phase.locator(".dot").last, 150, 90)
    expect_redrawn(phase, before)
    # A value between two steps of its slider has not been snapped to one of them.
    expect(panel.locator("input[type=text]").first).to_have_value("0.0213")

    sentence = answer.inner_text()
    drag(panel.locator(".noUi-handle").nth(4), -40, 0)
    expect(answer).not_to_have_text(sentence)
    expect(answer).to_have_text(re.compile(r"takes [\d.]+ tonnes from fishery 2"))
