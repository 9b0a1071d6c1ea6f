import pytest
from playwright.sync_api import expect

from tests.support.browser import figure

pytestmark = pytest.mark.browser


def test_a_clicked_vessel_lights_up_and_can_be_left_out(lab):
    panel = lab.run("fw.FishingPowerPanel()")
    expect(panel.locator(".fw-sentence")).to_contain_text("abundance index in 2020")
    strongest = figure(panel, "Fishing power").locator(".dot").last
    strongest.hover(force=True)
    expect(lab.page.locator(".fw-tip:visible")).to_contain_text("Power:")
    strongest.click(force=True)
    expect(panel.get_by_text("most often in")).to_be_visible()
    expect(panel.locator("tr[aria-selected='true']").first).to_be_visible()
    panel.get_by_role("button", name="Leave out and refit").click()
    expect(panel.locator(".fw-findings")).to_contain_text("Left out on request")
    expect(panel.get_by_text("Click points or rows")).to_be_visible()
    panel.get_by_role("button", name="Restore all").click()
    expect(panel.get_by_text("Left out on request")).to_have_count(0)

    panel.get_by_text("What moved the index").click()
    shares = figure(panel, "Share of each year")
    shares.locator(".dot").first.wait_for(state="attached")
    # A figure shows itself only once it is in view.
    shares.evaluate("figure => figure.scrollIntoView()")
    expect(shares.locator(".dot").first).to_be_visible()
    panel.get_by_text("Catch known by trip only").click()
    panel.get_by_role("button", name="Try simulated trips").click()
    expect(panel.locator(".fw-sentence")).to_contain_text("power of 30 vessels")
