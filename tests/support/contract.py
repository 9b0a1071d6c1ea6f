"""What every panel promises, as checks that any panel's tests can call."""

import io
import json
import xml.etree.ElementTree as ElementTree

import ipywidgets
import openpyxl
import pandas as pd
import pytest
from ipywidgets.widgets.widget import _instances

import fishwidgets as fw
from fishwidgets.views.drawing.library import bq


def open_widgets():
    return set(_instances)


def assert_same_result(one, other):
    assert (one.summary, one.status, one.findings) == (other.summary, other.status, other.findings)
    pd.testing.assert_frame_equal(one.estimates, other.estimates, check_index_type=False)


def assert_code_gives_result(panel):
    scope = {}
    exec(panel.code, scope)
    assert_same_result(scope["result"], panel.result)


def assert_reopens(panel, folder):
    again = fw.load(panel.save(folder / "saved.json"))
    assert type(again) is type(panel)
    assert (again.settings, again.selection) == (panel.settings, panel.selection)
    assert_same_result(again.result, panel.result)
    again.close()


def assert_exports(panel, folder):
    def exported(kind):
        return panel.export(folder / f"out.{kind}").read_bytes()

    assert exported("png").startswith(b"\x89PNG")
    assert ElementTree.fromstring(exported("svg")).tag.endswith("svg")
    assert len(pd.read_csv(io.BytesIO(exported("csv")))) == len(
        next(iter(panel.result.tables().values()))
    )
    assert (
        openpyxl.load_workbook(io.BytesIO(exported("xlsx")))["summary"]["B2"].value
        == panel.result.summary
    )
    assert b"data:image/png" in exported("html")


def assert_contract(make_panel, folder):
    before = open_widgets()
    panel = make_panel()
    assert (panel.error, panel._notice.value) == ("", "")
    assert isinstance(panel.result, fw.Result)
    assert json.loads(json.dumps(panel.settings)).keys() == panel.settings.keys()
    assert panel.figures and all(isinstance(figure, bq.Figure) for figure in panel.figures.values())
    with pytest.raises(fw.DataError, match="no setting 'levle'"):
        panel.update(levle=0.9)
    assert_code_gives_result(panel)
    assert_reopens(panel, folder)
    assert_exports(panel, folder)
    assert "image/png" in panel._repr_mimebundle_()
    panel.close()
    assert open_widgets() == before


def extreme_values(control):
    if isinstance(control, ipywidgets.Dropdown):
        return [value for _, value in control.options]
    if isinstance(control, ipywidgets.SelectMultiple):
        return [(), tuple(value for _, value in control.options)]
    if isinstance(control, ipywidgets.FloatLogSlider):
        return [10**control.min, 10**control.max]
    if isinstance(control, ipywidgets.FloatSlider):
        return [control.min, control.max]
    if isinstance(control, ipywidgets.Checkbox):
        return [not control.value]
    if isinstance(control, ipywidgets.Text):
        return ["", "0", "-1", "0.5", "1e300", "<b>x</b>"]
    return []


def assert_controls_survive_extremes(panel):
    """Each control in turn at each of its extremes gives an answer or a message, never a crash."""
    start, tried = panel.settings, 0
    for name, control in list(panel._controls.items()):
        for value in extreme_values(control):
            if (
                isinstance(control, ipywidgets.Dropdown)
                and value not in dict(control.options).values()
            ):
                continue
            control.value = value
            panel._wait()
            shown = panel._answer.value + panel._notice.value
            assert "went wrong" not in shown and "<b>x" not in shown, (name, value, shown)
            tried += 1
        if panel.settings != start:
            panel.update(**start)
    assert tried
