import numpy as np
import pytest
from playwright.sync_api import expect

from tests.support.browser import figure
from tests.support.data import TESTS

pytestmark = pytest.mark.browser


def test_from_a_file_of_trips_and_a_typed_weight_to_the_download(lab):
    panel = lab.run("fw.LandingsPanel()")
    answer = panel.locator(".fw-sentence")
    trips = TESTS / "cases" / "landings" / "trips_by_weight.csv"
    panel.locator("input[type=file]").first.set_input_files(trips)
    expect(answer).to_contain_text("not raised to all the landings")

    weight = panel.get_by_label("Weight landed", exact=True)
    weight.fill("60000")
    weight.press("Enter")
    expect(answer).to_contain_text("About 43,800 fish landed")

    # The plot moves up as a finding goes, and would slide from under the pointer.
    lab.page.wait_for_timeout(1500)
    figure(panel, "Numbers landed").locator(".dot:visible").nth(0).hover()
    expect(lab.page.locator(".fw-tip:visible")).to_contain_text("15,429 fish")
    figure(panel, "Trips that drive").locator(".dot:visible").nth(0).click()
    panel.get_by_role("button", name="Leave out trip").click()
    expect(answer).not_to_contain_text("43,800")
    panel.get_by_role("button", name="Undo").click()
    expect(answer).to_contain_text("43,800")

    panel.get_by_role("button", name="Rows for Stock Synthesis").click()
    year = panel.get_by_label("Year", exact=True)
    year.fill("2024")
    year.press("Enter")
    expect(panel.locator(".fw-table:visible")).to_contain_text("Nsamp")
    with lab.page.expect_download() as download:
        panel.get_by_role("button", name="Stock Synthesis", exact=True).click()
    row = np.loadtxt(download.value.path())
    np.testing.assert_allclose(row[[0, 6, 7, 8]], [2024, *np.r_[15429, 17676, 10724] / 43829], 1e-4)
