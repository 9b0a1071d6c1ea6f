import pytest
from playwright.sync_api import expect

from tests.support.browser import figure

pytestmark = pytest.mark.browser


def test_a_click_leaves_a_point_out_and_the_code_records_it(lab):
    panel = lab.run("fw.DepletionPanel()")
    points = figure(panel, "Catch rate").locator(".dot")
    expect(points).to_have_count(9)
    points.nth(2).click()
    expect(panel.locator(".fw-findings")).to_contain_text("leaves out pass 2")
    expect(figure(panel, "Residuals")).to_contain_text("Left out")
    panel.get_by_role("button", name="Python code").click()
    expect(panel.locator(".fw-code")).to_contain_text("exclude=[2]")


def test_an_open_season_by_remedy_click_and_slider(lab):
    catches = [9241, 9358, 5949, 6197, 6119, 3191, 6206, 6285, 3995, 4162, 3208, 2733]
    effort = [100, 120, 90, 110, 130, 80, 100, 120, 90, 110, 100, 100]
    panel = lab.run(f"fw.DepletionPanel({catches}, {effort})")
    sentence = panel.locator(".fw-sentence")
    panel.get_by_role("button", name="Allow for deaths").click()
    point = figure(panel, "where recruits arrive").locator(".dot").nth(6)
    expect(figure(panel, "Catch rate").locator(".dot")).to_have_count(12)
    point.hover()
    expect(lab.page.locator(".fw-tip:visible")).to_contain_text("Period 7")
    point.click()
    expect(sentence).to_contain_text("arrived later")
    panel.locator(".fw-controls .noUi-handle").first.press("ArrowRight")
    expect(sentence).to_contain_text("given a natural mortality of")
    expect(figure(panel, "How much rests on M?")).to_be_visible()
    panel.get_by_role("button", name="Undo").click()
    expect(sentence).to_contain_text("given no natural deaths")
