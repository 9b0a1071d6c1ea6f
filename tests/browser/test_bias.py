import pytest
from playwright.sync_api import expect

from tests.support.browser import drag, figure

pytestmark = pytest.mark.browser


def centre(point):
    box = point.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def test_dragging_the_point_moves_both_maps_and_the_sentence(lab):
    panel = lab.run("fw.BiasPanel(population=1234)")
    sentence = panel.locator(".fw-sentence")
    expect(sentence).to_contain_text("removal gives 1,010 (18% low) and Petersen 1,069")
    maps = [figure(panel, "Removal:"), figure(panel, "Petersen:")]
    points = [chart.locator(".dot") for chart in maps]
    for point in points:
        expect(point).to_be_visible()
    lab.page.wait_for_timeout(500)
    plot = maps[0].locator(".plotarea_events").bounding_box()
    before = centre(points[1])

    # From (0.6, 0.4) to (0.4, 0.6).
    dx, dy = -0.2 * plot["width"], -0.2 * plot["height"]
    drag(points[0], dx, dy)
    expect(sentence).to_contain_text("removal gives 4,936 (300% high) and Petersen 1,604")
    # The population lies between two steps of its slider, and must stay there.
    expect(sentence).to_contain_text("Of 1,234 fish")
    expect(maps[0]).to_contain_text("300% too high")
    expect(maps[1]).to_contain_text("30% too high")
    expect(panel.locator(".widget-readout:visible")).to_contain_text(["0.40", "0.60"])
    assert centre(points[1]) == pytest.approx((before[0] + dx, before[1] + dy), abs=5)

    drag(points[1], dx, 0)
    expect(sentence).to_contain_text("removal gives no estimate")
    expect(maps[0]).to_contain_text("Removal: no estimate")
