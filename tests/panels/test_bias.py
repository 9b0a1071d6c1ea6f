import numpy as np
import pytest

import fishwidgets as fw
from tests.support import contract


@pytest.fixture
def panel():
    panel = fw.BiasPanel()
    yield panel
    panel.close()


def marks(panel, name):
    return [view.chart.marks[name] for view in panel._maps.values()]


def test_contract(tmp_path):
    contract.assert_contract(lambda: fw.BiasPanel(0.6, 0.2, q=0.6), tmp_path)


@pytest.mark.parametrize("q", [None, 0.6])
def test_extremes(panel, q):
    panel.update(q=q)
    contract.assert_controls_survive_extremes(panel)


def test_dragging_on_one_map_moves_the_other_and_the_sliders(panel):
    removal, petersen = marks(panel, "point")
    with petersen.hold_trait_notifications():
        petersen.x, petersen.y = np.array([0.401]), np.array([0.598])
    assert (removal.x[0], removal.y[0], panel._controls["x"].value) == (0.4, 0.6, 0.4)
    assert "removal gives 800" in panel.result.summary and "Petersen 260" in panel.result.summary
    assert panel.figures["petersen"].title == "Petersen: 30% too high"


def test_a_drag_past_the_edge_stops_there(panel):
    panel._drag(-0.3, 1.4)
    assert (panel.settings["x"], panel.settings["y"], panel.error) == (0.01, 1, "")
    assert panel.figures["removal"].title == "Removal: no estimate"


def test_only_removal_with_a_changing_efficiency_has_an_undefined_region(panel):
    removal, petersen = marks(panel, "undefined")
    assert removal.x.max() == 0.5 and not len(petersen.x)
    panel._controls["cause"].index = 1
    assert panel.settings["q"] == 0.6 and not len(removal.x)
    assert "group A" in panel._controls["x"].description


def test_an_observed_estimate_is_corrected(panel):
    panel.update(observed=260, estimator="petersen", x=0.4, y=0.6)
    assert "means 200 fish" in panel.result.summary
    contract.assert_code_gives_result(panel)
    panel.update(estimator="removal", x=0.1)
    assert (panel.result.status, panel._notice.value) == ("no_estimate", "")
