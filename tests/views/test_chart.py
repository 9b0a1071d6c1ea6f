import math

import numpy as np
import pandas as pd
import pytest

from fishwidgets.panels.framework.release import release
from fishwidgets.views.drawing.chart import Chart
from fishwidgets.views.drawing.picture import picture


@pytest.fixture
def chart():
    made = Chart("Title $x^$", "x", "y", y_kind="log")
    yield made
    release(made.figure)


def test_what_bqplot_cannot_show_is_left_out_and_clicks_still_name_the_right_row(chart):
    clicked = []
    chart.on_click("points", clicked.append)
    with chart.drawing():
        heights = pd.Series([pd.NA, 0, math.inf, 5.0], dtype="Float64")
        chart.points("points", np.array([1, 2, 3, 3_000_000_000]), heights)
    mark = chart.marks["points"]
    assert (mark.x.dtype, mark.x.tolist(), mark.y.tolist()) == (float, [3e9], [5])
    mark._handle_custom_msg({"event": "element_click", "data": {"index": 0}}, [])
    assert clicked == [3]


def test_a_mark_is_reused_and_hidden_when_left_out(chart):
    for top in (2, 3):
        with chart.drawing():
            chart.line("line", [0, 1], [1, top])
    assert [mark.y.tolist() for mark in chart.figure.marks] == [[1, 3]]
    chart.clear()
    assert not chart.marks["line"].visible


@pytest.mark.parametrize(
    "span", [(0, 5), (1.2, 3.8), (-3e-7, 2e-7), (1e9, 1e9 + 3), (7, 7), (0, 0), (1, 1e25)]
)
def test_ticks_are_distinct_and_the_limits_hold_the_data(chart, span):
    with chart.drawing():
        chart.line("line", span, [1, 2])
    labels = list(chart.x.axis.tick_labels.values())
    assert 2 <= len(set(labels)) == len(labels) <= 8
    assert chart.x.scale.min <= span[0] and span[1] <= chart.x.scale.max


def test_the_picture_has_the_words_of_the_figure(chart):
    with chart.drawing():
        chart.points("points", [0, 1], [1, 2], label="_<b>")
        chart.x.names(["=1+1", "$a$"])
    drawing = picture([chart.figure], "svg", heading="About 92 fish").decode()
    for words in ("Title $x^$", "_&lt;b&gt;", "=1+1", "$a$", "About 92 fish"):
        assert words in drawing
