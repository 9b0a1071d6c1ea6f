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
