"""A redraw reaches the browser as one message, and nothing is lost when it cannot."""

import ipywidgets
import pytest

import fishwidgets as fw


@pytest.fixture
def panel():
    panel = fw.RemovalPanel([38, 26, 12])
    yield panel
    panel.close()


@pytest.fixture
def sent(monkeypatch):
    messages = []
    monkeypatch.setattr(
        ipywidgets.Widget, "_send", lambda self, msg, buffers=None: messages.append((self, msg))
    )
    return messages


def changes(messages):
    """(widget's id, trait) for each change, whether sent directly or in a parcel."""
    found = set()
    for widget, message in messages:
        state = message["state"]
        updates = state["parcel"][1] if "parcel" in state else [(widget.model_id, state)]
        found |= {(name, trait) for name, own in updates for trait in own}
    return found


def test_one_parcel_holds_what_the_widgets_would_have_sent(panel, sent):
    panel.update(catches=[90, 26, 12])
    sent.clear()
    panel.update(catches=[38, 26, 12])
    direct = list(sent)
    panel.update(catches=[90, 26, 12])
    panel._courier.hear(True)
    sent.clear()
    panel.update(catches=[38, 26, 12])
    assert changes(sent) == changes(direct) and len(direct) > 10
    assert [type(widget).__name__ for widget, _ in sent] == ["PassGrid", "Courier"]


@pytest.mark.parametrize("delivers", [True, False])
def test_a_page_that_reloads_or_fails_is_sent_everything_again(panel, sent, delivers):
    panel._courier.hear(True)
    panel.update(level=0.8)
    carried = changes([one for one in sent if one[0] is panel._courier])
    sent.clear()
    panel._courier.hear(delivers)
    assert changes(sent) == carried and (panel._answer.model_id, "value") in carried
    panel._courier.hear(True)
    sent.clear()
    panel.update(level=0.9)
    assert any(widget is panel._courier for widget, _ in sent) == delivers


def test_a_figure_changed_from_outside_is_not_kept_waiting(panel, sent):
    panel._courier.hear(True)
    panel.update(catches=[9000, 2600, 1200])
    sent.clear()
    figure = panel.figures["catches"]
    figure.axes[1].label = "Trout"
    assert changes(sent) == {(figure.axes[1].model_id, "label")}
