import pytest
from playwright.sync_api import expect

from tests.support.browser import figure, paste

pytestmark = pytest.mark.browser


def test_from_the_eels_to_a_pasted_series_and_a_plan(lab):
    panel = lab.run("fw.RecapturePanel()")
    panel.get_by_label("Both samples took the same effort").check()
    expect(panel.locator(".fw-findings")).to_contain_text("correction gives 165")
    paste(panel.get_by_label("Marked, row 1"), "0\t40\t0\n40\t45\t5\n80\t38\t9\n109\t50\t17")
    expect(panel.locator(".fw-sentence")).to_contain_text("About 322 fish")
    expect(figure(panel, "Marked share").locator(".dot")).to_have_count(4)
    panel.get_by_role("button", name="how many to mark").click()
    expect(panel.locator(".fw-lead")).to_contain_text("with 322 present")
    expect(figure(panel, "Precision by number").locator(".dot")).to_be_visible()
