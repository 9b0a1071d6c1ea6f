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
    expect(panel.locator(".fw-lead:visible")).to_contain_text("with 322 present")
    expect(figure(panel, "Precision by number").locator(".dot")).to_be_visible()


def test_a_lake_is_named_and_picked_and_a_remedy_is_undone(lab):
    table = "{'lake': ['Heron', 'Otter'], 'M': [60, 75], 'C': [50, 62], 'R': [14, 19]}"
    panel = lab.run(
        f"import pandas; fw.RecapturePanel(pandas.DataFrame({table}), interval='wilson')"
    )
    otter = figure(panel, "All groups").locator(".dot").nth(1)
    expect(otter).to_be_visible()
    lab.page.wait_for_timeout(500)
    otter.hover()
    expect(lab.page.locator(".fw-tip:visible")).to_contain_text("Otter")
    otter.click()
    expect(panel.locator(".fw-lead:visible")).to_contain_text("Otter: About 238 fish")
    remedy = panel.get_by_role("button", name="Use the default interval")
    remedy.click()
    expect(remedy).to_have_count(0)
    panel.get_by_role("button", name="Undo").click()
    expect(remedy).to_be_visible()
