import pytest
from playwright.sync_api import expect

from tests.support.browser import drag, figure
from tests.support.data import TESTS

pytestmark = pytest.mark.browser


def test_upload_pick_plan_and_tally(lab):
    panel = lab.run("fw.LandingsPanel()")
    answer = panel.locator(".fw-sentence")
    sample = TESTS / "reference" / "landings_sample.csv"
    panel.locator("input[type=file]").first.set_input_files(sample)
    expect(answer).to_contain_text("About 28,546 fish landed")

    points = figure(panel, "Numbers landed").locator(".dot:visible")
    expect(points).to_have_count(6)
    points.nth(3).click()
    expect(figure(panel, "Days that drive")).to_contain_text("error of age 4")
    figure(panel, "Variance by stage").locator(".bargroup").nth(1).locator("rect").first.click()
    expect(figure(panel, "Days that drive")).to_contain_text("error of age 2")

    panel.get_by_text("Plan the next sample").click()
    plan = panel.locator(".fw-lead")
    expect(plan).to_contain_text("For a cost of")
    before = plan.inner_text()
    drag(panel.locator(".widget-slider", has_text="Budget").locator(".noUi-handle"), 80, 0)
    expect(plan).not_to_have_text(before)

    panel.get_by_text("Tally sheet").click()
    cell = panel.get_by_label("Box 1, row 1", exact=True)
    expect(cell).to_have_value("9")
    cell.fill("3")
    cell.press("Enter")
    expect(panel.locator(".fw-error")).to_contain_text("box 1 of day 8 of category large")

    cell.fill("9x")
    cell.press("Enter")
    panel.get_by_label("Count by").select_option(label="Length")
    expect(panel.locator(".fw-error")).to_contain_text("9x")
    panel.get_by_role("button", name="Discard the edits").click()
    expect(cell).to_have_value("3")
